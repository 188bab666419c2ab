"""Stationary Gaussian fields on a regular grid, by circulant embedding."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from ._variogram import Variogram

TOLERANCE = 0.01
_MOST_CELLS = 2**22


class Embedding:
    """Draws maps of unit variance with the correlation of a variogram.

    `steps` holds the move (east, north) from one cell to the next along each of the two axes. The
    grid is padded until the correlation of the draws is within `TOLERANCE` of the variogram's at
    every lag, or the padding grows too large; `error` is the difference that is left.
    """

    def __init__(self, variogram: Variogram, shape: tuple[int, int], steps: np.ndarray) -> None:
        self.shape = shape
        lags = [np.arange(shape[0]), np.arange(1 - shape[1], shape[1])]
        wanted = _on_lags(variogram, lags, steps)
        # At first, just far enough that the wrap joins no cells that should be unrelated.
        near = np.abs(wanted) > TOLERANCE / 2
        pads = [int(np.abs(lags[axis][near.any(axis=1 - axis)]).max()) for axis in (0, 1)]
        while True:
            padded = [fft.next_fast_len(n + pad) for n, pad in zip(shape, pads, strict=True)]
            wrapped = _on_lags(variogram, [fft.fftfreq(n, 1 / n) for n in padded], steps)
            power = np.maximum(fft.fft2(wrapped).real, 0)
            power /= power.mean()
            self._table = fft.ifft2(power).real
            self.error = float(np.abs(self._table[np.ix_(*lags)] - wanted).max())
            if self.error <= TOLERANCE or power.size > max(_MOST_CELLS, 4 * math.prod(shape)):
                break
            pads = [0 if n == 1 else int(1.5 * pad) + 4 for n, pad in zip(shape, pads, strict=True)]
        self._amplitude = np.sqrt(power / power.size).astype(np.float32)

    @property
    def padded(self) -> tuple[int, ...]:
        return self._amplitude.shape

    def correlation(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Exactly that of the draws, between cells this many rows and columns apart."""
        return self._table[rows, columns]

    def pair(self, generator: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Two independent maps, which one transform gives for the price of one."""
        white = generator.standard_normal((*self.padded, 2), dtype=np.float32)
        field = white.view(np.complex64)[..., 0]
        field *= self._amplitude
        field = fft.fft(field, axis=1, overwrite_x=True)[:, : self.shape[1]]
        field = fft.fft(field, axis=0, overwrite_x=True)[: self.shape[0]]
        return field.real, field.imag


def _on_lags(variogram: Variogram, lags: list[np.ndarray], steps: np.ndarray) -> np.ndarray:
    rows, columns = np.round(lags[0])[:, None], np.round(lags[1])
    return variogram.correlation(*(rows * steps[0, k] + columns * steps[1, k] for k in (0, 1)))
