"""Formation tops."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING
from unicodedata import normalize

import numpy as np

from rpbayes._core import FilePath, listed, public
from rpbayes.errors import InputError

from .._formats import find_unit, is_missing, unit_of
from .._logs import mask_nulls, provenance, read_depths
from ._records import rows_of_well
from ._stations import DEPTH_LABELS, OtherKindError, named, opened, small_table, used

if TYPE_CHECKING:
    import xarray as xr

TOP_NAMES = (
    "formation_name", "formation", "zone_name", "zone", "top_name", "surface", "horizon", "marker",
    "pick", "name", "unit",
)  # fmt: skip
_TOPS = ("top_md", "md_top", "top_depth", *DEPTH_LABELS, "top")
_BASES = ("base_md", "md_base", "base_depth", "bottom_md", "bottom_depth", "base", "bottom")
_WELLS = ("well", "well_name", "wellbore", "well_identifier", "uwi")


@public
def read_tops(
    path: FilePath, *, well: str | None = None, depth_unit: str | None = None
) -> xr.Dataset:
    """Read a table of formation tops: a column of names and one of measured depths.

    Parameters
    ----------
    path
        A text table or a workbook.
    well
        The well to take from a table of several.
    depth_unit
        "m" or "ft". It overrules the file.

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
        source = small_table(data, path, (*TOP_NAMES, *_TOPS))
        numeric = [column for column in source.columns if not column.is_text]
        text = [column for column in source.columns if column.is_text]
        names = named(text, (*TOP_NAMES, "top")) or named(numeric, TOP_NAMES)
        depths = named(numeric, _TOPS)
        if not names or not depths or names[0].cells is None:
            raise OtherKindError(
                "Tops need names and measured depths, but the columns are "
                + listed(column.label for column in source.columns),
                remedy="Head two columns Name and MD",
            )
        notes = source.notes
        labels = np.array([normalize("NFC", " ".join(c.split())) for c in names[0].cells])
        wells = next(iter(named(source.columns, _WELLS)), None)
        name, own_rows = rows_of_well(wells, well, "", "tops", notes)
        keep = np.array(
            [row for row in np.arange(labels.size)[own_rows] if not is_missing(labels[row])], int
        )
        column = replace(used(depths[0], notes), values=depths[0].values[keep])
        top, rows, unit = read_depths(column, source, depth_unit, source.nulls)
        base = np.append(top[1:], np.nan)
        for stated in named(numeric, _BASES)[:1]:
            values = mask_nulls(used(stated, notes).values, source.nulls, depth=True)[0]
            own = None if depth_unit else find_unit(unit_of(stated, "length"), "length")
            given = np.abs((own or unit).convert(values[keep][rows]))
            if (given < top).any():
                cause = f"The base of '{labels[keep][rows][given < top][0]}' lies above its top"
                raise InputError(cause, place=f"column {stated.label}", remedy="Correct it")
            base = np.fmin(base, given)
    labels = labels[keep][rows]
    if (empty := base == top).any():
        notes.append(
            f"No thickness, as the next top is at the same depth: {listed(labels[empty])}."
        )
    variables = {"top": ("zone", top, {"units": "m"}), "base": ("zone", base, {"units": "m"})}
    return xr.Dataset(variables, {"zone": labels}, provenance(path, data, name, notes))
