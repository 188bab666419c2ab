"""Logs under named fluid scenarios, at log and at seismic scale."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from rpbayes import physics
from rpbayes._core import Remark, Settings, note, percentile_label, public, remark_attributes
from rpbayes.calibration import (
    CURVES,
    UNITS,
    Calibration,
    Logs,
    RockModel,
    prepare,
    raw_features,
    refuse,
    well_name,
)
from rpbayes.errors import InputError
from rpbayes.physics import Elastic, moduli_of
from rpbayes.wells import select_zones

from ._substitution import FluidCase, PoreState, substitution_draws
from ._templates import Fraction, bands

type Scenarios = Mapping[str, Scenario | Mapping[str, Any]]

# A gap in a log is bridged from samples no further away than this, in m.
_BRIDGE = 0.5
_CELLS_AT_ONCE = 200_000


class Scenario(PoreState):
    """What the pores hold: `water_saturation` of brine, and `fluid` in the rest."""

    fluid: Literal["in_situ", "brine", "oil", "gas", "hydrocarbon", "co2"]
    water_saturation: Fraction | None = None

    @model_validator(mode="after")
    def _saturation_suits(self) -> Self:
        if self.fluid in ("in_situ", "brine"):
            if self.water_saturation is not None:
                raise ValueError(f"{self.fluid} takes no water_saturation; name oil, gas or co2")
        elif self.water_saturation is None:
            raise ValueError(f"How much {self.fluid} is not said; give water_saturation")
        return self


STANDARD = {
    "in situ": Scenario(fluid="in_situ"),
    "brine": Scenario(fluid="brine"),
    "oil": Scenario(fluid="oil", water_saturation=0.2),
    "gas": Scenario(fluid="gas", water_saturation=0.2),
}


class Target(Settings):
    """The samples whose fluid is replaced: those that meet every condition."""

    top: float | None = None
    base: float | None = None
    zones: tuple[str, ...] | None = Field(None, min_length=1)
    max_clay: Fraction = 0.4
    min_porosity: Fraction = 0.08

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.top is not None and self.base is not None and self.top >= self.base:
            raise ValueError("top must be shallower than base; both are measured depths in m")
        return self

    def interval(self, well: xr.Dataset) -> np.ndarray:
        depth = well["depth"].values
        inside = depth >= (-np.inf if self.top is None else self.top)
        inside &= depth <= (np.inf if self.base is None else self.base)
        if self.zones:
            inside &= np.isin(depth, select_zones(well, self.zones)["depth"].values)
        return inside


class ScenarioOptions(Settings):
    scenarios: dict[str, Scenario] = Field(STANDARD, min_length=1)


@dataclass(frozen=True)
class RowProperties:
    """What the choice of samples rests on, for every row of a well. NaN where an input lacks."""

    chosen: np.ndarray
    clay: np.ndarray
    water: np.ndarray


@dataclass(frozen=True)
class ScenarioDraws:
    """Each scenario's curves as (draw, row of the well). Draws correspond between scenarios."""

    well: xr.Dataset
    rocks: RowProperties
    before: Logs
    after: dict[str, Logs]
    fluids: dict[str, str]
    remarks: list[Remark]

    def patched(self, name: str) -> Logs:
        """For averaging: where a frame is unphysical, the nearest sample lends its change.

        Such samples are mostly the softest, so to leave them out or as logged would bias a mean.
        """
        after, rows = self.after[name], np.flatnonzero(self.rocks.chosen)
        failed = np.isnan(after["vp"][:, rows]) & np.isfinite(self.before["vp"][:, rows])
        if not failed.any():
            return after
        result = {curve: values.copy() for curve, values in after.items()}
        depth = self.well["depth"].values
        for draw in np.flatnonzero(failed.any(axis=1)):
            bad, good = rows[failed[draw]], rows[np.isfinite(after["vp"][draw, rows])]
            if good.size:
                source = good[_nearest(depth[good], depth[bad])]
                logged, old, new = (
                    Elastic(*(logs[curve][draw, at] for curve in CURVES))
                    for logs, at in ((self.before, bad), (self.before, source), (after, source))
                )
                own = moduli_of(logged)
                bulk = own.bulk * moduli_of(new).bulk / moduli_of(old).bulk
                rock = physics.velocities(
                    physics.Moduli(np.where(bulk > 0, bulk, np.nan), own.shear),
                    density=logged.density * new.density / old.density,
                )
                for curve in CURVES:
                    result[curve][draw, bad] = getattr(rock, curve)
        return result

    def attributes(self, own: list[Remark]) -> dict[str, str]:
        described = {"name": well_name(self.well), "fluids": json.dumps(self.fluids)}
        return described | remark_attributes([*own, *self.remarks])


