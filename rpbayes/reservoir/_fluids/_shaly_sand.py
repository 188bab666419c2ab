"""Shear trends and model comparison in sand-shale wells.

After the Gulf of Mexico study in Rev. Téc. Ing. Univ. Zulia 43(1), 2020.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from rpbayes.calibration import (
    ANCHOR_VELOCITIES,
    Calibration,
    Logs,
    WellInputs,
    forward,
    inputs_for,
    local_constants,
    log_physics,
    quantiles,
    sample_dimension,
    thin,
)
from rpbayes.physics import GREENBERG_CASTAGNA_COEFFICIENTS, GreenbergCastagnaCoefficients

from ._substitution import Substitution

type Lines = Mapping[str, GreenbergCastagnaCoefficients]

LITHOLOGIES = ("sandstone", "shale")
TEXTBOOK = {name: GREENBERG_CASTAGNA_COEFFICIENTS[name] for name in LITHOLOGIES}
# That study changed the slopes and kept the intercepts.
GULF_OF_MEXICO = {
    "sandstone": replace(TEXTBOOK["sandstone"], slope=0.75416),
    "shale": replace(TEXTBOOK["shale"], slope=0.744063),
}
# Its mean correlation of modelled with measured Vp.
PUBLISHED_CORRELATIONS = {"xu_white": 0.735, "self_consistent": 0.760}

_DRAWS = 21


def shear_lines(calibration: Calibration) -> dict[str, GreenbergCastagnaCoefficients]:
    """The slope and intercept of each trend that the data bear on, as arrays over draws."""
    draws, constants = thin(calibration._posterior, 400), calibration._design.constants
    lines = {}
    for name in LITHOLOGIES:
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
    log[0, inputs.rows] = quantiles(draws)[1]
    return log


def shear_from_lines(
    calibration: Calibration, well: xr.Dataset, lines: Lines, seed: int
) -> np.ndarray:
    """Vs by given trends, with the calibration's minerals and fluids, as one row."""
    inputs, draws = inputs_for(calibration, well), thin(calibration._posterior, _DRAWS)
    constants = local_constants(calibration._design, draws, inputs, np.random.default_rng(seed))
    for name, line in lines.items():
        constants[f"{name}_vs"] = line.intercept + line.slope * ANCHOR_VELOCITIES[name]
        constants[f"{name}_vp_intercept"] = -line.intercept / line.slope
    vs = forward(calibration.recipe, constants, inputs.logs).vs
    return _along(well, inputs, np.atleast_2d(vs))


def physics_logs(calibration: Calibration, well: xr.Dataset, seed: int) -> Logs:
    """The posterior median of the physics, with no discrepancy or offset; one row per curve."""
    inputs, draws = inputs_for(calibration, well), thin(calibration._posterior, _DRAWS)
    found = log_physics(calibration._design, draws, inputs, np.random.default_rng(seed))
    return {curve: _along(well, inputs, np.exp(values)) for curve, values in found.items()}


def total_saturation(saturation: float, evaluation: xr.Dataset) -> np.ndarray:
    """Of all pores, when the effective ones have this Sw: water bound in shale stays."""
    effective, total = (
        evaluation[f"{kind}_porosity_p50"].values for kind in ("effective", "total")
    )
    return 1 - (1 - saturation) * np.minimum(effective / np.maximum(total, 1e-9), 1)


def mean_change(case: Substitution, reference: Substitution) -> dict[str, list[float]]:
    """P10, P50 and P90 over draws of the mean relative change in each curve, in percent."""
    rows = (case.unphysical < 0.5) & (reference.unphysical < 0.5)
    found = {}
    for curve, values in case.after.items():
        change = 100 * (values[:, rows] / reference.after[curve][:, rows] - 1)
        counts = np.isfinite(change).sum(axis=1)
        means = np.nansum(change, axis=1) / np.where(counts > 0, counts, np.nan)
        found[curve] = quantiles(means[:, None])[:, 0].tolist()
    return found
