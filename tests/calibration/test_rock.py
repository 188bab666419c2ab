"""The default model's rock, against equations worked by hand. All wells are synthetic."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rpbayes
from rpbayes import physics
from rpbayes.calibration._model._evaluated import EVALUATED
from rpbayes.calibration._model._saturations import _gas_columns

GENERATOR = runpy.run_path(str(Path(__file__).parents[2] / "studies/raw_logs/generate.py"))
SHORT = {"draws": 100, "tune": 200, "chains": 2, "retries": 0}
SAND = {"porosity": [0.12, 0.2, 0.28], "depth": 1900.0}
STATE = {"temperature": 70, "pore_pressure": 20, "salinity": 0.05, "gas_gravity": 0.7}


def raw_well(seed):
    made = GENERATOR["well"](str(seed), np.random.default_rng(seed), 300.0)
    table = made.to_dataframe().rename(columns=lambda name: f"{name} ({made[name].units})")
    return rpbayes.read_well(table.rename_axis("DEPTH (m)"), name=made.attrs["name"])


@pytest.fixture(scope="module")
def calibration():
    return rpbayes.calibrate([raw_well(seed) for seed in range(3)], sampler=SHORT)


def moduli(rock):
    shear = rock["density"] * rock["vs"] ** 2
    return (rock["density"] * rock["vp"] ** 2 - 4 / 3 * shear).values, shear.values


def test_python_has_the_default_model_of_the_command(calibration):
    assert calibration.recipe.name == "mixed_rock"


@pytest.mark.parametrize("parts", ["physics", "expected", "all"])
def test_gassmann_holds_with_each_part_of_the_rock(calibration, parts):
    """K/(K0 - K) - Kf/(phi (K0 - Kf)) and the shear modulus do not depend on the fluid."""
    asked = {"parts": parts, "state": STATE, "draws": 50}
    wet = calibration.rock.simulate(SAND, **asked)
    gassy = calibration.rock.simulate(SAND | {"gas": 1.0}, **asked)
    brine = physics.batzle_wang_brine(temperature=70, pressure=20, salinity=0.05)
    gas = physics.batzle_wang_gas(temperature=70, pressure=20, gas_gravity=0.7)
    porosity = np.array(SAND["porosity"])
    quartz = 37.0

    def invariant(rock, fluid):
        bulk = moduli(rock)[0]
        return bulk / (quartz - bulk) - fluid.bulk / (porosity * (quartz - fluid.bulk))

    difference = invariant(gassy, gas) / invariant(wet, brine) - 1
    assert np.median(np.abs(difference)) < 0.005
    np.testing.assert_allclose(moduli(gassy)[1], moduli(wet)[1], rtol=1e-4)
    lighter = (wet["density"] - gassy["density"]).mean("draw")
    np.testing.assert_allclose(lighter, porosity * (brine.density - gas.density), rtol=0.01)


def test_the_physics_stiffens_with_depth_between_its_bounds():
    well = raw_well(0)
    fixed = {"sand_stiffness_index": 0.0, "sand_shear_offset": 0.0, "stiffening": 2.0}
    fixed |= {"coordination_number": 8.0, "effective_pressure": 20.0}
    rock = rpbayes.calibrate(well, constants=fixed, sampler=SHORT).rock
    sand = {"porosity": 0.21, "depth": [2000.0, 2500.0, 3000.0]}
    shear = moduli(rock.simulate(sand, parts="physics", draws=4))[1]
    pack = {"porosity": 0.21, "critical_porosity": 0.42, "coordination_number": 8}
    pack |= {"effective_pressure": 20, "no_slip_fraction": 0.3}
    quartz = physics.Moduli(37, 44.72)
    soft = physics.soft_sand(quartz, **pack).shear
    stiff = physics.stiff_sand(quartz, **pack).shear
    share = 1 / (1 + np.exp([1.0, 0.0, -1.0]))
    np.testing.assert_allclose(shear.mean(axis=0), soft + share * (stiff - soft), rtol=0.02)


def test_a_stored_rock_gives_the_same_draws(calibration, tmp_path):
    calibration.save(tmp_path / "rock.nc")
    stored = rpbayes.load_calibration(tmp_path / "rock.nc").rock
    rocks = SAND | {"co2": 0.5}
    xr.testing.assert_allclose(stored.simulate(rocks), calibration.rock.simulate(rocks))


def test_the_rock_without_logs_agrees_with_the_prediction_from_them(calibration):
    well = raw_well(10)
    samples = calibration.rock.samples(well)
    samples = samples[(samples["total_clay"] < 0.2) & (samples["porosity"] > 0.1)]
    assert len(samples) > 50
    alone = calibration.rock.simulate(samples).median("draw")
    predicted = rpbayes.predict(calibration, well, ignore="vp,vs").isel(depth=samples["row"].values)
    for curve in ("vp", "vs"):
        assert np.mean(alone[curve].values / predicted[f"{curve}_p50"].values) == pytest.approx(
            1, abs=0.03
        )


def test_gas_lies_above_oil_whatever_single_samples_say():
    depth = 2000 + 0.5 * np.arange(200)
    hydrocarbon = np.where((depth >= 2020) & (depth < 2080), 0.8, 0.0)
    chance = np.where(depth < 2040, 0.97, 0.2)
    chance[[50, 120, 5]] = 0.05, 0.99, 0.99
    curves = {"porosity": np.full(200, 0.25), "clay": np.zeros(200), "gas_probability": chance}
    well = xr.Dataset({EVALUATED + k: ("depth", x) for k, x in curves.items()}, {"depth": depth})
    np.testing.assert_array_equal(_gas_columns(well, hydrocarbon), (depth >= 2020) & (depth < 2040))
