"""Where a well's rock is not the sand and shale that its shaly-sand evaluation takes it for."""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes._core import Remark, warning

from .._edits import has, name_of
from .._minerals import MINERAL_LOGS, evaluate_minerals

_OTHER_ROCK = ["marl", "limestone", "dolomite", "coal", "anhydrite", "halite"]
# Tight sand reads much as limestone does, so the logs must be this sure to overrule the user.
_SURE = 0.9
# A smaller share of a well is not worth a warning.
_NOTABLE = 0.03


def checked_lithotypes(
    well: xr.Dataset, probabilities: dict[str, np.ndarray]
) -> tuple[dict[str, np.ndarray], list[Remark]]:
    """The probability of each lithotype and of `other rock`, after a look at the other logs.

    Gamma ray and density alone make clean sand of chalk, and shale of radioactive sand. Where the
    multi-mineral evaluation finds either, it has the say.
    """
    if not (has(well, "neutron") or has(well, "pef")):
        return probabilities | {"other rock": 0 * probabilities["shale"]}, []
    rock = evaluate_minerals(
        well[[name for name in (*MINERAL_LOGS, "caliper", "bit_size") if name in well]]
    )
    kinds = rock["lithology_probability"]
    shale = probabilities["shale"]
    other = kinds.sel(lithology=_OTHER_ROCK).sum("lithology").values
    other = np.where(other > _SURE, other, 0.0)
    logged = np.isfinite(shale)
    other[~logged] = np.nan
    sand = kinds.sel(lithology="sandstone").values
    moved = np.where((sand > 0.5) & (shale > 0.5), sand * shale, 0.0)
    oily = rock["water_saturation"].values < 0.6
    revised = probabilities | {
        "shale": shale - moved,
        "water sand": probabilities["water sand"] + np.where(oily, 0.0, moved),
        "hydrocarbon sand": probabilities["hydrocarbon sand"] + np.where(oily, moved, 0.0),
    }
    revised = {name: each * (1 - other) for name, each in revised.items()} | {"other rock": other}
    warnings = []
    remedy = 'Use method = "minerals" in [petrophysics], or evaluate_minerals in Python.'
    for marks, what, harm in (
        (other > 0, "carbonate, coal or evaporite", "clay and porosity are wrong"),
        (moved > 0, "radioactive sand", "clay reads far too high"),
    ):
        share = marks[logged].mean()
        if share > _NOTABLE:
            span = well["depth"].values[marks] if "depth" in well.coords else None
            where = "" if span is None else f", between {span.min():.0f} and {span.max():.0f} m"
            text = f"The logs show {what} in {share:.0%} of samples{where}. There, {harm}."
            warnings.append(warning("mixed_rock", text, remedy, subject=name_of(well)))
    return revised, warnings
