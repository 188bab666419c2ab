"""Which constants a recipe uses, their values, and the samples that they can describe."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from rpbayes.errors import InputError
from rpbayes.physics import Value

from .._recipes import Constant, Prior, RockModel, all_constants, forward, quantile
from ._inputs import Logs, WellInputs
from ._variation import SHEAR_LIMIT

_TRIALS = 16
# Up to this share of a well's samples may be left out for being awkward.
_FEW = 0.02


class _Recorder(Mapping[str, float]):
    """Central values of the constants, noting which are asked for."""

    def __init__(self, recipe: RockModel) -> None:
        self.name, self.known = recipe.name, all_constants(recipe)
        self.asked: set[str] = set()

    def __getitem__(self, name: str) -> float:
        if name not in self.known:
            cause = f"The model '{self.name}' needs the constant '{name}'"
            raise InputError(cause, remedy="Give it a number or a prior under `constants`")
        self.asked.add(name)
        value = self.known[name].value
        return float(quantile(value, 0.5)) if isinstance(value, Prior) else value

    def __iter__(self) -> Iterator[str]:
        return iter(self.known)

    def __len__(self) -> int:
        return len(self.known)


def used_constants(recipe: RockModel, logs: Logs) -> dict[str, Constant]:
    """The constants that the recipe reads with these logs: its own first."""
    recorder = _Recorder(recipe)
    try:
        forward(recipe, recorder, {key: values[:1] for key, values in logs.items()})
    except InputError as error:
        if error.cause.startswith("The "):
            raise
        raise InputError(
            f"The constants of '{recipe.name}' are not physical: {error.cause}",
            remedy="Check their values; moduli are in GPa, densities in g/cc, fractions in 0..1",
        ) from None
    order = dict.fromkeys([*recipe.constants, *recorder.known])
    return {name: recorder.known[name] for name in order if name in recorder.asked}


def realise(constants: Mapping[str, Constant], make: Any) -> dict[str, Value]:
    """Values for all constants; `make(prior, name, ceiling)` gives those that have a prior.

    A solid's shear modulus is capped by its bulk modulus, so that Poisson's ratio stays positive.
    """
    values: dict[str, Value] = {}
    for name in sorted(constants, key=lambda name: name.endswith("_shear")):
        value, ceiling = constants[name].value, None
        if not isinstance(value, Prior):
            values[name] = value
            continue
        bulk = name.removesuffix("shear") + "bulk"
        if name.endswith("_shear") and bulk in constants:
            softest = constants[bulk].value
            least = quantile(softest, 1e-9) if isinstance(softest, Prior) else softest
            if (value.lower or 0) < SHEAR_LIMIT * least < (value.upper or np.inf):
                ceiling = SHEAR_LIMIT * values[bulk]
        values[name] = make(value, name, ceiling)
    return {name: values[name] for name in constants}


def keep_below_limits(
    wells: list[WellInputs], constants: dict[str, Constant], notes: list[str]
) -> list[WellInputs]:
    """Reconciles constants such as critical porosity with the porosities in the data."""
    for name, constant in constants.items():
        if constant.above is None:
            continue
        value = constant.value
        limit = 0.95 * (value.upper or 1.0) if isinstance(value, Prior) else value
        kept = []
        for well in wells:
            keep = well.logs["porosity"] < limit
            if not keep.any():
                cause = (
                    f"Every porosity in {well.name} is above {limit:.3g}, the most that {name} "
                    "allows"
                )
                raise InputError(cause, remedy=f"Raise {name}, or choose another model")
            kept.append(well.select(keep))
            if not keep.all():
                kept[-1].warnings.append(
                    f"{(~keep).sum()} samples with porosity above {limit:.3g} are left out, "
                    f"as {name} does not allow them."
                )
        wells = kept
        highest = max(float(well.logs["porosity"].max()) for well in wells)
        if isinstance(value, Prior) and (value.lower or 0) < highest:
            value = value.model_copy(update={"lower": highest})
            constants[name] = constant.model_copy(update={"value": value})
            notes.append(f"The prior of {name} starts at the highest porosity, {highest:.3f}.")
    return wells


def prior_sampler(generator: np.random.Generator, count: int) -> Any:
    """A `make` function for `realise` that draws from each prior."""

    def make(prior: Prior, name: str = "", ceiling: Any = None) -> np.ndarray:
        return quantile(prior, generator.uniform(size=count), ceiling)

    return make


def keep_in_range(
    well: WellInputs, recipe: RockModel, constants: Mapping[str, Constant]
) -> WellInputs:
    """Without the samples that the model cannot describe, or the few that it often cannot.

    One such spike would otherwise decide the constants, by ruling out all that it lies beyond.
    """
    drawn = realise(constants, prior_sampler(np.random.default_rng(0), _TRIALS))
    elastic = forward(
        recipe,
        {name: np.reshape(x, (-1, 1)) if np.ndim(x) else x for name, x in drawn.items()},
        well.logs,
    )
    shape = _TRIALS, well.depth.size
    valid = np.all([np.broadcast_to(getattr(elastic, c) > 0, shape) for c in well.measured], axis=0)
    awkward = valid.mean(axis=0) <= 0.75
    outside = awkward if awkward.mean() <= _FEW else ~valid.any(axis=0)
    # If most samples fail, the priors are at fault, which the sampler's search will show.
    if not 0 < outside.mean() < 0.5:
        return well
    well = well.select(~outside)
    well.warnings.append(
        f"{outside.sum()} samples lie outside the range of {recipe.name}, and are left out."
    )
    return well
