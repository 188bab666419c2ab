"""The logs in and around the zone, and the surveys over them."""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes import physics
from rpbayes._core import rms
from rpbayes.calibration import CURVES, Logs
from rpbayes.seismic import Pulse

from .._fluids import AROUND, Synthetics, vertical_depth
from ._detection import amplitude_detection
from ._options import TimeLapseOptions
from ._reservoir import Reservoir


class Section:
    """The logs in and around the zone, in which the new fluid fills a layer of some thickness.

    Brine rises from the base of the zone, and every other fluid lies under its top.
    """

    def __init__(
        self, well: xr.Dataset, zone: np.ndarray, rock: Reservoir, base: Logs, rising: bool
    ) -> None:
        depth, vertical = well["depth"].values, vertical_depth(well)
        logged = np.isfinite(base["vp"][0] + base["density"][0])
        top, bottom = np.flatnonzero(zone & logged)[[0, -1]]
        near = (vertical > vertical[top] - AROUND) & (vertical < vertical[bottom] + AROUND)
        first, last = np.flatnonzero(near & logged)[[0, -1]]
        rows = slice(min(first, top), max(last, bottom) + 1)
        self.well, self.base = well.isel(depth=rows), {x: base[x][:, rows] for x in CURVES}
        self.vp, self.density = (
            np.interp(depth[rows], depth[logged], base[x][0, logged]) for x in ("vp", "density")
        )
        self.gaps = 1 - logged[top : bottom + 1].mean()
        self.thickness = np.gradient(vertical)[rows].clip(0)
        self.top, self.bottom = top - rows.start, bottom - rows.start + 1
        self.net = rock.rows - rows.start
        tops = np.cumsum(self.thickness) - self.thickness
        self.gross = float(self.thickness[self.top : self.bottom].sum())
        below = tops - tops[self.top] + self.thickness / 2
        self.distance = self.gross - below if rising else below

    def flooded(self, thickness: float) -> np.ndarray:
        """Of the reservoir's samples."""
        return self.distance[self.net] <= thickness

    def whole(self, values: np.ndarray) -> np.ndarray:
        """Ratios at the reservoir's samples, with 1 at all others."""
        ratios = np.ones((len(values), self.thickness.size))
        ratios[:, self.net] = values
        return ratios

    def delays(self, ratio: np.ndarray) -> np.ndarray:
        """The time shift that each of the reservoir's samples adds."""
        vp = self.vp[self.net]
        return physics.time_shift(self.thickness[self.net], base=vp, monitor=vp * ratio)

    def mean(self, values: np.ndarray, thickness: float) -> np.ndarray:
        """Over the reservoir rock within the layer."""
        weights = self.thickness[self.net] * self.flooded(thickness)
        return values @ weights / max(weights.sum(), 1e-9)


class Survey:
    """The base survey at the well, and what a monitor survey would show of a change."""

    def __init__(self, section: Section, pulse: Pulse, options: TimeLapseOptions) -> None:
        self.section, self.options = section, options
        self.synthetics = made = Synthetics(section.thickness, section.vp, section.top, pulse)
        self._impedance = section.vp * section.density
        self.base = made.traces(section.vp[None], section.density[None], self._impedance)[0]
        logged = (made.time >= made.base_times[0]) & (made.time <= made.base_times[-1])
        # NRMS is the RMS of the difference over that of the traces themselves.
        self.noise = max(options.nrms * rms(self.base[logged]), 1e-6)
        self._margin = max(pulse.reach(0.9))
        self._wavelet = pulse(np.arange(-400.0, 401))

    def monitor(self, ratios: Logs) -> np.ndarray:
        section = self.section
        vp, density = (section.whole(ratios[curve]) for curve in ("vp", "density"))
        return self.synthetics.traces(section.vp * vp, section.density * density, self._impedance)

    def gate(self, thickness: float) -> tuple[float, float]:
        section = self.section
        rows = np.flatnonzero((section.distance >= 0) & (section.distance <= thickness))
        rows = rows if rows.size else np.array([section.top])
        first, last = self.synthetics.base_times[[rows[0], rows[-1] + 1]]
        return first - self._margin, last + self._margin

    def detection(self, monitor: np.ndarray, thickness: float) -> float:
        first, last = self.gate(thickness)
        inside = (self.synthetics.time >= first) & (self.synthetics.time <= last)
        signal = (monitor - self.base)[:, inside] / self.noise
        return float(np.nanmean(amplitude_detection(signal, self._wavelet)))
