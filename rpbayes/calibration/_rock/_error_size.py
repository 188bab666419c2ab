"""How large the error is in each kind of rock, from errors in wells that were left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from rpbayes._core import NOMINAL_COVERAGE, Rows

from ._stored import Array, Learned

FREEDOM = 5.0
"""The degrees of freedom of the errors, which are Student-t."""
T_P90 = float(special.stdtrit(FREEDOM, 0.9))
TRAIT_SCALES = {"clay": 0.4, "carbonate": 0.5, "porosity": 0.15, "depth": 1000.0}
"""What the size of the error follows in any rock, and the change that each is measured in."""
# The standard deviation of each trait's effect on the logarithm of that size.
_EFFECT = 0.2
# Errors along a log are alike, so that a well counts as only this many samples.
_SAMPLES_IN_WELL = 40
# Standard deviations of the discrepancy count by this share beside the scale of the errors.
_DISCREPANCY_SHARE = 0.5


@dataclass(frozen=True)
class LeftOutErrors(Rows):
    """Of one well: (sample, trait) traits, errors, and the discrepancy's standard deviations."""

    traits: np.ndarray
    errors: np.ndarray
    deviations: np.ndarray


class ErrorSize(Learned):
    """Half of P10-P90, in the logarithm of a curve.

        half width^2 = factor^2 (exp(2 traits . effects) + (deviation / 2)^2) + between_wells^2

    `deviation` is the standard deviation of the discrepancy. The effects maximise the likelihood
    of the left-out errors, and `factor` makes the band hold four in five of them, each well
    counting alike. `between_wells` is assumed where no other well could be left out.
    """

    centre: Array
    effects: Array
    factor: float
    between_wells: float

    @classmethod
    def fit(cls, wells: Sequence[LeftOutErrors], between_wells: float) -> ErrorSize:
        joined = LeftOutErrors.joined(wells)
        errors = joined.errors
        weights = np.concatenate([np.full(x.errors.size, 1 / x.errors.size) for x in wells])
        centre = np.nansum(joined.traits, axis=0) / np.isfinite(joined.traits).sum(axis=0).clip(1)
        traits = _centred(joined.traits, centre)
        floor = (_DISCREPANCY_SHARE * joined.deviations) ** 2

        def cost(effects: np.ndarray) -> tuple[float, np.ndarray]:
            own = np.exp(2 * traits @ effects)
            variance = own + floor
            ratio = errors**2 / (FREEDOM * variance)
            misfit = (np.log(variance) + (FREEDOM + 1) * np.log1p(ratio)) / 2
            slope = own / variance * (1 - (FREEDOM + 1) * ratio / (1 + ratio))
            shrinkage = np.r_[0, effects[1:]] / _EFFECT**2 / _SAMPLES_IN_WELL
            total = weights @ misfit + shrinkage @ effects / 2
            return total, (weights * slope) @ traits + shrinkage

        start = np.r_[np.log(np.median(np.abs(errors)) + 1e-3), np.zeros(centre.size)]
        limits = [(np.log(0.002), 0), *[(-1, 1)] * centre.size]
        effects = optimize.minimize(cost, start, jac=True, bounds=limits).x
        ratios = np.abs(errors) / np.sqrt(np.exp(2 * traits @ effects) + floor)
        factor = np.quantile(ratios, NOMINAL_COVERAGE, weights=weights, method="inverted_cdf")
        return cls(centre=centre, effects=effects, factor=factor, between_wells=between_wells)

    def half_width(self, traits: np.ndarray, deviations: np.ndarray) -> np.ndarray:
        own = np.exp(_centred(traits, self.centre) @ self.effects)
        within = self.factor * np.hypot(own, _DISCREPANCY_SHARE * deviations)
        return np.hypot(within, self.between_wells)


def _centred(traits: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """With a first column of ones. A missing trait is average."""
    centred = np.nan_to_num(traits - centre).clip(-3, 3)
    return np.concatenate([np.ones((*centred.shape[:-1], 1)), centred], axis=-1)
