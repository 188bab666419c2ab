"""Clay volume, porosity, saturation and rock type from well logs.

A spike in a log gives NaN at that sample. A log that is impossible at most samples is refused.
"""

from __future__ import annotations

from typing import Literal

import numpy as np

from ._backend import Value, divisor, exp, log, maximum, minimum, where
from ._formula import Rule, formula, valid_where
from ._logs import LOGGED_DENSITY, LOGGED_RESISTIVITY, Gapped, Logged, name_classes, refuse_tensors
from ._ranges import DENSITY, FRACTION, ROUNDING, OneOf, Range, forbid

type _Variant = Literal["default", "schlumberger"]

_PERCENT = FRACTION.too_high

# Logs that stand for a fraction stray past 0 and 1 in dense minerals and in washouts.
_APPARENT = Range(-1, 1, too_high=_PERCENT)
_FRACTION_LOG = Logged(-2, 1.5, too_high=_PERCENT)
_SATURATION_LOG = Logged(0, 5, too_high=_PERCENT)
_RESISTIVITY = Range(0, 1e9, "ohm.m", open_low=True)
_GAMMA_RAY = Range(0, 1e4, "API")
_CONSTANT = Range(0, 10, open_low=True)
_AT_LEAST_LINEAR = Range(1, 10)

_ARCHIE: dict[str, Rule] = {
    "resistivity": LOGGED_RESISTIVITY,
    "water_resistivity": _RESISTIVITY,
    "tortuosity": _CONSTANT,
    "cementation_exponent": _CONSTANT,
}
_SIMANDOUX: dict[str, Rule] = _ARCHIE | {
    "shale_volume": _FRACTION_LOG,
    "shale_resistivity": _RESISTIVITY,
    "shale_exponent": _AT_LEAST_LINEAR,
    "variant": OneOf(("default", "schlumberger")),
}

# Enough for rounding error at any saturation exponent up to 10.
_NEWTON_STEPS = 6


def _clip(value: Value) -> Value:
    return minimum(maximum(value, 0.0), 1.0)


def _is_fraction(value: Value) -> Value:
    return (value >= 0) & (value <= 1)


@formula(
    gamma_ray=Logged(-100, 1e4, "API"),
    clean=_GAMMA_RAY,
    clay=_GAMMA_RAY,
    method=OneOf(("linear", "larionov_tertiary", "larionov_older")),
)
def clay_volume_gamma_ray(
    gamma_ray: Value,
    *,
    clean: Value,
    clay: Value,
    method: Literal["linear", "larionov_tertiary", "larionov_older"] = "linear",
) -> Value:
    """Clay as a fraction of the bulk, from gamma ray and its readings in clean rock and in clay.

        I = (GR - clean)/(clay - clean), clipped to 0..1
        linear: V = I
        larionov_tertiary: V = 0.083 (2^(3.7 I) - 1)        larionov_older: V = 0.33 (2^(2 I) - 1)

    All readings are in API units. The forms of Larionov (1969) reach 0.996 and 0.99, not 1.
    Feldspar, mica and uranium read as clay.

    >>> clay_volume_gamma_ray([10, 70, 400], clean=20, clay=120)
    array([0. , 0.5, 1. ])
    """
    remedy = "Give the reading in clean rock as clean and that in clay as clay"
    ordered = forbid(clay <= clean, "clay", clay, "be above clean", remedy)
    volume = _clip((gamma_ray - clean) / (clay - clean))
    if method == "larionov_tertiary":
        volume = 0.083 * (2 ** (3.7 * volume) - 1)
    elif method == "larionov_older":
        volume = 0.33 * (2 ** (2 * volume) - 1)
    return valid_where(volume, ordered)


@formula(
    neutron_porosity=_FRACTION_LOG,
    density_porosity=_FRACTION_LOG,
    clay_neutron_porosity=_APPARENT,
    clay_density_porosity=_APPARENT,
)
def clay_volume_neutron_density(
    *,
    neutron_porosity: Value,
    density_porosity: Value,
    clay_neutron_porosity: Value,
    clay_density_porosity: Value,
) -> Value:
    """Clay as a fraction of the bulk, from the separation of the neutron and density logs.

        V = (phiN - phiD)/(phiN_clay - phiD_clay), clipped to 0..1

    Both porosities are fractions on the same matrix scale, and may be negative; below -2 or
    above 1.5 they give NaN. Gas makes V read low. Effective porosity is phiD - V phiD_clay.

    >>> clay_volume_neutron_density(
    ...     neutron_porosity=[0.25, -0.02],
    ...     density_porosity=0.1,
    ...     clay_neutron_porosity=0.4,
    ...     clay_density_porosity=0.1,
    ... )
    array([0.5, 0. ])
    """
    separation = clay_neutron_porosity - clay_density_porosity
    ordered = forbid(
        separation <= 0,
        "clay_neutron_porosity",
        clay_neutron_porosity,
        "be above clay_density_porosity",
        "Read both in a thick shale, on the same matrix scale",
    )
    return valid_where(_clip((neutron_porosity - density_porosity) / separation), ordered)


