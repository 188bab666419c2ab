import json

import numpy as np
import pytest
import xarray as xr

from rpbayes import ResultWarning
from rpbayes.errors import InputError
from rpbayes.io import read_well
from rpbayes.wells import check_evaluation
from rpbayes.wells._shaly_sand._evaluate import (
    LITHOTYPES,
    evaluate_logs,
    probability_name,
    with_evaluation,
)

EXACT = {
    "gamma_ray_clean": 20,
    "gamma_ray_shale": 120,
    "sand_density": 2.65,
    "clay_density": 2.7,
    "shale_porosity": 0.1,
    "water_density": 1.05,
    "hydrocarbon_density": 0.25,
    "flushing": 0,
    "water_resistivity": 0.04,
    "shale_resistivity": 2.0,
    "cementation_exponent": 2,
    "saturation_exponent": 2,
    "density_error": 0,
    "shale_volume_error": 0,
}
# Shale, tight sand, water sand and gas sand, in the order of LITHOTYPES.
SHALE = np.repeat([1.0, 0.1, 0.0, 0.15], 30)
EFFECTIVE = np.repeat([0.0, 0.06, 0.25, 0.22], 30)
WATER = np.repeat([1.0, 1.0, 1.0, 0.25], 30)
TOTAL = EFFECTIVE + 0.1 * SHALE


def logs(sand_density=2.65, water_resistivity=0.04):
    """By a volume balance and Simandoux's equation, worked out without the package."""
    density = (1 - SHALE - EFFECTIVE) * sand_density + SHALE * (0.9 * 2.7 + 0.1 * 1.05)
    density += EFFECTIVE * (WATER * 1.05 + (1 - WATER) * 0.25)
    curves = {
        "gamma_ray": 20 + 100 * SHALE,
        "density": density,
        "resistivity": 1 / ((EFFECTIVE * WATER) ** 2 / water_resistivity + SHALE * WATER / 2),
        "neutron": TOTAL + 0.25 * SHALE - 0.03,
    }
    depth = {"depth": 1000 + 0.5 * np.arange(SHALE.size)}
    return xr.Dataset({k: ("depth", v) for k, v in curves.items()}, depth, {"file": "a.las"})


def test_known_parameters_give_back_the_rock():
    found = evaluate_logs(logs(), parameters=EXACT, draws=20)
    expected = {
        "shale_volume_p50": SHALE,
        "total_porosity_p10": TOTAL,
        "total_porosity_p90": TOTAL,
        "effective_porosity_p50": EFFECTIVE,
        "water_saturation_p50": WATER,
        "porosity": TOTAL,
        "clay": 0.9 * SHALE / (1 - TOTAL),
        "water_saturation": 1 - EFFECTIVE * (1 - WATER) / TOTAL,
        "lithotype": np.repeat(np.arange(4), 30),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, atol=1e-3, err_msg=name)


def test_checks_match_in_water_and_read_high_in_pay():
    well = logs()
    found = evaluate_logs(well, parameters=EXACT, draws=20)
    checks = check_evaluation(well, found).logs
    for name in LITHOTYPES[:3]:
        assert checks["resistivity_density"][name]["rms"] < 1e-3
        assert checks["resistivity_porosity"][name]["rms"] < 1e-3
    assert checks["resistivity_density"]["hydrocarbon sand"]["bias"] > 0.3
    np.testing.assert_allclose(found["neutron_density_shale"][:90], SHALE[:90], atol=0.01)


def test_bands_hold_the_truth_at_their_stated_rate():
    ranges = {"sand_density": [2.6, 2.7], "water_resistivity": [0.02, 0.08]}
    generator, inside = np.random.default_rng(0), []
    for position in (np.arange(20) + 0.5) / 20:
        well = logs(2.6 + 0.1 * position, 0.02 * 4 ** generator.uniform())
        found = evaluate_logs(well, parameters=EXACT | ranges, draws=100).isel(depth=-1)
        inside.append(found["total_porosity_p10"] <= TOTAL[-1] <= found["total_porosity_p90"])
    assert 0.65 <= np.mean(inside) <= 0.95


def test_lithotype_probability_follows_an_uncertain_cutoff():
    found = evaluate_logs(logs(), parameters=EXACT | {"porosity_cutoff": [0.2, 0.4]})
    assert float(found["tight_sand_probability"][70]) == pytest.approx(0.75, abs=0.01)
    np.testing.assert_allclose(sum(found[probability_name(name)] for name in LITHOTYPES), 1)


def test_with_no_parameters_the_estimates_are_declared():
    found = evaluate_logs(logs())
    low, high, origin = json.loads(found.attrs["parameters"])["water_resistivity"]
    assert (low, high) == pytest.approx((0.04, 0.04), rel=0.05)
    assert origin != "given"
    assert "water_resistivity" in found.attrs["warnings"]
    assert (found["water_saturation"][:90] == 1).all()
    assert (found["water_saturation"][90:] < 0.4).all()


