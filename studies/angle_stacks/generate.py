"""A small synthetic survey of angle stacks, in which only the gradient tells sand from shale."""

from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import convolve1d, gaussian_filter

import rpbayes
from rpbayes import physics

SHAPE, BIN, ANGLES = (16, 14), 100.0, (8, 20, 32)
SITES = [(2, 3), (13, 2), (8, 7), (3, 11), (12, 12)]
FINE_TIME, TIME = np.arange(1840, 2260, 1.0), np.arange(1880, 2224, 4.0)
ROW, COLUMN = np.indices(SHAPE)


def truth(seed: int = 0) -> dict[str, np.ndarray]:
    """The rock on (inline, crossline, `FINE_TIME`)."""
    generator, shape = np.random.default_rng(seed), (*SHAPE, FINE_TIME.size)
    fields = [gaussian_filter(generator.normal(size=shape), (4, 4, 3)) for _ in range(4)]
    lithology, sorting, *rest = (field / field.std() for field in fields)
    clay = 0.35 + 0.28 * np.tanh(lithology)
    vp = 3.1 * np.exp(0.06 * sorting - 0.12 * (clay - 0.35))
    vs = vp / (1.62 + 0.6 * clay) * np.exp(0.04 * sorting + 0.015 * rest[0])
    density = 2.3 * np.exp(0.015 * sorting + 0.1 * (clay - 0.35) + 0.008 * rest[1])
    return {"vp": vp, "vs": vs, "density": density, "clay": clay}


def _ricker(lag: np.ndarray) -> np.ndarray:
    return (1 - 2 * (square := (np.pi * 0.03 * lag) ** 2)) * np.exp(-square)


def write(folder: Path, seed: int = 0) -> None:
    rock, generator = truth(seed), np.random.default_rng([seed, 1])
    elastic = [rock[name] for name in ("vp", "vs", "density")]
    upper, lower = (physics.Elastic(*(x[..., s] for x in elastic)) for s in np.s_[:-1, 1:])
    x, y, lateral = 500_000 + BIN * ROW, 6_500_000 + BIN * COLUMN, ("inline", "crossline")
    coords = {"inline": 1 + ROW[:, 0], "crossline": 1 + COLUMN[0], "time": TIME}
    coords |= {"x": (lateral, x), "y": (lateral, y), "live": (lateral, ROW >= 0)}
    for angle in ANGLES:
        spikes = physics.zoeppritz(upper, lower, angle=angle).real
        signal = spikes @ _ricker(FINE_TIME[:-1, None] + 0.5 - TIME)
        noise = convolve1d(generator.normal(size=signal.shape), _ricker(4.0 * np.arange(-12, 13)))
        traces = 1e4 * (signal + 0.3 * signal.std() * noise / noise.std())
        stack = xr.DataArray(traces.astype(np.float32), coords, (*lateral, "time"))
        rpbayes.write_seismic(stack, folder / f"stack_{angle}.sgy", description="Synthetic stack")
    for number, site in enumerate(SITES, 1):
        header = f"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\nWELL. A{number} : Synthetic\n"
        header += f"X.M {x[site]} :\nY.M {y[site]} :\n~C\n"
        header += "TWT.MS :\nVP.KM/S :\nVS.KM/S :\nRHOB.G/CC :\nVCL.V/V :\n~A"
        table = np.transpose([FINE_TIME, *(log[site] for log in rock.values())])
        np.savetxt(folder / f"A{number}.las", table, "%.4f", header=header, comments="")
