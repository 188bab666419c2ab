"""Operations that are written in terms of simpler ones. `do(name, *arguments)` emits one."""

from __future__ import annotations

from collections.abc import Callable
from math import factorial
from typing import Any

import numpy as np

# ln 2 in two parts, the first so short that its product with any exponent is exact.
_LN2, _LN2_REST = 0.6931471803691238, 1.9082149292705877e-10


def _polynomial(do: Callable[..., Any], x: Any, coefficients: list[float]) -> Any:
    """The constant term first. Odd and even terms are summed apart, so as to run side by side."""
    square, halves = do("Sqr", x), []
    for terms in (coefficients[0::2], coefficients[1::2]):
        half = terms[-1]
        for term in terms[-2::-1]:
            half = do("Add", do("Mul", half, square), term)
        halves.append(half)
    return do("Add", halves[0], do("Mul", x, halves[1]))


def _exp(do: Callable[..., Any], x: Any) -> Any:
    """2^k e^r, with |r| <= ln(2)/2. The power is applied in halves, so that each is a number."""
    x = do("Switch", do("GT", x, 710.0), 710.0, do("Switch", do("LT", x, -746.0), -746.0, x))
    k = do("Floor", do("Add", do("Mul", x, 1 / np.log(2)), 0.5))
    r = do("Sub", do("Sub", x, do("Mul", k, _LN2)), do("Mul", k, _LN2_REST))
    series = _polynomial(do, r, [1 / factorial(n) for n in range(2, 14)])
    result = do("Add", 1.0, do("Add", r, do("Mul", do("Sqr", r), series)))
    half = do("Floor", do("Mul", k, 0.5))
    return do("Mul", do("Mul", result, do("TwoTo", half)), do("TwoTo", do("Sub", k, half)))


def _log(do: Callable[..., Any], x: Any) -> Any:
    """k ln 2 + ln(1 + f), the second from the series of 2 artanh(s) in s = f/(2 + f)."""
    small = do("LT", x, 1.0)
    normal = do("Mul", x, do("Switch", small, 2.0**54, 2.0**-54))
    k = do("Exponent", do("Mul", normal, np.sqrt(2)))
    f = do("Sub", do("Mul", normal, do("TwoTo", do("Neg", k))), 1.0)
    k = do("Add", k, do("Switch", small, -54.0, 54.0))
    s = do("TrueDiv", f, do("Add", 2.0, f))
    z = do("Sqr", s)
    tail = do("Mul", z, _polynomial(do, z, [2 / n for n in range(3, 23, 2)]))
    rest = do("Sub", do("Mul", k, _LN2_REST), do("Mul", s, do("Sub", f, tail)))
    result = do("Add", do("Mul", k, _LN2), do("Add", f, rest))
    result = do("Switch", do("LT", x, np.inf), result, x)
    return do("Switch", do("GT", x, 0.0), result, do("Switch", do("EQ", x, 0.0), -np.inf, np.nan))


IN_LANES: dict[str, Callable[..., Any]] = {"Exp": _exp, "Log": _log}
"""For vectors, which the C library takes a lane at a time. Good to a unit in the last place."""


def _digamma(do: Callable[..., Any], x: Any) -> Any:
    """For positive x: ten steps of the recurrence, then the asymptotic series."""
    far = do("Add", x, 10.0)
    inverse_square, series = do("Reciprocal", do("Sqr", far)), 0.0
    for coefficient in (1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12):
        series = do("Mul", inverse_square, do("Add", series, coefficient))
    result = do("Sub", do("Sub", do("Log", far), do("TrueDiv", 0.5, far)), series)
    for shift in range(10):
        result = do("Sub", result, do("Reciprocal", do("Add", x, float(shift))))
    return do("Switch", do("GT", x, 0.0), result, np.nan)


def _erfcx(do: Callable[..., Any], x: Any) -> Any:
    """exp(x^2) erfc(x), and its asymptotic series where that would overflow.

    Every truncated normal prior needs it, and a call back to Python would make chains take turns.
    """
    square = do("Sqr", x)
    terms = [1.0, -1.0, 3.0, -15.0, 105.0, -945.0, 10395.0, -135135.0]
    series = _polynomial(do, do("TrueDiv", 0.5, square), terms)
    far = do("TrueDiv", series, do("Mul", x, np.sqrt(np.pi)))
    return do("Switch", do("GT", x, 25.0), far, do("Mul", do("Exp", square), do("Erfc", x)))


COMPOSITES: dict[str, Callable[..., Any]] = {
    "Psi": _digamma,
    "Erfcx": _erfcx,
    "Neg": lambda do, x: do("Mul", x, -1.0),
    "Sqr": lambda do, x: do("Mul", x, x),
    "Reciprocal": lambda do, x: do("TrueDiv", 1.0, x),
    "Invert": lambda do, x: do("EQ", x, 0.0),
    "NEQ": lambda do, x, y: do("Invert", do("EQ", x, y)),
    "OR": lambda do, x, y: do("Switch", x, 1.0, y),
    "IsNan": lambda do, x: do("NEQ", x, x),
    "IsInf": lambda do, x: do("EQ", do("Abs", x), np.inf),
    "Sign": lambda do, x: do("Sub", do("GT", x, 0.0), do("LT", x, 0.0)),
    "Maximum": lambda do, x, y: do("Switch", do("OR", do("GT", x, y), do("IsNan", x)), x, y),
    "Minimum": lambda do, x, y: do("Switch", do("OR", do("LT", x, y), do("IsNan", x)), x, y),
    "Clip": lambda do, x, low, high: do("Minimum", do("Maximum", x, low), high),
    "Sigmoid": lambda do, x: do("Reciprocal", do("Add", 1.0, do("Exp", do("Neg", x)))),
    "Softplus": lambda do, x: do(
        "Add", do("Maximum", x, 0.0), do("Log1p", do("Exp", do("Neg", do("Abs", x))))
    ),
}
