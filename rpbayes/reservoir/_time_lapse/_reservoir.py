"""The logged rock of a zone, and what new fluid and pore pressure make of it, draw by draw."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from rpbayes import physics
from rpbayes._core import Remark, listing, note, warning
from rpbayes.calibration import (
    CURVES,
    FLUIDS,
    Calibration,
    Logs,
    Rock,
    RockModel,
    co2_state_remarks,
    describe_rock,
    fluid,
    frame_of,
    inputs_for,
    refuse,
)
from rpbayes.errors import InputError
from rpbayes.physics import Elastic, Fluid, Moduli, Value

from .._fluids import Target, choose, dry_frame, fluid_remarks, in_situ, repeated_constants
from ._options import TimeLapseOptions

# Where the state is not given: degC at the surface and per m, and pressure over hydrostatic.
_SURFACE, _GRADIENT, _OVERPRESSURE = (4.0, 15.0), (0.022, 0.04), (0.95, 1.1)


@dataclass(frozen=True)
class Reservoir:
    """The samples that change. Arrays are (draw, sample) or broadcast to that.

    `rows` are their places in the well. `source` gives, for a sample whose logs imply an impossible
    frame, the nearest that does not; it then changes by the same share.
    """

    rows: np.ndarray
    logged: Elastic
    pores: Rock
    dry: Moduli
    old_fluid: Fluid
    new_fluid: Fluid
    room: Value
    source: np.ndarray

    def changes(self, gained: Value, patchiness: Value) -> Logs:
        """Monitor over base of each curve, once the new fluid has gained this share of the pores.

        The patches are of the new fluid and of the mix that was there, so no gain is no change.
        """
        swept = np.minimum(gained / np.maximum(self.room, 1e-9), 1.0)
        fluids, shares = [self.old_fluid, self.new_fluid], [1 - swept, swept]
        moduli = physics.patchy_saturation(
            self.dry,
            mineral=self.pores.solid,
            fluids=fluids,
            saturations=shares,
            porosity=self.pores.porosity,
            patchiness=patchiness,
        )
        heavier = physics.wood(fluids, saturations=shares).density - self.pores.fluid.density
        density = self.logged.density + self.pores.porosity * heavier
        after = physics.velocities(moduli, density=np.where(density > 0, density, np.nan))
        return {
            curve: np.take_along_axis(
                getattr(after, curve) / getattr(self.logged, curve), self.source, 1
            )
            for curve in CURVES
        }


def vertical_depth(well: xr.Dataset) -> np.ndarray:
    depth = well["depth"].values
    for name in ("tvdss", "tvd"):
        if name in well and (known := np.isfinite(well[name].values)).sum() > 1:
            return depth + np.interp(depth, depth[known], (well[name].values - depth)[known])
    return depth


def reservoir_of(
    calibration: Calibration,
    well: xr.Dataset,
    target: Target,
    options: TimeLapseOptions,
    draws: int,
    seed: int,
) -> tuple[Reservoir, Logs, Logs, list[Remark]]:
    """The reservoir, the well's base logs, the draws of the options, and what was assumed."""
    recipe, generator = calibration.recipe, np.random.default_rng([seed, 1])
    chosen, inputs = choose(recipe, well, target).chosen, inputs_for(calibration, well)
    base = in_situ(calibration, well, draws, seed)
    count, inside = len(base.curves["vp"]), chosen[inputs.rows]
    rows = inputs.rows[inside]
    constants: dict[str, Any] = {
        name: x[:, inside] if np.shape(x)[1:] > (1,) else x
        for name, x in repeated_constants(calibration, inputs, draws, seed).items()
    }
    given = options.changes(count, generator) | options.drawn(count, generator)
    depth = float(np.median(vertical_depth(well)[rows]))
    said = [*base.remarks, *(note("assumption", line) for line in inputs.notes)]
    said += [warning("inputs", line, subject=inputs.name) for line in inputs.warnings]
    constants |= _state(recipe, given, depth, options, generator, said)

    logs = {key: log[inside] for key, log in inputs.logs.items()}
    error = options.porosity_error * generator.normal(size=(count, 1))
    logs["porosity"] = (logs["porosity"] + error).clip(0.01, 0.6)
    pores = describe_rock(recipe, constants, logs)
    logged = Elastic(*(base.curves[curve][:, rows] for curve in CURVES))
    dry = dry_frame(logged, pores)
    source = _nearest_valid(np.isfinite(dry.bulk), well, said)
    pressed = _at_new_pressure(recipe, constants, logs, given["pressure_change"], options, said)
    if given["pressure_change"].any():
        dry = _stressed(dry, recipe, pores, _effective(given, constants, depth, said), given, said)
    room = 1 - logs.get(options.fluid, np.zeros(rows.size))
    if options.fluid in ("oil", "gas") and "hydrocarbon" in logs:
        text = f"The well's hydrocarbon is not named, so {options.fluid} displaces it as well."
        said.append(note("assumption", text))
    _check_room(room, given["saturation_change"], options.fluid, well, said)
    old, new = describe_rock(recipe, pressed, logs).fluid, fluid(recipe, pressed, options.fluid)
    if options.fluid == "co2":
        said += co2_state_remarks(pressed["temperature"], pressed["pore_pressure"])
    else:
        said += fluid_remarks(calibration, options.fluid)
    return Reservoir(rows, logged, pores, dry, old, new, room, source), base.curves, given, said


