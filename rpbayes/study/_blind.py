"""The blind test of a study, which both ranks models and is a step of its own."""

from __future__ import annotations

from rpbayes._core import remarks
from rpbayes.calibration import Scheme, define, plan_blind_test, validate
from rpbayes.report import validation as validation_report

from ._step import Context, Outcome


def check(context: Context, scheme: Scheme) -> None:
    main = context.study.calibrate
    problems = [define(context.wells, each, **main.options()) for each in main.recipes().values()]
    plan_blind_test(context.wells, problems, scheme)


def blind_test(context: Context, scheme: Scheme) -> Outcome:
    """Runs once in a study, and sets the models' weights."""
    if "blind_test" in context.shared:
        return context.shared["blind_test"]
    main = context.study.calibrate
    result = validate(
        context.wells,
        list(main.recipes().values()),
        **scheme.model_dump(),
        **main.options(),
        sampler=main.sampler,
        seed=context.seed,
    )
    context.weights = result["weight"].to_series().to_dict()
    titles = {name: each.title for name, each in context.calibrations.items()}
    text = validation_report.in_words(result, titles)
    scores = result[[name for name in result if "well" in result[name].dims]].to_dataframe()
    means = validation_report.mean_scores(result).to_dataframe().dropna(subset="rms")
    summary = {
        "leave_out": result.attrs["leave_out"],
        "weights": context.weights,
        "means": means.reset_index().to_dict("records"),
        "wells": scores[scores["count"] > 0].reset_index().to_dict("records"),
    }
    context.shared["blind_test"] = Outcome(
        summary,
        [text],
        [validation_report.section(result, titles)],
        remarks(result, "warning"),
        {"blind_test": result},
    )
    return context.shared["blind_test"]
