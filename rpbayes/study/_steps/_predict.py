"""[predict]: logs with intervals for the wells that are not calibrated on, or else for all."""

from __future__ import annotations

from functools import partial
from typing import Literal

from rpbayes import report
from rpbayes._core import Settings, about, remarks, side_by_side
from rpbayes.calibration import predict, well_name

from .._logs import log_file, write_prediction
from .._products import Calibrated, Wells
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate


class Predict(Settings):
    ignore: tuple[Literal["vp", "vs", "density"], ...] = ()
    depth_unit: Literal["m", "ft", "source"] = "m"


def check(settings: Predict, wells: Wells, calibrate_table: Calibrate) -> None:
    for rock in calibrate_table.prior_rocks(wells):
        for well in wells.targets:
            shown = well.drop_vars(settings.ignore, errors="ignore")
            # A sonic is evidence enough for Vs, and raw logs need no particular curve.
            if not rock.recipe.raw_logs and ("porosity" in shown or "vp" not in shown):
                rock.samples(shown)


def run(settings: Predict, wells: Wells, calibrated: Calibrated, job: Run) -> Outcome:
    outcome = Outcome()
    last_files = []
    chosen = wells.targets or wells.training
    work = partial(predict, calibrated.stack, ignore=settings.ignore, seed=job.seed)
    predictions = side_by_side("predicting", work, chosen, job.scheduler)
    for index, (well, prediction) in enumerate(zip(chosen, predictions, strict=True), 1):
        name = well_name(well)
        suffixes = (".csv", ".las") if "depth" in well.dims else (".csv",)
        files = [log_file(prediction, "predictions", index, suffix) for suffix in suffixes]
        last_files.append(files[-1])
        for file in files:
            write_prediction(prediction, job.folder / file, settings.depth_unit)
        warnings = remarks(prediction, "warning")
        outcome.summary[f"{index}_{name}"] = {"files": files, "warnings": list(map(str, warnings))}
        # The step that sampled has reported its own convergence.
        outcome.warnings += about(name, [each for each in warnings if each.kind != "convergence"])
    outcome.add(report.predictions(chosen, predictions, last_files))
    return outcome


register(Step("predict", run, check))
