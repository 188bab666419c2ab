"""What a study step is. A new one is a module in `_steps` with one `register` call.

A step is a function, and its annotations declare all that it takes and gives::

    def run(settings: Tie, wells: Wells, survey: Survey, job: Run) -> tuple[Outcome, Ties]: ...

The first parameter is its own table. Each other one is a product of an earlier step, another
step's table, or the `Run`; `X | None` may be absent from the study. From these follow the order of
the steps, which ones a step needs, and when its result can be reused.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from functools import cache
from pathlib import Path
from types import NoneType
from typing import Any, NamedTuple, get_args, get_type_hints

import xarray as xr

from rpbayes._core import Remark, Settings
from rpbayes.errors import InputError
from rpbayes.report import Account, Block, Finding, Section
from rpbayes.seismic import Placement, Window

from ._wells import WellLogs


class Well(Placement, WellLogs):
    """An entry of [[wells]]: the logs, and what the steps are to do with them."""

    calibrate: bool = True
    condition: bool = True
    tie_window: Window | None = None
    tied: bool = False


class Product:
    """The base of the dataclasses that steps hand on. A step never changes one that it is given."""


@dataclass(frozen=True)
class Run:
    """What any step may ask for.

    `entries` are the study's [[wells]], in the order of `Wells.all`.
    `workspace` is a folder for work in progress: it outlasts
    an interruption or a failure, and is removed once the run has succeeded. `scheduler` is the
    address of a Dask scheduler, if the user gave one. `remember(title, settings, make)` reuses one
    costly part of a step, which may depend on no table but through `settings`, when the rest must
    run again.
    """

    seed: int
    entries: tuple[Well, ...]
    folder: Path
    workspace: Path
    scheduler: str | None = None
    remember: Callable[[str, object, Callable[[], Any]], Any] = lambda title, settings, make: make()


@dataclass
class Outcome:
    """What a step adds to summary.json and the report. `datasets` are stored as netCDF by name.

    With a report's `Account` of the step, it is ``Outcome(summary, *account)``.
    """

    summary: dict[str, Any] = field(default_factory=dict)
    answer: list[Block] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    _: KW_ONLY
    warnings: list[Remark] = field(default_factory=list)
    datasets: dict[str, xr.Dataset] = field(default_factory=dict)

    def add(self, account: Account) -> None:
        self.answer += account.answer
        self.sections += account.sections
        self.findings += account.findings


class Input(NamedTuple):
    kind: type
    required: bool


def _declared(hint: Any) -> Input:
    kind, *others = get_args(hint) or (hint,)
    return Input(kind, NoneType not in others)


@cache
def inputs_of(function: Callable[..., Any]) -> dict[str, Input]:
    """By the name of the parameter."""
    hints = get_type_hints(function)
    return {name: _declared(hint) for name, hint in hints.items() if name != "return"}


@dataclass(frozen=True)
class Step:
    """A table of the study file, and the work that it asks for.

    `check` declares its inputs as `run` does. It is called as soon as those are ready, to find
    faults before any sampling starts. `prepare` treats a new well as the step treated the
    study's, given the step's table and the result folder.
    """

    name: str
    run: Callable[..., Any]
    check: Callable[..., object] | None = None
    prepare: Callable[[xr.Dataset, Any, Path], xr.Dataset] | None = None

    @property
    def inputs(self) -> list[Input]:
        return list(inputs_of(self.run).values())

    @property
    def settings(self) -> type[Settings]:
        return self.inputs[0].kind

    @property
    def outputs(self) -> tuple[type, ...]:
        hints = get_args(get_type_hints(self.run)["return"])[1:]
        return tuple(_declared(hint).kind for hint in hints)

    def takes(self, kind: type) -> bool:
        return any(each.kind is kind for each in self.inputs)


STEPS: dict[str, Step] = {}


def register(step: Step) -> None:
    STEPS[step.name] = step


def in_order(steps: list[Step]) -> list[Step]:
    """Each step after those that give what it takes, and otherwise as they are listed.

    Steps that take and give the same product, as those that edit the wells do, revise it in turn.
    """

    def follows(step: Step, other: Step) -> bool:
        taken = [kind for kind in other.outputs if step.takes(kind)]
        return any(not (kind in step.outputs and other.takes(kind)) for kind in taken)

    waiting = list(steps)
    ordered = []
    while waiting:
        ordered.append(next(x for x in waiting if not any(follows(x, y) for y in waiting)))
        waiting.remove(ordered[-1])
    return ordered


@contextmanager
def blame(file: Path | None, place: str) -> Iterator[None]:
    """Points an input error that names no file at this place in the study."""
    try:
        yield
    except InputError as error:
        if error.file is None and file is not None:
            error.file = str(file)
            error.place = error.place or f"in [{place}]"
        raise