@public
def fluid_scenarios(
    calibration: Calibration,
    well: xr.Dataset,
    *,
    scenarios: Scenarios | None = None,
    target: Target | Mapping[str, Any] | None = None,
    window: float = 10.0,
    draws: int = 200,
    seed: int = 0,
) -> xr.Dataset:
    """P10 (low), P50 and P90 of Vp, Vs and density under each scenario, as logged and upscaled.

    Parameters
    ----------
    calibration
        Gives the minerals and fluids, draw by draw.
    well
        With measured Vp and density. Vs is predicted where it is missing.
    scenarios
        By name, such as ``{"fizz": {"fluid": "gas", "water_saturation": 0.9}}``. By default
        in situ, brine, and oil and gas at a water saturation of 0.2. A scenario may also have
        `temperature`, `pore_pressure` and `patchiness`, as `substitute_fluid` does.
    target
        Which samples get the new fluid: any of `top`, `base`, `zones`, `max_clay` (0.4 unless
        given) and `min_porosity` (0.08).
    window
        The length of the running Backus average, in m along the hole.
    draws, seed
        The number of posterior draws, and the seed of their errors.

    Returns
    -------
    xarray.Dataset
        Over (scenario, depth): `vp_p50`, `vp_backus_p50` and so on. `substituted` is 1 in the
        target.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> logs = rpbayes.reservoir.fluid_scenarios(calibration, wells[0], draws=40)
    >>> logs["scenario"].values.tolist()
    ['in situ', 'brine', 'oil', 'gas']
    """
    check_window(well, window)
    return scenario_logs(scenario_draws(calibration, well, scenarios, target, draws, seed), window)


def sample_step(well: xr.Dataset) -> float:
    logged = isinstance(well, xr.Dataset) and "depth" in well.dims
    depth = well["depth"].values if logged else np.empty(0)
    if len(depth) < 3 or not (np.diff(depth) > 0).all():
        cause = "Fluid scenarios need a log along increasing depth"
        raise InputError(cause, remedy="Read one with read_well; for plugs use substitute_fluid")
    return float(np.median(np.diff(depth)))


def check_scenarios(recipe: RockModel, well: xr.Dataset, target: Target, window: float) -> None:
    """Finds the faults that need no sampling."""
    check_window(well, window)
    choose(recipe, well, target)


def check_window(well: xr.Dataset, window: float) -> None:
    step, length = sample_step(well), float(np.ptp(well["depth"].values))
    if not isinstance(window, int | float) or not 0.999 * step <= window <= length:
        remedy = f"Give metres, from the step of {step:.3g} to the log's length of {length:.0f}"
        raise refuse(well, f"The window is {window!r}", remedy)


def choose(recipe: RockModel, well: xr.Dataset, target: Target) -> RowProperties:
    sample_step(well)
    inputs = prepare(well, recipe)
    logs = {}
    for name, values in raw_features(inputs, None).items():
        logs[name] = np.full(well.sizes["depth"], np.nan)
        logs[name][inputs.rows] = values
    if "vp" not in well or "density" not in well:
        cause = "Fluid scenarios need measured Vp and density"
        raise refuse(well, cause, "Name them in `curves`, or choose another well")
    logged = target.interval(well) & np.isfinite(well["vp"].values + well["density"].values)
    chosen = logged & (logs["clay"] <= target.max_clay) & (logs["porosity"] >= target.min_porosity)
    if not chosen.any():
        cause = (
            f"No sample is in the target: {logged.sum()} in its interval have Vp and density, and "
            f"none has clay up to {target.max_clay:g} and porosity from {target.min_porosity:g}"
        )
        raise refuse(well, cause, "Check top, base and zones, or relax the cut-offs")
    return RowProperties(chosen, logs["clay"], logs["water_saturation"])


