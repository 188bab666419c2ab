"""Frames of grains in contact, and the sand and shale of Vernik and Kachanov."""

from rpbayes import physics
from rpbayes.physics import Elastic, Moduli, Value, minimum

from ._registry import Rock, frame

_PRESSURE = ("effective_pressure",)


def _constants(rock: Rock, *names: str) -> dict[str, Value]:
    return {name: rock.constants[name] for name in names}


def _state(rock: Rock) -> dict[str, Value]:
    return {"porosity": rock.porosity, "effective_pressure": rock.logs["effective_pressure"]}


def _pressed(rock: Rock) -> dict[str, Value]:
    names = ("critical_porosity", "coordination_number", "no_slip_fraction")
    return _state(rock) | _constants(rock, *names)


def _cemented(rock: Rock) -> dict[str, Value]:
    constants = rock.constants
    return {
        "porosity": rock.porosity,
        "cement": Moduli(constants["cement_bulk"], constants["cement_shear"]),
        "coordination_number": constants["coordination_number"],
        "scheme": constants["cement_scheme"],
    }


@frame("soft_sand", needs=_PRESSURE)
def soft_sand(rock: Rock) -> Moduli:
    return physics.soft_sand(rock.solid, **_pressed(rock))


@frame("stiff_sand", needs=_PRESSURE)
def stiff_sand(rock: Rock) -> Moduli:
    return physics.stiff_sand(rock.solid, **_pressed(rock))


@frame("constant_clay", needs=_PRESSURE)
def constant_clay(rock: Rock) -> Moduli:
    # The recipe's Reuss average makes this `physics.constant_clay` for any number of solids.
    pack = _pressed(rock)
    of_silt = pack["critical_porosity"]
    of_clay = rock.constants["clay_critical_porosity"]
    pack["critical_porosity"] = of_silt + (of_clay - of_silt) * rock.clay
    return physics.soft_sand(rock.solid, **pack)


@frame("contact_cement")
def contact_cement(rock: Rock) -> Moduli:
    critical = rock.constants["critical_porosity"]
    return physics.contact_cement(rock.solid, critical_porosity=critical, **_cemented(rock))


@frame("constant_cement")
def constant_cement(rock: Rock) -> Moduli:
    # The critical porosity is derived, so that no draw can put the two porosities out of order.
    cemented = rock.constants["cemented_porosity"]
    return physics.constant_cement(
        rock.solid,
        cemented_porosity=cemented,
        critical_porosity=cemented + rock.constants["cement_fraction"],
        **_cemented(rock),
    )


@frame("patchy_cement", needs=_PRESSURE)
def patchy_cement(rock: Rock) -> Moduli:
    own = _constants(rock, "cemented_share", "cement_volume")
    connected = rock.constants["connected_cement"]
    return physics.patchy_cement(
        rock.solid, connected=connected, **own, **_pressed(rock) | _cemented(rock)
    )


@frame("vernik_kachanov", needs=_PRESSURE)
def vernik_kachanov(rock: Rock) -> Moduli:
    return physics.vernik_kachanov_sand(
        rock.solid,
        **_state(rock),
        **_constants(rock, "pore_shape_slope", "crack_closure"),
        **_constants(rock, "consolidation_porosity", "critical_porosity"),
        **_constants(rock, "p_wave_exponent", "shear_exponent"),
    )


@frame(
    "vernik_kachanov_shale",
    ignores=("oil", "gas", "hydrocarbon", "co2", "toc", "kerogen"),
    saturated=True,
)
def vernik_kachanov_shale(rock: Rock) -> Elastic:
    return physics.vernik_kachanov_shale(
        # Several clays can sum to a rounding error above 1.
        clay=minimum(rock.clay, 1.0),
        porosity=rock.porosity,
        solid_density=rock.solid.density,
        brine_density=rock.brine.density,
        exponent=rock.constants["porosity_exponent"],
        **_constants(rock, "clay_modulus", "nonclay_modulus"),
    )
