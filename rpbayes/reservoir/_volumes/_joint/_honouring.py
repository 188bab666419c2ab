"""Makes realisations of a continuous value pass through its logs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from rpbayes.geostat import KrigingSystem, Variogram, separations
from rpbayes.seismic import well_spacing


@dataclass(frozen=True)
class Honouring:
    """Kriges, along each layer, what each realisation lacks at the wells.

    It does so in units of each facies' `spreads`, since the next trace may be of another facies.
    Scatter within a facies is not assumed to last as far as the next well. `solved` is (layer,
    well, realisation), and `places` (layer, well, 2).
    """

    variogram: Variogram | None
    reach: float
    spreads: np.ndarray
    places: np.ndarray
    solved: np.ndarray

    @classmethod
    def of(
        cls,
        lacking: np.ndarray,
        facies: np.ndarray,
        spreads: np.ndarray,
        places: np.ndarray,
        variogram: Variogram | None,
    ) -> Self:
        """`lacking` and `facies` are (well, layer, realisation); `places` is (well, layer, 2)."""
        reach = min(well_spacing(places[:, places.shape[1] // 2]), 2000.0)
        scaled, places = (lacking / spreads[facies]).swapaxes(0, 1), places.swapaxes(0, 1)
        empty, logged = cls(variogram, reach, spreads, places, scaled), np.isfinite(scaled[..., 0])
        among = empty._correlation(places, places)
        among = (
            among * (logged[:, :, None] & logged[:, None])
            + np.eye(len(lacking)) * np.where(logged, 1e-4, 1)[..., None]
        )
        return cls(
            variogram,
            reach,
            spreads,
            places,
            (KrigingSystem(among).precision @ np.nan_to_num(scaled)).astype("f4"),
        )

    def _correlation(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        east, north = separations(first, second)
        taper = np.exp(-2 * np.hypot(east, north) / self.reach)
        return taper * (self.variogram.correlation(east, north) if self.variogram else taper == 1)

    def __call__(self, points: np.ndarray, facies: np.ndarray) -> np.ndarray:
        """What to add, as (trace, layer, realisation), at traces that lie at these points."""
        sites, which = np.unique(self.places.reshape(-1, 2), axis=0, return_inverse=True)
        near = self._correlation(points, sites).astype("f4")[
            :, which.reshape(self.places.shape[:2])
        ]
        return (near.swapaxes(0, 1) @ self.solved).swapaxes(0, 1) * self.spreads.astype("f4")[
            facies
        ]
