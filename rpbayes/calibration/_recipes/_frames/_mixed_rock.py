"""Frames for rock of several lithologies, whose constants follow the minerals."""

from rpbayes import physics
from rpbayes._core import CLAY_MINERALS
from rpbayes.physics import Moduli, Value, minimum, weighted_sum

from ._registry import Rock, frame

_SOFT = ("clay", *CLAY_MINERALS, "kerogen", "coal")
_CHEMICAL = ("calcite", "dolomite", "siderite", "anhydrite", "halite")


def _by_lithology(rock: Rock, name: str) -> Value:
    """The constants `sand_name`, `carbonate_name` and `clay_name`, averaged over the solid."""
    shares: dict[str, Value] = {}
    for mineral, fraction in rock.fractions.items():
        kind = "clay" if mineral in _SOFT else "carbonate" if mineral in _CHEMICAL else "sand"
        shares[kind] = shares.get(kind, 0.0) + fraction
    return weighted_sum([rock.constants[f"{kind}_{name}"] for kind in shares], shares.values())


@frame("krief_by_lithology")
def krief_by_lithology(rock: Rock) -> Moduli:
    exponent = _by_lithology(rock, "frame_exponent")
    return physics.krief(rock.solid, porosity=rock.porosity, exponent=exponent)


@frame("xu_payne")
def xu_payne(rock: Rock) -> Moduli:
    """Cracks take their share of the pores outside the clay, and stiff pores theirs of the rest."""
    clay = minimum(rock.clay, 1.0)
    cracks = (1 - clay) * rock.constants["crack_share"]
    shapes = (
        {"clay_aspect_ratio": rock.constants["clay_pore_aspect_ratio"]}
        if set(rock.fractions) & {"clay", *CLAY_MINERALS}
        else {}
    )
    return physics.xu_payne(
        rock.solid,
        porosity=rock.porosity,
        clay_share=clay,
        crack_share=cracks,
        stiff_share=(1 - clay - cracks) * rock.constants["stiff_pore_share"],
        **shapes,
    )
