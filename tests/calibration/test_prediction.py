"""Predictions for wells that the calibration has not seen."""

import numpy as np
import pytest
import xarray as xr

import rpbayes
from rpbayes.calibration._assess._scores import score


def inside(prediction, well, curve):
    return (prediction[f"{curve}_p10"] <= well[curve]) & (well[curve] <= prediction[f"{curve}_p90"])


def width(prediction, curve):
    return np.log(prediction[f"{curve}_p90"] / prediction[f"{curve}_p10"])


@pytest.fixture(scope="module")
def three_calibrations(on_logs, synthetic):
    fields = [[synthetic.log(seed) for seed in range(start, start + 4)] for start in (4, 8)]
    options = {"constants": synthetic.brine, "sampler": synthetic.quick}
    return [on_logs, *(rpbayes.calibrate(wells, "krief", **options) for wells in fields)]


@pytest.mark.parametrize(
    ("ignore", "curve"),
    [("vp,vs", "vp"), ("vp,vs", "vs"), ("vs", "vs"), ("vp", "vp"), ("vp,vs,density", "density")],
)
def test_intervals_hold_on_new_wells(three_calibrations, synthetic, ignore, curve):
    # The bands come from four left-out wells, so one calibration's coverage varies by 6 points.
    held = [
        inside(rpbayes.predict(calibration, well, ignore=ignore), well, curve).mean()
        for start, calibration in zip((100, 120, 140), three_calibrations, strict=True)
        for well in (synthetic.log(seed, size=300) for seed in range(start, start + 20))
    ]
    assert 0.72 < np.mean(held) < 0.9


def test_one_velocity_sharpens_the_other(on_logs, synthetic):
    well = synthetic.log(50)
    blind = rpbayes.predict(on_logs, well, ignore=["vp", "vs"])
    for curve in ("vp", "vs"):
        helped = rpbayes.predict(on_logs, well, ignore=[curve])
        assert width(helped, curve).mean() < 0.7 * width(blind, curve).mean()


def test_part_of_a_curve_fixes_the_level_of_the_rest(on_logs, synthetic):
    well = synthetic.log(51, offset=0).drop_vars("vs")
    well["vp"] *= 1.06
    partial = well.assign(vp=well["vp"].where(well["depth"] < 2200))
    below = {"depth": slice(2230, None)}
    blind, helped = (
        rpbayes.predict(on_logs, partial, ignore=hide)["vp_p50"] for hide in ("vp", ())
    )
    level = float(np.log(partial["vp"] / blind).mean())
    assert level > 0.04
    assert 0.6 * level < float(np.log(helped / blind).sel(below).mean()) < 1.1 * level
    spread = width(rpbayes.predict(on_logs, partial), "vp")
    assert spread.sel(depth=slice(2200, 2203)).mean() < 0.95 * spread.sel(below).mean()


def test_ignored_curves_have_no_influence(on_logs, synthetic):
    well = synthetic.log(52, size=200)
    hidden = rpbayes.predict(on_logs, well, ignore="vp,vs")
    xr.testing.assert_equal(hidden, rpbayes.predict(on_logs, well.drop_vars(["vp", "vs"])))
    assert not hidden.equals(rpbayes.predict(on_logs, well))


def test_extrapolation_is_flagged_and_widens_the_interval(on_logs, synthetic):
    well = synthetic.log(53, size=200).drop_vars(["vp", "vs"])
    near = rpbayes.predict(on_logs, well)
    far = rpbayes.predict(on_logs, well.assign_coords(depth=well["depth"] + 1500))
    assert (float(near["extrapolated"].mean()) < 0.05, float(far["extrapolated"].mean())) == (
        True,
        1,
    )
    assert "no such depth" in far.attrs["warnings"]
    assert width(far, "vp").mean() > 1.5 * width(near, "vp").mean()


def test_rows_without_inputs_are_blank_and_order_does_not_matter(on_logs, synthetic):
    well = synthetic.log(54, size=100)
    well["porosity"][10:20] = np.nan
    prediction = rpbayes.predict(on_logs, well)
    np.testing.assert_array_equal(prediction["vp_p50"].isnull(), well["porosity"].isnull())
    upward = rpbayes.predict(on_logs, well.isel(depth=slice(None, None, -1)))
    xr.testing.assert_equal(upward.sortby("depth"), prediction)


