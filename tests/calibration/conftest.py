"""Synthetic wells, from formulas written out here and not taken from the package."""

import numpy as np
import pytest
import xarray as xr

TRUTH = {"krief_exponent": 3.6, "clay_bulk": 20.0, "clay_shear": 8.0, "clay_density": 2.6}
BRINE = {"brine_bulk": 2.8, "brine_density": 1.05}


def krief_rock(porosity, clay, krief_exponent, clay_bulk, clay_shear, clay_density):
    def hill(of_clay, of_quartz):
        voigt = clay * of_clay + (1 - clay) * of_quartz
        return (voigt + 1 / (clay / of_clay + (1 - clay) / of_quartz)) / 2

    solid_bulk, solid_shear = hill(clay_bulk, 37.0), hill(clay_shear, 44.72)
    frame = (1 - porosity) ** (krief_exponent / (1 - porosity))
    compliance = porosity / 2.8 + (1 - porosity - frame) / solid_bulk
    bulk = solid_bulk * frame + (1 - frame) ** 2 / compliance
    density = (1 - porosity) * (clay * clay_density + (1 - clay) * 2.65) + 1.05 * porosity
    shear = solid_shear * frame
    vp, vs = np.sqrt((bulk + 4 * shear / 3) / density), np.sqrt(shear / density)
    return {"vp": vp, "vs": vs, "density": density}


def markov(generator, size, step, length):
    """A stationary series of variance one."""
    correlation, values = np.exp(-step / length), generator.normal(size=size)
    for i in range(1, size):
        values[i] = correlation * values[i - 1] + np.sqrt(1 - correlation**2) * values[i]
    return values


def dataset(depth, name, **curves):
    variables = {role: ("depth", values) for role, values in curves.items()}
    return xr.Dataset(variables, {"depth": depth}, {"name": name})


class Synthetic:
    truth, brine = TRUTH, BRINE
    rock = staticmethod(krief_rock)
    quick = {"draws": 300, "tune": 300, "chains": 2, "retries": 0}  # noqa: RUF012

    def plugs(self, count=60, noise=0.02, seed=0, **constants):
        generator = np.random.default_rng(seed)
        porosity, clay = generator.uniform(0.04, 0.3, count), generator.uniform(0, 0.8, count)
        rock = krief_rock(porosity, clay, **(TRUTH | constants))
        sizes = {"vp": noise, "vs": noise, "density": noise / 3}
        rock = {c: x * np.exp(generator.normal(0, sizes[c], count)) for c, x in rock.items()}
        depth = 2000 + np.cumsum(generator.uniform(1, 6, count))
        return dataset(depth, "plugs", porosity=porosity, clay=clay, **rock)

    def log(self, seed=0, size=1200, step=0.25, offset=0.025, error=0.03, **constants):
        """With a well offset, correlated errors, and Vs that inherits the error of Vp."""
        generator = np.random.default_rng(seed)
        porosity = 0.18 + 0.11 * np.tanh(0.6 * markov(generator, size, step, 8))
        clay = 0.35 + 0.33 * np.tanh(markov(generator, size, step, 12))
        rock = krief_rock(porosity, clay, **(TRUTH | constants))

        def misfit(scale):
            wiggles = 0.4 * generator.normal(size=size) + markov(generator, size, step, 6)
            return scale * (offset * generator.normal() + error * wiggles)

        shared = misfit(1)
        rock["vp"] *= np.exp(shared)
        rock["vs"] *= np.exp(1.1 * shared + misfit(0.6))
        rock["density"] *= np.exp(misfit(0.2))
        depth = 2000 + step * np.arange(size)
        return dataset(depth, f"well {seed}", porosity=porosity, clay=clay, **rock)


@pytest.fixture(scope="session")
def synthetic():
    return Synthetic()


@pytest.fixture(scope="session")
def on_plugs(synthetic):
    import rpbayes

    return rpbayes.calibrate(synthetic.plugs(), "krief", constants=BRINE, seed=1)


@pytest.fixture(scope="session")
def on_logs(synthetic):
    import rpbayes

    return rpbayes.calibrate(
        [synthetic.log(seed) for seed in range(4)], "krief", constants=BRINE, seed=1
    )
