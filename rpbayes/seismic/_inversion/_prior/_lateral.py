"""A lateral correlation that is itself uncertain."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rpbayes.geostat import KrigingSystem, Structure, Variogram, separations

# The share of a log's variance that is its own error.
LOG_ERROR = 0.02


def stretched(variogram: Variogram, factor: float) -> Variogram:
    """With all its ranges multiplied by this."""
    structures = (
        replace(x, range=x.range * factor, minor_range=x.minor_range and x.minor_range * factor)
        for x in variogram.structures
    )
    return Variogram(tuple(structures), variogram.nugget)


@dataclass(frozen=True)
class Lateral:
    """Equally likely `draws` of a lateral correlation, each as (stretch, shared, local).

    At a separation h, with `near` an exponential correlation of range `local_range` m::

        shared + (1 - shared) (local near(h) + (1 - local) variogram(h / stretch))

    The default is the variogram itself, taken as exact.
    """

    variogram: Variogram
    local_range: float = 0.0
    draws: tuple[tuple[float, float, float], ...] = ((1.0, 0.0, 0.0),)

    @classmethod
    def exactly(cls, variogram: Variogram | None) -> Self:
        """With no variogram, traces are unrelated."""
        return cls(variogram or Variogram((), nugget=1.0))

    @property
    def local(self) -> Variogram | None:
        return Variogram((Structure(range=self.local_range),)) if self.local_range else None

    @property
    def shares(self) -> tuple[float, float, dict[float, float]]:
        """The mean share of the variance that is shared, that is local, and at each stretch."""
        stretch, shared, local = np.array(self.draws).T
        rest = (1 - shared) * (1 - local) / stretch.size
        ranged = {float(x): float(rest[stretch == x].sum()) for x in np.unique(stretch)}
        return float(shared.mean()), float(np.mean((1 - shared) * local)), ranged

    def correlations(self, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        """(draw, ...) at these separations in m."""
        stretch, shared, local = np.array(self.draws).T.reshape(3, -1, *[1] * np.ndim(east))
        factors, which = np.unique(stretch.ravel(), return_inverse=True)
        far = np.array([self.variogram.correlation(east / x, north / x) for x in factors])[which]
        near = self.local.correlation(east, north) if self.local else 0
        return shared + (1 - shared) * (local * near + (1 - local) * far)

    def correlation(self, east: np.ndarray, north: np.ndarray) -> np.ndarray:
        """The mean over the draws."""
        return self.correlations(east, north).mean(axis=0)

    def kriging(self, wells: np.ndarray) -> KrigingSystem:
        """Simple kriging of logs at these (well, 2) places."""
        among = self.correlation(*separations(wells, wells))
        return KrigingSystem(among + LOG_ERROR * np.eye(len(wells)))
