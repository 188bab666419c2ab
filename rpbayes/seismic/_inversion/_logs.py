"""Tied logs in the cells of an inversion."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from rpbayes._core import Remark, counted, listed, shared_log_groups, warning
from rpbayes.errors import InputError

from .._survey import LayerGrid, block, boundaries_of, stratigraphic
from .._tie import WHAT_TO_TRY

PARAMETERS = ("impedance", "shear_impedance", "density")
UNITS = dict(zip(PARAMETERS, ("km/s*g/cc", "km/s*g/cc", "g/cc"), strict=True))
SYMBOLS = dict(zip(PARAMETERS, ("Ip", "Is", "Density"), strict=True))
# A cell thinner than this share of its layer's mean counts as pinched out.
THINNEST = 0.2


def usable(ties: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    ties = [ties] if isinstance(ties, xr.Dataset) else list(ties)
    if not all(isinstance(tie, xr.Dataset) and "twt" in tie for tie in ties):
        raise InputError("These wells are not tied", remedy="Give the results of tie_well")
    if not (good := [tie for tie in ties if tie.attrs["usable"]]):
        raise InputError("No well has a usable tie, and an inversion needs one", remedy=WHAT_TO_TRY)
    names = [tie.attrs["name"] for tie in good]
    if repeated := {name for name in names if names.count(name) > 1}:
        raise InputError(f"Two wells are named '{min(repeated)}'", remedy="Give each a `name`")
    return good


def usable_blind(
    blind_ties: Sequence[xr.Dataset], ties: Sequence[xr.Dataset]
) -> tuple[list[xr.Dataset], list[Remark]]:
    """The blind ties, and a warning if some are poor. To drop those would flatter every score."""
    blind = [blind_ties] if isinstance(blind_ties, xr.Dataset) else list(blind_ties)
    # Checked together, so that no well is both trained on and scored.
    usable([*ties, *(x.assign_attrs(usable=1) if isinstance(x, xr.Dataset) else x for x in blind)])
    together = left_out_with([*ties, *blind]) if blind else {}
    text = "shares a stretch of log with a well that the inversion used, so it is hardly blind."
    said = [
        warning("not_blind", f"{name} {text}", subject=name)
        for name in (tie.attrs["name"] for tie in blind)
        if any(tie.attrs["name"] in together[name] for tie in ties)
    ]
    if not (poor := [tie.attrs["name"] for tie in blind if not ties_well(tie)]):
        return blind, said
    text = (
        f"The tie is poor at {len(poor)} of {counted(len(blind), 'blind well')}: {listed(poor)}. "
        "All are scored, since the seismic may be as poor at the next well."
    )
    return blind, [*said, warning("tie", text, subject=poor[0] if len(poor) == 1 else "")]


def left_out_with(ties: Sequence[xr.Dataset]) -> dict[str, list[str]]:
    """For each well, its own name and those of the wells that share a stretch of its log."""
    names = np.array([tie.attrs["name"] for tie in ties])
    groups = shared_log_groups(ties)
    return {str(x): names[groups == group].tolist() for x, group in zip(names, groups, strict=True)}


def ties_well(tie: xr.Dataset) -> bool:
    """A poor tie may be `usable` all the same, if its times are taken as given."""
    return bool(tie.attrs["usable"]) and tie.attrs.get("verdict") != "poor"


def path_of(tie: xr.Dataset, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The time of each log sample within the survey, and its trace, numbered row by row."""
    time, row, column = (tie[name].values for name in ("twt", "row", "column"))
    inside = np.isfinite(time) & (row >= 0)
    if not inside.any() or row.max() >= shape[0] or column.max() >= shape[1]:
        cause = f"The well '{tie.attrs['name']}' was not tied to this survey"
        raise InputError(cause, remedy="Tie it again with tie_well")
    return time[inside], row[inside].astype(int) * shape[1] + column[inside].astype(int)


def logged_span(ties: Sequence[xr.Dataset]) -> tuple[float, float]:
    """From the first to the last time at which a well has impedance."""
    times = np.concatenate([t["twt"].values[np.isfinite(t["vp"] * t["density"])] for t in ties])
    return float(np.nanmin(times)), float(np.nanmax(times))


def blocked_logs(tie: xr.Dataset, edges: np.ndarray) -> np.ndarray:
    """(cell, parameter): logarithms, NaN where there is no log."""
    return _logarithms(block(tie, edges))


def _logarithms(cells: xr.Dataset) -> np.ndarray:
    none = np.full(cells["cover"].size, np.nan)
    return np.log(np.stack([cells[x].values if x in cells else none for x in PARAMETERS], -1))


@dataclass(frozen=True)
class GriddedWell:
    """A well on a grid: for each layer, the trace that it crosses it in, and its logs there.

    `logs` has every curve along one dimension of layers, NaN where the well has no log or the
    layer is pinched out. `values` is (layer, parameter), as logarithms.
    """

    name: str
    traces: np.ndarray
    edges: np.ndarray
    logs: xr.Dataset
    values: np.ndarray

    @property
    def times(self) -> np.ndarray:
        return boundaries_of(self.edges)

    @property
    def estimated_density(self) -> np.ndarray:
        """The layers in which density is from Gardner's relation, not from a log."""
        flag = self.logs.get("flag_gardner")
        return np.zeros(self.traces.size, bool) if flag is None else flag.values > 0.5


def column_of(tie: xr.Dataset, grid: LayerGrid) -> GriddedWell:
    time, traces = path_of(tie, grid.shape)
    layers = np.arange(grid.layers)
    level = stratigraphic(time[:, None], grid.at(traces), np.array(grid.counts))[:, 0]
    crossing = np.searchsorted(np.maximum.accumulate(level), layers + 0.5)
    traces = traces[np.minimum(crossing, traces.size - 1)]
    bounds = grid.edges(traces)
    tops, bases = bounds[layers, layers], bounds[layers, layers + 1]
    edges = np.maximum.accumulate(np.append(tops, bases[-1]))
    present = bases - tops > THINNEST * np.repeat(grid.thickness, grid.counts)
    present &= (edges[1:] > time[0]) & (edges[:-1] < time[-1])
    logs = block(tie, edges)
    logs = logs.where(xr.DataArray(present, dims=logs["cover"].dims))
    return GriddedWell(str(tie.attrs["name"]), traces, edges, logs, _logarithms(logs))
