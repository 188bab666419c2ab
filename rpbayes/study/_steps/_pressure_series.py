"""[pressure_series]: calibrates pressure dependence on plugs measured at several pressures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import stats

from rpbayes._core import listed
from rpbayes._sampling import Sampler
from rpbayes.calibration import (
    CHANCE,
    PRESSURE,
    Calibration,
    Series,
    assess,
    calibrate,
    deal_folds,
    define,
    from_prior,
    hold_out,
    log_physics,
    plain_average,
    regroup,
    tabulate,
    widened,
)
from rpbayes.errors import InputError
from rpbayes.report import NAMES, Bullets, Section, number, title_of
from rpbayes.report import constants as constants_report
from rpbayes.report import diagnostics as diagnostics_report
from rpbayes.report import inputs as inputs_report
from rpbayes.report import pressure as pressure_report

from .._folder import file_name
from .._models import ModelName, RecipeChanges
from .._step import MODELLING, Context, Outcome, Step, register
from ._calibrate import describe

_ERRORS = {"kind": "core", "well_offset": True}
_PARTS = ("level", "change")

_METHOD = (
    "Each plug is one well of the calibration: it has an offset of its own, drawn from a "
    "distribution that all plugs share, and an unseen plug draws a new one.",
    "An unseen plug also draws its own slope against the logarithm of pressure, as widely as the "
    "calibration plugs depart from the model. The saved calibrations do not include this slope.",
    "Hysteresis, anisotropy and the difference between laboratory and log frequencies are not "
    "modelled.",
)


class PressureSeries(RecipeChanges):
    """`folds` is the number of groups in which plugs are held out; `notes` go into the report."""

    models: tuple[ModelName, ...] = Field(("vernik_kachanov", "soft_sand"), min_length=1)
    folds: int = Field(5, ge=3, le=50)
    notes: tuple[str, ...] = ()
    sampler: Sampler = Sampler()


def _said_once(calibration: Calibration) -> Calibration:
    """With each remark made once for all the plugs, where it was made for each."""

    def once(remarks: Sequence[str]) -> tuple[str, ...]:
        plugs: dict[str, list[str]] = {}
        for remark in remarks:
            name = next((n for n in names if remark.startswith(f"{n}: ")), "")
            plugs.setdefault(remark.removeprefix(f"{name}: "), []).append(name)
        return tuple(
            text if len(found) == len(names) or not any(found) else f"{listed(found)}: {text}"
            for text, found in plugs.items()
        )

    names, record = calibration.design.wells, calibration.record
    changes = {"notes": once(record.notes), "warnings": once(record.warnings)}
    return Calibration(calibration.data, calibration.wells, record.model_copy(update=changes))


def check(context: Context, settings: PressureSeries) -> None:
    recipes = settings.apply(settings.models)
    series = regroup(context.wells, list(recipes.values()))
    if settings.folds > len(series.plugs):
        cause = f"{len(series.plugs)} plugs cannot fill {settings.folds} folds"
        raise InputError(cause, remedy="Lower `folds`")
    lowest = min(pressure[0] for pressure in series.pressures)
    generator = np.random.default_rng(context.seed)
    for recipe in recipes.values():
        try:
            problem = define(series.plugs, recipe, errors=_ERRORS)
            draws = from_prior(problem.design, 1, generator)
            for plug in problem.wells:
                log_physics(problem.design, draws, plug, generator)
        except InputError as error:
            if lowest > 0 or f"{PRESSURE} must" not in error.cause:
                raise
            cause = f"The model '{recipe.name}' has no stiffness at a pressure of 0"
            raise InputError(cause, remedy="Leave out those rows, or that model") from None
        if problem.well_index.size < sum(pressure.size for pressure in series.pressures):
            cause = f"Some porosities are higher than the model '{recipe.name}' allows"
            raise InputError(cause, remedy="Raise its critical porosity, or leave those plugs out")


def run(context: Context, settings: PressureSeries) -> Outcome:
    recipes = settings.apply(settings.models)
    series = regroup(context.wells, list(recipes.values()))
    folds = deal_folds(series, settings.folds, context.seed)
    calibrations, results = {}, {}
    for name, recipe in recipes.items():
        calibration = calibrate(
            series.plugs, recipe, errors=_ERRORS, sampler=settings.sampler, seed=context.seed
        )
        results[name] = hold_out(calibration, series, folds, context.seed)
        calibrations[name] = _said_once(calibration)
        calibrations[name].save(context.folder / f"pressure_series_{file_name(name)}.nc")

    scores = {
        name: {curve: assess(series, curve, each.velocities[curve]) for curve in series.curves}
        for name, each in results.items()
    }
    baseline = {c: assess(series, c, plain_average(series, c, folds)) for c in series.curves}
    best = {
        part: min(scores, key=lambda name: sum(x[part]["crps"] for x in scores[name].values()))
        for part in _PARTS
    }
    constants = {name: widened(calibrations[name], results[name].constants) for name in results}
    outcome = Outcome(warnings=list(series.warnings))
    outcome.datasets["pressure_series"] = tabulate(series, folds, results)
    outcome.summary = {
        "plugs": len(series.plugs),
        "measurements": sum(pressure.size for pressure in series.pressures),
        "folds": settings.folds,
        "best": best,
        "plain_average": baseline,
        "models": {
            name: describe(calibration)
            | {
                "interval": "80%: the posterior's, or the jackknife's over plugs if that is wider",
                "constants": constants[name].to_dict("index"),
                "held_out": scores[name],
                "folds_converged": results[name].converged,
            }
            for name, calibration in calibrations.items()
        },
    }
    _show_scores(outcome, series, {name: title_of(c) for name, c in calibrations.items()})
    _show_constants(outcome, calibrations, constants, settings.notes)
    return outcome


def _show_scores(outcome: Outcome, series: Series, titles: dict[str, str]) -> None:
    summary, held_out = outcome.summary, outcome.datasets["pressure_series"]
    scores = {titles[name]: each["held_out"] for name, each in summary["models"].items()}
    best = {part: titles[name] for part, name in summary["best"].items()}
    baseline, pressure = summary["plain_average"], held_out["pressure"].values
    outcome.answer += [
        f"{summary['plugs']} plugs, measured between {pressure.min():.3g} and {pressure.max():.3g} "
        f"MPa, were held out whole in {summary['folds']} groups.",
        *(
            pressure_report.in_words(
                best[part], scores[best[part]], baseline, part, len(scores) > 1
            )
            for part in ("change", "level")
        ),
        *(pressure_report.verdict(title, each) for title, each in scores.items()),
    ]
    captions = {
        "change": "Change: the ratio of a plug's velocities at its highest and lowest pressures.",
        "level": "Level: a plug's mean velocity over its pressures.",
    }
    rows = scores | {"Plain average of the other plugs": baseline}
    rule = " Bold is the model with the best continuous ranked probability score."
    tables = [
        pressure_report.score_table(rows, p, best[p], text + rule) for p, text in captions.items()
    ]
    shown = held_out.sel(model=summary["best"]["change"])
    outcome.sections += [
        Section(
            f"Velocity against pressure, by {best['change']}",
            [pressure_report.example_plugs(shown, series.curves, change=x) for x in (False, True)],
            11,
        ),
        Section(
            "The models on held-out plugs",
            [*tables, pressure_report.misfits(held_out, series.curves, titles)],
            12,
        ),
    ]
    for part, title in best.items():
        for curve, each in scores[title].items():
            count, coverage = each[part]["count"], each[part]["coverage"]
            if stats.binom.cdf(round(count * coverage / 100), count, 0.8) < CHANCE:
                outcome.warnings.append(
                    f"{title}: the 80% intervals for the {part} of {NAMES[curve]} hold only "
                    f"{coverage:.0f}% of held-out plugs, so they are too narrow."
                )


def _show_constants(
    outcome: Outcome,
    calibrations: dict[str, Calibration],
    constants: dict[str, pd.DataFrame],
    notes: Sequence[str],
) -> None:
    leader = outcome.summary["best"]["change"]
    best, summary = calibrations[leader], constants[leader]
    for name, each in calibrations.items():
        title = title_of(each)
        outcome.warnings += [f"{title}: {problem}" for problem in each.diagnostics.problems]
        if not outcome.summary["models"][name]["folds_converged"]:
            outcome.warnings.append(
                f"{title}: the sampler did not settle with every group of plugs held out, so its "
                "scores are rough. Raise `tune`."
            )
        if "crack_closure" in constants[name].index:
            row = constants[name].loc["crack_closure"]
            outcome.answer.append(
                f"In {title} the crack-closure coefficient is {number(row['median'])} per MPa "
                f"(P10 to P90: {constants_report.interval(row)}): half of the open cracks close "
                f"with every {number(np.log(2) / row['median'])} MPa."
            )
    outcome.warnings += best.record.warnings
    outcome.warnings += [
        f"{title_of(best)}: {name} presses against the {row['at_limit']} limit of its prior. "
        "Either widen the prior, or read it as making up for something that the model lacks."
        for name, row in summary.iterrows()
        if row["at_limit"]
    ]
    caption = (
        "Each interval is the posterior's, or the jackknife's over groups of plugs where that is "
        "wider. It is for the average plug, and holds only as far as the model does."
    )
    if not summary.empty:
        table = constants_report.table(summary)
        outcome.answer.append(replace(table, caption=f"Constants of {title_of(best)}. {caption}"))
    if len(constants) > 1:
        titled = {title_of(calibrations[name]): each for name, each in constants.items()}
        table = constants_report.side_by_side(titled, caption)
        outcome.sections.append(Section("Constants of every model", [table], 13))
    assumptions = inputs_report.assumptions_section(best)
    outcome.sections += [
        diagnostics_report.section(calibrations, best),
        replace(assumptions, blocks=[Bullets([*notes, *_METHOD]), *assumptions.blocks]),
    ]


register(Step("pressure_series", PressureSeries, run, MODELLING + 5, check))
