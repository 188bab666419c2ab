"""Synthetic traces of a base and a monitor survey, and the chance of telling them apart."""

from __future__ import annotations

import numpy as np
from scipy import stats

from rpbayes.seismic import Pulse, reflectivity

FALSE_ALARMS = 0.05
# In ms: the cells that the logs are averaged over, and the samples of the traces.
_CELL, _SAMPLE = 0.5, 1.0


class Synthetics:
    """Zero-offset traces on one axis of time, which is zero at the sample `origin`.

    `thickness` is the vertical thickness of each log sample in m. Logs are (draw, sample).
    """

    def __init__(self, thickness: np.ndarray, vp: np.ndarray, origin: int, pulse: Pulse) -> None:
        self.thickness, self.origin = thickness, origin
        self.base_times = self.times(vp[None])[0]
        margin = max(pulse.reach())
        first, last = self.base_times[0] - margin, self.base_times[-1] + margin
        self.time = _SAMPLE * np.arange(np.floor(first / _SAMPLE), last / _SAMPLE)
        self._edges = np.arange(first, last + _CELL, _CELL)
        self._operator = pulse.matrix(self._edges[1:-1], self.time)
        lag = _SAMPLE * np.arange(-400, 401)
        wavelet = pulse(lag)
        self._correlation = np.correlate(wavelet, wavelet, "full")[lag.size - 1 :] / (
            wavelet @ wavelet
        )

    def times(self, vp: np.ndarray) -> np.ndarray:
        """At the top of each sample, and the base of the last."""
        times = np.pad(np.cumsum(2 * self.thickness / vp, axis=1), ((0, 0), (1, 0)))
        return times - times[:, [self.origin]]

    def traces(self, vp: np.ndarray, density: np.ndarray) -> np.ndarray:
        """(draw, time). Beyond the logs, the rock is like their ends."""
        impedance = np.pad(np.log(vp * density), ((0, 0), (1, 1)), "edge")
        times = np.pad(self.times(vp), ((0, 0), (1, 1)), constant_values=(-1e4, 1e4))
        areas = np.pad(np.cumsum(impedance * np.diff(times), axis=1), ((0, 0), (1, 0)))
        cells = [np.interp(self._edges, *each) for each in zip(times, areas, strict=True)]
        return reflectivity(np.diff(cells, axis=1) / _CELL) @ self._operator.T

    def detection(
        self, difference: np.ndarray, gate: tuple[float, float], noise: float
    ) -> np.ndarray:
        """For each draw, the chance that the gate's energy exceeds what noise alone seldom does.

        The noise has the wavelet's spectrum, and this RMS in the difference of the two surveys.
        Its energy, with and without the signal, is matched in mean and variance by a gamma law.
        """
        signal = difference[:, (self.time >= gate[0]) & (self.time <= gate[1])] / noise
        index = np.arange(signal.shape[1])
        lags = np.abs(index[:, None] - index).clip(max=self._correlation.size - 1)
        correlation = self._correlation[lags]
        mean, variance = index.size, 2 * np.sum(correlation**2)
        threshold = stats.gamma.isf(FALSE_ALARMS, mean**2 / variance, scale=variance / mean)
        mean = mean + np.sum(signal**2, axis=1)
        variance = variance + 4 * np.sum(signal @ correlation * signal, axis=1)
        return stats.gamma.sf(threshold, mean**2 / variance, scale=variance / mean)


def shift_detection(shift: np.ndarray, error: float) -> np.ndarray:
    """The chance that a measured time shift of either sign stands out from its error."""
    threshold = stats.norm.isf(FALSE_ALARMS / 2)
    return stats.norm.sf(threshold - shift / error) + stats.norm.sf(threshold + shift / error)
