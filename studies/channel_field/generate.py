"""A synthetic field of sand channels in shale, with thin coals and cemented beds.

The channels are objects that wind across the map and cut down into what is there, and the rock
comes from rock physics. Neither is what the inversions assume: no Markov chain, and no Gaussian
field.
"""

from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import convolve1d, gaussian_filter, gaussian_filter1d

import rpbayes
from rpbayes import physics

SEED, SHAPE, BIN, WELLS = 3, (44, 36), 50.0, 12
LATERAL, HORIZONS = ("inline", "crossline"), ("Top", "Base")
FACIES = {1: "shale", 2: "sand", 3: "coal", 4: "cemented"}
FINE = 0.5
FINE_TIME, TIME = np.arange(1820, 2300, FINE), np.arange(1880, 2244, 4.0)
# Slices of the same age, each 0.5 ms on average: above the reservoir, in it, and below.
ABOVE, INSIDE, BELOW = 400, 220, 400
ROW, COLUMN = np.indices(SHAPE)


def _field(generator: np.random.Generator, shape: tuple, lengths: tuple) -> np.ndarray:
    found = gaussian_filter(generator.standard_normal(shape, np.float32), lengths)
    return found / found.std()


def _facies(generator: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """(inline, crossline, slice): the facies, and in sand the height above the channel's floor."""
    slices = ABOVE + INSIDE + BELOW
    facies, height = np.ones((*SHAPE, slices), np.int8), np.zeros((*SHAPE, slices), np.float32)
    level = np.arange(slices)
    for _ in range(slices // 45):
        top = generator.integers(slices)
        swamp = _field(generator, SHAPE, (5, 5)) + generator.normal(0, 0.4)
        facies[(level >= top) & (level < top + 5 * np.tanh(2 * swamp)[..., None])] = 3
    # The river keeps coming back to one belt, so the sand is far from evenly spread.
    belt, course = generator.uniform(-12, 12), generator.uniform(0, np.pi)
    count = int(slices * generator.uniform(0.07, 0.13))
    for top in np.sort(generator.integers(-20, slices, count))[::-1]:
        turn, wave = course + generator.normal(0, 0.25), generator.uniform(16, 34)
        along = (ROW - 22) * np.cos(turn) + (COLUMN - 18) * np.sin(turn)
        across = (COLUMN - 18) * np.cos(turn) - (ROW - 22) * np.sin(turn)
        across -= generator.normal(belt, 13) + 3 * np.sin(
            2 * np.pi * (along / wave + generator.random())
        )
        depth = generator.uniform(12, 30) * (1 - (across / generator.uniform(3.5, 8)) ** 2)
        cut = (level >= top) & (level < top + depth[..., None])
        above_floor = top + depth[..., None] - level
        lag = above_floor < 4 * np.tanh(2 * _field(generator, SHAPE, (3, 3)) - 0.8)[..., None]
        facies[cut], height[cut] = np.where(lag, 4, 2)[cut], (above_floor / 30)[cut]
    return facies, height


def truth(seed: int = SEED) -> xr.Dataset:
    """The rock on (inline, crossline, time) in cells of 0.5 ms, and each `horizon_time`."""
    generator = np.random.default_rng([seed, 0])
    facies, height = _facies(generator)
    first, second = (_field(generator, facies.shape, (4, 4, 3)) for _ in range(2))
    sand, coal, cemented = (facies == code for code in (2, 3, 4))
    clay = np.where(facies == 1, 0.6 + 0.1 * first, 0.04 + 0.16 * height + 0.02 * first).clip(
        0, 0.9
    )
    porosity = np.select([sand, cemented, coal], [0.29 - 0.3 * clay, 0.06, 0.05], 0.125)
    porosity = porosity * np.exp(
        np.where(sand, 0.07, 0.13) * second - np.arange(facies.shape[-1]) / 9000 + 0.055
    )
    water = np.where(sand, 0.15 + 1.2 * clay + 0.03 * second.clip(-2, 2), 1.0).clip(0, 1)
    quartz, mud = physics.MINERALS["quartz"], physics.MINERALS["clay"]
    solid = physics.hill([quartz, mud], fractions=[1 - clay, clay])
    fluids = [physics.Fluid(bulk=2.8, density=1.05), physics.Fluid(bulk=0.9, density=0.75)]
    fluid = physics.wood(fluids, saturations=[water, 1 - water])
    dry = physics.krief(solid, porosity=porosity, exponent=3.2)
    density = (1 - porosity) * 2.63 + porosity * fluid.density
    wet = physics.gassmann_saturate(dry, mineral=solid, fluid=fluid, porosity=porosity)
    elastic = physics.velocities(wet, density=density)
    rock = {
        "vp": np.where(coal, 2.5 + 0.1 * first, elastic.vp),
        "vs": np.where(coal, 1.2, elastic.vs),
    }
    rock |= {"density": np.where(coal, 1.65 + 0.1 * second, density), "porosity": porosity}
    rock |= {"water_saturation": water, "facies": facies, "impedance": rock["vp"] * rock["density"]}

    top = 2015 - 25 * np.exp(-(((ROW - 20) / 18) ** 2) - ((COLUMN - 17) / 16) ** 2)
    base = top + FINE * INSIDE * (0.9 + 0.2 * ROW / SHAPE[0])
    age = ABOVE + INSIDE * np.clip((FINE_TIME - top[..., None]) / (base - top)[..., None], 0, 1)
    age += (
        np.minimum(FINE_TIME - top[..., None], 0) + np.maximum(FINE_TIME - base[..., None], 0)
    ) / FINE
    index = age.astype(int).clip(0, facies.shape[-1] - 1)
    cubes = {
        name: ((*LATERAL, "time"), np.take_along_axis(x, index, -1)) for name, x in rock.items()
    }
    cubes["horizon_time"] = (("horizon", *LATERAL), np.array([top, base]))
    coords = {"inline": 1 + ROW[:, 0], "crossline": 1 + COLUMN[0], "time": FINE_TIME}
    coords |= {"x": (LATERAL, 430_000 + BIN * ROW), "y": (LATERAL, 6_470_000 + BIN * COLUMN)}
    return xr.Dataset(cubes, coords | {"horizon": list(HORIZONS), "live": (LATERAL, ROW >= 0)})


def _seismic(field: xr.Dataset, generator: np.random.Generator) -> xr.DataArray:
    """A 35 Hz Ricker wavelet, and noise with 15% of the energy, half of it alike between traces."""
    impedance = field["impedance"].values
    spikes = np.diff(impedance) / (impedance[..., 1:] + impedance[..., :-1])

    def ricker(lag: np.ndarray) -> np.ndarray:
        return (1 - 2 * (square := (np.pi * 0.035 * lag) ** 2)) * np.exp(-square)

    signal = spikes @ ricker(FINE_TIME[:-1, None] + FINE / 2 - TIME)
    coherent, scattered = convolve1d(
        generator.normal(size=(2, *signal.shape)), ricker(4.0 * np.arange(-12, 13))
    )
    parts = [
        gaussian_filter(coherent, (1.5, 1.5, 0)),
        scattered,
        generator.normal(size=signal.shape),
    ]
    noise = sum(share**0.5 * x / x.std() for share, x in zip((0.5, 0.4, 0.1), parts, strict=True))
    traces = 1e4 * (signal + noise * signal.std() * (0.15 / 0.85) ** 0.5)
    coords = {name: field[name] for name in (*LATERAL, "x", "y", "live")} | {"time": TIME}
    return xr.DataArray(traces.astype(np.float32), coords, (*LATERAL, "time"))


def write(folder: Path, seed: int = SEED) -> None:
    """The logs are in two-way time, as interpretation software exports them after a tie."""
    field, generator = truth(seed), np.random.default_rng([seed, 1])
    rpbayes.write_seismic(
        _seismic(field, generator), folder / "seismic.sgy", description="Synthetic full stack"
    )
    for name, time in zip(HORIZONS, field["horizon_time"].values, strict=True):
        table = np.stack([1 + ROW, 1 + COLUMN, time], axis=-1).reshape(-1, 3)
        np.savetxt(
            folder / f"{name.lower()}.csv",
            table,
            "%d,%d,%.2f",
            header="Inline,Crossline,TWT (ms)",
            comments="",
        )
    curves = {
        "VP.KM/S": "vp",
        "RHOB.G/CC": "density",
        "PHIT.V/V": "porosity",
        "SW.V/V": "water_saturation",
    }
    for number, site in enumerate(
        generator.choice(np.flatnonzero((ROW % 4 == 2) & (COLUMN % 4 == 2)), WELLS, replace=False),
        1,
    ):
        well = field.isel(dict(zip(LATERAL, np.unravel_index(site, SHAPE), strict=True)))
        errors = gaussian_filter1d(generator.normal(1, 0.02, (len(curves), FINE_TIME.size)), 1)
        logs = np.array([well[name].values for name in curves.values()]) * errors
        logs[-1] = np.minimum(logs[-1], 1)
        header = (
            f"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\nWELL. C{number:02} : Synthetic\n"
        )
        header += f"X.M {well['x'].item()} :\nY.M {well['y'].item()} :\n~C\n"
        header += "".join(f"{x} :\n" for x in ("TWT.MS", *curves, "FACIES.")) + "~A"
        table = np.transpose([FINE_TIME, *logs, well["facies"].values])
        np.savetxt(folder / f"C{number:02}.las", table, "%.4f", header=header, comments="")
