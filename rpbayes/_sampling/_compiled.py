"""Compiles a PyMC model, samples it, and names the draws."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from rpbayes._core import logger
from rpbayes.errors import InputError

from ._diagnostics import Diagnostics, diagnose
from ._jit import compile_graph, evaluate, slices, unhindered, warn_of_fallback
from ._log_density import Graphs, graphs_of, portable_graphs_of
from ._nutpie import run_chains
from ._options import Backend, Sampler
from ._target import Target


class CompiledModel:
    """A model's density and gradient as machine code, ready to be sampled many times.

    If the model has a coordinate `observation`, each observed variable's own coordinate must list
    the observations that it covers. Their log likelihoods are then kept, and any can be left out.

    With `reuse`, its density and gradient are derived once for all data, and kept on disk.
    If `backend` fails at any stage, a slower one takes over with a warning.
    """

    @unhindered()
    def __init__(
        self,
        model: pm.Model,
        backend: Backend = "llvm",
        adaptation: str = "low_rank",
        *,
        reuse: bool = False,
    ) -> None:
        self.model, self.adaptation, self._backend = model, adaptation, backend
        if backend != "portable":
            try:
                self._compile(graphs_of(model, reuse=reuse and backend == "llvm"))
                return
            except Exception as error:
                warn_of_fallback("The fast compiler", error, "the portable back end")
        self._backend = "portable"
        self._compile(portable_graphs_of(model))

    def _compile(self, graphs: Graphs) -> None:
        model, backend = self.model, self._backend
        variables = [model.rvs_to_values[rv] for rv in model.free_RVs]
        point = {v: np.nan_to_num(x) for v, x in zip(variables, graphs.start, strict=True)}
        self._centre = np.concatenate([value.ravel() for value in point.values()])
        # Levels and trends are fractions of a velocity: their natural size is far below one.
        self._jitter = np.concatenate(
            [np.full(x.size, 0.02 if "_total_" in v.name else 1.0) for v, x in point.items()]
        )
        for rv, cells in zip(model.free_RVs, slices(point), strict=True):
            if "_total_" in rv.name:
                self._centre[cells] = 0.0
            elif model.rvs_to_transforms.get(rv) is None and rv.ndim == 0:
                self._jitter[cells] = min(self._width(rv.owner.inputs[-1]), 1.0)
        self._kept = [*model.free_RVs, *model.deterministics]
        self.observations = len(model.coords.get("observation", ()))
        self._expand = compile_graph(point, graphs.draw, backend)
        inputs = point | {graphs.weights: np.ones(self.observations)}
        self._density = compile_graph(inputs, [graphs.density], backend)

    def _width(self, scale: Any) -> float:
        """The last parameter of a prior, which is its scale. A flat prior has none."""
        if getattr(scale, "ndim", None) != 0:
            return 1.0
        if self._backend == "portable":
            return float(pm.draw(scale, random_seed=0, mode="FAST_COMPILE"))
        return float(evaluate([scale], {})[scale])

    def _start(self, seed: int) -> np.ndarray:
        """A dispersed point at which the model is within its range."""
        generator = np.random.default_rng(seed)
        for attempt in range(300):
            reach = self._jitter * (1 + attempt // 50)
            position = self._centre + reach * generator.uniform(-1, 1, self._centre.size)
            rejected = self._density(np.concatenate([position, np.ones(self.observations)]))[0][0]
            if not rejected:
                return position
        raise InputError(
            "For every trial value of the constants, some samples lie outside the model's range",
            remedy="Check the priors against `rpbayes models NAME`, narrow the depth interval, "
            "or choose another model",
        )

    def sample(self, settings: Sampler, seed: int, leave_out: Sequence[int] = ()) -> xr.DataTree:
        """The groups posterior, sample_stats and, if there is one, log_likelihood."""
        self._start(seed)
        inputs = np.concatenate([self._centre, np.ones(self.observations)])
        inputs[self._centre.size + np.array(leave_out, dtype=int)] = 0
        target = Target(self._density, inputs, self._centre.size, self._start)
        positions, statistics = run_chains(
            target, settings, seed, self.adaptation, portable=self._backend == "portable"
        )
        return xr.DataTree.from_dict(self._name(positions) | {"sample_stats": statistics})

    def _name(self, positions: np.ndarray) -> dict[str, xr.Dataset]:
        chains, draws, size = positions.shape
        rows = self._expand.each(positions.reshape(-1, size))
        arrays = [x.reshape(chains, draws, *x.shape[1:]) for x in rows]
        coords = {"chain": np.arange(chains), "draw": np.arange(draws)}
        variables: dict[str, Any] = {}
        labels: dict[str, list] = {}
        for variable, values in zip(self._kept, arrays, strict=False):
            default = [f"{variable.name}_dim_{axis}" for axis in range(values.ndim - 2)]
            dims = self.model.named_vars_to_dims.get(variable.name, default)
            labels |= {d: list(self.model.coords[d]) for d in dims if d in self.model.coords}
            variables[variable.name] = (("chain", "draw", *dims), values)
        posterior = xr.Dataset(variables, coords | labels)
        if not self.observations:
            return {"posterior": posterior}
        coords["observation"] = np.arange(self.observations)
        likelihood = xr.Dataset({"elastic": (list(coords), arrays[-1])}, coords)
        return {"posterior": posterior, "log_likelihood": likelihood}


def sample_until_converged(
    compiled: CompiledModel, settings: Sampler, seed: int
) -> tuple[xr.DataTree, Diagnostics, Sampler]:
    """The best attempt, its diagnostics, and the settings that it used."""
    attempts = []
    for attempt in range(settings.retries + 1):
        tree = compiled.sample(settings, seed + attempt)
        result = diagnose(tree["posterior"].to_dataset(), tree["sample_stats"].to_dataset())
        attempts.append((tree, result, settings))
        if result.converged or attempt == settings.retries:
            break
        changes: dict[str, Any] = {"tune": settings.tune * 3 // 2}
        if result.divergences:
            changes["target_accept"] = 1 - (1 - (settings.target_accept or 0.8)) / 4
        if len(result.problems) > bool(result.divergences):
            changes |= {"draws": 2 * settings.draws, "max_depth": settings.max_depth + 1}
        settings = settings.model_copy(update=changes)
        logger.info(
            "  R-hat %.3f, %.0f effective draws, %d divergences: sampling again with more care",
            *(result.r_hat, min(result.ess_bulk, result.ess_tail), result.divergences),
        )
    return min(attempts, key=lambda run: run[1].shortfall(run[2].chains * run[2].draws))
