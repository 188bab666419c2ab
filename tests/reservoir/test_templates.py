"""Synthetic Krief rock, worked out here without the package."""

import numpy as np
import pytest
import xarray as xr

from rpbayes.calibration import calibrate, load_model
from rpbayes.errors import InputError
from rpbayes.reservoir import rock_physics_diagnostic, rock_physics_template

FLUIDS = {"brine": (2.8, 1.05), "oil": (1.0, 0.78), "gas": (0.05, 0.2)}
KNOWN = {
    f"{k}_{p}": x for k, v in FLUIDS.items() for p, x in zip(("bulk", "density"), v, strict=True)
}
QUICK = {"draws": 100, "tune": 150, "chains": 2, "retries": 0}


def rock(porosity, clay, water=1.0, fluid="oil"):
    def hill(of_clay, of_quartz):
        voigt = clay * of_clay + (1 - clay) * of_quartz
        return (voigt + 1 / (clay / of_clay + (1 - clay) / of_quartz)) / 2

    solid, frame = hill(20, 37), (1 - porosity) ** (3.5 / (1 - porosity))
    compliance = porosity * (water / 2.8 + (1 - water) / FLUIDS[fluid][0])
    bulk = solid * frame + (1 - frame) ** 2 / (compliance + (1 - porosity - frame) / solid)
    shear = hill(8, 44.72) * frame
    density = 2.65 * (1 - porosity) + porosity * (1.05 * water + FLUIDS[fluid][1] * (1 - water))
    vp, vs = np.sqrt((bulk + 4 / 3 * shear) / density), np.sqrt(shear / density)
    return {"vp": vp, "vs": vs, "density": density}


def well(depth, trend=0.0):
    generator, size = np.random.default_rng(0), depth.size
    clay = generator.uniform(0, 0.5, size)
    porosity = generator.uniform(0.2, 0.3, size) - 0.2 * clay
    water = np.where(np.arange(size) % 3, 1.0, 0.2)
    logs = rock(porosity, clay, water)
    for curve, noise in {"vp": 0.01, "vs": 0.01, "density": 0.003}.items():
        drift = trend * (depth - depth.mean()) * (curve != "density")
        logs[curve] = logs[curve] * np.exp(generator.normal(0, noise, size) + drift)
    logs |= {"porosity": porosity, "clay": clay, "water_saturation": water}
    return xr.Dataset({k: ("depth", x) for k, x in logs.items()}, {"depth": depth})


def fit(data, **errors):
    model = load_model("krief", constants=KNOWN, hydrocarbon="oil")
    return calibrate(data, model, errors=errors, sampler=QUICK)


@pytest.fixture(scope="module")
def calibration():
    return fit(well(2000 + 2.0 * np.arange(150)), kind="core")


@pytest.fixture(scope="module")
def diagnostic(calibration):
    return rock_physics_diagnostic(calibration, clay=[0.05, 0.45, 0.9], draws=400)


def test_curves_are_those_of_the_true_rock_with_brine(diagnostic):
    for clay in (0.05, 0.45):
        line = diagnostic.sel(clay=clay, porosity=[0.18, 0.22])
        truth = rock(line["porosity"].values, clay)
        for curve in ("vp", "vs"):
            assert line[f"{curve}_p50"].values == pytest.approx(truth[curve], rel=0.01)
            # The noise is 1%, and 80% of it lies within 1.28 times that.
            width = np.log(line[f"{curve}_p90"] / line[f"{curve}_p10"]).values
            assert width == pytest.approx(0.0256, rel=0.35)
            assert 70 < diagnostic.attrs[f"{curve}_coverage_percent"] < 92


def test_samples_are_moved_to_brine(diagnostic):
    oily = diagnostic.isel(sample=diagnostic["sample_water_saturation"] < 1)
    truth = rock(oily["sample_porosity"], oily["sample_clay"])
    assert oily.sizes["sample"] == 50
    assert np.log(oily["sample_vp"] / truth["vp"]).mean() == pytest.approx(0, abs=0.005)


