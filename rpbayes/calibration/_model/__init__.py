"""From wells and a recipe to a PyMC model: inputs, constants and the error model."""

from typing import TYPE_CHECKING

import lazy_loader

from ._angles import angle_warnings, one_angle
from ._blocks import block_means, depth_blocks, detail
from ._constants import prior_sampler, realise, unstated
from ._curves import (
    DEPTH_NAMES,
    NAME_THE_CURVES,
    SETTING,
    Logs,
    depths_of,
    fill_vertical_depth,
    present_curves,
    refuse,
    rows_of,
    well_name,
)
from ._error_priors import FAR, PRECISION, degrees_of_freedom, error_priors, markov_step
from ._evaluated import EVALUATED, POROSITY_LOGS, all_evaluated, as_interpreted, evaluated, logs_of
from ._inputs import WellInputs, is_evaluated, places_of, prepare
from ._options import ErrorModel, InputErrors, Variation
from ._problem import CIRCULAR, CalibrationProblem, Design, is_log, set_up
from ._rock_state import rock_state
from ._variation import SPREAD, nodes_of, perturb, uncertain_logs, vary

if TYPE_CHECKING:
    from ._pymc_model import build_pymc_model

__getattr__, _, _ = lazy_loader.attach(__name__, submod_attrs={"_pymc_model": ["build_pymc_model"]})
