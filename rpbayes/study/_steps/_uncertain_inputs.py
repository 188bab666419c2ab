"""[uncertain_inputs]: what changes if porosity and composition are themselves in doubt."""

from __future__ import annotations

from functools import partial
from typing import Any

from rpbayes._core import all_at_once, listing
from rpbayes.calibration import Calibration, InputErrors, calibrate, compare, convergence_warnings
from rpbayes.errors import InputError, suggest
from rpbayes.report import NAMES, Block, Rank, Section, Table, number, side_by_side

from .._folder import file_name
from .._models import describe
from .._products import (
    Calibrated,
    Wells,
)
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate


class UncertainInputs(InputErrors):
    models: tuple[str, ...] = ()


def check(settings: UncertainInputs, calibrate_table: Calibrate) -> None:
    if not (settings.porosity or settings.composition):
        remedy = "Set porosity (such as 0.01) or composition (such as 0.2) to a standard deviation"
        raise InputError("No input is uncertain", remedy=remedy)
    for name in settings.models:
        if name not in (valid := calibrate_table.recipes()):
            raise InputError(
                f"'{name}' is not calibrated in this study", remedy=suggest(name, valid)
            )


def _measures(calibration: Calibration) -> dict[str, float]:
    design, medians = calibration.design, calibration.posterior.median()
    errors = {f"{c}_error_percent": 100 * float(medians[f"{c}_error"]) for c in design.curves}
    if design.errors.kind != "core":
        return errors | {"elpd": float("nan")}
    return errors | {"elpd": compare({"only": calibration})["elpd"].item()}


def run(
    settings: UncertainInputs,
    wells: Wells,
    calibrate_table: Calibrate,
    calibrated: Calibrated,
    job: Run,
) -> Outcome:
    main, outcome = calibrate_table, Outcome()
    errors = InputErrors(porosity=settings.porosity, composition=settings.composition)
    rows, tables = [], []
    names = settings.models or [calibrated.best.recipe.name]
    options: dict[str, Any] = main.options() | {"input_errors": errors, "sampler": main.sampler}
    work = partial(calibrate, wells.training, **options, seed=job.seed, scheduler=job.scheduler)
    jobs = [partial(work, calibrated.calibrations[name].recipe) for name in names]
    for name, doubted in zip(names, all_at_once("calibrating", jobs, job.scheduler), strict=True):
        exact = calibrated.calibrations[name]
        doubted.save(job.folder / "uncertain_inputs" / f"{file_name(name)}.nc")
        pair = {"Inputs as given": exact, "Inputs uncertain": doubted}
        measures = {label: _measures(each) for label, each in pair.items()}
        before, after = measures.values()
        outcome.summary[name] = {"as_given": before, "uncertain": after, **describe(doubted)}
        rows += [
            [exact.title, label, *(number(x, 1) for x in each.values())]
            for label, each in measures.items()
        ]
        tables.append(
            side_by_side({k: each.summary() for k, each in pair.items()}, f"{exact.title}.")
        )
        outcome.warnings += convergence_warnings(doubted, f"{exact.title}, uncertain inputs")
        if exact is calibrated.best:
            curve = exact.design.curves[0]
            key = f"{curve}_error_percent"
            outcome.answer.append(
                "Once the inputs are allowed to be uncertain, the error left to the model in "
                f"{NAMES[curve]} goes from {before[key]:.1f}% to {after[key]:.1f}%."
            )
    scores = {name: each["uncertain"]["elpd"] for name, each in outcome.summary.items()}
    if calibrated.best.recipe.name in scores:
        leader = calibrated.calibrations[max(scores, key=lambda name: scores[name])]
        if scores[leader.recipe.name] > scores[calibrated.best.recipe.name]:
            outcome.answer.append(
                f"{leader.title} then scores better, so the ranking depends on how far the "
                "inputs are trusted."
            )
    sizes = [f"porosity by {100 * errors.porosity:g} units"] * bool(errors.porosity)
    sizes += [f"each constituent by {errors.composition:.0%} of its value"] * bool(
        errors.composition
    )
    curves = calibrated.best.design.curves
    columns = ["Model", "", *(f"{NAMES[c]} error (%)" for c in curves), "Score (elpd)"]
    caption = (
        "The error is the scatter that the model cannot explain; that of Vs is what remains once "
        "Vp is known. A higher leave-one-out score is better."
    )
    text = (
        "The calibration is repeated with each sample's inputs free to differ from those given: "
        f"{listing(sizes)} (one standard deviation)."
    )
    blocks: list[Block] = [text, Table(columns, rows, caption), *tables]
    outcome.sections.append(Section("Uncertain porosity and composition", blocks, 40))
    return outcome


register(Step("uncertain_inputs", run, check, rank=Rank.MODEL))
