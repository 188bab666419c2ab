"""A synthetic well through a saline aquifer under a seal, and the same rock with CO2 in it."""

from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d

import rpbayes
from rpbayes import physics

DEPTH, TOP, BASE = np.arange(2560, 2900, 0.25), 2700.0, 2810.0
STATE = {"temperature": 96.0, "pressure": 27.5}


def _wander(generator: np.random.Generator, metres: float) -> np.ndarray:
    series = gaussian_filter1d(generator.normal(size=DEPTH.size), metres / 0.25, mode="wrap")
    return series / series.std()


def rock(seed: int = 0, saturation: float | np.ndarray = 0.0, patchiness: float = 0.0) -> dict:
    """The true logs, with this saturation of CO2 in the sand."""
    generator = np.random.default_rng(seed)
    inside = (DEPTH >= TOP) & (DEPTH < BASE)
    sand = inside & (_wander(generator, 1.5) > -1.3)
    clay = np.where(sand, 0.1, 0.62) * np.exp(0.15 * _wander(generator, 2))
    porosity = np.where(sand, 0.235, 0.13) * np.exp(0.1 * _wander(generator, 3))
    solid = physics.hill(
        [physics.MINERALS["quartz"], physics.Moduli(21, 7)], fractions=[1 - clay, clay]
    )
    dry = physics.krief(solid, porosity=porosity, exponent=np.where(sand, 3.1, 4.2))
    fluids = [physics.batzle_wang_brine(**STATE, salinity=0.078), physics.span_wagner_co2(**STATE)]
    shares = [1 - sand * saturation, sand * saturation]
    moduli = physics.patchy_saturation(
        dry,
        mineral=solid,
        fluids=fluids,
        saturations=shares,
        porosity=porosity,
        patchiness=patchiness,
    )
    density = (1 - porosity) * 2.66 + porosity * physics.wood(fluids, saturations=shares).density
    return vars(physics.velocities(moduli, density=density)) | {"porosity": porosity, "clay": clay}


def well(seed: int = 0) -> xr.Dataset:
    """As logged before injection, with curves named as in a LAS file."""
    true, generator = rock(seed), np.random.default_rng([seed, 1])
    curves = {
        "VP": ("vp", "km/s", 0.012),
        "VS": ("vs", "km/s", 0.02),
        "RHOB": ("density", "g/cc", 0.006),
        "PHIT": ("porosity", "v/v", 0.04),
        "VCL": ("clay", "v/v", 0.08),
    }
    logs = {
        key: ("depth", true[name] * np.exp(error * _wander(generator, 1)), {"units": unit})
        for key, (name, unit, error) in curves.items()
    }
    return xr.Dataset(logs, {"depth": DEPTH}, {"name": "Synthetic aquifer"})


def write(folder: Path, seed: int = 0) -> None:
    rpbayes.write_logs(well(seed), folder / "aquifer.las")
    tops = f"Name,MD (m)\nSeal,{DEPTH[0]}\nAquifer,{TOP}\nFloor,{BASE}\n"
    (folder / "tops.csv").write_text(tops)
