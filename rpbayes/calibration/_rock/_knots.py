"""A Gaussian process as a finite sum: the subset-of-regressors approximation."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from ._stored import Array, Learned

_JITTER = 1e-5


class Knots(Learned):
    """A Matern 3/2 process of variance one, as far as its values at some knots determine it.

        k(x, y) = (1 + sqrt(3) r) exp(-sqrt(3) r)        r = |(x - y) * inverse_lengths|

    With the knots' correlation matrix as L L', the basis functions are k(x, knots) L'^-1, and
    their weights are standard normal. `places` are the knots times `inverse_lengths`.
    """

    places: Array
    inverse_lengths: Array

    @classmethod
    def among(cls, points: np.ndarray, inverse_lengths: np.ndarray, count: int) -> Knots:
        """Most knots follow the points. The rest go where there is none yet, for rare rock."""
        scaled = points * inverse_lengths
        chosen = list(np.linspace(0, len(scaled) - 1, min(3 * count // 4, len(scaled))).astype(int))
        nearest = _distances(scaled, scaled[chosen]).min(axis=1)
        for _ in range(count // 4):
            chosen.append(nearest.argmax())
            nearest = np.minimum(nearest, _distances(scaled, scaled[chosen[-1:]])[:, 0])
        return cls(places=scaled[np.unique(chosen)], inverse_lengths=inverse_lengths)

    @property
    def size(self) -> int:
        return len(self.places)

    @cached_property
    def _whitening(self) -> np.ndarray:
        identity = np.eye(self.size)
        root = np.linalg.cholesky(_matern(self.places, self.places) + _JITTER * identity)
        return solve_triangular(root, identity, lower=True).T.astype(np.float32)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The basis at (point, input), as (point, function). Single precision is ample."""
        origin = self.places[0]
        scaled = (points * self.inverse_lengths - origin).astype(np.float32)
        return _matern(scaled, (self.places - origin).astype(np.float32)) @ self._whitening


def unexplained_variance(basis: np.ndarray) -> np.ndarray:
    """The share of the process's variance at each point that no knot speaks of."""
    return np.maximum(1 - np.einsum("...k,...k->...", basis, basis), 0)


def _distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    squares = first @ (-2 * second.T)
    squares += np.einsum("ij,ij->i", first, first)[:, None]
    squares += np.einsum("ij,ij->i", second, second)
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)


def _matern(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    distance = _distances(3**0.5 * first, 3**0.5 * second)
    decay = np.exp(-distance)
    distance += 1
    return np.multiply(distance, decay, out=decay)
