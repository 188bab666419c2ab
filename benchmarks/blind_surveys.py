"""Inversions at wells and cells that they never saw, on real surveys and on others' earth models.

python benchmarks/blind_surveys.py FIELDS [smi-develop] [smi] [marmousi2] [serempy] [f3] [one-well]

FIELDS is the folder that holds those data sets, beside the folder `data`.
 Every setting is the default, but for the grid.
This is not part of `make bench`.
"""

from __future__ import annotations

import sys
import tempfile
import tomllib
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
import xarray as xr
from pylops.avo.poststack import PoststackInversion
from scipy.ndimage import convolve1d, gaussian_filter1d

import rpbayes
from rpbayes import physics
from rpbayes.seismic import LayerGrid, low_pass, sampled_column
from rpbayes.seismic._survey._grid import rebin

STUDIES = Path(__file__).parents[1] / "studies"
ONE_WELL = {
    "penobscot": "penobscot",
    "boreas": "poseidon",
    "volve_seismic": "volve",
    "cube3d": "cube3d",
}
STACKS = [5, 15, 30]
DAMPINGS = np.logspace(-3, 1, 17)


@dataclass
class Survey:
    """`truth` is (parameter, trace, cell) between `edges` in ms, if all of the rock is known."""

    name: str
    seismic: xr.Dataset
    joint: Any
    grid: dict[str, Any]
    horizons: xr.Dataset | None = None
    truth: np.ndarray | None = None
    edges: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def inputs(self) -> tuple:
        ties = self.joint.ties
        background = rpbayes.background_model(self.seismic, ties, horizons=self.horizons)
        return self.seismic, ties, self.joint.wavelet, background


