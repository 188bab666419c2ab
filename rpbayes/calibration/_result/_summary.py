"""The table of constants: what is now believed, and how much of that came from the data."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from rpbayes._core import percentiles

from .._recipes import Constant, Prior


def verdict(contraction: float) -> str:
    return "yes" if contraction >= 0.75 else "partly" if contraction >= 0.3 else "no"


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
    constants: Mapping[str, Constant], posterior: xr.Dataset, prior: xr.Dataset
) -> pd.DataFrame:
    rows = {}
    for name, constant in constants.items():
        if not isinstance(constant.value, Prior):
            continue
        after, before = posterior[name].values.ravel(), prior[name].values.ravel()
        low, median, high = percentiles(after)
        scale = np.log if constant.value.logarithmic else np.asarray
        contraction = max(1 - float(scale(after).var() / scale(before).var()), 0.0)
        limit = pressed_limit(constant.value, after)
        rows[name] = {
            "description": describe_constant(name, constant),
            "median": median,
            "p10": low,
            "p90": high,
            "units": constant.units or "",
            "prior": str(constant.value),
            "contraction": contraction,
            "constrained": verdict(min(contraction, 0.5) if limit else contraction),
            "at_limit": limit,
        }
    for name, row in rows.items():
        # A shear modulus is capped by its bulk modulus, so goes wherever that is pushed.
        pushed = rows.get(name.removesuffix("shear") + "bulk", {}).get("at_limit") == "lower"
        if pushed and row["constrained"] == "yes":
            row["constrained"] = "partly"
    columns = ["description", "median", "p10", "p90", "units", "prior", "contraction"]
    table = pd.DataFrame(list(rows.values()), list(rows), [*columns, "constrained", "at_limit"])
    return table.rename_axis("constant")
