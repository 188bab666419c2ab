"""[sensitivity]: how the fit depends on the constants, and the constants on their priors."""

from __future__ import annotations

from rpbayes._core import Settings, listing, remarks
from rpbayes.calibration import define, sensitivity, sensitivity_groups
from rpbayes.report import Block, Rank, Section, phrase
from rpbayes.report import shale as shale_report

from .._products import (
    Calibrated,
    Wells,
)
from .._step import Outcome, Step, register
from ._calibrate import Calibrate


class Sensitivity(Settings):
    constants: tuple[str, ...] = ()
    priors: bool = True


def check(settings: Sensitivity, wells: Wells, calibrate_table: Calibrate) -> None:
    for recipe in calibrate_table.recipes().values():
        sensitivity_groups(define(wells.training, recipe).design, settings.constants)


def run(settings: Sensitivity, calibrated: Calibrated) -> Outcome:
    found = sensitivity(calibrated.best, constants=settings.constants, priors=settings.priors)
    outcome = Outcome(warnings=remarks(found, "warning"))
    blocks: list[Block] = []
    if "rms" in found:
        blocks.append(shale_report.fit_sensitivity_table(found["rms"]))
        table = found["rms"].drop_vars("moved").to_dataframe()
        outcome.summary["rms_percent"] = table.reset_index().to_dict("records")
    if "sensitive" in found:
        priors = found[[name for name in found if name != "rms"]].to_dataframe()
        converged = not any(each.kind == "convergence" for each in outcome.warnings)
        blocks.append(shale_report.prior_sensitivity_table(priors, converged))
        outcome.summary |= {"priors": priors.to_dict("index"), "widened_converged": converged}
        doubtful = priors[priors["sensitive"] & (priors["constrained"] == "yes")]
        if names := [phrase(text) for text in doubtful["description"]]:
            outcome.answer.append(f"Other reasonable priors would move {listing(names)}.")
    outcome.sections.append(Section("Sensitivity", blocks, 42))
    return outcome


register(Step("sensitivity", run, check, rank=Rank.MODEL))
