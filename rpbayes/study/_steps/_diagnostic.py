"""[diagnostic]: the data under each calibrated model's curves, and templates."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from rpbayes._core import listing
from rpbayes.calibration import CURVES, define
from rpbayes.errors import InputError, suggest
from rpbayes.report import NAMES, Block, Bullets, Section, title_of
from rpbayes.report import templates as show
from rpbayes.reservoir import (
    Fraction,
    Level,
    clay_keys,
    curves_over_porosity,
    near_level,
    rock_physics_diagnostic,
    rock_physics_template,
)

from .._step import Context, Outcome, Step, register


class Diagnostic(Level):
    models: tuple[str, ...] | None = Field(None, min_length=1)
    clay: tuple[Fraction, ...] | None = Field(None, min_length=1)
    template_clay: Fraction | None = None
    fluids: tuple[Literal["oil", "gas", "hydrocarbon"], ...] = ("oil", "gas")
    saturations: tuple[Fraction, ...] = Field((1.0, 0.9, 0.6, 0.2), min_length=1)


def _models(context: Context, settings: Diagnostic) -> list[str]:
    recipes = context.study.calibrate.recipes()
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


def check(context: Context, settings: Diagnostic) -> None:
    calibrate = context.study.calibrate
    for name in _models(context, settings):
        problem = define(context.wells, calibrate.recipes()[name], **calibrate.options())
        near_level(problem, settings)
        clay_keys(problem.design.inputs, any([*(settings.clay or ()), settings.template_clay]))


def run(context: Context, settings: Diagnostic) -> Outcome:
    outcome = Outcome(summary={"interval": "equal-tailed 80% predictive interval", "models": {}})
    asked = _models(context, settings)
    names = [name for name in dict.fromkeys([*context.weights, *asked]) if name in asked]
    blocks: list[Block] = []
    notes, held = [], []
    for name in names:
        calibration = context.calibrations[name]
        found = outcome.datasets[f"diagnostic_{name}"] = rock_physics_diagnostic(
            calibration,
            clay=settings.clay,
            depth=settings.depth,
            reach=settings.reach,
            seed=context.seed,
        )
        title = title_of(calibration)
        blocks.append(show.diagnostic_figure(found, title))
        notes += found.attrs["notes"].splitlines()[1:]
        coverage = {c: found.attrs[key] for c in CURVES if (key := f"{c}_coverage") in found.attrs}
        outcome.summary["models"][name] = {
            "depth": found.attrs.get("depth"),
            "clay": found["clay"].values,
            "samples": found.sizes["sample"],
            "coverage": coverage,
        }
        if coverage:
            shares = listing([f"{share:.0f}% of {NAMES[c]}" for c, share in coverage.items()])
            level = f" at {found.attrs['depth']:.0f} m" if "depth" in found.attrs else ""
            held.append(f"those of {title}{level} hold {shares}")
        outcome.warnings += [
            f"{title}: the diagnostic's 80% bands hold only {share:.0f}% of {NAMES[curve]}. The "
            "rock varies in a way that porosity and clay do not explain; try a shorter `reach`."
            for curve, share in coverage.items()
            if share < 60
        ]
    if held:
        outcome.answer.append(
            "Of the 80% bands of velocity against porosity and clay, with brine, "
            f"{'; '.join(held)} in the calibration samples shown."
        )
    whole = [n for n in names if curves_over_porosity(context.calibrations[n].recipe) == [*CURVES]]
    if whole and settings.fluids:
        calibration = context.calibrations[whole[0]]
        template = outcome.datasets["template"] = rock_physics_template(
            calibration,
            clay=settings.template_clay,
            fluids=settings.fluids,
            saturations=settings.saturations,
            depth=settings.depth,
            reach=settings.reach,
            seed=context.seed,
        )
        blocks.append(show.template_figure(template, title_of(calibration)))
        notes += template.attrs["notes"].splitlines()[1:]
        outcome.summary["template"] = {"model": whole[0], "clay": template.attrs["clay"]}
    elif settings.fluids:
        notes.append("There is no template, as no model here gives Vp, Vs and density.")
    outcome.warnings += [
        f"Diagnostic: {warning}"
        for dataset in outcome.datasets.values()
        for warning in dataset.attrs["warnings"].splitlines()
        if not warning.startswith("Calibration:")
    ]
    blocks.append(Bullets(list(dict.fromkeys(notes))))
    outcome.sections.append(Section("Rock-physics diagnostic and templates", blocks, 40))
    return outcome


register(Step("diagnostic", Diagnostic, run, 64, check, needs=("calibrate",)))
