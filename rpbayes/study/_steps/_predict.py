"""[predict]: logs with intervals for the wells that are not calibrated on, or else for all."""

from __future__ import annotations

from functools import partial
from typing import Literal

import numpy as np
import xarray as xr

from rpbayes._core import Settings, about, counted, listing, remarks, side_by_side
from rpbayes.calibration import predict, prepare, well_name
from rpbayes.report import NAMES, Block, Bullets, Finding, Rank, Section, log_tracks

from .._logs import log_file, write_prediction
from .._products import (
    Calibrated,
    Wells,
)
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate


class Predict(Settings):
    ignore: tuple[Literal["vp", "vs", "density"], ...] = ()
    depth_unit: Literal["m", "ft", "source"] = "m"


def check(settings: Predict, wells: Wells, calibrate_table: Calibrate) -> None:
    for recipe in calibrate_table.recipes().values():
        for well in wells.targets:
            shown = well.drop_vars(settings.ignore, errors="ignore")
            # A sonic is evidence enough for Vs, and raw logs need no particular curve.
            if not recipe.raw_logs and ("porosity" in shown or "vp" not in shown):
                prepare(shown, recipe)


def run(settings: Predict, wells: Wells, calibrated: Calibrated, job: Run) -> Outcome:
    outcome = Outcome()
    blocks: list[Block] = []
    chosen = wells.targets or wells.training
    work = partial(predict, calibrated.stack, ignore=settings.ignore, seed=job.seed)
    predictions = side_by_side("predicting", work, chosen, job.scheduler)
    for index, (well, prediction) in enumerate(zip(chosen, predictions, strict=True), 1):
        name, logged = well_name(well), "depth" in well.dims
        files = [
            log_file(prediction, "predictions", index, s) for s in (".csv", ".las")[: 1 + logged]
        ]
        for file in files:
            write_prediction(prediction, job.folder / file, settings.depth_unit)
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
    names = listing([*map(well_name, chosen)]) if len(chosen) < 4 else counted(len(chosen), "well")
    text = f"For {names}, {_typical_intervals(predictions)}."
    outcome.findings = [Finding(Rank.PREDICTION + 1, [text])]
    return outcome


def _typical_intervals(predictions: list[xr.Dataset]) -> str:
    widths = {}
    for curve in ("vs", "vp", "density"):
        own = [each for each in predictions if f"{curve}_p50" in each]
        spans = [((x[f"{curve}_p90"] - x[f"{curve}_p10"]) / x[f"{curve}_p50"]).values for x in own]
        if (known := (flat := np.concatenate([[], *spans]))[np.isfinite(flat)]).size:
            widths[NAMES[curve]] = np.median(known) / 2
    parts = [f"±{width:.1%} for {name}" for name, width in widths.items()]
    if not parts:
        return "no log could be predicted"
    return f"the predicted logs have a typical P10-P90 of {listing(parts)}"


register(Step("predict", run, check))
