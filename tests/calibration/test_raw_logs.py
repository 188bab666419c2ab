"""The default model, from raw logs to blind predictions, on synthetic wells of known truth."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rpbayes
from rpbayes._core import group_folds
from rpbayes.calibration._rock._regression import expectation, fit_regression
from rpbayes.calibration._rock._smoothness import Smoothness
from rpbayes.calibration._rock._table import tabulate

GENERATOR = runpy.run_path(str(Path(__file__).parents[2] / "studies/raw_logs/generate.py"))
SHORT = {"draws": 150, "tune": 200, "chains": 2, "retries": 0}


def raw_well(seed, length=300.0):
    made = GENERATOR["well"](str(seed), np.random.default_rng(seed), length)
    table = made.to_dataframe().rename(columns=lambda name: f"{name} ({made[name].units})")
    return rpbayes.read_well(table.rename_axis("DEPTH (m)"), name=made.attrs["name"])


@pytest.fixture(scope="module")
def fitted():
    return rpbayes.calibrate([raw_well(seed) for seed in range(4)], "mixed_rock", sampler=SHORT)


@pytest.fixture(scope="module")
def new():
    return raw_well(10)


def predicted(fitted, well, ignore="vp,vs"):
    return rpbayes.predict(fitted, well, ignore=ignore, draws=200)


def width(prediction, curve):
    return np.log(prediction[f"{curve}_p90"] / prediction[f"{curve}_p10"])


def error(prediction, well, curve):
    return float(np.sqrt(((prediction[f"{curve}_p50"] / well[curve] - 1) ** 2).mean()))


def test_intervals_hold_in_new_wells(fitted):
    held, errors = [], []
    for well in map(raw_well, range(10, 15)):
        for curve, ignore in (("vp", "vp,vs"), ("vs", "vp,vs"), ("vs", "vs")):
            found = predicted(fitted, well, ignore)
            inside = (found[f"{curve}_p10"] < well[curve]) & (well[curve] < found[f"{curve}_p90"])
            held.append(float(inside.mean()))
            errors.append(error(found, well, curve))
    held, errors = (np.reshape(x, (-1, 3)).mean(axis=0) for x in (held, errors))
    assert ((held > 0.7) & (held < 0.92)).all(), held
    # The generator's own noise is 3% in Vp, and 2.5% in Vs beside that.
    assert (errors < [0.06, 0.09, 0.045]).all(), errors


def test_a_single_calibration_well_draws_a_warning_in_another(fitted, new):
    def warns(calibration, well):
        found = rpbayes.remarks(predicted(calibration, well), "warning")
        return "uncalibrated" in [each.kind for each in found]

    single = rpbayes.calibrate(raw_well(0), "mixed_rock", sampler=SHORT)
    assert warns(single, new)
    assert not warns(single, raw_well(0))
    assert not warns(fitted, new)


def test_raw_logs_without_depths_are_refused_for_that_reason(fitted, new):
    rows = rpbayes.read_well(new.to_dataframe().reset_index(drop=True))
    with pytest.raises(rpbayes.InputError, match="no depths"):
        rpbayes.predict(fitted, rows)


def test_the_physics_alone_misfits_and_the_discrepancy_mends_it(fitted):
    fit = rpbayes.assess_fit(fitted)
    shares = fit.physics_share()["vp"]
    assert shares["rms_total"] < 0.8 * shares["rms_physics"]
    assert 65 < shares["physics_share"] < 95


def test_no_curve_is_predicted_from_itself(fitted, new):
    changed = new.assign(vp=1.2 * new["vp"], vs=0.8 * new["vs"])
    xr.testing.assert_equal(predicted(fitted, new), predicted(fitted, changed))
    # A calibration's own well carries its evaluation, which has read the density.
    own = fitted.wells[0]
    found = [predicted(fitted, x, "vp,vs,density") for x in (own, raw_well(0))]
    xr.testing.assert_equal(*found)
    spiked = new.copy(deep=True)
    spiked["density"][500] -= 0.4
    before, after = (predicted(fitted, x)["density_p50"][500] for x in (new, spiked))
    assert float(after) == pytest.approx(float(before), abs=0.01)


def test_fewer_logs_give_wider_bands_and_vp_alone_gives_vs(fitted, new):
    whole, few = predicted(fitted, new), predicted(fitted, new[["gamma_ray"]])
    assert few["vp_p50"].notnull().all()
    assert width(few, "vp").mean() > 1.1 * width(whole, "vp").mean()
    assert error(predicted(fitted, new[["vp"]], ""), new, "vs") < 0.09
    with pytest.raises(rpbayes.InputError, match="No sample has a sonic"):
        predicted(fitted, new[["vp"]], "vp")


def test_bands_widen_beyond_the_calibration(fitted, new):
    near, far = predicted(fitted, new), predicted(fitted, new.assign_coords(depth=new.depth + 3000))
    assert width(far, "vp").mean() > 2 * width(near, "vp").mean()
    assert far["extrapolated"].all()
    assert near["extrapolated"].mean() < 0.2
    assert [x for x in rpbayes.remarks(far) if x.kind == "extrapolation" and "depth" in x.text]


def test_part_of_a_sonic_fixes_the_level_of_the_rest(fitted, new):
    fast = new.assign(vp=1.1 * new["vp"].where(new.depth < new.depth[500]))
    shift = predicted(fitted, fast, "vs")["vp_p50"] / predicted(fitted, new)["vp_p50"]
    assert 1.02 < shift[600:].mean() < 1.12


def test_a_stored_calibration_predicts_alike(fitted, new, tmp_path):
    fitted.save(tmp_path / "fit.nc")
    stored = rpbayes.load_calibration(tmp_path / "fit.nc")
    xr.testing.assert_allclose(predicted(stored, new), predicted(fitted, new))


def test_the_regression_equals_a_dense_solve():
    prior = Smoothness()
    tables = [tabulate(raw_well(seed, 60.0)) for seed in (0, 1)]
    inputs = ("density", "neutron")
    regression = fit_regression("vp", "depth", inputs, tables, group_folds([0, 1]), False, prior)
    basis = np.vstack([regression._shaped(x, regression.basis(x))[1].values for x in tables])
    basis = basis.astype(float)
    depth, well = np.concatenate([x.depth for x in tables]), np.repeat([0, 1], len(basis) // 2)
    persistent = prior.persistent**2 * np.exp(-abs(depth - depth[:, None]) / prior.persistence)
    errors = (persistent + prior.offset**2) * (well == well[:, None])
    errors += prior.noise**2 * np.eye(depth.size)
    expected = np.concatenate([expectation(x, "vp", "depth", prior) for x in tables])
    measured = np.concatenate([x.measured["vp"] for x in tables]) - expected
    for weight, form in zip(
        regression.probabilities, regression.basis.forms(basis.shape[1]), strict=True
    ):
        covariance = (basis * form**2) @ basis.T
        expected += weight * covariance @ np.linalg.solve(covariance + errors, measured)
    found = np.concatenate([regression(table).mean for table in tables])
    np.testing.assert_allclose(found, expected, atol=2e-4)  # The sums are in single precision.


def test_blocks_keep_their_length_as_wells_are_added(synthetic):
    from rpbayes.calibration import define

    wells = [synthetic.log(seed, size=2000, step=0.5) for seed in range(8)]
    assert {define(wells[:count], "krief").design.errors.block for count in (1, 8)} == {5.0}


@pytest.fixture(scope="module")
def interpreted(synthetic):
    return rpbayes.calibrate([synthetic.log(seed) for seed in (0, 1)], "krief", sampler=SHORT)


def test_vs_comes_from_vp_where_porosity_is_missing(interpreted, synthetic):
    well = synthetic.log(5)
    for shown in (
        well.assign(porosity=well["porosity"].where(well.depth < well.depth[200])),
        well[["vp"]],
    ):
        found = predicted(interpreted, shown, "vs")
        assert found["vs_p50"].notnull().all()
        assert error(found, well, "vs") < 0.08


def test_a_washout_does_not_overrule_the_measured_vp(interpreted, synthetic):
    well, washed_out = synthetic.log(5), slice(400, 440)
    spoiled = well.copy(deep=True)
    spoiled["porosity"][washed_out], spoiled["density"][washed_out] = 0.6, 1.65
    found = predicted(interpreted, spoiled, "vs")
    assert error(found.isel(depth=washed_out), well.isel(depth=washed_out), "vs") < 0.1
    assert "contradiction" in [each.kind for each in rpbayes.remarks(found, "warning")]
    assert "contradiction" not in [
        x.kind for x in rpbayes.remarks(predicted(interpreted, well, "vs"))
    ]


def test_a_zone_has_the_same_constants_in_every_well(synthetic):
    def zoned(seed, order):
        parts = [
            synthetic.log(seed, size=800, offset=0.005, error=0.01, krief_exponent=x)
            for x in order.values()
        ]
        well = xr.concat(
            [parts[0].isel(depth=slice(400)), parts[1].isel(depth=slice(400, None))], "depth"
        )
        ends = well.depth.values[[0, 400, -1]]
        tops = xr.Dataset(
            {"top": ("zone", ends[:2]), "base": ("zone", [ends[1], ends[2] + 1])},
            {"zone": list(order)},
        )
        return rpbayes.wells.add_zones(well, tops)

    exponents = {"Soft": 4.5, "Stiff": 2.8}
    fit = rpbayes.calibrate(
        [zoned(0, exponents), zoned(1, exponents)],
        "krief",
        constants={
            k: x for k, x in (synthetic.truth | synthetic.brine).items() if k != "krief_exponent"
        },
        errors={"discrepancy": False},
        variation={"constants": ["krief_exponent"], "kind": "zone"},
        sampler=SHORT,
    )
    assert fit.posterior["node"].values.tolist() == ["Soft", "Stiff"]
    for profile in rpbayes.constant_profiles(fit):
        assert profile["krief_exponent_p50"].values[[0, -1]] == pytest.approx([4.5, 2.8], abs=0.15)
    # In this well the zones come in the other order, and so have other numbers.
    other = zoned(2, dict(reversed(exponents.items())))
    assert error(predicted(fit, other), other, "vp") < 0.04
    with pytest.raises(rpbayes.InputError, match="no well has zones"):
        rpbayes.build_model(
            synthetic.log(0), "krief", variation={"constants": ["clay_bulk"], "kind": "zone"}
        )


@pytest.mark.slow
def test_depth_trends_come_from_raw_logs_and_stay_below_the_minerals(fitted):
    wells = [
        rpbayes.wells.add_vertical_depth(raw_well(seed), datum_elevation=0) for seed in range(4)
    ]
    law = rpbayes.calibrate_compaction(wells, water_depth=0, chemical=False, sampler=SHORT)
    trend = law.predict([1800.0])["porosity_p50"].squeeze("depth").to_series()
    # The generator's sand and chalk at that depth.
    assert trend["sand"] == pytest.approx(0.44 * np.exp(-1800 / 4500), abs=0.03)
    assert trend["carbonate"] == pytest.approx(0.6 * np.exp(-1800 / 1800), abs=0.03)
    blind = rpbayes.compare_compaction([law], leave_out="wells")
    assert blind.sizes["fold"] == 4
    assert 65 < blind["coverage_percent"].item() < 92
    assert blind["rms"].item() < 1.1 * blind["plain_rms"].item()
    rock = rpbayes.calibrate(wells, "mixed_rock", sampler=SHORT)
    deep = rpbayes.depth_trends(law, rock, top=9000, base=11_000, step=500, fluids=["brine"])
    # Dolomite, at 7.1 km/s, is the fastest mineral that the evaluation knows.
    assert deep["vp_p90"].max() < 7.1
    assert deep["vp_p90"].sel(lithology="sand").max() < 6.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "least"), [("poseidon/*Decim.*", 72), ("volve/*.las", 68), ("norne/*.las", 68)]
)
def test_real_wells_are_predicted_better_than_by_boosting(shared_data, files, least):
    """Coverage is a mean over wells, so it varies more in the two fields that have only three."""
    wells = [rpbayes.read_well(x) for x in sorted(shared_data.glob(files))]
    blind = rpbayes.validate(wells, sampler=SHORT)
    errors = blind["mean_rms"]
    assert (errors.sel(predictor="mixed_rock") < errors.sel(predictor="gradient_boosting")).all()
    held = blind["mean_coverage_percent"].sel(predictor="mixed_rock")
    assert ((held > least) & (held < 88)).all()
