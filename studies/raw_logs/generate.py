"""Synthetic raw logs in sand, shale, marl and chalk. No model in the catalogue made this rock."""

from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d

import rpbayes

STEP = 0.3
# Quartz, calcite and clay in each kind of bed; porosity at the surface; its decay length in m.
BEDS = np.array(
    [
        [0.88, 0.02, 0.10, 0.44, 4500],
        [0.33, 0.04, 0.63, 0.58, 1700],
        [0.15, 0.50, 0.35, 0.50, 1900],
        [0.03, 0.93, 0.04, 0.60, 1800],
    ]
)


def well(name: str, generator: np.random.Generator, length: float = 450.0) -> xr.Dataset:
    """With curves named as in a LAS file."""
    depth = generator.integers(1500, 1750) + np.arange(0, length, STEP)

    def wander(metres: float) -> np.ndarray:
        series = gaussian_filter1d(generator.normal(size=depth.size), metres / STEP, mode="wrap")
        return series / series.std()

    def error(size: float) -> np.ndarray:
        return size * (0.4 * generator.normal() + 0.7 * wander(4) + 0.6 * wander(0.3))

    bed = np.cumsum(generator.random(depth.size) < STEP / 12)
    kind = generator.choice(4, bed[-1] + 1, p=[0.3, 0.35, 0.15, 0.2])[bed]
    *solids, surface, decay = gaussian_filter1d(BEDS[kind], 1.0, axis=0).T
    solids = np.array([each * np.exp(0.25 * wander(2)) for each in solids])
    quartz, calcite, clay = solids / solids.sum(axis=0)
    porosity = surface * np.exp(-depth / decay + 0.12 * wander(3))
    density = (1 - porosity) * (2.65 * quartz + 2.71 * calcite + 2.66 * clay) + 1.03 * porosity
    # Raymer's law, slowed in shallow clay. Vs follows a line for each mineral.
    solid_vp = 1 / (quartz / 5.7 + calcite / 6.1 + clay / 3.9)
    vp = (1 - porosity) ** 2 * solid_vp + 1.6 * porosity
    vp *= np.exp(-0.5 * clay**2 * np.exp(-(depth - 1500) / 600) + error(0.02 + 0.03 * clay))
    vs = quartz * (0.78 * vp - 0.75) + calcite * 0.52 * vp + clay * (0.72 * vp - 0.8)
    gamma_ray = (20 * quartz + 10 * calcite + 150 * clay) * generator.uniform(0.85, 1.2)
    absorption = (1 - porosity) * (4.8 * quartz + 13.8 * calcite + 9 * clay) + 0.5 * porosity
    curves = {
        "DT": (304.8 / vp, "us/ft"),
        "DTS": (304.8 / vs / np.exp(error(0.025)), "us/ft"),
        "RHOB": (density + error(0.015), "g/cc"),
        "NPHI": (porosity + (1 - porosity) * (0.24 * clay - 0.03 * quartz) + error(0.012), "v/v"),
        "GR": (gamma_ray * np.exp(error(0.08)), "gAPI"),
        "RT": (np.exp(error(0.15)) / (porosity**2 / 0.05 + 0.3 * clay), "ohm.m"),
        "PEF": (absorption * 1.07 / (density + 0.188) + error(0.12), "b/e"),
    }
    logs = {key: ("depth", values, {"units": unit}) for key, (values, unit) in curves.items()}
    return xr.Dataset(logs, {"depth": depth}, {"name": f"Synthetic {name}"})


def write(folder: Path, seed: int = 0) -> None:
    generator = np.random.default_rng(seed)
    for name in "abc":
        rpbayes.write_logs(well(name.upper(), generator), folder / f"{name}.las")
    rpbayes.write_logs(well("D", generator).drop_vars(["DT", "DTS"]), folder / "no_sonic.las")