@formula(density=LOGGED_DENSITY, solid_density=DENSITY.positive, fluid_density=DENSITY)
def density_porosity(density: Value, *, solid_density: Value, fluid_density: Value) -> Value:
    """Porosity from bulk density by a mass balance, all densities in g/cc.

        phi = (rho_solid - rho)/(rho_solid - rho_fluid)

    It is not clipped: a sample denser than the solid gives a negative porosity, which shows a
    heavy mineral or a wrong ``solid_density``. NaN for a sample lighter than the fluid.

    >>> density_porosity([2.32, 2.683, 0.9], solid_density=2.65, fluid_density=1.0).round(3)
    array([ 0.2 , -0.02,   nan])
    """
    contrast = solid_density - fluid_density
    remedy = "Check that the two are not swapped"
    ordered = forbid(
        contrast <= 0, "solid_density", solid_density, "be above fluid_density", remedy
    )
    return valid_where((solid_density - density) / contrast, ordered, density >= fluid_density)


@formula(total_porosity=_FRACTION_LOG, effective_porosity=_FRACTION_LOG, clay_volume=_FRACTION_LOG)
def intrinsic_clay_porosity(
    *, total_porosity: Value, effective_porosity: Value, clay_volume: Value
) -> Value:
    """The share of the wet clay's own volume that is pore space.

        phi_clay = (phi_total - phi_effective)/V_clay

    All are fractions of the bulk, and ``clay_volume`` includes the clay's pores. NaN without
    clay, and where an input or the result lies outside 0..1. Noise grows as 1/V_clay.

    >>> intrinsic_clay_porosity(total_porosity=0.25, effective_porosity=0.2, clay_volume=[0.5, 0])
    array([0.1, nan])
    """
    porosity = (total_porosity - effective_porosity) / divisor(clay_volume)
    fractions = (porosity, total_porosity, effective_porosity, clay_volume)
    return valid_where(porosity, clay_volume > 0, *map(_is_fraction, fractions))


@formula(**_ARCHIE, porosity=_FRACTION_LOG, saturation_exponent=_CONSTANT)
def archie_saturation(
    resistivity: Value,
    *,
    water_resistivity: Value,
    porosity: Value,
    tortuosity: Value = 1.0,
    cementation_exponent: Value = 2.0,
    saturation_exponent: Value = 2.0,
) -> Value:
    """Water saturation of clean rock, from resistivities in ohm.m (Archie 1942).

        Sw = (a Rw/(phi^m Rt))^(1/n)

    a is the tortuosity, m the cementation exponent and n the saturation exponent. Sw is not
    clipped: above 1 it shows clay, noise or too high an Rw. NaN unless 0 < phi <= 1.

    >>> archie_saturation([16, 0.25, 16], water_resistivity=0.04, porosity=[0.2, 0.2, -0.01])
    array([0.25, 2.  ,  nan])
    """
    wet = tortuosity * water_resistivity / divisor(porosity) ** cementation_exponent
    saturation = (wet / resistivity) ** (1 / saturation_exponent)
    return valid_where(saturation, porosity > 0, porosity <= 1)


def _porosity(water_resistivity: Value, conductivity: Value, exponent: Value) -> Value:
    """(Rw C)^(1/m) for pores of conductivity C when full of water; 0 if that is not positive."""
    ratio = water_resistivity * conductivity
    return where(ratio > 0, divisor(ratio) ** (1 / exponent), 0.0)


@formula(**_ARCHIE, water_saturation=_SATURATION_LOG, saturation_exponent=_CONSTANT)
def archie_porosity(
    resistivity: Value,
    *,
    water_resistivity: Value,
    water_saturation: Value = 1.0,
    tortuosity: Value = 1.0,
    cementation_exponent: Value = 2.0,
    saturation_exponent: Value = 2.0,
) -> Value:
    """Porosity of clean rock of known saturation, from resistivities in ohm.m (Archie 1942).

        phi = (a Rw/(Rt Sw^n))^(1/m)

    The inverse of ``archie_saturation``, so Sw may pass 1. NaN for an Sw of 0 or above 5, and
    where the porosity would pass 1.

    >>> archie_porosity([1.0, 0.01], water_resistivity=0.04)
    array([0.2, nan])
    """
    conductivity = 1 / (resistivity * divisor(water_saturation) ** saturation_exponent)
    porosity = _porosity(tortuosity * water_resistivity, conductivity, cementation_exponent)
    return valid_where(porosity, water_saturation > 0, porosity <= 1)


