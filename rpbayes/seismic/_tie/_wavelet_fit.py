"""A wavelet fitted to logs and traces, and the noise that is left.

A trace holds far fewer independent values than samples. `grain` is the share of the noise's energy
that one fitted number takes up, and every count of degrees of freedom here goes through it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ._reflections import Match
from ._wavelet import autocorrelation, from_spectrum, rotated, spectrum

# Above 1, cross-validation asks more of each added degree of freedom, and overfits less often.
_CAUTION = 1.5


@dataclass(frozen=True)
class Fit:
    """By angle: the wavelet, the numbers spent on it, and the correlation that it reaches."""

    wavelet: np.ndarray
    parameters: np.ndarray
    correlation: np.ndarray


def correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    first, second = (x - x.mean(axis=-1, keepdims=True) for x in (first, second))
    norms = np.linalg.norm(first, axis=-1) * np.linalg.norm(second, axis=-1)
    return (first * second).sum(axis=-1) / np.maximum(norms, 1e-300)


def grain(residual: np.ndarray, wavelet: np.ndarray) -> np.ndarray:
    half = wavelet.shape[-1] // 2
    noise, signal = autocorrelation(residual, half), autocorrelation(wavelet, half)
    scale = np.maximum(noise[..., half] * signal[..., half], 1e-300)
    return np.maximum((noise * signal).sum(axis=-1) / scale, 1) / residual.shape[-1]


def noise_of(
    residual: np.ndarray, wavelet: np.ndarray, parameters: np.ndarray, shifts: float
) -> np.ndarray:
    """The RMS misfit to expect at a trace that was not fitted (Akaike's final prediction error).

    Each fitted number has hidden some noise, and those of the wavelet add their own error.
    """
    each = grain(residual, wavelet)
    hidden = np.minimum((parameters + shifts) * each, 0.75)
    return np.sqrt((residual**2).mean(axis=-1) * (1 + parameters * each) / (1 - hidden))


def departures(start: np.ndarray, samples: int, phase: float | None) -> np.ndarray:
    """(lag, shape): ways to differ from a zero-phase wavelet, in and a little beyond its band.

    Their length is at most a third of the window, so that they have at most a third of its
    degrees of freedom (White 1980). With a stated phase, they keep that phase.
    """
    length, half = start.size, start.size // 2
    kernel = from_spectrum(np.abs(spectrum(start)) ** 0.6, 2 * length - 1)
    index = np.arange(length)
    reach = min(half + 1, max(samples / 6, 3))
    taper = np.cos(np.pi / 2 * np.minimum(np.abs(index - half) / reach, 1))
    shapes = taper[:, None] * kernel[index[:, None] - index + length - 1]
    shapes -= np.outer(taper, shapes.sum(axis=0)) / taper.sum()
    if phase is not None:
        shapes = rotated((shapes + shapes[::-1]).T, phase).T
    vectors, sizes, _ = np.linalg.svd(shapes, full_matrices=False)
    return (vectors * sizes / sizes[0])[:, sizes > 0.02 * sizes[0]]


class Fitter:
    """Scales and rotates `start`, then lets least squares reshape it if `samples` is given.

    The reshaping is damped by generalised cross-validation, down to none if the data ask for none.
    """

    def __init__(self, start: np.ndarray, phases: np.ndarray, samples: int = 0) -> None:
        phase = float(phases[0]) if phases.size <= 2 else None
        turns = [0, 90] if phase is None else [phase]
        self.rigid = np.stack([rotated(start, turn) for turn in turns], axis=-1)
        self.shapes = [departures(each, samples, phase) for each in start] if samples else []
        self._signed = phases.size == 1

    def __call__(self, matches: Sequence[Match]) -> Fit:
        designs = np.concatenate([m.design(self.rigid.shape[1]) for m in matches], axis=1)
        traces = np.concatenate([m.trace[:, m.used] for m in matches], axis=1)
        wavelets, counts = [], []
        for angle, (design, trace) in enumerate(zip(designs, traces, strict=True)):
            rigid = self.rigid[angle]
            project = rigid @ np.linalg.pinv(design @ rigid)
            wavelet, count = project @ trace, float(rigid.shape[1])
            if self._signed and wavelet @ rigid[:, 0] < 0:
                wavelet = -wavelet
            elif self.shapes:
                shapes = self.shapes[angle] - project @ (design @ self.shapes[angle])
                residual = trace - design @ wavelet
                left, sizes, right = np.linalg.svd(design @ shapes, full_matrices=False)
                seen = left.T @ residual
                damping = np.append(np.inf, sizes[0] ** 2 * np.logspace(1, -4, 26) + 1e-300)
                kept = sizes**2 / (sizes**2 + damping[:, None])
                misfit = residual @ residual - (kept * (2 - kept)) @ seen**2
                spent = (count + kept.sum(axis=1)) * grain(residual, wavelet)
                allowed = (spent < 1 / 3) | np.isinf(damping)
                score = misfit / (1 - _CAUTION * np.minimum(spent, 1 / 3)) ** 2
                best = np.argmin(np.where(allowed, score, np.inf))
                wavelet = wavelet + shapes @ right.T @ (seen * sizes / (sizes**2 + damping[best]))
                count += kept[best].sum()
            wavelets.append(wavelet)
            counts.append(count)
        synthetic = np.einsum("atl,al->at", designs, wavelets)
        return Fit(np.array(wavelets), np.array(counts), correlation(traces, synthetic))
