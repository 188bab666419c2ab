"""The one pass over the realisations that serves properties, facies and geobodies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from rpbayes._core import PERCENTILE_NAMES, ROLE_UNITS, percentiles
from rpbayes.seismic import LayerGrid, Output, Solution

from ._cells import cell_thickness, labels_attribute
from ._facies import Classes, Membership
from ._options import property_title
from ._properties import PropertyModel, passes
from ._shape import Reshaping

STATISTICS = {"mean": "mean"} | {x: f"{x.upper()} (P10 is the low value)" for x in PERCENTILE_NAMES}
MASKS = "body_masks"


def statistics(draws: np.ndarray) -> dict[str, np.ndarray]:
    """Over the last axis. One more draw would fall between P10 and P90 four times in five."""
    levels = percentiles(draws, axis=-1, rank="predictive")
    return {"mean": draws.mean(axis=-1)} | dict(zip(PERCENTILE_NAMES, levels, strict=True))


@dataclass(frozen=True)
class RockRealisations:
    """Realisations between the margins, each as (trace, layer, realisation)."""

    values: dict[str, np.ndarray]
    nodes: np.ndarray | None
    body: np.ndarray | None


@dataclass(frozen=True)
class Reservoir:
    """An `Analysis`. There is a field of deviates for each property, and then for `membership`.

    `mixing` correlates the fields as the residuals in the wells are. A geobody's cells pass the
    cut-offs of the properties named in `cutoffs`.
    """

    grid: LayerGrid
    realisations: int
    properties: tuple[PropertyModel, ...]
    classes: Classes | None
    membership: Membership | None
    cutoffs: tuple[str, ...]
    mixing: np.ndarray
    reshaping: Reshaping | None = None

    @property
    def fields(self) -> int:
        return len(self.mixing)

    @property
    def has_bodies(self) -> bool:
        return bool(self.membership or self.cutoffs)

    @property
    def spans(self) -> list[slice]:
        first = self.grid.counts[0]
        return [slice(x.start - first, x.stop - first) for x in self.grid.spans[1:-1]]

    @property
    def coords(self) -> dict[str, Any]:
        facies = {"facies": list(self.classes.names)} if self.classes else {}
        return {"interval": list(self.grid.names[1:-1])} | facies

    def outputs(self) -> dict[str, Output]:
        cells, maps = {"layer": self.grid.layers}, {"interval": len(self.spans)}
        found = {}

        def add(key: str, dims: dict[str, int], units: str, meaning: str, **attrs: str) -> None:
            found[key] = Output(dims, {"units": units, "long_name": meaning} | attrs)

        for model in self.properties:
            name, units, text = model.name, ROLE_UNITS[model.name], property_title(model.name)
            for key, meaning in STATISTICS.items():
                add(f"{name}_{key}", cells, units, f"Posterior {meaning} of {text}")
                add(f"{name}_average_{key}", maps, units, f"Interval's average {text}: {meaning}")
                if model.passing:
                    add(f"{name}_net_{key}", maps, "m", f"Net thickness by {text}: {meaning}")
            if model.passing:
                add(
                    f"{name}_probability", cells, "1", f"Probability that {text} passes its cut-off"
                )
        if self.classes:
            each = {"facies": len(self.classes.names)} | cells
            add("facies_probability", each, "1", "Probability of each facies")
            labels = labels_attribute(self.classes.names)
            add("likeliest_facies", cells, "1", "The most probable facies", labels=labels)
        if self.has_bodies:
            add("body_probability", cells, "1", "Probability of lying in a geobody")
            add("connected_probability", cells, "1", "Probability of connecting to a well")
            packed = {"draw": self.realisations, "byte": -(-self.spans[-1].stop // 8)}
            found[MASKS] = Output(packed, dtype="uint8", temporary=True)
        return found

    def rock(self, solution: Solution) -> RockRealisations:
        spans, spare = self.spans, solution.deviates
        logarithms = np.moveaxis(solution.draws[:, self.grid.target], 2, 0)
        if self.reshaping:
            logarithms = self.reshaping(logarithms, solution.sd[:, self.grid.target, 0])
        elastic = np.exp(logarithms)
        deviates = [
            np.ascontiguousarray(sum(spare[:, k] * float(x) for k, x in enumerate(row) if x))
            for row in self.mixing
        ]
        pairs = zip(self.properties, deviates, strict=False)
        values = {model.name: model(elastic, own, spans) for model, own in pairs}
        nodes = self.classes.nodes(logarithms) if self.classes else None
        tests = [
            passes(values[x.name], x.passing) for x in self.properties if x.name in self.cutoffs
        ]
        if self.membership:
            tests.append(self.membership(logarithms, deviates[-1], spans))
        return RockRealisations(values, nodes, np.logical_and.reduce(tests) if tests else None)

    def __call__(self, solution: Solution) -> dict[str, np.ndarray]:
        rock, spans, found = self.rock(solution), self.spans, dict[str, np.ndarray]()
        thickness = cell_thickness(self.grid, solution.traces) * solution.live[:, None]
        present, starts = thickness > 0, [span.start for span in spans]

        def volume(values: np.ndarray) -> np.ndarray:
            whole = np.full((*values.shape[:-1], self.grid.layers), np.nan, np.float32)
            known = present if values.ndim == 2 else present[:, None]
            whole[..., self.grid.target] = np.where(known, values, np.nan)
            return whole

        for model in self.properties:
            name, values = model.name, rock.values[model.name]
            found |= {f"{name}_{key}": volume(x) for key, x in statistics(values).items()}
            # The layers of an interval are equally thick in a trace.
            means = np.stack([values[:, span].mean(axis=1) for span in spans], axis=1)
            means[~present[:, starts]] = np.nan
            found |= {f"{name}_average_{key}": x for key, x in statistics(means).items()}
            if model.passing:
                passed = passes(values, model.passing)
                found[f"{name}_probability"] = volume(passed.mean(axis=-1))
                counts = np.stack([passed[:, span].sum(axis=1) for span in spans], axis=1)
                net = counts * (thickness * model.velocity / 2)[:, starts, None]
                net[~solution.live] = np.nan
                found |= {f"{name}_net_{key}": x for key, x in statistics(net).items()}
        if self.classes and rock.nodes is not None:
            probabilities = self.classes.probabilities(rock.nodes, spans)
            found["facies_probability"] = volume(probabilities)
            found["likeliest_facies"] = volume(1 + probabilities.argmax(axis=1))
        if rock.body is not None:
            body = rock.body & present[..., None]
            found["body_probability"] = volume(body.mean(axis=-1))
            found["connected_probability"] = volume(np.zeros(present.shape))
            found[MASKS] = np.packbits(np.ascontiguousarray(body.transpose(0, 2, 1)), axis=-1)
        return found
