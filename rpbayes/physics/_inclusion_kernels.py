"""The iterations of the inclusion models, compiled by Numba.

A kernel takes a table with a row per argument and a column per sample. It returns K and G, of
shape (2, samples); one that ends in ``_slopes`` also returns their derivatives, of shape
(2, arguments, samples). Every loop is bounded, and a sample that cannot be solved is NaN.
"""

from __future__ import annotations

import hashlib
import inspect
import math
import sys
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from . import _dual, _inclusions
from ._dual import seeder, slope_of, value_of
from ._inclusions import spheroid_factors

type Number = Any
"""A float or a dual."""

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}
_helper = numba.njit(**_OPTIONS)
_inline = numba.njit(forceinline=True, **_OPTIONS)

_factors = _inline(spheroid_factors)
_seed2, _seed8, _seed16 = seeder(2), seeder(8), seeder(16)

# Berryman's t of the thinnest crack whose P and Q survive rounding.
_THINNEST = 1e-9
# Under this share of the Voigt average, the self-consistent G is lost in rounding and counts as 0.
_RIGID = 1e-7
_NEWTON_TOLERANCE = 1e-7
# On the error of the embedded fourth-order step; the step that is taken is better.
_STEP_TOLERANCE = 1e-5
_MOST_STEPS = 5000
_LOG_UNDERFLOW = -750.0


def _hash_sources() -> str | None:
    try:
        sources = [inspect.getsource(x) for x in (_dual, _inclusions, sys.modules[__name__])]
    except OSError:
        return None
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:16]


SOURCES = _hash_sources()
"""Changes with any of the code that the kernels are made of; None if that cannot be read."""


