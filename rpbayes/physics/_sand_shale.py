"""Mixtures of sand and shale.

C is the shale's share of the bulk rock, with its pores. phis is the porosity of the clean sand
and phih that of the shale.
"""

from __future__ import annotations

from ._backend import Value, divisor, flat_sqrt, maximum, weighted_sum, where
from ._bounds import harmonic_mean, mix_in_reference
from ._formula import formula, valid_where
from ._gassmann import saturated_bulk
from ._ranges import ELASTIC, FRACTION, MODULI, MODULUS, ROUNDING
from ._records import Elastic, Fluid, Moduli


def dispersed_porosity(shale_fraction: Value, sand_porosity: Value, shale_porosity: Value) -> Value:
    return maximum(sand_porosity - shale_fraction, 0.0) + shale_fraction * shale_porosity


def pore_fill_bulk(clay: Value, fluid: Value, clay_share: Value) -> Value:
    return harmonic_mean([clay, fluid], [clay_share, 1 - clay_share])


@formula(shale_fraction=FRACTION, sand_porosity=FRACTION, shale_porosity=FRACTION)
def dispersed_shale_porosity(
    shale_fraction: Value, *, sand_porosity: Value, shale_porosity: Value
) -> Value:
    """Total porosity as shale first fills a sand's pores and then replaces its grains.

        phi = phis - C (1 - phih)   for C <= phis        phi = C phih   for C >= phis

    ``shale_fraction`` C is of the bulk rock and includes the shale's pores. The porosity is
    least, phis phih, at C = phis. Clay then makes up C (1 - phih)/(1 - phi) of the solid, from
    which ``bulk_density`` follows. For grains much larger than the clay.

    Source: Marion (1990), Yin (1992).

    >>> dispersed_shale_porosity([0, 0.4, 1], sand_porosity=0.4, shale_porosity=0.5)
    array([0.4, 0.2, 0.5])
    """
    return dispersed_porosity(shale_fraction, sand_porosity, shale_porosity)


@formula(sand=MODULI, shale=MODULI, grain=MODULI, shale_fraction=FRACTION, sand_porosity=FRACTION)
def dvorkin_gutierrez(
    *, sand: Moduli, shale: Moduli, grain: Moduli, shale_fraction: Value, sand_porosity: Value
) -> Moduli:
    """Moduli in GPa of sand with dispersed shale (Dvorkin and Gutierrez 2001).

        C >= phis:  HS({C, shale}, {1 - C, grain}; shale)
        C <= phis:  HS({1 - C/phis, sand}, {C/phis, the above at C = phis}; sand)

    HS is the Hashin-Shtrikman form about the medium after the semicolon. ``sand`` and ``shale``
    are the porous packs, both dry or both saturated, and ``grain`` is the sand's solid.
    ``shale_fraction`` C is of the bulk rock and includes the shale's pores. The result is
    continuous, with a kink at C = phis; its porosity is ``dispersed_shale_porosity``. For
    uncemented rock with grains much larger than the clay.

    >>> rock = dvorkin_gutierrez(
    ...     sand=Moduli(7.66, 2.03),
    ...     shale=Moduli(5.63, 2.06),
    ...     grain=Moduli(37, 44),
    ...     shale_fraction=[0, 0.5, 1],
    ...     sand_porosity=0.368,
    ... )
    >>> rock.bulk.round(2)
    array([ 7.66, 11.09,  5.63])
    """
    grain_supported = shale_fraction <= sand_porosity
    matrix = where(grain_supported, sand_porosity, shale_fraction)
    sandy_shale = mix_in_reference([shale, grain], [matrix, 1 - matrix], shale)
    filled = shale_fraction / divisor(matrix)
    shaly_sand = mix_in_reference([sand, sandy_shale], [1 - filled, filled], sand)
    return Moduli(
        bulk=where(grain_supported, shaly_sand.bulk, sandy_shale.bulk),
        shear=where(grain_supported, shaly_sand.shear, sandy_shale.shear),
    )


