"""Dry frames built on a pack of spheres, held together by pressure or by cement."""

from __future__ import annotations

from math import pi

import numpy as np

from ._backend import Value, divisor, is_tensor, maximum, minimum, polynomial, where
from ._bounds import mix_in_reference, reuss_average
from ._formula import Rule, formula, valid_where
from ._ranges import FRACTION, PRESSURE, SOLID, Range, forbid
from ._records import Moduli

_PACK = {"critical_porosity": FRACTION.positive, "coordination_number": Range(0, 100).positive}
_PRESSED = {**_PACK, "effective_pressure": PRESSURE.positive, "no_slip_fraction": FRACTION}
_CEMENTED: dict[str, Rule] = {**_PACK, "cement": SOLID, "scheme": Range(1, 2)}


def poisson_ratio(solid: Moduli) -> Value:
    return (3 * solid.bulk - 2 * solid.shear) / (6 * solid.bulk + 2 * solid.shear)


def flat_power(base: Value, exponent: Value) -> Value:
    """A power that is 0, with a slope of 0, wherever the base is not positive."""
    return where(base > 0, divisor(base) ** exponent, 0.0)


def _pressed_pack(
    mineral: Moduli, porosity: Value, contacts: Value, pressure: Value, no_slip: Value
) -> Moduli:
    nu = poisson_ratio(mineral)
    stiffness = (1 - porosity) * mineral.shear / (pi * (1 - nu))
    # The contacts have a power of their own, as they are often all that a sampler changes.
    bulk = contacts ** (2 / 3) * (stiffness**2 * (pressure / 18_000)) ** (1 / 3)
    ratio = 3 * (2 + 3 * no_slip - nu * (1 + 3 * no_slip)) / (5 * (2 - nu))
    return Moduli(bulk=bulk, shear=bulk * ratio)


def _cemented_pack(
    mineral: Moduli,
    cement: Moduli,
    porosity: Value,
    critical: Value,
    contacts: Value,
    scheme: Value,
) -> Moduli:
    per_grain = (critical - porosity) / (3 * (1 - critical))
    radius = where(
        scheme > 1.5, flat_power(2 * per_grain, 0.5), 2 * flat_power(per_grain / contacts, 0.25)
    )
    nu, cement_nu = poisson_ratio(mineral), poisson_ratio(cement)
    tangential = cement.shear / (pi * mineral.shear)
    normal = 2 * tangential * (1 - nu) * (1 - cement_nu) / (1 - 2 * cement_nu)
    normal_terms = [
        0.00024649 * normal**-1.9864,
        0.20405 * normal**-0.89008,
        -0.024153 * normal**-1.3646,
    ]
    tangential_terms = [
        scale * polynomial(nu, factor) * tangential ** polynomial(nu, exponent)
        for scale, factor, exponent in (
            (1e-4, (3.1, 4.945, 9.654), (-1.8186, 0.4011, 0.01867)),
            (1.0, (0.202, 0.0937, 0.0573), (-0.8765, 0.0529, 0.0274)),
            (-0.01, (2.3, 2.07, 2.26), (-1.342, 0.1754, 0.079)),
        )
    ]
    bonds = contacts * (1 - critical)
    bulk = bonds * (cement.bulk + 4 / 3 * cement.shear) * polynomial(radius, normal_terms) / 6
    shear = 0.6 * bulk + 0.15 * bonds * cement.shear * polynomial(radius, tangential_terms)
    return Moduli(bulk=bulk, shear=shear)


def _one_scheme(scheme: Value) -> Value:
    remedy = "Use 1 for cement at the contacts, or 2 for cement that coats the grains"
    return forbid((scheme > 1) & (scheme < 2), "scheme", scheme, "be 1 or 2", remedy)


def _towards_mineral(pack: Moduli, mineral: Moduli, share: Value, reference: Moduli) -> Moduli:
    return mix_in_reference([pack, mineral], [share, 1 - share], reference)


@formula(mineral=SOLID, **_PRESSED)
def hertz_mindlin(
    mineral: Moduli,
    *,
    critical_porosity: Value,
    coordination_number: Value,
    effective_pressure: Value,
    no_slip_fraction: Value = 1.0,
) -> Moduli:
    """Dry moduli in GPa of a random pack of equal spheres under pressure (Mindlin 1949).

        K = [n^2 (1 - phic)^2 G0^2 P / (18 pi^2 (1 - nu)^2)]^(1/3)
        G = 3K (2 + 3f - nu (1 + 3f)) / (5 (2 - nu))

    ``effective_pressure`` P is given in MPa and must be above 0. The pack's porosity phic is
    customarily 0.36 to 0.40, with n = 6 to 9 contacts per grain. ``no_slip_fraction`` f is the
    share of contacts that stick: 1 is full adhesion, and 0 is frictionless, with G = 0.6 K.

    >>> pack = hertz_mindlin(
    ...     Moduli(37, 44), critical_porosity=0.416, coordination_number=9.09,
    ...     effective_pressure=1.6,
    ... )
    >>> print(pack.bulk.round(3), pack.shear.round(3))
    0.831 1.217
    """
    return _pressed_pack(
        mineral, critical_porosity, coordination_number, effective_pressure, no_slip_fraction
    )


