"""Facies and volumes against the truth of many synthetic fields, by both methods.

python benchmarks/facies_fields.py FIRST LAST      About half a minute for each seed, on one core.

Even seeds are clinoforms (every other trace of the study `seismic_field`) and odd ones channels
(`channel_field`). Every other pair has biased wells, which keep out of the half of the field that
is richest in the rock sought. Seeds below 100 were used in development, on clinoforms alone.
This is not part of `make bench`.
"""

from __future__ import annotations

import runpy
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter

import rpbayes
from rpbayes.reservoir._volumes._cells import bin_area, cell_thickness
from rpbayes.reservoir._volumes._geobodies import label_bodies
from rpbayes.seismic._survey._grid import LayerGrid, rebin

STUDIES = Path(__file__).parents[1] / "studies"
GENERATORS = [
    runpy.run_path(str(STUDIES / x / "generate.py")) for x in ("seismic_field", "channel_field")
]
# The facies sought in each, and the number of wells.
SOUGHT, WELLS, REALISATIONS = (1, 2), 10, 30


def sites(
    field: xr.Dataset, sought: int, biased: bool, generator: np.random.Generator
) -> list[tuple]:
    top, *_, base = field["horizon_time"].values[..., None]
    time = field["time"].values
    rich = gaussian_filter(
        ((field["facies"].values == sought) & (time > top) & (time < base)).mean(-1), 3
    )
    allowed = field["live"].values & (rich < (np.median(rich) if biased else np.inf))
    found: list[tuple] = []
    for site in generator.permutation(np.argwhere(allowed)):
        if len(found) < WELLS and all(np.hypot(*(site - other)) >= 3 for other in found):
            found.append(tuple(site))
    return found


def well_at(field: xr.Dataset, site: tuple, generator: np.random.Generator) -> xr.Dataset:
    """Logs in two-way time, with errors of 1%."""
    trace = field.isel(inline=site[0], crossline=site[1])
    errors = generator.normal(1, 0.01, (3, field.sizes["time"]))
    curves = {
        x: trace[x].values * y for x, y in zip(("vp", "density", "porosity"), errors, strict=True)
    }
    curves |= {"facies": trace["facies"].values.astype(float), "twt": field["time"].values}
    attrs = {
        "name": "W{}-{}".format(*site),
        "header_x": trace["x"].item(),
        "header_y": trace["y"].item(),
    }
    depth = 2000 + np.cumsum(curves["vp"]) / 4
    return xr.Dataset({key: ("depth", x) for key, x in curves.items()}, {"depth": depth}, attrs)


