"""What is read from a file, as plain data."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from rpbayes._core import ROLES, FilePath, decode, public
from rpbayes.errors import InputError

from .._formats import Column, SeveralWellsError, candidates, looks_like_las
from .._logs import check_options, nothing_usable, read, text_mapping
from .._points import (
    DEPTHS,
    HEAD,
    INCLINATION_NAMES,
    TOP_NAMES,
    OtherKindError,
    check_path,
    checkshot_meaning,
    horizon_meaning,
    layout_of,
    named,
    opened,
    read_checkshots,
    read_horizons,
    read_records,
    read_survey,
    read_tops,
    small_table,
)
from .._segy import describe_seismic, is_segy

if TYPE_CHECKING:
    import xarray as xr

# Curves that say where a hole runs, and nothing of its rock.
_OF_THE_PATH = frozenset({"tvd", "tvdss", "inclination", "bedding_angle"})


@public
def inspect_file(
    path: FilePath,
    *,
    curves: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    name: str | None = None,
    sheet: str | None = None,
    columns: Sequence[str] | None = None,
    nulls: Sequence[float] = (),
    two_way: bool | None = None,
    segy: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Describe what the reader for a file's kind makes of it, ready for JSON.

    Parameters
    ----------
    path
        Logs, cores, tops, a deviation survey, checkshots, a horizon or SEG-Y.
    curves, sheet, columns, nulls
        As for `read_well`.
    units
        As for `read_well`. It may also give `depth` and `time` for checkshots, or `z` and `xy` for
        a horizon.
    name
        The well or horizon to take from a file of several.
    two_way
        As for `read_checkshots`.
    segy
        The header overrides of `read_seismic`, by name.

    Returns
    -------
    dict
        Every result has `kind`, `name` and `notes`. The other keys depend on `kind`:

        - "well": `rows`, `top_m`, `base_m` (None without depths), `curves` (by role, in the units
          of rpbayes) and `unused`. A file with depths is described even if no curve is recognised.
        - "tops": `rows`, `top_m`, `base_m` and `tops`.
        - "survey": `rows`, `top_m`, `base_m`, `max_inclination_deg` and `datum_elevation_m`.
        - "checkshots": `rows` read, `shots` kept, `top_m`, `base_m` and `wells`.
        - "horizon": `picks`, `domain`, `min`, `max`, the lateral extents and `horizons`.
        - "seismic": `traces`, `samples`, `dt_ms`, `t0_ms`, `min`, `max` and the lateral extents.

    Examples
    --------
    After ``rpbayes example log_conditioning logs``:

    >>> facts = rpbayes.inspect_file("logs/tops.csv")
    >>> facts["kind"], facts["rows"]
    ('tops', 4)
    """
    check_path(path)
    if segy or is_segy(path):
        return describe_seismic(path, **(segy or {}))
    stated = text_mapping(units, "units")
    check_options(sheet, columns, nulls)
    shared: dict[str, Any] = {"columns": columns, "sheet": sheet, "nulls": nulls}

    def horizon() -> dict[str, Any]:
        own = {"z_unit": stated.get("z"), "xy_unit": stated.get("xy")}
        return describe_horizon(path, name=name, **own, **shared)

    def checkshots() -> dict[str, Any]:
        own = {"time_unit": stated.get("time"), "depth_unit": stated.get("depth")}
        return describe_checkshots(path, well=name, two_way=two_way, **own, **shared)

    if two_way is not None or "time" in stated:
        return checkshots()
    kind = None if curves else kind_of(path, columns)
    if kind == "horizon" or {"z", "xy"} & set(stated):
        return horizon()
    if kind == "checkshots":
        return checkshots()
    if kind == "unnamed":
        with suppress(OtherKindError):
            if _spans_a_map(facts := horizon()):
                return facts
    try:
        facts = _downhole(path, curves, stated, name, shared)
    except InputError as error:
        workbook = os.fspath(path).lower().endswith((".xlsx", ".xls"))
        if workbook and not curves and not isinstance(error, SeveralWellsError):
            with suppress(InputError):
                return horizon()
        raise
    if facts["kind"] == "well" and not curves and set(facts["curves"]) <= _OF_THE_PATH:
        # A LAS file or a workbook that holds no logs.
        with suppress(OtherKindError):
            return checkshots()
    return facts


