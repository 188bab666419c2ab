"""Posterior means and realisations of any traces, given their deviates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Protocol

import numpy as np

from rpbayes._core import PERCENTILE_NAMES, QUANTILES, Rows, batches

from .._inversion import SINGLE, Gains, Lateral, Linear, Widening
from ._conditioning import Conditioning, Kriging, WellData
from ._deviates import STEP, Deviates
from ._fields import Fields, Maps
from ._traces import Observed

# The standard normal deviate at each percentile.
Z_SCORES = dict(zip(PERCENTILE_NAMES, map(NormalDist().inv_cdf, QUANTILES), strict=True))


@dataclass(frozen=True)
class Solution(Rows):
    """The posterior of a few traces. Parameters are the logarithms of Ip, and of Is and density.

    `mean`, `sd` and `background` are (trace, layer, parameter); `draws` adds (realisation).
    `thickness` is (trace, layer) in ms, zero where a layer is pinched out. `data` and `synthetic`,
    which is that of the mean, are (trace, angle, sample). `deviates` is (trace, field, layer,
    realisation): spare standard normal deviates for the layers between the margins, independent
    from layer to layer, and correlated from trace to trace as the rock is. When the source is a
    stored inversion, `background` is the mean again, and `data` its synthetic. `own` and `weight`
    are the `live` and `weight` of `Observed`.
    """

    traces: np.ndarray
    live: np.ndarray
    own: np.ndarray
    weight: np.ndarray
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


class Solver(Protocol):
    """What a job needs of an engine."""

    @property
    def linear(self) -> Linear: ...

    def solve(self, seen: Observed, deviates: np.ndarray) -> Iterator[Solution]: ...


def planes_of(linear: Linear, fields: Fields, spare: int = 0) -> list[Maps]:
    """The unknowns, the data, then each spare field's layers between the margins."""
    maps = [fields.maps(lateral) for lateral in fields.laterals]
    planes = [maps[index] for index in fields.index]
    for prior, count, _ in spare * linear.intervals[1:-1]:
        planes += count * [fields.maps(Lateral.exactly(prior.lateral))]
    return planes


