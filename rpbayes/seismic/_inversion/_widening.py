"""The factor by which left-out wells say that an inversion's errors should be multiplied.

It is the factor at which P10-P90 would have held its share of their logs. Real errors have heavy
tails, so a variance would not do. It is drawn towards one as far as the wells are few or disagree,
and it varies over the map as far as neighbouring wells agree that it should.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from statistics import NormalDist
from typing import Any, Self

import numpy as np

from rpbayes._core import NOMINAL_COVERAGE
from rpbayes.geostat import KrigingSystem

from ._prior import well_spacing

_HALF_WIDTH = NormalDist().inv_cdf((1 + NOMINAL_COVERAGE) / 2)
# Of the factor's logarithm: its prior standard deviation, and its least scatter between wells.
_PRIOR, _SCATTER = 0.25, 0.12
# The standard deviations that are tried for its change over the map, and the lengths of that
# change in well spacings.
_CHANGES, _LENGTHS = (0.0, 0.0, 0.1, 0.2, 0.4, 0.8), (1.5, 3.0, 8.0)
_FEWEST_CELLS, _FEWEST_WELLS = 10, 2


@dataclass(frozen=True)
class Widening:
    """`factors` is by parameter. Their logarithms change over the map by a sum of Gaussian bumps.

    The bumps are at (well, 2) `places` in m, with `heights` (length, well, parameter).
    """

    factors: Sequence[float] = (1.0, 1.0, 1.0)
    places: Sequence[Sequence[float]] = ()
    lengths: Sequence[float] = ()
    heights: Sequence[Any] = ()

    def at(self, points: np.ndarray) -> np.ndarray:
        """(point, parameter)."""
        factors = np.tile(self.factors, (len(points), 1))
        if not len(self.lengths):
            return factors
        bumps = _bumps(points, np.array(self.places), self.lengths)
        return factors * np.exp((bumps @ np.array(self.heights)).sum(axis=0))

    @classmethod
    def fit(cls, errors: np.ndarray, places: np.ndarray) -> Self:
        """From (well, layer, parameter) errors in standard deviations, with NaN for no log."""
        sizes, spacing = np.abs(errors) / _HALF_WIDTH + 1e-3, well_spacing(places)
        lengths = [x * spacing for x in _LENGTHS] if np.isfinite(spacing) else []
        factors, heights = np.ones(sizes.shape[-1]), np.zeros((len(lengths), *sizes.shape[::2]))
        for parameter, values in enumerate(np.moveaxis(sizes, -1, 0)):
            logged = np.isfinite(values).sum(axis=1) >= _FEWEST_CELLS
            if logged.sum() < _FEWEST_WELLS:
                continue
            values = values[logged]
            if lengths and len(values) > _FEWEST_WELLS:
                bumps = _bumps(places[logged], places[logged], lengths)
                heights[:, logged, parameter], unseen = _over_the_map(_needed(values, 1), bumps)
                values = values / np.exp(unseen)[:, None]
            variance = max(_needed(values, 1).var(ddof=1), _SCATTER**2) / len(values)
            factors[parameter] = np.exp(_needed(values, None) * _PRIOR**2 / (_PRIOR**2 + variance))
        return cls(factors.tolist(), places.tolist(), lengths, heights.tolist())


def _needed(sizes: np.ndarray, axis: int | None) -> np.ndarray:
    return np.log(np.nanquantile(sizes, NOMINAL_COVERAGE, axis=axis))


def _bumps(points: np.ndarray, places: np.ndarray, lengths: Sequence[float]) -> np.ndarray:
    """(length, point, place)."""
    squares = ((points[:, None] - places) ** 2).sum(axis=-1)
    return np.exp(-squares / np.square(lengths)[:, None, None])


def _over_the_map(needed: np.ndarray, bumps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The bumps' heights, and what the other wells predict at each. It is kriging about an unknown
    mean, averaged over variograms by their marginal likelihood.
    """
    size, scores, heights, unseen = needed.size, [], [], []
    scatters = _SCATTER * np.array([1, 2, 4])
    for change, length, scatter in product(_CHANGES, range(len(bumps)), scatters):
        matrix = change**2 * bumps[length] + scatter**2 * np.eye(size)
        system = KrigingSystem(matrix, mean_variance=10.0)
        solved = system.precision @ needed
        scores.append((np.linalg.slogdet(system.precision)[1] - needed @ solved) / 2)
        heights.append(np.outer(np.arange(len(bumps)) == length, change**2 * solved))
        # Column k is the solution with well k left out.
        without = solved[:, None] - system.precision * system.left_out_errors(needed[:, None]).T
        unseen.append(change**2 * (bumps[length] * without).sum(axis=0))
    weights = np.exp(np.array(scores) - max(scores))
    return np.average(heights, 0, weights), np.average(unseen, 0, weights)
