"""A kernel density estimate as a PyMC variable."""

from __future__ import annotations

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform


class _Box(Transform):
    """Maps the real line into the bounds of each property, whichever sides it has."""

    name = "bounded"
    ndim_supp = 1

    def __init__(self, bounds: np.ndarray) -> None:
        limits = [[end if np.isfinite(end) else None for end in pair] for pair in bounds]
        interval = pm.distributions.transforms.Interval
        self.parts = [None if pair == [None, None] else interval(*pair) for pair in limits]

    def _each(self, method: str, value: Any, unbounded: Any) -> Any:
        columns = [
            unbounded[..., axis] if part is None else getattr(part, method)(value[..., axis])
            for axis, part in enumerate(self.parts)
        ]
        return pt.stack(columns, axis=-1)

    def forward(self, value: Any, *inputs: Any) -> Any:
        return self._each("forward", value, value)

    def backward(self, value: Any, *inputs: Any) -> Any:
        return self._each("backward", value, value)

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return self._each("log_jac_det", value, pt.zeros_like(value)).sum(axis=-1)


def make_variable(density: Any, name: str, count: int | None) -> Any:
    """`density` is a `KernelDensity`."""
    size = len(density.names)
    typical = np.median(density.sample(1001), axis=0)

    def random(start: Any, rng: np.random.Generator, size: Any) -> np.ndarray:
        shape = () if size is None else tuple(size)
        return density.sample(int(np.prod(shape)), seed=rng).reshape(*shape, -1)

    return pm.CustomDist(
        name,
        typical,
        logp=lambda value, start: density.log_density(value),
        random=random,
        support_point=lambda variable, size, start: pt.zeros_like(variable) + start,
        signature="(p)->(p)",
        shape=(size,) if count is None else (count, size),
        default_transform=_Box(density.bounds),
    )
