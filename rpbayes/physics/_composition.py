"""From the mass fractions that a laboratory reports to the volumes that mixing laws need."""

from __future__ import annotations

from collections.abc import Sequence

from ._backend import Value, total
from ._formula import formula, valid_where
from ._ranges import DENSITY, FRACTION, WHOLE, Each, forbid
from ._records import Composition


def _compose(
    volumes: Sequence[Value], toc: Value, kerogen_density: Value, carbon_share: Value
) -> tuple[Composition, Value]:
    """Add kerogen to minerals given as cc per gram of all minerals; also where that is possible."""
    organic = toc / carbon_share
    possible = forbid(
        organic > 1,
        "toc",
        toc,
        "be at most carbon_share, the carbon in pure kerogen",
        "That looks like percent: divide by 100",
    )
    kerogen_volume = organic / kerogen_density
    grain_density = 1 / (kerogen_volume + (1 - organic) * total(volumes))
    mineral_mass = (1 - organic) * grain_density
    composition = Composition(
        minerals=[volume * mineral_mass for volume in volumes],
        kerogen=kerogen_volume * grain_density,
        grain_density=grain_density,
    )
    return composition, possible


@formula(
    mass_fractions=WHOLE,
    densities=Each(DENSITY.positive),
    toc=FRACTION,
    kerogen_density=DENSITY.positive,
    carbon_share=FRACTION.positive,
)
def mass_to_volume(
    mass_fractions: Sequence[Value],
    *,
    densities: Sequence[Value],
    toc: Value = 0.0,
    kerogen_density: Value = 1.25,
    carbon_share: Value = 0.8,
) -> Composition:
    """Volume fractions of the solid, from mineral mass fractions and total organic carbon.

        wk = TOC/carbon_share        1/rho_grain = wk/rho_k + (1 - wk) sum w/rho
        v_k = wk rho_grain/rho_k        v = (1 - wk) w rho_grain/rho

    The mass fractions w leave out the organics and sum to 1, as X-ray diffraction reports them.
    TOC is a mass fraction of the whole solid, not a percentage; densities are in g/cc. Multiply
    the result by 1 - porosity for fractions of the bulk.

    Source: Vernik and Landis (1996); Blanco (2019) eq. 4.1-4.4.

    >>> solid = mass_to_volume([1.0], densities=[2.65], toc=0.04)
    >>> print(solid.kerogen.round(4), solid.grain_density.round(4))
    0.1004 2.5095
    """
    volumes = [mass / density for mass, density in zip(mass_fractions, densities, strict=True)]
    composition, possible = _compose(volumes, toc, kerogen_density, carbon_share)
    return valid_where(composition, possible)


@formula(
    toc=FRACTION,
    mineral_density=DENSITY.positive,
    kerogen_density=DENSITY.positive,
    carbon_share=FRACTION.positive,
)
def toc_to_kerogen(
    toc: Value, *, mineral_density: Value, kerogen_density: Value = 1.25, carbon_share: Value = 0.8
) -> Value:
    """Kerogen as a volume fraction of the solid (Vernik and Landis 1996).

        wk = TOC/carbon_share        v_k = (wk/rho_k) / (wk/rho_k + (1 - wk)/rho_mineral)

    TOC is a mass fraction, not a percentage, and cannot exceed ``carbon_share``. Densities are
    in g/cc, and ``mineral_density`` leaves out the kerogen.

    >>> print(toc_to_kerogen(0.04, mineral_density=2.65).round(4))
    0.1004
    """
    composition, possible = _compose([1 / mineral_density], toc, kerogen_density, carbon_share)
    return valid_where(composition.kerogen, possible)
