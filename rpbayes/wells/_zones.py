"""Zones between formation tops."""

from __future__ import annotations

import json
from collections.abc import Sequence

import numpy as np
import xarray as xr

from rpbayes._core import name_key, public
from rpbayes.errors import InputError, suggest

from ._edits import depths, drawn_from, fault, noted


@public
def add_zones(well: xr.Dataset, tops: xr.Dataset) -> xr.Dataset:
    """Add `zone` from the result of `read_tops`: a code for each sample, NaN outside all zones.

    A zone includes its top. Codes count from 0 downwards, and the attribute `labels` maps them to
    names as JSON, as for facies.

    Parameters
    ----------
    well
        A well along `depth`.
    tops
        What `read_tops` returned.

    Returns
    -------
    xarray.Dataset
        The well with `zone`.

    Examples
    --------
    Continuing the examples of `read_well` and `read_tops`:

    >>> zoned = rpbayes.wells.add_zones(well, tops)
    >>> float(zoned["zone"].sel(depth=2200, method="nearest"))
    1.0
    """
    depth = depths(well)
    if not isinstance(tops, xr.Dataset) or not {"zone", "top", "base"} <= set(tops.variables):
        raise InputError("These are not tops", remedy="Read them with read_tops")
    names = [str(name) for name in tops["zone"].values]
    codes = {name: code for code, name in enumerate(dict.fromkeys(names))}
    zone = np.full(depth.size, np.nan)
    for name, top, base in zip(names, tops["top"].values, tops["base"].values, strict=True):
        zone[(depth >= top) & ~(depth >= base)] = codes[name]
    if np.isnan(zone).all():
        cause = (
            f"No sample lies in a zone: the well covers {depth[0]:.1f} to {depth[-1]:.1f} m, and "
            f"the tops {float(tops['top'].min()):.1f} to {float(tops['top'].max()):.1f} m"
        )
        raise fault(well, cause, "Check that the tops are this well's, and their unit")
    labels = json.dumps(dict(enumerate(codes)))
    attrs = {"units": "", "long_name": "Zone", "source": "tops", "labels": labels}
    well = drawn_from(well.assign(zone=("depth", zone, attrs)), tops, "Tops")
    key = "; ".join(f"{code} {name}" for name, code in codes.items() if code in zone)
    return noted(well, f"Zones: {key}.")


def zone_names(well: xr.Dataset) -> dict[int, str]:
    return {int(code): name for code, name in json.loads(well["zone"].attrs["labels"]).items()}


@public
def select_zones(well: xr.Dataset, zones: Sequence[str]) -> xr.Dataset:
    """Only the samples in the named zones. Case, spaces and punctuation do not matter.

    Parameters
    ----------
    well
        A well with zones, from `add_zones`.
    zones
        Their names.

    Returns
    -------
    xarray.Dataset
        That part of the well.

    Examples
    --------
    Continuing the example of `wells.add_zones`:

    >>> sand = rpbayes.wells.select_zones(zoned, ["main sand"])
    >>> sand["depth"].values[[0, -1]].round()
    array([2120., 2230.])
    """
    depths(well)
    if "zone" not in well or "labels" not in well["zone"].attrs:
        raise fault(well, "The well has no zones", "Give its tops")
    names, chosen = zone_names(well), []
    for zone in [zones] if isinstance(zones, str) else zones:
        alike = [code for code, name in names.items() if name_key(name) == name_key(zone)]
        codes = [code for code in alike if names[code] == zone] or alike
        if len(codes) != 1:
            raise fault(well, f"There is no zone '{zone}'", suggest(zone, names.values()))
        if codes[0] not in well["zone"].values:
            logged = ", ".join(name for code, name in names.items() if code in well["zone"].values)
            raise fault(well, f"No sample lies in the zone '{zone}'", f"Choose among: {logged}")
        chosen += codes
    if not chosen:
        raise fault(well, "No zone is named", suggest("", names.values()))
    well = well.isel(depth=np.isin(well["zone"].values, chosen))
    return noted(well, f"Only these zones are used: {', '.join(names[code] for code in chosen)}.")
