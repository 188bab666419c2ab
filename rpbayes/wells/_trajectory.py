"""Vertical depth and position along a deviated well."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr

from rpbayes._core import public
from rpbayes.errors import InputError

from ._edits import depths, drawn_from, fault, noted, warned

_FAR = 100.0


@public
def add_vertical_depth(
    well: xr.Dataset, survey: xr.Dataset | None = None, *, datum_elevation: float | None = None
) -> xr.Dataset:
    """Add `tvd` by minimum curvature from the result of `read_survey`, and `tvdss` below sea level.

    Parameters
    ----------
    well
        A well along `depth`.
    survey
        What `read_survey` returned. Below its last station the hole is taken as straight. Without
        one, the well's own `tvd` serves, or else the well is taken as vertical.
    datum_elevation
        The height of zero MD above sea level in m; by default, the one in the survey's header.

    Returns
    -------
    xarray.Dataset
        The well with its vertical depths. A survey also gives `east` and `north`, in m from the
        wellhead.

    Examples
    --------
    Continuing the examples of `read_well` and `read_survey`:

    >>> placed = rpbayes.wells.add_vertical_depth(well, survey, datum_elevation=25)
    >>> round(float(placed["tvdss"][0]))
    1901
    """
    depth = depths(well)
    if datum_elevation is not None and not math.isfinite(datum_elevation):
        raise InputError(f"datum_elevation is {datum_elevation}", remedy="Give it in metres")
    if survey is not None:
        well = _surveyed(well, depth, survey)
        if datum_elevation is None:
            datum_elevation = survey.attrs.get("datum_elevation")
    elif datum_elevation is None:
        raise fault(well, "There is neither a survey nor a datum elevation", "Give one or both")
    elif "tvd" not in well:
        well = _with(well, "tvd", depth, "MD")
        well = noted(well, "With no survey, the well is taken as vertical.")
    if datum_elevation is None:
        text = "With no datum elevation, there is no TVDSS."
        return well if "tvdss" in well else noted(well, text)
    well = _with(well, "tvdss", well["tvd"].values - datum_elevation, "TVD less the datum")
    return noted(well, f"TVDSS is TVD less a datum elevation of {datum_elevation:g} m.")


def _with(well: xr.Dataset, role: str, values: np.ndarray, source: str) -> xr.Dataset:
    if role in well and (both := np.isfinite(change := values - well[role].values)).any():
        largest = np.abs(change[both]).max()
        text = f"The well's own {role} is replaced; it differed by up to {largest:.1f} m."
        well = warned(well, "survey", text, serious=largest > 10)
    meaning = "True vertical depth below " + ("the datum" if role == "tvd" else "sea level")
    attrs = {"units": "m", "long_name": meaning, "source": source}
    return well.assign({role: ("depth", values, attrs)})


def _surveyed(well: xr.Dataset, depth: np.ndarray, survey: xr.Dataset) -> xr.Dataset:
    if not isinstance(survey, xr.Dataset) or not {"inclination", "azimuth"} <= set(survey):
        raise InputError("This is not a survey", remedy="Read it with read_survey")
    stations, rows = np.unique(depths(survey), return_index=True)
    tilt, turn = (np.radians(survey[name].values[rows]) for name in ("inclination", "azimuth"))
    lateral = np.sin(tilt)
    heading = np.column_stack([lateral * np.cos(turn), lateral * np.sin(turn), np.cos(tilt)])
    well = drawn_from(well, survey, "Survey")
    if depth[0] > stations[-1] + _FAR:
        cause = f"The survey ends at {stations[-1]:.1f} m, and the well starts at {depth[0]:.1f} m"
        raise fault(well, cause, "Check that the survey is this well's, and its unit")
    if (beyond := depth[-1] - stations[-1]) > 0.05:
        text = f"The hole is taken as straight for {beyond:.1f} m below the survey's last station."
        well = warned(well, "survey", text, serious=beyond > _FAR)
    stated = survey["tvd"].values[rows] if "tvd" in survey else np.full(stations.size, np.nan)
    start = stated[0]
    if np.isnan(start):
        # One arc, from vertical at the datum to the first station.
        start = stations[0] * np.sinc(tilt[0] / np.pi)
        if stations[0] > 0:
            text = f"The survey starts at {stations[0]:.1f} m; above it the hole is a single arc."
            well = warned(well, "survey", text, serious=stations[0] - start > 1)
    misfit = np.abs(start + _travel(stations, heading, stations, 2) - stated)
    if (misfit > 2).any():
        text = f"The survey's own TVD differs from its angles by up to {np.nanmax(misfit):.1f} m."
        well = warned(well, "survey", text)
    tvd = start + _travel(stations, heading, depth, 2)
    if stations[0] > 0:
        tvd = np.where(depth < stations[0], depth * start / stations[0], tvd)
    # How far the arc above the first station carries the hole, for each unit of its heading.
    reach = stations[0] / 2 * np.sinc(tilt[0] / 2 / np.pi) ** 2 / np.sinc(tilt[0] / np.pi)
    above = reach * np.clip(depth / max(stations[0], 1e-9), 0, 1) ** 2
    for name, axis in (("east", 1), ("north", 0)):
        offset = above * heading[0, axis] + _travel(stations, heading, depth, axis)
        if name in survey:
            # The file's own positions hold at the stations, and the arcs shape the path between.
            arcs = _travel(stations, heading, stations, axis)
            offset += np.interp(depth, stations, survey[name].values[rows] - arcs)
        attrs = {"units": "m", "long_name": f"Distance {name} of the wellhead", "source": "survey"}
        well = well.assign({name: ("depth", offset, attrs)})
    return noted(_with(well, "tvd", tvd, "survey"), "TVD is from the survey, by minimum curvature.")


def _travel(stations: np.ndarray, heading: np.ndarray, depth: np.ndarray, axis: int) -> np.ndarray:
    """Distance north, east or down from the first station, along arcs between unit headings."""
    length, rate = np.diff(stations), heading[:, axis]
    chord = np.linalg.norm(np.diff(heading, axis=0), axis=1)
    dogleg = np.clip(2 * np.arcsin(np.minimum(chord / 2, 1)), 1e-9, None)

    def along(leg: np.ndarray, part: np.ndarray | float) -> np.ndarray:
        # The integral of the spherically interpolated heading, in sines to spare small angles.
        angle = dogleg[leg]
        half = np.sin(part * angle / 2)
        mixed = rate[leg] * np.sin(angle * (1 - part / 2)) + rate[leg + 1] * half
        return 2 * length[leg] * half * mixed / (angle * np.sin(angle))

    totals = np.append(0, np.cumsum(along(np.arange(length.size), 1.0)))
    leg = np.clip(np.searchsorted(stations, depth) - 1, 0, length.size - 1)
    part = np.clip((depth - stations[leg]) / length[leg], 0, 1)
    return totals[leg] + along(leg, part) + np.maximum(depth - stations[-1], 0) * rate[-1]
