"""The calibrated rock with missing curves, missing depths and copied wells. All are synthetic."""

import numpy as np
import pytest

import rpbayes
from rpbayes.calibration import CalibratedRock, define
from rpbayes.calibration._rock import from_prior, learn

SANDS = {"porosity": [0.12, 0.2], "clay": 0.3, "depth": 2050}


@pytest.fixture
def rock_of(synthetic):
    """With the true constants, so that nothing is sampled."""

    def make(wells, **errors):
        problem = define(wells, "krief", synthetic.truth | synthetic.brine, errors)
        draws = from_prior(problem.design, 4, np.random.default_rng(0))
        learned = learn(problem.design, draws, wells, problem.wells)
        return CalibratedRock(problem.design, draws, learned, lambda: problem.wells)

    return make


def half_width(values):
    low, high = np.log(values.quantile([0.1, 0.9], "draw").values)
    return (high - low) / 2


def test_a_table_without_depths_is_predicted_with_a_warning(rock_of, synthetic):
    rock = rock_of([synthetic.log(seed, 400) for seed in (0, 1)])
    well = synthetic.log(2, 200)
    prediction = rock.predict(well[["porosity", "clay"]].drop_vars("depth").rename(depth="sample"))
    assert np.abs(np.log(prediction.bands["vp"][1] / well["vp"].values)).mean() < 0.08
    assert any("no depths" in str(remark) for remark in prediction.remarks)


def test_a_discrepancy_of_plugs_asks_for_the_depth_that_it_follows(rock_of, synthetic):
    rock = rock_of([synthetic.plugs()], discrepancy=True)
    with pytest.raises(rpbayes.InputError, match="no `depth`"):
        rock.simulate({"porosity": 0.2, "clay": 0.3})


def test_the_physics_alone_scatters_a_curve_that_no_well_measured(rock_of, synthetic):
    wells = [synthetic.log(seed, 400).drop_vars("density") for seed in (0, 1)]
    simulated = rock_of(wells, discrepancy=False).simulate(SANDS, draws=4000)
    np.testing.assert_allclose(half_width(simulated["density"]), 0.05, rtol=0.1)


def test_a_lone_vs_does_not_inherit_the_assumed_error_of_vp(rock_of, synthetic):
    generator = np.random.default_rng(0)
    wells = [
        synthetic.log(seed, 800, offset=0, error=0)[["porosity", "clay", "vs"]] for seed in (0, 1)
    ]
    noisy = [well.assign(vs=well["vs"] * generator.lognormal(0, 0.03, 800)) for well in wells]
    simulated = rock_of(noisy).simulate(SANDS, draws=4000)
    np.testing.assert_allclose(half_width(simulated["vs"]), 1.28 * 0.03, rtol=0.6)


def test_copies_of_a_lone_well_keep_its_trend_with_depth(rock_of, synthetic):
    well = synthetic.log(0, 400, step=1.0, offset=0)
    trend = np.exp(3e-4 * (well["depth"] - 2200))
    well = well.assign(vp=well["vp"] * trend, vs=well["vs"] * trend)
    column = {"porosity": 0.18, "clay": 0.35, "depth": [2050, 2350]}

    def rise(wells):
        vp = rock_of(wells).simulate(column, parts="expected", draws=4)["vp"].values
        return np.diff(np.log(vp)).mean()

    # Twice the data are shrunk less, unless offsets of their parts take up the trend.
    assert rise([well, well]) > rise([well]) > 0


def test_bad_questions_are_refused(rock_of, synthetic):
    rock = rock_of([synthetic.plugs()])
    with pytest.raises(rpbayes.InputError, match="percent"):
        rock.simulate(SANDS | {"clay": 20})
    with pytest.raises(rpbayes.InputError, match="draws is 0"):
        rock.predict(synthetic.plugs(), draws=0)
