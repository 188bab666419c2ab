"""A stored inversion beside its inputs, from which any few traces can be drawn to check it."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import from_plain, workers_at
from rpbayes.errors import InputError
from rpbayes.geostat import experimental_variogram

from .._inversion import Background, check_background, column_of, residuals, usable
from .._store import working
from .._survey import positions
from ._engine import Engine, Solution
from ._job import Job
from ._problem import InversionProblem, Uncertainty, live_traces
from ._replay import restored
from ._traces import Measured, Neighbours

_SAMPLED_TRACES, _FEWEST_DRAWS = 150, 3


@dataclass(frozen=True)
class Posterior:
    """`engines` are conditioned on the wells in several ways. `chosen` labels the stored one."""

    problem: InversionProblem
    job: Job
    engines: dict[str, Engine]
    chosen: str


def reopened(
    result: xr.Dataset,
    seismic: xr.Dataset,
    ties: Sequence[xr.Dataset],
    background: Background,
    compare: Sequence[Uncertainty],
    work: str | os.PathLike[str],
) -> Posterior:
    """Deviates that are missing from `work` are drawn into it."""
    stored, recipe = restored(result)
    check_background(background, result)
    check_background(background, seismic)
    neighbours = from_plain(Neighbours, json.loads(result.attrs.get("neighbours", "{}")))
    linear, source = stored.linear, Measured(seismic, background, neighbours)
    columns = [column_of(tie, stored.grid) for tie in usable(ties)]
    misfit = residuals(columns, background, linear.parameters)
    energy = np.array(result.attrs.get("energy_ratio", []))
    problem = InversionProblem(
        source, linear, stored.noise_lateral, None, stored.widening, columns, misfit, energy
    )
    own = float(stored.wells.uncertainty[0]) if stored.wells else None
    if "well_uncertainty" in result.attrs:
        own = json.loads(result.attrs["well_uncertainty"])
    problem = replace(problem, wells=problem.well_data(own))
    with workers_at(None) as pool, working(Path(), work) as folder:
        job = Job(problem, folder, pool, recipe["realisations"], recipe["seed"], {}, chunk=1)
    if _conditioning_cells(job.recipe) != _conditioning_cells(recipe):
        cause = "These are not the ties that the inversion was made from"
        raise InputError(cause, remedy="Give those, in their order, and others as `blind_ties`")
    levels = {_label(level): level for level in (*compare, own)}
    engines = {
        label: job.engine if level == own else job.conditioned(problem.well_data(level))
        for label, level in levels.items()
    }
    return Posterior(problem, job, engines, _label(own))


def _conditioning_cells(recipe: Mapping[str, Any]) -> list[object]:
    return [x for key, x in (recipe["wells"] or {}).items() if key != "complete"]


def _label(uncertainty: Uncertainty) -> str:
    if isinstance(uncertainty, Mapping):
        return "wells as given"
    return "no wells" if uncertainty is None else f"wells at {100 * uncertainty:g}%"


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


def reproduction(posterior: Posterior, line: Solution) -> list[Reproduction]:
    """From traces all over the survey, and laterally from the evenly spaced traces of `line`."""
    problem, grid, checks = posterior.problem, posterior.problem.grid, []
    picks = live_traces(problem.source.seismic, _SAMPLED_TRACES)
    sample = posterior.job.sample(picks, max(_FEWEST_DRAWS, 60 // picks.size))
    moves = np.diff(positions(problem.source.seismic)[line.traces], axis=0)
    for name, span, step in [*zip(grid.names, grid.spans, grid.thickness, strict=True)][1:-1]:
        present = sample.thickness[:, span.start] > 0
        draws, mean = sample.draws[present, span, 0], sample.mean[present, span, 0]
        background = sample.background[present, span, 0]
        departures = np.moveaxis(draws - background[..., None], 1, -1)
        series = {
            "logs": problem.misfit[:, span, 0],
            "realisations": departures.reshape(-1, mean.shape[1]),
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
            some = list(across.T[:: across.shape[1] // 200 + 1])
            lateral = experimental_variogram(some, step=spacing)
            direction = moves.sum(axis=0) / max(np.hypot(*moves.sum(axis=0)), 1e-9)
        logs = np.concatenate([column.values[span, 0] for column in problem.columns])
        values = (logs[np.isfinite(logs)], draws.ravel(), mean.ravel())
        checks.append(Reproduction(name, *values, vertical, lateral, direction))
    return checks
