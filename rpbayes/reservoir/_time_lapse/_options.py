"""The change that a time-lapse forecast is for, and the surveys that would look for it."""

from __future__ import annotations

from typing import ClassVar

from pydantic import Field

from rpbayes.calibration import Constant, Prior

from .._fluids import FluidName, PoreState


def between(lower: float, upper: float) -> Constant:
    return Constant(value=Prior(lower=lower, upper=upper))


class TimeLapseOptions(PoreState):
    """Of `time_lapse`, which says what each means."""

    fluid: FluidName = "co2"
    saturation_change: Constant = between(0.2, 0.6)
    pressure_change: Constant = Constant(value=0.0)
    patchiness: Constant = between(0, 1)
    thickness: float | None = Field(None, gt=0)
    effective_pressure: Constant | None = None
    stress_sensitivity: Constant = between(0.2, 0.7)
    closure_pressure: Constant = between(7, 30)
    porosity_error: float = Field(0.02, ge=0, le=0.1)
    frequency: float = Field(30.0, ge=5, le=150)
    nrms: float = Field(0.15, gt=0, le=1.41)
    time_shift_error: float = Field(0.5, gt=0)

    limits: ClassVar = PoreState.limits | {
        "saturation_change": (0, 1, ""),
        "pressure_change": (-100, 100, " MPa"),
        "effective_pressure": (0, 200, " MPa"),
        "stress_sensitivity": (0, 0.95, ""),
        "closure_pressure": (0.5, 200, " MPa"),
    }
