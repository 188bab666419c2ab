"""The problem on the seismic's own samples, which the deterministic and MCMC inversions share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from rpbayes.errors import InputError

from .._survey import (
    MARGINS,
    LayerGrid,
    boundaries_of,
    checked,
    read_amplitudes,
    sample_interval,
    steps,
)
from ._background import Background, check_background
from ._logs import GriddedWell, column_of, logged_span, usable
from ._prior import CellPrior, IntervalPrior, estimate_priors, residuals
from ._signal import Signal, signal_of

_MOST_SAMPLES = 5000
_BEYOND_LOGS, _BEYOND_HORIZONS = 200.0, 100.0
# Beyond this angle a stack no longer stands for P impedance.
_WIDEST = 15.0


@dataclass(frozen=True)
class Sampled:
    """One cell for each sample in `samples`, and `pad` more at each end for the wavelet's tails."""

    seismic: xr.Dataset
    background: Background
    signal: Signal
    samples: slice
    pad: int
    prior: CellPrior

    @property
    def step(self) -> float:
        return sample_interval(self.seismic)

    @property
    def inside(self) -> slice:
        return slice(self.pad, -self.pad)

    @cached_property
    def times(self) -> np.ndarray:
        index = np.arange(self.samples.start - self.pad, self.samples.stop + self.pad)
        return float(self.seismic["time"][0]) + self.step * index

    @cached_property
    def convolution(self) -> np.ndarray:
        """(sample, boundary)."""
        pulse = self.signal.pulses[0]
        return pulse(self.times[self.inside, None] - boundaries_of(self.times))

    @property
    def covariance(self) -> np.ndarray:
        return self.prior.matrix(self.times.size, self.step)

    @property
    def noise_correlation(self) -> np.ndarray:
        return self.signal.noise_correlation(len(self.convolution))

    def read(self, traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The data, (trace, sample), and the background's logarithm, (trace, cell)."""
        data = read_amplitudes(self.seismic, traces, self.samples)[:, 0]
        return data, self.background._at(traces, self.times)[..., 0]


def _flat_grid(seismic: xr.Dataset, times: np.ndarray) -> LayerGrid:
    step = sample_interval(seismic)
    ends = np.array([times[0] - step / 2, times[-1] + step / 2])
    return LayerGrid(np.broadcast_to(ends, (*seismic["live"].shape, 2)), (times.size,), MARGINS[:1])


def sampled_column(tie: xr.Dataset, seismic: xr.Dataset, times: np.ndarray) -> GriddedWell:
    """A well in one cell for each of these times, which are samples of the seismic."""
    return column_of(tie, _flat_grid(seismic, times))


def window_around(horizons: np.ndarray) -> tuple[float, float] | None:
    """A little more than these (horizon, ...) times, if there are two horizons to bound it."""
    if len(horizons) < 2:
        return None
    return float(horizons.min()) - _BEYOND_HORIZONS, float(horizons.max()) + _BEYOND_HORIZONS


def samples_in(
    seismic: xr.Dataset, ties: Sequence[xr.Dataset], window: tuple[float, float] | None
) -> slice:
    """By default, a little more than the wells have logged."""
    if window is None:
        top, base = logged_span(ties)
        window = (top - _BEYOND_LOGS, base + _BEYOND_LOGS)
    time = seismic["time"].values
    inside = np.flatnonzero((time >= window[0] - 1e-6) & (time <= window[1] + 1e-6))
    if not 8 <= inside.size <= _MOST_SAMPLES:
        raise InputError(
            f"The window {window[0]:g} to {window[1]:g} ms holds {inside.size} samples of a survey "
            f"that runs from {time[0]:g} to {time[-1]:g} ms",
            remedy=f"Give a `window` with 8 to {_MOST_SAMPLES}",
        )
    return slice(int(inside[0]), int(inside[-1]) + 1)


def sampled(
    seismic: xr.Dataset,
    ties: Sequence[xr.Dataset],
    wavelet: xr.Dataset,
    background: Background,
    window: tuple[float, float] | None,
    prior: IntervalPrior | None = None,
) -> Sampled:
    """Of angle stacks, only the nearest is used."""
    seismic, ties = checked(seismic), usable(ties)
    check_background(background, seismic)
    signal = signal_of(seismic, wavelet, ties).nearest()
    if signal.angles[0] > _WIDEST:
        cause = f"The nearest stack is at {signal.angles[0]:g} degrees, too far for P impedance"
        raise InputError(cause, remedy=f"Give one within {_WIDEST:g}, or invert stochastically")
    samples = samples_in(seismic, ties, window)
    grid = _flat_grid(seismic, seismic["time"].values[samples])
    columns = [column_of(tie, grid) for tie in ties]
    (estimated,) = estimate_priors(
        *(grid, columns, residuals(columns, background, 1), [prior or IntervalPrior()], background),
        steps=steps(seismic),
        highest=signal.highest,
    )
    pad = int(np.ceil(max(signal.pulses[0].reach(0.999)) / sample_interval(seismic))) + 1
    return Sampled(seismic, background, signal, samples, pad, estimated)
