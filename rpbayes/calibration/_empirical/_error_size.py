"""How large the error is in each kind of rock, from errors in wells that were left out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import optimize, stats

from rpbayes._core import NOMINAL_COVERAGE

from ._table import LogTable

FREEDOM = 5.0
"""The degrees of freedom of the errors, which are Student-t."""
_P90 = float(stats.t.ppf(0.9, FREEDOM))
# What the size of the error may follow, and the change that each is measured in.
_FOLLOWS = {"clay": 0.4, "carbonate": 0.5, "porosity": 0.15, "bad_hole": 1.0, "spread": 0.05}
_ROUGHNESS = {"density": 0.08, "neutron": 0.05, "vp": 0.06}
# The standard deviation of each effect on the logarithm of that size.
_EFFECT = 0.2
# Errors along a log are alike, so that a well counts as only this many samples.
_SAMPLES_IN_WELL = 40
# Half of P10-P90 for the level of another well, which a single well cannot show.
_BETWEEN_WELLS = {"vp": 0.04, "vs": 0.04, "density": 0.015}


class ErrorSize:
    """The error of the rock itself, in quadrature with the doubt about the discrepancy.

    The first follows the rock, the hole, the bedding and the doubt about the evaluation. Their sum
    is scaled to hold four in five of the left-out errors, each well counting alike.
    """

    def __init__(
        self,
        curve: str,
        tables: Sequence[LogTable],
        errors: Sequence[np.ndarray],
        doubts: Sequence[np.ndarray],
        *,
        single: bool,
    ) -> None:
        raw = np.vstack([_traits(each, curve) for each in tables])
        known = np.isfinite(raw)
        self._curve, self._centre = curve, np.nansum(raw, axis=0) / known.sum(axis=0).clip(1)
        traits = self._scaled(raw)
        error, doubt = np.concatenate(errors), np.concatenate(doubts)
        weights = np.concatenate([np.full(each.size, 1 / each.size) for each in errors])

        def cost(effects: np.ndarray) -> tuple[float, np.ndarray]:
            own = np.exp(2 * traits @ effects)
            variance = own + (doubt / 2) ** 2
            ratio = error**2 / (FREEDOM * variance)
            each = (np.log(variance) + (FREEDOM + 1) * np.log1p(ratio)) / 2
            slope = own / variance * (1 - (FREEDOM + 1) * ratio / (1 + ratio))
            pull = np.r_[0, effects[1:]] / _EFFECT**2 / _SAMPLES_IN_WELL
            return weights @ each + pull @ effects / 2, (weights * slope) @ traits + pull

        start = np.r_[np.log(np.median(np.abs(error)) + 1e-3), np.zeros(traits.shape[1] - 1)]
        limits = [(np.log(0.002), 0), *[(-1, 1)] * (start.size - 1)]
        self._effects = optimize.minimize(cost, start, jac=True, bounds=limits).x
        self._factor, self._between = _P90, 0.0
        ratios = np.abs(error) / self._half_width(traits, doubt)
        self._factor *= np.quantile(
            ratios, NOMINAL_COVERAGE, weights=weights, method="inverted_cdf"
        )
        self._between = _BETWEEN_WELLS[curve] * single

    def _scaled(self, raw: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(raw)), np.nan_to_num(raw - self._centre).clip(-3, 3)])

    def _half_width(self, traits: np.ndarray, doubt: np.ndarray) -> np.ndarray:
        within = self._factor * np.hypot(np.exp(traits @ self._effects), doubt / 2)
        return np.hypot(within, self._between)

    def half_width(self, table: LogTable, doubt: np.ndarray) -> np.ndarray:
        """Half of P10-P90, in the logarithm of the curve."""
        return self._half_width(self._scaled(_traits(table, self._curve)), doubt)


def _traits(table: LogTable, curve: str) -> np.ndarray:
    """Neither the curve itself nor, for density, the evaluation that it went into."""
    traits = [table[name] / scale for name, scale in _FOLLOWS.items() if curve != "density"]
    for name, scale in _ROUGHNESS.items():
        means = [values for key, values in table.columns.items() if key.startswith(f"{name}@")]
        if name != curve:
            traits.append(np.abs(means[1] - table[name]) / scale if means else table[name])
    return np.column_stack([*traits, table["depth"] / 1000])
