"""The place of each trace on a grid of lines, and within its gather."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from rpbayes._core import batches
from rpbayes.errors import InputError

from ._file import Layout
from ._scan import Scan

STANDARD = (189, 193)
OTHER_LINES = ((9, 21), (5, 21), (221, 21), (181, 185), (9, 13), (17, 13), (17, 25))
MAX_CELLS = 200_000_000
LEAST_FILL = 0.02
GIVE_LINE_BYTES = "Give `inline_byte` and `crossline_byte`; the text header usually names them"


@dataclass(frozen=True)
class TraceGrid:
    inline: range
    crossline: range
    cell: np.ndarray
    """For each trace, row * columns + column, or -1 if it has no place."""
    line_bytes: tuple[int, int]
    """Zero for an axis that is only counted."""
    note: str
    path: str = ""
    """The survey's line numbers along an arbitrary line."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.inline), len(self.crossline)

    @property
    def size(self) -> int:
        return len(self.inline) * len(self.crossline)


def _varies(values: np.ndarray) -> bool:
    return bool(values.min() != values.max())


def _axis(numbers: np.ndarray) -> range:
    unique = np.unique(numbers).astype(np.int64)
    return range(int(unique[0]), int(unique[-1]) + 1, int(np.gcd.reduce(np.diff(unique))) or 1)


def _lattice(
    first: np.ndarray, second: np.ndarray, used: np.ndarray, pair: tuple[int, int]
) -> TraceGrid:
    """Nothing of the grid's size is allocated, since wrong bytes can make that anything."""
    inline, crossline = _axis(first[used]), _axis(second[used])
    row = (first.astype(np.int64) - inline.start) // inline.step
    column = (second.astype(np.int64) - crossline.start) // crossline.step
    cell = np.where(used, row * len(crossline) + column, -1)
    note = f"Inline numbers are from byte {pair[0]}, and crossline numbers from byte {pair[1]}."
    return TraceGrid(inline, crossline, cell, pair, note)


def _occupied(grid: TraceGrid) -> np.ndarray:
    return np.unique(grid.cell[grid.cell != -1])


def _is_cube(grid: TraceGrid) -> bool:
    """Whether the traces cover an area, as no line does."""
    cells, width = _occupied(grid), grid.shape[1]
    if min(grid.shape) < 2 or cells.size < LEAST_FILL * grid.size:
        return False
    squares = np.isin(cells + 1, cells) & np.isin(cells + width, cells)
    squares &= np.isin(cells + width + 1, cells)
    return bool(cells.size > grid.size / 2 or squares.mean() > 0.2)


def _changes(*columns: np.ndarray) -> np.ndarray:
    """True for the first trace, and for each that differs from the one before."""
    return np.append(True, np.any([column[1:] != column[:-1] for column in columns], axis=0))


def _counted(new: np.ndarray, note: str) -> TraceGrid:
    return TraceGrid(range(1, 2), range(1, int(new.sum()) + 1), np.cumsum(new) - 1, (0, 0), note)


def is_path(points: np.ndarray, *, longest: float = np.inf) -> bool:
    """Whether points follow a line, with no leap back such as ends each row of a cube.

    No step may be more than `longest` times the usual one.
    """
    steps = np.diff(points, axis=0)
    steps = steps[steps.any(axis=1)]
    if len(steps) < 2:
        return True
    moves = np.hypot(*steps.T) / np.median(np.hypot(*steps.T))
    back = (steps[1:] * steps[:-1]).sum(axis=1) < 0
    return not (moves.max() > longest or back.mean() > 0.3 or (moves[1:][back] > 3).any())


def _arbitrary(
    first: np.ndarray, second: np.ndarray, used: np.ndarray, gather: np.ndarray
) -> TraceGrid | None:
    """A line that wanders through a survey, if each trace is near the one before."""
    first, second, gather = first[used].astype(float), second[used].astype(float), gather[used]
    new = _changes(first, second)
    if not is_path(np.stack([first[new], second[new]], axis=1), longest=20):
        return None
    if new.mean() > 0.5 or not _varies(gather):
        new[:] = True
    grid = _counted(new, "")
    cell = np.full(used.size, -1)
    cell[used] = grid.cell
    path = " ".join(f"{i:.0f},{j:.0f}" for i, j in zip(first[new], second[new], strict=True))
    return replace(grid, cell=cell, path=path)


def _numbered(scanned: Scan, pair: tuple[int, int], gather: np.ndarray) -> TraceGrid:
    first, second = (scanned.fields[byte] for byte in pair)
    used = scanned.live | (first != 0) | (second != 0)  # Padding traces often have blank headers.
    grid = _lattice(first, second, used, pair)
    wanders = min(grid.shape) > 1 and not _is_cube(grid)
    if wanders and (line := _arbitrary(first, second, used, gather)):
        note = (
            f"Bytes {pair[0]} and {pair[1]} trace an arbitrary line. Its traces are counted as "
            "crosslines from 1, so place wells and horizons by X and Y."
        )
        return replace(line, line_bytes=pair, note=note)
    count = _occupied(grid).size
    if count < LEAST_FILL * grid.size or grid.size > MAX_CELLS:
        raise InputError(
            f"The line numbers put {count:,} trace positions on a grid of {grid.shape[0]:,} x "
            f"{grid.shape[1]:,}, which is too sparse or too large for a survey",
            place=f"bytes {pair[0]} and {pair[1]}",
            remedy=GIVE_LINE_BYTES,
        )
    return grid


