"""[organic_shale]: the comparisons and derived log of Blanco's (2019) workflow for shale logs."""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes._core import Settings, listing
from rpbayes.calibration import assess_fit, clay_porosity, define, well_name
from rpbayes.errors import InputError
from rpbayes.report import NAMES, Block, Rank, Section
from rpbayes.report import shale as shale_report

from .._logs import save_logs
from .._products import (
    BlindTest,
    Calibrated,
    Wells,
)
from .._step import Outcome, Run, Step, register
from ._calibrate import Calibrate


class OrganicShale(Settings):
    pass


def check(settings: OrganicShale, wells: Wells, calibrate_table: Calibrate) -> None:
    for recipe in calibrate_table.recipes().values():
        if not {"toc", "kerogen"} & set(define(wells.training, recipe).design.inputs):
            raise InputError(
                "No well has TOC or kerogen",
                remedy="Name the curve under `curves`, or add a [toc] step to estimate it",
            )


def run(
    settings: OrganicShale,
    wells: Wells,
    blind_test: BlindTest | None,
    calibrated: Calibrated,
    job: Run,
) -> Outcome:
    best, outcome = calibrated.best, Outcome()
    fit = assess_fit(best, seed=job.seed)
    fitted = fit.physics_rms()
    scores = fit.scores.values()
    predicted = {c: float(np.nanmean([s[c]["rms"] for s in scores if c in s])) for c in fitted}
    rows = {
        "Predicted log (P50), at the tool's resolution": predicted,
        "Physics at the posterior median, sample by sample": fitted,
    }
    outcome.summary["rms_percent"] = errors = {"predicted": predicted, "physics": fitted}
    sonic = [curve for curve in ("vp", "vs") if curve in fitted]

    def figures(rms: dict[str, float]) -> str:
        return listing([f"{rms[curve]:.1f}% in {NAMES[curve]}" for curve in sonic if curve in rms])

    text = f"On the calibration samples the error is {figures(predicted)}"
    if (variation := best.design.variation) is not None:
        errors["free_windows"] = free = fit.free_window_rms()
        rows[f"Free least squares in each {variation.length:g} m window"] = free
        text += f"; free least squares in every window reaches {figures(free)}"
    if blind_test:
        means = blind_test.outcome.summary["means"]
        held = {m["task"]: m["rms"] for m in means if m["predictor"] == best.recipe.name}
        errors["held_out"] = rows["Held out, with no sonic"] = {
            c: held[c] for c in sonic if c in held
        }
        text += f"; held out, it is {figures(errors['held_out'])}"
    outcome.answer += [f"{text}."] * bool(sonic)
    caption = (
        "A free fit follows these samples as closely as its windows allow, and predicts nothing."
    )
    blocks: list[Block] = [shale_report.rms_table(rows, caption)]
    verdicts = best.summary()["constrained"].filter(regex="kerogen_(bulk|shear)")
    outcome.summary["kerogen_constrained"] = constrained = bool((verdicts == "yes").all())
    if not constrained:
        outcome.answer.append(
            "Kerogen is poorly constrained: its moduli depend on the prior more than on these logs."
        )
    for index, well in enumerate(wells.training, 1):
        if (log := clay_porosity(well, best.recipe.fractions == "bulk")) is not None:
            derived = xr.Dataset({"intrinsic_clay_porosity": log}, attrs={"name": well_name(well)})
            save_logs(job.folder, derived, "clay_porosity", index)
            blocks.append(shale_report.clay_porosity_track(log, well_name(well)))
        else:
            blocks.append(
                f"{well_name(well)}: intrinsic clay porosity needs total and effective porosity "
                "and a clay volume."
            )
    outcome.sections.append(Section("Organic shale", blocks, 18))
    return outcome


register(Step("organic_shale", run, check, rank=Rank.MODEL))
