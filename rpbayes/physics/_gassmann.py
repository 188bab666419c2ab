"""Gassmann's (1951) relations between a rock's dry and saturated moduli."""

from __future__ import annotations

from ._backend import Value, flat_sqrt, maximum, sqrt, where
from ._formula import formula, valid_where
from ._ranges import ELASTIC, FLUID, FRACTION, MODULI, MODULUS, ROUNDING
from ._records import Elastic, Fluid, Moduli, moduli_of

_MINERAL = {"bulk": MODULUS.positive}
_PORE_FILL = {"bulk": MODULUS}


def saturated_bulk(
    dry: Value, mineral: Value, fluid: Value, porosity: Value
) -> tuple[Value, Value]:
    """The saturated bulk modulus, and where it is valid."""
    biot = 1 - dry / mineral
    numerator = biot**2 * fluid
    denominator = porosity + (biot - porosity) * (fluid / mineral)
    regular = denominator > 0
    valid = (biot >= -ROUNDING) & (regular | (numerator <= ROUNDING**2))
    return dry + numerator / where(regular, denominator, 1.0), valid


def _drain(saturated: Value, mineral: Value, fluid: Value, porosity: Value) -> tuple[Value, Value]:
    """The dry bulk modulus, and where it is valid."""
    deficit = 1 - saturated / mineral
    contrast = porosity * (mineral - fluid)
    denominator = contrast - deficit * fluid
    regular = (porosity > 0) & (abs(denominator) > 0)
    biot = deficit * where(regular, contrast / where(regular, denominator, 1.0), 1.0)
    valid = (biot >= -ROUNDING) & (biot <= 1 + ROUNDING) & (regular | (porosity <= 0))
    return mineral * maximum(1 - biot, 0.0), valid


@formula(dry=MODULI, mineral=_MINERAL, fluid=_PORE_FILL, porosity=FRACTION)
def gassmann_saturate(dry: Moduli, *, mineral: Moduli, fluid: Fluid, porosity: Value) -> Moduli:
    """Moduli in GPa of a dry frame once its pores hold a fluid (Gassmann 1951).

        b = 1 - Kd/K0        K = Kd + b^2 Kf / (phi + (b - phi) Kf/K0)        G = Gd

    For low frequency, an isotropic rock, connected pores and one effective mineral. A porosity
    of 0 gives the mineral's bulk modulus. NaN where the frame is stiffer than the mineral, or
    where a fluid stiffer than the mineral leaves the denominator below 0.

    >>> wet = gassmann_saturate(
    ...     Moduli(8.68, 7.0), mineral=Moduli(40, 44), fluid=Fluid(0.46, 0.6), porosity=0.088
    ... )
    >>> print(wet.bulk.round(2), wet.shear)
    11.62 7.0
    """
    bulk, valid = saturated_bulk(dry.bulk, mineral.bulk, fluid.bulk, porosity)
    return valid_where(Moduli(bulk=bulk, shear=dry.shear), valid)


@formula(saturated=MODULI, mineral=_MINERAL, fluid=_PORE_FILL, porosity=FRACTION)
def gassmann_dry(saturated: Moduli, *, mineral: Moduli, fluid: Fluid, porosity: Value) -> Moduli:
    """Moduli in GPa of a saturated rock's dry frame: the inverse of ``gassmann_saturate``.

        Kd = [K (phi K0/Kf + 1 - phi) - K0] / [phi K0/Kf + K/K0 - 1 - phi]        Gd = G

    The assumptions are those of Gassmann (1951). At a porosity of 0 there is nothing to drain,
    and the rock is its own frame. NaN where the frame comes out below 0 or above the mineral,
    as it often does for noisy logs at low porosity.

    >>> dry = gassmann_dry(
    ...     Moduli(5.96, 2.0), mineral=Moduli(31.4, 30), fluid=Fluid(1.4, 0.8), porosity=0.295
    ... )
    >>> print(dry.bulk.round(2))
    2.22
    """
    bulk, valid = _drain(saturated.bulk, mineral.bulk, fluid.bulk, porosity)
    return valid_where(Moduli(bulk=bulk, shear=saturated.shear), valid)


@formula(rock=ELASTIC, mineral=_MINERAL, initial=FLUID, final=FLUID, porosity=FRACTION)
def gassmann_substitute(
    rock: Elastic, *, mineral: Moduli, initial: Fluid, final: Fluid, porosity: Value
) -> Elastic:
    """Velocities in km/s and density in g/cc once one pore fluid replaces another.

        K2/(K0 - K2) = K1/(K0 - K1) - Kf1/(phi (K0 - Kf1)) + Kf2/(phi (K0 - Kf2))
        G2 = G1        rho2 = rho1 + phi (rhof2 - rhof1)

    The assumptions are those of Gassmann (1951). At a porosity of 0 there is no fluid to
    replace, and the rock is unchanged. NaN where the dry frame that the rock implies is below 0,
    above the mineral or without mass.

    >>> oil_sand = gassmann_substitute(
    ...     Elastic(vp=3.826, vs=2.34, density=2.31),
    ...     mineral=Moduli(36.8, 44),
    ...     initial=Fluid(2.8, 1.03),
    ...     final=Fluid(1.0, 0.78),
    ...     porosity=0.21,
    ... )
    >>> print(oil_sand.vp.round(3), oil_sand.vs.round(3))
    3.681 2.367
    """
    before = moduli_of(rock)
    dry, drained = _drain(before.bulk, mineral.bulk, initial.bulk, porosity)
    bulk, refilled = saturated_bulk(dry, mineral.bulk, final.bulk, porosity)
    bulk = where(porosity > 0, bulk, before.bulk)
    dry_density = rock.density - porosity * initial.density
    density = dry_density + porosity * final.density
    after = Elastic(
        vp=flat_sqrt((bulk + 4 / 3 * before.shear) / density),
        vs=rock.vs * sqrt(rock.density / density),
        density=density,
    )
    return valid_where(
        after, before.bulk >= 0, dry_density > 0, (drained & refilled) | (porosity <= 0)
    )
