"""Sand-shale wells: Vs carried from one well, rock models compared, and fluid substitution.

After the Gulf of Mexico study in Rev. Téc. Ing. Univ. Zulia 43(1), 2020.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from rpbayes._core import Remark, Settings, about, bias, coverage_warnings, percentiles, public
from rpbayes.calibration import (
    CURVES,
    SCORED_VALUES,
    Calibration,
    ErrorModel,
    Logs,
    RockModel,
    Sampler,
    convergence_warnings,
    define,
    fit,
    frame_of,
    load_model,
    predict_well,
    prior_rock,
    refuse,
    score,
    well_name,
)
from rpbayes.errors import InputError, suggest
from rpbayes.wells import LITHOTYPES, has

from ._results import own_warnings
from ._shear import PUBLISHED_LINES, as_constants, shear_lines
from ._substitution import FluidCase, Fraction, Substitution, substitution_draws

_POROUS_SANDS = [LITHOTYPES.index(name) for name in ("water sand", "hydrocarbon sand")]
# Inclusion models are slow to evaluate, and only the median of their physics is needed.
_PHYSICS_DRAWS = 21
# The kinds of warning that a substitution would only repeat.
_OF_PREDICTED_VS = ("extrapolation", "uncalibrated")
_LEVELLED = {"well_offset": False, "depth_correlation": False}


class ShalySandOptions(Settings):
    shear_well: str
    saturations: tuple[Fraction, ...] = Field((0.2, 0.5, 0.8), min_length=1)
    errors: ErrorModel = ErrorModel()
    sampler: Sampler = Sampler()


@dataclass
class SandWell:
    """One well, and what the workflow finds in it.

    `seen` is what a calibration may see of `logs`: only the shear well keeps its Vs. `vs` is the
    predicted Vs, `modelled` the curves of each model's physics alone, and `substituted` the logs
    at each new water saturation.
    """

    logs: xr.Dataset
    seen: xr.Dataset
    evaluation: xr.Dataset
    calibrated: bool
    shear: bool
    vs: xr.Dataset = field(default_factory=xr.Dataset)
    modelled: dict[str, Logs] = field(default_factory=dict)
    substituted: dict[float, xr.Dataset] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return well_name(self.logs)

    @property
    def lithotype(self) -> np.ndarray:
        return self.evaluation["lithotype"].values


@dataclass(repr=False)
class ShalySand:
    """What `shaly_sand` returns, which describes it."""

    wells: list[SandWell]
    shear_model: str
    calibrations: dict[str, Calibration] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)

    def __repr__(self) -> str:
        names = ", ".join(well.name for well in self.wells)
        return "\n".join(
            [f"Shaly sands in {names}; {self.best} fits best", *map(str, self.remarks)]
        )

    @property
    def best(self) -> str:
        return self.summary["models"]["best"]

    @cached_property
    def physics(self) -> dict[str, Calibration]:
        return {name: each.without_discrepancy() for name, each in self.calibrations.items()}

    @property
    def titles(self) -> dict[str, str]:
        return {name: each.title for name, each in self.calibrations.items()}


@public
def shaly_sand(
    wells: Sequence[xr.Dataset],
    evaluations: Sequence[xr.Dataset | None],
    *,
    shear_well: str,
    blind: Sequence[xr.Dataset] = (),
    models: Sequence[str | RockModel] = ("xu_white", "self_consistent"),
    shear_model: str | RockModel = "greenberg_castagna",
    hydrocarbon: Literal["unknown", "oil", "gas"] | None = None,
    saturations: Sequence[float] = (0.2, 0.5, 0.8),
    errors: ErrorModel | Mapping[str, Any] | None = None,
    sampler: Sampler | Mapping[str, Any] | None = None,
    predictive_checks: bool = True,
    seed: int = 0,
) -> ShalySand:
    """Carries Vs from one well to the others, compares rock models, and substitutes fluids.

    Each model is fitted once. It predicts with bands, and its physics alone gives the trends and
    the comparison. The one whose physics has the least error in Vp gives the minerals and fluids
    for substitution.

    Parameters
    ----------
    wells
        The wells to calibrate on, from `wells.with_evaluation`. Each needs Vp and density.
    evaluations
        From `wells.evaluate_logs`: one for each of `wells`, then one for each of `blind`.
    shear_well
        The name of the only well whose Vs is calibrated on. Any other Vs is only scored against.
    blind
        Further wells, which are predicted and scored but not calibrated on.
    models
        The models to compare, by name or from `load_model`. Each must give Vp, Vs and density.
    shear_model
        Greenberg-Castagna's. Give it from `load_model` to change its constants.
    hydrocarbon
        What the wells hold, and what is substituted. By default, what each model says.
    saturations
        The new water saturations of the effective pores, in water and hydrocarbon sands.
    errors, sampler
        As for `calibrate`.
    predictive_checks
        False leaves ArviZ's predictive groups out of the calibrations, which saves time.
    seed
        Of every random draw.

    Returns
    -------
    ShalySand
        `summary` holds the trends and scores under "shear", "models" and "substitution", as a
        study's summary.json does. Each of `wells` has `vs`, the predicted Vs, and `substituted`,
        the logs by saturation. `calibrations` holds each model by name, and `physics` the same
        without its discrepancy. `best` names the chosen model, and `remarks` lists the warnings.

    Examples
    --------
    After ``rpbayes example shaly_sand sands``, with a quick model and a short run:

    >>> raw = [rpbayes.read_well(f"sands/{name}.las") for name in ("alpha", "bravo")]
    >>> evaluations = [rpbayes.wells.evaluate_logs(well) for well in raw]
    >>> alpha, bravo = map(rpbayes.wells.with_evaluation, raw, evaluations)
    >>> result = rpbayes.shaly_sand(
    ...     [alpha], evaluations, blind=[bravo], shear_well="Alpha", models=["krief"],
    ...     hydrocarbon="oil", errors={"block": 15},
    ...     sampler={"draws": 50, "tune": 100, "chains": 2, "retries": 0},
    ... )
    >>> result.best, result.wells[1].vs["vs_p50"].units, list(result.wells[1].substituted)
    ('krief', 'km/s', [0.2, 0.5, 0.8])
    """
    given = {"shear_well": shear_well, "saturations": saturations}
    options = ShalySandOptions.parse(given | {"errors": errors or {}, "sampler": sampler or {}})
    changes: dict[str, Any] = {"hydrocarbon": hydrocarbon} if hydrocarbon else {}
    names = [models] if isinstance(models, str) else models
    recipes = [load_model(model, **changes) for model in (*names, shear_model)]
    result = ShalySand(sand_wells(wells, blind, evaluations, recipes, options), recipes[-1].name)
    for recipe in recipes:
        training = _training(result.wells, recipe is recipes[-1])
        # Offsets and persistent errors would absorb the level that an inclusion model misses. A
        # shear trend has an intercept for that.
        defaults = {} if recipe is recipes[-1] else _LEVELLED
        parts = defaults | options.errors.model_dump(exclude_none=True)
        problem = define(training, recipe, errors=parts)
        calibration = fit(training, problem, options.sampler, seed, bare=not predictive_checks)
        result.calibrations[recipe.name] = calibration
        result.remarks += about(calibration.title, convergence_warnings(calibration))
        result.remarks += own_warnings(calibration)
    _carry_shear(result, seed)
    _compare(result, seed)
    _substitute(result, options.saturations, seed)
    result.remarks = list(dict.fromkeys(result.remarks))
    return result


def sand_wells(
    wells: Sequence[xr.Dataset],
    blind: Sequence[xr.Dataset],
    evaluations: Sequence[xr.Dataset | None],
    recipes: Sequence[RockModel],
    options: ShalySandOptions,
) -> list[SandWell]:
    """Finds every fault that needs no sampling. The last recipe is the shear model."""
    if isinstance(wells, xr.Dataset) or len(evaluations) != len(wells) + len(blind):
        remedy = "Give lists, with the evaluations of `wells` and then those of `blind`"
        raise InputError("There must be one evaluation for each well", remedy=remedy)
    if len({recipe.name for recipe in recipes}) < max(len(recipes), 2):
        raise InputError("`models` is empty or repeats a name", remedy="List each model once")
    names, source = [well_name(well) for well in (*wells, *blind)], options.shear_well
    if source not in names:
        raise InputError(f"There is no well '{source}'", remedy=suggest(source, names))
    if names.count(source) > 1:
        raise InputError(f"Several wells are called '{source}'", remedy="Give each its own `name`")
    if (shear := names.index(source)) >= len(wells):
        cause = f"The shear well '{source}' is blind (calibrate = false)"
        raise InputError(cause, remedy="Calibrate on it, or name another shear_well")
    if not has(wells[shear], "vs"):
        raise refuse(wells[shear], "The shear well has no Vs", "Name another shear_well")
    sands = []
    for index, (well, evaluation) in enumerate(zip((*wells, *blind), evaluations, strict=True)):
        if evaluation is None or "depth" not in well.dims or not has(well, "vp"):
            cause = "shaly_sand needs depth, gamma ray, density and Vp in every well"
            raise refuse(well, cause, "Name them in `curves`, or leave the well out")
        if "lithotype" not in evaluation or well_name(evaluation) != well_name(well):
            cause = f"Evaluation {index + 1} is not of this well"
            raise refuse(well, cause, "Give what evaluate_logs returned, in the order of the wells")
        if not evaluation["depth"].equals(well["depth"]):
            rows = np.interp(well["depth"], evaluation["depth"], range(evaluation.sizes["depth"]))
            evaluation = evaluation.isel(depth=rows.round().astype(int))
        seen = well if index == shear else well.drop_vars("vs", errors="ignore")
        sands.append(SandWell(well, seen, evaluation, index < len(wells), index == shear))
    for recipe in recipes:
        if recipe is not recipes[-1] and set(frame_of(recipe).predicts) != set(CURVES):
            cause = f"'{recipe.name}' does not predict Vp, Vs and density, so cannot be compared"
            raise InputError(cause, remedy="Take it out of `models`")
        problem = define(_training(sands, recipe is recipes[-1]), recipe, errors=options.errors)
        for each in sands:
            prior_rock(problem).samples(each.seen)
    return sands


def _training(wells: list[SandWell], for_shear: bool) -> list[xr.Dataset]:
    return [well.seen for well in wells if (well.shear if for_shear else well.calibrated)]


def _physics(calibration: Calibration, well: SandWell, seed: int, state: Any = None) -> Logs:
    """The posterior median of the physics alone, along the well."""
    rock = calibration.rock
    samples = rock.samples(well.seen)
    logs = rock.simulate(samples, parts="physics", state=state, draws=_PHYSICS_DRAWS, seed=seed)
    logs = logs.median("draw").assign_coords(sample=samples["row"].to_numpy())
    return {str(c): x.values for c, x in logs.reindex(sample=range(well.lithotype.size)).items()}


def _blind_coverage(title: str, well: SandWell, curve: str, scores: dict[str, Any]) -> list[Remark]:
    what = f"the measured {curve.capitalize()} in {well.name} (bias {scores['bias']:+z.0f}%)"
    return about(title, coverage_warnings(scores["coverage_percent"] / 100, what))


def _carry_shear(result: ShalySand, seed: int) -> None:
    calibration, rows = result.calibrations[result.shear_model], []
    states = {"Recalibrated": None} | {x: as_constants(y) for x, y in PUBLISHED_LINES.items()}
    for well in result.wells:
        prediction = predict_well(calibration, well.logs, "vs", seed=seed)
        well.vs = prediction.to_dataset(well.logs)
        result.remarks += about(f"Vs in {well.name}", own_warnings(well.vs))
        if not has(well.logs, "vs"):
            continue
        estimates = {"Recalibrated, with discrepancy": prediction.quantiles("vs", SCORED_VALUES)}
        for label, state in states.items():
            estimates[label] = _physics(calibration, well, seed, state)["vs"][None]
        for label, estimate in estimates.items():
            scores = score(estimate, well.logs["vs"].values)
            rows.append({"well": well.name, "method": label, "calibrated": well.shear} | scores)
            if not well.shear:
                result.remarks += _blind_coverage(calibration.title, well, "vs", scores)
    result.summary["shear"] = {
        "well": next(well.name for well in result.wells if well.shear),
        "interval": "P10, P50 and P90 of the posterior",
        "trends": {
            rock: {key: percentiles(getattr(line, key)).tolist() for key in ("slope", "intercept")}
            for rock, line in shear_lines(calibration).items()
        },
        "scores": rows,
    }


def _compare(result: ShalySand, seed: int) -> None:
    models = {name: x for name, x in result.calibrations.items() if name != result.shear_model}
    rows: list[dict[str, Any]] = []
    for (name, calibration), well in product(models.items(), result.wells):
        well.modelled[name] = _physics(calibration, well, seed)
        prediction = predict_well(calibration, well.logs, ("vp", "vs"), seed=seed)
        for curve in (curve for curve in ("vp", "vs") if has(well.logs, curve)):
            measured = well.logs[curve].values
            row: dict[str, Any] = {"model": name, "well": well.name, "curve": curve}
            row["calibrated"] = well.calibrated and curve in well.seen
            row["physics"] = score(well.modelled[name][curve][None], measured)
            row["total"] = score(prediction.quantiles(curve, SCORED_VALUES), measured)
            rows.append(row)
            if not row["calibrated"]:
                result.remarks += _blind_coverage(calibration.title, well, curve, row["total"])

    def in_vp(name: str, kind: str, metric: str) -> float:
        return bias([r[kind][metric] for r in rows if (r["model"], r["curve"]) == (name, "vp")])

    result.summary["models"] = {
        "calibrated_on": [well.name for well in result.wells if well.calibrated],
        "best": min(models, key=lambda x: np.nan_to_num(in_vp(x, "physics", "rms"), nan=np.inf)),
        "mean_vp_correlation": {
            name: {kind: in_vp(name, kind, "correlation") for kind in ("physics", "total")}
            for name in models
        },
        "scores": rows,
        "constants": {name: each.summary().to_dict("index") for name, each in models.items()},
    }


def _substitute(result: ShalySand, asked: Iterable[float], seed: int) -> None:
    calibration, shear = result.calibrations[result.best], result.calibrations[result.shear_model]
    fluid: Any = calibration.rock.pores(calibration.rock.samples(), draws=1).hydrocarbon
    # Two that are written alike are one case.
    saturations = list({f"{100 * each:g}": each for each in asked}.values())
    changes = []
    for well in result.wells:
        filled = [FluidCase(fluid, _total_saturation(x, well.evaluation)) for x in saturations]
        cases, sands = [FluidCase("brine", None), *filled], np.isin(well.lithotype, _POROUS_SANDS)
        brine, *others = substitution_draws(
            calibration, well.logs, cases, where=sands, shear=shear, seed=seed
        )
        for saturation, case in zip(saturations, others, strict=True):
            logs = well.substituted[saturation] = case.to_dataset(well.logs)
            row = {"well": well.name, "saturation": saturation, "change": _mean_change(case, brine)}
            changes.append(row | {key: logs.attrs[key] for key in ("substituted", "masked")})
            new = [each for each in own_warnings(logs) if each.kind not in _OF_PREDICTED_VS]
            result.remarks += about(f"Substitution in {well.name}", new)
    result.summary["substitution"] = {
        "fluid": fluid,
        "model": result.best,
        "interval": "P10, P50 and P90 of the mean change from brine, in percent",
        "cases": changes,
    }


def _total_saturation(saturation: float, evaluation: xr.Dataset) -> np.ndarray:
    """Of all pores, when the effective ones have this Sw: water bound in shale stays."""
    effective, total = (evaluation[f"{k}_porosity_p50"].values for k in ("effective", "total"))
    return 1 - (1 - saturation) * np.minimum(effective / np.maximum(total, 1e-9), 1)


def _mean_change(case: Substitution, reference: Substitution) -> dict[str, list[float]]:
    """P10, P50 and P90 over draws of the mean relative change in each curve, in percent."""
    rows = (case.unphysical < 0.5) & (reference.unphysical < 0.5)
    changes = {}
    for curve, values in case.after.items():
        change = 100 * (values[:, rows] / reference.after[curve][:, rows] - 1)
        changes[curve] = percentiles([bias(draw) for draw in change], rank="nearest").tolist()
    return changes
