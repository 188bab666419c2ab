"""What the facies logs say of the facies around them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rpbayes.geostat import separations
from rpbayes.seismic import FEWEST_TO_LEAVE_OUT, Lateral, Linear, cosines

from ._sampler import Chain

_POWERS = (0.0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8)
# The power is chosen with no seismic, which shows some of the same beds again.
_BESIDE_SEISMIC = 0.75
# Kriging never makes a facies rarer than this multiple of its share.
_RAREST = 0.06


@dataclass(frozen=True)
class _Band:
    """`solved` is K^-1 times the wells' departures from the shares, as (well, layer, facies)."""

    span: slice
    lateral: Lateral
    places: np.ndarray
    solved: np.ndarray


@dataclass(frozen=True)
class FaciesMaps:
    """Simple indicator kriging along the layers, with the continuity of each band of frequency::

        weight = (kriged probability / share) ** power

    `shares` is (layer, facies). The chain would count a bed once for each of its cells, so `power`
    tempers the ratio, and is chosen on left-out wells. In the wells' own (well, layer) `traces`,
    the logged `codes` are certain; -1 is no log.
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
        shares, logged = chain.shares, codes >= 0
        indicators = np.eye(shares.shape[1])[codes] * logged[..., None]
        departures = indicators - shares * logged[..., None]
        bands, left_out = [], np.zeros(indicators.shape)
        intervals = zip(linear.intervals[1:-1], linear.grid.inner_spans, strict=True)
        for (prior, count, step), span in intervals:
            wells = np.flatnonzero(logged[:, span].mean(axis=1) > 0.3)
            band = prior.band_of(count, step)
            middle = places[wells, span.start + count // 2]
            for k in np.unique(band) if wells.size else ():
                basis, lateral = cosines(count)[:, band == k], prior.band_laterals[k]
                filtered = basis @ basis.T @ departures[wells, span]
                system = lateral.kriging(middle)
                solved = np.tensordot(system.precision, filtered, 1)
                left_out[wells, span] += filtered - solved * system.left_out_variance[:, None, None]
                bands.append(_Band(span, lateral, middle, solved))
        maps = cls(shares, tuple(bands), traces, codes)
        if len(codes) < FEWEST_TO_LEAVE_OUT:
            return maps

        def log_likelihood(power: float) -> float:
            stated, _ = chain.messages(maps._ratios(left_out) ** power)
            return float((indicators * np.log(stated + 1e-9)).sum())

        return replace(maps, power=_BESIDE_SEISMIC * max(_POWERS, key=log_likelihood))

    def _ratios(self, departures: np.ndarray) -> np.ndarray:
        return np.maximum(1 + departures / np.maximum(self.shares, 0.02), _RAREST)

    def weights(self, traces: np.ndarray, places: np.ndarray) -> np.ndarray:
        """(trace, layer, facies)."""
        departures = np.zeros((traces.size, *self.shares.shape))
        for band in self.bands:
            near = band.lateral.correlation(*separations(places, band.places))
            departures[:, band.span] += np.tensordot(near, band.solved, 1)
        weights = self._ratios(departures) ** self.power
        row, well, layer = np.nonzero((traces[:, None, None] == self.traces) & (self.codes >= 0))
        weights[row, layer] = np.eye(self.shares.shape[1])[self.codes[well, layer]]
        return weights
