"""Spikes, found by a running median."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.ndimage import median_filter

from rpbayes._core import counted, public

from ._edits import check_positive, depths, flagged, noted, present, warned

_MAD_TO_SD = 1.4826
_NOISE_SAMPLES = 51
_SMALLEST = 0.03
_ABRUPT = 0.75
_CELLS = 2_000_000


@public
def despike(
    well: xr.Dataset,
    *,
    curves: Sequence[str] = ("vp", "vs", "density"),
    window: float = 1.0,
    threshold: float = 5.0,
) -> xr.Dataset:
    """Replace spikes by the median over `window` metres, and mark them in `flag_spike_<curve>`.

    A spike is over 3% from that median, and over `threshold` robust standard deviations, both of
    the window and of the noise in the 51 nearest samples. A bed thicker than half the window
    is its own median, and a thinner one that the tool has blurred widens the window's spread, so
    both are kept. A lone sample that jumps out and back is judged by the noise only. Each curve is
    judged alone: no other curve or well has a say.

    Parameters
    ----------
    well
        A well along `depth`.
    curves
        The curves to despike, where the well has them.
    window
        The length of the running median, in m.
    threshold
        In robust standard deviations.

    Returns
    -------
    xarray.Dataset
        The well, edited and flagged.

    Examples
    --------
    Continuing the example of `read_well`:

    >>> int(rpbayes.wells.despike(well)["flag_spike_vp"].sum())
    6
    """
    depth = depths(well)
    check_positive(window=window, threshold=threshold)
    for name in present(well, curves):
        values = np.array(well[name], dtype=float)
        rows = np.flatnonzero(np.isfinite(values))
        known, spikes = values[rows], np.zeros(depth.size, dtype=bool)
        reach = _reach(depth[rows], window)
        if reach.any():
            median, spread = _running(known, reach)
            steps = np.abs(np.diff(known, prepend=known[1]))
            noise = median_filter(steps, _NOISE_SAMPLES, mode="mirror") / np.sqrt(2)
            # A lone sample that jumps out and back is sharper than a tool can resolve.
            jump = np.minimum(steps, np.roll(steps, -1))
            abrupt = (reach > 1) & (jump > _ABRUPT * np.abs(known - median))
            limit = threshold * _MAD_TO_SD * np.where(abrupt, noise, np.maximum(spread, noise))
            is_spike = np.abs(known - median) > np.maximum(limit, _SMALLEST * np.abs(median))
            values[rows[is_spike]], spikes[rows[is_spike]] = median[is_spike], True
        well = well.assign({name: well[name].copy(data=values)})
        well = flagged(well, f"spike_{name}", spikes, f"a spike in {name} is replaced")
        count = counted(spikes.sum(), "spike")
        well = noted(well, f"{name}: {count} replaced by the {window:g} m median.")
        if 2 * np.count_nonzero(reach) < rows.size:
            text = f"{name} is mostly too sparse to despike with a window of {window:g} m."
            well = warned(well, "sparse_log", text)
    return well


def _reach(depth: np.ndarray, window: float) -> np.ndarray:
    """Neighbours on each side, the same number on both so that a slope is never a spike."""
    index, half = np.arange(depth.size), window / 2 + 1e-6
    above = index - np.searchsorted(depth, depth - half)
    return np.minimum(above, np.searchsorted(depth, depth + half, side="right") - 1 - index)


def _running(values: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The median of each window, and the median absolute deviation from it."""
    median, spread = values.copy(), np.zeros_like(values)
    for half in np.unique(reach[reach > 0]):
        rows = np.flatnonzero(reach == half)
        for part in np.array_split(rows, 1 + rows.size * half // _CELLS):
            windows = values[part[:, None] + np.arange(-half, half + 1)]
            median[part] = np.median(windows, axis=1)
            spread[part] = np.median(np.abs(windows - median[part, None]), axis=1)
    return median, spread
