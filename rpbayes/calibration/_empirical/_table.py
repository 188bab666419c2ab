"""A well as the columns that the discrepancy is learned from."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from rpbayes import physics
from rpbayes.wells import without_filler

from .._model import (
    EVALUATED,
    Logs,
    detail,
    fill_vertical_depth,
    present_curves,
)
from .._recipes import CURVES
from ._options import Smoothness

RAW_LOGS = ("density", "neutron", "gamma_ray", "resistivity")
ROCK = "rock"
"""As an input, the evaluated volumes and the physics that they give."""
ROCK_COLUMNS = ("porosity", "clay", "carbonate", "water_saturation")

_LITHOLOGIES = {
    "sandstone": ("quartz", "feldspar"),
    "limestone": ("calcite",),
    "dolomite": ("dolomite", "anhydrite", "halite"),
    "shale": ("clay", "kerogen", "coal"),
}
# Greenberg and Castagna's trends reach zero a little below this Vp, in km/s.
_SLOWEST = 1.4
# A PEF outside this range comes from barite or from a dead tool.
_CREDIBLE_PEF = (1.0, 6.5)
# A well is deviated if its measured and vertical depths drift this far apart, in m.
_DEVIATED = 100.0


@dataclass(frozen=True)
class LogTable:
    """Rows are in order of depth, and `rows` gives their places in the well.

    `measured` and `physics` hold logarithms. A running mean is the column `name@length`.
    """

    name: str
    rows: np.ndarray
    depth: np.ndarray
    columns: Logs
    measured: Logs
    physics: Logs
    vertical: bool
    deviated: bool

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns.get(name, self.depth * np.nan)

    def has(self, name: str) -> np.ndarray:
        return np.isfinite(self.physics["vp"] if name == ROCK else self[name])

    def select(self, keep: np.ndarray) -> LogTable:
        parts = {
            group: {name: values[keep] for name, values in getattr(self, group).items()}
            for group in ("columns", "measured", "physics")
        }
        return replace(self, rows=self.rows[keep], depth=self.depth[keep], **parts)  # type: ignore[arg-type]

    def thinned(self, spacing: float) -> LogTable:
        return self.select(np.unique(self.depth // spacing, return_index=True)[1])

    def with_log(self, name: str, values: np.ndarray, prior: Smoothness) -> LogTable:
        means = {
            f"{name}@{length:g}": values - detail(values, self.depth, length)
            for length in prior.running_means
        }
        return replace(self, columns=self.columns | {name: values} | means)

    def textbook_vs(self, log_vp: np.ndarray) -> np.ndarray:
        """Log Vs by Greenberg and Castagna. Rock that is not evaluated is half shale."""
        fractions = {
            name: np.nan_to_num(self[name], nan=0.5 * (name in ("sandstone", "shale")))
            for name in _LITHOLOGIES
        }
        vp = np.exp(log_vp).clip(_SLOWEST, 8.0)
        return np.log(physics.greenberg_castagna(vp, fractions=fractions))


def tabulate(well: xr.Dataset, name: str, log_physics: Logs, prior: Smoothness) -> LogTable:
    """`log_physics` has a value for each row of the well, NaN where there is none."""
    depth = well["depth"].values.astype(float)
    rows = np.flatnonzero(np.isfinite(depth))
    rows = rows[np.argsort(depth[rows], kind="stable")]
    depth, well = depth[rows], well.isel({well["depth"].dims[0]: rows})
    logs = present_curves(without_filler(well)[0], (*RAW_LOGS, "pef", "tvdss", "tvd", *CURVES))
    with np.errstate(divide="ignore", invalid="ignore"):
        measured = {c: np.log(np.where(logs[c] > 0, logs[c], np.nan)) for c in CURVES if c in logs}
    vertical = logs.get("tvdss", logs.get("tvd"))
    columns = {"depth": depth if vertical is None else fill_vertical_depth(depth, vertical)}
    if "resistivity" in logs:
        logs["resistivity"] = np.log10(logs["resistivity"].clip(0.1, 2000))
    if "pef" in logs:
        low, high = _CREDIBLE_PEF
        columns["pef"] = np.where((logs["pef"] > low) & (logs["pef"] < high), logs["pef"], np.nan)
    volumes = {
        name.removeprefix(EVALUATED): well[name].values
        for name in map(str, well)
        if name.startswith(EVALUATED)
    }
    if volumes:
        columns |= volumes | {"carbonate": volumes["calcite"] + volumes["dolomite"]}
        columns |= {
            lithology: np.sum([volumes[mineral] for mineral in minerals], axis=0)
            for lithology, minerals in _LITHOLOGIES.items()
        }
    physics_logs = {
        curve: log_physics.get(curve, np.full(rows.max() + 1, np.nan))[rows] for curve in CURVES
    }
    deviated = bool(np.ptp(columns["depth"] - depth) > _DEVIATED)
    table = LogTable(
        name, rows, depth, columns, measured, physics_logs, vertical is not None, deviated
    )
    for role in (role for role in RAW_LOGS if role in logs):
        table = table.with_log(role, logs[role], prior)
    return table.with_log("vp", measured["vp"], prior) if "vp" in measured else table
