"""[calibrate]: infers the constants of one or more models, and ranks them."""

from __future__ import annotations

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

import xarray as xr
from pydantic import Field

from rpbayes import report
from rpbayes._core import all_at_once, remarks
from rpbayes._sampling import Sampler
from rpbayes.calibration import (
    CalibratedRock,
    Calibration,
    CalibrationProblem,
    ErrorModel,
    InputErrors,
    RockModel,
    Scheme,
    Variation,
    assess_fit,
    calibrate,
    comparable,
    compare,
    constant_profiles,
    define,
    fit_warnings,
    plan_blind_test,
    prior_rock,
    ready_for,
    validate,
)

from .._logs import save_logs
from .._models import ModelName, RecipeChanges, describe
from .._products import (
    BlindTest,
    Calibrated,
    Wells,
)
from .._step import Outcome, Run, Step, register


class Calibrate(RecipeChanges):
    models: tuple[ModelName, ...] = Field(("mixed_rock",), min_length=1)
    errors: ErrorModel = ErrorModel()
    input_errors: InputErrors = InputErrors()
    variation: Variation | None = None
    sampler: Sampler = Sampler()

    def recipes(self) -> dict[str, RockModel]:
        return self.apply(self.models)

    def options(self) -> dict[str, Any]:
        """The keywords that define a calibration, besides its wells and model."""
        return {key: getattr(self, key) for key in ("errors", "input_errors", "variation")}

    def prior_rocks(self, wells: Wells) -> list[CalibratedRock]:
        """Each model under its priors, for the checks of later steps."""
        return [prior_rock(problem) for problem in _problems(self, wells)]


def check(settings: Calibrate, wells: Wells, scheme: Scheme | None, job: Run) -> None:
    for recipe in settings.recipes().values():
        ready_for(recipe, wells.training, job.scheduler)
    problems = _problems(settings, wells)
    if scheme is not None or _ranked_blind(problems):
        plan_blind_test(wells.training, problems, scheme or Scheme())


def _problems(settings: Calibrate, wells: Wells) -> list[CalibrationProblem]:
    return [define(wells.training, r, **settings.options()) for r in settings.recipes().values()]


def _ranked_blind(problems: list[CalibrationProblem]) -> bool:
    """Several models of plugs are ranked by leave-one-out, and those of logs blind."""
    return len(problems) > 1 and not comparable(problems)


def run(
    settings: Calibrate, wells: Wells, scheme: Scheme | None, job: Run
) -> tuple[Outcome, Calibrated, BlindTest | None]:
    recipes = settings.recipes()
    options: dict[str, Any] = settings.options() | {"sampler": settings.sampler, "seed": job.seed}
    jobs: list[Callable[[], Any]] = []
    for name, recipe in recipes.items():
        sample = partial(calibrate, wells.training, recipe, **options, scheduler=job.scheduler)
        # A model's own repr is too short to tell its constants apart.
        inputs = (dict(recipe), options)
        jobs.append(partial(job.remember, f"the calibration of {name}", inputs, sample))
    tested = scheme is not None or (len(recipes) > 1 and _ranked_blind(_problems(settings, wells)))
    if tested:
        test = partial(validate, wells.training, list(recipes.values()), scheduler=job.scheduler)
        jobs.append(partial(test, **options, **(scheme or Scheme()).model_dump()))
    results = all_at_once("calibrating", jobs, job.scheduler)
    calibrations = dict(zip(recipes, results, strict=False))
    titles = {name: each.title for name, each in calibrations.items()}
    outcome = Outcome()
    blind = None
    if tested:
        blind = _blind_test(results[-1], titles)
        weights = blind.summary["weights"]
        if scheme is None:  # There is no [validate] to report it.
            outcome = deepcopy(replace(blind, summary={"blind_test": blind.summary}))
    elif len(calibrations) > 1:
        weights, outcome = _rank_plugs(calibrations, titles)
    else:
        weights = dict.fromkeys(calibrations, 1.0)
    calibrated = Calibrated(calibrations, weights)
    best = calibrated.best
    models = {name: describe(each) for name, each in calibrations.items()}
    outcome.summary |= {"best": best.recipe.name, "weights": weights, "models": models}

    fit = assess_fit(best, seed=job.seed)
    outcome.summary["fit"] = fit.scores
    if best.design.errors.discrepancy:
        outcome.summary["discrepancy"] = {"curves": fit.physics_share()}
    profiles = {}
    if best.design.variation is not None:
        for index, profile in enumerate(constant_profiles(best), 1):
            profiles[save_logs(job.folder, profile, "constants", index)] = profile
        outcome.summary["constants_with_depth"] = list(profiles)
    outcome.add(report.calibration(fit, calibrations, weights, profiles, tested=tested))
    outcome.warnings += fit_warnings(calibrations.values(), best)
    return outcome, calibrated, BlindTest(blind) if blind else None


def _blind_test(result: xr.Dataset, titles: dict[str, str]) -> Outcome:
    scores = result[[name for name in result if "well" in result[name].dims]].to_dataframe()
    means = report.mean_scores(result).to_dataframe().dropna(subset="rms")
    summary = {
        "leave_out": result.attrs["leave_out"],
        "weights": result["weight"].to_series().to_dict(),
        "means": means.reset_index().to_dict("records"),
        "wells": scores[scores["count"] > 0].reset_index().to_dict("records"),
    }
    account = report.blind_test(result, titles)
    warnings = remarks(result, "warning")
    return Outcome(summary, *account, warnings=warnings, datasets={"blind_test": result})


def _rank_plugs(
    calibrations: dict[str, Calibration], titles: dict[str, str]
) -> tuple[dict[str, float], Outcome]:
    ranking = compare(calibrations)
    table = ranking.drop_dims("observation").to_dataframe()
    table["refitted"] = ranking["refitted"].sum("observation").values
    table["worst_pareto_k"] = ranking["pareto_k"].max("observation").values
    summary = {"ranking": table.reset_index().to_dict("records")}
    account = report.plug_ranking(ranking, titles)
    warnings = remarks(ranking, "warning")
    outcome = Outcome(summary, *account, warnings=warnings, datasets={"model_ranking": ranking})
    return table["weight"].to_dict(), outcome


register(Step("calibrate", run, check))
