from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from rpbayes.calibration import Calibration, Prediction, Stack, calibrate
from rpbayes.errors import InputError
from rpbayes.reservoir import substitute_fluid
from rpbayes.reservoir._fluids._substitution import FluidCase, substitution_draws

TABLE = pd.read_csv(Path(__file__).parents[1] / "reference" / "gassmann_substitute.csv")
CURVES = ("vp", "vs", "density")


def as_well(**curves):
    depth = {"depth": 2000 + 3.0 * np.arange(len(curves["porosity"]))}
    return xr.Dataset({k: ("depth", np.array(v, dtype=float)) for k, v in curves.items()}, depth)


def krief(porosity, bulk=2.8, density=1.06):
    """Quartz with an exponent of 3.5, worked out without the package."""
    left = (1 - porosity) ** (3.5 / (1 - porosity))
    wet = 37 * left + (1 - left) ** 2 / (porosity / bulk + (1 - porosity - left) / 37)
    density = 2.65 * (1 - porosity) + density * porosity
    vp, vs = np.sqrt((wet + 4 / 3 * 44 * left) / density), np.sqrt(44 * left / density)
    return {"vp": vp, "vs": vs, "density": density}


@pytest.fixture
def well():
    porosity = np.linspace(0.1, 0.28, 12)
    return as_well(porosity=porosity, **krief(porosity))


@pytest.fixture(scope="module")
def calibration():
    generator = np.random.default_rng(0)
    porosity = generator.uniform(0.08, 0.3, 20)
    noisy = {k: v * np.exp(generator.normal(0, 0.01, 20)) for k, v in krief(porosity).items()}
    sampler = {"draws": 100, "tune": 150, "chains": 2, "retries": 0}
    return calibrate(as_well(porosity=porosity, **noisy), "krief", sampler=sampler)


def fixing(calibration, **values):
    """The calibration with these constants known exactly."""
    design = calibration.design
    template = design.constants["quartz_bulk"]
    fixed = {name: template.model_copy(update={"value": x}) for name, x in values.items()}
    recipe = design.recipe.model_copy(update={"constants": design.recipe.constants | fixed})
    design = design.model_copy(update={"recipe": recipe, "constants": design.constants | fixed})
    record = calibration.record.model_copy(update={"design": design})
    return Calibration(calibration.data, calibration.wells, record, calibration.learned)


@pytest.mark.reference
def test_reference_table(calibration):
    for row in TABLE.itertuples():
        known = fixing(
            calibration,
            quartz_bulk=row.K0_GPa,
            brine_bulk=row.K_fluid1_GPa,
            brine_density=row.rho_fluid1_g_cc,
            oil_bulk=row.K_fluid2_GPa,
            oil_density=row.rho_fluid2_g_cc,
        )
        well = as_well(
            porosity=[row.porosity], vp=[row.Vp1_km_s], vs=[row.Vs1_km_s], density=[row.rho1_g_cc]
        )
        found = substitute_fluid(known, well, fluid="oil", water_saturation=0, draws=4)
        expected = [row.Vp2_km_s, row.Vs2_km_s, row.rho2_g_cc]
        assert [found[f"{c}_p50"].item() for c in CURVES] == pytest.approx(expected, rel=1e-7)


def test_round_trip(calibration, well):
    known = fixing(calibration, brine_bulk=2.8, brine_density=1.06, gas_bulk=0.1, gas_density=0.2)
    gas = substitute_fluid(known, well, fluid="gas", water_saturation=0.3)
    expected = krief(well["porosity"].values, 1 / (0.3 / 2.8 + 0.7 / 0.1), 0.3 * 1.06 + 0.7 * 0.2)
    changed = well.assign({c: gas[f"{c}_p50"] for c in CURVES})
    changed["gas_saturation"] = ("depth", np.full(12, 0.7))
    changed["water_saturation"] = ("depth", np.full(12, 0.3))
    back = substitute_fluid(known, changed, fluid="brine")
    for curve in CURVES:
        np.testing.assert_allclose(changed[curve], expected[curve], rtol=1e-9)
        np.testing.assert_allclose(back[f"{curve}_p50"], well[curve], rtol=1e-9)


