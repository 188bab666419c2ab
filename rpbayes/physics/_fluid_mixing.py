"""One effective fluid for pores that hold several. Density is always the volume average."""

from __future__ import annotations

from collections.abc import Sequence

from ._backend import Value, divisor, maximum, total, weighted_sum, where
from ._bounds import harmonic_mean
from ._formula import formula, valid_where
from ._ranges import EXPONENT, FLUID, PART, WHOLE, Each
from ._records import Fluid


def _density(fluids: Sequence[Fluid], saturations: Sequence[Value]) -> Value:
    return weighted_sum([fluid.density for fluid in fluids], saturations)


@formula(fluids=Each(FLUID), saturations=WHOLE)
def wood(fluids: Sequence[Fluid], *, saturations: Sequence[Value]) -> Fluid:
    """Fluids mixed finely enough to share one pressure: uniform saturation (Wood 1955).

        1/K = sum S/K        rho = sum S rho

    Moduli are in GPa and densities in g/cc; the saturations sum to 1.

    >>> print(wood([Fluid(2.5, 1.0), Fluid(0.1, 0.2)], saturations=[0.9, 0.1]).bulk.round(3))
    0.735
    """
    bulk = harmonic_mean([fluid.bulk for fluid in fluids], saturations)
    return Fluid(bulk=bulk, density=_density(fluids, saturations))


@formula(fluids=Each(FLUID), saturations=WHOLE)
def voigt_fluid(fluids: Sequence[Fluid], *, saturations: Sequence[Value]) -> Fluid:
    """The stiffest mix of fluids (Voigt 1910), which approximates patchy saturation.

        K = sum S K        rho = sum S rho

    Moduli are in GPa and densities in g/cc; the saturations sum to 1.

    >>> mix = voigt_fluid([Fluid(2.5, 1.0), Fluid(0.1, 0.2)], saturations=[0.9, 0.1])
    >>> print(mix.bulk.round(3))
    2.26
    """
    bulk = weighted_sum([fluid.bulk for fluid in fluids], saturations)
    return Fluid(bulk=bulk, density=_density(fluids, saturations))


@formula(liquids=Each(FLUID), gas=FLUID, saturations=PART, exponent=EXPONENT)
def brie(
    liquids: Sequence[Fluid], gas: Fluid, *, saturations: Sequence[Value], exponent: Value = 3.0
) -> Fluid:
    """An empirical mix of liquids and gas between uniform and patchy (Brie et al. 1995).

        K = (Kliquid - Kgas)(1 - Sgas)^e + Kgas        Kliquid = Wood's mix of the liquids alone

    ``saturations`` are those of the liquids, and gas fills the rest. Moduli are in GPa and
    densities in g/cc. An exponent of 1 is the Voigt mix and 3 is usual; NaN below 1. A large
    exponent can fall below Wood's mix, which is unphysical but is returned as published.

    >>> print(brie([Fluid(2.34, 1.0)], Fluid(0.12, 0.2), saturations=[0.55]).bulk.round(3))
    0.489
    """
    wet = maximum(total(saturations), 0.0)
    liquid = liquids[0].bulk
    if len(liquids) > 1:
        # With no liquid at all, any shares will do: the result is the gas.
        shares = [where(wet > 0, each / divisor(wet), 1 / len(liquids)) for each in saturations]
        liquid = harmonic_mean([each.bulk for each in liquids], shares)
    mix = Fluid(
        bulk=(liquid - gas.bulk) * wet**exponent + gas.bulk,
        density=_density([*liquids, gas], [*saturations, maximum(1 - wet, 0.0)]),
    )
    return valid_where(mix, exponent >= 1)
