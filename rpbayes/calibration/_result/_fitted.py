"""What every sampled result has: its draws, its record, and its remarks."""

from __future__ import annotations

from abc import ABC, abstractmethod

import pandas as pd
import xarray as xr

from rpbayes._core import Remark, Settings, note, warning
from rpbayes._sampling import Diagnostics, Sampler


class FitRecord(Settings):
    """Everything about a sampled result that is not an array."""

    diagnostics: Diagnostics
    sampler: Sampler
    seed: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


class Fitted[R: FitRecord](ABC):
    def __init__(self, data: xr.DataTree, record: R) -> None:
        self.data = data
        self.record = self._record = record

    @abstractmethod
    def summary(self) -> pd.DataFrame: ...

    @property
    def posterior(self) -> xr.Dataset:
        """The draws of each inferred quantity, by chain and draw."""
        return self.data["posterior"].to_dataset()

    _posterior = posterior

    @property
    def diagnostics(self) -> Diagnostics:
        """How well the sampler converged."""
        return self.record.diagnostics

    @property
    def notes(self) -> list[str]:
        """What was assumed."""
        return list(self.record.notes)

    @property
    def warnings(self) -> list[str]:
        """Reasons to distrust the result, with what to try."""
        return [str(each) for each in self.remarks if each.severity == "warning"]

    @property
    def remarks(self) -> list[Remark]:
        """The notes and the warnings, each in its parts."""
        return [
            *(note("assumption", line) for line in self.record.notes),
            *(warning("convergence", line) for line in self.diagnostics.problems),
            *(warning("inputs", line) for line in self.record.warnings),
        ]

    def _described(self, title: str, digits: int) -> str:
        table = self.summary()[["median", "p10", "p90", "units", "constrained"]]
        text = table.to_string(float_format=lambda value: f"{value:.{digits}g}")
        return "\n".join([title, text, *self.warnings])
