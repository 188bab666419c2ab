"""Four synthetic sand-shale wells with raw logs. Only Alpha has shear.

The rock is a Xu-White frame with oil, its resistivity follows Simandoux, and every log is noisy.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d

from rpbayes import physics
from rpbayes.io import write_logs

# The top of each well, and how far below it the oil-water contact lies, in m.
WELLS = {"Alpha": (2400, 70), "Bravo": (2460, 0), "Charlie": (2350, 100), "Delta": (2430, 50)}
SAND_PORES, CLAY_PORES = 0.15, 0.07
WATER_RESISTIVITY, SHALE_RESISTIVITY, SHALE_POROSITY = 0.05, 2.0, 0.12
CLAY = physics.Mineral(21.0, 8.0, 2.7)
BRINE, OIL = physics.Fluid(2.7, 1.04), physics.Fluid(1.0, 0.78)

_STEP, _SAMPLES = 0.5, 400


def truth(name: str, saturation: float | None = None) -> dict[str, np.ndarray]:
    """The noise-free rock. `saturation` puts that Sw in all effective pores."""
    generator = np.random.default_rng(list(WELLS).index(name))
    top, contact = WELLS[name]
    below = _STEP * np.arange(_SAMPLES)

    def wander(length: float) -> np.ndarray:
        values = gaussian_filter1d(generator.normal(size=_SAMPLES), length / _STEP)
        return (values - values.mean()) / values.std()

    shale = np.clip(0.4 + 0.6 * wander(2.5), 0, 1)
    effective = (1 - shale) * np.clip(0.24 + 0.04 * wander(2), 0.05, 0.34)
    porosity = effective + shale * SHALE_POROSITY
    clay = np.minimum(shale * (1 - SHALE_POROSITY) / (1 - porosity), 1)
    water = np.where((below < contact) & (shale < 0.4), 0.2 + 0.5 * shale, 1.0)
    if saturation is not None:
        water = np.full(_SAMPLES, saturation)
    oil = (1 - water) * effective / porosity

    quartz = physics.MINERALS["quartz"]
    solid = physics.hill([quartz, CLAY], fractions=[1 - clay, clay])
    fluid = physics.wood([BRINE, OIL], saturations=[1 - oil, oil])
    frame = physics.xu_white(
        solid,
        porosity=porosity,
        clay=clay,
        sand_aspect_ratio=SAND_PORES,
        clay_aspect_ratio=CLAY_PORES,
    )
    grains = (1 - clay) * quartz.density + clay * CLAY.density
    density = (1 - porosity) * grains + porosity * fluid.density
    wet = physics.gassmann_saturate(frame, mineral=solid, fluid=fluid, porosity=porosity)
    elastic = physics.velocities(wet, density=density)
    conductivity = (effective * water) ** 2 / WATER_RESISTIVITY + shale * water / SHALE_RESISTIVITY
    return {
        "depth": top + below,
        "shale_volume": shale,
        "clay": clay,
        "total_porosity": porosity,
        "effective_porosity": effective,
        "water_saturation": water,
        "vp": elastic.vp,
        "vs": elastic.vs,
        "density": density,
        "resistivity": 1 / conductivity,
    }


def write(folder: Path) -> None:
    generator = np.random.default_rng(10)

    def noise(size: float) -> np.ndarray:
        return generator.normal(0, size, _SAMPLES)

    for name in WELLS:
        rock = truth(name)
        shale = rock["shale_volume"]
        curves = {
            "GR": (25 + 100 * shale + noise(2.5), "gAPI"),
            "NPHI": (rock["total_porosity"] + 0.22 * shale + noise(0.01), "v/v"),
            "RHOB": (rock["density"] + noise(0.01), "g/cc"),
            "RT": (rock["resistivity"] * np.exp(noise(0.04)), "ohm.m"),
            "VP": (rock["vp"] * np.exp(noise(0.015)), "km/s"),
        }
        if name == "Alpha":
            curves["VS"] = (rock["vs"] * np.exp(noise(0.02)), "km/s")
        well = xr.Dataset(
            {key: ("depth", log.round(4), {"units": unit}) for key, (log, unit) in curves.items()},
            {"depth": rock["depth"]},
            {"name": name, "notes": "Synthetic data."},
        )
        write_logs(well, folder / f"{name.lower()}.las")


if __name__ == "__main__":
    write(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
