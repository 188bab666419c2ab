"""[diagnostic]: the data under each calibrated model's curves, and templates."""

from __future__ import annotations

from typing import Any

import xarray as xr
from pydantic import Field

from rpbayes._core import about
from rpbayes.calibration import CURVES, define, prior_rock
from rpbayes.errors import InputError, check_name
from rpbayes.report import diagnostic_report, scores_of
from rpbayes.reservoir import (
    DiagnosticOptions,
    RockTarget,
    checked_body,
    curves_over_porosity,
    own_warnings,
    rock_physics_diagnostic,
    rock_physics_template,
)

from .._products import (
    Calibrated,
    Wells,
)
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate


class Diagnostic(DiagnosticOptions):
    target: RockTarget | str | None = None
    models: tuple[str, ...] | None = Field(None, min_length=1)
    template_clay: float | None = Field(None, ge=0, le=1)


def _models(settings: Diagnostic, calibrate_table: Calibrate) -> list[str]:
    recipes = calibrate_table.recipes()
    able = [name for name, r in recipes.items() if {"vp", "vs"} & set(curves_over_porosity(r))]
    for name in settings.models or ():
        check_name(name, recipes, f"'{name}' is not calibrated here")
    asked = settings.models or (() if able else recipes)
    if unable := [name for name in asked if name not in able]:
        cause = f"'{unable[0]}' does not give velocity from porosity"
        raise InputError(cause, remedy="Calibrate a model that does, such as mixed_rock")
    return list(dict.fromkeys(settings.models or able))


def check(settings: Diagnostic, wells: Wells, calibrate_table: Calibrate) -> None:
    clay = (*(settings.clay or ()), settings.template_clay or 0.0)
    options = settings.model_copy(update={"clay": clay})
    for name in _models(settings, calibrate_table):
        recipe = calibrate_table.recipes()[name]
        rock = prior_rock(define(wells.training, recipe, **calibrate_table.options()))
        checked_body(rock, wells.target(settings.target), options)


def run(
    settings: Diagnostic, wells: Wells, calibrate_table: Calibrate, calibrated: Calibrated, job: Run
) -> Outcome:
    outcome = Outcome(summary={"interval": "equal-tailed 80% predictive interval", "models": {}})
    asked = _models(settings, calibrate_table)
    names = [name for name in dict.fromkeys([*calibrated.weights, *asked]) if name in asked]
    level: dict[str, Any] = {"depth": settings.depth, "reach": settings.reach, "seed": job.seed}
    level["target"] = wells.target(settings.target)
    for name in names:
        result = rock_physics_diagnostic(calibrated.calibrations[name], clay=settings.clay, **level)
        outcome.datasets[f"diagnostic_{name}"] = result
        outcome.summary["models"][name] = _summary(result) | {"clay": result["clay"].values}
    diagnostics, template, notes = list(outcome.datasets.values()), None, []
    ranked = [calibrated.calibrations[name] for name in names]
    whole = [each for each in ranked if curves_over_porosity(each.recipe) == [*CURVES]]
    if whole and settings.fluids:
        fluids = settings.model_dump(include={"fluids", "saturations"})
        template = rock_physics_template(whole[0], clay=settings.template_clay, **fluids, **level)
        outcome.datasets["template"] = template
        outcome.summary["template"] = _summary(template) | {"clay": template.attrs["clay"]}
    elif settings.fluids:
        notes.append("There is no template, as no model here gives Vp, Vs and density.")
    for result in outcome.datasets.values():
        kind = "Template" if result is template else "Diagnostic"
        outcome.warnings += about(f"{kind} of {result.attrs['title']}", own_warnings(result))
    outcome.add(diagnostic_report(diagnostics, template, notes))
    return outcome


def _summary(result: xr.Dataset) -> dict[str, Any]:
    summary = {key: result.attrs.get(key) for key in ("model", "target", "depth")}
    summary |= {"samples": result.sizes["sample"], "in_sample": bool(result.attrs["in_sample"])}
    return summary | scores_of(result).to_dict()


register(Step("diagnostic", run, check))
