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
    be none at all. Logs have heavy tails, so the loss is that of a Laplace distribution of scale b:
    ln b + |value| / b.
    """
    logged = np.isfinite(values)
    if not (logged.any() and np.nansum(np.abs(values)) > 0):
        return np.ones(thickness.size)
    sizes = np.nan_to_num(np.abs(values) / np.nanmean(np.abs(values)))
    weight = logged * thickness
    weighted = weight * sizes
    centres = np.cumsum(thickness) - thickness / 2
    apart = np.abs(centres[:, None] - centres)
    best = np.ones(thickness.size)
    least_loss = weighted.sum() - _LEAST_GAIN * _SAME_BEDS
    for width in _WIDTHS:
        kernel = np.exp(-((apart / width) ** 2) / 2)
        total = weighted.sum(axis=0) @ kernel + _PRIOR
        count = weight.sum(axis=0) @ kernel + _PRIOR
        same_beds = kernel * (apart < _SAME_BEDS)
        left_out = (total - weighted @ same_beds) / (count - weight @ same_beds)
        loss = (weight * (np.log(left_out) + sizes / left_out)).sum()
        if loss < least_loss:
            best, least_loss = total / count, loss
    return best
