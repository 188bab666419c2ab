"""From the columns of a file to a well in the units of rpbayes."""

from __future__ import annotations

import hashlib
import json
import os
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rpbayes.errors import InputError, suggest
from rpbayes.io._choose import choose_curves, choose_depth, stated_units
from rpbayes.io._formats import check_suffix, read_source
from rpbayes.io._masks import mask_nulls, mask_range, mask_ratio
from rpbayes.io._names import display_name, unit_of
from rpbayes.io._roles import DEPTH, FORCE_LITHOLOGY, ROLE_UNITS, ROLES, SOLID_ROLES, name_key
from rpbayes.io._scales import Curve, is_unusual, possible_units
from rpbayes.io._source import Column, Source, counted, is_missing, listed
from rpbayes.io._text import FilePath, read_bytes
from rpbayes.io._units import METRE, Floats, Unit, basis_of, find_unit, is_blank, nearest_unit

if TYPE_CHECKING:
    import xarray as xr

type Rows = NDArray[np.intp]

_ELASTIC = ("density", "vp", "vs")
_IDENTIFIERS = (
    "sample", "sampleid", "samplename", "sampleno", "samplenumber", "plug", "plugid", "plugno",
    "specimen", "id", "name",
)  # fmt: skip


@dataclass
class Reading:
    """A well, the columns that it does not use, and why roles were left unfilled."""

    well: xr.Dataset
    unused: list[str]
    doubts: list[str]

    def nothing_usable(self) -> InputError:
        if self.doubts:
            cause, remedy = "No curve can be used", " ".join(self.doubts)
        else:
            cause = f"No curve with values is recognised among: {listed(self.unused) or 'none'}"
            remedy = 'Map roles to columns in `curves`, such as vp = "DT"'
        return InputError(cause, file=self.well.attrs["file"], remedy=remedy)


def read_well(
    path: FilePath,
    *,
    curves: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    name: str | None = None,
    sheet: str | None = None,
    columns: Sequence[str] | None = None,
    nulls: Sequence[float] = (),
) -> xr.Dataset:
    """Read a well log or a core table into km/s, g/cc, MPa, degC, m and fractions.

    Parameters
    ----------
    path
        A LAS file, a text table, an .xlsx workbook or a MATLAB matrix.
    curves
        The column for a role or for `depth`, in place of the automatic choice. A role mapped to
        `""` is left unfilled.
    units
        Units by role or by mnemonic. They overrule both the file's label and its values.
    name
        The well's name; by default the one in the file, or else the file's stem.
    sheet
        The sheet of a workbook, or the variable of a MATLAB file.
    columns
        Names for all the columns of a file that has none. They may carry units: `vp_fts`.
    nulls
        Values that mean "missing", besides those that the file declares and the usual ones.

    Returns
    -------
    xarray.Dataset
        One variable per role along `depth` (measured, m, increasing), or along `sample` for a
        table without depths. Nulls and unphysical samples are NaN. The attribute `notes` lists
        every assumption and edit, one per line. `header_x`, `header_y` and `header_elevation` (m)
        are there if a LAS header states them.

    Raises
    ------
    InputError
        If the file cannot be read, or could only be read by guessing.
    """
    reading = read(
        path, curves=curves, units=units, name=name, sheet=sheet, columns=columns, nulls=nulls
    )
    if not reading.well.data_vars:
        raise reading.nothing_usable()
    return reading.well


