"""The ready-made models, the default constants they share, and users' model files."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, cast

from rpbayes._core import bundled_folder, read_toml
from rpbayes.errors import InputError, suggest
from rpbayes.physics import MINERALS

from ._priors import Prior
from ._recipe import Constant, RecipeOptions, RockModel, frame_of, merge_constants

type ModelLike = str | os.PathLike[str] | RockModel | Callable[..., Any]


def model_names() -> list[str]:
    """The names in the catalogue."""
    return sorted(path.stem for path in bundled_folder("models").glob("[!_]*.toml"))


@cache
def shared_constants() -> dict[str, Constant]:
    """Defaults for every mineral and fluid."""
    table = {
        f"{name}_{field}": Constant(
            value=getattr(mineral, field),
            units="g/cc" if field == "density" else "GPa",
            description=f"{name.replace('_', ' ').capitalize()} {meaning}",
            source=mineral.source,
        )
        for name, mineral in MINERALS.items()
        for field, meaning in (
            ("bulk", "bulk modulus"),
            ("shear", "shear modulus"),
            ("density", "density"),
        )
    }
    path = bundled_folder("models") / "_constituents.toml"
    return merge_constants(table, RecipeOptions.parse(read_toml(path), file=path).constants)


def all_constants(recipe: RockModel) -> dict[str, Constant]:
    """With the defaults. A normal prior on a modulus, density or pressure stops at zero."""
    constants = merge_constants(shared_constants(), recipe.constants)
    for name, constant in constants.items():
        prior = constant.value
        normal = isinstance(prior, Prior) and prior.distribution == "normal" and prior.lower is None
        if normal and constant.units in ("GPa", "g/cc", "MPa"):
            positive = cast(Prior, prior).model_copy(update={"lower": 0.0})
            constants[name] = constant.model_copy(update={"value": positive})
    return constants


def usual_constants(recipe: RockModel) -> dict[str, Constant]:
    """The recipe's own constants, and the shared ones that are inferred."""
    constants = all_constants(recipe)
    inferred = [name for name, constant in constants.items() if isinstance(constant.value, Prior)]
    return {name: constants[name] for name in (*recipe.constants, *inferred)}


def describe_inputs(recipe: RockModel) -> str:
    frame = frame_of(recipe)
    return (
        f"Needs: {', '.join(('porosity', *frame.needs))}\n"
        "Uses if present: clay or mineral fractions, toc or kerogen, saturations\n"
        f"Calibrates on any of: {', '.join(frame.predicts)}"
    )


def load_model(
    model: ModelLike, *, constants: Mapping[str, Any] | None = None, **options: Any
) -> RockModel:
    """A recipe from a catalogue name, a TOML file, a frame function or another recipe.

    `constants` replaces constants by name, each with a number, a `Prior` or ``[lower, upper]``.
    Other keywords (`solid`, `fluid`, `matrix`, ...) replace those parts of the recipe.

    >>> narrow = load_model("krief", constants={"krief_exponent": [2, 4]})
    >>> print(narrow.constants["krief_exponent"].value)
    uniform, 2 to 4
    """
    changes = RecipeOptions.parse({**options, "constants": dict(constants or {})})
    recipe = _find(model)
    if isinstance(recipe.frame, str):
        for name in changes.constants:
            if name not in (valid := all_constants(recipe)):
                cause = f"The model '{recipe.name}' has no constant '{name}'"
                raise InputError(cause, remedy=suggest(name, valid))
    update = {key: getattr(changes, key) for key in options}
    update["constants"] = merge_constants(recipe.constants, changes.constants)
    return recipe.model_copy(update=update)


def _find(model: ModelLike) -> RockModel:
    if isinstance(model, RockModel):
        return model
    if callable(model):
        name = getattr(model, "__name__", "")
        return RockModel(name=name if name[:1].isalpha() and name.isascii() else "own", frame=model)
    path = Path(model)
    if path.suffix.lower() != ".toml":
        name = os.fspath(model).lower()
        if name not in model_names():
            remedy = f"{suggest(name, model_names())} Or give the path of a .toml model file"
            raise InputError(f"There is no model '{name}' in the catalogue", remedy=remedy)
        path = bundled_folder("models") / f"{name}.toml"
    return RockModel.parse({"name": path.stem.replace(" ", "_"), **read_toml(path)}, file=path)
