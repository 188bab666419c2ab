"""[least_squares]: best fits, to compare with published work."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from rpbayes import report
from rpbayes.calibration import RockModel, define, least_squares
from rpbayes.errors import InputError, check_name

from .._models import ModelName, RecipeChanges
from .._products import Wells
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate


class LeastSquares(RecipeChanges):
    models: tuple[ModelName, ...] = ()
    curves: tuple[Literal["vp", "vs", "density"], ...] = Field(("vp", "vs"), min_length=1)
    published: dict[str, str] = Field(default_factory=dict)
    published_title: str = "Published"
    note: str = ""


def recipes(
    settings: LeastSquares, wells: Wells, calibrate_table: Calibrate | None
) -> dict[str, RockModel]:
    """Those of [calibrate], as it changed them, unless `models` lists others."""
    models = settings.models or (calibrate_table and calibrate_table.recipes().values())
    if not models:
        raise InputError(
            "No model is named", remedy='Add models = ["krief"], or a [calibrate] step'
        )
    changed = settings.apply(models)
    for name in settings.published:
        check_name(name, changed, f"'{name}' is not among the models")
    for recipe in changed.values():
        define(wells.training, recipe)
    return changed


def run(
    settings: LeastSquares, wells: Wells, calibrate_table: Calibrate | None, job: Run
) -> Outcome:
    fits, published, summary = {}, {}, {}
    for name, recipe in recipes(settings, wells, calibrate_table).items():
        fit = least_squares(wells.training, recipe, curves=settings.curves, seed=job.seed)
        title = recipe.title or name
        fits[title] = fit
        summary[name] = {
            "rms_percent": fit["rms"].to_series().to_dict(),
            "constants": {key: float(fit[key]) for key in fit if key != "rms"},
            "published": settings.published.get(name),
        }
        if name in settings.published:
            published[title] = settings.published[name]
    account = report.least_squares(fits, published, settings.published_title, settings.note)
    return Outcome(summary, *account)


register(Step("least_squares", run, recipes))
