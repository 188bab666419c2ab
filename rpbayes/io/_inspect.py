"""What is read from a file, as plain data."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from rpbayes.errors import InputError
from rpbayes.io._inspect_points import describe_checkshots, describe_horizon, kind_of
from rpbayes.io._names import candidates
from rpbayes.io._options import text_mapping
from rpbayes.io._roles import ROLES
from rpbayes.io._segy import describe_seismic, is_segy
from rpbayes.io._stations import OtherKindError, opened, table
from rpbayes.io._survey import UNNAMED_NOTE, read_survey
from rpbayes.io._text import FilePath
from rpbayes.io._tops import read_tops
from rpbayes.io._well import read

if TYPE_CHECKING:
    import xarray as xr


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

    The options are those of `read_well`. `name` also chooses one well or horizon of several, and
    `units` may give `depth` and `time` for checkshots, or `z` and `xy` for a horizon. `two_way` is
    that of `read_checkshots`, and `segy` holds the header overrides of `read_seismic`.

    Every result has `kind`, `name` and `notes`. The other keys depend on `kind`:

    - "well": `rows`, `top_m`, `base_m` (None without depths), `curves` (by role, in the units of
      rpbayes) and `unused`. A file that has depths is described even if no curve is recognised.
    - "tops": `rows`, `top_m`, `base_m` and `tops`.
    - "survey": `rows`, `top_m`, `base_m`, `max_inclination_deg` and `datum_elevation_m`.
    - "checkshots": `rows` read, `shots` kept, `top_m`, `base_m` and `wells`.
    - "horizon": `picks`, `domain`, `min`, `max`, the lateral extents and `horizons`.
    - "seismic": `traces`, `samples`, `dt_ms`, `t0_ms`, `min`, `max` and the lateral extents.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A path is needed, not {type(path).__name__}", remedy="Name a file")
    if segy or is_segy(path):
        return describe_seismic(path, **(segy or {}))
    stated = text_mapping(units, "units")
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
            return horizon()
    try:
        found = _downhole(path, curves, units, name, sheet, columns, nulls)
    except InputError:
        if not curves and os.fspath(path).lower().endswith(".xlsx"):
            with suppress(InputError):
                return horizon()
        raise
    if found["kind"] == "well" and not curves and set(found["curves"]) <= {"tvd", "tvdss"}:
        # A LAS file or a workbook that holds no logs.
        with suppress(OtherKindError):
            return checkshots()
    return found


def _downhole(
    path: FilePath,
    curves: Mapping[str, str] | None,
    units: Mapping[str, str] | None,
    name: str | None,
    sheet: str | None,
    columns: Sequence[str] | None,
    nulls: Sequence[float],
) -> dict[str, Any]:
    as_well = bool(curves or columns or sheet)
    try:
        reading = read(
            path, curves=curves, units=units, name=name, sheet=sheet, columns=columns, nulls=nulls
        )
    except InputError:
        with suppress(InputError):
            if not as_well and _no_logs(path) and (found := _stations(path, name, units)):
                return found
        raise
    well = reading.well
    only_depths = not as_well and not reading.doubts and set(well.data_vars) <= {"tvd", "tvdss"}
    if only_depths and (found := _stations(path, name, units)):
        return found
    depth = well["depth"].values if "depth" in well.coords else None
    if depth is None and not well.data_vars:
        raise reading.nothing_usable()
    return {
        "kind": "well",
        "name": well.attrs["name"],
        "rows": int(well.sizes["sample" if depth is None else "depth"]),
        "top_m": None if depth is None else float(depth[0]),
        "base_m": None if depth is None else float(depth[-1]),
        "curves": {role: _describe(curve) for role, curve in well.data_vars.items()},
        "unused": reading.unused,
        **{f"{key}_m": x for key, x in well.attrs.items() if key.startswith("header_")},
        "notes": well.attrs["notes"].splitlines(),
    }


def _no_logs(path: FilePath) -> bool:
    """Whether no column is named as a curve of the rock, whose fault should then be reported."""
    with opened(path, None) as data, suppress(OtherKindError):
        columns = table(data, path, ()).columns
        rock = (role for name, role in ROLES.items() if name not in ("tvd", "tvdss"))
        return not any(candidates(role, columns) for role in rock)
    return True


def _stations(
    path: FilePath, name: str | None, units: Mapping[str, str] | None
) -> dict[str, Any] | None:
    unit = units.get("depth") if isinstance(units, Mapping) else None

    def common(kind: str, found: xr.Dataset, depth: np.ndarray) -> dict[str, Any]:
        return {
            "kind": kind,
            "name": name or found.attrs["name"],
            "rows": depth.size,
            "top_m": float(depth[0]),
            "base_m": float(depth[-1]),
            "notes": found.attrs["notes"].splitlines(),
        }

    with suppress(OtherKindError):
        survey = read_survey(path, depth_unit=unit)
        depth, inclination = survey["depth"].values, survey["inclination"].values
        # Any three columns of numbers might pass; a survey is known by starting at the surface.
        if UNNAMED_NOTE not in survey.attrs["notes"] or depth[0] == inclination[0] == 0:
            return common("survey", survey, depth) | {
                "max_inclination_deg": float(inclination.max()),
                "datum_elevation_m": survey.attrs.get("datum_elevation"),
            }
    with suppress(OtherKindError):
        tops = read_tops(path, well=name, depth_unit=unit)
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
