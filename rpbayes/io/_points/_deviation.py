"""Deviation surveys."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rpbayes._core import ROLES, FilePath, counted, decode, listed, public
from rpbayes.errors import InputError

from .._formats import Column, Source, find_unit, unit_of
from .._logs import mask_nulls, provenance, read_depths
from ._stations import DEPTH_LABELS, OtherKindError, named, opened, small_table, used

if TYPE_CHECKING:
    import xarray as xr

INCLINATION_NAMES = ("inclination", "incl", "inc", "deviation", "devi", "dev", "angle", "drift")
_UNNAMED = ("MD", "inclination", "azimuth")
UNNAMED_NOTE = "The columns have no names, and are taken as MD, inclination and azimuth."
_DATUM = re.compile(r"WELL DATUM \([^)\n]*MSL\):\s*(-?\d+\.?\d*)\s*\((\w+)\)")
_DEPTH_UNIT = re.compile(r"DEPTH \([^)\n]*\) GIVEN IN (\w+)-UNITS")
_NAME = re.compile(r"WELL NAME:[ \t]*(\S.*)")


@public
def read_survey(path: FilePath, *, depth_unit: str | None = None) -> xr.Dataset:
    """Read a deviation survey: `inclination` and `azimuth` in degrees along `depth` (MD, m).

    Parameters
    ----------
    path
        A text table, a workbook or a Petrel well trace. Three columns without names are taken as
        MD, inclination and azimuth.
    depth_unit
        "m" or "ft". It overrules the file.

    Returns
    -------
    xarray.Dataset
        The stations. The file's own `tvd` is kept if it has one, and the attribute
        `datum_elevation` (m above sea level) if its header states one.

    Examples
    --------
    After ``rpbayes example log_conditioning logs``:

    >>> survey = rpbayes.read_survey("logs/survey.csv")
    >>> float(survey["inclination"].max())
    40.0
    """
    import xarray as xr

    with opened(path, depth_unit) as data:
        source, header = _source(data, path), ""
        with suppress(InputError):
            header = decode(data, path)[0][:5000]
        if stated := _DEPTH_UNIT.search(header):
            source.depth_unit = stated[1]
        columns, notes = _columns(source), source.notes
        depth, rows, unit = read_depths(columns.pop("depth"), source, depth_unit, source.nulls)
        values = {key: mask_nulls(c.values, source.nulls)[0][rows] for key, c in columns.items()}
        for key in ("inclination", "azimuth"):
            if re.search(r"\brad|_rad", f"{columns[key].label} {columns[key].unit}", re.IGNORECASE):
                values[key] = np.degrees(values[key])
        if "tvd" in values:
            own = None if depth_unit else find_unit(unit_of(columns["tvd"], "length"), "length")
            values["tvd"] = np.abs((own or unit).convert(values["tvd"]))
        # A vertical hole has no azimuth.
        values["azimuth"][np.isnan(values["azimuth"]) & (values["inclination"] == 0)] = 0
        keep = np.isfinite(values["inclination"] + values["azimuth"])
        deviated = values["inclination"] > 5
        if (lost := deviated & ~keep).sum() > deviated.sum() / 2:
            raise InputError(
                f"The well deviates, but has no azimuth at {counted(lost.sum(), 'station')}",
                place=f"column {columns['azimuth'].label}",
                remedy="Fill it in; any constant gives vertical depths, but not positions",
            )
        if not keep.all():
            notes.append(f"Dropped {counted((~keep).sum(), 'station')} without both angles.")
        depth, values = depth[keep], {key: x[keep] for key, x in values.items()}
        _check(depth, values)
    attrs: dict[str, Any] = provenance(
        path, data, found[1].strip() if (found := _NAME.search(header)) else source.name, notes
    )
    if (datum := _DATUM.search(header)) and (length := find_unit(datum[2], "length")):
        attrs["datum_elevation"] = float(datum[1]) * length.scale
    variables = {
        key: ("depth", x, {"units": "m" if key == "tvd" else "deg"}) for key, x in values.items()
    }
    return xr.Dataset(variables, {"depth": ("depth", depth, {"units": "m"})}, attrs)


def _source(data: bytes, path: FilePath) -> Source:
    labels = (*INCLINATION_NAMES, "azimuth", "azim", "azi")
    try:
        return small_table(data, path, labels)
    except OtherKindError as error:
        with suppress(InputError):
            source = small_table(data, path, labels, _UNNAMED)
            source.notes.append(UNNAMED_NOTE)
            return source
        raise error from None


def _columns(source: Source) -> dict[str, Column]:
    """Depth and angles, each as one column even if the file has several stations to a line."""
    numeric = [column for column in source.columns if not column.is_text]
    azimuths = [c for c in numeric if re.match(r"h?az", c.label, re.IGNORECASE)]
    groups = {
        "depth": named(numeric, DEPTH_LABELS),
        "inclination": named(numeric, INCLINATION_NAMES)
        or [c for c in numeric if re.match(r"(inc|dev)[a-z]*[ _]", c.label, re.IGNORECASE)],
        "azimuth": [c for c in azimuths if c.label == azimuths[0].label],
    }
    if not all(groups.values()):
        raise OtherKindError(
            "A survey needs measured depth, inclination and azimuth, but the columns are "
            + listed(column.label for column in source.columns),
            remedy="Head three columns MD, INC and AZI",
        )
    abreast = min(map(len, groups.values()))
    if abreast > 1:
        source.notes.append(f"Each line holds {abreast} stations.")
    elif tvd := named(numeric, ROLES["tvd"].mnemonics):
        groups["tvd"] = tvd
    return {
        key: replace(
            group[0],
            values=np.column_stack([used(c, source.notes).values for c in group[:abreast]]).ravel(),
        )
        for key, group in groups.items()
    }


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