def test_bands_hold_the_truth_and_widen_without_shear(calibration, well):
    truth = krief(well["porosity"].values, 1.2, 0.78)
    measured, predicted = (
        substitute_fluid(calibration, each, fluid="oil", water_saturation=0)
        for each in (well, well.drop_vars("vs"))
    )
    for found in (measured, predicted):
        for curve in CURVES:
            assert (found[f"{curve}_p10"] < truth[curve]).all()
            assert (truth[curve] < found[f"{curve}_p90"]).all()
    narrow, wide = (found["vs_p90"] - found["vs_p10"] for found in (measured, predicted))
    assert (wide > narrow).all()
    assert "Vs is predicted at 12 samples" in predicted.attrs["notes"]
    assert "oil has a density of" in measured.attrs["notes"]


def test_unphysical_frames_are_masked_and_counted(calibration, well):
    well["vp"][0], well["vs"][0] = 1.7, 1.0
    well["vp"][1] = 7.5
    well["density"][2] = np.nan
    found = substitute_fluid(calibration, well, fluid="gas", water_saturation=0.5)
    assert np.flatnonzero(np.isnan(found["vp_p50"].values)).tolist() == [0, 1, 2]
    np.testing.assert_array_equal(found["unphysical"][:4], [1, 1, np.nan, 0])
    assert (found.attrs["substituted"], found.attrs["masked"]) == (11, 2)
    assert "2 of 11 samples" in found.attrs["warnings"]


def test_a_wild_draw_of_vs_keeps_poisson_s_ratio_positive(calibration, well, monkeypatch):
    bands = {"vs": np.outer([0.5, 1, 2], well["vs"])}
    monkeypatch.setattr(
        "rpbayes.reservoir._fluids._substitution.predict_well",
        lambda *_, **__: Prediction(bands, np.zeros(12), []),
    )
    result = substitute_fluid(calibration, well.drop_vars("vs"), fluid="brine")
    np.testing.assert_allclose(result["vs_p90"], well["vp"] / np.sqrt(2))
    np.testing.assert_allclose(result["vp_p10"], well["vp"])


def test_other_samples_keep_their_logs_and_cases_share_draws(calibration, well):
    sand = np.arange(12) >= 6
    stack = Stack({"krief": calibration}, {"krief": 1.0})
    cases = [FluidCase("brine", None), FluidCase("gas", np.linspace(0, 0.5, 12))]
    brine, gas = substitution_draws(stack, well.drop_vars("vs"), cases, where=sand, draws=40)
    for curve in CURVES:
        np.testing.assert_allclose(brine.after[curve], brine.before[curve], rtol=1e-6)
        np.testing.assert_array_equal(gas.after[curve][:, ~sand], gas.before[curve][:, ~sand])
    rigidity = [logs["density"] * logs["vs"] ** 2 for logs in (gas.before, gas.after)]
    np.testing.assert_allclose(*rigidity, rtol=1e-6)
    assert (gas.after["density"] < gas.before["density"])[:, sand].all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fluid": "gaz", "water_saturation": 0.2}, "Did you mean 'gas'"),
        ({"fluid": "oil"}, "Give water_saturation"),
        ({"fluid": "oil", "water_saturation": 20}, "between 0 and 1"),
        ({"fluid": "brine", "water_saturation": 0.2}, "Brine alone"),
        ({"fluid": "brine", "where": [True, False]}, "12 samples"),
    ],
)
def test_bad_options_are_refused(calibration, well, options, message):
    with pytest.raises(InputError, match=message):
        substitute_fluid(calibration, well, **options)


def test_measured_vp_is_needed(calibration, well):
    with pytest.raises(InputError, match="measured Vp and density"):
        substitute_fluid(calibration, well.drop_vars("vp"), fluid="brine")
