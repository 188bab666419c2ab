"""Calibrating a rock model, and predicting with the result."""

from ._calibration import (
    Calibration,
    Options,
    Record,
    Wells,
    as_list,
    build_model,
    calibrate,
    define,
    fit,
    load_calibration,
    ready_for,
)
from ._fitted import FitRecord, Fitted, convergence_warnings, fit_warnings
from ._predict import Stack, hidden_curves, predict, predict_well, with_preparation
from ._summary import TAIL, constants_table
