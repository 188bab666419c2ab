"""What an observed time-lapse change says of the saturation."""

from __future__ import annotations

from typing import Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator
from scipy.interpolate import make_interp_spline

from rpbayes._core import PERCENTILE_NAMES, QUANTILES, Settings, note, public, warning, with_remarks
from rpbayes.errors import InputError

_SATURATIONS, _THICKNESSES = 400, 25
# An observation that no case comes within this many standard errors of is not explained.
_FAR = 3.0
# A P10-P90 that keeps this share of the prior's says little.
_UNINFORMED = 0.7


class Observation(Settings):
    """Of `infer_saturation`, which says what each means."""

    time_shift: float | None = None
    impedance_change: float | None = Field(None, gt=-1, lt=1)
    time_shift_error: float | None = Field(None, gt=0)
    impedance_error: float = Field(0.02, gt=0, lt=1)
    thickness: float | tuple[float, float] | None = None
    max_saturation: float = Field(0.8, gt=0, le=1)

    @model_validator(mode="after")
    def _something(self) -> Self:
        if self.time_shift is None and self.impedance_change is None:
            raise ValueError("Nothing was observed; give time_shift, impedance_change or both")
        return self


@public
def infer_saturation(
    forecast: xr.Dataset,
    *,
    time_shift: float | None = None,
    impedance_change: float | None = None,
    time_shift_error: float | None = None,
    impedance_error: float = 0.02,
    thickness: float | tuple[float, float] | None = None,
    max_saturation: float = 0.8,
) -> xr.Dataset:
    """The change in saturation that explains an observed time shift or change of impedance.

    Where the fluids are mixed uniformly, a little gas or CO2 slows the rock almost as much as a
    lot, so the answer is wide. It is given for the forecast's own mixing and for both limits.

    Parameters
    ----------
    forecast
        From `time_lapse`. Its rock, fluid, mixing and change of pressure are taken over.
    time_shift, time_shift_error
        The delay below the zone and its standard deviation, in ms; by default the forecast's error.
    impedance_change, impedance_error
        The mean change in the flooded rock and its standard deviation, as fractions.
    thickness
        Of the flooded layer in m, or ``[lower, upper]``. By default anything up to the whole zone.
    max_saturation
        Beforehand, every change from 0 to this is taken as equally likely.

    Returns
    -------
    xarray.Dataset
        Over `mixing` (stated, uniform and patchy): `saturation_p10` (the low value), `_p50` and
        `_p90`, the same of `thickness`, and the probability `density` along `saturation`. They are
        NaN for a mixing that cannot explain the observation.

    Examples
    --------
    Continuing the example of `reservoir.time_lapse`:

    >>> found = rpbayes.reservoir.infer_saturation(forecast, time_shift=1.0)
    >>> found["saturation_p50"].dims
    ('mixing',)
    """
    seen = Observation.parse({k: x for k, x in locals().items() if k in Observation.model_fields})
    if not isinstance(forecast, xr.Dataset) or "time_shift_draws" not in forecast:
        raise InputError("This is not a result of time_lapse", remedy="Give what that returned")
    gross = float(forecast["thickness"][-1])
    ends = np.broadcast_to((0, gross) if seen.thickness is None else seen.thickness, 2)
    if not (0 <= ends[0] <= ends[1] <= 1.02 * gross and ends[1] > 0):
        remedy = f"Give up to the zone's {gross:.0f} m, with the lower number first"
        raise InputError(f"thickness is {seen.thickness}", remedy=remedy)
    count = _THICKNESSES if np.ptp(ends) else 1
    thicknesses = ends[0] + np.ptp(ends) * (np.arange(count) + 0.5) / count
    saturations = seen.max_saturation * (np.arange(_SATURATIONS) + 0.5) / _SATURATIONS
    errors = {"time_shift": seen.time_shift_error or forecast.attrs["time_shift_error"]}
    errors["impedance_change"] = seen.impedance_error
    parts = [
        _posterior(forecast.sel(mixing=name), seen, errors, thicknesses, saturations)
        for name in forecast["mixing"].values
    ]
    result = xr.concat(parts, forecast["mixing"]).assign_attrs(
        fluid=forecast.attrs["fluid"], **seen.model_dump(exclude_none=True)
    )
    said = [note("interval", "P10 is the low value. P10-P90 is an equal-tailed 80% interval.")]
    own = result.sel(mixing="stated")
    if np.isnan(own["saturation_p50"]):
        text = "No saturation explains the observed change, given this zone, fluid and mixing."
        remedy = "Check its sign and size, and allow for a change of pressure."
        said.append(warning("unexplained", text, remedy))
    elif own["saturation_p90"] - own["saturation_p10"] > _UNINFORMED * 0.8 * seen.max_saturation:
        text = (
            "The observed change says little of the saturation: its P10-P90 is nearly as wide as "
            "before. Thickness, mixing and saturation trade off against one another."
        )
        said.append(warning("unconstrained", text))
    return with_remarks(result, said)


def _posterior(
    forecast: xr.Dataset,
    seen: Observation,
    errors: dict[str, float],
    thicknesses: np.ndarray,
    saturations: np.ndarray,
) -> xr.Dataset:
    """By summing the likelihood over the draws, on a grid of thickness and saturation."""
    squares = np.zeros((forecast.sizes["draw"], thicknesses.size, saturations.size))
    for name, error in errors.items():
        if (observed := getattr(seen, name)) is None:
            continue
        values = np.nan_to_num(forecast[f"{name}_draws"].values.astype(float), nan=1e6)
        for axis, wanted in ((1, thicknesses), (2, saturations)):
            known = forecast["thickness" if axis == 1 else "saturation"].values
            degree = min(known.size - 1, 1)
            values = make_interp_spline(known, values, k=degree, axis=axis)(wanted)
        squares += ((values - observed) / error) ** 2
    weights = np.exp(-(squares - squares.min()) / 2).sum(axis=0)
    weights *= (1.0 if squares.min() < _FAR**2 else np.nan) / weights.sum()
    step = saturations[1] - saturations[0]
    result = xr.Dataset(
        {"density": ("saturation", weights.sum(axis=0) / step, {"units": "1"})},
        {"saturation": ("saturation", saturations, {"units": "v/v"})},
    )
    for name, values, axis, units in (
        ("saturation", saturations, 0, "v/v"),
        ("thickness", thicknesses, 1, "m"),
    ):
        share = weights.sum(axis=axis)
        ends = np.interp(QUANTILES, np.cumsum(share) - share / 2, values) + 0 * share.sum()
        for key, value in zip(PERCENTILE_NAMES, ends, strict=True):
            result[f"{name}_{key}"] = ((), value, {"units": units})
    return result
