import numpy as np
import pytest
import xarray as xr

from rpbayes import InputError
from rpbayes.seismic._inversion._continuity import lateral_variogram

LATERAL = ("inline", "crossline")
TIME = np.arange(900.0, 1400, 4)


def survey(shape=(40, 32), seed=0, major=500, minor=200, persistent=0.0):
    """Exponential rock along azimuth 70, in a dipping wedge, with 10% of the energy white noise."""
    generator, (row, column) = np.random.default_rng(seed), np.indices(shape)
    x, y = 20.0 * row + 15 * column, 20.0 * column - 15 * row
    east, north = (np.subtract.outer(each.ravel(), each.ravel()) for each in (x, y))
    turn = np.arctan2(east, north) - np.radians(70)
    reduced = np.hypot(east, north) * np.hypot(np.cos(turn) / major, np.sin(turn) / minor)
    root = np.linalg.cholesky(persistent + (1 - persistent) * np.exp(-3 * reduced))
    rock = (root @ generator.normal(size=(row.size, 121))).reshape(*shape, -1)
    top = 1000 + 25 * np.sin(row / 12) + 15 * column / shape[1]
    thickness = 180 + 80 * row / shape[0]
    boundaries = top[..., None] + thickness[..., None] * np.linspace(-0.1, 1.1, 120)
    amplitude = np.empty((*shape, TIME.size))
    for index, times in enumerate(boundaries):
        square = ((np.pi * 0.03 * (TIME[:, None] - times[:, None])) ** 2).astype(np.float32)
        wavelets = (1 - 2 * square) * np.exp(-np.minimum(square, 50))
        amplitude[index] = np.einsum("ctb,cb->ct", wavelets, np.diff(rock[index]))
    inside = (top[..., None] < TIME) & ((top + thickness)[..., None] > TIME)
    amplitude += amplitude[inside].std() / 3 * generator.normal(size=amplitude.shape)
    live = generator.random(shape) > 0.05
    amplitude[~live] = np.nan
    coords = {"x": (LATERAL, x), "y": (LATERAL, y), "live": (LATERAL, live), "time": TIME}
    coords |= {"inline": np.arange(shape[0]), "crossline": np.arange(shape[1])}
    horizons = xr.Dataset({"time": (("horizon", *LATERAL), [top, top + thickness])})
    return xr.Dataset({"amplitude": ((*LATERAL, "time"), amplitude)}, coords), horizons


def along(variogram, azimuth, distance):
    turn = np.radians(azimuth)
    return variogram.correlation(distance * np.sin(turn), distance * np.cos(turn))


@pytest.fixture(scope="module")
def wedge():
    return survey()


def test_range_and_azimuth_are_recovered_through_wavelet_wedge_and_noise(wedge):
    found = lateral_variogram(*wedge)
    (structure,) = found.structures
    assert (found.sill, found.nugget) == (pytest.approx(1), 0)
    assert (structure.range, structure.minor_range) == pytest.approx((500, 200), 0.15)
    assert structure.azimuth == pytest.approx(70, abs=5)


def test_dip_shortens_the_range_on_time_slices_but_not_along_one_horizon(wedge):
    seismic, horizons = wedge
    flat = lateral_variogram(seismic, window=(1050, 1150), structures=1)
    hung = lateral_variogram(seismic, horizons.isel(horizon=[0]), window=(0, 50), structures=1)
    assert along(flat, 127, 125) < 0.5 * along(hung, 127, 125)


def test_layering_that_crosses_the_survey_is_kept():
    found = lateral_variogram(*survey((30, 24), major=200, minor=200, persistent=0.5))
    assert along(found, 0, 300) == pytest.approx(0.5, abs=0.12)


def test_a_line_of_angle_stacks_gives_one_range():
    seismic, horizons = survey((1, 600), major=300, minor=300)
    seismic["amplitude"] = seismic["amplitude"] * xr.DataArray(
        [1, 0.5, -1.5], {"angle": [5, 15, 35]}
    )
    seismic = seismic.transpose(*LATERAL, "angle", "time")
    (structure,) = lateral_variogram(seismic, horizons).structures
    assert (structure.range, structure.minor_range) == (pytest.approx(300, 0.15), None)


def test_the_extremes_of_continuity(wedge):
    seismic, generator = wedge[0], np.random.default_rng(1)
    assert lateral_variogram(seismic.isel(inline=[3], crossline=[3])) is None
    noise = generator.normal(size=seismic["amplitude"].shape)
    same = np.broadcast_to(noise[0, 0], noise.shape)
    assert along(lateral_variogram(seismic.copy(data={"amplitude": same})), 0, 500) > 0.95
    assert along(lateral_variogram(seismic.copy(data={"amplitude": noise})), 0, 50) < 0.1


def test_a_window_without_signal_is_refused(wedge):
    with pytest.raises(InputError, match="hold none of the seismic"):
        lateral_variogram(wedge[0], window=(1.0, 1.2))
    with pytest.raises(InputError, match="is dead"):
        lateral_variogram(wedge[0] * 0)
