"""Realisations of the facies down each trace, given its seismic.

The facies are a Markov chain down the layers. Each adds to its cell a value x, which is Gaussian
about that facies' mean. The data are G x plus a Gaussian remainder, which holds the noise and the
variation that all facies share, and is integrated out.

Each realisation is a short Markov chain Monte Carlo run of its own. It starts from a draw down the
trace, layer by layer, in which a Gaussian series stands for the layers that are still to come. That
is near the posterior, and the starts differ as its modes do. Gibbs sweeps over runs of cells, pairs
and single cells then correct it.

Every choice is made by a deviate that is alike in neighbouring traces, among facies in order of
impedance. So neighbours choose alike, and beds are continuous.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from rpbayes.seismic import STEP

# The logarithm of a weight that no likelihood can make up for.
_NEVER = -1e5
_NORMAL = (np.arange(-128, 128) * STEP).astype("f4")


def _normalised(values: np.ndarray) -> np.ndarray:
    return values / values.sum(axis=-1, keepdims=True)


def _log(values: np.ndarray) -> np.ndarray:
    return np.log(values, out=np.full(values.shape, _NEVER), where=values > 0)


@dataclass(frozen=True)
class Chain:
    """`steps` is (layer, from, to): into each layer, with equal rows where the chain starts anew.

    `scatter` is (facies, parameter, parameter): the covariance of x within each facies.
    """

    steps: np.ndarray
    scatter: np.ndarray

    def messages(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Given (trace, layer, facies) weights: the marginals, and what the layers below add."""
        above, below, last = np.empty_like(weights), np.ones_like(weights), weights[:, 0]
        for layer, step in enumerate(self.steps):
            last = above[:, layer] = _normalised(last @ step * weights[:, layer])
        for layer in range(len(self.steps) - 1, 0, -1):
            below[:, layer - 1] = _normalised(
                (weights[:, layer] * below[:, layer]) @ self.steps[layer].T
            )
        return _normalised(above * below), below

    def series(self, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By layer, for the Gaussian series most like the chain, whose (layer, facies, parameter)
        `means` these are: its persistence, and the matrix that whitens what is new in a layer.
        """
        shares = self.messages(np.ones((1, *means.shape[:2])))[0][0]
        apart = means - np.einsum("lk,lkp->lp", shares, means)[:, None]
        scatter = np.einsum("lk,kpq->lpq", shares, self.scatter)
        variance = np.einsum("lk,lkp,lkq->lpq", shares, apart, apart) + scatter
        # Facies have fewer dimensions than x may have, and the series must be free in all.
        variance += 0.02 * variance * np.eye(means.shape[-1])
        pairs = np.roll(shares[..., None] * apart[..., :1], 1, axis=0) * self.steps
        persistence = (np.einsum("ljk,lk->l", pairs, apart[..., 0]) / variance[:, 0, 0]).clip(
            0, 0.95
        )
        new = variance * (1 - persistence**2)[:, None, None]
        return persistence, np.linalg.inv(np.linalg.cholesky(new))


@dataclass(frozen=True)
class Traces:
    """The log likelihood of x, as (layer, parameter) flattened, is pull.x - x.curvature.x / 2.

    `means` is (trace, layer, facies, parameter). `weights` is (trace, layer, facies): what is known
    of the facies apart from the chain and the data. A facies with no weight is never drawn.
    """

    curvature: np.ndarray
    pull: np.ndarray
    means: np.ndarray
    weights: np.ndarray


class Sampler:
    """Draws for these traces, as often as is asked. `series` is that of `Chain.series`."""

    def __init__(self, chain: Chain, series: tuple[np.ndarray, np.ndarray], traces: Traces) -> None:
        (persistence, whiten), (count, layers, _, size) = series, traces.means.shape
        self.prior, below = chain.messages(traces.weights)
        centre = np.einsum("tlk,tlkp->tlp", self.prior, traces.means)
        each, news = np.arange(layers), np.zeros((layers, size, layers, size))
        news[each, :, each] = whiten
        news[each[1:], :, each[:-1]] = -(persistence[:, None, None] * whiten)[1:]
        precision = (flat := news.reshape(layers * size, -1)).T @ flat
        whole = traces.curvature + precision
        mean = np.linalg.solve(
            whole, (traces.pull + centre.reshape(count, -1) @ precision)[..., None]
        )
        # Lower triangular, with root' root = whole: row by row, each cell given those above it.
        root = np.linalg.cholesky(whole[:, ::-1, ::-1]).mT[:, ::-1, ::-1]
        singles = (traces.curvature, traces.pull, root, (root @ mean)[..., 0], centre, traces.means)
        self._traces = [np.ascontiguousarray(x, "f4") for x in singles]
        self._weights, self._below = _log(traces.weights), _log(below)
        # One more layer, below the last, says nothing.
        self._steps = np.concatenate([_log(chain.steps), np.zeros_like(chain.steps[:1])])
        self._roots = np.linalg.cholesky(chain.scatter + 1e-12 * np.eye(size)).astype("f4")
        self._series = [np.ascontiguousarray(x, "f4") for x in series]

    def draw(
        self, pool: np.ndarray, tilts: np.ndarray, sweeps: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Facies as (trace, layer, realisation); x as (trace, layer x parameter, realisation); and
        the probability of each facies as (trace, layer, facies).

        `pool` is (trace, row, realisation): deviates in units of `STEP`, with a whole number of
        rows for each layer. `tilts` is (realisation, layer, facies): logarithms of further weights.
        """
        from ._kernel import sample

        (count, layers, _, size), draws = self._traces[-1].shape, pool.shape[-1]
        facies, x = (
            np.empty((count, layers, draws), np.int8),
            np.empty((count, layers * size, draws), "f4"),
        )
        chances, tilts = np.zeros(self._weights.shape), np.ascontiguousarray(tilts, float)
        for t, (*solved, means) in enumerate(zip(*self._traces, strict=True)):
            sample(
                *(*solved, *self._series, means, self._roots, self._steps),
                *(self._weights[t], self._below[t], tilts, np.ascontiguousarray(pool[t])),
                *(_NORMAL, ndtr(_NORMAL), sweeps, facies[t], x[t], chances[t]),
            )
        # The prior counts for one more realisation, so that a few of them rule nothing out.
        return facies, x, (draws * _normalised(chances) + self.prior) / (draws + 1)
