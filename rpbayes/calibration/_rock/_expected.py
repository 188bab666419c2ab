"""Physics and the discrepancy in rock state together: the rock's expected value."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rpbayes._core import batches
from rpbayes.physics import Elastic

from .._model import Design, Logs, WellInputs
from .._recipes import CURVES
from ._draws import Constants, Draws, central_constants, chosen_draws, count_of, local_constants
from ._state_term import FrameResponse, StateTerm

_CELLS_AT_ONCE = 100_000
# The basis of the discrepancy takes as much memory as this many draws.
_FEWEST_DRAWS = 10
# The spread that the posterior gives a log is found from this many draws.
_SPREAD_DRAWS = 12


def slices(count: int, size: int) -> list[slice]:
    """Parts of `size` samples, each small enough to work on `count` draws of it at once."""
    return batches(size, _CELLS_AT_ONCE // max(count, _FEWEST_DRAWS))


def part_of(values: Mapping[str, Any], part: slice, size: int) -> dict[str, Any]:
    """Those that run along the `size` samples are cut."""
    return {name: x[..., part] if np.shape(x)[-1:] == (size,) else x for name, x in values.items()}


def logarithms(elastic: Elastic, shape: tuple[int, ...]) -> np.ndarray:
    """Of Vp, Vs and density on the first axis; NaN outside the model's range."""
    values = np.array([np.broadcast_to(getattr(elastic, curve), shape) for curve in CURVES])
    return np.log(np.where(values > 0, values, np.nan))


@dataclass(frozen=True)
class Expected:
    """Each of the posterior `draws` has its own row of weights in the `state` term."""

    design: Design
    draws: Draws
    state: StateTerm | None = None

    def constants(
        self, well: WellInputs, rows: np.ndarray, generator: np.random.Generator
    ) -> Constants:
        return local_constants(self.design, chosen_draws(self.draws, rows), well, generator)

    def evaluate(self, constants: Constants, logs: Logs, rows: np.ndarray | None) -> Elastic:
        """The rock under these `rows` of the draws, or with None under their mean."""
        response = FrameResponse.of(self.design.recipe, constants, logs)
        if self.state is None:
            return response.physics
        functions = self.state.basis
        weights = self.state.central if rows is None else self.state.weights[rows]
        return response.corrected(functions.correction(functions(logs), weights))

    def standard_deviations(self, logs: Logs) -> np.ndarray:
        """Of the discrepancy, in ln Vp, ln(Vs/Vp) and ln density on the first axis."""
        if self.state is None:
            return np.zeros(3)
        return self.state.basis.standard_deviations(self.state.basis(logs), self.state.roots)

    def along(self, well: WellInputs, constants: Constants, rows: np.ndarray | None) -> np.ndarray:
        """Logarithms as (curve, draw, sample)."""
        count = 1 if rows is None else rows.size
        size = well.depth.size
        result = np.empty((len(CURVES), count, size))
        for part in slices(count, size):
            logs = part_of(well.logs, part, size)
            elastic = self.evaluate(part_of(constants, part, size), logs, rows)
            result[..., part] = logarithms(elastic, result[0, :, part].shape)
        return result

    def centre(self, well: WellInputs) -> Logs:
        """The logarithm of each curve at the posterior mean."""
        constants = central_constants(self.design, self.draws, well)
        return dict(zip(CURVES, self.along(well, constants, None)[:, 0], strict=True))

    def spread(self, well: WellInputs, depth_error: float = 0.0) -> Logs:
        """The standard deviation of each logarithm, and of ln(Vs/Vp), over the posterior.

        `depth_error` is that of the well's vertical depths, in m.
        """
        rows = np.arange(_SPREAD_DRAWS) * count_of(self.draws) // _SPREAD_DRAWS
        generator = np.random.default_rng(0)
        if depth_error:
            shifts = depth_error * np.linspace(-1.5, 1.5, _SPREAD_DRAWS)[:, None]
            well = replace(well, logs=well.logs | {"depth": well.logs["depth"] + shifts})
        vp, vs, density = self.along(well, self.constants(well, rows, generator), rows)
        named = {"vp": vp, "vs": vs, "density": density, "ratio": vs - vp}
        # Only the draws that lie within the model's range count.
        return {name: np.ma.masked_invalid(x).std(axis=0).filled(0.0) for name, x in named.items()}
