"""What the velocities that checkshots imply say about their units, and about bad shots."""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from rpbayes.errors import InputError
from rpbayes.io._source import counted
from rpbayes.io._units import Floats

type Depths = dict[str, Floats]

# In m/s. Over hundreds of metres, no section is much slower than water or faster than dolomite.
_SLOWEST, _FASTEST = 1300.0, 7200.0
_FOOT = 0.3048
_BASELINE = 20.0
_OPTIONS = "Check `two_way`, `time_unit` and `depth_unit`"


def two_way_times(
    time: Floats,
    depths: Depths,
    notes: list[str],
    *,
    scale: float | None,
    two_way: bool | None,
    in_metres: bool,
) -> tuple[Floats, Depths]:
    """Two-way times in ms by increasing depth, without those that no rock could give.

    `scale` and `two_way` are None where nothing states them, and `in_metres` is False where the
    unit of depth is a guess.
    """
    order = np.lexsort((time, next(iter(depths.values()))))
    time, depths = _rows(time, depths, order)
    if scale is None:
        scale = 1e3 if np.median(time) < 15 and np.abs(_vertical(depths)).max() > 30 else 1.0
        notes.append(f"time has no unit and is read as {'s' if scale > 1 else 'ms'}.")
    time = time * scale
    time[np.abs(time) < 1e-6] = 0.0
    # Zero is the datum in the first row, and stands for no value in any other.
    keep = (time > 0) | ((time == 0) & (np.arange(time.size) == 0) & (_vertical(depths) < 150))
    if not keep.all():
        notes.append(f"Dropped {counted((~keep).sum(), 'shot')} with a time of zero or less.")
        time, depths = _rows(time, depths, keep)
    if time.size < 2 or not np.ptp(_vertical(depths)) or not np.ptp(time):
        raise InputError("Fewer than two shots differ in depth and time", remedy="Add the others")
    if two_way is None:
        two_way = _settled(time, depths, in_metres)
        way = "two-way" if two_way else "one-way"
        notes.append(f"time is read as {way}: the other reading implies impossible velocities.")
    if not two_way:
        time = 2 * time
        notes.append("One-way times are doubled.")

    depth = _vertical(depths)
    fast = _intervals(time, depth) > _FASTEST
    lead = int(np.argmin(fast))
    if lead > 1 and time.size - lead > 3:
        notes.append(
            f"Dropped the first {lead + 1} shots, down to {depth[lead]:.0f} m: they imply "
            f"{2e3 * (depth[lead] - depth[0]) / max(time[lead] - time[0], 1e-9):.0f} m/s, "
            "which is not physical."
        )
        time, depths = _rows(time, depths, slice(lead + 1, None))
    velocity = _typical(time, depths)
    # Shallow ground may be slow, and a deviated hole is longer than it is deep.
    low = _SLOWEST if np.ptp(_vertical(depths)) > 500 else 200.0
    high = _FASTEST * (1.5 if set(depths) == {"depth"} else 1.0)
    if not low < velocity < high:
        cause = f"The checkshots imply a velocity of {velocity:.0f} m/s, which is not physical"
        raise InputError(cause, remedy=_OPTIONS)
    if not in_metres:
        average = 2e3 * np.median(_vertical(depths)[time > 0] / time[time > 0])
        if min(average, velocity) * _FOOT > 1450:
            raise InputError(
                f"Depth has no unit, and the average velocity could be {average:.0f} m/s if it is "
                f"in metres or {average * _FOOT:.0f} m/s if it is in feet",
                remedy='Set `depth_unit` to "m" or "ft"',
            )
        notes.append("Depth has no unit and is read as metres: in feet it would be too slow.")
    return time, depths


