"""What one SEG-Y file holds, once its headers are understood."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from rpbayes._core import is_finite, naming_file
from rpbayes.errors import InputError

from ._file import Layout, read_layout
from ._grid import OTHER_LINES, TraceGrid, find_grid, is_gathered, trace_table
from ._positions import USUAL_XY, Positions, find_positions
from ._scan import depth_notes, scan, time_axis
from ._zip import unpacked


def check_byte(name: str, byte: object) -> None:
    if not (is_finite(byte) and isinstance(byte, Integral) and 1 <= int(byte) <= 237):
        cause = f"`{name}` is {byte!r}, which is no place in a trace header"
        raise InputError(cause, remedy="Give the field's first byte, from 1 to 237")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The overrides of `read_seismic`."""

    inline_byte: int | None = None
    crossline_byte: int | None = None
    x_byte: int | None = None
    y_byte: int | None = None
    angle_byte: int | None = None
    sample_format: str | int | None = None
    byte_order: str | None = None
    interval: float | None = None
    start: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name.endswith("_byte") and value is not None:
                check_byte(name, value)
        interval = self.interval
        if interval is not None and not (is_finite(interval) and 1e-3 <= interval < 100):
            cause = f"`interval` is {self.interval!r}"
            raise InputError(cause, remedy="Give it in ms, from 0.001 to below 100")
        if self.start is not None and not (is_finite(self.start) and abs(self.start) < 1e6):
            raise InputError(f"`start` is {self.start!r}", remedy="Give the first time in ms")
        pairs = {"`inline_byte` and `crossline_byte`": self.lines, "`x_byte` and `y_byte`": self.xy}
        for names, pair in pairs.items():
            if pair and pair[0] == pair[1]:
                raise InputError(f"{names} are both {pair[0]}", remedy="Give each its own byte")

    @property
    def lines(self) -> tuple[int, int] | None:
        if self.inline_byte is None and self.crossline_byte is None:
            return None
        return int(self.inline_byte or 189), int(self.crossline_byte or 193)

    @property
    def xy(self) -> tuple[int, int] | None:
        if self.x_byte is not None and self.y_byte is not None:
            return int(self.x_byte), int(self.y_byte)
        if self.x_byte is not None or self.y_byte is not None:
            raise InputError("Only one of `x_byte` and `y_byte` was given", remedy="Give both")
        return None


@dataclass(frozen=True)
class Survey:
    file: str
    layout: Layout
    grid: TraceGrid
    positions: Positions
    table: np.ndarray
    """Trace numbers as (inline, crossline, member), with -1 where none is live."""
    dimension: str | None
    members: np.ndarray
    """The angles or offsets."""
    interval: float
    start: float
    low: float
    high: float
    notes: list[str]


def read_survey_file(file: str, options: Options) -> Survey:
    with naming_file(file):
        return _read(file, options)


def _read(file: str, options: Options) -> Survey:
    source = unpacked(os.path.abspath(file))
    layout = read_layout(source, options.sample_format, options.byte_order)
    archive = None if source == os.path.abspath(file) else os.path.abspath(file)
    layout = replace(layout, archive=archive)
    notes, byte = list(layout.notes), int(options.angle_byte or 37)
    pairs = [*USUAL_XY, options.xy or (), *([options.lines] if options.lines else OTHER_LINES)]
    wanted = [byte, *(place for pair in pairs for place in pair)]
    scanned = scan(layout, wanted, notes, check_format=options.sample_format is None)
    if scanned.nulls:
        layout, notes = replace(layout, nulls=scanned.nulls), list(layout.notes)
        notes.append(f"{', '.join(f'{x:g}' for x in scanned.nulls)} is taken as null.")
        scanned = scan(layout, wanted, notes, check_format=False)
    notes += depth_notes(layout)
    interval, start = time_axis(layout, scanned, options.interval, options.start, notes)
    gather = scanned.fields[byte]
    grid = find_grid(scanned, options.lines, gather)
    notes.append(grid.note)

    dimension, members, member = None, np.zeros(1), np.zeros(layout.traces, int)
    if options.angle_byte is not None or is_gathered(grid, scanned.live, gather):
        members = np.unique(gather[grid.cell >= 0]).astype(float)
        member = np.searchsorted(members, gather).clip(max=members.size - 1)
        dimension = _kind(members, options, interval, notes)
        if dimension == "offset" and layout.feet:
            members = members * 0.3048
    table = trace_table(layout, grid, scanned.live, member, notes)
    if missing := grid.size - np.unique(grid.cell[grid.cell >= 0]).size:
        notes.append(f"{missing} of {grid.size} positions have no trace, and read as NaN.")
    positions = find_positions(scanned, grid, options.xy, layout.feet, notes)
    return Survey(
        file, layout, grid, positions, table, dimension, members, interval, start, scanned.low,
        scanned.high, notes,
    )  # fmt: skip


def _kind(members: np.ndarray, options: Options, interval: float, notes: list[str]) -> str:
    span = f"{members.size} values from {members[0]:g} to {members[-1]:g}"
    if options.angle_byte is not None:
        if members[0] < 0 or members[-1] >= 90:
            raise InputError(
                f"There are {span}, which are not angles of incidence in degrees",
                place=f"byte {options.angle_byte}",
                remedy="Correct `angle_byte`, or leave it out",
            )
        notes.append(f"Angles are from byte {options.angle_byte}: {span}.")
        return "angle"
    # 1, 2, 3 may only count the traces, and a finely sampled site survey has offsets this short.
    counter = members[0] == 1 and members[-1] == members.size
    like_angles = members.size > 2 and members[0] >= 0 and 20 <= members[-1] <= 60
    if like_angles and interval >= 1 and not counter:
        notes.append(f"Byte 37 holds {span}, too small for offsets: they are taken as degrees.")
        return "angle"
    notes.append(
        f"Byte 37 holds {span}, kept as offsets. If they are angles, give angle_byte = 37."
    )
    return "offset"
