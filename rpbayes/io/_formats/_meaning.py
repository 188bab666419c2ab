"""What any kind of table may say besides its values: units, wells, and what its rows belong to."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from rpbayes._core import METRE, Unit, find_unit, name_key
from rpbayes.errors import InputError, suggest

from ._depth_kinds import is_depth, words
from ._names import readings
from ._source import Column, is_missing

_LENGTH = r"(m|met[er]{2}s?|ft|feet|foot)"
_STATED = re.compile(
    r"(?i)\b(?:(?:depth|md|tvd\w*)s?[ _]*(?:units?|uom)|units?[ _](?:of|in|for) depths?"
    r"|(?:depth|md|tvd\w*|top)s?\b[^\n\d]{0,30}?\bin|^\W*units?(?= *[:=]))"
    rf"[ \t:=(,;]+{_LENGTH}\b",
    re.MULTILINE,
)
_WELLS = re.compile(
    r"(well(bore)?|borehole|hole)(name|id|no|nr|number|identifier|label|code)|well(bore)?s?|borehole"
    r"|uwi|uniquewellid(entifier)?|api(no|number|\d\d)?|wlbwellborename|wellborenamewlb"
)


def length_in(text: str) -> Unit | None:
    """The unit of length among the words of a label, such as `m TVDSS` or `Depth_ft`."""
    spellings = (re.sub(r"^(m|ft)(md|tvd|r?kb|b?rt|ss)\w*", r"\1", word) for word in words(text))
    units = (find_unit(word, "length") for word in spellings if word not in ("f", "in"))
    return next(filter(None, units), None)


def holds_units(column: Column) -> bool:
    """Whether a column gives the unit of depth in each row."""
    cells = {cell for cell in column.cells or () if not is_missing(cell)}
    return 0 < len(cells) < 5 and all(re.fullmatch(rf"(?i){_LENGTH}\.?", cell) for cell in cells)


def settle_depth_units(columns: Sequence[Column], preamble: str) -> None:
    """Gives each depth that has no unit of its own the one that is stated elsewhere.

    That is, in order: in a column of units, its description, the lines above the table, or the
    label of another depth.
    """
    depths = [x for x in columns if is_depth(x.label) and np.isfinite(x.values).any()]
    own = {x: find_unit(x.unit, "length") or length_in(f"{x.label} {x.unit}") for x in depths}
    by_row, above = [x for x in columns if holds_units(x)], _STATED.search(preamble)
    for column in (x for x in depths if own[x] is None):
        in_description = rf"(?i)(?:\bin |[(\[] *){_LENGTH}\b|\b(feet|ft)\b"
        described = re.search(in_description, column.description)
        if by_row:
            # Of several such columns, the next one along is this depth's.
            later = (x for x in by_row if columns.index(x) > columns.index(column))
            units = next(later, by_row[-1])
            unit, where = _row_by_row(column, units), f"the column {units.label} says"
        elif described:
            unit, where = length_in(described[0]), "its description says"
        elif above:
            unit, where = length_in(above[1]), "the lines above the table say"
        else:
            unit, where = _like_sister(column, own), "another depth of the table is labelled"
        if unit is not None:
            column.unit = f"{unit.name} {column.unit}".strip()
            column.remarks.append(f"{column.label} is read as {unit.name}, as {where}.")


def _row_by_row(column: Column, units: Column) -> Unit | None:
    each = [length_in(cell) for cell in texts(units)]
    if len(known := set(each) - {None}) == 1:
        return known.pop()
    column.values = column.values * [unit.scale if unit else np.nan for unit in each]
    column.remarks.append(f"{column.label} is in several units, and each row is converted.")
    return METRE


def _like_sister(column: Column, own: dict[Column, Unit | None]) -> Unit | None:
    """The other depths' unit, unless this one is plainly the same depth in the other unit."""
    labelled = {x: unit for x, unit in own.items() if unit and words(x.label)[0] != "z"}
    if words(column.label)[0] == "z" or len(set(labelled.values())) != 1:
        return None
    sister, unit = next(iter(labelled.items()))
    both = (np.abs(column.values) > 0) & (np.abs(sister.values) > 0)
    ratio = np.median(np.abs(column.values[both] / sister.values[both])) if both.any() else 1
    for other in ("m", "ft"):
        candidate = find_unit(other, "length")
        if candidate and candidate != unit and abs(ratio * candidate.scale / unit.scale - 1) < 0.03:
            return candidate
    return unit


def texts(column: Column) -> list[str]:
    """A column of names. A blank continues the name above it."""
    cells = column.cells or [f"{value:.15g}" for value in column.values.tolist()]
    tidy = {cell: "" if is_missing(cell) else " ".join(cell.split()) for cell in set(cells)}
    current, filled = "", []
    for cell in cells:
        current = tidy[cell] or current
        filled.append(current)
    return filled


def matching(wanted: str | None, names: Sequence[str]) -> list[str]:
    """The name itself, or else those that differ from it only in case and punctuation."""
    alike = [name for name in names if name_key(name) == name_key(wanted or "")]
    return [name for name in names if name == wanted] or alike


def names_wells(label: str) -> bool:
    return any(_WELLS.fullmatch(key) for key, _ in readings(label, None))


def well_column(columns: Sequence[Column], well: str | None = None) -> Column | None:
    """The one that says which well each row is of: by holding `well`, or else by its label."""
    # API is also the unit of a gamma ray, whose values are far shorter than a well's number.
    gamma_rays = [x for x in columns if name_key(x.label) == "api" and (x.values < 1e6).any()]
    labelled = [x for x in columns if names_wells(x.label) and x not in gamma_rays]
    if well:
        others = [x for x in columns if x.is_text and x not in labelled]
        for column in (*labelled, *others):
            if matching(well, list(set(texts(column)))):
                return column
    return next(iter(labelled), None)


class SeveralWellsError(InputError):
    """The file holds these wells, and none of them was chosen."""

    wells: Sequence[str] = ()


def rows_of_well(
    columns: Sequence[Column], well: str | None, label: str, what: str, notes: list[str]
) -> tuple[str, Any]:
    """The well's name in the table, and its rows. `label` is the name that a header gives."""
    column = well_column(columns, well)
    cells = [] if column is None else texts(column)
    wells = [cell for cell in dict.fromkeys(cells) if cell]
    if len(wells) < 2:
        label = next(iter(wells), label)
        if label and well and not matching(well, [label]):
            notes.append(f"The {what} are labelled '{label}', and are used for '{well}'.")
        elif well and not label:
            notes.append(
                f"No column is known to hold wells, so all the {what} are used for '{well}'."
            )
        return label, slice(None)
    if len(matches := matching(well, wells)) != 1:
        cause = f"The file holds the {what} of {len(wells)} wells"
        if well:
            cause += f", and '{well}' is not one of them"
        error = SeveralWellsError(
            cause, remedy=f"Choose one with `well`. {suggest(well or '', wells)}"
        )
        error.wells = wells
        raise error
    return matches[0], np.array(cells) == matches[0]


def keep_rows(columns: Sequence[Column], rows: Any) -> None:
    for column in columns:
        column.values = column.values[rows]
        if column.cells is not None:
            column.cells = np.array(column.cells, dtype=object)[rows].tolist()
