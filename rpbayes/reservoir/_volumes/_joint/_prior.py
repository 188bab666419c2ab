"""What each facies is like, and how its beds follow one another, from the logs in the cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import eigh

from rpbayes.geostat import Structure, Variogram, square_root

from .._cells import Wells
from .._facies import proportions
from .._relations import Cells
from ._sampler import Chain

# Prior standard deviations in ln impedance: of the trend over 100 ms, of a facies' own trend, and
# of its departure in one interval.
_TREND, _OWN_TREND, _OWN_LEVEL = 0.05, 0.02, 0.03
# A facies' covariance, and an interval's transitions, shrink to those of all as by this many cells.
_BORROWED = 15
# The limits of the share of the scatter that is common to all facies.
_COMMON = (0.5, 0.95)


@dataclass(frozen=True)
class Added:
    """A facies that no well met. It takes a `share` of the facies that it is `like`, and differs
    from it by `change` in the logarithms, with this `covariance` beyond that facies' own.
    """

    name: str
    like: int
    share: float
    change: np.ndarray
    covariance: np.ndarray
    water_saturation: float | None


@dataclass(frozen=True)
class FaciesPrior:
    """Of the logarithms. `levels` is (interval, facies, parameter) at the time `middle`, and
    `trends` (facies, parameter) is their change in a ms.

    About that, all facies have the covariance `common`, with the correlation `vertical`, and each
    has a `scatter` beyond it from cell to cell. `pairs` is (interval, upper, lower): how often
    facies follow one another. `shares` is (interval, facies).
    """

    names: tuple[str, ...]
    levels: np.ndarray
    trends: np.ndarray
    middle: float
    common: np.ndarray
    vertical: Variogram
    scatter: np.ndarray
    pairs: np.ndarray
    shares: np.ndarray

    @classmethod
    def fit(cls, names: Sequence[str], wells: Wells, cells: Cells, thickness: float) -> Self:
        """`cells` have facies numbers as their values, and are `thickness` ms on average.

        The means are a ridge regression, for facies k in interval j at time t::

            ln x = level[k] + own_level[j, k] + (trend + own_trend[k]) (t - middle)

        The common covariance is the largest share of the pooled one that every facies has room for.
        """
        kinds, intervals = len(names), int(wells.interval[-1]) + 1
        codes, logs = cells.values.astype(int), np.log(cells.elastic)
        times = wells.times[cells.well, cells.position]
        middle = float(times.mean())
        facies = np.eye(kinds)[codes]
        facies_in_interval = np.eye(intervals * kinds)[cells.interval * kinds + codes]
        time = (times - middle)[:, None] / 100
        design = np.hstack([facies, time, facies * time, facies_in_interval])
        sizes = [kinds, 1, kinds, intervals * kinds]
        prior_sd = np.repeat([1e3, _TREND, _OWN_TREND, _OWN_LEVEL], sizes)
        # Cells that repeat their neighbours count as fewer, by the factor (1 + r) / (1 - r).
        within = logs[:, 0] - facies @ np.linalg.lstsq(facies, logs[:, 0])[0]
        r = cells.persistence(within)
        ridge = np.diag(within.var() * (1 + r) / (1 - r) / prior_sd**2 + 1e-9)
        terms = np.linalg.solve(design.T @ design + ridge, design.T @ logs)
        level, trend, own_trend, own_level = np.split(terms, np.cumsum(sizes[:-1]))
        residuals = logs - design @ terms
        pooled = residuals.T @ residuals / len(logs)
        # A density that was made from Vp would otherwise count as known from it.
        pooled += np.diag(0.02 * np.diag(pooled) + 1e-6)
        by_facies = [residuals[codes == k] for k in range(kinds)]
        covariances = [(x.T @ x + _BORROWED * pooled) / (len(x) + _BORROWED) for x in by_facies]
        room = min(eigh(each, pooled, eigvals_only=True)[0] for each in covariances)
        common = float(np.clip(room, *_COMMON)) * pooled
        # Squaring the root drops any negative eigenvalues.
        roots = np.array([square_root(each - common) for each in covariances])
        return cls(
            names=tuple(names),
            levels=level + own_level.reshape(intervals, kinds, -1),
            trends=(trend + own_trend) / 100,
            middle=middle,
            common=common,
            vertical=_vertical(cells, residuals[:, 0] / np.sqrt(common[0, 0]), thickness),
            scatter=roots @ roots,
            pairs=_pairs(cells, kinds, intervals),
            shares=proportions(cells, kinds, intervals),
        )

    def adding(self, new: Added) -> Self:
        """Its beds are as thick as its like's, and it seldom lies next to them."""
        index = [*range(len(self.names)), new.like]
        levels, scatter = self.levels[:, index], self.scatter[index]
        pairs, shares = self.pairs[:, index][:, :, index], self.shares[:, index]
        levels[:, -1] += new.change
        scatter[-1] += new.covariance
        pairs[:, -1, new.like] = pairs[:, new.like, -1] = 0.02 * pairs[:, -1, -1]
        shares[:, [new.like, -1]] *= [1 - new.share, new.share]
        return replace(
            self,
            names=(*self.names, new.name),
            levels=levels,
            trends=self.trends[index],
            scatter=scatter,
            pairs=pairs,
            shares=shares,
        )

    @property
    def spreads(self) -> np.ndarray:
        """(facies, parameter): the standard deviation within each."""
        return np.sqrt(np.diagonal(self.common + self.scatter, 0, 1, 2))

    @property
    def order(self) -> np.ndarray:
        """The facies by rising impedance."""
        return np.argsort(self.levels[..., 0].mean(axis=0))

    def means(self, interval: np.ndarray, times: np.ndarray) -> np.ndarray:
        """(..., layer, facies, parameter), at (..., layer) times."""
        return self.levels[interval] + self.trends * (times - self.middle)[..., None, None]

    def chain(self, interval: np.ndarray) -> Chain:
        """With the wells' odds of one facies following another, scaled to the `shares`.

        The scaling is iterative proportional fitting of the rows and columns of `pairs`.
        """
        pairs = self.pairs.copy()
        for _ in range(200):
            pairs *= (self.shares / pairs.sum(axis=1))[:, None]
            pairs *= (self.shares / pairs.sum(axis=2))[..., None]
        steps = (pairs / self.shares[..., None])[interval]
        tops = np.flatnonzero(np.diff(interval, prepend=-1))
        steps[tops] = self.shares[interval[tops], None]
        return Chain(steps, self.scatter)


