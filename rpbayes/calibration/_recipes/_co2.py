"""When the temperature and pressure leave the properties of CO2 uncertain."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from rpbayes import physics
from rpbayes._core import Remark, listing, note, warning
from rpbayes.errors import InputError

from ._fluids import Values, fluid_state
from ._recipe import Constant, RockModel, drawn

_STATE = ("temperature", "pore_pressure")
# The state is near-critical if an error of 0.5 MPa changes the density by this much, in g/cc.
_NUDGE, _STEEP = 0.5, 0.03


def _near_critical(temperature: np.ndarray, pressure: np.ndarray) -> np.ndarray:
    nudged = (pressure + np.array([[-_NUDGE], [0.0], [_NUDGE]])).clip(0.01)
    density = physics.span_wagner_co2(temperature=temperature, pressure=nudged).density
    return ~(np.abs(np.diff(density, axis=0)).max(axis=0) < _STEEP)


def co2_depth_remarks(
    depth: np.ndarray, temperature: np.ndarray, pressure: np.ndarray
) -> list[Remark]:
    near = depth[_near_critical(temperature, pressure)]
    if not near.size:
        return []
    text = (
        f"From {near[0]:.0f} to {near[-1]:.0f} m CO2 is near its critical point or its boiling "
        "curve. Its trend changes steeply there, and the band leaves out the uncertainty in "
        "temperature."
    )
    return [warning("near_critical", text)]


def co2_state_remarks(temperature: physics.Value, pressure: physics.Value) -> list[Remark]:
    """For draws of the state. It is an error if most lie where the equation gives nothing."""
    temperature, pressure = (np.ravel(x) for x in np.broadcast_arrays(temperature, pressure))
    state = f"{np.median(temperature):.0f} degC and {np.median(pressure):.1f} MPa"
    co2 = physics.span_wagner_co2(temperature=temperature, pressure=pressure)
    if np.isnan(co2.density).mean() >= 0.5:
        raise InputError(
            f"CO2 has no usable properties at {state}, which is its critical point or out of range",
            remedy="Check `temperature` in degC and `pore_pressure` in MPa, or give them as ranges",
        )
    text = (
        f"CO2 at {state} has a density of {np.nanmedian(co2.density):.2f} g/cc and a bulk "
        f"modulus of {np.nanmedian(co2.bulk):.3f} GPa, by Span and Wagner. It is taken as pure."
    )
    remarks = [note("co2", text)]
    boiling = physics.co2_phase_boundary(temperature).pressure
    if (pressure > boiling).any() and (pressure < boiling).any():
        text = (
            f"CO2 near {state} is a gas in {np.mean(pressure < boiling):.0%} of the cases and "
            "otherwise dense. Each case has one phase, so the median may describe neither."
        )
        remarks.append(warning("phase_boundary", text, "Run the two phases apart."))
    elif _near_critical(temperature, pressure).mean() > 0.1:
        text = (
            f"CO2 at {state} is near its critical point or its boiling curve, where a small error "
            "in either changes its density and stiffness greatly."
        )
        remedy = "Give `temperature` and `pore_pressure` as ranges that cover their uncertainty."
        remarks.append(warning("near_critical", text, remedy))
    return remarks


def co2_remarks(recipe: RockModel, constants: Mapping[str, Constant], logs: Values) -> list[Remark]:
    """For the state that these constants and logs give, at the middle one of the samples."""
    generator = np.random.default_rng(0)
    values = {name: drawn(each, 400, generator) for name, each in constants.items()}
    middle = {key: np.ravel(x)[np.size(x) // 2] for key, x in logs.items()}
    state = fluid_state(recipe, values, middle, "co2")
    remarks = co2_state_remarks(state.temperature, state.pressure)
    unset = [x for x in _STATE if x not in recipe.constants and np.isnan(middle.get(x, np.nan))]
    if not unset:
        return remarks
    source = "estimated from depth alone" if "depth" in logs else "a placeholder"
    names = listing([name.replace("_", " ") for name in unset])
    text = f"CO2 depends strongly on {names}, which here is {source}."
    remedy = f"Set {listing([f'`{name}`' for name in unset])}."
    return [warning("placeholder", text, remedy), *remarks]
