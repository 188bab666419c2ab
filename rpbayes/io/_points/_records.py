"""What horizons and checkshots share: a table of points, headed in one of many ways or not at all.

Unlike logs, these tables often have no header, have names with spaces, and run to millions of rows.
"""

from __future__ import annotations

import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rpbayes._core import MAX_POINTS, check_lines, counted
from rpbayes.errors import InputError

from .._formats import (
    Column,
    Row,
    aligned_names,
    decimal_marks,
    delimited_rows,
    find_delimiter,
    find_unit,
    from_rows,
    is_missing,
    is_number,
    length_in,
    settle_depth_units,
    spaced_names,
    spaced_rows,
    words,
)
from ._stations import PETREL, OtherKindError

HEAD = 600
MILLISECONDS = dict.fromkeys(("ms", "msec", "msecs", "millisecond", "milliseconds"), 1.0) | (
    dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1e3)
)
_LENGTHS = ("m", "meter", "meters", "metre", "metres", "ft", "f", "feet", "foot", "ftus", "km")
_NUMBERED = re.compile(
    r"(?im)^[#!%\t ]*(?:col(?:umn)?\.? *(\d+) *[:=]?|(\d+) *:)[ \t]*([^\d\n].*)$"
)
_PHRASE = re.compile(
    r"(?i)\b((one|two)[ -]way( travel)? time|(measured|(true )?vertical) depth|tvd ss|well name"
    r"|(in|cross|x) line)\b"
)
_NULL_WORD = re.compile(r"(?i)(?<![^\s,;])(null|#?n/?a|none|undef|-)(?![^\s,;])")

type Meaning = Callable[[str], str | None]


@dataclass
class Records:
    """`preamble` is the text above the numbers. Without `named`, the labels mean nothing."""

    columns: list[Column]
    preamble: str = ""
    named: bool = True
    notes: list[str] = field(default_factory=list)


def bare(label: str) -> str:
    """A label without its unit, case and punctuation."""
    return "".join(word for word in words(label) if word not in (*MILLISECONDS, *_LENGTHS))


def time_scale(text: str) -> float | None:
    """Milliseconds in the unit of time that a label mentions."""
    return next((MILLISECONDS[word] for word in words(text) if word in MILLISECONDS), None)


def length_scale(text: str) -> float | None:
    """Metres in the unit of length that a label mentions."""
    units = (find_unit(word, "length") for word in words(text) if word in _LENGTHS)
    return next((unit.scale for unit in (*units, length_in(text)) if unit), None)


def heading(column: Column) -> str:
    return f"{column.label} {column.unit}".strip()


def has_numbers(column: Column) -> bool:
    return bool(np.isfinite(column.values).any())


def read_records(text: str, names: Sequence[str] | None, meaning: Meaning) -> Records:
    """The columns of a text table. `meaning` recognises the labels that mark its header."""
    check_lines(text, MAX_POINTS)
    *head, rest = [*text.split("\n", HEAD), ""][: HEAD + 1]
    if not any(re.match(r"[^#]*\d[\s,;]+[-+.\d]", line) for line in head) and any(
        re.fullmatch(r"\s*#[-+.,;#\d\s]*\d[\s,;]+[-+.\d][-+.,;#\d\s]*", line) for line in head
    ):
        plain = re.sub(r"(?m)^[ \t]*#+[ \t,;]*|#[ \t]*$", "", text)
        *head, rest = [*plain.split("\n", HEAD), ""][: HEAD + 1]
    top = "\n".join(head)
    declared = re.match(r'"?sep=(.)"?\n', top, re.IGNORECASE)
    delimiter = declared[1] if declared else find_delimiter(top)
    rows = [row for row in _rows(top, delimiter) if any(row.cells)]
    if delimiter == "\t" and any(_padded(row) for row in rows if row.numbers > 1):
        delimiter, rows = None, [row for row in spaced_rows(top) if any(row.cells)]
    first, numeric = _first_record(rows)
    start = rows[first].line - 1
    preamble = unicodedata.normalize("NFKC", "\n".join(head[:start]))
    labels, units = _labels(rows[:first], preamble, numeric, meaning, strict=names is None)
    if names is not None:
        if len(names) > len(numeric) or any(numeric[len(names) :]):
            raise InputError(
                f"The table has {counted(len(numeric), 'column')}, "
                f"but `columns` names {len(names)}",
                remedy='Name every column in order; "" skips one',
            )
        labels = list(names)
    body = "\n".join([*head[start:], rest])
    records = Records([], preamble, labels is not None)
    for row in rows[:first]:
        if not row.comment and len(row.cells) == len(numeric) and any(map(is_number, row.cells)):
            records.notes.append(f"Line {row.line} is skipped: it has text in place of a number.")
    columns = _quickly(body, delimiter, numeric, rows[first:]) if rest else None
    if columns is None:
        columns = _carefully("\n" * start + body, delimiter, len(numeric), records.notes)
    for index, column in enumerate(columns):
        label = " ".join(labels[index].split()) if labels and index < len(labels) else ""
        column.remarks = [remark.replace(column.label, label or column.label, 1)
                          for remark in column.remarks]  # fmt: skip
        column.label = label or column.label
        column.unit = column.unit or (units[index] if index < len(units) else "")
    settle_depth_units(columns, preamble)
    records.columns = columns
    return records


