"""Blind tests: calibrate without a well or a depth block, predict it, and score the prediction."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from rpbayes._core import (
    PERCENTS,
    Remark,
    Settings,
    block_numbers,
    coverage_warnings,
    group_folds,
    listing,
    logger,
    mean_difference,
    percentiles,
    public,
    sample_dimension,
    shared_log_groups,
    shared_log_notes,
    side_by_side,
    warning,
    with_remarks,
)
from rpbayes._sampling import Sampler
from rpbayes.errors import InputError

from .._model import EVALUATED, CalibrationProblem, ErrorModel, InputErrors, Variation, evaluated
from .._recipes import CURVES, DEFAULT_MODEL, ModelLike, RockModel, frame_of, load_models
from .._result import Calibration, Options, Wells, as_list, define, fit, ready_for
from ._baselines import BASELINES, curve_of, predict_baselines
from ._loo import best_weights
from ._scores import METRICS, SCORED_VALUES, relative_errors, score

STACK = "stack"
_FEWEST_SAMPLES = 3
# A plain predictor is clearly better if its RMS error is below this share of the model's.
_CLEARLY_BETTER = 0.85


@dataclass(frozen=True)
class Task:
    """Predict `curve` with the `hidden` curves out of sight, where `given` ones are measured."""

    title: str
    curve: str
    hidden: tuple[str, ...]
    given: tuple[str, ...] = ()

    def suits(self, recipe: RockModel) -> bool:
        frame = frame_of(recipe)
        return self.curve in frame.predicts and not set(frame.needs) & set(self.hidden)


TASKS = {
    "vp": Task("Vp, no sonic", "vp", ("vp", "vs")),
    "vs": Task("Vs, no sonic", "vs", ("vp", "vs")),
    "vs_given_vp": Task("Vs given Vp", "vs", ("vs",), ("vp",)),
    "density": Task("Density", "density", ("density",)),
}


class Scheme(Settings):
    """What is left out: each well in turn, or each of `folds` depth blocks of every well.

    "auto" leaves out wells if every velocity is measured in at least two. With raw logs, one
    velocity is enough.
    """

    leave_out: Literal["auto", "wells", "blocks"] = "auto"
    folds: int = Field(default=5, ge=2, le=50)


type Fold = dict[int, np.ndarray]
"""For each well with something left out, which of its rows."""


def plan_blind_test(
    wells: Sequence[xr.Dataset], problems: Sequence[CalibrationProblem], scheme: Scheme
) -> tuple[str, list[Fold], list[str]]:
    """What is left out, the folds, and the tasks. Wells that share a log count as one."""
    recipes = [problem.design.recipe for problem in problems]
    groups = shared_log_groups(wells)
    counts = {
        curve: np.unique(groups[[np.isfinite(curve_of(well, curve)).any() for well in wells]]).size
        for curve in CURVES
    }
    tasks = [
        name
        for name, task in TASKS.items()
        if all(counts[c] for c in (task.curve, *task.given)) and any(map(task.suits, recipes))
    ]
    common = [name for name in tasks if all(map(TASKS[name].suits, recipes))]
    if not common:
        cause = "The models predict no curve in common, so cannot be ranked"
        raise InputError(cause, remedy="Calibrate them in separate studies")
    if common != ["density"]:
        tasks = [name for name in tasks if name != "density"]
    shared = [name for name in tasks if counts[TASKS[name].curve] > 1]
    raw = all(problem.from_raw_logs for problem in problems)
    by_wells = scheme.leave_out == "wells" or (scheme.leave_out == "auto" and raw)
    if by_wells and set(shared) & set(common):
        # Shear in a single well must not keep Vp from being tested on whole wells.
        tasks = shared
    enough = tasks == shared
    if scheme.leave_out == "wells" and not enough:
        cause = (
            "Wells can be left out only if a velocity is measured in at least two that share no log"
        )
        raise InputError(cause, remedy='Set leave_out = "blocks"')
    members = [np.flatnonzero(fold).tolist() for fold in group_folds(groups)]
    sizes = [well.sizes[sample_dimension(well)] for well in wells]
    if enough and scheme.leave_out != "blocks":
        return "wells", [{i: np.ones(sizes[i], dtype=bool) for i in x} for x in members], tasks
    folds: list[Fold] = [{} for _ in range(scheme.folds)]
    for indices in members:
        # Blocks share out the samples with a velocity, which often cover less than density does.
        scored = {}
        for index in indices:
            inputs = problems[0].wells[index]
            curves = [curve_of(wells[index], TASKS[name].curve)[inputs.rows] for name in tasks]
            scored[index] = inputs.select(np.isfinite(curves).any(axis=0))
        depths = np.unique(np.concatenate([inputs.depth for inputs in scored.values()]))
        if depths.size < scheme.folds:
            continue
        numbers = block_numbers(depths.size, scheme.folds)
        for index, inputs in scored.items():
            blocks = numbers[np.searchsorted(depths, inputs.depth)]
            for number in np.unique(blocks):
                rows = inputs.rows[blocks == number]
                every = np.arange(sizes[index])
                folds[number][index] = (every >= rows.min()) & (every <= rows.max())
    if not folds[0]:
        raise InputError(f"No well has {scheme.folds} samples", remedy="Use fewer folds")
    return "blocks", folds, tasks


def _hide(well: xr.Dataset, curves: Sequence[str], rows: np.ndarray) -> xr.Dataset:
    shown = xr.DataArray(~rows, dims=sample_dimension(well))
    return well.assign({curve: well[curve].where(shown) for curve in curves if curve in well})


@public
def validate(
    wells: Wells,
    models: ModelLike | Sequence[ModelLike] = DEFAULT_MODEL,
    *,
    leave_out: Literal["auto", "wells", "blocks"] = "auto",
    folds: int = 5,
    errors: Options[ErrorModel] = None,
    input_errors: Options[InputErrors] = None,
    variation: Options[Variation] = None,
    sampler: Options[Sampler] = None,
    seed: int = 0,
    scheduler: str | None = None,
) -> xr.Dataset:
    """Scores models on data that they were not calibrated on, then ranks and stacks them.

    It warns if the best model's intervals do not hold, or if a plain predictor clearly beats it.

    Parameters
    ----------
    wells
        From `read_well`.
    models
        One or several, each as for `calibrate`. To change one's constants, pass it through
        `load_model`.
    leave_out
        ``"wells"``, each in turn, or depth ``"blocks"``. ``"auto"`` leaves out wells if every
        velocity is measured in at least two. Wells that share a stretch of log, as copies and
        sidetracks do, are left out together.
    folds
        The number of depth blocks.
    errors, input_errors, variation, sampler, seed
        As for `calibrate`.
    scheduler
        The address of a Dask scheduler. The folds and models then run on its workers, and otherwise
        on this machine's cores. The result is the same.

    Returns
    -------
    xarray.Dataset
        `rms`, `bias`, `crps`, `coverage_percent` (all in percent), `correlation` and `count` are
        by predictor, task and well. `mean_rms` and the like are their means, in which each well
        counts alike. Predictors are the models, their stack, and plain regressions fitted beside
        them. `weight` lists the models best first by CRPS, and `prediction` holds the blind P10,
        P50 and P90.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> blind = rpbayes.validate(wells, "krief", sampler=short)
    >>> float(blind["mean_rms"].sel(predictor="krief", task="vs_given_vp")) < 10
    True
    """
    wells = as_list(wells)
    recipes = load_models(models)
    pose = partial(define, errors=errors, input_errors=input_errors, variation=variation)
    for recipe in recipes:
        wells = ready_for(recipe, wells, scheduler)
    problems = [pose(wells, recipe) for recipe in recipes]
    scheme = Scheme.parse({"leave_out": leave_out, "folds": folds})
    kind, held, tasks = plan_blind_test(wells, problems, scheme)
    settings = quick(Sampler.parse(sampler or {}, at="sampler"))
    # Only rows that can be scored are kept: most of a well may have no porosity, or no sonic.
    rows = [
        np.unique(np.concatenate([p.wells[i].rows for p in problems])) for i in range(len(wells))
    ]
    raw = all(problem.from_raw_logs for problem in problems)
    if raw:
        wells = [evaluated(well) for well in wells]
        # Most of a prediction from raw logs is learned after the constants, from their mean.
        brief = {"tune": min(settings.tune, 200), "draws": min(settings.draws, 200)}
        settings = settings.model_copy(update=brief)
        rows = [
            np.flatnonzero(np.isfinite([curve_of(well, c) for c in ("vp", "vs")]).any(axis=0))
            for well in wells
        ]
    starts = np.cumsum([0, *(each.size for each in rows)])
    draws: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    logger.info("Blind test, leaving out %d %s in turn", len(held), kind)
    test = _BlindTest(wells, rows, tasks, pose, settings, seed, interpreted=not raw)
    # The plain predictors are quick, so they come last and fill the gaps.
    parts = [(fold, recipe) for group in (recipes, [None]) for fold in held for recipe in group]
    warnings: list[Remark] = []
    results = side_by_side("blind test", test, parts, scheduler)
    for (fold, _), (answers, fold_warnings) in zip(parts, results, strict=True):
        warnings += fold_warnings
        for task, name, index, values in answers:
            if name not in draws[task]:
                draws[task][name] = np.full((len(values), starts[-1]), np.nan, np.float32)
            draws[task][name][:, starts[index] + np.flatnonzero(fold[index][rows[index]])] = values

    def joined(role: str) -> np.ndarray:
        by_well = [curve_of(well, role)[own] for well, own in zip(wells, rows, strict=True)]
        return np.concatenate(by_well)

    measured = {}
    for task in tasks:
        # Every predictor is scored on the same samples.
        # A textbook trend has no answer in the slowest rock, which is no reason to leave that out.
        needed = [joined(curve) for curve in TASKS[task].given]
        for name, values in draws[task].items():
            if not (raw and name in BASELINES):
                needed.append(percentiles(values, rank="nearest")[1])
        scored = np.isfinite(needed).all(axis=0)
        measured[task] = np.where(scored, joined(TASKS[task].curve), np.nan)
    owner = np.repeat(np.arange(len(wells)), np.diff(starts))
    weights = _stack(draws, measured, owner, [recipe.name for recipe in recipes])
    result = _tabulate(draws, measured, owner, problems[0].design.wells, weights)
    result.coords["depth"] = ("sample", joined("depth"), {"units": "m"})
    result = result.assign_attrs(leave_out=kind, folds=len(held))
    together = shared_log_notes(problems[0].design.wells, shared_log_groups(wells))
    return with_remarks(result, [*together, *blind_warnings(result), *warnings])


def blind_warnings(result: xr.Dataset) -> list[Remark]:
    """Of the best model."""
    best = str(result["model"].values[0])
    warnings = []
    errors = result["mean_rms"].to_pandas()
    rival = errors[errors.index.isin(BASELINES)].min()
    if beaten := [t for t in errors if rival[t] < _CLEARLY_BETTER * errors.loc[best, t]]:
        names = listing([f"'{TASKS[task].title}'" for task in beaten])
        text = f"In the blind test a plain predictor is clearly better for {names}."
        warnings.append(warning("plain_predictor", text, subject=best))
    for task, held in result["mean_coverage_percent"].sel(predictor=best).to_series().items():
        what = f"the measurements in the blind test '{TASKS[str(task)].title}'"
        warnings += coverage_warnings(held / 100, what, subject=best)
    return warnings


def quick(settings: Sampler) -> Sampler:
    """For a side calculation, which needs percentiles to a few percent of their interval."""
    changes = {"chains": 2, "draws": min(settings.draws, 400), "retries": 0}
    return settings.model_copy(update=changes)


type _Answer = tuple[str, str, int, np.ndarray]
"""A task, a predictor, a well, and the draws along it."""


@dataclass(frozen=True)
class _BlindTest:
    """The work on one fold, in a form that can be sent to a worker. `rows` can be scored."""

    wells: Sequence[xr.Dataset]
    rows: Sequence[np.ndarray]
    tasks: Sequence[str]
    pose: Callable[[Wells, RockModel], CalibrationProblem]
    settings: Sampler
    seed: int
    interpreted: bool

    def __call__(self, part: tuple[Fold, RockModel | None]) -> tuple[list[_Answer], list[Remark]]:
        """With no model, it is the plain predictors' turn. Only the rows left out are given."""
        fold, recipe = part
        training = [
            _hide(well, CURVES, fold[i]) if i in fold else well
            for i, well in enumerate(self.wells)
            if not (i in fold and fold[i].all())
        ]
        if recipe is None:
            return list(self._plain(training, fold)), []
        problem = self.pose(training, recipe)
        curves = sorted({"vp", *(TASKS[name].curve for name in self.tasks)})
        calibration = fit(training, problem, self.settings, self.seed, bare=True, curves=curves)
        answers = list(self._modelled(calibration, fold))
        if calibration.diagnostics.roughly_converged:
            return answers, []
        text = f"A blind test of {recipe.name} did not converge, so its scores are rough."
        return answers, [warning("convergence", text, subject=recipe.name)]

    def _modelled(self, calibration: Calibration, fold: Fold) -> Iterator[_Answer]:
        for index, rows in fold.items():
            well = self.wells[index]
            wanted = rows & np.isin(np.arange(rows.size), self.rows[index])
            by_hidden: dict[tuple[str, ...], dict[str, str]] = defaultdict(dict)
            for name in self.tasks:
                task = TASKS[name]
                if task.suits(calibration.recipe) and _answerable(well, task, rows):
                    by_hidden[task.hidden][name] = task.curve
            for hidden, asked in by_hidden.items():
                prediction = calibration.rock.predict(
                    _hide(well, hidden, rows), curves=[*asked.values()], rows=wanted, seed=self.seed
                )
                for name, curve in asked.items():
                    values = prediction.quantiles(curve, SCORED_VALUES, wanted)
                    yield name, calibration.recipe.name, index, values

    def _plain(self, training: Sequence[xr.Dataset], fold: Fold) -> Iterator[_Answer]:
        for name in self.tasks:
            task = TASKS[name]
            for index, rows in fold.items():
                well = self.wells[index]
                if not _answerable(well, task, rows):
                    continue
                plain = predict_baselines(
                    training, well, task.curve, task.given, self.seed, interpreted=self.interpreted
                )
                scored = self.rows[index][rows[self.rows[index]]]
                yield from ((name, key, index, x[None, scored]) for key, x in plain.items())


