"""What a stochastic inversion is checked by: wells, and the statistics of its realisations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr

from rpbayes.geostat import experimental_variogram

from .._inversion import AtWell, GriddedWell
from .._survey import positions
from ._engine import QUANTILES, Engine, Solution
from ._job import Job
from ._problem import InversionProblem

SHOWN = 3
_SAMPLED_TRACES = 150


def at_well(job: Job, engine: Engine, column: GriddedWell) -> list[AtWell]:
    """For each parameter, between the margins."""
    traces, index = np.unique(column.traces, return_inverse=True)
    found, target = job.sample(engine, traces, SHOWN), job.setup.grid.target
    path = (index[target], np.arange(index.size)[target])
    mean, sd, background, draws = (
        x[path].astype(float) for x in (found.mean, found.sd, found.background, found.draws)
    )
    bands = mean + sd * np.array([QUANTILES["p10"], QUANTILES["p90"]])[:, None, None]
    return [
        AtWell(
            *(column.name, column.times[target], column.values[target, p]),
            *(background[:, p], mean[:, p], bands[..., p], draws[:, p].T),
        )
        for p in range(mean.shape[-1])
    ]


@dataclass(frozen=True)
class Reproduction:
    """For one interval: ln impedance, and variograms of its difference from the background."""

    name: str
    logs: np.ndarray
    drawn: np.ndarray
    means: np.ndarray
    vertical: dict[str, xr.Dataset]
    lateral: xr.Dataset | None
    direction: np.ndarray


def reproduction(
    problem: InversionProblem, job: Job, engine: Engine, line: Solution
) -> list[Reproduction]:
    """From traces all over the survey, and laterally from the evenly spaced traces of `line`."""
    live = np.flatnonzero(problem.source.seismic["live"].values.ravel())
    picks = np.random.default_rng(0).choice(live, min(live.size, _SAMPLED_TRACES), replace=False)
    found, grid, checks = (
        job.sample(engine, np.sort(picks), max(SHOWN, 60 // picks.size)),
        problem.grid,
        [],
    )
    moves = np.diff(positions(problem.source.seismic)[line.traces], axis=0)
    for name, span, step in [*zip(grid.names, grid.spans, grid.thickness, strict=True)][1:-1]:
        present = found.thickness[:, span.start] > 0
        draws, mean = found.draws[present, span, 0], found.mean[present, span, 0]
        background = found.background[present, span, 0]
        series = {
            "logs": problem.misfit[:, span, 0],
            "realisations": np.moveaxis(draws - background[..., None], 1, -1).reshape(
                -1, mean.shape[1]
            ),
            "mean": mean - background,
        }
        reach = float(min(step * (mean.shape[1] // 2), max(40, 5 * step)))
        vertical = {
            key: experimental_variogram(list(x), step=float(step), max_lag=reach)
            for key, x in series.items()
            if mean.shape[1] >= 6 and np.isfinite(x).sum() >= 12
        }
        lateral, direction = None, np.zeros(2)
        if len(moves) >= 8:
            across = (line.draws[:, span, 0] - line.background[:, span]).reshape(len(moves) + 1, -1)
            spacing = float(np.hypot(*moves.T).mean())
            lateral = experimental_variogram(
                list(across.T[:: across.shape[1] // 200 + 1]), step=spacing
            )
            direction = moves.sum(axis=0) / max(np.hypot(*moves.sum(axis=0)), 1e-9)
        logs = np.concatenate([column.values[span, 0] for column in problem.columns])
        values = (logs[np.isfinite(logs)], draws.ravel(), mean.ravel())
        checks.append(Reproduction(name, *values, vertical, lateral, direction))
    return checks
