"""Mixtures of a sand pack and a shale pack.

The published laws give porosity from the shale fraction, but a well supplies both porosity and
clay. So each frame solves for the packs' porosities that reproduce the two logs, and takes each
pack's stiffness from its soft-sand line at that porosity.
"""

from dataclasses import dataclass

from rpbayes import physics
from rpbayes._core import CLAY_MINERALS
from rpbayes.physics import (
    Elastic,
    Fluid,
    Mineral,
    Moduli,
    Value,
    divisor,
    maximum,
    minimum,
    total,
    voigt_average,
    weighted_sum,
)

from ._registry import Rock, frame

_FINES = ("clay", *CLAY_MINERALS, "kerogen")

# A pack's stiffness falls to 0 at a porosity of 1, with an infinite slope.
_LOOSEST = 0.95

# Added to every share of a solid, so that the solid is still defined where it is absent.
_TRACE = 1e-12

# How full of shale the sand's pores are when the shale starts to bear load, in Yin-Marion.
_FIRST_CONTACT = 0.5


@dataclass(frozen=True)
class _Solids:
    """The sand's grains, the shale's clay and kerogen, and the latter's share of the solid."""

    grain: Mineral
    fines: Mineral
    fines_share: Value


def _mix(rock: Rock, names: list[str]) -> Mineral:
    phases = [rock.minerals[name] for name in names] or [rock.solid]
    if len(phases) == 1:
        return phases[0]
    parts = [rock.fractions[name] + _TRACE for name in names]
    shares = [part / total(parts) for part in parts]
    mixed = physics.hill(phases, fractions=shares)
    return Mineral(mixed.bulk, mixed.shear, weighted_sum([each.density for each in phases], shares))


def _split(rock: Rock) -> _Solids | None:
    """None if the well has neither clay nor kerogen."""
    fines = [name for name in rock.minerals if name in _FINES]
    if not fines:
        return None
    grains = [name for name in rock.minerals if name not in _FINES]
    share = minimum(total(rock.fractions[name] for name in fines), 1.0)
    return _Solids(grain=_mix(rock, grains), fines=_mix(rock, fines), fines_share=share)


def _dry_pack(rock: Rock, pack: str, solid: Mineral, porosity: Value) -> Moduli:
    """On the soft-sand line, and beyond its end a Hertz-Mindlin pack of that porosity."""
    porosity = minimum(porosity, _LOOSEST)
    return physics.soft_sand(
        solid,
        porosity=porosity,
        critical_porosity=maximum(rock.constants[f"{pack}_critical_porosity"], porosity),
        coordination_number=rock.constants[f"{pack}_coordination_number"],
        effective_pressure=rock.logs["effective_pressure"],
        no_slip_fraction=rock.constants["no_slip_fraction"] if pack == "sand" else 1.0,
    )


def _wet_pack(rock: Rock, pack: str, solid: Mineral, porosity: Value, fluid: Fluid) -> Moduli:
    dry = _dry_pack(rock, pack, solid, porosity)
    return physics.gassmann_saturate(dry, mineral=solid, fluid=fluid, porosity=porosity)


def _clean_sand(rock: Rock) -> Moduli:
    return _wet_pack(rock, "sand", rock.solid, rock.porosity, rock.fluid)


@dataclass(frozen=True)
class _Dispersed:
    """Volumes for which `dispersed_shale_porosity` gives the logged porosity and clay."""

    sand_porosity: Value
    shale_fraction: Value
    shale_porosity: Value


def _disperse(rock: Rock, solids: _Solids) -> _Dispersed:
    """Shale keeps its own porosity until it fills the space between grains, and is then denser."""
    fines = solids.fines_share * (1 - rock.porosity)
    between_grains = minimum(rock.porosity + fines, 1.0)
    loosest = rock.constants["shale_porosity"]
    return _Dispersed(
        sand_porosity=between_grains,
        shale_fraction=minimum(fines / (1 - loosest), between_grains),
        shale_porosity=minimum(loosest, rock.porosity / divisor(between_grains)),
    )


def _bimodal(rock: Rock, solids: _Solids, volumes: _Dispersed) -> Moduli:
    return physics.dvorkin_gutierrez(
        sand=_wet_pack(rock, "sand", solids.grain, volumes.sand_porosity, rock.fluid),
        shale=_wet_pack(rock, "shale", solids.fines, volumes.shale_porosity, rock.fluid),
        grain=solids.grain,
        shale_fraction=volumes.shale_fraction,
        sand_porosity=volumes.sand_porosity,
    )


@frame("dvorkin_gutierrez", saturated=True, needs=("effective_pressure",))
def dvorkin_gutierrez(rock: Rock) -> Moduli:
    solids = _split(rock)
    return _clean_sand(rock) if solids is None else _bimodal(rock, solids, _disperse(rock, solids))


@frame("yin_marion", saturated=True, needs=("effective_pressure",))
def yin_marion(rock: Rock) -> Moduli:
    solids = _split(rock)
    if solids is None:
        return _clean_sand(rock)
    volumes = _disperse(rock, solids)
    pore_filling = physics.yin_marion(
        _dry_pack(rock, "sand", solids.grain, volumes.sand_porosity),
        grain=solids.grain,
        clay=solids.fines,
        fluid=rock.fluid,
        shale_fraction=volumes.shale_fraction,
        sand_porosity=volumes.sand_porosity,
        shale_porosity=volumes.shale_porosity,
    )
    # The law jumps to the sandy shale when the pores are full. A smooth step bridges the jump.
    filled = volumes.shale_fraction / divisor(volumes.sand_porosity)
    progress = maximum(filled - _FIRST_CONTACT, 0.0) / (1 - _FIRST_CONTACT)
    weight = progress**2 * (3 - 2 * progress)
    return voigt_average([pore_filling, _bimodal(rock, solids, volumes)], [1 - weight, weight])


def _layer(rock: Rock, pack: str, solid: Mineral, void_ratio: Value, fluid: Fluid) -> Elastic:
    porosity = void_ratio / (1 + void_ratio)
    density = physics.bulk_density(
        solid_density=solid.density, fluid_density=fluid.density, porosity=porosity
    )
    return physics.velocities(_wet_pack(rock, pack, solid, porosity, fluid), density=density)


@frame("laminated_sand_shale", saturated=True, needs=("effective_pressure",))
def laminated_sand_shale(rock: Rock) -> Moduli:
    solids = _split(rock)
    if solids is None:
        return _clean_sand(rock)
    # Void ratios average by solid volume, so any contrast between them leaves both possible.
    share = solids.fines_share
    contrast = rock.constants["void_ratio_contrast"]
    sand_voids = rock.porosity / (1 - rock.porosity) / (1 - share + share * contrast)
    shale_voids = contrast * sand_voids
    return physics.laminated_sand_shale(
        sand=_layer(rock, "sand", solids.grain, sand_voids, rock.fluid),
        shale=_layer(rock, "shale", solids.fines, shale_voids, rock.brine),
        shale_fraction=minimum(share * (1 - rock.porosity) * (1 + shale_voids), 1.0),
    ).moduli
