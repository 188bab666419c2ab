"""X and Y for every node of a survey's grid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rpbayes.errors import InputError

from ._file import scaled
from ._grid import GIVE_LINE_BYTES, STANDARD, TraceGrid, is_path
from ._scan import Scan

USUAL_XY = ((181, 185), (73, 77), (81, 85), (189, 193))
NOMINAL_BIN = 25.0
_FOOT = 0.3048
_DEGREE = 111_195.0


@dataclass(frozen=True)
class Positions:
    points: np.ndarray
    """Metres, as (inline, crossline, 2)."""
    located: bool
    attrs: dict[str, float]


def _on_plane(
    grid: TraceGrid, cells: np.ndarray, points: np.ndarray, grain: float
) -> np.ndarray | None:
    """The regular grid that most of the points lie on, if there is one."""
    design = np.stack([np.ones(cells.size), *np.divmod(cells, grid.shape[1])], axis=1)
    # Wild points would drag a fit to all of them, so it starts from those near the middle.
    distance = np.hypot(*(points - np.median(points, axis=0)).T)
    kept = distance <= 5 * np.median(distance)
    for _ in range(4):
        fit, _, rank, _ = np.linalg.lstsq(design[kept], points[kept])
        misfit = np.hypot(*(points - design @ fit).T)
        kept = misfit <= 3 * np.median(misfit) + grain
    sides = np.hypot(*fit[1:].T)
    skewed = abs(np.linalg.det(fit[1:])) <= 0.1 * sides.prod()
    if rank < 3 or skewed or sides.min() < 1e-3 * sides.max():
        return None
    near = misfit <= sides.min() / 2 + grain
    if near.mean() < 0.8 or np.ptp(points, axis=0).max() == 0:
        return None
    rows, columns = np.divmod(np.arange(grid.size), grid.shape[1])
    nodes = fit[0] + rows[:, None] * fit[1] + columns[:, None] * fit[2]
    nodes[cells[near]] = points[near]
    return nodes


def _on_line(grid: TraceGrid, cells: np.ndarray, points: np.ndarray) -> np.ndarray | None:
    """Straight between known points, and straight on beyond the ends."""
    if grid.size == 1:
        return points
    if not np.ptp(points, axis=0).any():
        return None
    pace = np.hypot(*np.diff(points, axis=0).T) / np.diff(cells)
    leaps = pace > 50 * np.median(pace[pace > 0])
    wild = np.append(leaps, True) & np.append(True, leaps)
    wild[[0, -1]] &= ~wild[[1, -2]]
    cells, points = cells[~wild], points[~wild]
    if cells.size < 2:
        return None
    every = np.arange(grid.size)
    nodes = np.stack([np.interp(every, cells, values) for values in points.T], axis=1)
    slope = (points[-1] - points[0]) / (cells[-1] - cells[0])
    return nodes + (every - np.clip(every, cells[0], cells[-1]))[:, None] * slope


def _units(points: np.ndarray, code: int, feet: bool, notes: list[str]) -> tuple[np.ndarray, int]:
    """Metres to a unit of X and of Y, and the code of those units."""
    per_degree = {2: 3600, 3: 1, 4: 10_000}.get(code)
    if per_degree and (np.abs(points).max(axis=0) <= np.array([360, 90]) * per_degree).all():
        if code == 4:
            return np.zeros(2), code
        notes.append(
            "X and Y are longitude and latitude. Distances are right, but wells and horizons "
            "cannot be placed by X and Y."
        )
        shrink = np.cos(np.radians(points[:, 1].mean() / per_degree))
        return np.array([shrink, 1]) * _DEGREE / per_degree, code
    if per_degree:
        notes.append("Byte 89 says that X and Y are angles, but they are too large for that.")
    if feet:
        notes.append("X and Y are in feet, and were converted to metres.")
    return np.full(2, _FOOT if feet else 1.0), 1


def find_positions(
    scanned: Scan, grid: TraceGrid, given: tuple[int, int] | None, feet: bool, notes: list[str]
) -> Positions:
    fields = scanned.fields
    for pair in [given] if given else USUAL_XY:
        raw = np.stack([fields[byte] for byte in pair], axis=1)
        pairs = zip(raw.T, grid.line_bytes, strict=True)
        holds_lines = all(byte and np.array_equal(column, fields[byte]) for column, byte in pairs)
        known = np.flatnonzero(raw.any(axis=1) & (grid.cell >= 0))
        if not known.size or (holds_lines and not given):
            continue
        cells, firsts = np.unique(grid.cell[known], return_index=True)
        traces = known[firsts]
        scalars = fields[71][traces]
        points = scaled(raw[traces], scalars[:, None])
        if pair == (73, 77) and not given and known.size > cells.size and fields[81][traces].all():
            receivers = np.stack([fields[81][traces], fields[85][traces]], axis=1)
            points = (points + scaled(receivers, scalars[:, None])) / 2
        scalar = int(np.sort(scalars)[scalars.size // 2]) or 1
        remarks = [f"X and Y are from bytes {pair[0]} and {pair[1]}, with scalar {scalar}."]
        unit, code = _units(points, int(np.median(fields[89][traces])), feet, remarks)
        if not unit.any():
            notes.append("X and Y in degrees, minutes and seconds are not read.")
            continue
        points = points * unit
        if min(grid.shape) > 1:
            nodes = _on_plane(grid, cells, points, float(scaled(unit, scalar).max()))
        else:
            nodes = _on_line(grid, cells, points)
        if nodes is None:
            notes.append(f"Bytes {pair[0]} and {pair[1]} hold no X and Y that fit the lines.")
            continue
        assumed_line = min(grid.shape) == 1 and (grid.path or grid.line_bytes != STANDARD)
        if assumed_line and not is_path(nodes):
            cause = "The headers number the traces as one line, but by their X and Y they are not"
            raise InputError(cause, remedy=GIVE_LINE_BYTES)
        if moved := np.count_nonzero((np.abs(nodes[cells] - points) > 1e-3).any(axis=1)):
            remarks.append(f"X and Y of {moved} traces lie off the grid, and were replaced.")
        nodes = nodes.reshape(*grid.shape, 2)
        notes += remarks + _spacing(nodes)
        attrs = {"x_byte": pair[0], "y_byte": pair[1], "scalar": scalar, "xy_units": code}
        return Positions(nodes, code == 1, attrs | {"x_unit": unit[0], "y_unit": unit[1]})
    if given:
        raise InputError(
            "These bytes hold no X and Y that fit the line numbers",
            place=f"bytes {given[0]} and {given[1]}",
            remedy="Correct `x_byte` and `y_byte`, or leave them out",
        )
    notes.append(f"The headers hold no usable X and Y, so bins of {NOMINAL_BIN:g} m are assumed.")
    nodes = np.moveaxis(np.indices(grid.shape)[::-1], 0, -1) * NOMINAL_BIN
    return Positions(nodes, False, {"x_byte": 0, "y_byte": 0})


def _spacing(nodes: np.ndarray) -> list[str]:
    steps = [np.diff(nodes, axis=axis) for axis in (0, 1) if nodes.shape[axis] > 1]
    gaps = [float(np.linalg.norm(step, axis=-1).mean()) for step in steps]
    if not gaps:
        return []
    text = f"Traces are {' by '.join(f'{gap:.4g}' for gap in gaps)} m apart"
    usual = all(1 <= gap <= 500 for gap in gaps)
    return [f"{text}." if usual else f"{text}, which is unusual: check the scalar in byte 71."]
