"""[anisotropy]: sonic logs of deviated wells corrected to vertical, before ties and calibration."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

import xarray as xr
from pydantic import Field

from rpbayes import report
from rpbayes._core import about, remarks
from rpbayes._sampling import Sampler
from rpbayes.calibration import (
    ShaleAnisotropy,
    calibrate_anisotropy,
    correct_sonic,
    load_calibration,
    well_name,
)
from rpbayes.errors import InputError
from rpbayes.wells import add_bedding_angle, has

from .._logs import save_logs
from .._models import describe
from .._products import Wells
from .._step import Outcome, Run, Step, register

CALIBRATION = "anisotropy/calibration.nc"


class Anisotropy(ShaleAnisotropy):
    dip: float = Field(0.0, ge=0, le=90)
    dip_azimuth: float = Field(0.0, ge=-360, le=360)
    shear: Literal["sh", "sv"] = "sh"
    sampler: Sampler = Sampler()

    @property
    def given(self) -> dict[str, object]:
        own = {name: getattr(self, name) for name in ShaleAnisotropy.model_fields}
        return {name: each for name, each in own.items() if each is not None}

    def angled(self, well: xr.Dataset) -> xr.Dataset:
        if not self.dip:
            return well
        return add_bedding_angle(well, dip=self.dip, dip_azimuth=self.dip_azimuth)


def _has_sonic(well: xr.Dataset) -> bool:
    return has(well, "vp") or has(well, "vs")


def _as_vertical(well: xr.Dataset, corrected: xr.Dataset) -> xr.Dataset:
    """Later steps get the corrected logs, and not their bands."""
    return corrected[list(dict.fromkeys([*well.data_vars, "bedding_angle"]))]


def prepare(well: xr.Dataset, settings: Anisotropy, result: Path) -> xr.Dataset:
    if not _has_sonic(well):
        return well
    file = result / CALIBRATION
    source = load_calibration(file) if file.is_file() else settings.given
    return _as_vertical(well, correct_sonic(settings.angled(well), source, shear=settings.shear))


def run(settings: Anisotropy, wells: Wells, job: Run) -> tuple[Outcome, Wells]:
    everyone = wells.all
    outcome = Outcome()
    angled = {i: settings.angled(well) for i, well in enumerate(everyone) if _has_sonic(well)}
    if not angled:
        raise InputError("No well has a sonic log to correct", remedy="Remove [anisotropy]")
    calibration = None
    if not settings.given:
        training = [well for index, well in angled.items() if index < len(wells.training)]
        calibration = calibrate_anisotropy(
            training, shear=settings.shear, sampler=settings.sampler, seed=job.seed
        )
    if calibration is not None:
        (job.folder / CALIBRATION).parent.mkdir()
        calibration.save(job.folder / CALIBRATION)
        outcome.summary["calibration"] = describe(calibration)
    corrected = []
    outcome.summary["wells"] = {}
    for index, well in angled.items():
        source = calibration or settings.given
        vertical = correct_sonic(well, source, shear=settings.shear, seed=job.seed)
        corrected.append(vertical)
        everyone[index] = _as_vertical(well, vertical)
        name = well_name(well)
        file = save_logs(job.folder, vertical, "anisotropy", index + 1)
        facts = report.correction_facts(vertical)
        outcome.summary["wells"][f"{index + 1}_{name}"] = facts | {"file": file}
        for each in remarks(vertical, "warning"):
            if each not in remarks(well):
                outcome.warnings += about(name, [each]) if each.subject == name else [each]
    outcome.add(report.anisotropy(corrected, calibration is not None))
    return outcome, wells.replaced(everyone)


register(Step("anisotropy", run, prepare=prepare))
