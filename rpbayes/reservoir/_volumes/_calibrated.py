"""A relation from a calibrated rock-physics model, by simulating rocks from its posterior."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rpbayes.calibration import Calibration
from rpbayes.errors import InputError, suggest

from .._rocks import RockPopulation
from ._properties import Learned, drifts
from ._relations import (
    FEWEST_CELLS,
    PRIOR_OFFSET,
    Cells,
    Relation,
    RelationCurve,
    Scatter,
    Trial,
    explained,
)

_ROCKS_PER_DRAW = 500


def simulate(calibration: Calibration | None, parameters: int, seed: int) -> dict[str, np.ndarray]:
    """The properties that vary as (posterior draw, rock), and `elastic` with (parameter) too."""
    if not isinstance(calibration, Calibration):
        cause = 'relation = "calibration" needs a calibrated model'
        raise InputError(cause, remedy="Give `calibration`, or add a [calibrate] table")
    rocks, generator = RockPopulation.of(calibration.rock), np.random.default_rng(seed)
    needed = ("vp", "density") if parameters == 1 else ("vp", "density", "vs")
    for curve in needed:
        if curve not in calibration.rock.curves:
            cause = f"The model is not calibrated on {curve}, so it cannot give what was inverted"
            raise InputError(cause, remedy=f"Calibrate on a well with {curve}")
    drawn = rocks.draw(rocks.fit(seed=seed), rocks.groups * _ROCKS_PER_DRAW, generator)
    curves = rocks.curves(drawn, seed)
    elastic = [curves["vp"] * curves["density"]]
    if parameters > 1:
        elastic += [curves["vs"] * curves["density"], curves["density"]]
    varying = {name: x for name, x in rocks.properties(drawn).items() if np.ptp(x) > 1e-6}
    return varying | {"elastic": np.stack(elastic, axis=-1)}


def learn_calibrated(
    cloud: dict[str, np.ndarray], name: str, cells: Cells, elastic: Cells, intervals: int
) -> Learned:
    """`cells` are those of the tied wells that have the property, and `elastic` all of them.

    Simulated rocks stand alone, so how long a residual persists comes from the wells: from the
    property where they have it, and otherwise from impedance.
    """
    if name not in cloud:
        cause = f"'{name}' is not a property that varies in the calibration wells"
        raise InputError(cause, remedy=suggest(name, set(cloud) - {"elastic"}))
    draw, rock = np.indices(cloud[name].shape).reshape(2, -1)
    points = cloud["elastic"].reshape(draw.size, -1)
    rocks = Cells(points, cloud[name].ravel(), draw, 0 * draw, rock).complete()
    curve = RelationCurve.fit(rocks.elastic, rocks.values, 2)
    ends = np.quantile(curve.design(rocks.elastic)[:, 1], [0.005, 0.995])
    curve = replace(curve, ends=(float(ends[0]), float(ends[1])))
    fitted, design = curve(rocks.elastic.T), curve.design(rocks.elastic)
    scatter = Scatter.fit(rocks, fitted)
    each = [rocks.well == k for k in np.unique(rocks.well)]
    covariance = np.cov(
        [np.linalg.lstsq(design[x], rocks.values[x])[0] for x in each], rowvar=False
    )

    logged = cells.size >= FEWEST_CELLS
    if logged:
        seen = Scatter.fit(cells, curve(cells.elastic.T))
    else:
        seen = Relation.fit(replace(elastic, elastic=elastic.position[:, None] + 1.0), 1).scatter
        seen = replace(seen, offset=PRIOR_OFFSET / (1 + PRIOR_OFFSET))
    scatter = replace(
        scatter, offset=seen.offset, persistence=seen.persistence, effective=seen.effective
    )
    # The mix of rocks that turns the physics round is known from these few wells alone.
    variance = float(np.mean((rocks.values - fitted) ** 2))
    covariance += variance / seen.effective * np.linalg.pinv(design.T @ design / rocks.size)
    covariance[0, 0] += variance * seen.offset / elastic.wells
    relation = Relation(curve, covariance, scatter)
    judged, tested = (cells, "the tied wells") if logged else (rocks, "simulated rocks")
    predicted = curve(judged.elastic.T)
    rms = float(np.sqrt(np.mean((judged.values - predicted) ** 2)))
    trial = Trial(2, False, rms, explained(judged, predicted))
    drift = drifts(relation, cells, intervals) if logged else np.zeros(intervals)
    return Learned((relation,) * intervals, drift, trial, "calibration", tested, judged)
