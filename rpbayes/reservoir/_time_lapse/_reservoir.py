"""The logged rock of a zone, and what new fluid and pore pressure make of it, draw by draw."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from rpbayes import physics
from rpbayes._core import Remark, note, warning
from rpbayes.calibration import CURVES, FLUIDS, Calibration, Logs, Pores, co2_state_remarks, refuse
from rpbayes.errors import InputError
from rpbayes.physics import Elastic, Fluid, Moduli, Value

from .._fluids import WET, Target, choose, chosen_rows, in_situ, pore_remarks, target_remarks
from ._options import TimeLapseOptions

# A pressure is refused if it is impossible in more than this share of the cases.
_RARE = 0.05


@dataclass(frozen=True)
class Reservoir:
    """The samples that change. Arrays are (draw, sample) or broadcast to that.

    `rows` are their places in the well. `base` is the rock as logged, or where that has no frame
    the nearest that has. `dry` and the two fluids are at the new pressure.
    """

    rows: np.ndarray
    base: Elastic
    pores: Pores
    dry: Moduli
    old_fluid: Fluid
    new_fluid: Fluid
    room: Value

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
        heavier = physics.wood(fluids, saturations=shares).density - self.pores.in_place.density
        density = self.base.density + self.pores.porosity * heavier
        after = physics.velocities(moduli, density=np.where(density > 0, density, np.nan))
        return {curve: getattr(after, curve) / getattr(self.base, curve) for curve in CURVES}


def reservoir_of(
    calibration: Calibration,
    well: xr.Dataset,
    target: Target,
    options: TimeLapseOptions,
    draws: int,
    seed: int,
) -> tuple[Reservoir, Logs, Logs, list[Remark]]:
    """The reservoir, the well's base logs, the draws of the options, and what was assumed."""
    rock, generator = calibration.rock, np.random.default_rng([seed, 2])
    samples = choose(rock, well, target)
    logs, _, said = in_situ(calibration, well, chosen_rows(well, samples), draws, seed)
    said += target_remarks(well, samples, target)
    samples = samples[samples["chosen"]]
    said += pore_remarks(rock, well, samples, options.fluid, options)
    given = options.drawn(draws, generator)
    error = options.porosity_error * generator.normal(size=(draws, 1))
    porosity = np.clip(samples["porosity"].to_numpy() + error, 0.01, 0.6)
    rocks = dict(samples.drop(columns="chosen")) | {"porosity": porosity}
    pores = rock.pores(rocks, draws=draws, seed=seed, state=options.state)

    rows = samples["row"].to_numpy()
    logged = Elastic(*(logs[curve][:, rows] for curve in CURVES))
    said += _frame_remarks(np.isnan(pores.drain(logged).bulk).mean(), well)
    dry = pores.drain(logged, "nearest")
    saturated = physics.gassmann_saturate(
        dry, mineral=pores.solid, fluid=pores.in_place, porosity=porosity
    )
    base = physics.velocities(saturated, density=logged.density)
    name = pores.hydrocarbon if options.fluid == "hydrocarbon" else options.fluid
    shares = {x: samples[x].to_numpy() for x in FLUIDS if x in samples}
    fluids = _fluids(pores, samples, name, given["pressure_change"], said)
    if given["pressure_change"].any():
        dry = _stressed(dry, pores, given, said)
    room = 1 - shares.get(name, np.zeros(rows.size))
    if name in ("oil", "gas") and "hydrocarbon" in shares:
        text = f"The well's hydrocarbon is not named, so {name} displaces it as well."
        said.append(note("assumption", text))
    _check_room(room, given["saturation_change"], name, well, said)
    old = pores.mixed(fluids, shares)
    return Reservoir(rows, base, pores, dry, old, fluids[name], room), logs, given, said


def _frame_remarks(lost: float, well: xr.Dataset) -> list[Remark]:
    cause = f"The logs imply an impossible dry frame in {lost:.0%} of the zone"
    if lost > 0.5:
        raise refuse(well, cause, "Check its porosity, saturation, Vp and Vs")
    say = warning if lost > 0.1 else note
    text = f"{cause}. Each such sample changes as the nearest possible rock does."
    return [say("unphysical", text)] if lost > 0.005 else []


def _fluids(
    pores: Pores, samples: pd.DataFrame, new: str, change: np.ndarray, said: list[Remark]
) -> dict[str, Fluid]:
    """Those in place and the `new` one, at the new pore pressure."""
    pressure = pores.pore_pressure + change
    if np.mean(pressure <= 0) > _RARE:
        cause = "pressure_change would take the pore pressure below zero"
        raise InputError(cause, remedy="Check it and pore_pressure; both are in MPa")
    if new == "co2" and change.any():
        state = (np.median(np.atleast_2d(x), axis=1) for x in (pores.temperature, pressure))
        said += [x for x in co2_state_remarks(*state) if x.severity == "warning"]
    fluids = {}
    for name in (x for x in FLUIDS if x in samples or x == new):
        before = pores.fluid(name)
        after = pores.fluid(name, np.where(pressure > 0, change, 0.0)) if change.any() else before
        lost = np.isnan(after.bulk) & np.isfinite(before.bulk)
        if lost.mean() > 0.1 and (name == new or samples[name].max() > 1 - WET):
            text = (
                f"The effect of pressure on the {name} is left out where it lies beyond Batzle and "
                "Wang's range. If the oil falls below its bubble point, free gas will dominate."
            )
            said.append(warning("out_of_range", text, 'Forecast that with fluid = "gas".'))
        bulk = np.where(lost, before.bulk, after.bulk)
        fluids[name] = Fluid(bulk, np.where(lost, before.density, after.density))
    return fluids


def _stressed(dry: Moduli, pores: Pores, given: Logs, said: list[Remark]) -> Moduli:
    """The frame at the new effective pressure: by the model's own law if it has one."""
    before = given.get("effective_pressure")
    if before is None:
        before = pores.overburden - pores.pore_pressure
        text = (
            f"The effective pressure is taken as {np.median(before):.0f} MPa: the overburden less "
            "the pore pressure. For another, give `effective_pressure`."
        )
        said.append(note("assumption", text))
    after = before - given["pressure_change"]
    if np.mean(np.minimum(before, after) > 0) < 1 - _RARE:
        cause = "The pore pressure would exceed the overburden, and fracture the rock"
        raise InputError(cause, remedy="Check pressure_change and effective_pressure, in MPa")
    before, after = (np.maximum(pressure, 0.01) for pressure in (before, after))
    ratio = pores.stiffening(before, after)
    text = "The frame responds to pressure as the rock model does."
    if ratio is None:
        law = {
            "sensitivity": given["stress_sensitivity"],
            "closure_pressure": given["closure_pressure"],
        }
        old, new = (physics.macbeth(1.0, effective_pressure=x, **law) for x in (before, after))
        ratio = Moduli(new / old, new / old)
        text = (
            "The frame responds to pressure by MacBeth's law. No log calibrates that; unless "
            "`stress_sensitivity` is given, it spans what sandstone cores show and somewhat less."
        )
    said.append(note("assumption", text))
    return Moduli(np.minimum(dry.bulk * ratio.bulk, pores.solid.bulk), dry.shear * ratio.shear)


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
