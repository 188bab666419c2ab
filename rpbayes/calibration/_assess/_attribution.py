"""How much of a fit is physics, and how much is discrepancy."""

from __future__ import annotations

import numpy as np

from .._result import Calibration
from .._simulate import log_physics, thin, with_discrepancy

_DRAWS = 60


def attribute(calibration: Calibration) -> dict[str, dict[str, float]]:
    """For each curve, in percent: the RMS error of the physics alone and with the discrepancy,
    and the share of the predicted variation that comes from the physics.
    """
    design, problem = calibration.design, calibration.problem
    draws, generator = thin(calibration.posterior, _DRAWS), np.random.default_rng(0)
    physics = [log_physics(design, draws, well, generator) for well in problem.wells]
    totals = [
        with_discrepancy(design, draws, well, each, generator)
        for well, each in zip(problem.wells, physics, strict=True)
    ]
    found = {}
    for curve in design.curves:
        alone, total = (
            np.hstack([each[curve] for each in x]).mean(axis=0) for x in (physics, totals)
        )
        measured = np.concatenate([w.measured.get(curve, np.nan * w.depth) for w in problem.wells])
        known = np.isfinite(measured + total)
        alone, total, measured = alone[known], total[known], measured[known]
        part = (1 + np.mean(draws.get(f"{curve}_gain", 0.0))) * alone
        size = part.std() + (total - part).std()
        found[curve] = {
            "rms_physics": 100 * float(np.sqrt(np.mean((np.exp(alone) / measured - 1) ** 2))),
            "rms_total": 100 * float(np.sqrt(np.mean((np.exp(total) / measured - 1) ** 2))),
            "physics_share": 100 * float(part.std() / size) if size else 100.0,
        }
    return found
