"""Synthetic seismic from logs, by the convolutional model."""

import numpy as np
import xarray as xr

from rpbayes.calibration import CURVES, Logs
from rpbayes.errors import InputError
from rpbayes.physics import Elastic
from rpbayes.seismic import Pulse, reflectivity, ricker

from ._avo import against_angle

# In m above and below a zone or an interface: the logs that the traces are made of.
AROUND = 150.0


def pulse_of(wavelet: xr.Dataset | None, frequency: float) -> Pulse:
    """A tie's wavelet at its nearest angle, or else Ricker's, with a peak of 1."""
    if wavelet is None:
        if not 5 <= frequency <= 150:
            raise InputError(f"frequency is {frequency!r}", remedy="Give 5 to 150, in Hz")
        lag = np.arange(-round(1500 / frequency), round(1500 / frequency) + 1.0)
        return Pulse(ricker(frequency, lag), lag)
    if not isinstance(wavelet, xr.Dataset) or "wavelet" not in wavelet:
        raise InputError("This is not a wavelet", remedy="Give that of tie_wells or read_wavelet")
    nearest = wavelet["wavelet"].values.reshape(-1, wavelet["lag"].size)[0]
    return Pulse(nearest / np.abs(nearest).max(), wavelet["lag"].values)


def vertical_depth(well: xr.Dataset) -> np.ndarray:
    depth = well["depth"].values
    for name in ("tvdss", "tvd"):
        if name in well and (known := np.isfinite(well[name].values)).sum() > 1:
            return depth + np.interp(depth, depth[known], (well[name].values - depth)[known])
    return depth


class Synthetics:
    """Traces on one axis of two-way time, which is zero at the top of the sample `origin`.

    `thickness` is the vertical thickness of each log sample in m, and `vp` sets the length of the
    axis. Logs are (draw, sample), and each draw has its own times. Beyond the logs, the rock is
    like their ends, or in `traces` the base survey's, so that a flood stops where they do. Logs are
    averaged over each `cell` of that many ms, and traces have a sample each ms.
    """

    def __init__(
        self, thickness: np.ndarray, vp: np.ndarray, origin: int, pulse: Pulse, cell: float = 0.5
    ) -> None:
        self.thickness, self.origin = thickness, origin
        self.base_times = self.times(vp[None])[0]
        margin = max(pulse.reach())
        first, last = np.floor(self.base_times[0] - margin), self.base_times[-1] + margin
        self.time = np.arange(first, last)
        self._edges = cell * np.arange(first // cell, last / cell + 1)
        self._operator = pulse.matrix(self._edges[1:-1], self.time)

    def times(self, vp: np.ndarray) -> np.ndarray:
        """At the top of each sample, and the base of the last."""
        times = np.pad(np.cumsum(2 * self.thickness / vp, axis=1), ((0, 0), (1, 0)))
        return times - times[:, [self.origin]]

    def _in_cells(self, log: np.ndarray, vp: np.ndarray, base: np.ndarray) -> np.ndarray:
        """The mean logarithm in each cell of time."""
        values = np.pad(np.log(log), ((0, 0), (1, 1)))
        values[:, [0, -1]] = np.log(base[..., [0, -1]])
        times = np.pad(self.times(vp), ((0, 0), (1, 1)), constant_values=(-1e4, 1e4))
        areas = np.pad(np.cumsum(values * np.diff(times), axis=1), ((0, 0), (1, 0)))
        cells = [np.interp(self._edges, *each) for each in zip(times, areas, strict=True)]
        return np.diff(cells, axis=1) / np.diff(self._edges)

    def traces(self, vp: np.ndarray, density: np.ndarray, base: np.ndarray) -> np.ndarray:
        """(draw, time), at zero offset. `base` is an impedance."""
        return reflectivity(self._in_cells(vp * density, vp, base)) @ self._operator.T

    def gathers(self, logs: Logs, angles: np.ndarray) -> np.ndarray:
        """(draw, time, angle), from Zoeppritz's coefficient between neighbouring cells."""
        cells = np.exp([self._in_cells(logs[c], logs["vp"], logs[c]) for c in CURVES])
        upper, lower = Elastic(*cells[..., :-1]), Elastic(*cells[..., 1:])
        return self._operator @ against_angle(upper, lower, angles)
