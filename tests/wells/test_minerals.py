"""The multi-mineral evaluation, on rocks whose logs are worked out here and on real wells."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rpbayes
from rpbayes.wells import check_evaluation, evaluate_logs, evaluate_minerals, with_evaluation

CASE = Path(__file__).parent / "cases" / "chalk_over_hot_sand.las"
BEDS = {"chalk": slice(1500, 1589), "sand": slice(1591, 1604), "shale": slice(1606, 1650)}


def logs(porosity, quartz, calcite, clay, noise=0.0, clay_density=2.7):
    """Brine-filled rock with customary end points."""
    generator, solid = np.random.default_rng(0), 1 - porosity
    density = solid * (2.65 * quartz + 2.71 * calcite + clay_density * clay) + 1.03 * porosity
    absorption = solid * (4.8 * quartz + 13.8 * calcite + 9.2 * clay) + 0.5 * porosity
    curves = {
        "density": (density, 0.02),
        "neutron": (porosity + solid * (0.26 * clay - 0.03 * quartz), 0.02),
        "pef": (absorption * 1.07 / (density + 0.188), 0.2),
        "gamma_ray": (solid * (20 * quartz + 10 * calcite + 150 * clay) + 8, 3),
    }
    noisy = {
        k: ("depth", x + noise * generator.normal(0, sd, x.size)) for k, (x, sd) in curves.items()
    }
    return xr.Dataset(noisy, {"depth": 1500 + 0.5 * np.arange(porosity.size)})


@pytest.fixture(scope="module")
def truth():
    generator = np.random.default_rng(1)
    beds = np.array([[9, 0.3, 1], [4, 0.3, 7], [0.5, 12, 0.7]])[np.arange(600) // 50 % 3]
    solids = generator.gamma(beds)
    solids /= solids.sum(axis=1, keepdims=True)
    return dict(
        zip(
            ("porosity", "quartz", "calcite", "clay"),
            [generator.uniform(0.03, 0.33, 600), *solids.T],
            strict=True,
        )
    )


@pytest.fixture(scope="module")
def well(truth):
    return logs(**truth, noise=1)


@pytest.fixture(scope="module")
def found(well):
    return evaluate_minerals(well)


def width(result, name):
    return result[f"{name}_p90"] - result[f"{name}_p10"]


def test_volumes_are_recovered_within_their_intervals(truth, found):
    for name, most in (("porosity", 0.02), ("calcite", 0.1), ("clay", 0.1)):
        assert np.sqrt(np.mean((found[name].values - truth[name]) ** 2)) < most
        held = (found[f"{name}_p10"] <= truth[name]) & (truth[name] <= found[f"{name}_p90"])
        assert 0.7 < held.mean() < 0.97


def test_the_seed_hardly_matters_and_the_sonic_not_at_all(well, found):
    assert abs(evaluate_minerals(well, seed=1)["porosity"] - found["porosity"]).mean() < 0.004
    xr.testing.assert_equal(evaluate_minerals(well.assign(vp=3 + 0 * well["density"])), found)


def test_missing_and_disagreeing_logs_widen_the_answer(well, found):
    assert (
        width(evaluate_minerals(well[["gamma_ray"]]), "porosity").mean()
        > 3 * width(found, "porosity").mean()
    )
    spoiled = well.copy(deep=True)
    spoiled["neutron"][100:120] += 0.25
    part = {"depth": slice(100, 120)}
    assert (
        width(evaluate_minerals(spoiled)[part], "porosity").mean()
        > 1.5 * width(found[part], "porosity").mean()
    )


def test_a_washout_is_not_taken_for_porosity(truth, well):
    rows, spoiled = slice(60, 80), well.copy(deep=True)
    spoiled["density"][rows] -= 0.5
    caliper = np.full(600, 8.5)
    caliper[rows] = 14
    told = evaluate_minerals(spoiled.assign(caliper=("depth", caliper)))
    # Taken at its word, the density would add 0.3.
    assert abs(np.mean(told["porosity"].values[rows] - truth["porosity"][rows])) < 0.05
    assert (told["bad_hole"][rows] == 1).all()


def test_barite_does_not_make_limestone_of_sand(truth, well):
    found = evaluate_minerals(well.assign(pef=well["pef"] + 1.5))
    assert found["calcite"].values[truth["quartz"] > 0.7].mean() < 0.15
    assert "barite" in found.attrs["notes"]


def test_straight_line_filler_is_not_used(well):
    filled = well.copy(deep=True)
    filled["density"][200:300] = np.linspace(2.3, 3.2, 100)
    found = evaluate_minerals(filled)
    assert "density is a straight line" in found.attrs["notes"]
    assert found["anhydrite"][210:290].max() < 0.2


def test_a_reading_repeated_at_the_foot_of_a_log_is_not_used(well):
    at_rest = well["depth"] > well["depth"][-1] - 4
    stuck = well.assign(density=well["density"].where(~at_rest, 1.5))
    found, absent = (
        evaluate_minerals(x)["porosity"].values[at_rest]
        for x in (stuck, well.assign(density=well["density"].where(~at_rest)))
    )
    np.testing.assert_allclose(found, absent)


def test_cores_correct_a_tool_that_reads_high(truth, well):
    biased = well[["density", "gamma_ray"]].assign(density=well["density"] + 0.05)
    cores = xr.Dataset(
        {"porosity": ("depth", truth["porosity"][:300:4])}, {"depth": well.depth[:300:4]}
    )
    alone, cored = (
        np.mean(
            evaluate_minerals(biased, cores=x)["porosity"].values[300:] - truth["porosity"][300:]
        )
        for x in (None, cores)
    )
    assert alone < -0.02
    assert abs(cored) < abs(alone) - 0.003


def test_end_points_can_be_set(truth):
    light = logs(**truth, clay_density=2.35)[["density", "gamma_ray"]]
    shale = truth["clay"] > 0.5
    usual, told = (
        np.mean(
            (evaluate_minerals(light, end_points=x)["porosity"].values - truth["porosity"])[shale]
        )
        for x in (None, {"clay_density": 2.35})
    )
    assert usual > 0.05 > 0.025 > abs(told)
    with pytest.raises(rpbayes.InputError, match="Did you mean 'clay_density'"):
        evaluate_minerals(light, end_points={"clay_densty": 2.4})


def test_an_interpreters_curves_are_followed(truth, well):
    given = {name: ("depth", truth[name]) for name in ("porosity", "clay")}
    found = evaluate_minerals(xr.Dataset(given, well.coords))
    for name in given:
        np.testing.assert_allclose(found[name], truth[name], atol=1e-4)


def test_chalk_over_a_radioactive_oil_sand():
    well = rpbayes.read_well(CASE)
    found = evaluate_minerals(well)
    beds = {name: found.sel(depth=span).mean("depth") for name, span in BEDS.items()}
    kinds = [bed["lithology_probability"].idxmax().item() for bed in beds.values()]
    assert kinds == ["limestone", "sandstone", "shale"]
    assert beds["chalk"]["calcite"] > 0.8
    assert beds["sand"]["water_saturation"] < 0.5
    np.testing.assert_array_equal(with_evaluation(well, found)["calcite"], found["calcite"])
    assert rpbayes.plot.logs(found)[1].shape == (1, 4)

    simple = evaluate_logs(well)
    assert simple["other_rock_probability"].sel(depth=BEDS["chalk"]).mean() > 0.9
    assert simple["hydrocarbon_sand_probability"].sel(depth=BEDS["sand"]).mean() > 0.5
    assert simple["shale_probability"].sel(depth=BEDS["shale"]).mean() > 0.9
    assert [x.kind for x in rpbayes.remarks(simple, "warning")].count("mixed_rock") == 2


@pytest.mark.slow
def test_real_chalk_is_calcite(shared_data):
    well = rpbayes.read_well(shared_data / "force2020" / "16_2-6.las")
    chalk = well["facies"].isin([70000, 70032]) & well["density"].notnull()
    assert evaluate_minerals(well)["calcite"].where(chalk).mean() > 0.6


@pytest.mark.slow
def test_volve_porosity_against_its_cores(shared_data):
    well = rpbayes.read_well(shared_data / "volve" / "15-9-19-A.las")
    core = rpbayes.read_well(shared_data / "volve" / "15_9-19A-CORE.csv")
    found = evaluate_minerals(well, ignore=["porosity", "clay", "water_saturation"])
    scores = check_evaluation(well, found, core=core).core
    assert scores["evaluated_beside_file"]["rms"] < 1.1 * scores["file"]["rms"]
    assert 70 < scores["evaluated"]["plug_coverage_percent"] < 90
