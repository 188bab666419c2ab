"""Constants are reported with what the data really say of them. All wells are synthetic."""

import numpy as np
import pytest
import xarray as xr

import rpbayes
from rpbayes.calibration import define

SHORT = {"draws": 200, "tune": 250, "chains": 2, "retries": 0}


def exponent_in(wells, synthetic, prior=None):
    constants = synthetic.truth | synthetic.brine | {"krief_exponent": prior or [1.0, 8.0]}
    calibration = rpbayes.calibrate(wells, "krief", constants=constants, sampler=SHORT, seed=1)
    return calibration.summary().loc["krief_exponent"]


def test_a_constant_that_is_the_same_everywhere_is_constrained(synthetic):
    wells = [synthetic.log(seed, 800, offset=0, krief_exponent=3.0) for seed in (0, 1)]
    row = exponent_in(wells, synthetic)
    assert not row["moves"]
    assert row["constrained"] == "yes"
    assert 2.7 < row["p10"] < row["p90"] < 3.3


def test_a_constant_that_moves_with_depth_gets_an_interval_that_covers_it(synthetic):
    upper = synthetic.log(0, 1200, offset=0, krief_exponent=2.0)
    lower = synthetic.log(1, 1200, offset=0, krief_exponent=4.5)
    well = xr.concat([upper, lower.assign_coords(depth=lower["depth"] + 300)], "depth")
    row = exponent_in(well, synthetic)
    assert row["moves"]
    assert row["constrained"] == "partly"
    assert row["p10"] < 2.3
    assert row["p90"] > 4.0


def test_a_constant_pulled_into_the_tail_of_its_prior_does_not_repeat_it(synthetic):
    prior = {"distribution": "normal", "mean": 3.3, "sd": 0.05}
    row = exponent_in(synthetic.plugs(30, noise=0.05, krief_exponent=2.7), synthetic, prior)
    assert row["contraction"] < 0.3
    assert row["prior_percentile"] < 5
    assert row["constrained"] == "partly"


def test_a_few_extreme_porosities_do_not_set_the_limit_of_a_prior(synthetic):
    well = synthetic.log(0, 1200)
    usual = float(well["porosity"].max())
    well["porosity"][[100, 500, 900]] = 0.45
    design = define([well], "constant_cement", synthetic.brine).design
    assert design.priors["cemented_porosity"].lower < usual + 0.03


@pytest.mark.slow
def test_a_copy_of_a_well_does_not_flatter_the_blind_test(synthetic):
    wells = [synthetic.log(seed, 600, offset=0.05) for seed in range(3)]
    copy = wells[0].assign_attrs(name="sidetrack")

    def blind_error(wells):
        blind = rpbayes.validate(wells, "krief", sampler=SHORT)
        return blind["rms"].sel(predictor=["krief", "gradient_boosting"], well="well 0").values

    np.testing.assert_allclose(blind_error([*wells, copy]), blind_error(wells), rtol=0.15)
