"""Where a well lies in a survey, and the trace along it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from rpbayes._core import warning, with_remarks
from rpbayes.errors import InputError
from rpbayes.wells import fault, noted

from .._survey import LATERAL, read_amplitudes, steps
from ._options import Placement, TieOptions

_FROM_A_LINE = 300.0
_MOST_NEIGHBOURS = 48


class CannotTieError(InputError):
    """A well that is off the survey or too short. A joint tie goes on with the others."""


def cannot_tie(well: xr.Dataset, cause: str, remedy: str) -> CannotTieError:
    error = fault(well, cause, remedy)
    return CannotTieError(cause, file=error.file, remedy=error.remedy)


@dataclass(frozen=True)
class Path:
    """For each depth, the nearest live trace, how far it is, and whether that is near enough."""

    cells: np.ndarray
    distance: np.ndarray
    on: np.ndarray


def warned(well: xr.Dataset, kind: str, text: str, remedy: str = "") -> xr.Dataset:
    return with_remarks(well, [warning(kind, text, remedy, subject=well.attrs["name"])])


def locate(
    well: xr.Dataset, seismic: xr.Dataset, place: Placement, options: TieOptions
) -> tuple[xr.Dataset, Path]:
    live, size = seismic["live"].values, well.sizes["depth"]
    if not live.any():
        raise fault(seismic, "Every trace is dead", "Check the file")
    if live.size == 1:
        well = noted(well, "The only trace there is counts as the well's.")
        if place.x is not None and seismic.attrs.get("located", 1):
            gap = np.hypot(seismic["x"].item() - place.x, seismic["y"].item() - place.y)
            if gap > (options.max_distance or _FROM_A_LINE):
                text = f"The header of the only trace puts it {gap:.0f} m from the wellhead."
                well = warned(well, "position", text)
        return well, Path(np.zeros((size, 2), int), np.zeros(size), np.ones(size, bool))
    grid = np.stack([seismic["x"].values, seismic["y"].values], axis=-1).astype(float)
    well, head = _wellhead(well, seismic, grid, place)
    points = np.tile(head, (size, 1))
    if "east" in well and "north" in well:
        offsets = np.column_stack([well["east"].values, well["north"].values])
        known, depth = np.isfinite(offsets).all(axis=1), well["depth"].values
        if not seismic.attrs.get("located", 1):
            text = "The seismic has no coordinates, so the well's path cannot be followed."
            well = warned(well, "position", text)
        elif known.any():
            points += np.column_stack([np.interp(depth, depth[known], x) for x in offsets[known].T])
    elif "tvd" in well and (well["depth"] - well["tvd"] > 20).any():
        text = "The well is deviated but has no `survey`, so one trace serves for all of it."
        well = warned(well, "position", text)
    away = np.hypot(*(grid[live] - points.mean(axis=0)).T)
    near = np.flatnonzero(away <= away.min() + 2 * np.hypot(*np.ptp(points, axis=0)) + 1)
    distance, index = KDTree(grid[live][near]).query(points)
    spacing = np.hypot(*np.hypot(*steps(seismic).T))
    limit = options.max_distance or max(2 * spacing, _FROM_A_LINE * (1 in live.shape))
    on, logged = distance <= limit, np.isfinite(well["vp"].values + well["twt"].values)
    if not on[logged].any():
        raise cannot_tie(
            well,
            f"The well is {distance[logged].min():.0f} m from the nearest live trace, and "
            f"{limit:.0f} m is allowed. Its head is at x {head[0]:.0f}, y {head[1]:.0f}; the "
            f"survey spans x {grid[..., 0].min():.0f} to {grid[..., 0].max():.0f}, y "
            f"{grid[..., 1].min():.0f} to {grid[..., 1].max():.0f}",
            "Give x and y in the survey's coordinates, or inline and crossline, or raise "
            "max_distance; or widen any crop by `inlines` and `crosslines`",
        )
    if (furthest := distance[logged & on].max()) > 0.75 * spacing:
        onto = "the line" if 1 in live.shape else "the nearest live traces"
        well = noted(well, f"The well is projected up to {furthest:.0f} m onto {onto}.")
    if not on[logged].all():
        text = f"{1 - on[logged].mean():.0%} of the sonic lies off the survey, and is not tied."
        well = warned(well, "position", text)
    return well, Path(np.argwhere(live)[near[index]], distance, on)


def _wellhead(
    well: xr.Dataset, seismic: xr.Dataset, grid: np.ndarray, place: Placement
) -> tuple[xr.Dataset, np.ndarray]:
    if place.inline is not None or place.crossline is not None:
        cell, rest = [], []
        for name, number in zip(LATERAL, (place.inline, place.crossline), strict=True):
            lines = seismic[name].values
            if number is None and lines.size > 1:
                raise fault(well, f"The well has no {name}", "Give both inline and crossline")
            if number is not None and lines.size == 1 and number != lines[0]:
                cause = f"The well is at {name} {number:g}, and the line is {name} {lines[0]:g}"
                raise fault(well, cause, f"Give x and y, or leave out {name} to put it on the line")
            position = 0.0 if lines.size == 1 else (number - lines[0]) / (lines[1] - lines[0])
            cell.append(int(np.clip(round(position), 0, lines.size - 1)))
            rest.append(position - cell[-1])
        return well, grid[cell[0], cell[1]] + np.array(rest) @ steps(seismic)
    if not seismic.attrs.get("located", 1):
        cause = "The seismic has no coordinates to place the well by"
        raise fault(well, cause, "Give the well's inline and crossline")
    if place.x is not None:
        return well, np.array([place.x, place.y])
    if "header_x" in well.attrs and "header_y" in well.attrs:
        head = np.array([well.attrs["header_x"], well.attrs["header_y"]], float)
        return noted(well, f"The position is the header's: x {head[0]:.0f}, y {head[1]:.0f}."), head
    raise fault(well, "The well has no position", "Give its x and y, or inline and crossline")


def neighbours(seismic: xr.Dataset, path: Path, radius: float) -> np.ndarray:
    """Moves of the whole path, in rows and columns, within `radius` m. The first is no move."""
    step, shape = steps(seismic), np.array(seismic["live"].shape)
    reach = np.minimum(radius // np.maximum(np.hypot(*step.T), 1e-9), shape - 1).astype(int)
    for stride in range(1, reach.max() + 2):
        axes = [stride * np.arange(-(n // stride), n // stride + 1) for n in reach]
        moves = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        moves = moves[np.hypot(*(moves @ step).T) <= radius]
        if len(moves) <= _MOST_NEIGHBOURS + 1:
            break
    moved = np.unique(path.cells[path.on], axis=0) + moves[:, None]
    inside = ((moved >= 0) & (moved < shape)).all(axis=(1, 2))
    alive = seismic["live"].values[*moved[inside].transpose(2, 0, 1)].all(axis=1)
    return np.array(sorted(moves[inside][alive], key=lambda move: np.abs(move).sum()))


def traces_along(seismic: xr.Dataset, cells: np.ndarray) -> np.ndarray:
    """(angle, time): each sample from the trace at its own (row, column) in `cells`."""
    numbers = np.ravel_multi_index(tuple(cells.T), seismic["live"].shape)
    crossed, which = np.unique(numbers, return_inverse=True)
    traces = read_amplitudes(seismic, crossed, slice(None))
    return traces[which, :, np.arange(len(cells))].T.astype(float)
