"""A synthetic deviated well, damaged in known places."""

from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d

from rpbayes.io import write_logs
from rpbayes.physics import gardner

TOPS = {"Upper Shale": 1950.0, "Main Sand": 2120.0, "Lower Shale": 2230.0, "Deep Sand": 2320.0}
WASHOUTS = ((2050.0, 2066.0), (2262.0, 2271.0))
GAP = (2335.0, 2370.0)
CEMENTED = (2140.0, 2175.0, 2205.0)
UNITS = {"vp": "km/s", "vs": "km/s", "density": "g/cc", "caliper": "in"}


def write(folder: Path) -> None:
    random = np.random.default_rng(1)
    depth = np.arange(2000, 2400, 0.1524)

    def wander(metres: float) -> np.ndarray:
        values = gaussian_filter1d(random.normal(size=depth.size), metres / 0.1524)
        return values / values.std()

    def save(curves: dict[str, np.ndarray], file: str) -> None:
        logs = {k: ("depth", x, {"units": UNITS.get(k, "v/v")}) for k, x in curves.items()}
        attrs = {"name": "Synthetic-1", "notes": "Synthetic data."}
        write_logs(xr.Dataset(logs, {"depth": depth}, attrs), folder / file)

    sand = gaussian_filter1d(1.0 * (np.searchsorted(list(TOPS.values()), depth) % 2 == 0), 3)
    cement = gaussian_filter1d(sum(1.0 * (abs(depth - at) < 0.4) for at in CEMENTED), 1)
    vp = 2.8 + 0.5 * sand + 1.4 * cement + 0.08 * wander(3) + 0.04 * wander(0.2)
    vs = 0.8 * vp - 0.95 + 0.12 * sand + 0.02 * wander(0.3)
    scatter = 0.012 * wander(2) + 0.008 * wander(0.2)
    density = gardner(vp, factor=1.8) * np.exp(scatter - 0.015 * sand)
    save({"vp": vp, "vs": vs, "density": density}, "truth.csv")

    neutron = 0.34 - 0.12 * sand - 0.15 * cement + 0.01 * wander(0.4)
    washout = sum(1.0 * ((depth > top) & (depth < base)) for top, base in WASHOUTS)
    caliper = np.where(depth < 2110, 12.25, 8.5) + washout * (3.5 + 0.5 * wander(0.5))
    density -= washout * (0.35 + 0.08 * wander(0.5))
    density[(depth > GAP[0]) & (depth < GAP[1])] = np.nan
    for curve in (vp, vs):
        curve[random.choice(depth.size, 12, replace=False)] *= random.uniform(0.75, 0.85, 12)
    logs = {"vp": vp, "vs": vs, "density": density, "neutron": neutron + 0.12 * washout}
    logs |= {"porosity": (2.65 - density) / 1.65, "caliper": caliper + 0.1 * wander(0.5)}
    save(logs, "well.las")

    tops = [f"{name},{top}" for name, top in TOPS.items()]
    (folder / "tops.csv").write_text("\n".join(["Formation,MD (m)", *tops, ""]))
    stations = [f"{md},{np.clip((md - 900) / 30, 0, 40):g},135" for md in range(0, 2430, 30)]
    (folder / "survey.csv").write_text("\n".join(["MD (m),INC (deg),AZI (deg)", *stations, ""]))
