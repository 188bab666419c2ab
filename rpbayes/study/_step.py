"""What a study step is. A new one is a module in `_steps` with one `register` call."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, cast

import xarray as xr
from pydantic import AfterValidator, ValidationInfo

from rpbayes._core import Settings
from rpbayes.calibration import Calibration, Stack
from rpbayes.errors import InputError
from rpbayes.report import Block, Section


def locate(path: str, info: ValidationInfo, folder: str = "data") -> str:
    """The full path of a file that the study names, which is noted as one of its inputs."""
    context = cast(dict, info.context)
    full = str((context[folder] / Path(path).expanduser()).absolute())
    context.setdefault("files", []).append(full)
    return full


DataPath = Annotated[str, AfterValidator(locate)]


@dataclass
class Context:
    """What steps share. `wells` are calibrated on; `targets` are only predicted.

    `study` holds every step's settings under its name, None for a step that was not asked for.
    `shared` holds what one step leaves for a later one. `scheduler` is the address of a Dask
    scheduler, if the user gave one. `workspace` is a folder for work in progress: it outlasts an
    interruption or a failure, and is removed once the run has succeeded. `digests` has the
    SHA-256 of each input file by its full path.

    A step that has run before may be reused. So it must take all its inputs from its settings and
    from here, and name every file that it reads as a `DataPath`. Within a step,
    `remember(title, settings, make)` reuses one costly part, which may depend on no part of the
    study but `settings`, when the rest must run again.
    """

    study: Any
    seed: int
    wells: list[xr.Dataset]
    targets: list[xr.Dataset]
    folder: Path
    workspace: Path
    scheduler: str | None = None
    calibrations: dict[str, Calibration] = field(default_factory=dict)
    weights: dict[str, float] = field(default_factory=dict)
    shared: dict[str, Any] = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)
    remember: Callable[[str, object, Callable[[], Any]], Any] = lambda title, settings, make: make()

    @property
    def best(self) -> Calibration:
        """Once models are ranked, `weights` lists them best first."""
        return self.calibrations[next(iter(self.weights))]

    @property
    def stack(self) -> Calibration | Stack:
        return self.best if len(self.weights) == 1 else Stack(self.calibrations, self.weights)


@dataclass
class Outcome:
    """What a step adds to summary.json and the report. `datasets` are stored as netCDF by name."""

    summary: dict[str, Any] = field(default_factory=dict)
    answer: list[Block] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    warnings: list[Any] = field(default_factory=list)
    datasets: dict[str, xr.Dataset] = field(default_factory=dict)


@dataclass(frozen=True)
class Step:
    """A table of the study file, and the work that it asks for.

    Steps run by `order`. Those below `MODELLING` only prepare the wells. `check` finds what it
    can that is wrong with a later step, once they have run and before any sampling starts.
    `prepare` treats a new well as the step treated the study's, given the result folder.
    """

    name: str
    settings: type[Settings]
    run: Callable[[Context, Any], Outcome]
    order: int
    check: Callable[[Context, Any], object] | None = None
    needs: tuple[str, ...] = ()
    prepare: Callable[[xr.Dataset, Any, Path], xr.Dataset] | None = None


MODELLING = 30
STEPS: dict[str, Step] = {}


def register(step: Step) -> None:
    STEPS[step.name] = step


@contextmanager
def blame(file: Path | None, place: str) -> Iterator[None]:
    """Points an input error that names no file at this place in the study."""
    try:
        yield
    except InputError as error:
        if error.file is None and file is not None:
            error.file, error.place = str(file), error.place or f"in [{place}]"
        raise
