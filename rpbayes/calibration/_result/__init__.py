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
)
from ._fitted import FitRecord, Fitted, convergence_warnings, fit_warnings
from ._predict import (
    EXTRAPOLATION_MARGIN,
    INTERVAL,
    LABELS,
    REPEATS_PER_DRAW,
    Simulation,
    Stack,
    extrapolation_warnings,
    hidden_curves,
    inputs_for,
    mixture,
    predict,
    quantile_logs,
    quantiles,
    simulate_well,
    with_preparation,
)
from ._summary import constants_table
