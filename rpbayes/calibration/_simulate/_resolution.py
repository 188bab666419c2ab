"""What happens within a block, which the likelihood does not see but a predicted log needs.

Thousands of samples fix these few numbers, so they are estimated once, by regression.
"""

from __future__ import annotations

import numpy as np
from scipy import stats

from rpbayes._core import Settings

from .._model import SAMPLES_PER_BLOCK, CalibrationProblem, degrees_of_freedom, detail
from ._draws import Draws
from ._expected import log_physics, with_discrepancy

_FEWEST_SAMPLES = 30


class Resolution(Settings):
    """For one curve, in the wiggles shorter than a block.

    `keep` is the share of the modelled wiggles that the tool really shows. `nugget` is the scale
    of the wiggles left unexplained, and `coupling` what Vs inherits of those in Vp.
    """

    keep: float = 1.0
    coupling: float = 0.0
    nugget: float = 0.0


def learn_resolution(
    problem: CalibrationProblem, draws: Draws, generator: np.random.Generator
) -> dict[str, Resolution]:
    design, block = problem.design, problem.design.errors.block or 0.0
    found = {curve: Resolution() for curve in design.curves}
    if problem.picks[0].shape[1] == 1:
        return found
    modelled: dict[str, list[np.ndarray]] = {curve: [] for curve in design.curves}
    measured: dict[str, list[np.ndarray]] = {curve: [] for curve in design.curves}
    for well in problem.wells:
        physics = log_physics(design, draws, well, generator)
        expected = with_discrepancy(design, draws, well, physics, generator)
        for curve in design.curves:
            mean = np.median(expected[curve], axis=0)
            values = np.log(well.measured.get(curve, np.nan)) + 0 * mean
            modelled[curve].append(detail(mean + 0 * values, well.depth, block))
            measured[curve].append(detail(values, well.depth, block))
    wells = np.repeat(np.arange(len(problem.wells)), [w.depth.size for w in problem.wells])
    left: dict[str, np.ndarray] = {}
    for curve in design.curves:
        y, x = np.concatenate(measured[curve]), np.concatenate(modelled[curve])
        if (known := np.isfinite(y)).sum() < _FEWEST_SAMPLES:
            continue
        keep = float(np.clip(_slope(x, y), 0, 1))
        rest = left[curve] = y - keep * x
        coupling = 0.0
        if curve == "vs" and design.coupled and "vp" in left:
            coupling = _slope(left["vp"], rest)
            rest = rest - coupling * np.nan_to_num(left["vp"])
        if design.errors.well_scale:
            relative = draws[f"{curve}_well_error"] / draws[f"{curve}_error"][:, None]
            rest = rest / np.median(relative, axis=0)[wells]
        freedom = degrees_of_freedom(draws, curve)
        unit = stats.norm.ppf(0.9) if freedom is None else stats.t.ppf(0.9, np.median(freedom))
        # Each well counts alike. A block's own error already holds 1/n of this variance.
        each = [
            np.quantile(np.abs(rest[known & (wells == w)]), 0.8) for w in np.unique(wells[known])
        ]
        nugget = np.mean(each) / unit * np.sqrt(1 - 1 / SAMPLES_PER_BLOCK)
        found[curve] = Resolution(keep=keep, coupling=coupling, nugget=float(nugget))
    return found


def _slope(x: np.ndarray, y: np.ndarray) -> float:
    both = np.isfinite(x) & np.isfinite(y)
    energy = float(x[both] @ x[both])
    return float(x[both] @ y[both]) / energy if energy > 0 else 0.0
