"""The convolutional model that the tie and every inversion share.

Rock is a stack of cells. Each boundary between two cells reflects at its own two-way time, which
need not fall on a sample, so the wavelet is evaluated between its samples.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import resample

_FINER = 256


class Pulse:
    """A wavelet, sampled evenly at `lag` in ms, as a band-limited function of time."""

    def __init__(self, values: ArrayLike, lag: ArrayLike) -> None:
        values, lag = np.asarray(values, float), np.asarray(lag, float)
        interval, pad = lag[1] - lag[0], 4
        self._start, self._step = lag[0] - pad * interval, interval / _FINER
        self._table = resample(np.pad(values, pad), (values.size + 2 * pad) * _FINER)
        self._table[[0, -1]] = 0

    def __call__(self, lag: np.ndarray) -> np.ndarray:
        return self._table.take(((lag - self._start) / self._step + 0.5).astype(int), mode="clip")

    def matrix(self, boundaries: np.ndarray, times: np.ndarray) -> np.ndarray:
        """(..., time, boundary): the trace that a unit reflection at each boundary makes."""
        rows = ((times - self._start) / self._step + 0.5).round().astype(np.int32)
        columns = (boundaries / self._step).round().astype(np.int32)
        return self._table.take(rows[..., :, None] - columns[..., None, :], mode="clip")

    def reach(self, share: float = 0.99) -> tuple[float, float]:
        """How far before and after a reflection this share of the energy lies, in ms."""
        energy = np.cumsum(self._table**2)
        tails = energy[-1] * np.array([1 - share, 1 + share]) / 2
        first, last = self._start + self._step * np.searchsorted(energy, tails)
        return max(-first, 0.0), max(last, 0.0)


def reflectivity(log_impedance: Any, library: Any = np) -> Any:
    """(Z2 - Z1) / (Z2 + Z1), exactly, between neighbours along the last axis of ln Z."""
    return library.tanh((log_impedance[..., 1:] - log_impedance[..., :-1]) / 2)


def boundaries_of(times: np.ndarray) -> np.ndarray:
    """Where cells that are centred on these samples meet."""
    return (times[..., 1:] + times[..., :-1]) / 2
