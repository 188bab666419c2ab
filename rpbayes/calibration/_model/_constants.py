"""Which constants a recipe uses, their values, and the samples that they can describe."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from rpbayes.errors import InputError
from rpbayes.physics import Value

from .._recipes import FLUID_STATE, Constant, Prior, RockModel, all_constants, forward, quantile
from ._curves import Logs
from ._inputs import WellInputs
from ._variation import SHEAR_LIMIT

_TRIALS = 16
# Up to this share of a well's samples may be left out for being awkward.
_FEW = 0.02
_NEAR_POROSITY = 0.02


class _Recorder(Mapping[str, float]):
    """Central values of the constants, noting which are asked for."""

    def __init__(self, recipe: RockModel) -> None:
        self.name = recipe.name
        self.known = all_constants(recipe)
        self.asked: set[str] = set()

    def __getitem__(self, name: str) -> float:
        self.asked.add(name)
        if name not in self.known:
            cause = f"The model '{self.name}' needs the constant '{name}'"
            raise InputError(cause, remedy="Give it a number or a prior under `constants`")
        return self.known[name].median

    def __iter__(self) -> Iterator[str]:
        return iter(self.known)

    def __len__(self) -> int:
        return len(self.known)


def used_constants(recipe: RockModel, logs: Logs) -> dict[str, Constant]:
    """The constants that the recipe reads with these logs, as a fit takes them: its own first."""
    recorder = _Recorder(recipe)
    try:
        forward(recipe, recorder, {key: values[:1] for key, values in logs.items()})
    except InputError as error:
        if not recorder.asked <= recorder.known.keys():
            raise
        raise InputError(
            f"The constants of '{recipe.name}' are not physical: {error.cause}",
            remedy="Check their values; moduli are in GPa, densities in g/cc, fractions in 0..1",
        ) from None
    order = dict.fromkeys([*recipe.constants, *recorder.known])
    used = {name: recorder.known[name] for name in order if name in recorder.asked}
    for name in used.keys() & unstated(recipe):
        source = f"Median of {used[name].value}, which answers draw from. {used[name].source}"
        used[name] = used[name].model_copy(update={"value": used[name].median, "source": source})
    return used


def unstated(recipe: RockModel) -> set[str]:
    """The constants of the fluids' state that are left to their priors."""
    return set(FLUID_STATE) - set(recipe.constants)


def realise(constants: Mapping[str, Constant], make: Any) -> dict[str, Value]:
    """Values for all constants; `make(prior, name, ceiling)` gives those that have a prior.

    A solid's shear modulus is capped by its bulk modulus, so that Poisson's ratio stays positive.
    """
    values: dict[str, Value] = {}
    for name in sorted(constants, key=lambda name: name.endswith("_shear")):
        value = constants[name].value
        ceiling = None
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
        limit = _porosity_limit(value, wells) if isinstance(value, Prior) else value
        kept = []
        for well in wells:
            keep = well.logs["porosity"] < limit
            if not keep.any():
                most = f"{limit:.3g}, the most that {name} allows"
                cause = f"Every porosity in {well.name} is above {most}"
                raise InputError(cause, remedy=f"Raise {name}, or choose another model")
            kept.append(well.select(keep))
            if not keep.all():
                kept[-1].warnings.append(
                    f"{(~keep).sum()} samples with porosity above {limit:.3g} are left out, "
                    f"as {name} must be higher than all that are used."
                )
        wells = kept
        highest = max(float(well.logs["porosity"].max()) for well in wells)
        if isinstance(value, Prior) and (value.lower or 0) < highest:
            value = value.model_copy(update={"lower": highest})
            constants[name] = constant.model_copy(update={"value": value})
            notes.append(f"The prior of {name} starts at the highest porosity, {highest:.3f}.")
    return wells


def _porosity_limit(prior: Prior, wells: list[WellInputs]) -> float:
    """The highest porosity that is kept, so that a few extreme samples do not set the prior.

    Those are the samples well above the 98th percentile, and up to a tenth of all if they would
    otherwise rule out over half of the prior.
    """
    porosity = np.concatenate([well.logs["porosity"] for well in wells])
    high, extreme = np.quantile(porosity, [0.9, 1 - _FEW], method="higher") + 1e-9
    limit = min(extreme + _NEAR_POROSITY, max(high, quantile(prior, 0.5)))
    return min(max(limit, prior.lower or 0.0), 0.95 * (prior.upper or 1.0))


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
    trials = {name: np.reshape(x, (-1, 1)) if np.ndim(x) else x for name, x in drawn.items()}
    elastic = forward(recipe, trials, well.logs)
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
