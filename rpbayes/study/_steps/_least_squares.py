"""[least_squares]: best fits, to compare with published work."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from rpbayes import report
from rpbayes.calibration import RockModel, define, least_squares
from rpbayes.errors import InputError, suggest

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
        if name not in changed:
            raise InputError(f"'{name}' is not among the models", remedy=suggest(name, changed))
    for recipe in changed.values():
        define(wells.training, recipe)
    return changed


def run(
    settings: LeastSquares, wells: Wells, calibrate_table: Calibrate | None, job: Run
) -> Outcome:
    models = recipes(settings, wells, calibrate_table)
    fits = {
        name: least_squares(wells.training, recipe, curves=settings.curves, seed=job.seed)
        for name, recipe in models.items()
    }
    summary = {
        name: {
            "rms_percent": fit["rms"].to_series().to_dict(),
            "constants": {key: float(fit[key]) for key in fit if key != "rms"},
            "published": settings.published.get(name),
        }
        for name, fit in fits.items()
    }
    titles = {name: recipe.title or name for name, recipe in models.items()}
    account = report.least_squares(
        {titles[name]: fit for name, fit in fits.items()},
        {titles[name]: text for name, text in settings.published.items()},
        settings.published_title,
        settings.note,
    )
    return Outcome(summary, *account)


register(Step("least_squares", run, recipes))
