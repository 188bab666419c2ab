"""Vp, Vs and density wherever a well has any evidence for them.

Each sample is predicted from the logs that it has, by a regression fitted to those logs alone. Vs
always comes by way of Vp, measured or predicted, since that link carries over between wells best.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from rpbayes._core import percentiles

from .._model import Logs
from .._simulate import ErrorProcess, draw_errors
from ._error_size import FREEDOM
from ._options import Smoothness
from ._regression import Regression, expectation
from ._table import RAW_LOGS, ROCK, LogTable

_FEWEST_SAMPLES = 24
# A log is done without if that multiplies the samples to learn from by this much.
_WORTH_DROPPING = 2.5
# Half of P10-P90 for a curve that no calibration well measured, as a logarithm.
_ASSUMED = {"vp": 0.15, "vs": 0.12, "density": 0.05}
# However strange the logs, the density of a sediment is known to within this, as a logarithm.
_WIDEST_DENSITY = 0.2
# Beyond this many of its scales outside the calibrated range, an input is extrapolated.
_MARGIN = 0.3
# A measured Vp this much faster than the physics, as a logarithm, shows a washout.
_WASHOUT = 0.4
_ROWS_AT_ONCE = 4000
# How an error is shared among a well's level, blocks of a few metres, and single samples.
_BLOCK, _PERSISTENCE, _SHARES = 2.0, 15.0, np.sqrt([0.15, 0.55, 0.3])
_LIMITS = {"vp": (0.3, 9.0), "vs": (0.05, 5.5), "density": (1.0, 5.5)}


@dataclass
class Prediction:
    """One curve's logarithm along a table, NaN where there is no evidence.

    `outside` marks, by input, the samples beyond its calibrated range.
    """

    mean: np.ndarray
    physics: np.ndarray
    half_width: np.ndarray
    outside: dict[str, np.ndarray] = field(default_factory=dict)
    assumed: bool = False


class EmpiricalLogs:
    """What the calibration wells teach. Each regression is fitted when it is first needed."""

    def __init__(self, tables: Sequence[LogTable], prior: Smoothness) -> None:
        self.tables = [each.thinned(prior.spacing) for each in tables]
        self._prior = prior
        self._fitted: dict[tuple[str, ...], Regression | None] = {}

    def compares_depths(self, table: LogTable) -> bool:
        """Measured depth cannot stand in for the vertical depth of deviated wells."""
        return table.vertical or not any(each.deviated for each in self.tables)

    def _rows(self, curve: str, inputs: Sequence[str]) -> list[np.ndarray]:
        return [
            np.logical_and.reduce(
                [np.isfinite(x.measured.get(curve, np.nan * x.depth)), *map(x.has, inputs)]
            )
            for x in self.tables
        ]

    def _count(self, curve: str, inputs: Sequence[str]) -> int:
        return sum(int(rows.sum()) for rows in self._rows(curve, inputs))

    def _regression(self, curve: str, inputs: tuple[str, ...]) -> Regression | None:
        """On as many of the inputs as the calibration wells have together with the curve."""
        if (curve, *inputs) not in self._fitted:
            count = self._count(curve, inputs)
            # Vp, and the logs that give the physics, go only if there is no other way.
            spare = [x for x in inputs if x in RAW_LOGS and (x != "density" or "neutron" in inputs)]
            spare = [x for x in inputs if x != "depth"] if count < _FEWEST_SAMPLES else spare
            fewer = [tuple(x for x in inputs if x != name) for name in spare]
            best = max(fewer, key=lambda each: self._count(curve, each), default=inputs)
            found = None
            if count < _FEWEST_SAMPLES or self._count(curve, best) > _WORTH_DROPPING * count:
                found = self._regression(curve, best) if set(best) - {"depth"} and fewer else None
            if found is None and count >= _FEWEST_SAMPLES:
                pairs = zip(self.tables, self._rows(curve, inputs), strict=True)
                tables = [table.select(rows) for table, rows in pairs if rows.any()]
                # A few stray samples make no test of their own.
                tables = [
                    x for x in tables if x.depth.size >= min(12, max(t.depth.size for t in tables))
                ]
                found = (
                    Regression(curve, inputs, tables, self._prior)
                    if tables[0].depth.size > 7
                    else None
                )
            self._fitted[curve, *inputs] = found
        return self._fitted[curve, *inputs]

    def _groups(
        self, table: LogTable, present: dict[str, np.ndarray]
    ) -> Iterator[tuple[tuple[str, ...], np.ndarray]]:
        """The rows that have the same inputs, a few thousand at a time."""
        codes = (2 ** np.arange(len(present))) @ np.array([*present.values()])
        for code in np.unique(codes[codes > 0]):
            inputs = [name for bit, name in enumerate(present) if code >> bit & 1]
            inputs += ["depth"] * self.compares_depths(table)
            rows = np.flatnonzero(codes == code)
            for part in np.array_split(rows, -(-rows.size // _ROWS_AT_ONCE)):
                yield tuple(inputs), part

    def _predict(self, table: LogTable, curve: str, present: dict[str, np.ndarray]) -> Prediction:
        found = Prediction(*np.full((3, table.depth.size), np.nan))
        for inputs, rows in self._groups(table, present):
            here = table.select(rows)
            if (regression := self._regression(curve, inputs)) is not None:
                each = regression(here)
                found.mean[rows], found.physics[rows] = each.mean, each.physics
                found.half_width[rows] = each.half_width
                for name in each.beyond.keys() & {*inputs, "porosity", "carbonate"}:
                    marks = found.outside.setdefault(name, np.zeros(table.depth.size, dtype=bool))
                    marks[rows] = np.abs(each.beyond[name]) > _MARGIN
            elif {ROCK, "vp"} & set(inputs) and (
                physics := expectation(here, curve, inputs)
            ) is not None:
                found.mean[rows] = found.physics[rows] = physics
                found.half_width[rows], found.assumed = _ASSUMED[curve], True
        return found

    def vp(self, table: LogTable) -> Prediction:
        return self._predict(table, "vp", {name: table.has(name) for name in (*RAW_LOGS, ROCK)})

    def vs(self, table: LogTable, log_vp: np.ndarray) -> Prediction:
        """As if that Vp were exact. A measured Vp overrules a porosity that contradicts it."""
        washed_out = table["vp"] - table.physics["vp"] > _WASHOUT
        table = table.with_log("vp", log_vp, self._prior)
        present = {name: table.has(name) for name in (*RAW_LOGS, ROCK, "vp")}
        for name in ("density", "neutron", ROCK):
            present[name] &= ~washed_out
        return self._predict(table, "vs", present)

    def density(self, table: LogTable) -> Prediction:
        """From the other logs alone, since the evaluation has read the density."""
        present = {name: table.has(name) for name in (*RAW_LOGS, "vp") if name != "density"}
        found = self._predict(table, "density", present)
        return replace(found, half_width=found.half_width.clip(max=_WIDEST_DENSITY))

    def means(self, table: LogTable) -> dict[str, Prediction]:
        return self.velocities(table) | {"density": self.density(table)}

    def velocities(self, table: LogTable) -> dict[str, Prediction]:
        """Vs is from the measured Vp, and elsewhere from the predicted one."""
        vp = self.vp(table)
        known = np.where(table.has("vp"), table["vp"], vp.mean)
        return {"vp": vp, "vs": self.vs(table, known)}

    def simulate(
        self,
        table: LogTable,
        found: dict[str, Prediction],
        count: int,
        generator: np.random.Generator,
    ) -> Logs:
        """The logarithm of each curve as (draw, row).

        Part of a curve fixes the well's level for the rest, but no curve is conditioned on its own
        value at the same depth.
        """
        logs = {c: simulated(table, c, found[c], count, generator) for c in found if c != "vs"}
        vp, measured = found["vp"].mean, table.has("vp")
        # Where Vp is not measured, Vs inherits its error, and a measured Vs tells of that error.
        steepness = np.zeros(vp.size)
        if not measured.all():
            faster = self.vs(table, np.where(measured, table["vp"], vp + 0.1)).mean
            steepness = ~measured * np.nan_to_num((faster - found["vs"].mean) / 0.1).clip(0.5, 2.5)
        inherited = steepness * np.nan_to_num(found["vp"].half_width)
        shear = found["vs"]
        paired = {"vs": np.where(measured, table.measured.get("vs", np.nan), np.nan)}
        logs["vs"] = simulated(replace(table, measured=paired), "vs", shear, count, generator)
        logs["vs"] += steepness.astype(np.float32) * np.nan_to_num(
            logs["vp"] - vp.astype(np.float32)
        )
        if "vs" in table.measured:
            gain = np.nan_to_num(
                found["vp"].half_width * inherited / (inherited**2 + shear.half_width**2)
            )
            logs["vp"] += gain * np.nan_to_num(table.measured["vs"] - logs["vs"])
        # Poisson's ratio stays positive.
        ceiling = np.where(measured, table["vp"].astype(np.float32), logs["vp"]) - np.log(2) / 2
        logs["vs"] = np.where(logs["vs"] > ceiling, ceiling, logs["vs"])
        return {curve: logs[curve].clip(*np.log(_LIMITS[curve])) for curve in found}


def simulated(
    table: LogTable, curve: str, found: Prediction, count: int, generator: np.random.Generator
) -> np.ndarray:
    """Errors are drawn in units of the half width, so they follow the rock."""
    logs = np.full((count, table.depth.size), np.nan, dtype=np.float32)
    if not (rows := np.isfinite(found.mean)).any():
        return logs
    mean, width = found.mean[rows], found.half_width[rows]
    misfit = None
    if curve in table.measured:
        misfit = np.broadcast_to((table.measured[curve][rows] - mean) / width, (count, mean.size))
    process = _unit_process(curve, count, _unit())
    logs[:, rows] = mean + width * np.add(
        *draw_errors(process, misfit, table.depth[rows], _BLOCK, generator)
    )
    return logs


def _unit_process(curve: str, count: int, size: float) -> ErrorProcess:
    ones = np.ones((count, 1))
    values = {
        f"{curve}_tail": (FREEDOM - 2) * ones,
        f"{curve}_correlation_length": _PERSISTENCE * ones,
    }
    offset, block, sample = size * _SHARES
    return ErrorProcess(curve, values, block * ones, offset * ones, None, sample)


@cache
def _unit() -> float:
    """The size of the process whose P90 is 1."""
    depth, generator = np.arange(0, 400, _BLOCK), np.random.default_rng(0)
    errors = np.add(*draw_errors(_unit_process("vp", 500, 1.0), None, depth, _BLOCK, generator))
    low, _, high = percentiles(errors.ravel())
    return float(2 / (high - low))