def _neighbours(cells: Cells, lag: int) -> np.ndarray:
    """The rows that have another this far below them, in the same well and interval."""
    down, well, interval = (
        x[lag:] - x[:-lag] for x in (cells.position, cells.well, cells.interval)
    )
    return np.flatnonzero((down == lag) & (well == 0) & (interval == 0))


def _pairs(cells: Cells, kinds: int, intervals: int) -> np.ndarray:
    rows, codes = _neighbours(cells, 1), cells.values.astype(int)
    counts = np.zeros((intervals, kinds, kinds))
    np.add.at(counts, (cells.interval[rows], codes[rows], codes[rows + 1]), 1)
    overall = counts.sum(axis=0) + 0.3
    return counts + _BORROWED * kinds * overall / overall.sum()


def _vertical(cells: Cells, residuals: np.ndarray, thickness: float) -> Variogram:
    """An exponential and a nugget, through the covariances at the first few lags."""
    lags = np.arange(1, 7)
    covariances = []
    for lag in lags.tolist():
        upper = _neighbours(cells, lag)
        covariances.append(residuals[upper] @ residuals[upper + lag] / max(upper.size, 1))
    ranges = np.geomspace(1.5, 60, 25)
    shapes = np.exp(-3 * lags / ranges[:, None])
    sills = (shapes @ covariances / np.vecdot(shapes, shapes)).clip(0.05, 0.98)
    best = np.argmin(((sills[:, None] * shapes - covariances) ** 2).sum(axis=1))
    structure = Structure(range=float(ranges[best] * thickness), sill=float(sills[best]))
    return Variogram((structure,), 1 - structure.sill)
