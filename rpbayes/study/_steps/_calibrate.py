"""[calibrate]: infers the constants of one or more models, and ranks them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import xarray as xr
from pydantic import Field

from rpbayes._core import all_at_once, listing, remarks
from rpbayes._sampling import Sampler
from rpbayes.calibration import (
    CIRCULAR,
    Calibration,
    CalibrationProblem,
    ErrorModel,
    FitAssessment,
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
    ready_for,
    validate,
)
from rpbayes.report import Block, Finding, Rank, Section, pictures_in
from rpbayes.report import attribution as attribution_report
from rpbayes.report import constants as constants_report
from rpbayes.report import diagnostics as diagnostics_report
from rpbayes.report import fit as fit_report
from rpbayes.report import inputs as inputs_report
from rpbayes.report import ranking as ranking_report
from rpbayes.report import shale as shale_report
from rpbayes.report import validation as validation_report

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
    outcome, recipes = Outcome(), settings.recipes()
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
    weights, blind = _rank(calibrations, results[-1] if tested else None, scheme, outcome)
    calibrated = Calibrated(calibrations, weights)
    best = calibrated.best
    outcome.summary |= {
        "best": best.recipe.name,
        "weights": weights,
        "models": {name: describe(each) for name, each in calibrations.items()},
    }
    fit = assess_fit(best, seed=job.seed)
    # The comparison without the discrepancy is sampled while the fit is scored.
    parts: list[Callable[[], Any]] = [lambda: fit.scores]
    if best.design.errors.discrepancy:
        parts.append(partial(_alone, job, fit, settings))
    outcome.summary["fit"], *alone = all_at_once("checking the fit", parts, None)
    outcome.sections.append(fit_report.section(fit))
    outcome.answer += [*fit_report.choices(best), *fit_report.in_words(fit)]
    if best.design.errors.kind == "log" and blind is None:
        outcome.answer.append(
            "No blind test was run. For one, add --validate, or a [validate] step."
        )
    if alone:
        _show_attribution(fit, alone[0], outcome)
    summary = best.summary()
    if best.design.variation is not None:
        _show_profiles(job, best, outcome)
    outcome.answer += [
        constants_report.in_words(summary, fit.misfits),
        *[CIRCULAR] * best.design.circular,
        *([] if summary.empty else [constants_report.table(summary)]),
    ]
    # A calibration on plugs is made for its constants, and one on logs for its predictions.
    rank = Rank.ROCK - 1 if best.design.errors.kind == "core" else Rank.MODEL + 1
    if known := constants_report.best_known(summary, best.title, fit.misfits):
        outcome.findings.append(Finding(rank, [known]))
    if blind is None:
        outcome.findings.append(Finding(Rank.MODEL, fit_report.in_words(fit)[:1]))
    outcome.sections += constants_report.sections(best)
    outcome.sections += [
        diagnostics_report.section(calibrations, best),
        inputs_report.assumptions_section(best),
    ]
    outcome.warnings += fit_warnings(calibrations.values(), best)
    return outcome, calibrated, BlindTest(blind) if blind else None


def _rank(
    calibrations: dict[str, Calibration],
    tested: xr.Dataset | None,
    scheme: Scheme | None,
    outcome: Outcome,
) -> tuple[dict[str, float], Outcome | None]:
    """The weights, and what any blind test adds to the report."""
    titles = {name: each.title for name, each in calibrations.items()}
    weights, blind, several = {next(iter(calibrations)): 1.0}, None, len(calibrations) > 1
    if tested is not None:
        blind = _blind_test(tested, titles)
        weights = blind.summary["weights"]
    elif several:
        weights = _rank_plugs(calibrations, titles, outcome)
    if blind and scheme is None:  # There is no [validate] to report it.
        outcome.summary["blind_test"] = blind.summary
        outcome.answer, outcome.sections = list(blind.answer), list(blind.sections)
        outcome.warnings, outcome.datasets = list(blind.warnings), dict(blind.datasets)
        outcome.findings = list(blind.findings)
    if several:
        summaries = {titles[name]: calibrations[name].summary() for name in weights}
        outcome.sections.append(
            Section("Constants of every model", [constants_report.side_by_side(summaries, "")], 31)
        )
    return weights, blind


def _blind_test(result: xr.Dataset, titles: dict[str, str]) -> Outcome:
    scores = result[[name for name in result if "well" in result[name].dims]].to_dataframe()
    means = validation_report.mean_scores(result).to_dataframe().dropna(subset="rms")
    summary = {
        "leave_out": result.attrs["leave_out"],
        "weights": result["weight"].to_series().to_dict(),
        "means": means.reset_index().to_dict("records"),
        "wells": scores[scores["count"] > 0].reset_index().to_dict("records"),
    }
    section = validation_report.section(result, titles)
    shown = next(pictures_in([section]), None)
    return Outcome(
        summary,
        [validation_report.in_words(result, titles)],
        [section],
        [replace(validation_report.finding(result, titles), picture=shown)],
        warnings=remarks(result, "warning"),
        datasets={"blind_test": result},
    )


def _alone(job: Run, fit: FitAssessment, settings: Calibrate) -> Calibration:
    inputs = (dict(fit.calibration.recipe), settings.options(), settings.sampler)
    make = partial(fit.without_discrepancy, settings.sampler)
    return job.remember("the calibration without the discrepancy", inputs, make)


def _show_attribution(fit: FitAssessment, alone: Calibration, outcome: Outcome) -> None:
    best = fit.calibration
    shares, own = fit.physics_share(), assess_fit(alone).physics_share()
    outcome.summary["discrepancy"] = {
        "curves": shares,
        "constants_without": alone.summary().to_dict("index"),
        "converged_without": alone.diagnostics.roughly_converged,
    }
    outcome.answer.append(attribution_report.in_words(shares, fit.misfits))
    outcome.sections.append(attribution_report.section(best, shares, alone, own))


def _show_profiles(job: Run, best: Calibration, outcome: Outcome) -> None:
    profiles, summary = constant_profiles(best), best.summary()
    files = [save_logs(job.folder, each, "constants", i) for i, each in enumerate(profiles, 1)]
    outcome.summary["constants_with_depth"] = files
    blocks: list[Block] = [
        "These constants vary about the common value given in the answer. The logs are in "
        f"{listing(files)}.",
        *(shale_report.profile_tracks(profile, summary) for profile in profiles),
    ]
    outcome.sections.append(Section("Constants along depth", blocks, 12))


def _rank_plugs(
    calibrations: dict[str, Calibration], titles: dict[str, str], outcome: Outcome
) -> dict[str, float]:
    ranking = compare(calibrations)
    table = ranking.drop_dims("observation").to_dataframe()
    table["refitted"] = ranking["refitted"].sum("observation").values
    table["worst_pareto_k"] = ranking["pareto_k"].max("observation").values
    outcome.summary["ranking"] = table.reset_index().to_dict("records")
    outcome.datasets["model_ranking"] = ranking
    outcome.answer.append(text := ranking_report.in_words(ranking, titles))
    trust = (
        f"The ranking predicts each of {ranking.sizes['observation']} samples from the others. No "
        "other well has tested it."
    )
    outcome.findings.append(Finding(Rank.ROCK, [text], trust))
    outcome.sections.append(Section("Model ranking", ranking_report.blocks(ranking, titles), 30))
    outcome.warnings += remarks(ranking, "warning")
    return table["weight"].to_dict()


register(Step("calibrate", run, check))
