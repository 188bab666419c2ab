"""Options of a calibration. The same classes validate Python arguments and study files."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from rpbayes._core import Settings


class ErrorModel(Settings):
    """How measurements scatter about the physics. A part left at None follows `kind`.

    For logs every part is on. For cores only `velocity_correlation` is.

    Parameters
    ----------
    kind
        ``"log"``, ``"core"`` for independent plugs, or ``"auto"`` to tell from the depths.
    discrepancy
        Empirical corrections to the physics, shrunk towards zero: one in the rock's state, and one
        in the raw logs. They are fitted after the constants, to what those leave.
    well_offset, well_scale
        Each well has its own level, and its own size of error.
    depth_correlation
        Errors persist along depth. It is off for a model of raw logs, whose blocks are longer.
    velocity_correlation
        The error of Vs follows that of Vp.
    heavy_tails
        A few large errors do not pull the fit.
    block
        The length in m that logs are averaged over; by default about 5, and 10 for raw logs.

    Examples
    --------
    >>> rpbayes.ErrorModel(discrepancy=False, block=2).block
    2.0
    """

    kind: Literal["auto", "log", "core"] = "auto"
    discrepancy: bool | None = None
    well_offset: bool | None = None
    well_scale: bool | None = None
    depth_correlation: bool | None = None
    velocity_correlation: bool | None = None
    heavy_tails: bool | None = None
    block: float | None = Field(
        default=None, ge=0, description="Length in m that logs are averaged over"
    )


class InputErrors(Settings):
    """Standard deviations of errors in the inputs, one error per plug or block."""

    porosity: float = Field(
        default=0.0, ge=0, le=0.2, description="In porosity units, as a fraction"
    )
    composition: float = Field(default=0.0, ge=0, le=1, description="Relative, on each constituent")


class Variation(Settings):
    """Constants that change with depth or by zone, pooled towards a common value."""

    constants: tuple[str, ...] = Field(min_length=1)
    kind: Literal["window", "smooth", "zone"] = "window"
    length: float = Field(
        default=5.0, gt=0, description="Of a window, or between spline knots, in m"
    )