def _state(
    recipe: RockModel,
    given: Logs,
    depth: float,
    options: TimeLapseOptions,
    generator: np.random.Generator,
    said: list[Remark],
) -> Logs:
    """Temperature and pore pressure as given; or else as calibrated; or else from the depth."""
    shape, burial = given["pressure_change"].shape, max(depth, 50.0)
    surface, gradient, excess = (
        generator.uniform(*ends, shape) for ends in (_SURFACE, _GRADIENT, _OVERPRESSURE)
    )
    guesses = {
        "temperature": surface + gradient * burial,
        "pore_pressure": excess * physics.hydrostatic_pressure(burial),
    }
    # A calibration whose fluids follow the state was made at its own, placeholder or not.
    follows = recipe.fluid_properties == "batzle_wang"
    unset = [x for x in guesses if x not in given and x not in recipe.constants and not follows]
    if unset:
        units = {"temperature": "degC", "pore_pressure": "MPa"}
        spans = [f"{guesses[x].min():.0f} to {guesses[x].max():.0f} {units[x]}" for x in unset]
        text = f"The reservoir is taken to be at {listing(spans)}, from its depth alone."
        remedy = f"Give {listing([f'`{name}`' for name in unset])}."
        serious = options.fluid == "co2"
        said.append(warning("placeholder", text, remedy) if serious else note("assumption", text))
    return {x: guesses[x] for x in unset} | {x: given[x] for x in guesses if x in given}


def _nearest_valid(valid: np.ndarray, well: xr.Dataset, said: list[Remark]) -> np.ndarray:
    if (lost := 1 - valid.mean()) > 0.5:
        cause = f"The logs imply an impossible dry frame in {lost:.0%} of the zone"
        raise refuse(well, cause, "Check its porosity, saturation, Vp and Vs")
    if lost > 0.005:
        text = (
            f"In {lost:.0%} of the zone the logs imply an impossible dry frame. Each such sample "
            "changes as its nearest neighbour does."
        )
        said.append(warning("unphysical", text) if lost > 0.1 else note("unphysical", text))
    size = valid.shape[1]
    index = np.arange(size)
    above = np.maximum.accumulate(np.where(valid, index, -2 * size), axis=1)
    below = np.minimum.accumulate(np.where(valid, index, 3 * size)[:, ::-1], axis=1)[:, ::-1]
    return np.where(index - above <= below - index, above, below).clip(0, size - 1)