def _shale_terms(
    volume: Value, resistivity: Value, exponent: Value, variant: _Variant
) -> tuple[Value, Value]:
    """Simandoux's D and Y."""
    volume = _clip(volume)
    return (1 - volume if variant == "schlumberger" else 1.0), volume**exponent / resistivity


def _solve_saturation(pores: Value, shale: Value, exponent: Value) -> Value:
    """The positive root of pores S^n + shale S = 1.

    Either term alone puts an upper bound on S, the lower of which is within a factor 2 of it. In
    logarithms the equation is convex and nearly straight, so Newton descends from there quickly.
    """
    alone = where(pores > shale**exponent, divisor(pores) ** (1 / exponent), divisor(shale))
    logarithm = -log(alone)
    for _ in range(_NEWTON_STEPS):
        first, second = pores * exp(exponent * logarithm), shale * exp(logarithm)
        both = divisor(first + second)
        logarithm = logarithm - log(both) * both / divisor(exponent * first + second)
    return exp(logarithm)


@formula(**_SIMANDOUX, porosity=_FRACTION_LOG, saturation_exponent=_AT_LEAST_LINEAR)
def simandoux_saturation(
    resistivity: Value,
    *,
    water_resistivity: Value,
    porosity: Value,
    shale_volume: Value,
    shale_resistivity: Value,
    tortuosity: Value = 1.0,
    cementation_exponent: Value = 2.0,
    saturation_exponent: Value = 2.0,
    shale_exponent: Value = 1.0,
    variant: _Variant = "default",
) -> Value:
    """Water saturation of shaly sand (Simandoux 1963, in the form of Bardon and Pied 1969).

        1/Rt = phi^m Sw^n/(a Rw D) + Vsh^c Sw/Rsh
        default: D = 1        schlumberger: D = 1 - Vsh

    Resistivities are in ohm.m, and ``porosity`` is effective. The shale exponent c is 1 in the
    default form and 1 to 2 in Schlumberger's; n may be 1 to 10. No shale gives Archie's law, and
    as there Sw is not clipped at 1. NaN where porosity or shale volume lies outside 0..1, where
    both are 0, and where D is 0.

    >>> simandoux_saturation(
    ...     16, water_resistivity=0.04, porosity=0.2, shale_volume=[0, 0.2], shale_resistivity=2
    ... ).round(3)
    array([0.25 , 0.205])
    """
    sand, shale = _shale_terms(shale_volume, shale_resistivity, shale_exponent, variant)
    pores = _clip(porosity) ** cementation_exponent / (
        tortuosity * water_resistivity * divisor(sand)
    )
    saturation = _solve_saturation(pores * resistivity, shale * resistivity, saturation_exponent)
    return valid_where(
        saturation, _is_fraction(porosity), _is_fraction(shale_volume), sand > 0, pores + shale > 0
    )


@formula(**_SIMANDOUX, water_saturation=_SATURATION_LOG, saturation_exponent=_AT_LEAST_LINEAR)
def simandoux_porosity(
    resistivity: Value,
    *,
    water_resistivity: Value,
    shale_volume: Value,
    shale_resistivity: Value,
    water_saturation: Value = 1.0,
    tortuosity: Value = 1.0,
    cementation_exponent: Value = 2.0,
    saturation_exponent: Value = 2.0,
    shale_exponent: Value = 1.0,
    variant: _Variant = "default",
) -> Value:
    """Effective porosity of shaly sand of known saturation: ``simandoux_saturation`` inverted.

        phi = (a Rw D (1/Rt - Vsh^c Sw/Rsh)/Sw^n)^(1/m)

    Resistivities are in ohm.m. The porosity is 0 where the shale alone conducts as well as the
    rock does. NaN for an Sw of 0 or above 5, and where the shale volume or the result lies
    outside 0..1. One resistivity cannot fix both porosity and saturation.

    >>> simandoux_porosity(
    ...     [1, 20], water_resistivity=0.04, shale_volume=0.38, shale_resistivity=2
    ... ).round(3)
    array([0.18, 0.  ])
    """
    sand, shale = _shale_terms(shale_volume, shale_resistivity, shale_exponent, variant)
    conductivity = (1 / resistivity - shale * water_saturation) / (
        divisor(water_saturation) ** saturation_exponent
    )
    porosity = _porosity(tortuosity * water_resistivity * sand, conductivity, cementation_exponent)
    return valid_where(porosity, water_saturation > 0, _is_fraction(shale_volume), porosity <= 1)


