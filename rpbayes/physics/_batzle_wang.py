"""Brine, oil and gas at reservoir conditions, after Batzle and Wang (1992).

Their velocity fits are in m/s. The limits beyond which these functions give NaN are generous
readings of customary ranges, not tested limits of accuracy.
"""

from __future__ import annotations

from ._backend import Value, exp, polynomial, sqrt
from ._formula import formula, valid_where
from ._ranges import PRESSURE, TEMPERATURE, Range
from ._records import Fluid

_SALINITY = Range(0, 1, too_high="Give a mass fraction: divide ppm by 1e6, or percent by 100")
_OIL_DENSITY = Range(
    0, 2, "g/cc", "Convert API gravity with api_to_density, or divide kg/m3 by 1000", open_low=True
)
_GAS_GRAVITY = Range(0, 6, too_high="Give the density relative to that of air", open_low=True)
_GAS_OIL_RATIO = Range(0, 1e6, "L/L")

_GAS_CONSTANT = 8.314462618

# Row i, column j multiplies temperature^i pressure^j.
_WATER_VELOCITY = (
    (1402.85, 1.524, 3.437e-3, -1.197e-5),
    (4.871, -0.0111, 1.739e-4, -1.628e-6),
    (-0.04783, 2.747e-4, -2.135e-6, 1.237e-8),
    (1.487e-4, -6.503e-7, -1.455e-8, 1.327e-10),
    (-2.197e-7, 7.987e-10, 5.230e-11, -4.614e-13),
)


def _between(value: Value, low: float, high: float) -> Value:
    return (value >= low) & (value <= high)


def _liquid(
    density: Value, velocity: Value, temperature: Value, pressure: Value, *conditions: Value
) -> Fluid:
    return valid_where(
        Fluid(bulk=density * (velocity / 1000) ** 2, density=density),
        _between(temperature, 0, 200),
        pressure <= 100,
        velocity > 0,
        *conditions,
    )


def _oil_velocity(density: Value, temperature: Value, pressure: Value) -> Value:
    return (
        2096 * sqrt(density / (2.6 - density))
        - 3.7 * temperature
        + 4.64 * pressure
        + 0.0115 * (4.12 * sqrt(1.08 / density - 1) - 1) * temperature * pressure
    )


def soluble_gas(temperature: Value, pressure: Value, density: Value, gas_gravity: Value) -> Value:
    """The gas-oil ratio in L/L at the bubble point, for an oil of this reference density."""
    return (
        0.02123 * gas_gravity * (pressure * exp(4.072 / density - 0.00377 * temperature)) ** 1.205
    )


def _is_oil(reference_density: Value) -> Value:
    return (reference_density >= 0.6) & (reference_density < 1.08)


def _is_natural_gas(gas_gravity: Value) -> Value:
    return _between(gas_gravity, 0.55, 1.3)


@formula(api=Range(-60, 400, "degrees API"))
def api_to_density(api: Value) -> Value:
    """An oil's density in g/cc at 15.6 degC and 1 atm, by the definition of API gravity.

        rho = 141.5/(API + 131.5)

    >>> print(api_to_density(10))
    1.0
    """
    return 141.5 / (api + 131.5)


@formula(temperature=TEMPERATURE, pressure=PRESSURE, salinity=_SALINITY)
def batzle_wang_brine(*, temperature: Value, pressure: Value, salinity: Value) -> Fluid:
    """Sodium chloride brine, by the polynomial fits of Batzle and Wang (1992).

        rho = rho_water(T, P) + S (0.668 + 0.44 S + ...)
        V = V_water(T, P) + S (1170 - 9.6 T + ...) + S^1.5 (780 - ...) - 820 S^2
        K = rho V^2

    Temperature is in degC, pore pressure in MPa and salinity a mass fraction (ppm/1e6). The
    velocity fit covers up to about 100 degC and is commonly extended to 150; above that it is an
    extrapolation. NaN outside 0 to 200 degC, above 100 MPa or above a salinity of 0.35.

    >>> water = batzle_wang_brine(temperature=20, pressure=0.1, salinity=0)
    >>> print(water.bulk.round(3), water.density.round(3))
    2.191 0.997
    """
    t, p, s = temperature, pressure, salinity
    water_density = 1 + 1e-6 * (
        polynomial(t, (0, -80, -3.3, 0.00175))
        + p * (polynomial(t, (489, -2, 0.016, -1.3e-5)) - p * (0.333 + 0.002 * t))
    )
    correction = 300 * p - 2400 * p * s + t * (80 + 3 * t - 3300 * s - 13 * p + 47 * p * s)
    density = water_density + s * (0.668 + 0.44 * s + 1e-6 * correction)
    velocity = (
        polynomial(t, [polynomial(p, row) for row in _WATER_VELOCITY])
        + s * (polynomial(t, (1170, -9.6, 0.055, -8.5e-5)) + p * (2.6 - 0.0029 * t - 0.0476 * p))
        + s**1.5 * polynomial(p, (780, -10, 0.16))
        - 820 * s**2
    )
    return _liquid(density, velocity, t, p, s <= 0.35)


