"""[predict]: logs with intervals for the wells that are not calibrated on, or else for all."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

import xarray as xr

from rpbayes._core import PERCENTILE_NAMES, Settings, about, remarks
from rpbayes.calibration import CURVES, predict, prepare, well_name
from rpbayes.io import write_logs
from rpbayes.report import Block, Bullets, Section, log_tracks

from .._logs import log_file
from .._step import Context, Outcome, Step, register


class Predict(Settings):
    ignore: tuple[Literal["vp", "vs", "density"], ...] = ()


def write_prediction(prediction: xr.Dataset, path: Path) -> None:
    """A CSV file holds just the percentiles. A LAS file also has the flag, notes and warnings."""
    lines = "\n".join(map(str, remarks(prediction)))
    if path.suffix.lower() == ".csv":
        blank = prediction["extrapolated"] * float("nan")
        names = [f"{curve}_{each}" for curve in CURVES for each in PERCENTILE_NAMES]
        prediction = xr.Dataset({name: prediction.get(name, blank) for name in names})
    write_logs(prediction.assign_attrs(notes=lines), path)


def check(context: Context, settings: Predict) -> None:
    for recipe in context.study.calibrate.recipes().values():
        for well in context.targets:
            prepare(well.drop_vars(settings.ignore, errors="ignore"), recipe)


def run(context: Context, settings: Predict) -> Outcome:
    outcome = Outcome()
    blocks: list[Block] = []
    for index, well in enumerate(context.targets or context.wells, 1):
        prediction = predict(context.stack, well, ignore=settings.ignore, seed=context.seed)
        name, logged = well_name(well), "depth" in well.dims
        files = [
            log_file(prediction, "predictions", index, s) for s in (".csv", ".las")[: 1 + logged]
        ]
        for file in files:
            write_prediction(prediction, context.folder / file)
        warnings = remarks(prediction, "warning")
        outcome.summary[f"{index}_{name}"] = {"files": files, "warnings": list(map(str, warnings))}
        # The step that sampled has reported its own convergence.
        outcome.warnings += about(name, [each for each in warnings if each.kind != "convergence"])
        if logged:
            blocks.append(
                log_tracks(well, prediction, f"80% predictive intervals, in {files[-1]}.")
            )
        blocks.append(
            Bullets([str(x) for x in remarks(prediction, "note") if x.kind != "interval"])
        )
    outcome.sections.append(Section("Predicted logs", blocks, 35))
    return outcome


register(Step("predict", Predict, run, 55, check, needs=("calibrate",)))
