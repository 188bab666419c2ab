"""The calibrated rock: physics, a discrepancy in rock state, and a term in the raw logs."""

from ._draws import Draws, count_of, from_prior, local_constants, thin
from ._error_model import draw_errors
from ._expected import Expected
from ._in_wells import extrapolation_warnings, true_inputs
from ._learning import LearnedParts, learn
from ._pores import Pores
from ._prediction import INTERVAL, LABELS, UNITS, Prediction, mixed_bands
from ._rock import CalibratedRock, prior_rock
from ._well_inputs import checked_inputs
