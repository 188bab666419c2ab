"""How far the rock stays alike sideways, as the seismic shows it.

A trace is a linear filter of the rock beneath it. Where the rock's covariance is a vertical part
times a lateral part, amplitude along a layer therefore has the rock's lateral correlation, whatever
the wavelet. Amplitude has a mean of zero, so its mean square is the sill, and layering that runs
across the whole survey shows as a structure of long range.
"""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from rpbayes.errors import InputError
from rpbayes.geostat import Structure, Variogram, variogram_map
from rpbayes.geostat._fitting import best_variogram, beyond_reach

from ._survey import LATERAL, angles, checked, interval, read_block, steps, tiles

logger = logging.getLogger("rpbayes")

LATERAL_MODELS = ("spherical", "exponential", "gaussian", "stable")
_MOST_TRACES, _MOST_SLICES, _VALUES_AT_ONCE = 90_000, 48, 2**22
_ABOUT_ONE_HORIZON = 100.0
# The most energy that a slice keeps, over that of the median slice.
_BRIGHTEST = 5.0
_TAPS = np.arange(-2, 4)


def _patch(live: np.ndarray) -> tuple[slice, slice]:
    """The rectangle of at most `_MOST_TRACES` that holds most live traces, central if it can be."""
    side = int(_MOST_TRACES**0.5)
    height = min(live.shape[0], max(side, _MOST_TRACES // live.shape[1]))
    width = min(live.shape[1], _MOST_TRACES // height)
    total = np.pad(live.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    rows = total[height:] - total[:-height]
    held = rows[:, width:] - rows[:, :-width]
    best = np.argwhere(held == held.max())
    row, column = best[len(best) // 2].tolist()
    return slice(row, row + height), slice(column, column + width)


def _surfaces(
    seismic: xr.Dataset, horizons: np.ndarray | None, first: float, last: float, whole: bool
) -> np.ndarray:
    """(inline, crossline, surface): the times that bound the slices."""
    if horizons is None:
        return np.broadcast_to([first, last], (*seismic["x"].shape, 2))
    if horizons.shape[-1] > 1:
        return horizons
    if whole:
        return horizons + np.array([-1, 1]) * _ABOUT_ONE_HORIZON
    return horizons - np.median(horizons) + np.array([first, last])


def _interpolate(traces: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Lanczos, since a straight line between samples would print the horizons on the slices."""
    below = np.floor(position).astype(int)
    total, weights = np.zeros((2, *position.shape), np.float32)
    muted = np.ones(position.shape, bool)
    for tap in _TAPS:
        offset = (position - below - tap).astype(np.float32)
        weight = np.sinc(offset) * np.sinc(offset / 3)
        value = np.take_along_axis(traces, np.clip(below + tap, 0, traces.shape[-1] - 1), axis=-1)
        total += weight * value
        weights += weight
        muted &= value == 0
    return np.where(muted, np.nan, total / weights)


def amplitude_slices(
    seismic: xr.Dataset,
    horizons: xr.Dataset | None = None,
    *,
    window: tuple[float, float] | None = None,
) -> xr.DataArray:
    """(slice, inline, crossline) of near-angle amplitude, over the RMS of the median slice.

    A large survey gives only its best-covered part.
    """
    time, step = checked(seismic)["time"].values, interval(seismic)
    first, last = (time[0], time[-1]) if window is None else window
    first, last = max(first, time[0]), min(last, time[-1])
    if not first < last:
        cause = f"The window {window} holds none of the seismic, {time[0]:g} to {time[-1]:g} ms"
        raise InputError(cause, remedy="Give its top and base in ms of two-way time")
    rows, columns = _patch(seismic["live"].values)
    picks = None
    if horizons is not None:
        if any(horizons.sizes.get(dim) != seismic.sizes[dim] for dim in LATERAL):
            raise InputError("The horizons are not on this survey", remedy="Use map_horizons")
        picks = horizons["time"].transpose(*LATERAL, "horizon").values[rows, columns]
    seismic = seismic.isel(inline=rows, crossline=columns)
    surfaces = _surfaces(seismic, picks, first, last, window is None)

    # Slices are evenly spaced in time where the intervals have their mean thickness.
    levels = surfaces.mean(axis=(0, 1))
    top, base = max(levels[0], first), min(levels[-1], last)
    if not top < base:
        cause = f"No seismic between {first:g} and {last:g} ms lies between the horizons"
        raise InputError(cause, remedy="Check the window, and that horizons are two-way times")
    count = int(np.clip((base - top) / step, 1, _MOST_SLICES))
    centres = top + (base - top) * (np.arange(count) + 0.5) / count
    above = np.searchsorted(levels, centres) - 1
    share = (centres - levels[above]) / np.diff(levels)[above]

    angle, shape = angles(seismic), surfaces.shape[:2]
    near = angle <= angle.min() + 15
    slices = np.full((*shape, count), np.nan, np.float32)
    for tile in tiles(shape, _VALUES_AT_ONCE // (time.size * angle.size)):
        times = surfaces[tile][..., above] * (1 - share) + surfaces[tile][..., above + 1] * share
        position = np.clip((times - time[0]) / step, 0, time.size - 1)
        start = max(int(position.min()) + _TAPS[0], 0)
        block = read_block(seismic, *tile, slice(start, int(position.max()) + _TAPS[-1] + 1))
        block = block[:, :, near]
        traces = np.nansum(block, axis=2) / np.maximum(np.isfinite(block).sum(axis=2), 1)
        found = _interpolate(traces, position - start)
        slices[tile] = np.where((times >= first) & (times <= last), found, np.nan)

    known = np.maximum(np.isfinite(slices).sum(axis=(0, 1)), 1)
    energy = np.nansum(np.square(slices), axis=(0, 1), dtype=float) / known
    if not energy.any():
        cause = f"The seismic is dead between {top:.0f} and {base:.0f} ms"
        raise InputError(cause, file=seismic.attrs.get("file"), remedy="Choose another window")
    # One bright reflector must not speak for all the rock. Balancing every slice would go too far:
    # it would play down the layering that is alike everywhere.
    slices /= np.sqrt(np.maximum(energy / _BRIGHTEST, np.median(energy[energy > 0])))
    coords = {name: seismic[name].variable for name in (*LATERAL, "x", "y")}
    coords["time"] = xr.Variable("slice", centres, {"units": "ms"})
    return xr.DataArray(np.moveaxis(slices, -1, 0), coords, ("slice", *LATERAL))


def mean_square(experimental: xr.Dataset) -> float:
    return float(experimental.attrs["variance"] + experimental.attrs["mean"] ** 2)


def without_noise(fitted: Variogram, grid: xr.Dataset | xr.DataArray) -> Variogram:
    """With no nugget and a sill of one. If all was nugget, the range is one trace."""
    if not fitted.structures:
        spacing = np.hypot(*steps(grid).T)
        return Variogram((Structure(model="spherical", range=float(spacing[spacing > 0].min())),))
    signal = fitted.sill - fitted.nugget
    return Variogram(tuple(replace(each, sill=each.sill / signal) for each in fitted.structures))


def lateral_variogram(
    seismic: xr.Dataset,
    horizons: xr.Dataset | None = None,
    *,
    window: tuple[float, float] | None = None,
    models: str | Sequence[str] = LATERAL_MODELS,
    structures: int | None = None,
) -> Variogram | None:
    """The lateral correlation of the rock, in metres, with a sill of one and no nugget.

    Slices follow `horizons`, from `map_horizons`, in proportion between the first and the last.
    They run parallel to a single horizon, 100 ms either side. With none they are time slices, and
    dip shortens the ranges. `window` is a top and base in ms that the slices keep within.

    White noise is dropped as a nugget; noise that is alike from trace to trace counts as rock. A
    line gives one range for all directions. None if the traces are too few to give three lags, as
    one trace is.
    """
    if checked(seismic)["live"].sum() < 4:
        return None
    slices = amplitude_slices(seismic, horizons, window=window)
    measured = variogram_map(slices, steps=steps(slices))
    if (measured["pairs"] > 0).sum() < 7:
        return None
    sill = mean_square(measured)
    # Identical traces leave only rounding error, which must not be fitted.
    measured["semivariance"] += 1e-9 * sill
    fitted = best_variogram(measured, models=models, structures=structures, sill=sill)
    for note in beyond_reach(fitted, measured):
        logger.info("Lateral continuity: %s", note)
    return without_noise(fitted, slices)
