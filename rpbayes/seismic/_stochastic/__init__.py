"""Realisations of a whole survey, and the scores of any inversion."""

from ._assumptions import save_assumptions
from ._cases import BLIND, LEFT_OUT, NOT_HONOURED
from ._checks import Posterior, reopened, reproduction
from ._deviates import STEP
from ._engine import Z_SCORES, Engine, Solution
from ._invert import invert_stochastic
from ._job import Job
from ._problem import InversionProblem, Setup
from ._replay import realisation, restored
from ._scores import impedance_scores, score_inversion, scores_of
from ._traces import Observed, Stored
