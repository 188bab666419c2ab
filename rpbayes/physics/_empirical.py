"""Regressions that give shear velocity or density from P velocity."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType

from rpbayes.errors import InputError, suggest

from ._backend import Value, divisor, maximum, minimum, polynomial, sqrt, total, weighted_sum, where
from ._bounds import harmonic_mean
from ._formula import formula, valid_where
from ._gassmann import _drain
from ._ranges import DENSITY, FLUID, FRACTION, MODULUS, ROUNDING, VELOCITY, WHOLE, Each, Range
from ._records import Fluid, Moduli

_NEWTON_STEPS = 3


@dataclass(frozen=True, kw_only=True)
class GardnerCoefficients:
    """One lithology's ``density = factor Vp^exponent``, in g/cc and km/s.

    >>> GARDNER_COEFFICIENTS["shale"]
    GardnerCoefficients(factor=1.75, exponent=0.265)
    """

    factor: Value
    exponent: Value


@dataclass(frozen=True, kw_only=True)
class GreenbergCastagnaCoefficients:
    """One lithology's ``Vs = intercept + slope Vp + curvature Vp^2``, with brine, in km/s.

    >>> GREENBERG_CASTAGNA_COEFFICIENTS["shale"]
    GreenbergCastagnaCoefficients(intercept=-0.86735, slope=0.76969, curvature=0.0)
    """

    intercept: Value
    slope: Value
    curvature: Value = 0.0


type _Trends = Sequence[GreenbergCastagnaCoefficients]

GARDNER_COEFFICIENTS: Mapping[str, GardnerCoefficients] = MappingProxyType(
    {
        "sandstone": GardnerCoefficients(factor=1.66, exponent=0.261),
        "shale": GardnerCoefficients(factor=1.75, exponent=0.265),
        "limestone": GardnerCoefficients(factor=1.36, exponent=0.386),
        "dolomite": GardnerCoefficients(factor=1.74, exponent=0.252),
        "anhydrite": GardnerCoefficients(factor=2.19, exponent=0.160),
    }
)
"""Gardner's relation by lithology, from Castagna et al. (1993)."""

GREENBERG_CASTAGNA_COEFFICIENTS: Mapping[str, GreenbergCastagnaCoefficients] = MappingProxyType(
    {
        "sandstone": GreenbergCastagnaCoefficients(intercept=-0.85588, slope=0.80416),
        "shale": GreenbergCastagnaCoefficients(intercept=-0.86735, slope=0.76969),
        "limestone": GreenbergCastagnaCoefficients(
            intercept=-1.03049, slope=1.01677, curvature=-0.05508
        ),
        "dolomite": GreenbergCastagnaCoefficients(intercept=-0.07775, slope=0.58321),
    }
)
"""The trends of Greenberg and Castagna (1992)."""

_COEFFICIENT = Range(-100, 100, too_high="Give the coefficients for velocities in km/s")
_TRENDS = Each(dict.fromkeys(("intercept", "slope", "curvature"), _COEFFICIENT))


@formula(vp=VELOCITY.positive, factor=DENSITY.positive, exponent=Range(-10, 10))
def gardner(vp: Value, *, factor: Value = 1.741, exponent: Value = 0.25) -> Value:
    """Bulk density in g/cc from P velocity in km/s (Gardner et al. 1974).

        rho = factor Vp^exponent

    For brine-saturated sediments with Vp of about 1.5 to 6, but not coal or evaporites. The
    default factor is the published 0.23 for ft/s. ``GARDNER_COEFFICIENTS`` holds values by
    lithology.

    >>> shale = GARDNER_COEFFICIENTS["shale"]
    >>> print(gardner(3.0).round(3))
    2.291
    >>> print(gardner(3.0, factor=shale.factor, exponent=shale.exponent).round(3))
    2.341
    """
    return factor * vp**exponent


