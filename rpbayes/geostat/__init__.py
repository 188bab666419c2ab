"""Variograms, kriging and Gaussian fields."""

from ._experimental import directional_variograms, experimental_variogram, variogram_map
from ._fitting import fit_variogram
from ._kriging import krige
from ._variogram import Structure, Variogram

__all__ = [
    "Structure",
    "Variogram",
    "directional_variograms",
    "experimental_variogram",
    "fit_variogram",
    "krige",
    "variogram_map",
]
