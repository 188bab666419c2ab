import numpy as np
import pytest

from rpbayes.geostat import Structure, Variogram
from rpbayes.geostat._fields import Embedding

STEPS = np.array([[20.0, 15.0], [-30.0, 40.0]])


@pytest.mark.parametrize("shape", [(9, 7), (40, 1)])
@pytest.mark.parametrize("length", [80.0, 400.0, 20_000.0])
def test_draws_have_the_variogram_s_correlation(shape, length):
    """An exponential, twice as long towards the east as towards the north."""
    variogram = Variogram((Structure(range=length, minor_range=length / 2, azimuth=90, sill=7),))
    embedding, generator = Embedding(variogram, shape, STEPS), np.random.default_rng(0)
    pairs = np.array([embedding.pair(generator) for _ in range(4000)]).reshape(4000, 2, -1)
    cells = np.indices(shape).reshape(2, -1).T
    rows, columns = (cells[:, None] - cells).T
    east, north = 20 * rows - 30 * columns, 15 * rows + 40 * columns
    expected = np.exp(-3 * np.hypot(east, 2 * north) / length)
    np.testing.assert_allclose(embedding.correlation(rows, columns), expected, atol=0.011)
    np.testing.assert_allclose(np.cov(pairs.reshape(8000, -1).T), expected, atol=0.07)
    assert np.abs(pairs[:, 0].T @ pairs[:, 1] / 4000).max() < 0.07


def test_a_long_range_needs_little_padding():
    nested = Variogram(
        (Structure(range=400), Structure(range=14_000, minor_range=3000, azimuth=30))
    )
    embedding = Embedding(nested, (90, 70), np.array([[20.0, 15.0], [-15.0, 20.0]]))
    assert embedding.error <= 0.01
    assert np.prod(embedding.padded) <= 16 * 90 * 70
