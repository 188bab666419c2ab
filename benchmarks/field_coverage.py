"""How often P10-P90 holds the truth, over synthetic fields that no setting was chosen on.

python benchmarks/field_coverage.py [SEED...]      About a minute for each; by default 41 to 56.

Each field is the study `seismic_field` with other rock, other well sites and 50 realisations.
This is not part of `make bench`.
"""

from __future__ import annotations

import runpy
import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
import xarray as xr

import rpbayes
from rpbayes.reservoir._volumes._cells import cell_thickness
from rpbayes.reservoir._volumes._geobodies import label_bodies
from rpbayes.seismic._inversion._logs import column_of
from rpbayes.seismic._survey._grid import LayerGrid, rebin

STUDY = Path(__file__).parents[1] / "studies" / "seismic_field"
GENERATOR = runpy.run_path(str(STUDY / "generate.py"))
BIN_AREA, SHALE, CUTOFF = 25.0**2, 1, 0.02


def run(folder: Path, seed: int) -> Path:
    study = tomllib.loads((STUDY / "study.toml").read_text())
    del study["inversion"], study["feasibility"], study["stochastic_inversion"]["compare"]
    study["stochastic_inversion"]["realisations"] = 50
    (folder / "study.toml").write_text(tomli_w.dumps(study))
    GENERATOR["write"](folder, seed)
    rpbayes.run_study(folder / "study.toml", folder / "result")
    return folder / "result"


def coverage(result: Path, seed: int) -> dict[str, float]:
    truth = GENERATOR["truth"](seed)
    stores = (xr.open_zarr(result / f"{x}.zarr") for x in ("stochastic_inversion", "reservoir"))
    inversion, reservoir = (store.load() for store in stores)
    grid = LayerGrid.of(inversion)
    traces, time = np.arange(np.prod(grid.shape)), truth["time"].values
    edges = np.append(time, 2 * time[-1] - time[-2]) - (time[1] - time[0]) / 2

    def flat(array: xr.DataArray) -> np.ndarray:
        return array.values.reshape(traces.size, -1).astype(float)

    def cells(array: xr.DataArray) -> np.ndarray:
        return rebin(flat(array), edges, grid.edges(traces))[:, grid.target]

    thickness = cell_thickness(grid, traces) * flat(inversion["live"])
    rock, metres = thickness > 0, thickness * cells(truth["vp"]) / 2
    starts = np.cumsum([0, *grid.counts[1:-2]])

    def by_interval(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(np.where(rock, values, 0), starts, axis=1)

    def held(store: xr.Dataset, name: str, true: np.ndarray) -> float:
        low, high = (flat(store[f"{name}_p{level}"]) for level in (10, 90))
        if low.shape[1] == grid.layers:
            return np.mean(((low[:, grid.target] <= true) & (true <= high[:, grid.target]))[rock])
        return np.mean(((low <= true) & (true <= high))[rock[:, starts]])

    impedance, porosity, toc = (cells(truth[name]) for name in ("impedance", "porosity", "toc"))
    counts = np.array(grid.counts[1:-1])
    found = {
        "impedance in cells": held(inversion, "impedance", impedance),
        "impedance of an interval": held(
            inversion, "impedance_map", np.exp(by_interval(np.log(impedance)) / counts)
        ),
        "porosity in cells": held(reservoir, "porosity", porosity),
        "porosity of an interval": held(
            reservoir, "porosity_average", by_interval(porosity) / counts
        ),
        "TOC in cells": held(reservoir, "toc", toc),
        "net thickness": held(reservoir, "toc_net", by_interval(metres * (toc > CUTOFF))),
    }

    facies = 1 + np.argmax([cells(truth["facies"] == code) for code in (1, 2, 3)], axis=0)
    mask = rock & (facies == SHALE) & (toc > CUTOFF)
    present = rock[:, starts].reshape(*grid.shape, -1)
    labels, body = label_bodies(mask.reshape(*grid.shape, -1), present, counts)
    bodies = body[labels].reshape(mask.shape)
    volumes = np.bincount(bodies.ravel(), BIN_AREA * np.where(mask, metres, 0).ravel())
    ties = [tie for tie in map(xr.load_dataset, result.glob("tie_*.nc")) if tie.attrs["usable"]]
    paths = [column_of(tie, grid).traces[grid.target] for tie in ties]
    touched = np.unique([bodies[path, np.arange(path.size)] for path in paths])
    true = {"total": volumes.sum(), "largest": volumes.max(), "connected": volumes[touched].sum()}
    for name, volume in true.items():
        low, middle, high = reservoir["body_volume"].sel(measure=name).values
        found[f"{name} volume"] = float(low <= volume <= high)
        found[f"{name} volume, P50 over truth"] = middle / volume
    return found


if __name__ == "__main__":
    rows = {}
    for number in map(int, sys.argv[1:] or range(41, 57)):
        with tempfile.TemporaryDirectory() as scratch:
            rows[number] = coverage(run(Path(scratch), number), number)
        print(number, np.round(list(rows[number].values()), 2).tolist(), flush=True)
    print(pd.DataFrame(rows).agg(["mean", "min", "max"], axis=1).round(2))
