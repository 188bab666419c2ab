"""[tie]: each well's times and trace, and the wavelet and noise that the inversions use."""

from __future__ import annotations

from typing import Any, Self

import xarray as xr
from pydantic import model_validator

from rpbayes import report
from rpbayes._core import remarks
from rpbayes.seismic import Placement, TieOptions, read_wavelet, tie_wells

from .._folder import file_name
from .._paths import DataPath
from .._products import Survey, Ties, Wells
from .._step import Outcome, Run, Step, register

_REPORTED = (
    "name", "verdict", "correlation", "pep", "chance", "phase", "phase_error", "polarity", "scale",
    "shift", "stretch", "distance", "own_correlation", "own_phase", "whole_correlation",
)  # fmt: skip


class Tie(TieOptions):
    wavelet: DataPath | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.wavelet is not None and (self.method != "least_squares" or self.length):
            raise ValueError("A wavelet from a file takes no method and no length")
        return self


def run(settings: Tie, wells: Wells, survey: Survey, job: Run) -> tuple[Outcome, Ties]:
    given = read_wavelet(settings.wavelet) if settings.wavelet else None
    checkshots, placement = [], []
    for entry, well in zip(job.entries, wells.all, strict=True):
        checkshots.append(entry.checkshots.read(well.attrs["name"]) if entry.checkshots else None)
        place = entry.model_dump(include={*Placement.model_fields, "tied"})
        placement.append(place | {"window": entry.tie_window})
    options: dict[str, Any] = settings.model_dump() | {"wavelet": given, "seed": job.seed}
    options |= {"checkshots": checkshots, "placement": placement}
    joint = tie_wells(wells.training, survey.seismic, blind=wells.targets, **options)
    wavelet = joint.wavelet

    summary: dict[str, Any] = {"wells": [], "wavelet": None}
    outcome = Outcome(summary, *report.ties(joint, given), warnings=remarks(joint, "warning"))
    for index, tie in enumerate([*joint.ties, *joint.blind]):
        key = f"tie_{tie.attrs['name']}"
        if file_name(key).lower() in {file_name(other).lower() for other in outcome.datasets}:
            key += f"_{index + 1}"
        outcome.datasets[key] = tie
        summary["wells"].append(_record(tie, index >= len(joint.ties), f"{file_name(key)}.nc"))
    if wavelet is not None:
        outcome.datasets["wavelet"] = wavelet
        summary["wavelet"] = {
            **{key: wavelet.attrs[key] for key in ("method", "phase", "phase_error", "polarity")},
            **{key: wavelet[key].values.tolist() for key in ("angle", "noise", "noise_share")},
            "wells": wavelet.attrs["wells"].splitlines(),
        }
    return outcome, Ties(joint.ties, joint.blind, wavelet)


def _record(tie: xr.Dataset, blind: bool, file: str) -> dict[str, Any]:
    return {key: tie.attrs[key] for key in _REPORTED if key in tie.attrs} | {
        "usable": bool(tie.attrs["usable"]),
        "blind": blind,
        "window": tie["time"].values[[0, -1]].tolist(),
        "correlation_by_angle": tie["angle_correlation"].values.tolist(),
        "best_wrong_correlation": float(tie["wrong_correlation"].max()),
        "file": file,
        "notes": report.tie_notes(tie),
    }


register(Step("tie", run))
