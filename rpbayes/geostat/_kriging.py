"""Interpolation between points on the map, as weights that any number of layers can share."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rpbayes._core import batches
from rpbayes.errors import InputError

from ._variogram import Variogram

# A contrast between known points that the model gives less than this share of the sill is treated
# as if it had that much. Otherwise a smooth model reads any difference between two close points as
# a steep gradient, and carries it across the map. Points that are well apart are not affected.
_LEAST_VARIANCE = 1e-3
_PAIRS_AT_ONCE = 2**20


def _points(points: ArrayLike, name: str, least: int = 0) -> np.ndarray:
    array = np.asarray(points, float)
    if array.ndim != 2 or array.shape[1] != 2 or len(array) < least:
        cause = f"`{name}` has shape {array.shape}"
        raise InputError(cause, remedy="Give a row of east and north for each point")
    if not np.isfinite(array).all():
        raise InputError(f"`{name}` has a missing coordinate", remedy="Leave that point out")
    return array


def separations(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """East and north, each as (..., first, second), between two sets of (..., point, 2)."""
    apart = first[..., :, None, :] - second[..., None, :, :]
    return apart[..., 0], apart[..., 1]


class KrigingSystem:
    """The kriging equations of some known points, solved once.

    `covariance` is K, as (..., known, known), with the variance of the measurements on its
    diagonal. Values are (..., known, column), and a `cross` covariance c is (..., target, known).

    The mean is normal about zero with the variance v of `mean_variance`. Zero is simple kriging,
    and infinity is ordinary kriging. With the precision P = (K + v 1 1')^-1, values y give::

        estimate                       (c + v) P y
        error at a point left out      (P y)_i / P_ii, with variance 1 / P_ii

    Eigenvalues of K are first raised to `least_variance`.
    """

    def __init__(
        self, covariance: np.ndarray, *, mean_variance: float = 0.0, least_variance: float = 0.0
    ) -> None:
        self.covariance = covariance
        if least_variance:
            values, vectors = np.linalg.eigh(covariance)
            self._inverse = vectors / np.maximum(values, least_variance)[..., None, :] @ vectors.mT
        else:
            self._inverse = np.linalg.inv(covariance)
        totals = self._inverse.sum(axis=-2, keepdims=True)
        prior_precision = 1 / mean_variance if mean_variance else math.inf
        # The weights of the known points in the estimate of the mean.
        self._mean = totals / (totals.sum(axis=-1, keepdims=True) + prior_precision)
        self.precision = self._inverse - totals.mT * self._mean

    def weights(self, cross: np.ndarray) -> np.ndarray:
        """(..., target, known)."""
        simple = cross @ self._inverse
        return simple + (1 - simple.sum(axis=-1, keepdims=True)) * self._mean

    def variance_removed(self, cross: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """2 w'c - w'K w: the variance of each target, less that of its estimate's error."""
        return np.vecdot(weights, 2 * cross - weights @ self.covariance)

    @property
    def left_out_variance(self) -> np.ndarray:
        return 1 / np.diagonal(self.precision, axis1=-2, axis2=-1)

    def left_out_errors(self, values: np.ndarray) -> np.ndarray:
        """Each value less its estimate from all the others."""
        return self.precision @ values * self.left_out_variance[..., None]


def _system(
    variogram: Variogram, known: np.ndarray, error: ArrayLike, *, ordinary: bool
) -> KrigingSystem:
    error = np.asarray(error, float)
    if error.shape not in ((), (len(known),)) or not ((error >= 0) & (error < math.inf)).all():
        remedy = "Give one variance of zero or more, or one for each known point"
        raise InputError("`error` is not a variance of the known points", remedy=remedy)
    return KrigingSystem(
        variogram.covariance(*separations(known, known)) + error * np.eye(len(known)),
        mean_variance=math.inf if ordinary else 0.0,
        least_variance=_LEAST_VARIANCE * variogram.sill,
    )


def kriging_weights(
    variogram: Variogram, known: ArrayLike, targets: ArrayLike, *, error: ArrayLike = 0.0
) -> np.ndarray:
    """(target, known). Points are rows of east and north.

    `error` is the variance of the measurements, in the units of the sill. Kriging is ordinary, so
    the weights sum to one. Coincident points share their weight.
    """
    known, targets = _points(known, "known", 1), _points(targets, "targets")
    system = _system(variogram, known, error, ordinary=True)
    weights = np.empty((len(targets), len(known)))
    for batch in batches(len(targets), _PAIRS_AT_ONCE // len(known)):
        weights[batch] = system.weights(variogram.covariance(*separations(targets[batch], known)))
    return weights


def inverse_distance_weights(known: ArrayLike, targets: ArrayLike) -> np.ndarray:
    """(target, known), as 1/distance^2 and summing to one. A target on a point takes its value."""
    known, targets = _points(known, "known", 1), _points(targets, "targets")
    distance = np.hypot(*separations(targets, known))
    nearest = distance.min(axis=1, keepdims=True)
    weights = np.divide(nearest, distance, out=np.ones_like(distance), where=distance > 0) ** 2.0
    return weights / weights.sum(axis=1, keepdims=True)


def krige(
    variogram: Variogram,
    known: ArrayLike,
    values: ArrayLike,
    targets: ArrayLike,
    *,
    error: ArrayLike = 0.0,
    mean: float | None = None,
) -> xr.Dataset:
    """Interpolate between points on the map. The variogram is taken as exact.

    Parameters
    ----------
    variogram
        Such as `fit_variogram` gives.
    known, values
        A row of east and north for each point, and its value. One that is NaN is left out.
    targets
        Rows of east and north.
    error
        The variance of the measurements: one number, or one for each point.
    mean
        If it is known, for simple kriging. By default kriging is ordinary.

    Returns
    -------
    xarray.Dataset
        The `estimate` at each `target`, and the `variance` of its error.

    Examples
    --------
    >>> beds = rpbayes.geostat.Structure(model="spherical", range=100)
    >>> variogram = rpbayes.geostat.Variogram([beds])
    >>> found = rpbayes.geostat.krige(variogram, [[0, 0], [500, 0]], [1, 3], [[250, 0]])
    >>> found["estimate"].round(6).item(), found["variance"].round(6).item()
    (2.0, 1.5)
    """
    known, targets = _points(known, "known", 1), _points(targets, "targets")
    units = getattr(values, "attrs", {}).get("units")
    values, error = np.asarray(values, float), np.asarray(error, float)
    if values.shape != (len(known),) or not (kept := np.isfinite(values)).any():
        cause = f"There are {np.isfinite(values).sum()} values for {len(known)} known points"
        raise InputError(cause, remedy="Give one for each point")
    known, values = known[kept], values[kept]
    error = error[kept] if error.shape == kept.shape else error
    system = _system(variogram, known, error, ordinary=mean is None)
    level = mean or 0.0
    estimate, variance = np.empty((2, len(targets)))
    for batch in batches(len(targets), _PAIRS_AT_ONCE // len(known)):
        covariance = variogram.covariance(*separations(targets[batch], known))
        weights = system.weights(covariance)
        estimate[batch] = level + weights @ (values - level)
        variance[batch] = (variogram.sill - system.variance_removed(covariance, weights)).clip(0)
    return xr.Dataset(
        {
            "estimate": ("target", estimate, {"units": units} if units else {}),
            "variance": ("target", variance, {"units": f"({units})^2"} if units else {}),
        },
        coords={"x": ("target", targets[:, 0]), "y": ("target", targets[:, 1])},
    )
