"""The stratigraphic grid: intervals between horizons, each cut into proportional layers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
import xarray as xr

from rpbayes.errors import InputError

from ._geometry import LATERAL, sample_interval

MOST_LAYERS = 2000
MARGINS = ("margin above", "margin below")


@dataclass(frozen=True)
class LayerGrid:
    """`surfaces` is (inline, crossline, boundary) in ms. Interval k has `counts[k]` layers.

    The first and last intervals are margins, which let the wavelet's tails be explained.
    """

    surfaces: np.ndarray
    counts: tuple[int, ...]
    names: tuple[str, ...]

    @property
    def shape(self) -> tuple[int, int]:
        return self.surfaces.shape[0], self.surfaces.shape[1]

    @property
    def layers(self) -> int:
        return sum(self.counts)

    @cached_property
    def spans(self) -> list[slice]:
        """The layers of each interval."""
        ends = np.cumsum(self.counts).tolist()
        return [slice(end - count, end) for end, count in zip(ends, self.counts, strict=True)]

    @property
    def inner_spans(self) -> list[slice]:
        """The layers of each interval between the margins, counted from the first of them."""
        return [slice(x.start - self.counts[0], x.stop - self.counts[0]) for x in self.spans[1:-1]]

    @property
    def target(self) -> slice:
        """The layers between the margins."""
        return slice(self.counts[0], self.layers - self.counts[-1])

    @cached_property
    def thickness(self) -> np.ndarray:
        """The mean thickness of a layer in each interval, in ms."""
        return mean_widths(self.surfaces) / self.counts

    def at(self, traces: np.ndarray) -> np.ndarray:
        """The surfaces at traces that are numbered row by row."""
        return self.surfaces.reshape(-1, len(self.counts) + 1)[traces]

    def edges(self, traces: np.ndarray) -> np.ndarray:
        """The times at which the cells of these traces start and end: (trace, layer + 1)."""
        return _edges(self.at(traces), self.counts)

    def coords(self) -> dict[str, Any]:
        return {
            "layer": np.arange(self.layers),
            "layer_interval": ("layer", np.repeat(np.arange(len(self.counts)), self.counts)),
            "interval_name": ("grid_interval", list(self.names)),
            "surface": ((*LATERAL, "boundary"), self.surfaces, {"units": "ms"}),
        }

    @classmethod
    def of(cls, result: xr.Dataset) -> Self:
        counts = np.bincount(result["layer_interval"].values).tolist()
        names = map(str, result["interval_name"].values)
        return cls(result["surface"].values, tuple(counts), tuple(names))


def horizon_times(seismic: xr.Dataset, horizons: xr.Dataset | None) -> np.ndarray:
    """(inline, crossline, horizon), which has no horizon if there are none."""
    shape = tuple(seismic.sizes[name] for name in LATERAL)
    if horizons is None:
        return np.zeros((*shape, 0))
    mapped = isinstance(horizons, xr.Dataset) and "horizon" in horizons.dims
    if not mapped or tuple(horizons.sizes.get(name) for name in LATERAL) != shape:
        cause = "The horizons are not on this survey's traces"
        raise InputError(cause, remedy="Put them there with map_horizons")
    return np.ascontiguousarray(horizons["time"].transpose(*LATERAL, "horizon").values, float)


def build_grid(
    seismic: xr.Dataset,
    horizons: xr.Dataset | None,
    *,
    window: tuple[float, float] | None,
    thickness: float,
    margin: float,
) -> LayerGrid:
    """Layers of about `thickness` ms between the horizons, and coarser ones in the margins.

    With no horizon, `window` gives the times; with one, it gives times from that horizon.
    """
    times = horizon_times(seismic, horizons)
    labels = [] if horizons is None else [str(name) for name in horizons["horizon"].values]
    if len(labels) > 1:
        if window is not None:
            cause = "The horizons bound the grid, so `window` has no use"
            raise InputError(cause, remedy="Remove it; `margin` adds room above and below")
        names = [f"{top} to {base}" for top, base in pairwise(labels)]
    elif window is None:
        what = "ms from the horizon, negative above it" if labels else "two-way times in ms"
        raise InputError("The grid has no top and base", remedy=f"Give `window` as two {what}")
    elif not labels:
        times, names = np.zeros((*times.shape[:2], 1)) + window, ["window"]
    elif window[0] < 0 < window[1]:
        times = times + np.array([window[0], 0, window[1]])
        names = [f"above {labels[0]}", f"below {labels[0]}"]
    else:
        times, names = times + window, [f"along {labels[0]}"]
    if not (times[..., -1] > times[..., 0]).any():
        cause = "The top and the base of the grid coincide everywhere"
        raise InputError(cause, remedy="Check `window`, and that no horizon is given twice")
    first, last = seismic["time"].values[[0, -1]]
    if not (np.median(times[..., 0]) < last and np.median(times[..., -1]) > first):
        cause = (
            f"The grid lies at {times.min():.0f} to {times.max():.0f} ms, and the seismic at "
            f"{first:.0f} to {last:.0f} ms"
        )
        hint = "With one horizon, `window` counts from it" if labels else "Check `window`"
        raise InputError(cause, remedy=hint)
    surfaces = np.concatenate([times[..., :1] - margin, times, times[..., -1:] + margin], axis=-1)
    coarse = max(thickness, sample_interval(seismic))
    sizes = np.array([coarse, *[thickness] * len(names), coarse])
    counts = np.maximum(np.round(mean_widths(surfaces) / sizes), 1).astype(int)
    if counts.sum() > MOST_LAYERS:
        cause = f"The grid would have {counts.sum()} layers, and the limit is {MOST_LAYERS}"
        raise InputError(cause, remedy="Raise `thickness`, or invert a shorter interval")
    return LayerGrid(surfaces, tuple(counts.tolist()), (MARGINS[0], *names, MARGINS[1]))


def mean_widths(surfaces: np.ndarray) -> np.ndarray:
    """The mean thickness of each interval where it is present."""
    widths = np.diff(surfaces, axis=-1).reshape(surfaces[..., 0].size, -1)
    return np.maximum(widths.sum(axis=0) / np.maximum((widths > 0).sum(axis=0), 1), 1e-3)


def _edges(surfaces: np.ndarray, counts: tuple[int, ...]) -> np.ndarray:
    above = np.repeat(np.arange(len(counts)), counts)
    share = np.concatenate([np.arange(count) / count for count in counts])
    tops = surfaces[..., above] + share * np.diff(surfaces, axis=-1)[..., above]
    return np.concatenate([tops, surfaces[..., -1:]], axis=-1)


def stratigraphic(times: np.ndarray, surfaces: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Position below the first surface, when each interval is stretched to its entry in `widths`.

    Beyond the outer surfaces it runs on at the rate of time. `times` is (..., k) and `surfaces`
    is (..., boundary); with no surfaces, position is time.
    """
    if not surfaces.shape[-1]:
        return times + np.zeros((*surfaces.shape[:-1], 1))
    position = np.minimum(times - surfaces[..., :1], 0) + np.maximum(times - surfaces[..., -1:], 0)
    for k, width in enumerate(widths):
        top, base = surfaces[..., k, None], surfaces[..., k + 1, None]
        position += width * np.clip((times - top) / np.maximum(base - top, 1e-9), 0, 1)
    return position