def _answerable(well: xr.Dataset, task: Task, rows: np.ndarray) -> bool:
    inputs = () if EVALUATED + "porosity" in well else ("porosity",)
    needed = [curve_of(well, role) for role in (*inputs, task.curve, *task.given)]
    return bool((np.isfinite(needed).all(axis=0) & rows).any())


def _stack(
    draws: dict[str, dict[str, np.ndarray]],
    measured: dict[str, np.ndarray],
    owner: np.ndarray,
    names: list[str],
) -> dict[str, float]:
    """Weights that minimise the blind CRPS of the mixture, best model first. Adds its draws.

    With X and X' drawn from the mixture, CRPS = E|X - y| - E|X - X'| / 2: quadratic in the weights.
    """
    if len(names) == 1:
        return {names[0]: 1.0}
    common = [task for task in measured if set(names) <= set(draws[task])]
    miss = np.zeros(len(names))
    apart = np.zeros((len(names), len(names)))
    for task in common:
        known = np.isfinite(measured[task])
        for well in np.unique(owner[known]):
            rows = known & (owner == well)
            errors = [relative_errors(draws[task][n][:, rows], measured[task][rows]) for n in names]
            miss += [np.abs(error).mean() for error in errors]
            # Two values of an even mixture of a and b are one of each half of the time.
            mixed = np.array([[mean_difference(np.vstack([a, b])) for b in errors] for a in errors])
            apart += 2 * mixed - (np.diag(mixed) + np.diag(mixed)[:, None]) / 2
    weights = best_weights(lambda w: 100 * (w @ miss - w @ apart @ w / 2), len(names))
    counts = np.diff(np.round(np.cumsum([0, *weights]) * SCORED_VALUES)).astype(int)
    chosen = [((np.arange(n) + 0.5) * SCORED_VALUES / max(n, 1)).astype(int) for n in counts]
    for task in common:
        members = [draws[task][name][rows] for name, rows in zip(names, chosen, strict=True)]
        draws[task][STACK] = np.vstack(members)
    return {names[i]: float(weights[i]) for i in np.argsort(miss - np.diag(apart) / 2)}


