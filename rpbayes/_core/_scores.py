"""How well an estimate matches the truth, and whether its intervals hold.

Every score is over the samples where all its arguments are known, and is NaN if there is none.
Errors are the estimate less the truth.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

NOMINAL_COVERAGE = 0.8
TOO_NARROW, TOO_WIDE = 0.70, 0.92
_CHANCE = 0.01
_LEAST_PROBABILITY = 1e-4


def _known(*arrays: Any) -> list[np.ndarray]:
    together = np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in arrays))
    known = np.logical_and.reduce([np.isfinite(each) for each in together])
    return [each[known] for each in together]


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else np.nan


def bias(errors: Any) -> float:
    return _mean(*_known(errors))


def rms(errors: Any) -> float:
    return float(np.sqrt(bias(np.square(errors))))


def correlation(first: Any, second: Any) -> float:
    """Pearson's. NaN for fewer than three samples, or if either does not vary."""
    first, second = _known(first, second)
    varies = first.size > 2 and np.ptp(first) > 1e-9 and np.ptp(second) > 1e-9
    return float(np.corrcoef(first, second)[0, 1]) if varies else np.nan


def mean_difference(draws: np.ndarray) -> float:
    """The mean absolute difference between two of the (draw, sample) values of one sample."""
    count = len(draws)
    weights = (2 * np.arange(count) - count + 1) * 2 / count**2
    return float((weights @ np.sort(draws, axis=0)).mean())


def crps(errors: np.ndarray) -> float:
    """The continuous ranked probability score, from the (draw, sample) errors of an ensemble."""
    return float(np.abs(errors).mean() - mean_difference(errors) / 2)


def log_loss(probability_of_truth: Any, least: float = _LEAST_PROBABILITY) -> float:
    """In nats. No probability counts as less than `least`, so that one sample cannot decide it."""
    return bias(-np.log(np.maximum(probability_of_truth, least)))


def coverage(low: Any, high: Any, truth: Any) -> float:
    """The fraction of the truth that lies within its interval, limits included."""
    low, high, truth = _known(low, high, truth)
    return _mean((low <= truth) & (truth <= high))


def interval_scores(truth: Any, estimate: Any, low: Any, high: Any) -> dict[str, float]:
    """The usual scores of an estimate and of its P10-P90."""
    return {
        "rms": rms(estimate - truth),
        "bias": bias(estimate - truth),
        "correlation": correlation(truth, estimate),
        "coverage_percent": 100 * coverage(low, high, truth),
    }


def class_scores(
    probabilities: np.ndarray, truth: np.ndarray, least: float = _LEAST_PROBABILITY
) -> dict[str, float]:
    """Of (sample, class): log loss, the share that is right, and the mean stated confidence."""
    return {
        "log_loss": log_loss(probabilities[np.arange(truth.size), truth], least),
        "accuracy": bias(probabilities.argmax(axis=1) == truth),
        "confidence": bias(probabilities.max(axis=1)),
    }


def score_table(
    scores: Any, dims: Sequence[str], units: Mapping[str, str], prefix: str = ""
) -> dict[str, Any]:
    """Variables for a Dataset, from a dictionary of scores at each place along `dims`.

    `units` names the scores to keep.
    """
    cells = np.asarray(scores, dtype=object)
    return {
        prefix + key: (dims, np.reshape([x[key] for x in cells.flat], cells.shape), {"units": unit})
        for key, unit in units.items()
    }


def coverage_verdict(
    held: float, independent_cases: int | None = None
) -> Literal["too narrow", "too wide"] | None:
    """What is wrong, if anything, with P10-P90 intervals that hold the fraction `held`.

    With a count of `independent_cases`, such as core plugs, a miss must also be beyond chance.
    """
    if not (held < TOO_NARROW or held > TOO_WIDE):
        return None
    if independent_cases is not None:
        from scipy.stats import binom

        inside, chance = round(held * independent_cases), binom(independent_cases, NOMINAL_COVERAGE)
        if min(chance.cdf(inside), chance.sf(inside - 1)) >= _CHANCE:
            return None
    return "too narrow" if held < TOO_NARROW else "too wide"
