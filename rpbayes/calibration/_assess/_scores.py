"""How well a predicted log matches the measured one."""

from __future__ import annotations

import numpy as np

from .._result import quantiles

METRICS = ("rms", "correlation", "crps", "coverage", "bias", "count")


def score(draws: np.ndarray, measured: np.ndarray) -> dict[str, float]:
    """Scores of `draws` (draw, sample); a single row is a prediction with no interval.

    `rms` and `bias` are of the median's relative error, and `crps` is relative too; all in percent.
    `coverage` is the percentage of samples within P10-P90.
    """
    low, median, high = quantiles(draws)
    known = np.isfinite(measured) & np.isfinite(median)
    if not known.any():
        return dict.fromkeys(METRICS, np.nan) | {"count": 0}
    truth, median, ensemble = measured[known], median[known], len(draws) > 1
    error = median / truth - 1
    varies = np.ptp(truth) > 0 and np.ptp(median) > 0
    relative = relative_errors(draws[:, known], truth)
    inside = (low[known] <= truth) & (truth <= high[known])
    return {
        "rms": 100 * float(np.sqrt(np.mean(error**2))),
        "correlation": float(np.corrcoef(median, truth)[0, 1]) if varies else np.nan,
        "crps": 100 * float(np.abs(relative).mean() - spread(relative) / 2),
        "coverage": 100 * float(inside.mean()) if ensemble else np.nan,
        "bias": 100 * float(error.mean()),
        "count": int(known.sum()),
    }


def relative_errors(draws: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """A draw outside the model's range counts as a velocity of zero."""
    return np.nan_to_num(draws / truth - 1, nan=-1.0)


def spread(draws: np.ndarray) -> float:
    """The mean absolute difference between two draws, averaged over samples."""
    count = len(draws)
    weights = (2 * np.arange(count) - count + 1) * 2 / count**2
    return float((weights @ np.sort(draws, axis=0)).mean())