def _at_new_pressure(
    recipe: RockModel,
    constants: dict[str, Any],
    logs: Logs,
    change: np.ndarray,
    options: TimeLapseOptions,
    said: list[Remark],
) -> dict[str, Any]:
    """Fluids of constant properties change by the share that Batzle and Wang's would."""
    pressed = constants | {"pore_pressure": constants["pore_pressure"] + change}
    if np.min(pressed["pore_pressure"]) <= 0:
        cause = "pressure_change would take the pore pressure below zero"
        raise InputError(cause, remedy="Check it and pore_pressure; both are in MPa")
    if not change.any():
        return pressed
    following = recipe.model_copy(update={"fluid_properties": "batzle_wang"})
    for name in (x for x in FLUIDS if x != "co2" and (x in logs or x == options.fluid)):
        before, after = (fluid(following, state, name) for state in (constants, pressed))
        if np.isnan(after.bulk / before.bulk).mean() > 0.1:
            text = (
                f"The effect of pressure on the {name} is left out where it lies beyond Batzle and "
                "Wang's range. If the oil falls below its bubble point, free gas will dominate."
            )
            said.append(warning("out_of_range", text, 'Forecast that with fluid = "gas".'))
        for field in ("bulk", "density"):
            ratio = np.nan_to_num(getattr(after, field) / getattr(before, field), nan=1.0)
            pressed[f"{name}_{field}"] = constants[f"{name}_{field}"] * ratio
    return pressed


def _effective(
    given: Logs, constants: dict[str, Any], depth: float, said: list[Remark]
) -> np.ndarray:
    """The effective pressure before the change."""
    if "effective_pressure" in given:
        return given["effective_pressure"]
    burial = np.maximum(depth - constants["seabed_depth"], 1.0)
    load = physics.overburden_stress(burial, density=constants["overburden_density"])
    load = load + physics.hydrostatic_pressure(np.maximum(depth - burial, 0.0))
    found = load - constants["pore_pressure"] + 0 * given["pressure_change"]
    text = (
        f"The effective pressure is taken as {np.median(found):.0f} MPa: the overburden less the "
        "pore pressure. For another, give `effective_pressure`."
    )
    said.append(note("assumption", text))
    return found


def _stressed(
    dry: Moduli, recipe: RockModel, pores: Rock, before: Any, given: Logs, said: list[Remark]
) -> Moduli:
    """The frame at the new effective pressure: by the model's own law if it has one."""
    after = before - given["pressure_change"]
    if min(np.min(before), np.min(after)) <= 0:
        cause = "The pore pressure would exceed the overburden, and fracture the rock"
        raise InputError(cause, remedy="Check pressure_change and effective_pressure, in MPa")
    frame = frame_of(recipe)
    if "effective_pressure" in frame.needs:
        # The ratio of two pressures' moduli hardly depends on porosity, which may be out of range.
        porosity = np.minimum(pores.porosity, 0.3)
        old, new = (
            frame.function(replace(pores, porosity=porosity, logs={"effective_pressure": x}))
            for x in (before, after)
        )
        bulk, shear = new.bulk / old.bulk, new.shear / old.shear
        text = f"The frame responds to pressure as the model {recipe.name} does."
    else:
        law = {
            "sensitivity": given["stress_sensitivity"],
            "closure_pressure": given["closure_pressure"],
        }
        old, new = (physics.macbeth(1.0, effective_pressure=x, **law) for x in (before, after))
        bulk = shear = new / old
        text = (
            "The frame responds to pressure by MacBeth's law. No log calibrates that; unless "
            "`stress_sensitivity` is given, it spans what sandstone cores show and somewhat less."
        )
    said.append(note("assumption", text))
    return Moduli(np.minimum(dry.bulk * bulk, pores.solid.bulk), dry.shear * shear)


def _check_room(
    room: np.ndarray, gained: np.ndarray, name: str, well: xr.Dataset, said: list[Remark]
) -> None:
    if not gained.any():
        return
    if room.max() < 0.02:
        cause = f"The zone holds only {name} already, so {name} can gain nothing"
        raise refuse(well, cause, "Give it a saturation curve, or choose another `fluid`")
    if (short := np.mean(gained > room + 0.01)) > 0.25:
        text = f"In {short:.0%} of the zone there is less to displace than saturation_change asks."
        said.append(note("substitution", text + f" There the pores fill with {name}."))
