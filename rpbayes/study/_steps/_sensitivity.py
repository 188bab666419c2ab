"""[sensitivity]: how the fit depends on the constants, and the constants on their priors."""

from __future__ import annotations

from rpbayes import report
from rpbayes._core import Settings, remarks
from rpbayes.calibration import define, sensitivity, sensitivity_groups

from .._products import Calibrated, Wells
from .._step import Outcome, Step, register
from ._calibrate import Calibrate


class Sensitivity(Settings):
    constants: tuple[str, ...] = ()
    priors: bool = True


def check(settings: Sensitivity, wells: Wells, calibrate_table: Calibrate) -> None:
    for recipe in calibrate_table.recipes().values():
        sensitivity_groups(define(wells.training, recipe).design, settings.constants)


def run(settings: Sensitivity, calibrated: Calibrated) -> Outcome:
    result = sensitivity(calibrated.best, constants=settings.constants, priors=settings.priors)
    outcome = Outcome(warnings=remarks(result, "warning"))
    converged = not any(each.kind == "convergence" for each in outcome.warnings)
    if "rms" in result:
        table = result["rms"].drop_vars("moved").to_dataframe()
        outcome.summary["rms_percent"] = table.reset_index().to_dict("records")
    if "sensitive" in result:
        priors = result[[name for name in result if name != "rms"]].to_dataframe()
        outcome.summary |= {"priors": priors.to_dict("index"), "widened_converged": converged}
    outcome.add(report.sensitivity(result, converged))
    return outcome


register(Step("sensitivity", run, check))
