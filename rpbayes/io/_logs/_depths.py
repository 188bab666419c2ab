"""A column of measured depths, in metres and in order."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rpbayes._core import DEPTH, METRE, Floats, Unit, counted, find_unit, is_blank, nearest_unit
from rpbayes.errors import InputError

from .._formats import Column, Source, is_depth, length_in, unit_of
from ._masks import mask_nulls

type Rows = NDArray[np.intp]


def read_depths(
    column: Column, source: Source, stated: str | None, nulls: Sequence[float]
) -> tuple[Floats, Rows, Unit]:
    """Depths in metres, increasing; the rows that they come from; and the file's unit."""
    notes, place = source.notes, f"column {column.label}"
    spelling = stated or unit_of(column, "length")
    unit = find_unit(spelling, "length")
    if unit is None:
        # Brackets may hold a datum as well as a unit, or alone: "m MD", "RKB".
        unit = length_in(spelling) or length_in(column.label) or nearest_unit(spelling, "length")
        if unit is not None and spelling:
            notes.append(f"{column.label} is labelled '{spelling}' and is read as {unit.name}.")
    if unit is None:
        if not is_blank(spelling) and not is_depth(f"depth {spelling}"):
            raise InputError(
                f"'{spelling}' is not a unit of depth",
                place=place,
                remedy='Set it in `units`, such as depth = "m" or depth = "ft"',
            )
        unit = METRE
        notes.append(f"{column.label} has no unit and is taken as metres.")
    if source.depth_remark and not stated:
        notes.append(source.depth_remark)

    metres = unit.convert(mask_nulls(column.values, nulls, depth=True)[0])
    rows = np.flatnonzero(np.isfinite(metres))
    if not rows.size:
        raise InputError(
            "The depth column holds no numbers", place=place, remedy="Map depth in `curves`"
        )
    if rows.size < metres.size:
        notes.append(f"Dropped {counted(metres.size - rows.size, 'row')} with no depth.")
    if metres[rows].max() <= 0 and metres[rows].min() < 0:
        metres = np.abs(metres)
        notes.append(f"{column.label} is negative downwards; its sign is changed.")
    if np.abs(metres[rows]).max() > DEPTH.high:
        raise InputError(
            f"Depth reaches {np.abs(metres[rows]).max():g} m, beyond any well",
            place=place,
            remedy="Set the unit of depth in `units`, or list the value in `nulls`",
        )
    steps = np.diff(metres[rows])
    if (steps < 0).any():
        notes.append("Rows are sorted by increasing depth.")
    if repeats := rows.size - np.unique(metres[rows]).size:
        notes.append(f"A depth is repeated in {counted(repeats, 'row')}; all are kept.")
    rows = rows[np.argsort(metres[rows], kind="stable")]
    return metres[rows], rows, unit
