"""The low-frequency model: well logs carried along the horizons, then low-passed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import xarray as xr
from scipy.linalg import toeplitz
from scipy.ndimage import convolve1d

from rpbayes._core import Remark, public, warning
from rpbayes.errors import InputError, check_name
from rpbayes.geostat import (
    KrigingSystem,
    Structure,
    Variogram,
    inverse_distance_weights,
    kriging_weights,
    separations,
)

from .._survey import checked, horizon_times, mean_widths, positions, stratigraphic
from ._logs import PARAMETERS, THINNEST, blocked_logs, path_of, usable

# Samples in one period of the cut-off frequency.
_PER_PERIOD = 32
# Variances of a well's own departure that are tried, in units of the variogram's sill; the wells
# that it takes to choose one; and the share of the squared error that it must remove.
_OWN, _FEWEST_TO_SMOOTH, _LEAST_GAIN = (0.0, 0.03, 0.1, 0.3, 1.0, 3.0), 4, 0.1


def low_pass_kernel(cutoff: float, step: float) -> np.ndarray:
    """A fourth-order Butterworth filter run both ways, as weights `step` ms apart."""
    half = int(np.ceil(2500 / cutoff / step))
    response = 1 / (1 + (np.fft.rfftfreq(8 * half, step / 1000) / cutoff) ** 8)
    kernel = np.roll(np.fft.irfft(response), half)[: 2 * half + 1]
    return kernel / kernel.sum()


def filter_matrix(cutoff: float, step: float, size: int) -> np.ndarray:
    """The low-pass filter of a series that is zero beyond its ends."""
    kernel = low_pass_kernel(cutoff, step)
    return toeplitz(np.pad(kernel[kernel.size // 2 :], (0, size))[:size])


def low_pass(values: np.ndarray, cutoff: float, step: float) -> np.ndarray:
    """Along the last axis. Gaps stay gaps, and are bridged for the filter's sake."""
    bridged = np.apply_along_axis(_bridged, -1, values, max(int(250 / cutoff / step), 1))
    smooth = convolve1d(bridged, low_pass_kernel(cutoff, step), axis=-1, mode="nearest")
    return np.where(np.isfinite(values), smooth, np.nan)


def _bridged(curve: np.ndarray, ends: int) -> np.ndarray:
    """Gaps interpolated, and each end continued at the mean of its last `ends` samples."""
    if not (known := np.flatnonzero(np.isfinite(curve))).size:
        return curve
    left, right = curve[known[:ends]].mean(), curve[known[-ends:]].mean()
    return np.interp(np.arange(curve.size), known, curve[known], left=left, right=right)


