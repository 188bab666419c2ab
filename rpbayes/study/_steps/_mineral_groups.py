"""[mineral_groups]: splits the logs' mineral groups by the nearest core."""

from __future__ import annotations

from pathlib import Path

import xarray as xr
from pydantic import Field

from rpbayes._core import about, read_tree, remarks
from rpbayes.calibration import well_name
from rpbayes.errors import InputError, suggest
from rpbayes.wells import split_mineral_groups

from .._products import Wells
from .._step import Outcome, Step, register
from .._wells import WellFile

_STORED = "core_mineralogy"


class MineralGroups(WellFile):
    """The file holds the cores, and `well` names the one that they come from."""

    well: str | None = None
    window: float = Field(default=5.0, gt=0)
    tolerance: float = Field(default=25.0, ge=0)


def _split(well: xr.Dataset, cores: xr.Dataset, settings: MineralGroups) -> xr.Dataset:
    """Depths mean nothing in another well, which takes the mean of the cores."""
    same = well_name(well) == cores.attrs["name"]
    return split_mineral_groups(
        well, cores, window=settings.window, tolerance=settings.tolerance, same_well=same
    )


def run(settings: MineralGroups, wells: Wells) -> tuple[Outcome, Wells]:
    names = [well_name(well) for well in wells.all]
    if settings.well not in names and (settings.well or len(wells.training) != 1):
        remedy = f"Set `well`. {suggest(settings.well or '', names)}"
        raise InputError("It is not clear which well the cores come from", remedy=remedy)
    cores = settings.read(settings.well or names[0])
    split = wells.replaced([_split(well, cores, settings) for well in wells.all])
    pairs = zip(split.training, wells.training, strict=True)
    added = sorted({str(name) for after, before in pairs for name in set(after) - set(before)})
    warnings = [
        x for well in split.training for x in about(well_name(well), remarks(well, "warning"))
    ]
    warnings = [each for each in warnings if each.kind == "mineral_groups"]
    summary = {"minerals_added": added, "cores": cores.sizes["depth"]}
    return Outcome(summary, warnings=warnings, datasets={_STORED: cores}), split


def prepare(well: xr.Dataset, settings: MineralGroups, result: Path) -> xr.Dataset:
    return _split(well, read_tree(result / f"{_STORED}.nc")[0].to_dataset(), settings)


register(Step("mineral_groups", run, prepare=prepare))
