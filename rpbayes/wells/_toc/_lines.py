"""Straight lines from a log indicator to the square root of TOC, averaged over the core shift.

The root keeps TOC positive, and its scatter about the same in lean and in rich rock.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

NO_INDICATOR = "none"
_SHIFT_STEP = 0.25
# Neighbouring cores are alike, so that no more than this share of them counts as independent.
_INDEPENDENT = 0.7
# The prior's standard deviation of the shift, as a share of the largest that is tried.
_SHIFT_SPREAD = 0.5
FEWEST_CORES = 8


@dataclass(frozen=True)
class Line:
    """root = level + slope (indicator - centre), with the variances of slope and scatter."""

    weight: float
    centre: float
    level: float
    slope: float
    slope_variance: float
    variance: float


@dataclass(frozen=True)
class Fit:
    """`shift_weights` is the posterior over `shifts`, in m to add to the cores' depths."""

    lines: dict[str, Line]
    shifts: np.ndarray
    shift_weights: np.ndarray


def at(depth: np.ndarray, log: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.interp(wanted, depth, log, left=np.nan, right=np.nan)


def fit_lines(
    depth: np.ndarray,
    indicators: Mapping[str, np.ndarray],
    core_depth: np.ndarray,
    root: np.ndarray,
    max_shift: float,
) -> Fit:
    """Each indicator and shift is weighed by its Bayes factor against no indicator at all.

    That allows for the search: a match that is the best of many must be the better for it.
    """
    shifts = _SHIFT_STEP * np.arange(-(steps := round(max_shift / _SHIFT_STEP)), steps + 1)
    prior = np.exp(-0.5 * (shifts / max(_SHIFT_SPREAD * max_shift, 1e-9)) ** 2)
    prior /= prior.sum()
    count, y = _INDEPENDENT * root.size, root - root.mean()
    spread = max(y.var(ddof=1), 1e-8)
    shrink = count / (count + 1)  # Zellner's prior, worth one core.
    fits = {}
    logs = {NO_INDICATOR: np.log(prior)}
    for name, log in indicators.items():
        x = at(depth, log, core_depth + shifts[:, None])
        centre = np.nanmean(x) if np.isfinite(x).any() else 0.0
        x = np.nan_to_num(x - centre)  # A core beyond the log says nothing of the slope.
        mean, variance = x.mean(axis=1), x.var(axis=1).clip(1e-12)
        # Organic matter can only raise an indicator.
        covariance = (x @ y / root.size).clip(0)
        left = 1 - shrink * covariance**2 / (variance * spread)
        log_bayes_factor = -(np.log1p(count) + (count - 1) * np.log(left)) / 2
        logs[name] = np.log(prior / len(indicators)) + log_bayes_factor
        slope, scatter = shrink * covariance / variance, spread * left * (1 + 3 / count)
        level = root.mean() - slope * mean
        fits[name] = (centre, level, slope, scatter / (count * variance), scatter)
    weights = np.exp(np.array(list(logs.values())) - np.max(list(logs.values())))
    weights /= weights.sum()
    mean_alone = Line(weights[0].sum(), 0.0, root.mean(), 0.0, 0.0, spread * (1 + 3 / count))
    lines = {NO_INDICATOR: mean_alone}
    for name, own in zip(fits, weights[1:], strict=True):
        centre, level, slope, uncertainty, scatter = fits[name]
        share = (own + 1e-300) / (own + 1e-300).sum()
        middle = share @ slope
        slope_variance = share @ (uncertainty + (slope - middle) ** 2)
        lines[name] = Line(
            own.sum(), centre, share @ level, middle, slope_variance, share @ scatter
        )
    return Fit(lines, shifts, weights.sum(axis=0))


def moments(
    lines: Mapping[str, Line], indicators: Mapping[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and standard deviation of the root, over the lines whose indicator is logged."""
    blank = np.nan * next(iter(indicators.values()))
    indicators = {**indicators, NO_INDICATOR: np.zeros(blank.shape)}
    weights, means, variances = [], [], []
    for name, line in lines.items():
        x = indicators.get(name, blank) - line.centre
        weights.append(np.isfinite(x) * (line.weight + 1e-12))
        means.append(line.level + line.slope * np.nan_to_num(x))
        variances.append(line.variance + line.slope_variance * np.nan_to_num(x) ** 2)
    mean = np.average(means, axis=0, weights=weights)
    variance = np.average(np.array(variances) + (means - mean) ** 2, axis=0, weights=weights)
    return mean, np.sqrt(variance)
