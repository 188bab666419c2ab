"""What Python users are told and shown: warnings, assessments and figures."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import rpbayes
from rpbayes import InputError, ResultWarning, plot
from rpbayes._core import note, warning, with_remarks
from rpbayes.calibration import assess_fit, sensitivity, with_preparation
from rpbayes.calibration._assess._validation import blind_warnings


def kinds(result):
    return [each.kind for each in rpbayes.remarks(result, "warning")]


def lines(axis):
    return {line.get_label(): line.get_xydata() for line in axis.lines}


def test_calibrate_warns_of_a_short_run_and_of_a_prior_that_excludes_the_truth(synthetic):
    constants = synthetic.truth | synthetic.brine | {"krief_exponent": [1.5, 3.0]}
    sampler = synthetic.quick | {"draws": 50}
    with pytest.warns(ResultWarning) as caught:
        result = rpbayes.calibrate(synthetic.plugs(), "krief", constants=constants, sampler=sampler)
    raised = {
        w.message.remark.kind: w.message.remark for w in caught if w.category is ResultWarning
    }
    assert set(raised) == set(kinds(result)) == {"convergence", "at_limit"}
    assert raised["at_limit"].subject == "krief_exponent"
    assert "upper limit" in raised["at_limit"].text


@pytest.mark.parametrize(
    ("plain", "held", "expected"),
    [
        (3.9, 80, []),
        (3.0, 80, ["plain predictor is clearly better"]),
        (5.0, 55, ["too narrow"]),
        (5.0, 99, ["too wide"]),
    ],
)
def test_a_blind_test_is_judged_on_its_means(plain, held, expected):
    dims = ("predictor", "task")
    result = xr.Dataset(
        {"mean_rms": (dims, [[4], [plain]]), "mean_coverage_percent": (dims, [[held], [np.nan]])},
        {"predictor": ["krief", "linear_regression"], "task": ["vp"], "model": ["krief"]},
    )
    for text, found in zip(expected, blind_warnings(result), strict=True):
        assert text in found.text


def test_validate_raises_its_coverage_warning_and_is_drawn(synthetic):
    # The wells differ by 20% in Vp, which plugs with 2% of scatter cannot foresee.
    slow = synthetic.plugs(seed=1).drop_vars(["vs", "density"]).assign_attrs(name="slow")
    fast = synthetic.plugs(30, seed=2).drop_vars(["vs", "density"]).assign_attrs(name="fast")
    fast["vp"] = 1.2 * fast["vp"]
    with pytest.warns(ResultWarning) as caught:
        result = rpbayes.validate([slow, fast], "krief", sampler=synthetic.quick)
    assert any("too narrow" in str(each.message) for each in caught)
    assert "coverage" in kinds(result)
    own = result.sel(predictor="krief", task="vp")
    assert own["mean_rms"].item() == pytest.approx(own["rms"].values.sum() / 2)
    _, axes = plot.validation(result, well="fast")
    np.testing.assert_allclose(lines(axes[0, 0])["Measured"], np.c_[fast["vp"], fast["depth"]])
    with pytest.raises(InputError, match="no scored well 'fats'"):
        plot.validation(result, well="fats")


def test_a_preparation_runs_without_the_hidden_curves_and_is_reported(on_plugs, synthetic):
    def prepare(well):
        assert "vs" not in well
        edits = [note("edit", "Porosity is halved."), warning("edit", "That is drastic.")]
        return with_remarks(well.assign(porosity=well["porosity"] / 2), edits)

    well = synthetic.plugs(seed=3).assign_attrs(notes="Read from a file.")
    prepared, options = with_preparation(on_plugs, prepare), {"ignore": "vp,vs", "draws": 40}
    found = rpbayes.predict(prepared, well, **options)
    by_hand = rpbayes.predict(on_plugs, well.assign(porosity=well["porosity"] / 2), **options)
    xr.testing.assert_equal(found, by_hand)
    assert "halved" in found.attrs["notes"]
    assert "Read from" not in found.attrs["notes"]
    assert "edit" in kinds(found)
    skipped = rpbayes.predict(prepared, well, prepare=False, **options)
    xr.testing.assert_identical(skipped, rpbayes.predict(on_plugs, well, **options))


def test_the_fit_and_its_sensitivity_show_the_noise_that_was_added(on_plugs):
    fit = assess_fit(on_plugs)
    assert fit.scores["plugs"]["vp"]["rms"] == pytest.approx(2, abs=0.5)
    assert fit.scores["plugs"]["vp"]["coverage_percent"] == pytest.approx(80, abs=15)
    with pytest.raises(InputError, match="No constant varies"):
        fit.free_window_rms()
    errors = sensitivity(on_plugs, priors=False)["rms"].sel(constants="clay_shear", curve="vs")
    assert errors.idxmin("change") == 0
    assert errors.min() == pytest.approx(2, abs=0.5)
    with pytest.raises(InputError, match="clay_shear"):
        sensitivity(on_plugs, constants=["clay_sheer"])


def test_a_prediction_is_drawn_on_the_given_axes(on_plugs, synthetic):
    well = synthetic.plugs(seed=3)
    result = rpbayes.predict(on_plugs, well, ignore="vs", draws=40)
    given = (own := Figure()).subplots(1, 3)
    assert plot.prediction(result, well=well, axes=given)[0] is own
    np.testing.assert_allclose(lines(given[1])["Median"], np.c_[result["vs_p50"], well["depth"]])
    np.testing.assert_allclose(lines(given[1])["Measured"][:, 0], well["vs"])
    with pytest.raises(InputError, match="not the well"):
        plot.prediction(result, well=synthetic.plugs(seed=4))
    table, result = (x.rename(depth="sample") for x in (well, result))
    points = plot.prediction(result, well=table)[1][0, 1].lines[0].get_xydata()
    np.testing.assert_allclose(points, np.c_[well["vs"], result["vs_p50"]])


def test_the_posterior_is_drawn_around_the_truth(on_plugs, synthetic):
    axis = Figure().subplots()
    plot.constants(on_plugs, names=["krief_exponent"], axes=axis)
    prior, posterior = (stairs.get_data().edges for stairs in axis.patches)
    assert prior[0] < posterior[0] < synthetic.truth["krief_exponent"] < posterior[-1] < prior[-1]


def test_a_trend_is_solid_only_within_the_data():
    dims, median = ("lithology", "fluid", "depth"), np.array([[[2.0, 3, 4]], [[5.0, 6, 7]]])
    bands = {
        f"{curve}_p{percent}": (dims, median + percent / 100 - 0.5)
        for curve in ("vp", "vs", "density")
        for percent in (10, 50, 90)
    }
    trends = xr.Dataset(
        {**bands, "blank": (dims, 0 * median), "extrapolated": ("depth", [0, 0, 1])},
        {"lithology": ["sand", "shale"], "fluid": ["brine"], "depth": [0, 100, 200]},
    )
    given = Figure().subplots(1, 3)
    plot.depth_trends(trends, lithology="shale", axes=given)
    np.testing.assert_allclose(lines(given[0])["Brine"], [[5, 0], [6, 100], [np.nan, 200]])


@pytest.mark.parametrize("name", ["prediction", "constants", "validation", "depth_trends"])
def test_a_plot_refuses_another_kind_of_result(name, synthetic):
    for wrong in (synthetic.plugs(), "result"):
        with pytest.raises(InputError, match="This is not a"):
            getattr(plot, name)(wrong)
