"""[fluid_scenarios]: one well with other fluids, as logs, upscaled, and as AVO."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from rpbayes.report import Block, Bullets, Section
from rpbayes.report import scenarios as show
from rpbayes.reservoir import (
    CLASSES,
    STANDARD,
    TERMS,
    Avo,
    Scenario,
    Target,
    check_window,
    choose,
    locate,
    reflect,
    scenario_draws,
    scenario_logs,
)

from .._folder import file_name
from .._step import Context, Outcome, Step, register
from ._petrophysics import position, write_with_remarks

_DRAWS = 200


class FluidScenarios(Target):
    well: str | None = None
    scenarios: dict[str, Scenario] = Field(STANDARD, min_length=1)
    window: float = Field(10.0, gt=0)
    interfaces: tuple[float | str, ...] | None = None
    avo: Avo = Avo()


def _well(context: Context, settings: FluidScenarios) -> xr.Dataset:
    wells = [*context.wells, *context.targets]
    return wells[0 if settings.well is None else position(wells, settings.well)]


def _interfaces(well: xr.Dataset, settings: FluidScenarios) -> dict[str, float]:
    """Depths by description. By default the top of the target, if that is given."""
    asked = settings.interfaces
    if asked is None:
        asked = (settings.top,) if settings.top is not None else settings.zones or ()
    found = {}
    for each in asked:
        depth = locate(well, each, settings.avo)
        found[f"the top of {each} ({depth:.1f} m)" if isinstance(each, str) else f"{depth:g} m"] = (
            depth
        )
    return found


def check(context: Context, settings: FluidScenarios) -> None:
    well = _well(context, settings)
    check_window(well, settings.window)
    for recipe in context.study.calibrate.recipes().values():
        choose(recipe, well, settings)
    _interfaces(well, settings)


def run(context: Context, settings: FluidScenarios) -> Outcome:
    well, outcome = _well(context, settings), Outcome()
    found = scenario_draws(context.best, well, settings.scenarios, settings, _DRAWS, context.seed)
    logs = outcome.datasets["fluid_scenarios"] = scenario_logs(found, settings.window)
    files = {}
    for index, name in enumerate(settings.scenarios, 1):
        files[name] = f"fluid_scenarios/{index}_{file_name(name)}.las"
        one = logs.sel(scenario=name, drop=True)
        notes = f"Scenario: {name}.\n{logs.attrs['notes']}"
        write_with_remarks(one.assign_attrs(notes=notes), context.folder / files[name])
    outcome.summary = {
        "well": logs.attrs["name"],
        "model": context.best.recipe.name,
        "substituted": int(found.rocks.chosen.sum()),
        "files": files,
        "interval": "P10, P50 and P90; equal-tailed, and P10 is the low value",
        "interfaces": [],
    }
    outcome.warnings += [
        f"Fluid scenarios: {w}" for w in found.warnings if not w.startswith("Calibration:")
    ]
    fluids: dict[str, str] = {name: each.fluid for name, each in settings.scenarios.items()}
    palette, interfaces = show.colors(fluids), _interfaces(well, settings)
    blocks: list[Block] = [
        show.tracks(logs, palette, list(interfaces.values())),
        Bullets(["The logs are in fluid_scenarios/.", *logs.attrs["notes"].splitlines()[1:]]),
    ]
    outcome.sections.append(Section("Fluid scenarios", blocks, 65))
    for index, (place, depth) in enumerate(interfaces.items(), 1):
        avo = outcome.datasets[f"avo_{index}"] = reflect(found, depth, settings.avo, context.seed)
        outcome.summary["interfaces"].append(_describe(avo))
        outcome.answer.append(show.in_words(avo, fluids, place))
        own = [w for w in avo.attrs["warnings"].splitlines() if w not in found.warnings]
        outcome.warnings += [f"AVO at {place}: {warning}" for warning in own]
        blocks = [
            avo.attrs["notes"].splitlines()[0],
            show.avo_figure(avo, palette, f"{logs.attrs['name']} at {place}"),
            show.terms_table(avo),
            show.class_table(avo),
            *([show.separation_table(avo)] if len(fluids) > 1 else []),
        ]
        outcome.sections.append(Section(f"AVO at {place}", blocks, 65))
    if not interfaces:
        outcome.answer.append(
            f"The fluid is replaced in {outcome.summary['substituted']} samples of "
            f"{logs.attrs['name']}. For AVO, give [fluid_scenarios] some `interfaces`."
        )
    return outcome


def _describe(avo: xr.Dataset) -> dict[str, Any]:
    def band(one: xr.Dataset, key: str) -> np.ndarray:
        return np.array([one[f"{key}_p{percent}"] for percent in (10, 50, 90)])

    names, scenarios = avo["scenario"].values.tolist(), {}
    for name in names:
        one = avo.sel(scenario=name)
        scenarios[name] = {
            "at_well": {term: band(one, f"well_{term}") for term in TERMS},
            "beds": {term: band(one, term) for term in TERMS},
            "class_probability": dict(zip(CLASSES, one["class_probability"].values, strict=True)),
            **{
                key: {other: float(one[key].sel(other=other)) for other in names if other != name}
                for key in ("separation", "noise_free_separation")
            },
        }
    return {"depth": avo.attrs["depth"], "scenarios": scenarios}


register(Step("fluid_scenarios", FluidScenarios, run, 65, check, needs=("calibrate",)))
