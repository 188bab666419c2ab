"""Amplitudes and frequencies of a survey, read a tile at a time."""

from __future__ import annotations

import logging
from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d
from scipy.signal.windows import tukey

from rpbayes.errors import InputError

from ._geometry import LATERAL, read_block, sample_interval, tiles

logger = logging.getLogger("rpbayes")

_TILE_VALUES = 1_000_000
_SPECTRUM_TRACES = 20_000
_SMOOTHING_HZ = 1.5


def rms_amplitude(seismic: xr.Dataset, top: ArrayLike, base: ArrayLike) -> xr.DataArray:
    """The root-mean-square amplitude between two times, as an (inline, crossline) map.

    `top` and `base` are in ms: numbers, or (inline, crossline) arrays. A sample counts by the part
    of its interval that lies between them, and all angles count alike. The map is NaN at dead
    traces, and where the window has no thickness or lies outside the data.
    """
    return rms_maps(seismic, [(top, base)]).isel(window=0)


def rms_maps(seismic: xr.Dataset, windows: Sequence[tuple[ArrayLike, ArrayLike]]) -> xr.DataArray:
    """As `rms_amplitude` for several windows, in one pass: (window, inline, crossline)."""
    shape, time, step = _shape(seismic), seismic["time"].values, sample_interval(seismic)
    bounds = np.array([[_map(side, shape) for side in window] for window in windows])
    if (bounds[:, 0] > bounds[:, 1] + 1e-6).any():
        raise InputError("The top of the window lies below its base", remedy="Swap them")
    found = np.full((len(windows), *shape), np.nan)
    parts = _tiles(seismic)
    for done, (rows, columns) in enumerate(parts):
        if len(parts) > 100 and done % (len(parts) // 5) == 0:
            logger.info("RMS amplitudes: %d%% of the traces", 100 * done // len(parts))
        local = bounds[:, :, rows, columns]
        if not (samples := _samples(time, step, local)):
            continue
        block = read_block(seismic, rows, columns, samples)
        counts = np.isfinite(block).sum(axis=2)
        energy = np.nansum(np.square(block, dtype=float), axis=2)
        for index, (top, base) in enumerate(local):
            if not (part := _samples(time[samples], step, local[index])):
                continue
            centres = time[samples][part]
            weight = np.minimum(base[..., None], centres + step / 2)
            weight = (weight - np.maximum(top[..., None], centres - step / 2)).clip(0)
            total = (weight * counts[..., part]).sum(axis=-1)
            mean = (weight * energy[..., part]).sum(axis=-1) / np.where(total > 1e-6, total, np.nan)
            found[index, rows, columns] = np.sqrt(mean)
    coords = {key: seismic[key].variable for key in (*LATERAL, "x", "y", "live") if key in seismic}
    units = {"units": seismic["amplitude"].attrs.get("units", "amplitude")}
    return xr.DataArray(found, coords, ("window", *LATERAL), "rms_amplitude", units)


def amplitude_spectrum(seismic: xr.Dataset, window: Sequence[float] | None = None) -> xr.Dataset:
    """The mean amplitude spectrum in a window of (first, last) ms; by default, of whole traces.

    `amplitude` runs along `frequency` in Hz, is lightly smoothed, and is 1 at its peak. The
    attributes `peak`, `low` and `high` give that frequency and the band over which the amplitude
    reaches half of it (-6 dB). A large survey is sampled in tiles spread over it.
    """
    shape, time, step = _shape(seismic), seismic["time"].values, sample_interval(seismic)
    first, last = time[[0, -1]] if window is None else window
    inside = np.flatnonzero((time >= first) & (time <= last))
    if inside.size < 8:
        raise InputError(
            f"The window of {first:g} to {last:g} ms holds {inside.size} samples, too few for a "
            f"spectrum; the seismic covers {time[0]:g} to {time[-1]:g} ms",
            remedy="Give a window of at least 8 samples",
        )
    size = max(512, 2 ** int(np.ceil(np.log2(inside.size))))
    parts = _tiles(seismic, size)
    live = seismic["live"].values if "live" in seismic else np.ones(shape, bool)
    parts = [part for part in parts if live[part].any()]
    power, count, taper = np.zeros(size // 2 + 1), 0, tukey(inside.size, 0.3)
    for rows, columns in parts[:: int(live.sum()) // _SPECTRUM_TRACES + 1]:
        block = read_block(seismic, rows, columns, slice(inside[0], inside[-1] + 1))
        traces = block.reshape(-1, inside.size).astype(float)
        traces = traces[np.isfinite(traces).all(axis=1)]
        traces = traces[np.ptp(traces, axis=1) > 0]
        traces -= (traces @ taper / taper.sum())[:, None]
        power += (np.abs(np.fft.rfft(traces * taper, size)) ** 2).sum(axis=0)
        count += len(traces)
    if not count:
        cause = f"The seismic has no signal between {first:g} and {last:g} ms"
        raise InputError(cause, file=seismic.attrs.get("file"), remedy="Choose another window")
    frequency = np.fft.rfftfreq(size, step / 1e3)
    amplitude = np.sqrt(gaussian_filter1d(power, _SMOOTHING_HZ / frequency[1], mode="mirror"))
    amplitude /= amplitude.max()
    strong = np.flatnonzero(amplitude >= 0.5)

    def edge(inner: int, outer: int) -> float:
        pair = [min(max(outer, 0), frequency.size - 1), inner]
        return float(np.interp(0.5, amplitude[pair], frequency[pair]))

    return xr.Dataset(
        {"amplitude": ("frequency", amplitude, {"units": "1"})},
        {"frequency": ("frequency", frequency, {"units": "Hz"})},
        {
            "peak": float(frequency[amplitude.argmax()]),
            "low": edge(strong[0], strong[0] - 1),
            "high": edge(strong[-1], strong[-1] + 1),
            "top": float(time[inside[0]]),
            "base": float(time[inside[-1]]),
            "traces": count,
        },
    )


def _shape(seismic: xr.Dataset) -> tuple[int, int]:
    if not isinstance(seismic, xr.Dataset) or not {*LATERAL, "time"} <= set(seismic.dims):
        raise InputError("This is not seismic", remedy="Read it with read_seismic")
    return seismic.sizes["inline"], seismic.sizes["crossline"]


def _tiles(seismic: xr.Dataset, samples: int | None = None) -> list[tuple[slice, slice]]:
    shape, length = _shape(seismic), seismic.sizes["time"]
    fold = seismic["amplitude"].size // (shape[0] * shape[1] * length)
    return tiles(shape, _TILE_VALUES // (fold * (samples or length)))


def _map(side: ArrayLike, shape: tuple[int, int]) -> np.ndarray:
    if isinstance(side, xr.DataArray) and set(side.dims) == set(LATERAL):
        side = side.transpose(*LATERAL)
    values = np.asarray(side, dtype=float)
    if values.shape not in ((), shape):
        raise InputError(
            f"A side of the window has the shape {values.shape}, and the survey {shape}",
            remedy="Give a time in ms, or one for each trace",
        )
    return np.broadcast_to(values, shape)


def _samples(time: np.ndarray, step: float, bounds: np.ndarray) -> slice | None:
    """The samples that any of these times reach."""
    known = bounds[~np.isnan(bounds)]
    if not known.size:
        return None
    first, last = np.searchsorted(time, [known.min() - step, known.max() + step])
    return slice(int(first), int(last)) if last > first else None
