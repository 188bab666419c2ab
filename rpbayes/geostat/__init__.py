"""Variograms, kriging and Gaussian fields."""

from ._experimental import directional_variograms, experimental_variogram, variogram_map
from ._fields import TOLERANCE, Embedding
from ._fitting import MOST_STRUCTURES, best_variogram, beyond_reach, fit_variogram
from ._gaussian import fixed_eigh, fixed_rotation, normal_draws, square_root
from ._kde import KernelDensity, fit_kde
from ._kriging import KrigingSystem, inverse_distance_weights, krige, kriging_weights, separations
from ._variogram import MODELS, Structure, Variogram, checked_models

__all__ = [
    "Structure",
    "Variogram",
    "directional_variograms",
    "experimental_variogram",
    "fit_variogram",
    "krige",
    "variogram_map",
]
