"""Checkshots: their columns, and what the velocities they imply say of units and bad shots."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rpbayes._core import FilePath, Floats, counted, decode, find_unit, listed, public
from rpbayes.errors import InputError

from .._formats import (
    Column,
    Source,
    depth_kind,
    find_column,
    is_binary_table,
    is_depth,
    looks_like_las,
    names_wells,
    read_las,
    read_source,
    rows_of_well,
)
from .._logs import check_options, mask_nulls, provenance
from ._records import (
    MILLISECONDS,
    bare,
    has_numbers,
    heading,
    length_scale,
    read_records,
    time_scale,
)
from ._stations import OtherKindError, opened

if TYPE_CHECKING:
    import xarray as xr

DEPTHS = ("depth", "tvd", "tvdss")
_MEANINGS = {
    "": r".*(veloc|interval|delta|drift|transit|sonic|date|error).*",
    "time": r".*(twt|owt|time|twoway|oneway|[12]way).*|chks|checkshots?|tcorr|t",
}
_ONE_WAY = re.compile(r"(?i)(?<![a-z])owt|(one|\b1)[ _-]?way")
_TWO_WAY = re.compile(r"(?i)(?<![a-z])twt|(two|\b2)[ _-]?way")
_DEPTH_UNIT = re.compile(r"(?i)(?:depths?|\bMD|\bTVD\w*)\b[^\n]{0,20}?\b(m|met[er]{2}s|ft|feet)\b")


def checkshot_meaning(label: str) -> str | None:
    if names_wells(label):
        return "well"
    key = bare(label)
    for role, form in _MEANINGS.items():
        if re.fullmatch(form, key):
            return role or None
    depth_names = r"tvd|subsea|^(true|measured|vertical)\w*depth|^depth(ss|msl|below|from)"
    if not (is_depth(label) or re.search(depth_names, key)):
        return None
    return depth_kind(Column(label, np.zeros(0))) or "depth"


def _role(column: Column) -> str | None:
    """A depth's kind may also be in its unit or its description."""
    role = checkshot_meaning(column.label)
    return depth_kind(column) or role if role in DEPTHS else role


@public
def read_checkshots(
    path: FilePath,
    *,
    well: str | None = None,
    columns: Sequence[str] | None = None,
    curve: str | None = None,
    two_way: bool | None = None,
    time_unit: str | None = None,
    depth_unit: str | None = None,
    sheet: str | None = None,
    nulls: Sequence[float] = (),
) -> xr.Dataset:
    """Read pairs of depth and seismic time.

    Parameters
    ----------
    path
        A text table, a workbook, a Petrel export, or a LAS file with a time curve.
    well
        The well to take from a file of several.
    columns
        Names for all the columns of a table, such as `["MD", "TVDSS", "OWT"]`.
    curve
        The column or curve of times, in place of the automatic choice.
    two_way
        Whether the file's times are two-way. Needed if neither it nor the velocities say.
    time_unit, depth_unit
        "ms" or "s", and "m" or "ft". They overrule the file.
    sheet
        The sheet of a workbook.
    nulls
        Values that mean "missing", besides the usual ones.

    Returns
    -------
    xarray.Dataset
        Along `shot`: `time` (two-way, ms, increasing), and those of `depth` (measured), `tvd` and
        `tvdss` (m, positive down) that the file has. `notes` lists every assumption and edit.

    Examples
    --------
    >>> with open("shots.csv", "w") as file:
    ...     print("MD (m),OWT (s)", "1000,0.5", "1300,0.6", sep="\\n", file=file)
    >>> rpbayes.read_checkshots("shots.csv")["time"].values
    array([1000., 1200.])
    """
    import xarray as xr

    with opened(path, depth_unit) as data:
        nulls = check_options(sheet, columns, nulls)
        if time_unit is not None and time_unit not in MILLISECONDS:
            raise InputError(f"'{time_unit}' is not a unit of time", remedy='Give "ms" or "s"')
        if two_way not in (None, True, False):
            raise InputError("This must be true or false", place="two_way")
        source = _source(data, path, columns, sheet)
        notes, groups = source.notes, _groups(source, curve)
        abreast = len(groups["time"])
        name, rows = rows_of_well(source.columns, well, source.name, "checkshots", notes)

        def values(role: str) -> Floats:
            stacked = np.column_stack([c.use(notes).values[rows] for c in groups[role]]).ravel()
            return mask_nulls(stacked, (*source.nulls, *nulls), depth=True)[0]

        time, label = values("time"), heading(groups["time"][0])
        scales = _depth_scales(groups, source.preamble, depth_unit)
        depths = {role: values(role) * (scale or 1.0) for role, scale in scales.items()}
        time, depths = _complete(time, depths, notes)
        count = time.size
        if abreast > 1:
            notes.append(f"Each line holds {abreast} shots.")
        origins = ", ".join(f"{role} from {group[0].label}" for role, group in groups.items())
        notes.append(f"Columns: {origins}.")
        scale = MILLISECONDS[time_unit] if time_unit else time_scale(label)
        two_way = _way(label, source.preamble) if two_way is None else two_way
        time, depths = two_way_times(
            time, depths, notes, scale=scale, two_way=two_way, in_metres=all(scales.values())
        )
        time, depths = increasing(time, depths, notes)
    attrs = provenance(path, data, name, notes) | {"records": count}
    variables = {role: ("shot", x, {"units": "m"}) for role, x in depths.items()}
    return xr.Dataset({"time": ("shot", time, {"units": "ms"}), **variables}, attrs=attrs)


