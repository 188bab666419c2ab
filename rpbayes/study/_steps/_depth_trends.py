"""[depth_trends]: Vp, Vs and density against depth, and where the logs leave them."""

from __future__ import annotations

import logging

import pandas as pd

from rpbayes._core import listing, remarks, write_bytes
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
from rpbayes.report import Block, Bullets, Finding, Folded, Rank, Section
from rpbayes.report import depth_trends as depth_trends_report

from .._products import (
    Calibrated,
    CompactionLaw,
    Wells,
)
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate
from ._compaction import CompactionStep, problems

logger = logging.getLogger("rpbayes")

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
    options, limits = (
        settings.model_dump(include=set(x.model_fields)) for x in (TrendOptions, AnomalyOptions)
    )
    trends = depth_trends(compaction, calibrated.best, seed=job.seed, **options)
    found = [trend_anomalies(trends, compaction, w, seed=job.seed, **limits) for w in everyone]
    table = trends.to_dataframe(["lithology", "fluid", "depth"]).dropna(subset="blank")
    table = table.rename_axis(index={"depth": "depth_below_mudline"})
    table = table.rename(index=inert_text, level="lithology")
    write_bytes(job.folder / _TABLE, table.to_csv(float_format="%.5g").encode())

    outcome = Outcome(datasets={"depth_trends": trends})
    # The steps that sampled have reported their own convergence.
    warnings = [each for result in (trends, *found) for each in remarks(result, "warning")]
    outcome.warnings = [each for each in warnings if each.kind != "convergence"]
    outcome.summary = {
        "file": _TABLE,
        "depth_reference": "mudline",
        "model": calibrated.best.recipe.name,
        "law": compaction.law,
        "assumptions": [str(each) for each in remarks(trends, "note")],
        "wells": [
            {
                "name": each.attrs["name"],
                "curves": each.drop_dims("interval").to_dataframe().to_dict("index"),
                "intervals": each.drop_dims("curve").to_dataframe().to_dict("records"),
            }
            for each in found
        ],
    }
    count, chance = (
        sum(float(each[key].sum()) for each in found) for key in ("found", "by_chance")
    )
    depth = trends["depth"].values
    extent = (
        f"Through {calibrated.best.title}, trends of Vp, Vs and density with "
        f"{listing(list(trends['fluid'].values))} run from {depth[0]:.0f} to {depth[-1]:.0f} m "
        "below the mudline."
    )
    outcome.findings = [Finding(Rank.PREDICTION, [extent])]
    outcome.answer.append(
        f"{extent} Counted log by log, {count:.0f} intervals of at least "
        f"{settings.least_thickness:g} m leave the 80% band for brine; chance alone would give "
        f"about {chance:.0f}."
    )
    logs = pd.concat([compaction.locate(well) for well in everyone])
    blocks: list[Block] = [
        depth_trends_report.trend_figure(trends, name, logs) for name in compaction.lithologies
    ]
    blocks += [f"The numbers are in {_TABLE}.", Bullets(outcome.summary["assumptions"])]
    lists: list[Block] = [
        Folded(f"The intervals of {each.attrs['name']}", [depth_trends_report.interval_table(each)])
        for each in found
        if each.sizes["interval"]
    ]
    outcome.sections += [
        Section("Velocity and density against depth", blocks, 6),
        Section(
            "Where the logs leave their trends",
            [depth_trends_report.chance_table(found), *lists],
            7,
        ),
    ]
    return outcome


register(Step("depth_trends", run, check))
