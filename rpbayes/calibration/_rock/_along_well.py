"""How the error of a predicted log runs along a well.

In units of the half width of P10-P90 it is Student-t, and its variance is shared among the well's
level, a Markov process in depth, and noise that is new at each sample.
"""

from __future__ import annotations

import numpy as np

from .._model import block_means, depth_blocks
from ._error_size import FREEDOM, T_P90

_LEVEL = 0.15
_PERSISTENT = 0.55
_NOISE = 0.3
# In m: the step of the Markov process, and its correlation length.
_BLOCK = 2.0
_LENGTH = 15.0
# A misfit counts for no more than this many half widths from the well's median.
_OUTLIER = 3.0


def standard_errors(depth: np.ndarray, count: int, generator: np.random.Generator) -> np.ndarray:
    """Draws as (draw, sample) at increasing depths. Their P10 is -1 and their P90 is 1."""
    blocks = depth_blocks(depth, _BLOCK)
    correlation = np.exp(-np.diff(block_means(depth, blocks)) / _LENGTH)
    path = generator.normal(size=(blocks[-1] + 1, count))
    for index, kept in enumerate(correlation):
        path[index + 1] = kept * path[index] + np.sqrt(1 - kept**2) * path[index + 1]
    slow = np.sqrt(_LEVEL) * generator.normal(size=count) + np.sqrt(_PERSISTENT) * path
    normal = slow[blocks] + np.sqrt(_NOISE) * generator.normal(size=(depth.size, count))
    scale = np.sqrt(FREEDOM / generator.chisquare(FREEDOM, path.shape))
    return (normal * scale[blocks] / T_P90).T


def conditioned(
    misfit: np.ndarray, depth: np.ndarray, everywhere: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The error's mean, and the share of its width that is left, given `misfit` where it is known.

    The level is informed by all of it. The persistent part is kriged into the gaps, or
    `everywhere`, from the block on either side, so a sample is never conditioned on its own misfit.
    """
    known = np.isfinite(misfit)
    if not known.any():
        return np.zeros(depth.size), np.ones(depth.size)
    median = np.median(misfit[known])
    blocks = depth_blocks(depth[known], _BLOCK)
    means = block_means(misfit[known].clip(median - _OUTLIER, median + _OUTLIER), blocks)
    centres = block_means(depth[known], blocks)
    independent = 1 + (means.size - 1) * _BLOCK / (2 * _LENGTH)
    gain = _LEVEL / (_LEVEL + _PERSISTENT / independent + _NOISE / known.sum())
    level = gain * means.mean()

    after = np.searchsorted(centres, depth)
    before = after - 1
    before[known] = blocks - 1
    after[known] = blocks + 1
    above = np.maximum(before, 0)
    below = np.minimum(after, centres.size - 1)
    # The correlation with the block on each side, if there is one.
    upper = np.where(before >= 0, _correlation(depth - centres[above]), 0.0)
    lower = np.where(after < centres.size, _correlation(centres[below] - depth), 0.0)
    gap = np.where(~known | everywhere, 1 / (1 - (upper * lower) ** 2), 0.0)
    upper_weight = gap * upper * (1 - lower**2)
    lower_weight = gap * lower * (1 - upper**2)
    kriged = upper_weight * (means[above] - level) + lower_weight * (means[below] - level)
    explained = upper_weight * upper + lower_weight * lower
    return level + kriged, np.sqrt(1 - _LEVEL * gain - _PERSISTENT * explained)


def _correlation(distance: np.ndarray) -> np.ndarray:
    return np.exp(-np.abs(distance).clip(_BLOCK) / _LENGTH)