def _source(data: bytes, path: FilePath, names: Sequence[str] | None, sheet: str | None) -> Source:
    if is_binary_table(data):
        return read_source(data, path, sheet=sheet, names=names, mapped=("TWT", "OWT", "time"))
    text = decode(data, path)[0]
    if not looks_like_las(text):
        source = read_records(text, names, checkshot_meaning)
        named = re.search(r"(?im)^\W*well(?: ?name)?[ \t]*[:= \t][ \t]*(\w.*)", source.preamble)
        if named and not any(map(checkshot_meaning, re.split(r"[\s,;]+", named[1])[1:])):
            source.name = named[1].strip(' \t,;"')
        return source
    source = read_las(text, sheet)
    for column in source.columns:
        # Whether a curve is one-way is often said only in its description.
        way = _way(f"{column.label} {column.description}", "")
        if checkshot_meaning(column.label) == "time" and way is not None:
            column.unit += " two-way" if way else " one-way"
    return source


def _way(label: str, preamble: str) -> bool | None:
    """Whether times are two-way, by their label or else by the lines above the table."""
    for text in (label, preamble):
        one, two = bool(_ONE_WAY.search(text)), bool(_TWO_WAY.search(text))
        if one != two:
            return two
    return None


def _groups(source: Source, curve: str | None) -> dict[str, list[Column]]:
    """The columns for each role: several where the file has several shots to a line."""
    if not source.named:
        raise OtherKindError(
            "The table has no row of column names",
            remedy='Name every column in order with `columns`, such as ["MD", "TWT"]',
        )
    numeric = [c for c in source.columns if has_numbers(c) and not c.is_text]
    by_role = {role: [c for c in numeric if _role(c) == role] for role in ("time", *DEPTHS)}
    if curve is not None:
        by_role["time"] = [find_column(curve, source.columns, "curve")]

    def rank(column: Column) -> tuple[bool, ...]:
        empty = not np.isfinite(mask_nulls(column.values, ())[0]).any()
        corrected = re.search(r"(?i)(?<!un)corr|vert", column.label)
        return empty, not corrected, _way(heading(column), "") is None

    by_role["time"].sort(key=rank)
    groups = {r: [c for c in cs if c.label == cs[0].label] for r, cs in by_role.items() if cs}
    if "time" not in groups or len(groups) < 2:
        raise OtherKindError(
            "Checkshots need a depth and a time, but the columns are "
            + listed(column.label for column in source.columns),
            remedy="Head them MD, TVD or TVDSS, and TWT or OWT; or give `columns` or `curve`",
        )
    abreast = min(map(len, groups.values()))
    return {role: group[:abreast] for role, group in groups.items()}


def _depth_scales(
    groups: dict[str, list[Column]], preamble: str, stated: str | None
) -> dict[str, float | None]:
    """Metres in the unit of each depth. One with no unit shares that of another."""
    own = {role: length_scale(heading(groups[role][0])) for role in DEPTHS if role in groups}
    if stated and (unit := find_unit(stated, "length")):
        return dict.fromkeys(own, unit.scale)
    above = _DEPTH_UNIT.search(preamble)
    shared = next(filter(None, own.values()), length_scale(above[1]) if above else None)
    return {role: scale or shared for role, scale in own.items()}


def _complete(
    time: Floats, depths: dict[str, Floats], notes: list[str]
) -> tuple[Floats, dict[str, Floats]]:
    """The rows that have a time and every depth, all positive downwards."""
    timed = np.isfinite(time)
    counts = {role: int((timed & np.isfinite(x)).sum()) for role, x in depths.items()}
    for role in [role for role in depths if counts[role] < 0.8 * max(counts.values())]:
        notes.append(f"{role} is not used: it is missing from many shots.")
        del depths[role]
    keep = timed & np.isfinite(sum(depths.values()))
    if keep.sum() < 2:
        raise InputError("Fewer than two rows have a depth and a time", remedy="Add the others")
    if lost := int((timed & ~keep).sum()):
        notes.append(f"Dropped {counted(lost, 'shot')} with no depth.")
    time, depths = time[keep], {role: x[keep] for role, x in depths.items()}
    if np.median(time) < 0:
        time = 0.0 - time
        notes.append("time is negative downwards; its sign is changed.")
    for role, x in depths.items():
        late = time > np.median(time)
        if late.any() and np.median(x[late]) < min(np.median(x[~late]), 0):
            depths[role] = 0.0 - x
            notes.append(f"{role} is negative downwards; its sign is changed.")
    return time, depths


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
        keep = longest_rise(series)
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


def longest_rise(values: Floats) -> np.ndarray:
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
