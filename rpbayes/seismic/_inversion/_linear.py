"""The Gaussian algebra of one trace, for many traces at once.

The unknowns of a trace are logarithms, ordered (layer, parameter). Its data are a run of samples
for each angle, ordered (angle, sample). With prior covariance C, operator G and noise N::

    cross = G C        total = G C G' + N        gain K = cross' total^-1
    posterior mean = background + K (data - synthetic of the background)
    posterior covariance = C - K G C

A draw (u, e) of prior and noise gives u - K (G u + e), which is an exact draw of the error of that
mean (Matheron's rule).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from rpbayes.physics import fatti_weights

from .._survey import LayerGrid
from ._prior import CellPrior, Lateral
from ._signal import Signal

SINGLE = np.float32
_BATCH_VALUES = 2**19


def quarter_turn(samples: int) -> np.ndarray:
    """The matrix that turns the phase of a row of samples by 90 degrees."""
    lag = np.arange(samples)[:, None] - np.arange(samples)
    return np.divide(2 / np.pi, lag, out=np.zeros(lag.shape), where=lag % 2 == 1)


@dataclass(frozen=True)
class Gains:
    """For a batch of traces, or with a leading size of one if the traces are all alike."""

    operator: np.ndarray  # (trace, datum, unknown)
    cross: np.ndarray  # (trace, datum, unknown): the covariance of data and unknowns
    pulses: np.ndarray  # (trace, angle, sample, boundary)
    used: np.ndarray  # (trace, datum)
    total: np.ndarray  # (trace, datum, datum): the covariance of the data
    prior_variance: np.ndarray  # (unknown,)
    excess: np.ndarray  # (unknown, few): see `Linear._excess`

    @cached_property
    def gain(self) -> np.ndarray:
        """(trace, unknown, datum)."""
        return (np.linalg.inv(self.total) @ self.cross).mT

    @cached_property
    def variance(self) -> np.ndarray:
        """(trace, unknown): the diagonal of C - K G C + (I - K G) E E' (I - K G)', E the excess."""
        variance = self.prior_variance - np.einsum("tdu,tdu->tu", self.gain.mT, self.cross)
        if self.excess.size:
            left = self.excess - self.gain @ (self.operator @ self.excess)
            variance += np.vecdot(left, left)
        return np.maximum(variance, 1e-10)

    def error(self, draws: np.ndarray) -> np.ndarray:
        """(trace, unknown, draw), from prior draws stacked on noise draws."""
        size = self.cross.shape[2]
        data = self.operator @ draws[:, :size]
        data += draws[:, size:]
        # For a lone draw, solving is much less work than making the gain.
        if draws.shape[-1] == 1 and len(self.total) > 1 and "gain" not in vars(self):
            explained = self.cross.mT @ np.linalg.solve(self.total, data)
        else:
            explained = self.gain @ data
        return np.subtract(draws[:, :size], explained, out=explained)


@dataclass(frozen=True)
class Linear:
    """`axis` is the seismic's start, interval and length; `shear_ratio` is Vs/Vp by layer.

    If `unkriged`, draws have the background's band at its variance before any wells. The gain does
    not, since the wells will take that variance away again.
    """

    grid: LayerGrid
    priors: Sequence[CellPrior]
    signal: Signal
    axis: tuple[float, float, int]
    shear_ratio: np.ndarray | None = None
    unkriged: bool = False

    @property
    def parameters(self) -> int:
        return 1 if self.shear_ratio is None else 3

    @property
    def unknowns(self) -> int:
        return self.grid.layers * self.parameters

    @property
    def data(self) -> int:
        return self.samples * len(self.signal.angles)

    @cached_property
    def before_wells(self) -> Linear:
        """For conditioning on all the wells of the background."""
        return replace(self, unkriged=True)

    def batch(self, draws: int) -> int:
        """How many traces to work on at once."""
        return max(_BATCH_VALUES // ((self.unknowns + self.data) * (draws + self.data)), 4)

    def window(self, surfaces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first sample, and the number of samples, that the cells of a trace explain."""
        start, step, length = self.axis
        before, after = self.signal.reach
        first = np.maximum(np.ceil((surfaces[..., 0] + after - start) / step), 0)
        last = np.minimum(np.floor((surfaces[..., -1] - before - start) / step), length - 1)
        count = np.maximum(last - first + 1, 0)
        return np.minimum(first, length - 1).astype(int), count.astype(int)

    @cached_property
    def samples(self) -> int:
        return max(int(self.window(self.grid.surfaces)[1].max()), 1)

    @cached_property
    def span(self) -> slice:
        """The samples that any trace uses, and a few more."""
        first = self.window(self.grid.surfaces)[0]
        stop = int(first.max()) + self.samples
        return slice(max(int(first.min()) - 6, 0), min(stop + 6, self.axis[2]))

    @property
    def intervals(self) -> list[tuple[CellPrior, int, float]]:
        """The prior of each interval, its number of layers, and their thickness in ms."""
        return list(zip(self.priors, self.grid.counts, self.grid.thickness, strict=True))

    @cached_property
    def blocks(self) -> list[slice]:
        """The independent parts of a draw: each interval, then the noise."""
        size = self.parameters
        spans = [slice(span.start * size, span.stop * size) for span in self.grid.spans]
        return [*spans, slice(self.unknowns, self.unknowns + self.data)]

    @cached_property
    def roots(self) -> list[np.ndarray]:
        """For each block, the matrix that colours independent deviates."""
        pairs = zip(self._roots, self.blocks, strict=True)
        return [root * self._factors[rows] for root, rows in pairs]

    @cached_property
    def _factors(self) -> np.ndarray:
        """On the standard deviation of each deviate."""
        factors = np.ones(self.unknowns + self.data, SINGLE)
        if self.unkriged:
            ratios = [prior.unkriged(count, step) for prior, count, step in self.intervals]
            factors[: self.unknowns] = np.sqrt(np.concatenate(ratios))
        return factors

    @cached_property
    def _excess(self) -> np.ndarray:
        """(unknown, few): a root of the covariance that the draws have beyond the gain's."""
        more = np.sqrt(self._factors[: self.unknowns] ** 2 - 1)
        return (block_diag(*self._roots[:-1]) * more)[:, more > 0]

    @cached_property
    def _roots(self) -> list[np.ndarray]:
        priors = [prior.root(count, step) for prior, count, step in self.intervals]
        noise = self.signal.noise_root(self.samples)
        return [root.astype(SINGLE) for root in (*priors, noise)]

    @cached_property
    def laterals(self) -> list[Lateral]:
        """That of each deviate of the prior."""
        return [x for prior, count, step in self.intervals for x in prior.laterals(count, step)]

    @cached_property
    def covariances(self) -> list[np.ndarray]:
        return [(root.astype(float) @ root.T).astype(SINGLE) for root in self._roots]

    @cached_property
    def prior_variance(self) -> np.ndarray:
        return np.concatenate([np.diag(block) for block in self.covariances[:-1]])

    @cached_property
    def weights(self) -> np.ndarray:
        """(angle, layer, parameter): reflection per unit step in each logarithm."""
        if self.shear_ratio is None:
            return np.full((1, self.grid.layers, 1), 0.5, SINGLE)
        parts = fatti_weights(self.shear_ratio**2, np.array(self.signal.angles)[:, None])
        return np.stack(np.broadcast_arrays(*parts), axis=-1).astype(SINGLE) / 2

    def colour(self, deviates: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
        """Each block of (trace, row, draw), multiplied by its own matrix."""
        draws = np.empty((len(deviates), self.blocks[-1].stop, deviates.shape[-1]), SINGLE)
        for rows, matrix in zip(self.blocks, matrices, strict=True):
            np.matmul(matrix, deviates[:, rows], out=draws[:, rows])
        return draws

    def gains(self, traces: np.ndarray, live: np.ndarray) -> Gains:
        """`live` is (trace, angle): the usual variance of the noise over that of this trace.

        It is zero for a dead trace. The data must have been multiplied by its square root.
        """
        surfaces = self.grid.at(traces)
        if (surfaces != surfaces[0]).any() or (live != live[0]).any():
            return self._gains(traces, live)
        # Traces that are all alike share one gain, which is kept for the next batch.
        key = (surfaces[0].tobytes(), live[0].tobytes())
        kept = self.__dict__.get("_alike")
        if kept is None or kept[0] != key:
            kept = self.__dict__["_alike"] = key, self._gains(traces[:1], live[:1])
        return kept[1]

    def _gains(self, traces: np.ndarray, live: np.ndarray) -> Gains:
        """G = (pulse at a cell's top - pulse at its base) times the cell's reflection weights."""
        start, step, _ = self.axis
        edges = self.grid.edges(traces)
        first, count = self.window(edges)
        offsets = np.arange(self.samples)
        times = start + step * (first[:, None] + offsets)
        used = (live[:, :, None] > 0) & (offsets < count[:, None, None])
        pulses = np.empty((*used.shape, edges.shape[1]), SINGLE)
        for angle, pulse in enumerate(self.signal.pulses):
            pulses[:, angle] = pulse.matrix(edges, times)
        # Nothing is known beyond the grid, so its outer edges do not reflect.
        pulses[..., [0, -1]] = 0
        pulses[~used] = 0
        if (live != 1).any():
            pulses *= np.sqrt(live, dtype=SINGLE)[..., None, None]
        # Weights go with cells, not boundaries, so that a pinched-out cell has no effect at all.
        operator = (pulses[..., :-1] - pulses[..., 1:])[..., None] * self.weights[:, None]
        operator = operator.reshape(len(traces), self.data, -1)
        used = used.reshape(len(traces), -1)
        cross = np.empty_like(operator)
        for rows, covariance in zip(self.blocks[:-1], self.covariances, strict=False):
            np.matmul(operator[..., rows], covariance, out=cross[..., rows])
        total = cross @ operator.mT
        total += self.covariances[-1] * (used[:, :, None] & used[:, None, :])
        # A sample that is not used gets unit variance, and no covariance with anything.
        diagonal = np.arange(self.data)
        total[:, diagonal, diagonal] += ~used
        inner = pulses[..., 1:-1]
        return Gains(operator, cross, inner, used, total, self.prior_variance, self._excess)

    def synthetic(self, gains: Gains, background: np.ndarray) -> np.ndarray:
        """(trace, datum) for a smooth model, (trace, layer, parameter)."""
        weights = (self.weights[:, 1:] + self.weights[:, :-1]) / 2
        steps = np.einsum("tlp,alp->tal", np.diff(background, axis=1), weights).astype(SINGLE)
        return (gains.pulses @ steps[..., None]).reshape(len(background), -1)

    def wavelet_errors(self, gains: Gains, estimate: np.ndarray) -> np.ndarray:
        """(trace, unknown, 2): how far an estimate is off because of `wavelet_noise`."""
        return gains.gain @ self.wavelet_noise(gains, estimate)

    def wavelet_noise(self, gains: Gains, estimate: np.ndarray) -> np.ndarray:
        """(trace, datum, 2): the change in an estimate's synthetic if the wavelet's scale, or its
        phase, is off by one standard deviation. It acts as noise.
        """
        made = self.synthetic(gains, estimate)
        turned = (made.reshape(-1, self.samples) @ self._turn).reshape(made.shape)
        sizes = np.array([self.signal.scale_error, np.radians(self.signal.phase_error)], SINGLE)
        return np.stack([made, turned], axis=-1) * sizes

    @cached_property
    def _turn(self) -> np.ndarray:
        return quarter_turn(self.samples).astype(SINGLE)

    def signal_variance(self, gains: Gains) -> np.ndarray:
        """(trace, datum): the variance that the prior gives each sample."""
        covariance = block_diag(*self.covariances[:-1])
        return np.einsum("tdu,tdu->td", gains.operator @ covariance, gains.operator)
