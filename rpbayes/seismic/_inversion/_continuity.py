"""How far the rock stays alike sideways, as the seismic shows it.

A trace is a linear filter of the rock beneath it. Where the rock's covariance is a vertical part
times a lateral part, amplitude along a layer therefore has the rock's lateral correlation, whatever
the wavelet. Amplitude has a mean of zero, so its mean square is the sill, and layering that runs
across the whole survey shows as a structure of long range.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from rpbayes._core import logger
from rpbayes.errors import InputError
from rpbayes.geostat import (
    MODELS,
    Structure,
    Variogram,
    best_variogram,
    beyond_reach,
    variogram_map,
)

from .._survey import (
    LATERAL,
    checked,
    horizon_times,
    read_block,
    sample_interval,
    stack_angles,
    steps,
    tiles,
)

_MOST_TRACES, _MOST_SLICES, _VALUES_AT_ONCE = 90_000, 48, 2**22
_ABOUT_ONE_HORIZON = (-100.0, 100.0)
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


def bounding_times(
    seismic: xr.Dataset, horizons: xr.Dataset | None, window: tuple[float, float] | None
) -> tuple[np.ndarray, float, float]:
    """What slices follow, as (inline, crossline, surface), and the times that they keep within."""
    time, surfaces = seismic["time"].values, horizon_times(seismic, horizons)
    first, last = float(time[0]), float(time[-1])
    if window is not None and not window[0] < window[1]:
        raise InputError(f"The window is {list(window)}", remedy="Give its top, then its base")
    if surfaces.shape[-1] == 1:
        surfaces = surfaces + (_ABOUT_ONE_HORIZON if window is None else window)
    elif window is not None:
        first, last = max(first, window[0]), min(last, window[1])
    if not surfaces.shape[-1]:
        surfaces = np.broadcast_to([first, last], (*surfaces.shape[:2], 2))
    if window is None and not (surfaces[..., -1] > surfaces[..., 0]).any():
        cause = "The horizons coincide everywhere"
        raise InputError(cause, remedy="Check that none is given twice")
    if not max(surfaces[..., 0].mean(), first) < min(surfaces[..., -1].mean(), last):
        raise InputError(
            f"The window and horizons hold none of the seismic, {time[0]:g} to {time[-1]:g} ms",
            remedy="Give `window` in ms of two-way time, or from the horizon if there is only one",
        )
    return surfaces, first, last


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
    seismic: xr.Dataset, horizons: xr.Dataset | None, *, window: tuple[float, float] | None
) -> xr.DataArray:
    """(slice, inline, crossline) of near-angle amplitude, over the RMS of the median slice.

    A large survey gives only its best-covered part.
    """
    time, step = checked(seismic)["time"].values, sample_interval(seismic)
    surfaces, first, last = bounding_times(seismic, horizons, window)
    rows, columns = _patch(seismic["live"].values)
    seismic, surfaces = seismic.isel(inline=rows, crossline=columns), surfaces[rows, columns]

    # Slices are evenly spaced in time where the intervals have their mean thickness.
    levels = surfaces.mean(axis=(0, 1))
    top, base = np.clip([first, last], levels[0], levels[-1])
    count = int(np.clip((base - top) / step, 1, _MOST_SLICES))
    centres = top + (base - top) * (np.arange(count) + 0.5) / count
    above = np.clip(np.searchsorted(levels, centres) - 1, 0, levels.size - 2)
    share = (centres - levels[above]) / np.maximum(np.diff(levels)[above], 1e-9)

    angle, shape = stack_angles(seismic), surfaces.shape[:2]
    near = angle <= angle.min() + 15
    slices = np.full((*shape, count), np.nan, np.float32)
    for tile in tiles(shape, _VALUES_AT_ONCE // (time.size * angle.size)):
        times = surfaces[tile][..., above] * (1 - share) + surfaces[tile][..., above + 1] * share
        position = np.clip((times - time[0]) / step, 0, time.size - 1)
        start = max(int(position.min()) + _TAPS[0], 0)
        block = read_block(seismic, *tile, slice(start, int(position.max()) + _TAPS[-1] + 1))
        block = block[:, :, near]
        traces = np.nansum(block, axis=2) / np.maximum(np.isfinite(block).sum(axis=2), 1)
        values = _interpolate(traces, position - start)
        slices[tile] = np.where((times >= first) & (times <= last), values, np.nan)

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


def measure(maps: xr.DataArray, max_lag: float | None = None) -> xr.Dataset | None:
    """The variogram map, with its `mean_square`. None if it has fewer than three lags."""
    if (np.isfinite(maps.values).sum(axis=(-2, -1)) < 4).all():
        return None
    measured = variogram_map(maps, max_lag=max_lag, steps=steps(maps))
    measured.attrs["mean_square"] = measured.attrs["variance"] + measured.attrs["mean"] ** 2
    # Identical traces leave only rounding error, which must not be fitted.
    measured["semivariance"] += 1e-9 * measured.attrs["variance"]
    return measured if (measured["pairs"] > 0).sum() >= 7 else None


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
    models: str | Sequence[str] = tuple(MODELS),
    structures: int | None = None,
) -> Variogram | None:
    """The lateral correlation of the rock, in metres, with a sill of one and no nugget.

    White noise is dropped as a nugget; noise that is alike from trace to trace counts as rock. A
    line gives one range for all directions.

    Parameters
    ----------
    seismic
        From `read_seismic`.
    horizons
        From `map_horizons`. Slices follow them, in proportion between the first and the last. With
        none they are time slices, and dip shortens the ranges.
    window
        A top and base in ms that the slices keep within. If there is one horizon it counts from
        that: by default, (-100, 100).
    models, structures
        As for `survey_variograms`.

    Returns
    -------
    Variogram or None
        None if the traces are too few to give three lags, as one trace is.

    Examples
    --------
    Continuing the example of `tie_wells`:

    >>> round(rpbayes.seismic.lateral_variogram(seismic, horizons, structures=1).sill, 6)
    1.0
    """
    if checked(seismic)["live"].sum() < 4:
        return None
    slices = amplitude_slices(seismic, horizons, window=window)
    if (measured := measure(slices)) is None:
        return None
    sill = measured.attrs["mean_square"]
    fitted = best_variogram(measured, models=models, structures=structures, sill=sill)
    for note in beyond_reach(fitted, measured):
        logger.info("Lateral continuity: %s", note)
    return without_noise(fitted, slices)
