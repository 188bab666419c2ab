"""What horizons and checkshots share: a table of points, headed in one of many ways or not at all.

Unlike logs, these tables often have no header, have names with spaces, and run to millions of rows.
"""

from __future__ import annotations

import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from rpbayes._core import MAX_POINTS, check_lines, counted, find_unit
from rpbayes.errors import InputError

from .._formats import (
    Column,
    Row,
    Source,
    decimal_marks,
    find_delimiter,
    find_header,
    given_names,
    is_missing,
    is_number,
    is_unit_row,
    length_in,
    names_in,
    parse_rows,
    settle_depth_units,
    spaced_rows,
    split_rows,
    words,
)
from ._stations import PETREL, OtherKindError, petrel_labels

HEAD = 600
MILLISECONDS = dict.fromkeys(("ms", "msec", "msecs", "millisecond", "milliseconds"), 1.0) | (
    dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1e3)
)
_LENGTHS = ("m", "meter", "meters", "metre", "metres", "ft", "f", "feet", "foot", "ftus", "km")
_NUMBERED = re.compile(
    r"(?im)^[#!%\t ]*(?:col(?:umn)?\.? *(\d+) *[:=]?|(\d+) *:)[ \t]*([^\d\n].*)$"
)
_NULL_WORD = re.compile(r"(?i)(?<![^\s,;])(null|#?n/?a|none|undef|-)(?![^\s,;])")

type Meaning = Callable[[str], str | None]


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


def read_records(text: str, names: Sequence[str] | None, meaning: Meaning) -> Source:
    """The columns of a text table. `meaning` recognises the labels that mark its header."""
    check_lines(text, MAX_POINTS)
    *head, rest = [*text.split("\n", HEAD), ""][: HEAD + 1]
    if not any(re.match(r"[^#]*\d[\s,;]+[-+.\d]", line) for line in head) and any(
        re.fullmatch(r"\s*#[-+.,;#\d\s]*\d[\s,;]+[-+.\d][-+.,;#\d\s]*", line) for line in head
    ):
        plain = re.sub(r"(?m)^[ \t]*#+[ \t,;]*|#[ \t]*$", "", text)
        *head, rest = [*plain.split("\n", HEAD), ""][: HEAD + 1]
    top = "\n".join(head)
    delimiter = find_delimiter(top)
    rows = split_rows(top, delimiter)
    if delimiter == "\t" and any(_padded(row) for row in rows if row.numbers > 1):
        delimiter = None
        rows = split_rows(top, delimiter)
    first, numeric = _first_record(rows)
    start, width = rows[first].line - 1, len(numeric)
    preamble = unicodedata.normalize("NFKC", "\n".join(head[:start]))
    stated, units = _labels(rows[: first + 1], preamble, numeric, meaning, strict=names is None)
    if names is not None:
        stated = given_names(names, int(np.flatnonzero(numeric)[-1]) + 1, width)
    records = Source([], preamble=preamble, named=stated is not None)
    for row in rows[:first]:
        if not row.comment and len(row.cells) == width and row.has_numbers:
            records.skipped_lines.append(row.line)
            records.notes.append(f"Line {row.line} is skipped: it has text in place of a number.")
    padded = [*(stated or []), *[""] * width][:width]
    labels = [" ".join(label.split()) or f"column {k}" for k, label in enumerate(padded, 1)]
    body = "\n".join([*head[start:], rest])
    columns = _quickly(body, delimiter, labels, numeric, rows[first:]) if rest else None
    records.columns = columns or _carefully("\n" * start + body, delimiter, labels, records.notes)
    for column, unit in zip(records.columns, units, strict=False):
        column.unit = column.unit or unit
    settle_depth_units(records.columns, preamble)
    return records


def _padded(row: Row) -> bool:
    """Whether spaces as well as tabs part the numbers."""
    spaced = [cell.split() for cell in row.cells if not is_number(cell)]
    return not row.comment and any(len(x) > 1 and all(map(is_number, x)) for x in spaced)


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
        lacking = sum(u and not f for f, u in zip(filled, usual, strict=False))
        allowed = 1 if sum(usual) > 3 else 0
        if all(filled) or (len(filled) == len(usual) and lacking <= allowed):
            return index, [any(cells) for cells in zip(*alike, strict=True)]
    raise AssertionError("The usual row is one of the rows")


