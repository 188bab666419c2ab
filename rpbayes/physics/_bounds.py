"""Bounds on the moduli of a mixture, and their averages. <x> is the volume average of x."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from ._backend import (
    Value,
    divisor,
    every,
    everywhere,
    is_tensor,
    maximum,
    minimum,
    total,
    weighted_sum,
    where,
)
from ._formula import formula
from ._ranges import MODULI, WHOLE, Each
from ._records import Bounds, Moduli, midpoint

# A share this small is the rounding error of "1 minus the others", not a phase.
_ABSENT = 1e-14


def zeta(reference: Moduli) -> Value:
    """G (9K + 8G) / (6 (K + 2G)), which is 0 when G is."""
    bulk, shear = reference.bulk, reference.shear
    return shear * (9 * bulk + 8 * shear) / (6 * divisor(bulk + 2 * shear))


def harmonic_mean(
    moduli: Sequence[Value], fractions: Sequence[Value], shift: Value | None = None
) -> Value:
    """1/<1/(M + shift)> - shift: 0 if a phase that is present has M + shift = 0."""
    weights, rigid = [], []
    for modulus, fraction in zip(moduli, fractions, strict=True):
        shifted = modulus if shift is None else modulus + shift
        positive = shifted > 0
        weights.append(fraction / where(positive, shifted, 1.0))
        if not everywhere(positive):
            rigid.append(positive | (fraction <= _ABSENT))
    # As a weighted mean it cannot round to below 0, as subtracting the shift could.
    numerator = 1.0 if shift is None else weighted_sum(moduli, weights)
    return where(every(rigid), numerator / total(weights), 0.0)


def mix_in_reference(
    phases: Sequence[Moduli], fractions: Sequence[Value], reference: Moduli
) -> Moduli:
    """The general Hashin-Shtrikman form; the reference medium decides which model it is."""
    return Moduli(
        bulk=harmonic_mean([each.bulk for each in phases], fractions, 4 / 3 * reference.shear),
        shear=harmonic_mean([each.shear for each in phases], fractions, zeta(reference)),
    )


def voigt_average(phases: Sequence[Moduli], fractions: Sequence[Value]) -> Moduli:
    return Moduli(
        bulk=weighted_sum([each.bulk for each in phases], fractions),
        shear=weighted_sum([each.shear for each in phases], fractions),
    )


def reuss_average(phases: Sequence[Moduli], fractions: Sequence[Value]) -> Moduli:
    return Moduli(
        bulk=harmonic_mean([each.bulk for each in phases], fractions),
        shear=harmonic_mean([each.shear for each in phases], fractions),
    )


@formula(phases=Each(MODULI), fractions=WHOLE)
def voigt(phases: Sequence[Moduli], *, fractions: Sequence[Value]) -> Moduli:
    """The upper bound for any mixture, in which all phases strain alike (Voigt 1910).

        K = <K>        G = <G>

    Moduli are in GPa; ``fractions`` are by volume, one per phase, and sum to 1.

    >>> print(voigt([Moduli(40, 40), Moduli(10, 10)], fractions=[0.5, 0.5]).bulk)
    25.0
    """
    return voigt_average(phases, fractions)


@formula(phases=Each(MODULI), fractions=WHOLE)
def reuss(phases: Sequence[Moduli], *, fractions: Sequence[Value]) -> Moduli:
    """The lower bound for any mixture, in which all phases bear one stress (Reuss 1929).

        K = 1/<1/K>        G = 1/<1/G>

    Moduli are in GPa; ``fractions`` are by volume, one per phase, and sum to 1. Exact for a
    suspension. A phase with a modulus of 0 makes that modulus 0, unless its fraction is 0.

    >>> print(reuss([Moduli(40, 40), Moduli(10, 10)], fractions=[0.5, 0.5]).bulk)
    16.0
    """
    return reuss_average(phases, fractions)


@formula(phases=Each(MODULI), fractions=WHOLE)
def hill(phases: Sequence[Moduli], *, fractions: Sequence[Value]) -> Moduli:
    """The usual estimate for a mix of minerals (Hill 1952).

        (Voigt + Reuss)/2

    Moduli are in GPa; ``fractions`` are by volume, one per phase, and sum to 1. It is a good
    estimate only if the phases are of similar stiffness, so not for pores.

    >>> print(hill([Moduli(40, 40), Moduli(10, 10)], fractions=[0.5, 0.5]).bulk)
    20.5
    """
    return midpoint(voigt_average(phases, fractions), reuss_average(phases, fractions))


@formula(phases=Each(MODULI), fractions=WHOLE)
def hashin_shtrikman(phases: Sequence[Moduli], *, fractions: Sequence[Value]) -> Bounds:
    """The narrowest bounds for an isotropic mixture of unknown geometry.

        K = 1/<1/(K + 4Gr/3)> - 4Gr/3        G = 1/<1/(G + z)> - z
        z = Gr (9Kr + 8Gr) / (6 (Kr + 2Gr))

    Kr and Gr are the largest K and G among the phases for the upper bound, the smallest for the
    lower. Every listed phase counts, even at a fraction of 0, so that the reference does not
    jump. Moduli are in GPa; ``fractions`` are by volume, one per phase, and sum to 1.

    Source: Hashin and Shtrikman (1963), Walpole (1966), Berryman (1995).

    >>> bounds = hashin_shtrikman([Moduli(37, 44), Moduli(2.25, 0)], fractions=[0.8, 0.2])
    >>> print(bounds.lower.bulk.round(2), bounds.upper.bulk.round(2))
    9.05 27.2
    """
    bulk, shear = [each.bulk for each in phases], [each.shear for each in phases]
    bulk, shear = sorted(bulk, key=is_tensor), sorted(shear, key=is_tensor)
    softest = Moduli(bulk=reduce(minimum, bulk), shear=reduce(minimum, shear))
    stiffest = Moduli(bulk=reduce(maximum, bulk), shear=reduce(maximum, shear))
    return Bounds(
        lower=mix_in_reference(phases, fractions, softest),
        upper=mix_in_reference(phases, fractions, stiffest),
    )
