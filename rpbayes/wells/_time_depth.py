"""Two-way time along a well, from its sonic and any checkshots."""

from __future__ import annotations

import numpy as np
import xarray as xr
from scipy.ndimage import median_filter

from rpbayes.errors import InputError
from rpbayes.io import longest_rise

from ._edits import check_positive, depths, fault, has, noted, warned

WATER_VELOCITY = 1.48
_MUD_VELOCITY = 1.6
# In m: picks that are closer than this differ more by their own error than by drift.
_DRIFT_LENGTH = 40.0
_WILD_PICK = 10.0


def sonic_steps(well: xr.Dataset, vertical: np.ndarray) -> np.ndarray:
    """The two-way time from each sample to the next, in ms, with gaps in the sonic bridged."""
    depth, vp = depths(well), well["vp"].values
    slowness = np.interp(depth, depth[vp > 0], 2 / vp[vp > 0])
    return np.diff(vertical) * (slowness[1:] + slowness[:-1]) / 2


def add_time(
    well: xr.Dataset,
    checkshots: xr.Dataset | None = None,
    *,
    water_depth: float | None = None,
    water_velocity: float = WATER_VELOCITY,
    replacement_velocity: float | None = None,
    seismic_datum: float = 0.0,
) -> xr.Dataset:
    """Add `twt` in ms: the sonic integrated vertically, and corrected for drift to checkshots.

    Without checkshots, the time to the top of the sonic is that through `water_depth` m of water
    and then rock of `replacement_velocity` km/s, from `seismic_datum` m above sea level. With
    them, `drift` is the correction, and `shot_depth` and `shot_drift` are what each shot asks for.
    """
    depth = depths(well)
    check_positive(water_velocity=water_velocity, replacement_velocity=replacement_velocity)
    if "vp" not in well or (sonic := np.flatnonzero(well["vp"].values > 0)).size < 10:
        raise fault(well, "A tie needs a sonic log, and there is none", "Map vp in `curves`")
    shots = None if checkshots is None else _shots(checkshots)
    well, vertical = with_vertical_depth(well, depth, shots)
    span = slice(sonic[0], sonic[-1] + 1)
    steps = sonic_steps(well, vertical)
    time = np.full(depth.size, np.nan)
    if shots is None:
        top = np.median(well["vp"].values[sonic][depth[sonic] < depth[sonic[0]] + 50])
        well, below_sea = _below_sea(well, vertical)
        if water_depth is None:
            water_depth = well.attrs.get("water_depth", 0.0)
        to_sonic = below_sea[sonic[0]] + seismic_datum
        well, start = _overburden(
            well, to_sonic, top, max(water_depth, 0.0), water_velocity, replacement_velocity
        )
        time[span] = start + np.append(0, np.cumsum(steps[span.start : span.stop - 1]))
    else:
        well, time = _corrected(well, shots, vertical, steps, span)
    deepest = np.fmax.accumulate(np.append(-np.inf, time[:-1]))
    if ((time < deepest - 1) & (vertical < np.maximum.accumulate(vertical))).any():
        well = noted(well, "Where the hole climbs, it is given no time.")
    attrs = {"units": "ms", "long_name": "Two-way time"}
    return well.assign(twt=("depth", np.where(time > deepest, time, np.nan), attrs))


def _shots(checkshots: xr.Dataset) -> dict[str, np.ndarray]:
    """The longest run of shots that increase in both depth and time."""
    kinds = ("depth", "tvdss", "tvd")
    timed = isinstance(checkshots, xr.Dataset) and "time" in checkshots
    if not timed or not any(k in checkshots for k in kinds):
        raise InputError("These are not checkshots", remedy="Read them with read_checkshots")
    shots = {k: checkshots[k].values.astype(float) for k in (*kinds, "time") if k in checkshots}
    key = max((k for k in kinds if k in shots), key=lambda k: np.isfinite(shots[k]).sum())
    rows = np.flatnonzero(np.isfinite(shots[key] + shots["time"]))
    rows = rows[np.unique(shots[key][rows], return_index=True)[1]]
    kept = rows[longest_rise(shots["time"][rows])] if rows.size else rows
    if not kept.size or kept.size < rows.size / 2:
        cause = "The checkshots' times do not increase with depth"
        raise InputError(cause, file=checkshots.attrs.get("file"), remedy="Check their columns")
    return {k: x[kept] for k, x in shots.items() if np.isfinite(x[kept]).all()}


