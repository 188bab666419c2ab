"""Posterior means and realisations of any traces, given their deviates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

import numpy as np

from rpbayes._core import PERCENTILE_NAMES, QUANTILES
from rpbayes.geostat import Embedding, Variogram

from .._inversion import SINGLE, Gains, Linear
from ._conditioning import Conditioning, WellData, condition
from ._deviates import STEP
from ._problem import Observed

# The standard normal deviate at each percentile.
Z_SCORES = dict(zip(PERCENTILE_NAMES, map(NormalDist().inv_cdf, QUANTILES), strict=True))


@dataclass(frozen=True)
class Solution:
    """The posterior of a few traces. Parameters are the logarithms of Ip, and of Is and density.

    `mean`, `sd` and `background` are (trace, layer, parameter); `draws` adds (realisation).
    `thickness` is (trace, layer) in ms, zero where a layer is pinched out. `data` and `synthetic`,
    which is that of the mean, are (trace, angle, sample). `deviates` is (trace, field, layer,
    realisation): spare standard normal deviates for the layers between the margins, independent
    from layer to layer, and correlated from trace to trace as the rock is. When the source is a
    stored inversion, `background` is the mean again, and `data` its synthetic.
    """

    traces: np.ndarray
    live: np.ndarray
    thickness: np.ndarray
    background: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    draws: np.ndarray
    data: np.ndarray
    synthetic: np.ndarray
    deviates: np.ndarray

    def quantile(self, name: str) -> np.ndarray:
        return np.exp(self.mean + SINGLE(Z_SCORES[name]) * self.sd)

    @classmethod
    def joined(cls, parts: Sequence[Solution]) -> Solution:
        names = cls.__dataclass_fields__
        return cls(**{x: np.concatenate([getattr(part, x) for part in parts]) for x in names})


def embed(linear: Linear, noise_lateral: Variogram | None, steps: np.ndarray) -> list[Embedding]:
    """One for each block of `linear`. Blocks with the same variogram share theirs."""
    variograms = [each.lateral for each in linear.priors] + [noise_lateral]
    white = Variogram((), nugget=1.0)
    made = {v: Embedding(v or white, linear.grid.shape, steps) for v in dict.fromkeys(variograms)}
    return [made[variogram] for variogram in variograms]


@dataclass(frozen=True)
class Engine:
    """Deviates are (trace, plane, realisation) in units of `STEP`, with planes as in `planes`."""

    linear: Linear
    embeddings: Sequence[Embedding]
    conditioning: Conditioning | None = None

    def planes(self, fields: int = 0) -> list[Embedding]:
        """The unknowns, the data, then each spare field's layers between the margins."""
        sizes = [block.stop - block.start for block in self.linear.blocks]
        pairs = [*zip(self.embeddings, sizes, strict=True)]
        pairs += fields * [*zip(self.embeddings, self.linear.grid.counts, strict=False)][1:-1]
        return [embedding for embedding, size in pairs for _ in range(size)]

    @cached_property
    def _roots(self) -> list[np.ndarray]:
        return [root * SINGLE(STEP) for root in self.linear.roots]

    def _coloured(self, deviates: np.ndarray) -> np.ndarray:
        own = deviates[:, : self.linear.blocks[-1].stop].astype(SINGLE)
        return self.linear.colour(own, self._roots)

    def honouring(
        self,
        wells: WellData,
        live: np.ndarray,
        estimate: np.ndarray,
        deviates: np.ndarray,
        log_errors: np.ndarray,
    ) -> Engine:
        """`live`, the seismic's own `estimate` and `deviates` are those of the wells' traces."""
        draws = self._coloured(deviates)
        found = condition(self.linear, self.embeddings, wells, live, estimate, draws, log_errors)
        return replace(self, conditioning=found)

    def errors(
        self, gains: Gains, traces: np.ndarray, deviates: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """Draws of the posterior less its mean, and the part of them that the wells took away.

        The second has the wells' shift of the mean as its first column.
        """
        errors = gains.error(self._coloured(deviates))
        loads = self.conditioning.draws(traces) if self.conditioning else None
        if loads is None:
            return errors, None
        kriged = gains.error(loads)
        errors -= kriged[..., 1:]
        return errors, kriged

    def solve(self, seen: Observed, deviates: np.ndarray) -> Iterator[Solution]:
        """In batches that fit the processor's cache."""
        size = self.linear.batch(deviates.shape[-1])
        for first in range(0, seen.traces.size, size):
            yield self._solve(seen[first : first + size], deviates[first : first + size])

    def _solve(self, seen: Observed, deviates: np.ndarray) -> Solution:
        linear, count = self.linear, seen.traces.size
        gains = linear.gains(seen.traces, seen.live)
        synthetic = linear.synthetic(gains, seen.background)[..., None]
        data = synthetic.reshape(*seen.live.shape, -1) if seen.data is None else seen.data
        change = gains.gain @ (data.reshape(count, -1, 1) - synthetic)
        draws, kriged = self.errors(gains, seen.traces, deviates)
        variance = np.broadcast_to(gains.variance, draws.shape[:2])
        if kriged is not None:
            change += kriged[..., :1]
            # The two parts are independent and their variances add up to the exact one without
            # wells. Sharing that out is exact far from wells and far less noisy than the draws.
            left, taken = (np.vecdot(x, x) for x in (draws, kriged[..., 1:]))
            variance = variance * (left + 1e-20) / (left + taken + 1e-20)
        background = seen.background.astype(SINGLE)
        mean = background + change.reshape(background.shape)
        draws += mean.reshape(count, -1, 1)
        spare = deviates[:, linear.blocks[-1].stop :] * SINGLE(STEP)
        inner = sum(linear.grid.counts[1:-1])
        return Solution(
            traces=seen.traces,
            live=seen.live.any(axis=-1),
            thickness=np.diff(linear.grid.edges(seen.traces)).astype(SINGLE),
            background=background,
            mean=mean,
            sd=np.sqrt(variance).reshape(mean.shape),
            draws=draws.reshape(*mean.shape, -1),
            data=data,
            synthetic=(synthetic + gains.operator @ change).reshape(data.shape),
            deviates=spare.reshape(count, spare.shape[1] // inner, inner, draws.shape[-1]),
        )
