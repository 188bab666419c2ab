"""VTI rock from its parts: thin layers, kerogen and pore fluid."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._backend import Value, weighted_sum, where
from .._formula import formula, valid_where
from .._ranges import FRACTION, MODULUS, ROUNDING, SOLID, WHOLE, Each, Range
from .._records import Fluid, Moduli
from ._stiffness import STIFFNESS, Stiffness, is_stable, layered_stiffness

_PORES: dict[str, Any] = {
    "mineral": {"bulk": MODULUS.positive},
    "fluid": {"bulk": MODULUS},
    "porosity": FRACTION,
}


def _average(layers: Sequence[Stiffness], fractions: Sequence[Value]) -> Stiffness:
    terms = [(1 / c.c33, 1 / c.c44, c.c66, c.c13 / c.c33, c.c11 - c.c13**2 / c.c33) for c in layers]
    return layered_stiffness([weighted_sum(term, fractions) for term in zip(*terms, strict=True)])


@formula(layers=Each(STIFFNESS), fractions=WHOLE)
def backus_vti(layers: Sequence[Stiffness], *, fractions: Sequence[Value]) -> Stiffness:
    """The average of VTI layers with one axis, much thinner than the wavelength (Backus 1962).

        C33 = 1/<1/C33>        C44 = 1/<1/C44>        C66 = <C66>        C13 = C33 <C13/C33>
        C11 = <C11 - C13^2/C33> + C13^2/C33

    Stiffnesses are in GPa, and ``fractions`` of the thickness. NaN unless every layer is stable.

    >>> layers = [Stiffness(60, 20, 50, 16, 21), Stiffness(9.5, 5.5, 9.5, 2, 2)]
    >>> print(backus_vti(layers, fractions=[0.75, 0.25]).c33.round(2))
    24.2
    """
    return valid_where(_average(layers, fractions), *map(is_stable, layers))


@formula(mineral=STIFFNESS, kerogen=SOLID, fraction=FRACTION, lenticularity=Range(0, 10))
def vernik_nur(
    mineral: Stiffness, kerogen: Moduli, *, fraction: Value, lenticularity: Value = 0.0
) -> Stiffness:
    """Organic shale as layers of VTI mineral and isotropic kerogen (Vernik and Nur 1992).

    It is ``backus_vti`` with this ``fraction`` of kerogen. There are no pores: put them into the
    mineral layer first. Continuous layers are too stiff along the bedding, since clay forms lenses,
    so the mineral layer's C11 and C66 first move towards kerogen's (Vernik and Landis 1996):

        C <- A C + (1 - A) Ckerogen        A = 1 - lenticularity fraction

    That step is unverified. Usual values run from 0 to 2, and do not alter the vertical velocities.
    NaN if A is below 0, or the softened layer is not stable.

    >>> shale = vernik_nur(
    ...     Stiffness(60, 20, 50, 16, 21), Moduli(41 / 6, 2), fraction=0.25, lenticularity=[0, 1]
    ... )
    >>> shale.c11.round(2)
    array([45.37, 35.9 ])
    """
    p_wave, shear = kerogen.bulk + 4 / 3 * kerogen.shear, kerogen.shear
    organic = Stiffness(p_wave, p_wave - 2 * shear, p_wave, shear, shear)
    lost, c = lenticularity * fraction, mineral
    lenses = Stiffness(
        c.c11 + lost * (p_wave - c.c11), c.c13, c.c33, c.c44, c.c66 + lost * (shear - c.c66)
    )
    average = _average([lenses, organic], [1 - fraction, fraction])
    return valid_where(average, lost <= 1, is_stable(lenses))


def _biot(c: Stiffness, mineral: Moduli) -> tuple[Value, Value, Value]:
    """Biot's coefficients along the bedding and normal to it, and their mean over directions."""
    along = 1 - (2 * (c.c11 - c.c66) + c.c13) / (3 * mineral.bulk)
    normal = 1 - (2 * c.c13 + c.c33) / (3 * mineral.bulk)
    return along, normal, (2 * along + normal) / 3


def _stiffened(c: Stiffness, along: Value, normal: Value, modulus: Value) -> Stiffness:
    c11, c13 = c.c11 + modulus * along**2, c.c13 + modulus * along * normal
    return Stiffness(c11, c13, c.c33 + modulus * normal**2, c.c44, c.c66)


@formula(dry=STIFFNESS, **_PORES)
def brown_korringa_saturate(
    dry: Stiffness, *, mineral: Moduli, fluid: Fluid, porosity: Value
) -> Stiffness:
    """Stiffnesses in GPa of a dry VTI frame once it holds a fluid (Brown and Korringa 1975).

        b1 = 1 - (C11 + C12 + C13)/(3 K0)        b3 = 1 - (2 C13 + C33)/(3 K0)
        m = Kf/(phi + (b - phi) Kf/K0)        b = (2 b1 + b3)/3
        C11 += m b1^2        C13 += m b1 b3        C33 += m b3^2

    For low frequency, connected pores and one isotropic mineral. Shale breaks these assumptions, so
    substitute in the sand layers and then average. NaN without pores, for a frame that is not
    stable, and for b below the porosity, where the frame is stiffer than its mineral allows.

    >>> wet = brown_korringa_saturate(
    ...     Stiffness(23, 9.65, 13.1, 2.99, 3.98),
    ...     mineral=Moduli(33.9, 30), fluid=Fluid(0.522, 0.7), porosity=0.253,
    ... )
    >>> print(wet.c33.round(2))
    14.04
    """
    along, normal, mean = _biot(dry, mineral)
    modulus = fluid.bulk / (porosity + (mean - porosity) * fluid.bulk / mineral.bulk)
    valid = porosity > 0, is_stable(dry), mean >= porosity - ROUNDING
    return valid_where(_stiffened(dry, along, normal, modulus), *valid)


@formula(saturated=STIFFNESS, **_PORES)
def brown_korringa_dry(
    saturated: Stiffness, *, mineral: Moduli, fluid: Fluid, porosity: Value
) -> Stiffness:
    """The dry frame of a saturated VTI rock, in GPa: the inverse of ``brown_korringa_saturate``.

        m = -Kf/(phi - (b + phi) Kf/K0), with b from the saturated stiffnesses

    The assumptions are those of Brown and Korringa (1975). NaN where the frame is not stable or is
    stiffer than its mineral allows, as often happens at low porosity.

    >>> dry = brown_korringa_dry(
    ...     Stiffness(27.04, 16.5, 20.59, 3.56, 4.67),
    ...     mineral=Moduli(50.3, 30), fluid=Fluid(1.06, 0.8), porosity=0.135,
    ... )
    >>> print(dry.c33.round(2))
    16.89
    """
    along, normal, mean = _biot(saturated, mineral)
    room = porosity - (mean + porosity) * fluid.bulk / mineral.bulk
    dry = _stiffened(saturated, along, normal, -fluid.bulk / where(room > 0, room, 1.0))
    return valid_where(dry, room > 0, is_stable(dry), _biot(dry, mineral)[2] >= porosity - ROUNDING)
