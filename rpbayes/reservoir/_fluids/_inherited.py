"""The faults of a calibration, which every result made from it repeats."""

from __future__ import annotations

from typing import Any

from rpbayes._core import Remark, about, note, remarks, warning
from rpbayes.calibration import Calibration, Simulation, WellInputs


def inherited_warnings(calibration: Calibration) -> list[Remark]:
    return about("Calibration", [x for x in remarks(calibration) if x.kind == "convergence"])


def own_warnings(result: Any) -> list[Remark]:
    """Without those of its calibration, for a caller that reports that too."""
    found = remarks(result, "warning")
    return [x for x in found if x.kind != "convergence" and "Calibration: " not in x.text]


def remarks_in(source: Simulation | WellInputs) -> list[Remark]:
    doubts: list[Any] = source.warnings
    found = [each if isinstance(each, Remark) else warning("inputs", each) for each in doubts]
    return [*(note("assumption", str(each)) for each in source.notes), *found]
