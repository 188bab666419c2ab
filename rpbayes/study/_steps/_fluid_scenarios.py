"""[fluid_scenarios]: one well with other fluids, as logs, upscaled, and as AVO."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from rpbayes._core import PERCENTILE_NAMES, about, remarks
from rpbayes.report import Finding, Rank, avo_answer, avo_section, scenario_section
from rpbayes.reservoir import (
    AVO_TERMS,
    Avo,
    ScenarioOptions,
    Target,
    avo_scenarios,
    check_scenarios,
    fluid_scenarios,
    interface_depth,
    own_warnings,
)

from .._folder import file_name
from .._logs import write_remarked
from .._products import (
    Calibrated,
    Wells,
)
from .._step import Outcome, Run, Step, register
from .._wells import position
from ._calibrate import Calibrate


class FluidScenarios(ScenarioOptions, Target):
    well: str | None = None
    window: float = Field(10.0, gt=0)
    interfaces: tuple[float | str, ...] | None = None
    avo: Avo = Avo()


def _well(settings: FluidScenarios, wells: Wells) -> xr.Dataset:
    everyone = wells.all
    return everyone[0 if settings.well is None else position(everyone, settings.well)]


def _interfaces(well: xr.Dataset, settings: FluidScenarios) -> dict[str, float]:
    """Depths by description. By default the top of the target, if that is given."""
    asked = settings.interfaces
    if asked is None:
        asked = (settings.top,) if settings.top is not None else settings.zones or ()
    found = {}
    for each in asked:
        depth = interface_depth(well, each, settings.avo)
        place = f"the top of {each} ({depth:.1f} m)" if isinstance(each, str) else f"{depth:g} m"
        found[place] = depth
    return found


def check(settings: FluidScenarios, wells: Wells, calibrate_table: Calibrate) -> None:
    well = _well(settings, wells)
    for recipe in calibrate_table.recipes().values():
        check_scenarios(recipe, well, settings, settings.window)
    _interfaces(well, settings)


def run(settings: FluidScenarios, wells: Wells, calibrated: Calibrated, job: Run) -> Outcome:
    well, outcome = _well(settings, wells), Outcome()
    options: dict[str, Any] = {
        "scenarios": settings.scenarios,
        "target": settings,
        "seed": job.seed,
    }
    logs = fluid_scenarios(calibrated.best, well, window=settings.window, **options)
    outcome.datasets["fluid_scenarios"] = logs
    files = {}
    for index, name in enumerate(settings.scenarios, 1):
        files[name] = f"fluid_scenarios/{index}_{file_name(name)}.las"
        one = logs.sel(scenario=name, drop=True)
        write_remarked(one, job.folder / files[name], f"Scenario: {name}.")
    outcome.summary = {
        "well": logs.attrs["name"],
        "model": calibrated.best.recipe.name,
        "substituted": int(logs["substituted"].sum()),
        "files": files,
        "interval": "P10, P50 and P90; equal-tailed, and P10 is the low value",
        "interfaces": [],
    }
    outcome.warnings += about("Fluid scenarios", own_warnings(logs))
    interfaces = _interfaces(well, settings)
    outcome.sections.append(scenario_section(logs, list(interfaces.values())))
    answers = []
    for index, (place, depth) in enumerate(interfaces.items(), 1):
        avo = avo_scenarios(calibrated.best, well, interface=depth, avo=settings.avo, **options)
        outcome.datasets[f"avo_{index}"] = avo
        outcome.summary["interfaces"].append(_describe(avo))
        answers.append(avo_answer(avo, place))
        new = [each for each in own_warnings(avo) if each not in remarks(logs)]
        outcome.warnings += about(f"AVO at {place}", new)
        outcome.sections.append(avo_section(avo, place))
    if not interfaces:
        count = outcome.summary["substituted"]
        replaced = f"The fluid is replaced in {count} samples of {logs.attrs['name']}."
        answers.append([replaced, "For AVO, give [fluid_scenarios] some `interfaces`."])
    outcome.answer = [" ".join(sentences) for sentences in answers]
    outcome.findings = [Finding(Rank.FORECAST, answers[0][:1])]
    return outcome


def _describe(avo: xr.Dataset) -> dict[str, Any]:
    def band(one: xr.Dataset, key: str) -> np.ndarray:
        return np.array([one[f"{key}_{name}"] for name in PERCENTILE_NAMES])

    names, scenarios = avo["scenario"].values.tolist(), {}
    for name in names:
        one = avo.sel(scenario=name)
        scenarios[name] = {
            "at_well": {term: band(one, f"well_{term}") for term in AVO_TERMS},
            "beds": {term: band(one, term) for term in AVO_TERMS},
            "class_probability": one["class_probability"].to_series().to_dict(),
            **{
                key: {other: float(one[key].sel(other=other)) for other in names if other != name}
                for key in ("separation", "noise_free_separation")
            },
        }
    return {"depth": avo.attrs["depth"], "scenarios": scenarios}


register(Step("fluid_scenarios", run, check))
