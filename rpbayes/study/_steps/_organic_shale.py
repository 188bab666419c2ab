"""[organic_shale]: the comparisons and derived log of Blanco's (2019) workflow for shale logs."""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes import report
from rpbayes._core import Settings
from rpbayes.calibration import assess_fit, clay_porosity, define, well_name
from rpbayes.errors import InputError

from .._logs import save_logs
from .._products import BlindTest, Calibrated, Wells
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
    best = calibrated.best
    fit = assess_fit(best, seed=job.seed)
    physics = fit.physics_rms()
    scores = fit.scores.values()
    predicted = {c: float(np.nanmean([s[c]["rms"] for s in scores if c in s])) for c in physics}
    errors = {"predicted": predicted, "physics": physics}
    if best.design.variation is not None:
        errors["free_windows"] = fit.free_window_rms()
    if blind_test:
        means = blind_test.outcome.summary["means"]
        held = {m["task"]: m["rms"] for m in means if m["predictor"] == best.recipe.name}
        errors["held_out"] = {c: held[c] for c in ("vp", "vs") if c in held and c in physics}
    verdicts = best.summary()["constrained"].filter(regex="kerogen_(bulk|shear)")
    constrained = bool((verdicts == "yes").all())
    logs = []
    for index, well in enumerate(wells.training, 1):
        log = clay_porosity(well, best.recipe.fractions == "bulk")
        logs.append((well_name(well), log))
        if log is not None:
            derived = xr.Dataset({"intrinsic_clay_porosity": log}, attrs={"name": well_name(well)})
            save_logs(job.folder, derived, "clay_porosity", index)
    account = report.organic_shale(errors, best.design.variation, constrained, logs)
    return Outcome({"rms_percent": errors, "kerogen_constrained": constrained}, *account)


register(Step("organic_shale", run, check))
