"""The term in the raw logs, which only a well can supply, and the logs that it predicts.

Each curve has a regression for samples with the rock's inputs, and one for samples without. Vs
comes by way of Vp, measured or predicted, since that link carries over between wells best.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from .._model import Design
from .._recipes import frame_of
from ._along_well import conditioned
from ._regression import Curve, Regression, Start, expectation, fit_regression
from ._smoothness import Smoothness, prior_for
from ._stored import Learned
from ._table import RAW_LOGS, ROCK_COLUMNS, LogTable

type Split = Callable[[list[LogTable | None]], tuple[list[LogTable], list[np.ndarray], bool]]
"""From a table or None for each well: stretches, their folds, and whether they are of one well."""

_FEWEST_SAMPLES = 24
# A few stray samples make no test of their own.
_FEWEST_IN_WELL = 12
# Half of P10-P90 for a curve that no calibration well measured, as a logarithm.
_ASSUMED = {"vp": 0.15, "vs": 0.12, "density": 0.05}
# However strange the logs, the density of a sediment is known to within this, as a logarithm.
_WIDEST_DENSITY = 0.2
# A measured Vp this much faster than the rock's, as a logarithm, shows a washout.
_WASHOUT = 0.4
# The change in ln Vp over which the slope of ln Vs is taken, and the limits of that slope.
_NUDGE = 0.1
_SLOPES = (0.5, 2.5)
_ROWS_AT_ONCE = 2000
_NORMAL_P90 = float(special.ndtri(0.9))
_WITHOUT_POROSITY = ("gamma_ray", "resistivity")


def starts_of(design: Design, curve: str) -> tuple[Start, ...]:
    """What a curve may be predicted from, the best first."""
    if curve not in frame_of(design.recipe).predicts:
        return ()
    if curve == "vs":
        lone = "vs" in design.curves and "vp" not in (*design.curves, *design.inputs)
        return ("rock",) if lone else ("rock_and_vp", "vp")
    if not design.recipe.raw_logs:
        return ("rock",)
    # The evaluation has read the density, so the rock is no prediction of it.
    return ("rock", "depth") if curve == "vp" else ("vp", "depth")


def _inputs(curve: str, start: Start) -> list[str]:
    logs = [name for name in RAW_LOGS if name != curve]
    if curve != "density" and start in ("vp", "depth"):
        logs = list(_WITHOUT_POROSITY)
    if start in ("rock_and_vp", "vp"):
        logs.append("vp")
    if start in ("rock", "rock_and_vp"):
        logs += ROCK_COLUMNS
    return [*logs, "depth"] if curve == "density" else [*logs, "gamma_ray_index", "depth"]


def washed_out(table: LogTable) -> np.ndarray:
    """Where the measured Vp contradicts the porosity."""
    return table.measured.get("vp", table["rock_vp"]) - table["rock_vp"] > _WASHOUT


def _can_start(table: LogTable, curve: str, start: Start, inputs: Sequence[str]) -> np.ndarray:
    if start == "rock":
        return table.has(f"rock_{curve}")
    if start == "rock_and_vp":
        return table.has("rock_vs") & table.has("vp") & ~washed_out(table)
    if start == "vp":
        return table.has("vp")
    return table.has("", *(name for name in inputs if name in RAW_LOGS))


class LogTerm(Learned):
    """`deviated` says whether any calibration well has a vertical depth far from its measured one,
    and `single` whether they are all one well or copies of it.
    """

    prior: Smoothness
    regressions: tuple[Regression, ...]
    deviated: bool
    single: bool

    @classmethod
    def fit(
        cls, design: Design, tables: Sequence[LogTable], split: Split, curves: Sequence[str]
    ) -> LogTerm:
        prior = prior_for(design)
        regressions = []
        wanted = [(curve, start) for curve in curves for start in starts_of(design, curve)]
        for curve, start in wanted:
            inputs = _inputs(curve, start)
            kept = []
            for table in tables:
                rows = _can_start(table, curve, start, inputs)
                rows &= np.isfinite(table.measured.get(curve, np.nan))
                kept.append(table.select(rows) if rows.sum() >= _FEWEST_IN_WELL else None)
            if sum(table.depth.size for table in kept if table) >= _FEWEST_SAMPLES:
                regressions.append(fit_regression(curve, start, inputs, *split(kept), prior))
        deviated = any(table.deviated for table in tables)
        single = split(list(tables))[2]
        return cls(prior=prior, regressions=tuple(regressions), deviated=deviated, single=single)

    def in_own_well(self) -> LogTerm:
        """Without the allowance for how another well may differ from a lone calibration well."""
        regressions = []
        for regression in self.regressions:
            assert regression.errors is not None
            errors = regression.errors.model_copy(update={"between_wells": 0.0})
            regressions.append(regression.model_copy(update={"errors": errors}))
        return self.model_copy(update={"regressions": tuple(regressions)})

    def curve(self, design: Design, table: LogTable, curve: str) -> Curve:
        """Each sample from the best start that it has. Vs is as if the column `vp` were exact."""
        result = Curve(*np.full((2, table.depth.size), np.nan))
        fitted = {each.start: each for each in self.regressions if each.curve == curve}
        for start in starts_of(design, curve):
            regression = fitted.get(start)
            inputs = regression.basis.inputs if regression else ()
            pending = _can_start(table, curve, start, inputs) & np.isnan(result.mean)
            rows = np.flatnonzero(pending)
            if rows.size and not fitted:
                result.mean[rows] = expectation(table.select(rows), curve, start, self.prior)
                result.half_width[rows] = _ASSUMED[curve]
                result.assumed = True
            if regression is None or not rows.size:
                continue
            for part in np.array_split(rows, math.ceil(rows.size / _ROWS_AT_ONCE)):
                estimate = regression(table.select(part))
                result.mean[part] = estimate.mean
                result.half_width[part] = estimate.half_width
                for name, marks in estimate.outside.items():
                    result.outside.setdefault(name, np.zeros_like(pending))[part] = marks
            if start.startswith("rock"):
                spread = table["rock_sd_ratio" if start == "rock_and_vp" else f"rock_sd_{curve}"]
                from_constants = _NORMAL_P90 * np.nan_to_num(spread[rows])
                result.half_width[rows] = np.hypot(result.half_width[rows], from_constants)
        return result

    def predict(self, design: Design, table: LogTable, curves: Sequence[str]) -> dict[str, Curve]:
        """Part of a curve fixes the well's level for the rest, and each velocity informs the other.

        No curve is conditioned on its own value at the same depth.
        """
        results = {}
        if "vp" in curves or "vs" in curves:
            results["vp"] = _with_level(table, "vp", self.curve(design, table, "vp"))
        if "vs" in curves:
            results["vs"] = self._shear(design, table, results["vp"])
        if "density" in curves:
            # The other logs cannot tell gas sand from tight rock, but the neighbours' density can.
            density = self.curve(design, table, "density")
            density = _with_level(table, "density", density, everywhere=design.recipe.raw_logs)
            density.half_width = density.half_width.clip(max=_WIDEST_DENSITY)
            results["density"] = density
        return {curve: results[curve] for curve in curves}

    def _shear(self, design: Design, table: LogTable, vp: Curve) -> Curve:
        """Where Vp is not measured Vs inherits its error, and a measured Vs then improves `vp`."""
        lacking = ~table.has("vp") & np.isfinite(vp.mean)
        filled = np.where(lacking, vp.mean, table["vp"])
        shear = self.curve(design, table.with_log("vp", filled), "vs")
        inherited = np.zeros(filled.size)
        if lacking.any():
            nudged = np.where(lacking, filled + _NUDGE, filled)
            faster = table.with_log("vp", nudged).select(lacking)
            slope = (self.curve(design, faster, "vs").mean - shear.mean[lacking]) / _NUDGE
            if starts_of(design, "vs") != ("rock",):
                inherited[lacking] = slope.clip(*_SLOPES) * vp.half_width[lacking]
        shear.half_width = np.hypot(shear.half_width, inherited)
        misfit = table.measured.get("vs", np.nan) - shear.mean
        informed = lacking & np.isfinite(misfit)
        correlation = np.where(informed, inherited / shear.half_width, 0.0)
        vp.mean = vp.mean + correlation * vp.half_width * np.nan_to_num(misfit / shear.half_width)
        vp.half_width = vp.half_width * np.sqrt(1 - correlation**2)
        return _with_level(table, "vs", shear)


def _with_level(table: LogTable, name: str, curve: Curve, everywhere: bool = False) -> Curve:
    if name in table.measured:
        misfit = (table.measured[name] - curve.mean) / curve.half_width
        shift, share = conditioned(misfit, table.depth, everywhere)
        curve.mean = curve.mean + shift * curve.half_width
        curve.half_width = share * curve.half_width
    return curve
