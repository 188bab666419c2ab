"""Vs against Vp in sand and shale, and the logs that a model's physics gives alone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from rpbayes._core import percentiles, sample_dimension
from rpbayes.calibration import (
    ANCHOR_VELOCITIES,
    Calibration,
    Logs,
    WellInputs,
    forward,
    inputs_for,
    local_constants,
    log_physics,
    thin,
)
from rpbayes.physics import GREENBERG_CASTAGNA_COEFFICIENTS, GreenbergCastagnaCoefficients

type Lines = Mapping[str, GreenbergCastagnaCoefficients]

TEXTBOOK = {name: GREENBERG_CASTAGNA_COEFFICIENTS[name] for name in ("sandstone", "shale")}
PUBLISHED_LINES = {
    "Textbook": TEXTBOOK,
    # Rev. Téc. Ing. Univ. Zulia 43(1), 2020, which changed the slopes and kept the intercepts.
    "Gulf of Mexico": {
        "sandstone": replace(TEXTBOOK["sandstone"], slope=0.75416),
        "shale": replace(TEXTBOOK["shale"], slope=0.744063),
    },
}
_DRAWS = 21


def shear_lines(calibration: Calibration) -> dict[str, GreenbergCastagnaCoefficients]:
    """The slope and intercept of each trend that the data bear on, as arrays over draws."""
    draws, constants = thin(calibration.posterior, 400), calibration.design.constants
    lines = {}
    for name in TEXTBOOK:
        if f"{name}_vs" in constants:
            vs, root = (
                draws[key] if key in draws else np.full(400, constants[key].value)
                for key in (f"{name}_vs", f"{name}_vp_intercept")
            )
            slope = vs / (ANCHOR_VELOCITIES[name] - root)
            lines[name] = replace(TEXTBOOK[name], slope=slope, intercept=-slope * root)
    return lines


def _along(well: xr.Dataset, inputs: WellInputs, draws: np.ndarray) -> np.ndarray:
    log = np.full((1, well.sizes[sample_dimension(well)]), np.nan)
    log[0, inputs.rows] = percentiles(draws, rank="nearest")[1]
    return log


def shear_from_lines(
    calibration: Calibration, well: xr.Dataset, lines: Lines, seed: int
) -> np.ndarray:
    """Vs by given trends, with the calibration's minerals and fluids, as one row."""
    inputs, draws = inputs_for(calibration, well), thin(calibration.posterior, _DRAWS)
    constants = local_constants(calibration.design, draws, inputs, np.random.default_rng(seed))
    for name, line in lines.items():
        constants[f"{name}_vs"] = line.intercept + line.slope * ANCHOR_VELOCITIES[name]
        constants[f"{name}_vp_intercept"] = -line.intercept / line.slope
    vs = forward(calibration.recipe, constants, inputs.logs).vs
    return _along(well, inputs, np.atleast_2d(vs))


def physics_logs(calibration: Calibration, well: xr.Dataset, seed: int) -> Logs:
    """The posterior median of the physics, with no discrepancy or offset; one row per curve."""
    inputs, draws = inputs_for(calibration, well), thin(calibration.posterior, _DRAWS)
    found = log_physics(calibration.design, draws, inputs, np.random.default_rng(seed))
    return {curve: _along(well, inputs, np.exp(values)) for curve, values in found.items()}
