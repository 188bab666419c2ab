"""The priors of the error model, which is on the logarithm of each curve.

For a curve in well w at depth z::

    log(measured) = log(physics) + offset[w] + e(z)

e(z) is a Markov process along depth with Student-t steps and a scale for each well. Vs also
inherits `vs_on_vp` times the offset and error of Vp. For the reasons, see
docs/methods/calibration.md.
"""

from typing import Any

import numpy as np

from rpbayes.physics import exp, sqrt

from .._recipes import Prior, lognormal
from ._problem import Design

# No measurement is better than this. It also keeps the model proper where porosity was
# computed from density, which the physics then reproduces exactly.
PRECISION = 0.002
FAR = 1e6
# In m. What persists for longer is left to the physics, and then to the discrepancy.
_LONGEST_CORRELATION = 12.0


def error_priors(design: Design) -> dict[str, Prior]:
    errors = design.errors
    priors = {}
    for curve in design.curves:
        size = 0.01 if curve == "density" else 0.03
        priors[f"{curve}_error"] = lognormal(4 / 3 * size, 1.0)
        if design.input_errors.porosity or design.input_errors.composition:
            # Errors in the inputs could absorb all the scatter, and leave the model looking exact.
            priors[f"{curve}_error"] = priors[f"{curve}_error"].model_copy(
                update={"lower": size / 2}
            )
        if errors.well_offset:
            priors[f"{curve}_offset_scale"] = lognormal(5 / 6 * size, 0.3)
        if errors.depth_correlation:
            longest = _LONGEST_CORRELATION if errors.discrepancy else None
            length = lognormal(5.0, 0.7).model_copy(update={"upper": longest})
            priors[f"{curve}_correlation_length"] = length
        if errors.heavy_tails:
            priors[f"{curve}_tail"] = lognormal(4.0, 0.7)
    if errors.well_scale:
        priors["error_spread"] = lognormal(0.3, 0.3)
    if design.coupled:
        priors["vs_on_vp"] = Prior(distribution="normal", mean=0.8, sd=0.5)
    return priors


def degrees_of_freedom(values: Any, curve: str) -> Any:
    """Above 2, so that the variance is finite; None for normal errors."""
    return values[f"{curve}_tail"] + 2 if f"{curve}_tail" in values else None


def markov_step(values: Any, curve: str, scale: Any, gap: np.ndarray) -> tuple[Any, Any]:
    """The correlation with the error `gap` metres above, and the scale of what is new."""
    if f"{curve}_correlation_length" not in values:
        return 0.0, sqrt(scale**2 + PRECISION**2)
    correlation = exp(-gap / values[f"{curve}_correlation_length"])
    return correlation, sqrt(scale**2 * (1 - correlation**2) + PRECISION**2)
