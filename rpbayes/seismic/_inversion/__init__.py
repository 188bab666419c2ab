"""The background, the prior, the best fit and MCMC profiles."""

from ._background import Background, background_model, check_background, low_pass
from ._continuity import amplitude_slices, bounding_times, lateral_variogram, measure, without_noise
from ._deterministic import invert
from ._linear import SINGLE, Gains, Linear
from ._logs import PARAMETERS, UNITS, GriddedWell, column_of, logged_span, path_of, usable
from ._prior import (
    FEWEST_TO_LEAVE_OUT,
    CellPrior,
    IntervalPrior,
    along,
    estimate_priors,
    residuals,
    square_root,
)
from ._profiles import NOISE_SPREAD, SCALE_SPREAD, infer_impedance
from ._sampled import flat_grid, samples_in
from ._scores import AtWell, score
from ._signal import WHITE_SHARE, Signal, signal_of
