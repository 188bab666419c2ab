"""The wavelets and the noise of an inversion."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.linalg import block_diag, toeplitz
from scipy.signal.windows import parzen

from rpbayes._core import Array
from rpbayes.errors import InputError, check_name
from rpbayes.geostat import square_root

from .._survey import Pulse, sample_interval, stack_angles
from .._tie import autocovariance, frequencies
from .._tie import spectrum as spectrum_of

WHITE_SHARE = 0.1
# Of the taper on the autocorrelation of the misfit, in ms. It smooths the spectrum over 15 Hz.
_TAPER = 120.0


@dataclass(frozen=True)
class Signal:
    """A wavelet and an RMS noise level for each angle, in the units of the data.

    `colour` is the autocorrelation of each angle's noise, from lag zero at the seismic's interval.
    A `white` share is mixed into it. `correlation` is between angles. `scale_error` and
    `phase_error` are the standard deviations of the wavelets' strength, as a fraction, and of their
    phase, in degrees.
    """

    angles: Sequence[float]
    lag: Array
    wavelets: Array
    noise: Array
    colour: Array
    correlation: Array
    white: float = WHITE_SHARE
    scale_error: float = 0.0
    phase_error: float = 0.0

    @cached_property
    def pulses(self) -> list[Pulse]:
        return [Pulse(values, self.lag) for values in self.wavelets]

    @cached_property
    def reach(self) -> tuple[float, float]:
        """How far a reflection is felt, before and after its time, in ms."""
        before, after = np.max([pulse.reach() for pulse in self.pulses], axis=0)
        return float(before), float(after)

    @property
    def highest(self) -> float:
        """The frequency, in Hz, below which the first wavelet has nearly all its energy."""
        energy = np.cumsum(np.abs(spectrum_of(self.wavelets[0])) ** 2)
        frequency = frequencies(self.lag[1] - self.lag[0])
        return float(frequency[np.searchsorted(energy, 0.99 * energy[-1])])

    def over_samples_of(self, other: Signal) -> Signal:
        """With the other's reach, so that the two explain the same samples of a trace."""
        signal = replace(self)
        signal.__dict__["reach"] = other.reach
        return signal

    def noise_correlation(self, samples: int, angle: int = 0) -> np.ndarray:
        coloured = toeplitz(np.pad(self.colour[angle], (0, samples))[:samples])
        return (1 - self.white) * coloured + self.white * np.eye(samples)

    def noise_root(self, samples: int) -> np.ndarray:
        """A square root of the covariance of the noise, ordered (angle, sample)."""
        each = [
            level * square_root(self.noise_correlation(samples, angle))
            for angle, level in enumerate(self.noise)
        ]
        return block_diag(*each) @ np.kron(square_root(self.correlation), np.eye(samples))

    def nearest(self) -> Signal:
        """The smallest angle alone."""
        one = {name: getattr(self, name)[:1] for name in ("angles", "wavelets", "noise", "colour")}
        return replace(self, correlation=np.eye(1), **one)


def signal_of(
    seismic: xr.Dataset,
    wavelet: xr.Dataset,
    ties: Sequence[xr.Dataset],
    white: float = WHITE_SHARE,
    spectrum: str = "tie",
) -> Signal:
    """From the result of `average_wavelet`, and what the ties leave unexplained."""
    if not isinstance(wavelet, xr.Dataset) or not {"wavelet", "noise"} <= set(wavelet):
        raise InputError("This is not a wavelet", remedy="Give the result of average_wavelet")
    if wavelet.sizes["angle"] != (wanted := stack_angles(seismic)).size:
        cause = f"The wavelet has {wavelet.sizes['angle']} angles, and the seismic {wanted.size}"
        raise InputError(cause, remedy="Tie the wells to this seismic")
    check_name(spectrum, ("tie", "wavelet"), f"There is no noise spectrum '{spectrum}'")
    if not 0.001 <= white <= 1:
        raise InputError(f"`white_share` is {white:g}", remedy="Give one from 0.001 to 1")
    lag, wavelets, noise = (wavelet[x].values.astype(float) for x in ("lag", "wavelet", "noise"))
    misfits = [(tie["trace"] - tie["synthetic"]).fillna(0).values for tie in ties]
    pooled, correlation = np.hstack(misfits), np.eye(wanted.size)
    measured = bool(pooled.any(axis=1).all())
    if spectrum == "tie" and measured:
        size = int(_TAPER / sample_interval(seismic))
        colour = sum(autocovariance(x, size) for x in misfits) * parzen(2 * size - 1)[size - 1 :]
    else:
        colour = autocovariance(wavelets, lag.size)
    if wanted.size > 1 and measured:
        # Drawn towards independence, since near-equal errors would make differences seem exact.
        trust = 0.9 * pooled.shape[1] / (pooled.shape[1] + 10)
        correlation = trust * np.corrcoef(pooled) + (1 - trust) * correlation
    return Signal(wanted.tolist(), lag, wavelets, noise, colour / colour[:, :1], correlation, white)
