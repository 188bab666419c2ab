import numpy as np
import pytest
import xarray as xr

from rpbayes.errors import InputError
from rpbayes.wells import add_vertical_depth
from rpbayes.wells._time_depth import add_time

DEPTH = np.arange(1000, 2001.0)


def well_of(vp=2.5, **attrs):
    return xr.Dataset({"vp": ("depth", vp + 0 * DEPTH)}, {"depth": DEPTH}, attrs)


def shots_of(**columns):
    return xr.Dataset({key: ("shot", np.array(x, float)) for key, x in columns.items()})


def survey_of(depth, inclination, azimuth):
    angles = {"inclination": inclination, "azimuth": azimuth}
    return xr.Dataset(
        {k: ("depth", np.array(x, float)) for k, x in angles.items()}, {"depth": depth}
    )


def test_the_sonic_hangs_below_water_and_replacement_rock():
    well = add_time(well_of(header_elevation=30.0), water_depth=148, replacement_velocity=2.0)
    np.testing.assert_allclose(well.twt, 200 + 822 + 0.8 * (DEPTH - 1000))
    guessed = add_time(well_of()).attrs["warnings"]
    assert "is a guess" in guessed
    assert "datum_elevation" in guessed


@pytest.mark.parametrize("kind", ["depth", "tvd", "tvdss"])
def test_drift_is_corrected_along_a_slanted_hole(kind):
    well = add_vertical_depth(well_of(), survey_of([0, 3000], [60, 60], [0, 0]), datum_elevation=25)
    at = np.array([600, 1100, 1500, 1900, 2400])
    levels = {"depth": at, "tvd": at / 2, "tvdss": at / 2 - 25}
    # The sonic is 5% too fast.
    found = add_time(well, shots_of(time=100 + 0.42 * at, **{kind: levels[kind]}))
    inside = found.sel(depth=slice(1100, 1900))
    np.testing.assert_allclose(inside.twt, 100 + 0.42 * inside.depth, atol=0.01)
    assert found.twt[-1] == pytest.approx(100 + 0.42 * 1900 + 40, abs=0.01)


def test_noisy_and_wild_checkshots_do_not_bend_the_times():
    at = DEPTH[::15]
    time = 0.8 * at + np.random.default_rng(0).normal(0, 0.7, at.size)
    time[20] += 200
    found = add_time(well_of(), shots_of(depth=at, time=time))
    assert np.abs(found.twt - 0.8 * DEPTH).max() < 1
    assert np.abs(np.diff(found.twt) / 0.8 - 1).max() < 0.03


def test_checkshots_carry_time_across_a_gap():
    vp = np.where((DEPTH > 1300) & (DEPTH < 1500), np.nan, 2.5)
    shots = shots_of(depth=[1000, 1300, 1500, 2000], time=[800, 1040, 1120, 1520])
    found = add_time(well_of(vp), shots).twt.sel(depth=[1200, 1400, 1700])
    np.testing.assert_allclose(found, [960, 1080, 1280], atol=0.5)


def test_impossible_times_are_refused():
    with pytest.raises(InputError, match="one-way"):
        add_time(well_of(), shots_of(depth=[1000, 1500, 2000], time=[400, 600, 800]))
    with pytest.raises(InputError, match="water is 1500 m deep"):
        add_time(well_of(), water_depth=1500)


def test_a_hole_that_climbs_has_no_time_there():
    well = add_vertical_depth(well_of(), survey_of([0, 1000, 2000], [0, 70, 110], [0, 0, 0]))
    twt = add_time(well, replacement_velocity=2).twt.values
    assert (np.diff(twt[:500]) > 0).all()
    assert np.isnan(twt[502:]).all()


@pytest.mark.parametrize("first", [0, 900])
def test_offsets_follow_a_circular_arc(first):
    radius, stations = 2000, np.array([first, 1200, 2000])
    well = add_vertical_depth(
        well_of(), survey_of(stations, np.degrees(stations / radius), [30] * 3)
    )
    reach = radius * (1 - np.cos(DEPTH / radius))
    np.testing.assert_allclose(well.east, reach / 2)
    np.testing.assert_allclose(well.north, reach * np.sqrt(3) / 2)
