"""[petrophysics]: clay, porosity and saturation from the raw logs, before any modelling."""

from __future__ import annotations

import json
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr
from pydantic import AfterValidator, Field

from rpbayes._core import Settings, listing
from rpbayes.calibration import well_name
from rpbayes.errors import InputError, suggest
from rpbayes.io import write_logs
from rpbayes.report import Block, Bullets, Folded, Section
from rpbayes.report import petrophysics as petrophysics_report
from rpbayes.wells import (
    LITHOTYPES,
    ClayMethod,
    at_plugs,
    core_checks,
    evaluate_logs,
    has,
    log_checks,
    probability_name,
    roles_to_fill,
    spans,
    with_evaluation,
)

from .._folder import file_name
from .._step import Context, Outcome, Step, register
from .._wells import WellFile

logger = logging.getLogger("rpbayes")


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
    # The curves that models take depend on neither the draws nor the seed.
    evaluation = _evaluate(well, settings, 20, 0)
    if evaluation is None:
        return well
    if roles_to_fill(well, evaluation, settings.replace):
        warnings = evaluation.attrs["warnings"].splitlines()
        if (file := folder / "summary.json").is_file():
            earlier = json.loads(file.read_bytes()).get("petrophysics", {})
            warnings += _unlike_shales(earlier | {"new": _describe(well, evaluation)})
        for warning in warnings:
            logger.warning("Warning: %s", warning)
    return with_evaluation(well, evaluation, replace=settings.replace)


def run(context: Context, settings: Petrophysics) -> Outcome:
    wells = [*context.wells, *context.targets]
    for name in settings.wells:
        position(wells, name)
    cores = [(position(wells, core.well), core.read(), core.tolerance) for core in settings.cores]
    outcome, evaluations = Outcome(), []
    blocks: list[Block] = []
    filled: list[str] = []
    for index, well in enumerate(wells):
        name = well_name(well)
        evaluation = _evaluate(well, settings, settings.draws, context.seed)
        evaluations.append(evaluation)
        if evaluation is None:
            outcome.warnings.append(f"{name} lacks gamma ray or density, so is not evaluated.")
            continue
        roles = roles_to_fill(well, evaluation, settings.replace)
        file = f"petrophysics/{index + 1}_{file_name(name)}.{'las' if 'depth' in well else 'csv'}"
        write_with_remarks(evaluation, context.folder / file)
        summary = outcome.summary[f"{index + 1}_{name}"] = _describe(well, evaluation)
        summary |= {"file": file, "filled": roles}
        outcome.warnings += [f"{name}: {w}" for w in evaluation.attrs["warnings"].splitlines()]
        outcome.warnings += [
            f"{name}: {role} could not be evaluated, so is not replaced."
            for role in settings.replace
            if role not in roles
        ]
        blocks += _blocks(well, evaluation, summary)
        for _, core, tolerance in (entry for entry in cores if entry[0] == index):
            plugs = at_plugs(core, well, evaluation, tolerance)
            summary.setdefault("cores", []).append(found := core_checks(plugs))
            curve = well["porosity"].attrs.get("source", "porosity") if "file" in found else ""
            blocks += [
                petrophysics_report.core_figure(plugs),
                petrophysics_report.core_table(found, curve),
            ]
            _judge_core(name, found, curve, outcome)
        filled += roles
        wells[index] = with_evaluation(well, evaluation, replace=settings.replace)
    if blocks:
        outcome.answer.insert(0, _in_words(len(outcome.summary), list(dict.fromkeys(filled))))
        outcome.sections.append(Section("Log evaluation", blocks, 60))
    if "clay" in filled:
        outcome.warnings += _unlike_shales(outcome.summary)
        _refuse_bulk_fractions(context)
    context.wells, context.targets = wells[: len(context.wells)], wells[len(context.wells) :]
    context.shared["evaluations"] = evaluations
    return outcome


