"""A synthetic shaly sand, and its rock physics as a user would write it by hand."""

import numpy as np
import xarray as xr

TRUTH = {"krief_exponent": 3.6, "clay_bulk": 20.0, "clay_shear": 8.0, "clay_density": 2.6}
FIXED = {
    "quartz_bulk": 37.0,
    "quartz_shear": 44.0,
    "quartz_density": 2.65,
    "brine_bulk": 2.8,
    "brine_density": 1.05,
}
SCATTER = {"vp": 0.03, "vs": 0.04, "density": 0.01}


def log_curves(porosity, clay, krief_exponent, clay_bulk, clay_shear, clay_density, library=np):
    """The logarithms of Vp, Vs and density, by Hill, Krief and Gassmann."""

    def hill(of_clay, of_quartz):
        voigt = clay * of_clay + (1 - clay) * of_quartz
        return (voigt + 1 / (clay / of_clay + (1 - clay) / of_quartz)) / 2

    solid_bulk, solid_shear = hill(clay_bulk, 37.0), hill(clay_shear, 44.0)
    frame = library.exp(krief_exponent * (np.log(1 - porosity) / (1 - porosity)))
    compliance = porosity / 2.8 + (1 - porosity - frame) / solid_bulk
    bulk, shear = solid_bulk * frame + (1 - frame) ** 2 / compliance, solid_shear * frame
    density = library.log(
        (1 - porosity) * clay * clay_density
        + ((1 - porosity) * (1 - clay) * 2.65 + 1.05 * porosity)
    )
    return {
        "vp": (library.log(bulk + 4 / 3 * shear) - density) / 2,
        "vs": (library.log(shear) - density) / 2,
        "density": density,
    }


def well(size, seed, *, correlated=False):
    """A log at 0.25 m. Its errors are independent, or partly `correlated` over some metres."""
    generator = np.random.default_rng(seed)

    def wander(length):
        correlation, values = np.exp(-0.25 / length), generator.normal(size=size)
        for i in range(1, size):
            values[i] = correlation * values[i - 1] + np.sqrt(1 - correlation**2) * values[i]
        return values

    curves = {"porosity": 0.18 + 0.11 * np.tanh(0.6 * wander(8))}
    curves["clay"] = 0.35 + 0.33 * np.tanh(wander(12))
    for name, mean in log_curves(**curves, **TRUTH).items():
        error = generator.normal(size=size)
        error = 0.4 * error + wander(6) if correlated else error
        curves[name] = np.exp(mean + SCATTER[name] * error)
    variables = {name: ("depth", values) for name, values in curves.items()}
    depth = 2000 + 0.25 * np.arange(size)
    return xr.Dataset(variables, {"depth": depth}, {"name": f"synthetic {seed}"})
