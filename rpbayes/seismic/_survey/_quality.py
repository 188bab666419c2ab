"""Amplitudes and frequencies of a survey, read a tile at a time."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d
from scipy.signal.windows import tukey

from rpbayes._core import Progress, public, remark_attributes, warning
from rpbayes.errors import InputError

from ._geometry import LATERAL, read_block, sample_interval, tiles
from ._grid import horizon_times
from ._horizons import MANY_GAPS

_TILE_VALUES = 1_000_000
_SPECTRUM_TRACES = 20_000
_SMOOTHING_HZ = 1.5


@public
def seismic_quality(
    seismic: xr.Dataset,
    horizons: xr.Dataset | None = None,
    *,
    window: Sequence[float] | None = None,
    around: float = 20.0,
) -> xr.Dataset:
    """A first look at a survey: its spectrum, and RMS amplitude on and between its horizons.

    Warns if over a fifth of the traces are missing or dead.

    Parameters
    ----------
    seismic
        From `read_seismic`.
    horizons
        From `map_horizons`.
    window
        First and last time in ms, for the spectrum and one more map. By default the spectrum
        covers the horizons and 150 ms beyond, or else whole traces.
    around
        Half the height of the window on each horizon, in ms.

    Returns
    -------
    xarray.Dataset
        `rms_amplitude` on (window, inline, crossline), and `spectrum` along `frequency` with the
        attributes of `amplitude_spectrum`.

    Examples
    --------
    Continuing the example of `tie_wells`:

    >>> rpbayes.seismic.seismic_quality(seismic, horizons)["window"].values.tolist()
    ['Top ± 20 ms', 'Base ± 20 ms', 'Top to Base']
    """
    _shape(seismic)
    if not around > 0:
        raise InputError(f"around is {around}", remedy="Give a time above zero, in ms")
    windows = _windows(seismic, horizons, window, around)
    spectrum = amplitude_spectrum(seismic, _zone(seismic, horizons) if window is None else window)
    rms = _rms_maps(seismic, list(windows.values())).assign_coords(window=list(windows))
    dead = 1 - np.mean(seismic["live"].values) if "live" in seismic else 0
    said = [warning("gaps", f"{dead:.0%} of the traces are missing or dead.")]
    return xr.Dataset(
        {"rms_amplitude": rms, "spectrum": spectrum["amplitude"].assign_attrs(spectrum.attrs)},
        attrs=remark_attributes(said if dead > MANY_GAPS else []),
    )


def _zone(seismic: xr.Dataset, horizons: xr.Dataset | None) -> tuple[float, float] | None:
    """The times that the horizons span, and enough beyond them to resolve low frequencies."""
    if horizons is None:
        return None
    time, margin = seismic["time"].values, max(150.0, 10 * sample_interval(seismic))
    first, last = np.quantile(horizons["time"].values.clip(time[0], time[-1]), [0.02, 0.98])
    return first - margin, last + margin


def _windows(
    seismic: xr.Dataset, horizons: xr.Dataset | None, window: Sequence[float] | None, half: float
) -> dict[str, tuple[Any, Any]]:
    """The windows for RMS amplitude, by title."""
    windows: dict[str, tuple[Any, Any]] = {}
    if horizons is not None:
        surfaces = np.moveaxis(horizon_times(seismic, horizons), -1, 0)
        times = dict(zip(horizons["horizon"].values, surfaces, strict=True))
        windows |= {f"{name} ± {half:g} ms": (t - half, t + half) for name, t in times.items()}
        windows |= {f"{a} to {b}": (times[a], times[b]) for a, b in pairwise(times)}
    if window is not None or horizons is None:
        first, last = seismic["time"].values[[0, -1]] if window is None else window
        windows[f"{first:g} to {last:g} ms"] = (first, last)
    return windows


def rms_amplitude(seismic: xr.Dataset, top: ArrayLike, base: ArrayLike) -> xr.DataArray:
    """The root-mean-square amplitude between two times, as an (inline, crossline) map.

    A sample counts by the part of its interval that lies between them, and all angles count alike.

    Parameters
    ----------
    seismic
        From `read_seismic`.
    top, base
        In ms: numbers, or (inline, crossline) arrays.

    Returns
    -------
    xarray.DataArray
        NaN at dead traces, and where the window has no thickness or lies outside the data.

    Examples
    --------
    Continuing the example of `tie_wells`:

    >>> top, base = horizons["time"]
    >>> rpbayes.seismic.rms_amplitude(seismic, top, base).dims
    ('inline', 'crossline')
    """
    return _rms_maps(seismic, [(top, base)]).isel(window=0)


def _rms_maps(seismic: xr.Dataset, windows: Sequence[tuple[ArrayLike, ArrayLike]]) -> xr.DataArray:
    """As `rms_amplitude` for several windows, in one pass: (window, inline, crossline)."""
    shape, time, step = _shape(seismic), seismic["time"].values, sample_interval(seismic)
    bounds = np.array([[_map(side, shape) for side in window] for window in windows])
    if (bounds[:, 0] > bounds[:, 1] + 1e-6).any():
        raise InputError("The top of the window lies below its base", remedy="Swap them")
    maps = np.full((len(windows), *shape), np.nan)
    parts = _tiles(seismic)
    with Progress("RMS amplitudes", len(parts)) as progress:
        for rows, columns in parts:
            progress()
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
                total = np.where(total > 1e-6, total, np.nan)
                maps[index, rows, columns] = np.sqrt((weight * energy[..., part]).sum(-1) / total)
    coords = {key: seismic[key].variable for key in (*LATERAL, "x", "y", "live") if key in seismic}
    units = {"units": seismic["amplitude"].attrs.get("units", "amplitude")}
    return xr.DataArray(maps, coords, ("window", *LATERAL), "rms_amplitude", units)


def amplitude_spectrum(seismic: xr.Dataset, window: Sequence[float] | None = None) -> xr.Dataset:
    """The mean amplitude spectrum. A large survey is sampled in tiles spread over it.

    Parameters
    ----------
    seismic
        From `read_seismic`.
    window
        First and last time in ms. By default, whole traces.

    Returns
    -------
    xarray.Dataset
        `amplitude` along `frequency` in Hz, lightly smoothed, and 1 at its peak. The attributes
        `peak`, `low` and `high` give that frequency and the band over which the amplitude reaches
        half of it (-6 dB).

    Examples
    --------
    Continuing the example of `tie_wells`:

    >>> band = rpbayes.seismic.amplitude_spectrum(seismic, (1400, 1700)).attrs
    >>> band["low"] < band["peak"] < band["high"]
    True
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
