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

from ..._facies import forward_backward, normalised

# The logarithm of a weight that no likelihood can make up for.
_NEVER = -1e5
_NORMAL = (np.arange(-128, 128) * STEP).astype("f4")
_UNIFORM = ndtr(_NORMAL)


def _single(*arrays: np.ndarray) -> list[np.ndarray]:
    return [np.ascontiguousarray(each, "f4") for each in arrays]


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
        """The marginals and the backward messages, given (trace, layer, facies) weights."""
        by_layer = weights.swapaxes(0, 1)
        marginals, backward = forward_backward(self.steps[0, 0], list(self.steps[1:]), by_layer)
        return marginals.swapaxes(0, 1), backward.swapaxes(0, 1)

    @property
    def shares(self) -> np.ndarray:
        """(layer, facies): the marginals, with nothing else known."""
        return self.messages(np.ones((1, *self.steps.shape[:2])))[0][0]

    def series(self, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The autoregression with the chain's moments, given (layer, facies, parameter) `means`.

        About its mean, x_l = r_l x_(l-1) + e_l, where e_l has the covariance (1 - r_l^2) V_l and V
        is that of the mixture. This gives each layer's r, and the matrix that whitens its e.
        """
        shares = self.shares
        apart = means - np.einsum("lk,lkp->lp", shares, means)[:, None]
        within = np.einsum("lk,kpq->lpq", shares, self.scatter)
        variance = np.einsum("lk,lkp,lkq->lpq", shares, apart, apart) + within
        # Facies have fewer dimensions than x may have, and the series must be free in all.
        variance += 0.02 * variance * np.eye(means.shape[-1])
        pairs = np.roll(shares[..., None] * apart[..., :1], 1, axis=0) * self.steps
        lag_covariance = np.einsum("ljk,lk->l", pairs, apart[..., 0])
        persistence = np.clip(lag_covariance / variance[:, 0, 0], 0, 0.95)
        innovation = variance * (1 - persistence**2)[:, None, None]
        return persistence, np.linalg.inv(np.linalg.cholesky(innovation))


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
        """The series, with mean m and precision Q, has the posterior precision H = curvature + Q
        and the posterior mean H^-1 (pull + Q m).
        """
        from ._kernel import Guide, Target

        persistence, whiten = series
        count, layers, _, size = traces.means.shape
        self.prior, below = chain.messages(traces.weights)
        centre = np.einsum("tlk,tlkp->tlp", self.prior, traces.means)
        each, innovations = np.arange(layers), np.zeros((layers, size, layers, size))
        innovations[each, :, each] = whiten
        innovations[each[1:], :, each[:-1]] = -(persistence[:, None, None] * whiten)[1:]
        whitening = innovations.reshape(layers * size, -1)
        precision = whitening.T @ whitening
        posterior = traces.curvature + precision
        pull = traces.pull + centre.reshape(count, -1) @ precision
        mean = np.linalg.solve(posterior, pull[..., None])
        # Lower triangular, with root' root = H: row by row, each cell given those above it.
        root = np.linalg.cholesky(posterior[:, ::-1, ::-1]).mT[:, ::-1, ::-1]
        whitened = (root @ mean)[..., 0]
        steps = np.concatenate([_log(chain.steps), np.zeros_like(chain.steps[:1])])
        roots = np.linalg.cholesky(chain.scatter + 1e-12 * np.eye(size))
        self._traces = []
        for t in range(count):
            density = _single(traces.curvature[t], traces.pull[t], traces.means[t], roots)
            gaussian = _single(centre[t], persistence, whiten, root[t], whitened[t])
            target = Target._make([*density, steps, _log(traces.weights[t])])
            self._traces.append((target, Guide._make([*gaussian, _log(below[t])])))

    def draw(
        self, pool: np.ndarray, tilts: np.ndarray, sweeps: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Facies as (trace, layer, realisation); x as (trace, layer x parameter, realisation); and
        the probability of each facies as (trace, layer, facies).

        `pool` is (trace, row, realisation): deviates in units of `STEP`, with a whole number of
        rows for each layer. `tilts` is (realisation, layer, facies): logarithms of further weights.
        """
        from ._kernel import Pool, sample

        tilts = np.ascontiguousarray(tilts, float)
        drawn = [
            sample(target, guide, Pool(own, _NORMAL, _UNIFORM), tilts, sweeps)
            for (target, guide), own in zip(self._traces, np.ascontiguousarray(pool), strict=True)
        ]
        facies, x, chances = (np.stack(each) for each in zip(*drawn, strict=True))
        draws = pool.shape[-1]
        # The prior counts for one more realisation, so that a few of them rule nothing out.
        return facies, x, (draws * normalised(chances) + self.prior) / (draws + 1)
