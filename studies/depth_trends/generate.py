"""Writes one synthetic deep-water well. The compaction figures are those of Prada Socha (2020).

Porosity and the rock are worked out here by hand; only the brine comes from rpbayes.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.signal import lfilter

from rpbayes.io import write_logs
from rpbayes.physics import batzle_wang_brine

DATUM, WATER = 25.0, 1000.0
ONSET, ONSET_POROSITY, SURFACE_POROSITY = 3250.0, 0.3053, 0.45
# Porosity lost per km below the onset. The two ends are his; the middle one is their mean.
SLOPES = {"sand": 0.117, "shaly sand": 0.156, "shale": 0.195}
CLAY = {"sand": (0.02, 0.14), "shaly sand": (0.18, 0.36), "shale": (0.45, 0.7)}
# An interval that kept more porosity than its depth suggests: top, base and excess.
ANOMALY = (2600.0, 2630.0, 0.05)
_STEP = 0.5


def trend(depth: np.ndarray, slope: np.ndarray | float) -> np.ndarray:
    """Porosity at depths in m below the mudline."""
    mechanical = SURFACE_POROSITY * (ONSET_POROSITY / SURFACE_POROSITY) ** (depth / ONSET)
    return np.where(depth < ONSET, mechanical, ONSET_POROSITY - slope * (depth - ONSET) / 1000)


def elastic(depth: np.ndarray, porosity: np.ndarray, clay: np.ndarray) -> dict[str, np.ndarray]:
    """Quartz and clay by Hill's mean, Krief's frame, and Gassmann with the brine at that depth."""
    bulk, shear = (
        ((1 - clay) * quartz + clay * other + 1 / ((1 - clay) / quartz + clay / other)) / 2
        for quartz, other in ((36.8, 21.0), (44.0, 7.0))
    )
    brine = batzle_wang_brine(
        temperature=4 + 0.022 * depth, pressure=0.0101 * (depth + WATER), salinity=0.05
    )
    frame = (1 - porosity) ** (4.2 / (1 - porosity))
    pores = (1 - frame) ** 2 / (porosity / brine.bulk + (1 - frame - porosity) / bulk)
    density = (1 - porosity) * (2.65 - 0.05 * clay) + porosity * brine.density
    return {
        "vp": np.sqrt((frame * (bulk + 4 / 3 * shear) + pores) / density),
        "vs": np.sqrt(frame * shear / density),
        "density": density,
    }


def write(folder: Path, seed: int = 3) -> None:
    generator = np.random.default_rng(seed)
    depth = np.arange(1500, 4400, _STEP)

    def wander(size: float, length: float) -> np.ndarray:
        memory = np.exp(-_STEP / length)
        steps = generator.normal(0, size * np.sqrt(1 - memory**2), depth.size)
        return lfilter([1], [1, -memory], steps)

    beds = np.cumsum(generator.uniform(size=depth.size) < _STEP / 12)
    kind = generator.integers(0, 3, beds[-1] + 1)[beds]
    low, high = np.array(list(CLAY.values()))[kind].T
    clay = low + (high - low) * np.clip(0.5 + wander(0.25, 3), 0, 1)
    porosity = trend(depth, np.array(list(SLOPES.values()))[kind])
    porosity += wander(0.006, 30) + wander(0.012, 1.5)
    porosity += ANOMALY[2] * ((depth >= ANOMALY[0]) & (depth < ANOMALY[1]))
    rock = elastic(depth, porosity, clay)
    curves = {
        "PHIT": (porosity, "v/v"),
        "VCL": (clay, "v/v"),
        "VP": (rock["vp"] * np.exp(wander(0.015, 3)), "km/s"),
        "VS": (rock["vs"] * np.exp(wander(0.025, 3)), "km/s"),
        "RHOB": (rock["density"] + wander(0.012, 1), "g/cc"),
    }
    well = xr.Dataset(
        {key: ("depth", log.round(4), {"units": unit}) for key, (log, unit) in curves.items()},
        {"depth": depth + DATUM + WATER},
        {"name": "Synthetic", "notes": "Synthetic data."},
    )
    write_logs(well, folder / "well.las")
    cored = np.flatnonzero((np.abs(depth - 3020) < 20) | (np.abs(depth - 3900) < 30))
    rows = [
        f"{depth[i] + DATUM + WATER:.1f},{porosity[i] + generator.normal(0, 0.015):.4f}"
        for i in np.sort(generator.choice(cored, 60, replace=False))
    ]
    (folder / "core.csv").write_text("\n".join(["DEPTH (m),CPOR (v/v)", *rows, ""]), "utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
