"""Carbonate with several kinds of pore (Xu and Payne 2009)."""

from __future__ import annotations

from collections.abc import Sequence

from ._backend import Value, divisor, maximum, where
from ._effective_media import ending_in, path_length, solve
from ._formula import Rule, formula, valid_where
from ._gassmann import saturated_bulk
from ._inclusions import ASPECT_RATIO, spheroid_geometry
from ._ranges import FRACTION, MODULUS, ROUNDING, SOLID
from ._records import Fluid, Moduli

_PORES: dict[str, Rule] = {
    "mineral": SOLID,
    **dict.fromkeys(("porosity", "clay_share", "stiff_share", "crack_share"), FRACTION),
    **{f"{kind}_aspect_ratio": ASPECT_RATIO for kind in ("clay", "reference", "stiff", "crack")},
}


def _frame(
    mineral: Moduli, porosity: Value, shares: Sequence[Value], shapes: Sequence[Value], water: Value
) -> tuple[Moduli, Value]:
    """And where the shares are possible. The clay pores hold a fluid of modulus `water`."""
    clay, stiff, crack = shares
    rest = 1 - clay - stiff - crack
    arguments = [
        mineral.bulk,
        mineral.shear,
        where(porosity < 1, path_length(porosity), 0.0),
        water,
    ]
    for share, shape in zip((clay, maximum(rest, 0.0), stiff, crack), shapes, strict=True):
        arguments += [share, *spheroid_geometry(shape)]
    return solve("xu_payne", arguments), rest >= -ROUNDING


@formula(**_PORES)
def xu_payne(
    mineral: Moduli,
    *,
    porosity: Value,
    clay_share: Value = 0.0,
    stiff_share: Value = 0.0,
    crack_share: Value = 0.0,
    clay_aspect_ratio: Value = 0.035,
    reference_aspect_ratio: Value = 0.15,
    stiff_aspect_ratio: Value = 0.8,
    crack_aspect_ratio: Value = 0.02,
) -> Moduli:
    """Dry moduli in GPa of a carbonate with clay pores, moulds and vugs, and cracks.

        d ln Kd/du = -sum w P        d ln Gd/du = -sum w Q        u from 0 to -ln(1 - phi)

    Empty pores of all four kinds are added together, as in `xu_white`. The shares w are of the
    porosity, and interparticle (reference) pores take what is left; NaN if nothing is. Vp fixes
    one share only, and the shares are effective values, not counts in a thin section. Follow with
    ``gassmann_saturate``, which falls short of ultrasonic measurements on wet plugs.

    Source: Xu and Payne (2009).

    >>> calcite = Moduli(76.8, 32)
    >>> xu_payne(calcite, porosity=0.2, stiff_share=[0, 1]).bulk.round(0)
    array([21., 42.])
    """
    shapes = clay_aspect_ratio, reference_aspect_ratio, stiff_aspect_ratio, crack_aspect_ratio
    dry, possible = _frame(mineral, porosity, (clay_share, stiff_share, crack_share), shapes, 0.0)
    return valid_where(ending_in(Moduli(0.0, 0.0), dry, porosity), possible)


@formula(**_PORES, fluid={"bulk": MODULUS.positive}, bound_water={"bulk": MODULUS.positive})
def xu_payne_wet_clay(
    mineral: Moduli,
    *,
    fluid: Fluid,
    bound_water: Fluid,
    porosity: Value,
    clay_share: Value,
    stiff_share: Value = 0.0,
    crack_share: Value = 0.0,
    clay_aspect_ratio: Value = 0.035,
    reference_aspect_ratio: Value = 0.15,
    stiff_aspect_ratio: Value = 0.8,
    crack_aspect_ratio: Value = 0.02,
) -> Moduli:
    """Saturated moduli in GPa as in `xu_payne`, with isolated clay pores that hold water.

    The wet clay pores are part of the frame, and of the solid in Gassmann's equation. ``fluid``
    fills the other pores. Density takes all the porosity. NaN at a porosity of 1.

    Unverified: the sequence of these steps, after Xu and Payne (2009).

    >>> gas, water = Fluid(0.05, 0.2), Fluid(2.5, 1)
    >>> rock = xu_payne_wet_clay(
    ...     Moduli(76.8, 32), fluid=gas, bound_water=water, porosity=0.1, clay_share=[0, 0.2]
    ... )
    >>> bool(rock.shear[1] < rock.shear[0])
    True
    """
    shapes = clay_aspect_ratio, reference_aspect_ratio, stiff_aspect_ratio, crack_aspect_ratio
    bound, water = clay_share * porosity, bound_water.bulk
    solid, _ = _frame(
        mineral, bound / divisor(1 - porosity + bound), (1.0, 0.0, 0.0), shapes, water
    )
    frame, possible = _frame(
        mineral, porosity, (clay_share, stiff_share, crack_share), shapes, water
    )
    bulk, _ = saturated_bulk(frame.bulk, solid.bulk, fluid.bulk, porosity - bound)
    return valid_where(Moduli(bulk=bulk, shear=frame.shear), possible, porosity < 1)