def _spans_a_map(horizon: Mapping[str, Any]) -> bool:
    """Unnamed columns that stay within 10 m of one place are something other than X and Y."""
    extents = [horizon[key] for key in ("x_m", "y_m") if horizon.get(key)]
    return not extents or any(high - low >= 10 for low, high in extents)


def _downhole(
    path: FilePath,
    curves: Mapping[str, str] | None,
    units: Mapping[str, str],
    name: str | None,
    layout: Mapping[str, Any],
) -> dict[str, Any]:
    """`layout` has the options `columns`, `sheet` and `nulls`."""
    columns, sheet = layout["columns"], layout["sheet"]
    options = {"well": name, "depth_unit": units.get("depth"), "columns": columns, "sheet": sheet}
    stations = partial(_stations, path, **options)
    try:
        well, source = read(path, curves, units, name, **layout)
    except InputError:
        try:
            if not curves and _no_logs(path, columns, sheet) and (facts := stations()):
                return facts
        except SeveralWellsError:
            raise
        except InputError:
            pass
        raise
    only_depths = not curves and not source.unfilled and set(well.data_vars) <= _OF_THE_PATH
    if only_depths and (facts := stations()):
        return facts
    depth = well["depth"].values if "depth" in well.coords else None
    if depth is None and not well.data_vars:
        raise nothing_usable(source, well.attrs["file"])
    return {
        "kind": "well",
        "name": well.attrs["name"],
        "rows": int(well.sizes["sample" if depth is None else "depth"]),
        "top_m": None if depth is None else float(depth[0]),
        "base_m": None if depth is None else float(depth[-1]),
        "curves": {role: _describe(curve) for role, curve in well.data_vars.items()},
        "unused": source.unused,
        **{f"{key}_m": x for key, x in well.attrs.items() if key.startswith(("header_", "water_"))},
        "notes": well.attrs["notes"].splitlines(),
    }


def _no_logs(path: FilePath, columns: Sequence[str] | None, sheet: str | None) -> bool:
    """Whether no column is named as a curve of the rock, whose fault should then be reported."""
    with opened(path, None) as data, suppress(OtherKindError):
        return not _rock_roles(small_table(data, path, (), columns, sheet).columns)
    return True


def _rock_roles(columns: Sequence[Column]) -> set[str]:
    """The curves of the rock that these columns are named as."""
    return {name for name, role in ROLES.items() if candidates(role, columns)} - _OF_THE_PATH


def _stations(path: FilePath, **options: Any) -> dict[str, Any] | None:
    """The file as a survey or as tops, if it is either. Their readers take the same options."""

    def common(kind: str, table: xr.Dataset, depth: np.ndarray) -> dict[str, Any]:
        return {
            "kind": kind,
            "name": options["well"] or table.attrs["name"],
            "rows": depth.size,
            "top_m": float(depth[0]),
            "base_m": float(depth[-1]),
            "notes": table.attrs["notes"].splitlines(),
        }

    with suppress(OtherKindError):
        survey = read_survey(path, **options)
        depth, inclination = survey["depth"].values, survey["inclination"].values
        # Any three columns of numbers might pass; a survey is known by starting at the surface.
        if "assumed_columns" not in survey.attrs or depth[0] == inclination[0] == 0:
            return common("survey", survey, depth) | {
                "max_inclination_deg": float(inclination.max()),
                "datum_elevation_m": survey.attrs.get("datum_elevation"),
            }
    with suppress(OtherKindError):
        tops = read_tops(path, **options)
        pairs = zip(tops["zone"].values.tolist(), tops["top"].values.tolist(), strict=True)
        listing = [{"name": zone, "md_m": top} for zone, top in pairs]
        return common("tops", tops, tops["top"].values) | {"tops": listing}
    return None


def _describe(curve: xr.DataArray) -> dict[str, Any]:
    values = curve.values[np.isfinite(curve.values)]
    described = dict(curve.attrs)
    for key, statistic in (("median", np.median), ("min", np.min), ("max", np.max)):
        described[key] = float(statistic(values)) if values.size else None
    if "labels" in described:
        described["labels"] = json.loads(described["labels"])
    return described