@dataclass(frozen=True)
class Engine:
    """Deviates are (trace, plane, realisation) in units of `STEP`, with planes as in `planes_of`.

    `wavelet_deviates` is from `Deviates.of_wavelet`.
    """

    linear: Linear
    fields: Fields
    wavelet_deviates: np.ndarray
    widening: Widening
    conditioning: Conditioning | None = None

    @cached_property
    def _roots(self) -> list[np.ndarray]:
        return [root * SINGLE(STEP) for root in self.linear.roots]

    def conditioned(
        self, wells: WellData, seen: Observed, planes: np.ndarray, deviates: Deviates
    ) -> Engine:
        """`seen` and `planes` are those of the wells' traces."""
        if wells.complete:
            self = replace(self, linear=self.linear.before_wells)
        linear = self.linear
        kriging = Kriging(linear, self.fields, self.fields.as_drawn, wells, seen.weight)
        surprise = kriging.surprise(self.estimate(seen).reshape(seen.traces.size, -1))[:, None]
        # What a wrong wavelet does depends on the mean, so that is found first.
        mean = replace(self, conditioning=kriging.conditioning(surprise)).estimate(seen)
        errors = [
            self.errors(linear.gains(seen.traces[[k]], seen.weight[[k]]), planes[[k]], mean[[k]])[0]
            for k in range(seen.traces.size)
        ]
        measured = kriging.measured(np.concatenate(errors), deviates.of_wells(wells.deviates))
        return replace(self, conditioning=kriging.conditioning(np.hstack([surprise, measured])))

    def estimate(self, seen: Observed) -> np.ndarray:
        """The posterior mean alone, (trace, layer, parameter)."""
        parts = []
        for part in (seen[rows] for rows in batches(seen.traces.size, self.linear.batch(1))):
            gains = self.linear.gains(part.traces, part.weight)
            change = self._change(part, gains, self.kriged(gains, part.traces))[0]
            parts.append(part.background + change.reshape(part.background.shape))
        return np.concatenate(parts)

    def kriged(self, gains: Gains, traces: np.ndarray) -> np.ndarray | None:
        """(trace, unknown, 1 + realisation): the wells' shift of the mean, and of each error."""
        loads = self.conditioning.deviates(traces) if self.conditioning else None
        return None if loads is None else gains.error(self.linear.colour(loads, self.linear.roots))

    def errors(
        self, gains: Gains, deviates: np.ndarray, mean: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Draws of the error of the seismic's estimate, and their variance, before any wells."""
        linear, signal = self.linear, self.linear.signal
        own = deviates[:, : linear.blocks[-1].stop].astype(SINGLE)
        errors, variance = gains.error(linear.colour(own, self._roots)), gains.variance
        if signal.scale_error or signal.phase_error:
            wrong = linear.wavelet_errors(gains, mean)
            errors -= wrong @ self.wavelet_deviates[:, : errors.shape[-1]]
            variance = variance + np.vecdot(wrong, wrong)
        return errors, np.broadcast_to(variance, errors.shape[:2])

    def lone_error(
        self, gains: Gains, traces: np.ndarray, deviates: np.ndarray, mean: np.ndarray
    ) -> np.ndarray:
        """(trace, unknown): `errors` less `kriged` for one realisation, in a single solution."""
        linear = self.linear
        draws = linear.colour(deviates[:, : linear.blocks[-1].stop].astype(SINGLE), self._roots)
        if linear.signal.scale_error or linear.signal.phase_error:
            draws[:, linear.unknowns :] += linear.wavelet_noise(gains, mean) @ self.wavelet_deviates
        if self.conditioning and (loads := self.conditioning.deviates(traces)) is not None:
            draws -= linear.colour(loads[..., 1:], linear.roots)
        return gains.error(draws)[..., 0]

    def widths(self, traces: np.ndarray) -> np.ndarray:
        """(trace, unknown): the factors on the errors."""
        factors = self.widening.at(self.fields.places(traces))[:, : self.linear.parameters]
        return np.tile(factors.astype(SINGLE), self.linear.grid.layers)

    def _change(
        self, seen: Observed, gains: Gains, kriged: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From the background to the mean; the data; and the synthetic of the background."""
        synthetic = self.linear.synthetic(gains, seen.background)[..., None]
        data = synthetic.reshape(*seen.live.shape, -1) if seen.data is None else seen.data
        change = gains.gain @ (data.reshape(seen.traces.size, -1, 1) - synthetic)
        return change if kriged is None else change + kriged[..., :1], data, synthetic

    def solve(self, seen: Observed, deviates: np.ndarray) -> Iterator[Solution]:
        """In batches that fit the processor's cache."""
        for rows in batches(seen.traces.size, self.linear.batch(deviates.shape[-1])):
            yield self._solve(seen[rows], deviates[rows])

    def _solve(self, seen: Observed, deviates: np.ndarray) -> Solution:
        linear, count = self.linear, seen.traces.size
        gains = linear.gains(seen.traces, seen.weight)
        kriged = self.kriged(gains, seen.traces)
        change, data, synthetic = self._change(seen, gains, kriged)
        background = seen.background.astype(SINGLE)
        mean = background + change.reshape(background.shape)
        draws, variance = self.errors(gains, deviates, mean)
        if kriged is not None:
            draws -= kriged[..., 1:]
            # The two parts are independent and their variances add up to the exact one without
            # wells. Sharing that out is exact far from wells and far less noisy than the draws.
            left, taken = (np.vecdot(x, x) for x in (draws, kriged[..., 1:]))
            variance = variance * (left + 1e-20) / (left + taken + 1e-20)
        widths = self.widths(seen.traces)
        draws *= widths[..., None]
        draws += mean.reshape(count, -1, 1)
        spare = deviates[:, linear.blocks[-1].stop :] * SINGLE(STEP)
        inner = sum(linear.grid.counts[1:-1])
        return Solution(
            traces=seen.traces,
            live=seen.live.any(axis=-1),
            own=seen.live,
            weight=seen.weight,
            thickness=np.diff(linear.grid.edges(seen.traces)).astype(SINGLE),
            background=background,
            mean=mean,
            sd=(np.sqrt(variance) * widths).reshape(mean.shape),
            draws=draws.reshape(*mean.shape, -1),
            data=data,
            synthetic=(synthetic + gains.operator @ change).reshape(data.shape),
            deviates=spare.reshape(count, spare.shape[1] // inner, inner, draws.shape[-1]),
        )
