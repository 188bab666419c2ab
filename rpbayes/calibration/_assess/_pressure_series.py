"""Pressure dependence, from plugs that were each measured at several pressures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rpbayes._core import Remark, about, coverage_warnings, listed, public, warning
from rpbayes._sampling import Sampler
from rpbayes.errors import InputError

from .._model import CalibrationProblem
from .._recipes import ModelLike, RockModel, load_models
from .._result import Calibration, Options, Wells, as_list, calibrate, define, fit_warnings
from .._rock import LABELS, Expected, from_prior
from ._plug_series import PRESSURE, Series, regroup
from ._plug_validation import assess, deal_folds, hold_out, plain_average, tabulate, widened

_ERRORS = {"kind": "core", "well_offset": True}
_FEWEST_FOLDS = 3


@dataclass(frozen=True, repr=False)
class PressureFit:
    """Made by `pressure_series`, which describes the parts."""

    calibrations: dict[str, Calibration]
    constants: dict[str, pd.DataFrame]
    held_out: xr.Dataset
    scores: dict[str, dict[str, Any]]
    plain_average: dict[str, Any]
    best: dict[str, str]
    folds_converged: dict[str, bool]
    remarks: list[Remark]

    def __repr__(self) -> str:
        lines = [f"Best for the {part} of velocity: {name}" for part, name in self.best.items()]
        return "\n".join([*lines, *map(str, self.remarks)])


@public
def pressure_series(
    wells: Wells,
    models: ModelLike | Sequence[ModelLike] = ("vernik_kachanov", "soft_sand"),
    *,
    folds: int = 5,
    sampler: Options[Sampler] = None,
    seed: int = 0,
) -> PressureFit:
    """Calibrates pressure dependence on laboratory plugs, and scores it on plugs held out whole.

    Parameters
    ----------
    wells
        Tables from `read_well`, with effective pressure, porosity, and Vp or Vs. Rows with the
        same name, or the same depth, are one plug.
    models
        Models that follow pressure. To change one's constants, pass it through `load_model`.
    folds
        The number of groups in which plugs are held out; at least 3.
    sampler
        A `Sampler`, or a dictionary of its options.
    seed
        The same seed gives the same result.

    Returns
    -------
    PressureFit
        `calibrations`, `constants` and `scores` are by model. An interval in `constants` is the
        posterior's, or the jackknife's over folds if that is wider. `scores` is then by curve, and
        by ``"level"`` (a plug's mean velocity) or ``"change"`` (its rise with pressure), as is
        `plain_average`, which uses no physics. `best` names the best model for each of the two.
        `held_out` is a Dataset of every measurement and its blind P10, P50 and P90.

    Examples
    --------
    >>> import numpy as np, xarray as xr
    >>> porosity = np.repeat(np.linspace(0.05, 0.2, 6), 3)
    >>> pressure = np.tile([5.0, 20.0, 50.0], 6)
    >>> vp = 5.6 - 7 * porosity - 0.5 * np.exp(-0.1 * pressure)
    >>> curves = {"porosity": porosity, "effective_pressure": pressure, "vp": vp}
    >>> plugs = xr.Dataset(
    ...     {role: ("sample", values) for role, values in curves.items()},
    ...     {"sample": np.repeat(list("ABCDEF"), 3)},
    ... )
    >>> short = {"draws": 50, "tune": 100, "chains": 2, "retries": 0}
    >>> series = rpbayes.pressure_series(plugs, "vernik_kachanov", folds=3, sampler=short)
    >>> series.scores["vernik_kachanov"]["vp"]["change"]["count"]
    6
    """
    recipes = load_models(models)
    series = checked_series(as_list(wells), recipes, folds)
    groups = deal_folds(series, folds, seed)
    fits = {}
    results = {}
    for recipe in recipes:
        calibration = calibrate(series.plugs, recipe, errors=_ERRORS, sampler=sampler, seed=seed)
        results[recipe.name] = hold_out(calibration, series, groups, seed)
        fits[recipe.name] = _said_once(calibration)
    scores = {
        name: {curve: assess(series, curve, each.velocities[curve]) for curve in series.curves}
        for name, each in results.items()
    }
    best = {
        part: min(scores, key=lambda name: sum(x[part]["crps"] for x in scores[name].values()))
        for part in ("level", "change")
    }
    remarks = list(series.warnings)
    for part, name in best.items():
        for curve, each in scores[name].items():
            held = each[part]["coverage_percent"] / 100
            what = f"held-out plugs for the {part} of {LABELS[curve]}"
            warnings = coverage_warnings(held, what, independent_cases=each[part]["count"])
            remarks += about(fits[name].title, warnings)
    rough = (
        "the sampler did not settle with every group of plugs held out, so its scores are rough."
    )
    for name in (name for name, each in results.items() if not each.converged):
        remarks += about(fits[name].title, [warning("convergence", rough, "Raise `tune`.")])
    return PressureFit(
        calibrations=fits,
        constants={name: widened(fits[name], results[name].constants) for name in fits},
        held_out=tabulate(series, groups, results),
        scores=scores,
        plain_average={
            curve: assess(series, curve, plain_average(series, curve, groups))
            for curve in series.curves
        },
        best=best,
        folds_converged={name: each.converged for name, each in results.items()},
        remarks=[*remarks, *fit_warnings(fits.values(), fits[best["change"]])],
    )


def checked_series(wells: Sequence[xr.Dataset], recipes: Sequence[RockModel], folds: int) -> Series:
    """The plugs, once it is certain that every model can take them."""
    series = regroup(wells, recipes)
    if folds < _FEWEST_FOLDS:
        raise InputError(f"At least {_FEWEST_FOLDS} folds are needed", remedy="Raise `folds`")
    if folds > len(series.plugs):
        cause = f"{len(series.plugs)} plugs cannot fill {folds} folds"
        raise InputError(cause, remedy="Lower `folds`")
    lowest = min(pressure[0] for pressure in series.pressures)
    for recipe in recipes:
        try:
            problem = _tried(series.plugs, recipe)
        except InputError:
            if lowest > 0:
                raise
            # Any fault but the pressure is raised again by the same plugs under some load.
            loaded = [plug.assign({PRESSURE: plug[PRESSURE].clip(1.0)}) for plug in series.plugs]
            _tried(loaded, recipe)
            cause = f"The model '{recipe.name}' has no stiffness at a pressure of 0"
            raise InputError(cause, remedy="Leave out those rows, or that model") from None
        if problem.well_index.size < sum(pressure.size for pressure in series.pressures):
            cause = f"Some porosities are higher than the model '{recipe.name}' allows"
            raise InputError(cause, remedy="Raise its critical porosity, or leave those plugs out")
    return series


def _tried(plugs: Sequence[xr.Dataset], recipe: RockModel) -> CalibrationProblem:
    """The problem, once the physics has been evaluated on every plug."""
    problem = define(plugs, recipe, errors=_ERRORS)
    physics = Expected(problem.design, from_prior(problem.design, 1, np.random.default_rng(0)))
    for plug in problem.wells:
        physics.centre(plug)
    return problem


def _said_once(calibration: Calibration) -> Calibration:
    """With each remark made once for all the plugs, where it was made for each."""
    problem = calibration.problem
    notes = _grouped({plug.name: plug.notes for plug in problem.wells})
    warnings = _grouped({plug.name: plug.warnings for plug in problem.wells})
    changes = {
        "notes": (*problem.general_notes, *notes),
        "warnings": (*problem.general_warnings, *warnings),
    }
    record = calibration.record.model_copy(update=changes)
    return Calibration(calibration.data, calibration.wells, record, calibration.learned)


def _grouped(by_plug: dict[str, list[str]]) -> Iterator[str]:
    """Each text once, with the plugs that it is about, unless those are all."""
    for text in dict.fromkeys(chain.from_iterable(by_plug.values())):
        names = [name for name, texts in by_plug.items() if text in texts]
        yield text if len(names) == len(by_plug) else f"{listed(names)}: {text}"
