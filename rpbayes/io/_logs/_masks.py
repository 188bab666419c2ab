"""Find null values and samples that no rock could give."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rpbayes._core import FRACTION_ROUNDING, NULL_VALUES, ROLES, Floats, counted

_NINES = (999.0, 999.9, 999.99, 999.999, 9999.0, 9999.9, 9999.99, 99999.9)
MIN_VP_VS = 2**0.5


def mask_nulls(
    values: Floats, declared: Sequence[float], *, depth: bool = False
) -> tuple[Floats, list[float]]:
    """The values with NaN for nulls, and the undeclared nulls among them.

    In a `depth` curve, a value that continues the run of its neighbours is real.
    """
    stated = _equal_to_any(values, declared)
    null = stated | _equal_to_any(values, NULL_VALUES) | (np.abs(values) >= 1e20)
    if depth and null.any():
        real = np.where(null, np.nan, values)
        steps = np.abs(np.diff(real[np.isfinite(real)]))
        reach = 3 * np.median(steps) if steps.size else 0.0
        padded = np.pad(real, 1, constant_values=np.nan)
        near = np.fmin(np.abs(values - padded[:-2]), np.abs(values - padded[2:])) <= reach
        # Sparse tables have no run to continue, but a positive number is a depth unless declared.
        null &= ~(near & (reach < 500)) & (stated | (values < 0) | (values > 5e4))
    undeclared = np.unique(values[null & ~stated & np.isfinite(values)])
    return np.where(null, np.nan, values), undeclared[:5].tolist()


def mask_fillers(values: Floats) -> tuple[Floats, list[float]]:
    """As `mask_nulls`, for nulls that could be real in another curve, so must stand apart here.

    For curves that are positive but for noise. A filler is repeated, and is either negative and far
    below the rest, or all nines and far above the rest or far commoner than any other value.
    """
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if distinct.size < 3:
        return values, []
    filler = np.zeros(distinct.size, dtype=bool)
    filler[0] = distinct[0] <= -1 and distinct[1] > distinct[0] / 2
    nines = _equal_to_any(distinct, _NINES)
    if nines.any() and not nines.all():
        filler |= nines & (distinct > 1.2 * distinct[~nines].max())
        filler |= nines & (counts >= 10 * counts[~nines].max())
    fillers = distinct[filler & (counts > 1)]
    return np.where(np.isin(values, fillers), np.nan, values), fillers.tolist()


def zero_padding(values: Floats) -> int:
    """How many rows of exact zeros open and close a curve, in runs too long to be rock."""
    known = values[np.isfinite(values)]
    live = np.flatnonzero(known)
    runs = (live[0], known.size - 1 - live[-1]) if live.size else ()
    return int(sum(run for run in runs if run >= 20))


def _equal_to_any(values: Floats, nulls: Sequence[float]) -> NDArray[np.bool_]:
    equal = np.zeros(values.shape, dtype=bool)
    for null in nulls:
        # The tolerance admits a null that has passed through single precision.
        equal |= np.abs(values - null) <= 1e-7 * abs(null)
    return equal


def mask_range(role: str, values: Floats, units: str, notes: list[str]) -> Floats:
    """Clip fractions that rounding has pushed out of range, and mask whatever else lies outside."""
    low, high = ROLES[role].low, ROLES[role].high
    outside = (values < low) | (values > high)
    if ROLES[role].quantity == "fraction":
        clipped = np.clip(values, low, high)
        slight = outside & (np.abs(values - clipped) <= FRACTION_ROUNDING + 1e-12)
        if slight.any():
            notes.append(
                f"{role}: clipped {counted(slight.sum(), 'sample')} within {FRACTION_ROUNDING} of "
                f"{low:g}..{high:g}."
            )
        values, outside = np.where(slight, clipped, values), outside & ~slight
    if outside.any():
        notes.append(
            f"{role}: masked {counted(outside.sum(), 'sample')} outside {low:g}..{high:g} {units}."
        )
    return np.where(outside, np.nan, values)


def mask_ratio(vp: Floats, vs: Floats, notes: list[str]) -> None:
    """Mask both velocities, in place, where Poisson's ratio would be negative."""
    bad = vp < MIN_VP_VS * vs
    if bad.any():
        vp[bad] = vs[bad] = np.nan
        notes.append(
            f"vp and vs: masked {counted(bad.sum(), 'sample')} with Vp/Vs below {MIN_VP_VS:.3f} "
            "(a negative Poisson's ratio); either log may be at fault."
        )
