"""Inferring the constants of a rock model from cores and logs, and predicting with them."""

from ._calibration import Calibration, build_model, calibrate, load_calibration
from ._catalogue import load_model, model_names
from ._frames import Rock
from ._least_squares import least_squares
from ._loo import compare
from ._predict import Stack, predict
from ._priors import Prior
from ._recipe import RockModel
from ._validation import validate

__all__ = [
    "Calibration",
    "Prior",
    "Rock",
    "RockModel",
    "Stack",
    "build_model",
    "calibrate",
    "compare",
    "least_squares",
    "load_calibration",
    "load_model",
    "model_names",
    "predict",
    "validate",
]
