"""What is read from a file, as plain data."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rpbayes.io._text import FilePath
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
) -> dict[str, Any]:
    """Describe what `read_well` makes of a file with the same options, ready for JSON.

    The keys are `kind`, `name`, `rows`, `top_m`, `base_m` (None without depths), `curves` (by
    role, in the units of rpbayes), `unused` and `notes`. A file that has depths is described
    even if none of its curves is recognised.
    """
    reading = read(
        path, curves=curves, units=units, name=name, sheet=sheet, columns=columns, nulls=nulls
    )
    well = reading.well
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
        "notes": well.attrs["notes"].splitlines(),
    }


def _describe(curve: xr.DataArray) -> dict[str, Any]:
    values = curve.values[np.isfinite(curve.values)]
    described = dict(curve.attrs)
    for key, statistic in (("median", np.median), ("min", np.min), ("max", np.max)):
        described[key] = float(statistic(values)) if values.size else None
    if "labels" in described:
        described["labels"] = json.loads(described["labels"])
    return described
