"""The study file: a few general keys, the wells, and a table for each step."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field, create_model

from rpbayes._core import Settings
from rpbayes.errors import InputError

from . import _steps  # noqa: F401  (it registers them)
from ._products import Wells
from ._step import STEPS, Step, Well, in_order, inputs_of


class General(Settings):
    title: str = "Rock-physics study"
    description: str = ""
    seed: int = Field(0, ge=0, lt=2**63)
    wells: tuple[Well, ...] = ()


@cache
def _schema() -> type[General]:
    # Fields are aliased, since a step may share its name with an attribute of the base class.
    tables: dict[str, Any] = {
        f"{name}_": (step.settings | None, Field(None, alias=name)) for name, step in STEPS.items()
    }
    return create_model("Study", __base__=General, **tables)


def _needs(step: Step) -> list[str]:
    """The steps whose tables or products this one cannot do without, nearest first."""
    wanted = [*step.inputs, *(inputs_of(step.check).values() if step.check else ())]
    kinds = {each.kind for each in wanted if each.required} - {Wells}
    direct = [x for x in STEPS.values() if x is not step and kinds & {x.settings, *x.outputs}]
    return [*(x.name for x in direct), *(name for x in direct for name in _needs(x))]


class Study:
    """A validated study. Each step's settings are an attribute, None if it was not asked for."""

    def __init__(self, content: dict[str, Any], file: Path | None, data: Path) -> None:
        self.file = file
        self.inputs: list[str] = []
        folders = {"data": data, "study": file.parent if file else Path.cwd(), "files": self.inputs}
        self.general = _schema().parse(content, file=file, context=folders)
        asked = [step for step in STEPS.values() if getattr(self, step.name) is not None]
        self.steps = in_order(asked)
        if not asked:
            remedy = 'Add one, such as [calibrate] with models = ["krief"]'
            raise InputError("The study has no step", file=file, remedy=remedy)
        for step in asked:
            for name in _needs(step):
                if getattr(self, name) is None:
                    cause = f"[{step.name}] builds on [{name}], which is missing"
                    raise InputError(cause, file=file, remedy=f"Add a [{name}] table")
        for step in () if self.general.wells else self.steps:
            # A step that builds on [seismic] judges for itself if it needs wells.
            if "seismic" not in (step.name, *_needs(step)):
                cause = f"The key 'wells' is missing or empty, and [{step.name}] needs a well"
                raise InputError(cause, file=file, remedy="Add a [[wells]] table with its `path`")

    def __getattr__(self, name: str) -> Any:
        if name not in STEPS:
            raise AttributeError(name)
        return getattr(self.general, f"{name}_")

    def resolved(self) -> dict[str, Any]:
        """With full paths and defaults written out, so that it runs alike from anywhere."""
        return self.general.model_dump(mode="json", exclude_none=True, by_alias=True)
