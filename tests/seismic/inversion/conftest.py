"""A small synthetic survey, and its Gaussian problem written out densely without the package."""

from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr

from rpbayes.geostat import Structure, Variogram
from rpbayes.seismic._inversion._background import background_model
from rpbayes.seismic._inversion._prior import IntervalPrior

STEP, LEVEL = 4.0, 8.0


def ricker(lag, frequency=0.035):
    square = (np.pi * frequency * lag) ** 2
    return (1 - 2 * square) * np.exp(-square)


def ricker_autocorrelation(lag, frequency=0.035):
    square = (np.pi * frequency * lag) ** 2
    return (1 - 2 * square + square**2 / 3) * np.exp(-square / 2)


def survey(amplitude, angles=None, start=1000.0):
    """Bins of 25 by 50 m, turned by 30 degrees."""
    rows, columns = np.indices(amplitude.shape[:2])
    cosine, sine = np.cos(np.pi / 6), np.sin(np.pi / 6)
    lateral = ("inline", "crossline")
    coords = {
        "inline": 100 + rows[:, 0],
        "crossline": 500 + 2 * columns[0],
        "time": start + STEP * np.arange(amplitude.shape[-1]),
        "x": (lateral, 4e5 + 25 * rows * cosine - 50 * columns * sine),
        "y": (lateral, 6e6 + 25 * rows * sine + 50 * columns * cosine),
        "live": (lateral, np.isfinite(amplitude).reshape(*rows.shape, -1).any(axis=-1)),
    } | ({} if angles is None else {"angle": list(angles)})
    dims = (*lateral, "time") if angles is None else (*lateral, "angle", "time")
    return xr.Dataset({"amplitude": (dims, amplitude.astype(np.float32))}, coords, {"name": "s"})


def wavelet_of(noise, angles=(0,)):
    lag = STEP * np.arange(-15, 16)
    ones = np.ones(len(angles))
    variables = {
        "wavelet": (("angle", "lag"), np.outer(ones, ricker(lag))),
        "noise": ("angle", noise * ones),
        "noise_share": ("angle", 0.1 * ones),
    }
    return xr.Dataset(variables, {"angle": list(angles), "lag": lag})


def tied(name, time, impedance, row, column, shear=None, density=2.0, angles=1):
    ones = np.ones(time.size)
    curves = {"twt": time, "vp": impedance / density, "density": density * ones}
    curves |= {"row": (row * ones).astype(int), "column": (column * ones).astype(int)}
    curves |= {} if shear is None else {"vs": shear / density}
    misfit = np.random.default_rng(0).normal(size=(angles, 4000))
    traces = {"trace": (("angle", "time"), misfit), "synthetic": (("angle", "time"), 0 * misfit)}
    variables = {key: ("depth", values) for key, values in curves.items()} | traces
    return xr.Dataset(variables, {"depth": 2 * time}, {"name": name, "usable": 1})


def horizons_of(*times):
    names = [f"H{k}" for k in range(len(times))]
    dims = ("horizon", "inline", "crossline")
    return xr.Dataset({"time": (dims, np.array(times, float))}, {"horizon": names})


