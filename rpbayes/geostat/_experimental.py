"""Semivariance measured on evenly sampled series and on gridded maps, gaps allowed."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import fft

from rpbayes.errors import InputError

from ._variogram import check_positive


def _measure(grids: Iterable[np.ndarray], size: Sequence[int], lags: Sequence[int]) -> xr.Dataset:
    """Pools grids of up to `size` cells, at every offset from -`lags` to `lags`.

    With m the mask, the sum of m m' (z - z')^2 expands into correlations, which FFTs give at once.
    """
    shape = [fft.next_fast_len(n + lag, real=True) for n, lag in zip(size, lags, strict=True)]
    squares = pairs = np.zeros(1)
    counts, means, variances = [], [], []
    for grid in grids:
        if not (known := np.isfinite(grid)).any():
            continue
        mean = grid[known].mean(dtype=float)
        centred = np.where(known, grid - mean, 0.0)
        mask, first, second = (fft.rfftn(x, shape) for x in (known * 1.0, centred, centred**2))
        squares = squares + (mask.conj() * second).real - np.abs(first) ** 2
        pairs = pairs + np.abs(mask) ** 2
        counts.append(known.sum())
        means.append(mean)
        variances.append(centred[known].var())
    if max(counts, default=0) < 2:
        raise InputError("A variogram needs pairs of values, and there are none")
    offsets = np.ix_(*(np.arange(-lag, lag + 1) for lag in lags))
    squares, pairs = fft.irfftn(squares, shape)[offsets], fft.irfftn(pairs, shape)[offsets].round()
    semivariance = np.where(pairs > 0, np.maximum(squares, 0) / np.maximum(pairs, 1), np.nan)
    semivariance[tuple(lags)] = 0
    mean = np.average(means, weights=counts)
    variance = np.average(variances + (np.array(means) - mean) ** 2, weights=counts)
    dims = [f"axis_{axis}" for axis in range(len(lags))]
    return xr.Dataset(
        {"semivariance": (dims, semivariance), "pairs": (dims, pairs.astype(np.int64))},
        attrs={"mean": float(mean), "variance": float(variance)},
    )


def _label(measured: xr.Dataset, source: object) -> xr.Dataset:
    units = getattr(source, "attrs", {}).get("units", "1")
    measured["semivariance"].attrs["units"] = "1" if units == "1" else f"({units})^2"
    measured["pairs"].attrs["units"] = "1"
    return measured


def _step(series: Sequence[ArrayLike]) -> tuple[float, dict[str, str]]:
    axes = [s[s.dims[0]] for s in series if isinstance(s, xr.DataArray) and s.dims[0] in s.coords]
    if len(axes) < len(series):
        raise InputError("A series has no coordinate", remedy="Give the sampling as `step`")
    moves = np.abs(np.concatenate([np.diff(axis.values) for axis in axes]))
    if not moves.size or not 0 <= np.ptp(moves) < 0.01 * moves.mean():
        remedy = "Resample them to one step, with NaN in the gaps"
        raise InputError("The series are not all evenly sampled at the same step", remedy=remedy)
    return float(moves.mean()), {"units": axes[0].attrs.get("units", "")}


def experimental_variogram(
    series: ArrayLike | Sequence[ArrayLike],
    *,
    step: float | None = None,
    max_lag: float | None = None,
) -> xr.Dataset:
    """Measure the semivariance of a series, or pool it over several. Remove any trend first.

    Parameters
    ----------
    series
        One, or a list. They may differ in length and hold NaN.
    step
        The even sampling that they share. By default, that of their coordinate.
    max_lag
        By default, half the longest series.

    Returns
    -------
    xarray.Dataset
        `semivariance` and `pairs` along `lag`.

    Examples
    --------
    >>> found = rpbayes.geostat.experimental_variogram([1.0, 2.0, 4.0, 7.0], step=0.5)
    >>> found["lag"].values.tolist(), found["semivariance"].round(2).values.tolist()
    ([0.5, 1.0], [2.33, 8.5])
    """
    check_positive(step, "`step`")
    check_positive(max_lag, "`max_lag`")
    listed: list = list(series) if isinstance(series, list | tuple) else [series]
    listed = listed if listed and np.ndim(listed[0]) else [listed]
    if any(np.ndim(each) != 1 for each in listed):
        remedy = "Give a list of series, or use variogram_map for a map"
        raise InputError("A series must have one dimension", remedy=remedy)
    step, attrs = _step(listed) if step is None else (step, {})
    arrays = [np.asarray(each, float) for each in listed]
    size = max(int(np.ptp(np.flatnonzero(np.isfinite(a)).tolist() or [0])) + 1 for a in arrays)
    lags = size // 2 if max_lag is None else min(int(max_lag / step + 1e-6), size - 1)
    measured = _measure(arrays, [max(*map(len, arrays), 1)], [lags]).rename(axis_0="lag")
    measured = measured.isel(lag=slice(lags + 1, None))
    measured.coords["lag"] = ("lag", step * np.arange(1, lags + 1), attrs)
    return _label(measured, listed[0])


def _grid(maps: xr.DataArray) -> xr.DataArray:
    """(axis, axis, east and north): where each node lies."""
    if not isinstance(maps, xr.DataArray) or not {"x", "y"} <= set(maps.coords):
        remedy = "Give a DataArray with the coordinates `x` and `y`, in metres"
        raise InputError("The map does not say where it lies", remedy=remedy)
    places = [maps[name].reset_coords(drop=True).variable for name in "xy"]
    dims = [dim for dim in maps.dims if any(dim in place.dims for place in places)]
    if len(dims) != 2:
        raise InputError("`x` and `y` do not span two dimensions", remedy="Grid the map first")
    sizes = {dim: maps.sizes[dim] for dim in dims}
    points = np.stack([place.set_dims(sizes).values for place in places], axis=-1)
    return xr.DataArray(points.astype(float), dims=[*dims, "component"])


def _even_steps(points: np.ndarray) -> np.ndarray:
    steps = np.zeros((2, 2))
    for axis in np.flatnonzero(np.array(points.shape[:2]) > 1):
        moves = np.diff(points, axis=int(axis)).reshape(-1, 2)
        steps[axis] = np.nanmean(moves, axis=0)
        if not np.nanmax(np.abs(moves - steps[axis])) < 0.25 * np.hypot(*steps[axis]):
            remedy = "Regrid it, or give the mean `steps`"
            raise InputError("The map's nodes are not evenly spaced", remedy=remedy)
    return steps


def variogram_map(
    maps: xr.DataArray, *, max_lag: float | None = None, steps: ArrayLike | None = None
) -> xr.Dataset:
    """Measure the semivariance of a map at every offset between its nodes.

    Parameters
    ----------
    maps
        With the coordinates `x` and `y` of an even grid, which may be rotated and have unequal
        sides, or be one node wide. Gaps are NaN. Maps along any other dimension are pooled.
    max_lag
        How far offsets reach along each axis of the grid, in m. By default, half way across.
    steps
        Overrules the coordinates: for each axis, metres east and north from one node to the next.

    Returns
    -------
    xarray.Dataset
        `semivariance` and `pairs` at each offset, which is `east` and `north` metres.

    Examples
    --------
    Stripes that run north:

    >>> import xarray as xr
    >>> stripes = xr.DataArray([[0.0, 2.0, 0.0]] * 3, {"y": [0, 25, 50], "x": [0, 25, 50]})
    >>> measured = rpbayes.geostat.variogram_map(stripes)
    >>> measured["semivariance"].sel(y_lag=0, x_lag=1).round(6).item()
    2.0
    """
    check_positive(max_lag, "`max_lag`")
    grid = _grid(maps)
    dims, size = grid.dims[:2], grid.shape[:2]
    moves = _even_steps(grid.values) if steps is None else np.asarray(steps, float)
    if moves.shape != (2, 2) or not np.isfinite(moves).all():
        raise InputError("`steps` is not two rows of two numbers")
    lags = [
        n // 2 if max_lag is None else int(min(max_lag / (length or math.inf) + 1e-6, n - 1))
        for n, length in zip(size, np.hypot(*moves.T), strict=True)
    ]
    stack = maps.transpose(..., *dims)
    measured = _measure((stack[at].values for at in np.ndindex(stack.shape[:-2])), size, lags)
    names = [f"{dim}_lag" for dim in dims]
    first, second = (np.arange(-lag, lag + 1) for lag in lags)
    offsets = first[:, None, None] * moves[0] + second[:, None] * moves[1]
    measured = measured.rename(axis_0=names[0], axis_1=names[1])
    measured.coords.update({names[0]: first, names[1]: second})
    measured.coords["east"] = (names, offsets[..., 0], {"units": "m"})
    measured.coords["north"] = (names, offsets[..., 1], {"units": "m"})
    return _label(measured, maps)


def directional_variograms(
    experimental: xr.Dataset,
    *,
    azimuths: Sequence[float] = (0, 45, 90, 135),
    tolerance: float = 10.0,
) -> xr.Dataset:
    """Gather a variogram map into one variogram for each direction.

    Parameters
    ----------
    experimental
        From `variogram_map`.
    azimuths
        In degrees clockwise from north.
    tolerance
        Offsets within this many degrees of an azimuth count towards it.

    Returns
    -------
    xarray.Dataset
        `semivariance` and `pairs` on (azimuth, lag). `east` and `north` give each mean offset.

    Examples
    --------
    Continuing the example of `geostat.variogram_map`:

    >>> found = rpbayes.geostat.directional_variograms(measured, azimuths=[0, 90])
    >>> found["semivariance"].sel(lag=25).round(6).values.tolist()
    [0.0, 2.0]
    """
    if not isinstance(experimental, xr.Dataset) or "east" not in experimental.coords:
        raise InputError("This is not a variogram map", remedy="Make one with variogram_map")
    if not 0 < tolerance <= 90 or not len(azimuths):
        remedy = "Give at least one azimuth, and a tolerance above 0 and at most 90 degrees"
        raise InputError("The directions hold nothing", remedy=remedy)
    east, north, value, pairs = (
        experimental[name].values.ravel() for name in ("east", "north", "semivariance", "pairs")
    )
    distance, heading = np.hypot(east, north), np.degrees(np.arctan2(east, north))
    if not (usable := (pairs > 0) & (distance > 0)).any():
        raise InputError("A variogram needs pairs of values, and there are none")
    width = distance[usable].min()
    classes = np.round(distance / width).astype(int) - 1
    count = classes[usable].max() + 1
    sums = np.zeros((5, len(azimuths), count))
    for index, azimuth in enumerate(azimuths):
        turn = (heading - azimuth + 180) % 360 - 180
        inside = usable & (np.abs(turn) <= tolerance + 1e-9) & (turn > -90 + 1e-9)
        for row, x in enumerate((1, value, east, north, distance)):
            sums[row, index] = np.bincount(classes[inside], (pairs * x)[inside], count)
    value, east, north, distance = sums[1:] / np.where(sums[0] > 0, sums[0], np.nan)
    # Offsets on an arc average to a point inside it.
    stretch, dims = distance / np.hypot(east, north), ("azimuth", "lag")
    return xr.Dataset(
        {
            "semivariance": (dims, value, experimental["semivariance"].attrs),
            "pairs": (dims, sums[0].astype(np.int64), {"units": "1"}),
        },
        {
            "azimuth": ("azimuth", np.asarray(azimuths, float), {"units": "deg"}),
            "lag": ("lag", width * np.arange(1, count + 1), {"units": "m"}),
            "east": (dims, east * stretch, {"units": "m"}),
            "north": (dims, north * stretch, {"units": "m"}),
        },
        experimental.attrs,
    )
