"""The sand and shale models of Vernik and Kachanov (2010).

The equations are reconstructed from two open implementations, not checked against the article.
"""

from __future__ import annotations

from ._backend import Value, exp, flat_sqrt, minimum, polynomial
from ._bounds import harmonic_mean
from ._formula import formula, valid_where
from ._granular import flat_power, poisson_ratio
from ._ranges import DENSITY, EXPONENT, FRACTION, MODULUS, PRESSURE, SOLID, Range
from ._records import Elastic, Moduli

_CONSOLIDATED = {
    "porosity": FRACTION,
    "effective_pressure": PRESSURE,
    "pore_shape_slope": Range(0, 1000),
    "crack_closure": Range(0, 100, "per MPa"),
}
_UNCONSOLIDATED = {
    **_CONSOLIDATED,
    "consolidation_porosity": FRACTION,
    "critical_porosity": FRACTION.positive,
    "p_wave_exponent": EXPONENT,
    "shear_exponent": EXPONENT,
}


def _cracked(
    mineral: Moduli, porosity: Value, pressure: Value, slope: Value, closure: Value
) -> Moduli:
    nu = poisson_ratio(mineral)
    solid = 1 - porosity
    pores = (3.6 + slope * porosity) * porosity
    cracks = (0.3 + 1.6 * porosity) * exp(-closure * pressure)
    in_compression = 16 * (1 - nu**2) / (9 * (1 - 2 * nu))
    in_shear = 32 * (1 - nu) * (5 - nu) / (45 * (2 - nu))
    return Moduli(
        bulk=mineral.bulk * solid / (solid + pores + in_compression * cracks),
        shear=mineral.shear * solid / (solid + pores + in_shear * cracks),
    )


def _loosened(
    rock: Moduli, remaining: Value, p_wave_exponent: Value, shear_exponent: Value
) -> Moduli:
    p_wave = (rock.bulk + 4 / 3 * rock.shear) * flat_power(remaining, p_wave_exponent)
    shear = rock.shear * flat_power(remaining, shear_exponent)
    return Moduli(bulk=p_wave - 4 / 3 * shear, shear=shear)


@formula(mineral=SOLID, **_CONSOLIDATED)
def vernik_kachanov_consolidated(
    mineral: Moduli,
    *,
    porosity: Value,
    effective_pressure: Value,
    pore_shape_slope: Value = 10.0,
    crack_closure: Value = 0.07,
) -> Moduli:
    """Dry moduli in GPa of sandstone with pores, and cracks that close under pressure.

        Kd = K0 / (1 + (p phi + A eta)/(1 - phi))      A = 16 (1 - nu^2) / (9 (1 - 2nu))
        Gd = G0 / (1 + (p phi + B eta)/(1 - phi))      B = 32 (1 - nu)(5 - nu) / (45 (2 - nu))
        p = 3.6 + b phi                                eta = (0.3 + 1.6 phi) exp(-d P)

    ``effective_pressure`` P is in MPa, ``crack_closure`` d per MPa, and ``pore_shape_slope`` b is
    customarily 8 to 12. Meant for porosity from 0.03 to the consolidation porosity, 0.22 to 0.30.
    Cracks remain at a porosity of 0, so the mineral is reached only at high pressure.

    Source: Vernik and Kachanov (2010). Unverified against the article, and implementations
    disagree on d: 0.07 in rokpy, 0.02 + 0.003 P in bruges.

    >>> dry = vernik_kachanov_consolidated(Moduli(35.6, 33), porosity=0.15, effective_pressure=20)
    >>> print(dry.bulk.round(1), dry.shear.round(1))
    15.6 15.4
    """
    return _cracked(mineral, porosity, effective_pressure, pore_shape_slope, crack_closure)