def invert(seed: int, work: Path) -> tuple[xr.Dataset, xr.Dataset, list[xr.Dataset], list[tuple]]:
    maker, generator = GENERATORS[seed % 2], np.random.default_rng([seed, 2])
    field = maker["truth"](seed)
    seismic = maker["_seismic"](field, generator).to_dataset(name="amplitude")
    if seed % 2 == 0:
        field, seismic = (
            x.isel(inline=slice(0, None, 2), crossline=slice(0, None, 2)) for x in (field, seismic)
        )
    places = sites(field, SOUGHT[seed % 2], seed // 2 % 2 == 1, generator)
    joint = rpbayes.tie_wells([well_at(field, site, generator) for site in places], seismic)
    horizons = field["horizon_time"].drop_vars("time", errors="ignore").to_dataset(name="time")
    background = rpbayes.background_model(seismic, joint.ties, horizons=horizons)
    inversion = rpbayes.invert_stochastic(
        *(seismic, joint.ties, joint.wavelet, background),
        horizons=horizons,
        realisations=REALISATIONS,
        seed=seed,
        out=work / "inversion.zarr",
        workers=1,
    )
    return field, inversion, joint.ties, places


def scores(seed: int, methods: tuple[str, ...] = ("joint", "two_step")) -> list[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as work:
        field, inversion, ties, places = invert(seed, Path(work))
        results = {
            method: rpbayes.reservoir_volumes(
                *(inversion, ties),
                out=Path(work, f"{method}.zarr"),
                properties={"porosity": {"insist": True}},
                facies={"method": method, "insist": True},
                geobodies={"facies": [SOUGHT[seed % 2]]},
                workers=1,
            ).load()
            for method in methods
        }
        inversion = inversion.load()
    grid, time = LayerGrid.of(inversion), field["time"].values
    traces, edges = np.arange(np.prod(grid.shape)), np.append(time, time[-1] + 0.5) - 0.25

    def cells(cube: xr.DataArray) -> np.ndarray:
        return rebin(cube.values.reshape(traces.size, -1).astype(float), edges, grid.edges(traces))[
            :, grid.target
        ]

    def inner(volume: xr.DataArray) -> np.ndarray:
        return volume.values.reshape(traces.size, *volume.shape[2:])[..., grid.target]

    thickness = cell_thickness(grid, traces) * field["live"].values.reshape(-1, 1)
    codes, counts = np.unique(field["facies"]), np.array(grid.counts[1:-1])
    facies = codes[np.argmax([cells(field["facies"] == code) for code in codes], axis=0)]
    mask, wells = (
        (facies == SOUGHT[seed % 2]) & (thickness > 0),
        np.ravel_multi_index(np.transpose(places), grid.shape),
    )
    present = (thickness > 0)[:, np.cumsum(counts) - counts].reshape(*grid.shape, -1)
    labels, body = label_bodies(mask.reshape(*grid.shape, -1), present, counts)
    bodies = body[labels].reshape(mask.shape)
    sizes = np.bincount(
        bodies.ravel(),
        (mask * thickness * np.nan_to_num(cells(field["vp"])) / 2 * bin_area(field)).ravel(),
    )
    true = {"total": sizes.sum(), "connected": sizes[np.unique(bodies[wells])].sum()}
    scored = thickness > 0
    scored[wells] = False
    rows = []
    for method, result in results.items():
        stated, names = inner(result["facies_probability"]), result["facies"].values.astype(float)
        right = facies[:, None] == names[:, None]
        row = {"seed": seed, "kind": ("clinoforms", "channels")[seed % 2], "method": method}
        row["wells"] = ("random", "biased")[seed // 2 % 2]
        row["accuracy"] = 100 * np.mean(
            (names[np.nan_to_num(stated).argmax(axis=1)] == facies)[scored]
        )
        row["log loss"] = -np.log(np.maximum((stated * right).sum(axis=1), 1e-3))[scored].mean()
        row["stated"] = 100 * stated.max(axis=1)[scored].mean()
        for name, source in (
            ("porosity", result),
            ("impedance", result if method == "joint" else inversion),
        ):
            key = f"joint_{name}" if f"joint_{name}_p10" in source else name
            low, high = (inner(source[f"{key}_p{level}"]) for level in (10, 90))
            row[f"{name} held"] = 100 * np.mean(
                ((low <= (x := cells(field[name]))) & (x <= high))[scored]
            )
        for name, volume in true.items():
            low, median, high = result["body_volume"].sel(measure=name).values / volume
            row |= {
                f"{name} held": 100.0 * (low <= 1 <= high),
                f"{name} P50": median,
                f"{name} width": high - low,
            }
        rows.append(row)
    return rows


def summary(table: pd.DataFrame) -> str:
    how = {key: "median" if "P50" in key else "mean" for key in table.columns[4:]}
    groups = (["method", "kind"], ["method", "wells"], ["method"])
    return "\n".join(table.groupby(keys).agg(how).round(2).to_string() for keys in groups)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    found = []
    for number in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        found += scores(number)
        print(
            pd.DataFrame(found[-2:]).round(3).to_csv(header=len(found) == 2, index=False),
            end="",
            flush=True,
        )
    print(summary(pd.DataFrame(found)))
