import numpy as np
import pytest
import xarray as xr
from scipy.signal import butter, sosfiltfilt

from rpbayes import InputError
from rpbayes.seismic import background_model, to_time
from rpbayes.seismic._inversion._logs import column_of
from rpbayes.seismic._survey._grid import build_grid, rebin


@pytest.fixture(scope="module")
def field(kit):
    return kit.Field()


def grid_of(field, **options):
    options = {"window": None, "thickness": 3.0, "margin": 40.0} | options
    return build_grid(field.empty, options.pop("horizons", field.horizons), **options)


def test_layers_are_proportional_and_pinch_out(field):
    grid = grid_of(field)
    assert grid.counts == (10, 8, 6, 10)
    np.testing.assert_allclose(grid.edges(np.arange(24)), field.edges)
    assert (np.diff(grid.edges(np.array([23])))[0, grid.spans[2]] == 0).all()


def test_one_horizon_or_none(field, kit):
    top = field.horizons.isel(horizon=[0])
    grid = grid_of(field, horizons=top, window=(-9, 30))
    assert grid.counts[1:3] == (3, 10)
    np.testing.assert_allclose(grid.surfaces[..., 3], top["time"][0] + 30)
    flat = grid_of(field, horizons=None, window=(1050, 1110), thickness=0.2)
    assert flat.counts[1] == 300
    assert (flat.surfaces == [1010, 1050, 1110, 1150]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": (1050, 1100)}, "horizons bound the grid"),
        ({"horizons": None, "window": (3000, 3100)}, "seismic at 1000 to 1236"),
        ({"thickness": 0.01}, "limit is 2000"),
    ],
)
def test_a_grid_that_cannot_be(field, options, message):
    with pytest.raises(InputError, match=message):
        grid_of(field, **options)


def test_rebin_weights_by_thickness():
    values, edges = np.array([[1.0, 99.0, 4.0, np.nan]]), np.array([[0, 3, 3, 4, 8.0]])
    found = rebin(values, edges, np.array([-3, 1, 2, 4, 4.5, 8]))
    np.testing.assert_allclose(found, [[np.nan, 1, 2.5, np.nan, np.nan]])


def test_to_time_and_back(field):
    """A value that equals the time of its cell is, in time, the time of its sample."""
    grid, centres = grid_of(field), (field.edges[:, 1:] + field.edges[:, :-1]) / 2
    dims = ("inline", "crossline", "layer")
    layers = np.broadcast_to(np.arange(34, dtype=np.int8), (6, 4, 34))
    result = xr.Dataset(
        {"value": (dims, centres.reshape(6, 4, -1), {"units": "ms"}), "number": (dims, layers)},
        grid.coords(),
        {"seismic_start": 1000.0, "seismic_interval": 4.0},
    )
    moved = to_time(result, "value").compute()
    assert moved.attrs["units"] == "ms"
    assert (moved["time"] % 4 == 0).all()
    assert abs(moved - moved["time"]).sel(time=slice(1060, 1130)).max() < 0.5
    assert moved.sel(time=1040)[-1].isnull().all()
    edges = np.append(moved["time"], moved["time"][-1] + 4) - 2
    back = rebin(moved.values.reshape(24, -1), edges[None], field.edges)
    assert np.nanmax(np.abs(back - centres)[:, 2:-2]) < 1.3
    assert to_time(result, "number", 1.0).sel(time=1081)[0, 0] == 10


def test_a_deviated_well_is_found_in_each_trace_that_it_crosses(field):
    truth, path = np.random.default_rng(0).normal(2, 0.1, (24, 34)), np.repeat([13, 14], [12, 22])
    column = column_of(field.well("w", truth, path), grid_of(field))
    assert (column.traces == path).all()
    np.testing.assert_allclose(column.values[:, 0], truth[path, np.arange(34)], atol=0.01)


def test_the_background_of_one_well_is_its_filtered_log(kit):
    time = np.arange(0, 3000, 0.5)
    log = 2 + sum(0.05 * np.sin(2e-3 * np.pi * f * time + f) for f in (1, 4, 6, 9, 30))
    seismic = kit.survey(np.ones((3, 1, 700)), start=0)
    model = background_model(seismic, [kit.tied("w", time, np.exp(log), 1, 0)])
    expected = sosfiltfilt(butter(4, 6, fs=2000, output="sos"), log)
    found = model._at(np.arange(3), time[1500:4500])[..., 0]
    np.testing.assert_allclose(found, np.tile(expected[1500:4500], (3, 1)), atol=0.003)


@pytest.mark.parametrize(("method", "share"), [("inverse_distance", 0.1), ("kriging", 0.25)])
def test_the_background_follows_horizons_between_wells(kit, method, share):
    """A quarter of the way from one well to the other, the second has this share."""
    top = 1000 + 50.0 * np.arange(5)[:, None]
    horizons = kit.horizons_of(top, top + 600 + 100 * np.arange(5)[:, None])
    bounds, time, ties = horizons["time"].values[..., 0].T, np.arange(200, 3000, 0.5), []
    for row, level in ((0, 2.0), (4, 2.4)):
        depth = np.interp(time, bounds[row], [0, 1])
        ties.append(kit.tied(str(row), time, np.exp(level + 0.3 * depth), row, 0))
    seismic = kit.survey(np.ones((5, 1, 700)), start=200)
    model = background_model(seismic, ties, horizons=horizons, method=method)
    times = np.interp([0.3, 0.5, 0.7], [0, 1], bounds[1])
    expected = 2 + 0.4 * share + 0.3 * np.array([0.3, 0.5, 0.7])
    np.testing.assert_allclose(model._at(np.array([1]), times)[0, :, 0], expected, atol=0.008)


def test_poor_ties_give_no_background(field, kit):
    poor = kit.tied("w", np.arange(1000, 1200.0), np.full(200, 8.0), 0, 0).assign_attrs(usable=0)
    with pytest.raises(InputError, match="No well has a usable tie"):
        background_model(field.empty, [poor])


def test_a_short_log_gives_way_to_the_other_wells(kit):
    """Its last sample, which is a spike, must not stand for all the rock below it."""
    time = np.arange(1000, 2000, 0.5)
    short = kit.tied("short", time[:600], np.append(np.full(598, 8.0), [4, 4]), 0, 0)
    seismic = kit.survey(np.ones((9, 1, 250)))
    both = background_model(seismic, [short, kit.tied("long", time, 9 + 0 * time, 8, 0)])
    alone, below = background_model(seismic, [short]), np.array([1700.0])
    assert np.exp(both._at(np.array([0]), below)).item() == pytest.approx(9, rel=0.005)
    assert np.exp(alone._at(np.array([0]), below)).item() == pytest.approx(8, rel=0.03)
