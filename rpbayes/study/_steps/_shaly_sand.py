"""[shaly_sand]: Vs from one well, two inclusion models compared, and fluid substitution."""

from __future__ import annotations

from pydantic import Field

from rpbayes.calibration import RockModel
from rpbayes.errors import InputError
from rpbayes.report import shaly_sand_report
from rpbayes.reservoir import ShalySandOptions, sand_wells, shaly_sand
from rpbayes.wells import is_mineral

from .._folder import file_name
from .._logs import log_file, write_remarked
from .._models import ModelName, RecipeChanges
from .._products import Evaluations, ShalySandModels, Wells
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate


class ShalySand(ShalySandOptions, RecipeChanges):
    models: tuple[ModelName, ...] = Field(("xu_white", "self_consistent"), min_length=1)

    def recipes(self) -> dict[str, RockModel]:
        return self.apply([*self.models, "greenberg_castagna"])


def check(settings: ShalySand, wells: Wells, evaluations: Evaluations) -> None:
    if any(each is not None and is_mineral(each) for each in evaluations.by_well):
        cause = "[shaly_sand] builds on the shaly-sand evaluation"
        raise InputError(cause, remedy="Remove `method` from [petrophysics]")
    recipes = list(settings.recipes().values())
    sand_wells(wells.training, wells.targets, evaluations.by_well, recipes, settings)


def run(
    settings: ShalySand,
    wells: Wells,
    calibrate_table: Calibrate | None,
    evaluations: Evaluations,
    job: Run,
) -> tuple[Outcome, ShalySandModels | None]:
    *models, shear_model = settings.recipes().values()
    # Without a [calibrate] step, these are the calibrations that `rpbayes predict` will use.
    kept = calibrate_table is None
    result = shaly_sand(
        wells.training,
        evaluations.by_well,
        blind=wells.targets,
        models=models,
        shear_model=shear_model,
        predictive_checks=kept,
        seed=job.seed,
        **{name: getattr(settings, name) for name in ShalySandOptions.model_fields},
    )
    weights = dict.fromkeys([result.best, *result.calibrations], 0.0) | {result.best: 1.0}
    stems = [log_file(well.logs, "shaly_sand", i, "") for i, well in enumerate(result.wells, 1)]
    result.summary["shear"]["files"] = [f"{stem}_vs.las" for stem in stems]
    cases = iter(result.summary["substitution"]["cases"])
    for well, stem in zip(result.wells, stems, strict=True):
        write_remarked(well.vs, job.folder / f"{stem}_vs.las")
        for saturation, logs in well.substituted.items():
            file = next(cases)["file"] = f"{stem}_sw{file_name(f'{100 * saturation:g}')}.las"
            write_remarked(logs, job.folder / file)
    outcome = Outcome(result.summary, *shaly_sand_report(result, stems), warnings=result.remarks)
    return outcome, ShalySandModels(result.calibrations, weights) if kept else None


register(Step("shaly_sand", run, check))
