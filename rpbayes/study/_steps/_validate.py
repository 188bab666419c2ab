"""[validate]: blind scores of the calibrated models, beside plain predictors."""

from rpbayes.calibration import Scheme

from .._blind import blind_test, check
from .._step import Step, register

register(Step("validate", Scheme, blind_test, 35, check, needs=("calibrate",)))
