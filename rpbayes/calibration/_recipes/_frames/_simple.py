"""Averages of solid and fluid, and dry frames that depend on porosity alone."""

from rpbayes import physics
from rpbayes.physics import Moduli

from ._registry import Rock, frame


def _pores(rock: Rock) -> Moduli:
    return Moduli(bulk=rock.fluid.bulk, shear=0.0)


@frame("hill", saturated=True)
def hill(rock: Rock) -> Moduli:
    return physics.hill([rock.solid, _pores(rock)], fractions=[1 - rock.porosity, rock.porosity])


@frame("hashin_shtrikman", saturated=True)
def hashin_shtrikman(rock: Rock) -> Moduli:
    fractions = [1 - rock.porosity, rock.porosity]
    return physics.hashin_shtrikman([rock.solid, _pores(rock)], fractions=fractions).mean


@frame("kuster_toksoz", saturated=True)
def kuster_toksoz(rock: Rock) -> Moduli:
    aspect_ratios = [rock.constants["aspect_ratio"]]
    return physics.kuster_toksoz(
        rock.solid, [_pores(rock)], fractions=[rock.porosity], aspect_ratios=aspect_ratios
    )


@frame("critical_porosity")
def critical_porosity(rock: Rock) -> Moduli:
    return physics.critical_porosity(
        rock.solid, porosity=rock.porosity, critical_porosity=rock.constants["critical_porosity"]
    )


@frame("krief")
def krief(rock: Rock) -> Moduli:
    exponent = rock.constants["krief_exponent"]
    return physics.krief(rock.solid, porosity=rock.porosity, exponent=exponent)


@frame("goldberg_gurevich")
def goldberg_gurevich(rock: Rock) -> Moduli:
    return physics.goldberg_gurevich(
        rock.solid,
        porosity=rock.porosity,
        clay=rock.clay,
        exponent=rock.constants["krief_exponent"],
        clay_exponent=rock.constants["clay_exponent"],
    )
