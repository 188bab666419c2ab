"""How far each band of vertical frequency stays alike sideways, as the wells show it.

In a stretch of layers, each cosine has one coefficient in each well. Those of a band are replicates
of a map that is sampled at the wells, so their marginal likelihood weighs a grid of lateral
correlations, with the band's variance integrated out. The prior on that grid is centred on the
seismic's variogram within the seismic band, and is vague and shorter for beds that it cannot see.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import softmax

from rpbayes.geostat import KrigingSystem, Structure, Variogram, separations

from ._lateral import LOG_ERROR, Lateral
from ._model import Band, band_of, cosines

_EDGES = (16.0, 32.0, 64.0, 128.0, 256.0, 1e6)
_STRETCH = (0.125, 0.25, 0.5, 1.0, 2.0)
_SHARED = (0.0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.96)
_LOCAL = (0.0, 0.15, 0.3, 0.5, 0.7, 0.85, 1.0)
_GRID = tuple(product(_STRETCH, _SHARED, _LOCAL))
_DRAWS = 16
# Stretches and local shares for the frequencies of the background.
_BELOW_CUTOFF = ((1.0, 0.0), (0.5, 0.15), (1.0, 0.05), (0.5, 0.0))
# The longest stretch of layers, in ms, and how much of it a well must have logged.
_LONGEST, _LOGGED = 300.0, 0.7
# A band's level is shrunk towards one, as by this many coefficients.
_LEVEL_PRIOR = 6.0
# What the evidence of another interval counts for.
_POOLED = 0.3


@dataclass(frozen=True)
class Evidence:
    """Of one interval. `values` is (well, layer), NaN where there is no log, with about the
    vertical `correlation` and unit variance. `places` is (well, layer, 2) in m.
    """

    values: np.ndarray
    places: np.ndarray
    thickness: float
    correlation: np.ndarray

    def coefficients(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For each stretch of layers: (well, cosine) of unit variance, and the wells' places."""
        logged = np.flatnonzero(np.isfinite(self.values).any(axis=0))
        if not logged.size:
            return
        layers = np.arange(logged[0], logged[-1] + 1)
        for part in np.array_split(layers, math.ceil(layers.size * self.thickness / _LONGEST)):
            share = np.isfinite(self.values[:, part]).mean(axis=1)
            wells = share >= _LOGGED
            if wells.any():
                basis = cosines(part.size)
                correlation = toeplitz(self.correlation[: part.size])
                variance = np.maximum((correlation @ basis * basis).sum(axis=0), 1e-4)
                coefficients = np.nan_to_num(self.values[wells][:, part]) @ basis
                middle = self.places[wells, part[part.size // 2]]
                yield coefficients / np.sqrt(variance * share[wells, None]), middle


def well_spacing(places: np.ndarray) -> float:
    """The median distance from a well to the next, given (well, 2). Infinite for a single well."""
    apart = np.hypot(*separations(places, places))
    return float(np.median(np.where(apart > 0, apart, np.inf).min(axis=1)))


def candidates(variogram: Variogram | None, spacing: float, step: float) -> Lateral:
    """The whole grid, for wells and traces this far apart. Local beds reach no other well."""
    step = max(step, 1.0)
    variogram = variogram or Variogram((Structure(range=min(4 * spacing, 200 * step)),))
    shortest = min((x.range for x in variogram.structures), default=step)
    return Lateral(variogram, max(min(spacing / 2, shortest / 2, 20 * step), 2 * step), _GRID)


def _sums(evidence: Evidence, grid: Lateral, tops: Sequence[float]) -> np.ndarray:
    """(3, band, candidate): over the cosines' coefficients y, the sums of n, y'K^-1 y and ln |K|.

    K is a candidate's correlation among the n wells.
    """
    sums = np.zeros((3, len(tops), len(_GRID)))
    solved = {}
    for coefficients, places in evidence.coefficients():
        key = places.tobytes()
        if key not in solved:
            matrix = (1 - LOG_ERROR) * grid.correlations(*separations(places, places))
            matrix += LOG_ERROR * np.eye(len(places))
            solved[key] = KrigingSystem(matrix).precision, np.linalg.slogdet(matrix)[1]
        precision, log_determinant = solved[key]
        band = band_of(tops, coefficients.shape[1], evidence.thickness)
        in_band = band == np.arange(len(tops))[:, None]
        count = in_band.sum(axis=1, keepdims=True)
        sums[0] += count * len(places)
        sums[1] += in_band @ (coefficients * (precision @ coefficients)).sum(axis=1).T
        sums[2] += count * log_determinant
    return sums


def _log_prior(thin: bool) -> np.ndarray:
    """Lognormal in the stretch and exponential in the shares, but flat in thin beds' local one."""
    stretch, shared, local = np.array(_GRID).T
    if thin:
        return -(((np.log2(stretch) + 1) / 1.3) ** 2) / 2 - shared / 0.25
    return -((np.log2(stretch) / 0.9) ** 2) / 2 - shared / 0.25 - local / 0.25


def _posterior(sums: np.ndarray, thin: bool, grid: Lateral, seed: int) -> tuple[Lateral, float]:
    """Stratified draws of the correlation, and the level of the variance, from `_sums`.

    The level has an inverse gamma prior that is worth m coefficients. With it integrated out::

        ln p(y | K) = -(sum ln |K| + (m + sum n) ln(m + sum y'K^-1 y)) / 2
    """
    count, squares = sums[:2] + _LEVEL_PRIOR
    weights = softmax(_log_prior(thin) - (sums[2] + count * np.log(squares)) / 2)
    picks = np.searchsorted(np.cumsum(weights), (np.arange(_DRAWS) + 0.5) / _DRAWS)
    draws = tuple(_GRID[k] for k in np.random.default_rng(seed).permutation(picks))
    return replace(grid, draws=draws), float(weights @ (squares / count))


def fit_bands(
    intervals: Sequence[Evidence], grid: Lateral, cutoff: float, highest: float
) -> list[tuple[Band, ...]]:
    """For each interval. The seismic sees up to `highest` Hz; the first band ends at `cutoff`."""
    tops = [cutoff, *(edge for edge in _EDGES if edge > 1.5 * cutoff)]
    sums = np.array([_sums(each, grid, tops) for each in intervals])
    fitted = []
    for index, own in enumerate(sums):
        pooled = own + _POOLED * (sums.sum(axis=0) - own)
        bands = []
        for k, top in enumerate(tops):
            thin = k > 0 and math.sqrt(2) * tops[k - 1] > highest
            lateral, level = _posterior(pooled[:, k], thin, grid, index * len(tops) + k)
            bands.append(Band(top, level, lateral))
        fitted.append(tuple(bands))
    return fitted


def background_lateral(
    grid: Lateral, places: np.ndarray, extent: float, own: float
) -> tuple[Lateral, float]:
    """The lateral correlation of what lies below the cut-off, and the share of its variance that
    the other wells leave at a well. The wells are at (well, 2), in a survey `extent` m across.

    It cannot be fitted, as the background has taken it out of the logs. It is long, as the
    background assumes, and partly shared, since a few wells cannot fix the level of a field.
    It is local as far as the background gives each well a variance of its `own`.
    """
    shared = 1 / (len(places) + 1)
    nugget = own / (own + 0.5)
    draws = tuple((x, shared, local + (1 - local) * nugget) for x, local in _BELOW_CUTOFF)
    variogram = Variogram((Structure(model="stable", range=max(extent, 1.0)),))
    lateral = Lateral(variogram, grid.local_range, draws)
    return lateral, float(np.clip(lateral.kriging(places).left_out_variance.mean(), 0.1, 1))


def fit_lateral(evidence: Evidence, variogram: Variogram | None, step: float) -> Lateral:
    """One correlation for all frequencies, for traces `step` m apart."""
    places = evidence.places[:, evidence.places.shape[1] // 2]
    grid = candidates(variogram, well_spacing(places), step)
    return _posterior(_sums(evidence, grid, _EDGES[-1:])[:, 0], False, grid, 0)[0]
