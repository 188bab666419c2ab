"""The files that a study names."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, cast

from pydantic import AfterValidator, BeforeValidator, ValidationInfo

from rpbayes._core import Settings


def locate(path: str, info: ValidationInfo, folder: str = "data") -> str:
    """The full path of a file that the study names, which is noted as one of its inputs."""
    context = cast(dict, info.context)
    full = str((context[folder] / Path(path).expanduser()).absolute())
    context.setdefault("files", []).append(full)
    return full


DataPath = Annotated[str, AfterValidator(locate)]
"""A step names every file that it reads as one of these, so that a change to it is noticed."""

BARE_PATH = BeforeValidator(lambda entry: {"path": entry} if isinstance(entry, str) else entry)
"""Lets a path stand for a table that has nothing else."""

ONE_OR_MANY = BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
"""Lets one entry stand for a list that has no other."""


class Map(Settings):
    """A file of values in any layout that horizons come in. A bare path will do."""

    path: DataPath
    name: str | None = None
    columns: tuple[str, ...] | None = None
    nulls: tuple[float, ...] = ()
