"""Several logging runs of one well as one log."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rpbayes._core import ROLES, Floats, note, public, remark_attributes, remarks, warning
from rpbayes.errors import InputError

from ._join import nearest_rows, shared_attributes

if TYPE_CHECKING:
    import xarray as xr

# Runs of these logs that differ by more than this share in their overlap draw a warning.
_CHECKED, _APART = ("vp", "vs", "density"), 0.05
_COUNTS = ("count", "nulls", "unphysical")


@public
def splice_runs(runs: Sequence[xr.Dataset]) -> xr.Dataset:
    """Splice logging runs of one well. Where two have a value, the earlier in the list is kept.

    The first run keeps its depths, and each later one adds its own wherever there are none yet.
    Nothing is interpolated, and gaps between runs stay gaps.

    Parameters
    ----------
    runs
        From `read_well`, best first.

    Returns
    -------
    xarray.Dataset
        With every role of any run. The notes say what each run gave, and there is a warning if
        runs disagree where they overlap.

    Examples
    --------
    >>> import xarray as xr
    >>> upper = xr.Dataset({"vp": ("depth", [3.0, 3.1])}, {"depth": [1000.0, 1000.5]})
    >>> lower = xr.Dataset({"vp": ("depth", [3.15, 3.3])}, {"depth": [1000.5, 1001.0]})
    >>> rpbayes.io.splice_runs([upper, lower])["vp"].values
    array([3. , 3.1, 3.3])
    """
    import xarray as xr

    runs = [runs] if isinstance(runs, xr.Dataset) else list(runs)
    along_depth = [isinstance(run, xr.Dataset) and run.sizes.get("depth", 0) > 1 for run in runs]
    if not runs or not all(along_depth):
        raise InputError(
            "Only logs along depth can be spliced", remedy="Read each run with read_well"
        )
    depth, said = runs[0]["depth"].values, remarks(runs[0])
    for run in runs[1:]:
        own = run["depth"].values
        distance = nearest_rows(depth, own)[1]
        depth = np.sort(np.append(depth, own[distance > 0.51 * max(_step(depth), _step(own))]))
    curves: dict[str, tuple[str, Floats, dict]] = {}
    for number, run in enumerate(runs, 1):
        label = str(run.attrs.get("file", f"run {number}"))
        rows, distance = nearest_rows(run["depth"].values, depth)
        near, gave = distance <= 0.51 * _step(run["depth"].values), []
        for role in (str(role) for role, curve in run.items() if curve.dims == ("depth",)):
            values = np.where(near, run[role].values[rows], np.nan)
            attrs = {k: x for k, x in run[role].attrs.items() if k not in _COUNTS}
            _, kept, first = curves.setdefault(role, ("depth", np.full(depth.size, np.nan), attrs))
            coded = role not in ROLES or ROLES[role].quantity == "code"
            if coded and first.get("labels") != attrs.get("labels"):
                text = f"{role} of {label} has other names for its codes, and is not used."
                said.append(note("splice", text))
                continue
            if role in _CHECKED and (both := np.isfinite(kept + values)).any():
                apart = np.median(values[both] / kept[both]) - 1
                if abs(apart) > _APART:
                    text = f"Where the runs overlap, {role} of {label} differs by {apart:+.0%}."
                    remedy = "Check their depths, and put the better run first."
                    said.append(warning("splice", text, remedy))
            if (new := np.isnan(kept) & np.isfinite(values)).any():
                kept[new] = values[new]
                gave.append(f"{role} from {depth[new].min():.1f} to {depth[new].max():.1f} m")
        if number > 1:
            said += [note("splice", f"{label}: {x}") for x in remarks(run, "note")]
            said.append(note("splice", f"Spliced from {label}: {'; '.join(gave) or 'nothing'}."))
    attrs = runs[0].attrs | shared_attributes(runs) | remark_attributes(said)
    return xr.Dataset(curves, {"depth": ("depth", depth, runs[0]["depth"].attrs)}, attrs)


def _step(depth: Floats) -> float:
    return float(np.median(np.diff(depth)))
