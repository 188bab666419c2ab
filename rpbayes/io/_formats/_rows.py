"""Split text into rows of cells, by whichever delimiter it uses."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass

from rpbayes._core import check_columns
from rpbayes.errors import InputError

from ._source import is_number

HEADER_SEARCH = 500
_COMMENT = re.compile(r"""\s*(?:#(?!N/A|[\w/]+[!?])|%(?!\s*[,;\t]))[#%]*""")
_DECLARED = re.compile(r'"?sep=(.)"?(?=\n)', re.IGNORECASE)
_WORD = re.compile(r""""[^"]*"|'[^']*'(?!\S)|\S+""")


@dataclass
class Row:
    """The trimmed cells of a line. `text` is kept where spaces separate them."""

    line: int
    cells: list[str]
    comment: bool = False
    text: str | None = None

    @property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))

    @property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.cells))


def find_delimiter(text: str) -> str | None:
    """None for spaces. A first line such as `sep=;`, which Excel knows, settles it."""
    if declared := _DECLARED.match(text):
        return declared[1]
    lines = [line for line in text[:500_000].split("\n") if not _COMMENT.match(line)]
    lines = [line for line in lines if re.search(r"\d", line)][:HEADER_SEARCH]
    # A comma within quotation marks parts nothing.
    lines = [re.sub(r'"[-+]?\d[\d,. ]*"', "0", line) for line in lines]

    def rows_with_numbers(mark: str) -> list[int]:
        split = (line.split(mark) for line in lines if mark in line)
        counts = (sum(is_number(trim(cell)) for cell in cells[:50]) for cells in split)
        return [count for count in counts if count]

    commas = rows_with_numbers(",")
    spaces = [sum(map(is_number, line.split()[:50])) for line in lines]
    most = max(len(commas), sum(count > 1 for count in spaces))
    for mark in ";\t|":
        parted_rows = rows_with_numbers(mark)
        # Tabs may also pad the cells of a comma-separated table.
        padding = mark == "\t" and 2 * sum(parted_rows) <= sum(commas)
        if parted_rows and len(parted_rows) >= 0.6 * most and not padding:
            return mark
    # A decimal comma has no letter before it and no space after it.
    parted = sum(bool(re.search(r"[^\d\s+-],|,\s", line)) for line in lines)
    return "," if sum(commas) > sum(spaces) or min(parted, len(commas)) > 0.6 * len(lines) else None


def trim(cell: str) -> str:
    cell = cell.strip().strip("\u200b\ufeff")
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\"":
        return cell[1:-1].strip()
    return cell


def split_rows(text: str, delimiter: str | None) -> list[Row]:
    """The rows that are not blank."""
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    rows = _delimited_rows(text, delimiter) if delimiter else spaced_rows(text)
    return [row for row in rows if any(row.cells)]


def _delimited_rows(text: str, delimiter: str) -> list[Row]:
    comments = set()
    lines = text.split("\n")
    for index, line in enumerate(lines):
        if marker := _COMMENT.match(line):
            comments.add(index + 1)
            rest = line[marker.end() :]
            lines[index] = rest.replace('"', "") if rest.count('"') % 2 else rest
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
    rows = []
    start = 1
    try:
        for cells in reader:
            if any(cell.count(delimiter) > 1 and re.search(rf"\n[\d.]+\{delimiter}", cell)
                   for cell in cells if "\n" in cell):  # fmt: skip
                raise csv.Error
            check_columns(len(cells))
            rows.append(Row(start, [trim(cell) for cell in cells], start in comments))
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            "A quotation mark is never closed, or a cell is far too long",
            place=f"line {start}",
            remedy="Close or remove the quotation mark",
        ) from None
    return rows


def spaced_rows(text: str) -> list[Row]:
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        marker = _COMMENT.match(line)
        rest = line[marker.end() :] if marker else line
        rows.append(Row(number, [trim(c) for c in _WORD.findall(rest)], bool(marker), rest))
        check_columns(len(rows[-1].cells))
    return rows