@formula(mineral=SOLID, **_UNCONSOLIDATED)
def vernik_kachanov_unconsolidated(
    mineral: Moduli,
    *,
    porosity: Value,
    effective_pressure: Value,
    pore_shape_slope: Value = 10.0,
    crack_closure: Value = 0.07,
    consolidation_porosity: Value = 0.26,
    critical_porosity: Value = 0.36,
    p_wave_exponent: Value = 2.0,
    shear_exponent: Value = 2.05,
) -> Moduli:
    """Dry moduli in GPa of loose sand, between the consolidation and the critical porosity.

        Md = Mcon r^n        Gd = Gcon r^m        r = (phic - phi)/(phic - phicon)

    M is K + 4G/3, and Mcon and Gcon are `vernik_kachanov_consolidated` at phicon, customarily
    0.22 to 0.30, with phic 0.30 to 0.42. ``effective_pressure`` is in MPa. Both moduli are 0
    above phic. NaN below phicon, if phicon is not below phic, or where n > m makes K negative.

    Source: Vernik and Kachanov (2010). Unverified: it rests on one implementation, bruges.

    >>> vernik_kachanov_unconsolidated(
    ...     Moduli(35.6, 33), porosity=[0.2, 0.4], effective_pressure=20
    ... ).shear
    array([nan,  0.])
    """
    rock = _cracked(
        mineral, consolidation_porosity, effective_pressure, pore_shape_slope, crack_closure
    )
    span = critical_porosity - consolidation_porosity
    dry = _loosened(rock, (critical_porosity - porosity) / span, p_wave_exponent, shear_exponent)
    return valid_where(dry, porosity >= consolidation_porosity, span > 0, dry.bulk >= 0)


@formula(mineral=SOLID, **_UNCONSOLIDATED)
def vernik_kachanov_sand(
    mineral: Moduli,
    *,
    porosity: Value,
    effective_pressure: Value,
    pore_shape_slope: Value = 10.0,
    crack_closure: Value = 0.07,
    consolidation_porosity: Value = 0.26,
    critical_porosity: Value = 0.36,
    p_wave_exponent: Value = 2.0,
    shear_exponent: Value = 2.05,
) -> Moduli:
    """Dry moduli in GPa of sand at any porosity (Vernik and Kachanov 2010).

    `vernik_kachanov_consolidated` up to the consolidation porosity and
    `vernik_kachanov_unconsolidated` above it, which see for equations, units and what is
    unverified. The two join with a kink, and both moduli are 0 above the critical porosity.

    >>> vernik_kachanov_sand(
    ...     Moduli(35.6, 33), porosity=[0.15, 0.4], effective_pressure=20
    ... ).shear.round(1)
    array([15.4,  0. ])
    """
    consolidated = minimum(porosity, consolidation_porosity)
    rock = _cracked(mineral, consolidated, effective_pressure, pore_shape_slope, crack_closure)
    span = critical_porosity - consolidation_porosity
    remaining = minimum((critical_porosity - porosity) / span, 1.0)
    dry = _loosened(rock, remaining, p_wave_exponent, shear_exponent)
    return valid_where(dry, span > 0, dry.bulk >= 0)


@formula(
    clay=FRACTION,
    porosity=FRACTION,
    solid_density=DENSITY.positive,
    brine_density=DENSITY.positive,
    clay_modulus=MODULUS.positive,
    nonclay_modulus=MODULUS.positive,
    exponent=EXPONENT,
)
def vernik_kachanov_shale(
    *,
    clay: Value,
    porosity: Value,
    solid_density: Value = 2.73,
    brine_density: Value = 1.0,
    clay_modulus: Value = 33.4,
    nonclay_modulus: Value = 96.0,
    exponent: Value = 5.2,
) -> Elastic:
    """Velocities in km/s normal to bedding, and density in g/cc, of brine-saturated shale.

        C33 = (1 - phi)^(k - 1.3c) / (c/M_clay + (1 - c)/M_nonclay)        Vp = sqrt(C33/rho)
        Vs = sqrt(0.00284 Vp^4 + 0.287 Vp^2 - 0.79)

    ``clay`` c is dry clay as a fraction of the solid, and ``exponent`` is k. The two moduli are
    P-wave moduli in GPa, the clay's normal to bedding. No Gassmann step follows. Meant for shale
    without organic matter and a porosity below 0.4. NaN where Vp is below 1.638 km/s, as Vs is
    then not real, and where k - 1.3c is not positive.

    Source: Vernik and Kachanov (2010). Unverified: the C33 law rests on one implementation, bruges.

    >>> shale = vernik_kachanov_shale(clay=0.377, porosity=0.1, solid_density=2.72)
    >>> print(shale.vp.round(3), shale.vs.round(3))
    3.666 1.892
    """
    solid = harmonic_mean([clay_modulus, nonclay_modulus], [clay, 1 - clay])
    power = exponent - 1.3 * clay
    density = (1 - porosity) * solid_density + porosity * brine_density
    vp_squared = solid * flat_power(1 - porosity, power) / density
    vs_squared = polynomial(vp_squared, (-0.79, 0.287, 0.00284))
    shale = Elastic(vp=flat_sqrt(vp_squared), vs=flat_sqrt(vs_squared), density=density)
    return valid_where(shale, vs_squared >= 0, power > 0)
