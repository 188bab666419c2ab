"""Checkshots: which columns hold the times and depths, and in what units."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rpbayes.errors import InputError, suggest
from rpbayes.io._checkshots_physics import increasing, two_way_times
from rpbayes.io._formats import read_source
from rpbayes.io._las import looks_like_las, read_las
from rpbayes.io._masks import mask_nulls
from rpbayes.io._names import find_column
from rpbayes.io._options import check_options
from rpbayes.io._records import (
    MILLISECONDS,
    Records,
    bare,
    has_numbers,
    heading,
    length_scale,
    read_records,
    texts,
    time_scale,
)
from rpbayes.io._roles import name_key
from rpbayes.io._source import Column, counted, listed
from rpbayes.io._stations import OtherKindError, opened, provenance, used
from rpbayes.io._text import FilePath, decode
from rpbayes.io._units import Floats, find_unit

if TYPE_CHECKING:
    import xarray as xr

DEPTHS = ("depth", "tvd", "tvdss")
_MEANINGS = {
    "": r".*(veloc|interval|delta|drift|transit|sonic|date|error).*",
    "time": r".*(twt|owt|time|twoway|oneway|[12]way).*|chks|checkshots?|tcorr|t",
    "tvdss": r".*(tvdss|tvdmsl|tvdsrd|subsea|depthss|depthmsl|belowsealevel).*|z|elevation|sstvd",
    "tvd": r"(depth)?(tvd|trueverticaldepth|verticaldepth)(from|below)?(r?kb|rt|df)?",
    "depth": r"(depth)?(md|measureddepth|depth|dept|tdep|ahd)(from|below)?(md|r?kb|b?rt|df)?",
    "well": r"well(name|id|bore|borename|identifier)?|uwi|borehole",
}
_ONE_WAY = re.compile(r"(?i)(?<![a-z])owt|(one|\b1)[ _-]?way")
_TWO_WAY = re.compile(r"(?i)(?<![a-z])twt|(two|\b2)[ _-]?way")
_DEPTH_UNIT = re.compile(r"(?i)(?:depths?|\bMD|\bTVD\w*)\b[^\n]{0,20}?\b(m|met[er]{2}s|ft|feet)\b")


class SeveralWellsError(InputError):
    """The file holds these wells, and none of them was chosen."""

    wells: Sequence[str] = ()


def meaning(label: str) -> str | None:
    key = bare(label)
    return next((role for role, form in _MEANINGS.items() if re.fullmatch(form, key)), None) or None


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
    """
    import xarray as xr

    with opened(path, depth_unit) as data:
        nulls = check_options({}, sheet, columns, nulls)
        if time_unit is not None and time_unit not in MILLISECONDS:
            raise InputError(f"'{time_unit}' is not a unit of time", remedy='Give "ms" or "s"')
        if two_way not in (None, True, False):
            raise InputError("This must be true or false", place="two_way")
        records, name, declared = _records(data, path, columns, sheet)
        notes, groups = records.notes, _groups(records, curve)
        abreast = len(groups["time"])
        name, rows = _rows_of(records, well, name)

        def values(role: str) -> Floats:
            stacked = np.column_stack([used(c, notes).values[rows] for c in groups[role]]).ravel()
            return mask_nulls(stacked, (*declared, *nulls), depth=True)[0]

        time, label = values("time"), heading(groups["time"][0])
        scales = _depth_scales(groups, records.preamble, depth_unit)
        depths = {role: values(role) * (scale or 1.0) for role, scale in scales.items()}
        time, depths = _complete(time, depths, notes)
        count = time.size
        if abreast > 1:
            notes.append(f"Each line holds {abreast} shots.")
        notes.append(
            "Columns: " + ", ".join(f"{role} from {c[0].label}" for role, c in groups.items()) + "."
        )
        time, depths = two_way_times(
            time,
            depths,
            notes,
            scale=MILLISECONDS[time_unit] if time_unit else time_scale(label),
            two_way=_way(label, records.preamble) if two_way is None else two_way,
            in_metres=all(scales.values()),
        )
        time, depths = increasing(time, depths, notes)
    attrs: dict[str, Any] = {**provenance(path, data, name, notes), "records": count}
    variables = {role: ("shot", x, {"units": "m"}) for role, x in depths.items()}
    return xr.Dataset({"time": ("shot", time, {"units": "ms"}), **variables}, attrs=attrs)