def write_with_remarks(logs: xr.Dataset, path: Path) -> None:
    remarks = "\n".join(filter(None, (logs.attrs["notes"], logs.attrs["warnings"])))
    write_logs(logs.assign_attrs(notes=remarks), path)


def _unlike_shales(summary: dict[str, Any]) -> list[str]:
    """A model carries over badly if the same rock is given more clay in one well than another."""
    picks = [each["parameters"]["gamma_ray_shale"] for each in summary.values()]
    readings = [(pick["lower"] + pick["upper"]) / 2 for pick in picks]
    if all(pick["origin"] == "given" for pick in picks) or max(readings) < 1.3 * min(readings):
        return []
    return [
        f"Gamma ray in shale is taken as {min(readings):.0f} gAPI in one well and "
        f"{max(readings):.0f} in another. Unless the tools differ that much, clay is not on one "
        "scale and predictions between these wells will be biased. Give gamma_ray_shale."
    ]


def _refuse_bulk_fractions(context: Context) -> None:
    for step in context.study.steps:
        if getattr(getattr(context.study, step.name), "fractions", None) == "bulk":
            raise InputError(
                f'Evaluated clay is a fraction of the solid, but [{step.name}] says "bulk"',
                remedy='Remove `fractions`, and set replace = ["clay"] so that all wells agree',
            )


def _describe(well: xr.Dataset, evaluation: xr.Dataset) -> dict[str, Any]:
    return {
        "parameters": {
            name: dict(zip(("lower", "upper", "origin"), entry, strict=True))
            for name, entry in json.loads(evaluation.attrs["parameters"]).items()
        },
        "lithotype_shares": {
            name: float(np.nanmean(evaluation[probability_name(name)])) for name in LITHOTYPES
        },
        "checks": log_checks(well, evaluation),
    }


def _blocks(well: xr.Dataset, evaluation: xr.Dataset, summary: dict[str, Any]) -> list[Block]:
    blocks: list[Block] = []
    if "depth" in well.dims:
        caption = (
            f"80% intervals, in {summary['file']}. The checks are shale from neutron-density, and "
            "porosity and density from resistivity as if the pores held water."
        )
        blocks.append(petrophysics_report.tracks(well, evaluation, caption))
    detail: list[Block] = [Bullets(evaluation.attrs["notes"].splitlines())]
    if summary["checks"]:
        detail.insert(0, petrophysics_report.check_table(summary["checks"]))
    return [*blocks, Folded(f"Checks and assumptions for {well_name(well)}", detail)]


def _in_words(count: int, filled: list[str]) -> str:
    start = f"The raw logs of {count} well{'s' * (count > 1)} were evaluated"
    if not filled:
        return f"{start}, but models use the files' own curves; `replace` changes that."
    circular = " Porosity comes from density, so a good fit to density proves little."
    roles = listing([role.replace("_", " ") for role in filled])
    return f"{start}, and give the {roles} that models use." + circular * ("porosity" in filled)


def _judge_core(name: str, found: dict[str, Any], curve: str, outcome: Outcome) -> None:
    own = found["evaluated"]
    other = ""
    if "file" in found:
        other = (
            f" At the {found['file']['count']} that the file's {curve} covers, it has "
            f"{found['evaluated_beside_file']['rms']:.3f} and {curve} {found['file']['rms']:.3f}."
        )
    outcome.answer.append(
        f"Against {own['count']} core plugs of {name}, porosity has a bias of {own['bias']:+.3f} "
        f"and an RMS error of {own['rms']:.3f}.{other}"
    )
    if own["coverage"] < 65:
        outcome.warnings.append(
            f"{name}: the 80% porosity band holds only {own['coverage']:.0f}% of the core plugs. "
            "It leaves out depth mismatch and beds thinner than the log resolves."
        )


register(Step("petrophysics", Petrophysics, run, 20, prepare=prepare))
