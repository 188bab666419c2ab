"""The equation of state of Span and Wagner (1996), on NumPy arrays.

x is the density over the critical density, and y the critical temperature over the temperature.
Everything is analytic in both, so a complex step gives exact derivatives.
"""

from __future__ import annotations

import numpy as np

from .._backend import Value, exp

CRITICAL_KELVIN, CRITICAL_PRESSURE, CRITICAL_DENSITY = 304.1282, 7.3773, 0.4676
KELVIN = 273.15
_GAS_CONSTANT = 0.1889241
_LIGHTEST, _DENSEST = 1e-9, 1.7
_MOST_STEPS, _COMPLEX_STEP = 100, 1e-30

# n, d, t, c in n x^d y^t exp(-x^c). Where c is 0 the term has no exponential.
_POWERS = np.array([
    (0.388568232032, 1, 0, 0),
    (2.93854759427, 1, 0.75, 0),
    (-5.5867188535, 1, 1, 0),
    (-0.767531995925, 1, 2, 0),
    (0.317290055804, 2, 0.75, 0),
    (0.548033158978, 2, 2, 0),
    (0.122794112203, 3, 0.75, 0),
    (2.16589615432, 1, 1.5, 1),
    (1.58417351097, 2, 1.5, 1),
    (-0.231327054055, 4, 2.5, 1),
    (0.0581169164314, 5, 0, 1),
    (-0.553691372054, 5, 1.5, 1),
    (0.489466159094, 5, 2, 1),
    (-0.0242757398435, 6, 0, 1),
    (0.0624947905017, 6, 1, 1),
    (-0.121758602252, 6, 2, 1),
    (-0.370556852701, 1, 3, 2),
    (-0.0167758797004, 1, 6, 2),
    (-0.11960736638, 4, 3, 2),
    (-0.0456193625088, 4, 6, 2),
    (0.0356127892703, 4, 8, 2),
    (-0.00744277271321, 7, 6, 2),
    (-0.00173957049024, 8, 0, 2),
    (-0.0218101212895, 2, 7, 3),
    (0.0243321665592, 3, 12, 3),
    (-0.0374401334235, 3, 16, 3),
    (0.143387157569, 5, 22, 4),
    (-0.134919690833, 5, 24, 4),
    (-0.0231512250535, 6, 16, 4),
    (0.0123631254929, 7, 24, 4),
    (0.00210583219729, 8, 8, 4),
    (-0.000339585190264, 10, 2, 4),
    (0.00559936517716, 4, 28, 5),
    (-0.000303351180556, 8, 14, 6),
]).T  # fmt: skip
# n, d, t, alpha, beta, gamma in n x^d y^t exp(-alpha (x - 1)^2 - beta (y - gamma)^2).
_BELLS = np.array([
    (-213.654886883, 2, 1, 25, 325, 1.16),
    (26641.5691493, 2, 0, 25, 300, 1.19),
    (-24027.2122046, 2, 1, 25, 300, 1.19),
    (-283.41603424, 3, 3, 15, 275, 1.25),
    (212.472844002, 3, 3, 20, 275, 1.22),
]).T  # fmt: skip
# n, a, b, B, C of the terms that shape the critical region.
_CRITICAL = np.array([
    (-0.666422765408, 3.5, 0.875, 0.3, 10),
    (0.726086323499, 3.5, 0.925, 0.3, 10),
    (0.0550686686128, 3, 0.875, 1, 12.5),
]).T  # fmt: skip
# The weight and reduced temperature of each vibration of the molecule.
_VIBRATIONS = np.array([
    (1.99427042, 0.62105248, 0.41195293, 1.04028922, 0.08327678),
    (3.15163, 6.11190, 6.77708, 11.32384, 27.08792),
])  # fmt: skip
_VAPOUR_PRESSURE = ((-7.0602087, 1), (1.9391218, 1.5), (-1.6463597, 2), (-3.2995634, 4))
_LIQUID = ((1.9245108, 0.34), (-0.62385555, 0.5), (-0.32731127, 5 / 3), (0.39245142, 11 / 6))
_VAPOUR = (
    (-1.7074879, 0.34), (-0.8227467, 0.5), (-4.6008549, 1), (-10.111178, 7 / 3),
    (-29.742252, 14 / 3),
)  # fmt: skip


def boundary(kelvin: Value) -> tuple[Value, Value, Value]:
    """The boiling pressure, and the densities of liquid and vapour there. Tensors will do."""
    below = 1 - kelvin / CRITICAL_KELVIN
    pressure, liquid, vapour = (
        sum(n * below**power for n, power in terms)
        for terms in (_VAPOUR_PRESSURE, _LIQUID, _VAPOUR)
    )
    return (
        CRITICAL_PRESSURE * exp(pressure * CRITICAL_KELVIN / kelvin),
        CRITICAL_DENSITY * exp(liquid),
        CRITICAL_DENSITY * exp(vapour),
    )


