"""Frames for rock of several lithologies, whose constants follow the minerals."""

import numpy as np

from rpbayes import physics
from rpbayes._core import CLAY_MINERALS
from rpbayes.physics import Moduli, Value, exp, minimum, weighted_sum, where

from ._registry import Rock, frame

_SOFT = ("clay", *CLAY_MINERALS, "kerogen", "coal")
_CHEMICAL = ("calcite", "dolomite", "siderite", "anhydrite", "halite")
# The sharpness with which porosity is held below the critical porosity.
_CAP_EXPONENT = 12
# In MPa. Mud at the seabed, or under extreme overpressure, still has this much.
_LEAST_PRESSURE = 0.2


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


def _logistic(value: Value) -> Value:
    return 1 / (1 + exp(-value))


@frame("stiffness_index", buried=True, optional=("effective_pressure",))
def stiffness_index(rock: Rock) -> Moduli:
    """A frame between the soft-sand and the stiff-sand model, which stiffens with depth.

        s = f . a + b (z - z0)
        K = K_soft + logistic(s) (K_stiff - K_soft)
        G = G_soft + logistic(s + f . g) (G_stiff - G_soft)

    f holds the shares of sand, carbonate and clay in the solid, a their stiffness indices and g
    their shear offsets. b is the stiffening for each km below the reference depth z0.
    """
    constants = rock.constants
    critical = _by_lithology(rock, "critical_porosity")
    ratio = rock.porosity / critical
    capped = ratio / (1 + ratio**_CAP_EXPONENT) ** (1 / _CAP_EXPONENT)
    pressure = rock.logs["effective_pressure"]
    pack = {
        "porosity": minimum(capped, 1.0) * critical,
        "critical_porosity": critical,
        "coordination_number": constants["coordination_number"],
        "effective_pressure": where(pressure > _LEAST_PRESSURE, pressure, _LEAST_PRESSURE),
        "no_slip_fraction": constants["no_slip_fraction"],
    }
    soft = physics.soft_sand(rock.solid, **pack)
    stiff = physics.stiff_sand(rock.solid, **pack)
    index = _by_lithology(rock, "stiffness_index")
    if "depth" in rock.logs:
        below = (np.asarray(rock.logs["depth"]) - constants["reference_depth"]) / 1000
        index = index + constants["stiffening"] * below
    bulk_share = _logistic(index)
    shear_share = _logistic(index + _by_lithology(rock, "shear_offset"))
    return Moduli(
        bulk=soft.bulk + bulk_share * (stiff.bulk - soft.bulk),
        shear=soft.shear + shear_share * (stiff.shear - soft.shear),
    )


@frame("xu_payne")
def xu_payne(rock: Rock) -> Moduli:
    """Cracks take their share of the pores outside the clay, and stiff pores theirs of the rest."""
    clay = minimum(rock.clay, 1.0)
    cracks = (1 - clay) * rock.constants["crack_share"]
    shapes = {}
    if set(rock.fractions) & {"clay", *CLAY_MINERALS}:
        shapes["clay_aspect_ratio"] = rock.constants["clay_pore_aspect_ratio"]
    return physics.xu_payne(
        rock.solid,
        porosity=rock.porosity,
        clay_share=clay,
        crack_share=cracks,
        stiff_share=(1 - clay - cracks) * rock.constants["stiff_pore_share"],
        **shapes,
    )
