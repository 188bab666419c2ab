"""Draws of a calibration's variables as plain arrays, with the draw on the first axis."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from .._model import (
    SPREAD,
    Design,
    WellInputs,
    error_priors,
    nodes_of,
    prior_sampler,
    realise,
    unstated,
    vary,
)
from .._recipes import all_constants, quantile

type Draws = dict[str, np.ndarray]
type Constants = dict[str, Any]


def thin(posterior: xr.Dataset, count: int) -> Draws:
    """`count` draws spread evenly over all chains, with the labels of any varying field."""
    total = posterior.sizes["chain"] * posterior.sizes["draw"]
    chosen = np.arange(count) * total // count
    draws = {str(name): np.concatenate(x.values)[chosen] for name, x in posterior.items()}
    return draws | ({"node": posterior["node"].values} if "node" in posterior.coords else {})


def count_of(draws: Draws) -> int:
    return len(next(iter(draws.values())))


def chosen_draws(draws: Draws, rows: np.ndarray) -> Draws:
    return {name: x if name == "node" else x[rows] for name, x in draws.items()}


def from_prior(design: Design, count: int, generator: np.random.Generator) -> Draws:
    """Everything that wells share; what is each well's own is drawn when it is simulated."""
    make = prior_sampler(generator, count)
    constants = realise(design.constants, make)
    draws = {name: constants[name] for name in design.priors}
    draws |= {name: make(prior) for name, prior in error_priors(design).items()}
    for name in design.variation.constants if design.variation else ():
        draws[f"{name}_spread"] = make(SPREAD)
    return draws


def local_constants(
    design: Design,
    draws: Draws,
    well: WellInputs,
    generator: np.random.Generator | None,
    *,
    as_fitted: bool = False,
) -> Constants:
    """Every constant as a number, a (draw, 1) array, or (draw, sample) if it varies with depth.

    What the calibration did not infer is drawn from its prior, or with no `generator` is the
    prior's median. With `as_fitted`, the state of the fluids is held as it was in the fit.
    """
    count = count_of(draws)
    free = set() if as_fitted else unstated(design.recipe)
    fitted = {name: each for name, each in design.constants.items() if name not in free}
    make = _median if generator is None else prior_sampler(generator, count)
    values = realise(all_constants(design.recipe) | fitted, make)
    values |= {name: draws[name] for name in design.priors}
    constants = {name: x[:, None] if np.ndim(x) else x for name, x in values.items()}
    if design.variation is None:
        return constants
    origin = well.depth[0] if well.index is None else design.origins[well.index]
    labels, position, weights = nodes_of(well, origin, design.variation)
    known = {label: column for column, label in enumerate(draws.get("node", ()))}
    columns = np.array([known.get(label, -1) for label in labels])
    fields = {}
    for name in design.variation.constants:
        shape = count, labels.size
        deviates = np.zeros(shape) if generator is None else generator.normal(size=shape)
        if (columns >= 0).any():
            deviates[:, columns >= 0] = draws[f"{name}_node"][:, columns[columns >= 0]]
        field = np.einsum("dnk,nk->dn", deviates[:, position], weights)
        fields[name] = draws[f"{name}_spread"][:, None] * field
    return vary(constants, design.priors, fields)


def central_constants(design: Design, draws: Draws, well: WellInputs) -> Constants:
    """At the posterior mean."""
    means = {name: x if name == "node" else x.mean(axis=0)[None] for name, x in draws.items()}
    return local_constants(design, means, well, None)


def _median(prior: Any, name: str, ceiling: Any) -> Any:
    return quantile(prior, 0.5, ceiling)
