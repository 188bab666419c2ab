"""What every format is read into: named columns, before any meaning is given to them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from rpbayes._core import Floats, counted, is_unit
from rpbayes.errors import InputError


@dataclass(eq=False)
class Column:
    """A column as read. `values` is NaN wherever `cells`, if kept, holds no number."""

    label: str
    values: Floats
    unit: str = ""
    cells: Sequence[str] | None = None
    remarks: list[str] = field(default_factory=list)
    """Notes that matter only if the column is used."""
    fault: InputError | None = None
    """Raised only if the column is used."""
    percent_signs: bool = False
    code_names: dict[int, str] = field(default_factory=dict)
    """What the header calls each code, in a curve of classes."""
    description: str = ""
    unread_lines: list[int] = field(default_factory=list)
    """Those that have text in place of a number."""

    def use(self, notes: list[str]) -> Column:
        """The column itself, once its fault is raised or its remarks are added to `notes`."""
        if self.fault is not None:
            raise self.fault
        notes += self.remarks
        return self

    @property
    def is_text(self) -> bool:
        """Whether words outnumber numbers."""
        if self.cells is None:
            return False
        gaps = np.isnan(self.values)
        words = sum(not is_missing(self.cells[row]) for row in np.flatnonzero(gaps).tolist())
        return words > int((~gaps).sum())


@dataclass
class Source:
    """The columns of a file, and what its header says about them."""

    columns: list[Column]
    name: str = ""
    nulls: tuple[float, ...] = ()
    indexed: bool = False
    """Whether the format makes the first column the index."""
    depth_remark: str = ""
    """A note on the depth unit, which lapses if the user states the unit."""
    notes: list[str] = field(default_factory=list)
    location: dict[str, float] = field(default_factory=dict)
    """Where the header puts the well, as attributes for it."""
    identity: dict[str, str] = field(default_factory=dict)
    """The header's UWI and the like, by their LAS mnemonics."""
    candidates: dict[str, str] = field(default_factory=dict)
    """By a role that is left unfilled, the names of the columns that might fill it."""
    unfilled: list[str] = field(default_factory=list)
    """Why each role that has candidates is left unfilled."""
    unused: list[str] = field(default_factory=list)
    """The names of the columns that the well makes no use of."""
    named: bool = True
    """False if the names of the columns are only assumed."""
    preamble: str = ""
    """Of a table of points: the text above the numbers."""
    skipped_lines: list[int] = field(default_factory=list)
    """Those above the first point that look like one, but for text in place of a number."""


_MISSING = re.compile(
    r"|[-\u2013\u2014.*?_]+|\(?(null|none|nil|missing)\)?|[+-]?(nan|inf|infinity)|<?n[./]?[adm]\.?>?"
    r"|-?1\.#\w+|-?nan\(ind\)|#n/a|#[\w/]+[!?]",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d+)*\.?|[.,]\d+)([ed][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}([ '\u2019\u00a0\u202f\u2009]\d{3})+([.,]\d+)?")
_WITH_UNIT = re.compile(r"([+-]?[\d.,]+)\s*([^\d\s.,%].{0,11})")
PLUS_OR_MINUS = re.compile(r"(?<=[\d%]) *(?:±|\+/-) *\d+(?:[.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_THOUSANDS = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


def is_missing(cell: str) -> bool:
    """Whether a cell is blank or one of the words for no value."""
    return _MISSING.fullmatch(cell) is not None


def _numeral(cell: str) -> str | None:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if "±" in cell or "+/-" in cell:
        cell = PLUS_OR_MINUS.sub("", cell)
    text = cell.removesuffix("%").strip().lstrip("'")
    if _NUMBER.fullmatch(text):
        return text
    return re.sub(r"[^\d.,+-]", "", text) if _GROUPED.fullmatch(text) else None


def is_number(cell: str) -> bool:
    """Whether a cell is a number under some convention."""
    return _numeral(cell) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells prove to be decimal: `2,49` does, `2,490` does not."""
    marks = set()
    for cell in cells:
        text = _numeral(cell)
        if text and not _EITHER.fullmatch(text):
            last = "," if text.rfind(",") > text.rfind(".") else "."
            if text.count(last) == 1:
                marks.add(last)
    return marks


def parse_column(
    label: str,
    cells: Sequence[str],
    lines: Sequence[int],
    *,
    unit: str = "",
    decimal: str | None = None,
    grouping: bool = True,
) -> Column:
    """Turn cells into numbers.

    `decimal` is the decimal mark of the rest of the table, if known. Without `grouping` there
    are no thousands separators, so any comma is a decimal mark.
    """
    column = Column(label, np.full(len(cells), np.nan), unit, cells)
    if decimal != "," and not any("_" in cell for cell in cells):
        with suppress(ValueError):
            column.values = np.array([cell or "nan" for cell in cells], dtype=np.float64)
            return column

    typed = [_WITH_UNIT.fullmatch(cell) for cell in cells if not is_missing(cell)]
    suffixes = {match[2] if match else "" for match in typed}
    if len(suffixes) == 1 and is_unit(suffix := suffixes.pop()):
        column.unit = suffix
        cells = [cell.removesuffix(suffix).strip() for cell in cells]

    own = decimal_marks(cells)
    if len(own) == 1:
        decimal = own.pop()
    unread, regrouped = [], []
    for row, cell in enumerate(cells):
        text = _numeral(cell)
        if text is None:
            if not is_missing(cell):
                unread.append(row)
            continue
        if grouping and _EITHER.fullmatch(text):
            mark = text[-4]
            if decimal is None and mark == "," and column.fault is None:
                column.fault = InputError(
                    f"The comma in '{cell}' could mark decimals or thousands",
                    place=f"line {lines[row]}, column {label}",
                    remedy="Save the table with decimal points and no thousands separators",
                )
            if decimal not in (None, mark):
                text = text.replace(mark, "")
                regrouped.append(row)
        elif grouping:
            for mark, pattern in _THOUSANDS.items():
                if pattern.fullmatch(text):
                    text = text.replace(mark, "")
                    break
        try:
            column.values[row] = float(text.replace(",", ".").lower().replace("d", "e"))
        except ValueError:
            unread.append(row)
        column.percent_signs |= cell.endswith("%")
    if regrouped:
        row = regrouped[0]
        column.remarks.append(
            f"{label}: '{cells[row]}' is read as {column.values[row]:g}, "
            f"since the table's decimal mark is '{decimal}'."
        )
    if unread and not column.is_text:
        column.unread_lines = [lines[row] for row in unread]
        row = unread[0]
        column.remarks.append(
            f"{label}: text in place of a number is taken as missing in "
            f"{counted(len(unread), 'row')}, first '{cells[row][:30]}' on line {lines[row]}."
        )
    return column
