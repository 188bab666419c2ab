"""The prior of an interval: as a user states it, and whole.

Down a trace, the rock is a sum of cosines. They fall into bands of frequency, from the slow changes
that the background should hold to the thinnest beds, and each band has a lateral correlation of its
own. So the prior is a sum of separable terms, and needs no more deviates than one term would.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct
from scipy.linalg import toeplitz

from rpbayes._core import Array
from rpbayes.errors import InputError
from rpbayes.geostat import Structure, Variogram, square_root

from ._lateral import Lateral


@dataclass(frozen=True, kw_only=True)
class IntervalPrior:
    """The prior of one interval. What is left out is estimated from the wells and the seismic.

    Parameters
    ----------
    sd
        The standard deviation of ln impedance about the background in one cell, so 0.1 is about
        10%. For angle stacks give three: for Ip, Is and density.
    vertical, lateral
        Variograms with ranges in ms and in m. Only their shapes count, not their total sills.
        A `lateral` that is given holds for beds of every thickness.
    background_error
        Added variation below the background's cut-off, as a fraction of impedance. It is for fewer
        than three wells, with which that error cannot be measured; it is then 0.05, unless `sd` is
        given. Otherwise the default is none.

    Examples
    --------
    >>> from rpbayes.geostat import Structure, Variogram
    >>> prior = rpbayes.seismic.IntervalPrior(sd=0.1, lateral=Variogram([Structure(range=800)]))
    >>> prior.vertical is None
    True
    """

    sd: float | Sequence[float] | None = None
    vertical: Variogram | None = None
    lateral: Variogram | None = None
    background_error: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= (self.background_error or 0) <= 1:
            cause = f"`background_error` is {self.background_error}"
            raise InputError(cause, remedy="Give a fraction of the impedance, such as 0.05")
        if self.sd is not None and not all(0 < x <= 1 for x in np.atleast_1d(self.sd)):
            cause = f"The prior's `sd` is {self.sd}"
            raise InputError(cause, remedy="Give a fraction of the impedance, such as 0.1")

    @property
    def _whole(self) -> bool:
        return not any(x is None for x in (self.sd, self.vertical, self.lateral))


def cosines(layers: int) -> np.ndarray:
    """(layer, cosine), orthonormal."""
    return dct(np.eye(layers), norm="ortho", axis=0).T


def band_of(tops: Sequence[float], layers: int, thickness: float) -> np.ndarray:
    """The band of each cosine, given the frequencies in Hz at which the bands end."""
    frequency = 500 * np.arange(layers) / (layers * thickness)
    return np.minimum(np.searchsorted(tops, frequency, side="right"), len(tops) - 1)


@dataclass(frozen=True)
class Band:
    """Frequencies up to `top` Hz. `level` multiplies the variance that the variogram gives them.

    The background's band has a variance `unkriged` times greater before any wells are known. An
    inversion that is conditioned on the wells draws from that, or it would count them twice.
    """

    top: float
    level: float
    lateral: Lateral
    unkriged: float = 1.0


@dataclass(frozen=True)
class CellPrior:
    """`covariance` between the parameters of a cell, times a vertical and a lateral correlation.

    `bands` refine both correlations. `spread` is (level, parameter): the standard deviation at even
    steps down the interval, over that of the whole. `slow` is the background's error, as a fraction
    of Ip, which lies below `cutoff` Hz; Is and density are widened in the same proportion.
    """

    covariance: Array
    vertical: Variogram
    lateral: Variogram | None
    bands: tuple[Band, ...] = ()
    spread: Array | None = None
    slow: float = 0.0
    cutoff: float = 6.0

    @property
    def sd(self) -> np.ndarray:
        return np.sqrt(np.diag(self.covariance) * (1 + self._slow_share))

    @property
    def _slow_share(self) -> float:
        return float(self.slow**2 / self.covariance[0, 0])

    def band_of(self, layers: int, thickness: float) -> np.ndarray:
        return band_of([band.top for band in self.bands] or [0.0], layers, thickness)

    def matrix(self, layers: int, thickness: float) -> np.ndarray:
        """The covariance of one trace, ordered (layer, parameter)::

            D (B R B kron covariance) D + slow share (R_slow kron covariance)

        R is the vertical correlation, B scales each cosine by the root of its band's level, and D
        is the diagonal matrix of `spread`.
        """
        lags = thickness * np.arange(layers)
        vertical = toeplitz(self.vertical.correlation(lags))
        if self.bands:
            levels = np.array([band.level for band in self.bands])[self.band_of(layers, thickness)]
            basis = cosines(layers)
            shaping = basis * np.sqrt(levels) @ basis.T
            vertical = shaping @ vertical @ shaping
        matrix = np.kron(vertical, self.covariance)
        if self.spread is not None:
            centres, steps = ((np.arange(n) + 0.5) / n for n in (layers, len(self.spread)))
            spread = np.transpose([np.interp(centres, steps, each) for each in self.spread.T])
            matrix *= np.outer(spread, spread)
        if self.slow:
            slow = Structure(model="gaussian", range=1000 / self.cutoff).correlation(lags)
            matrix += np.kron(toeplitz(slow), self._slow_share * self.covariance)
        return matrix

    def root(self, layers: int, thickness: float) -> np.ndarray:
        """What colours independent deviates. With bands they are of cosines, and else of layers."""
        root = square_root(self.matrix(layers, thickness))
        return root @ np.kron(cosines(layers), np.eye(len(self.covariance))) if self.bands else root

    @property
    def band_laterals(self) -> list[Lateral]:
        return [band.lateral for band in self.bands] or [Lateral.exactly(self.lateral)]

    def laterals(self, layers: int, thickness: float) -> list[Lateral]:
        """That of each deviate of `root`."""
        choices = self.band_laterals
        bands = np.repeat(self.band_of(layers, thickness), len(self.covariance))
        return [choices[k] for k in bands]

    def unkriged(self, layers: int, thickness: float) -> np.ndarray:
        """The `Band.unkriged` of each deviate of `root`."""
        factors = np.array([band.unkriged for band in self.bands] or [1.0])
        return np.repeat(factors[self.band_of(layers, thickness)], len(self.covariance))

    def semivariance(self, layers: int, thickness: float) -> np.ndarray:
        """Of ln Ip, at each whole number of layers."""
        size = len(self.covariance)
        matrix = self.matrix(layers, thickness)[::size, ::size]
        halves = (np.diag(matrix)[:, None] + np.diag(matrix)) / 2 - matrix
        return np.array([np.diag(halves, lag).mean() for lag in range(layers)])

    def band_shares(self, layers: int, thickness: float) -> np.ndarray:
        """How the variance of Ip is shared among the bands."""
        size = len(self.covariance)
        each = (self.root(layers, thickness)[::size] ** 2).sum(axis=0).reshape(-1, size).sum(axis=1)
        return np.bincount(self.band_of(layers, thickness), each, len(self.bands)) / each.sum()


def band_facts(prior: CellPrior, layers: int, thickness: float) -> list[dict[str, float]]:
    """Of each band: its limits in Hz, its share of the variance, and its mean lateral terms."""
    facts, low = [], 0.0
    for band, share in zip(prior.bands, prior.band_shares(layers, thickness), strict=False):
        shared, local, _ = band.lateral.shares
        stretch = float(np.exp(np.log(np.array(band.lateral.draws)[:, 0]).mean()))
        limits = {"low": low, "high": min(band.top, 500 / thickness), "share": float(share)}
        facts.append(limits | {"shared": shared, "local": local, "stretch": stretch})
        low = band.top
    return facts
