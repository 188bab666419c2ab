"""Checks that a well built by hand is in the units of rpbayes."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from rpbayes.errors import InputError

from ._roles import ROLE_UNITS, ROLES


def check_well(value: Any) -> Any:
    """Refuses a well with a curve that is mostly impossible. Anything but a well passes."""
    if not isinstance(value, xr.Dataset):
        return value
    for name, role in ROLES.items():
        if name in value.data_vars and value[name].ndim == 1 and value[name].dtype.kind in "fiu":
            known = value[name].values[np.isfinite(value[name].values)]
            if known.size and not role.low <= (median := np.median(known)) <= role.high:
                raise InputError(
                    f"The median of '{name}' is {median:.4g}, which no rock has",
                    remedy=f"Give it in {ROLE_UNITS[name]}",
                )
    return value
