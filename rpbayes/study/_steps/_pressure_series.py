"""[pressure_series]: calibrates pressure dependence on plugs measured at several pressures."""

from __future__ import annotations

from pydantic import Field

from rpbayes import report
from rpbayes._sampling import Sampler
from rpbayes.calibration import checked_series, pressure_series

from .._folder import file_name
from .._models import ModelName, RecipeChanges, describe
from .._products import Wells
from .._step import Outcome, Run, Step, register


class PressureSeries(RecipeChanges):
    """`folds` is the number of groups in which plugs are held out; `notes` go into the report."""

    models: tuple[ModelName, ...] = Field(("vernik_kachanov", "soft_sand"), min_length=1)
    folds: int = Field(5, ge=3, le=50)
    notes: tuple[str, ...] = ()
    sampler: Sampler = Sampler()


def check(settings: PressureSeries, wells: Wells) -> None:
    checked_series(wells.training, list(settings.apply(settings.models).values()), settings.folds)


def run(settings: PressureSeries, wells: Wells, job: Run) -> Outcome:
    recipes = list(settings.apply(settings.models).values())
    result = pressure_series(
        wells.training, recipes, folds=settings.folds, sampler=settings.sampler, seed=job.seed
    )
    models = {}
    for name, calibration in result.calibrations.items():
        calibration.save(job.folder / f"pressure_series_{file_name(name)}.nc")
        models[name] = describe(calibration) | {
            "interval": "80%: the posterior's, or the jackknife's over plugs if that is wider",
            "constants": result.constants[name].to_dict("index"),
            "held_out": result.scores[name],
            "folds_converged": result.folds_converged[name],
        }
    summary = {
        "plugs": len(set(result.held_out["plug"].values)),
        "measurements": result.held_out.sizes["measurement"],
        "folds": settings.folds,
        "best": result.best,
        "plain_average": result.plain_average,
        "models": models,
    }
    account = report.pressure_series(result, settings.notes)
    datasets = {"pressure_series": result.held_out}
    return Outcome(summary, *account, warnings=result.remarks, datasets=datasets)


register(Step("pressure_series", run, check))
