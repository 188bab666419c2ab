"""How good a calibration is: blind tests, ranking, sensitivity and plug series."""

from ._baselines import BASELINES, every_log
from ._fit import FitAssessment, assess_fit
from ._least_squares import least_squares
from ._loo import comparable, compare
from ._pressure_series import PressureFit, checked_series, pressure_series
from ._profiles import clay_porosity, constant_profiles
from ._scores import SCORED_VALUES, score
from ._sensitivity import sensitivity, sensitivity_groups
from ._validation import STACK, TASKS, Scheme, plan_blind_test, quick, validate
