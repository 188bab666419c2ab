"""The table of constants: what is now believed, and how much of that came from the data."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from rpbayes._core import percentiles

from .._recipes import Constant, Prior, probability

# Shares of the prior's variance that the data must remove to constrain a constant, or partly to.
_CONSTRAINED, _PARTLY = 0.75, 0.3
# A median within this many percent of either end of its prior has been pulled there by the data.
TAIL = 5.0
# A constant rests on its prior if doubling that weight moves it this many standard deviations.
_SENSITIVE = 0.75
# A constant moves between wells or depths if that widens its interval by this factor.
_MOVES = 1.5


def verdict(row: Mapping[str, Any]) -> str:
    """A shift counts as evidence, and a narrow posterior that the prior holds back does not."""
    pulled = not TAIL <= row["prior_percentile"] <= 100 - TAIL
    held_back = row["at_limit"] or row["prior_sensitivity"] > _SENSITIVE
    if row["contraction"] >= _CONSTRAINED and not held_back and not row["moves"]:
        return "yes"
    return "partly" if row["contraction"] >= _PARTLY or pulled or row["moves"] else "no"


def describe_constant(name: str, constant: Constant) -> str:
    return constant.description or name.replace("_", " ").capitalize()


def pressed_limit(prior: Prior, draws: np.ndarray) -> str:
    """A posterior that would go further if it could piles up in the last 2% of the range."""
    if prior.lower is None or prior.upper is None:
        return ""
    scale = np.log if prior.logarithmic else np.asarray
    share = (scale(draws) - scale(prior.lower)) / (scale(prior.upper) - scale(prior.lower))
    piled = {"lower": np.mean(share < 0.02), "upper": np.mean(share > 0.98)}
    return next((side for side, mass in piled.items() if mass > 0.12), "")


def constants_table(
    constants: Mapping[str, Constant],
    posterior: xr.Dataset,
    prior: xr.Dataset,
    reach: Mapping[str, tuple[float, float]] | None = None,
) -> pd.DataFrame:
    """The table that `Calibration.summary` describes. Each interval takes in its `reach`."""
    rows: dict[str, dict[str, Any]] = {}
    for name, constant in constants.items():
        if not isinstance(constant.value, Prior):
            continue
        after = posterior[name].values.ravel()
        before = prior[name].values.ravel()
        low, median, high = percentiles(after)
        least, most = (reach or {}).get(name, (low, high))
        least = min(least, low)
        most = max(most, high)
        scale = np.log if constant.value.logarithmic else np.asarray
        widening = float((scale(most) - scale(least)) / max(scale(high) - scale(low), 1e-300))
        variance = max(widening, 1) ** 2 * scale(after).var()
        # Power scaling (Kallioinen et al. 2024), on the scale where the prior is standard normal.
        deviates = special.ndtri(probability(constant.value, after).clip(1e-9, 1 - 1e-9))
        sensitivity = abs(np.cov(deviates, deviates**2 / 2)[0, 1]) / max(deviates.std(), 1e-9)
        rows[name] = {
            "description": describe_constant(name, constant),
            "median": median,
            "p10": least,
            "p90": most,
            "units": constant.units or "",
            "prior": str(constant.value),
            "contraction": max(1 - float(variance / scale(before).var()), 0.0),
            "at_limit": pressed_limit(constant.value, after),
            "prior_percentile": 100 * float(np.mean(before < median)),
            "prior_sensitivity": float(sensitivity),
            "moves": widening > _MOVES,
        }
        rows[name]["constrained"] = verdict(rows[name])
    for name, row in rows.items():
        # A shear modulus is capped by its bulk modulus, so goes wherever that is pushed.
        pushed = rows.get(name.removesuffix("shear") + "bulk", {}).get("at_limit") == "lower"
        if pushed and row["constrained"] == "yes":
            row["constrained"] = "partly"
    columns = ["description", "median", "p10", "p90", "units", "prior", "contraction"]
    columns += ["constrained", "at_limit", "prior_percentile", "prior_sensitivity", "moves"]
    table = pd.DataFrame(list(rows.values()), list(rows), columns)
    return table.rename_axis("constant")