def _records(
    data: bytes, path: FilePath, names: Sequence[str] | None, sheet: str | None
) -> tuple[Records, str, tuple[float, ...]]:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"MATLAB ")):
        labels = ("TWT", "OWT", "time")
        source = read_source(data, path, sheet=sheet, names=names, mapped=labels)
        return Records(source.columns, notes=source.notes), "", ()
    text = decode(data, path)[0]
    if not looks_like_las(text):
        records = read_records(text, names, meaning)
        named = re.search(r"(?im)^\W*well(?: ?name)?[ \t]*[:= \t][ \t]*(\w.*)", records.preamble)
        is_name = named and not any(map(meaning, re.split(r"[\s,;]+", named[1])[1:]))
        return records, named[1].strip(' \t,;"') if named and is_name else "", ()
    source = read_las(text)
    curves = re.split(r"(?im)^[ \t]*~(?:C|Log_Def)", text[:200_000], maxsplit=1)[-1]
    for column in source.columns:
        # Whether a curve is one-way is often said only in its description.
        line = re.search(rf"(?m)^\s*{re.escape(column.label)}\s*\..*", curves)
        if line and meaning(column.label) == "time" and (way := _way(line[0], "")) is not None:
            column.unit += " two-way" if way else " one-way"
    return Records(source.columns, notes=source.notes), source.name, source.nulls


def _way(label: str, preamble: str) -> bool | None:
    """Whether times are two-way, by their label or else by the lines above the table."""
    for text in (label, preamble):
        one, two = bool(_ONE_WAY.search(text)), bool(_TWO_WAY.search(text))
        if one != two:
            return two
    return None


def _groups(records: Records, curve: str | None) -> dict[str, list[Column]]:
    """The columns for each role: several where the file has several shots to a line."""
    if not records.named:
        raise OtherKindError(
            "The table has no row of column names",
            remedy='Name every column in order with `columns`, such as ["MD", "TWT"]',
        )
    numeric = [c for c in records.columns if has_numbers(c) and not c.is_text]
    found = {role: [c for c in numeric if meaning(c.label) == role] for role in ("time", *DEPTHS)}
    if curve is not None:
        found["time"] = [find_column(curve, records.columns, "curve")]
    found["time"].sort(
        key=lambda c: (
            not np.isfinite(mask_nulls(c.values, ())[0]).any(),
            not re.search(r"(?i)(?<!un)corr|vert", c.label),
            _way(heading(c), "") is None,
        )
    )
    groups = {r: [c for c in cs if c.label == cs[0].label] for r, cs in found.items() if cs}
    if "time" not in groups or len(groups) < 2:
        raise OtherKindError(
            "Checkshots need a depth and a time, but the columns are "
            + listed(column.label for column in records.columns),
            remedy="Head them MD, TVD or TVDSS, and TWT or OWT; or give `columns` or `curve`",
        )
    abreast = min(map(len, groups.values()))
    return {role: group[:abreast] for role, group in groups.items()}


def _rows_of(records: Records, well: str | None, name: str) -> tuple[str, Any]:
    cells = next((texts(c) for c in records.columns if meaning(c.label) == "well"), [])
    wells = [cell for cell in dict.fromkeys(cells) if cell]
    if len(wells) < 2:
        name = next(iter(wells), name)
        if name and well and name_key(well) != name_key(name):
            records.notes.append(f"The checkshots are labelled '{name}', and used for '{well}'.")
        return name, slice(None)
    alike = [cell for cell in wells if name_key(cell) == name_key(well or "")]
    matches = [cell for cell in wells if cell == well] or alike
    if len(matches) != 1:
        error = SeveralWellsError(
            f"The file holds the checkshots of {len(wells)} wells"
            + (f", and '{well}' is not one of them" if well else ""),
            remedy=f"Choose one with `well`. {suggest(well or '', wells)}",
        )
        error.wells = wells
        raise error
    return matches[0], np.array(cells) == matches[0]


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
