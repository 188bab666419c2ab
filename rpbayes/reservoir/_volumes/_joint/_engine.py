"""Realisations of facies and of the elastic values together, for any traces.

The logarithms are level + x + u, where x belongs to the facies and u is a Gaussian remainder. The
data, less the level's synthetic, are d = G (x + u) + noise. With S the covariance of G u + noise,
the log likelihood of x has the curvature G'S^-1 G and the pull G'S^-1 d. Once x is drawn, u is
drawn as in the Gaussian inversion, from d - G x.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rpbayes._core import batches
from rpbayes.seismic import STEP, Engine, Gains, Linear, Observed, Solution

from .._cells import intervals_of
from ._from_wells import FaciesMaps
from ._prior import FaciesPrior
from ._sampler import Chain, Sampler, Traces

_BATCH_VALUES = 2**20


@dataclass(frozen=True)
class JointSolution(Solution):
    """Between the margins: `facies` is (trace, layer, realisation), and `probabilities` (trace,
    facies, layer). `places` is (trace, 2) in m.
    """

    facies: np.ndarray
    probabilities: np.ndarray
    places: np.ndarray


@dataclass(frozen=True)
class Prepared:
    """Some traces, ready to draw for. `level` is what x departs from, and `left` is the data less
    its synthetic.
    """

    gains: Gains
    level: np.ndarray
    left: np.ndarray
    sampler: Sampler


@dataclass(frozen=True)
class JointEngine:
    """`remainder` is a Gaussian engine for the variation that all facies share.

    `tilts` is (realisation, interval, facies): logarithms of weights that give each realisation its
    own proportions. The last `bands` spare fields of deviates choose the facies.
    """

    remainder: Engine
    prior: FaciesPrior
    maps: FaciesMaps | None
    tilts: np.ndarray
    bands: int
    sweeps: int

    @property
    def linear(self) -> Linear:
        return self.remainder.linear

    @cached_property
    def _interval(self) -> np.ndarray:
        return intervals_of(self.linear.grid)

    @cached_property
    def _chain(self) -> tuple[Chain, tuple[np.ndarray, np.ndarray]]:
        """In order of impedance, with its Gaussian series."""
        order, chain = self.prior.order, self.prior.chain(self._interval)
        chain = Chain(chain.steps[:, order][:, :, order], chain.scatter[order])
        return chain, chain.series(self.prior.levels[self._interval][:, order])

    def batches(self, count: int) -> list[slice]:
        values = self.linear.unknowns * (self.linear.unknowns + len(self.tilts))
        return batches(count, max(_BATCH_VALUES // values, 2))

    def prepare(self, seen: Observed) -> Prepared:
        """The background of `seen` is the Gaussian inversion's mean. Only its margins are used."""
        linear, grid, count = self.linear, self.linear.grid, seen.traces.size
        gains, edges = linear.gains(seen.traces, seen.weight), grid.edges(seen.traces)
        times = (edges[:, 1:] + edges[:, :-1]) / 2
        means = self.prior.means(self._interval, times[:, grid.target])
        level = np.empty(seen.background.shape)
        for margin in (grid.spans[0], grid.spans[-1]):
            level[:, margin] = seen.background[:, margin].mean(axis=1, keepdims=True)
        level[:, grid.target] = np.einsum("lk,tlkp->tlp", self.prior.shares[self._interval], means)
        assert seen.data is not None
        left = (seen.data.reshape(count, -1) - linear.synthetic(gains, level))[..., None]
        operator = gains.operator[..., self._inner].astype(float)
        solved = np.linalg.solve(gains.total, operator).mT
        weights = np.ones(means.shape[:3])
        if self.maps:
            weights = self.maps.weights(seen.traces, self.remainder.fields.places(seen.traces))
        curvature, order = solved @ operator, self.prior.order
        traces = Traces(
            np.broadcast_to(curvature, (count, *curvature.shape[1:])),
            (solved @ left)[..., 0],
            (means - level[:, grid.target, None])[:, :, order],
            weights[..., order],
        )
        return Prepared(gains, level, left, Sampler(*self._chain, traces))

    @property
    def _inner(self) -> slice:
        target, size = self.linear.grid.target, self.linear.parameters
        return slice(target.start * size, target.stop * size)

    def draw(
        self, ready: Prepared, deviates: np.ndarray, tilts: np.ndarray, sweeps: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As `Sampler.draw`, with the facies in the order of their names."""
        order, pool = self.prior.order, deviates[:, -self.bands * self._interval.size :]
        facies, x, chances = ready.sampler.draw(pool, tilts[:, self._interval][..., order], sweeps)
        return order.astype(np.int8)[facies], x, chances[..., np.argsort(order)]

    def solve(self, seen: Observed, deviates: np.ndarray) -> Iterator[JointSolution]:
        for part in self.batches(seen.traces.size):
            yield self._solve(seen[part], deviates[part])

    def _solve(self, seen: Observed, deviates: np.ndarray) -> JointSolution:
        linear, ready, layers = self.linear, self.prepare(seen), self._interval.size
        gains, shape = ready.gains, ready.level.shape
        facies, x, chances = self.draw(ready, deviates, self.tilts, self.sweeps)
        draws = gains.gain @ (ready.left - gains.operator[..., self._inner] @ x)
        draws[:, self._inner] += x
        change = draws.mean(axis=-1, keepdims=True)
        mean = (ready.level + change.reshape(shape)).astype("f4")
        draws += self.remainder.errors(gains, deviates, mean)[0]
        draws = draws.reshape(*shape, -1) + ready.level.astype("f4")[..., None]
        spare = deviates[:, linear.blocks[-1].stop : -self.bands * layers] * np.float32(STEP)
        assert seen.data is not None
        return JointSolution(
            traces=seen.traces,
            live=seen.live.any(axis=-1),
            own=seen.live,
            weight=seen.weight,
            thickness=np.diff(linear.grid.edges(seen.traces)).astype("f4"),
            background=ready.level,
            mean=mean,
            sd=draws.std(axis=-1),
            draws=draws,
            data=seen.data,
            synthetic=seen.data - (ready.left - gains.operator @ change).reshape(seen.data.shape),
            deviates=spare.reshape(len(spare), spare.shape[1] // layers, layers, draws.shape[-1]),
            facies=facies,
            probabilities=chances.mT,
            places=self.remainder.fields.places(seen.traces),
        )
