"""[petrophysics]: clay, porosity and saturation from the raw logs, before any modelling."""

from __future__ import annotations

import json
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import AfterValidator, Field, model_validator

from rpbayes import report
from rpbayes._core import Remark, Settings, about, remarks, side_by_side, warning
from rpbayes.calibration import well_name
from rpbayes.errors import InputError
from rpbayes.wells import (
    EVALUATED,
    LITHOTYPES,
    ClayMethod,
    check_evaluation,
    evaluate_logs,
    evaluate_minerals,
    has,
    is_mineral,
    noted,
    probability_name,
    roles_to_fill,
    spans,
    unlike_shales,
    with_evaluation,
)

from .._logs import log_file, write_remarked
from .._products import Evaluations, Tables, Wells
from .._step import Outcome, Run, Step, register
from .._wells import WellFile, position


def _valid(parameters: dict[str, Any]) -> dict[str, Any]:
    spans(parameters)
    return parameters


Parameters = Annotated[dict[str, Any], AfterValidator(_valid)]


class Core(WellFile):
    """A core checks the evaluation, unless it is to `constrain` it."""

    well: str
    constrain: bool = False
    tolerance: float = Field(0.3, ge=0)


class Petrophysics(Settings):
    method: Literal["shaly_sand", "minerals"] = "shaly_sand"
    replace: tuple[Literal["clay", "porosity", "water_saturation"], ...] = ()
    clay_method: ClayMethod = "linear"
    parameters: Parameters = Field(default_factory=dict)
    wells: dict[str, Parameters] = Field(default_factory=dict)
    cores: tuple[Core, ...] = ()
    draws: int = Field(200, ge=20, le=10_000)
    end_points: dict[str, float | tuple[float, float]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _one_method(self) -> Self:
        minerals = self.method == "minerals"
        if minerals and (self.parameters or self.wells):
            raise ValueError('With method = "minerals", give `end_points` in place of parameters')
        if not minerals and (self.end_points or any(core.constrain for core in self.cores)):
            raise ValueError('`end_points` and `constrain` are for method = "minerals"')
        return self


def _evaluate(well: xr.Dataset, settings: Petrophysics, draws: int, seed: int) -> xr.Dataset | None:
    """None for a well without the raw logs, if it can do without them."""
    if settings.method == "minerals":
        own = [x.read() for x in settings.cores if x.constrain and x.well == well_name(well)]
        cores = xr.concat(own, "depth", data_vars="all") if own else None
        return evaluate_minerals(
            well, cores=cores, end_points=settings.end_points, ignore=settings.replace
        )
    raw = has(well, "gamma_ray") and has(well, "density")
    if not raw and has(well, "porosity") and not settings.replace:
        return None
    parameters = settings.parameters | settings.wells.get(well_name(well), {})
    return evaluate_logs(
        well, parameters=parameters, clay_method=settings.clay_method, draws=draws, seed=seed
    )


def prepare(well: xr.Dataset, settings: Petrophysics, folder: Path) -> xr.Dataset:
    if any(curve.attrs.get("source") == EVALUATED for curve in well.values()):
        return well
    # The curves that models take depend on neither the draws nor the seed.
    evaluation = _evaluate(well, settings, 20, 0)
    if evaluation is None:
        return well
    if roles_to_fill(well, evaluation, settings.replace):
        file = folder / "summary.json"
        earlier = json.loads(file.read_bytes()).get("petrophysics", {}) if file.is_file() else {}
        shales = _shale_warnings([*earlier.values(), _describe(evaluation)])
        well = noted(well, *remarks(evaluation, "warning"), *shales)
    return with_evaluation(well, evaluation, replace=settings.replace)


def run(settings: Petrophysics, wells: Wells, job: Run) -> tuple[Outcome, Wells, Evaluations]:
    everyone = wells.all
    for name in (*settings.wells, *(core.well for core in settings.cores)):
        position(everyone, name)
    tests = [core for core in settings.cores if not core.constrain]
    cores = [(position(everyone, core.well), core.read(), core.tolerance) for core in tests]
    outcome = Outcome()
    work = partial(_evaluate, settings=settings, draws=settings.draws, seed=job.seed)
    evaluations = side_by_side("evaluating logs", work, list(everyone), job.scheduler)
    evaluated = []
    filled: list[str] = []
    for index, (well, evaluation) in enumerate(zip(wells.all, evaluations, strict=True)):
        name = well_name(well)
        if evaluation is None:
            text = f"{name} lacks gamma ray or density, so is not evaluated."
            outcome.warnings.append(warning("evaluation", text, subject=name))
            continue
        roles = roles_to_fill(well, evaluation, settings.replace)
        file = log_file(well, "petrophysics", index + 1, ".las" if "depth" in well else ".csv")
        write_remarked(_flat(evaluation), job.folder / file)
        checks = [check_evaluation(well, evaluation)]
        summary = outcome.summary[f"{index + 1}_{name}"] = _describe(evaluation)
        summary |= {"checks": checks[0].logs, "file": file, "filled": roles}
        filled += roles
        everyone[index] = with_evaluation(well, evaluation, replace=settings.replace)
        added = remarks(everyone[index], "warning")[len(remarks(well, "warning")) :]
        outcome.warnings += about(name, [*remarks(evaluation, "warning"), *added])
        for _, core, tolerance in (entry for entry in cores if entry[0] == index):
            check = check_evaluation(well, evaluation, core=core, tolerance=tolerance)
            summary.setdefault("cores", []).append(check.core)
            outcome.warnings += about(name, check.remarks)
            checks.append(check)
        evaluated.append((well, evaluation, file, checks))
    outcome.add(report.petrophysics(evaluated, filled))
    if "clay" in filled:
        outcome.warnings += _shale_warnings(outcome.summary.values())
    return outcome, wells.replaced(everyone), Evaluations(evaluations, "clay" in filled)


def _flat(evaluation: xr.Dataset) -> xr.Dataset:
    """With one curve for the probability of each lithology, as a LAS file needs."""
    if not is_mineral(evaluation):
        return evaluation
    kinds = {}
    for kind in evaluation["lithology_probability"]:
        kinds[probability_name(kind["lithology"].item())] = kind.drop_vars("lithology")
    return evaluation.drop_dims(["lithology", "component", "draw"]).assign(kinds)


def _shale_warnings(summaries: Iterable[dict[str, Any]]) -> list[Remark]:
    picks = [each["parameters"]["gamma_ray_shale"] for each in summaries if "parameters" in each]
    return unlike_shales([(pick["lower"], pick["upper"], pick["origin"]) for pick in picks])


def check(settings: Petrophysics, evaluations: Evaluations, tables: Tables) -> None:
    for name, table in tables.by_name.items():
        if evaluations.gave_clay and getattr(table, "fractions", None) == "bulk":
            raise InputError(
                f'Evaluated clay is a fraction of the solid, but [{name}] says "bulk"',
                remedy='Remove `fractions`, and set replace = ["clay"] so that all wells agree',
            )


def _describe(evaluation: xr.Dataset) -> dict[str, Any]:
    if is_mineral(evaluation):
        kinds = evaluation["lithology_probability"]
        return {"lithology_shares": kinds.mean(kinds.dims[1:]).to_series().to_dict()}
    parameters = {}
    for name, (lower, upper, origin) in json.loads(evaluation.attrs["parameters"]).items():
        parameters[name] = {"lower": lower, "upper": upper, "origin": origin}
    rocks = (*LITHOTYPES, "other rock")
    shares = {name: float(np.nanmean(evaluation[probability_name(name)])) for name in rocks}
    return {"parameters": parameters, "lithotype_shares": shares}


register(Step("petrophysics", run, check, prepare=prepare))
