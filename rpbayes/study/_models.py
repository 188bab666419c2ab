"""How a step names its models, changes their recipes and summarises their fits."""

from __future__ import annotations

from dataclasses import asdict
from typing import Annotated, Any

from pydantic import AfterValidator, ValidationInfo, model_serializer

from rpbayes.calibration import (
    Calibration,
    Fitted,
    RecipeOptions,
    RockModel,
    all_constants,
    load_model,
)
from rpbayes.errors import InputError, check_name

from ._folder import file_name
from ._paths import locate

CREDIBLE_INTERVAL = "equal-tailed 80% credible interval; p10 is the low value"


def _beside_study(name: str, info: ValidationInfo) -> str:
    return locate(name, info, "study") if name.lower().endswith(".toml") else name


ModelName = Annotated[str, AfterValidator(_beside_study)]


class RecipeChanges(RecipeOptions):
    """Only what the study sets is changed; the rest stays as each model has it."""

    @model_serializer(mode="wrap")
    def _without_unset(self, serialize: Any) -> dict[str, Any]:
        unset = set(RecipeOptions.model_fields) - self.model_fields_set
        return {key: value for key, value in serialize(self).items() if key not in unset}

    def apply(self, models: Any) -> dict[str, RockModel]:
        """The changed recipes by name. A constant goes to every model that has it."""
        recipes = [load_model(model) for model in models]
        valid = {name for recipe in recipes for name in all_constants(recipe)}
        for name in self.constants:
            check_name(name, valid, f"No model has a constant '{name}'")
        if len({file_name(recipe.name).lower() for recipe in recipes}) < len(recipes):
            raise InputError("Two models have the same name", remedy="List each model once")
        keys = self.model_fields_set & set(RecipeOptions.model_fields) - {"constants"}
        options = {key: getattr(self, key) for key in keys}
        changed = {}
        for recipe in recipes:
            constants = {k: c for k, c in self.constants.items() if k in all_constants(recipe)}
            changed[recipe.name] = load_model(recipe, constants=constants, **options)
        return changed


def describe_sampling(fit: Fitted) -> dict[str, Any]:
    diagnostics = fit.diagnostics
    verdict = {"converged": diagnostics.converged, "problems": diagnostics.problems}
    constants = fit.summary().to_dict("index")
    return {"diagnostics": asdict(diagnostics) | verdict, "constants": constants}


def describe(calibration: Calibration) -> dict[str, Any]:
    return describe_sampling(calibration) | {
        "interval": CREDIBLE_INTERVAL,
        "errors": calibration.design.errors.model_dump(),
        "assumptions": calibration.notes,
    }