def _notes(tables: Sequence[xr.Dataset]) -> list[str]:
    return list(dict.fromkeys(x for table in tables for x in table.attrs["notes"].splitlines()))


def _meaning(label: str) -> str | None:
    return checkshot_meaning(label) or horizon_meaning(label)


def kind_of(path: FilePath, columns: Sequence[str] | None) -> str | None:
    """By the top of a text file: "horizon", "checkshots", "unnamed" columns, or None."""
    with suppress(InputError), opened(path, None) as data:
        if data[4:8] == (-996).to_bytes(4, "big", signed=True):
            return "horizon"
        text = decode(data, path)[0][:200_000]
        if looks_like_las(text):
            return None
        if layout_of(text):
            return "horizon"
        records = read_records("\n".join(text.split("\n", HEAD)[:HEAD]), columns, _meaning)
        if not records.named:
            return "unnamed"
        columns_read = records.columns
        downhole = {checkshot_meaning(column.label) for column in columns_read}
        lateral = {horizon_meaning(column.label) for column in columns_read}
        # Checkshots often list their velocities, under names that a log of Vp might have.
        rock = _rock_roles(columns_read) - ({"vp"} if "time" in downhole else set())
        if rock and not {"inline", "crossline"} <= lateral:
            return None
        if named(columns_read, INCLINATION_NAMES):
            return None
        along_hole = any(re.search(r"(?i)\bmd|measured", c.label) for c in columns_read)
        in_well = "well" in downhole or along_hole
        if not in_well and ({"inline", "crossline"} <= lateral or {"x", "y"} <= lateral):
            return "horizon"
        tops = named([column for column in columns_read if column.is_text], TOP_NAMES)
        if "time" in downhole and downhole & set(DEPTHS) and not tops:
            return "checkshots"
    return None


def describe_horizon(path: FilePath, **options: Any) -> dict[str, Any]:
    """A file of several horizons is described as a whole, with the picks of each in `horizons`."""
    horizons = read_horizons(path, **options)
    first = horizons[0]

    def extent(key: str) -> list[float] | None:
        if key not in first:
            return None
        values = np.concatenate([horizon[key].values for horizon in horizons])
        return [float(values.min()), float(values.max())]

    low, high = extent("z") or (None, None)
    lines = {key: extent(key) for key in ("inline", "crossline")}
    return {
        "kind": "horizon",
        "name": ", ".join(horizon.attrs["name"] for horizon in horizons),
        "picks": sum(horizon.sizes["pick"] for horizon in horizons),
        "horizons": [{"name": h.attrs["name"], "picks": h.sizes["pick"]} for h in horizons],
        "format": first.attrs["format"],
        "domain": first.attrs["domain"],
        "min": low,
        "max": high,
        "units": first["z"].attrs["units"],
        **{key: ends and {"first": ends[0], "last": ends[1]} for key, ends in lines.items()},
        "x_m": extent("x"),
        "y_m": extent("y"),
        "notes": _notes(horizons),
    }


def describe_checkshots(path: FilePath, *, well: str | None, **options: Any) -> dict[str, Any]:
    """A file of several wells is described as a whole, with the shots of each in `wells`."""
    try:
        tables = [read_checkshots(path, well=well, **options)]
    except SeveralWellsError as error:
        if well is not None:
            raise
        tables = [read_checkshots(path, well=name, **options) for name in error.wells]
    wells = [_describe_shots(table) for table in tables]
    return {
        "kind": "checkshots",
        "name": ", ".join(entry["name"] for entry in wells),
        "rows": sum(table.attrs["records"] for table in tables),
        "shots": sum(entry["shots"] for entry in wells),
        "top_m": min(entry["top_m"] for entry in wells),
        "base_m": max(entry["base_m"] for entry in wells),
        "wells": wells,
        "notes": _notes(tables),
    }


def _describe_shots(table: xr.Dataset) -> dict[str, Any]:
    depths = [key for key in DEPTHS if key in table]
    return {
        "name": table.attrs["name"],
        "shots": table.sizes["shot"],
        "depths": depths,
        "top_m": float(table[depths[0]][0]),
        "base_m": float(table[depths[0]][-1]),
        "first_ms": float(table["time"][0]),
        "last_ms": float(table["time"][-1]),
    }
