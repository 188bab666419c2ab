"""Forecasts are set against the synthetic aquifer, whose monitor state is known."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rpbayes
from rpbayes import plot, reservoir
from rpbayes.errors import InputError
from rpbayes.reservoir._time_lapse._detection import amplitude_detection, shift_detection
from rpbayes.seismic import ricker

TWIN = runpy.run_path(str(Path(__file__).parents[2] / "studies/co2_storage/generate.py"))
ZONE = {"top": TWIN["TOP"], "base": TWIN["BASE"]}
STATE = {"temperature": 96, "pore_pressure": 27.5, "salinity": 0.078}
QUICK = {"draws": 100, "tune": 150, "chains": 2, "retries": 0}


def truth(saturation, patchiness):
    """The time shift in ms, and the mean changes in the sand."""
    base, monitor = TWIN["rock"](), TWIN["rock"](0, saturation, patchiness)
    sand = monitor["density"] < base["density"]
    found = {f"{x}_change": np.mean(monitor[x][sand] / base[x][sand] - 1) for x in base}
    return found | {"time_shift": np.sum(2 * 0.25 * (1 / monitor["vp"] - 1 / base["vp"]))}


def kinds(result):
    return {remark.kind for remark in rpbayes.remarks(result) if remark.severity == "warning"}


@pytest.fixture(scope="module")
def well(tmp_path_factory):
    TWIN["write"](folder := tmp_path_factory.mktemp("aquifer"))
    return rpbayes.read_well(folder / "aquifer.las")


@pytest.fixture(scope="module")
def calibration(well):
    model = rpbayes.load_model("krief", fluid_properties="batzle_wang", constants=STATE)
    return rpbayes.calibrate(well, model, sampler=QUICK, seed=1)


@pytest.fixture(scope="module")
def forecast(calibration, well):
    return reservoir.time_lapse(calibration, well, target=ZONE)


@pytest.mark.parametrize(("saturation", "patchiness"), [(0.1, 0.0), (0.5, 0.0), (0.5, 1.0)])
def test_a_known_change_is_forecast(calibration, well, saturation, patchiness):
    asked = {"saturation_change": saturation, "patchiness": patchiness, "draws": 40}
    found, true = (
        reservoir.time_lapse(calibration, well, target=ZONE, **asked),
        truth(saturation, patchiness),
    )
    for name in ("vp_change", "vs_change", "density_change", "time_shift"):
        assert found[f"{name}_p50"].item() == pytest.approx(true[name], rel=0.15), name


def test_bands_hold_plumes_drawn_from_what_was_stated(forecast):
    generator = np.random.default_rng(1)
    cases = zip(generator.uniform(0.2, 0.6, 100), generator.uniform(0, 1, 100), strict=True)
    shifts = np.array([truth(*case)["time_shift"] for case in cases])
    low, high = forecast["time_shift_p10"].item(), forecast["time_shift_p90"].item()
    assert 0.68 < np.mean((low < shifts) & (shifts < high)) < 0.92


def test_detection_grows_with_thickness_and_starts_from_the_false_alarms(forecast):
    for name in ("amplitude_detection_map", "shift_detection_map"):
        np.testing.assert_allclose(forecast[name].sel(saturation=0), 0.05, atol=0.005)
        seen = forecast[name].sel(saturation=0.4)
        assert seen[0] < 0.2
        assert seen[-1] > 0.9


def test_detection_agrees_with_simulated_noise():
    generator, lag = np.random.default_rng(0), np.arange(-60.0, 61)
    wavelet = ricker(25, lag)
    time = np.arange(-30.0, 31)
    white = generator.normal(size=(20_000, time.size + lag.size - 1))
    noise = np.array([np.convolve(row, wavelet, "valid") for row in white])
    noise /= np.linalg.norm(wavelet)
    threshold = np.quantile(np.sum(noise**2, axis=1), 0.95)
    for size in (1.5, 3.0, 5.0):
        signal = size * ricker(25, time)
        counted = np.mean(np.sum((noise + signal) ** 2, axis=1) > threshold)
        assert amplitude_detection(signal[None], wavelet)[0] == pytest.approx(counted, abs=0.04)
    assert shift_detection(np.array([0.98, -0.98]), 0.5) == pytest.approx(0.5, abs=0.001)


def test_the_saturation_behind_a_time_shift_is_held_by_its_interval(forecast):
    generator, held = np.random.default_rng(2), []
    for saturation, patchiness in generator.uniform([0, 0], [0.8, 1], (40, 2)):
        seen = truth(saturation, patchiness)["time_shift"] + generator.normal(0, 0.2)
        found = reservoir.infer_saturation(
            forecast, time_shift=seen, time_shift_error=0.2, thickness=110
        ).sel(mixing="stated")
        held.append(found["saturation_p10"] < saturation < found["saturation_p90"])
    assert 0.65 <= np.mean(held) <= 0.95


def test_uniform_mixing_says_less_of_saturation_than_patches_do(forecast):
    widths = {}
    for mixing, patchiness in (("uniform", 0), ("patchy", 1)):
        seen = {"time_shift": truth(0.4, patchiness)["time_shift"], "time_shift_error": 0.3}
        found = reservoir.infer_saturation(forecast, **seen, thickness=110).sel(mixing=mixing)
        widths[mixing] = found["saturation_p90"] - found["saturation_p10"]
    assert widths["uniform"] > 1.5 * widths["patchy"]
    assert "unexplained" in kinds(reservoir.infer_saturation(forecast, time_shift=-8))


def test_depletion_speeds_the_rock_up_and_injection_slows_it(calibration, well):
    asked = {"target": ZONE, "draws": 40, "saturation_change": 0}
    assert (
        reservoir.time_lapse(calibration, well, pressure_change=-10, **asked)["time_shift_p90"] < 0
    )
    assert reservoir.time_lapse(calibration, well, pressure_change=5, **asked)["vs_change_p90"] < 0


def test_co2_is_substituted_as_the_aquifer_has_it(calibration, well):
    true = TWIN["rock"](0, 0.4, 1.0)
    sand = true["density"] < TWIN["rock"]()["density"]
    found = reservoir.substitute_fluid(
        calibration, well, fluid="co2", water_saturation=0.6, patchiness=1, draws=40
    )
    change = (found["vp_p50"] / well["vp"]).values[sand].mean() - 1
    assert change == pytest.approx(truth(0.4, 1.0)["vp_change"], rel=0.15)


@pytest.mark.parametrize(
    ("temperature", "pressure", "kind"),
    [(33, 7.7, "near_critical"), (20, [5, 6.5], "phase_boundary")],
)
def test_doubtful_states_of_co2_are_warned_of(calibration, well, temperature, pressure, kind):
    state = {"temperature": temperature, "pore_pressure": pressure, "draws": 20}
    found = reservoir.substitute_fluid(
        calibration, well, fluid="co2", water_saturation=0.6, **state
    )
    assert kind in kinds(found)


def test_patchiness_is_inferred_in_co2_and_a_water_flood_undoes_it():
    generator = np.random.default_rng(0)
    saturation = generator.uniform(0.1, 0.7, TWIN["DEPTH"].size)
    true = TWIN["rock"](0, saturation, 0.7)
    rows = np.flatnonzero(true["density"] < TWIN["rock"]()["density"])[::4]
    curves = {name: true[name][rows] for name in true} | {"co2_saturation": saturation[rows]}
    for name in ("vp", "vs", "density"):
        curves[name] = curves[name] * generator.lognormal(0, 0.003, rows.size)
    plugs = xr.Dataset({name: ("sample", values) for name, values in curves.items()})
    model = rpbayes.load_model(
        "krief", fluid="patchy", hydrocarbon="co2", fluid_properties="batzle_wang", constants=STATE
    )
    calibration = rpbayes.calibrate(plugs, model, sampler=QUICK, seed=1)
    assert np.median(calibration.posterior["patchiness"]) == pytest.approx(0.7, abs=0.15)

    logs = TWIN["rock"](0, 0.4, 0.7)
    logs["co2_saturation"] = 0.4 * (logs["density"] < TWIN["rock"]()["density"])
    filled = xr.Dataset({name: ("depth", x) for name, x in logs.items()}, {"depth": TWIN["DEPTH"]})
    flood = {"fluid": "brine", "saturation_change": 0.4, "patchiness": 0.7, "draws": 40}
    found = reservoir.time_lapse(calibration, filled, target=ZONE, **flood)
    assert found["time_shift_p50"].item() == pytest.approx(-truth(0.4, 0.7)["time_shift"], rel=0.15)


def test_a_template_takes_co2(calibration):
    template = reservoir.rock_physics_template(calibration, fluids=["co2"], draws=40)
    assert "co2" in template["fluid"]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"saturation_change": 40}, "between 0 and 1"),
        ({"nrms": 15}, "nrms"),
        ({"target": {"top": 2570, "base": 2600}}, "reservoir|cut-off"),
    ],
)
def test_bad_input(calibration, well, asked, message):
    with pytest.raises(InputError, match=message):
        reservoir.time_lapse(calibration, well, **{"target": ZONE, "draws": 20} | asked)


def test_plots_draw_the_forecast(forecast):
    found = reservoir.infer_saturation(forecast, time_shift=3)
    for figure, _ in (plot.time_lapse(forecast), plot.detection(forecast), plot.saturation(found)):
        assert any(axes.has_data() for axes in figure.axes)
