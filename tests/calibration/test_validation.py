"""Blind tests are blind, score what they say, and rank and stack sensibly."""

import numpy as np
import pytest
import xarray as xr

import rpbayes
from rpbayes.calibration._assess import _validation
from rpbayes.calibration._result._calibration import define

QUICK = {"draws": 100, "tune": 150}


@pytest.fixture(scope="module")
def wells(synthetic):
    return [synthetic.log(seed, size=400) for seed in range(3)]


@pytest.fixture(scope="module")
def blind(wells, synthetic):
    """The true model beside one that cannot fit, with no discrepancy to rescue it."""
    models = [rpbayes.load_model(n, constants=synthetic.truth | synthetic.brine) for n in ["krief"]]
    wrong = rpbayes.load_model(models[0], constants={"krief_exponent": 6}).model_copy(
        update={"name": "wrong"}
    )
    return rpbayes.validate(wells, [wrong, *models], errors={"discrepancy": False}, sampler=QUICK)


def test_the_true_model_ranks_first_and_takes_the_weight(blind):
    assert blind.attrs["leave_out"] == "wells"
    assert list(blind["model"].values) == ["krief", "wrong"]
    assert float(blind["weight"][0]) > 0.8
    crps = blind["crps"].mean(["task", "well"])
    assert crps.sel(predictor="stack") <= 1.02 * crps.sel(predictor="krief")


def test_scores_follow_from_the_stored_predictions(blind, wells):
    here = blind.sel(predictor="krief", task="vs", well="well 1")
    low, median, high = here["prediction"].values[:, blind["sample_well"].values == "well 1"]
    truth = wells[1]["vs"].values
    assert float(here["rms"]) == pytest.approx(100 * np.sqrt(np.mean((median / truth - 1) ** 2)))
    assert float(here["coverage_percent"]) == pytest.approx(
        100 * np.mean((low <= truth) & (truth <= high))
    )
    assert float(here["correlation"]) == pytest.approx(np.corrcoef(median, truth)[0, 1])


@pytest.mark.parametrize(
    ("predictor", "more"), [("linear_regression", ["depth"]), ("linear_regression_interpreted", [])]
)
def test_linear_baseline_is_ordinary_least_squares(blind, wells, predictor, more):
    def columns(well):
        names = ["porosity", "clay", "density", *more]
        return np.column_stack([np.ones(400), *(well[name] for name in names)])

    known = np.vstack([columns(well) for well in wells[1:]])
    slopes = np.linalg.lstsq(known, np.concatenate([well["vp"] for well in wells[1:]]))[0]
    found = blind["prediction"].sel(predictor=predictor, task="vp", percentile=50)
    np.testing.assert_allclose(found[:400], columns(wells[0]) @ slopes, rtol=1e-5)


def test_a_held_out_block_has_no_influence_on_its_own_prediction(synthetic):
    well = synthetic.log(7, size=300)
    upper = well["depth"] < 2037.5
    spoilt = well.assign({c: well[c] * xr.where(upper, 1.3, 1) for c in ("vp", "vs")})
    options = {"folds": 2, "sampler": QUICK, "errors": {"heavy_tails": False, "well_scale": False}}
    model = rpbayes.load_model("krief", constants=synthetic.brine)
    first, second = (rpbayes.validate(w, model, **options) for w in (well, spoilt))
    assert first.attrs["leave_out"] == "blocks"
    a, b = (each["prediction"].sel(task=["vp", "vs"]).values for each in (first, second))
    np.testing.assert_array_equal(a[..., :150], b[..., :150])
    assert np.nanmean(b[..., 150:] / a[..., 150:]) > 1.15


def test_blocks_are_used_when_only_one_well_has_shear(wells):
    wells = [wells[0], wells[1].drop_vars("vs")]
    problems = [define(wells, "krief")]
    kind, folds, _ = _validation.plan_blind_test(wells, problems, _validation.Scheme(folds=4))
    assert kind == "blocks"
    assert all((sum(fold[index] for fold in folds) == 1).all() for index in range(2))
    by_wells = _validation.Scheme(leave_out="wells")
    kind, _, tasks = _validation.plan_blind_test(wells, problems, by_wells)
    assert (kind, list(tasks)) == ("wells", ["vp"])
    with pytest.raises(rpbayes.InputError, match="at least two"):
        _validation.plan_blind_test(wells[:1], [define(wells[:1], "krief")], by_wells)


def test_a_stack_falls_back_on_the_models_that_can_answer(on_logs, wells, synthetic):
    gappy = wells[0].assign(density=wells[0]["density"].where(wells[0]["depth"] > 2020))
    shear = rpbayes.calibrate(
        gappy, "greenberg_castagna", sampler=QUICK | {"chains": 2, "retries": 0}
    )
    stack = rpbayes.Stack({"shear": shear, "krief": on_logs}, {"shear": 1.0, "krief": 0.0})
    with_vp = rpbayes.predict(stack, gappy, ignore="vs")
    xr.testing.assert_equal(with_vp["vs_p50"], rpbayes.predict(shear, gappy, ignore="vs")["vs_p50"])
    assert with_vp[["vp_p50", "vs_p50"]].to_dataarray().notnull().all()
    without = rpbayes.predict(stack, gappy, ignore="vp,vs")
    assert "shear is left out" in without.attrs["warnings"]
    assert without["vs_p50"].notnull().all()


@pytest.mark.parametrize(
    ("part", "variable"),
    [
        ("well_offset", "vp_offset"),
        ("well_scale", "vp_well_error"),
        ("depth_correlation", "vp_correlation_length"),
        ("velocity_correlation", "vs_on_vp"),
        ("heavy_tails", "vp_tail"),
    ],
)
def test_each_part_of_the_error_model_can_be_turned_off(part, variable, wells, on_logs):
    assert variable in on_logs.model.named_vars
    assert variable not in rpbayes.build_model(wells, "krief", errors={part: False}).named_vars


def test_likelihood_with_gaps_and_uneven_steps_matches_a_dense_normal(synthetic):
    from scipy import stats

    well = synthetic.log(3, size=200).isel(depth=np.r_[0:40, 45:90:3, 150:200:2])
    well = well.drop_vars(["vs", "density"])
    off = dict.fromkeys(["discrepancy", "well_offset", "well_scale", "heavy_tails"], False)
    errors = {"kind": "log", "block": 0, **off}
    model = rpbayes.build_model(
        well, "krief", constants=synthetic.truth | synthetic.brine, errors=errors
    )
    point = {"vp_error_log": np.log(2.0), "vp_correlation_length_log": np.log(7.0)}
    found = model.compile_logp(model.observed_RVs, mode="FAST_COMPILE")(point)
    rock = synthetic.rock(well["porosity"].values, well["clay"].values, **synthetic.truth)
    depth = well["depth"].values
    covariance = 4.0 * np.exp(-np.abs(depth[:, None] - depth) / 7)
    dense = stats.multivariate_normal(np.log(rock["vp"]), covariance).logpdf(
        np.log(well["vp"].values)
    )
    # The scale is large so that the floor on each step, 0.002, hardly counts.
    assert found == pytest.approx(dense, abs=2e-3)
