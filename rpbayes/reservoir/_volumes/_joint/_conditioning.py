"""Conditioning by kriging: makes realisations of a continuous value pass through its logs."""

from __future__ import annotations

import numpy as np

from rpbayes.geostat import KrigingSystem, Variogram, separations
from rpbayes.seismic import well_spacing

# The variance of a log's own error, over that within a facies.
_LOG_ERROR = 1e-4


class LogConditioning:
    """Adds to each realisation the simple kriging, along each layer, of its misfit at the wells::

        correction(u) = sd[facies(u)] c(u)' K^-1 (misfit / sd[facies at the wells])

    Each facies' standard deviation is its unit, since the next trace may be of another facies.
    The variogram is tapered, as scatter within a facies is not assumed to reach the next well.
    `misfit` and `facies` are (well, layer, realisation), and `places` is (well, layer, 2).
    """

    def __init__(
        self,
        misfit: np.ndarray,
        facies: np.ndarray,
        sd: np.ndarray,
        places: np.ndarray,
        variogram: Variogram | None,
    ) -> None:
        self._variogram = variogram or Variogram((), nugget=1.0)
        self._reach = min(well_spacing(places[:, places.shape[1] // 2]), 2000.0)
        self._sd = sd.astype("f4")
        self._places = places.swapaxes(0, 1)
        scaled = (misfit / sd[facies]).swapaxes(0, 1)
        # In a layer that it did not log, a well is uncorrelated and has no misfit.
        logged = np.isfinite(scaled[..., 0])
        among = self._correlation(self._places, self._places)
        among *= logged[:, :, None] & logged[:, None]
        among += np.eye(len(misfit)) * np.where(logged, _LOG_ERROR, 1)[..., None]
        self._solved = (KrigingSystem(among).precision @ np.nan_to_num(scaled)).astype("f4")

    def _correlation(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        east, north = separations(first, second)
        taper = np.exp(-2 * np.hypot(east, north) / self._reach)
        return taper * self._variogram.correlation(east, north)

    def __call__(self, points: np.ndarray, facies: np.ndarray) -> np.ndarray:
        """The correction, as (trace, layer, realisation), at traces that lie at these points."""
        sites, which = np.unique(self._places.reshape(-1, 2), axis=0, return_inverse=True)
        cross = self._correlation(points, sites).astype("f4")
        by_layer = cross[:, which.reshape(self._places.shape[:2])].swapaxes(0, 1)
        return (by_layer @ self._solved).swapaxes(0, 1) * self._sd[facies]
