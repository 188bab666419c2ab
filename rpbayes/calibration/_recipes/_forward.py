"""From a recipe, its constants and the input logs to Vp, Vs and density."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from rpbayes import physics
from rpbayes._core import CLAY_MINERALS
from rpbayes.physics import MINERALS, Elastic, Fluid, Mineral, Moduli, Value, where

from ._frames import Rock
from ._recipe import RockModel, frame_of

CURVES = ("vp", "vs", "density")
FLUIDS = ("brine", "oil", "gas", "hydrocarbon", "co2")

type Values = Mapping[str, Value]


def mineral_keys(logs: Values) -> list[str]:
    """The logs that hold minerals: a name for a volume fraction, ``name_mass`` for a mass one."""
    return [key for key in logs if key.removesuffix("_mass") in MINERALS and key != "kerogen"]


def forward(recipe: RockModel, constants: Values, logs: Values) -> Elastic:
    """Arrays for arrays and a graph for tensors. NaN marks what lies outside the model's range."""
    rock = describe_rock(recipe, constants, logs)
    frame = frame_of(recipe)
    result = frame.function(rock)
    if isinstance(result, Elastic):
        return result
    if not frame.saturated:
        result = saturate(
            result, rock, constants["patchiness"] if is_patchy(recipe, logs) else None
        )
    density = physics.bulk_density(
        solid_density=rock.solid.density, fluid_density=rock.fluid.density, porosity=rock.porosity
    )
    return physics.velocities(result, density=density)


def is_patchy(recipe: RockModel, logs: Values) -> bool:
    return recipe.fluid == "patchy" and sum(name in logs for name in FLUIDS) > 1


def saturate(dry: Moduli, rock: Rock, patchiness: Value = None) -> Moduli:
    """The frame with the rock's fluids: as its recipe mixes them, or partly in patches."""
    pores = {"mineral": rock.solid, "porosity": rock.porosity}
    if patchiness is None:
        return physics.gassmann_saturate(dry, fluid=rock.fluid, **pores)
    shares = [rock.logs[name] for name in rock.fluids]
    return physics.patchy_saturation(
        dry, fluids=list(rock.fluids.values()), saturations=shares, patchiness=patchiness, **pores
    )


def describe_rock(recipe: RockModel, constants: Values, logs: Values) -> Rock:
    minerals, fractions = _constituents(constants, logs)
    phases, shares = list(minerals.values()), list(fractions.values())
    mixed: Moduli
    if recipe.solid == "hashin_shtrikman":
        mixed = physics.hashin_shtrikman(phases, fractions=shares).mean
    else:
        mixed = getattr(physics, recipe.solid)(phases, fractions=shares)
    density = sum(share * phase.density for share, phase in zip(shares, phases, strict=True))
    further = dict(logs)
    frame = frame_of(recipe)
    if "effective_pressure" in frame.needs + frame.optional:
        if "burial" in logs:
            further["effective_pressure"] = _pressure_from_depth(constants, logs["burial"])
        elif "effective_pressure" in recipe.constants:
            further["effective_pressure"] = constants["effective_pressure"]
    fluids = {name: fluid(recipe, constants, name) for name in FLUIDS if name in logs}
    return Rock(
        solid=Mineral(mixed.bulk, mixed.shear, density),
        fluid=_pore_fluid(recipe, constants, list(fluids.values()), [logs[x] for x in fluids]),
        brine=fluid(recipe, constants, "brine"),
        porosity=logs["porosity"],
        clay=sum((v for name, v in fractions.items() if name in ("clay", *CLAY_MINERALS)), 0.0),
        minerals=minerals,
        fractions=fractions,
        constants=constants,
        logs=further,
        fluids=fluids,
    )


def _pressure_from_depth(constants: Values, depth: Value) -> Value:
    burial = depth - constants["seabed_depth"]
    burial = where(burial > 0, burial, np.nan)
    return physics.effective_stress(
        overburden=physics.overburden_stress(burial, density=constants["overburden_density"]),
        pore_pressure=physics.hydrostatic_pressure(burial),
    )


def _mineral(constants: Values, name: str) -> Mineral:
    return Mineral(*(constants[f"{name}_{field}"] for field in ("bulk", "shear", "density")))


def _constituents(constants: Values, logs: Values) -> tuple[dict[str, Mineral], dict[str, Value]]:
    keys = mineral_keys(logs)
    names = [key.removesuffix("_mass") for key in keys]
    minerals = {name: _mineral(constants, name) for name in names}
    densities = [mineral.density for mineral in minerals.values()]
    shares = [logs[key] for key in keys]
    if keys != names:
        shares = physics.mass_to_volume(shares, densities=densities).minerals
    fractions = dict(zip(names, shares, strict=True))
    if "kerogen" in logs or "toc" in logs:
        minerals["kerogen"] = _mineral(constants, "kerogen")
        kerogen = logs.get("kerogen")
        if kerogen is None:
            kerogen = physics.toc_to_kerogen(
                logs["toc"],
                mineral_density=sum(v * rho for v, rho in zip(shares, densities, strict=True)),
                kerogen_density=constants["kerogen_density"],
                carbon_share=constants["carbon_share"],
            )
        fractions = {name: v * (1 - kerogen) for name, v in fractions.items()}
        fractions["kerogen"] = kerogen
    return minerals, fractions


def fluid(recipe: RockModel, constants: Values, name: str) -> Fluid:
    if recipe.fluid_properties == "constant" and name != "co2":
        return Fluid(constants[f"{name}_bulk"], constants[f"{name}_density"])
    state = {"temperature": constants["temperature"], "pressure": constants["pore_pressure"]}
    if name == "co2":
        return physics.span_wagner_co2(**state)
    if name == "brine":
        return physics.batzle_wang_brine(**state, salinity=constants["salinity"])
    if name == "gas":
        return physics.batzle_wang_gas(**state, gas_gravity=constants["gas_gravity"])
    density, ratio = physics.api_to_density(constants["oil_api"]), constants["gas_oil_ratio"]
    if isinstance(ratio, float) and ratio == 0:
        return physics.batzle_wang_dead_oil(**state, reference_density=density)
    return physics.batzle_wang_live_oil(
        **state,
        reference_density=density,
        gas_gravity=constants["gas_gravity"],
        gas_oil_ratio=ratio,
    )


def _pore_fluid(
    recipe: RockModel, constants: Values, fluids: list[Fluid], saturations: list[Value]
) -> Fluid:
    if len(fluids) == 1:
        return fluids[0]
    if recipe.fluid == "brie":
        # The last fluid is the lightest, and takes the place of gas.
        return physics.brie(
            fluids[:-1],
            fluids[-1],
            saturations=saturations[:-1],
            exponent=constants["brie_exponent"],
        )
    if recipe.fluid == "voigt":
        return physics.voigt_fluid(fluids, saturations=saturations)
    uniform = physics.wood(fluids, saturations=saturations)
    if recipe.fluid == "wood":
        return uniform
    # For a frame that takes one fluid, Voigt's mix stands in for patches. Others use `saturate`.
    stiffest = physics.voigt_fluid(fluids, saturations=saturations).bulk
    return Fluid(
        uniform.bulk + constants["patchiness"] * (stiffest - uniform.bulk), uniform.density
    )
