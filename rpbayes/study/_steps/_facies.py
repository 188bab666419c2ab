"""[facies]: facies probabilities along each well, scored on samples that were held out."""

from __future__ import annotations

from typing import Literal, Self

import xarray as xr
from pydantic import Field, PositiveFloat, model_validator

from rpbayes import report
from rpbayes._core import Settings
from rpbayes.errors import InputError
from rpbayes.reservoir import (
    ATTRIBUTES,
    FluidFacies,
    Labels,
    facies_samples,
    own_warnings,
    train_facies,
)

from .._logs import log_file, write_remarked
from .._products import Calibrated, Wells
from .._step import Outcome, Run, Step, register
from .._wells import position
from ._calibrate import Calibrate


class Interval(Settings):
    name: str = Field(min_length=1)
    top: float
    base: float
    well: str | None = None


class FaciesSettings(Settings):
    attributes: tuple[str, ...] = Field(ATTRIBUTES, min_length=1)
    labels: Literal["facies", "zone", "cutoffs"] | None = None
    intervals: tuple[Interval, ...] = ()
    classes: tuple[str, ...] | None = Field(None, min_length=1)
    fluids: dict[str, FluidFacies] = Field(default_factory=dict)
    likelihood: Literal["gaussian", "kde"] = "gaussian"
    markov: bool = False
    priors: dict[str, PositiveFloat] | None = None
    shift: float | None = Field(None, ge=0, le=5)
    outliers: float | None = Field(None, ge=0, le=0.5)
    tempering: float | None = Field(None, ge=0.01, le=1)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.labels and self.intervals:
            raise ValueError("Give `labels` or `intervals`, not both")
        return self


def _labels(wells: list[xr.Dataset], settings: FaciesSettings) -> list[Labels | None]:
    if not settings.intervals:
        return [settings.labels or "facies"] * len(wells)
    spans: list[dict[str, list[tuple[float, float]]]] = [{} for _ in wells]
    for each in settings.intervals:
        if each.well is None and len(wells) > 1:
            cause = f"The interval of '{each.name}' does not say which well it is in"
            raise InputError(cause, remedy="Give it `well`")
        index = 0 if each.well is None else position(wells, each.well)
        spans[index].setdefault(each.name, []).append((each.top, each.base))
    return [own or None for own in spans]


def check(settings: FaciesSettings, wells: Wells, calibrate_table: Calibrate | None) -> None:
    if not wells.training:
        raise InputError("No well is left to train on", remedy="Remove a calibrate = false")
    if settings.fluids and calibrate_table is None:
        raise InputError("`fluids` builds on [calibrate]", remedy="Add a [calibrate] table")
    labels = _labels(wells.all, settings)
    asked = settings.attributes, labels, settings.classes, settings.fluids, settings.priors
    facies_samples(wells.training, wells.targets, *asked)


def run(settings: FaciesSettings, wells: Wells, calibrated: Calibrated | None, job: Run) -> Outcome:
    from rpbayes.reservoir import FaciesClassifier

    everyone = wells.all
    options = settings.model_dump(include=set(FaciesClassifier().get_params()), exclude_none=True)
    trained = train_facies(
        wells.training,
        blind=wells.targets,
        attributes=settings.attributes,
        labels=_labels(everyone, settings),
        classes=settings.classes,
        classifier=FaciesClassifier(**options),
        fluids=settings.fluids,
        calibration=calibrated.best if calibrated and settings.fluids else None,
        seed=job.seed,
    )
    validation = trained.validate()
    fitted = trained.classifier
    results = [trained.classify(well) for well in everyone]
    outcome = Outcome(warnings=list(validation.remarks))
    outcome.summary = {
        "attributes": settings.attributes,
        "priors": dict(zip(trained.names, fitted.priors_, strict=True)),
        "simulated": list(settings.fluids),
        "tempering": fitted.tempering_,
        "chain_share": fitted.chain_share_,
        "evidence_length": fitted.evidence_length_,
        "inseparable": [{"facies": pair, "error": 100 * x} for *pair, x in trained.inseparable],
        "files": [],
        "held_out": validation.wells,
    }
    if validation.scores:
        outcome.summary |= {"scores": validation.scores, "recognised": validation.recognised}
        outcome.datasets["facies_validation"] = validation.checks
    key = "MOST_LIKELY is " + ", ".join(f"{i} for {name}" for i, name in enumerate(trained.names))
    for index, (result, part) in enumerate(zip(results, trained.parts, strict=True), 1):
        file = log_file(result, "facies", index, ".csv" if part.depths is None else ".las")
        write_remarked(_flat(result), job.folder / file, key)
        outcome.summary["files"].append(file)
        outcome.warnings += own_warnings(result)
    outcome.add(report.facies(trained, validation, results))
    return outcome


def _flat(result: xr.Dataset) -> xr.Dataset:
    """A curve for each facies, numbered as `most_likely` numbers them."""
    logs = result.drop_dims("facies")
    for code, name in enumerate(result["facies"].values):
        curve = result["probability"].isel(facies=code, drop=True)
        logs[f"p{code}_{name}"] = curve.assign_attrs(long_name=f"Probability of {name}")
    return logs


register(Step("facies", run, check))
