"""[uncertain_inputs]: what changes if porosity and composition are themselves uncertain."""

from __future__ import annotations

from functools import partial
from typing import Any

from rpbayes import report
from rpbayes._core import all_at_once
from rpbayes.calibration import Calibration, InputErrors, calibrate, compare, convergence_warnings
from rpbayes.errors import InputError, check_name

from .._folder import file_name
from .._models import describe
from .._products import Calibrated, Wells
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate


class UncertainInputs(InputErrors):
    models: tuple[str, ...] = ()


def check(settings: UncertainInputs, calibrate_table: Calibrate) -> None:
    if not (settings.porosity or settings.composition):
        remedy = "Set porosity (such as 0.01) or composition (such as 0.2) to a standard deviation"
        raise InputError("No input is uncertain", remedy=remedy)
    valid = calibrate_table.recipes()
    for name in settings.models:
        check_name(name, valid, f"'{name}' is not calibrated in this study")


def _measures(calibration: Calibration) -> dict[str, float]:
    design = calibration.design
    medians = calibration.posterior.median()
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
    main = calibrate_table
    outcome = Outcome()
    errors = InputErrors(porosity=settings.porosity, composition=settings.composition)
    pairs = {}
    names = settings.models or [calibrated.best.recipe.name]
    options: dict[str, Any] = main.options() | {"input_errors": errors, "sampler": main.sampler}
    work = partial(calibrate, wells.training, **options, seed=job.seed, scheduler=job.scheduler)
    jobs = [partial(work, calibrated.calibrations[name].recipe) for name in names]
    for name, refit in zip(names, all_at_once("calibrating", jobs, job.scheduler), strict=True):
        exact = calibrated.calibrations[name]
        refit.save(job.folder / "uncertain_inputs" / f"{file_name(name)}.nc")
        pairs[name] = (exact, refit)
        measures = {"as_given": _measures(exact), "uncertain": _measures(refit)}
        outcome.summary[name] = measures | describe(refit)
        outcome.warnings += convergence_warnings(refit, f"{exact.title}, uncertain inputs")
    outcome.add(report.uncertain_inputs(pairs, outcome.summary, errors, calibrated.best))
    return outcome


register(Step("uncertain_inputs", run, check))
