"""Stationary Gaussian fields on a regular grid, by circulant embedding."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ._variogram import Variogram

TOLERANCE = 0.01
_GROWTH, _ROUNDS, _MOST_CELLS = (1, 1.3, 2, 3, 5), 25, 2**21


class Embedding:
    """Draws maps of unit variance with the correlation of a variogram.

    `steps` holds the move (east, north) from one cell to the next along each of the two axes. The
    grid is padded until the correlation of the draws is within `TOLERANCE` of the variogram's at
    every lag, or the padding grows too large; `error` is the difference that is left. A second
    variogram of short range, `local`, can be mixed into any draw.
    """

    def __init__(
        self,
        variogram: Variogram,
        shape: tuple[int, int],
        steps: np.ndarray,
        local: Variogram | None = None,
    ) -> None:
        self.shape = shape
        lags = [np.arange(1 - n, n) for n in shape]
        wanted = _on_lags(variogram, lags, steps)
        # At first, just far enough that the wrap joins no cells that should be unrelated.
        near = np.abs(wanted) > TOLERANCE / 2
        if local:
            near |= _on_lags(local, lags, steps) > TOLERANCE / 2
        reach = [np.abs(lags[axis][near.any(axis=1 - axis)]).max() for axis in (0, 1)]
        for growth in _GROWTH:
            padded = [fft.next_fast_len(shape[axis] + int(growth * reach[axis])) for axis in (0, 1)]
            wrapped = [fft.fftfreq(n, 1 / n) for n in padded]
            table = _on_lags(variogram, wrapped, steps)
            inside = np.ix_(*(lags[axis][np.abs(lags[axis]) < padded[axis] / 2] for axis in (0, 1)))
            fixed = table[inside]
            for _ in range(_ROUNDS):
                # The padding is free. Turn by turn, make the spectrum positive and the lags right.
                table[inside] = fixed
                power = np.maximum(fft.fft2(table).real, 0)
                table = fft.ifft2(power).real
                self.error = float(np.abs(table[np.ix_(*lags)] / table[0, 0] - wanted).max())
                if self.error <= TOLERANCE:
                    break
            if self.error <= TOLERANCE or power.size > _MOST_CELLS:
                break
        self._table = table / table[0, 0]
        self._amplitude = np.sqrt(power / power.sum()).astype(np.float32)
        if local:
            power = np.maximum(fft.fft2(_on_lags(local, wrapped, steps)).real, 0)
            self._local = (power / power.sum()).astype(np.float32)

    @property
    def padded(self) -> tuple[int, ...]:
        return self._amplitude.shape

    def correlation(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Exactly that of the draws, between cells this many rows and columns apart."""
        return self._table[rows, columns]

    def pair(
        self, generator: np.random.Generator, shared: float = 0.0, local: float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Two independent maps, which one transform gives for the price of one.

        A `shared` part of their variance is the same in every cell. Of the rest, a part is `local`.
        """
        amplitude = self._amplitude
        if shared or local:
            power = np.square(amplitude) * np.float32((1 - shared) * (1 - local))
            if local:
                power += self._local * np.float32((1 - shared) * local)
            power[0, 0] += shared
            amplitude = np.sqrt(power, out=power)
        white = generator.standard_normal((*self.padded, 2), dtype=np.float32)
        field = white.view(np.complex64)[..., 0]
        field *= amplitude
        field = fft.fft(field, axis=1, overwrite_x=True)[:, : self.shape[1]]
        field = fft.fft(field, axis=0, overwrite_x=True)[: self.shape[0]]
        return field.real, field.imag


def _on_lags(variogram: Variogram, lags: list[np.ndarray], steps: np.ndarray) -> np.ndarray:
    rows, columns = np.round(lags[0])[:, None], np.round(lags[1])
    return variogram.correlation(*(rows * steps[0, k] + columns * steps[1, k] for k in (0, 1)))