def scenario_draws(
    calibration: Calibration,
    well: xr.Dataset,
    scenarios: Scenarios | None,
    target: Target | Mapping[str, Any] | None,
    draws: int,
    seed: int,
) -> ScenarioDraws:
    options = ScenarioOptions.parse({} if scenarios is None else {"scenarios": scenarios})
    target = Target.parse(target or {}, at="target")
    rocks = choose(calibration.recipe, well, target)
    cases: dict[str, Any] = {
        name: FluidCase(each.fluid, each.water_saturation, each)
        for name, each in options.scenarios.items()
        if each.fluid != "in_situ"
    }
    asked = list(cases.values()) or [("brine", None)]
    found = substitution_draws(calibration, well, asked, where=rocks.chosen, draws=draws, seed=seed)
    new = dict(zip(cases, found, strict=False))
    before = found[0].before
    after = {name: new[name].after if name in new else before for name in options.scenarios}
    said = [note("substitution", f"The fluid is replaced in {rocks.chosen.sum()} samples.")]
    if left := int((target.interval(well) & ~rocks.chosen & (rocks.water < 0.9)).sum()):
        text = f"{left} samples with hydrocarbon fail the cut-offs, and keep it throughout."
        said.append(note("substitution", text))
    said += [remark for each in found for remark in each.remarks]
    fluids: dict[str, str] = {name: each.fluid for name, each in options.scenarios.items()}
    return ScenarioDraws(well, rocks, before, after, fluids, said)


def scenario_logs(found: ScenarioDraws, window: float) -> xr.Dataset:
    depth = found.well["depth"]
    each: list[xr.Dataset] = []
    for name, after in found.after.items():
        upscaled = upscale(np.asarray(depth), found.patched(name), window)
        variables: dict[str, xr.Variable] = {}
        for curve in CURVES:
            variables |= bands(curve, ("depth",), after[curve], UNITS[curve])
            variables |= bands(f"{curve}_backus", ("depth",), upscaled[curve], UNITS[curve])
        for key, variable in variables.items():
            scale = f", Backus average over {window:g} m" if "backus" in key else ""
            variable.attrs["long_name"] = percentile_label(key.split("_")[0] + scale, int(key[-2:]))
        each.append(xr.Dataset(variables, {"depth": depth}))
    result = xr.concat(each, "scenario").assign_coords(scenario=list(found.after))
    meaning = {"units": "", "long_name": "1 where the fluid is replaced"}
    result["substituted"] = ("depth", found.rocks.chosen.astype(float), meaning)
    notes = [
        "P10 is the low value. P10-P90 is an equal-tailed 80% credible interval.",
        "In averages, a sample with an unphysical frame changes as its nearest neighbour does.",
    ]
    return result.assign_attrs(
        found.attributes([note("interval", x) for x in notes]), window=window
    )


def _nearest(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.searchsorted((known[1:] + known[:-1]) / 2, wanted)


def on_grid(depth: np.ndarray, logs: Logs, grid: np.ndarray, step: float) -> Logs:
    """The nearest sample that most draws have, or NaN if there is none close by."""
    usable = np.isfinite(sum(logs.values()))
    if "vs" in logs:
        usable &= moduli_of(Elastic(*(logs[curve] for curve in CURVES))).bulk >= 0
    rows = np.flatnonzero(usable.mean(axis=0) > 0.5)
    if not rows.size:
        return {curve: np.full((len(x), grid.size), np.nan) for curve, x in logs.items()}
    source = rows[_nearest(depth[rows], grid)]
    close = np.abs(depth[source] - grid) <= max(_BRIDGE, step)
    return {curve: np.where(close, x[:, source], np.nan) for curve, x in logs.items()}


def running_backus(logs: Logs, count: int) -> Logs:
    """Of evenly sampled (draw, sample) curves, over an odd `count` of samples."""
    result = {curve: np.empty(logs[curve].shape) for curve in CURVES}
    draws, size = logs["vp"].shape
    height = max(_CELLS_AT_ONCE // size, 1)
    for part in (slice(first, first + height) for first in range(0, draws, height)):
        medium = physics.backus_log(Elastic(*(logs[c][part] for c in CURVES)), window=count)
        for curve in CURVES:
            result[curve][part] = getattr(medium, curve)
    return result


def odd(count: float) -> int:
    return 2 * int(count / 2 + 1e-6) + 1


def upscale(depth: np.ndarray, logs: Logs, window: float) -> Logs:
    """A running Backus average over `window` metres, at depths that need not be evenly spaced."""
    step = float(np.median(np.diff(depth)))
    grid = np.linspace(depth[0], depth[-1], round((depth[-1] - depth[0]) / step) + 1)
    averaged = running_backus(on_grid(depth, logs, grid, step), odd(window / step))
    back = _nearest(grid, depth)
    return {curve: values[:, back] for curve, values in averaged.items()}
