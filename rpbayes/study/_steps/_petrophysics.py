"""[petrophysics]: clay, porosity and saturation from the raw logs, before any modelling."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr
from pydantic import AfterValidator, Field

from rpbayes._core import Remark, Settings, about, listing, remarks, warning
from rpbayes.calibration import well_name
from rpbayes.errors import InputError, suggest
from rpbayes.report import (
    Block,
    Section,
    core_blocks,
    core_in_words,
    evaluation_blocks,
)
from rpbayes.wells import (
    EVALUATED,
    LITHOTYPES,
    ClayMethod,
    check_evaluation,
    evaluate_logs,
    has,
    noted,
    probability_name,
    roles_to_fill,
    spans,
    unlike_shales,
    with_evaluation,
)

from .._folder import file_name
from .._logs import write_remarked
from .._products import (
    Evaluations,
    Tables,
    Wells,
)
from .._step import Outcome, Run, Step, register
from .._wells import WellFile


def _valid(parameters: dict[str, Any]) -> dict[str, Any]:
    spans(parameters)
    return parameters


Parameters = Annotated[dict[str, Any], AfterValidator(_valid)]


class Core(WellFile):
    well: str
    tolerance: float = Field(0.3, ge=0)


class Petrophysics(Settings):
    replace: tuple[Literal["clay", "porosity", "water_saturation"], ...] = ()
    clay_method: ClayMethod = "linear"
    parameters: Parameters = Field(default_factory=dict)
    wells: dict[str, Parameters] = Field(default_factory=dict)
    cores: tuple[Core, ...] = ()
    draws: int = Field(200, ge=20, le=10_000)


def position(wells: Sequence[xr.Dataset], name: str) -> int:
    """Of the one well with this name."""
    names = [well_name(well) for well in wells]
    if name not in names:
        raise InputError(f"There is no well '{name}'", remedy=suggest(name, names))
    if names.count(name) > 1:
        raise InputError(f"Several wells are called '{name}'", remedy="Give each its own `name`")
    return names.index(name)


def _evaluate(well: xr.Dataset, settings: Petrophysics, draws: int, seed: int) -> xr.Dataset | None:
    """None for a well without the raw logs, if it can do without them."""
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
    if (evaluation := _evaluate(well, settings, 20, 0)) is None:
        return well
    if roles_to_fill(well, evaluation, settings.replace):
        file = folder / "summary.json"
        earlier = json.loads(file.read_bytes()).get("petrophysics", {}) if file.is_file() else {}
        shales = _shale_warnings([*earlier.values(), _describe(evaluation)])
        well = noted(well, *remarks(evaluation, "warning"), *shales)
    return with_evaluation(well, evaluation, replace=settings.replace)


def run(settings: Petrophysics, wells: Wells, job: Run) -> tuple[Outcome, Wells, Evaluations]:
    everyone = wells.all
    for name in settings.wells:
        position(everyone, name)
    cores = [
        (position(everyone, core.well), core.read(), core.tolerance) for core in settings.cores
    ]
    outcome, evaluations = Outcome(), []
    blocks: list[Block] = []
    filled: list[str] = []
    for index, well in enumerate(everyone):
        name = well_name(well)
        evaluation = _evaluate(well, settings, settings.draws, job.seed)
        evaluations.append(evaluation)
        if evaluation is None:
            text = f"{name} lacks gamma ray or density, so is not evaluated."
            outcome.warnings.append(warning("evaluation", text, subject=name))
            continue
        roles = roles_to_fill(well, evaluation, settings.replace)
        file = f"petrophysics/{index + 1}_{file_name(name)}.{'las' if 'depth' in well else 'csv'}"
        write_remarked(evaluation, job.folder / file)
        check = check_evaluation(well, evaluation)
        summary = outcome.summary[f"{index + 1}_{name}"] = _describe(evaluation)
        summary |= {"checks": check.logs, "file": file, "filled": roles}
        blocks += evaluation_blocks(well, evaluation, check, file)
        filled += roles
        everyone[index] = with_evaluation(well, evaluation, replace=settings.replace)
        added = remarks(everyone[index], "warning")[len(remarks(well, "warning")) :]
        outcome.warnings += about(name, [*remarks(evaluation, "warning"), *added])
        for _, core, tolerance in (entry for entry in cores if entry[0] == index):
            check = check_evaluation(well, evaluation, core=core, tolerance=tolerance)
            summary.setdefault("cores", []).append(check.core)
            curve = well["porosity"].attrs.get("source", "porosity") if "file" in check.core else ""
            blocks += core_blocks(check, curve)
            outcome.answer.append(core_in_words(name, check, curve))
            outcome.warnings += about(name, check.remarks)
    if blocks:
        outcome.answer.insert(0, _in_words(len(outcome.summary), list(dict.fromkeys(filled))))
        outcome.sections.append(Section("Log evaluation", blocks, 60))
    if "clay" in filled:
        outcome.warnings += _shale_warnings(outcome.summary.values())
    return outcome, wells.replaced(everyone), Evaluations(evaluations, "clay" in filled)


def _shale_warnings(summaries: Iterable[dict[str, Any]]) -> list[Remark]:
    picks = [each["parameters"]["gamma_ray_shale"] for each in summaries]
    return unlike_shales([(pick["lower"], pick["upper"], pick["origin"]) for pick in picks])


def check(settings: Petrophysics, evaluations: Evaluations, tables: Tables) -> None:
    for name, table in tables.by_name.items():
        if evaluations.gave_clay and getattr(table, "fractions", None) == "bulk":
            raise InputError(
                f'Evaluated clay is a fraction of the solid, but [{name}] says "bulk"',
                remedy='Remove `fractions`, and set replace = ["clay"] so that all wells agree',
            )


def _describe(evaluation: xr.Dataset) -> dict[str, Any]:
    return {
        "parameters": {
            name: dict(zip(("lower", "upper", "origin"), entry, strict=True))
            for name, entry in json.loads(evaluation.attrs["parameters"]).items()
        },
        "lithotype_shares": {
            name: float(np.nanmean(evaluation[probability_name(name)])) for name in LITHOTYPES
        },
    }


def _in_words(count: int, filled: list[str]) -> str:
    start = f"The raw logs of {count} well{'s' * (count > 1)} were evaluated"
    if not filled:
        return f"{start}, but models use the files' own curves; `replace` changes that."
    circular = " Porosity comes from density, so a good fit to density proves little."
    roles = listing([role.replace("_", " ") for role in filled])
    return f"{start}, and give the {roles} that models use." + circular * ("porosity" in filled)


register(Step("petrophysics", run, check, prepare=prepare))
