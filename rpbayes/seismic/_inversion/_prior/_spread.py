"""How the spread of the rock about the background changes from layer to layer."""

from __future__ import annotations

import numpy as np

# In ms: the smoothing lengths that are tried, and how much log the uniform spread is worth.
_WIDTHS, _PRIOR = (3.0, 6.0, 12.0, 25.0, 50.0, 100.0), 25.0
# In ms: cells of one well that are this close share their beds, so cannot test one another.
_SAME_BEDS = 15.0
# What a varying spread must gain in log likelihood, counting one value in `_SAME_BEDS`.
_LEAST_GAIN = 1.0


def spread_profile(values: np.ndarray, thickness: np.ndarray) -> np.ndarray:
    """By layer, about one: the smoothed size of (well, layer) `values`, which have NaN gaps.

    The smoothing length is the one that best predicts the size of cells that are left out, and may
    be none at all. Sizes are absolute values, since logs have heavy tails.
    """
    logged = np.isfinite(values)
    if not (logged.any() and np.nansum(np.abs(values)) > 0):
        return np.ones(thickness.size)
    sizes, weight = np.nan_to_num(np.abs(values) / np.nanmean(np.abs(values))), logged * thickness
    centres = np.cumsum(thickness) - thickness / 2
    apart = np.abs(centres[:, None] - centres)
    best, least = np.ones(thickness.size), (weight * sizes).sum() - _LEAST_GAIN * _SAME_BEDS
    for width in _WIDTHS:
        kernel = np.exp(-((apart / width) ** 2) / 2)
        total, count = ((x.sum(axis=0) @ kernel) + _PRIOR for x in (weight * sizes, weight))
        own = kernel * (apart < _SAME_BEDS)
        unseen = (total - (weight * sizes) @ own) / (count - weight @ own)
        if (loss := (weight * (np.log(unseen) + sizes / unseen)).sum()) < least:
            best, least = total / count, loss
    return best