def test_a_well_without_clay_is_refused(on_logs, synthetic):
    with pytest.raises(rpbayes.InputError, match="clay"):
        rpbayes.predict(on_logs, synthetic.log(55, size=100).drop_vars("clay"))


def test_a_saved_calibration_predicts_the_same(on_logs, synthetic, tmp_path):
    on_logs.save(tmp_path / "krief.nc")
    opened, well = rpbayes.load_calibration(tmp_path / "krief.nc"), synthetic.log(56, size=100)
    xr.testing.assert_identical(rpbayes.predict(opened, well), rpbayes.predict(on_logs, well))
    assert opened.summary().equals(on_logs.summary())
    assert set(opened.model.named_vars) == set(on_logs.model.named_vars)


def test_scores_of_a_normal_forecast_match_closed_forms():
    generator = np.random.default_rng(0)
    draws, truth = 3 + generator.normal(0, 0.06, (1000, 2000)), 3 + generator.normal(0, 0.06, 2000)
    found = score(draws, truth)
    assert found["rms"] == pytest.approx(2, rel=0.05)
    assert found["crps"] == pytest.approx(2 / np.sqrt(np.pi), rel=0.05)
    assert found["coverage_percent"] == pytest.approx(80, abs=2.5)


def test_measured_depth_widens_the_band_beside_deviated_wells(synthetic):
    def deviated(seed):
        well = synthetic.log(seed, size=600, step=1.0)
        vertical = 1600 + 0.6 * (well["depth"] - 2000)
        faster = np.exp((vertical - 1800) / 2500)
        return well.assign(tvdss=vertical, vp=faster * well["vp"], vs=faster * well["vs"])

    fit = rpbayes.calibrate([deviated(0), deviated(1)], "krief", sampler=synthetic.quick)
    placed = deviated(2).drop_vars(["vp", "vs"])
    unplaced = placed.drop_vars("tvdss").assign_coords(depth=placed["tvdss"].values)
    known, unknown = (rpbayes.predict(fit, well) for well in (placed, unplaced))
    assert width(unknown, "vp").mean() > 1.1 * width(known, "vp").mean()
    kinds = [[each.kind for each in rpbayes.remarks(x)] for x in (known, unknown)]
    assert ["vertical_depth" in each for each in kinds] == [False, True]


def test_core_intervals_come_with_a_warning_on_a_log(on_plugs, synthetic):
    assert "core plugs" in rpbayes.predict(on_plugs, synthetic.log(size=100)).attrs["warnings"]
    assert "core plugs" not in rpbayes.predict(on_plugs, synthetic.plugs(seed=4)).attrs["warnings"]


def test_a_level_that_the_physics_cannot_reach_carries_over_to_a_new_well(synthetic):
    def faster(seed):
        well = synthetic.log(seed, offset=0, error=0.015)
        return well.assign(vp=1.15 * well["vp"], vs=1.15 * well["vs"])

    constants = synthetic.truth | synthetic.brine
    result = rpbayes.calibrate(faster(0), "krief", constants=constants, sampler=synthetic.quick)
    prediction, well = rpbayes.predict(result, faster(1), ignore="vp,vs"), faster(1)
    for curve in ("vp", "vs"):
        assert abs(float(np.log(prediction[f"{curve}_p50"] / well[curve]).mean())) < 0.03


def test_clay_is_not_added_to_a_calibration_that_absorbed_it(synthetic):
    plugs = synthetic.plugs()
    result = rpbayes.calibrate(plugs.drop_vars("clay"), "krief", sampler=synthetic.quick)
    given, without = (rpbayes.predict(result, w) for w in (plugs, plugs.drop_vars("clay")))
    xr.testing.assert_equal(given, without)
    assert "clay is not used" in given.attrs["notes"]


def test_shear_stays_below_what_the_measured_vp_allows(on_logs, synthetic):
    well = synthetic.log(57, size=100).drop_vars("vs")
    well["vp"][40:44] *= 0.55
    assert (rpbayes.predict(on_logs, well)["vs_p90"] <= well["vp"] / 1.414).all()
