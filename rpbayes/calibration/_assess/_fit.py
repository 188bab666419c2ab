"""How closely a calibration follows its own wells, and how much of that is physics."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from rpbayes._core import rms, side_by_side
from rpbayes._sampling import Sampler

from .._result import (
    Calibration,
    define,
    fit,
    is_from_logs,
    quantile_logs,
    simulate_sonic,
    simulate_well,
)
from .._simulate import log_physics, thin, with_discrepancy
from ._baselines import curve_of
from ._profiles import free_window_rms, median_constants, physics_rms
from ._scores import score
from ._validation import quick

logger = logging.getLogger("rpbayes")

_ATTRIBUTION_DRAWS = 60
# In percent. Physics with a smaller share of the fit, or a larger error, misfits.
_LEAST_SHARE, _LARGEST_RMS = 70, 8

type Scores = dict[str, dict[str, float]]


@dataclass
class FitAssessment:
    """Made by `assess_fit`. Each part is worked out when it is asked for."""

    calibration: Calibration
    seed: int

    @cached_property
    def _predicted(self) -> dict[str, tuple[xr.Dataset, Scores]]:
        found = side_by_side("checking the fit", self._predict, self.calibration.wells)
        return {
            name: (logs.assign_attrs(name=name), scores)
            for name, (logs, scores) in zip(self.calibration.design.wells, found, strict=True)
        }

    def _predict(self, well: xr.Dataset) -> tuple[xr.Dataset, Scores]:
        if is_from_logs(self.calibration):
            sonic = [curve for curve in ("vp", "vs") if curve in well]
            logged = np.isfinite([curve_of(well, curve) for curve in ("vp", "vs")]).any(axis=0)
            logs = simulate_sonic(self.calibration, well.drop_vars(sonic), logged, 300, self.seed)
        else:
            logs = simulate_well(self.calibration, well, self.sonic, 1000, self.seed)
        curves = [curve for curve in self.calibration.design.curves if curve in well]
        return quantile_logs(logs, well), {c: score(logs.curves[c], well[c].values) for c in curves}

    @property
    def sonic(self) -> list[str]:
        """The velocities that were calibrated on."""
        return [curve for curve in ("vp", "vs") if curve in self.calibration.design.curves]

    @property
    def predictions(self) -> list[xr.Dataset]:
        """Of each well, without its measured velocities."""
        return [prediction for prediction, _ in self._predicted.values()]

    @property
    def scores(self) -> dict[str, Scores]:
        """Of those predictions, by well and curve: the same scores as `validate` gives."""
        return {name: scores for name, (_, scores) in self._predicted.items()}

    def mean_score(self, curve: str, score: str) -> float:
        """Over the wells, each of which counts alike."""
        return float(np.nanmean([x[curve][score] for x in self.scores.values() if curve in x]))

    def physics_rms(self) -> dict[str, float]:
        """RMS error in percent of the physics at the posterior median, sample by sample."""
        return physics_rms(self.calibration, median_constants(self.calibration))

    def free_window_rms(self) -> dict[str, float]:
        """The same, with the constants fitted freely in each window of the `variation`."""
        return free_window_rms(self.calibration, self.seed)

    def physics_share(self) -> Scores:
        """For each curve, in percent: the physics' share of the predicted variation.

        Beside it are the RMS errors of the physics alone, and with the discrepancy.
        """
        found = {}
        for curve, (alone, part, total, measured) in self._parts.items():
            known = np.isfinite(measured + total + alone)
            alone, part, total, measured = (x[known] for x in (alone, part, total, measured))
            size = part.std() + (total - part).std()
            found[curve] = {
                "rms_physics": 100 * rms(np.exp(alone) / measured - 1),
                "rms_total": 100 * rms(np.exp(total) / measured - 1),
                "physics_share": 100 * float(part.std() / size) if size else 100.0,
            }
        return found

    @property
    def misfits(self) -> bool:
        """Whether the physics misses the data by so much that its constants are only effective."""
        if self.calibration.design.errors.kind != "log":
            return any(self.mean_score(curve, "rms") > _LARGEST_RMS for curve in self.sonic)
        shares = [
            x for curve, x in self.physics_share().items() if curve in (self.sonic or [curve])
        ]
        return any(
            x["physics_share"] < _LEAST_SHARE or x["rms_physics"] > _LARGEST_RMS for x in shares
        )

    @cached_property
    def _parts(self) -> dict[str, tuple[np.ndarray, ...]]:
        """By curve: the physics, its part in the fit, and the fit, as logarithms; and the log."""
        design, problem = self.calibration.design, self.calibration.problem
        if is_from_logs(self.calibration):
            return self._learned_parts()
        draws, generator = (
            thin(self.calibration.posterior, _ATTRIBUTION_DRAWS),
            np.random.default_rng(0),
        )
        physics = [log_physics(design, draws, well, generator) for well in problem.wells]
        totals = [
            with_discrepancy(design, draws, well, each, generator)
            for well, each in zip(problem.wells, physics, strict=True)
        ]
        found = {}
        for curve in design.curves:
            alone, total = (
                np.hstack([each[curve] for each in x]).mean(axis=0) for x in (physics, totals)
            )
            measured = np.concatenate(
                [w.measured.get(curve, np.nan * w.depth) for w in problem.wells]
            )
            found[curve] = (
                alone,
                (1 + np.mean(draws.get(f"{curve}_gain", 0.0))) * alone,
                total,
                measured,
            )
        return found  # type: ignore[return-value]

    def _learned_parts(self) -> dict[str, tuple[np.ndarray, ...]]:
        empirical, found = self.calibration._empirical, {}
        tables = [
            x.select(np.isfinite([x.measured[c] for c in x.measured if c != "density"]).any(axis=0))
            for x in empirical.tables
        ]
        fits = {"vp": [empirical.vp(table).mean for table in tables]}
        fits["vs"] = [
            empirical.vs(table, vp).mean for table, vp in zip(tables, fits["vp"], strict=True)
        ]
        for curve in self.sonic:
            alone = np.concatenate([table.physics[curve] for table in tables])
            measured = np.concatenate([x.measured.get(curve, np.nan * x.depth) for x in tables])
            found[curve] = alone, alone, np.concatenate(fits[curve]), np.exp(measured)
        return found  # type: ignore[return-value]

    def without_discrepancy(self, sampler: Sampler | None = None) -> Calibration:
        """A short calibration of the physics alone, to compare the constants with."""
        logger.info("Once more without the discrepancy, for comparison")
        wells, design = self.calibration.wells, self.calibration.design
        # Correlated errors would take over the discrepancy's job, and let the physics miss the
        # level.
        errors = design.errors.model_copy(update={"discrepancy": False, "depth_correlation": False})
        problem = define(wells, design.recipe, None, errors, design.input_errors, design.variation)
        settings = quick(sampler or self.calibration.record.sampler)
        return fit(wells, problem, settings, self.seed, bare=True)


def assess_fit(calibration: Calibration, *, seed: int = 0) -> FitAssessment:
    """How closely a calibration follows its own wells. For a blind test, use `validate`.

    Parameters
    ----------
    calibration
        From `calibrate`.
    seed
        The same seed gives the same figures.

    Returns
    -------
    FitAssessment
        With `predictions` of the wells and their `scores`, and the methods `physics_share`,
        `without_discrepancy`, `physics_rms` and `free_window_rms`.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> fit = rpbayes.assess_fit(calibration)
    >>> fit.scores["Synthetic A"]["vp"]["rms"] < 10
    True
    >>> sorted(fit.physics_share()["vp"])
    ['physics_share', 'rms_physics', 'rms_total']
    """
    return FitAssessment(calibration, seed)