def test_support_is_joint_in_porosity_and_clay(diagnostic):
    supported = diagnostic["supported"]
    assert supported.sel(clay=0.05, porosity=0.26)
    assert not supported.sel(clay=0.45, porosity=0.26)
    assert supported.sel(clay=0.45, porosity=0.15)
    assert not supported.sel(clay=0.05, porosity=0.14)
    assert not supported.sel(clay=0.9).any()


def test_template(calibration):
    found = rock_physics_template(calibration, clay=0.1, draws=200)
    for fluid in ("oil", "gas"):
        for water in (1.0, 0.9, 0.2):
            point = found.sel(fluid=fluid, water_saturation=water, porosity=0.24)
            truth = rock(0.24, 0.1, water, fluid)
            assert point["impedance_p50"] == pytest.approx(truth["vp"] * truth["density"], rel=0.01)
            assert point["vp_vs_p50"] == pytest.approx(truth["vp"] / truth["vs"], rel=0.01)
    logs = calibration.wells[0]
    np.testing.assert_array_equal(found["sample_vp"], logs["vp"][logs["clay"] <= 0.2])
    assert found.sizes["sample"] + found.sizes["other"] == 150


def test_a_template_is_scored_with_the_fluid_that_each_sample_holds(calibration):
    logs = calibration.wells[0]
    slow = logs.assign(vp=logs["vp"] / 1.05, vs=logs["vs"] / 1.05)
    found = rock_physics_template(calibration, target={"well": slow}, draws=40)
    truth = rock(found["sample_porosity"], found.clay, found["sample_water_saturation"])
    expected = (truth["vp"] * truth["density"]).values
    assert found["sample_impedance_p50"].values == pytest.approx(expected, rel=0.01)
    assert found.impedance_bias_percent == pytest.approx(4.9, abs=1)
    assert found.vp_vs_bias_percent == pytest.approx(0, abs=1)
    assert found.impedance_coverage_percent < 40
    assert "median impedance lies" in found.warnings
    assert "median Vp/Vs lies" not in found.warnings
    assert "too narrow" in found.warnings


@pytest.fixture(scope="module")
def drifting():
    return fit(well(2000 + np.arange(600.0), trend=3e-4), block=10)


def test_the_discrepancy_keeps_gassmann_true(drifting):
    place = {"depth": 2500, "reach": 30}
    wet = rock_physics_diagnostic(drifting, clay=[0.0], **place).sel(clay=0, porosity=0.24)
    gassy = rock_physics_template(drifting, clay=0.0, fluids=["gas"], saturations=[0], **place)
    vp, vs, density = (wet[f"{curve}_p50"].item() for curve in ("vp", "vs", "density"))
    shear = density * vs**2
    bulk = density * vp**2 - 4 / 3 * shear
    ratio = bulk / (37 - bulk) + (0.05 / (37 - 0.05) - 2.8 / (37 - 2.8)) / 0.24
    modulus = 37 * ratio / (1 + ratio) + 4 / 3 * shear
    expected = np.sqrt(modulus * (density - 0.24 * (1.05 - 0.2)))
    assert gassy["impedance_p50"].sel(porosity=0.24).item() == pytest.approx(expected, rel=0.01)


def test_curves_follow_a_depth_trend_that_the_physics_lacks(drifting):
    shallow, deep = (
        rock_physics_diagnostic(drifting, clay=[0.2], depth=depth, reach=30, draws=400)
        for depth in (2100, 2500)
    )
    assert shallow.sizes["sample"] == 61
    for key, expected in (("vp_p50", 0.12), ("vp_physics", 0)):
        ratio = (deep[key] / shallow[key]).sel(porosity=0.2).item()
        assert np.log(ratio) == pytest.approx(expected, abs=0.02)
    assert min(shallow.attrs["vp_coverage_percent"], deep.attrs["vp_coverage_percent"]) > 70


@pytest.mark.parametrize(
    ("call", "options", "message"),
    [
        (rock_physics_diagnostic, {"clay": [30]}, "clay"),
        (rock_physics_diagnostic, {"depth": 100, "reach": 50}, "2000 to 2298"),
        (rock_physics_template, {"fluids": ["steam"]}, "fluids"),
        (rock_physics_template, {"saturations": []}, "saturations"),
    ],
)
def test_bad_input(calibration, call, options, message):
    with pytest.raises(InputError, match=message):
        call(calibration, **options)
