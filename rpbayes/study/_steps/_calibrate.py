"""[calibrate]: infers the constants of one or more models, and ranks them."""

from __future__ import annotations

from functools import partial
from typing import Any

from pydantic import Field

from rpbayes._core import listing, remarks
from rpbayes._sampling import Sampler
from rpbayes.calibration import (
    CIRCULAR,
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
)
from rpbayes.report import Block, Section
from rpbayes.report import attribution as attribution_report
from rpbayes.report import constants as constants_report
from rpbayes.report import diagnostics as diagnostics_report
from rpbayes.report import fit as fit_report
from rpbayes.report import inputs as inputs_report
from rpbayes.report import ranking as ranking_report
from rpbayes.report import shale as shale_report

from .._blind import blind_test
from .._logs import save_logs
from .._models import ModelName, RecipeChanges, describe
from .._step import MODELLING, Context, Outcome, Step, register


class Calibrate(RecipeChanges):
    models: tuple[ModelName, ...] = Field(min_length=1)
    errors: ErrorModel = ErrorModel()
    input_errors: InputErrors = InputErrors()
    variation: Variation | None = None
    sampler: Sampler = Sampler()

    def recipes(self) -> dict[str, RockModel]:
        return self.apply(self.models)

    def options(self) -> dict[str, Any]:
        """The keywords that define a calibration, besides its wells and model."""
        return {key: getattr(self, key) for key in ("errors", "input_errors", "variation")}


def check(context: Context, settings: Calibrate) -> None:
    problems = [define(context.wells, r, **settings.options()) for r in settings.recipes().values()]
    if len(problems) > 1 and not comparable(problems):
        plan_blind_test(context.wells, problems, context.study.validate or Scheme())


def run(context: Context, settings: Calibrate) -> Outcome:
    outcome, options = Outcome(), settings.options()
    options.update(sampler=settings.sampler, seed=context.seed)
    for name, recipe in settings.recipes().items():
        sample = partial(calibrate, context.wells, recipe, **options)
        title = f"the calibration of {name}"
        # A model's own repr is too short to tell its constants apart.
        context.calibrations[name] = context.remember(title, (dict(recipe), options), sample)
    context.weights = {next(iter(context.calibrations)): 1.0}
    _rank(context, outcome)
    best = context.best
    outcome.summary |= {
        "best": best.recipe.name,
        "weights": context.weights,
        "models": {name: describe(each) for name, each in context.calibrations.items()},
    }
    fit = assess_fit(best, seed=context.seed)
    outcome.summary["fit"] = context.shared["fit"] = fit.scores
    outcome.sections.append(fit_report.section(fit))
    outcome.answer += fit_report.in_words(fit)
    if best.design.errors.kind == "log" and "blind_test" not in context.shared:
        outcome.answer.append(
            "No blind test was run. For one, add --validate, or a [validate] step."
        )
    if best.design.errors.discrepancy:
        _show_attribution(context, fit, settings, outcome)
    summary = best.summary()
    if best.design.variation is not None:
        _show_profiles(context, outcome)
    outcome.answer += [
        constants_report.in_words(summary),
        *[CIRCULAR] * best.design.circular,
        *([] if summary.empty else [constants_report.table(summary)]),
    ]
    outcome.sections += constants_report.sections(best)
    outcome.sections += [
        diagnostics_report.section(context.calibrations, best),
        inputs_report.assumptions_section(best),
    ]
    outcome.warnings += fit_warnings(context.calibrations.values(), best)
    return outcome


def _rank(context: Context, outcome: Outcome) -> None:
    """Core plugs by leave-one-out; logs, whose neighbours are too alike for that, blind."""
    calibrations, scheme = context.calibrations, context.study.validate
    titles = {name: each.title for name, each in calibrations.items()}
    if scheme is not None:
        blind_test(context, scheme)
    elif len(calibrations) > 1 and comparable([each.problem for each in calibrations.values()]):
        _rank_plugs(context, titles, outcome)
    elif len(calibrations) > 1:
        blind = blind_test(context, Scheme())
        outcome.summary["blind_test"] = blind.summary
        outcome.answer, outcome.sections = list(blind.answer), list(blind.sections)
        outcome.warnings, outcome.datasets = list(blind.warnings), dict(blind.datasets)
    if len(calibrations) > 1:
        summaries = {titles[name]: calibrations[name].summary() for name in context.weights}
        outcome.sections.append(
            Section("Constants of every model", [constants_report.side_by_side(summaries, "")], 31)
        )


def _show_attribution(
    context: Context, fit: FitAssessment, settings: Calibrate, outcome: Outcome
) -> None:
    best, title = fit.calibration, "the calibration without the discrepancy"
    inputs = (dict(best.recipe), settings.options(), settings.sampler)
    alone = context.remember(title, inputs, partial(fit.without_discrepancy, settings.sampler))
    shares, own = fit.physics_share(), assess_fit(alone).physics_share()
    outcome.summary["discrepancy"] = {
        "curves": shares,
        "constants_without": alone.summary().to_dict("index"),
        "converged_without": alone.diagnostics.roughly_converged,
    }
    outcome.answer.append(attribution_report.in_words(shares))
    outcome.sections.append(attribution_report.section(best, shares, alone, own))


def _show_profiles(context: Context, outcome: Outcome) -> None:
    profiles, summary = constant_profiles(context.best), context.best.summary()
    files = [save_logs(context, each, "constants", i) for i, each in enumerate(profiles, 1)]
    outcome.summary["constants_with_depth"] = files
    blocks: list[Block] = [
        "These constants vary about the common value given in the answer. The logs are in "
        f"{listing(files)}.",
        *(shale_report.profile_tracks(profile, summary) for profile in profiles),
    ]
    outcome.sections.append(Section("Constants along depth", blocks, 12))


def _rank_plugs(context: Context, titles: dict[str, str], outcome: Outcome) -> None:
    ranking = compare(context.calibrations)
    table = ranking.drop_dims("observation").to_dataframe()
    table["refitted"] = ranking["refitted"].sum("observation").values
    table["worst_pareto_k"] = ranking["pareto_k"].max("observation").values
    context.weights = table["weight"].to_dict()
    outcome.summary["ranking"] = table.reset_index().to_dict("records")
    outcome.datasets["model_ranking"] = ranking
    outcome.answer.append(ranking_report.in_words(ranking, titles))
    outcome.sections.append(Section("Model ranking", ranking_report.blocks(ranking, titles), 30))
    outcome.warnings += remarks(ranking, "warning")


register(Step("calibrate", Calibrate, run, MODELLING, check))
