"""Deviation surveys."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rpbayes._core import DEPTH, METRE, ROLES, FilePath, counted, decode, find_unit, listed, public
from rpbayes.errors import InputError

from .._formats import (
    Column,
    Source,
    candidates,
    is_missing,
    is_number,
    keep_rows,
    length_in,
    rows_of_well,
    words,
)
from .._logs import check_options, mask_nulls, provenance, read_depths
from ._stations import OtherKindError, named, opened, small_table

if TYPE_CHECKING:
    import xarray as xr

INCLINATION_NAMES = ("inclination", "incl", "inc", "deviation", "devi", "dev", "angle", "drift")
_UNNAMED = ("MD", "inclination", "azimuth")
_DATUM = re.compile(r"WELL DATUM \([^)\n]*MSL\):\s*(-?\d+\.?\d*)\s*\((\w+)\)")
_ANGLES = ("inclination", "azimuth")
_POSITIONS = (
    ("x", "y"),
    ("easting", "northing"),
    ("utm_x", "utm_y"),
    ("dx", "dy"),
    ("ew", "ns"),
    ("east", "north"),
)
_NAME = re.compile(r"WELL NAME:[ \t]*(\S.*)")


@public
def read_survey(
    path: FilePath,
    *,
    depth_unit: str | None = None,
    well: str | None = None,
    columns: Sequence[str] | None = None,
    sheet: str | None = None,
) -> xr.Dataset:
    """Read a deviation survey: `inclination` and `azimuth` in degrees along `depth` (MD, m).

    Parameters
    ----------
    path
        A text table, a workbook or a Petrel well trace. Three columns without names are taken as
        MD, inclination and azimuth.
    depth_unit
        "m" or "ft". It overrules the file.
    well
        The well to take from a table of several.
    columns
        Names for all the columns of a table, such as `["MD", "INC", "AZI"]`. A path that has no
        angles needs `"MD"`, `"X"`, `"Y"`, and `"TVD"` or `"TVDSS"`.
    sheet
        The sheet of a workbook.

    Returns
    -------
    xarray.Dataset
        The stations. The file's own `tvd` is kept if it has one, and its X and Y as `east` and
        `north` of the first station, in m. The attribute `datum_elevation` (m above sea level) is
        there if the file states it.

    Examples
    --------
    After ``rpbayes example log_conditioning logs``:

    >>> survey = rpbayes.read_survey("logs/survey.csv")
    >>> float(survey["inclination"].max())
    40.0
    """
    import xarray as xr

    with opened(path, depth_unit) as data:
        check_options(sheet, columns)
        source = _source(data, path, columns, sheet)
        header = ""
        with suppress(InputError):
            header = decode(data, path)[0][:5000]
        notes = source.notes
        stated_name = _NAME.search(header)
        label = stated_name[1].strip() if stated_name else source.name
        # Asking for a well would mislead if the table is no survey at all.
        _columns(deepcopy(source))
        name, own_rows = rows_of_well(source.columns, well, label, "stations", notes)
        keep_rows(source.columns, own_rows)
        chosen = _columns(source)
        depth, rows, unit = read_depths(chosen.pop("depth"), source, depth_unit, source.nulls)
        values = {key: mask_nulls(c.values, source.nulls)[0][rows] for key, c in chosen.items()}
        for key, column in chosen.items():
            heading = f"{column.label} {column.unit}"
            if key in _ANGLES and re.search(r"\brad|_rad", heading, re.IGNORECASE):
                values[key] = np.degrees(values[key])
            elif key not in _ANGLES:
                own = None if depth_unit and key.startswith("tvd") else length_in(heading)
                usual = unit if key.startswith("tvd") else METRE
                values[key] = (own or usual).convert(values[key])
        elevation = _placed(depth, values, notes)
        # A vertical hole has no azimuth.
        values["azimuth"][np.isnan(values["azimuth"]) & (values["inclination"] == 0)] = 0
        keep = np.isfinite(values["inclination"] + values["azimuth"])
        deviated = values["inclination"] > 5
        if (lost := deviated & ~keep).sum() > deviated.sum() / 2:
            raise InputError(
                f"The well deviates, but has no azimuth at {counted(lost.sum(), 'station')}",
                place=f"column {chosen['azimuth'].label}",
                remedy="Fill it in; any constant gives vertical depths, but not positions",
            )
        if not keep.all():
            notes.append(f"Dropped {counted((~keep).sum(), 'station')} without both angles.")
        depth, values = depth[keep], {key: x[keep] for key, x in values.items()}
        _check(depth, values)
        _check_offsets(depth, values, notes)
    attrs: dict[str, Any] = provenance(path, data, name, notes)
    if not source.named:
        attrs["assumed_columns"] = " ".join(_UNNAMED)
    if elevation is not None:
        attrs["datum_elevation"] = elevation
    if (datum := _DATUM.search(header)) and (length := find_unit(datum[2], "length")):
        attrs["datum_elevation"] = float(datum[1]) * length.scale
    variables = {
        key: ("depth", x, {"units": "deg" if key in _ANGLES else "m"}) for key, x in values.items()
    }
    return xr.Dataset(variables, {"depth": ("depth", depth, {"units": "m"})}, attrs)


def _source(data: bytes, path: FilePath, names: Sequence[str] | None, sheet: str | None) -> Source:
    labels = (*INCLINATION_NAMES, "azimuth", "azim", "azi", "dip")
    try:
        return small_table(data, path, labels, names, sheet)
    except OtherKindError as error:
        with suppress(InputError):
            if names is None:
                source = small_table(data, path, labels, _UNNAMED, sheet)
                source.named = False
                source.notes.append(
                    "The columns have no names, and are taken as MD, inclination and azimuth."
                )
                return source
        raise error from None


def _columns(source: Source) -> dict[str, Column]:
    """Depth and angles, each as one column even if the file has several stations to a line."""
    for column in source.columns:
        if re.match(r"(?i)h?az|bearing|direction", column.label) and column.is_text:
            _from_bearings(column)
    numeric = [column for column in source.columns if not column.is_text]
    azimuth_names = r"(?i)h?az|(grid|true)[ _]?az|bearing|direction"
    azimuths = [column for column in numeric if re.match(azimuth_names, column.label)]
    # The survey's X and Y run along grid north.
    azimuths.sort(key=lambda c: not {"gn", "grid"} & set(words(c.label)))
    if len({column.label for column in azimuths}) > 1:
        source.notes.append(f"Azimuths are from {azimuths[0].label}.")
    groups = {
        "depth": next(iter(candidates(DEPTH, numeric)), []),
        "inclination": named(numeric, INCLINATION_NAMES)
        or [c for c in numeric if re.match(r"(inc|dev)[a-z]*[ _]", c.label, re.IGNORECASE)]
        or _from_dips(named(numeric, ["dip"]), source.notes),
        "azimuth": [c for c in azimuths if c.label == azimuths[0].label],
    }
    places = {key: next(iter(candidates(ROLES[key], numeric)), []) for key in ("tvd", "tvdss")}
    for east, north in _POSITIONS:
        if named(numeric, [east]) and named(numeric, [north]) and "east" not in places:
            places |= {"east": named(numeric, [east]), "north": named(numeric, [north])}
    places = {key: group for key, group in places.items() if group}
    if not (groups["inclination"] or groups["azimuth"]) and len(places) > 2 and "east" in places:
        groups = {"depth": groups["depth"]}
    if not all(groups.values()):
        raise OtherKindError(
            "A survey needs measured depth, inclination and azimuth, but the columns are "
            + listed(column.label for column in source.columns),
            remedy="Head three columns MD, INC and AZI, or name all in order with `columns`",
        )
    abreast = min(map(len, groups.values()))
    if abreast > 1:
        source.notes.append(f"Each line holds {abreast} stations.")
    else:
        groups |= places
    chosen = {}
    for key, group in groups.items():
        values = np.column_stack([c.use(source.notes).values for c in group[:abreast]])
        chosen[key] = replace(group[0], values=values.ravel())
    return chosen


def _from_bearings(column: Column) -> None:
    """Turns quadrant bearings such as N45E into degrees, if every cell is one."""
    cells = ["" if is_missing(cell) else cell.upper() for cell in column.cells or ()]
    bearings = [re.fullmatch(r"([NS]) *(\d+\.?\d*) *°? *([EW])", cell) for cell in cells]
    others = [cell for match, cell in zip(bearings, cells, strict=True) if cell and not match]
    if all(map(is_number, others)):
        for row, match in enumerate(bearings):
            if match:
                angle = float(match[2]) if match[1] == "N" else 180 - float(match[2])
                column.values[row] = angle if match[3] == "E" else -angle % 360
        column.cells = None
        column.remarks.append(f"{column.label} holds bearings, which are turned into azimuths.")


def _from_dips(columns: list[Column], notes: list[str]) -> list[Column]:
    """A well starts near the vertical, which shows whether its dip counts from there."""
    for column in columns[:1]:
        known = column.values[np.isfinite(column.values)]
        if known.size and abs(known[0]) > 45:
            notes.append(f"{column.label} starts at {known[0]:g}, so is taken from the horizontal.")
            return [replace(column, values=90 - column.values * np.sign(known[0]))]
        notes.append(f"{column.label} is taken from the vertical.")
    return columns


def _placed(depth: np.ndarray, values: dict[str, np.ndarray], notes: list[str]) -> float | None:
    """Settles TVD, and makes angles from the positions if there are none. Returns the elevation of
    the datum, if only the depths below sea level are there to give it.
    """
    below_sea, elevation = values.pop("tvdss", None), None
    if "tvd" in values:
        values["tvd"] = np.abs(values["tvd"])
    if "inclination" not in values:
        if "tvd" not in values and below_sea is not None:
            below_sea = below_sea * np.sign(below_sea[-1] - below_sea[0])
            elevation = float(depth[0] - below_sea[0])
            values["tvd"] = below_sea + elevation
        if np.unique(depth).size < max(depth.size, 2):
            raise InputError(
                "A path needs stations at two or more different depths", remedy="Correct it"
            )
        east, north, down = (np.gradient(values[key], depth) for key in ("east", "north", "tvd"))
        values["inclination"] = np.degrees(np.arctan2(np.hypot(east, north), down))
        values["azimuth"] = np.degrees(np.arctan2(east, north)) % 360
        notes.append("The file has no angles, so they are made from its positions.")
    return elevation


def _check_offsets(depth: np.ndarray, values: dict[str, np.ndarray], notes: list[str]) -> None:
    """Keeps X and Y, as offsets in m, if the angles give a path of their length and course."""
    if "east" not in values:
        return
    own = values.pop("east") + 1j * values.pop("north")
    inclination, azimuth = (np.radians(values[key]) for key in _ANGLES)
    rate = np.sin(inclination) * 1j * np.exp(-1j * azimuth)
    path, own = np.append(0, np.cumsum(np.diff(depth) * (rate[1:] + rate[:-1]) / 2)), own - own[0]
    for scale in (1.0, 0.3048):
        # True and grid north differ by a few degrees at most.
        if np.abs(scale * own - path).max() <= 0.12 * np.abs(path).max() + 1:
            values["east"], values["north"] = scale * own.real, scale * own.imag
            return
    notes.append("The file's X and Y do not follow its angles, and are not used.")


def _check(depth: np.ndarray, values: dict[str, np.ndarray]) -> None:
    if np.unique(depth).size < 2:
        raise InputError("A survey needs at least two stations", remedy="Add the others")
    for key, low, high in (("inclination", 0, 180), ("azimuth", -360, 360)):
        if (outside := (values[key] < low) | (values[key] > high)).any():
            raise InputError(
                f"An {key} of {values[key][outside][0]:g} degrees is impossible",
                place=f"MD {depth[outside][0]:g} m",
                remedy="Check that the columns are MD, inclination and azimuth",
            )
    if (clash := (np.diff(depth) == 0) & (np.abs(np.diff(values["inclination"])) > 1)).any():
        raise InputError(
            "Two stations at one depth differ in inclination",
            place=f"MD {depth[1:][clash][0]:g} m",
            remedy="Keep the stations of one wellbore only",
        )
