"""[validate]: blind scores of the calibrated models, beside plain predictors."""

from __future__ import annotations

from rpbayes.calibration import Scheme

from .._products import BlindTest
from .._step import Outcome, Step, register


def run(settings: Scheme, blind_test: BlindTest) -> Outcome:
    return blind_test.outcome


register(Step("validate", run))
