"""The data lines of a LAS file.

A line with too few or too many values is reported by its number, and never shifts values into a
neighbouring curve.
"""

from __future__ import annotations

import csv
import re
from contextlib import suppress

import numpy as np

from rpbayes._core import counted
from rpbayes.errors import InputError

from ._source import Column, is_missing, is_number, parse_column

type Lines = list[tuple[int, str]]

_NOT_NUMERIC = re.compile(r"[^-+.,\d\s]")
_ONE_EACH = "Give each curve one value in every row, with the NULL value for gaps"


def read_columns(
    names: list[tuple[str, str]],
    data: Lines,
    *,
    wrapped: bool,
    delimiter: str | None,
    notes: list[str],
) -> list[Column]:
    width = len(names)
    for tidy in (str, _with_nan):
        with suppress(ValueError):
            lines = (tidy(line) for _, line in data)
            matrix = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
            if matrix.shape[1] == width:
                return [Column(name, matrix[:, i], unit) for i, (name, unit) in enumerate(names)]
            break

    rows: list[list[str]] = []
    numbers: list[int] = []
    # Wrapped rows start with the depth alone on a line, and not every header owns up to them.
    opening = [_cells(line, delimiter, width) for _, line in data[:2]]
    alone = len(opening[0]) == 1 and is_number(opening[0][0]) and 1 < len(opening[-1]) < width
    wrapped = wrapped or alone
    for number, line in data:
        cells = _cells(line, delimiter, width)
        if wrapped and rows and len(rows[-1]) < width:
            rows[-1] += cells
        elif alone and len(cells) > 1 and len(rows[-1]) == width:
            raise InputError(
                f"The wrapped row does not have one value for each of {counted(width, 'curve')}",
                place=f"line {numbers[-1]}",
                remedy=_ONE_EACH,
            )
        elif rows or any(map(is_number, cells)):
            rows.append(cells)
            numbers.append(number)
    if len(rows) > 1 and len(rows[-1]) < width == len(rows[-2]) and not wrapped:
        notes.append(f"The last row (line {numbers.pop()}) is cut short and is dropped.")
        rows.pop()
    if not rows:
        raise InputError("The data section holds no numbers", remedy="Export the file again")
    for number, row in zip(numbers, rows, strict=True):
        if len(row) != width:
            raise InputError(
                f"The row has {counted(len(row), 'value')}, "
                f"but the header lists {counted(width, 'curve')}",
                place=f"line {number}",
                remedy=_ONE_EACH,
            )
    return [
        parse_column(name, cells, numbers, unit=unit, grouping=False)
        for (name, unit), cells in zip(names, zip(*rows, strict=True), strict=True)
    ]


def _with_nan(line: str) -> str:
    """With NaN for words such as (null), so that one of them does not slow a whole file."""
    if _NOT_NUMERIC.search(line) is None:
        return line
    return re.sub(r"[^\s,]+", lambda cell: "nan" if is_missing(cell[0]) else cell[0], line)


def _cells(line: str, delimiter: str | None, width: int) -> list[str]:
    if delimiter and delimiter in line:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]
    cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if len(cells) == width:
        return cells
    for mark in ";,":
        within_numbers = any(is_number(cell) and mark in cell[:-1] for cell in cells[1:])
        if line.count(mark) == width - 1 and len(cells) < width and not within_numbers:
            return [cell.strip() for cell in line.split(mark)]
    # Fixed-width numbers run together. A minus sign shows where; two points do not.
    values = []
    for cell in cells:
        for part in re.split(r"(?<=\d)(?=-\d*\.\d)", cell):
            run_together = re.fullmatch(r"-?\d*(\.\d+){2,}", part)
            values += [part] * (part.count(".") if run_together else 1)
    return values
