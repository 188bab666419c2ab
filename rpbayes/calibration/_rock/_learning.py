"""Fitting the parts of the rock that follow the physics, each to what the last one left."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import group_folds, shared_log_groups

from .._model import Design, WellInputs
from .._recipes import CURVES, forward, frame_of
from ._draws import Draws, central_constants
from ._expected import Expected, logarithms
from ._log_term import LogTerm
from ._scatter import Scatter
from ._state_fit import LeftOut, fit_state_term
from ._state_term import StateTerm
from ._stored import Learned
from ._table import LogTable, lithology_fractions, tabulate, textbook_vs

# Samples are taken this many m apart, or closer in a log too short to give this many.
_SPACING = 0.9
_FEWEST_SAMPLES = 300
# A single well is cut into this many depth intervals, which stand in for wells.
_INTERVALS = 4
# Greenberg and Castagna's trends are for rock with at least this water saturation.
_WET = 0.9


class LearnedParts(Learned):
    """The discrepancy in rock state, the term in the raw logs, and the scatter that replaces it.

    A calibration on core plugs has neither of the last two: its own error model serves.
    """

    state: StateTerm | None = None
    logs: LogTerm | None = None
    scatter: Scatter | None = None


def learn(
    design: Design,
    draws: Draws,
    wells: Sequence[xr.Dataset],
    inputs: Sequence[WellInputs],
    curves: Sequence[str] = CURVES,
) -> LearnedParts:
    """`inputs` are those of the `wells`. The term in the raw logs is fitted for these `curves`."""
    if design.errors.kind == "core":
        if not design.errors.discrepancy:
            return LearnedParts()
        return LearnedParts(state=fit_state_term(design, draws, inputs, [], len(inputs) == 1)[0])
    tables = list(map(tabulate, wells))
    kept = list(map(_thinned, tables, inputs))
    thinned = [
        well.select(np.isin(well.rows, table.rows[rows]))
        for well, table, rows in zip(inputs, tables, kept, strict=True)
    ]
    split = partial(_split, groups=shared_log_groups(wells))
    stretches, folds, single = split(thinned)
    if design.errors.discrepancy:
        fitted = [_with_textbook_shear(design, stretch) for stretch in stretches]
        state, left_out = fit_state_term(design, draws, fitted, folds, single)
    else:
        state = None
        left_out = [_physics_alone(design, draws, stretch) for stretch in stretches]

    expected = Expected(design, draws, state)
    tables = [
        table.with_rock(well, expected).select(rows)
        for table, well, rows in zip(tables, inputs, kept, strict=True)
    ]
    for index, well in enumerate(thinned):
        # The stretches of a well follow one another in depth.
        parts = [
            logarithms(blind.elastic, (1, stretch.depth.size))[:, 0]
            for stretch, blind in zip(stretches, left_out, strict=True)
            if stretch.index == index
        ]
        names = [f"blind_rock_{curve}" for curve in CURVES]
        columns = dict(zip(names, np.hstack(parts), strict=True))
        tables[index] = tables[index].with_columns(well, columns)
    return LearnedParts(
        state=state,
        logs=LogTerm.fit(design, tables, split, curves),
        scatter=Scatter.fit(stretches, left_out, single),
    )


def _thinned(table: LogTable, inputs: WellInputs) -> np.ndarray:
    """One row in each step of depth: one with the rock's inputs, if there is any."""
    spacing = np.clip(np.ptp(inputs.depth) / _FEWEST_SAMPLES, 1e-6, _SPACING)
    preferred = np.argsort(~np.isin(table.rows, inputs.rows), kind="stable")
    first = np.unique(table.depth[preferred] // spacing, return_index=True)[1]
    return preferred[first]


def _split(wells: list[Any], groups: np.ndarray) -> tuple[list[Any], list[np.ndarray], bool]:
    """The wells that are not None, their folds, and whether they are all of one group.

    If they are, each is cut at the same depths, and the intervals are the folds.
    """
    present = [index for index, well in enumerate(wells) if well is not None]
    kept = [wells[index] for index in present]
    if np.unique(groups[present]).size > 1:
        return kept, group_folds(groups[present]), False
    depths = np.concatenate([well.depth for well in kept])
    cuts = np.quantile(depths, np.arange(1, _INTERVALS) / _INTERVALS)
    stretches = []
    labels = []
    for well in kept:
        intervals = np.searchsorted(cuts, well.depth)
        stretches += [well.select(rows) for rows in group_folds(intervals)]
        labels += np.unique(intervals).tolist()
    return stretches, group_folds(labels), True


def _with_textbook_shear(design: Design, well: WellInputs) -> WellInputs:
    """If no well measured Vs, Greenberg and Castagna's trends stand in for it in wet rock."""
    if "vs" in design.curves or not {"vp", "vs"} <= set(frame_of(design.recipe).predicts):
        return well
    vs = np.exp(textbook_vs(np.log(well.curve("vp")), lithology_fractions(well.logs)))
    wet = np.where(well.logs["brine"] >= _WET, vs, np.nan)
    return replace(well, measured=well.measured | {"vs": wet})


def _physics_alone(design: Design, draws: Draws, well: WellInputs) -> LeftOut:
    constants = central_constants(design, draws, well)
    physics = forward(design.recipe, constants, well.logs)
    return LeftOut(physics, np.zeros((3, well.depth.size)))