@formula(
    dry_sand=MODULI,
    grain={"bulk": MODULUS.positive},
    clay={"bulk": MODULUS.positive},
    fluid={"bulk": MODULUS},
    shale_fraction=FRACTION,
    sand_porosity=FRACTION,
    shale_porosity=FRACTION,
)
def yin_marion(
    dry_sand: Moduli,
    *,
    grain: Moduli,
    clay: Moduli,
    fluid: Fluid,
    shale_fraction: Value,
    sand_porosity: Value,
    shale_porosity: Value,
) -> Moduli:
    """Saturated moduli in GPa of sand whose clay is part of the pore fill (Marion 1990; Yin 1992).

        x = C (1 - phih)/phis        1/Kfill = x/Kclay + (1 - x)/Kf
        K = Gassmann(Kd; grain, Kfill, phis)        G = Gd

    ``grain`` and ``clay`` are the solids. ``shale_fraction`` C is of the bulk rock and includes
    the shale's pores; the porosity is ``dispersed_shale_porosity``. Unverified: the Reuss average
    for the fill is the usual choice, and has not been checked against Marion.

    NaN where ``gassmann_saturate`` is, and for C > phis, where shale bears the load. Use
    ``dvorkin_gutierrez`` there; the two do not join continuously.

    >>> rock = yin_marion(
    ...     Moduli(5.85, 6.0),
    ...     grain=Moduli(37, 44),
    ...     clay=Moduli(21, 7),
    ...     fluid=Fluid(2.25, 1.0),
    ...     shale_fraction=0.294,
    ...     sand_porosity=0.372,
    ...     shale_porosity=0.326,
    ... )
    >>> print(rock.bulk.round(2), rock.shear)
    12.98 6.0
    """
    clay_share = shale_fraction * (1 - shale_porosity) / divisor(sand_porosity)
    fill = pore_fill_bulk(clay.bulk, fluid.bulk, clay_share)
    bulk, valid = saturated_bulk(dry_sand.bulk, grain.bulk, fill, sand_porosity)
    grain_supported = shale_fraction <= sand_porosity + ROUNDING
    return valid_where(Moduli(bulk=bulk, shear=dry_sand.shear), valid, grain_supported)


@formula(sand=ELASTIC, shale=ELASTIC, shale_fraction=FRACTION)
def laminated_sand_shale(*, sand: Elastic, shale: Elastic, shale_fraction: Value) -> Elastic:
    """Velocities across thin layers of sand and shale (Dvorkin and Gutierrez 2001).

        1/M = (1 - C)/Msand + C/Mshale        1/G likewise        rho = (1 - C) rhosand + C rhoshale

    M is the P-wave modulus; these are the C33 and C44 of Backus (1962). ``sand`` and ``shale``
    are the porous, saturated layers in km/s and g/cc, so substitute fluids in the sand first.
    ``shale_fraction`` C is the shale's share of the thickness, and the porosity is
    (1 - C) phis + C phih. For waves that travel normal to layers much thinner than a wavelength.

    >>> rock = laminated_sand_shale(
    ...     sand=Elastic(3.21, 1.81, 2.17), shale=Elastic(2.71, 0.951, 2.54), shale_fraction=0.463
    ... )
    >>> print(rock.vp.round(3), rock.vs.round(3), rock.density.round(3))
    2.957 1.242 2.341
    """
    layers, shares = [sand, shale], [1 - shale_fraction, shale_fraction]
    density = weighted_sum([layer.density for layer in layers], shares)
    p_wave = harmonic_mean([layer.density * layer.vp**2 for layer in layers], shares)
    shear = harmonic_mean([layer.density * layer.vs**2 for layer in layers], shares)
    return Elastic(vp=flat_sqrt(p_wave / density), vs=flat_sqrt(shear / density), density=density)
