"""Synthetic wells at several angles through one anisotropic shale with beds of sand.

The vertical velocities follow Raymer's law and straight lines for Vs, which no model in the
catalogue does. Each well has its own level of velocity, as real wells have.
"""

from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d

import rpbayes
from rpbayes import physics

ANGLES = {"vertical": 0.0, "slanted": 40.0, "steep": 70.0}
THOMSEN, STEP = (0.25, 0.1, 0.3), 0.5


def well(
    name: str, generator: np.random.Generator, thomsen: tuple = THOMSEN, length: float = 400.0
) -> tuple[xr.Dataset, np.ndarray]:
    """The logs, named as in a LAS file, and the Vp that a vertical well would have read."""
    depth = 2500 + np.arange(0, length, STEP)

    def wander(metres: float) -> np.ndarray:
        series = gaussian_filter1d(generator.normal(size=depth.size), metres / STEP, mode="wrap")
        return series / series.std()

    def error(size: float) -> np.ndarray:
        return np.exp(size * (0.8 * generator.normal() + 0.7 * wander(3) + 0.5 * wander(0.5)))

    shale = gaussian_filter1d((wander(6) > -0.5).astype(float), 1.5)
    clay = (0.08 + 0.57 * shale) * np.exp(0.1 * wander(2))
    porosity = (0.2 - 0.08 * shale) * np.exp(0.15 * wander(3))
    density = 2.66 * (1 - porosity) + 1.03 * porosity
    vp = ((1 - porosity) ** 2 / ((1 - clay) / 5.6 + clay / 3.4) + 1.6 * porosity) * error(0.02)
    vs = ((1 - clay) * (0.78 * vp - 0.75) + clay * (0.72 * vp - 0.75)) * error(0.015)
    rock = physics.Thomsen(vp, vs, *(x * np.minimum(clay / 0.6, 1) for x in thomsen))
    inclination = np.abs(ANGLES[name] + 2 * wander(40))
    stiffness = physics.vti_stiffness(rock, density=density)
    waves = physics.vti_velocities(stiffness, density=density, angle=inclination)
    curves = {
        "DT": (304.8 / waves.vp, "us/ft"),
        "DTS": (304.8 / waves.vsh, "us/ft"),
        "RHOB": (density * error(0.005), "g/cc"),
        "PHIT": (porosity, "v/v"),
        "VCL": (clay, "v/v"),
        "INCL": (inclination, "deg"),
    }
    logs = {key: ("depth", values, {"units": unit}) for key, (values, unit) in curves.items()}
    return xr.Dataset(logs, {"depth": depth}, {"name": f"Synthetic {name}"}), vp


def write(folder: Path, seed: int = 0) -> None:
    generator = np.random.default_rng(seed)
    for name in ANGLES:
        rpbayes.write_logs(well(name, generator)[0], folder / f"{name}.las")