def _derivatives(x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
    """x Fx, x^2 Fxx, y^2 Fyy and x y Fxy of the residual Helmholtz energy F.

    Each term comes with the derivatives of its logarithm, in the same order and with y Fy second.
    """
    x, y = x[..., None], y[..., None]
    n, d, t, c = _POWERS
    decay = np.where(c > 0, x**c, 0)
    powers = n * x**d * y**t * np.exp(-decay), d - c * decay, t, -d - c * (c - 1) * decay, -t, 0

    n, d, t, alpha, beta, gamma = _BELLS
    bells = (
        n * x**d * y**t * np.exp(-alpha * (x - 1) ** 2 - beta * (y - gamma) ** 2),
        d - 2 * alpha * x * (x - 1),
        t - 2 * beta * y * (y - gamma),
        -d - 2 * alpha * x**2,
        -t - 2 * beta * y**2,
        0,
    )

    n, a, b, big_b, big_c = _CRITICAL
    w = (x - 1) ** 2 + 1e-30
    theta, theta_x = 1 - y + 0.7 * w ** (5 / 3), 7 / 3 * (x - 1) * w ** (2 / 3)
    distance = theta**2 + big_b * w**a
    by_x = (2 * theta * theta_x + 2 * a * big_b * (x - 1) * w ** (a - 1)) / distance
    by_y = -2 * theta / distance
    curvature = 2 * theta_x**2 + 98 / 9 * theta * w ** (2 / 3)
    by_xx = (curvature + 2 * a * (2 * a - 1) * big_b * w ** (a - 1)) / distance - by_x**2
    critical = (
        n * x * distance**b * np.exp(-big_c * w - 275 * (y - 1) ** 2),
        1 + x * (b * by_x - 2 * big_c * (x - 1)),
        y * (b * by_y - 550 * (y - 1)),
        -1 + x**2 * (b * by_xx - 2 * big_c),
        y**2 * (b * (2 / distance - by_y**2) - 550),
        x * y * b * (-2 * theta_x / distance - by_x * by_y),
    )
    groups = [
        [(term * each).sum(axis=-1) for each in (lx, lx**2 + lxx, ly**2 + lyy, lx * ly + lxy)]
        for term, lx, ly, lxx, lyy, lxy in (powers, bells, critical)
    ]
    return [first + second + third for first, second, third in zip(*groups, strict=True)]


def _state(density: np.ndarray, kelvin: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pressure, its slope with density, and the adiabatic bulk modulus."""
    y = CRITICAL_KELVIN / kelvin
    fx, fxx, fyy, fxy = _derivatives(density / CRITICAL_DENSITY, y)
    u = _VIBRATIONS[1] * y[..., None]
    capacity = 2.5 + (_VIBRATIONS[0] * u**2 * np.exp(-u) / (1 - np.exp(-u)) ** 2).sum(axis=-1) - fyy
    ideal, isothermal = _GAS_CONSTANT * kelvin, 1 + 2 * fx + fxx
    bulk = 0.001 * density * ideal * (isothermal + (1 + fx - fxy) ** 2 / capacity)
    return density * ideal * (1 + fx), ideal * isothermal, bulk


def _density(kelvin: np.ndarray, pressure: np.ndarray) -> np.ndarray:
    """By Newton's method, within a bracket that holds the stable phase alone."""
    boiling, liquid, vapour = boundary(np.minimum(kelvin, CRITICAL_KELVIN))
    cold, dense = kelvin < CRITICAL_KELVIN, pressure > boiling
    low = np.where(cold & dense, 0.995 * liquid, _LIGHTEST)
    high = np.where(cold & ~dense, 1.005 * vapour, _DENSEST)
    density = np.clip(pressure / (_GAS_CONSTANT * kelvin), low, np.minimum(high, 1.2))
    for _ in range(_MOST_STEPS):
        trial_pressure, slope, _ = _state(density, kelvin)
        above = trial_pressure > pressure
        low, high = np.where(above, low, density), np.where(above, density, high)
        newton = density - (trial_pressure - pressure) / slope
        previous = density
        density = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
        if not (np.abs(density / previous - 1) > 1e-12).any():
            break
    return density


def solve(kelvin: np.ndarray, pressure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The bulk modulus and the density."""
    kelvin, pressure = np.broadcast_arrays(kelvin, pressure)
    density = _density(kelvin, pressure)
    return _state(density, kelvin)[2], density


def solve_with_slopes(kelvin: np.ndarray, pressure: np.ndarray) -> list[np.ndarray]:
    """Also the slopes of the modulus by temperature and by pressure, then those of the density."""
    bulk, density = solve(kelvin, pressure)
    (p_rho, _, k_rho), (p_t, _, k_t) = (
        [each.imag / _COMPLEX_STEP for each in _state(*state)]
        for state in (
            (density + 1j * _COMPLEX_STEP, kelvin),
            (density, kelvin + 1j * _COMPLEX_STEP),
        )
    )
    rho_t, rho_p = -p_t / p_rho, 1 / p_rho
    return [bulk, density, k_t + k_rho * rho_t, k_rho * rho_p, rho_t, rho_p]
