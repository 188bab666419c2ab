"""Fluid cases with the default model, from synthetic raw logs to which oil is added by hand."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rpbayes
from rpbayes import physics, reservoir
from rpbayes.errors import InputError
from rpbayes.reservoir._fluids import Synthetics, pulse_of

RAW = runpy.run_path(str(Path(__file__).parents[2] / "studies/raw_logs/generate.py"))
CURVES = ("vp", "vs", "density")
STATE = {"temperature": 70, "pore_pressure": 20}
# Bulk moduli in GPa.
MINERALS = {"quartz": 37, "feldspar": 37.5, "calcite": 70.8, "dolomite": 80.2, "clay": 30}


def sand(well):
    return ((well["gamma_ray"] < 55) & (well["pef"] < 2.4)).values


def warned(result):
    return {each.kind: each.text for each in rpbayes.remarks(result, "warning")}


@pytest.fixture(scope="module")
def wet(tmp_path_factory):
    RAW["write"](folder := tmp_path_factory.mktemp("raw"))
    return rpbayes.read_well(folder / "a.las")


@pytest.fixture(scope="module")
def pay(wet):
    """The thickest sand that has a hundred metres of logs above it."""
    rows = np.flatnonzero(sand(wet)[350:]) + 350
    beds = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    return np.isin(np.arange(wet.sizes["depth"]), max(beds, key=len))


@pytest.fixture(scope="module")
def zone(wet, pay):
    top, base = wet["depth"].values[pay][[0, -1]]
    return {"top": top, "base": base}


@pytest.fixture(scope="module")
def oily(wet, pay):
    """A water saturation of 0.25 by Archie's law, in a rock that is lighter and slower."""
    well = wet.copy(deep=True)
    well["resistivity"][pay] *= 16
    well["density"][pay] -= 0.3 * 0.75 * 0.25
    well["vp"][pay] *= 0.95
    return well


@pytest.fixture(scope="module")
def calibration(oily):
    return rpbayes.calibrate(oily, sampler={"draws": 100, "tune": 150, "chains": 2, "retries": 0})


def gassmann(well, samples, before, after):
    """Vp, Vs and density of the samples, with one (modulus, density) of fluid for another."""
    vp, vs, density = (well[curve].values[samples["row"]] for curve in CURVES)
    shares, moduli = samples[list(MINERALS)].to_numpy(), np.array(list(MINERALS.values()))
    shares = shares / shares.sum(axis=1, keepdims=True)
    solid = (shares @ moduli + 1 / (shares @ (1 / moduli))) / 2
    porosity, shear = samples["porosity"].to_numpy(), density * vs**2
    bulk = density * vp**2 - 4 / 3 * shear
    fluids = after[0] / (solid - after[0]) - before[0] / (solid - before[0])
    ratio = bulk / (solid - bulk) + fluids / porosity
    density = density + porosity * (after[1] - before[1])
    modulus = solid * ratio / (1 + ratio) + 4 / 3 * shear
    return np.sqrt(modulus / density), np.sqrt(shear / density), density


def wood(name, water, temperature=70, pressure=20):
    state = {"temperature": temperature, "pressure": pressure}
    brine = physics.batzle_wang_brine(**state, salinity=0.05)
    other = {
        "oil": physics.batzle_wang_live_oil(
            **state, reference_density=0.85, gas_gravity=0.7, gas_oil_ratio=80
        ),
        "gas": physics.batzle_wang_gas(**state, gas_gravity=0.7),
        "co2": physics.span_wagner_co2(**state),
    }[name]
    bulk = 1 / (water / brine.bulk + (1 - water) / other.bulk)
    return bulk, water * brine.density + (1 - water) * other.density


def assert_as_by_hand(result, expected, rows, tolerance=0.01):
    for curve, values in zip(CURVES, expected, strict=True):
        np.testing.assert_allclose(result[f"{curve}_p50"][rows], values, rtol=tolerance)


def samples_in(calibration, well, rows):
    samples = calibration.rock.samples(well)
    return samples[rows[samples["row"]]]


def test_brine_for_the_evaluated_oil_is_gassmann_s(calibration, oily, pay):
    samples = samples_in(calibration, oily, pay)
    water = samples["water_saturation"].to_numpy()
    assert np.median(water) == pytest.approx(0.25, abs=0.1)
    result = reservoir.substitute_fluid(calibration, oily, fluid="brine", where=pay, **STATE)
    expected = gassmann(oily, samples, wood("oil", water), wood("oil", 1.0))
    assert np.mean(expected[0] / oily["vp"][pay]) > 1.03
    assert_as_by_hand(result, expected, pay)
    assert f"is brine and oil in {pay.sum()} (mean saturation 0." in result.attrs["notes"]
    assert "At 70 degC and 20 MPa, oil has" in result.attrs["notes"]


def test_oil_for_oil_changes_nothing(calibration, oily, pay, zone):
    result = reservoir.substitute_fluid(calibration, oily, fluid="oil", where=pay)
    same = {"same": {"fluid": "oil"}}
    logs = reservoir.fluid_scenarios(calibration, oily, scenarios=same, target=zone, draws=50)
    for key in (f"{curve}_{band}" for curve in CURVES for band in ("p10", "p90")):
        np.testing.assert_array_equal(result[key], oily[key[:-4]])
        np.testing.assert_array_equal(logs[key][0], oily[key[:-4]])


