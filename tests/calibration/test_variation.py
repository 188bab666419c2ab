"""Constants that vary with depth, and the tables built on a calibration."""

import numpy as np
import pytest
import xarray as xr

import rpbayes
from rpbayes.calibration import assess_fit, constant_profiles
from rpbayes.calibration._assess import _profiles, _sensitivity
from rpbayes.calibration._model._options import Variation
from rpbayes.calibration._model._variation import basis
from rpbayes.wells._mineral_groups import split_mineral_groups

EXPONENTS = np.array([3.0, 4.5, 3.6, 2.8, 4.0, 5.0, 3.3, 3.9])


@pytest.fixture(scope="module")
def layered(synthetic):
    well = synthetic.log(
        1, size=320, offset=0, error=0.005, krief_exponent=np.repeat(EXPONENTS, 40)
    )
    return rpbayes.calibrate(
        well,
        "krief",
        constants=synthetic.brine | synthetic.truth | {"krief_exponent": [1, 8]},
        errors={"discrepancy": False, "well_offset": False, "well_scale": False},
        variation={"constants": ["krief_exponent"], "kind": "window", "length": 10},
        sampler=synthetic.quick,
    )


def test_each_window_gets_its_own_constant(layered):
    (profile,) = constant_profiles(layered)
    np.testing.assert_allclose(profile["krief_exponent_p50"][::40], EXPONENTS, atol=0.2)
    pooled = _profiles.physics_rms(layered, _profiles.median_constants(layered))
    free = _profiles.free_window_rms(layered, 0)
    assert free["vs"] - 0.1 < pooled["vs"] < free["vs"] + 0.5 < 1.5


def test_fitted_windows_apply_to_that_well_alone(layered, synthetic):
    def width(well):
        found = rpbayes.predict(layered, well, ignore="vp,vs")
        return float(np.log(found["vs_p90"] / found["vs_p10"]).mean())

    namesake = synthetic.log(2, size=320).assign_attrs(name="well 1")
    assert width(namesake) > 4 * width(layered.wells[0])


def test_smooth_field_has_unit_variance_and_no_jumps():
    depth = np.linspace(100, 160, 601)
    nodes, weights = basis(depth, 100, Variation(constants=["x"], kind="smooth", length=10))
    np.testing.assert_allclose((weights**2).sum(axis=1), 1)
    field = (np.random.default_rng(0).normal(size=12)[nodes + 1] * weights).sum(axis=1)
    assert np.abs(np.diff(field, 2)).max() < 2e-3


def test_sensitivity_table_matches_the_formula(on_plugs, synthetic):
    table = _sensitivity.fit_sensitivity(on_plugs, [["clay_bulk", "clay_shear"]])
    constants, plugs = on_plugs.summary()["median"].to_dict(), on_plugs.wells[0]
    constants |= {name: 0.5 * constants[name] for name in ("clay_bulk", "clay_shear")}
    rock = synthetic.rock(plugs["porosity"], plugs["clay"], **constants)
    expected = 100 * np.sqrt(((rock["vs"] / plugs["vs"] - 1) ** 2).mean())
    assert float(table.sel(change=-50, curve="vs")[0]) == pytest.approx(float(expected))


def test_prior_sensitivity_of_a_constant_that_the_data_ignore(synthetic):
    plugs = synthetic.plugs(40).assign(kerogen=("depth", np.full(40, 1e-4)))
    result = rpbayes.calibrate(plugs, "krief", constants=synthetic.brine, sampler=synthetic.quick)
    table, _ = _sensitivity.prior_sensitivity(result)
    row = table.loc["kerogen_density"]
    # The medians of triangles on 1 to 2, and of a uniform on 0.5 to 2.5.
    assert row[["leaning_low", "leaning_high"]].tolist() == pytest.approx([1.293, 1.707], abs=0.07)
    assert row["widened"] == pytest.approx(1.5, abs=0.2)
    assert (row["sensitive"], table.loc["clay_density", "sensitive"]) == (True, False)


def test_physics_gets_the_credit_when_it_is_right(on_logs):
    assert assess_fit(on_logs).physics_share()["vs"]["physics_share"] > 75


def test_mineral_groups_follow_the_nearest_core():
    def table(depth, basis, **curves):
        variables = {k: ("depth", x, {"basis": basis}) for k, x in curves.items()}
        return xr.Dataset(variables, {"depth": depth})

    well = table([0.0, 4.0, 6.0, 100.0], "volume", calcite=np.full(4, 0.4))
    cores = table([2.0, 8.0], "mass", calcite=[0.271, 0.0271], dolomite=[0.287, 3 * 0.0287])
    split = split_mineral_groups(well, cores, window=5, tolerance=10)
    np.testing.assert_allclose(split["dolomite"], [0.2, 0.2, 0.3, 0.25])
    np.testing.assert_allclose(split["calcite"] + split["dolomite"], 0.4)
