"""Pore fluids at the temperature and pressure of the rock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from rpbayes import physics
from rpbayes.physics import Fluid, Value, maximum, minimum, where

from ._recipe import RockModel

FLUIDS = ("brine", "oil", "gas", "hydrocarbon", "co2")
FLUID_STATE = (
    "temperature",
    "surface_temperature",
    "temperature_gradient",
    "temperature_error",
    "pore_pressure",
    "pressure_ratio",
    "salinity",
    "oil_api",
    "gas_oil_ratio",
    "gas_gravity",
)
"""Constants that logs say next to nothing about. Unless a model states them, a fit holds them at
the medians of their priors, and every answer draws them from those priors."""

# An estimated state is kept within the range of Batzle and Wang's fits, in degC and MPa.
_TEMPERATURES = (4.0, 200.0)
_PRESSURES = (0.2, 100.0)
# Oil whose gas-oil ratio is not stated holds at most this share of the gas that it could dissolve.
_MOST_SATURATED = 0.95

type Values = Mapping[str, Value]


@dataclass(frozen=True)
class FluidState:
    """Temperature in degC, pore pressure in MPa, and the oil's dissolved gas in L/L."""

    temperature: Value
    pressure: Value
    gas_oil_ratio: Value | None = None


def _logged_or(logs: Values, name: str, estimate: Value) -> Value:
    if name not in logs:
        return estimate
    return where(np.isfinite(logs[name]), np.nan_to_num(logs[name]), estimate)


def _within(value: Value, limits: tuple[float, float]) -> Value:
    return minimum(maximum(value, limits[0]), limits[1])


def mudline(recipe: RockModel, constants: Values, logs: Values) -> Value:
    """The depth of the seabed or ground: as the model states it, or else as the well does."""
    if "seabed_depth" in recipe.constants:
        return constants["seabed_depth"]
    return _logged_or(logs, "mudline", constants["seabed_depth"])


def _water_column(recipe: RockModel, constants: Values, logs: Values) -> Value:
    """The height of water above a sample: from sea level, or on land from the ground."""
    return maximum(logs["depth"] - minimum(mudline(recipe, constants, logs), 0.0), 0.0)


def overburden(recipe: RockModel, constants: Values, logs: Values) -> Value:
    """The weight in MPa of the sea and the rock above; NaN above the mudline."""
    seabed = mudline(recipe, constants, logs)
    return physics.overburden_stress(
        logs["depth"] - seabed,
        density=constants["overburden_density"],
        water_depth=maximum(seabed, 0.0),
    )


def effective_pressure(recipe: RockModel, constants: Values, logs: Values) -> Value:
    """In MPa: the stated constant, or else the curve, or else Terzaghi's law at that depth.

    The pore pressure in that law is the curve, and hydrostatic where there is none.
    """
    if "effective_pressure" in recipe.constants:
        return constants["effective_pressure"]
    if "effective_pressure" in logs and np.isfinite(logs["effective_pressure"]).all():
        return logs["effective_pressure"]
    if "depth" not in logs:
        return _logged_or(logs, "effective_pressure", constants["effective_pressure"])
    hydrostatic = physics.hydrostatic_pressure(_water_column(recipe, constants, logs))
    stress = overburden(recipe, constants, logs) - _logged_or(logs, "pore_pressure", hydrostatic)
    return _logged_or(logs, "effective_pressure", where(stress > 0, stress, np.nan))


def temperature(recipe: RockModel, constants: Values, logs: Values) -> Value:
    """In degC: the stated constant, or else the curve, or else a gradient below the mudline."""
    if "temperature" in recipe.constants:
        return constants["temperature"]
    if "depth" in logs:
        burial = maximum(logs["depth"] - mudline(recipe, constants, logs), 0.0)
        warming = constants["temperature_gradient"] * burial / 1000
        estimate = constants["surface_temperature"] + warming
    else:
        estimate = constants["temperature"]
    if "temperature" in logs:
        logged = np.nan_to_num(logs["temperature"]) + constants["temperature_error"]
        estimate = where(np.isfinite(logs["temperature"]), logged, estimate)
    return _within(estimate, _TEMPERATURES)