def _extended(at: np.ndarray, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """One kind of depth from another, running vertically beyond the ends."""
    return at + np.interp(at, known, values - known)


def with_vertical_depth(
    well: xr.Dataset, depth: np.ndarray, shots: dict[str, np.ndarray] | None
) -> tuple[xr.Dataset, np.ndarray]:
    """Vertical depth, from whatever datum."""
    for role in ("tvd", "tvdss"):
        if role in well and (known := np.isfinite(well[role].values)).sum() > 1:
            return well, _extended(depth, depth[known], well[role].values[known])
    for role in ("tvd", "tvdss"):
        if shots and role in shots and "depth" in shots:
            well = noted(well, "With no survey, vertical depths are those of the checkshots.")
            return well, _extended(depth, shots["depth"], shots[role])
    return noted(well, "With no survey, the well is taken as vertical."), depth


def _below_sea(well: xr.Dataset, vertical: np.ndarray) -> tuple[xr.Dataset, np.ndarray]:
    if has(well, "tvdss"):
        return well, vertical - np.nanmedian(vertical - well["tvdss"].values)
    if (elevation := well.attrs.get("header_elevation")) is not None:
        text = f"Zero depth is {elevation:.1f} m above sea level, as the header says."
        return noted(well, text), vertical - elevation
    text = "With no `datum_elevation`, zero depth is taken as sea level, which shifts every time."
    return warned(well, "datum", text), vertical


def _overburden(
    well: xr.Dataset,
    top: float,
    velocity: float,
    water: float,
    water_velocity: float,
    given: float | None,
) -> tuple[xr.Dataset, float]:
    """The time to the first sonic sample, which is `top` m below the seismic's datum."""
    if water and water > top + 1:
        cause = f"The water is {water:g} m deep, but the sonic starts {top:.0f} m below sea level"
        raise fault(well, cause, "Check water_depth and datum_elevation, both in m")
    rock = top - water
    # The mean over time of a velocity that rises evenly from mud to the top of the log.
    rise = max(velocity / _MUD_VELOCITY, 1.001)
    speed = given or _MUD_VELOCITY * (rise - 1) / np.log(rise)
    start = 2 * water / water_velocity + 2 * rock / speed
    well = noted(
        well,
        f"With no checkshots, the sonic starts at {start:.1f} ms: below {water:g} m of water "
        f"and {rock:.0f} m of rock at {speed:.2f} km/s.",
    )
    if given is None and rock > 300:
        text = (
            f"The velocity of the {rock:.0f} m above the sonic is a guess, so times may be out by "
            f"{0.3 * rock / speed:.0f} ms or more."
        )
        well = warned(well, "overburden", text, "Give `checkshots` or `replacement_velocity`.")
    return well, start


def _corrected(
    well: xr.Dataset,
    shots: dict[str, np.ndarray],
    vertical: np.ndarray,
    steps: np.ndarray,
    span: slice,
) -> tuple[xr.Dataset, np.ndarray]:
    depth, picked = depths(well), shots["time"]
    if "depth" in shots:
        level = _extended(shots["depth"], depth, vertical)
    elif "tvd" in shots and not ("tvdss" in well and ("tvdss" in shots or "tvd" not in well)):
        level = shots["tvd"]
    elif "tvdss" in shots:
        well, below_sea = _below_sea(well, vertical)
        level = shots["tvdss"] + vertical[0] - below_sea[0]
    else:
        raise fault(well, "The checkshots have only TVD, and the well only TVDSS", "Give a survey")
    down = np.maximum.accumulate(vertical)
    between = np.interp(vertical, level, picked, left=np.nan, right=np.nan)
    # In a gap of the sonic the checkshots know the velocity better than its two ends do.
    blank = ~(well["vp"].values[1:] > 0) & np.isfinite(np.diff(between))
    raw = np.append(0, np.cumsum(np.where(blank, np.diff(between), steps)))
    top, base = down[span.start], down[span.stop - 1]
    if (inside := (level >= top) & (level <= base)).any():
        at, wanted = level[inside], picked[inside]
    else:
        nearest = np.argmin(distance := np.maximum(top - level, level - base))
        at = np.array([top if level[nearest] < top else base])
        if level[0] < top and level[-1] > base:
            wanted = np.interp(at, level, picked)
        else:
            end = span.start if level[nearest] < top else span.stop - 1
            logged = well["vp"].values[span][np.abs(depth[span] - depth[end]) < 50]
            wanted = picked[nearest] + 2 * (at - level[nearest]) / np.nanmedian(logged)
        text = f"No checkshot lies within the sonic; the nearest is {distance[nearest]:.0f} m away."
        well = warned(well, "checkshots", text, serious=distance[nearest] > 100)
    asked = wanted - np.interp(at, down, raw)
    sound = np.ones(at.size, bool)
    if at.size >= 5:
        sound = np.abs(asked - median_filter(asked, 5, mode="nearest")) < _WILD_PICK
    if not sound.all():
        well = noted(well, f"{(~sound).sum()} of the checkshots stand apart, and are left out.")
    drift = np.interp(down, at[sound], _smoothed(at[sound], asked[sound]))
    length = np.ptp(np.interp(at[sound], down, raw))
    change = drift[span.stop - 1] - drift[span.start]
    if length > 20 and abs(change) > 0.25 * length + 5:
        cause = (
            f"The checkshots give {length + change:.0f} ms where the sonic gives {length:.0f} ms"
        )
        raise fault(well, cause, "Check whether their times are one-way, and the units of both")
    time = raw + drift
    for side, end in ((slice(span.start), span.start), (slice(span.stop, None), span.stop - 1)):
        time[side] = between[side] + time[end] - between[end]
    first = drift[span.start]
    drift = np.where(np.isfinite(time) & (down >= top) & (down <= base), drift - first, np.nan)
    well = well.assign(
        drift=("depth", drift, {"units": "ms", "long_name": "Checkshot time less sonic time"}),
        shot_depth=("shot", np.interp(at, down, depth), {"units": "m"}),
        shot_drift=("shot", asked - first, {"units": "ms"}),
    )
    text = (
        f"The sonic is corrected by {change:+.1f} ms over its length, to {sound.sum()} checkshots."
    )
    return noted(well, text), time


def _smoothed(at: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Local straight lines, which pass through shots that have no near neighbour."""
    smoothed = np.empty(at.size)
    for index, here in enumerate(at):
        offset = (at - here) / _DRIFT_LENGTH
        weight = np.exp(-(offset**2) / 2)
        centre, mean = (np.average(x, weights=weight) for x in (offset, values))
        lever = weight * (offset - centre)
        smoothed[index] = mean - centre * (lever @ values) / (lever @ (offset - centre) + 1e-6)
    return smoothed
