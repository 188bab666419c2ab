"""Tables: from rows of cells to named columns."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence

from rpbayes._core import check_cells, check_columns, check_lines, counted
from rpbayes.errors import InputError

from ._header import find_header, is_unit_row, names_in
from ._meaning import settle_depth_units
from ._names import is_known, readings
from ._rows import Row, find_delimiter, spaced_rows, split_rows
from ._source import Column, Source, decimal_marks, is_missing, is_number, parse_column

_SUMMARY = re.compile(
    r"((grand )?totals?|sum|((arithmetic|geometric) )?(mean|average|avg)( values?)?"
    r"|median|min(imum)?"
    r"|max(imum)?|std?\.?|s\.?d|st(an)?d(ard)?\.? ?(dev(iation)?|err(or)?)|st\.? ?dev(\.?[ps])?"
    r"|variance|count|range)[.:]?",
    re.IGNORECASE,
)
_ALMOST_NUMBER = re.compile(r"(ca?\.? ?)?[-+<>~≈≤≥?(]? ?\d[\d.,]*.{0,3}|[\d.,OoIl]*\d[\d.,OoIl]*")


def read_table(text: str, names: Sequence[str] | None, mapped: Collection[str]) -> Source:
    """A delimited or space-separated table. `mapped` names help to recognise the header."""
    check_lines(text)
    check_cells(text)
    if "±" in text or "+/-" in text:
        # Where commas part the cells, the digits after one are the next cell's.
        decimal = "[.,]" if re.search(r"[;\t]", text) else r"\."
        text, count = re.subn(rf"(?<=[\d%]) *(?:±|\+/-) *\d+(?:{decimal}\d+)?", "", text)
        if count:
            source = read_table(text, names, mapped)
            source.notes.append(f"The errors after ± in {counted(count, 'cell')} are not used.")
            return source
    delimiter = find_delimiter(text)
    rows = split_rows(text, delimiter)
    try:
        return from_rows(rows, names, mapped, usual_decimal="," if delimiter == ";" else None)
    except InputError as error:
        if delimiter != "\t":
            raise
        # Tabs may only line the columns up, several at a time or mixed with spaces.
        try:
            return from_rows(spaced_rows(text), names, mapped)
        except InputError:
            raise error from None


def from_rows(
    rows: list[Row],
    names: Sequence[str] | None,
    mapped: Collection[str],
    *,
    usual_decimal: str | None = None,
    decimal: str | None = None,
) -> Source:
    """Columns from rows of cells. `usual_decimal` applies if the cells prove no decimal mark."""
    rows = [row for row in rows if any(row.cells)]
    check_columns(max((len(row.cells) for row in rows), default=0))
    if not any(row.numbers for row in rows if not row.comment):
        commented = any(row.numbers > 1 for row in rows)
        raise InputError(
            "Every line of numbers is marked as a comment" if commented
            else "The file holds no rows of numbers",
            remedy="Give a table with a row of column names and then one row per depth or sample",
        )  # fmt: skip
    notes: list[str] = []
    keys = {key for name in mapped for key, _ in readings(name, None)}
    at = find_header(rows, lambda x: is_known(x) or keys & dict(readings(x, None)).keys())
    if at is None and names is None:
        raise InputError(
            "The table has no row of column names",
            place=f"line {next(row.line for row in rows if not row.comment)}",
            remedy="Add one, or name every column in order with `columns`",
        )
    body = rows if at is None else rows[at + 1 :]
    first = next((i for i, row in enumerate(body) if not row.comment and row.numbers), None)
    if first is None:
        raise InputError("No rows of numbers follow the column names", remedy="Add the data")
    unit_row = next((row for row in body[:first] if is_unit_row(row)), None)
    early = [row for row in body[:first] if _is_record(row, body[first])]
    data = [row for row in early + body[first:] if not row.comment and row is not unit_row]
    kept = {id(row) for row in (*data[:first], unit_row)}
    if above := [row.line for row in body[:first] if not row.comment and id(row) not in kept]:
        notes.append(
            f"Skipped: {counted(len(above), 'line')} of text below the header, "
            f"first line {above[0]}."
        )
    if skipped := sum(row.comment and row.has_numbers for row in body):
        notes.append(f"Skipped as comments: {counted(skipped, 'line')} with numbers.")

    width = Counter(len(row.cells) for row in data if row.has_numbers).most_common(1)[0][0]
    if names is not None:
        filled = max(i for row in data for i, cell in enumerate(row.cells[:width], 1) if cell)
        labels = given_names(names, filled, width)
    else:
        assert at is not None
        labels = names_in(rows[at], width)
        data = [row for row in data if row.cells != rows[at].cells]
    units = []
    if unit_row is not None:
        stated = unit_row.cells if unit_row.text is None else names_in(unit_row, width)
        units = [unit.strip("()[] ") for unit in stated]
    columns = parse_rows(data, labels, units, notes, usual_decimal=usual_decimal, decimal=decimal)
    settle_depth_units(columns, "\n".join(" ".join(row.cells) for row in rows[: at or 0]))
    return Source(columns, notes=notes)


def parse_rows(
    data: list[Row],
    labels: Sequence[str],
    units: Sequence[str],
    notes: list[str],
    *,
    usual_decimal: str | None,
    decimal: str | None = None,
) -> list[Column]:
    """The rows below a header as columns. One with neither a label nor a value is left out."""
    data = _rectangular(_without_statistics(data, notes), len(labels), notes)
    if decimal is None:
        marks = decimal_marks(cell for row in data[:: len(data) // 500 + 1] for cell in row.cells)
        decimal = marks.pop() if len(marks) == 1 else None
        if decimal is None and usual_decimal and any("," in c for r in data for c in r.cells):
            decimal = None if marks else usual_decimal
    lines = [row.line for row in data]
    by_column = zip(*(row.cells for row in data), strict=True)
    columns = []
    for number, (label, cells) in enumerate(zip(labels, by_column, strict=True)):
        if label or any(cells):
            name = " ".join(label.split()) or f"column_{number + 1}"
            unit = units[number] if number < len(units) else ""
            columns.append(parse_column(name, cells, lines, unit=unit, decimal=decimal))
    return columns


def _without_statistics(data: list[Row], notes: list[str]) -> list[Row]:
    """Rows such as Mean are dropped, and so is all that follows one among the last few."""
    end = len(data)
    for index in range(len(data) - 1, max(len(data) - 12, 0), -1):
        if any(map(_SUMMARY.fullmatch, data[index].cells)):
            end = index
        elif not re.fullmatch(
            r"(?i)n|p\d\d|\d\d%|q[13]|cv.*|mode|number.*|skew.*|kurt.*", data[index].cells[0]
        ):
            break
    kept = [row for row in data[:end] if not _SUMMARY.fullmatch(row.cells[0])] or data
    if len(kept) < len(data):
        first = min({row.line for row in data} - {row.line for row in kept})
        notes.append(f"The totals or statistics from line {first} on are not samples.")
    return kept


def _is_record(row: Row, usual: Row) -> bool:
    """Of a row with no number: whether it is a sample with no values yet, or a mistyped one."""
    if row.text is None and len(row.cells) > 1 and all(map(is_missing, row.cells[1:])):
        return True
    pairs = zip(row.cells, usual.cells, strict=False)
    return len(row.cells) == len(usual.cells) and any(
        is_number(other) and _ALMOST_NUMBER.fullmatch(cell) for cell, other in pairs
    )


def given_names(names: Sequence[str], filled: int, width: int) -> list[str]:
    """The user's names for a table of `width` columns, of which the first `filled` have values."""
    if not filled <= len(names) <= width:
        raise InputError(
            f"The table has {counted(filled, 'column')}, but `columns` names {len(names)}",
            remedy='Name every column in order; "" skips one',
        )
    return list(names)


def _rectangular(data: list[Row], width: int, notes: list[str]) -> list[Row]:
    kept, short, prose = [], [], []
    for row in data:
        count = len(row.cells)
        spaced = row.text is not None
        misfit = count != width and (spaced or count == 1)
        if misfit and not is_number(row.cells[0]) and 2 * row.numbers < count:
            prose.append(row.line)
            continue
        if any(row.cells[width:]) or (spaced and count < width):
            raise InputError(
                f"The row has {counted(count, 'value')} for {counted(width, 'column')}",
                place=f"line {row.line}",
                remedy="Give each column one value; mark gaps in a space-separated table with "
                "-999.25, and use semicolons between numbers that have decimal commas",
            )
        if count < width:
            short.append(row.line)
        row.cells = (row.cells + [""] * (width - count))[:width]
        kept.append(row)
    if not kept:
        raise InputError("No row has a value for each column", remedy="Check the delimiter")
    if prose:
        notes.append(f"Skipped: {counted(len(prose), 'line')} of text, first line {prose[0]}.")
    if short:
        notes.append(
            f"The last columns are taken as blank in {counted(len(short), 'short row')}, "
            f"first on line {short[0]}."
        )
    return kept
