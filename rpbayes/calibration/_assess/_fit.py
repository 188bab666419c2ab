"""How closely a calibration follows its own wells, and how much of that is physics."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from rpbayes._core import rms, side_by_side
from rpbayes._sampling import Sampler

from .._result import Calibration
from ._baselines import curve_of
from ._profiles import free_window_rms, median_constants, physics_rms
from ._scores import SCORED_VALUES, score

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
        results = side_by_side("checking the fit", self._predict, self.calibration.wells)
        return {
            name: (logs.assign_attrs(name=name), scores)
            for name, (logs, scores) in zip(self.calibration.design.wells, results, strict=True)
        }

    def _predict(self, well: xr.Dataset) -> tuple[xr.Dataset, Scores]:
        rock = self.calibration.rock
        fitted = self.calibration.design.curves
        curves = [curve for curve in fitted if curve in well]
        logged = np.isfinite([curve_of(well, curve) for curve in curves]).any(axis=0)
        hidden = well.drop_vars(self.sonic, errors="ignore")
        prediction = rock.predict(hidden, curves=fitted, rows=logged, seed=self.seed)
        scores = {}
        for curve in curves:
            values = prediction.quantiles(curve, SCORED_VALUES, logged)
            scores[curve] = score(values, well[curve].values[logged])
        return prediction.to_dataset(well), scores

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
        return self._shares

    @cached_property
    def _shares(self) -> Scores:
        wells = self.calibration.problem.wells
        physics = self.calibration.rock.expected_logs("physics")
        shares = {}
        for curve in self.calibration.design.curves:
            measured = np.concatenate([well.curve(curve) for well in wells])
            pairs = zip(self.predictions, wells, strict=True)
            total = np.concatenate([x[f"{curve}_p50"].values[well.rows] for x, well in pairs])
            alone = physics[curve].to_numpy()
            known = np.isfinite(measured + total + alone)
            physical = np.log(alone[known]).std()
            empirical = np.log(total / alone)[known].std()
            share = float(physical / (physical + empirical)) if physical else 0.0
            shares[curve] = {
                "rms_physics": 100 * rms(alone[known] / measured[known] - 1),
                "rms_total": 100 * rms(total[known] / measured[known] - 1),
                "physics_share": 100 * share,
            }
        return shares

    @property
    def misfits(self) -> bool:
        """Whether the physics misses the data by so much that its constants are only effective."""
        if self.calibration.design.errors.kind != "log":
            return any(self.mean_score(curve, "rms") > _LARGEST_RMS for curve in self.sonic)
        shares = self.physics_share()
        return any(
            shares[curve]["physics_share"] < _LEAST_SHARE
            or shares[curve]["rms_physics"] > _LARGEST_RMS
            for curve in self.sonic or shares
        )

    def without_discrepancy(self, sampler: Sampler | None = None) -> Calibration:
        """The calibration of the physics alone.

        The constants are fitted before the discrepancy, so they are the same, and `sampler` has
        nothing to sample.
        """
        return self.calibration.without_discrepancy()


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