def _by_lithology(
    fractions: Mapping[str, Value], coefficients: Mapping[str, GreenbergCastagnaCoefficients] | None
) -> tuple[list[Value], _Trends]:
    coefficients = {} if coefficients is None else coefficients
    for argument, given in (("fractions", fractions), ("coefficients", coefficients)):
        if not hasattr(given, "keys"):
            cause = f"{argument} must be given by lithology, not as a {type(given).__name__}"
            raise InputError(cause, remedy='Give a dictionary with keys such as "sandstone"')
    fractions = dict(fractions)
    known = {**GREENBERG_CASTAGNA_COEFFICIENTS, **coefficients}
    for name in fractions:
        if name not in known:
            cause = f"There are no coefficients for the lithology '{name}'"
            raise InputError(cause, remedy=suggest(str(name), known))
    for name, trend in coefficients.items():
        if name not in fractions and name not in GREENBERG_CASTAGNA_COEFFICIENTS:
            cause = f"There are coefficients for '{name}', but no fraction"
            raise InputError(cause, remedy=suggest(str(name), fractions))
        if not isinstance(trend, GreenbergCastagnaCoefficients):
            cause = f"The coefficients for '{name}' are a {type(trend).__name__}"
            raise InputError(cause, remedy="Build them with GreenbergCastagnaCoefficients")
    return list(fractions.values()), [known[name] for name in fractions]


def _pure_velocities(vp: Value, trends: _Trends) -> list[Value]:
    return [polynomial(vp, (each.intercept, each.slope, each.curvature)) for each in trends]


def brine_shear_velocity(vp: Value, fractions: Sequence[Value], trends: _Trends) -> Value:
    pure = _pure_velocities(vp, trends)
    return (weighted_sum(pure, fractions) + harmonic_mean(pure, fractions)) / 2


def _shear_velocity_slope(vp: Value, fractions: Sequence[Value], trends: _Trends) -> Value:
    """The derivative of ``brine_shear_velocity`` with respect to Vp."""
    pure = _pure_velocities(vp, trends)
    harmonic = harmonic_mean(pure, fractions)
    return total(
        fraction * (trend.slope / 2 + trend.curvature * vp) * (1 + (harmonic / divisor(vs)) ** 2)
        for fraction, trend, vs in zip(fractions, trends, pure, strict=True)
    )


def _rigid(vp: Value, fractions: Sequence[Value], trends: _Trends) -> Value:
    """Where every lithology that is present has a positive shear velocity."""
    return harmonic_mean(_pure_velocities(vp, trends), fractions) > 0


@formula(vp=VELOCITY.positive, fractions=WHOLE, coefficients=_TRENDS)
def _with_brine(vp: Value, fractions: Sequence[Value], coefficients: _Trends) -> Value:
    vs = brine_shear_velocity(vp, fractions, coefficients)
    return valid_where(vs, _rigid(vp, fractions, coefficients))


def greenberg_castagna(
    vp: Value,
    *,
    fractions: Mapping[str, Value],
    coefficients: Mapping[str, GreenbergCastagnaCoefficients] | None = None,
) -> Value:
    """Shear velocity of brine-saturated rock from its P velocity (Greenberg and Castagna 1992).

        Vs_i = intercept_i + slope_i Vp + curvature_i Vp^2        Vs = (<Vs_i> + 1/<1/Vs_i>)/2

    Velocities are in km/s. ``fractions`` gives each lithology's share of the solid, and they sum
    to 1. ``coefficients`` replaces or adds to ``GREENBERG_CASTAGNA_COEFFICIENTS``, which has
    sandstone, shale, limestone and dolomite. The trends vary by basin: a Gulf of Mexico study
    (Rev. Tec. Ing. Univ. Zulia 43(1), 2020) finds slopes of 0.75416 for sandstone and 0.744063
    for shale. Meant for consolidated rock. NaN where a lithology that is present has Vs_i of 0 or
    less, which for the textbook shale is below a Vp of 1.13.

    >>> print(greenberg_castagna(2.76, fractions={"sandstone": 0.5, "shale": 0.5}).round(3))
    1.309
    >>> gulf = {"sandstone": GreenbergCastagnaCoefficients(intercept=-0.85588, slope=0.75416)}
    >>> print(greenberg_castagna(3.0, fractions={"sandstone": 1}, coefficients=gulf).round(3))
    1.407
    """
    return _with_brine(vp, *_by_lithology(fractions, coefficients))