def _rows(text: str, delimiter: str | None) -> list[Row]:
    return delimited_rows(text, delimiter) if delimiter else spaced_rows(text)


def _padded(row: Row) -> bool:
    """Whether spaces as well as tabs part the numbers."""
    return not row.comment and any(
        not is_number(cell) and len(cell.split()) > 1 and all(map(is_number, cell.split()))
        for cell in row.cells
    )


def _first_record(rows: list[Row]) -> tuple[int, list[bool]]:
    """Where the data start, and which of their cells are numbers."""
    data = {i: row for i, row in enumerate(rows) if not row.comment and row.numbers > 1}
    if not data:
        raise OtherKindError(
            "The file holds no rows of numbers", remedy="Give a table with one point to a row"
        )
    shapes = Counter(tuple(map(is_number, row.cells)) for row in reversed(data.values()))
    usual = shapes.most_common(1)[0][0]
    alike = [shape for shape in shapes if len(shape) == len(usual)]
    for index, row in data.items():
        filled = [is_number(cell) or is_missing(cell) for cell in row.cells]
        if all(filled) or (
            len(filled) == len(usual)
            and sum(u and not f for f, u in zip(filled, usual, strict=True)) <= (sum(usual) > 3)
        ):
            return index, [any(cells) for cells in zip(*alike, strict=True)]
    raise AssertionError("The usual row is one of the rows")


def _labels(
    above: list[Row], preamble: str, numeric: list[bool], meaning: Meaning, *, strict: bool
) -> tuple[list[str] | None, list[str]]:
    """The names and the units of the columns, as far as the lines above the data give them."""
    width, named_rows = len(numeric), not numeric[0] and meaning("name") == "name"
    if petrel := PETREL.search(preamble):
        return [line.rpartition(",")[2] for line in petrel[1].strip().split("\n")], []
    numbered = {int(a or b): label.strip(" \t,;") for a, b, label in _NUMBERED.findall(preamble)}
    if sum(meaning(label) is not None for label in numbered.values()) > 1:
        return [numbered.get(index + 1, "") for index in range(width)], []

    def split(row: Row) -> list[str]:
        # OpendTect leaves the column of names out of its header.
        filled = [cell for cell in row.cells if cell]
        if (
            named_rows
            and len(filled) == width - 1
            and all(map(meaning, filled))
            and "name" not in map(meaning, filled)
        ):
            return ["name", *filled]
        if row.text is not None:
            with suppress(InputError):
                return spaced_names(row, width)
            joined = _PHRASE.sub(lambda phrase: "_".join(phrase[0].split()), row.text)
            return spaced_names(replace(spaced_rows(joined)[0], line=row.line), width)
        cells = aligned_names(row, width)
        if len(cells) < width and not row.comment and any(cells[1:]) and cells == row.cells:
            return cells + [""] * (width - len(cells))
        if len(cells) < width or any(cells[width:]):
            return spaced_names(spaced_rows("\t".join(row.cells))[0], width)
        return cells

    def score(cells: list[str]) -> int:
        return len({meaning(cell) for cell in cells} - {None})

    headers: list[tuple[int, int, list[str]]] = []
    fault = None
    for index, row in enumerate(above):
        try:
            headers.append((score(split(row)), index, split(row)))
        except InputError as error:
            # A comment counts as a header only if it is mostly names of columns.
            parts = " ".join(row.cells).split()
            if score(parts) > max(1, len(parts) / 2 if row.comment else 0):
                fault = error
    best, at, labels = max(headers, default=(0, 0, []))
    if best < 2:
        if fault and strict:
            raise fault
        full = [h for h in headers if all(h[2]) and not above[h[1]].numbers]
        full = [h for h in full if all(words(cell) for cell in h[2]) and not _is_units(h[2])]
        # A title may have as many words as there are columns, but has no delimiters between them.
        full = [h for h in full if h[0] or above[h[1]].text is None]
        if not full:
            return None, []
        _, at, labels = full[-1]
    for row in above[at + 1 :]:
        if _is_units(row.cells):
            with suppress(InputError):
                return labels, row.cells if row.text is None else spaced_names(row, width)
            raise InputError(
                "The row of units does not have one for each column",
                place=f"line {row.line}",
                remedy="Write - for a column that has none",
            )
    return labels, []


