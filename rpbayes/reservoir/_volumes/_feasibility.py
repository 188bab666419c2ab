"""Whether impedance can predict a property at all, judged from the wells before any inversion."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rpbayes._core import (
    ROLE_UNITS,
    Remark,
    note,
    public,
    remark_attributes,
    shared_log_groups,
    shared_log_notes,
    warning,
)
from rpbayes.errors import InputError
from rpbayes.seismic import amplitude_spectrum, block, low_pass, path_of
from rpbayes.wells import sonic_steps, with_vertical_depth

from ._options import USUAL, check_names, property_title
from ._relations import (
    DEGREES,
    FEWEST_CELLS,
    Cells,
    RelationCurve,
    simplest,
    try_out,
    verdict,
)

SCALES = ("log", "filtered", "band")
DEFAULT_BAND = (8.0, 60.0)
# The logs are filtered in cells of this many ms, and a verdict needs this many half periods.
_STEP, _FEWEST_BEDS = 1.0, 8
_MOST_POINTS = 3000


def _statement(name: str, held_out: str, explained: Sequence[float], rating: str) -> str:
    log, filtered, band = (f"{max(share, 0):.0%}" for share in explained)
    how, advice = {
        "good": ("well", "An inversion can map it."),
        "fair": ("only in part", "Expect wide intervals."),
        "poor": ("poorly", "Do not map it from P impedance alone."),
    }[rating]
    return (
        f"Impedance predicts {property_title(name)} {how}: in left-out {held_out} it explains "
        f"{filtered} of the variance at seismic resolution, {band} within the seismic band alone, "
        f"and {log} in the raw logs. {advice}"
    )


def _judged(name: str, scales: dict[str, Cells]) -> xr.Dataset:
    """The scores of one property, and for a crossplot some of its points and its relations."""
    trials = [[try_out(cells, x) for x in DEGREES.values()] for cells in scales.values()]
    explained = [simplest(row).explained for row in trials]
    # A trend with depth can flatter the filtered logs, and the band alone has no level.
    rating = verdict(min(explained[1:]))
    resolved = scales["filtered"].values.var() / max(scales["log"].values.var(), 1e-18)
    points, curves = np.full((len(SCALES), 2, _MOST_POINTS), np.nan), []
    for row, cells in zip(points, scales.values(), strict=True):
        some = np.array([cells.elastic[:, 0], cells.values])[:, :: cells.size // _MOST_POINTS + 1]
        row[:, : some.shape[1]] = some
        low, high = np.quantile(cells.elastic, [0.001, 0.999])
        along = np.linspace(low, high, 100)
        fits = (RelationCurve.fit(cells.elastic, cells.values, x) for x in DEGREES.values())
        curves.append([along, *(fit(along[None]) for fit in fits)])
    lines, each = np.array(curves), ("scale", "relation")
    one, own, impedance = ({"units": x} for x in ("1", "those of the property", "km/s*g/cc"))
    return xr.Dataset(
        {
            "explained": (each, [[x.explained for x in row] for row in trials], one),
            "rms": (each, [[x.rms for x in row] for row in trials], own),
            "best_relation": ("scale", [simplest(row).form for row in trials]),
            "resolved": ((), min(float(resolved), 1.0), one),
            "verdict": rating,
            "statement": _statement(name, scales["log"].held_out, explained, rating),
            "held_out": scales["log"].held_out,
            "point_impedance": (("scale", "point"), points[:, 0], impedance),
            "point_value": (("scale", "point"), points[:, 1], own),
            "curve_impedance": (("scale", "step"), lines[:, 0], impedance),
            "curve_value": ((*each, "step"), lines[:, 1:], own),
        },
        {"property": name, "scale": list(SCALES), "relation": list(DEGREES)},
    )


@public
def feasibility(
    wells: xr.Dataset | Sequence[xr.Dataset],
    *,
    properties: Sequence[str] | None = None,
    seismic: xr.Dataset | None = None,
    band: tuple[float, float] | None = None,
    horizons: xr.Dataset | None = None,
    depths: tuple[float, float] | None = None,
) -> xr.Dataset:
    """How well P impedance predicts each property, in wells or depth blocks that were left out.

    Wells that share a stretch of log, as copies and sidetracks do, are left out together.

    Parameters
    ----------
    wells
        Wells or ties. A well with no `twt` is put in time by its sonic.
    properties
        Log roles. By default those of porosity, TOC and water saturation that the wells have.
    seismic, band
        The band in Hz is `band`, or else that of the seismic at half amplitude, or else 8 to 60.
    horizons, depths
        Keep to the rock between the outer horizons in tied wells, or between measured depths in m.

    Returns
    -------
    xarray.Dataset
        `explained` and `rms` on (property, scale, relation), and for each property a `verdict`
        (good, fair or poor) and a `statement`. The scales are the raw `log`, the log `filtered` to
        below the top of the band, and the `band` alone.

    Examples
    --------
    After ``rpbayes example seismic_field field``:

    >>> wells = [rpbayes.read_well(f"field/{name}.las") for name in ("W03", "W05", "W06")]
    >>> found = rpbayes.feasibility(wells, properties=["porosity"], band=(10, 50))
    >>> found["verdict"].item()
    'good'
    """
    wells = [wells] if isinstance(wells, xr.Dataset) else list(wells)
    check_ranges(band, depths)
    names, notes = logged_properties(wells, properties), list[Remark]()
    wells = [well for well in wells if _has(well, "vp", "density")]
    tied = [well for well in wells if "twt" in well]
    wells = [_kept(_timed(well), horizons, depths, notes) for well in wells]
    if band is None and seismic is not None:
        band = _band(seismic, [well for well in wells if "row" in well] if tied else [])
    elif band is None:
        text = "With no seismic and no `band`, the band is taken as 8 to 60 Hz."
        notes.append(note("band", text))
    low, high = map(float, band or DEFAULT_BAND)
    groups = shared_log_groups(wells)
    notes += shared_log_notes([str(well.attrs.get("name")) for well in wells], groups)
    findings = {}
    for name in names:
        logged = [k for k, well in enumerate(wells) if _has(well, name)]
        parts = [_scales(wells[k], name, groups[k], low, high) for k in logged]
        if np.ptp(groups[logged]) == 0:
            # Blocks of one well would be predicted from its copy, so only the longest is used.
            parts = [max(parts, key=lambda part: part["log"].complete().size)]
        cells = {key: Cells.joined([x[key] for x in parts]).complete() for key in SCALES}
        least = max(FEWEST_CELLS, _FEWEST_BEDS * 500 / high / _STEP)
        if min(each.size for each in cells.values()) < least:
            text = (
                f"There is no verdict on {property_title(name)}: it is logged beside impedance "
                f"over {cells['band'].size * _STEP:.0f} ms, and {least * _STEP:.0f} ms are needed."
            )
            notes.append(warning("unscored", text, subject=name))
            continue
        findings[name] = _judged(name, cells)
    if not findings:
        raise InputError(notes[-1].text, remedy="Give a longer interval, or more wells")
    result = xr.concat(list(findings.values()), "property", data_vars="all")
    if (result["held_out"] != "wells").any():
        text = "Depth blocks of one well flatter a relation: expect worse in a new well."
        notes.append(note("one_well", text))
    units = ("property", [ROLE_UNITS[name] for name in findings])
    attrs = {"low": low, "high": high} | remark_attributes(notes)
    return result.assign_coords(property_units=units).assign_attrs(attrs)


def logged_properties(wells: Sequence[xr.Dataset], properties: Sequence[str] | None) -> list[str]:
    """The properties to judge, if the wells allow it."""
    properties = [properties] if isinstance(properties, str) else properties
    check_names(properties or ())
    if not (elastic := [well for well in wells if _has(well, "vp", "density")]):
        cause = "No well has both a sonic and a density log, so there is no impedance"
        raise InputError(cause, remedy="Map vp and density in `curves`")
    wanted = list(dict.fromkeys(properties or USUAL))
    logged = [name for name in wanted if any(_has(well, name) for well in elastic)]
    if not logged or (properties and logged != wanted):
        missing = " or ".join(name for name in wanted if name not in logged)
        remedy = "Map it in `curves`, compute it with [petrophysics], or name other `properties`"
        raise InputError(f"No well with impedance has a log of {missing}", remedy=remedy)
    return logged


def check_ranges(band: Sequence[float] | None, depths: Sequence[float] | None) -> None:
    if band is not None and not (np.shape(band) == (2,) and 1 <= band[0] < band[1] <= 250):
        raise InputError(f"The band is {band}", remedy="Give [low, high], within 1 to 250 Hz")
    if depths is not None and not (np.shape(depths) == (2,) and depths[0] < depths[1]):
        raise InputError(f"The depths are {depths}", remedy="Give [top, base] in m")


def _has(well: xr.Dataset, *roles: str) -> bool:
    if "depth" not in well.dims or not all(role in well for role in roles):
        return False
    return bool(np.isfinite([well[role].values for role in roles]).all(axis=0).sum() > 1)


def _timed(well: xr.Dataset) -> xr.Dataset:
    """Only differences of time matter to a filter."""
    if "twt" in well:
        return well
    steps = sonic_steps(well, with_vertical_depth(well, well["depth"].values, None)[1]).clip(0)
    return well.assign(twt=("depth", np.append(0, np.cumsum(steps))))


def _kept(
    well: xr.Dataset,
    horizons: xr.Dataset | None,
    depths: tuple[float, float] | None,
    notes: list[Remark],
) -> xr.Dataset:
    """Adds `kept`. The rest of the log still feeds the filter."""
    kept = np.isfinite(time := well["twt"].values)
    if depths is not None:
        kept &= (well["depth"].values >= depths[0]) & (well["depth"].values <= depths[1])
    elif horizons is not None and horizons.sizes["horizon"] > 1:
        if "row" in well:
            surfaces = horizons["time"].transpose("horizon", "inline", "crossline").values
            along, traces = path_of(well, surfaces.shape[1:])
            top, base = (np.interp(time, along, x.ravel()[traces]) for x in surfaces[[0, -1]])
            kept &= (time >= top) & (time <= base)
        else:
            name = str(well.attrs.get("name"))
            text = f"{name} is not tied, so all of its log is used."
            notes.append(note("tie", text, subject=name))
    return well.assign(kept=("depth", kept.astype(float)))


def _band(seismic: xr.Dataset, ties: Sequence[xr.Dataset]) -> tuple[float, float]:
    """Over the times of the logs, where enough of them lie within the seismic."""
    times = np.concatenate([[], *(x["twt"].values[x["kept"].values > 0] for x in ties)])
    window = (times.min(), times.max()) if times.size else (np.inf, np.inf)
    samples = (seismic["time"].values >= window[0]) & (seismic["time"].values <= window[1])
    spectrum = amplitude_spectrum(seismic, window if samples.sum() >= 32 else None).attrs
    return max(spectrum["low"], 1.0), max(spectrum["high"], 2.0)


def _scales(well: xr.Dataset, name: str, index: int, low: float, high: float) -> dict[str, Cells]:
    def cells(impedance: np.ndarray, values: np.ndarray, kept: np.ndarray) -> Cells:
        rows = np.arange(values.size)
        return Cells(impedance[:, None], values, 0 * rows + index, 0 * rows, rows).take(kept > 0.5)

    time = well["twt"].values
    edges = np.arange(np.nanmin(time), np.nanmax(time) + 2 * _STEP, _STEP)
    blocked = block(well[list({"twt", "vp", "density", "kept", name})], edges)
    pair = np.stack([blocked["impedance"].values, blocked[name].values])
    pair[:, ~np.isfinite(pair).all(axis=0)] = np.nan
    smooth, kept = low_pass(pair, high, _STEP), blocked["kept"].values
    filtered = cells(smooth[0], smooth[1], kept)
    trend = low_pass(pair, low, _STEP)
    band = cells(smooth[0] - trend[0], smooth[1] - trend[1], kept)
    raw = cells(well["vp"].values * well["density"].values, well[name].values, well["kept"].values)
    return {"log": raw, "filtered": filtered, "band": band}