def containing(edges: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The cell of (trace, edge) that holds each of (trace, time), or the nearest one."""
    times = np.broadcast_to(times, (len(edges), times.shape[-1]))
    cells = [np.searchsorted(e, t, side="right") for e, t in zip(edges, times, strict=True)]
    return np.clip(np.array(cells).reshape(times.shape) - 1, 0, edges.shape[-1] - 2)


def rebin(values: np.ndarray, edges: np.ndarray, new_edges: np.ndarray) -> np.ndarray:
    """Thickness-weighted means of (trace, cell) in other cells. It serves to and from time.

    NaN where less than half of a new cell is covered.
    """
    edges = np.broadcast_to(edges, (len(values), edges.shape[-1]))
    cell = containing(edges, new_edges)
    known = np.isfinite(values)
    inside = np.clip(new_edges, edges[:, :1], edges[:, -1:]) - np.take_along_axis(edges, cell, -1)

    def integral(density: np.ndarray) -> np.ndarray:
        totals = np.cumsum(parts := density * np.diff(edges), axis=-1) - parts
        at = np.take_along_axis(totals, cell, -1) + np.take_along_axis(density, cell, -1) * inside
        return np.diff(at)

    total, cover = integral(np.where(known, values, 0.0)), integral(known.astype(float))
    enough = (cover > 0) & (cover >= np.diff(new_edges) / 2)
    return np.divide(total, cover, out=np.full(total.shape, np.nan), where=enough)


def to_time(result: xr.Dataset, variable: str, interval: float | None = None) -> xr.DataArray:
    """A variable of a stochastic inversion, moved from layers to two-way time. It is lazy.

    A sample is the mean of the cells within half an `interval` of it, or for class numbers the
    cell that it lies in.

    Parameters
    ----------
    result
        From `invert_stochastic` or `reservoir_volumes`.
    variable
        One that lies along `layer`.
    interval
        Between samples, in ms. By default, the seismic's.

    Returns
    -------
    xarray.DataArray
        Along `time`, and NaN outside the grid. `write_seismic` takes it.

    Examples
    --------
    One trace of two layers, which meet at 1006 ms:

    >>> import xarray as xr
    >>> result = xr.Dataset(
    ...     {"impedance_mean": (("inline", "crossline", "layer"), [[[6.0, 8.0]]])},
    ...     {
    ...         "surface": (("inline", "crossline", "boundary"), [[[998.0, 1014.0]]]),
    ...         "layer_interval": ("layer", [0, 0]),
    ...     },
    ...     {"seismic_start": 1000.0, "seismic_interval": 4.0},
    ... )
    >>> rpbayes.seismic.to_time(result, "impedance_mean").values.ravel().tolist()
    [6.0, 6.0, 8.0, 8.0]
    """
    if variable not in result or "layer" not in result[variable].dims:
        names = ", ".join(str(name) for name in result if "layer" in result[name].dims)
        raise InputError(f"'{variable}' is not on the layers", remedy=f"Choose from: {names}")
    step = float(result.attrs["seismic_interval"] if interval is None else interval)
    if not 0.05 <= step < np.inf:
        raise InputError(f"The interval is {step:g} ms", remedy="Give one of 0.05 ms or more")
    surfaces, origin = result["surface"].values, result.attrs["seismic_start"]
    ends = np.clip([surfaces.min(), surfaces.max()], origin, result.attrs.get("seismic_end"))
    first, last = (ends - origin) / step
    times = origin + step * np.arange(np.ceil(first), np.floor(last + 1e-6) + 1)
    counts = tuple(np.bincount(result["layer_interval"].values).tolist())
    layered = result[variable].drop_vars("surface", errors="ignore")
    classes = layered.dtype.kind != "f" or "labels" in layered.attrs

    def move(values: np.ndarray, bounds: np.ndarray) -> np.ndarray:
        lead = values.shape[:-1]
        edges = _edges(np.broadcast_to(bounds, (*lead, bounds.shape[-1])), counts)
        edges, values = edges.reshape(-1, edges.shape[-1]), values.reshape(-1, values.shape[-1])
        if classes:
            moved = np.take_along_axis(values, containing(edges, times), -1).astype(float)
            moved[(times < edges[:, :1]) | (times > edges[:, -1:])] = np.nan
        else:
            moved = rebin(values, edges, np.append(times, times[-1] + step) - step / 2)
        return moved.reshape(*lead, times.size).astype(np.float32)

    moved = xr.apply_ufunc(
        move,
        layered.chunk({"layer": -1}),
        xr.DataArray(surfaces, dims=result["surface"].dims),
        input_core_dims=[["layer"], ["boundary"]],
        output_core_dims=[["time"]],
        dask="parallelized",
        output_dtypes=[np.float32],
        dask_gufunc_kwargs={"output_sizes": {"time": times.size}},
    )
    geometry = {key: value for key, value in result.attrs.items() if key.startswith("segy_")}
    moved = moved.assign_coords(time=("time", times, {"units": "ms"})).rename(variable)
    return moved.drop_attrs(deep=False).assign_attrs(geometry | layered.attrs)
