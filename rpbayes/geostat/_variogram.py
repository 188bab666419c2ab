"""The one covariance model that serves priors, kriging and simulation."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from rpbayes._core import Remark
from rpbayes.errors import InputError, check_name


def _spherical(h: np.ndarray, _: float) -> np.ndarray:
    h = np.minimum(h, 1)
    return 1 - h * (1.5 - 0.5 * h * h)


def _cubic(h: np.ndarray, _: float) -> np.ndarray:
    h = np.minimum(h, 1)
    return 1 - h * h * (7 - h * (8.75 - h * h * (3.5 - 0.75 * h * h)))


def _stable(h: np.ndarray, exponent: float) -> np.ndarray:
    return np.exp(-3 * h**exponent)


# Correlation against distance over range.
MODELS: dict[str, Callable[[np.ndarray, float], np.ndarray]] = {
    "spherical": _spherical,
    "exponential": lambda h, _: _stable(h, 1),
    "gaussian": lambda h, _: _stable(h, 2),
    "cubic": _cubic,
    "stable": _stable,
}


def checked_models(models: str | Sequence[str]) -> tuple[str, ...]:
    names = (models,) if isinstance(models, str) else tuple(models)
    for name in names or ("",):
        check_name(name, MODELS, f"There is no variogram model '{name}'")
    return names


def check_positive(value: float | None, what: str) -> None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{what} is {value}", remedy="Make it positive")


@dataclass(frozen=True, kw_only=True)
class Structure:
    """One scale of variation.

    Parameters
    ----------
    range
        The practical range, where the correlation falls to 5% (exponential, gaussian, stable) or to
        zero (spherical, cubic).
    model
        One of those five.
    sill
        The variance at this scale.
    minor_range, azimuth
        `range` applies along `azimuth`, in degrees clockwise from north, and `minor_range` across.
    exponent
        Shapes the stable model only.

    Examples
    --------
    >>> channels = rpbayes.geostat.Structure(range=900, minor_range=300, azimuth=90)
    >>> channels.correlation(east=[900, 0], north=[0, 300]).round(2).tolist()
    [0.05, 0.05]
    """

    range: float
    model: str = "exponential"
    sill: float = 1.0
    minor_range: float | None = None
    azimuth: float = 0.0
    exponent: float = 1.5

    def __post_init__(self) -> None:
        checked_models([self.model])
        for name in ("range", "sill", "minor_range"):
            check_positive(getattr(self, name), f"A variogram's {name}")
        if not 0 < self.exponent <= 2:
            cause = f"The stable model's exponent is {self.exponent}"
            raise InputError(cause, remedy="Give one above 0 and at most 2")

    def correlation(self, east: ArrayLike, north: ArrayLike | None = None) -> np.ndarray:
        """At a separation on the map, or at a lag along `range` if only one is given."""
        if north is None:
            distance = np.abs(np.asarray(east, float)) / self.range
        else:
            east, north = np.asarray(east, float), np.asarray(north, float)
            turn = math.radians(self.azimuth)
            sine, cosine = math.sin(turn), math.cos(turn)
            along = (east * sine + north * cosine) / self.range
            across = (east * cosine - north * sine) / (self.minor_range or self.range)
            distance = np.sqrt(along * along + across * across)
        return MODELS[self.model](distance, self.exponent)


@dataclass(frozen=True)
class Variogram:
    """Nested structures and a nugget. Calling it gives the semivariance.

    Parameters
    ----------
    structures
        One `Structure` for each scale of variation.
    nugget
        The variance that has no correlation at any distance.
    remarks
        The warnings of `fit_variogram`.

    Examples
    --------
    >>> beds = rpbayes.geostat.Structure(model="spherical", range=100, sill=3)
    >>> variogram = rpbayes.geostat.Variogram([beds], nugget=1)
    >>> variogram([0, 50, 200]).tolist()
    [0.0, 3.0625, 4.0]
    """

    structures: tuple[Structure, ...]
    nugget: float = 0.0
    remarks: Annotated[tuple[Remark, ...], Field(exclude=True)] = field(
        default=(), repr=False, compare=False, kw_only=True
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "structures", tuple(self.structures))
        if not 0 <= self.nugget < math.inf or not self.sill > 0:
            cause = f"A variogram has {len(self.structures)} structures and nugget {self.nugget}"
            raise InputError(cause, remedy="Give a structure, and a nugget of zero or more")

    @property
    def sill(self) -> float:
        """The total variance, nugget included."""
        return self.nugget + sum(structure.sill for structure in self.structures)

    def covariance(self, east: ArrayLike, north: ArrayLike | None = None) -> np.ndarray:
        """At a separation on the map, or at a lag along one axis if only one is given."""
        same = np.equal(east, 0) & np.equal(0 if north is None else north, 0)
        parts = (each.sill * each.correlation(east, north) for each in self.structures)
        return np.asarray(sum(parts, self.nugget * same))

    def correlation(self, east: ArrayLike, north: ArrayLike | None = None) -> np.ndarray:
        return self.covariance(east, north) / self.sill

    def __call__(self, east: ArrayLike, north: ArrayLike | None = None) -> np.ndarray:
        return self.sill - self.covariance(east, north)