def _is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    known = sum(len(words(c)) < 4 and bool(time_scale(c) or length_scale(c)) for c in filled)
    return known > 0 and 3 * known >= len(filled)


def _quickly(
    body: str, delimiter: str | None, numeric: list[bool], sample: list[Row]
) -> list[Column] | None:
    """The columns of a long table that has no irregularity, or else None."""
    cells = [cell for row in sample if not row.comment for cell in row.cells]
    if delimiter != "," and "," in body:
        names = (cell for cell in cells if not is_number(cell))
        if decimal_marks(cells) != {","} or "." in body or any("," in name for name in names):
            return None
        body = body.replace(",", ".")
    if delimiter:
        mark = re.escape(delimiter)
        if delimiter * 2 in body or delimiter + "\n" in body:
            body = re.sub(rf"(?m)^[{mark} ]+$", "", body)
            body = re.sub(rf"(?m){mark}(?={mark}|$)", f"{delimiter}nan", body)
    if "#" in body and re.search(r"(?m)^[ \t]*#(?!N/A)", body):
        return None
    # A grid may open with a long run of nulls.
    named = {i for row in sample for i, cell in enumerate(row.cells) if not is_missing(cell)}
    kinds = [
        (f"column {i + 1}", "O" if i in named and not number else "f8")
        for i, number in enumerate(numeric)
    ]
    options: dict[str, Any] = {"delimiter": delimiter, "quotechar": '"', "comments": None}
    try:
        table = np.loadtxt(io.StringIO(body), kinds, ndmin=1, **options)
    except ValueError:
        try:
            table = np.loadtxt(io.StringIO(_NULL_WORD.sub("nan", body)), kinds, ndmin=1, **options)
        except ValueError:
            return None
    return [
        Column(label, table[label].copy())
        if kind == "f8"
        else Column(label, np.full(table.size, np.nan), cells=[c.strip() for c in table[label]])
        for label, kind in kinds
    ]


def _carefully(body: str, delimiter: str | None, width: int, notes: list[str]) -> list[Column]:
    rows = [row for row in _rows(body, delimiter) if any(row.cells)]
    if prose := [row.line for row in rows if not row.comment and not row.has_numbers]:
        notes.append(f"Skipped: {counted(len(prose), 'line')} of text, first line {prose[0]}.")
    if skipped := sum(row.comment and row.numbers > 1 for row in rows):
        notes.append(f"Skipped as comments: {counted(skipped, 'line')} with numbers.")
    source = from_rows(
        [row for row in rows if not row.comment and row.has_numbers],
        [f"column {index}" for index in range(1, width + 1)],
        (),
        usual_decimal="," if delimiter == ";" else None,
    )
    notes += source.notes
    return source.columns
