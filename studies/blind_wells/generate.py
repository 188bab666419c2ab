"""Four synthetic wells in friable shaly sand. Each has its own bias, and errors that persist."""

from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d

import rpbayes
from rpbayes import physics

SAMPLES, STEP = 800, 0.25
CLAY = physics.Mineral(bulk=21.0, shear=7.0, density=2.6)
BRINE, OIL = physics.Fluid(bulk=2.8, density=1.05), physics.Fluid(bulk=1.0, density=0.78)


def _well(name: str, generator: np.random.Generator) -> xr.Dataset:
    def beds(length: float) -> np.ndarray:
        series = gaussian_filter1d(generator.normal(size=SAMPLES), length / STEP, mode="wrap")
        return series / series.std()

    def error() -> np.ndarray:
        return 0.02 * generator.normal() + 0.025 * beds(3) + 0.015 * beds(0.3)

    depth = generator.integers(2000, 2060) + STEP * np.arange(SAMPLES)
    clay = 0.35 + 0.33 * np.tanh(beds(4) + 0.4 * beds(0.5))
    porosity = np.clip(0.3 - 0.2 * clay + 0.03 * beds(1), 0.02, 0.36)
    water = np.where(depth < 2110, np.clip(0.15 + 1.6 * clay, 0, 1), 1.0)
    solid = physics.hill([physics.MINERALS["quartz"], CLAY], fractions=[1 - clay, clay])
    fluid = physics.wood([BRINE, OIL], saturations=[water, 1 - water])
    dry = physics.soft_sand(
        solid,
        porosity=porosity,
        critical_porosity=0.4,
        coordination_number=8,
        effective_pressure=0.011 * depth,
    )
    density = physics.bulk_density(
        solid_density=2.65 * (1 - clay) + CLAY.density * clay,
        fluid_density=fluid.density,
        porosity=porosity,
    )
    wet = physics.gassmann_saturate(dry, mineral=solid, fluid=fluid, porosity=porosity)
    rock, shared = physics.velocities(wet, density=density), error()
    curves = {
        "DT": (304.8 / rock.vp / np.exp(shared), "us/ft"),
        "DTS": (304.8 / rock.vs / np.exp(1.2 * shared + 0.7 * error()), "us/ft"),
        "RHOB": (density * np.exp(0.25 * error()), "g/cc"),
        "PHIT": (porosity, "v/v"),
        "VCL": (clay, "v/v"),
        "SW": (water, "v/v"),
    }
    logs = {key: ("depth", values, {"units": unit}) for key, (values, unit) in curves.items()}
    return xr.Dataset(logs, {"depth": depth}, {"name": f"Synthetic {name}"})


def write(folder: Path, seed: int = 3) -> None:
    generator = np.random.default_rng(seed)
    for name in "abc":
        rpbayes.write_logs(_well(name.upper(), generator), folder / f"{name}.las")
    rpbayes.write_logs(_well("D", generator).drop_vars("DTS"), folder / "no_shear.las")
