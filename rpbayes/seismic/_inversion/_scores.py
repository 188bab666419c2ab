"""How well an inversion matches a log."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class AtWell:
    """Logarithms of one parameter down a well. `band` is P10 and P90, and `draws` a few of them."""

    name: str
    times: np.ndarray
    log: np.ndarray
    background: np.ndarray
    estimate: np.ndarray
    band: np.ndarray | None = None
    draws: np.ndarray | None = None

    @property
    def cells(self) -> int:
        return int(np.isfinite(self.log + self.estimate).sum())


def score(wells: Sequence[AtWell]) -> dict[str, float]:
    """Over the logged cells of these wells together.

    The background alone correlates well with a log, so the figure that shows what the seismic adds
    is `correlation_without_background`.
    """
    log, background, estimate = (
        np.concatenate([getattr(well, name) for well in wells])
        for name in ("log", "background", "estimate")
    )
    known = np.isfinite(log + estimate)
    log, background, estimate = log[known], background[known], estimate[known]
    found = {
        "cells": int(known.sum()),
        "correlation": _correlation(log, estimate),
        "correlation_without_background": _correlation(log - background, estimate - background),
        "background_correlation": _correlation(log, background),
        "rms_percent": 100 * float(np.sqrt(np.mean((estimate - log) ** 2))),
        "background_rms_percent": 100 * float(np.sqrt(np.mean((background - log) ** 2))),
    }
    if bands := [well.band for well in wells if well.band is not None]:
        low, high = np.concatenate(bands, axis=1)[:, known]
        found["coverage"] = float(np.mean((low <= log) & (log <= high)))
        found["width_percent"] = 100 * float(np.mean(high - low))
    return found


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    varies = first.size > 2 and np.ptp(first) > 1e-9 and np.ptp(second) > 1e-9
    return float(np.corrcoef(first, second)[0, 1]) if varies else np.nan
