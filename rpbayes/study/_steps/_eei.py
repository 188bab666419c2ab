"""[eei]: extended elastic impedance at the angle that best predicts each target log."""

from __future__ import annotations

from pydantic import Field

from rpbayes import report
from rpbayes._core import Settings, remarks
from rpbayes.reservoir import extended_impedance, extended_impedance_volume
from rpbayes.seismic import Background, open_volumes, score_inversion

from .._folder import file_name
from .._inverting import inversion_inputs
from .._products import Posterior, Survey, Ties, Wells
from .._step import Outcome, Run, Step, register

_EXPLAINED = ("explained", "acoustic_explained", "vp_vs_explained")
_SCORES = ("best_chi", *_EXPLAINED, "rms", "coverage_percent")


class Eei(Settings):
    targets: tuple[str, ...] = Field(("clay",), min_length=1)
    realisations: int = Field(30, ge=5, le=1000)


def check(settings: Eei, wells: Wells) -> None:
    for target in settings.targets:
        extended_impedance(wells.training, target)


def run(
    settings: Eei,
    wells: Wells,
    posterior: Posterior | None,
    low_frequencies: Background | None,
    survey: Survey | None,
    tied: Ties | None,
    job: Run,
) -> Outcome:
    outcome = Outcome()
    scores = None
    inversion = open_volumes(job.folder / posterior.store) if posterior else None
    if survey and tied and inversion is not None and "shear_impedance_p50" in inversion:
        seismic, ties, _, background = inversion_inputs(survey, tied, low_frequencies)
        scores = score_inversion(
            inversion, seismic, ties, background, blind_ties=tied.blind, work=job.workspace
        )
    for target in dict.fromkeys(settings.targets):
        name = f"eei_{file_name(target)}"
        fit = extended_impedance(wells.training, target)
        fits = {"logs": fit}
        if scores is not None and tied and inversion is not None:
            fit = extended_impedance([*tied.ties, *tied.blind], target, scores=scores)
            fits["inversion"] = fit
            volume = extended_impedance_volume(fit, inversion, realisations=settings.realisations)
            volume.drop_encoding().to_zarr(job.folder / f"{name}_volume.zarr", zarr_format=2)
        outcome.summary[target] = {
            source: {key: each[key].item() for key in _SCORES} for source, each in fits.items()
        }
        outcome.datasets[name] = fit
        outcome.add(report.extended_impedance(list(fits.values())))
        outcome.warnings += remarks(fit, "warning")
    return outcome


register(Step("eei", run, check))
