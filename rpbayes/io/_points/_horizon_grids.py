"""Horizon formats with a fixed layout: IRAP classic ASCII, ZMAP+ and IESX."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from rpbayes._core import Floats
from rpbayes.errors import InputError

from .._formats import is_number

_AGAIN = "Export it again"
_ZMAP = re.compile(r"(?im)^[ \t]*@([^\n]*),\s*GRID\s*,[^\n]*\n([^@]*)@[^\n]*\n")
_NUMBER = r"-?\d*\.\d+(?:[ED][-+]\d\d)?"
_IESX = re.compile(
    rf"(?i)(?:EOD)?\s*({_NUMBER})\s*({_NUMBER})\s+\d+\s*\d+\s+({_NUMBER})"
    rf"(?:\s*({_NUMBER}).*?\s([IX])\s*(\d+)\b)?"
)


@dataclass
class Picks:
    """Points as a file gives them. `z_label` is all that it says of what z is, and its unit."""

    values: dict[str, Floats]
    format: str
    z_label: str = ""
    xy_label: str = ""
    names: list[str] = field(default_factory=list)
    """The horizon of each point, if the file says."""
    nulls: tuple[float, ...] = ()
    notes: list[str] = field(default_factory=list)


def layout_of(text: str) -> str | None:
    head = text[:20_000]
    if re.match(r"\s*-996\s+\d+\s", head):
        return "IRAP classic ASCII"
    if re.search(r"(?im)^[ \t]*@[^\n]*,\s*GRID\s*,", head):
        return "ZMAP+"
    return "IESX" if re.search(r"(?im)^PROFILE\s.*\bTYPE\s", head) else None


def read_layout(text: str, layout: str) -> Picks:
    read = {"IRAP classic ASCII": _irap, "ZMAP+": _zmap, "IESX": _iesx}[layout]
    return read(text, layout)


def _numbers(text: str) -> Floats:
    with suppress(ValueError):
        return np.array(text.split(), dtype=np.float64)
    # Fixed-width numbers run together at a minus sign, and Fortran may write D for E.
    cells = re.sub(r"(?<=\d)-", " -", text).upper().replace("D", "E").split()
    try:
        return np.array(cells, dtype=np.float64)
    except ValueError as error:
        cause = f"The grid holds text that is no number ({str(error).rpartition(': ')[2][:40]})"
        raise InputError(cause, remedy=f"{_AGAIN}, with decimal points") from None


def _counts(values: Floats, first: float, second: float) -> tuple[int, int]:
    if not (first >= 1 and second >= 1 and first % 1 == second % 1 == 0):
        raise InputError(f"The header gives a grid of {first:g} x {second:g} nodes", remedy=_AGAIN)
    if values.size != first * second:
        raise InputError(
            f"The header gives {first:.0f} x {second:.0f} = {first * second:.0f} nodes, "
            f"but the file holds {values.size} values",
            remedy=f"{_AGAIN}; it may be cut short",
        )
    return int(first), int(second)


def _irap(text: str, layout: str) -> Picks:
    numbers = _numbers(text)
    if numbers.size < 19 or not np.isfinite(numbers[:19]).all():
        raise InputError("The IRAP header is cut short or damaged", remedy=_AGAIN)
    _, rows, x_step, y_step, x_first, _, y_first, _, columns, angle, x_pivot, y_pivot = numbers[:12]
    columns, rows = _counts(numbers[19:], columns, rows)
    # The first axis runs fastest. The grid is turned anticlockwise about the pivot.
    along, across = np.meshgrid(np.arange(columns) * x_step, np.arange(rows) * y_step)
    offset = (x_first - x_pivot + along) + 1j * (y_first - y_pivot + across)
    turned = offset.ravel() * np.exp(1j * np.radians(angle))
    values = {"x": x_pivot + turned.real, "y": y_pivot + turned.imag, "z": numbers[19:]}
    note = f"The grid has {columns} x {rows} nodes, {x_step:g} by {y_step:g} apart"
    note += f", rotated {angle:.6g} degrees." if angle else "."
    return Picks(values, layout, nulls=(9999900.0,), notes=[note])


def _zmap(text: str, layout: str) -> Picks:
    comments = " ".join(re.findall(r"(?m)^[ \t]*!(.*)", text[:20_000]))
    text = re.sub(r"(?m)^[ \t]*(!|\+ *[A-Za-z]).*", "", text)
    header = _ZMAP.search(text)
    try:
        if header is None:
            raise ValueError
        lines = [line.strip().rstrip(",") for line in header[2].strip().split("\n")]
        fields = [cell.strip() for cell in lines[0].split(",")]
        nulls = tuple(float(cell) for cell in fields[1:3] if is_number(cell))
        rows, columns, west, east, south, north = map(float, lines[1].split(",")[:6])
    except (ValueError, IndexError):
        raise InputError("The ZMAP+ header is cut short or damaged", remedy=_AGAIN) from None
    odd = [
        f"The header's null value '{cell}' is no number, so only the usual ones are taken as null."
        for cell in fields[1:3]
        if cell and not is_number(cell)
    ]
    z = _numbers(text[header.end() :])
    rows, columns = _counts(z, rows, columns)
    # Each column runs from north to south.
    eastings = np.linspace(west, east, columns)
    x, y = np.meshgrid(eastings, np.linspace(north, south, rows), indexing="ij")
    unit = re.search(r"(?i)\bz[ _-]*units?\s*[:=]\s*(\w+)", comments)
    values = {"x": x.ravel(), "y": y.ravel(), "z": z}
    notes = [f"The grid has {rows} rows and {columns} columns.", *odd]
    return Picks(values, layout, z_label=unit[1] if unit else "", nulls=nulls, notes=notes)


def _iesx(text: str, layout: str) -> Picks:
    picks, name = Picks({}, layout), ""
    rows: list[list[float]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if match := _IESX.match(line):
            x, y, z, trace, direction, line_number = match.groups()
            lines = [float(line_number), float(trace)] if direction else [np.nan, np.nan]
            inline, crossline = lines if direction in ("I", "i") else lines[::-1]
            rows.append([float(x), float(y), float(z), inline, crossline])
            picks.names.append(name)
        elif profile := re.match(r"(?i)PROFILE\s+(.*?)\s*TYPE\s", line):
            name, (picks.xy_label, picks.z_label) = profile[1], line.split()[-2:]
        elif rows and (exact := re.match(r"\t(-?\d+\.?\d*(e\d+)?)(\t|$)", line)):
            # OpendTect follows each pick with its attributes, the first being z in full.
            if abs(float(exact[1]) - rows[-1][2]) < 0.006:
                rows[-1][2] = float(exact[1])
        elif line.strip() and not re.match(r"(?i)\s*(EOD\s*$|SNAPPING|#)", line):
            cause = f"'{line.strip()[:40]}' is not an IESX pick"
            raise InputError(cause, place=f"line {number}", remedy=_AGAIN)
    table = np.array(rows).reshape(-1, 5)
    keys = ("x", "y", "z", "inline", "crossline")[: 5 if np.isfinite(table).all() else 3]
    picks.values = dict(zip(keys, table.T, strict=False))
    return picks