@formula(mineral=SOLID, porosity=FRACTION, **_PRESSED)
def soft_sand(
    mineral: Moduli,
    *,
    porosity: Value,
    critical_porosity: Value,
    coordination_number: Value,
    effective_pressure: Value,
    no_slip_fraction: Value = 1.0,
) -> Moduli:
    """Dry moduli in GPa of uncemented sand that loses porosity by poorer sorting.

    The `hertz_mindlin` pack, as the fraction phi/phic, is mixed with the mineral by the
    Hashin-Shtrikman form with the pack as reference: the softest way to join the two.
    ``effective_pressure`` is in MPa. NaN above the critical porosity.

    Source: Dvorkin and Nur (1996), where it is the friable-sand model; Mavko et al. (2009).

    >>> dry = soft_sand(
    ...     Moduli(37, 44), porosity=0.126, critical_porosity=0.382, coordination_number=11.3,
    ...     effective_pressure=49,
    ... )
    >>> print(dry.bulk.round(2), dry.shear.round(2))
    13.38 15.08
    """
    pack = _pressed_pack(
        mineral, critical_porosity, coordination_number, effective_pressure, no_slip_fraction
    )
    dry = _towards_mineral(pack, mineral, porosity / critical_porosity, pack)
    return valid_where(dry, porosity <= critical_porosity)


@formula(mineral=SOLID, porosity=FRACTION, **_PRESSED)
def stiff_sand(
    mineral: Moduli,
    *,
    porosity: Value,
    critical_porosity: Value,
    coordination_number: Value,
    effective_pressure: Value,
    no_slip_fraction: Value = 1.0,
) -> Moduli:
    """Dry moduli in GPa of sandstone that loses porosity by cementation.

    The `hertz_mindlin` pack, as the fraction phi/phic, is mixed with the mineral by the
    Hashin-Shtrikman form with the mineral as reference: the stiffest way to join the two.
    ``effective_pressure`` is in MPa. NaN above the critical porosity.

    Source: Dvorkin and Nur (1996); Mavko et al. (2009).

    >>> dry = stiff_sand(
    ...     Moduli(37, 44), porosity=0.255, critical_porosity=0.436, coordination_number=11.5,
    ...     effective_pressure=3.2,
    ... )
    >>> print(dry.bulk.round(2), dry.shear.round(2))
    12.21 12.79
    """
    pack = _pressed_pack(
        mineral, critical_porosity, coordination_number, effective_pressure, no_slip_fraction
    )
    dry = _towards_mineral(pack, mineral, porosity / critical_porosity, mineral)
    return valid_where(dry, porosity <= critical_porosity)


@formula(silt=SOLID, clay=SOLID, clay_fraction=FRACTION, porosity=FRACTION, **_PRESSED)
def constant_clay(
    silt: Moduli,
    clay: Moduli,
    *,
    clay_fraction: Value,
    porosity: Value,
    critical_porosity: Value,
    coordination_number: Value,
    effective_pressure: Value,
    no_slip_fraction: Value = 1.0,
) -> Moduli:
    """Dry moduli in GPa of silty shale: `soft_sand` with silt grains suspended in clay.

        1/K0 = (1 - c)/K_silt + c/K_clay        and likewise G0

    ``clay_fraction`` c is of the solid, and ``effective_pressure`` is in MPa. The critical
    porosity rises with c, to 0.6 or 0.7; above it the result is NaN. Source: Avseth et al. (2005).

    >>> dry = constant_clay(
    ...     Moduli(37, 44), Moduli(25, 9), clay_fraction=0.669, porosity=0.264,
    ...     critical_porosity=0.518, coordination_number=6.41, effective_pressure=32,
    ... )
    >>> print(dry.bulk.round(2), dry.shear.round(2))
    2.68 2.54
    """
    mineral = reuss_average([silt, clay], [1 - clay_fraction, clay_fraction])
    pack = _pressed_pack(
        mineral, critical_porosity, coordination_number, effective_pressure, no_slip_fraction
    )
    dry = _towards_mineral(pack, mineral, porosity / critical_porosity, pack)
    return valid_where(dry, porosity <= critical_porosity)


