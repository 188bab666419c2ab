"""[sensitivity]: how the fit depends on the constants, and the constants on their priors."""

from __future__ import annotations

from rpbayes._core import Settings, listing
from rpbayes.calibration import define, fit_sensitivity, prior_sensitivity
from rpbayes.errors import InputError, suggest
from rpbayes.report import Block, Section, phrase
from rpbayes.report import shale as shale_report

from .._step import Context, Outcome, Step, register


class Sensitivity(Settings):
    constants: tuple[str, ...] = ()
    priors: bool = True


def check(context: Context, settings: Sensitivity) -> None:
    main = context.study.calibrate
    for recipe in main.recipes().values():
        valid = [
            n
            for n in define(context.wells, recipe).design.constants
            if n.endswith(("_bulk", "_shear", "_density"))
        ]
        for name in settings.constants:
            if name not in valid:
                cause = f"'{name}' is not a modulus or density of {recipe.name} in these wells"
                raise InputError(cause, remedy=suggest(name, valid))


def run(context: Context, settings: Sensitivity) -> Outcome:
    best, outcome = context.best, Outcome()
    constants = best.design.constants
    groups = {constants[name].description or name: [name] for name in settings.constants}
    for solid in () if groups else ("clay", "kerogen"):
        if set(pair := [f"{solid}_bulk", f"{solid}_shear"]) <= set(constants):
            groups |= {constants[name].description or name: [name] for name in pair}
            groups[f"Both {solid} moduli"] = pair
    blocks: list[Block] = []
    if groups:
        table = fit_sensitivity(best, list(groups.values()))
        titles = dict(zip(table["constants"].values, groups, strict=True))
        blocks.append(shale_report.fit_sensitivity_table(table, titles))
        outcome.summary["rms_percent"] = table.to_dataframe("rms").reset_index().to_dict("records")
    if settings.priors and best.design.priors:
        priors, converged = prior_sensitivity(best)
        blocks.append(shale_report.prior_sensitivity_table(priors, converged))
        outcome.summary |= {"priors": priors.to_dict("index"), "widened_converged": converged}
        doubtful = priors[priors["sensitive"] & (priors["constrained"] == "yes")]
        if names := [phrase(text) for text in doubtful["description"]]:
            outcome.answer.append(f"Other reasonable priors would move {listing(names)}.")
    outcome.sections.append(Section("Sensitivity", blocks, 42))
    return outcome


register(Step("sensitivity", Sensitivity, run, 48, check, needs=("calibrate",)))
