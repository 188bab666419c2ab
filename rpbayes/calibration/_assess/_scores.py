"""How well a predicted log matches the measured one."""

from __future__ import annotations

import numpy as np

from rpbayes._core import bias, correlation, coverage, crps, percentiles, rms

METRICS = ("rms", "correlation", "crps", "coverage_percent", "bias", "count")
SCORED_VALUES = 205
"""Values of equal probability that stand in for a prediction. P10, P50 and P90 are among them."""


def score(draws: np.ndarray, measured: np.ndarray) -> dict[str, float]:
    """Scores of `draws` (draw, sample); a single row is a prediction with no interval.

    `rms` and `bias` are of the median's relative error, and `crps` is relative too; all in percent.
    `coverage_percent` is the percentage of samples within P10-P90.
    """
    low, median, high = percentiles(draws, rank="nearest")
    known = np.isfinite(measured) & np.isfinite(median)
    if not known.any():
        return dict.fromkeys(METRICS, np.nan) | {"count": 0}
    truth = measured[known]
    error = median / measured - 1
    held = 100 * coverage(low, high, measured) if len(draws) > 1 else np.nan
    return {
        "rms": 100 * rms(error),
        "correlation": correlation(median, measured),
        "crps": 100 * crps(relative_errors(draws[:, known], truth)),
        "coverage_percent": held,
        "bias": 100 * bias(error),
        "count": int(known.sum()),
    }


def relative_errors(draws: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """A draw outside the model's range counts as a velocity of zero."""
    return np.nan_to_num(draws / truth - 1, nan=-1.0)
