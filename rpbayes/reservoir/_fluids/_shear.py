"""Vs against Vp in sand and shale."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rpbayes.calibration import ANCHOR_VELOCITIES, Calibration, Constant, all_constants
from rpbayes.physics import GREENBERG_CASTAGNA_COEFFICIENTS, GreenbergCastagnaCoefficients

TEXTBOOK = {name: GREENBERG_CASTAGNA_COEFFICIENTS[name] for name in ("sandstone", "shale")}
PUBLISHED_LINES = {
    "Textbook": TEXTBOOK,
    # Rev. Téc. Ing. Univ. Zulia 43(1), 2020, which changed the slopes and kept the intercepts.
    "Gulf of Mexico": {
        "sandstone": replace(TEXTBOOK["sandstone"], slope=0.75416),
        "shale": replace(TEXTBOOK["shale"], slope=0.744063),
    },
}


def shear_lines(calibration: Calibration) -> dict[str, GreenbergCastagnaCoefficients]:
    """The slope and intercept of each trend that the data bear on, as arrays over draws."""
    stated = {name: x.value for name, x in all_constants(calibration.recipe).items()}
    values: dict[Any, Any] = stated | dict(calibration.posterior)
    lines = {}
    for name in TEXTBOOK:
        if name == "sandstone" or calibration.rock.samples()["total_clay"].any():
            vs, root = (np.ravel(values[f"{name}_{key}"]) for key in ("vs", "vp_intercept"))
            slope = vs / (ANCHOR_VELOCITIES[name] - root)
            lines[name] = replace(TEXTBOOK[name], slope=slope, intercept=-slope * root)
    return lines


def as_constants(lines: Mapping[str, GreenbergCastagnaCoefficients]) -> dict[str, Constant]:
    """Those of the model `greenberg_castagna` that give these trends."""
    values = {}
    for name, line in lines.items():
        values[f"{name}_vs"] = line.intercept + line.slope * ANCHOR_VELOCITIES[name]
        values[f"{name}_vp_intercept"] = -line.intercept / line.slope
    return {name: Constant(value=value) for name, value in values.items()}
