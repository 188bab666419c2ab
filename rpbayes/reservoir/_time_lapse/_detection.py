"""The chance of telling a monitor survey from its base."""

from __future__ import annotations

import numpy as np
from scipy import linalg, stats

FALSE_ALARMS = 0.05


def amplitude_detection(signal: np.ndarray, wavelet: np.ndarray) -> np.ndarray:
    """For each draw, the chance that a gate's energy exceeds what noise alone seldom does.

    `signal` is the difference of the surveys as (draw, time), over the RMS of its noise. The noise
    has the spectrum of the `wavelet`, which is sampled alike. The energy, with and without the
    signal, is matched in mean and variance by a gamma law.
    """
    size = signal.shape[1]
    autocovariance = np.correlate(np.pad(wavelet, (0, size - 1)), wavelet)
    correlation = linalg.toeplitz(autocovariance / autocovariance[0])
    mean, variance = size, 2 * np.sum(correlation**2)
    threshold = stats.gamma.isf(FALSE_ALARMS, mean**2 / variance, scale=variance / mean)
    mean = mean + np.sum(signal**2, axis=1)
    variance = variance + 4 * np.sum(signal @ correlation * signal, axis=1)
    return stats.gamma.sf(threshold, mean**2 / variance, scale=variance / mean)


def shift_detection(shift: np.ndarray, error: float) -> np.ndarray:
    """The chance that a measured time shift of either sign stands out from its error."""
    threshold = stats.norm.isf(FALSE_ALARMS / 2)
    return stats.norm.sf(threshold - shift / error) + stats.norm.sf(threshold + shift / error)
