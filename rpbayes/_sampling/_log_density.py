"""The graphs that sampling needs of a PyMC model: a start, the density and gradient, the draws."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions import transforms

from ._jit import derive_once, evaluate, merge

_REJECT = 4


@dataclass(frozen=True)
class Graphs:
    """`start` is a value of each free variable, on the scale on which it is sampled.

    `draw` is the free variables, the deterministics and the observations' log likelihoods.

    `density` is a status, which rejects a draw that is not finite, the log density with each
    observation's term times its entry of `weights`, and the gradient.
    """

    start: list[np.ndarray]
    draw: list[Any]
    density: Any
    weights: Any


def portable_graphs_of(model: pm.Model) -> Graphs:
    """By the public methods of `pm.Model` alone."""
    values, start = [model.rvs_to_values[rv] for rv in model.free_RVs], model.initial_point(0)
    zeros, weights = pt.zeros(len(model.coords.get("observation", ()))), pt.dvector("weights")
    terms = model.logp([*model.free_RVs, *model.observed_RVs, *model.potentials], sum=False)
    pointwise, density = _weighted(terms, values, _rows(model), zeros, weights)
    kept = model.replace_rvs_by_values([*model.free_RVs, *model.deterministics])
    return Graphs([start[x.name] for x in values], [*kept, pointwise], density, weights)


def graphs_of(model: pm.Model, *, reuse: bool) -> Graphs:
    """With `reuse`, a model of the same form as an earlier one is not derived again."""
    observations = len(model.coords.get("observation", ()))
    free, weights = model.free_RVs, pt.dvector("weights")
    rvs = [*free, *model.observed_RVs]
    groups = [rvs, [model.rvs_to_values[rv] for rv in rvs], model.deterministics, model.potentials]
    groups += [_rows(model), [pt.zeros(observations), weights]]
    changes = [model.rvs_to_transforms.get(rv) for rv in rvs]
    starts = [model.rvs_to_initial_values.get(rv) for rv in free]

    def derive(roots: list[Any]) -> list[Any]:
        flat = iter(roots)
        return _derive(changes, starts, *(list(islice(flat, len(group))) for group in groups))

    roots = [root for group in groups for root in group]
    names = [_name(change, rv) for change, rv in zip(changes, rvs, strict=True)]
    if reuse and None not in names and all(start is None for start in starts):
        graphs = derive_once(roots, repr((names, len(free), [*map(len, groups)])), derive)
    else:
        graphs = derive(roots)
    values = evaluate(start := graphs[: len(free)], {})
    return Graphs([values[x] for x in start], graphs[len(free) : -1], graphs[-1], weights)


def _rows(model: pm.Model) -> list[Any]:
    """The observations that each observed variable covers."""
    return [
        pt.constant(np.array(model.coords[model.named_vars_to_dims[rv.name][0]]))
        for rv in (model.observed_RVs if model.coords.get("observation") else ())
    ]


def _name(transform: Any, rv: Any) -> str | None:
    """All that there is to know of a transform, or None if it may hold numbers of its own."""
    if transform is None:
        return "none"
    if transform is transforms.log:
        return "log"
    if type(transform) is transforms.Interval:
        inputs, limits = [None, *rv.owner.inputs], transform.args_fn(*rv.owner.inputs)
        if all(limit in inputs for limit in limits):
            return f"interval {[inputs.index(limit) for limit in limits]}"
    return None


def _derive(
    changes: list[Any],
    starts: list[Any],
    rvs: list[Any],
    values: list[Any],
    deterministics: list[Any],
    potentials: list[Any],
    rows: list[Any],
    by_observation: list[Any],
) -> list[Any]:
    # PyMC may move these. Imported here, their loss leaves `portable_graphs_of` working.
    from pymc.initial_point import make_initial_point_expression
    from pymc.logprob.basic import transformed_conditional_logp
    from pymc.logprob.utils import replace_rvs_by_values

    free = rvs[: len(starts)]
    maps = {
        "rvs_to_values": dict(zip(rvs, values, strict=True)),
        "rvs_to_transforms": dict(zip(rvs, changes, strict=True)),
    }
    start = make_initial_point_expression(
        free_rvs=free,
        rvs_to_transforms=maps["rvs_to_transforms"],
        initval_strategies=dict(zip(free, starts, strict=True)),
        return_transformed=True,
    )
    kept = replace_rvs_by_values([*free, *deterministics], **maps)
    # PyMC copies the physics for each variable. Merged, it is differentiated only once.
    terms = merge(transformed_conditional_logp(rvs, **maps))
    terms += replace_rvs_by_values(potentials, **maps)
    return [*start, *kept, *_weighted(terms, values[: len(free)], rows, *by_observation)]


def _weighted(
    terms: list[Any], free: list[Any], rows: list[Any], pointwise: Any, weights: Any
) -> tuple[Any, Any]:
    """Each observation's log likelihood, and `Graphs.density`.

    `terms` are the log densities of the free variables, the observed ones and the potentials.
    """
    for covered in rows:
        pointwise = pointwise[covered].inc(terms.pop(len(free)))
    density = pt.add(*(part.sum() for part in [*terms, weights * pointwise]))
    gradient = pt.concatenate([part.ravel() for part in pt.grad(density, free)])
    status = pt.switch(pt.abs(density + gradient.sum()) < np.inf, 0.0, np.float64(_REJECT))
    return pointwise, pt.concatenate([pt.stack([status, density]), gradient])
