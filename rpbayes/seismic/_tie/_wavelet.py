"""Wavelets of known shape, from a trace's spectrum, and from a file.

A phase of p degrees multiplies the positive frequencies by exp(ip).
"""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.signal.windows import tukey

from rpbayes._core import FilePath, read_bytes
from rpbayes.errors import InputError
from rpbayes.io import read_wavelet_table

from .._survey import Pulse

SIZE = 1024


def frequencies(interval: float) -> np.ndarray:
    return np.fft.rfftfreq(SIZE, interval / 1000)


def lags(length: float, interval: float) -> np.ndarray:
    half = int(np.clip(round(length / 2 / interval), 3, SIZE // 4 - 1))
    return interval * np.arange(-half, half + 1)


def spectrum(wavelet: np.ndarray) -> np.ndarray:
    """At `frequencies`, with zero lag as the origin of time."""
    length = wavelet.shape[-1]
    padded = np.pad(wavelet, [(0, 0)] * (wavelet.ndim - 1) + [(0, SIZE - length)])
    return np.fft.rfft(np.roll(padded, -(length // 2), axis=-1))


def from_spectrum(values: np.ndarray, length: int) -> np.ndarray:
    return np.roll(np.fft.irfft(values), length // 2, axis=-1)[..., :length]


def rotated(wavelet: np.ndarray, phase: float) -> np.ndarray:
    turned = from_spectrum(1j * spectrum(wavelet), wavelet.shape[-1])
    return np.cos(np.radians(phase)) * wavelet + np.sin(np.radians(phase)) * tapered(turned, 0.2)


def tapered(wavelet: np.ndarray, share: float) -> np.ndarray:
    """Brought to zero at both ends, with no response at zero frequency."""
    taper, bell = (tukey(wavelet.shape[-1] + 2, part)[1:-1] for part in (share, 1.0))
    wavelet = wavelet * taper
    return wavelet - bell * wavelet.sum(axis=-1, keepdims=True) / bell.sum()


def phase_of(wavelet: np.ndarray) -> np.ndarray:
    """The constant phase that, with no delay, is most like this wavelet's."""
    values = spectrum(wavelet)
    return np.degrees(np.angle((values * np.abs(values)).sum(axis=-1)))


def mean_frequency(power: np.ndarray, interval: float) -> float:
    """Weighted by the square of power, which a floor of white noise hardly moves."""
    weights = (power / power.max(axis=-1, keepdims=True)).reshape(-1, power.shape[-1]) ** 2
    return float(np.average(frequencies(interval), weights=weights.mean(axis=0)))


def wrapped_phase(degrees: ArrayLike) -> np.ndarray:
    """From -180 up to 180."""
    return (np.asarray(degrees) + 180) % 360 - 180


def autocovariance(series: np.ndarray, lags: int) -> np.ndarray:
    """Sums of lagged products along the last axis, from lag zero."""
    size = 1 << (series.shape[-1] + lags - 1).bit_length()
    return np.fft.irfft(np.abs(np.fft.rfft(series, size)) ** 2)[..., :lags]


def autocorrelation(series: np.ndarray, half: int) -> np.ndarray:
    """From lag -half to half, under a Hann taper."""
    products = autocovariance(series, half + 1)
    return products[..., np.abs(np.arange(-half, half + 1))] * np.hanning(2 * half + 3)[1:-1]


def power_of(traces: np.ndarray, half: int) -> np.ndarray:
    traces = (traces - traces.mean(axis=-1, keepdims=True)) * tukey(traces.shape[-1], 0.2)
    power = np.abs(spectrum(autocorrelation(traces, half)).real)
    return power + 1e-9 * power.max(axis=-1, keepdims=True) + 1e-300


def statistical(traces: np.ndarray, spikes: np.ndarray, lag: np.ndarray) -> np.ndarray:
    """(angle, lag), of zero phase: the traces' spectrum without white noise or the logs' colour."""
    interval = lag[1] - lag[0]
    power, frequency = power_of(traces, lag.size), frequencies(interval)
    centre = mean_frequency(power, interval)
    floor = np.median(power[:, -frequency.size // 5 :], axis=1, keepdims=True)
    power = np.maximum(power - np.minimum(2 * floor, 0.2 * power.max(axis=1, keepdims=True)), 0)
    # Reflectivity is seldom white. Its trend is taken as a power of frequency.
    band = (frequency > centre / 3) & (frequency < 2.5 * centre)
    colour = np.log(power_of(spikes, lag.size // 2)[:, band]).mean(axis=0)
    slope = np.clip(np.polyfit(np.log(frequency[band]), colour, 1)[0], 0, 1.5)
    amplitude = np.sqrt(power / np.maximum(frequency, centre / 2) ** slope)
    wavelet = tapered(from_spectrum(amplitude, lag.size), 0.6)
    return wavelet / np.abs(wavelet).max(axis=1, keepdims=True)


def ricker(frequency: float, lag: np.ndarray) -> np.ndarray:
    squared = (np.pi * frequency * lag / 1000) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def nearest_ricker(wavelet: np.ndarray, interval: float) -> float:
    """The peak frequency of the Ricker wavelet that is most like these zero-phase ones."""
    lag = lags((wavelet.shape[-1] - 1) * interval, interval)
    trials = mean_frequency(np.abs(spectrum(wavelet)) ** 2, interval) * np.linspace(0.6, 1.4, 81)
    shapes = np.array([ricker(trial, lag) for trial in trials])
    return float(trials[np.argmax(shapes @ wavelet.mean(axis=0) / np.linalg.norm(shapes, axis=1))])


def read_wavelet(path: FilePath) -> xr.Dataset:
    """Read a wavelet, to give to `tie_well` or `tie_wells`.

    Parameters
    ----------
    path
        Two columns, time and amplitude. Times that are under 0.1 apart are seconds, and otherwise
        ms. If none is negative, zero lag is put at the middle. Or the `wavelet.nc` or
        `assumptions.json` of a result, which have a wavelet for each angle.

    Returns
    -------
    xarray.Dataset
        `wavelet` along `lag` in ms.

    Examples
    --------
    >>> import numpy as np
    >>> seconds = np.arange(-16, 17) * 0.004
    >>> np.savetxt("pulse.txt", np.column_stack([seconds, np.sinc(80 * seconds)]))
    >>> rpbayes.read_wavelet("pulse.txt")["lag"].values[[0, -1]]
    array([-64.,  64.])
    """
    if Path(path).suffix.lower() in (".nc", ".json"):
        return _saved(path)
    lag, values, notes = read_wavelet_table(path)
    step = (lag[-1] - lag[0]) / (lag.size - 1)
    if step <= 0 or not np.allclose(np.diff(lag), step, rtol=0.02, atol=0):
        cause = "The times do not increase evenly"
        raise InputError(cause, file=path, remedy="Put time in the first column")
    if step < 0.1:
        lag = lag * 1000
        notes.append("The wavelet's times are taken as seconds.")
    if lag[0] >= 0:
        lag = lag - (lag[0] + lag[-1]) / 2
        notes.append("The wavelet has no negative times, so its middle is taken as zero lag.")
    coords = {"lag": ("lag", np.linspace(lag[0], lag[-1], lag.size), {"units": "ms"})}
    return xr.Dataset({"wavelet": ("lag", values)}, coords, {"notes": "\n".join(notes)})


def _saved(path: FilePath) -> xr.Dataset:
    """The shape alone, since another survey may have another gain or polarity."""
    content = read_bytes(path)
    try:
        if Path(path).suffix.lower() == ".json":
            signal = json.loads(content)["signal"]
            values, angles, lag = (signal[key] for key in ("wavelets", "angles", "lag"))
        else:
            stored = xr.load_dataset(path)
            values, angles, lag = (stored[key].values for key in ("wavelet", "angle", "lag"))
        coords = {"angle": angles, "lag": ("lag", lag, {"units": "ms"})}
        return xr.Dataset({"wavelet": (("angle", "lag"), values)}, coords)
    except (OSError, ValueError, KeyError, TypeError):
        remedy = "Give the wavelet.nc or assumptions.json of a result, or two columns of text"
        raise InputError("There is no wavelet here", file=path, remedy=remedy) from None


def resampled(
    given: xr.Dataset, interval: float, angles: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A given wavelet as (angle, lag) at the seismic's interval, and those lags."""
    if not isinstance(given, xr.Dataset) or "wavelet" not in given or "lag" not in given.coords:
        raise InputError("This is not a wavelet", remedy="Use read_wavelet or average_wavelet")
    if "angle" in given.dims and not np.array_equal(given["angle"].values, angles):
        cause = f"The wavelet is for angles {given['angle'].values}, and the seismic has {angles}"
        raise InputError(cause, remedy="Estimate it from this seismic")
    own, values = given["lag"].values, np.atleast_2d(given["wavelet"].transpose(..., "lag").values)
    lag = lags(2 * np.abs(own).max(), interval)
    if own.size != lag.size or not np.allclose(own, lag):
        if (step := own[1] - own[0]) < interval:
            values = values @ np.sinc((own[:, None] - lag) / interval) * step / interval
        else:
            values = np.array([Pulse(each, own)(lag) for each in values])
    return np.broadcast_to(values, (angles.size, lag.size)), lag
