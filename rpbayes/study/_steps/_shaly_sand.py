"""[shaly_sand]: Vs from one well, two inclusion models compared, and fluid substitution."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from rpbayes._core import listing
from rpbayes._sampling import Sampler
from rpbayes.calibration import (
    CURVES,
    Calibration,
    ErrorModel,
    Logs,
    RockModel,
    define,
    fit,
    frame_of,
    prepare,
    quantile_logs,
    quick,
    refuse,
    score,
    simulate_well,
    well_name,
)
from rpbayes.errors import InputError
from rpbayes.report import NAMES, Block, Bullets, Folded, Section, side_by_side, title_of
from rpbayes.report import shaly_sand as show
from rpbayes.reservoir import (
    GULF_OF_MEXICO,
    TEXTBOOK,
    FluidName,
    mean_change,
    physics_logs,
    shear_from_lines,
    shear_lines,
    substitution_draws,
    summarise,
    total_saturation,
)
from rpbayes.wells import LITHOTYPES, PERCENTS, has

from .._folder import file_name
from .._models import ModelName, RecipeChanges
from .._step import Context, Outcome, Step, register
from ._petrophysics import position, write_with_remarks

logger = logging.getLogger("rpbayes")

_SHEAR = "greenberg_castagna"
_PHYSICS_ALONE = {"discrepancy": False, "well_offset": False}
_POROUS_SANDS = [LITHOTYPES.index(name) for name in ("water sand", "hydrocarbon sand")]
_DRAWS = 400
# Inclusion models are slow to evaluate, and a score averages over many samples.
_SCORING_DRAWS = 120


class ShalySand(RecipeChanges):
    shear_well: str
    models: tuple[ModelName, ...] = Field(("xu_white", "self_consistent"), min_length=1)
    saturations: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field(
        (0.2, 0.5, 0.8), min_length=1
    )
    errors: ErrorModel = ErrorModel()
    sampler: Sampler = Sampler()

    def recipes(self) -> dict[str, RockModel]:
        return self.apply([*self.models, _SHEAR])


@dataclass(frozen=True)
class _Well:
    """`seen` is what a calibration may see: only the shear well keeps its Vs."""

    logs: xr.Dataset
    seen: xr.Dataset
    evaluation: xr.Dataset
    stem: str
    calibrated: bool
    shear: bool

    @property
    def name(self) -> str:
        return well_name(self.logs)

    @property
    def lithotype(self) -> np.ndarray:
        return self.evaluation["lithotype"].values


@dataclass(frozen=True)
class _Fits:
    """A model with its discrepancy, and a separate fit of its physics alone."""

    total: Calibration
    physics: Calibration


def _wells(context: Context, settings: ShalySand) -> list[_Well]:
    everything = [*context.wells, *context.targets]
    shear = position(everything, settings.shear_well)
    if shear >= len(context.wells):
        cause = f"The shear well '{settings.shear_well}' has calibrate = false"
        raise InputError(cause, remedy="Remove that, or name another shear_well")
    if not has(everything[shear], "vs"):
        raise refuse(everything[shear], "The shear well has no Vs", "Name another shear_well")
    wells = []
    pairs = zip(everything, context.shared["evaluations"], strict=True)
    for index, (well, evaluation) in enumerate(pairs):
        if evaluation is None or "depth" not in well.dims or not has(well, "vp"):
            cause = "[shaly_sand] needs depth, gamma ray, density and Vp in every well"
            raise refuse(well, cause, "Name them in `curves`, or leave the well out")
        if not evaluation["depth"].equals(well["depth"]):
            rows = np.interp(well["depth"], evaluation["depth"], range(evaluation.sizes["depth"]))
            evaluation = evaluation.isel(depth=rows.round().astype(int))
        seen = well if index == shear else well.drop_vars("vs", errors="ignore")
        stem = f"shaly_sand/{index + 1}_{file_name(well_name(well))}"
        wells.append(
            _Well(well, seen, evaluation, stem, index < len(context.wells), index == shear)
        )
    return wells


def _training(wells: list[_Well], model: str) -> list[xr.Dataset]:
    return [well.seen for well in wells if (well.shear if model == _SHEAR else well.calibrated)]


def check(context: Context, settings: ShalySand) -> None:
    wells = _wells(context, settings)
    for name, recipe in settings.recipes().items():
        if name != _SHEAR and set(frame_of(recipe).predicts) != set(CURVES):
            cause = f"'{name}' does not predict Vp, Vs and density, so cannot be compared here"
            raise InputError(cause, remedy="Take it out of `models`")
        define(_training(wells, name), recipe, errors=settings.errors)
        for well in wells:
            prepare(well.seen, recipe)


def run(context: Context, settings: ShalySand) -> Outcome:
    wells, outcome, seed = _wells(context, settings), Outcome(), context.seed
    # Without a [calibrate] step, these are the calibrations that `rpbayes predict` will use.
    kept = not context.calibrations
    fits = {}
    for name, recipe in settings.recipes().items():
        training = _training(wells, name)
        problem = define(training, recipe, errors=settings.errors)
        total = fit(training, problem, settings.sampler, seed, bare=not kept)
        # Errors correlated along depth would absorb the level that an inclusion model misses. A
        # shear trend has an intercept for that, and needs them for an honest band.
        changes = _PHYSICS_ALONE | ({} if name == _SHEAR else {"depth_correlation": False})
        problem = define(training, recipe, errors=settings.errors.model_copy(update=changes))
        alone = fit(training, problem, quick(settings.sampler), seed, bare=True)
        fits[name] = _Fits(total, alone)
        outcome.warnings += [f"{title_of(total)}: {p}" for p in total.diagnostics.problems]
        outcome.warnings += total._record.warnings
        if not alone.diagnostics.roughly_converged:
            outcome.warnings.append(f"{title_of(total)}: the physics alone did not converge.")
    shear = fits.pop(_SHEAR)
    _carry_shear(context, wells, shear, outcome)
    best = _compare(context, wells, fits, outcome)
    _substitute(context, settings, wells, fits[best].total, shear.total, outcome)
    if kept:
        context.calibrations |= {name: each.total for name, each in fits.items()}
        context.calibrations[_SHEAR] = shear.total
        context.weights = dict.fromkeys([best, *context.calibrations], 0.0) | {best: 1.0}
    return outcome


def _own(warnings: list[str], prefix: str) -> list[str]:
    return [f"{prefix}: {w}" for w in warnings if not w.startswith("Calibration:")]


def _carry_shear(context: Context, wells: list[_Well], fits: _Fits, outcome: Outcome) -> None:
    predictions, files = [], []
    scores: list[dict[str, Any]] = []
    for well in wells:
        simulation = simulate_well(fits.total, well.logs, "vs", 1000, context.seed)
        predictions.append(quantile_logs(simulation, well.logs))
        files.append(f"{well.stem}_vs.las")
        write_with_remarks(predictions[-1], context.folder / files[-1])
        outcome.warnings += _own(simulation.warnings, f"Vs in {well.name}")
        if not has(well.logs, "vs"):
            continue
        estimates = {
            "Recalibrated, with discrepancy": simulation.curves["vs"],
            "Recalibrated": physics_logs(fits.physics, well.seen, context.seed)["vs"],
        } | {
            label: shear_from_lines(fits.physics, well.seen, lines, context.seed)
            for label, lines in (
                ("Textbook", TEXTBOOK),
                ("Gulf of Mexico", GULF_OF_MEXICO),
            )
        }
        scores += [
            {"well": well.name, "method": label, "calibrated": well.shear}
            | score(estimate, well.logs["vs"].values)
            for label, estimate in estimates.items()
        ]
    lines = shear_lines(fits.physics)
    trends = {
        name: {
            k: np.percentile(getattr(line, k), PERCENTS).tolist() for k in ("slope", "intercept")
        }
        for name, line in lines.items()
    }
    source = next(well for well in wells if well.shear)
    outcome.summary["shear"] = {
        "well": source.name,
        "interval": "P10, P50 and P90 of the posterior",
        "trends": trends,
        "scores": scores,
        "files": files,
    }
    blocks: list[Block] = [
        show.trend_figure(source.logs, source.lithotype, lines),
        show.trend_table(trends),
        show.shear_tracks([well.logs for well in wells], predictions),
        show.shear_table(scores),
    ]
    outcome.sections.append(Section("Shear velocity", blocks, 61))
    equations = [
        f"{found['slope'][1]:.3f} Vp {found['intercept'][1]:+.3f} in {name}"
        for name, found in trends.items()
    ]
    text = f"Recalibrated in {source.name}, Greenberg-Castagna gives Vs = {listing(equations)}."
    if blind := [row for row in scores if not row["calibrated"] and row["count"]]:
        own = [row for row in blind if np.isfinite(row["coverage"])]
        textbook = [row for row in blind if row["method"] == "Textbook"]
        text += (
            f" Carried blind to {listing([row['well'] for row in own])}, it gives Vs to "
            f"{_mean(own, 'rms'):.1f}% RMS (textbook: {_mean(textbook, 'rms'):.1f}%), and its 80% "
            f"intervals hold {_mean(own, 'coverage'):.0f}% of the measurements."
        )
    else:
        text += " No other well has Vs to test it on."
    outcome.answer.append(text)
    outcome.warnings += _overconfident("Greenberg-Castagna", [r | {"curve": "vs"} for r in blind])


def _overconfident(title: str, blind: list[dict[str, Any]]) -> list[str]:
    return [
        f"{title}: in {row['well']} the 80% intervals hold only {row['coverage']:.0f}% of the "
        f"measured {NAMES[row['curve']]}, and the prediction has a bias of {row['bias']:+.0f}%."
        for row in blind
        if row["coverage"] < 60
    ]


def _mean(rows: list[dict[str, Any]], key: str) -> float:
    values = [row[key] for row in rows if np.isfinite(row[key])]
    return float(np.mean(values)) if values else np.nan


def _compare(context: Context, wells: list[_Well], fits: dict[str, _Fits], outcome: Outcome) -> str:
    """Gives the model whose physics alone has the least error in Vp."""
    titles = {name: title_of(each.total) for name, each in fits.items()}
    measured = [
        {c: w.logs[c].values if c in w.logs else np.nan * w.lithotype for c in CURVES}
        for w in wells
    ]
    sources: dict[str, list[Logs]] = {"Measured": measured}
    scores: list[dict[str, Any]] = []
    for name, each in fits.items():
        logger.info("Scoring %s", name)
        modelled = sources[titles[name] if titles[name] not in sources else name] = []
        for well, truth in zip(wells, measured, strict=True):
            alone = physics_logs(each.physics, well.seen, context.seed)
            total = simulate_well(each.total, well.logs, ("vp", "vs"), _SCORING_DRAWS, context.seed)
            modelled.append({curve: log[0] for curve, log in alone.items()})
            scores += [
                {
                    "model": name,
                    "well": well.name,
                    "curve": curve,
                    "calibrated": well.calibrated and curve in well.seen,
                    "physics": score(alone[curve], truth[curve]),
                    "total": score(total.curves[curve], truth[curve]),
                }
                for curve in ("vp", "vs")
                if has(well.logs, curve)
            ]

        blind = [r | r["total"] for r in scores if r["model"] == name and not r["calibrated"]]
        outcome.warnings += _overconfident(titles[name], blind)

    def in_vp(name: str, kind: str, metric: str) -> float:
        return _mean([r[kind] for r in scores if (r["model"], r["curve"]) == (name, "vp")], metric)

    means = {
        n: {kind: in_vp(n, kind, "correlation") for kind in ("physics", "total")} for n in fits
    }
    best = min(fits, key=lambda name: np.nan_to_num(in_vp(name, "physics", "rms"), nan=np.inf))
    used = [well.name for well in wells if well.calibrated]
    outcome.summary["models"] = {
        "calibrated_on": used,
        "best": best,
        "mean_vp_correlation": means,
        "scores": scores,
        "constants": {name: each.physics.summary().to_dict("index") for name, each in fits.items()},
    }
    joined = {
        title: {curve: np.concatenate([logs[curve] for logs in each]) for curve in CURVES}
        for title, each in sources.items()
    }
    summaries = {titles[name]: each.physics.summary() for name, each in fits.items()}
    blocks: list[Block] = [
        f"Calibrated on Vp and density in {listing(used)}, and on Vs in the shear well only.",
        show.means_table(means, titles),
        show.comparison_table(scores, titles),
        show.impedance_figure(joined, np.concatenate([well.lithotype for well in wells])),
        side_by_side(
            summaries,
            "Effective values for the physics alone. They take clay and porosity as exact and "
            "errors as independent, so are less certain than these intervals say.",
        ),
    ]
    outcome.sections.append(Section("Rock models compared", blocks, 62))
    each_model = [
        f"{means[name]['physics']:.2f} for {titles[name]} ({means[name]['total']:.2f} with the "
        "discrepancy)"
        for name in fits
    ]
    outcome.answer.append(
        f"Over {len(wells)} wells, of which {len(used)} were calibrated on, the physics alone has "
        f"a mean correlation with Vp of {listing(each_model)}."
    )
    return best


def _substitute(
    context: Context,
    settings: ShalySand,
    wells: list[_Well],
    calibration: Calibration,
    shear: Calibration,
    outcome: Outcome,
) -> None:
    fluid: FluidName = "hydrocarbon" if settings.hydrocarbon == "unknown" else settings.hydrocarbon
    if fluid == "hydrocarbon" and settings.fluid_properties == "batzle_wang":
        fluid = "oil"
    # Two that are written alike would share a file.
    saturations = list({f"{100 * each:g}": each for each in settings.saturations}.values())
    changes: list[dict[str, Any]] = []
    blocks: list[Block] = []
    for well in wells:
        brine, *cases = substitution_draws(
            calibration,
            well.logs,
            [
                ("brine", None),
                *((fluid, total_saturation(sw, well.evaluation)) for sw in saturations),
            ],
            where=np.isin(well.lithotype, _POROUS_SANDS),
            shear=shear,
            draws=_DRAWS,
            seed=context.seed,
        )
        shown = {}
        for saturation, case in zip(saturations, cases, strict=True):
            logs = shown[f"Sw {100 * saturation:g}%"] = summarise(case, well.logs)
            file = f"{well.stem}_sw{file_name(f'{100 * saturation:g}')}.las"
            write_with_remarks(logs, context.folder / file)
            changes.append(
                {"well": well.name, "saturation": saturation, "file": file}
                | {key: logs.attrs[key] for key in ("substituted", "masked")}
                | {"change": mean_change(case, brine)}
            )
            own = [w for w in case.warnings if not w.startswith("Extrapolating")]
            outcome.warnings += _own(own, f"Substitution in {well.name}")
        caption = f"80% intervals, in {well.stem}_sw*.las."
        blocks.append(show.substitution_tracks(well.logs, shown, caption))
        blocks.append(Folded(f"Assumptions for {well.name}", [Bullets(cases[0].notes)]))
    outcome.summary["substitution"] = {
        "fluid": fluid,
        "model": calibration.recipe.name,
        "interval": "P10, P50 and P90 of the mean change from brine, in percent",
        "cases": changes,
    }
    opening = (
        f"Water and hydrocarbon sands are given {fluid} and brine, with the minerals and fluids "
        f"of {title_of(calibration)}. Sw is that of the effective pores: bound water stays. "
        "Where porosity comes from density, calibrated fluid densities only echo the evaluation's, "
        "filtrate included; set them under `constants` if you know them."
    )
    blocks = [opening, show.substitution_table(changes), *blocks]
    outcome.sections.append(Section("Fluid substitution", blocks, 63))
    first = max(changes, key=lambda row: (-row["saturation"], row["substituted"] - row["masked"]))
    low, median, high = first["change"]["vp"]
    if np.isfinite(median):
        outcome.answer.append(
            f"In the sands of {first['well']}, {fluid} at an Sw of {first['saturation']:.0%} "
            f"changes Vp by {median:+.1f}% from brine (80% interval {low:+.1f} to {high:+.1f}%)."
        )


register(Step("shaly_sand", ShalySand, run, 60, check, needs=("petrophysics",)))
