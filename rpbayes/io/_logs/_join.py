"""Bring two tables of one well together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rpbayes._core import Floats, listed, public
from rpbayes.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

# In m. It keeps rounding in the depths from deciding a tie or the tolerance.
_SLACK = 1e-9


@public
def join_wells(
    left: xr.Dataset, right: xr.Dataset, *, tolerance: float | None = None
) -> xr.Dataset:
    """Bring the curves of `right` onto the rows of `left`.

    Each row of `left` takes the nearest row of `right` within `tolerance` (m), the shallower of
    two equally near, and NaN if there is none. Nothing is interpolated. The variable
    `join_distance` holds the distance in m. Two tables without depths join on their sample
    identifiers and need no tolerance. Where both have a role, that of `left` is kept.

    Parameters
    ----------
    left, right
        Two logs or tables of one well.
    tolerance
        The largest distance in m at which two rows are one rock.

    Returns
    -------
    xarray.Dataset
        `left`, with the curves of `right` that it lacks.

    Raises
    ------
    InputError
        If the tables have nothing to join on, or no row finds a partner.

    Examples
    --------
    >>> import xarray as xr
    >>> plugs = xr.Dataset({"porosity": ("depth", [0.21, 0.18])}, {"depth": [1500.1, 1510.0]})
    >>> log = xr.Dataset({"vp": ("depth", [3.1, 3.2])}, {"depth": [1500.0, 1500.5]})
    >>> rpbayes.join_wells(plugs, log, tolerance=0.3)["vp"].values
    array([3.1, nan])
    """
    other = str(right.attrs.get("file", "the second table")).replace("\n", " + ")
    joined = left.copy(deep=True)
    if "depth" in left.dims and "depth" in right.dims:
        dimension = "depth"
        partner, distance = _partners(left["depth"].values, right["depth"].values, tolerance, other)
        matched = np.isfinite(distance)
        how = f"by nearest depth within {tolerance:g} m"
        how += f" (largest distance {np.nanmax(distance):.3g} m)"
        if "join_distance" in left:
            distance = np.fmax(distance, left["join_distance"].values)
        joined["join_distance"] = ("depth", distance, {"units": "m"})
    elif "sample" in left.dims and "sample" in right.dims:
        dimension, how = "sample", "by sample identifier"
        partner = _same_sample(left, right, other)
        matched = partner >= 0
    else:
        raise InputError(
            "Only one of the two tables has depths",
            file=other,
            remedy='Map depth in `curves` for both, or set it to "" to join on sample names',
        )

    notes = str(left.attrs.get("notes", "")).splitlines()
    notes += [f"{other}: {note}" for note in str(right.attrs.get("notes", "")).splitlines()]
    notes.append(
        f"Joined {other} {how}; {(~matched).sum()} of {matched.size} rows found no partner."
    )
    for role, curve in right.data_vars.items():
        if role == "join_distance":
            continue
        if role in left:
            notes.append(f"{role} is in both tables; that of {other} is not used.")
            continue
        values = np.where(matched, curve.values[partner], np.nan)
        attrs = dict(curve.attrs)
        if "count" in attrs:
            attrs["count"] = int(np.isfinite(values).sum())
        joined[role] = (dimension, values, attrs)
    return joined.assign_attrs(shared_attributes([left, right]), notes="\n".join(notes))


def nearest_rows(depth: Floats, wanted: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The row of `depth` that is nearest to each, or the shallower of two, and how far it is."""
    rows = np.searchsorted((depth[1:] + depth[:-1] + _SLACK) / 2, wanted)
    return rows, np.abs(depth[rows] - wanted)


def shared_attributes(parts: Sequence[xr.Dataset]) -> dict[str, Any]:
    """Of a well that is made from these parts: all their files, and the first water depth."""
    keys = ("file", "sha256", "water_depth")
    stated = {key: [part.attrs[key] for part in parts if key in part.attrs] for key in keys}
    return {k: x[0] if k == "water_depth" else "\n".join(x) for k, x in stated.items() if x}


def _partners(
    depths: Floats, others: Floats, tolerance: float | None, file: str
) -> tuple[NDArray[np.intp], Floats]:
    if not isinstance(tolerance, Real) or not 0 <= float(tolerance) < np.inf:
        raise InputError(
            "Joining by depth needs a tolerance of zero or more",
            file=file,
            remedy="Set `tolerance` to the largest distance in m at which two rows are one rock",
        )
    if not depths.size or not others.size:
        raise InputError("One of the tables has no rows", file=file, remedy="Widen the interval")
    unique, first = np.unique(others, return_index=True)
    nearest, distance = nearest_rows(unique, depths)
    within = distance <= float(tolerance) + _SLACK
    if not within.any():
        raise InputError(
            f"No row lies within {tolerance:g} m of the first table; "
            f"the nearest is {distance.min():.4g} m away",
            file=file,
            remedy="Raise `tolerance`, or check the depth unit of both files",
        )
    return first[nearest], np.where(within, distance, np.nan)


def _same_sample(left: xr.Dataset, right: xr.Dataset, file: str) -> NDArray[np.intp]:
    ours, theirs = sample_identifiers(left), sample_identifiers(right)
    wanted = set(ours) - {""}
    if repeated := [name for name, n in Counter(theirs).items() if n > 1 and name in wanted]:
        raise InputError(
            f"Several rows have the same sample name: {listed(repeated)}",
            file=file,
            remedy="Keep one row per sample in this table, or join the other way round",
        )
    rows = {name: row for row, name in enumerate(theirs) if name in wanted}
    if not rows:
        raise InputError(
            f"The tables share no sample: {listed(ours, 3)} against {listed(theirs, 3)}",
            file=file,
            remedy="Spell the names alike in both",
        )
    return np.array([rows.get(name, -1) for name in ours], dtype=np.intp)


def sample_identifiers(table: xr.Dataset) -> list[str]:
    if "sample" not in table.coords:
        raise InputError(
            "The table has neither depths nor sample names to join on",
            file=table.attrs.get("file"),
            remedy="Add a column named Sample",
        )
    return [" ".join(str(name).replace("?", " ").split()) for name in table["sample"].values]
