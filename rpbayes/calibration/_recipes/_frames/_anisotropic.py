"""Organic shale whose velocities depend on the angle to the bedding."""

from collections.abc import Mapping

from rpbayes import physics
from rpbayes._core import CLAY_MINERALS
from rpbayes.physics import Elastic, Stiffness, Thomsen, Value, minimum, where

from ._registry import Rock, frame


def shale_anisotropy(constants: Mapping[str, Value], clay: Value) -> list[Value]:
    """Epsilon, delta and gamma. They grow in proportion to clay, until the rock is a full shale.

    Without a `clay` fraction, all of the rock is taken as shale.
    """
    epsilon = constants["shale_epsilon"]
    if clay is not None:
        epsilon = epsilon * minimum(clay / constants["shale_clay"], 1.0)
    return [epsilon, epsilon * constants["delta_ratio"], epsilon * constants["gamma_ratio"]]


def clay_of(rock: Rock) -> Value:
    return rock.clay if set(rock.fractions) & {"clay", *CLAY_MINERALS} else None


def shale_stiffness(rock: Rock) -> Stiffness:
    """A porous, anisotropic layer of minerals, interleaved with any kerogen."""
    kerogen = rock.fractions.get("kerogen", 0.0)
    constants = rock.constants
    names = [name for name in rock.minerals if name != "kerogen"]
    solid = physics.hill(
        [rock.minerals[name] for name in names],
        fractions=[minimum(rock.fractions[name] / (1 - kerogen), 1.0) for name in names],
    )
    organic = kerogen * (1 - rock.porosity)
    porosity = rock.porosity / (1 - organic)
    dry = physics.krief(solid, porosity=porosity, exponent=constants["krief_exponent"])
    wet = physics.gassmann_saturate(dry, mineral=solid, fluid=rock.fluid, porosity=porosity)
    # The stiffnesses do not depend on the density that the velocities are made with.
    normal = physics.velocities(wet, density=2.5)
    anisotropy = shale_anisotropy(constants, clay_of(rock))
    layer = physics.vti_stiffness(Thomsen(normal.vp, normal.vs, *anisotropy), density=2.5)
    if "kerogen" not in rock.minerals:
        return layer
    return physics.vernik_nur(
        layer, rock.minerals["kerogen"], fraction=organic, lenticularity=constants["lenticularity"]
    )


@frame("anisotropic_shale", needs=("bedding_angle",), saturated=True)
def anisotropic_shale(rock: Rock) -> Elastic:
    density = rock.density
    angle = rock.logs["bedding_angle"]
    waves = physics.vti_velocities(shale_stiffness(rock), density=density, angle=angle)
    shear = where(rock.constants["shear_mode"] < 1.5, waves.vsh, waves.vsv)
    return Elastic(vp=waves.vp, vs=shear, density=density)
