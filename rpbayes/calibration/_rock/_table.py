"""A well as the columns that the term in the raw logs is a function of."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from rpbayes import physics
from rpbayes._core import CREDIBLE_RANGES, sample_dimension
from rpbayes.wells import without_filler

from .._model import (
    EVALUATED,
    Logs,
    WellInputs,
    depths_of,
    detail,
    present_curves,
    rock_state,
    rows_of,
)
from .._recipes import CURVES, FLUIDS
from ._expected import Expected

RAW_LOGS = ("density", "neutron", "gamma_ray", "resistivity")
ROCK_COLUMNS = ("porosity", "clay", "carbonate", "water_saturation")
RUNNING_MEANS = (1.5, 6.0, 30.0)
"""Their lengths in m."""

_LITHOLOGIES = {
    "limestone": ("calcite",),
    "dolomite": ("dolomite", "siderite", "anhydrite", "halite"),
    "shale": ("kerogen", "coal"),
}
# Greenberg and Castagna's trends reach zero a little below this Vp, in km/s.
_SLOWEST = 1.4
# Above this water saturation, hydrocarbon has no effect worth working out.
_WET = 0.995
# A well is deviated if its measured and vertical depths drift this far apart, in m.
_DEVIATED = 100.0


@dataclass(frozen=True)
class LogTable:
    """Rows are in order of `depth` along the hole, and `rows` gives their places in the well.

    A running mean is the column `name@length`, and what it leaves out is `name~length`.
    The column `depth` is vertical if that is known.
    `rock_vp` and the like are logarithms of what the calibrated rock expects, as is `vp` of the
    log. `measured` holds logarithms too.
    """

    rows: np.ndarray
    depth: np.ndarray
    columns: Logs
    measured: Logs
    vertical: bool
    deviated: bool

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name] if name in self.columns else np.full(self.depth.size, np.nan)

    def has(self, *names: str) -> np.ndarray:
        """The rows with any of these columns."""
        return np.isfinite([self[name] for name in names]).any(axis=0)

    def select(self, keep: np.ndarray) -> LogTable:
        return replace(
            self,
            rows=self.rows[keep],
            depth=self.depth[keep],
            columns=rows_of(self.columns, keep),
            measured=rows_of(self.measured, keep),
        )

    def with_log(self, name: str, values: np.ndarray) -> LogTable:
        means = {
            f"{name}@{length:g}": values - detail(values, self.depth, length)
            for length in RUNNING_MEANS
        }
        return replace(self, columns=self.columns | {name: values} | means)

    def with_columns(self, inputs: WellInputs, columns: Logs) -> LogTable:
        """With values that are given at the samples of `inputs`."""
        _, here, there = np.intersect1d(self.rows, inputs.rows, return_indices=True)
        added = {name: np.full(self.depth.size, np.nan) for name in columns}
        for name, values in columns.items():
            added[name][here] = values[there]
        return replace(self, columns=self.columns | added)

    def with_rock(self, inputs: WellInputs, expected: Expected) -> LogTable:
        """With the rock state at the samples of `inputs`, and what is expected of that rock."""
        state = rock_state(inputs.logs) | lithology_fractions(inputs.logs)
        state.pop("depth", None)
        centre = expected.centre(inputs)
        state["fluid_effect"] = _fluid_effect(inputs, expected, centre)
        columns = {f"rock_{curve}": values for curve, values in centre.items()}
        table = self.with_columns(inputs, state | columns)
        details = {
            f"{name}~{length:g}": detail(table[name], self.depth, length)
            for name in columns
            for length in RUNNING_MEANS
        }
        return replace(table, columns=table.columns | details)


def with_brine(logs: Logs) -> Logs:
    """The same rock with nothing else in its pores."""
    dry = {key: values for key, values in logs.items() if key not in FLUIDS}
    return dry | {"brine": np.ones(logs["porosity"].shape[-1])}


def _fluid_effect(inputs: WellInputs, expected: Expected, centre: Logs) -> np.ndarray:
    """How much further above the textbook's trend ln Vs lies than it would with brine."""
    effect = np.zeros(inputs.depth.size)
    charged = inputs.logs["brine"] < _WET
    if not charged.any():
        return effect
    pay = inputs.select(charged)
    wet = expected.centre(replace(pay, logs=with_brine(pay.logs)))
    fractions = lithology_fractions(pay.logs)
    above = centre["vs"][charged] - textbook_vs(centre["vp"][charged], fractions)
    effect[charged] = np.nan_to_num(above - wet["vs"] + textbook_vs(wet["vp"], fractions))
    return effect


def lithology_fractions(logs: Logs) -> Logs:
    """The shares of Greenberg and Castagna's four lithologies in the solid."""
    plain = {key.removesuffix("_mass"): values for key, values in logs.items()}
    clay = rock_state(logs)["clay"]
    fractions = {
        lithology: sum((plain[name] for name in minerals if name in plain), 0 * clay)
        for lithology, minerals in _LITHOLOGIES.items()
    }
    fractions["shale"] = fractions["shale"] + clay
    total = sum(fractions.values())
    fractions["sandstone"] = np.maximum(1 - total, 0)
    return {name: values / np.maximum(total, 1) for name, values in fractions.items()}


def textbook_vs(log_vp: np.ndarray, columns: Logs) -> np.ndarray:
    """Log Vs by Greenberg and Castagna. Rock of unknown lithology is half shale."""
    unknown = {"sandstone": 0.5, "shale": 0.5, "limestone": 0.0, "dolomite": 0.0}
    fractions = {
        name: np.nan_to_num(columns.get(name, np.nan), nan=share) for name, share in unknown.items()
    }
    vp = np.exp(log_vp).clip(_SLOWEST, 8.0)
    return np.log(physics.greenberg_castagna(vp, fractions=fractions))


def tabulate(well: xr.Dataset) -> LogTable:
    """The well's own logs. A table with no depths has its rows a metre apart."""
    depths = depths_of(well)
    depth = depths.get("depth", np.arange(well.sizes[sample_dimension(well)], dtype=float))
    rows = np.flatnonzero(np.isfinite(depth))
    rows = rows[np.argsort(depth[rows], kind="stable")]
    well = well.isel({sample_dimension(well): rows})
    logs = present_curves(without_filler(well)[0], (*RAW_LOGS, "pef", *CURVES))
    measured = {c: np.log(np.where(logs[c] > 0, logs[c], np.nan)) for c in CURVES if c in logs}
    columns = {"depth": next(iter(depths.values()))[rows]} if depths else {}
    if "resistivity" in logs:
        logs["resistivity"] = np.log10(logs["resistivity"].clip(0.1, 2000))
    if "pef" in logs:
        low, high = CREDIBLE_RANGES["pef"]
        columns["pef"] = np.where((logs["pef"] > low) & (logs["pef"] < high), logs["pef"], np.nan)
    for name in ("gamma_ray_index", "bad_hole", "spread"):
        if EVALUATED + name in well:
            columns[name] = well[EVALUATED + name].values
    deviated = bool(np.ptp(columns.get("depth", depth[rows]) - depth[rows]) > _DEVIATED)
    table = LogTable(rows, depth[rows], columns, measured, len(depths) > 1, deviated)
    for role in RAW_LOGS:
        if role in logs:
            table = table.with_log(role, logs[role])
    return table.with_log("vp", measured["vp"]) if "vp" in measured else table
