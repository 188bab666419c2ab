"""Targets, templates, maps and properties with the default model, on synthetic raw logs."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rpbayes
from rpbayes import reservoir

GENERATOR = runpy.run_path(str(Path(__file__).parents[2] / "studies/raw_logs/generate.py"))
SHORT = {"draws": 150, "tune": 200, "chains": 2, "retries": 0}


def raw_well(seed):
    made = GENERATOR["well"](str(seed), np.random.default_rng(seed), 300.0)
    table = made.to_dataframe().rename(columns=lambda name: f"{name} ({made[name].units})")
    well = rpbayes.read_well(table.rename_axis("DEPTH (m)"), name=made.attrs["name"])
    ends = {"top": ("zone", [1400.0, 1800.0]), "base": ("zone", [1800.0, np.nan])}
    return rpbayes.wells.add_zones(well, xr.Dataset(ends, {"zone": ["Upper", "Lower"]}))


@pytest.fixture(scope="module")
def fitted():
    return rpbayes.calibrate([raw_well(seed) for seed in range(4)], sampler=SHORT)


@pytest.fixture(scope="module")
def new():
    return raw_well(10)


@pytest.fixture(scope="module")
def template(fitted):
    return reservoir.rock_physics_template(fitted, draws=400)


def logged(fitted, result, curve):
    """The curve at the result's samples, read from the wells."""
    wells = {well.attrs["name"]: well for well in fitted.wells}
    places = zip(result["sample_well"].values, result["sample_measured_depth"].values, strict=True)
    return np.array([wells[name][curve].sel(depth=depth).item() for name, depth in places])


def test_the_default_is_one_clean_lithology_at_one_depth(fitted, template):
    # Quartz has a PEF of 1.8 and calcite 5.1, and the shale has over 90 gAPI.
    sandy = np.mean(logged(fitted, template, "pef") < 3.3)
    assert sandy > 0.98 if "a sand" in template.target else sandy < 0.02
    assert np.quantile(logged(fitted, template, "gamma_ray"), 0.95) < 60
    assert np.ptp(template["sample_measured_depth"].values) <= 200
    assert "cleanest porous rock" in template.target
    assert template.target in template.notes
    assert template.in_sample == 1
    assert "gas has a density of" in template.notes
    assert "density" not in template.warnings


def test_the_scores_are_those_of_the_mesh_at_each_sample(template):
    wet = template.sel(fluid="oil", water_saturation=1.0)
    measured = {
        "impedance": template["sample_vp"] * template["sample_density"],
        "vp_vs": template["sample_vp"] / template["sample_vs"],
    }
    for name, values in measured.items():
        low, median, high = (
            np.interp(template["sample_porosity"], wet["porosity"], wet[f"{name}_p{percent}"])
            for percent in (10, 50, 90)
        )
        held = 100 * np.mean((low < values) & (values < high)).item()
        error = 100 * np.mean(median / values - 1).item()
        assert template.attrs[f"{name}_count"] == values.size
        assert template.attrs[f"{name}_coverage_percent"] == pytest.approx(held, abs=6)
        assert template.attrs[f"{name}_bias_percent"] == pytest.approx(error, abs=1)


def test_templates_hold_in_new_wells_and_agree_with_predict(fitted):
    scores = []
    for well in map(raw_well, range(10, 15)):
        result = reservoir.rock_physics_template(fitted, target={"well": well}, draws=40)
        assert result.in_sample == 0
        predicted = rpbayes.predict(fitted, well, ignore="vp,vs")
        predicted = predicted.sel(depth=result["sample_measured_depth"])
        for name, own in {
            "impedance": predicted["vp_p50"] * predicted["density_p50"],
            "vp_vs": predicted["vp_p50"] / predicted["vs_p50"],
        }.items():
            assert (result[f"sample_{name}_p50"] / own).mean() == pytest.approx(1, abs=0.03)
            scores.append([result.attrs[f"{name}_{x}_percent"] for x in ("coverage", "bias")])
    held, bias = np.reshape(scores, (-1, 2, 2)).mean(axis=0).T
    assert ((held > 70) & (held < 92)).all(), held
    assert (np.abs(bias) < 3).all(), bias


def test_an_interval_gives_its_own_minerals_and_depth(fitted):
    well = fitted.wells[0]
    clean = well["gamma_ray"].values < 50
    impedance = {}
    for name, bed in {
        "sand": well["pef"].values < 2.7,
        "carbonate": well["pef"].values > 4,
    }.items():
        middle = np.convolve(clean & bed, np.hanning(41), "same").argmax()
        top, base = well["depth"].values[[middle - 12, middle + 12]]
        target = {"well": well.attrs["name"], "top": top, "base": base}
        result = reservoir.rock_physics_template(fitted, target=target, draws=100)
        assert f"the target's {name}" in result.target
        assert top <= result["sample_measured_depth"].min() <= result.depth <= base
        wet = result["impedance_p50"].sel(fluid="oil", water_saturation=1)
        impedance[name] = wet.sel(porosity=0.26).item()
    # By the generator's equations, for its sand and chalk at a porosity of 0.26.
    expected = (3.68 * 2.27) / (3.40 * 2.23)
    assert impedance["carbonate"] / impedance["sand"] == pytest.approx(expected, abs=0.05)


