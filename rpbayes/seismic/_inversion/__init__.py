"""The background, the prior, the best fit and MCMC profiles."""

from ._background import (
    Background,
    background_impedance,
    background_model,
    check_background,
    low_pass,
)
from ._continuity import amplitude_slices, bounding_times, lateral_variogram, measure, without_noise
from ._deterministic import invert, refitted_without
from ._linear import SINGLE, Gains, Linear, quarter_turn
from ._logs import (
    PARAMETERS,
    SYMBOLS,
    UNITS,
    GriddedWell,
    column_of,
    left_out_with,
    logged_span,
    path_of,
    ties_well,
    usable,
    usable_blind,
)
from ._prior import (
    FEWEST_TO_LEAVE_OUT,
    CellPrior,
    Evidence,
    IntervalPrior,
    Lateral,
    WellsAlone,
    along,
    background_warnings,
    band_facts,
    cosines,
    estimate_priors,
    fit_lateral,
    places_of,
    residuals,
    stretched,
    well_spacing,
)
from ._profiles import NOISE_SPREAD, SCALE_SPREAD, infer_impedance, profile_curves
from ._sampled import sampled_column, samples_in, window_around
from ._signal import WHITE_SHARE, Signal, signal_of
from ._widening import Widening
