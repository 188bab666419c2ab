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
from ._from_logs import is_from_logs, simulate_sonic
from ._from_physics import (
    EXTRAPOLATION_MARGIN,
    REPEATS_PER_DRAW,
    Simulation,
    extrapolation_warnings,
    inputs_for,
)
from ._predict import (
    INTERVAL,
    LABELS,
    Stack,
    hidden_curves,
    mixture,
    predict,
    quantile_logs,
    quantiles,
    simulate_well,
    with_preparation,
)
from ._summary import constants_table