@formula(
    **_SIMANDOUX,
    shale_porosity=FRACTION,
    sand_density=DENSITY.positive,
    clay_density=DENSITY.positive,
    water_density=DENSITY.positive,
)
def density_from_resistivity(
    resistivity: Value,
    *,
    water_resistivity: Value,
    shale_volume: Value,
    shale_resistivity: Value,
    shale_porosity: Value,
    sand_density: Value,
    clay_density: Value,
    water_density: Value,
    tortuosity: Value = 1.0,
    cementation_exponent: Value = 2.0,
    shale_exponent: Value = 1.0,
    variant: _Variant = "default",
) -> Value:
    """Bulk density in g/cc of a shaly sand full of water, rebuilt from resistivity in ohm.m.

        rho = (1 - Vsh - phi) rho_sand + Vsh (1 - phih) rho_clay + (phi + Vsh phih) rho_water

    phi is ``simandoux_porosity`` at Sw = 1 and phih the shale's porosity; the densities of sand
    and clay are those of the dry grains. It should match the density log in water sands and
    shales, and read too high in hydrocarbons. NaN where Vsh < 0 or Vsh + phi > 1.

    Source: a volume balance after the Gulf of Mexico study in Rev. Tec. Ing. Univ. Zulia 43(1),
    2020. Unverified against that study's own equation.

    >>> density = density_from_resistivity(
    ...     1.0, water_resistivity=0.04, shale_volume=0, shale_resistivity=2, shale_porosity=0.1,
    ...     sand_density=2.65, clay_density=2.7, water_density=1.0,
    ... )
    >>> print(density.round(3))
    2.32
    """
    sand, shale = _shale_terms(shale_volume, shale_resistivity, shale_exponent, variant)
    porosity = _porosity(
        tortuosity * water_resistivity * sand, 1 / resistivity - shale, cementation_exponent
    )
    grains = 1 - shale_volume - porosity
    wet_shale = (1 - shale_porosity) * clay_density + shale_porosity * water_density
    density = grains * sand_density + shale_volume * wet_shale + porosity * water_density
    return valid_where(density, shale_volume >= 0, grains >= -ROUNDING)


_GAPPED_FRACTION = Gapped(_FRACTION_LOG.low, _FRACTION_LOG.high, too_high=_PERCENT)


@formula(
    clay_volume=_GAPPED_FRACTION,
    porosity=_GAPPED_FRACTION,
    water_saturation=Gapped(0, np.inf),
    clay_cutoff=FRACTION,
    porosity_cutoff=FRACTION,
    saturation_cutoff=FRACTION,
)
def lithotype_code(
    clay_volume: Value,
    porosity: Value,
    water_saturation: Value,
    clay_cutoff: Value,
    porosity_cutoff: Value,
    saturation_cutoff: Value,
) -> Value:
    sand = _GAPPED_FRACTION.usable(clay_volume) & (clay_volume <= clay_cutoff)
    shale = _GAPPED_FRACTION.usable(clay_volume) & ~sand
    measured = sand & _GAPPED_FRACTION.usable(porosity)
    porous = measured & (porosity >= porosity_cutoff)
    # A saturation from resistivity can be huge in shale or tight rock, but not in porous sand.
    _SATURATION_LOG.check("water_saturation", np.where(porous, water_saturation, np.nan))
    matches = [
        shale,
        measured & ~porous,
        porous & (water_saturation > saturation_cutoff),
        porous & (water_saturation >= 0),
    ]
    return np.select(matches, [0.0, 1.0, 2.0, 3.0], np.nan)


def lithotype(
    *,
    clay_volume: Value,
    porosity: Value,
    water_saturation: Value,
    clay_cutoff: Value = 0.4,
    porosity_cutoff: Value = 0.12,
    saturation_cutoff: Value = 0.6,
) -> Value:
    """The name of each sample's rock type, by cut-offs. Arrays only; the first match wins.

        "shale": clay_volume > clay_cutoff
        "tight sand": porosity < porosity_cutoff
        "water sand": water_saturation > saturation_cutoff
        "hydrocarbon sand": the rest

    ``porosity`` is effective. A sample is "missing" only if it lacks a value that its class
    depends on, so a shale needs no saturation. The default cut-offs are those of one field
    (Gulf of Mexico study, Rev. Tec. Ing. Univ. Zulia 43(1), 2020, Table 4).

    >>> lithotype(clay_volume=[0.6, 0.1], porosity=0.25, water_saturation=0.3).tolist()
    ['shale', 'hydrocarbon sand']
    """
    values = clay_volume, porosity, water_saturation
    cutoffs = clay_cutoff, porosity_cutoff, saturation_cutoff
    refuse_tensors("lithotype", *values, *cutoffs)
    names = ("shale", "tight sand", "water sand", "hydrocarbon sand")
    return name_classes(lithotype_code(*values, *cutoffs), names)
