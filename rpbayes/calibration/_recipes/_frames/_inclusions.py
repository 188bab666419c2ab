"""Dry frames with empty spheroidal pores."""

from collections.abc import Callable

from rpbayes import physics
from rpbayes._core import CLAY_MINERALS
from rpbayes.physics import Moduli

from ._registry import Rock, frame

_EMPTY = Moduli(bulk=0.0, shear=0.0)


@frame("self_consistent", saturated=True)
def self_consistent(rock: Rock) -> Moduli:
    """Gassmann's mineral is the same mixture without pores, so that the frame starts from it."""
    minerals = list(rock.minerals.values())
    shares = list(rock.fractions.values())
    shapes = [
        rock.constants["clay_grain_aspect_ratio"] if name in ("clay", *CLAY_MINERALS) else 1.0
        for name in rock.minerals
    ]
    solid = physics.self_consistent(minerals, fractions=shares, aspect_ratios=shapes)
    dry = physics.self_consistent(
        [*minerals, _EMPTY],
        fractions=[*(share * (1 - rock.porosity) for share in shares), rock.porosity],
        aspect_ratios=[*shapes, rock.constants["aspect_ratio"]],
    )
    return physics.gassmann_saturate(dry, mineral=solid, fluid=rock.fluid, porosity=rock.porosity)


@frame("differential_effective_medium")
def differential_effective_medium(rock: Rock) -> Moduli:
    return physics.differential_effective_medium(
        rock.solid, _EMPTY, fraction=rock.porosity, aspect_ratio=rock.constants["aspect_ratio"]
    )


def _shaly_sand(model: Callable[..., Moduli], rock: Rock) -> Moduli:
    return model(
        rock.solid,
        porosity=rock.porosity,
        clay=rock.clay,
        sand_aspect_ratio=rock.constants["sand_pore_aspect_ratio"],
        clay_aspect_ratio=rock.constants["clay_pore_aspect_ratio"],
    )


@frame("xu_white")
def xu_white(rock: Rock) -> Moduli:
    return _shaly_sand(physics.xu_white, rock)


@frame("keys_xu")
def keys_xu(rock: Rock) -> Moduli:
    return _shaly_sand(physics.keys_xu, rock)
