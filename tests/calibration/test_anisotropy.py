"""Anisotropy from plugs and deviated wells, and extended elastic impedance."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rpbayes
from rpbayes import physics
from rpbayes.calibration import correct_sonic, drawn, predict_thomsen
from rpbayes.calibration._model import angle_warnings
from rpbayes.calibration._recipes import shale_anisotropy
from rpbayes.errors import InputError

SHALE = runpy.run_path(str(Path(__file__).parents[2] / "studies/deviated_wells/generate.py"))
TRUE = {"epsilon": 0.25, "delta": 0.1, "gamma": 0.3}


def kinds(result):
    return {remark.kind for remark in rpbayes.remarks(result) if remark.severity == "warning"}


@pytest.fixture(scope="module")
def steep(tmp_path_factory):
    logs, vertical = SHALE["well"]("steep", np.random.default_rng(3), length=150)
    rpbayes.write_logs(logs, file := tmp_path_factory.mktemp("shale") / "steep.las")
    return rpbayes.read_well(file), vertical


def test_a_known_anisotropy_is_taken_out_of_the_sonic_once(steep):
    well, vertical = steep
    corrected = correct_sonic(well, TRUE | {"shale_clay": 0.6}, draws=20)
    assert np.mean(well["vp"] / vertical) > 1.1
    np.testing.assert_allclose(corrected["vp"], vertical, rtol=1e-3)
    again = correct_sonic(corrected, TRUE, draws=20)
    np.testing.assert_allclose(again["vp"], corrected["vp"], rtol=1e-6)


def test_an_unknown_anisotropy_gives_a_wide_band_and_says_why(steep):
    well, vertical = steep
    corrected = correct_sonic(well, draws=100)
    assert np.mean((corrected["vp_p10"] < vertical) & (vertical < corrected["vp_p90"])) > 0.9
    assert {"one_angle", "anisotropy"} <= kinds(corrected)
    with pytest.raises(InputError, match="fraction"):
        correct_sonic(well, {"epsilon": 25})


def test_dip_changes_the_angle_to_the_bedding():
    depth = np.arange(1000.0, 1100)
    path = {"tvd": depth * np.cos(np.pi / 6), "east": depth / 2, "north": 0 * depth}
    well = xr.Dataset({name: ("depth", x) for name, x in path.items()}, {"depth": depth})
    # A hole that heads east meets beds that dip to the west square on.
    for azimuth, angle in ((270, 0), (90, 60)):
        found = rpbayes.wells.add_bedding_angle(well, dip=30, dip_azimuth=azimuth)
        np.testing.assert_allclose(found["bedding_angle"], angle, atol=1e-3)


def test_the_priors_give_stable_shales():
    generator, priors = np.random.default_rng(0), rpbayes.load_model("anisotropic_shale").constants
    constants = {name: drawn(each, 2000, generator) for name, each in priors.items()}
    rock = physics.Thomsen(3.2, 1.7, *shale_anisotropy(constants, None))
    assert np.isfinite(physics.vti_stiffness(rock, density=2.4).c13).mean() > 0.99


@pytest.mark.parametrize(
    ("angles", "said"),
    [([60, 62], "One angle cannot"), ([0, 90], "delta"), ([0, 35], "epsilon"), ([0, 45, 90], "")],
)
def test_too_few_angles_are_said_plainly(angles, said):
    found = "".join(angle_warnings([np.full(5, float(angle)) for angle in angles]))
    assert said in found
    assert bool(found) == bool(said)


@pytest.mark.slow
def test_plugs_at_three_angles_give_their_anisotropy(synthetic):
    generator, angle = np.random.default_rng(0), np.tile([0.0, 45, 90], 15)
    porosity, clay = generator.uniform([0.04, 0.7], [0.14, 0.9], (45, 2)).T
    rock = synthetic.rock(porosity, clay, **synthetic.truth)
    stiffness = physics.vti_stiffness(
        physics.Thomsen(rock["vp"], rock["vs"], **TRUE), density=rock["density"]
    )
    waves = physics.vti_velocities(stiffness, density=rock["density"], angle=angle)
    measured = {"vp": waves.vp, "vs": waves.vsh, "density": rock["density"]}
    curves = {name: x * generator.lognormal(0, 0.01, 45) for name, x in measured.items()}
    curves |= {"porosity": porosity, "clay": clay, "bedding_angle": angle}
    plugs = xr.Dataset({name: ("sample", x) for name, x in curves.items()})
    calibration = rpbayes.calibrate(plugs, "anisotropic_shale", sampler=synthetic.quick, seed=1)
    corrected = correct_sonic(plugs, calibration)
    for name, value in TRUE.items():
        assert corrected[f"{name}_p50"].mean() == pytest.approx(value, abs=0.04)
    np.testing.assert_allclose(corrected["vp"], rock["vp"], rtol=0.04)


def test_thomsen_parameters_of_left_out_real_shales(shared_fields):
    plugs = pd.read_csv(shared_fields / "shale_vti" / "shales_lab.csv")
    plugs = plugs.rename(columns={"Vp0_km_s": "vp", "Vs0_km_s": "vs"})
    # One plug at several pressures is one sample. Each of Vernik and Liu's rows is its own plug.
    named = plugs["formation"] + plugs["sample"].fillna("").astype(str)
    plugs["sample"] = named.where(~plugs["source"].str.contains("Vernik"), plugs.index.astype(str))
    found = predict_thomsen(plugs)
    epsilon, delta = (found.sel(parameter=name) for name in ("epsilon", "delta"))
    assert epsilon["rms"] < 0.35 * epsilon["mean_rms"]
    assert delta["rms"] < delta["mean_rms"]
    assert (found["coverage_percent"] > 72).all()
    assert "no_gain" in kinds(found)


def test_the_angle_of_a_made_target_is_found():
    generator, wells = np.random.default_rng(0), []
    for _ in range(3):
        vp, vs, density = generator.lognormal(np.log([3, 1.5, 2.3]), [0.06, 0.08, 0.02], (300, 3)).T
        # Whitcombe's exponents at 30 degrees, for (Vs/Vp)^2 = 0.25.
        cos, sin = np.cos(np.pi / 6), 0.5
        made = (cos + sin) * np.log(vp) - 2 * sin * np.log(vs) + (cos - sin) * np.log(density)
        curves = {"vp": vp, "vs": vs, "density": density}
        curves["clay"] = made - 1 + generator.normal(0, 0.01, 300)
        wells.append(xr.Dataset({name: ("sample", x) for name, x in curves.items()}))
    fit = rpbayes.reservoir.extended_impedance(wells, "clay")
    assert fit["best_chi"].item() == pytest.approx(30, abs=1)
    assert fit["rms"].item() == pytest.approx(0.01, rel=0.1)
    assert fit["coverage_percent"].item() == pytest.approx(80, abs=4)
    logs = [x.rename(sample="depth").assign_coords(depth=np.arange(300.0)) for x in wells]
    assert rpbayes.reservoir.extended_impedance([logs[0]] * 2, "clay").held_out == "depth blocks"
    noise = [x.assign(clay=("sample", generator.uniform(size=300))) for x in wells]
    assert "no_gain" in kinds(rpbayes.reservoir.extended_impedance(noise, "clay"))
