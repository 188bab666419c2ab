"""Realisations of a whole survey."""

from ._checks import SHOWN, Reproduction, at_well, reproduction
from ._conditioning import SHARED
from ._engine import QUANTILES, Engine, Solution
from ._invert import invert_stochastic, run_stochastic
from ._job import Job
from ._problem import InversionProblem, Uncertainty, define_inversion
from ._replay import realisation, restored
