"""The blind test of a study, which both ranks models and is a step of its own."""

from __future__ import annotations

from rpbayes.calibration import Scheme, define, plan, validate
from rpbayes.report import title_of
from rpbayes.report import validation as validation_report

from ._step import Context, Outcome


def check(context: Context, scheme: Scheme) -> None:
    main = context.study.calibrate
    problems = [define(context.wells, each, **main.options()) for each in main.recipes().values()]
    plan(context.wells, problems, scheme)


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
    titles = {name: title_of(each) for name, each in context.calibrations.items()}
    text, warnings = validation_report.in_words(result, titles)
    scores = result[["rms", "bias", "correlation", "crps", "coverage", "count"]].to_dataframe()
    means = validation_report.means(result).to_dataframe().dropna(subset="rms")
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
        [*warnings, *result.attrs["warnings"].splitlines()],
        {"blind_test": result},
    )
    return context.shared["blind_test"]
