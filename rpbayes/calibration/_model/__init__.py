"""From wells and a recipe to a PyMC model: inputs, constants and the error model."""

from typing import TYPE_CHECKING

import lazy_loader

from ._angles import angle_warnings, one_angle
from ._blocks import SAMPLES_PER_BLOCK, block_means, block_numbers, detail
from ._constants import prior_sampler, realise
from ._discrepancy import SCALES, depth_doubt, feature_values, raw_features
from ._error_priors import (
    BIAS,
    FAR,
    PRECISION,
    SLOPE,
    UNSEEN_SLOPE,
    degrees_of_freedom,
    error_priors,
    markov_step,
)
from ._evaluated import EVALUATED, all_evaluated, as_interpreted, evaluated, logs_of
from ._inputs import (
    DEPTH_NAMES,
    Logs,
    WellInputs,
    fill_vertical_depth,
    is_evaluated,
    prepare,
    present_curves,
    refuse,
    well_name,
)
from ._options import ErrorModel, InputErrors, Variation
from ._problem import CIRCULAR, CalibrationProblem, Design, is_log, set_up
from ._variation import SPREAD, nodes_of, perturb, uncertain_logs, vary

if TYPE_CHECKING:
    from ._pymc_model import build_pymc_model

__getattr__, _, _ = lazy_loader.attach(__name__, submod_attrs={"_pymc_model": ["build_pymc_model"]})
