"""A synthetic organic-shale well, with cores, whose constants change with depth in a known way."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter1d

import rpbayes
from rpbayes import physics

SAMPLES, STEP = 2200, 0.1524
KEROGEN = physics.Mineral(bulk=5.5, shear=3.2, density=1.3)
BRINE, OIL = physics.Fluid(bulk=3.0, density=1.1), physics.Fluid(bulk=1.2, density=0.8)


def write(folder: Path, seed: int = 7) -> None:
    generator = np.random.default_rng(seed)
    depth = 2600 + STEP * np.arange(SAMPLES)

    def beds(length: float) -> np.ndarray:
        series = gaussian_filter1d(generator.normal(size=SAMPLES), length / STEP, mode="wrap")
        return (series - series.mean()) / series.std()

    def waves() -> np.ndarray:
        periods, phases = generator.uniform(45, 260, (2, 4, 1))
        return np.sin(2 * np.pi * depth / periods + phases).sum(axis=0) / np.sqrt(2)

    truth = {
        "krief_exponent": 5.5 + 0.7 * waves(),
        "clay_bulk": 22 + 3.0 * waves(),
        "clay_shear": 10 + 1.6 * waves(),
        "clay_density": 2.6 + 0.07 * waves(),
    }
    clay = 0.33 + 0.22 * np.tanh(0.7 * beds(0.6) + 0.4 * beds(8))
    carbonate = (1 - clay) * (0.3 + 0.25 * np.tanh(beds(0.8)))
    silt = 1 - clay - carbonate
    toc = 0.03 + 0.025 * np.tanh(0.6 * beds(0.7) + 0.5 * beds(10))
    porosity = 0.085 + 0.055 * np.tanh(0.8 * beds(0.5) + 0.3 * beds(6))
    water = np.clip(0.85 - 9 * toc + 0.05 * beds(1), 0.1, 1)
    feldspar, dolomite = 0.3 + 0.08 * waves(), 0.25 + 0.07 * waves()
    shares = {
        "quartz": silt * (1 - feldspar),
        "plagioclase": silt * feldspar,
        "calcite": carbonate * (1 - dolomite),
        "dolomite": carbonate * dolomite,
        "clay": clay,
    }

    own_clay = physics.Mineral(*(truth[f"clay_{key}"] for key in ("bulk", "shear", "density")))
    minerals = [own_clay if name == "clay" else physics.MINERALS[name] for name in shares]
    grains = sum(v * mineral.density for v, mineral in zip(shares.values(), minerals, strict=True))
    kerogen = physics.toc_to_kerogen(toc, mineral_density=grains, kerogen_density=KEROGEN.density)
    fractions = [*(v * (1 - kerogen) for v in shares.values()), kerogen]
    solid = physics.hill([*minerals, KEROGEN], fractions=fractions)
    fluid = physics.wood([BRINE, OIL], saturations=[water, 1 - water])
    dry = physics.krief(solid, porosity=porosity, exponent=truth["krief_exponent"])
    density = physics.bulk_density(
        solid_density=grains * (1 - kerogen) + KEROGEN.density * kerogen,
        fluid_density=fluid.density,
        porosity=porosity,
    )
    wet = physics.gassmann_saturate(dry, mineral=solid, fluid=fluid, porosity=porosity)
    rock = physics.velocities(wet, density=density)

    shared = 0.015 * beds(0.15)
    curves = {
        "VP": (rock.vp * np.exp(shared), "km/s"),
        "VS": (rock.vs * np.exp(0.7 * shared + 0.015 * beds(0.15)), "km/s"),
        "RHOB": (density * np.exp(0.006 * beds(0.15)), "g/cc"),
        "PHIT": (porosity, "v/v"),
        "PHIE": (porosity * (1 - clay), "v/v"),
        "SW": (water, "v/v"),
        "TOC": (100 * toc, "wt%"),
        "VCLAY": (clay, "v/v"),
        "VQTZ": (silt, "v/v"),
        "VCALC": (carbonate, "v/v"),
    }
    logs = {name: ("depth", values, {"units": unit}) for name, (values, unit) in curves.items()}
    well = xr.Dataset(logs, {"depth": depth}, {"name": "Synthetic shale"})
    rpbayes.write_logs(well, folder / "shale.las")
    cores = pd.DataFrame({"depth_m": depth, **shares}).iloc[15::33]
    cores.to_csv(folder / "cores.csv", index=False, float_format="%.4f")
    pd.DataFrame({"depth_m": depth, **truth}).to_csv(
        folder / "truth.csv", index=False, float_format="%.4f"
    )
