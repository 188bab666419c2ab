"""Straight lines and constant runs, which stand in a log where a gap was filled."""

from __future__ import annotations

import numpy as np
import xarray as xr
from scipy.ndimage import binary_dilation, binary_opening

# A curve is straight where it bends by no more than rounding does, over at least this many m.
_SHORTEST = 10.0
_ROUNDING = {"density": 0.0021, "neutron": 0.0011, "pef": 0.011, "gamma_ray": 0.021}
_ROUNDING |= {"vp": 0.0003, "vs": 0.0003}
_NUCLEAR = ("density", "neutron", "pef", "gamma_ray")
_SPAN = 0.5
# A tool at rest on the bottom of the hole repeats its reading, over at least this many m.
_SHORTEST_TAIL = 2.0


def is_filler(depth: np.ndarray, values: np.ndarray, tolerance: float) -> np.ndarray:
    """A log that is smooth throughout, as a synthetic or a blocked one is, has no filler."""
    step = np.median(np.diff(depth)) if depth.size > 1 else np.inf
    filler = np.zeros(depth.size, dtype=bool)
    if not 0 < step <= _SHORTEST / 5 or depth.size <= 2 * (lag := max(round(_SPAN / step), 1)):
        return filler
    bend = np.abs(values[2 * lag :] - 2 * values[lag:-lag] + values[: -2 * lag])
    if np.count_nonzero(bend > 2 * tolerance) > 0.3 * np.isfinite(bend).sum():
        filler[lag:-lag] = binary_opening(bend <= tolerance, np.ones(round(_SHORTEST / step), bool))
        logged = np.flatnonzero(np.isfinite(values))
        changed = logged[np.abs(values[logged] - values[logged[-1]]) > tolerance]
        if depth[logged[-1]] - depth[changed[-1] + 1] >= _SHORTEST_TAIL:
            filler[logged[logged > changed[-1]]] = True
    return filler


def without_filler(well: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """The well with the filler in its nuclear logs masked, and a note on each log that had any."""
    roles = [role for role in _NUCLEAR if role in well and "depth" in well.dims]
    return _masked(well, {role: _filler_in(well, role) for role in roles})


def without_elastic_filler(well: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """Likewise for Vp, Vs and density. A log that repeats most samples is blocked, and is kept.

    The last half metre of a line, where no bend can be measured, is masked too. It would
    otherwise count as the top or base of the log.
    """
    fillers = {}
    for role in (role for role in ("vp", "vs", "density") if role in well):
        steps = np.diff(well[role].dropna("depth").values)
        if (steps != 0).sum() > steps.size / 3 and (filler := _filler_in(well, role)).any():
            reach = round(_SPAN / np.median(np.diff(well["depth"].values))) + 2
            fillers[role] = binary_dilation(filler, iterations=reach)
    return _masked(well, fillers)


def _filler_in(well: xr.Dataset, role: str) -> np.ndarray:
    return is_filler(well["depth"].values, well[role].values, _ROUNDING[role])


def _masked(well: xr.Dataset, filler: dict[str, np.ndarray]) -> tuple[xr.Dataset, list[str]]:
    notes = []
    for role, is_filled in filler.items():
        if is_filled.any():
            depth = well["depth"].values[is_filled]
            well = well.assign({role: well[role].where(~is_filled)})
            notes.append(
                f"{role} is a straight line in {is_filled.sum()} samples between {depth.min():.0f} "
                f"and {depth.max():.0f} m. That is taken as filler, and is not used."
            )
    return well, notes
