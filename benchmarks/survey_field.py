"""A synthetic survey of any size, for timing. Its traces are band-limited noise, not geology."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import convolve1d, gaussian_filter1d

import rpbayes

LAG = 4.0 * np.arange(-15, 16)
RICKER = (1 - 2 * (np.pi * 0.03 * LAG) ** 2) * np.exp(-((np.pi * 0.03 * LAG) ** 2))
WAVELET = xr.Dataset(
    {
        "wavelet": (("angle", "lag"), [RICKER]),
        "noise": ("angle", [0.015]),
        "noise_share": ("angle", [0.1]),
    },
    {"angle": [0], "lag": LAG},
)


def cube(shape: tuple[int, int], samples: int) -> xr.DataArray:
    """25 m bins, and 4 ms samples from 1000 ms."""
    white = np.random.default_rng(0).standard_normal((*shape, samples), dtype=np.float32)
    rows, columns = np.indices(shape)
    lateral = ("inline", "crossline")
    coords = {
        "inline": 1 + rows[:, 0],
        "crossline": 1 + columns[0],
        "time": 1000 + 4.0 * np.arange(samples),
        "x": (lateral, 5e5 + 25.0 * rows),
        "y": (lateral, 6e6 + 25.0 * columns),
    }
    return xr.DataArray(convolve1d(white, 0.03 * RICKER, axis=-1), coords, (*lateral, "time"))


def write_cube(path: Path, shape: tuple[int, int], samples: int) -> None:
    rpbayes.write_seismic(cube(shape, samples), path)


def horizons(shape: tuple[int, int]) -> xr.Dataset:
    """Three intervals of 63 ms on average. No two traces have the same thicknesses."""
    across, along = np.meshgrid(*(np.linspace(0, 2 * np.pi, n) for n in shape), indexing="ij")
    widths = [63 + 18 * np.sin(k * across + along + k) for k in (1, 2, 3)]
    times = np.cumsum([1090 + 15 * np.sin(across) * np.cos(along), *widths], axis=0)
    return xr.Dataset(
        {"time": (("horizon", "inline", "crossline"), times)}, {"horizon": list("ABCD")}
    )


def ties(shape: tuple[int, int], samples: int, count: int) -> list[xr.Dataset]:
    generator, time, found = np.random.default_rng(1), np.arange(1000, 1000 + 4 * samples, 0.2), []
    for number in range(count):
        log = 4 * np.exp(0.6 * gaussian_filter1d(generator.normal(size=time.size), 10))
        place = {
            key: np.full(time.size, generator.integers(n))
            for key, n in zip(("row", "column"), shape, strict=True)
        }
        curves = {"twt": time, "vp": log, "density": 2.4 + 0 * log} | place
        silent = (("angle", "time"), np.zeros((1, samples)))
        variables = {key: ("depth", x) for key, x in curves.items()} | {
            "trace": silent,
            "synthetic": silent,
        }
        found.append(
            xr.Dataset(variables, {"depth": 2 * time}, {"name": f"W{number}", "usable": 1})
        )
    return found