def _labels(
    rows: list[Row], preamble: str, numeric: list[bool], meaning: Meaning, *, strict: bool
) -> tuple[list[str] | None, list[str]]:
    """The names and the units of the columns, if any. `rows` end with the first point."""
    width = len(numeric)
    if petrel := PETREL.search(preamble):
        return petrel_labels(petrel), []
    numbered = {int(a or b): label.strip(" \t,;") for a, b, label in _NUMBERED.findall(preamble)}
    if _known(numbered.values(), meaning) > 1:
        return [numbered.get(index + 1, "") for index in range(width)], []

    fitting, fault = [], None
    for row in rows[:-1]:
        try:
            cells = _fitted(row, numeric, meaning)
        except InputError as error:
            # A comment counts as a header only if it is mostly names of columns.
            parts = " ".join(row.cells).split()
            if _known(parts, meaning) > max(1, len(parts) / 2 if row.comment else 0):
                fault = error
            continue
        known = _known(cells, meaning)
        # A title may have as many words as there are columns, but has no delimiters between them.
        worded = all(map(words, cells)) and not row.numbers and (known or row.text is None)
        if known > 1 or (worded and not _holds_units(row)):
            # Such tables are as often headed by a comment as not, so that is no mark against it.
            fitting.append(replace(row, cells=cells, comment=False))
    at = find_header([*fitting, rows[-1]], meaning)
    header = fitting[at] if at is not None and at < len(fitting) else None
    if fault and strict and (header is None or _known(header.cells, meaning) < 2):
        raise fault
    if header is None:
        return None, []
    for row in rows:
        if row.line > header.line and _holds_units(row):
            with suppress(InputError):
                return header.cells, row.cells if row.text is None else names_in(row, width)
            raise InputError(
                "The row of units does not have one for each column",
                place=f"line {row.line}",
                remedy="Write - for a column that has none",
            )
    return header.cells, []


def _known(labels: Iterable[str], meaning: Meaning) -> int:
    return len(set(map(meaning, labels)) - {None})


def _fitted(row: Row, numeric: list[bool], meaning: Meaning) -> list[str]:
    """The row as a label for each column. It is an error if it cannot be that."""
    width, filled = len(numeric), [cell for cell in row.cells if cell]
    # OpendTect leaves the column of names out of its header.
    starts_with_names = not numeric[0] and meaning("name") == "name"
    lacks_names = {None, "name"}.isdisjoint(map(meaning, filled))
    if starts_with_names and lacks_names and len(filled) == width - 1:
        return ["name", *filled]
    cells = names_in(row, width)
    if len(cells) < width and not row.comment and any(cells[1:]):
        return cells + [""] * (width - len(cells))
    if len(cells) < width or any(cells[width:]):
        return names_in(spaced_rows("\t".join(row.cells))[0], width)
    return cells


def _holds_units(row: Row) -> bool:
    def mentions_unit(cell: str) -> bool:
        return len(words(cell)) < 4 and bool(time_scale(cell) or length_scale(cell))

    # A name such as vp_m_s passes too, so more of them are needed than in a log.
    return is_unit_row(row, mentions_unit, share=1 / 3)


def _quickly(
    body: str, delimiter: str | None, labels: list[str], numeric: list[bool], sample: list[Row]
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
    textual = {i for i, number in enumerate(numeric) if i in named and not number}
    kinds = [(f"column {i + 1}", "O" if i in textual else "f8") for i in range(len(numeric))]
    options: dict[str, Any] = {"delimiter": delimiter, "quotechar": '"', "comments": None}
    try:
        table = np.loadtxt(io.StringIO(body), kinds, ndmin=1, **options)
    except ValueError:
        try:
            table = np.loadtxt(io.StringIO(_NULL_WORD.sub("nan", body)), kinds, ndmin=1, **options)
        except ValueError:
            return None
    return [
        Column(label, table[key].copy())
        if kind == "f8"
        else Column(label, np.full(table.size, np.nan), cells=[c.strip() for c in table[key]])
        for label, (key, kind) in zip(labels, kinds, strict=True)
    ]


def _carefully(
    body: str, delimiter: str | None, labels: list[str], notes: list[str]
) -> list[Column]:
    rows = split_rows(body, delimiter)
    if prose := [row.line for row in rows if not row.comment and not row.has_numbers]:
        notes.append(f"Skipped: {counted(len(prose), 'line')} of text, first line {prose[0]}.")
    if skipped := sum(row.comment and row.numbers > 1 for row in rows):
        notes.append(f"Skipped as comments: {counted(skipped, 'line')} with numbers.")
    points = [row for row in rows if not row.comment and row.has_numbers]
    return parse_rows(points, labels, (), notes, usual_decimal="," if delimiter == ";" else None)
