"""A rock model as data: how solids, frame and fluid combine, and the constants involved."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_serializer, field_validator, model_validator

from rpbayes._core import Settings, refuse_unknown_keys
from rpbayes.errors import InputError, suggest
from rpbayes.physics import MINERALS

from ._frames import FRAMES, Frame
from ._priors import Prior, quantile

_DESCRIPTIVE = ("units", "description", "source", "above")


class Constant(Settings):
    """A number or a prior, with what it means and where it comes from.

    In a file it is a number, ``[lower, upper]``, or a table of a prior's keys or of `value`.
    With ``above = "porosity"`` the constant must exceed every porosity that the model is given.
    """

    value: float | Prior
    units: str | None = None
    description: str | None = None
    source: str | None = None
    above: Literal["porosity"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, list | tuple):
            if len(data) != 2:
                raise ValueError("A range is written [lower, upper]")
            data = {"lower": data[0], "upper": data[1]}
        if not isinstance(data, dict):
            return data if isinstance(data, cls) else {"value": data}
        refuse_unknown_keys(data, [*cls.model_fields, *Prior.model_fields])
        if "value" in data:
            return data
        prior = {key: value for key, value in data.items() if key not in _DESCRIPTIVE}
        return {"value": prior, **{key: data[key] for key in _DESCRIPTIVE if key in data}}

    @property
    def median(self) -> float:
        """The number, or the median of the prior."""
        return float(quantile(self.value, 0.5)) if isinstance(self.value, Prior) else self.value


def drawn(constant: Constant, count: int, generator: np.random.Generator) -> np.ndarray:
    """Draws of a number or a prior, as (draw, 1). A prior's are spread evenly, in random order."""
    if not isinstance(constant.value, Prior):
        return np.full((count, 1), constant.value)
    return quantile(constant.value, (generator.permutation(count)[:, None] + 0.5) / count)


class RecipeOptions(Settings):
    """The parts of a recipe that a study may change in any model."""

    solid: Literal["hill", "voigt", "reuss", "hashin_shtrikman"] = "hill"
    fluid: Literal["wood", "voigt", "brie", "patchy"] = "wood"
    matrix: str = "quartz"
    fractions: Literal["solid", "bulk"] = "solid"
    group_clays: bool = True
    hydrocarbon: Literal["unknown", "oil", "gas", "co2"] = "unknown"
    fluid_properties: Literal["auto", "constant", "batzle_wang"] = "auto"
    raw_logs: bool = False
    constants: dict[str, Constant] = Field(default_factory=dict)

    @field_validator("matrix")
    @classmethod
    def _mineral(cls, name: str) -> str:
        valid = set(MINERALS) - {"kerogen"}
        if name not in valid:
            raise ValueError(f"Unknown mineral '{name}'. {suggest(name, valid)}")
        return name


class RockModel(RecipeOptions):
    """A recipe for Vp, Vs and density: constituents, solid mixing, frame and pore fluid.

    `frame` names a built-in frame, or is a function from a `Rock` to the dry frame's `Moduli`.
    Constants that the recipe leaves out take the catalogue's defaults.

    Examples
    --------
    >>> rpbayes.load_model("krief")
    RockModel('krief', frame='krief', solid='hill', fluid='wood', constants=[krief_exponent])
    """

    name: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]*$", max_length=80)
    frame: str | Callable[..., Any]
    title: str = ""
    description: str = ""
    validity: str = ""
    source: str = ""
    suits: tuple[Literal["sandstone", "shale", "carbonate"], ...] = ()

    def __repr__(self) -> str:
        parts = f"frame={self._by_name(self.frame)!r}, solid={self.solid!r}, fluid={self.fluid!r}"
        return f"RockModel({self.name!r}, {parts}, constants=[{', '.join(self.constants)}])"

    __str__ = __repr__

    @field_validator("frame")
    @classmethod
    def _registered(cls, frame: Any) -> Any:
        if isinstance(frame, str) and frame not in FRAMES and not frame.startswith("python:"):
            raise ValueError(f"Unknown frame '{frame}'. {suggest(frame, FRAMES)}")
        return frame

    @field_serializer("frame")
    def _by_name(self, frame: Any) -> str:
        return frame if isinstance(frame, str) else f"python:{getattr(frame, '__name__', '')}"


def frame_of(recipe: RockModel) -> Frame:
    if not isinstance(recipe.frame, str):
        return Frame(recipe.frame, optional=("effective_pressure",))
    if recipe.frame not in FRAMES:
        raise InputError(
            f"The frame of '{recipe.name}' is a Python function, which is not stored in files",
            remedy="Open the result with load_calibration(path, frame=your_function)",
        )
    return FRAMES[recipe.frame]


def merge_constants(
    base: Mapping[str, Constant], changes: Mapping[str, Constant]
) -> dict[str, Constant]:
    """`changes` over `base`. A changed constant keeps its meaning but not its source."""
    merged = dict(base)
    for name, constant in changes.items():
        if name in base:
            given = {key: value for key, value in constant if value is not None}
            constant = base[name].model_copy(update={"source": "Set by the user", **given})
        merged[name] = constant
    return merged


def options_among(settings: type[Settings], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a call's arguments that are options of this class, and were given."""
    given = {key: value for key, value in arguments.items() if value is not None}
    return {key: given[key] for key in given if key in settings.model_fields}
