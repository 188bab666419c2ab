"""The reflections that a well's logs predict, and the stretch of trace that they should match."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from scipy.ndimage import binary_opening

from rpbayes.physics import Elastic, fatti, gardner, greenberg_castagna, zoeppritz
from rpbayes.wells import flagged, noted

from .._survey import Pulse, block
from ._position import cannot_tie

_TAPS = 10
# In m: over this distance a filled log goes from the level of its edge to that of the well.
_BLEND = 30.0
# In ms: a longer gap in the logs hides reflections, so the trace there is not compared.
_LONG_GAP = 16.0


@dataclass(frozen=True)
class Match:
    """`trace` is (angle, time) and `reflectivity` (angle, boundary). Only `used` samples count."""

    time: np.ndarray
    trace: np.ndarray
    used: np.ndarray
    boundaries: np.ndarray
    reflectivity: np.ndarray

    @property
    def interval(self) -> float:
        return float(self.time[1] - self.time[0])

    def moved(self, times: np.ndarray, shift: np.ndarray | float) -> np.ndarray:
        """Log times, once each sample of the trace is matched to the log `shift` ms above it."""
        shift = np.broadcast_to(shift, self.time.shape)
        return times + np.interp(times, self.time - shift, shift)

    def shifted(self, shift: np.ndarray | float) -> Self:
        return replace(self, boundaries=self.moved(self.boundaries, shift))

    def spikes(self, margin: int) -> np.ndarray:
        """The reflectivity on the trace's samples, and on `margin` more at either end."""
        size = self.time.size + 2 * margin
        place = (self.boundaries - self.time[0]) / self.interval + margin
        cells = np.floor(place).astype(int)[:, None] + np.arange(1 - _TAPS, _TAPS + 1)
        offset = cells - place[:, None]
        weights = np.sinc(offset) * np.sinc(offset / _TAPS) * ((cells >= 0) & (cells < size))
        starts = 2 * _TAPS * np.arange(place.size + 1)
        spread = (weights.ravel(), cells.clip(0, size - 1).ravel(), starts)
        return self.reflectivity @ sparse.csr_array(spread, shape=(place.size, size))

    def design(self, length: int) -> np.ndarray:
        """(angle, used sample, lag): times a wavelet of this length, it is the synthetic."""
        return sliding_window_view(self.spikes(length // 2), length, axis=-1)[:, self.used, ::-1]

    def synthetic(self, wavelet: np.ndarray, lag: np.ndarray) -> np.ndarray:
        pairs = zip(wavelet, self.reflectivity, strict=True)
        return np.array([Pulse(w, lag).matrix(self.boundaries, self.time) @ r for w, r in pairs])


def _filled(depth: np.ndarray, log: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """The log, and elsewhere the guess, scaled so that no reflection is made where they meet."""
    both = np.isfinite(ratio := log / guess)
    if not both.any():
        return np.where(np.isfinite(log), log, guess)
    known, level = depth[both], np.median(ratio[both])
    sums = np.append(0, np.cumsum(ratio[both]))
    top, base = np.searchsorted(known, known - 5), np.searchsorted(known, known + 5, "right")
    local = np.interp(depth, known, (sums[base] - sums[top]) / (base - top))
    after = np.searchsorted(known, depth)
    away = np.abs(depth - known[np.clip([after - 1, after], 0, known.size - 1)]).min(axis=0)
    scale = level + (local - level) * np.exp(-away / _BLEND)
    return np.where(np.isfinite(log), log, guess * scale)


def _curve(well: xr.Dataset, name: str) -> np.ndarray:
    return well[name].values if name in well else np.full(well.sizes["depth"], np.nan)


def with_density(well: xr.Dataset) -> xr.Dataset:
    """Density wherever there is a sonic, by Gardner's relation where none was logged."""
    vp, density = well["vp"].values, _curve(well, "density")
    if not (missing := np.isfinite(vp) & np.isnan(density)).any():
        return well
    filled = _filled(well["depth"].values, density, gardner(vp))
    attrs = well["density"].attrs if "density" in well else {"units": "g/cc", "source": "Gardner"}
    well = well.assign(density=("depth", filled, attrs))
    well = flagged(well, "gardner", missing, "density is from Vp")
    share = missing.sum() / np.isfinite(vp).sum()
    part = f"{share:.0%}" if share >= 0.01 else "under 1%"
    scaled = ", scaled to the logged density" if share < 1 else ""
    return noted(well, f"Density is from Gardner's relation for {part} of the sonic{scaled}.")


def reflections(
    well: xr.Dataset, interval: float, angles: np.ndarray, formula: str
) -> tuple[np.ndarray, np.ndarray]:
    """Boundaries half a sample apart, and the coefficients at them by angle. Gaps are bridged."""
    vp, vs = well["vp"].values, np.full(well.sizes["depth"], np.nan)
    if angles.any():
        mixed = greenberg_castagna(np.maximum(vp, 1.5), fractions={"sandstone": 0.5, "shale": 0.5})
        vs = _filled(well["depth"].values, _curve(well, "vs"), mixed)
    vs = np.minimum(np.where(vs > 0, vs, vp / 2), 0.8 * vp)
    time = well["twt"].values[np.isfinite(vp)]
    edges = np.arange(np.nanmin(time), np.nanmax(time) + interval / 2, interval / 2)
    if edges.size < 16:
        raise cannot_tie(well, f"The sonic spans only {np.ptp(edges):.0f} ms", "Tie a longer log")
    cells = block(well[["vp", "density", "twt"]].assign(vs=("depth", vs)), edges)
    centres, known = cells["time"].values, np.isfinite(cells["vs"].values)
    if not known.any():
        raise cannot_tie(well, "The sonic is mostly gaps", "Resample it, or tie another well")
    curves = (cells[name].values[known] for name in ("vp", "vs", "density"))
    logs = [np.interp(centres, centres[known], curve) for curve in curves]
    upper, lower = Elastic(*(x[:-1] for x in logs)), Elastic(*(x[1:] for x in logs))
    coefficients = zoeppritz(upper, lower, angle=angles[:, None]).real
    if formula == "fatti":
        linear = fatti(upper, lower, angle=angles[:, None])
        coefficients = np.where(np.isfinite(linear), linear, coefficients)
    return edges[1:-1], np.nan_to_num(coefficients)


def logged_span(well: xr.Dataset, on: np.ndarray, least: float) -> tuple[float, float]:
    """Times between which there is a sonic, and measured density too if that spans `least` ms."""
    time = np.where(on & np.isfinite(well["vp"].values), well["twt"].values, np.nan)
    measured = time[(_curve(well, "flag_gardner") != 1) & np.isfinite(time)]
    if measured.size and np.ptp(measured) >= least:
        time = measured
    return float(np.nanmin(time)), float(np.nanmax(time))


def in_gaps(well: xr.Dataset, on: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Which of these evenly spaced log times fall in a long gap of the sonic, or off the survey."""
    interval = time[1] - time[0]
    logs = well[["twt"]].assign(vp=well["vp"].where(on))
    blank = block(logs, np.append(time, time[-1] + interval) - interval / 2)["cover"].values < 0.5
    logged = well["twt"].values[np.isfinite(well["vp"].values)]
    blank &= (time > np.nanmin(logged)) & (time < np.nanmax(logged))
    return binary_opening(blank, np.ones(max(round(_LONG_GAP / interval), 1)))
