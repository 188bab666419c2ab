"""Formation tops."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING
from unicodedata import normalize

import numpy as np

from rpbayes._core import FilePath, decode, listed, public
from rpbayes.errors import InputError

from .._formats import (
    Column,
    Row,
    Source,
    depth_kind,
    from_rows,
    holds_units,
    is_depth,
    is_missing,
    keep_rows,
    length_in,
    names_wells,
    rows_of_well,
    well_column,
    words,
)
from .._logs import check_options, mask_nulls, provenance, read_depths
from ._stations import OtherKindError, named, opened, small_table

if TYPE_CHECKING:
    import xarray as xr

TOP_NAMES = (
    "formation_name", "formation", "zone_name", "zone", "top_name", "surface", "horizon", "marker",
    "pick", "name", "unit", "formation_top", "formation_tops", "fm", "unit_name", "marker_name",
    "surface_name", "horizon_name", "pick_name", "well_top", "stratigraphic_unit", "strat_unit",
    "lithostrat_unit", "member", "group",
)  # fmt: skip
_BASE = {"base", "bottom"}
_DEPTH = r"([-+]?\d+(?:[.,]\d+)?(?: ?(?:m|ft))?)"
_NAME = r'"?([^\W\d][^,;\t"]*?)"?'
_GAP = r"(?: *[,;\t]\s*| +)"


@public
def read_tops(
    path: FilePath,
    *,
    well: str | None = None,
    depth_unit: str | None = None,
    columns: Sequence[str] | None = None,
    sheet: str | None = None,
) -> xr.Dataset:
    """Read a table of formation tops: a column of names and one of measured depths.

    Parameters
    ----------
    path
        A text table, a workbook or a Petrel export. Names beside depths need no header.
    well
        The well to take from a table of several.
    depth_unit
        "m" or "ft". It overrules the file.
    columns
        Names for all the columns of a table, such as `["well", "name", "MD"]`; "" skips one.
    sheet
        The sheet of a workbook.

    Returns
    -------
    xarray.Dataset
        `top` and `base` in m along `zone`, shallowest first. A zone ends at the next top, or at its
        own base if the table gives a shallower one; the last base may be NaN.

    Examples
    --------
    After ``rpbayes example log_conditioning logs``:

    >>> tops = rpbayes.read_tops("logs/tops.csv")
    >>> float(tops["top"].sel(zone="Main Sand"))
    2120.0
    """
    import xarray as xr

    with opened(path, depth_unit) as data:
        check_options(sheet, columns)
        bare_list = _without_header(data, path) if columns is None else None
        source = bare_list or small_table(data, path, (*TOP_NAMES, "top", "tops"), columns, sheet)
        notes, (names, tops, bases) = source.notes, _columns(source, well)
        others = [column for column in source.columns if column is not names]
        name, own_rows = rows_of_well(others, well, "", "tops", notes)
        keep_rows(source.columns, own_rows)
        has_name = np.array([not is_missing(cell) for cell in names.cells or ()], bool)
        keep_rows(source.columns, has_name)
        top, rows, unit = read_depths(tops.use(notes), source, depth_unit, source.nulls)
        labels = np.array([normalize("NFC", " ".join(x.split())) for x in names.cells or ()])[rows]
        base = np.append(top[1:], np.nan)
        for stated in bases[:1]:
            values = mask_nulls(stated.use(notes).values, source.nulls, depth=True)[0]
            own = None if depth_unit else length_in(f"{stated.label} {stated.unit}")
            given = np.abs((own or unit).convert(values[rows]))
            if (given < top).any():
                cause = f"The base of '{labels[given < top][0]}' lies above its top"
                raise InputError(cause, place=f"column {stated.label}", remedy="Correct it")
            base = np.fmin(base, given)
    if (empty := base == top).any():
        notes.append(
            f"No thickness, as the next top is at the same depth: {listed(labels[empty])}."
        )
    variables = {"top": ("zone", top, {"units": "m"}), "base": ("zone", base, {"units": "m"})}
    return xr.Dataset(variables, {"zone": labels}, provenance(path, data, name, notes))


def _without_header(data: bytes, path: FilePath) -> Source | None:
    """A file in which every line is a name and a depth, either way round."""
    with suppress(InputError):
        lines = [*enumerate(decode(data, path)[0].split("\n"), 1)]
        remarks = [Row(k, [x], comment=True) for k, x in lines if x.lstrip().startswith("#")]
        lines = [(k, x.strip()) for k, x in lines if x.strip() and not x.lstrip().startswith("#")]
        for parts, heads in (((_NAME, _DEPTH), ["name", "MD"]), ((_DEPTH, _NAME), ["MD", "name"])):
            matches = [(k, re.fullmatch(_GAP.join(parts), line)) for k, line in lines]
            rows = [Row(k, list(match.groups())) for k, match in matches if match]
            # A number that ends a name, with only spaces between, may be another column.
            names = [row.cells[heads.index("name")] for row in rows]
            vague = any(re.search(r"\d\d\d|\d[.,]\d", name) for name in names)
            if 0 < len(rows) == len(lines) and not vague and not any(map(_mentions_depth, remarks)):
                source = from_rows([*remarks, Row(0, heads), *rows], None, heads)
                source.notes.append("The columns have no names, and are taken as a name and an MD.")
                return source
    return None


def _mentions_depth(remark: Row) -> bool:
    """Whether a comment may be the header, or say that the depths are vertical."""
    words_of_depth = r"(?i)\bmd\b|tvd|vertical|sub ?sea|\bdepth\b(?!s? (unit|in|are|is))"
    return bool(re.search(words_of_depth, remark.cells[0]))


def _columns(source: Source, well: str | None) -> tuple[Column, Column, list[Column]]:
    """The names, the measured depths of the tops, and any of the bases."""
    columns = [x for x in source.columns if not holds_units(x) and not names_wells(x.label)]
    text, numeric = ([x for x in columns if x.is_text == kind] for kind in (True, False))
    names = named(text, (*TOP_NAMES, "top", "tops"))
    if not names:
        text = [x for x in text if x is not well_column(text, well)]
        names = text if len(text) == 1 else named(numeric, TOP_NAMES)
    depths = [x for x in numeric if is_depth(x.label) and x not in names]
    measured = [x for x in depths if depth_kind(x) in (None, "depth")]
    # A column that says that it is measured comes before one that only may be.
    measured.sort(key=lambda x: (depth_kind(x) is None, not {"top", "tops"} & set(words(x.label))))
    bases = [x for x in measured if _BASE & set(words(x.label))]
    tops = [x for x in measured if x not in bases]
    if names and depths and not measured:
        raise InputError(
            f"Tops need measured depths, and {listed(x.label for x in depths)} is vertical",
            remedy="Export MD. If the well is vertical and the datum the same, "
            'call it "MD" in `columns`',
        )
    if not names or not tops or names[0].cells is None:
        raise OtherKindError(
            "Tops need names and measured depths, but the columns are "
            + listed(column.label for column in source.columns),
            remedy="Head two columns Name and MD, or name every column in order with `columns`",
        )
    return names[0], tops[0], bases
