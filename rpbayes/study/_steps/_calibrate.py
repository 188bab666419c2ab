"""[calibrate]: infers the constants of one or more models, and ranks them."""

from __future__ import annotations

from functools import partial
from typing import Any

import xarray as xr
from pydantic import Field

from rpbayes._core import listing, remarks
from rpbayes._sampling import Sampler
from rpbayes.calibration import (
    CIRCULAR,
    Calibration,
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
    validate,
)
from rpbayes.report import Block, Section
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


def check(settings: Calibrate, wells: Wells, scheme: Scheme | None) -> None:
    problems = [
        define(wells.training, r, **settings.options()) for r in settings.recipes().values()
    ]
    if scheme or (len(problems) > 1 and not comparable(problems)):
        plan_blind_test(wells.training, problems, scheme or Scheme())


def run(
    settings: Calibrate, wells: Wells, scheme: Scheme | None, job: Run
) -> tuple[Outcome, Calibrated, BlindTest | None]:
    outcome, options, calibrations = Outcome(), settings.options(), {}
    options.update(sampler=settings.sampler, seed=job.seed)
    for name, recipe in settings.recipes().items():
        sample = partial(calibrate, wells.training, recipe, **options)
        title = f"the calibration of {name}"
        # A model's own repr is too short to tell its constants apart.
        calibrations[name] = job.remember(title, (dict(recipe), options), sample)
    weights, blind = _rank(calibrations, settings, scheme, wells.training, job.seed, outcome)
    calibrated = Calibrated(calibrations, weights)
    best = calibrated.best
    outcome.summary |= {
        "best": best.recipe.name,
        "weights": weights,
        "models": {name: describe(each) for name, each in calibrations.items()},
    }
    fit = assess_fit(best, seed=job.seed)
    outcome.summary["fit"] = fit.scores
    outcome.sections.append(fit_report.section(fit))
    outcome.answer += [*fit_report.choices(best), *fit_report.in_words(fit)]
    if best.design.errors.kind == "log" and blind is None:
        outcome.answer.append(
            "No blind test was run. For one, add --validate, or a [validate] step."
        )
    if best.design.errors.discrepancy:
        _show_attribution(job, fit, settings, outcome)
    summary = best.summary()
    if best.design.variation is not None:
        _show_profiles(job, best, outcome)
    outcome.answer += [
        constants_report.in_words(summary, fit.misfits),
        *[CIRCULAR] * best.design.circular,
        *([] if summary.empty else [constants_report.table(summary)]),
    ]
    outcome.sections += constants_report.sections(best)
    outcome.sections += [
        diagnostics_report.section(calibrations, best),
        inputs_report.assumptions_section(best),
    ]
    outcome.warnings += fit_warnings(calibrations.values(), best)
    return outcome, calibrated, BlindTest(blind) if blind else None


def _rank(
    calibrations: dict[str, Calibration],
    settings: Calibrate,
    scheme: Scheme | None,
    wells: list[xr.Dataset],
    seed: int,
    outcome: Outcome,
) -> tuple[dict[str, float], Outcome | None]:
    """The weights, and any blind test. Plugs are ranked by leave-one-out, and logs blind."""
    titles = {name: each.title for name, each in calibrations.items()}
    weights, blind, several = {next(iter(calibrations)): 1.0}, None, len(calibrations) > 1
    if scheme is None and several and comparable([each.problem for each in calibrations.values()]):
        weights = _rank_plugs(calibrations, titles, outcome)
    elif scheme is not None or several:
        result = validate(
            wells,
            list(settings.recipes().values()),
            **(scheme or Scheme()).model_dump(),
            **settings.options(),
            sampler=settings.sampler,
            seed=seed,
        )
        blind = _blind_test(result, titles)
        weights = blind.summary["weights"]
    if blind and scheme is None:  # There is no [validate] to report it.
        outcome.summary["blind_test"] = blind.summary
        outcome.answer, outcome.sections = list(blind.answer), list(blind.sections)
        outcome.warnings, outcome.datasets = list(blind.warnings), dict(blind.datasets)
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
    return Outcome(
        summary,
        [validation_report.in_words(result, titles)],
        [validation_report.section(result, titles)],
        remarks(result, "warning"),
        {"blind_test": result},
    )


def _show_attribution(job: Run, fit: FitAssessment, settings: Calibrate, outcome: Outcome) -> None:
    best, title = fit.calibration, "the calibration without the discrepancy"
    inputs = (dict(best.recipe), settings.options(), settings.sampler)
    alone = job.remember(title, inputs, partial(fit.without_discrepancy, settings.sampler))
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
    outcome.answer.append(ranking_report.in_words(ranking, titles))
    outcome.sections.append(Section("Model ranking", ranking_report.blocks(ranking, titles), 30))
    outcome.warnings += remarks(ranking, "warning")
    return table["weight"].to_dict()


register(Step("calibrate", run, check))
