"""From the columns of a file to a well in the units of rpbayes."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rpbayes._core import (
    METRE,
    ROLES,
    WATER_DEPTHS,
    basis_of,
    find_unit,
    is_blank,
    is_finite,
    listed,
    name_key,
    naming_file,
    public,
)
from rpbayes.errors import InputError

from .._formats import (
    Column,
    Source,
    display_name,
    keep_rows,
    length_in,
    matching,
    names_wells,
    read_codes,
    read_source,
    texts,
    unit_of,
    well_column,
)
from ._choose import choose_curves, choose_depth, stated_units
from ._content import WellSource, content_of, label_of, provenance
from ._convert import ELASTIC, convert, sample_counts, settle_unit
from ._depths import read_depths
from ._in_time import depths_from_time, split_impedance, time_index
from ._masks import mask_fillers, mask_nulls, zero_padding
from ._options import check_options, role_mapping, text_mapping
from ._scales import ChosenCurve

if TYPE_CHECKING:
    import xarray as xr

_SELDOM_ZERO = ("porosity", "water_saturation", "gamma_ray", "neutron")
_IDENTIFIERS = (
    "sample", "sampleid", "samplename", "sampleno", "samplenumber", "plug", "plugid", "plugno",
    "specimen", "id", "name",
)  # fmt: skip


def nothing_usable(source: Source, file: str) -> InputError:
    if source.unfilled:
        return InputError("No curve can be used", file=file, remedy=" ".join(source.unfilled))
    cause = f"No curve with values is recognised among: {listed(source.unused) or 'none'}"
    remedy = 'Map roles to columns in `curves`, such as vp = "DT"'
    return InputError(cause, file=file, remedy=remedy)


@public
def read_well(
    path: WellSource,
    *,
    curves: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    name: str | None = None,
    sheet: str | None = None,
    columns: Sequence[str] | None = None,
    nulls: Sequence[float] = (),
    water_depth: float | None = None,
) -> xr.Dataset:
    """Read a well log or a core table into km/s, g/cc, MPa, degC, m and fractions.

    Parameters
    ----------
    path
        A LAS or DLIS file, a text table, an Excel workbook or a MATLAB matrix, by its path or as an
        open text or binary file. Or a lasio `LASFile`, or a pandas DataFrame with depth as a column
        or as its index, whose headers may carry units: `DT (us/ft)`.
    curves
        The column for a role or for `depth`, in place of the automatic choice. A role mapped to
        `""` is left unfilled.
    units
        Units by role or by mnemonic. They overrule both the file's label and its values.
    name
        The well's name; by default the one in the file, or else the file's stem. Of a table of
        several wells, it picks that well's rows.
    sheet
        The sheet of a workbook, the variable of a MATLAB file, the data set of LAS 3, or the
        frame of a DLIS file, such as "2/60B" in its second logical file.
    columns
        Names for all the columns of a file that has none. They may carry units: `vp_fts`.
    nulls
        Values that mean "missing", besides those that the file declares and the usual ones.
    water_depth
        In m, and negative for ground above sea level; by default the one in the file's header.
        Temperature and pressure are reckoned from there.

    Returns
    -------
    xarray.Dataset
        One variable per role along `depth` (measured, m, increasing), or along `sample` for a
        table without depths. Nulls and unphysical samples are NaN. The attribute `notes` lists
        every assumption and edit, one per line. `header_x`, `header_y`, `header_elevation` and
        `water_depth` (m) are there if a LAS or DLIS header states them. Facies and zones that
        `write_logs` named in a LAS file get their names back. A log whose first column is seismic
        time also has `twt`, in ms, and counts as tied.

    Raises
    ------
    InputError
        If the file cannot be read, or could only be read by guessing.

    Examples
    --------
    After ``rpbayes example log_conditioning logs``:

    >>> well = rpbayes.read_well("logs/well.las")
    >>> well.attrs["name"], well["vp"].attrs["units"]
    ('Synthetic-1', 'km/s')
    >>> import pandas as pd
    >>> table = pd.DataFrame({"Depth (ft)": [5000, 5001], "DT (us/ft)": [101.6, 76.2]})
    >>> rpbayes.read_well(table)["vp"].values
    array([3., 4.])
    """
    well, source = read(path, curves, units, name, sheet, columns, nulls, water_depth)
    if not well.data_vars:
        raise nothing_usable(source, well.attrs["file"])
    return well


def read(
    path: WellSource,
    curves: Mapping[str, str] | None,
    units: Mapping[str, str] | None,
    name: str | None,
    sheet: str | None,
    columns: Sequence[str] | None,
    nulls: Sequence[float],
    water_depth: float | None = None,
) -> tuple[xr.Dataset, Source]:
    """As `read_well`, but a file with no usable curve is not an error."""
    file = label_of(path)
    with naming_file(file):
        curves, units = role_mapping(curves), text_mapping(units, "units")
        nulls = check_options(sheet, columns, nulls)
        data, assumed = content_of(path)
        mapped = [label for label in curves.values() if label]
        source = read_source(data, file, sheet=sheet, names=columns, mapped=mapped)
        _one_well(source, name)
        _settle_water_depth(source, water_depth)
        well = _interpret(source, curves, units, (*source.nulls, *nulls))
    notes = [*assumed, *source.notes]
    well.attrs = provenance(file, data, name or source.name, notes) | source.location
    if source.candidates:
        well.attrs["candidate_curves"] = json.dumps(source.candidates)
    return well, source


def _interpret(
    source: Source, mapping: Mapping[str, str], units: Mapping[str, str], nulls: Sequence[float]
) -> xr.Dataset:
    import xarray as xr

    notes, columns = source.notes, source.columns
    timed = time_index(source, nulls)
    depth = choose_depth(source, mapping, in_time=timed is not None)
    chosen = choose_curves(source, mapping, nulls, depth or (timed[0] if timed else None), units)
    used = chosen if depth is None else {"depth": depth, **chosen}
    stated = stated_units(units, used, columns)
    for column in used.values():
        column.use(notes)
    _name_from_column(source, has_depth=depth is not None)

    coords: dict[str, Any] = {}
    index: Column | None
    if depth is not None:
        dimension, index = "depth", depth
        metres, rows, depth_unit = read_depths(depth, source, stated.get("depth"), nulls)
        attrs = {"units": "m", "source": depth.label, "source_units": depth_unit.name}
        if header := source.identity | source.location:
            # On the depths, since every result that is made from the well keeps those.
            attrs["header"] = json.dumps(header)
        coords["depth"] = ("depth", metres, attrs)
    elif timed:
        dimension, index, depth_unit = "depth", timed[0], METRE
        rows = np.flatnonzero(np.isfinite(timed[1]))
        rows = rows[np.unique(timed[1][rows], return_index=True)[1]]
    else:
        dimension, rows, depth_unit = "sample", np.arange(columns[0].values.size), METRE
        notes.append("There is no depth column, so each row is a sample.")
        index = _identifier([column for column in columns if column not in chosen.values()])
        if index is not None:
            coords["sample"] = np.array(index.cells, dtype=str)

    curves: dict[str, ChosenCurve] = {}
    labels: dict[int, str] = {}
    for role, column in chosen.items():
        quantity = ROLES[role].quantity
        values, undeclared = mask_nulls(column.values, nulls, depth=quantity == "length")
        if quantity not in ("length", "code", "temperature", "pressure", "angle"):
            values, fillers = mask_fillers(values)
            undeclared += fillers
        if role in _SELDOM_ZERO and (zeros := zero_padding(values[rows])):
            notes.append(
                f"{column.label} starts or ends with {zeros} rows of exactly 0, which are kept. "
                "If they mean no value, list 0 in `nulls`."
            )
        if role == "facies":
            values, labels = read_codes(column, values)
        elif not np.isfinite(values[rows]).any():
            source.unfilled.append(f"{role} is left unfilled: {column.label} holds no numbers.")
            continue
        if undeclared:
            shown = ", ".join(f"{null:g}" for null in undeclared)
            notes.append(f"{column.label}: {shown} is taken as null, though not declared.")
        spelling = stated.get(role, unit_of(column, quantity))
        if column.percent_signs and role not in stated:
            spelling = "wt%" if basis_of(spelling) == "mass" else "%"
        if quantity == "length" and role not in stated and depth is not None:
            if not find_unit(spelling, "length"):
                spelling = getattr(length_in(f"{column.label} {spelling}"), "name", "")
            # Vertical depths share any correction of the unit of measured depth.
            labelled = find_unit(unit_of(depth, "length"), "length")
            like_depth = find_unit(spelling, "length") == labelled
            spelling = depth_unit.name if is_blank(spelling) or like_depth else spelling
        forced = role in stated or column.percent_signs
        source_name = display_name(column, columns)
        curves[role] = ChosenCurve(role, column, source_name, values[rows], spelling, forced)

    for role in sorted(curves, key=lambda r: ELASTIC.index(r) if r in ELASTIC else 3):
        settle_unit(curves[role], curves, source, required=role in mapping)
    curves = {role: curve for role, curve in curves.items() if curve.unit is not None}
    blank = [curve for curve in curves.values() if is_blank(curve.spelling)]
    if unlabelled := [f"{x.source} as {x.unit.name}" for x in blank if x.unit and x.unit.name]:
        guessed = ", ".join(dict.fromkeys(unlabelled))
        notes.append(f"Curves with no unit are read by their values: {guessed}.")
    variables = convert(curves, labels, notes)
    notes += source.unfilled
    in_use = [index, *(curve.column for curve in curves.values())]
    if timed:
        in_use += [timed[0], split_impedance(source, rows, variables, nulls)]
        if depth is None:
            made = depths_from_time(source, timed[1][rows], variables)
            coords["depth"] = ("depth", made, {"units": "m", "source": timed[0].label})
        variables["twt"] = (timed[1][rows], {"units": "ms", "long_name": "Two-way time"})
    zones = [c for c in columns if c.code_names and name_key(c.label) == "zone"][:1]
    for column in zones:
        codes = mask_nulls(column.values, nulls)[0][rows]
        about = {"units": "", "long_name": "Zone", "source": column.label, "source_units": ""}
        names = {"labels": json.dumps(column.code_names)}
        variables["zone"] = (codes, about | sample_counts(codes, codes) | names)

    in_use += zones
    source.unused = [display_name(column, columns) for column in columns if column not in in_use]
    return xr.Dataset({role: (dimension, *pair) for role, pair in variables.items()}, coords)


def _settle_water_depth(source: Source, given: float | None) -> None:
    if given is not None:
        low, high = WATER_DEPTHS
        if not (is_finite(given) and low <= given <= high):
            remedy = f"Give it in m, from {low} (for ground above sea level) to {high}"
            raise InputError(f"`water_depth` is {given!r}", remedy=remedy)
        source.location["water_depth"] = float(given)
    if (depth := source.location.get("water_depth")) is not None:
        side = "seabed is {:.1f} m below" if depth > 0 else "ground is {:.1f} m above"
        level = side.format(abs(depth))
        origin = "the header says; `water_depth` overrules it" if given is None else "given"
        source.notes.append(f"The {level} sea level, as {origin}.")


def _one_well(source: Source, name: str | None) -> None:
    """Keeps the rows of the well of this name, if the table says which well each row is of."""
    if name and (column := well_column(source.columns, name)) and names_wells(column.label):
        cells = texts(column)
        wells = list(dict.fromkeys(cells))
        matches = matching(name, wells)
        if len(wells) > 1 and len(matches) == 1:
            keep_rows(source.columns, np.array(cells) == matches[0])
            source.notes.append(f"Of {len(wells)} wells, only the rows of {matches[0]} are read.")


def _name_from_column(source: Source, *, has_depth: bool) -> None:
    if column := well_column(source.columns):
        wells = [cell for cell in dict.fromkeys(texts(column)) if cell]
        if len(wells) == 1:
            source.name = source.name or wells[0]
        elif wells and has_depth:
            source.notes.append(
                f"The rows of {len(wells)} wells ({listed(wells, 5)}) are merged by depth; "
                "give one of them as `name` to read it alone."
            )


def _identifier(columns: Sequence[Column]) -> Column | None:
    by_key = {name_key(c.label): c for c in reversed(columns) if c.cells is not None}
    named = [by_key[key] for key in _IDENTIFIERS if key in by_key]
    return next(iter(named or [column for column in columns if column.is_text]), None)
