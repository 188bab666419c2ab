"""What every sampled result has: its draws, its record, and its remarks."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

import pandas as pd
import xarray as xr

from rpbayes._core import Remark, Settings, about, note, remarks, warning
from rpbayes._sampling import Diagnostics, Sampler

from .._recipes import Constant, Prior
from ._summary import describe_constant, pressed_limit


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
        self.record = record

    @property
    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def _inferred(self) -> tuple[Mapping[str, Constant], xr.Dataset]:
        """The constants and their draws, by the names that the summary gives them."""

    @abstractmethod
    def summary(self) -> pd.DataFrame: ...

    @property
    def posterior(self) -> xr.Dataset:
        """The draws of each inferred quantity, by chain and draw."""
        return self.data["posterior"].to_dataset()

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
        return [str(each) for each in remarks(self, "warning")]

    @cached_property
    def remarks(self) -> list[Remark]:
        """The notes and the warnings, each in its parts."""
        return [
            *(note("assumption", line) for line in self.record.notes),
            *convergence_warnings(self),
            *(warning("inputs", line) for line in self.record.warnings),
            *self._limit_warnings(),
        ]

    def _limit_warnings(self) -> Iterator[Remark]:
        constants, draws = self._inferred()
        for name in (name for name in constants if name in draws):
            prior = constants[name].value
            if isinstance(prior, Prior) and (side := pressed_limit(prior, draws[name].values)):
                what = describe_constant(name, constants[name])
                text = f"{what} presses against the {side} limit of its prior."
                remedy = (
                    f"Either widen the prior of {name}, or read it as making up for something that "
                    "the model lacks."
                )
                yield warning("at_limit", text, remedy, subject=name)

    def _described(self, title: str, digits: int) -> str:
        table = self.summary()[["median", "p10", "p90", "units", "constrained"]]
        text = table.to_string(float_format=lambda value: f"{value:.{digits}g}")
        return "\n".join([title, text, *self.warnings])


def convergence_warnings(fit: Fitted, subject: str = "") -> list[Remark]:
    problems = [warning("convergence", line) for line in fit.diagnostics.problems]
    return about(subject, problems) if subject else problems


def fit_warnings(fits: Iterable[Fitted], best: Fitted) -> list[Remark]:
    """Of several models: whether each converged, and every other warning of the best."""
    return [
        *(each for fit in fits for each in convergence_warnings(fit, fit.title)),
        *(each for each in remarks(best, "warning") if each.kind != "convergence"),
    ]
