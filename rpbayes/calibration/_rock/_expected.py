"""Physics and the discrepancy in rock state together: the rock's expected value."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rpbayes.physics import Elastic

from .._model import Design, Logs, WellInputs
from .._recipes import CURVES
from ._draws import Constants, Draws, central_draw, chosen_draws, count_of, local_constants
from ._state_term import FrameResponse, StateTerm

_CELLS_AT_ONCE = 100_000
# The spread that the posterior gives a log is found from this many draws.
_SPREAD_DRAWS = 12


def slices(count: int, size: int) -> Iterator[slice]:
    """Parts of `size` samples, each small enough to work on `count` draws of it at once."""
    width = max(_CELLS_AT_ONCE // count, 1)
    return (slice(start, start + width) for start in range(0, size, width))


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
    state: StateTerm | None

    def constants(
        self, well: WellInputs, rows: np.ndarray, generator: np.random.Generator
    ) -> Constants:
        return local_constants(self.design, chosen_draws(self.draws, rows), well, generator)

    def evaluate(
        self, constants: Constants, logs: Logs, rows: np.ndarray | None
    ) -> tuple[FrameResponse, Elastic, np.ndarray | None]:
        """The physics, the rock under these `rows` of the draws or their mean, and the basis."""
        response = FrameResponse.of(self.design.recipe, constants, logs)
        if self.state is None:
            return response, response.physics, None
        basis = self.state.basis(logs)
        weights = self.state.central if rows is None else self.state.weights[rows]
        return response, response.corrected(self.state.basis.correction(basis, weights)), basis

    def along(
        self, well: WellInputs, constants: Constants, rows: np.ndarray | None, physics: bool = False
    ) -> np.ndarray:
        """Logarithms as (curve, draw, sample), of the expected value or of the `physics` alone."""
        count, size = 1 if rows is None else rows.size, well.depth.size
        source = replace(self, state=None) if physics else self
        result = np.empty((len(CURVES), count, size))
        for part in slices(max(count, 10), size):
            here = part_of(constants, part, size), part_of(well.logs, part, size)
            elastic = source.evaluate(*here, rows)[1]
            result[..., part] = logarithms(elastic, result[0, :, part].shape)
        return result

    def centre(self, well: WellInputs, physics: bool = False) -> Logs:
        """The logarithm of each curve at the posterior mean."""
        constants = local_constants(self.design, central_draw(self.draws), well, None)
        return dict(zip(CURVES, self.along(well, constants, None, physics)[:, 0], strict=True))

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
        return {name: _standard_deviation(values) for name, values in named.items()}


def _standard_deviation(values: np.ndarray) -> np.ndarray:
    """Over the first axis, of the draws that lie within the model's range."""
    return np.ma.masked_invalid(values).std(axis=0).filled(0.0)
