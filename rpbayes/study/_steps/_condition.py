"""[condition]: mask bad hole, despike, resample and fill density, before anything else."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import xarray as xr
from pydantic import AfterValidator, BeforeValidator, Field

from rpbayes import report
from rpbayes._core import Settings, about, remarks
from rpbayes.calibration import well_name
from rpbayes.wells import despike, fill_density, has, mask_bad_hole, noted, present, resample_logs

from .._logs import save_logs
from .._products import Wells
from .._step import Outcome, Run, Step, register


def _roles(curves: tuple[str, ...]) -> tuple[str, ...]:
    present(xr.Dataset(), curves)
    return curves


Curves = Annotated[tuple[str, ...], AfterValidator(_roles)]
_TRUE_FOR_DEFAULTS = BeforeValidator(lambda entry: {} if entry is True else entry)


class BadHole(Settings):
    tolerance: float = Field(default=1.5, gt=0)
    curves: Curves = ("density", "neutron")


class Despike(Settings):
    window: float = Field(default=1.0, gt=0, le=50)
    threshold: float = Field(default=5.0, gt=0)
    curves: Curves = ("vp", "vs", "density")


class Condition(Settings):
    bad_hole: Annotated[BadHole | Literal[False], _TRUE_FOR_DEFAULTS] = BadHole()
    despike: Annotated[Despike | Literal[False], _TRUE_FOR_DEFAULTS] = Despike()
    step: float | None = Field(None, gt=0)
    fill_density: bool = True


def _edited(well: xr.Dataset, settings: Condition) -> xr.Dataset:
    """An edit whose flag the well already has is not made again."""
    if settings.bad_hole and not has(well, "caliper"):
        well = noted(well, "There is no caliper, so bad hole is not looked for.")
    elif settings.bad_hole and "flag_bad_hole" not in well:
        well = mask_bad_hole(well, **settings.bad_hole.model_dump())
    if not settings.despike:
        return well
    curves = [name for name in settings.despike.curves if f"flag_spike_{name}" not in well]
    return despike(well, curves=curves, **settings.despike.model_dump(exclude={"curves"}))


def _resampled(well: xr.Dataset, settings: Condition) -> xr.Dataset:
    """A well that was resampled to this step is left alone."""
    if settings.step is None or well["depth"].attrs.get("resampled_step") == settings.step:
        return well
    return resample_logs(well, step=settings.step)


def prepare(well: xr.Dataset, settings: Condition, result: Path) -> xr.Dataset:
    """Density is not filled, since no prediction may use the fill."""
    return _resampled(_edited(well, settings), settings) if "depth" in well.dims else well


def _counts(before: xr.Dataset, edited: xr.Dataset, after: xr.Dataset) -> dict[str, dict[str, int]]:
    def count(well: xr.Dataset, name: str) -> int:
        return int(np.isfinite(well[name].values).sum()) if name in well else 0

    def marked(well: xr.Dataset, name: str) -> int:
        return int(well[f"flag_{name}"].sum()) if f"flag_{name}" in well else 0

    counts = {}
    for name in dict.fromkeys(["vp", "vs", "density", *map(str, before)]):
        each = {
            "read": count(before, name),
            "bad_hole": count(before, name) - count(edited, name),
            "spikes": marked(edited, f"spike_{name}"),
            "kept": count(after, name),
            "filled": marked(after, f"{name}_filled"),
        }
        if each["bad_hole"] or each["filled"] or f"flag_spike_{name}" in edited:
            counts[name] = each
    return counts


def run(settings: Condition, wells: Wells, job: Run) -> tuple[Outcome, Wells]:
    everyone = wells.all
    edited = {}
    for index, well in enumerate(everyone):
        if job.entries[index].condition and "depth" in well.dims:
            edited[index] = _edited(well, settings)
    resampled = {index: _resampled(well, settings) for index, well in edited.items()}
    outcome = Outcome()
    stages = {}
    edits = {}
    for index, after in resampled.items():
        before = everyone[index]
        name = well_name(before)
        if settings.fill_density and "vp" in after:
            others = [x for i, x in resampled.items() if i != index and i < len(wells.training)]
            after = fill_density(after, others=others)
        everyone[index] = after
        warnings = remarks(after, "warning")
        file = save_logs(job.folder, noted(after, *map(str, warnings)), "conditioned", index + 1)
        counts = _counts(before, edited[index], after)
        edits[f"{name} ({index + 1})" if name in edits else name] = counts
        stages[file] = [before, edited[index], after]
        outcome.summary[f"{index + 1}_{name}"] = {"file": file, "curves": counts}
        outcome.warnings += about(name, warnings)
    skipped = [well_name(well) for index, well in enumerate(everyone) if index not in edited]
    outcome.add(report.conditioning(stages, edits, skipped))
    return outcome, wells.replaced(everyone)


register(Step("condition", run, prepare=prepare))
