"""[calibrate]: infers the constants of one or more models, and ranks them."""

from __future__ import annotations

import logging
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from rpbayes._core import listing
from rpbayes._sampling import Sampler
from rpbayes.calibration import (
    CIRCULAR,
    Calibration,
    ErrorModel,
    InputErrors,
    RockModel,
    Scheme,
    Variation,
    attribute,
    calibrate,
    comparable,
    compare,
    constant_profiles,
    define,
    fit,
    plan,
    quantile_logs,
    quick,
    score,
    simulate_well,
)
from rpbayes.report import NAMES, Block, Section, title_of
from rpbayes.report import attribution as attribution_report
from rpbayes.report import constants as constants_report
from rpbayes.report import diagnostics as diagnostics_report
from rpbayes.report import fit as fit_report
from rpbayes.report import inputs as inputs_report
from rpbayes.report import ranking as ranking_report
from rpbayes.report import shale as shale_report

from .._blind import blind_test
from .._logs import save_logs
from .._models import ModelName, RecipeChanges
from .._step import MODELLING, Context, Outcome, Step, register

logger = logging.getLogger("rpbayes")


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
        plan(context.wells, problems, context.study.validate or Scheme())


def run(context: Context, settings: Calibrate) -> Outcome:
    outcome = Outcome()
    for name, recipe in settings.recipes().items():
        options: dict[str, Any] = settings.options() | {
            "sampler": settings.sampler,
            "seed": context.seed,
        }
        sample = partial(calibrate, context.wells, recipe, **options)
        title = f"the calibration of {name}"
        context.calibrations[name] = context.remember(title, (recipe, options), sample)
    context.weights = {next(iter(context.calibrations)): 1.0}
    _rank(context, outcome)
    best = context.best
    outcome.summary |= {
        "best": best.recipe.name,
        "weights": context.weights,
        "models": {name: describe(each) for name, each in context.calibrations.items()},
    }
    _show_fit(context, outcome)
    if best.design.errors.discrepancy:
        _show_attribution(context, settings, outcome)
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
    for each in context.calibrations.values():
        outcome.warnings += [
            f"{title_of(each)}: {problem}" for problem in each.diagnostics.problems
        ]
    outcome.warnings += best.record.warnings
    outcome.warnings += [
        f"{row['description']} presses against the {row['at_limit']} limit of its prior. Either "
        f"widen the prior of {name}, or read it as making up for something that the model lacks."
        for name, row in summary.iterrows()
        if row["at_limit"]
    ]
    return outcome


def describe(calibration: Calibration) -> dict[str, Any]:
    found = calibration.diagnostics
    return {
        "diagnostics": asdict(found) | {"converged": found.converged, "problems": found.problems},
        "interval": "equal-tailed 80% credible interval; p10 is the low value",
        "constants": calibration.summary().to_dict("index"),
        "errors": calibration.design.errors.model_dump(),
        "assumptions": calibration.notes,
    }


def _rank(context: Context, outcome: Outcome) -> None:
    """Core plugs by leave-one-out; logs, whose neighbours are too alike for that, blind."""
    calibrations, scheme = context.calibrations, context.study.validate
    titles = {name: title_of(each) for name, each in calibrations.items()}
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


def _show_attribution(context: Context, settings: Calibrate, outcome: Outcome) -> None:
    best = context.best
    # Correlated errors would take over the discrepancy's job, and let the physics miss the level.
    plain = {"discrepancy": False, "depth_correlation": False}
    errors = best.design.errors.model_copy(update=plain)
    problem = define(
        context.wells, best.recipe, None, errors, settings.input_errors, settings.variation
    )

    def sample() -> Calibration:
        logger.info("Once more without the discrepancy, for comparison")
        return fit(context.wells, problem, quick(settings.sampler), context.seed, bare=True)

    title = "the calibration without the discrepancy"
    alone = context.remember(title, (best.recipe, settings.options(), settings.sampler), sample)
    shares, own = attribute(best), attribute(alone)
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
    outcome.warnings += [
        f"{titles[name]}: the leave-one-out score is unreliable for {count} samples, too many to "
        "refit."
        for name, count in table["unreliable"].items()
        if count
    ]


def _show_fit(context: Context, outcome: Outcome) -> None:
    best = context.best
    design = best.design
    sonic: list[str] = [curve for curve in ("vp", "vs") if curve in design.curves]
    predictions, scores = [], {}
    for name, well in zip(design.wells, context.wells, strict=True):
        simulation = simulate_well(best, well, sonic, 1000, context.seed)
        predictions.append(quantile_logs(simulation, well).assign_attrs(name=name))
        scores[name] = {
            c: score(simulation.curves[c], well[c].values) for c in design.curves if c in well
        }
    caption = "Predicted without the measured velocities, with 80% predictive intervals."
    blocks: list[Block] = []
    if design.errors.kind == "core" or not all("depth" in well.dims for well in context.wells):
        blocks.append(fit_report.crossplots(context.wells, predictions, design.curves, caption))
    else:
        blocks += [
            fit_report.log_tracks(w, p, caption)
            for w, p in zip(context.wells, predictions, strict=True)
        ]
    blocks.append(
        fit_report.score_table(
            scores, "On the calibration data, so better than a blind test would give."
        )
    )
    outcome.sections.append(Section("Measured and predicted", blocks, 10))
    outcome.summary["fit"] = context.shared["fit"] = scores

    def mean(curve: str, metric: str) -> float:
        return float(np.nanmean([each[curve][metric] for each in scores.values() if curve in each]))

    curves = sonic or list(design.curves)
    errors = listing([f"{NAMES[curve]} to {mean(curve, 'rms'):.1f}%" for curve in curves])
    coverage = np.mean([mean(curve, "coverage") for curve in curves])
    count = sum(well.depth.size for well in best.problem.wells)
    where = design.wells[0] if len(design.wells) == 1 else f"{len(design.wells)} wells"
    outcome.answer.append(
        f"Calibrated on {count} samples of {where}, {title_of(best)} reproduces {errors} (RMS), "
        f"and its 80% intervals hold {coverage:.0f}% of those measurements."
    )
    if design.errors.well_offset and coverage > 88:
        outcome.answer.append("They are wider than these data need, to allow for other wells.")
    if design.errors.kind == "log" and "blind_test" not in context.shared:
        outcome.answer.append(
            "No blind test was run. For one, add --validate, or a [validate] step."
        )


register(Step("calibrate", Calibrate, run, MODELLING, check))