def test_curves_for_models_do_not_depend_on_the_draws():
    one, other = evaluate_logs(logs(), seed=1), evaluate_logs(logs(), draws=20, seed=2)
    xr.testing.assert_identical(one, evaluate_logs(logs(), seed=1))
    roles = ["clay", "porosity", "water_saturation"]
    xr.testing.assert_equal(one[roles], other[roles])


def test_gaps_stay_gaps_and_no_resistivity_means_no_saturation():
    well = logs()
    well["density"][3], well["density"][4], well["resistivity"][100] = np.nan, 1.2, np.nan
    found = evaluate_logs(well, parameters=EXACT, draws=20)
    assert np.flatnonzero(np.isnan(found["porosity"].values)).tolist() == [3, 4]
    assert np.flatnonzero(np.isnan(found["water_saturation_p50"].values)).tolist() == [3, 4, 100]
    dry = evaluate_logs(well.drop_vars("resistivity"))
    assert "water_saturation" not in dry
    assert "no resistivity" in dry.attrs["warnings"]


def test_only_missing_roles_are_filled_unless_replaced():
    well = logs().assign(porosity=("depth", 0 * SHALE + 0.3), quartz=("depth", 1 - SHALE))
    found = evaluate_logs(well, parameters=EXACT, draws=20)
    filled = with_evaluation(well, found)
    assert (filled["porosity"] == 0.3).all()
    assert "clay" not in filled
    assert "water_saturation" in filled
    replaced = with_evaluation(well, found, replace=["porosity", "clay"])
    np.testing.assert_allclose(replaced["porosity"], TOTAL, atol=1e-3)
    assert "quartz" not in replaced
    with pytest.raises(InputError, match="other samples"):
        with_evaluation(well.isel(depth=slice(5)), found)


def test_core_scores():
    well = logs().assign(porosity=("depth", TOTAL + 0.05))
    found = evaluate_logs(well, parameters=EXACT | {"density_error": 0.02})
    rows, errors = [10, 40, 70, 80], np.array([0, 0, 0, 0.04])
    depth = {"depth": well["depth"].values[rows] + 0.1}
    core = xr.Dataset({"porosity": ("depth", TOTAL[rows] + errors)}, depth, {"file": "core.csv"})
    scores = check_evaluation(well, found, core=core).core
    own = [scores["evaluated"][key] for key in ("count", "bias", "rms", "coverage_percent")]
    assert own == pytest.approx([4, -0.01, 0.02, 75], abs=1e-3)
    assert scores["file"]["bias"] == pytest.approx(0.04)
    assert scores["evaluated"]["coverage_percent"] == 75


def test_core_outside_the_band_and_unlike_shales_are_warned_of():
    well = logs()
    found = evaluate_logs(well, parameters=EXACT | {"density_error": 0.02}, draws=20)
    core = xr.Dataset({"porosity": ("depth", TOTAL + 0.1)}, well.coords)
    with pytest.warns(ResultWarning, match="holds 0% .* too narrow"):
        check_evaluation(well, found, core=core)
    hotter = evaluate_logs(well.assign(gamma_ray=2 * well["gamma_ray"]), draws=20)
    with pytest.warns(ResultWarning, match="120 gAPI in one well and 240 in another"):
        check_evaluation(well, found, others=[hotter])


def test_a_role_that_cannot_be_replaced_is_warned_of():
    well = logs().drop_vars("resistivity")
    with pytest.warns(ResultWarning, match="no resistivity"):
        found = evaluate_logs(well, parameters=EXACT, draws=20)
    with pytest.warns(ResultWarning, match="water_saturation could not be evaluated"):
        with_evaluation(well, found, replace=["water_saturation"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"water_resistivty": 0.1}}, "Did you mean 'water_resistivity'"),
        ({"parameters": {"sand_density": 2650}}, "must lie in"),
        ({"parameters": {"flushing": [0.8, 0.2]}}, "lower, upper"),
        ({"parameters": {"flushing": "high"}}, "Give a number"),
        ({"parameters": {"gamma_ray_clean": 150}}, "a.las: Gamma ray in clean sand"),
        ({"clay_method": "steiber"}, "linear"),
        ({"draws": 1}, "from 20 up"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        evaluate_logs(logs(), **options)


def test_a_missing_log_is_named():
    with pytest.raises(InputError, match=r"a\.las: .* gamma_ray curve"):
        evaluate_logs(logs().drop_vars("gamma_ray"))


@pytest.mark.parametrize(
    "file", ["qsi/well_2.las", "poseidon/Poseidon1Decim.LAS", "force2020/16_2-6.las"]
)
def test_real_wells_need_no_parameters(shared_data, file):
    well = read_well(shared_data / file)
    found = evaluate_logs(well, draws=20)
    assert found["porosity"].count() > 0.98 * (well["density"] + well["gamma_ray"]).count()
    assert 0.03 < found["porosity"].median() < 0.4
    assert found.attrs["warnings"]
