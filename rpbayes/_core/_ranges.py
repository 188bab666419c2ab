"""Values that a log cannot have, and the check of a well that was built by hand."""

from __future__ import annotations

import math
import sys
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from rpbayes.errors import InputError

from ._remarks import warning, with_remarks
from ._roles import DEPTH, QUANTITY_UNITS, ROLES, Role
from ._units import find_unit
from ._words import counted

if TYPE_CHECKING:
    import xarray as xr

NULL_VALUES = (
    -999.25, -999.0, -999.9, -999.99, -999.999, -9999.0, -9999.25, -9999.9, -9999.99,
    -99999.0, -999999.0, -32767.0, -32768.0, 999.25, 9999.25, 99999.0, 999999.0,
)  # fmt: skip
# A reading outside its range here is possible, but comes from the mud or a dead tool, not the rock.
CREDIBLE_RANGES = {"pef": (1.0, 7.0)}
# How far rounding may carry a fraction out of its range.
FRACTION_ROUNDING = 0.01
# In m. Ground above sea level has a negative water depth.
WATER_DEPTHS = (-6000, 11_000)

_CHECKED = {"depth": DEPTH, **ROLES}
# By quantity, the medians that give a unit away.
_SIGNS: dict[str, dict[str, tuple[float, float]]] = {
    "velocity": {"a slowness": (30, 700), "m/s": (700, 7500), "ft/s": (7500, 30_000)},
    "density": {"kg/m3": (1000, 6000)},
    "fraction": {"percent": (1.5, 100)},
    "diameter": {"mm": (50, 1300)},
}


def is_finite(value: object) -> bool:
    """Whether an option is one finite number."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def check_well(value: Any) -> Any:
    """Refuses a well in other units or with null values. Anything but a well passes.

    A minority of impossible samples is masked in a copy, with a warning. Of a curve that is not in
    memory, only the stated unit is checked.
    """
    xarray = sys.modules.get("xarray")
    if xarray is None or not isinstance(value, xarray.Dataset):
        return value
    well = value
    masked = []
    for name, curve in value.variables.items():
        role = _CHECKED.get(name)
        if role is None or curve.dims not in (("depth",), ("sample",)):
            continue
        _check_label(well, name, role, str(curve.attrs.get("units", "")))
        if name == "depth" or curve.dtype.kind not in "fiu" or not curve._in_memory:
            continue
        outside = _impossible(well, name, role, curve.values)
        if outside.any():
            well = well.assign({name: curve.copy(data=np.where(outside, np.nan, curve.values))})
            text = f"{name} is masked in {counted(outside.sum(), 'sample')} outside {_range(role)}."
            masked.append(warning("unphysical", text, subject=_name(well)))
    return with_remarks(well, masked) if masked else well


def _check_label(well: xr.Dataset, name: str, role: Role, units: str) -> None:
    unit = find_unit(units, role.quantity)
    if unit is not None and not unit.is_standard:
        remedy = f"Convert it to {QUANTITY_UNITS[role.quantity]}, and correct the attribute"
        raise _fault(well, name, f"Its `units` attribute says {units}", remedy)


def _impossible(well: xr.Dataset, name: str, role: Role, values: np.ndarray) -> np.ndarray:
    """Which samples no rock could give. It is an error if they are more than spikes."""
    slack = FRACTION_ROUNDING if role.quantity == "fraction" else 0
    outside = (values < role.low - slack) | (values > role.high + slack)
    suspects = values if role.quantity == "code" else values[outside]
    nulls = suspects[np.isin(suspects, NULL_VALUES)]
    if nulls.size:
        cause = f"It holds the null value {nulls[0]:g} in {counted(nulls.size, 'sample')}"
        raise _fault(well, name, cause, "Put NaN there")
    if not outside.any():
        return outside
    known = values[~np.isnan(values)]
    # Zero and the smallest percentages pass for fractions, so a minority can give percent away.
    percent = role.quantity == "fraction" and (known > 1.5).sum() > max(2, (known > 0).sum() / 5)
    if percent or 2 * outside.sum() > known.size:
        median = np.median(values[outside])
        cause = f"{outside.sum()} of {known.size} samples lie outside {_range(role)}"
        cause += f", with a median of {median:.5g}"
        for unit, (low, high) in _SIGNS.get(role.quantity, {}).items():
            if low < median <= high:
                cause += f", which looks like {unit}"
        raise _fault(well, name, cause, f"Convert it to {QUANTITY_UNITS[role.quantity]}")
    return outside


def _range(role: Role) -> str:
    return f"{role.low:g} to {role.high:g} {QUANTITY_UNITS[role.quantity]}"


def _name(well: xr.Dataset) -> str:
    return str(well.attrs.get("name", "well"))


def _fault(well: xr.Dataset, name: str, cause: str, remedy: str) -> InputError:
    remedy += "; or give the table to rpbayes.read_well, which handles units and nulls"
    return InputError(cause, file=_name(well), place=f"curve {name}", remedy=remedy)