def test_a_zone_is_a_target(fitted):
    by_name = reservoir.rock_physics_diagnostic(fitted, target="lower", draws=40)
    by_depth = reservoir.rock_physics_diagnostic(fitted, target={"top": 1800}, draws=40)
    xr.testing.assert_equal(by_name, by_depth)
    assert by_name["sample_measured_depth"].min() >= 1800
    cut = {"zones": ["Lower"], "max_clay": 0.15, "min_porosity": 0.2}
    strict = reservoir.rock_physics_diagnostic(fitted, target=cut, draws=40)
    assert strict["sample_clay"].max() <= 0.15
    assert strict["sample_porosity"].min() >= 0.2


def test_a_thin_oil_sand_is_preferred_and_bad_hole_is_not(fitted, new):
    sand = ((new["gamma_ray"] < 50) & (new["pef"] < 2.7)).values
    for end in (np.flatnonzero(sand)[:30], np.flatnonzero(sand)[-30:]):
        oily = new.copy(deep=True)
        oily["resistivity"][end] *= 30
        target = {"well": oily}
        result = reservoir.rock_physics_template(fitted, target=target, reach=20, draws=40)
        assert "a sand" in result.target
        assert abs(result.depth - new["depth"].values[end].mean()) < 25
    washed = new.assign(density_correction=("depth", np.where(np.arange(1000) < 300, 0.3, 0.0)))
    result = reservoir.rock_physics_template(fitted, target={"well": washed, "top": 0}, draws=40)
    assert result["sample_measured_depth"].min() >= new["depth"][299]


def test_a_target_below_the_calibration_draws_a_warning(fitted, new, template):
    deep = {"well": new.assign_coords(depth=new["depth"] + 1500)}
    assert (
        "no such depth" in reservoir.rock_physics_template(fitted, target=deep, draws=40).warnings
    )
    assert "Extrapolating" not in template.warnings


def test_a_well_without_shear_is_scored_in_impedance_alone(fitted, new):
    result = reservoir.rock_physics_template(fitted, target={"well": new.drop_vars("vs")}, draws=40)
    assert result.vp_vs_count == 0 < result.impedance_count
    assert "Vp/Vs, so that is not scored" in result.warnings


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ({"well": "Synthetic 9"}, "well 'Synthetic 9' is not among"),
        ("Lowr", "zone 'Lowr'.*Lower"),
        ({"top": 100, "base": 200}, "between the target's top and base.*They span"),
        ({"top": 1800, "base": 1700}, "top must be shallower"),
        ({"min_porosity": 0.7}, "porosity of 0.7 or more"),
        ({"bottom": 1700}, "bottom"),
        (1700, "target"),
    ],
)
def test_bad_targets_are_refused(fitted, target, message):
    with pytest.raises(rpbayes.InputError, match=message):
        reservoir.rock_physics_template(fitted, target=target)
    with pytest.raises(rpbayes.InputError, match=message):
        reservoir.probability_map(fitted, curve="vp", range=(2, 3), target=target)


def test_a_map_gives_the_share_of_samples_in_the_range(fitted, template):
    vp = template["sample_vp"].values
    for share in (0.25, 0.75):
        event = {"curve": "vp", "range": (0, np.quantile(vp, share))}
        chances = reservoir.probability_map(fitted, **event, draws=50_000)
        assert chances.target == template.target
        mean = chances["probability"].weighted(chances["samples"]).mean()
        assert mean == pytest.approx(share, abs=0.1)


def test_properties_use_density_and_never_the_logs_that_score_them(fitted, new):
    short = new.isel(depth=slice(400))
    result = reservoir.infer_properties(fitted, short, draws=4000)
    bare = reservoir.infer_properties(fitted, short[["vp", "vs", "density"]], draws=4000)
    xr.testing.assert_equal(result[list(bare)], bare)
    assert "porosity_interpreted" not in bare
    assert result.circular == 1
    assert "circular" in result.notes
    sonic = reservoir.infer_properties(fitted, short, ignore="density", draws=4000)
    assert sonic.circular == 0
    assert result["porosity_interpreted"].rms < 0.7 * sonic["porosity_interpreted"].rms
    clay = result["clay_interpreted"]
    assert clay.rms < 0.7 * clay.prior_rms
    assert 65 < clay.coverage_percent < 95
