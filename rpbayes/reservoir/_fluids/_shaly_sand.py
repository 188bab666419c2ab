"""Sand-shale wells: Vs carried from one well, rock models compared, and fluid substitution.

After the Gulf of Mexico study in Rev. Téc. Ing. Univ. Zulia 43(1), 2020.
"""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import xarray as xr
from pydantic import Field

from rpbayes._core import (
    Remark,
    Settings,
    about,
    bias,
    coverage_warnings,
    percentiles,
    public,
    warning,
)
from rpbayes.calibration import (
    CURVES,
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
    prepare,
    quantile_logs,
    quick,
    refuse,
    score,
    simulate_well,
    well_name,
)
from rpbayes.errors import InputError, suggest
from rpbayes.wells import LITHOTYPES, has

from ._inherited import own_warnings
from ._shear import PUBLISHED_LINES, physics_logs, shear_from_lines, shear_lines
from ._substitution import FluidName, Substitution, substitution_draws, summarise
from ._templates import Fraction

logger = logging.getLogger("rpbayes")

_POROUS_SANDS = [LITHOTYPES.index(name) for name in ("water sand", "hydrocarbon sand")]
# Inclusion models are slow to evaluate, and a score averages over many samples.
_SCORING_DRAWS = 120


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
    physics: dict[str, Calibration] = field(default_factory=dict)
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

    Each model is fitted twice: with its discrepancy, for predictions with bands, and as physics
    alone, for trends and comparison. The one whose physics has the least error in Vp gives the
    minerals and fluids for substitution.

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
        the logs by saturation. `calibrations` and `physics` hold the two fits of each model by
        name, `best` names the chosen model, and `remarks` lists the warnings.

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
        _fit_twice(result, recipe, options, predictive_checks, seed)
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
    found = []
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
        found.append(SandWell(well, seen, evaluation, index < len(wells), index == shear))
    for recipe in recipes:
        if recipe is not recipes[-1] and set(frame_of(recipe).predicts) != set(CURVES):
            cause = f"'{recipe.name}' does not predict Vp, Vs and density, so cannot be compared"
            raise InputError(cause, remedy="Take it out of `models`")
        define(_training(found, recipe is recipes[-1]), recipe, errors=options.errors)
        for each in found:
            prepare(each.seen, recipe)
    return found


def _training(wells: list[SandWell], for_shear: bool) -> list[xr.Dataset]:
    return [well.seen for well in wells if (well.shear if for_shear else well.calibrated)]


def _fit_twice(
    result: ShalySand, recipe: RockModel, options: ShalySandOptions, predictive: bool, seed: int
) -> None:
    name, for_shear = recipe.name, recipe.name == result.shear_model
    training = _training(result.wells, for_shear)
    problem = define(training, recipe, errors=options.errors)
    result.calibrations[name] = fit(training, problem, options.sampler, seed, bare=not predictive)
    # Errors correlated along depth would absorb the level that an inclusion model misses. A
    # shear trend has an intercept for that, and needs them for an honest band.
    off = ["discrepancy", "well_offset", *([] if for_shear else ["depth_correlation"])]
    errors = options.errors.model_copy(update=dict.fromkeys(off, False))
    problem = define(training, recipe, errors=errors)
    result.physics[name] = fit(training, problem, quick(options.sampler), seed, bare=True)
    faults = convergence_warnings(result.calibrations[name])
    if not result.physics[name].diagnostics.roughly_converged:
        faults.append(warning("convergence", "The physics alone did not converge."))
    result.remarks += [
        *about(result.titles[name], faults),
        *own_warnings(result.calibrations[name]),
    ]


def _blind_coverage(title: str, well: SandWell, curve: str, found: dict[str, Any]) -> list[Remark]:
    what = f"the measured {curve.capitalize()} in {well.name} (bias {found['bias']:+z.0f}%)"
    return about(title, coverage_warnings(found["coverage"] / 100, what))


