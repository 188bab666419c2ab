import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

from rpbayes import InputError, ResultWarning, remarks
from rpbayes.geostat import (
    directional_variograms,
    experimental_variogram,
    fit_variogram,
    variogram_map,
)

SHAPES = {
    "spherical": lambda h: np.where(h < 1, 1.5 * h - 0.5 * h**3, 1),
    "exponential": lambda h: 1 - np.exp(-3 * h),
    "gaussian": lambda h: 1 - np.exp(-3 * h**2),
    "cubic": lambda h: np.where(h < 1, 7 * h**2 - 8.75 * h**3 + 3.5 * h**5 - 0.75 * h**7, 1),
    "stable": lambda h: 1 - np.exp(-3 * h**1.4),
}
LAG = np.arange(1.0, 61)


def curve(values):
    return xr.Dataset({"semivariance": ("lag", values), "pairs": ("lag", 200 - LAG)}, {"lag": LAG})


def on_grid(values):
    """Rows are 25 m apart towards azimuth 110, and columns 40 m apart towards 20."""
    row, column = np.indices(values.shape[-2:])
    turn = np.radians([110, 20])
    x, y = (25 * row * f(turn[0]) + 40 * column * f(turn[1]) for f in (np.sin, np.cos))
    coords = {"x": (("row", "column"), x + 5e5), "y": (("row", "column"), y + 6e6)}
    return xr.DataArray(values, coords, ("map", "row", "column")[-values.ndim :])


def test_series_are_pooled_pair_by_pair():
    generator = np.random.default_rng(0)
    series = [generator.normal(1e6 * n, 1, n) for n in (30, 7, 18)]
    series[0][[0, 4, 5]] = np.nan
    labelled = [
        xr.DataArray(s, {"time": ("time", 2.0 * np.arange(s.size), {"units": "ms"})}, "time")
        for s in series
    ]
    found = experimental_variogram(labelled, max_lag=40)
    assert (found["lag"].values[-1], found["lag"].attrs["units"]) == (40, "ms")
    for lag in range(1, 21):
        squares = np.concatenate([(s[lag:] - s[:-lag]) ** 2 for s in series])
        assert found["pairs"].sel(lag=2 * lag) == np.isfinite(squares).sum()
        assert found["semivariance"].sel(lag=2 * lag) == pytest.approx(np.nanmean(squares) / 2)


def test_a_map_with_gaps_matches_every_pair():
    generator = np.random.default_rng(1)
    values = np.where(generator.random((2, 9, 8)) < 0.2, np.nan, generator.normal(size=(2, 9, 8)))
    found = variogram_map(on_grid(values)).sel(row_lag=3, column_lag=-2)
    squares = (values[:, 3:, :-2] - values[:, :-3, 2:]) ** 2
    assert found["pairs"] == np.isfinite(squares).sum()
    assert found["semivariance"] == pytest.approx(np.nanmean(squares) / 2)
    assert np.hypot(found["east"], found["north"]) == pytest.approx(np.hypot(75, 80))


def test_a_slope_to_the_east_shows_in_that_direction_alone():
    axes = {"y": 10.0 * np.arange(12), "x": 10.0 * np.arange(16)}
    plane = xr.DataArray(np.tile(0.3 * axes["x"], (12, 1)), axes, ("y", "x"))
    found = directional_variograms(variogram_map(plane), azimuths=[0, 90], tolerance=1)
    found = found["semivariance"].sel(lag=[10, 50])
    np.testing.assert_allclose(found, [[0, 0], [3**2 / 2, 15**2 / 2]], atol=1e-9)


@pytest.mark.parametrize("model", SHAPES)
def test_each_model_is_recognised(model):
    found = fit_variogram(curve(1e-4 * (0.5 + 2 * SHAPES[model](LAG / 23))))
    (structure,) = found.structures
    assert structure.model == model
    assert (structure.range, structure.sill, found.nugget) == pytest.approx((23, 2e-4, 5e-5), 1e-3)


def test_two_scales_are_told_apart():
    measured = curve(SHAPES["spherical"](LAG / 6) + 2 * SHAPES["gaussian"](LAG / 45))
    found = fit_variogram(measured, nugget=False)
    assert [each.model for each in found.structures] == ["spherical", "gaussian"]
    assert [each.range for each in found.structures] == pytest.approx([6, 45], 1e-2)
    assert len(fit_variogram(measured, structures=1).structures) == 1


def test_an_autoregression_gives_its_range():
    noise = np.random.default_rng(2).normal(size=(20, 1100))
    series = lfilter([1], [1, -np.exp(-3 / 15)], noise)[:, 100:]
    found = fit_variogram(experimental_variogram(list(series), step=2, max_lag=100))
    assert [(s.model, s.range) for s in found.structures] == [
        ("exponential", pytest.approx(30, 0.1))
    ]


def test_a_range_out_of_reach_is_bounded_and_reported():
    with pytest.warns(ResultWarning, match="beyond the longest lag measured, 60"):
        found = fit_variogram(curve(LAG), models="exponential", structures=1)
    assert found.structures[0].range == pytest.approx(120, 1e-3)
    assert [each.kind for each in remarks(found)] == ["extrapolation"]


@pytest.mark.parametrize("azimuth", [60, 170])
def test_range_and_azimuth_are_found_on_a_rotated_grid(azimuth):
    generator, grid = np.random.default_rng(3), on_grid(np.zeros((40, 28)))
    east, north = (np.subtract.outer(*[grid[name].values.ravel()] * 2) for name in "xy")
    distance, turn = np.hypot(east, north), np.arctan2(east, north) - np.radians(azimuth)
    reduced = distance * np.hypot(np.cos(turn) / 400, np.sin(turn) / 160)
    root = np.linalg.cholesky(1 - SHAPES["spherical"](reduced) + 0.2 * np.eye(grid.size))
    values = (generator.normal(size=(40, grid.size)) @ root.T).reshape(40, *grid.shape)
    values[:, :12, :9] = np.nan
    measured = variogram_map(on_grid(values))
    for each in (measured, directional_variograms(measured, azimuths=range(0, 180, 30))):
        found = fit_variogram(each, models=["spherical", "gaussian"])
        (structure,) = found.structures
        assert (structure.range, structure.minor_range) == pytest.approx((400, 160), 0.1)
        assert structure.azimuth == pytest.approx(azimuth, abs=4)
        assert found.nugget == pytest.approx(0.2, abs=0.04)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: experimental_variogram([1.0, 2.0]), "no coordinate"),
        (lambda: experimental_variogram([np.nan] * 5, step=1), "there are none"),
        (lambda: experimental_variogram([], step=1), "there are none"),
        (lambda: experimental_variogram(xr.DataArray([1, 2, 3], {"z": [0, 1, 5]})), "evenly"),
        (lambda: variogram_map(np.ones((4, 4))), "where it lies"),
        (lambda: fit_variogram(experimental_variogram([0.1] * 21, step=1)), "do not vary"),
        (lambda: fit_variogram(curve(LAG), models="sperical"), "Did you mean 'spherical'"),
        (lambda: fit_variogram(curve(LAG), structures=0), "Give 1 to 3"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
