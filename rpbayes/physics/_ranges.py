"""What values are possible: arrays that break a rule raise, tensors yield a condition."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from rpbayes._core import NULL_VALUES
from rpbayes.errors import InputError

from ._backend import Value, is_tensor, total

ROUNDING = 1e-9
"""How far floating-point error may carry a value past a limit that it should only touch."""

SUM_TOLERANCE = 0.01
"""How far from 1 fractions may sum: tables rounded to whole percent miss by this much."""


def _refuse(name: str, value: Value, bad: Value, demand: str, remedy: str) -> InputError:
    value, bad = np.broadcast_arrays(value, bad)
    first = value[bad][0]
    count = f" ({np.count_nonzero(bad)} of {bad.size} samples)" if bad.size > 1 else ""
    if first in NULL_VALUES:
        remedy = "That looks like a marker for missing data: replace it with NaN"
    return InputError(f"{name} must {demand}, but is {first:.10g}{count}", remedy=remedy)


def forbid(bad: Value, name: str, value: Value, demand: str, remedy: str) -> Value:
    """Raise if ``bad`` holds anywhere in an array; for a tensor, return where it does not."""
    if is_tensor(bad):
        return ~bad
    if np.any(bad):
        raise _refuse(name, value, bad, demand, remedy)
    return np.True_


@dataclass(frozen=True)
class Range:
    """The possible values of a quantity, and the likely mistake behind one that is too large."""

    low: float
    high: float
    unit: str = ""
    too_high: str = ""
    open_low: bool = False
    slack: float = 0.0

    @property
    def positive(self) -> Range:
        return replace(self, open_low=True)

    def _above_low(self, value: Value) -> Value:
        return value > self.low if self.open_low else value >= self.low - self.slack

    def _holds(self, value: Value) -> Value:
        return self._above_low(value) & (value <= self.high + self.slack)

    def check(self, name: str, value: Value) -> Value:
        """Where the value is usable: neither missing nor, in a tensor, impossible."""
        if is_tensor(value):
            return self._holds(value)
        usable = self._holds(value)
        bad = ~(usable | np.isnan(value))
        if not bad.any():
            return usable
        lower = "above" if self.open_low else "at least"
        demand = f"be {lower} {self.low:g} and at most {self.high:g} {self.unit}".rstrip()
        remedy = "Correct the value, or set it to NaN if it is missing"
        if self.too_high and self.high < np.asarray(value)[bad][0] < np.inf:
            remedy = self.too_high
        raise _refuse(name, value, bad, demand, remedy)


type Fields = Mapping[str, Range]
"""The fields of a record that a formula reads, each with its range."""


@dataclass(frozen=True)
class Each:
    """A sequence with one entry per phase. Shares make up the "whole" or a "part" of it."""

    rule: Any
    shares: Literal["whole", "part"] | None = None

    def check_sum(self, name: str, entries: list[Value]) -> tuple[list[Value], Value]:
        """The entries, rescaled if they make up a whole, and where their sum is usable."""
        if self.shares is None:
            return entries, np.True_
        summed = total(entries)
        name = f"the sum of {name}"
        if self.shares == "part":
            remedy = "Give each as a fraction of the whole"
            return entries, forbid(summed > 1 + ROUNDING, name, summed, "be at most 1", remedy)
        miss = abs(summed - 1)
        if not is_tensor(miss) and not np.any(miss > 1e-14):
            return entries, np.True_
        remedy = "Add the missing phase, or divide each by the sum"
        usable = forbid(miss > SUM_TOLERANCE + ROUNDING, name, summed, "be 1", remedy)
        return [entry / summed for entry in entries], usable


@dataclass(frozen=True)
class OneOf:
    """A keyword that picks a variant of a formula."""

    variants: tuple[Any, ...]

    def check(self, name: str, value: Any) -> Any:
        if not (np.isscalar(value) and value in self.variants):
            remedy = f"Choose one of {', '.join(map(repr, self.variants))}"
            raise InputError(f"{name} cannot be {value!r}", remedy=remedy)
        return value


FRACTION = Range(0, 1, too_high="That looks like percent: divide by 100")
MODULUS = Range(0, 1500, "GPa", "That looks like Pa or MPa: convert to GPa")
DENSITY = Range(0, 25, "g/cc", "That looks like kg/m3: divide by 1000")
VELOCITY = Range(0, 25, "km/s", "That looks like m/s, ft/s or a slowness: convert to km/s")
PRESSURE = Range(0, 1000, "MPa", "That looks like Pa, kPa or psi: convert to MPa")
TEMPERATURE = Range(-273.15, 1500, "degC", open_low=True)
ANGLE = Range(0, 180, "degrees")
ANISOTROPY = Range(-0.5, 10, too_high="That looks like percent: divide by 100")
EXPONENT = Range(0, 1000, open_low=True)

MODULI: Fields = {"bulk": MODULUS, "shear": MODULUS}
SOLID: Fields = {"bulk": MODULUS.positive, "shear": MODULUS.positive}
FLUID: Fields = {"bulk": MODULUS, "density": DENSITY}
ELASTIC: Fields = {"vp": VELOCITY, "vs": VELOCITY, "density": DENSITY.positive}

# A last share computed as 1 minus the others can fall a rounding error below 0.
_SHARE = replace(FRACTION, slack=ROUNDING)
WHOLE = Each(_SHARE, "whole")
PART = Each(_SHARE, "part")
