"""Conditioning on synthetic logs whose faults are known."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from rpbayes import wells
from rpbayes.errors import InputError

DEPTH = 1000 + 0.15 * np.arange(3000)


def well_of(depth=DEPTH, **curves):
    return xr.Dataset(
        {k: ("depth", np.array(x, float)) for k, x in curves.items()}, {"depth": depth}
    )


def noise(seed, size=DEPTH.size):
    return np.random.default_rng(seed).normal(size=size)


def marked(well, flag):
    return np.flatnonzero(well[f"flag_{flag}"]).tolist()


def test_spikes_go_while_thin_beds_steps_and_gaps_stay():
    vp = 3 + 0.02 * noise(0) + (DEPTH > 1300)
    vp[500:504] += 1.5
    vp += 2 * gaussian_filter1d(1.0 * np.isin(np.arange(3000), [900, 901]), 1.5)
    vp[1200:1250] = np.nan
    clean, spikes = vp.copy(), [100, 700, 701, 1253, 2500]
    vp[spikes] *= 0.8
    well = well_of(vp=vp)
    found = wells.despike(well)
    assert marked(found, "spike_vp") == spikes
    np.testing.assert_allclose(found.vp, clean, atol=0.1)
    np.testing.assert_array_equal(np.delete(found.vp.values, spikes), np.delete(vp, spikes))
    np.testing.assert_array_equal(well.vp, vp)


def test_the_window_is_in_metres_on_uneven_steps():
    depth = np.cumsum(np.r_[np.full(300, 0.05), np.full(300, 2.0)])
    vp = 3 + 0.01 * noise(1, 600)
    vp[[*range(100, 105), 450]] = 4
    assert marked(wells.despike(well_of(depth, vp=vp)), "spike_vp") == [*range(100, 105)]


def test_one_curve_has_no_say_in_another():
    vp, density = 3 + 0.02 * noise(2), 2.3 + 0.01 * noise(3)
    vp[[50, 60]], density[[50, 70]] = 5, 2.9
    vp[1000:1100] = np.nan

    def conditioned(well):
        return wells.fill_density(wells.resample_logs(wells.despike(well), step=0.5)).density

    alone = wells.resample_logs(wells.despike(well_of(density=density)), step=0.5).density
    np.testing.assert_array_equal(conditioned(well_of(vp=vp, density=density)), alone)


@pytest.mark.parametrize("logged", [False, True])
def test_washouts_are_masked_but_not_a_change_of_bit(logged):
    bit = np.where(DEPTH < 1202.5, 12.25, 8.5)
    washout = (abs(DEPTH - 1100) < 15) | (abs(DEPTH - 1300) < 1) | (DEPTH > 1440)
    flat = np.ones(3000)
    well = well_of(caliper=bit + 3 * washout + 0.1 * noise(4), density=flat, vp=flat, porosity=flat)
    found = wells.mask_bad_hole(well.assign(bit_size=("depth", bit)) if logged else well)
    np.testing.assert_array_equal(found.flag_bad_hole, washout)
    np.testing.assert_array_equal(found.density.isnull(), washout)
    assert found.vp.notnull().all()
    assert f"Porosity is kept in {washout.sum()} samples" in found.attrs["warnings"]


def test_a_given_bit_size_wins_and_a_wrong_one_is_queried():
    well = well_of(caliper=np.full(3000, 12.3), bit_size=np.full(3000, 12.25))
    found = wells.mask_bad_hole(well, bit_size=8.5)
    assert found.flag_bad_hole.all()
    assert "Check the bit size" in found.attrs["warnings"]


def test_resampling_keeps_travel_time_codes_and_flags():
    depth = 99.625 + 0.25 * np.arange(40)
    flag = 1 * (np.arange(40) == 8)
    well = well_of(
        depth, vp=[2, 4] * 20, density=[2, 2.5] * 20, facies=[1] * 20 + [5] * 20, flag_x=flag
    )
    found = wells.resample_logs(well, step=1)
    np.testing.assert_array_equal(found.depth, np.arange(100, 110))
    np.testing.assert_allclose(found.vp, 2 / (1 / 2 + 1 / 4))
    np.testing.assert_allclose(found.density, 2.25)
    assert found.facies.values.tolist() == [1] * 5 + [5] * 5
    assert marked(found, "x") == [2]


@pytest.mark.parametrize("step", [0.05, 0.5])
@pytest.mark.parametrize("dropped", [False, True])
def test_resampling_does_not_bridge_gaps(step, dropped):
    well = well_of(vp=np.where(abs(DEPTH - 1100) < 3, np.nan, 2 + (DEPTH > 1100)))
    found = wells.resample_logs(well.dropna("depth") if dropped else well, step=step).vp
    assert found[abs(found.depth - 1100) < 2.8].isnull().all()
    outside = found[abs(found.depth - 1100) > 3.3]
    np.testing.assert_allclose(outside, 2 + (outside.depth > 1100))


def test_resampling_averages_repeated_depths():
    well = well_of(np.array([1.0, 2, 2, 3]), density=[2, 2.2, 2.4, 2.5])
    np.testing.assert_allclose(wells.resample_logs(well, step=1).density, [2, 2.3, 2.5])


def gardner_well(seed):
    def correlated(offset, metres):
        keep = np.exp(-0.15 / metres)
        return lfilter([np.sqrt(1 - keep**2)], [1, -keep], noise(seed + offset))

    vp = 3 * np.exp(0.15 * correlated(100, 3))
    return well_of(vp=vp, density=1.7 * vp**0.33 * np.exp(0.02 * correlated(200, 4)))


def test_filled_density_recovers_the_law_and_covers_the_truth():
    gaps, inside, exponents = DEPTH % 60 < 12, [], []
    for seed in range(12):
        truth = gardner_well(seed)
        found = wells.fill_density(truth.assign(density=truth.density.where(~gaps)))
        np.testing.assert_array_equal(found.density.isnull(), gaps)
        np.testing.assert_array_equal(found.flag_density_filled, gaps)
        np.testing.assert_array_equal(found.density_filled[~gaps], truth.density[~gaps])
        within = (found.density_filled_p10 < truth.density) & (
            truth.density < found.density_filled_p90
        )
        inside.append(within[gaps].mean())
        exponents.append(found.density_filled.attrs["exponent"])
    assert 0.74 < np.mean(inside) < 0.88
    assert np.mean(exponents) == pytest.approx(0.33, abs=0.015)


def test_without_density_the_fill_is_pooled_or_textbook():
    well = well_of(vp=np.r_[np.full(2999, 4.0), 7.0])
    textbook = wells.fill_density(well)
    pooled = wells.fill_density(well, others=[gardner_well(1), gardner_well(2)])
    assert textbook.density_filled[0] == pytest.approx(0.23 * (4000 / 0.3048) ** 0.25, abs=0.005)
    assert pooled.density_filled[0] == pytest.approx(1.7 * 4**0.33, abs=0.04)
    assert "textbook" in textbook.attrs["warnings"]
    assert "density" not in pooled
    assert np.isnan(pooled.density_filled[-1])


def test_vertical_depth_follows_a_circular_arc_between_stations():
    radius, stations = 800, np.array([0, 500, 900, 1500, 1900.0])
    tilt = np.maximum(stations - 500, 0) / radius
    survey = well_of(stations, inclination=np.degrees(tilt), azimuth=np.full(5, 70))
    depth = np.arange(0, 2000, 7.0)
    found = wells.add_vertical_depth(well_of(depth), survey, datum_elevation=30)
    arc = radius * np.sin((np.clip(depth, 500, 1900) - 500) / radius)
    expected = np.minimum(depth, 500) + arc + np.maximum(depth - 1900, 0) * np.cos(tilt[-1])
    np.testing.assert_allclose(found.tvd, expected, atol=1e-6)
    np.testing.assert_allclose(found.tvdss, expected - 30, atol=1e-6)


def test_a_turn_through_the_vertical_is_an_arc_too():
    survey = well_of(np.array([0, 100.0]), inclination=[30, 30], azimuth=[0, 180])
    assert wells.add_vertical_depth(survey[[]].assign_coords(depth=[0, 100]), survey).tvd[
        -1
    ] == pytest.approx(300 / np.pi)


def test_zones_include_their_tops_and_can_be_selected():
    bounds = {"top": ("zone", [2.0, 4, 4, 6]), "base": ("zone", [4, 4, 5, np.nan])}
    tops = xr.Dataset(bounds, {"zone": ["Top_Sand", "Group", "Shale", "Top_Sand"]})
    well = wells.add_zones(well_of(np.arange(1.0, 8)), tops)
    np.testing.assert_array_equal(well.zone, [np.nan, 0, 0, 2, np.nan, 0, 0])
    assert json.loads(well.zone.attrs["labels"])["2"] == "Shale"
    assert wells.select_zones(well, ["top sand"]).depth.values.tolist() == [2, 3, 6, 7]
    for zone, message in (("Shael", "Did you mean 'Shale'"), ("Group", "No sample lies")):
        with pytest.raises(InputError, match=message):
            wells.select_zones(well, [zone])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda w: wells.despike(w, window=0), "positive"),
        (lambda w: wells.despike(w, curves=["densty"]), "'density'"),
        (lambda w: wells.despike(w.isel(depth=slice(None, None, -1))), "do not increase"),
        (lambda w: wells.despike(w.rename(depth="sample")), "no depths"),
        (lambda w: wells.resample_logs(w, step=1e-6), "does not suit"),
        (lambda w: wells.fill_density(w.drop_vars("vp")), "no Vp"),
        (wells.mask_bad_hole, "no caliper"),
        (wells.add_vertical_depth, "neither"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call(gardner_well(0))