def read(
    path: FilePath,
    *,
    curves: Mapping[str, str] | None,
    units: Mapping[str, str] | None,
    name: str | None,
    sheet: str | None,
    columns: Sequence[str] | None,
    nulls: Sequence[float],
) -> Reading:
    """As `read_well`, but a file with no usable curve is not an error."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A path is needed, not {type(path).__name__}", remedy="Name a file")
    try:
        curves, units = _text_mapping(curves, "curves"), _text_mapping(units, "units")
        nulls = _check_options(curves, sheet, columns, nulls)
        check_suffix(path)
        data = read_bytes(path)
        mapped = [label for label in curves.values() if label]
        source = read_source(data, path, sheet=sheet, names=columns, mapped=mapped)
        reading = _interpret(source, curves, units, (*source.nulls, *nulls))
    except InputError as error:
        error.file = os.fspath(path)
        raise
    reading.well.attrs = {
        "name": name or source.name or Path(path).stem,
        "file": os.fspath(path),
        "sha256": hashlib.sha256(data).hexdigest(),
        "notes": "\n".join(dict.fromkeys(" ".join(note.split()) for note in source.notes)),
        **source.location,
    }
    return reading


def _text_mapping(option: Mapping[str, str] | None, place: str) -> dict[str, str]:
    if option is None:
        return {}
    if not isinstance(option, Mapping) or not all(
        isinstance(text, str) for pair in option.items() for text in pair
    ):
        raise InputError("This must map names to text", place=place, remedy="Quote each value")
    return dict(option)


def _check_options(
    curves: Mapping[str, str], sheet: object, columns: Any, nulls: Any
) -> list[float]:
    for role in curves:
        if role != "depth" and role not in ROLES:
            raise InputError(
                f"'{role}' is not a role", place="curves", remedy=suggest(role, ["depth", *ROLES])
            )
    if sheet is not None and not isinstance(sheet, str):
        raise InputError("This must be text", place="sheet", remedy="Give the sheet's name")
    if columns is not None and (
        isinstance(columns, str)
        or not isinstance(columns, Sequence)
        or not columns
        or not all(isinstance(label, str) for label in columns)
    ):
        raise InputError("This must be a list of names", place="columns", remedy="Give one each")
    try:
        return [float(null) for null in np.atleast_1d(nulls)]
    except (TypeError, ValueError):
        raise InputError(
            "This must be a list of numbers", place="nulls", remedy="Write it as [-999, 0]"
        ) from None


def _interpret(
    source: Source, mapping: Mapping[str, str], units: Mapping[str, str], nulls: Sequence[float]
) -> Reading:
    import xarray as xr

    notes, columns = source.notes, source.columns
    depth = choose_depth(source, mapping)
    chosen, doubts = choose_curves(source, mapping, nulls, depth)
    used = chosen if depth is None else {"depth": depth, **chosen}
    stated = stated_units(units, used, columns)
    for column in used.values():
        if column.fault is not None:
            raise column.fault
        notes += column.remarks
    _name_from_column(source, has_depth=depth is not None)

    coords: dict[str, Any] = {}
    index: Column | None
    if depth is not None:
        dimension, index = "depth", depth
        metres, rows, depth_unit = _depths(depth, source, stated.get("depth"), nulls)
        attrs = {"units": "m", "source": depth.label, "source_units": depth_unit.name}
        coords["depth"] = ("depth", metres, attrs)
    else:
        dimension, rows, depth_unit = "sample", np.arange(columns[0].values.size), METRE
        notes.append("There is no depth column, so each row is a sample.")
        index = _identifier([column for column in columns if column not in chosen.values()])
        if index is not None:
            coords["sample"] = np.array(index.cells, dtype=str)

    curves: dict[str, Curve] = {}
    labels: dict[int, str] = {}
    for role, column in chosen.items():
        quantity = ROLES[role].quantity
        values, undeclared = mask_nulls(column.values, nulls, depth=quantity == "length")
        if role == "facies":
            values, labels = _facies(column, values)
        elif not np.isfinite(values[rows]).any():
            doubts.append(f"{role} is left unfilled: {column.label} holds no numbers.")
            continue
        if undeclared:
            shown = ", ".join(f"{null:g}" for null in undeclared)
            notes.append(f"{column.label}: {shown} is taken as null, though not declared.")
        spelling = stated.get(role, unit_of(column, quantity))
        if column.percent_signs and role not in stated:
            spelling = "wt%" if basis_of(spelling) == "mass" else "%"
        if quantity == "length" and role not in stated and depth is not None:
            # Vertical depths share any correction of the unit of measured depth.
            like_depth = find_unit(spelling, "length") == find_unit(
                unit_of(depth, "length"), "length"
            )
            spelling = depth_unit.name if is_blank(spelling) or like_depth else spelling
        forced = role in stated or column.percent_signs
        source_name = display_name(column, columns)
        curves[role] = Curve(role, column, source_name, values[rows], spelling, forced)

    for role in sorted(curves, key=lambda r: _ELASTIC.index(r) if r in _ELASTIC else 3):
        _settle_unit(curves[role], curves, notes, doubts, required=role in mapping)
    curves = {role: curve for role, curve in curves.items() if curve.unit is not None}
    if unlabelled := [
        f"{curve.source} as {curve.unit.name}"
        for curve in curves.values()
        if curve.unit is not None and curve.unit.name and is_blank(curve.spelling)
    ]:
        notes.append(
            f"Curves with no unit are read by their values: {', '.join(dict.fromkeys(unlabelled))}."
        )
    variables = _convert(curves, labels, notes)
    notes += doubts

    well = xr.Dataset({role: (dimension, *pair) for role, pair in variables.items()}, coords)
    in_use = [index, *(curve.column for curve in curves.values())]
    unused = [display_name(column, columns) for column in columns if column not in in_use]
    return Reading(well, unused, doubts)


def _depths(
    column: Column, source: Source, stated: str | None, nulls: Sequence[float]
) -> tuple[Floats, Rows, Unit]:
    """Depths in metres, increasing; the rows that they come from; and the file's unit."""
    notes, place = source.notes, f"column {column.label}"
    spelling = stated or unit_of(column, "length")
    if is_blank(spelling) and source.depth_unit:
        spelling = source.depth_unit
        notes.append(f"{column.label} is read as {spelling}, as the lines above the table say.")
    unit = find_unit(spelling, "length")
    if unit is None:
        # Brackets may hold a datum as well as a unit, or alone: "m MD", "RKB".
        words = [find_unit(word, "length") for word in spelling.replace(",", " ").split()]
        unit = next(filter(None, words), None) or nearest_unit(spelling, "length")
        if unit is not None:
            notes.append(f"{column.label} is labelled '{spelling}' and is read as {unit.name}.")
    if unit is None:
        if not is_blank(spelling) and name_key(spelling) not in ("md", "kb", "rkb", "rt"):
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