@dataclass(frozen=True)
class Background:
    """What `background_model` returns, for the inversions to evaluate where they need it.

    Attributes
    ----------
    wells
        The names of the wells that it is made from.
    cutoff
        Its highest frequency, in Hz.

    Examples
    --------
    Continuing the example of `background_model`:

    >>> background.cutoff
    6.0
    """

    wells: tuple[str, ...]
    cutoff: float
    _logs: np.ndarray  # (well, parameter, position): logarithms, NaN where a well has none
    _start: float
    _places: np.ndarray
    _variogram: Variogram | None
    _surfaces: np.ndarray  # (trace, horizon)
    _widths: np.ndarray
    _points: np.ndarray  # (trace, 2)
    _left_out: int = 0
    _smooths: bool = False

    @property
    def remarks(self) -> list[Remark]:
        if self._surfaces.size or len(self._points) == 1:
            return []
        text = (
            "With no horizons, the background is carried at constant time, so it is misplaced "
            "wherever the layers dip."
        )
        return [warning("background", text)]

    @property
    def _step(self) -> float:
        return 1000 / self.cutoff / _PER_PERIOD

    @cached_property
    def _filled(self) -> np.ndarray:
        """Where a well has no log it takes the mean of the others."""
        count = np.isfinite(self._logs).sum(axis=0)
        mean = np.where(count > 0, np.nansum(self._logs, axis=0) / np.maximum(count, 1), np.nan)
        mean = np.apply_along_axis(_bridged, -1, mean, _PER_PERIOD // 4)
        return np.where(np.isfinite(self._logs), self._logs, mean)

    @cached_property
    def _own_variance(self) -> float:
        """How much of a well's low frequencies is its own, and should not be carried to the next.

        It is the value with which the other wells predict each well best.
        """
        if not (self._smooths and self._variogram) or len(self.wells) < _FEWEST_TO_SMOOTH:
            return 0.0
        kernel, logged = low_pass_kernel(self.cutoff, self._step), np.isfinite(self._logs[:, 0])
        logs = convolve1d(self._filled[:, 0], kernel, mode="nearest")
        among = self._variogram.covariance(*separations(self._places, self._places))
        errors = []
        for own in _OWN:
            system = KrigingSystem(among + (own + 1e-3) * np.eye(len(among)), mean_variance=1e3)
            errors.append(np.sum(system.left_out_errors(logs - logs.mean(axis=0))[logged] ** 2))
        return _OWN[np.argmin(errors)] if min(errors) < (1 - _LEAST_GAIN) * errors[0] else 0.0

    def _without(self, *names: str) -> Background:
        keep = ~np.isin(self.wells, names)
        wells = tuple(name for name in self.wells if name not in names)
        logs, places, gone = self._logs[keep], self._places[keep], self._left_out + sum(~keep)
        return replace(self, wells=wells, _logs=logs, _places=places, _left_out=gone)

    def _logged(self, traces: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Whether (trace, time) lies within the span of the logs."""
        known = np.flatnonzero(np.isfinite(self._logs[:, 0]).any(axis=0))
        index = self._index(traces, times)
        return (index >= known[0] - 1) & (index <= known[-1] + 1)

    def _index(self, traces: np.ndarray, times: np.ndarray) -> np.ndarray:
        position = stratigraphic(times, self._surfaces[traces], self._widths)
        return (position - self._start) / self._step

    def _at(self, traces: np.ndarray, times: np.ndarray, parameters: int = 1) -> np.ndarray:
        """Logarithms, (trace, time, parameter), at times that are shared or given by trace."""
        if self._variogram is None:
            weights = inverse_distance_weights(self._places, self._points[traces])
        else:
            weights = kriging_weights(
                self._variogram, self._places, self._points[traces], error=self._own_variance
            )
        # The lattice is fixed in time, so a value does not depend on what else is asked for.
        half = low_pass_kernel(self.cutoff, self._step).size // 2
        first, last = int(np.floor(times.min() / self._step)), int(times.max() // self._step) + 1
        lattice = np.arange(first - half, last + half + 1) * self._step
        smoother = filter_matrix(self.cutoff, self._step, lattice.size)[:, half:-half]
        index = self._index(traces, lattice)
        carried = (_between(weights @ self._filled[:, p], index) for p in range(parameters))
        return np.stack([_between(x @ smoother, times / self._step - first) for x in carried], -1)


def _between(values: np.ndarray, index: np.ndarray) -> np.ndarray:
    """Linear interpolation along each row, at fractional positions."""
    index = np.clip(index, 0, values.shape[1] - 1 - 1e-9)
    below = index.astype(np.intp)
    flat = below + values.shape[1] * np.arange(len(values))[:, None]
    low = values.take(flat)
    return low + (index - below) * (values.take(flat + 1) - low)


def check_background(background: Background, seismic: xr.Dataset) -> None:
    if not isinstance(background, Background) or len(background._points) != seismic["live"].size:
        cause = "This is not a background model of this survey"
        raise InputError(cause, remedy="Make one with background_model")


def background_impedance(
    background: Background, traces: np.ndarray, times: np.ndarray
) -> np.ndarray:
    return np.exp(background._at(traces, times)[..., 0])


@public
def background_model(
    seismic: xr.Dataset,
    ties: Sequence[xr.Dataset],
    *,
    horizons: xr.Dataset | None = None,
    cutoff: float = 6.0,
    method: Literal["kriging", "inverse_distance"] = "kriging",
    variogram: Variogram | None = None,
) -> Background:
    """The frequencies that seismic lacks, from the logs of the usable ties.

    Above and below the logs, the model holds their last values.

    Parameters
    ----------
    seismic, ties
        From `read_seismic`, and from `tie_wells` or `tie_well`.
    horizons
        From `map_horizons`. Logs are stretched in proportion between them. With none they are
        carried at constant time.
    cutoff
        Of the low-pass filter, in Hz.
    method
        The wells are weighted by ordinary kriging, or by inverse distance squared.
    variogram
        For kriging. The default is exponential, and longer than the survey. With four wells or
        more, it is smoothed between wells as far as that predicts left-out wells better.

    Returns
    -------
    Background
        For the inversions. `score_inversion` scores it at wells that are left out in turn.

    Examples
    --------
    Continuing the example of `tie_wells`:

    >>> background = rpbayes.background_model(seismic, ties, horizons=horizons)
    >>> background.wells[0] == ties[0].attrs["name"]
    True
    """
    seismic, ties = checked(seismic), usable(ties)
    check_name(method, ("kriging", "inverse_distance"), f"There is no method '{method}'")
    if not 0.5 <= cutoff <= 60:
        raise InputError(f"The cut-off is {cutoff} Hz", remedy="Give one from 0.5 to 60 Hz")
    times = horizon_times(seismic, horizons)
    widths = mean_widths(times) if times.shape[-1] > 1 else np.zeros(0)
    surfaces, points = times.reshape(times.shape[0] * times.shape[1], -1), positions(seismic)
    step, paths = 1000 / cutoff / _PER_PERIOD, [path_of(tie, times.shape[:2]) for tie in ties]
    levels = [
        np.maximum.accumulate(stratigraphic(time[:, None], surfaces[traces], widths)[:, 0])
        for time, traces in paths
    ]
    start = min(level[0] for level in levels) - 2 * step
    edges = np.arange(start - step / 2, max(level[-1] for level in levels) + 3 * step, step)
    logs = np.full((len(ties), len(PARAMETERS), edges.size - 1), np.nan)
    for row, tie, (time, _), level in zip(logs, ties, paths, levels, strict=True):
        # Fine cells first, since the Backus average of a thick cell lies below the mean of ln Z.
        fine = np.interp(np.linspace(edges[0], edges[-1], 4 * edges.size - 3), level, time)
        # Beyond the log, or where an interval is pinched out, a cell would repeat one sample.
        present = np.diff(fine) > THINNEST * step / 4
        values = np.where(present, blocked_logs(tie, fine).T, np.nan)
        values = values.reshape(len(PARAMETERS), -1, 4)
        count = np.isfinite(values).sum(axis=-1)
        np.divide(np.nansum(values, axis=-1), count, out=row, where=count > 1)
    places = np.array([points[traces[traces.size // 2]] for _, traces in paths])
    if smooths := method == "kriging" and variogram is None:
        variogram = Variogram((Structure(range=2 * max(np.hypot(*np.ptp(points, axis=0)), 1)),))
    names = tuple(str(tie.attrs["name"]) for tie in ties)
    chosen = variogram if method == "kriging" else None
    return Background(
        names, cutoff, logs, start, places, chosen, surfaces, widths, points, 0, smooths
    )
