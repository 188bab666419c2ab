"""The ready-made models, the default constants they share, and users' model files."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, cast

from rpbayes._core import bundled_folder, public, read_toml
from rpbayes.errors import InputError, check_name, suggest
from rpbayes.physics import MINERALS

from ._fluids import FLUIDS, constant_properties
from ._priors import Prior
from ._recipe import Constant, RecipeOptions, RockModel, frame_of, merge_constants, options_among

type ModelLike = str | os.PathLike[str] | RockModel | Callable[..., Any]

DEFAULT_MODEL = "mixed_rock"


def model_names() -> list[str]:
    """The names in the catalogue.

    Returns
    -------
    list of str
        Each can be given to `calibrate` or `load_model`.

    Examples
    --------
    >>> "soft_sand" in rpbayes.model_names()
    True
    """
    return sorted(path.stem for path in bundled_folder("models").glob("[!_]*.toml"))


@cache
def shared_constants() -> dict[str, Constant]:
    """Defaults for every mineral and fluid."""
    meanings = {"bulk": "bulk modulus", "shear": "shear modulus", "density": "density"}
    table = {
        f"{name}_{field}": Constant(
            value=getattr(mineral, field),
            units="g/cc" if field == "density" else "GPa",
            description=f"{name.replace('_', ' ').capitalize()} {meaning}",
            source=mineral.source,
        )
        for name, mineral in MINERALS.items()
        for field, meaning in meanings.items()
    }
    path = bundled_folder("models") / "_constituents.toml"
    return merge_constants(table, RecipeOptions.parse(read_toml(path), file=path).constants)


def all_constants(recipe: RockModel) -> dict[str, Constant]:
    """With the defaults. A normal prior on a modulus, density or pressure stops at zero."""
    constants = merge_constants(shared_constants(), recipe.constants)
    if recipe.fluid != "patchy":
        constants["patchiness"] = constants["patchiness"].model_copy(update={"value": 0.0})
    for name, constant in constants.items():
        prior = constant.value
        normal = isinstance(prior, Prior) and prior.distribution == "normal" and prior.lower is None
        if normal and constant.units in ("GPa", "g/cc", "MPa"):
            positive = cast(Prior, prior).model_copy(update={"lower": 0.0})
            constants[name] = constant.model_copy(update={"value": positive})
    return constants


def usual_constants(recipe: RockModel) -> dict[str, Constant]:
    """The recipe's own constants, and the shared ones that have a prior."""
    constants = all_constants(recipe)
    inferred = [name for name, constant in constants.items() if isinstance(constant.value, Prior)]
    for fluid in FLUIDS:
        idle = {"bulk", "density"} - set(constant_properties(recipe, fluid))
        inferred = [name for name in inferred if name not in {f"{fluid}_{x}" for x in idle}]
    return {name: constants[name] for name in (*recipe.constants, *inferred)}


def describe_inputs(recipe: RockModel) -> str:
    frame = frame_of(recipe)
    if recipe.raw_logs:
        return (
            "Uses any of: density, neutron, PEF, gamma ray, resistivity, elemental logs, porosity, "
            "clay or mineral fractions, saturation\nCalibrates on any of: vp, vs"
        )
    return (
        f"Needs: {', '.join(('porosity', *frame.needs))}\n"
        "Uses if present: clay or mineral fractions, toc or kerogen, saturations\n"
        f"Calibrates on any of: {', '.join(frame.predicts)}"
    )


@public
def load_model(
    model: ModelLike,
    *,
    constants: Mapping[str, Any] | None = None,
    solid: str | None = None,
    fluid: str | None = None,
    matrix: str | None = None,
    fractions: str | None = None,
    group_clays: bool | None = None,
    hydrocarbon: str | None = None,
    fluid_properties: str | None = None,
    raw_logs: bool | None = None,
) -> RockModel:
    """A rock model, with any of its parts replaced. A part left at None stays as it is.

    Parameters
    ----------
    model
        A catalogue name, a TOML file, a `RockModel`, or a function from a `Rock` to dry `Moduli`.
    constants
        Replaces constants by name, each with a number, a `Prior` or ``[lower, upper]``.
    solid
        How minerals are mixed: hill, voigt, reuss or hashin_shtrikman.
    fluid
        How pore fluids are mixed: wood, voigt, brie, or patchy, which infers a weight between
        uniform and patchy saturation.
    matrix
        The mineral that makes up the rest of the solid, such as quartz or calcite.
    fractions
        Whether the composition is in fractions of the ``"solid"`` or of the ``"bulk"`` rock.
    group_clays
        Whether the clay minerals are taken together as one clay.
    hydrocarbon
        What fills the pores besides brine: unknown, oil, gas or co2.
    fluid_properties
        With ``"batzle_wang"`` all fluids follow pressure and temperature, and with ``"constant"``
        only CO2 does. ``"auto"`` infers the brine, and lets oil and gas follow. A modulus or a
        density that `constants` gives is always taken as given.
    raw_logs
        Whether to evaluate minerals and porosity from the logs, as ``"mixed_rock"`` does.

    Returns
    -------
    RockModel

    Examples
    --------
    >>> narrow = rpbayes.load_model("krief", constants={"krief_exponent": [2, 4]})
    >>> print(narrow.constants["krief_exponent"].value)
    uniform, 2 to 4
    """
    options = options_among(RecipeOptions, locals())
    changes = RecipeOptions.parse({**options, "constants": dict(constants or {})})
    recipe = _find(model)
    if isinstance(recipe.frame, str):
        for name in changes.constants:
            cause = f"The model '{recipe.name}' has no constant '{name}'"
            check_name(name, all_constants(recipe), cause)
    update = {key: getattr(changes, key) for key in options}
    update["constants"] = merge_constants(recipe.constants, changes.constants)
    return recipe.model_copy(update=update)


def load_models(models: ModelLike | Sequence[ModelLike]) -> list[RockModel]:
    listed: Any = models if isinstance(models, list | tuple) else [models]
    recipes = [load_model(model) for model in listed]
    if not recipes or len({recipe.name for recipe in recipes}) < len(recipes):
        raise InputError("Give one or more models, of different names", remedy="List each once")
    return recipes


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
