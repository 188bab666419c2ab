"""Straight lines and constant runs, which stand in a log where a gap was filled."""

from __future__ import annotations

import numpy as np
import xarray as xr
from scipy.ndimage import binary_opening

# A curve is straight where it bends by no more than rounding does, over at least this many m.
_SHORTEST = 10.0
_ROUNDING = {"density": 0.0021, "neutron": 0.0011, "pef": 0.011, "gamma_ray": 0.021}
_SPAN = 0.5
# A tool at rest on the bottom of the hole repeats its reading, over at least this many m.
_SHORTEST_TAIL = 2.0


def is_filler(depth: np.ndarray, values: np.ndarray, tolerance: float) -> np.ndarray:
    """A log that is smooth throughout, as a synthetic or a blocked one is, has no filler."""
    step = np.median(np.diff(depth)) if depth.size > 1 else np.inf
    found = np.zeros(depth.size, dtype=bool)
    if not 0 < step <= _SHORTEST / 5 or depth.size <= 2 * (lag := max(round(_SPAN / step), 1)):
        return found
    bend = np.abs(values[2 * lag :] - 2 * values[lag:-lag] + values[: -2 * lag])
    if np.count_nonzero(bend > 2 * tolerance) > 0.3 * np.isfinite(bend).sum():
        found[lag:-lag] = binary_opening(bend <= tolerance, np.ones(round(_SHORTEST / step), bool))
        logged = np.flatnonzero(np.isfinite(values))
        changed = logged[np.abs(values[logged] - values[logged[-1]]) > tolerance]
        if depth[logged[-1]] - depth[changed[-1] + 1] >= _SHORTEST_TAIL:
            found[logged[logged > changed[-1]]] = True
    return found


def without_filler(well: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """The well with the filler in its nuclear logs masked, and a note on each log that had any."""
    notes = []
    for role in (role for role in _ROUNDING if role in well and "depth" in well.dims):
        depth = well["depth"].values
        if (found := is_filler(depth, well[role].values, _ROUNDING[role])).any():
            well = well.assign({role: well[role].where(~found)})
            notes.append(
                f"{role} is a straight line in {found.sum()} samples between "
                f"{depth[found].min():.0f} and {depth[found].max():.0f} m. "
                "That is taken as filler, and is not used."
            )
    return well, notes
