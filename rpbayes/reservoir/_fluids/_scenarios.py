"""Logs under named fluid scenarios, at log and at seismic scale."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field, model_validator

from rpbayes._core import (
    Remark,
    Settings,
    note,
    percentile_label,
    public,
    remark_attributes,
    warning,
)
from rpbayes.calibration import CURVES, UNITS, CalibratedRock, Calibration, Logs, refuse, well_name
from rpbayes.errors import InputError
from rpbayes.physics import Elastic, backus_log, moduli_of
from rpbayes.wells import select_zones

from ._results import bands
from ._substitution import (
    WET,
    FluidCase,
    Fraction,
    PoreState,
    Substitution,
    check_saturation,
    substitution_draws,
)

type Scenarios = Mapping[str, Scenario | Mapping[str, Any]]

# A gap in a log is bridged from samples no further away than this, in m.
_BRIDGE = 0.5
_CELLS_AT_ONCE = 200_000
# With no interval given, a target that spans more than this many m is warned of.
_LONG = 200.0


class Scenario(PoreState):
    """What the pores hold: `water_saturation` of brine, and `fluid` in the rest.

    With no `water_saturation`, the samples keep the one that they have.
    """

    fluid: Literal["in_situ", "brine", "oil", "gas", "hydrocarbon", "co2"]
    water_saturation: Fraction | None = None

    @model_validator(mode="after")
    def _saturation_suits(self) -> Self:
        if self.fluid in ("in_situ", "brine") and self.water_saturation is not None:
            raise ValueError(f"{self.fluid} takes no water_saturation; name oil, gas or co2")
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

    @property
    def bounded(self) -> bool:
        return self.top is not None or self.base is not None or self.zones is not None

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
class ScenarioDraws:
    """Each scenario's curves as (draw, row of the well). Draws correspond between scenarios.

    `samples` are as `choose` gives them.
    """

    well: xr.Dataset
    target: Target
    samples: pd.DataFrame
    cases: dict[str, Substitution]
    fluids: dict[str, str]
    remarks: list[Remark]

    def dataset(self, each: list[dict[str, Any]], own: list[Remark], **attrs: Any) -> xr.Dataset:
        """From the variables of each scenario, with the result's `own` remarks first."""
        attrs |= {"name": well_name(self.well), "fluids": json.dumps(self.fluids)}
        result = xr.concat(map(xr.Dataset, each), "scenario")
        result.attrs = attrs | remark_attributes([*own, *self.remarks])
        return result.assign_coords(scenario=list(self.cases))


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
        in situ, brine, and oil and gas at a water saturation of 0.2. As in `substitute_fluid`, a
        scenario may have `temperature`, `pore_pressure` and `patchiness`, and without a
        `water_saturation` it keeps the one that is there.
    target
        Which samples get the new fluid: any of `top`, `base`, `zones`, `max_clay` (0.4 unless
        given) and `min_porosity` (0.08). With no interval that is every clean, porous bed of the
        well, and a remark says so.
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
    drawn = scenario_draws(calibration, well, scenarios, target, draws, seed)
    each = []
    for case in drawn.cases.values():
        # Samples with no frame are mostly the softest, so to leave them out would bias a mean.
        upscaled = upscale(well["depth"].values, case.nearest, window)
        variables: dict[str, xr.Variable] = {}
        for curve in CURVES:
            variables |= bands(curve, ("depth",), case.after[curve], UNITS[curve])
            variables |= bands(f"{curve}_backus", ("depth",), upscaled[curve], UNITS[curve])
        for key, variable in variables.items():
            scale = f", Backus average over {window:g} m" if "backus" in key else ""
            variable.attrs["long_name"] = percentile_label(key.split("_")[0] + scale, int(key[-2:]))
        each.append(variables)
    notes = [
        "P10 is the low value. P10-P90 is an equal-tailed 80% credible interval.",
        "In averages, a sample with an unphysical frame changes as the nearest possible rock does.",
    ]
    result = drawn.dataset(each, [note("interval", text) for text in notes], window=window)
    meaning = {"units": "", "long_name": "1 where the fluid is replaced"}
    result["substituted"] = ("depth", chosen_rows(well, drawn.samples).astype(float), meaning)
    return result.assign_coords(depth=well["depth"])


def sample_step(well: xr.Dataset) -> float:
    logged = isinstance(well, xr.Dataset) and "depth" in well.dims
    depth = well["depth"].values if logged else np.empty(0)
    if len(depth) < 3 or not (np.diff(depth) > 0).all():
        cause = "Fluid scenarios need a log along increasing depth"
        raise InputError(cause, remedy="Read one with read_well; for plugs use substitute_fluid")
    return float(np.median(np.diff(depth)))


