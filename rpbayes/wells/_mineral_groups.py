"""Splitting the mineral groups of a log into minerals, by the nearest core (Blanco 2019).

A log that reports "quartz" cannot tell it from feldspar, which is much softer in shear. Once it
is split, the group has the moduli and density of the minerals that the core found in it.
"""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes.errors import InputError
from rpbayes.physics import MINERALS

GROUPS = {
    "quartz": ("quartz", "feldspar", "k_feldspar", "plagioclase", "muscovite"),
    "calcite": ("calcite", "dolomite", "siderite"),
    "pyrite": ("pyrite", "marcasite", "apatite"),
}


def split_mineral_groups(
    well: xr.Dataset, cores: xr.Dataset, *, window: float = 5.0, tolerance: float = 25.0
) -> xr.Dataset:
    """The well with its quartz, calcite and pyrite curves shared out among their groups.

    Each window of `window` m takes the core nearest its middle. Beyond `tolerance` m, or where
    that core has none of a group, it takes the mean of the cores. A mineral that the log has a
    curve for is left as it is.
    """
    if "depth" not in well.dims or "depth" not in cores.dims:
        file = (cores if "depth" in well.dims else well).attrs.get("file")
        raise InputError("There are no depths to match", file=file, remedy="Add a depth column")
    depth, well = well["depth"].values, well.copy()
    middle = depth.min() + (np.floor((depth - depth.min()) / window + 1e-9) + 0.5) * window
    notes = str(well.attrs.get("notes", "")).splitlines()
    for group, members in GROUPS.items():
        names = [n for n in members if n in cores and (n == group or n not in well)]
        if {"k_feldspar", "plagioclase"} & set(names):
            names = [name for name in names if name != "feldspar"]
        if group not in well or names in ([], [group]):
            continue
        total = well[group]
        shares = np.array([_amount(cores[n], n, total.attrs.get("basis", "volume")) for n in names])
        if not (found := shares.sum(axis=0) > 0).any():
            continue
        shares = shares[:, found] / shares[:, found].sum(axis=0)
        distance = np.abs(middle[:, None] - cores["depth"].values[found])
        near = distance.min(axis=1) <= tolerance
        local = np.where(near, shares[:, distance.argmin(axis=1)], shares.mean(axis=1)[:, None])
        well[group] = total.copy(data=0 * total.values)
        for name, share in zip(names, local, strict=True):
            well[name] = total.copy(data=total.values * share)
        notes.append(
            f"{group} is split into {', '.join(names)} by the nearest core in {near.mean():.0%} "
            "of samples, and by the mean of the cores in the rest."
        )
    return well.assign_attrs(notes="\n".join(notes))


def _amount(curve: xr.DataArray, name: str, basis: str) -> np.ndarray:
    """In proportion to mass or to volume, as the log has it."""
    power = (basis == "mass") - (curve.attrs.get("basis", "volume") == "mass")
    return np.nan_to_num(curve.values) * MINERALS[name].density ** power
