"""Logs on a regular step."""

from __future__ import annotations

import numpy as np
import xarray as xr
from scipy.ndimage import median_filter

from rpbayes._core import public

from ._edits import CODES, FLAG, check_positive, depths, fault, noted, warned

_GAP = 2.5
_MOST_SAMPLES = 2_000_000


@public
def resample_logs(well: xr.Dataset, *, step: float) -> xr.Dataset:
    """The well at the multiples of `step` metres, each sample the mean over its cell.

    Velocities are averaged as slowness, which keeps travel time. A cell that is less than half
    logged is NaN, so gaps stay gaps. Facies and zones take the nearest sample, and a flag is set
    if any sample in the cell has it. A finer step repeats values; it invents no detail.

    Parameters
    ----------
    well
        A well along `depth`.
    step
        The new spacing in m.

    Returns
    -------
    xarray.Dataset
        The well on the new depths, which have the attribute `resampled_step`.

    Examples
    --------
    Continuing the example of `read_well`:

    >>> rpbayes.wells.resample_logs(well, step=0.5)["depth"].values[:3]
    array([2000. , 2000.5, 2001. ])
    """
    depth = depths(well)
    check_positive(step=step)
    first, last = np.ceil(depth[0] / step - 1e-6), np.floor(depth[-1] / step + 1e-6)
    if not 1 <= last - first < _MOST_SAMPLES:
        cause = f"A step of {step:g} m does not suit {depth[-1] - depth[0]:g} m of log"
        raise fault(well, cause, "Give the step in metres, such as 0.5")
    grid = np.round(np.arange(first, last + 1) * step, 9)
    edges = np.append(grid - step / 2, grid[-1] + step / 2)
    bounds = _bounds(depth)

    def integral(values: np.ndarray) -> np.ndarray:
        total = np.cumsum(values * (bounds[:, 1] - bounds[:, 0]))
        running = np.column_stack([np.append(0, total[:-1]), total])
        return np.diff(np.interp(edges, bounds.ravel(), running.ravel()))

    nearest = np.searchsorted((depth[1:] + depth[:-1]) / 2, grid)
    enough = step * (0.5 - 1e-6)

    def mean(values: np.ndarray, known: np.ndarray) -> np.ndarray:
        covered = integral(known.astype(float))
        total = integral(np.where(known, values, 0.0))
        return total / np.where(covered >= enough, covered, np.nan)

    logged = integral(np.ones(depth.size)) >= enough
    depth_attrs = well["depth"].attrs | {"resampled_step": float(step)}
    result = xr.Dataset(coords={"depth": ("depth", grid, depth_attrs)}, attrs=well.attrs)
    for name, curve in well.data_vars.items():
        if curve.dims != ("depth",) or curve.dtype.kind not in "fiub":
            raise fault(well, f"{name} is not one number per depth", "Drop it before resampling")
        values = np.asarray(curve, dtype=float)
        known = np.isfinite(values)
        if str(name).startswith(FLAG):
            new = (integral(1.0 * (values == 1)) > 1e-6 * step).astype(float)
        elif name in (*CODES, "bit_size", "gauge") or "labels" in curve.attrs:
            new = np.where(logged, values[nearest], np.nan)
        elif name in ("tvd", "tvdss"):
            new = np.where(logged, np.interp(grid, depth, values), np.nan)
        else:
            if name in ("vp", "vs"):
                known &= values > 0
                new = 1 / mean(1 / np.where(known, values, np.nan), known)
            else:
                new = mean(values, known)
            if known.any():
                # Rounding must not carry a fraction of exactly 1 beyond its range.
                new = np.clip(new, values[known].min(), values[known].max())
        result[name] = ("depth", new, curve.attrs)
        if known.any() and np.isnan(new).all():
            text = f"{name} is too sparse for a step of {step:g} m, and is lost."
            result = warned(result, "sparse_log", text)
    return noted(result, f"{depth.size} samples are resampled to {grid.size}, {step:g} m apart.")


def _bounds(depth: np.ndarray) -> np.ndarray:
    """Top and base of the rock that each sample stands for: halfway to the next, short of a gap."""
    levels, level, repeats = np.unique(depth, return_inverse=True, return_counts=True)
    spacing = np.diff(levels)
    usual = median_filter(spacing, 9, mode="mirror")
    half = np.where(spacing > _GAP * usual, usual, spacing) / 2
    top, base = levels - np.append(half[0], half), levels + np.append(half, half[-1])
    # Samples at one depth share its thickness.
    share = ((base - top) / repeats)[level]
    start = top[level] + share * (np.arange(depth.size) - np.searchsorted(depth, depth))
    return np.maximum.accumulate(np.column_stack([start, start + share]).ravel()).reshape(-1, 2)
