"""Dry frames that scale the mineral's moduli by a function of porosity."""

from __future__ import annotations

from ._backend import Value, exp, log, maximum
from ._formula import formula, valid_where
from ._ranges import EXPONENT, FRACTION, MODULI, Range
from ._records import Moduli


def _scale(mineral: Moduli, factor: Value) -> Moduli:
    return Moduli(bulk=mineral.bulk * factor, shear=mineral.shear * factor)


def _krief_frame(mineral: Moduli, porosity: Value, exponent: Value) -> Moduli:
    # The floor lets a porosity of 1 underflow to its limit, 0, with a finite gradient.
    solid = maximum(1 - porosity, 1e-12)
    return _scale(mineral, exp(exponent * (log(solid) / solid)))


@formula(mineral=MODULI, porosity=FRACTION, critical_porosity=FRACTION.positive)
def critical_porosity(
    mineral: Moduli, *, porosity: Value, critical_porosity: Value = 0.4
) -> Moduli:
    """Dry moduli in GPa that fall linearly to 0 at a critical porosity (Nur et al. 1991, 1995).

        (Kd, Gd) = (K0, G0) (1 - phi/phic)

    Above the critical porosity the grains are in suspension and both moduli are 0. It is about
    0.40 in sandstone and 0.60 in limestone; Blanco (2019) fits 0.203 to Vaca Muerta shale.

    >>> critical_porosity(Moduli(37, 44), porosity=[0.0, 0.2, 0.5]).bulk
    array([37. , 18.5,  0. ])
    """
    return _scale(mineral, maximum(1 - porosity / critical_porosity, 0.0))


@formula(mineral=MODULI, porosity=FRACTION, exponent=EXPONENT)
def krief(mineral: Moduli, *, porosity: Value, exponent: Value = 3.0) -> Moduli:
    """Dry moduli in GPa by the empirical law of Krief et al. (1990).

        (Kd, Gd) = (K0, G0) (1 - phi)^(A/(1 - phi))

    The exponent A is 3 for clean consolidated rock; Blanco (2019) finds 5 to 8 for organic
    shale, searching from 0.05. Below 1 it is a curve fit only: the frame passes the Voigt bound.

    >>> print(krief(Moduli(37.5, 15), porosity=0.268).bulk.round(2))
    10.44
    """
    return _krief_frame(mineral, porosity, exponent)


@formula(
    mineral=MODULI,
    porosity=FRACTION,
    clay=FRACTION,
    exponent=EXPONENT,
    clay_exponent=Range(-1000, 1000),
)
def goldberg_gurevich(
    mineral: Moduli, *, porosity: Value, clay: Value, exponent: Value, clay_exponent: Value
) -> Moduli:
    """Dry moduli in GPa by Krief's law, softened by clay (Goldberg and Gurevich 1998).

        (Kd, Gd) = (K0, G0) (1 - phi)^(A/(1 - phi))        A = exponent + clay_exponent C^2

    ``clay`` C is a fraction of the solid, and ``mineral`` includes the clay. NaN for A below 0.

    Unverified: the C^2 law rests on Blanco (2019) eq. 3.21 alone, which leaves open whether C is
    of the solid or of the bulk. Blanco fits an exponent of 5.3 to 8.5 and a poorly constrained
    clay exponent of 0.05 to 8.

    >>> dry = goldberg_gurevich(
    ...     Moduli(37.5, 15), porosity=0.268, clay=0.5, exponent=2, clay_exponent=4
    ... )
    >>> print(dry.bulk.round(2))
    10.44
    """
    combined = exponent + clay_exponent * clay**2
    return valid_where(_krief_frame(mineral, porosity, combined), combined >= 0)