def _carry_shear(result: ShalySand, seed: int) -> None:
    name = result.shear_model
    physics, scores = result.physics[name], []
    for well in result.wells:
        simulation = simulate_well(result.calibrations[name], well.logs, "vs", 1000, seed)
        well.vs = quantile_logs(simulation, well.logs)
        result.remarks += about(f"Vs in {well.name}", own_warnings(well.vs))
        if not has(well.logs, "vs"):
            continue
        estimates = {
            "Recalibrated, with discrepancy": simulation.curves["vs"],
            "Recalibrated": physics_logs(physics, well.seen, seed)["vs"],
        }
        for label, lines in PUBLISHED_LINES.items():
            estimates[label] = shear_from_lines(physics, well.seen, lines, seed)
        for label, estimate in estimates.items():
            found = score(estimate, well.logs["vs"].values)
            scores.append({"well": well.name, "method": label, "calibrated": well.shear} | found)
            if not well.shear:
                result.remarks += _blind_coverage("Greenberg-Castagna", well, "vs", found)
    result.summary["shear"] = {
        "well": next(well.name for well in result.wells if well.shear),
        "interval": "P10, P50 and P90 of the posterior",
        "trends": {
            rock: {key: percentiles(getattr(line, key)).tolist() for key in ("slope", "intercept")}
            for rock, line in shear_lines(physics).items()
        },
        "scores": scores,
    }


def _compare(result: ShalySand, seed: int) -> None:
    names = [name for name in result.calibrations if name != result.shear_model]
    scores: list[dict[str, Any]] = []
    for name in names:
        logger.info("Scoring %s", name)
        calibration = result.calibrations[name]
        for well in result.wells:
            alone = physics_logs(result.physics[name], well.seen, seed)
            total = simulate_well(calibration, well.logs, ("vp", "vs"), _SCORING_DRAWS, seed)
            well.modelled[name] = {curve: log[0] for curve, log in alone.items()}
            for curve in (curve for curve in ("vp", "vs") if has(well.logs, curve)):
                row: dict[str, Any] = {"model": name, "well": well.name, "curve": curve}
                row["calibrated"] = well.calibrated and curve in well.seen
                row["physics"] = score(alone[curve], well.logs[curve].values)
                row["total"] = score(total.curves[curve], well.logs[curve].values)
                scores.append(row)
                if not row["calibrated"]:
                    title = result.titles[name]
                    result.remarks += _blind_coverage(title, well, curve, row["total"])

    def in_vp(name: str, kind: str, metric: str) -> float:
        return bias([r[kind][metric] for r in scores if (r["model"], r["curve"]) == (name, "vp")])

    result.summary["models"] = {
        "calibrated_on": [well.name for well in result.wells if well.calibrated],
        "best": min(names, key=lambda x: np.nan_to_num(in_vp(x, "physics", "rms"), nan=np.inf)),
        "mean_vp_correlation": {
            name: {kind: in_vp(name, kind, "correlation") for kind in ("physics", "total")}
            for name in names
        },
        "scores": scores,
        "constants": {name: result.physics[name].summary().to_dict("index") for name in names},
    }


def _substitute(result: ShalySand, asked: Iterable[float], seed: int) -> None:
    calibration = result.calibrations[result.best]
    recipe = calibration.recipe
    unnamed: FluidName = "oil" if recipe.fluid_properties == "batzle_wang" else "hydrocarbon"
    fluid = unnamed if recipe.hydrocarbon == "unknown" else recipe.hydrocarbon
    # Two that are written alike are one case.
    saturations = list({f"{100 * each:g}": each for each in asked}.values())
    changes = []
    for well in result.wells:
        filled = [(fluid, _total_saturation(each, well.evaluation)) for each in saturations]
        brine, *cases = substitution_draws(
            calibration,
            well.logs,
            [("brine", None), *filled],
            where=np.isin(well.lithotype, _POROUS_SANDS),
            shear=result.calibrations[result.shear_model],
            seed=seed,
        )
        for saturation, case in zip(saturations, cases, strict=True):
            logs = well.substituted[saturation] = summarise(case, well.logs)
            changes.append(
                {"well": well.name, "saturation": saturation}
                | {key: logs.attrs[key] for key in ("substituted", "masked")}
                | {"change": _mean_change(case, brine)}
            )
            # The prediction of Vs has already warned of these.
            new = [each for each in own_warnings(logs) if each.kind != "extrapolation"]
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
    found = {}
    for curve, values in case.after.items():
        change = 100 * (values[:, rows] / reference.after[curve][:, rows] - 1)
        found[curve] = percentiles([bias(draw) for draw in change], rank="nearest").tolist()
    return found
