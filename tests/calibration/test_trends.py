import runpy
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

from rpbayes import physics
from rpbayes.calibration import calibrate
from rpbayes.calibration._compaction._anomalies import trend_anomalies
from rpbayes.calibration._compaction._calibration import calibrate_compaction
from rpbayes.calibration._compaction._trends import depth_trends
from rpbayes.errors import InputError

SYNTHETIC = runpy.run_path(str(Path(__file__).parents[2] / "studies/depth_trends/generate.py"))
SHORT = {"draws": 60, "tune": 100, "chains": 2, "retries": 0, "max_depth": 5}
DEPTH = np.arange(1500, 3000.0)


def true_porosity(depth):
    return 0.45 * np.exp(-0.25e-3 * depth)


def well(seed):
    generator = np.random.default_rng(seed)
    porosity = true_porosity(DEPTH) + lfilter(
        [1], [1, -0.8], generator.normal(0, 0.008, DEPTH.size)
    )
    rock = SYNTHETIC["elastic"](DEPTH, porosity, 0.0)
    curves = {k: x * np.exp(generator.normal(0, 0.01, DEPTH.size)) for k, x in rock.items()}
    curves |= {"porosity": porosity, "tvdss": DEPTH + 1000}
    return xr.Dataset({k: ("depth", x) for k, x in curves.items()}, {"depth": DEPTH + 1025})


@pytest.fixture(scope="module")
def fits():
    basin = {"water_depth": 1000, "temperature_gradient": 22, "chemical": False}
    compaction = calibrate_compaction(well(0), sampler=SHORT, **basin)
    return compaction, calibrate(well(0), "krief", errors={"block": 25}, sampler=SHORT)


@pytest.fixture(scope="module")
def trends(fits):
    return depth_trends(*fits, base=4000, step=250, water_saturation=0)


def test_brine_follows_the_true_rock(trends):
    wet = trends.sel(lithology="all", fluid="brine", depth=slice(1500, 3000))
    depth = wet["depth"].values
    for curve, truth in SYNTHETIC["elastic"](depth, true_porosity(depth), 0.0).items():
        assert wet[f"{curve}_p50"].values == pytest.approx(truth, rel=0.035)


def test_gas_follows_gassmann_at_the_pressure_and_temperature_of_its_depth(trends):
    found, porosity = trends.sel(lithology="all", fluid="gas", depth=2250), true_porosity(2250)
    gas = physics.batzle_wang_gas(temperature=53.5, pressure=32.9, gas_gravity=0.7)
    frame = (1 - porosity) ** (4.2 / (1 - porosity))
    pores = (1 - frame) ** 2 / (porosity / gas.bulk + (1 - frame - porosity) / 36.8)
    density = 2.65 * (1 - porosity) + porosity * gas.density
    assert found["pore_pressure"] == pytest.approx(32.9, abs=0.1)
    assert found["density_p50"] == pytest.approx(density, rel=0.01)
    vp = np.sqrt((frame * (36.8 + 4 / 3 * 44) + pores) / density)
    assert found["vp_p50"] == pytest.approx(vp, rel=0.04)


def test_fluid_properties_are_uncertain_unless_they_are_stated(fits):
    def oil(**stated):
        trends = depth_trends(*fits, top=2000, base=2500, step=500, water_saturation=0, **stated)
        return trends.sel(lithology="all", fluid="oil", depth=2000)

    light, heavy = oil(oil_api=45, gas_oil_ratio=0), oil(oil_api=15, gas_oil_ratio=0)
    densities = [
        physics.batzle_wang_dead_oil(
            temperature=48, pressure=30.4, reference_density=141.5 / (131.5 + api)
        ).density
        for api in (15, 45)
    ]
    change = heavy["density_p50"] - light["density_p50"]
    assert change == pytest.approx(true_porosity(2000) * (densities[0] - densities[1]), rel=0.1)
    width = [x["density_p90"] - x["density_p10"] for x in (oil(), light)]
    assert width[0] > width[1]


def test_a_temperature_stated_for_the_reservoir_is_not_that_of_every_depth(fits, trends):
    stated = {"temperature": 150, "pore_pressure": 5}
    fitted = calibrate(well(0), "krief", constants=stated, errors={"block": 25}, sampler=SHORT)
    other = depth_trends(fits[0], fitted, base=4000, step=250, water_saturation=0)
    own, usual = (x["density_p50"].sel(fluid="gas", depth=2250).item() for x in (other, trends))
    assert own == pytest.approx(usual, abs=0.01)


def test_no_draw_is_lost_to_gassmann_so_gas_always_raises_vs(trends):
    assert trends["blank"].max() < 0.005
    assert (trends["vs_p50"].sel(fluid="gas") > trends["vs_p50"].sel(fluid="brine")).all()


@pytest.mark.parametrize("curve", ["vp", "vs", "density"])
def test_bands_widen_below_the_logs(trends, curve):
    deep = trends.sel(lithology="all", depth=[3000, 3500, 4000])
    width = (deep[f"{curve}_p90"] - deep[f"{curve}_p10"]).values
    assert (np.diff(width) > 0).all()
    assert (width[:, 2] > 1.4 * width[:, 0]).all()
    assert list(deep["extrapolated"]) == [0, 1, 1]


def test_a_planted_interval_is_merged_and_a_thin_one_is_not_listed(fits, trends):
    data = well(1)
    slow = ((DEPTH >= 2000) & (DEPTH < 2040) & (DEPTH // 2 != 1010)) | (DEPTH // 4 == 650)
    data["vp"] = data["vp"] * np.where(slow, 0.7, 1)
    found = trend_anomalies(trends, fits[0], data).drop_dims("curve").to_dataframe()
    (row,) = found[(found["log"] == "vp") & (found["distance"] < -2)].itertuples()
    assert (row.side, row.top, row.base) == (
        "low",
        pytest.approx(3025, abs=8),
        pytest.approx(3064, abs=8),
    )


def test_a_log_that_is_off_as_a_whole_is_told_apart(fits, trends):
    data = well(1)
    data["vp"] = 1.1 * data["vp"]
    centre = trend_anomalies(trends, fits[0], data)["centre"]
    assert abs(centre.sel(curve="vs")) < 0.5 < centre.sel(curve="vp")


def test_wells_without_anomalies_give_the_count_expected_by_chance(fits, trends):
    each = [
        trend_anomalies(trends, fits[0], well(seed)).sel(curve="porosity") for seed in range(2, 10)
    ]
    found, chance = (sum(x[name].item() for x in each) for name in ("found", "by_chance"))
    assert chance > 10
    assert found == pytest.approx(chance, abs=3 * chance**0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"base": 3.5}, "in km"),
        ({"top": 900, "base": 500}, "steps of"),
        ({"reservoirs": ["sand"]}, "no lithology"),
        ({"salinity": 35000}, "salinity"),
    ],
)
def test_bad_options_are_refused(fits, options, message):
    with pytest.raises(InputError, match=message):
        depth_trends(*fits, **options)
