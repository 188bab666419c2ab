"""What the facies logs say of the facies around them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rpbayes.geostat import separations
from rpbayes.seismic import Lateral, Linear, cosines

from ._sampler import Chain

_POWERS = (0.0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8)
# The power is chosen with no seismic, which shows some of the same beds again.
_BESIDE_SEISMIC = 0.75
# Kriging never makes a facies rarer than this multiple of its share.
_RAREST = 0.06


@dataclass(frozen=True)
class _Band:
    """`solved` is (well, layer, facies): the kriging equations applied to the wells' departures."""

    span: slice
    lateral: Lateral
    places: np.ndarray
    solved: np.ndarray


@dataclass(frozen=True)
class FaciesMaps:
    """The indicators of the facies, kriged along the layers with the continuity of each band.

    The ratio of that to `shares`, (layer, facies), weighs each facies. The chain would count a bed
    once for each of its cells, so the ratio is raised to the `power` that suits left-out wells. In
    the wells' own (well, layer) `traces`, the logged `codes` are certain; -1 is no log.
    """

    shares: np.ndarray
    bands: tuple[_Band, ...]
    traces: np.ndarray
    codes: np.ndarray
    power: float = 0.2

    @classmethod
    def of(
        cls, linear: Linear, chain: Chain, traces: np.ndarray, places: np.ndarray, codes: np.ndarray
    ) -> Self:
        """`places` is (well, layer, 2) in m."""
        shares = chain.messages(np.ones((1, *chain.steps.shape[:2])))[0][0]
        known = np.eye(shares.shape[1])[codes] * (codes >= 0)[..., None]
        departures = known - shares * (codes >= 0)[..., None]
        bands, unseen, top = [], np.zeros(known.shape), 0
        grid = linear.grid
        for prior, count, step in [*zip(linear.priors, grid.counts, grid.thickness, strict=True)][
            1:-1
        ]:
            span = slice(top, top := top + count)
            wells = np.flatnonzero((codes[:, span] >= 0).mean(axis=1) > 0.3)
            member, at = prior.band_of(count, step), places[wells, span.start + count // 2]
            laterals = [x.lateral for x in prior.bands] or [Lateral.exactly(prior.lateral)]
            for k in np.unique(member) if wells.size else ():
                basis = cosines(count)[:, member == k]
                part = basis @ basis.T @ departures[wells, span]
                system = laterals[k].kriging(at)
                solved = np.tensordot(system.precision, part, 1)
                unseen[wells, span] += part - solved * system.left_out_variance[:, None, None]
                bands.append(_Band(span, laterals[k], at, solved))
        found = cls(shares, tuple(bands), traces, codes)
        if len(codes) < 3:
            return found

        def score(power: float) -> float:
            stated = chain.messages(found._ratios(unseen) ** power)[0]
            return float((known * np.log(stated + 1e-9)).sum())

        return replace(found, power=_BESIDE_SEISMIC * max(_POWERS, key=score))

    def _ratios(self, departures: np.ndarray) -> np.ndarray:
        return np.maximum(1 + departures / np.maximum(self.shares, 0.02), _RAREST)

    def weights(self, traces: np.ndarray, places: np.ndarray) -> np.ndarray:
        """(trace, layer, facies)."""
        departures = np.zeros((traces.size, *self.shares.shape))
        for band in self.bands:
            near = band.lateral.correlation(*separations(places, band.places))
            departures[:, band.span] += np.tensordot(near, band.solved, 1)
        found = self._ratios(departures) ** self.power
        row, well, layer = np.nonzero((traces[:, None, None] == self.traces) & (self.codes >= 0))
        found[row, layer] = np.eye(self.shares.shape[1])[self.codes[well, layer]]
        return found
