"""How good a calibration is: blind tests, ranking, sensitivity and plug series."""

from ._attribution import attribute
from ._baselines import BASELINES
from ._least_squares import least_squares
from ._loo import comparable, compare, leave_one_out
from ._plug_series import PRESSURE, Series, regroup
from ._plug_validation import CHANCE, assess, deal_folds, hold_out, plain_average, tabulate, widened
from ._profiles import constant_profiles, free_window_rms, median_constants, physics_rms
from ._scores import score, spread
from ._sensitivity import fit_sensitivity, prior_sensitivity
from ._validation import STACK, TASKS, Scheme, plan, quick, validate
