import json

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

from rpbayes._sampling._compiled import CompiledModel
from rpbayes._sampling._options import Sampler
from rpbayes.calibration._compaction._calibration import (
    calibrate_compaction,
    define_compaction,
    load_compaction,
)
from rpbayes.calibration._compaction._comparison import compare_compaction, hidden_samples
from rpbayes.calibration._compaction._laws import LAWS, CompactionOptions, law_porosity
from rpbayes.calibration._compaction._pymc_model import build
from rpbayes.calibration._compaction._samples import blocked, burial_depth
from rpbayes.errors import InputError

SHORT = {"draws": 150, "tune": 200, "chains": 2, "retries": 0}
PLAIN = {"water_depth": 100, "chemical": False, "sampler": SHORT}


def well(step=1.0, seed=0, name="A", shift=0.0):
    """Athy's law with 0.45 and 0.3 per km, below 100 m of water and a datum 30 m up."""
    generator, below = np.random.default_rng(seed), np.arange(500, 2500, step)
    wander = lfilter([1], [1, -0.9], generator.normal(0, 0.01 * 0.19**0.5, 401))
    porosity = 0.45 * np.exp(-0.3e-3 * below) + np.interp(
        below, np.linspace(500, 2500, 401), wander
    )
    curves = {
        "porosity": porosity + shift + generator.normal(0, 0.01, below.size),
        "clay": np.where(below // 40 % 2, 0.6, 0.1),
        "tvdss": below + 100,
    }
    return xr.Dataset(
        {k: ("depth", x) for k, x in curves.items()}, {"depth": below + 130}, {"name": name}
    )


def problem(data, law="athy", cores=None, **options):
    return define_compaction(
        data, law, cores or {}, CompactionOptions.parse({"water_depth": 100} | options)
    )


@pytest.fixture(scope="module")
def fit():
    return calibrate_compaction(well(), lithology="none", **PLAIN)


def test_the_constants_are_recovered(fit):
    table = fit.summary()
    assert table.loc["surface_porosity[all]", "median"] == pytest.approx(0.45, abs=0.02)
    assert table.loc["rate_per_km[all]", "median"] == pytest.approx(0.3, abs=0.03)
    assert any("too few effective draws" in warning for warning in fit.warnings)


def test_ten_times_the_samples_bring_no_more_confidence(fit):
    dense = calibrate_compaction(well(step=0.1), lithology="none", **PLAIN)
    before, after = (each.data["posterior"]["rate_per_km"].std().item() for each in (fit, dense))
    assert after > 0.65 * before


def test_the_band_holds_another_well_and_widens_beyond_the_data(fit):
    other = well(seed=5, step=4)
    band = fit.predict(other["tvdss"] - 100).isel(lithology=0)
    low, high, truth = (
        band["porosity_p10"].values,
        band["porosity_p90"].values,
        other["porosity"].values,
    )
    assert 0.7 < np.mean((low <= truth) & (truth <= high)) < 0.92
    deep = fit.predict([2400, 3000, 3500]).isel(lithology=0)
    width = (deep["porosity_p90"] - deep["porosity_p10"]).values
    assert width[0] < width[1] < width[2] > 1.8 * width[0]
    assert list(deep["extrapolated"]) == [0, 1, 1]


def test_a_saved_result_opens_in_arviz_and_predicts_alike(fit, tmp_path):
    import arviz_stats

    fit.save(file := tmp_path / "fit.nc")
    xr.testing.assert_identical(load_compaction(file).predict([900]), fit.predict([900]))
    with xr.open_datatree(file, engine="h5netcdf") as tree:
        assert len(arviz_stats.summary(tree.load(), var_names=["rate_per_km"])) == 1


def test_each_well_of_a_fit_of_format_2_stands_alone(fit, tmp_path):
    fit.save(tmp_path / "now.nc")
    tree = xr.load_datatree(tmp_path / "now.nc", engine="h5netcdf")
    wells = np.arange(len(fit.samples)) % 3
    samples = tree["constant_data"].to_dataset()
    tree["constant_data"] = samples.drop_vars("group").assign(well=("point", wells))
    tree.attrs["rpbayes_format"] = 2
    tree.to_netcdf(tmp_path / "then.nc", engine="h5netcdf")
    folds = hidden_samples(load_compaction(tmp_path / "then.nc").samples, 4, "wells")
    assert np.array_equal(folds, [wells == number for number in range(3)])


@pytest.mark.slow
def test_cores_have_their_own_bias_and_scatter():
    logs, generator = well(), np.random.default_rng(1)
    plugs = logs.isel(depth=np.sort(generator.choice(2000, 300, replace=False)))
    plugs["porosity"] = plugs["porosity"] + generator.normal(0.02, 0.04, 300)
    both = calibrate_compaction(logs, cores={"A": plugs}, lithology="none", **PLAIN).data[
        "posterior"
    ]
    assert both["core_bias"].median() == pytest.approx(0.02, abs=0.007)
    assert both["core_scatter"].median() == pytest.approx(0.042, abs=0.007)
    alone = calibrate_compaction(plugs, lithology="none", **PLAIN).data["posterior"]
    assert alone["rate_per_km"].median() == pytest.approx(0.28, abs=0.05)


@pytest.mark.slow
def test_wells_that_differ_widen_the_band(fit):
    wells = [well(4, k, str(k), shift) for k, shift in enumerate((-0.03, 0, 0.03))]
    rate = {"rate_per_km": {"distribution": "normal", "mean": 0.2, "sd": 0.3}}
    several = calibrate_compaction(wells, constants=rate, lithology="none", **PLAIN)
    one, many = (each.predict(1500) for each in (fit, several))
    assert many["porosity_p90"] - many["porosity_p10"] > 1.5 * (
        one["porosity_p90"] - one["porosity_p10"]
    )
    assert many["porosity_p50"].item() == pytest.approx(0.45 * np.exp(-0.45), abs=0.02)


@pytest.mark.slow
def test_held_out_depths_favour_the_true_law(fit):
    wrong = calibrate_compaction(well(), "wu", lithology="none", **PLAIN)
    ranking = compare_compaction([wrong, fit], folds=3)
    assert list(ranking["law"].values) == ["athy", "wu"]
    assert ranking["rms"][0] == pytest.approx(0.014, abs=0.004)
    assert 68 < ranking["coverage_percent"][0] < 95


def test_a_sidetrack_is_left_out_with_its_well():
    wells = [well(seed=seed, name=name) for seed, name in enumerate("ABC")]
    wells[2]["porosity"][:100] = wells[0]["porosity"][:100]
    samples = problem(wells).observations.samples
    folds = hidden_samples(samples, 4, "wells")
    assert [set(samples["well"][fold]) for fold in folds] == [{0, 2}, {1}]
    with pytest.raises(InputError, match="share no log"):
        hidden_samples(problem(wells[::2]).observations.samples, 4, "wells")


@pytest.mark.slow
def test_the_ranking_says_which_wells_were_left_out_together():
    wells = [well(name="A"), well(seed=1, name="B"), well(name="Copy")]
    fit = calibrate_compaction(wells, lithology="none", **PLAIN)
    ranking = compare_compaction([fit], leave_out="wells")
    assert ranking.sizes["fold"] == 2
    assert "A and Copy share a stretch of log" in ranking.attrs["notes"]


def test_pooling_draws_lithologies_together_and_keeps_each_prior():
    found = problem(well(step=10), chemical=False)
    cells = blocked(found.observations.samples)
    compiled = CompiledModel(
        build("athy", found.options, found.constants, found.observations, cells)
    )
    tree = compiled.sample(
        Sampler(draws=500, tune=200, chains=2, target_accept=0.9), 0, leave_out=range(len(cells))
    )
    rates = tree["posterior"]["rate_per_km"].values.reshape(-1, 2)
    assert rates.std(axis=0) == pytest.approx(1.2 / 12**0.5, rel=0.1)
    assert np.corrcoef(rates.T)[0, 1] == pytest.approx(0.44, abs=0.12)


@pytest.mark.parametrize("law", LAWS)
def test_each_law_falls_with_depth_and_is_continuous_at_the_onset(law):
    found = problem(well(step=10), law, burial_history=[[10, 800], [60, 3000]])
    values = {name: each[0].value for name, each in found.constants.items()}
    values = {
        k: x if isinstance(x, float) else 0.7 * x.lower + 0.3 * x.upper for k, x in values.items()
    }
    depth = np.array([0, 1000, 2399.999, 2400.001, 3000])
    porosity = law_porosity(law, found.options, values, depth, 0.1)
    assert (np.diff(porosity) < 0).all()
    assert porosity[2] == pytest.approx(porosity[3], abs=1e-5)


@pytest.mark.parametrize(
    "history", [[[40, 1000]], [[10, 250], [20, 500]], [[40, 1000], [45, 5000]]]
)
def test_a_burial_history_gives_the_worked_quartz_cement(history):
    """From 80 to 120 degC in 40 Myr."""
    options = CompactionOptions(
        water_depth=0, burial_history=history, surface_temperature=0, temperature_gradient=40
    )
    values = {"surface_porosity": 0.26, "rate_per_km": 0.0, "onset_depth": 2000.0}
    values |= {"quartz_fraction": 0.65, "grain_diameter_mm": 0.3, "coated_fraction": 0.0}
    found = law_porosity("walderhaug", options, values, np.array([1500, 3000]), 0.0)
    assert found == pytest.approx([0.26, 0.26 - 0.106961], abs=1e-6)


def test_depth_counts_from_the_seabed_or_the_ground():
    assert burial_depth(well(), CompactionOptions(water_depth={"A": 100}))[0] == 500
    offshore = well().assign_attrs(water_depth=150.0)
    assert burial_depth(offshore, CompactionOptions())[0] == 450
    assert burial_depth(offshore, CompactionOptions(water_depth=100))[0] == 500
    assert burial_depth(well(), CompactionOptions(ground_elevation=50))[0] == 650


def test_lithologies_come_from_facies_zones_or_clay():
    data = well(step=5)
    assert problem(data).observations.lithologies == ["sand", "shale"]
    codes = (data["depth"].values > 1500) * 1.0
    data["zone"] = ("depth", codes, {"labels": json.dumps({0: "Upper", 1: "Lower"})})
    assert problem(data, lithology="zone").observations.lithologies == ["Upper", "Lower"]
    data["facies"] = ("depth", np.append(codes[1:], 7))
    seen = problem(data).observations
    assert sorted(seen.lithologies) == ["facies 0", "facies 1"]
    assert "facies 7" in seen.warnings[0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (None, {"water_depth": None}, "Give water_depth"),
        (None, {"water_depth": 900}, "below the mudline"),
        (None, {"water_depth": {"B": 1}}, "exactly one of"),
        (None, {"law": "walderhaug"}, "burial history"),
        (None, {"law": "athey"}, "athy"),
        (None, {"burial_history": [[10, 900], [5, 1000]]}, "must rise"),
        (None, {"constants": {"cementation_per_km": [11, 19]}}, "must lie in 0 to 2"),
        (None, {"constants": {"onset": 3}}, "no constant 'onset'"),
        (None, {"lithology_constants": {"sand": {"onset_depth": 3}}}, "same for all"),
        (None, {"lithology_constants": {"salt": {}}}, "no lithology 'salt'"),
        (None, {"lithology": "zone"}, "tops"),
        ("tvdss", {}, "datum_elevation"),
        ("porosity", {}, "no porosity"),
        ("clay", {"law": "ramm_bjorlykke"}, "and clay"),
    ],
)
def test_bad_input_is_refused(change, options, message):
    with pytest.raises(InputError, match=message):
        problem(well(step=10).drop_vars([change] if change else []), **options)