def _kernel(function: Callable[..., Any]) -> Any:
    # Numba's cache watches this file alone, but it names its entries after the function.
    function.__qualname__ += f"_{SOURCES}"
    try:
        return numba.njit(cache=SOURCES is not None, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written to.
        return numba.njit(nogil=True, **_OPTIONS)(function)


# Self-consistent. A sample holds K, G, t, h and the fraction of each phase in turn.


@_inline
def _imbalance(
    bulk: Number, shear: Number, own_bulk: Number, own_shear: Number, t: Number, h: Number
) -> tuple[Number, Number]:
    """(Ki/K - 1) P and (Gi/G - 1) Q. Divided so by K and G, they have no false root at 0."""
    p, q = _factors(bulk, shear, own_bulk, own_shear, t, h)
    return (own_bulk / bulk - 1) * p, (own_shear / shear - 1) * q


@_helper
def _residuals(sample: np.ndarray, bulk: float, shear: float) -> tuple[Number, Number]:
    """The mean imbalances, with their slopes in ln K and ln G."""
    k, g = bulk * _seed2(1.0, 0), shear * _seed2(1.0, 1)
    of_bulk = of_shear = 0.0 * k
    for i in range(0, sample.size, 5):
        a, b = _imbalance(k, g, sample[i], sample[i + 1], sample[i + 2], sample[i + 3])
        of_bulk, of_shear = of_bulk + sample[i + 4] * a, of_shear + sample[i + 4] * b
    return of_bulk, of_shear


@_helper
def _newton(sample: np.ndarray, bulk: float, shear: float) -> tuple[float, float]:
    """From the Voigt average. It steps in ln K but in G itself, which nears 0 linearly."""
    floor, ceiling = _RIGID * shear, shear
    for _ in range(40):
        a, b = _residuals(sample, bulk, shear)
        correction, drift = -value_of(a) / slope_of(a, 0), -slope_of(a, 1) / slope_of(a, 0)
        if not slope_of(a, 0) < 0:
            break
        if abs(correction) > 0.7:
            bulk *= 2.0 if correction > 0 else 0.5
            continue
        # The shear equation along the curve on which the bulk equation holds.
        excess = value_of(b) + slope_of(b, 0) * correction
        slope = slope_of(b, 1) + slope_of(b, 0) * drift
        if shear <= floor and excess < 0 and abs(correction) < 1e-5:
            return 0.0, 0.0
        change = -excess / slope if slope < 0 else math.copysign(1.0, excess)
        following = min(max(shear * (1 + change), 0.03 * shear, floor), ceiling)
        bulk *= math.exp(correction + drift * math.log(following / shear))
        shear = following
        if abs(change) + abs(correction) < _NEWTON_TOLERANCE:
            return bulk, shear
    return np.nan, np.nan


@_helper
def _bisect(sample: np.ndarray, voigt_bulk: float, voigt_shear: float) -> tuple[float, float]:
    """Slow but sure: bisects ln G, and for each G bisects ln K."""
    soft, stiff = _RIGID * voigt_shear, 2 * voigt_shear
    bulk, shear, miss = voigt_bulk, soft, np.nan
    for attempt in range(45):
        low, high = 1e-20 * voigt_bulk, 2 * voigt_bulk
        for _ in range(45):
            bulk = math.sqrt(low * high)
            a, b = _residuals(sample, bulk, shear)
            low, high = (bulk, high) if value_of(a) > 0 else (low, bulk)
        if not abs(value_of(a)) < 1e-5:
            return np.nan, np.nan
        miss = value_of(b)
        if attempt == 0 and miss < 0:
            return 0.0, 0.0
        soft, stiff = (shear, stiff) if miss > 0 else (soft, shear)
        shear = math.sqrt(soft * stiff)
    return (bulk, shear) if abs(miss) < 1e-5 else (np.nan, np.nan)


@_helper
def _balance(sample: np.ndarray) -> tuple[float, float]:
    """K and G, or two zeros for a mixture with no rigidity."""
    bulk = shear = 0.0
    for i in range(0, sample.size, 5):
        if not (sample[i] >= 0 and sample[i + 1] >= 0 and sample[i + 2] >= _THINNEST):
            return np.nan, np.nan
        bulk += sample[i + 4] * sample[i]
        shear += sample[i + 4] * sample[i + 1]
    if not math.isfinite(bulk + shear):
        return np.nan, np.nan
    if shear <= 0:
        return 0.0, 0.0
    result = _newton(sample, bulk, shear)
    return _bisect(sample, bulk, shear) if math.isnan(result[0]) else result


@_kernel
def self_consistent(table: np.ndarray) -> np.ndarray:
    moduli, sample = np.empty((2, table.shape[1])), np.empty(table.shape[0])
    for j in range(table.shape[1]):
        for i in range(sample.size):
            sample[i] = table[i, j]
        moduli[0, j], moduli[1, j] = _balance(sample)
    return moduli


@_kernel
def self_consistent_slopes(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By the implicit function theorem, so that the iterations need no derivative."""
    moduli = self_consistent(table)
    slopes = np.zeros((2, table.shape[0], table.shape[1]))
    for j in range(table.shape[1]):
        bulk, shear = moduli[0, j], moduli[1, j]
        if not shear > 0:
            continue
        ak = ag = bk = bg = 0.0
        for i in range(0, table.shape[0], 5):
            a, b = _imbalance(
                _seed8(bulk, 5),
                _seed8(shear, 6),
                _seed8(table[i, j], 0),
                _seed8(table[i + 1, j], 1),
                _seed8(table[i + 2, j], 2),
                _seed8(table[i + 3, j], 3),
            )
            fraction = _seed8(table[i + 4, j], 4)
            a, b = fraction * a, fraction * b
            for k in range(5):
                slopes[0, i + k, j], slopes[1, i + k, j] = slope_of(a, k), slope_of(b, k)
            ak, ag = ak + slope_of(a, 5), ag + slope_of(a, 6)
            bk, bg = bk + slope_of(b, 5), bg + slope_of(b, 6)
        scale = 1 / (ak * bg - ag * bk)
        for i in range(table.shape[0]):
            da, db = scale * slopes[0, i, j], scale * slopes[1, i, j]
            slopes[0, i, j], slopes[1, i, j] = ag * db - bg * da, bk * da - ak * db
    return moduli, slopes


# Differential schemes. They run on floats for values alone, and on duals for slopes as well.


def _integrator(rate: Any, *, least_x: float) -> Any:
    """Integrates d(x, y)/du = rate(x, y, constants) by the pair of Dormand and Prince (1980).

    It stops early once y, which is ln G, means that G underflows, and x is under ``least_x``.
    """

    @_helper
    def integrate(x: Number, y: Number, length: Number, constants: Any) -> tuple[Number, Number]:
        a1, b1 = rate(x, y, constants)
        speed = abs(value_of(length)) * (abs(value_of(a1)) + abs(value_of(b1)))
        left, share = 1.0, 1 / (0.5 + speed)
        for _ in range(_MOST_STEPS):
            if not share > 0:
                break
            share = min(share, left)
            h = share * length
            a2, b2 = rate(x + h * (a1 * (1 / 5)), y + h * (b1 * (1 / 5)), constants)
            a3, b3 = rate(
                x + h * (3 / 40 * a1 + 9 / 40 * a2), y + h * (3 / 40 * b1 + 9 / 40 * b2), constants
            )
            a4, b4 = rate(x + h * _fourth(a1, a2, a3), y + h * _fourth(b1, b2, b3), constants)
            a5, b5 = rate(x + h * _fifth(a1, a2, a3, a4), y + h * _fifth(b1, b2, b3, b4), constants)
            a6, b6 = rate(
                x + h * _sixth(a1, a2, a3, a4, a5), y + h * _sixth(b1, b2, b3, b4, b5), constants
            )
            next_x, next_y = x + h * _last(a1, a3, a4, a5, a6), y + h * _last(b1, b3, b4, b5, b6)
            a7, b7 = rate(next_x, next_y, constants)
            error = _error(a1, a3, a4, a5, a6, a7) + _error(b1, b3, b4, b5, b6, b7)
            error *= abs(value_of(h)) / _STEP_TOLERANCE
            if error <= 1:
                x, y, a1, b1 = next_x, next_y, a7, b7
                left -= share
                if left <= 0 or (value_of(y) < _LOG_UNDERFLOW and value_of(x) < least_x):
                    return x, y
            share *= 0.8 * max(error, 1e-4) ** -0.2 if error < 1e3 else 0.2
        return x * np.nan, y * np.nan

    return integrate


@_inline
def _fourth(k1: Number, k2: Number, k3: Number) -> Number:
    return 44 / 45 * k1 - 56 / 15 * k2 + 32 / 9 * k3


@_inline
def _fifth(k1: Number, k2: Number, k3: Number, k4: Number) -> Number:
    return 19372 / 6561 * k1 - 25360 / 2187 * k2 + 64448 / 6561 * k3 - 212 / 729 * k4


@_inline
def _sixth(k1: Number, k2: Number, k3: Number, k4: Number, k5: Number) -> Number:
    return 9017 / 3168 * k1 - 355 / 33 * k2 + 46732 / 5247 * k3 + 49 / 176 * k4 - 5103 / 18656 * k5


@_inline
def _last(k1: Number, k3: Number, k4: Number, k5: Number, k6: Number) -> Number:
    return 35 / 384 * k1 + 500 / 1113 * k3 + 125 / 192 * k4 - 2187 / 6784 * k5 + 11 / 84 * k6


@_inline
def _error(k1: Number, k3: Number, k4: Number, k5: Number, k6: Number, k7: Number) -> float:
    early = 71 / 57600 * k1 - 71 / 16695 * k3 + 71 / 1920 * k4
    return abs(value_of(early - 17253 / 339200 * k5 + 22 / 525 * k6 - 1 / 40 * k7))


@_inline
def _capped_exp(x: Number) -> Number:
    """Keeps ratios of moduli finite; by e^200 the rates have long reached their limits."""
    return math.exp(x if abs(value_of(x)) < 200 else 0.0 * x + math.copysign(200.0, value_of(x)))


@_inline
def _filled_rate(log_bulk: Number, log_shear: Number, constants: Any) -> tuple[Number, Number]:
    """Moduli are in units of the current K, so that they may fall as far as they like."""
    bulk, shear, t, h = constants
    host_shear = _capped_exp(log_shear - log_bulk)
    scale = _capped_exp(0.0 - log_bulk)
    return _imbalance(1.0, host_shear, bulk * scale, shear * scale, t, h)


@_inline
def _empty_rate(ratio: Number, log_shear: Number, constants: Any) -> tuple[Number, Number]:
    """Empty pores feel G/K alone, which varies more gently than ln K and needs fewer steps."""
    share, t1, h1, t2, h2 = constants
    p1, q1 = _factors(1 / ratio, 1.0, 0.0, 0.0, t1, h1)
    p2, q2 = _factors(1 / ratio, 1.0, 0.0, 0.0, t2, h2)
    p, q = p1 + share * (p2 - p1), q1 + share * (q2 - q1)
    return ratio * (p - q), 0.0 - q


@_inline
def _four_pores_rate(log_bulk: Number, log_shear: Number, constants: Any) -> tuple[Number, Number]:
    """Each kind of pore is a share, t and h. The first holds a fluid, and the rest are empty."""
    fluid, first, others = constants
    shear = _capped_exp(log_shear - log_bulk)
    a, b = _imbalance(1.0, shear, fluid * _capped_exp(0.0 - log_bulk), 0.0, first[1], first[2])
    a, b = first[0] * a, first[0] * b
    for share, t, h in others:
        p, q = _factors(1.0, shear, 0.0, 0.0, t, h)
        a, b = a - share * p, b - share * q
    return a, b


_add_four = _integrator(_four_pores_rate, least_x=_LOG_UNDERFLOW)
_add_filled = _integrator(_filled_rate, least_x=_LOG_UNDERFLOW)
_add_empty = _integrator(_empty_rate, least_x=math.inf)


@_inline
def _differential(x: Any) -> tuple[Number, Number]:
    """From the host's K and G, u, and the inclusion's K, G, t and h."""
    length = x[2] if value_of(x[5]) >= _THINNEST else x[2] * np.nan
    k, g = _add_filled(math.log(x[0]), math.log(x[1]), length, (x[3], x[4], x[5], x[6]))
    return math.exp(k), math.exp(g)


@_inline
def _xu_white(x: Any) -> tuple[Number, Number]:
    """From the mineral's K and G, u, the second shape's share, and t and h of both shapes."""
    length = x[2] if min(value_of(x[4]), value_of(x[6])) >= _THINNEST else x[2] * np.nan
    ratio, g = _add_empty(x[1] / x[0], math.log(x[1]), length, (x[3], x[4], x[5], x[6], x[7]))
    return math.exp(g) / ratio, math.exp(g)


@_inline
def _xu_payne(x: np.ndarray, take: Any) -> tuple[Number, Number]:
    """From the mineral's K and G, u, the first pores' fluid, and a share, t and h for each kind."""
    thinnest = min(x[5], x[8], x[11], x[14])
    length = take(x, 2) * (1.0 if thinnest >= _THINNEST else np.nan)
    first, second = (take(x, 4), take(x, 5), take(x, 6)), (take(x, 7), take(x, 8), take(x, 9))
    third, fourth = (take(x, 10), take(x, 11), take(x, 12)), (take(x, 13), take(x, 14), take(x, 15))
    constants = take(x, 3), first, (second, third, fourth)
    k, g = _add_four(math.log(take(x, 0)), math.log(take(x, 1)), length, constants)
    return math.exp(k), math.exp(g)


@_inline
def _unseeded(x: np.ndarray, i: int) -> float:
    return x[i]


@_inline
def _seeded(x: np.ndarray, i: int) -> Number:
    return _seed16(x[i], i)


@_inline
def _floats(table: np.ndarray, j: int) -> Any:
    """A sample of seven or eight arguments; the seventh is repeated if there is no eighth."""
    x = table[:, j]
    return x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[-1]


@_inline
def _duals(table: np.ndarray, j: int) -> Any:
    x = _floats(table, j)
    first = _seed8(x[0], 0), _seed8(x[1], 1), _seed8(x[2], 2), _seed8(x[3], 3)
    return first + (_seed8(x[4], 4), _seed8(x[5], 5), _seed8(x[6], 6), _seed8(x[7], 7))  # noqa: RUF005


@_inline
def _store(result: Any, moduli: np.ndarray, slopes: np.ndarray, j: int) -> None:
    bulk, shear = result
    moduli[0, j], moduli[1, j] = value_of(bulk), value_of(shear)
    for i in range(slopes.shape[1]):
        slopes[0, i, j], slopes[1, i, j] = slope_of(bulk, i), slope_of(shear, i)


@_kernel
def differential(table: np.ndarray) -> np.ndarray:
    moduli = np.empty((2, table.shape[1]))
    for j in range(table.shape[1]):
        moduli[0, j], moduli[1, j] = _differential(_floats(table, j))
    return moduli


@_kernel
def differential_slopes(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    moduli, slopes = np.empty((2, table.shape[1])), np.empty((2, 7, table.shape[1]))
    for j in range(table.shape[1]):
        _store(_differential(_duals(table, j)), moduli, slopes, j)
    return moduli, slopes


@_kernel
def xu_white(table: np.ndarray) -> np.ndarray:
    moduli = np.empty((2, table.shape[1]))
    for j in range(table.shape[1]):
        moduli[0, j], moduli[1, j] = _xu_white(_floats(table, j))
    return moduli


@_kernel
def xu_white_slopes(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    moduli, slopes = np.empty((2, table.shape[1])), np.empty((2, 8, table.shape[1]))
    for j in range(table.shape[1]):
        _store(_xu_white(_duals(table, j)), moduli, slopes, j)
    return moduli, slopes


@_kernel
def xu_payne(table: np.ndarray) -> np.ndarray:
    moduli = np.empty((2, table.shape[1]))
    for j in range(table.shape[1]):
        moduli[0, j], moduli[1, j] = _xu_payne(table[:, j], _unseeded)
    return moduli


@_kernel
def xu_payne_slopes(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    moduli, slopes = np.empty((2, table.shape[1])), np.empty((2, 16, table.shape[1]))
    for j in range(table.shape[1]):
        _store(_xu_payne(table[:, j], _seeded), moduli, slopes, j)
    return moduli, slopes