@dataclass
class Field:
    """Two intervals whose thickness varies by 60%, one of them pinching out at a corner."""

    shape: tuple = (6, 4)
    noise: float = 0.02
    margin: float = 40.0
    sd: tuple = (0.10, 0.06)
    vertical: tuple = (10.0, 20.0)
    lateral: tuple = (300.0, 300.0)

    def __post_init__(self):
        across, along = np.meshgrid(*(np.linspace(0, 1, n) for n in self.shape), indexing="ij")
        top = 1080 + 9 * across
        middle = top + 18 + 11 * along
        lower = np.where(across + along > 1.95, 0, 15 + 9 * across)
        self.horizons = horizons_of(top, middle, middle + lower)
        self.times = 1000 + STEP * np.arange(60)
        self.empty = survey(np.ones((*self.shape, 60)))
        self.wavelet = wavelet_of(self.noise)
        time = np.arange(990, 1260, 0.1)
        flat = tied("flat", time, LEVEL + 0 * time, 0, 0)
        self.background = background_model(self.empty, [flat], horizons=self.horizons)
        self.priors = [
            IntervalPrior(
                sd=sd,
                vertical=Variogram((Structure(range=vertical),)),
                lateral=Variogram(
                    (
                        Structure(range=lateral, minor_range=lateral / 2, azimuth=70, sill=3),
                        Structure(range=lateral / 3, model="spherical"),
                    )
                ),
            )
            for sd, vertical, lateral in zip(self.sd, self.vertical, self.lateral, strict=True)
        ]
        self.options = {"horizons": self.horizons, "thickness": 3.0, "margin": self.margin}
        self.options |= {"prior": self.priors, "noise_spectrum": "wavelet"}
        inner = np.moveaxis(self.horizons["time"].values, 0, -1).reshape(-1, 3)
        bounds = np.column_stack([inner[:, 0] - self.margin, inner, inner[:, 2] + self.margin])
        widths = np.array([width[width > 0].mean() for width in np.diff(bounds).T])
        self.counts = np.round(widths / [STEP, 3, 3, STEP]).astype(int)
        self.thickness = widths / self.counts
        ends = np.append(0, np.cumsum(self.counts))
        self.edges = np.array([np.interp(np.arange(ends[-1] + 1), ends, row) for row in bounds])

    def _lateral(self, length):
        east, north = (self.empty[name].values.ravel() for name in "xy")
        east, north = east[:, None] - east, north[:, None] - north
        sine, cosine = np.sin(np.radians(70)), np.cos(np.radians(70))
        long = np.hypot(east * sine + north * cosine, 2 * (east * cosine - north * sine)) / length
        short = np.minimum(3 * np.hypot(east, north) / length, 1)
        return 0.75 * np.exp(-3 * long) + 0.25 * (1 - 1.5 * short + 0.5 * short**3)

    def prior(self):
        """The covariance of every cell, ordered (trace, layer)."""
        owner, total = np.repeat(np.arange(4), self.counts), 0
        lags = np.abs(np.arange(owner.size)[:, None] - np.arange(owner.size))
        for interval, k in enumerate([0, 0, 1, 1]):
            along = np.exp(-3 * lags * self.thickness[interval] / self.vertical[k])
            inside = np.outer(owner == interval, owner == interval)
            total = total + np.kron(
                self._lateral(self.lateral[k]), self.sd[k] ** 2 * along * inside
            )
        return total

    def operator(self):
        """Every sample of every trace, against every cell."""
        from scipy.linalg import block_diag

        steps = np.diff(np.eye(self.counts.sum()), axis=0) / 2
        return block_diag(*(ricker(self.times[:, None] - e[1:-1]) @ steps for e in self.edges))

    def noise_covariance(self, first):
        """`first` is the sample of each trace from which its noise is counted."""
        index = (np.arange(self.times.size) - first[:, None]).ravel()
        lags = STEP * (index[:, None] - index)
        along = 0.9 * ricker_autocorrelation(lags) + 0.1 * (lags == 0)
        lateral = np.kron(self._lateral(self.lateral[0]), np.ones((self.times.size,) * 2))
        return self.noise**2 * along * lateral

    def well(self, name, truth, path):
        """A log through the true cells. `path` is its trace in each layer."""
        layers = np.arange(self.counts.sum())
        path = np.broadcast_to(path, layers.shape)
        edges = np.append(self.edges[path, layers], self.edges[path[-1], -1])
        time = np.arange(edges[0], edges[-1], 0.004)
        layer = np.searchsorted(np.maximum.accumulate(edges), time, side="right") - 1
        rows, columns = np.divmod(path[layer], self.shape[1])
        return tied(name, time, np.exp(truth[path[layer], layer]), rows, columns)


@pytest.fixture(scope="session")
def kit():
    """The builders of this file."""
    from types import SimpleNamespace

    names = ("Field", "survey", "wavelet_of", "tied", "horizons_of", "ricker")
    return SimpleNamespace(**{name: globals()[name] for name in names})