def _name_from_column(source: Source, *, has_depth: bool) -> None:
    for column in source.columns:
        if name_key(column.label) in ("well", "wellname") and column.cells is not None:
            wells = list(dict.fromkeys(cell for cell in column.cells if not is_missing(cell)))
            if len(wells) == 1:
                source.name = source.name or wells[0]
            elif wells and has_depth:
                source.notes.append(
                    f"The rows of {len(wells)} wells ({listed(wells, 5)}) are merged by depth; "
                    "give each well its own file to keep them apart."
                )


def _identifier(columns: Sequence[Column]) -> Column | None:
    by_key = {name_key(c.label): c for c in reversed(columns) if c.cells is not None}
    named = [by_key[key] for key in _IDENTIFIERS if key in by_key]
    return next(iter(named or [column for column in columns if column.is_text]), None)


def _facies(column: Column, values: Floats) -> tuple[Floats, dict[int, str]]:
    """Codes, and the names of those that have one. Text is numbered from 0 alphabetically."""
    if column.cells is not None and any(
        np.isnan(value) and not is_missing(cell)
        for cell, value in zip(column.cells, column.values, strict=True)
    ):
        null = np.isnan(values) & ~np.isnan(column.values)
        cells = ["" if n or is_missing(c) else c for c, n in zip(column.cells, null, strict=True)]
        cells = [" ".join(unicodedata.normalize("NFKC", cell).split()) for cell in cells]
        spelt = {cell.casefold(): cell for cell in reversed(cells) if cell}
        codes = {key: code for code, key in enumerate(sorted(spelt))}
        coded = np.array([codes.get(cell.casefold(), np.nan) for cell in cells], dtype=np.float64)
        return coded, {code: spelt[key] for key, code in codes.items()}
    if name_key(column.label) == "force2020lithofacieslithology":
        return values, {code: text for code, text in FORCE_LITHOLOGY.items() if code in values}
    return values, {}


