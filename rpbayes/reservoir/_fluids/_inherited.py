"""The faults of a calibration, which every result made from it repeats."""

from __future__ import annotations

from typing import Any

from rpbayes._core import Remark, remarks
from rpbayes.calibration import Calibration, convergence_warnings


def inherited_warnings(calibration: Calibration) -> list[Remark]:
    return convergence_warnings(calibration, "Calibration")


def own_warnings(result: Any) -> list[Remark]:
    """Without those of its calibration, for a caller that reports that too."""
    return [each for each in remarks(result, "warning") if each.kind != "convergence"]
