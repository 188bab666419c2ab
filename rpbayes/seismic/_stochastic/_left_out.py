"""Each tied well predicted by an inversion that never saw it, and the width that this asks for.

No realisation is drawn: the mean and the variance down one well are in closed form.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from rpbayes._core import Progress, group_folds, shared_log_groups

from .._inversion import (
    FEWEST_TO_LEAVE_OUT,
    PARAMETERS,
    Background,
    GriddedWell,
    Lateral,
    Linear,
    Widening,
    places_of,
)
from .._survey import boundaries_of, steps
from ._conditioning import Kriging, WellData, error_rows
from ._engine import Engine
from ._fields import Fields
from ._problem import InversionProblem, Uncertainty
from ._traces import Observed

CURVES = ("background", "mean", "sd")
# Beyond this many wells they are left out a few at a time.
_MOST_FOLDS = 26
# A well is predicted from the nearest logs: this many values, but no fewer wells than this.
_MOST_VALUES, _FEWEST_WELLS = 1600, 5


def leave_out(problem: InversionProblem, uncertainty: Uncertainty) -> np.ndarray:
    """(curve, well, layer, parameter) for `CURVES`, in logarithms; NaN if it cannot be found."""
    columns, linear = problem.columns, problem.linear
    curves = np.full((len(CURVES), len(columns), linear.grid.layers, linear.parameters), np.nan)
    if problem.learner is None or not (labels := shared_log_groups(problem.learner.ties)).any():
        return curves
    groups = [np.flatnonzero(fold) for fold in group_folds(labels, _MOST_FOLDS)]
    seen = problem.source.read(linear, np.unique([column.traces for column in columns]))
    folds = zip(groups, problem.learner.without(linear, groups), strict=True)
    moves = steps(problem.source.seismic)
    with Progress("leaving out each well", len(groups)) as progress:
        for group, fold in folds:
            for index in group.tolist() if fold else ():
                assert fold is not None
                wells = problem.well_data(uncertainty, _nearest(problem, index, group))
                curves[:, index] = _predicted(columns[index], *fold, seen, wells, moves)
            progress()
    return curves


def _nearest(problem: InversionProblem, index: int, group: np.ndarray) -> list[str]:
    columns, places = problem.columns, _places(problem)
    order = [k for k in np.argsort(np.hypot(*(places - places[index]).T)) if k not in group]
    sizes = np.cumsum([np.isfinite(problem.misfit[k]).sum() for k in order])
    count = max(int((sizes <= _MOST_VALUES).sum()), _FEWEST_WELLS)
    return [columns[k].name for k in order[:count]]


def _predicted(
    well: GriddedWell,
    linear: Linear,
    noise: Lateral,
    background: Background,
    seen: Observed,
    wells: WellData | None,
    moves: np.ndarray,
) -> np.ndarray:
    def read(traces: np.ndarray) -> Observed:
        level = background._at(traces, boundaries_of(linear.grid.edges(traces)), linear.parameters)
        return replace(seen[np.searchsorted(seen.traces, traces)], background=level)

    linear = linear.before_wells if wells and wells.complete else linear
    fields = Fields(linear, noise, moves)
    engine, own = Engine(linear, fields, np.zeros((2, 0)), Widening()), read(np.unique(well.traces))
    traces, unknowns = np.repeat(well.traces, linear.parameters), np.arange(linear.unknowns)
    path = (np.searchsorted(own.traces, traces), unknowns)

    def along(values: np.ndarray) -> np.ndarray:
        return values.reshape(own.traces.size, -1)[path]

    estimate = engine.estimate(own)
    wrong = linear.wavelet_errors(linear.gains(own.traces, own.weight), estimate)
    rows = error_rows(linear, traces, unknowns, own.weight)
    mean, variance = along(estimate), np.vecdot(rows, rows)
    kept = np.ones(unknowns.size)
    if wells is not None:
        others = read(wells.sites)
        kriging = Kriging(linear, fields, fields.as_modelled, wells, others.weight)
        cross = kriging.covariance(traces, rows)
        weights = kriging.solve(cross.T).T
        mean += weights @ kriging.surprise(engine.estimate(others).reshape(wells.sites.size, -1))
        kept = np.maximum(1 - np.vecdot(weights, cross) / np.maximum(variance, 1e-12), 1e-6)
    sd = np.sqrt(kept * (variance + along(np.vecdot(wrong, wrong))))
    return np.reshape([along(own.background), mean, sd], (len(CURVES), linear.grid.layers, -1))


def widened(problem: InversionProblem, curves: np.ndarray) -> tuple[InversionProblem, np.ndarray]:
    """The problem with its widening, and the curves, each with the widening of the other wells."""
    if len(problem.columns) < FEWEST_TO_LEAVE_OUT:
        return problem, curves
    logs = np.array([column.values[:, : curves.shape[-1]] for column in problem.columns])
    errors, curves = ((logs - curves[1]) / curves[2])[:, problem.grid.target], curves.copy()
    places = _places(problem)
    for index, sd in enumerate(curves[2]):
        others = Widening.fit(*(np.delete(x, index, axis=0) for x in (errors, places)))
        sd *= others.at(places[[index]])
    return replace(problem, widening=Widening.fit(errors, places)), curves


def _places(problem: InversionProblem) -> np.ndarray:
    grid = problem.grid
    return places_of(problem.columns, grid, steps(problem.source.seismic))[:, grid.layers // 2]


def as_variables(curves: np.ndarray, columns: Sequence[GriddedWell]) -> xr.Dataset:
    if not np.isfinite(curves).any():
        return xr.Dataset()
    dims = ("left_out_curve", "left_out_well", "layer", "parameter")
    text = "Each tied well as the others predict it: logarithms, and their standard deviation"
    coords = {
        "left_out_curve": list(CURVES),
        "left_out_well": [column.name for column in columns],
        "parameter": list(PARAMETERS[: curves.shape[-1]]),
    }
    return xr.Dataset({"left_out": (dims, curves, {"units": "1", "long_name": text})}, coords)
