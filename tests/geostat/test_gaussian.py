"""Seeded draws do not depend on the eigenvectors that LAPACK happens to return."""

import numpy as np
import pytest

from rpbayes.geostat import fixed_eigh, normal_draws
from rpbayes.reservoir import FaciesClassifier
from rpbayes.reservoir._volumes._relations import Cells, Relation

# Its eigenvalues are 0, 0, 0.2, 0.2, 0.2 and 3.4.
COVARIANCE = np.pad(0.8 + 0.2 * np.eye(4), 1)


def test_draws_have_a_singular_covariance():
    draws = normal_draws(COVARIANCE, 40000, np.random.default_rng(0))
    np.testing.assert_allclose(np.cov(draws.T), COVARIANCE, atol=0.03)


def test_fixed_eigenvectors_are_eigenvectors():
    values, vectors = fixed_eigh(COVARIANCE)
    np.testing.assert_allclose(values, [0, 0, 0.2, 0.2, 0.2, 3.4], atol=1e-12)
    np.testing.assert_allclose(COVARIANCE @ vectors, vectors * values, atol=1e-12)
    np.testing.assert_allclose(vectors.T @ vectors, np.eye(6), atol=1e-12)


def relation_draws():
    generator = np.random.default_rng(0)
    elastic = generator.normal(8, 1, (200, 3))
    values = elastic @ [1, 0.5, 0.2] + generator.normal(size=200)
    well, position = np.divmod(np.arange(200), 50)
    relation = Relation.fit(Cells(elastic, values, well, 0 * well, position), 2)
    return relation.curve(elastic.T[..., None], relation.draw(20, generator)[0])


def facies_probabilities():
    points, labels = np.random.default_rng(0).normal(size=(200, 3)), np.arange(200) % 2
    classifier = FaciesClassifier(likelihood="kde").fit(points + labels[:, None], labels)
    return np.column_stack([classifier.predict_proba(points), classifier.unfamiliar(4 * points)])


@pytest.mark.parametrize(
    "draw",
    [
        lambda: normal_draws(COVARIANCE, 10, np.random.default_rng(0)),
        lambda: fixed_eigh(COVARIANCE)[1],
        relation_draws,
        facies_probabilities,
    ],
)
def test_another_processor_gives_the_same_draws(draw, other_eigenvectors):
    here = draw()
    other_eigenvectors()
    np.testing.assert_allclose(draw(), here, atol=1e-6)
