"""Splitting the mineral groups of a log into minerals, by the nearest core (Blanco 2019).

A log that reports "quartz" cannot tell it from feldspar, which is much softer in shear. Once it
is split, the group has the moduli and density of the minerals that the core found in it.
"""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes._core import public
from rpbayes.physics import MINERALS

from ._edits import check_positive, fault, noted, warned

GROUPS = {
    "quartz": ("quartz", "feldspar", "k_feldspar", "plagioclase", "muscovite"),
    "calcite": ("calcite", "dolomite", "siderite"),
    "pyrite": ("pyrite", "marcasite", "apatite"),
}


@public
def split_mineral_groups(
    well: xr.Dataset,
    cores: xr.Dataset,
    *,
    window: float = 5.0,
    tolerance: float = 25.0,
    same_well: bool = True,
) -> xr.Dataset:
    """The well with its quartz, calcite and pyrite curves shared out among their groups.

    A mineral that the log has a curve for is left as it is, as is a group that was split before.

    Parameters
    ----------
    well
        A well along `depth`, with any of `quartz`, `calcite` and `pyrite`.
    cores
        Mineral fractions along `depth`, by mass or by volume.
    window
        Each window of this many m takes the core nearest its middle.
    tolerance
        Beyond this many m from a core that has the group, a window takes the mean of the cores.
    same_well
        False if the cores come from another well, so that all depths take their mean.

    Returns
    -------
    xarray.Dataset
        The well, with a curve for each mineral of the cores.

    Examples
    --------
    >>> import xarray as xr
    >>> log = xr.Dataset({"calcite": ("depth", [0.4, 0.8])}, {"depth": [2000.0, 2001.0]})
    >>> minerals = {"calcite": ("depth", [0.3]), "dolomite": ("depth", [0.1])}
    >>> cores = xr.Dataset(minerals, {"depth": [2000.0]})
    >>> rpbayes.wells.split_mineral_groups(log, cores)["dolomite"].values
    array([0.1, 0.2])
    """
    if "depth" not in well.dims or "depth" not in cores.dims:
        without = cores if "depth" in well.dims else well
        raise fault(without, "There are no depths to match", "Add a depth column")
    check_positive(window=window)
    well = well.copy()
    depth = well["depth"].values
    middle = depth.min() + (np.floor((depth - depth.min()) / window + 1e-9) + 0.5) * window
    for group, members in GROUPS.items():
        names = [n for n in members if n in cores and (n == group or n not in well)]
        if {"k_feldspar", "plagioclase"} & set(names):
            names = [name for name in names if name != "feldspar"]
        if group not in well or names in ([], [group]) or _is_split(well, group):
            continue
        total = well[group]
        shares = np.array([_amount(cores[n], n, total.attrs.get("basis", "volume")) for n in names])
        has_group = shares.sum(axis=0) > 0
        if not has_group.any():
            continue
        shares = shares[:, has_group] / shares[:, has_group].sum(axis=0)
        distance = np.abs(middle[:, None] - cores["depth"].values[has_group])
        near = (distance.min(axis=1) <= tolerance) & same_well
        local = np.where(near, shares[:, distance.argmin(axis=1)], shares.mean(axis=1)[:, None])
        well[group] = total.copy(data=0 * total.values)
        for name, share in zip(names, local, strict=True):
            well[name] = total.copy(data=total.values * share)
        well[group].attrs["split_into"] = " ".join(names)
        well = noted(
            well,
            f"{group} is split into {', '.join(names)} by the nearest core in {near.mean():.0%} "
            "of samples, and by the mean of the cores in the rest.",
        )
    if any(_is_split(well, group) for group in GROUPS):
        return well
    text = "The cores have no mineral that the logs lack, so nothing is split."
    return warned(well, "mineral_groups", text)


def _is_split(well: xr.Dataset, group: str) -> bool:
    return group in well and "split_into" in well[group].attrs


def _amount(curve: xr.DataArray, name: str, basis: str) -> np.ndarray:
    """In proportion to mass or to volume, as the log has it."""
    amount = np.nan_to_num(curve.values)
    if curve.attrs.get("basis", "volume") == basis:
        return amount
    density = MINERALS[name].density
    return amount * density if basis == "mass" else amount / density
