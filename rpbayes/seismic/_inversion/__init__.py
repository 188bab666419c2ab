"""The background, the prior, the best fit and MCMC profiles."""

from ._background import (
    Background,
    background_impedance,
    background_model,
    check_background,
    low_pass,
)
from ._continuity import amplitude_slices, bounding_times, lateral_variogram, measure, without_noise
from ._deterministic import invert
from ._linear import SINGLE, Gains, Linear
from ._logs import (
    PARAMETERS,
    SYMBOLS,
    UNITS,
    GriddedWell,
    column_of,
    logged_span,
    path_of,
    usable,
    usable_blind,
)
from ._prior import (
    FEWEST_TO_LEAVE_OUT,
    CellPrior,
    IntervalPrior,
    along,
    background_warnings,
    estimate_priors,
    residuals,
    square_root,
)
from ._profiles import NOISE_SPREAD, SCALE_SPREAD, infer_impedance, profile_curves
from ._sampled import sampled_column, samples_in, window_around
from ._signal import WHITE_SHARE, Signal, signal_of