def check_window(well: xr.Dataset, window: float) -> None:
    step, length = sample_step(well), float(np.ptp(well["depth"].values))
    if not isinstance(window, int | float) or not 0.999 * step <= window <= length:
        remedy = f"Give metres, from the step of {step:.3g} to the log's length of {length:.0f}"
        raise refuse(well, f"The window is {window!r}", remedy)


def choose(
    rock: CalibratedRock, well: xr.Dataset, target: Target, scenarios: Iterable[Scenario] = ()
) -> pd.DataFrame:
    """The rock's samples in this well, of which those in the target are `chosen`.

    It needs no sampling, and finds any of the `scenarios` that lacks a saturation.
    """
    sample_step(well)
    samples = rock.samples(well)
    if "vp" not in well or "density" not in well:
        cause = "Fluid scenarios need measured Vp and density"
        raise refuse(well, cause, "Name them in `curves`, or choose another well")
    logged = target.interval(well) & (well["vp"] * well["density"] > 0).values
    clean = samples["total_clay"] <= target.max_clay
    porous = samples["porosity"] >= target.min_porosity
    samples["chosen"] = clean & porous & logged[samples["row"]]
    if not samples["chosen"].any():
        cause = (
            f"No sample is in the target: {logged.sum()} in its interval have Vp and density, and "
            f"none has clay up to {target.max_clay:g} and porosity from {target.min_porosity:g}"
        )
        raise refuse(well, cause, "Check top, base and zones, or relax the cut-offs")
    for each in scenarios:
        check_saturation(each.fluid, each.water_saturation, samples[samples["chosen"]])
    return samples


def chosen_rows(well: xr.Dataset, samples: pd.DataFrame) -> np.ndarray:
    return np.isin(np.arange(well.sizes["depth"]), samples["row"][samples["chosen"]])


def target_remarks(well: xr.Dataset, samples: pd.DataFrame, target: Target) -> list[Remark]:
    depth = samples["measured_depth"][samples["chosen"]]
    text = (
        f"The target is the {depth.size} samples from {depth.min():.0f} to {depth.max():.0f} m "
        f"with clay up to {target.max_clay:g} and porosity from {target.min_porosity:g}."
    )
    said = [note("target", text)]
    if not target.bounded and np.ptp(depth) > _LONG:
        text = f"No interval is given, so every clean, porous bed gets the new fluid. {text}"
        said = [warning("target", text, "Give `top` and `base`, or `zones`.")]
    passed_over = target.interval(well)[samples["row"]] & ~samples["chosen"]
    if left := (passed_over & (samples["brine"] < WET)).sum():
        text = f"{left} samples with hydrocarbon fail the cut-offs, and keep it throughout."
        said.append(note("substitution", text))
    return said


def scenario_draws(
    calibration: Calibration,
    well: xr.Dataset,
    scenarios: Scenarios | None,
    target: Target | Mapping[str, Any] | None,
    draws: int,
    seed: int,
) -> ScenarioDraws:
    named = ScenarioOptions.parse({} if scenarios is None else {"scenarios": scenarios}).scenarios
    target = Target.parse(target or {}, at="target")
    samples = choose(calibration.rock, well, target)
    asked = {
        name: FluidCase(each.fluid, each.water_saturation, each)
        for name, each in named.items()
        if each.fluid != "in_situ"
    }
    cases = list(asked.values()) or [FluidCase("brine", None)]
    where = chosen_rows(well, samples)
    results = substitution_draws(calibration, well, cases, where=where, draws=draws, seed=seed)
    logged = replace(results[0], nearest=results[0].before, impossible=np.zeros(1))
    by_name = dict.fromkeys(named, logged) | dict(zip(asked, results, strict=False))
    said = target_remarks(well, samples, target)
    said += [remark for each in results for remark in each.remarks]
    return ScenarioDraws(
        well, target, samples, by_name, {x: y.fluid for x, y in named.items()}, said
    )


def _nearest(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.searchsorted((known[1:] + known[:-1]) / 2, wanted)


def usable_rows(logs: Logs) -> np.ndarray:
    """Those at which most draws are a solid with every curve."""
    usable = np.isfinite(sum(logs.values()))
    if "vs" in logs:
        usable &= moduli_of(Elastic(*(logs[curve] for curve in CURVES))).bulk >= 0
    return np.flatnonzero(usable.mean(axis=0) > 0.5)


def on_grid(depth: np.ndarray, logs: Logs, grid: np.ndarray, step: float) -> Logs:
    """The nearest sample that most draws have, or NaN if there is none close by."""
    rows = usable_rows(logs)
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
        medium = backus_log(Elastic(*(logs[c][part] for c in CURVES)), window=count)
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
