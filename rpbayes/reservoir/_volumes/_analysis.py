"""The one pass over the realisations that serves properties, facies and geobodies."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rpbayes._core import PERCENTILE_NAMES, ROLE_UNITS, percentiles
from rpbayes.seismic import PARAMETERS, UNITS, LayerGrid, Output, Solution

from ._cells import cell_thickness, labels_attribute
from ._facies import Classes, Membership
from ._joint import Joint, JointSolution, LogConditioning, spare_fields
from ._options import property_title
from ._properties import PropertyModel, passes
from ._shape import Reshaping
from ._volumetrics import Volumes

STATISTICS = {"mean": "mean"} | {x: f"{x.upper()} (P10 is the low value)" for x in PERCENTILE_NAMES}
MASKS, SUMS = "body_masks", "volume_sums"


def statistics(draws: np.ndarray) -> dict[str, np.ndarray]:
    """Over the last axis. One more draw would fall between P10 and P90 four times in five."""
    levels = percentiles(draws, axis=-1, rank="predictive")
    return {"mean": draws.mean(axis=-1)} | dict(zip(PERCENTILE_NAMES, levels, strict=True))


@dataclass(frozen=True)
class RockRealisations:
    """Realisations between the margins, each as (trace, layer, realisation).

    `elastic` has (parameter) first, and `probabilities` is (trace, facies, layer).
    """

    elastic: np.ndarray
    values: dict[str, np.ndarray]
    probabilities: np.ndarray | None
    body: np.ndarray | None


@dataclass(frozen=True)
class Reservoir:
    """An `Analysis`. There is a field of deviates for each property, and then for `membership`.

    `mixing` correlates the fields as the residuals in the wells are. A geobody's cells pass the
    cut-offs of the properties named in `cutoffs`. Properties in `unwritten` serve only `volumes`.

    With a `joint` inversion, its engine brings the facies, a geobody's are those `picked`, and
    `conditioning` takes each elastic value or property through its logs.
    """

    grid: LayerGrid
    realisations: int
    properties: tuple[PropertyModel, ...]
    classes: Classes | None
    membership: Membership | None
    cutoffs: tuple[str, ...]
    mixing: np.ndarray
    reshaping: Reshaping | None = None
    volumes: Volumes | None = None
    unwritten: tuple[str, ...] = ()
    keep: int = 0
    joint: Joint | None = None
    picked: tuple[int, ...] = ()
    conditioning: dict[str, LogConditioning] = field(default_factory=dict)

    @property
    def fields(self) -> int:
        if self.joint is None:
            return len(self.mixing)
        spare = spare_fields(len(self.elastic), self.joint.sweeps, self.realisations)
        return len(self.mixing) + spare

    @property
    def elastic(self) -> tuple[str, ...]:
        """What is inverted for with the facies."""
        return PARAMETERS[: len(self.joint.prior.common)] if self.joint else ()

    @property
    def facies(self) -> tuple[str, ...]:
        return self.joint.prior.names if self.joint else self.classes.names if self.classes else ()

    @property
    def written(self) -> list[PropertyModel]:
        return [model for model in self.properties if model.name not in self.unwritten]

    @property
    def has_bodies(self) -> bool:
        return bool(self.membership or self.cutoffs or self.picked)

    @property
    def coords(self) -> dict[str, Any]:
        facies = {"facies": list(self.facies)} if self.facies else {}
        return {"interval": list(self.grid.names[1:-1])} | facies

    def outputs(self) -> dict[str, Output]:
        cells, maps = {"layer": self.grid.layers}, {"interval": len(self.grid.inner_spans)}
        outputs = {}

        def add(key: str, dims: dict[str, int], units: str, meaning: str, **attrs: str) -> None:
            outputs[key] = Output.of(dims, units, meaning, **attrs)

        kept = {"kept": self.keep} | cells
        for name in self.elastic:
            for key, meaning in STATISTICS.items():
                text = f"Posterior {meaning}, with the facies"
                add(f"joint_{name}_{key}", cells, UNITS[name], text)
            if self.keep:
                add(f"{name}_realisation", kept, UNITS[name], "The first realisations")
        for model in self.written:
            name, units, text = model.name, ROLE_UNITS[model.name], property_title(model.name)
            for key, meaning in STATISTICS.items():
                add(f"{name}_{key}", cells, units, f"Posterior {meaning} of {text}")
                add(f"{name}_average_{key}", maps, units, f"Interval's average {text}: {meaning}")
                if model.passing:
                    add(f"{name}_net_{key}", maps, "m", f"Net thickness by {text}: {meaning}")
            if self.keep:
                add(f"{name}_realisation", kept, units, f"The first realisations of {text}")
            if model.passing:
                meaning = f"Probability that {text} passes its cut-off"
                add(f"{name}_probability", cells, "1", meaning)
        if self.facies:
            each = {"facies": len(self.facies)} | cells
            add("facies_probability", each, "1", "Probability of each facies")
            labels = labels_attribute(self.facies)
            add("likeliest_facies", cells, "1", "The most probable facies", labels=labels)
            if self.joint and self.keep:
                add("facies_realisation", kept, "1", "The first realisations", labels=labels)
        if self.volumes:
            shape = {"contact": 2, "summed": len(self.volumes.kinds), "draw": self.realisations}
            outputs[SUMS] = Output(shape, temporary=True)
        if self.has_bodies:
            add("body_probability", cells, "1", "Probability of lying in a geobody")
            add("connected_probability", cells, "1", "Probability of connecting to a well")
            packed = {"draw": self.realisations, "byte": -(-self.grid.inner_spans[-1].stop // 8)}
            outputs[MASKS] = Output(packed, dtype="uint8", temporary=True)
        return outputs

    def rock(self, solution: Solution) -> RockRealisations:
        spans, spare = self.grid.inner_spans, solution.deviates
        logarithms = np.moveaxis(solution.draws[:, self.grid.target], 2, 0)
        if self.reshaping:
            logarithms = self.reshaping(logarithms, solution.sd[:, self.grid.target, 0])
        joint = solution if isinstance(solution, JointSolution) else None

        def conditioned(name: str, values: np.ndarray) -> np.ndarray:
            if joint is None or name not in self.conditioning:
                return values
            return values + self.conditioning[name](joint.places, joint.facies)

        elastic = np.exp([conditioned(*pair) for pair in zip(PARAMETERS, logarithms, strict=False)])
        deviates = [
            np.ascontiguousarray(sum(spare[:, k] * float(x) for k, x in enumerate(row) if x))
            for row in self.mixing
        ]
        values, tests = {}, []
        for model, own in zip(self.properties, deviates, strict=False):
            drawn = model(elastic, own, spans, joint.facies if joint else None)
            values[model.name] = model.clipped(conditioned(model.name, drawn))
            if model.name in self.cutoffs:
                tests.append(passes(values[model.name], model.passing))
        probabilities = joint.probabilities if joint else None
        if joint and self.picked:
            tests.append(np.isin(joint.facies, self.picked))
        if self.classes and not joint:
            probabilities = self.classes.probabilities(self.classes.nodes(logarithms), spans)
        if self.membership:
            tests.append(self.membership(logarithms, deviates[-1], spans))
        body = np.logical_and.reduce(tests) if tests else None
        return RockRealisations(elastic, values, probabilities, body)

    def __call__(self, solution: Solution) -> dict[str, np.ndarray]:
        rock, spans, arrays = self.rock(solution), self.grid.inner_spans, dict[str, np.ndarray]()
        thickness = cell_thickness(self.grid, solution.traces) * solution.live[:, None]
        present, starts = thickness > 0, [span.start for span in spans]

        def volume(values: np.ndarray) -> np.ndarray:
            whole = np.full((*values.shape[:-1], self.grid.layers), np.nan, np.float32)
            known = present if values.ndim == 2 else present[:, None]
            whole[..., self.grid.target] = np.where(known, values, np.nan)
            return whole

        kept = {model.name: rock.values[model.name] for model in self.written}
        for name, values in zip(self.elastic, rock.elastic, strict=False):
            arrays |= {f"joint_{name}_{key}": volume(x) for key, x in statistics(values).items()}
            kept[name] = values
        if isinstance(solution, JointSolution):
            kept["facies"] = solution.facies + 1
        for name, values in kept.items() if self.keep else ():
            arrays[f"{name}_realisation"] = volume(values[..., : self.keep].mT)
        for model in self.written:
            name, values = model.name, rock.values[model.name]
            arrays |= {f"{name}_{key}": volume(x) for key, x in statistics(values).items()}
            # The layers of an interval are equally thick in a trace.
            means = np.stack([values[:, span].mean(axis=1) for span in spans], axis=1)
            means[~present[:, starts]] = np.nan
            arrays |= {f"{name}_average_{key}": x for key, x in statistics(means).items()}
            if model.passing:
                passed = passes(values, model.passing)
                arrays[f"{name}_probability"] = volume(passed.mean(axis=-1))
                counts = np.stack([passed[:, span].sum(axis=1) for span in spans], axis=1)
                net = counts * (thickness * model.velocity / 2)[:, starts, None]
                net[~solution.live] = np.nan
                arrays |= {f"{name}_net_{key}": x for key, x in statistics(net).items()}
        if rock.probabilities is not None:
            arrays["facies_probability"] = volume(rock.probabilities)
            arrays["likeliest_facies"] = volume(1 + rock.probabilities.argmax(axis=1))
        if rock.body is not None:
            body = rock.body & present[..., None]
            arrays["body_probability"] = volume(body.mean(axis=-1))
            arrays["connected_probability"] = volume(np.zeros(present.shape))
            arrays[MASKS] = np.packbits(np.ascontiguousarray(body.transpose(0, 2, 1)), axis=-1)
            if self.volumes:
                arrays[SUMS] = self.volumes.sums(solution.traces, body, rock.values)
        return arrays
