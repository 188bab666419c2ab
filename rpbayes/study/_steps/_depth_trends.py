"""[depth_trends]: Vp, Vs and density against depth, and where the logs leave them."""

from __future__ import annotations

from typing import Any

import pandas as pd
import xarray as xr

from rpbayes._core import logger, remarks, write_bytes
from rpbayes.calibration import (
    AnomalyOptions,
    TrendOptions,
    burial_depth,
    check_trends,
    depth_trends,
    lithology_of,
    trend_anomalies,
    trend_depths,
)
from rpbayes.io import inert_text
from rpbayes.report import depth_trends as depth_trends_report

from .._products import (
    Calibrated,
    CompactionLaw,
    Wells,
)
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate
from ._compaction import CompactionStep, problems

_TABLE = "depth_trends.csv"


class DepthTrends(TrendOptions, AnomalyOptions):
    pass


def check(
    settings: DepthTrends,
    wells: Wells,
    calibrate_table: Calibrate,
    compaction_table: CompactionStep,
) -> None:
    problem = problems(compaction_table, wells)[0]
    seen = problem.observations
    trend_depths(seen.samples, settings.step, settings.top, settings.base)
    for recipe in calibrate_table.recipes().values():
        check_trends(recipe, seen.lithologies, settings)
    for well in wells.targets:
        burial_depth(well, problem.options)
        lithology_of(well, seen.source, problem.options)


def run(
    settings: DepthTrends, wells: Wells, calibrated: Calibrated, law: CompactionLaw, job: Run
) -> Outcome:
    logger.info("Working out the depth trends")
    compaction, everyone = law.best, wells.all
    options = settings.model_dump(include=set(TrendOptions.model_fields))
    limits = settings.model_dump(include=set(AnomalyOptions.model_fields))
    trends = depth_trends(compaction, calibrated.best, seed=job.seed, **options)
    anomalies = [trend_anomalies(trends, compaction, w, seed=job.seed, **limits) for w in everyone]
    table = trends.to_dataframe(["lithology", "fluid", "depth"]).dropna(subset="blank")
    table = table.rename_axis(index={"depth": "depth_below_mudline"})
    table = table.rename(index=inert_text, level="lithology")
    write_bytes(job.folder / _TABLE, table.to_csv(float_format="%.5g").encode())

    outcome = Outcome(datasets={"depth_trends": trends})
    # The steps that sampled have reported their own convergence.
    warnings = [each for result in (trends, *anomalies) for each in remarks(result, "warning")]
    outcome.warnings = [each for each in warnings if each.kind != "convergence"]
    outcome.summary = {
        "file": _TABLE,
        "depth_reference": "mudline",
        "model": calibrated.best.recipe.name,
        "law": compaction.law,
        "assumptions": [str(each) for each in remarks(trends, "note")],
        "wells": [_summary(each) for each in anomalies],
    }
    logs = pd.concat([compaction.locate(well) for well in everyone])
    outcome.answer, outcome.sections, outcome.findings = depth_trends_report.account(
        trends, anomalies, logs, calibrated.best.title, settings.least_thickness, _TABLE
    )
    return outcome


def _summary(anomalies: xr.Dataset) -> dict[str, Any]:
    curves = anomalies.drop_dims("interval").to_dataframe().to_dict("index")
    intervals = anomalies.drop_dims("curve").to_dataframe().to_dict("records")
    return {"name": anomalies.attrs["name"], "curves": curves, "intervals": intervals}


register(Step("depth_trends", run, check))