def test_a_saturation_is_needed_where_there_is_only_brine(calibration, wet, pay, zone):
    with pytest.raises(InputError, match="Give water_saturation"):
        reservoir.substitute_fluid(calibration, wet, fluid="gas", where=pay)
    with pytest.raises(InputError, match="Give water_saturation"):
        reservoir.avo_scenarios(calibration, wet, scenarios={"a": {"fluid": "gas"}}, target=zone)


@pytest.mark.parametrize("name", ["oil", "gas", "co2"])
def test_a_saturation_curve_says_what_is_taken_out(calibration, wet, pay, name):
    well = wet.assign({f"{name}_saturation": ("depth", 0.6 * pay)})
    well["vp"] = well["vp"].where(~pay, 0.9 * well["vp"])
    result = reservoir.substitute_fluid(
        calibration, well, fluid="brine", where=pay, draws=100, **STATE
    )
    samples = samples_in(calibration, well, pay)
    assert_as_by_hand(result, gassmann(well, samples, wood(name, 0.4), wood(name, 1.0)), pay)
    assert f"{name} in {pay.sum()} (mean saturation 0.60)" in result.attrs["notes"]


def test_gas_follows_its_state(calibration, wet, pay):
    samples, densities = samples_in(calibration, wet, pay), []
    for temperature, pressure in ((20, 5), (140, 70)):
        state = {"temperature": temperature, "pore_pressure": pressure}
        result = reservoir.substitute_fluid(
            calibration, wet, fluid="gas", water_saturation=0.2, where=pay, **state
        )
        fluids = (wood("gas", water, temperature, pressure) for water in (1.0, 0.2))
        assert_as_by_hand(result, gassmann(wet, samples, *fluids), pay)
        densities.append(result["density_p50"][pay].mean())
    assert densities[1] - densities[0] > 0.05


def state_of_co2(calibration, well, pay):
    result = reservoir.substitute_fluid(
        calibration, well, fluid="co2", water_saturation=0.5, where=pay, draws=20
    )
    said = re.search(r"CO2 at (\S+) degC and (\S+) MPa", result.attrs["notes"])
    return float(said[1]), float(said[2]), result["density_p50"].values[pay].mean()


def test_the_state_follows_the_depth_the_sea_and_a_temperature_curve(calibration, wet, pay):
    shallow = wet.assign_coords(depth=wet["depth"] - wet["depth"].values[pay].mean() + 600)
    temperature, pressure, _ = state_of_co2(calibration, shallow, pay)
    # About 10 MPa and 30 degC to the km.
    assert 15 < temperature < 30
    assert pressure == pytest.approx(6.1, abs=0.4)
    ashore, afloat = (
        state_of_co2(calibration, wet.assign_attrs(water_depth=sea), pay) for sea in (0, 1200)
    )
    assert ashore[0] - afloat[0] == pytest.approx(36, abs=6)
    logged = wet.assign(temperature=xr.full_like(wet["vp"], 130).assign_attrs(units="degC"))
    hot = state_of_co2(calibration, logged, pay)
    assert hot[0] == pytest.approx(130, abs=3)
    assert hot[2] < ashore[2] - 0.02 < afloat[2] - 0.03


def test_bad_hole_is_warned_of(calibration, wet, pay):
    def warnings(caliper):
        well = wet.assign(caliper=("depth", caliper), bit_size=("depth", np.full(pay.size, 8.5)))
        return warned(reservoir.substitute_fluid(calibration, well, fluid="brine", where=pay))

    assert "bad_hole" not in warnings(np.full(pay.size, 8.6))
    assert f"of the {pay.sum()} substituted" in warnings(np.where(pay, 14.0, 8.6))["bad_hole"]


def test_a_default_target_is_described_and_the_interface_is_the_top_of_the_pay(
    calibration, oily, zone
):
    wedge = reservoir.tuning_wedge(calibration, oily, draws=21)
    assert "every clean, porous bed" in warned(wedge)["target"]
    assert zone["top"] - 40 < wedge.attrs["depth"] <= zone["top"] + 1
    assert "the top of the best bed" in wedge.attrs["notes"]
    assert "target" not in warned(reservoir.angle_gathers(calibration, oily, target=zone, draws=5))


def test_a_water_flood_is_forecast_from_raw_logs(calibration, oily, pay, zone):
    flood = {"fluid": "brine", "saturation_change": 1, "draws": 100}
    forecast = reservoir.time_lapse(calibration, oily, target=zone, **flood, **STATE)
    samples = samples_in(calibration, oily, pay)
    before = wood("oil", samples["water_saturation"].to_numpy())
    vp = gassmann(oily, samples, before, wood("oil", 1.0))[0]
    expected = np.mean(vp / oily["vp"].values[pay]) - 1
    assert forecast["vp_change_p50"].item() == pytest.approx(expected, abs=0.01)


def test_a_flood_stops_where_the_logs_do():
    """A softer last half metre reflects as a thin bed, far more weakly than a half-space."""
    vp = np.full(200, 3.0)
    flooded = np.r_[vp[:-1], 2.4]
    synthetics = Synthetics(np.full(200, 0.5), vp, 100, pulse_of(None, 25))
    trace = synthetics.traces(flooded[None], np.full((1, 200), 2.2), 2.2 * vp)
    coefficient = 0.6 / 5.4
    assert 0 < np.abs(trace).max() < 0.1 * coefficient
