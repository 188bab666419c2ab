"""Reading curves out of a well, and the depth, temperature and pressure that its rock is at."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import xarray as xr

from rpbayes._core import with_candidates
from rpbayes.errors import InputError

type Logs = dict[str, np.ndarray]

DEPTH_NAMES = {"tvdss": "TVDSS", "tvd": "TVD", "depth": "measured depth"}
SETTING = ("depth", "mudline", "temperature", "pore_pressure", "effective_pressure")
"""The inputs that belong to the place, and not to the rock. `depth` is vertical if that is known,
and `mudline` is on the same scale. All but `depth` are estimated where they are NaN."""

NAME_THE_CURVES = (
    "See what was read with `rpbayes inspect`, and name curves with --curve ROLE=MNEMONIC"
)

# For each m of depth. A curve is carried on at this rate beyond its ends.
_GRADIENTS = {"temperature": 0.03, "pore_pressure": 0.0101}
# In m above sea level. No offshore rig has a higher floor, so a higher datum is on land.
_HIGHEST_RIG = 100.0


def well_name(well: xr.Dataset) -> str:
    return str(well.attrs.get("name", "well"))


def refuse(well: xr.Dataset, cause: str, remedy: str) -> InputError:
    file = str(well.attrs.get("file", well_name(well))).replace("\n", " and ")
    return InputError(cause, file=file, remedy=with_candidates(well, remedy))


def present_curves(well: xr.Dataset, roles: Iterable[str]) -> Logs:
    curves = {role: np.asarray(well[role], dtype=float) for role in roles if role in well}
    return {role: values for role, values in curves.items() if np.isfinite(values).any()}


def rows_of(logs: Logs, rows: np.ndarray | slice) -> Logs:
    return {name: values[rows] for name, values in logs.items()}


def _fill_along(trend: np.ndarray, depth: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The values, with their difference from the trend interpolated across gaps."""
    known = np.isfinite(values + trend)
    order = np.argsort(depth[known])
    return trend + np.interp(depth, depth[known][order], (values - trend)[known][order])


def fill_vertical_depth(depth: np.ndarray, vertical: np.ndarray) -> np.ndarray:
    """A vertical depth carried across its gaps; beyond its ends the well is taken as vertical."""
    return _fill_along(depth, depth, vertical)


def depths_of(well: xr.Dataset) -> Logs:
    """Every kind of depth that the well has, the best first."""
    vertical = present_curves(well, ("tvdss", "tvd"))
    if "depth" not in well.coords:
        return vertical
    along = np.asarray(well["depth"], dtype=float)
    return {name: fill_vertical_depth(along, x) for name, x in vertical.items()} | {"depth": along}


def setting_of(well: xr.Dataset, depths: Logs) -> Logs:
    """Those of `SETTING` that the well tells of, but for effective pressure."""
    curves = present_curves(well, _GRADIENTS)
    if not depths:
        return curves
    vertical = next(iter(depths.values()))
    along = depths.get("depth", vertical)
    setting = {"depth": vertical}
    for name, values in curves.items():
        setting[name] = _fill_along(_GRADIENTS[name] * vertical, along, values)
    if (mudline := _mudline(well, depths)) is not None:
        setting["mudline"] = np.full(vertical.size, mudline)
    return setting


def _mudline(well: xr.Dataset, depths: Logs) -> float | None:
    """From the attribute `water_depth`, or from a datum so high that it must be on land."""
    # Where the datum is unknown, it is taken at sea level, or on land at the ground.
    datum = well.attrs.get("header_elevation", max(-well.attrs.get("water_depth", 0.0), 0.0))
    if "tvdss" in depths and "tvd" in depths:
        datum = np.nanmedian(depths["tvd"] - depths["tvdss"])
    if "water_depth" in well.attrs:
        return float(well.attrs["water_depth"] + (0.0 if "tvdss" in depths else datum))
    return -float(datum) if "tvdss" in depths and datum > _HIGHEST_RIG else None