def _elsewhere(scanned: Scan, gather: np.ndarray) -> TraceGrid | None:
    """A cube whose line numbers are at one of the other usual places."""
    for pair in OTHER_LINES:
        first, second = (scanned.fields[byte] for byte in pair)
        used = scanned.live | (first != 0) | (second != 0)
        if not all(0 <= c[used].min() < c[used].max() < 10**5 for c in (first, second)):
            continue
        grid = _lattice(first, second, used, pair)
        folded = _occupied(grid).size < 0.75 * used.sum()
        if folded == _varies(gather[used]) and _is_cube(grid):
            return grid
    return None


def _unnumbered(scanned: Scan, gather: np.ndarray) -> TraceGrid:
    fields, live = scanned.fields, scanned.live
    if _varies(cdp := fields[21][live]):
        line = np.full(live.size, fields[189][live][0] or 1)
        grid = _lattice(line, fields[21], live | (fields[21] != 0), (0, 21))
        if np.unique(cdp).size >= LEAST_FILL * grid.size and grid.size <= MAX_CELLS:
            return replace(grid, note="This is a 2D line. Crossline is the CDP number in byte 21.")
    new = np.ones(live.size, bool)
    if _varies(gather):
        new = _changes(fields[181], fields[185])
        if new.sum() == 1:
            new = gather == gather[0]
    if new.sum() > 1:
        return _counted(new, "There are no line numbers. Traces are counted as crosslines from 1.")
    if fields[189][live][0] or fields[193][live][0]:
        return _numbered(scanned, STANDARD, gather)
    return _counted(new, "There are no line numbers. The one position is inline 1, crossline 1.")


def find_grid(scanned: Scan, pair: tuple[int, int] | None, gather: np.ndarray) -> TraceGrid:
    """`gather` is the header field that tells apart the traces at one position."""
    if pair is not None:
        return _numbered(scanned, pair, gather)
    if not any(_varies(scanned.fields[byte][scanned.live]) for byte in STANDARD):
        return _elsewhere(scanned, gather) or _unnumbered(scanned, gather)
    try:
        grid = _numbered(scanned, STANDARD, gather)
    except InputError:
        if (other := _elsewhere(scanned, gather)) is None:
            raise
        return other
    repeats = _occupied(grid).size < 0.75 * scanned.live.sum() and not _varies(gather)
    return (_elsewhere(scanned, gather) if repeats else None) or grid


def is_gathered(grid: TraceGrid, live: np.ndarray, gather: np.ndarray) -> bool:
    """Whether traces share positions, and `gather` tells them apart."""
    cell, gather = grid.cell[live], gather[live]
    order = np.argsort(cell, kind="stable")
    shared = np.diff(cell[order]) == 0
    return bool((shared & (np.diff(gather[order]) != 0)).sum() > 0.25 * cell.size)


def trace_table(
    layout: Layout, grid: TraceGrid, live: np.ndarray, member: np.ndarray, notes: list[str]
) -> np.ndarray:
    """The number in the file of each live trace, or -1, as (inline, crossline, member)."""
    fold = int(member.max()) + 1
    if fold > 1 and grid.size * fold > min(live.size / LEAST_FILL, MAX_CELLS):
        raise InputError(
            f"{live.size:,} traces have {fold:,} different offsets or angles at {grid.size:,} "
            "positions, so these are not regular gathers",
            remedy="Bin the offsets, or give `angle_byte`, `inline_byte` and `crossline_byte`",
        )
    numbers = np.flatnonzero(live)
    slots = (grid.cell * fold + member)[numbers]
    unique, firsts = np.unique(slots, return_index=True)
    table = np.full(grid.size * fold, -1, np.int32)
    table[unique] = numbers[firsts]
    extra = np.flatnonzero(table[slots] != numbers)
    clashes = np.zeros(extra.size, bool)
    for batch in batches(extra.size, layout.chunk):
        part = extra[batch]
        one, other = layout.read(numbers[part]), layout.read(table[slots[part]])
        same = (one == other) | (np.isnan(one) & np.isnan(other))
        clashes[batch] = ~same.all(axis=1)
        if clashes.sum() > min(0.1 * numbers.size, 100_000):
            raise InputError(
                f"{extra.size:,} of {numbers.size:,} traces repeat the position of another, with "
                f"other samples. {grid.note}",
                remedy="Give `inline_byte` and `crossline_byte`, or `angle_byte` for gathers",
            )
    table[lost := np.unique(slots[extra[clashes]])] = -1
    if not clashes.all():
        notes.append(f"{(~clashes).sum()} duplicate traces are exact copies, and were dropped.")
    if lost.size:
        notes.append(f"{lost.size} positions have duplicate traces that differ, and read as NaN.")
    return table.reshape(*grid.shape, fold)
