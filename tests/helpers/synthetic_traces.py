"""Synthetic wells, and traces that are made in the frequency domain from their unblocked logs."""

import numpy as np
import xarray as xr

TIME = np.arange(0, 3000.0, 4)
FREQUENCY = np.fft.rfftfreq(TIME.size, 0.004)
BAND = np.interp(FREQUENCY, [4, 10, 45, 75], [0, 1, 1, 0])
GAIN = 5000.0


def earth(seed):
    """Random beds from 500 to 3500 m, and their true times."""
    generator = np.random.default_rng(seed)
    depth = np.arange(500, 3500, 0.5)
    bed = np.cumsum(generator.random(depth.size) < 0.06)
    a, b, c = generator.normal(size=(3, bed.max() + 1))[:, bed]
    vp = 3 * np.exp(0.08 * a)
    curves = {
        "vp": vp,
        "vs": vp / 1.9 * np.exp(0.08 * c),
        "density": 2.3 * np.exp(0.015 * a + 0.02 * b),
        "true_time": 600 + np.cumsum(1 / vp) - 0.5 / vp,
    }
    attrs = {"name": f"W{seed}"}
    return xr.Dataset({k: ("depth", v) for k, v in curves.items()}, {"depth": depth}, attrs)


def shots_of(well):
    rows = slice(None, None, 200)
    values = {"depth": well.depth.values[rows], "time": well.true_time.values[rows]}
    return xr.Dataset({key: ("shot", x) for key, x in values.items()})


def record(well, *, phase=0.0, delay=lambda t: 0.0, noise=0.3, angle=0.0, seed=0):
    """A trace, with noise in the signal's band as a share of its RMS; and the noise's RMS."""
    vp, vs, density = (well[key].values for key in ("vp", "vs", "density"))
    sine, ratio = np.sin(np.radians(angle)) ** 2, (vs / vp)[1:] * (vs / vp)[:-1]
    a, b, r = (np.diff(np.log(x)) for x in (vp, vs, density))
    spikes = a / 2 / (1 - sine) + r / 2 - 2 * ratio * sine * (r + 2 * b)
    time = (well.true_time.values + 0.5 / vp)[:-1][spikes != 0]
    waves = np.exp(-2j * np.pi * np.outer(FREQUENCY, time + delay(time)) / 1000)
    signal = GAIN * np.fft.irfft(
        waves @ spikes[spikes != 0] * BAND * np.exp(1j * np.radians(phase))
    )
    random = np.fft.irfft(
        np.fft.rfft(np.random.default_rng(seed + 99).normal(size=TIME.size)) * BAND
    )
    level = noise * signal[200:600].std()
    return signal + level * random / random.std(), level


def true_wavelet(lag, phase):
    return GAIN * np.fft.irfft(BAND * np.exp(1j * np.radians(phase)))[np.rint(lag / 4).astype(int)]


def survey(amplitude, angles=None):
    """Inlines from 100 run north and crosslines from 200 east, 25 m apart."""
    amplitude = np.asarray(amplitude, "f4")
    dims = ("inline", "crossline", *(["angle"] if angles else []), "time")
    amplitude = amplitude.reshape((1,) * (len(dims) - amplitude.ndim) + amplitude.shape)
    row, column = np.indices(amplitude.shape[:2])
    coords = {"inline": 100 + row[:, 0], "crossline": 200 + column[0], "time": TIME}
    coords |= {"x": (dims[:2], 1000 + 25.0 * column), "y": (dims[:2], 5000 + 25.0 * row)}
    coords["live"] = (dims[:2], np.ones(row.shape, bool))
    coords |= {"angle": angles} if angles else {}
    return xr.Dataset({"amplitude": (dims, amplitude)}, coords, {"located": 1})