def brine_equivalent(
    vp: Value,
    *,
    density: Value,
    porosity: Value,
    fractions: Sequence[Value],
    trends: _Trends,
    mineral: Moduli,
    fluid: Fluid,
    brine: Fluid,
) -> tuple[Value, Value]:
    """Vp and density that the rock would have with brine, if it then lay on the trends.

    Newton's method finds the bulk modulus that brine adds. Where the rock implies a dry frame
    below 0 or above the mineral, brine adds what it would add at that limit, so the result is
    continuous across it.
    """
    solid = mineral.bulk
    wet_density = density + porosity * (brine.density - fluid.density)
    contrast = brine.bulk / (solid - brine.bulk) - fluid.bulk / (solid - fluid.bulk)
    suspension = harmonic_mean([solid, fluid.bulk], [1 - porosity, porosity])
    largest_deficit = 1 - suspension / solid
    p_wave = density * vp**2

    gain: Value = 0.0
    for _ in range(_NEWTON_STEPS):
        wet_vp = sqrt((p_wave + gain) / wet_density)
        wet_vs = brine_shear_velocity(wet_vp, fractions, trends)
        deficit = 1 - (p_wave - 4 / 3 * wet_density * wet_vs**2) / solid
        held = maximum(minimum(deficit, largest_deficit), 0.0)
        # By Gassmann's equation, brine leaves this share of the deficit 1 - K/K0.
        left = porosity / divisor(porosity + contrast * held)
        response = where((deficit > 0) & (deficit < largest_deficit), 1 - left**2, 0.0)
        stiffening = 4 / 3 * wet_vs / wet_vp * _shear_velocity_slope(wet_vp, fractions, trends)
        # The floor is reached only by trends so steep that K falls as Vp rises.
        derivative = maximum(1 - response * stiffening, 0.1)
        gain = gain + (solid * held * (1 - left) - gain) / derivative
    return sqrt((p_wave + gain) / wet_density), wet_density


@formula(
    vp=VELOCITY.positive,
    density=DENSITY.positive,
    porosity=FRACTION,
    fractions=WHOLE,
    coefficients=_TRENDS,
    mineral={"bulk": MODULUS.positive},
    fluid=FLUID,
    brine=FLUID,
)
def _with_hydrocarbon(
    vp: Value,
    density: Value,
    porosity: Value,
    fractions: Sequence[Value],
    coefficients: _Trends,
    mineral: Moduli,
    fluid: Fluid,
    brine: Fluid,
) -> Value:
    wet_vp, wet_density = brine_equivalent(
        vp,
        density=density,
        porosity=porosity,
        fractions=fractions,
        trends=coefficients,
        mineral=mineral,
        fluid=fluid,
        brine=brine,
    )
    vs = brine_shear_velocity(wet_vp, fractions, coefficients) * sqrt(wet_density / density)
    _, drained = _drain(density * (vp**2 - 4 / 3 * vs**2), mineral.bulk, fluid.bulk, porosity)
    difference = abs(brine.bulk - fluid.bulk) + abs(brine.density - fluid.density)
    unchanged = porosity * difference <= ROUNDING**1.5
    physical = drained & (density > porosity * fluid.density)
    return valid_where(vs, _rigid(wet_vp, fractions, coefficients), unchanged | physical)


def greenberg_castagna_hydrocarbon(
    vp: Value,
    *,
    density: Value,
    porosity: Value,
    fractions: Mapping[str, Value],
    mineral: Moduli,
    fluid: Fluid,
    brine: Fluid,
    coefficients: Mapping[str, GreenbergCastagnaCoefficients] | None = None,
) -> Value:
    """Shear velocity of rock that holds hydrocarbons (Greenberg and Castagna 1992).

        rho_b = rho + phi (rho_brine - rho_fluid)        G = rho_b GC(V)^2
        rho_b V^2 = Gassmann(rho Vp^2 - 4G/3; fluid to brine) + 4G/3        Vs = sqrt(G/rho)

    GC is ``greenberg_castagna``, whose ``fractions`` and ``coefficients`` these are, and V is the
    P velocity with brine, found by Newton's method. ``vp`` in km/s, ``density`` in g/cc and the
    mixed pore ``fluid`` are those in place, as is the result. If the fluid is the brine, or the
    porosity is 0, this is ``greenberg_castagna``. Otherwise it is NaN where the dry frame that
    the rock implies is below 0, above the mineral or without mass.

    >>> vs = greenberg_castagna_hydrocarbon(
    ...     2.882,
    ...     density=2.047,
    ...     porosity=0.244,
    ...     fractions={"sandstone": 0.851, "shale": 0.149},
    ...     mineral=Moduli(34.6, 40),
    ...     fluid=Fluid(0.06, 0.18),
    ...     brine=Fluid(2.5, 1.01),
    ... )
    >>> print(vs.round(3))
    1.707
    """
    shares, trends = _by_lithology(fractions, coefficients)
    return _with_hydrocarbon(vp, density, porosity, shares, trends, mineral, fluid, brine)
