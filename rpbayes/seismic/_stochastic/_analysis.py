"""What is kept of the realisations, which are far too large to store."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .._inversion import PARAMETERS, UNITS, Linear
from .._store import Output
from .._survey import LayerGrid
from ._engine import Z_SCORES, Solution


class Analysis(Protocol):
    """Turns the realisations of a few traces into summaries of those traces.

    It is sent to workers and hashed, so it must be plain data. Its result for a trace must not
    depend on the other traces of the batch, and it must draw no random numbers: it may ask for
    `fields` of spare deviates instead.
    """

    @property
    def fields(self) -> int: ...

    @property
    def coords(self) -> Mapping[str, Any]:
        """Labels for any dimensions of its own."""

    def outputs(self) -> Mapping[str, Output]: ...

    def __call__(self, solution: Solution) -> Mapping[str, np.ndarray]: ...


@dataclass(frozen=True)
class ElasticStatistics:
    """The posterior of each parameter in each cell, which is lognormal, and of interval means."""

    grid: LayerGrid
    parameters: int
    angles: tuple[float, ...]
    samples: int
    fields = 0

    @classmethod
    def of(cls, linear: Linear) -> ElasticStatistics:
        return cls(linear.grid, linear.parameters, tuple(linear.signal.angles), linear.samples)

    @property
    def coords(self) -> dict[str, Any]:
        angles = ("angle", list(self.angles), {"units": "deg"})
        return {"angle": angles, "interval": list(self.grid.names[1:-1])}

    def outputs(self) -> dict[str, Output]:
        meanings = {"mean": "Posterior mean", "std": "Posterior standard deviation"} | {
            name: f"Posterior {name[1:]}th percentile (P10 is the low value)" for name in Z_SCORES
        }
        cells, maps = {"layer": self.grid.layers}, {"interval": len(self.grid.inner_spans)}
        outputs = {}
        for name in PARAMETERS[: self.parameters]:
            for key, text in meanings.items():
                outputs[f"{name}_{key}"] = Output.of(cells, UNITS[name], text)
            for key in Z_SCORES:
                text = f"{meanings[key]} of the geometric mean"
                outputs[f"{name}_map_{key}"] = Output.of(maps, UNITS[name], text)
        angles = {"angle": len(self.angles)}
        text = "Share of the trace's energy that the mean leaves unexplained; NaN if it is not used"
        outputs["seismic_residual"] = Output.of(angles, "1", text)
        text = "Usual variance of the noise over that at this trace, with its neighbours' help"
        outputs["seismic_weight"] = Output.of(angles, "1", text)
        text = "The samples that were inverted, times the square root of their weight"
        outputs["seismic_used"] = Output.of(angles | {"sample": self.samples}, "amplitude", text)
        return outputs

    def __call__(self, solution: Solution) -> dict[str, np.ndarray]:
        variance = solution.sd**2
        mean = np.exp(solution.mean + variance / 2)
        values = {"mean": mean, "std": mean * np.sqrt(np.expm1(variance))}
        values |= {name: solution.quantile(name) for name in Z_SCORES}
        spans = self.grid.spans[1:-1]
        centre = np.stack([solution.mean[:, span].mean(axis=1) for span in spans], axis=1)
        # Draws of the error of the mean, whose mean is known to be zero.
        errors = np.stack([solution.draws[:, span].mean(axis=1) for span in spans], axis=1)
        spread = np.sqrt(np.mean((errors - centre[..., None]) ** 2, axis=-1))
        centre[solution.thickness[:, [span.start for span in spans]] <= 0] = np.nan
        values |= {f"map_{name}": np.exp(centre + z * spread) for name, z in Z_SCORES.items()}
        left = ((solution.data - solution.synthetic).astype(float) ** 2).sum(-1)
        energy = (solution.data.astype(float) ** 2).sum(-1)
        return {
            f"{name}_{key}": value[..., index]
            for index, name in enumerate(PARAMETERS[: self.parameters])
            for key, value in values.items()
        } | {
            "seismic_residual": left / np.where(solution.own & (energy > 0), energy, np.nan),
            "seismic_weight": solution.weight,
            "seismic_used": solution.data,
        }