def pore_pressure(recipe: RockModel, constants: Values, logs: Values) -> Value:
    """In MPa: the stated constant, or else the curve, or else nearly hydrostatic."""
    if "pore_pressure" in recipe.constants:
        return constants["pore_pressure"]
    if "depth" in logs:
        hydrostatic = physics.hydrostatic_pressure(_water_column(recipe, constants, logs))
        estimate = constants["pressure_ratio"] * hydrostatic
    else:
        estimate = constants["pore_pressure"]
    return _within(_logged_or(logs, "pore_pressure", estimate), _PRESSURES)


def fluid_state(recipe: RockModel, constants: Values, logs: Values, name: str) -> FluidState:
    """The state that the properties of the fluid `name` depend on."""
    state = FluidState(temperature(recipe, constants, logs), pore_pressure(recipe, constants, logs))
    if name != "oil":
        return state
    ratio = constants["gas_oil_ratio"]
    if "gas_oil_ratio" not in recipe.constants:
        density = physics.api_to_density(constants["oil_api"])
        gravity = constants["gas_gravity"]
        soluble = physics.soluble_gas(state.temperature, state.pressure, density, gravity)
        ratio = minimum(ratio, _MOST_SATURATED * soluble)
    return replace(state, gas_oil_ratio=ratio)


def fluid_in_state(name: str, constants: Values, state: FluidState) -> Fluid:
    """CO2 by Span and Wagner, and brine, oil and gas by Batzle and Wang."""
    conditions = {"temperature": state.temperature, "pressure": state.pressure}
    if name == "co2":
        return physics.span_wagner_co2(**conditions)
    if name == "brine":
        return physics.batzle_wang_brine(**conditions, salinity=constants["salinity"])
    if name == "gas":
        return physics.batzle_wang_gas(**conditions, gas_gravity=constants["gas_gravity"])
    density = physics.api_to_density(constants["oil_api"])
    if isinstance(state.gas_oil_ratio, float) and state.gas_oil_ratio == 0:
        return physics.batzle_wang_dead_oil(**conditions, reference_density=density)
    return physics.batzle_wang_live_oil(
        **conditions,
        reference_density=density,
        gas_gravity=constants["gas_gravity"],
        gas_oil_ratio=state.gas_oil_ratio,
    )


def constant_properties(recipe: RockModel, name: str) -> list[str]:
    """Which of a fluid's `bulk` and `density` are constants, and do not follow its state."""
    always = {
        "constant": ("brine", "oil", "gas", "hydrocarbon"),
        "auto": ("brine", "hydrocarbon"),
        "batzle_wang": ("hydrocarbon",),
    }[recipe.fluid_properties]
    fields = ("bulk", "density")
    return [x for x in fields if name in always or f"{name}_{x}" in recipe.constants]


def fluid(recipe: RockModel, constants: Values, logs: Values, name: str) -> Fluid:
    stated = {x: constants[f"{name}_{x}"] for x in constant_properties(recipe, name)}
    if len(stated) == 2:
        return Fluid(**stated)
    state = fluid_state(recipe, constants, logs, name)
    return replace(fluid_in_state(name, constants, state), **stated)


def mixed_fluid(
    recipe: RockModel, constants: Values, fluids: list[Fluid], saturations: list[Value]
) -> Fluid:
    """By the recipe's rule. The lightest fluid comes last."""
    if len(fluids) == 1:
        return fluids[0]
    if recipe.fluid == "brie":
        exponent = constants["brie_exponent"]
        *liquids, lightest = fluids
        return physics.brie(liquids, lightest, saturations=saturations[:-1], exponent=exponent)
    if recipe.fluid == "voigt":
        return physics.voigt_fluid(fluids, saturations=saturations)
    uniform = physics.wood(fluids, saturations=saturations)
    if recipe.fluid == "wood":
        return uniform
    # For a frame that takes one fluid, Voigt's mix stands in for patches. Others use `saturate`.
    stiffest = physics.voigt_fluid(fluids, saturations=saturations).bulk
    bulk = uniform.bulk + constants["patchiness"] * (stiffest - uniform.bulk)
    return Fluid(bulk, uniform.density)
