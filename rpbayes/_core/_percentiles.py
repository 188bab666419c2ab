"""P10, P50 and P90, of which P10 is the low value."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

PERCENTS = (10, 50, 90)
QUANTILES = tuple(percent / 100 for percent in PERCENTS)
PERCENTILE_NAMES = tuple(f"p{percent}" for percent in PERCENTS)


def percentiles(
    draws: Any, axis: int = 0, rank: Literal["between", "nearest", "predictive"] = "between"
) -> np.ndarray:
    """P10, P50 and P90 of the draws along `axis`, stacked on a new first axis.

    A draw that is NaN, as one outside a model's range is, does not count. Where half or more are,
    the result is NaN. Of n draws in order, the quantile q lies at this rank, counted from 0:

    - `between`: q (n - 1), interpolated.
    - `nearest`: the same, rounded, so that each percentile is one of the draws.
    - `predictive`: q (n + 1) - 1, interpolated. One more draw then falls within P10-P90 four times
      in five, which matters when the draws are few.
    """
    ordered = np.moveaxis(np.sort(draws, axis=axis), axis, 0)
    count = len(ordered)
    # Sorting puts NaN last. Without any, one rank serves every cell, which is much faster.
    gaps = not np.isfinite(ordered[-1]).all()
    valid = np.isfinite(ordered).sum(axis=0) if gaps else np.full((1,) * (ordered.ndim - 1), count)
    last = np.maximum(valid - 1, 0)
    if rank == "predictive":
        position = np.clip(np.multiply.outer(QUANTILES, valid + 1) - 1, 0, last)
    else:
        position = np.multiply.outer(QUANTILES, last)

    def at(ranks: np.ndarray) -> np.ndarray:
        index = ranks.astype(int)
        return np.take_along_axis(ordered, index, axis=0) if gaps else ordered[index.ravel()]

    if rank == "nearest":
        found = at(position.round()).astype(float)
    else:
        below, above = at(np.floor(position)), at(np.ceil(position))
        found = below + (position % 1).astype(np.result_type(ordered, np.float32)) * (above - below)
    return np.where(2 * valid > count, found, np.nan) if gaps else found


def percentile_label(subject: str, percent: int) -> str:
    """The `long_name` of a percentile."""
    return f"{subject}, {percent}th percentile"