def _tabulate(
    draws: dict[str, dict[str, np.ndarray]],
    measured: dict[str, np.ndarray],
    owner: np.ndarray,
    wells: Sequence[str],
    weights: dict[str, float],
) -> xr.Dataset:
    tasks = [task for task in measured if np.isfinite(measured[task]).sum() >= _FEWEST_SAMPLES]
    if not tasks:
        raise InputError("Too few samples could be predicted blind", remedy="Add wells or samples")
    names = [n for n in (*weights, STACK, *BASELINES) if any(n in draws[task] for task in tasks)]
    scores = np.full((len(METRICS), len(names), len(tasks), len(wells)), np.nan)
    bands = np.full((len(names), len(tasks), 3, owner.size), np.nan, dtype=np.float32)
    for i, j in np.ndindex(len(names), len(tasks)):
        values = draws[tasks[j]].get(names[i])
        if values is None:
            continue
        bands[i, j] = percentiles(values, rank="nearest")
        for k in range(len(wells)):
            in_well = score(values[:, owner == k], measured[tasks[j]][owner == k])
            scores[:, i, j, k] = [in_well[metric] for metric in METRICS]
    units = {"correlation": "1", "count": "1"}
    variables: dict[str, Any] = {
        metric: (("predictor", "task", "well"), values, {"units": units.get(metric, "%")})
        for metric, values in zip(METRICS, scores, strict=True)
    }
    unit = {"units": "g/cc" if tasks == ["density"] else "km/s"}
    variables["prediction"] = (("predictor", "task", "percentile", "sample"), bands, unit)
    variables["measured"] = (("task", "sample"), [measured[task] for task in tasks], unit)
    variables["weight"] = ("model", list(weights.values()), {"units": "1"})
    result = xr.Dataset(variables).assign_coords(
        predictor=names,
        task=tasks,
        well=list(wells),
        model=list(weights),
        percentile=list(PERCENTS),
        sample_well=("sample", np.array(wells)[owner]),
    )
    means = result[list(METRICS)].drop_vars("count").mean("well", keep_attrs=True)
    return result.assign({f"mean_{metric}": values for metric, values in means.items()})