def increasing(time: Floats, depths: Depths, notes: list[str]) -> tuple[Floats, Depths]:
    """Shots at one depth averaged, and the fewest dropped so that time increases with depth."""
    new = np.append(True, np.all([np.diff(x) != 0 for x in depths.values()], axis=0))
    if not new.all():
        notes.append(f"A depth is repeated in {counted((~new).sum(), 'row')}; times are averaged.")
        group = np.cumsum(new) - 1
        sizes = np.bincount(group)
        time = np.bincount(group, time) / sizes
        depths = {role: np.bincount(group, x) / sizes for role, x in depths.items()}
    for values in ("time", *depths):
        series = time if values == "time" else depths[values]
        keep = _longest_rise(series)
        if keep.size == series.size:
            continue
        lost = np.setdiff1d(np.arange(series.size), keep)
        first = f"{next(iter(depths.values()))[lost[0]]:.1f} m"
        # A finely sampled curve may repeat a rounded time, which is no contradiction.
        if keep.size < 2 or (np.unique(series).size - keep.size) > max(0.2 * series.size, 1):
            raise InputError(
                f"{values} fails to increase down the hole in {lost.size} of {series.size} shots",
                place=f"depth {first}",
                remedy="Check the columns, and that the rows are those of one well",
            )
        notes.append(
            f"Dropped {counted(lost.size, 'shot')} where {values} fails to increase, "
            f"first at {first}."
        )
        time, depths = _rows(time, depths, keep)
    velocity = _intervals(time, _vertical(depths))
    if (odd := (velocity < 0.75 * _SLOWEST) | (velocity > 1.1 * _FASTEST)).any():
        notes.append(
            f"The interval velocity is unlikely below {counted(odd.sum(), 'shot')}, first "
            f"{velocity[odd][0]:.0f} m/s at {_vertical(depths)[odd][0]:.1f} m; they are kept."
        )
    return time, depths


def _settled(time: Floats, depths: Depths, in_metres: bool) -> bool:
    """Whether times are two-way, if only one reading is possible."""
    velocity, depth = _typical(time, depths), _vertical(depths)
    if velocity / 2 < _SLOWEST and depth.max() > 500:
        return True
    # Feet or a deviated hole would also make two-way times look too fast.
    if in_metres and velocity > _FASTEST and set(depths) != {"depth"}:
        return False
    raise InputError(
        f"Nothing says whether the times are one-way or two-way, and they imply "
        f"{velocity / 2:.0f} or {velocity:.0f} m/s",
        remedy="Set `two_way` to true or false, or head the column TWT or OWT",
    )


def _rows(time: Floats, depths: Depths, rows: np.ndarray | slice) -> tuple[Floats, Depths]:
    return time[rows], {role: x[rows] for role, x in depths.items()}


def _vertical(depths: Depths) -> Floats:
    return list(depths.values())[-1]


def _typical(time: Floats, depths: Depths) -> float:
    """The median velocity between shots half the table apart, which no datum or outlier sways."""
    depth, half = _vertical(depths), time.size // 2
    elapsed = np.maximum(time[half:] - time[: time.size - half], 1e-9)
    return float(np.median(2e3 * (depth[half:] - depth[: time.size - half]) / elapsed))


def _intervals(time: Floats, depth: Floats) -> Floats:
    """The velocity below each shot, over enough depth for rounding not to matter."""
    below = np.searchsorted(np.maximum.accumulate(depth), depth + _BASELINE)
    inside = below < depth.size
    below = np.minimum(below, depth.size - 1)
    elapsed = np.maximum(np.abs(time[below] - time), 1e-9)
    return np.where(inside, 2e3 * (depth[below] - depth) / elapsed, np.nan)


def _longest_rise(values: Floats) -> np.ndarray:
    """The positions of a longest strictly increasing subsequence."""
    tails: list[float] = []
    lengths = []
    for value in values.tolist():
        length = bisect_left(tails, value)
        tails[length : length + 1] = [value]
        lengths.append(length)
    kept: list[int] = []
    for index in reversed(range(values.size)):
        if lengths[index] == len(tails) - 1 - len(kept):
            kept.append(index)
    return np.array(kept[::-1])