def smi(folder: Path, count: int, develop: bool, start: int = 0) -> Survey:
    """Every other well is for development, and gives the wells. The rest are only ever scored."""
    names = sorted(path.stem for path in (folder / "smi").glob("W???.las"))
    given = [names[::2][(start + k * 26 // count) % 26] for k in range(count)]
    blind = [name for name in names[::2] if name not in given] if develop else names[1::2]
    seismic = rpbayes.read_seismic(folder / "smi" / "seismic.sgy")
    wells = [rpbayes.read_well(folder / "smi" / f"{name}.las") for name in given + blind]
    shots = [rpbayes.read_checkshots(folder / "smi" / f"{name}_cs.csv") for name in given + blind]
    joint = rpbayes.tie_wells(
        wells[:count], seismic, blind=wells[count:], checkshots=shots, max_shift=0, max_stretch=0
    )
    return Survey(
        f"smi, {count} wells", seismic, joint, {"window": (1000.5, 1060.5), "thickness": 1}
    )


def line(amplitude: np.ndarray, time: np.ndarray, angles: list[int], spacing: float) -> xr.Dataset:
    lateral, count = ("inline", "crossline"), len(amplitude)
    coords = {"inline": [1], "crossline": 1 + np.arange(count), "time": time, "angle": angles}
    coords |= {"x": (lateral, [spacing * np.arange(count)]), "y": (lateral, np.zeros((1, count)))}
    coords["live"] = (lateral, np.ones((1, count), bool))
    found = xr.Dataset(
        {"amplitude": ((*lateral, "angle", "time"), [amplitude.astype("f4")])}, coords
    )
    return found if len(angles) > 1 else found.isel(angle=0, drop=True)


def earth_model(
    name: str,
    seismic: xr.Dataset,
    rock: np.ndarray,
    edges: np.ndarray,
    sites: np.ndarray,
    grid: dict,
) -> Survey:
    """`rock` is Vp, Vs and density as (3, trace, cell). Three wells between `sites` are blind."""
    time = np.arange(edges[0] + 0.05, edges[-1], 0.1)
    blind = ((sites[1:] + sites[:-1]) // 2)[:3]
    wells = []
    for trace in (*sites, *blind):
        vp, vs, density = rock[:, trace, np.searchsorted(edges, time) - 1]
        curves = {"vp": vp, "vs": vs, "density": density, "twt": time}
        coords = {"depth": 500 + np.cumsum(vp) * 0.05}
        wells.append(
            xr.Dataset({k: ("depth", x) for k, x in curves.items()}, coords, {"name": f"T{trace}"})
        )
    places = [{"crossline": int(trace) + 1} for trace in (*sites, *blind)]
    joint = rpbayes.tie_wells(
        wells[: sites.size], seismic, blind=wells[sites.size :], placement=places
    )
    truth = np.log([rock[0] * rock[2], rock[1] * rock[2], rock[2]])
    return Survey(name, seismic, joint, grid, None, truth, edges)


def marmousi2(
    folder: Path, wells: int, angles: list[int], noise: float = 0.1, seed: int = 0
) -> Survey:
    """The first 200 traces, with Zoeppritz reflections, a 25 Hz Ricker wavelet, and noise."""
    files = (folder / "marmousi2" / f"marmousi_II_marine.{x}" for x in ("vp", "vs", "rho"))
    model = np.array([np.fromfile(x, "<f4").reshape(500, 174)[:200] for x in files]) / 1000
    bases, edges = np.cumsum(40 / model[0], axis=1), np.arange(700, 2600.5, 1.0)
    cell = np.array([np.searchsorted(row, edges[1:] - 0.5) for row in bases])
    rock = np.take_along_axis(model, cell[None], axis=2).astype(float)
    upper, lower = (physics.Elastic(*x[:, :, None]) for x in (rock[..., :-1], rock[..., 1:]))
    spikes = physics.zoeppritz(upper, lower, angle=np.array(angles, float)[:, None]).real
    squared = (np.pi * 0.025 * np.arange(-80, 81)) ** 2
    ricker, generator = (1 - 2 * squared) * np.exp(-squared), np.random.default_rng(seed)
    signal = convolve1d(spikes, ricker, mode="constant")[..., 3::4]
    coloured = convolve1d(generator.normal(size=(2, *spikes.shape)), ricker)[..., 3::4]
    parts = [
        coloured[0],
        gaussian_filter1d(coloured[1], 3, axis=0),
        generator.normal(size=signal.shape),
    ]
    mixed = sum(share**0.5 * x / x.std() for share, x in zip((0.45, 0.45, 0.1), parts, strict=True))
    level = signal.std(axis=(0, 2), keepdims=True) * (noise / (1 - noise)) ** 0.5
    seismic = line(signal + level * mixed, edges[1:-1][3::4], angles, 20.0)
    sites = ((np.arange(wells) + 0.5) * 200 / wells).astype(int)
    name = f"marmousi2, {wells} wells, {len(angles)} stacks"
    return earth_model(name, seismic, rock, edges, sites, {"window": (1400, 2200), "thickness": 4})


def serempy(folder: Path, wells: int, stacks: int = 3) -> Survey:
    """Its own seismic. The source gives no trace spacing, so 25 m is assumed."""
    rock = np.loadtxt(folder / "serempy" / "2Ddataelas.dat").reshape(67, 85, 4).T
    data = np.loadtxt(folder / "serempy" / "2Ddataseis.dat").reshape(66, 85, 4).T
    centres, time = 1000 * rock[3, 0], 1000 * data[3, 0]
    step = float(np.diff(centres).mean())
    edges = centres[0] + step * (np.arange(68) - 0.5)
    seismic = line(
        data[:stacks].swapaxes(0, 1), time[0] + step * np.arange(66), [15, 30, 45][:stacks], 25.0
    )
    sites = ((np.arange(wells) + 0.5) * 85 / wells).astype(int)
    grid = {"window": (edges[0], edges[-1]), "thickness": step}
    return earth_model(
        f"serempy, {wells} wells, {stacks} stacks", seismic, rock[:3], edges, sites, grid
    )


def f3(folder: Path) -> Survey:
    folder, names = folder / "f3", ("F02-1", "F06-1", "F03-4", "F03-2")
    seismic = rpbayes.read_seismic(folder / "arbitrary_line.sgy")
    picks = [
        rpbayes.read_horizon(folder / f"derived_{x}.csv", name=x) for x in ("FS8", "MFS4", "NMRF")
    ]
    wells = [rpbayes.read_well(folder / f"{name}_logs.las") for name in names]
    shots = [
        rpbayes.read_checkshots(folder / f"{x}_TD.txt", columns=["MD (m)", "TWT (s)"])
        for x in names
    ]
    joint = rpbayes.tie_wells(wells, seismic, checkshots=shots)
    return Survey("f3", seismic, joint, {"thickness": 4}, rpbayes.map_horizons(picks, seismic))


def one_well(folder: Path, study: str, data: str) -> Survey:
    """A worked study's tie. Its only well gives the wavelet and background, so is not blind."""
    tables = tomllib.loads((STUDIES / study / "study.toml").read_text())
    data_folder = folder.parent / "data" / data
    with tempfile.TemporaryDirectory() as work:
        kept = {key: tables[key] for key in ("wells", "seismic", "tie", "seed")}
        Path(work, "study.toml").write_text(tomli_w.dumps(kept))
        rpbayes.run_study(Path(work, "study.toml"), out := Path(work, "result"), data=data_folder)
        tie, wavelet = (xr.load_dataset(next(out.glob(x))) for x in ("tie_*.nc", "wavelet.nc"))
    seismic = rpbayes.read_seismic(data_folder / tables["seismic"]["path"])
    joint = SimpleNamespace(ties=[tie], blind=[tie], wavelet=wavelet)
    return Survey(study, seismic, joint, {"window": tuple(tables["tie"]["window"])})


def stochastic(survey: Survey) -> list[dict[str, Any]]:
    """Scores in percent: at blind or left-out wells, and in every cell if the truth is known."""
    seismic, ties, _, background = inputs = survey.inputs()
    with tempfile.TemporaryDirectory() as work:
        options = {
            "horizons": survey.horizons,
            "out": Path(work, "out.zarr"),
            "work": Path(work, "w"),
        }
        result = rpbayes.invert_stochastic(*inputs, **options, **survey.grid).load()
        scores = rpbayes.score_inversion(
            result, seismic, ties, background, blind_ties=survey.joint.blind, work=options["work"]
        )
    rows, case, grid = [], scores.sel(case=scores.attrs["headline"]), LayerGrid.of(result)
    for index, name in enumerate(scores["parameter"].values):
        own = case.sel(parameter=name)
        row = {"survey": survey.name, "parameter": name, "held": own["coverage_percent"].item()}
        row["held, left out"] = scores["coverage_percent"].loc["Tied wells, left out", name].item()
        row |= {
            key: own[f"{key}_rms_percent".removeprefix("error_")].item()
            for key in ("error", "wells_alone")
        }
        if survey.truth is None:
            logs = np.log(scores["log"].sel(parameter=name))
            mean = logs.sel(case="Tied wells, not honoured").mean("well")
            if survey.joint.blind:
                row["mean of logs"] = 100 * float(
                    ((logs.sel(case=case["case"]) - mean) ** 2).mean() ** 0.5
                )
        else:
            traces = np.arange(survey.truth.shape[1])
            true = rebin(survey.truth[index], survey.edges, grid.edges(traces))[:, grid.target]
            low, high = (np.log(result[f"{name}_p{x}"].values[0, :, grid.target]) for x in (10, 90))
            row["held, all cells"] = 100 * np.mean((low <= true) & (true <= high))
        rows.append(row)
    return rows


def deterministic(survey: Survey) -> dict[str, Any]:
    """RMS error in percent. PyLops has the same wavelet and background, and its best damping."""
    seismic, ties, wavelet, _ = survey.inputs()
    ties = [tie for tie in ties if tie.attrs["usable"]]
    window = survey.grid.get("window", (500, 1300))
    folds = (
        [(ties, survey.joint.blind)]
        if survey.joint.blind
        else [([x for x in ties if x is not y], [y]) for y in ties]
    )
    errors, pulse = [], wavelet["wavelet"].values[0] / 2
    for given, blind in folds:
        background = rpbayes.background_model(seismic, given, horizons=survey.horizons)
        result = rpbayes.invert(seismic, given, wavelet, background, window=window)
        times = result["time"].values
        for tie in blind:
            well = sampled_column(tie, seismic, times)
            at = dict(
                zip(
                    ("inline", "crossline"),
                    np.divmod(well.traces[0], seismic.sizes["crossline"]),
                    strict=True,
                )
            )
            start, ours = (
                np.log(result[x].isel(at).values, dtype=float) for x in ("background", "impedance")
            )
            trace = seismic["amplitude"].isel(at).sel(time=times).values.astype(float)
            half = min(pulse.size, times.size - 1) // 2
            short = pulse[pulse.size // 2 - half + 1 : pulse.size // 2 + half]
            options = {"m0": start, "explicit": True, "simultaneous": False}
            dampings = DAMPINGS * np.sum(np.diff(short) ** 2)
            theirs = [PoststackInversion(trace, short, epsI=x, **options)[0] for x in dampings]
            errors.append(
                np.array([start, ours, *theirs])
                - low_pass(well.values[:, 0], 60, times[1] - times[0])
            )
    start, ours, *theirs = 100 * np.sqrt(np.nanmean(np.hstack(errors) ** 2, axis=1))
    return {"survey": survey.name, "background": start, "ours": ours, "PyLops": min(theirs)}


def main(folder: Path, names: list[str]) -> None:
    warnings.simplefilter("ignore")
    makers = {
        "smi-develop": lambda: [
            smi(folder, n, True, k) for n, k in ((5, 0), (5, 2), (5, 4), (13, 0), (13, 1))
        ],
        "smi": lambda: [smi(folder, count, False) for count in (5, 13, 26)],
        "marmousi2": lambda: [
            marmousi2(folder, n, x) for n, x in ((4, [0]), (3, STACKS), (4, STACKS), (6, STACKS))
        ],
        "serempy": lambda: [serempy(folder, n, x) for n, x in ((4, 1), (3, 3), (6, 3))],
        "f3": lambda: [f3(folder)],
        "one-well": lambda: [one_well(folder, *names) for names in ONE_WELL.items()],
    }
    for name in names or list(makers)[1:]:
        surveys = makers[name]()
        if name != "one-well":
            rows = [row for survey in surveys for row in stochastic(survey)]
            print(pd.DataFrame(rows).round(1).to_string())
        single = [deterministic(x) for x in surveys if "angle" not in x.seismic.dims]
        print(pd.DataFrame(single).round(2).to_string(), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
