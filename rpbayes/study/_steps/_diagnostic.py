"""[diagnostic]: the data under each calibrated model's curves, and templates."""

from __future__ import annotations

from typing import Any

from pydantic import Field

from rpbayes._core import about
from rpbayes.calibration import CURVES, define
from rpbayes.errors import InputError, suggest
from rpbayes.report import coverage_of, diagnostic_report
from rpbayes.reservoir import (
    DiagnosticOptions,
    check_diagnostic,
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
    models: tuple[str, ...] | None = Field(None, min_length=1)
    template_clay: float | None = Field(None, ge=0, le=1)


def _models(settings: Diagnostic, calibrate_table: Calibrate) -> list[str]:
    recipes = calibrate_table.recipes()
    able = [name for name, r in recipes.items() if {"vp", "vs"} & set(curves_over_porosity(r))]
    for name in settings.models or ():
        if name not in recipes:
            raise InputError(f"'{name}' is not calibrated here", remedy=suggest(name, recipes))
    if unable := [
        name for name in settings.models or (() if able else recipes) if name not in able
    ]:
        cause = f"'{unable[0]}' does not give velocity from porosity"
        raise InputError(cause, remedy="Calibrate a model that does, such as krief")
    return list(dict.fromkeys(settings.models or able))


def check(settings: Diagnostic, wells: Wells, calibrate_table: Calibrate) -> None:
    calibrate = calibrate_table
    for name in _models(settings, calibrate_table):
        problem = define(wells.training, calibrate.recipes()[name], **calibrate.options())
        check_diagnostic(problem, settings, any([*(settings.clay or ()), settings.template_clay]))


def run(
    settings: Diagnostic, calibrate_table: Calibrate, calibrated: Calibrated, job: Run
) -> Outcome:
    outcome = Outcome(summary={"interval": "equal-tailed 80% predictive interval", "models": {}})
    asked = _models(settings, calibrate_table)
    names = [name for name in dict.fromkeys([*calibrated.weights, *asked]) if name in asked]
    level: dict[str, Any] = {"depth": settings.depth, "reach": settings.reach, "seed": job.seed}
    for name in names:
        found = rock_physics_diagnostic(calibrated.calibrations[name], clay=settings.clay, **level)
        outcome.datasets[f"diagnostic_{name}"] = found
        outcome.summary["models"][name] = {
            "depth": found.attrs.get("depth"),
            "clay": found["clay"].values,
            "samples": found.sizes["sample"],
            "coverage": coverage_of(found),
            "coverage_percent": coverage_of(found),
        }
    diagnostics, template, notes = list(outcome.datasets.values()), None, []
    whole = [
        n for n in names if curves_over_porosity(calibrated.calibrations[n].recipe) == [*CURVES]
    ]
    if whole and settings.fluids:
        template = outcome.datasets["template"] = rock_physics_template(
            calibrated.calibrations[whole[0]],
            clay=settings.template_clay,
            fluids=settings.fluids,
            saturations=settings.saturations,
            **level,
        )
        outcome.summary["template"] = {"model": whole[0], "clay": template.attrs["clay"]}
    elif settings.fluids:
        notes.append("There is no template, as no model here gives Vp, Vs and density.")
    for found in outcome.datasets.values():
        outcome.warnings += about(f"Diagnostic of {found.attrs['title']}", own_warnings(found))
    account = diagnostic_report(diagnostics, template, notes)
    outcome.answer, outcome.sections, outcome.findings = account
    return outcome


register(Step("diagnostic", run, check))
