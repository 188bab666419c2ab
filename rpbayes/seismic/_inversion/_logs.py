"""Tied logs in the cells of an inversion."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from rpbayes._core import Remark, warning
from rpbayes.errors import InputError

from .._survey import LayerGrid, block, boundaries_of, stratigraphic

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
        raise InputError(
            "No well has a usable tie, and an inversion needs one",
            remedy="Check the wells' positions and times, or lower the tie's threshold",
        )
    names = [tie.attrs["name"] for tie in good]
    if repeated := {name for name in names if names.count(name) > 1}:
        raise InputError(f"Two wells are named '{min(repeated)}'", remedy="Give each a `name`")
    return good


def usable_blind(
    blind_ties: Sequence[xr.Dataset], ties: Sequence[xr.Dataset]
) -> tuple[list[xr.Dataset], list[Remark]]:
    """The blind ties that can be scored, and a warning for each of the others."""
    blind_ties = [blind_ties] if isinstance(blind_ties, xr.Dataset) else list(blind_ties)
    # Checked together, so that no well is both trained on and scored.
    good = usable([*ties, *blind_ties])[len(usable(ties)) :]
    poor = [tie.attrs["name"] for tie in blind_ties if not tie.attrs["usable"]]
    return good, [
        warning("tie", f"{name} is not scored, since its tie is poor.", subject=name)
        for name in poor
    ]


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