@formula(mineral=SOLID, porosity=FRACTION, **_CEMENTED)
def contact_cement(
    mineral: Moduli,
    *,
    cement: Moduli,
    porosity: Value,
    critical_porosity: Value,
    coordination_number: Value,
    scheme: Value = 2,
) -> Moduli:
    """Dry moduli in GPa of a sphere pack whose porosity is lowered by cement alone.

        K = n (1 - phic) (Kc + 4Gc/3) Sn / 6        G = 0.6 K + 0.15 n (1 - phic) Gc St
        scheme 1, cement at the contacts:      a = 2 [(phic - phi) / (3n (1 - phic))]^(1/4)
        scheme 2, cement coats the grains:     a = [2 (phic - phi) / (3 (1 - phic))]^(1/2)

    Sn and St are the quadratics in the cement's relative radius a that Dvorkin and Nur (1996)
    fitted. Pressure has no effect. The model is meant for up to about 0.15 of cement, phic - phi,
    and does not reach the mineral at a porosity of 0. At the critical porosity the infinite slope
    is taken as 0; above it, or where the fits give a negative modulus, the result is NaN.

    >>> quartz = Moduli(37, 44)
    >>> dry = contact_cement(
    ...     quartz, cement=quartz, porosity=0.35, critical_porosity=0.4, coordination_number=9
    ... )
    >>> print(dry.bulk.round(2), dry.shear.round(2))
    5.99 8.24
    """
    dry = _cemented_pack(mineral, cement, porosity, critical_porosity, coordination_number, scheme)
    return valid_where(
        dry, _one_scheme(scheme), porosity <= critical_porosity, dry.bulk >= 0, dry.shear >= 0
    )


@formula(mineral=SOLID, porosity=FRACTION, cemented_porosity=FRACTION.positive, **_CEMENTED)
def constant_cement(
    mineral: Moduli,
    *,
    cement: Moduli,
    porosity: Value,
    cemented_porosity: Value,
    critical_porosity: Value,
    coordination_number: Value,
    scheme: Value = 2,
) -> Moduli:
    """Dry moduli in GPa of sands with one amount of cement and varied sorting.

    Cement lowers the porosity from phic to ``cemented_porosity`` phib along `contact_cement`.
    Below phib that rock, as the fraction phi/phib, is mixed with the mineral by the
    Hashin-Shtrikman form with itself as reference. The two parts join with a kink. Pressure has
    no effect. NaN if either porosity is above the critical one. Source: Avseth et al. (2000).

    >>> dry = constant_cement(
    ...     Moduli(37, 44), cement=Moduli(36.6, 45), porosity=0.209, cemented_porosity=0.357,
    ...     critical_porosity=0.41, coordination_number=6.36,
    ... )
    >>> print(dry.bulk.round(2), dry.shear.round(2))
    9.61 11.23
    """
    loosest, beyond = cemented_porosity, porosity > cemented_porosity
    if is_tensor(beyond) or np.any(beyond):
        loosest = maximum(porosity, cemented_porosity)
    pack = _cemented_pack(mineral, cement, loosest, critical_porosity, coordination_number, scheme)
    dry = _towards_mineral(pack, mineral, minimum(porosity / cemented_porosity, 1.0), pack)
    return valid_where(
        dry, _one_scheme(scheme), loosest <= critical_porosity, pack.bulk >= 0, pack.shear >= 0
    )


@formula(
    mineral=SOLID,
    porosity=FRACTION,
    cemented_share=FRACTION,
    cement_volume=FRACTION,
    connected=FRACTION,
    **_PRESSED | _CEMENTED,
)
def patchy_cement(
    mineral: Moduli,
    *,
    cement: Moduli,
    porosity: Value,
    cemented_share: Value,
    critical_porosity: Value,
    coordination_number: Value,
    effective_pressure: Value,
    no_slip_fraction: Value = 1.0,
    cement_volume: Value = 0.1,
    scheme: Value = 2,
    connected: Value = 1.0,
) -> Moduli:
    """Dry moduli in GPa of weakly cemented sand that still responds to pressure.

    At the critical porosity, a ``cemented_share`` of `contact_cement` rock that holds
    ``cement_volume`` is mixed with a loose `hertz_mindlin` pack by a Hashin-Shtrikman bound: the
    upper if the cement is ``connected`` (1), the lower if it is not (0), and in proportion between.
    The lower bound joins that to the mineral. A share of 0 gives `soft_sand`, and with 1 the
    pressure, in MPa, has no effect. The share and the volume trade off, so fix the volume. NaN
    above the critical porosity, or for more cement than that.

    Source: Avseth, Skjei and Mavko (2016).

    >>> quartz = Moduli(37, 44)
    >>> dry = patchy_cement(
    ...     quartz, cement=quartz, porosity=0.3, cemented_share=[0, 0.5, 1], critical_porosity=0.4,
    ...     coordination_number=8, effective_pressure=20,
    ... )
    >>> bool(dry.shear[0] < dry.shear[1] < dry.shear[2])
    True
    """
    possible, critical = _one_scheme(scheme), critical_porosity
    loose = _pressed_pack(
        mineral, critical, coordination_number, effective_pressure, no_slip_fraction
    )
    bonded = _cemented_pack(
        mineral, cement, critical - cement_volume, critical, coordination_number, scheme
    )
    shares = [cemented_share, 1 - cemented_share]
    upper, lower = (mix_in_reference([bonded, loose], shares, each) for each in (bonded, loose))
    pack = Moduli(
        bulk=lower.bulk + connected * (upper.bulk - lower.bulk),
        shear=lower.shear + connected * (upper.shear - lower.shear),
    )
    dry = _towards_mineral(pack, mineral, porosity / critical, pack)
    return valid_where(dry, possible, porosity <= critical, cement_volume <= critical, critical < 1)
