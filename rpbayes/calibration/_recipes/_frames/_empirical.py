"""Regressions on the measured Vp, which each predict one other curve."""

import numpy as np

from rpbayes import physics
from rpbayes._core import CLAY_MINERALS
from rpbayes.physics import (
    Elastic,
    GreenbergCastagnaCoefficients,
    Value,
    brine_equivalent,
    brine_shear_velocity,
    maximum,
    sqrt,
    total,
    where,
)

from ._registry import Rock, frame

# Each relation is anchored at a typical Vp, in km/s. An intercept at 0, far from any rock, would
# trade off against the slope along a narrow ridge.
ANCHOR_VELOCITIES = {"sandstone": 3.0, "shale": 3.0, "limestone": 5.0, "dolomite": 5.0}
_GARDNER_ANCHOR = 3.0

# Below the speed of sound in water Vp/Vs is held constant, so that Vs stays positive.
_SLOWEST = 1.5

_LITHOLOGIES = dict.fromkeys(("clay", *CLAY_MINERALS, "kerogen"), "shale") | {
    "calcite": "limestone",
    "dolomite": "dolomite",
}


def _density(rock: Rock) -> Value:
    """As measured, and computed where it was not."""
    measured = rock.logs.get("density", np.nan)
    return where(np.isfinite(measured), np.nan_to_num(measured), rock.density)


def _trend(rock: Rock, lithology: str) -> GreenbergCastagnaCoefficients:
    """The trend of textbook curvature that passes through the anchor and through Vs = 0."""
    anchor = ANCHOR_VELOCITIES[lithology]
    root = rock.constants[f"{lithology}_vp_intercept"]
    curvature = physics.GREENBERG_CASTAGNA_COEFFICIENTS[lithology].curvature
    chord = rock.constants[f"{lithology}_vs"] / (anchor - root)
    return GreenbergCastagnaCoefficients(
        intercept=root * (curvature * anchor - chord),
        slope=chord - curvature * (anchor + root),
        curvature=curvature,
    )


@frame("greenberg_castagna", needs=("vp",), optional=("density",), predicts=("vs",))
def greenberg_castagna(rock: Rock) -> Elastic:
    members: dict[str, list[Value]] = {}
    for name, fraction in rock.fractions.items():
        members.setdefault(_LITHOLOGIES.get(name, "sandstone"), []).append(fraction)
    fractions = [total(parts) for parts in members.values()]
    trends = [_trend(rock, lithology) for lithology in members]
    vp = rock.logs["vp"]
    density = _density(rock)
    wet_vp = vp
    wet_density = density
    if {"oil", "gas", "hydrocarbon", "co2"} & set(rock.logs):
        wet_vp, wet_density = brine_equivalent(
            vp,
            density=density,
            porosity=rock.porosity,
            fractions=fractions,
            trends=trends,
            mineral=rock.solid,
            fluid=rock.fluid,
            brine=rock.brine,
        )
    on_trend = maximum(wet_vp, _SLOWEST)
    wet_vs = brine_shear_velocity(on_trend, fractions, trends) * (wet_vp / on_trend)
    return Elastic(vp=vp, vs=wet_vs * sqrt(wet_density / density), density=density)


@frame("gardner", needs=("vp",), predicts=("density",))
def gardner(rock: Rock) -> Elastic:
    vp = rock.logs["vp"]
    exponent = rock.constants["gardner_exponent"]
    factor = rock.constants["gardner_density"] / _GARDNER_ANCHOR**exponent
    density = physics.gardner(vp, factor=factor, exponent=exponent)
    return Elastic(vp=vp, vs=vp * float("nan"), density=density)
