import numpy as np
import pytest

from rpbayes import InputError
from rpbayes.geostat import Structure, Variogram, krige
from rpbayes.geostat._kriging import (
    KrigingSystem,
    inverse_distance_weights,
    kriging_weights,
    separations,
)

MODEL = Variogram((Structure(range=900, minor_range=300, azimuth=90, sill=2),), nugget=0.3)


def covariance(first, second):
    east, north = np.moveaxis(first[:, None] - second, -1, 0)
    distance = np.hypot(east / 900, north / 300)
    return 2 * np.exp(-3 * distance) + 0.3 * (distance == 0)


@pytest.fixture
def points():
    generator = np.random.default_rng(0)
    known, targets = generator.uniform(0, 1000, (2, 12, 2)) + np.array([4e5, 6e6])
    return known, generator.normal(size=12), targets


def test_ordinary_kriging_solves_the_bordered_system(points):
    known, values, targets = points
    error = np.linspace(0, 0.5, 12)
    matrix = np.pad(covariance(known, known) + np.diag(error), (0, 1), constant_values=1)
    matrix[-1, -1] = 0
    right = np.vstack([covariance(known, targets), np.ones(12)])
    solved = np.linalg.solve(matrix, right)
    weights = kriging_weights(MODEL, known, targets, error=error)
    np.testing.assert_allclose(weights, solved[:-1].T, atol=1e-9)
    found = krige(MODEL, known, values, targets, error=error)
    np.testing.assert_allclose(found["estimate"], values @ solved[:-1])
    np.testing.assert_allclose(found["variance"], 2.3 - (solved * right).sum(axis=0))


def test_simple_kriging_from_one_point_has_a_closed_form():
    found = krige(MODEL, [[0, 0], [50, 0]], [7, np.nan], [[300, 0], [0, 0]], mean=5)
    shared = 2 * np.exp(-1)
    np.testing.assert_allclose(found["estimate"], [5 + 2 * shared / 2.3, 7])
    np.testing.assert_allclose(found["variance"], [2.3 - shared**2 / 2.3, 0], atol=1e-12)


@pytest.mark.parametrize("gap", [0, 1e-6, 0.1, 1])
@pytest.mark.parametrize("model", ["gaussian", "cubic", "exponential"])
def test_twin_points_act_as_one_with_their_mean(model, gap):
    variogram = Variogram((Structure(model=model, range=2000),))
    targets = np.column_stack([np.linspace(-2000, 2000, 41), np.zeros(41)])
    twins = krige(variogram, [[0, 0], [gap, 0], [900, 0]], [0.9, 1.1, 3], targets)
    single = krige(variogram, [[0, 0], [900, 0]], [1, 3], targets)
    np.testing.assert_allclose(twins["estimate"], single["estimate"], atol=0.2)


def test_inverse_distance():
    weights = inverse_distance_weights([[0, 0], [3, 0], [3, 0]], [[1, 0], [0, 0], [3, 0]])
    np.testing.assert_allclose(weights, [[4 / 6, 1 / 6, 1 / 6], [1, 0, 0], [0, 0.5, 0.5]])


@pytest.mark.parametrize(
    ("known", "values", "error", "message"),
    [
        ([0, 0], [1], 0, "shape"),
        ([[0, np.nan]], [1], 0, "missing coordinate"),
        ([[0, 0]], [1, 2], 0, "2 values for 1"),
        ([[0, 0]], [1], -1, "not a variance"),
    ],
)
def test_bad_points_are_refused(known, values, error, message):
    with pytest.raises(InputError, match=message):
        krige(MODEL, known, values, [[1, 1]], error=error)


@pytest.mark.parametrize("mean_variance", [0.0, 10.0, np.inf])
def test_a_system_matches_dense_solves_with_each_point_left_out(mean_variance):
    generator = np.random.default_rng(0)
    points, values = generator.uniform(0, 500, (2, 7, 2)), generator.normal(3, 1, (2, 7, 1))
    covariance = np.exp(-np.hypot(*separations(points, points)) / 200) + 0.1 * np.eye(7)
    system = KrigingSystem(covariance, mean_variance=mean_variance)
    for layer, k in np.ndindex(2, 7):
        # A very wide prior on the mean stands for an unknown one.
        whole, rest = covariance[layer] + min(mean_variance, 1e7), np.arange(7) != k
        weights = np.linalg.solve(whole[np.ix_(rest, rest)], whole[k, rest])
        error = values[layer, k] - weights @ values[layer, rest]
        variance = whole[k, k] - weights @ whole[k, rest]
        np.testing.assert_allclose(system.left_out_errors(values)[layer, k], error, atol=1e-5)
        assert system.left_out_variance[layer, k] == pytest.approx(variance, abs=1e-5)

        others = KrigingSystem(covariance[layer][np.ix_(rest, rest)], mean_variance=mean_variance)
        np.testing.assert_allclose(
            others.weights(covariance[layer][[k]][:, rest])[0], weights, atol=1e-5
        )
