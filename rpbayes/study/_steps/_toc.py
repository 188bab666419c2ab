"""[toc]: total organic carbon from the logs, for the wells that have no such curve."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
import xarray as xr
from pydantic import Field

from rpbayes import report
from rpbayes._core import Settings, about, read_tree, remarks
from rpbayes.calibration import well_name
from rpbayes.wells import estimate_toc, has, noted

from .._logs import log_file, write_remarked
from .._products import Wells
from .._step import Outcome, Run, Step, register
from .._wells import WellFile, position

_STORED = "toc_calibration"


class TocCores(WellFile):
    """`well` names the one that they come from, by default the first."""

    well: str | None = None


class Toc(Settings):
    cores: TocCores | None = None
    maturity: float = Field(10.5, ge=4, le=14)
    max_shift: float = Field(15.0, ge=0, le=100)
    sonic: bool = False


def _with_toc(well: xr.Dataset, estimate: xr.Dataset) -> xr.Dataset:
    attributes = {"units": "w/w", "basis": "mass", "source": "TOC from logs"}
    well = well.assign(toc=("depth", estimate["toc_p50"].values, attributes))
    return noted(well, "toc is estimated from the logs.")


def _lacks_toc(well: xr.Dataset) -> bool:
    return not (has(well, "toc") or has(well, "kerogen"))


def run(settings: Toc, wells: Wells, job: Run) -> tuple[Outcome, Wells]:
    everyone = wells.all
    outcome = Outcome()
    options = settings.model_dump(exclude={"cores"})
    cored = cored_index = None
    if cores := settings.cores:
        cored_index = position(everyone, cores.well) if cores.well else 0
        cored = estimate_toc(everyone[cored_index], cores=cores.read(), **options)
        outcome.datasets[_STORED] = cored
        outcome.summary["held_out"] = json.loads(cored.attrs["held_out"])
        outcome.summary["shift_m"] = cored.attrs["shift"]
    estimates: list[tuple[str, xr.Dataset | None, str]] = []
    for index, well in enumerate(everyone):
        name = well_name(well)
        if not _lacks_toc(well):
            estimates.append((name, None, ""))
            continue
        own = cored if index == cored_index else estimate_toc(well, like=cored, **options)
        assert own is not None
        file = log_file(own, "toc", index + 1)
        write_remarked(own, job.folder / file)
        everyone[index] = _with_toc(well, own)
        outcome.summary[f"{index + 1}_{name}"] = {"file": file, "mean": np.nanmean(own["toc_p50"])}
        outcome.warnings += about(name, remarks(own, "warning"))
        estimates.append((name, own, file))
    outcome.add(report.toc(estimates, cored))
    return outcome, wells.replaced(everyone)


def prepare(well: xr.Dataset, settings: Toc, result: Path) -> xr.Dataset:
    if not _lacks_toc(well):
        return well
    like = read_tree(result / f"{_STORED}.nc")[0].to_dataset() if settings.cores else None
    estimate = estimate_toc(well, like=like, **settings.model_dump(exclude={"cores"}))
    return noted(_with_toc(well, estimate), *remarks(estimate, "warning"))


register(Step("toc", run, prepare=prepare))
