"""Inferring the constants of a rock model from cores and logs, and predicting with them."""

from ._calibration import Calibration, build_model, calibrate, load_calibration
from ._catalogue import load_model, model_names
from ._compaction import Compaction, calibrate_compaction, load_compaction
from ._compaction_scores import compare_compaction
from ._frames import Rock
from ._least_squares import least_squares
from ._loo import compare
from ._predict import Stack, predict
from ._priors import Prior
from ._recipe import RockModel
from ._trends import depth_trends
from ._trends_anomalies import trend_anomalies
from ._validation import validate

__all__ = [
    "Calibration",
    "Compaction",
    "Prior",
    "Rock",
    "RockModel",
    "Stack",
    "build_model",
    "calibrate",
    "calibrate_compaction",
    "compare",
    "compare_compaction",
    "depth_trends",
    "least_squares",
    "load_calibration",
    "load_compaction",
    "load_model",
    "model_names",
    "predict",
    "trend_anomalies",
    "validate",
]