@formula(temperature=TEMPERATURE, pressure=PRESSURE, reference_density=_OIL_DENSITY)
def batzle_wang_dead_oil(*, temperature: Value, pressure: Value, reference_density: Value) -> Fluid:
    """Oil with no dissolved gas (Batzle and Wang 1992).

        rho = [r + (0.00277 P - 1.71e-7 P^3)(r - 1.15)^2 + 3.49e-4 P]
              / [0.972 + 3.81e-4 (T + 17.78)^1.175]
        V = 2096 sqrt(r/(2.6 - r)) - 3.7 T + 4.64 P + 0.0115 (4.12 sqrt(1.08/r - 1) - 1) T P

    Temperature is in degC and pore pressure in MPa. The reference density r is in g/cc at
    15.6 degC and 1 atm (see ``api_to_density``), usually 0.7 to 1.0. NaN outside 0 to 200 degC,
    above 100 MPa, or for r outside 0.6 to 1.08.

    >>> oil = batzle_wang_dead_oil(temperature=100, pressure=22.7, reference_density=0.867)
    >>> print(oil.bulk.round(3), oil.density.round(3))
    1.268 0.818
    """
    t, p, r = temperature, pressure, reference_density
    compressed = r + p * (0.00277 - 1.71e-7 * p**2) * (r - 1.15) ** 2 + 3.49e-4 * p
    density = compressed / (0.972 + 3.81e-4 * (t + 17.78) ** 1.175)
    return _liquid(density, _oil_velocity(r, t, p), t, p, _is_oil(r))


@formula(
    temperature=TEMPERATURE,
    pressure=PRESSURE,
    reference_density=_OIL_DENSITY,
    gas_gravity=_GAS_GRAVITY,
    gas_oil_ratio=_GAS_OIL_RATIO,
)
def batzle_wang_live_oil(
    *,
    temperature: Value,
    pressure: Value,
    reference_density: Value,
    gas_gravity: Value,
    gas_oil_ratio: Value,
) -> Fluid:
    """Oil with gas dissolved in it (Batzle and Wang 1992).

        B = 0.972 + 0.00038 (2.4 Rg sqrt(g/r) + T + 17.8)^1.175
        rho = (r + 0.0012 g Rg)/B        V = that of dead oil of density r/(B (1 + 0.001 Rg))

    Units and limits are those of ``batzle_wang_dead_oil``. The gas gravity g is relative to air
    and the gas-oil ratio Rg is in L/L (1 L/L = 5.615 scf/bbl). The density has no further
    correction for pressure, and Rg = 0 does not reproduce dead oil: K is 9% lower at 80 degC and
    30 MPa. NaN for g outside 0.55 to 1.3, and where there would be free gas:

        Rg > 0.02123 g [P exp(4.072/r - 0.00377 T)]^1.205

    >>> oil = batzle_wang_live_oil(
    ...     temperature=114, pressure=49.3, reference_density=0.851,
    ...     gas_gravity=0.582, gas_oil_ratio=123,
    ... )
    >>> print(oil.bulk.round(3), oil.density.round(3))
    0.81 0.681
    """
    t, p, r, g = temperature, pressure, reference_density, gas_gravity
    swelling = 0.972 + 0.00038 * (2.4 * gas_oil_ratio * sqrt(g / r) + t + 17.8) ** 1.175
    density = (r + 0.0012 * g * gas_oil_ratio) / swelling
    velocity = _oil_velocity(r / (swelling * (1 + 0.001 * gas_oil_ratio)), t, p)
    soluble = soluble_gas(t, p, r, g)
    return _liquid(
        density, velocity, t, p, _is_oil(r), _is_natural_gas(g), gas_oil_ratio <= soluble
    )


@formula(temperature=TEMPERATURE, pressure=PRESSURE.positive, gas_gravity=_GAS_GRAVITY)
def batzle_wang_gas(*, temperature: Value, pressure: Value, gas_gravity: Value) -> Fluid:
    """Hydrocarbon gas, with its adiabatic bulk modulus (Batzle and Wang 1992).

        Pr = P/(4.892 - 0.4048 g)        Tr = (T + 273.15)/(94.72 + 170.75 g)
        rho = 28.8 g P/(Z R (T + 273.15))        K = 0.001 gamma P/(1 - (Pr/Z) dZ/dPr)

    Z(Pr, Tr) and gamma(Pr) are fits. Temperature is in degC, pore pressure in MPa, and the gas
    gravity g is relative to air: 0.56 for methane, up to about 1.2. Not for carbon dioxide.
    NaN for g outside 0.55 to 1.3, for Tr outside 1 to 3.5, and near the pseudo-critical point,
    where Pr and Tr are both within 0.1 of 1.

    >>> gas = batzle_wang_gas(temperature=68.5, pressure=18.8, gas_gravity=0.648)
    >>> print(gas.bulk.round(4), gas.density.round(4))
    0.0381 0.1427
    """
    kelvin = temperature + 273.15
    pr = pressure / (4.892 - 0.4048 * gas_gravity)
    tr = kelvin / (94.72 + 170.75 * gas_gravity)
    linear = (0.03 + 0.00527 * (3.5 - tr) ** 3) * pr
    decay = (0.45 + 8 * (0.56 - 1 / tr) ** 2) / tr * pr**1.2
    tail = 0.109 * (3.85 - tr) ** 2 * exp(-decay)
    z = linear + 0.642 * tr - 0.007 * tr**4 - 0.52 + tail
    log_slope = (linear - 1.2 * decay * tail) / z
    gamma = 0.85 + 5.6 / (pr + 2) + 27.1 / (pr + 3.5) ** 2 - 8.7 * exp(-0.65 * (pr + 1))
    gas = Fluid(
        bulk=0.001 * gamma * pressure / (1 - log_slope),
        density=28.8 * gas_gravity * pressure / (z * _GAS_CONSTANT * kelvin),
    )
    return valid_where(
        gas, _is_natural_gas(gas_gravity), _between(tr, 1, 3.5), (tr > 1.1) | (abs(pr - 1) > 0.1)
    )
