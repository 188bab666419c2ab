"""A shale on a sand, worked out here from Gassmann, Backus and Shuey without the package."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy.stats import norm

from rpbayes import plot
from rpbayes.calibration import calibrate
from rpbayes.errors import InputError
from rpbayes.geostat import normal_draws
from rpbayes.reservoir import angle_gathers, tuning_wedge
from rpbayes.reservoir._fluids._avo import avo_scenarios, separation
from rpbayes.reservoir._fluids._scenarios import fluid_scenarios

CURVES = ("vp", "vs", "density")
SHALE, SAND = (2.5, 1.05, 2.3), (2.75, 1.4, 2.17)
FLUIDS = {"brine": (2.8, 1.05), "oil": (1.0, 0.78), "gas": (0.05, 0.2)}
QUARTZ, POROSITY, TOP = 37.0, 0.3, 2020.0


def gassmann(fluid, water, rock=SAND):
    vp, vs, density = rock
    (brine, brine_density), (other, other_density) = FLUIDS["brine"], FLUIDS[fluid]
    mixed = 1 / (water / brine + (1 - water) / other)
    shear = density * vs**2
    bulk = density * vp**2 - 4 / 3 * shear
    x = bulk / (QUARTZ - bulk) + (mixed / (QUARTZ - mixed) - brine / (QUARTZ - brine)) / POROSITY
    density += POROSITY * (1 - water) * (other_density - brine_density)
    bulk = QUARTZ * x / (1 + x)
    return np.sqrt((bulk + 4 / 3 * shear) / density), np.sqrt(shear / density), density


def shuey(upper, lower):
    da, db, dr = (2 * (b - a) / (b + a) for a, b in zip(upper, lower, strict=True))
    k = ((upper[1] + lower[1]) / (upper[0] + lower[0])) ** 2
    return (da + dr) / 2, da / 2 - 2 * k * (dr + 2 * db), da / 2


def zoeppritz(upper, lower, degrees):
    """By solving the four boundary conditions."""
    (a1, b1, r1), (a2, b2, r2) = upper, lower
    i1, i2, j1, j2 = np.arcsin(np.sin(np.radians(degrees)) / a1 * np.array([a1, a2, b1, b2]))
    sin, cos = np.sin, np.cos
    matrix = np.array(
        [
            [-sin(i1), -cos(j1), sin(i2), cos(j2)],
            [cos(i1), -sin(j1), cos(i2), -sin(j2)],
            [
                2 * r1 * b1 * sin(j1) * cos(i1),
                r1 * b1 * cos(2 * j1),
                2 * r2 * b2 * sin(j2) * cos(i2),
                r2 * b2 * cos(2 * j2),
            ],
            [
                -r1 * a1 * cos(2 * j1),
                r1 * b1 * sin(2 * j1),
                r2 * a2 * cos(2 * j2),
                -r2 * b2 * sin(2 * j2),
            ],
        ]
    )
    return np.linalg.solve(matrix, matrix[:, 0] * [-1, 1, 1, -1])[0]


def ricker(frequency, time):
    squared = (np.pi * frequency * time / 1000) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def layers(step=0.25):
    depth = np.arange(2000, 2040, step)
    sand = depth >= TOP
    logs = {c: np.where(sand, b, a) for c, a, b in zip(CURVES, SHALE, SAND, strict=True)}
    logs |= {"porosity": np.where(sand, POROSITY, 0.2), "clay": np.where(sand, 0.0, 0.7)}
    well = xr.Dataset({k: ("depth", x) for k, x in logs.items()}, {"depth": depth})
    labels = {"labels": json.dumps({0: "Seal", 1: "Sand"})}
    return well.assign(zone=("depth", sand.astype(float), labels))


@pytest.fixture(scope="module")
def calibration():
    generator = np.random.default_rng(0)
    plugs = layers().isel(depth=slice(None, None, 10)).drop_vars("zone")
    for curve in CURVES:
        plugs[curve] = plugs[curve] * np.exp(generator.normal(0, 0.02, 16))
    known = {"quartz_bulk": QUARTZ}
    for name, (bulk, density) in FLUIDS.items():
        known |= {f"{name}_bulk": bulk, f"{name}_density": density}
    sampler = {"draws": 50, "tune": 100, "chains": 2, "retries": 0}
    return calibrate(plugs, "krief", constants=known, sampler=sampler)


def at(logs, depth, suffix="p50"):
    return [logs[f"{curve}_{suffix}"].sel(depth=depth).item() for curve in CURVES]


def test_two_layers(calibration):
    found = avo_scenarios(calibration, layers(), interface="sand", draws=8)
    assert found.attrs["depth"] == TOP
    sands = {"in situ": SAND, "brine": SAND} | {f: gassmann(f, 0.2) for f in ("oil", "gas")}
    for name, sand in sands.items():
        one, (a, b, c) = found.sel(scenario=name), shuey(SHALE, sand)
        for key in ("well_{}_p50", "{}_p10", "{}_p90"):
            terms = [one[key.format(t)].item() for t in ("intercept", "gradient", "curvature")]
            assert terms == pytest.approx([a, b, c], abs=1e-9)
        upper, lower = SHALE[0] * SHALE[2], sand[0] * sand[2]
        assert one["reflectivity_p50"][0] == pytest.approx((lower - upper) / (lower + upper))
        sine, tangent = np.sin(np.radians(20)) ** 2, np.tan(np.radians(20)) ** 2
        linear = a + b * sine + c * (tangent - sine)
        assert one["well_reflectivity_p50"].sel(angle=20) == pytest.approx(linear, abs=0.01)
    classes = found["class_probability"]
    assert classes.sel(scenario="brine", avo_class="II") == 1
    assert classes.sel(scenario="gas", avo_class="III") == 1
    # With uniform layers only the seismic errors blur two scenarios.
    gap = np.subtract(shuey(SHALE, SAND), shuey(SHALE, sands["oil"]))[:2] / [0.02, 0.06]
    rates = found["separation"].sel(scenario="brine")
    assert rates.sel(other="oil") == pytest.approx(norm.cdf(np.hypot(*gap) / 2), abs=0.02)
    assert rates.sel(other="in situ") == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("step", [0.25, 0.1])
def test_logs_and_a_window_in_metres(calibration, step):
    well = layers(step)
    well["depth"] = well["depth"].round(6)
    scenarios = {"fizz": {"fluid": "gas", "water_saturation": 0.9}}
    found = fluid_scenarios(calibration, well, scenarios=scenarios, window=8, draws=8)
    found, sand = found.sel(scenario="fizz"), gassmann("gas", 0.9)
    assert at(found, 2030) == pytest.approx(sand)
    assert at(found, 2019) == pytest.approx(SHALE)
    assert at(found, 2015.5, "backus_p50") == pytest.approx(SHALE)
    # Two metres into the sand, the window holds a quarter of shale.
    (vp, vs, density), weights = np.transpose([SHALE, sand]), np.array([0.25, 0.75])
    mean = weights @ density
    expected = [(mean * (weights @ (1 / (density * v**2)))) ** -0.5 for v in (vp, vs)]
    assert at(found, 2022, "backus_p50") == pytest.approx([*expected, mean], rel=0.004)


def test_targets(calibration):
    def chosen(**target):
        found = fluid_scenarios(calibration, layers(), target=target, draws=4)
        changed = found["vp_p50"].sel(scenario="gas") != found["vp_p50"].sel(scenario="in situ")
        assert (changed == found["substituted"]).all()
        return found["depth"].values[changed][[0, -1]].tolist()

    assert chosen(top=2010, base=2025) == [TOP, 2025]
    assert chosen(zones=["Seal"], max_clay=1) == [2000, 2019.75]
    assert chosen(max_clay=1, min_porosity=0.25) == [TOP, 2039.75]


def test_gaps_are_not_averaged_across_and_one_bad_sample_blanks_no_window(calibration):
    well = layers().drop_sel(depth=np.arange(2005, 2010, 0.25))
    well["vp"].loc[2030] = 1.9
    well["vs"].loc[2014] = 2.4
    found = fluid_scenarios(calibration, well, window=4, draws=8).sel(scenario="gas")
    assert np.isnan(at(found, 2004, "backus_p50")).all()
    assert at(found, 2013, "backus_p50") == pytest.approx(SHALE)
    assert np.isnan(at(found, 2030)).all()
    assert 0.9 < at(found, 2030, "backus_p50")[0] / gassmann("gas", 0.2)[0] < 1


@pytest.mark.parametrize("side", [slice(None, 2019.9), slice(TOP, None)])
def test_the_cloud_carries_the_beds_of_either_side(calibration, side):
    well = layers()
    depth = well["depth"].sel(depth=side)
    well["vp"].loc[side] *= np.where(depth % 10 < 5, 1.08, 0.92)
    found = avo_scenarios(calibration, well, interface=TOP, draws=8).sel(scenario="in situ")
    assert found["well_intercept_p90"] == pytest.approx(found["well_intercept_p10"])
    # The two kinds of bed differ by 0.08 in intercept, and about five beds widen that.
    width = found["intercept_p90"] - found["intercept_p10"]
    assert width == pytest.approx(0.08 * np.sqrt(6 / 4), rel=0.05)
    assert found["class_probability"].max() < 0.7
    assert found["class_probability"].sum() == pytest.approx(1)


def test_predicted_shear_widens_the_gradient(calibration):
    found = avo_scenarios(calibration, layers().drop_vars("vs"), interface=TOP, draws=40)
    one = found.sel(scenario="in situ")
    assert one["gradient_p90"] - one["gradient_p10"] > 0.01
    assert one["intercept_p50"] == pytest.approx(shuey(SHALE, SAND)[0])
    assert "Vs is predicted" in found.attrs["notes"]


def test_an_interface_outside_the_target_is_remarked_on(calibration):
    found = avo_scenarios(calibration, layers(), interface=2010, draws=4)
    assert "all alike" in found.attrs["warnings"]
    assert found["separation"].max() == 0.5


def test_the_gather_of_a_lone_interface_is_zoeppritz_s_coefficient_times_the_wavelet(calibration):
    gathers = angle_gathers(calibration, layers(), frequency=25, draws=7)
    assert gathers.attrs["depth"] == TOP
    for name, sand in {"brine": SAND, "gas": gassmann("gas", 0.2)}.items():
        coefficients = [zoeppritz(SHALE, sand, angle) for angle in range(0, 41, 5)]
        expected = np.outer(ricker(25, gathers["time"].values), coefficients)
        for key in ("amplitude_p10", "amplitude_p90"):
            np.testing.assert_allclose(gathers[key].sel(scenario=name), expected, atol=3e-4)
    assert len(plot.angle_gathers(gathers)[1][0, 3].lines) == 9 + 1


def test_the_base_of_a_sand_is_timed_by_each_scenario_s_own_velocity(calibration):
    well = layers().drop_vars("zone").isel(depth=[0] * 80 + [-1] * 400 + [0] * 80)
    well["depth"] = 2000 + 0.25 * np.arange(560)
    near = angle_gathers(calibration, well, draws=4)["amplitude_p50"].sel(angle=0)
    for name, sand in {"brine": SAND, "gas": gassmann("gas", 0.2)}.items():
        base = abs(near.sel(scenario=name, time=slice(40, None))).idxmax()
        assert base == pytest.approx(2 * 100 / sand[0], abs=0.6)


@pytest.mark.parametrize(("frequency", "tied"), [(15, False), (60, False), (40, True)])
def test_a_wedge_tunes_as_a_ricker_wavelet_does(calibration, frequency, tied):
    lag = np.arange(-64.0, 65, 2)
    wavelet = xr.Dataset({"wavelet": ("lag", 900 * ricker(frequency, lag))}, {"lag": lag})
    source = {"wavelet": wavelet} if tied else {"frequency": frequency}
    wedge = tuning_wedge(calibration, layers(), draws=4, **source)
    time = 1000 * np.sqrt(6) / (2 * np.pi * frequency)
    assert wedge.attrs["tuning_time"] == pytest.approx(time, rel=0.01)
    for name, sand in {"brine": SAND, "gas": gassmann("gas", 0.2)}.items():
        one = wedge.sel(scenario=name)
        assert one["tuning_thickness_p50"] == pytest.approx(time * sand[0] / 2, rel=0.01)
        gain = one["peak_amplitude_p50"] / zoeppritz(SHALE, sand, 0)
        # At tuning the peak of the top meets the side lobe of the base.
        assert [gain[0], gain.max()] == pytest.approx([0, 1 + 2 * np.exp(-1.5)], abs=0.005)
        assert gain[-1] == pytest.approx(1, abs=0.01)
        peaks = abs(one["trace_p50"]).max("time")
        np.testing.assert_allclose(peaks, abs(one["peak_amplitude_p50"]), rtol=0.04)
    lines = {line.get_label(): line for line in plot.tuning_wedge(wedge)[1][0, 1].lines}
    np.testing.assert_allclose(lines["gas"].get_ydata(), one["peak_amplitude_p50"])


def test_predicted_shear_widens_only_the_far_traces(calibration):
    gathers = angle_gathers(calibration, layers().drop_vars("vs"), draws=50)
    width = (gathers["amplitude_p90"] - gathers["amplitude_p10"]).sel(scenario="in situ", time=0)
    assert width[0] < 1e-9
    assert width[-1] > 0.005


@pytest.mark.parametrize("call", [angle_gathers, tuning_wedge])
@pytest.mark.parametrize(
    ("options", "message"),
    [({"frequency": 0.03}, "in Hz"), ({"wavelet": 30}, "not a wavelet"), ({"draws": 0}, "draws")],
)
def test_bad_input_to_synthetics(calibration, call, options, message):
    with pytest.raises(InputError, match=message):
        call(calibration, layers(), **options)


def test_separation_of_correlated_normal_clouds():
    covariance, gap = np.array([[1, -0.8], [-0.8, 1]]), np.array([0.5, 0.5])
    first, second = normal_draws(covariance, 40000, np.random.default_rng(0)).reshape(2, -1, 2)
    expected = norm.cdf(np.sqrt(gap @ np.linalg.solve(covariance, gap)) / 2)
    # Over 100 seeds its standard deviation is 0.002.
    assert separation(first, second + gap) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interface": 2003}, "Too few samples above"),
        ({"interface": 9000}, "Too few samples"),
        ({"interface": np.nan}, "Too few samples"),
        ({"interface": "Sund"}, "no zone 'Sund'"),
        ({"avo": {"bed_thickness": 10}}, "three beds"),
        ({"target": {"base": 2010}}, "No sample is in the target"),
        ({"scenarios": {"a": {"fluid": "oil"}}}, "water_saturation"),
        ({"scenarios": {"a": {"fluid": "oil", "water_saturation": 20}}}, "water_saturation"),
        ({"scenarios": {}}, "scenarios"),
    ],
)
def test_bad_input(calibration, options, message):
    with pytest.raises(InputError, match=message):
        avo_scenarios(calibration, layers(), **({"interface": TOP} | options))


@pytest.mark.parametrize("window", [0.01, 500, np.nan])
def test_bad_window(calibration, window):
    with pytest.raises(InputError, match="window"):
        fluid_scenarios(calibration, layers(), window=window)
