"""Logs simulated from posterior draws."""

from ._arviz_groups import UNITS, predictive_groups, prior_group
from ._draws import Draws, count_of, from_prior, shared_offsets, thin
from ._expected import local_constants, log_physics, with_discrepancy
from ._logs import ErrorProcess, draw_errors, error_process, simulate
from ._resolution import Resolution, learn_resolution