def _settle_unit(
    curve: Curve,
    curves: Mapping[str, Curve],
    notes: list[str],
    doubts: list[str],
    *,
    required: bool,
) -> None:
    units = possible_units(curve, curves)
    blank = is_blank(curve.spelling)
    label = "has no unit" if blank else f"is labelled '{curve.spelling}'"
    found = f"{curve.source} {label} and its median is {curve.quantile(0.5):.4g}"
    if len(units) == 1:
        curve.unit = units[0]
        if curve.unit != curve.labelled and not blank and curve.quantity != "code":
            notes.append(f"{curve.role}: {found}; it is read as {curve.unit.name}.")
        elif is_unusual(curve) and not curve.forced:
            notes.append(f"{curve.role}: {found}, which is possible but unusual. Check its unit.")
        return
    if units:
        cause = f"{found}, which could be {' or '.join(unit.name for unit in units)}"
        remedy = f'Set it in `units`, such as {curve.role} = "{units[0].name}"'
    else:
        cause = f"{found}, which fits no unit of {curve.role}"
        remedy = "Set its unit in `units`, or its null value in `nulls`"
    if required or (units and curve.role in _ELASTIC):
        raise InputError(cause, place=f"curve {curve.source}", remedy=remedy)
    doubts.append(f"{curve.role} is left unfilled: {cause}. {remedy}.")


def _convert(
    curves: Mapping[str, Curve], labels: Mapping[int, str], notes: list[str]
) -> dict[str, tuple[Floats, dict[str, Any]]]:
    """Values in standard units with the unphysical ones masked, and their attributes."""
    values = {}
    for role, curve in curves.items():
        assert curve.unit is not None
        converted = curve.unit.convert(curve.values)
        if role in ("tvd", "tvdss") and _points_up(converted):
            converted = 0.0 - converted
            notes.append(f"{role}: {curve.source} is negative downwards; its sign is changed.")
        values[role] = mask_range(role, converted, ROLE_UNITS[role], notes)
    if "vp" in values and "vs" in values:
        vp, vs = values["vp"], values["vs"]
        if (vs > vp).sum() > max(1, int((vs <= vp).sum())):
            raise InputError(
                f"Vs ({curves['vs'].source}) exceeds Vp ({curves['vp'].source}) in most rows",
                remedy="If they are swapped, map them in `curves`; else set their `units`",
            )
        mask_ratio(vp, vs, notes)

    variables = {}
    for role, curve in curves.items():
        assert curve.unit is not None
        count, nulls = int(np.isfinite(values[role]).sum()), int(np.isnan(curve.values).sum())
        attrs = {
            "units": ROLE_UNITS[role],
            "source": curve.source,
            "source_units": curve.spelling if curve.unit == curve.labelled else curve.unit.name,
            "count": count,
            "nulls": nulls,
            "unphysical": curve.values.size - count - nulls,
        }
        if role in SOLID_ROLES:
            attrs["basis"] = _basis(curve, notes)
            attrs["units"] = "w/w" if attrs["basis"] == "mass" else "v/v"
        if role == "facies" and labels:
            attrs["labels"] = json.dumps(labels)
        variables[role] = (values[role], attrs)
        key = name_key(curve.column.label)
        if role == "effective_pressure" and "conf" in key:
            notes.append(f"{role}: {curve.source} is used, which assumes no pore pressure.")
        if role == "clay" and key.startswith(("vsh", "shale")):
            notes.append(f"clay: the shale volume {curve.source} is taken as the clay fraction.")
    return variables


def _points_up(depths: Floats) -> bool:
    """Whether vertical depths are elevations: mostly negative, and not rising with depth."""
    known = depths[np.isfinite(depths)]
    return bool(np.median(known) < 0 and (known[-1] <= known[0] or np.median(known) < -3000))


def _basis(curve: Curve, notes: list[str]) -> str:
    key = name_key(curve.column.label)
    by_prefix = {"w": "mass", "v": "volume"}.get(key[:1])
    in_file = unit_of(curve.column, "fraction")
    basis = basis_of(curve.spelling) or basis_of(in_file) or by_prefix
    if basis is None and key.endswith(("wt", "weight")):
        basis = "mass"
    if basis is None and curve.role == "toc":
        notes.append(f"toc: {curve.source} is taken as a fraction by mass.")
        return "mass"
    if basis is None:
        notes.append("Solid fractions that do not say mass or volume are taken as volumes.")
    return basis or "volume"
