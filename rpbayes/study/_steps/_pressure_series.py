"""[pressure_series]: calibrates pressure dependence on plugs measured at several pressures.

The measurements of a plug are not independent, so each plug is calibrated as a well with its own
offset, and is held out whole. Plugs also differ in how much pressure stiffens them, which that
likelihood takes for independent noise. Two corrections keep the intervals honest: a predicted plug
draws a sensitivity of its own, and a constant's interval is widened to its jackknife over plugs.
"""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field
from scipy import stats

from rpbayes.calibration import Calibration, RockModel, calibrate
from rpbayes.calibration._calibration import define
from rpbayes.calibration._diagnostics import diagnose
from rpbayes.calibration._draws import Draws, from_prior, thin
from rpbayes.calibration._expected import log_physics
from rpbayes.calibration._inputs import WellInputs, prepare, refuse
from rpbayes.calibration._predict import quantiles
from rpbayes.calibration._scores import score
from rpbayes.calibration._settings import Sampler
from rpbayes.calibration._simulate import simulate
from rpbayes.calibration._validation import quick
from rpbayes.errors import InputError
from rpbayes.io._join import _identifiers
from rpbayes.io._source import counted, listed
from rpbayes.report import _constants, _diagnostics, _inputs, _pressure
from rpbayes.report._constants import title_of
from rpbayes.report._figures import NAMES
from rpbayes.report._page import Bullets, Section, number

from .._folder import file_name
from .._models import ModelName, RecipeChanges
from .._step import MODELLING, Context, Outcome, Step, register
from ._calibrate import describe

logger = logging.getLogger("rpbayes")

_ERRORS = {"kind": "core", "well_offset": True}
_PRESSURE = "effective_pressure"
_PARTS = ("level", "change")
_DRAWS = 1000
_FEWEST_PLUGS = 5
# A fault is reported if it is this unlikely to be chance, and is also this share of the rise.
_CHANCE, _SIZE_TOLERANCE, _SHAPE_TOLERANCE = 0.01, 0.1, 0.03

_METHOD = (
    "Each plug is one well of the calibration: it has an offset of its own, drawn from a "
    "distribution that all plugs share, and an unseen plug draws a new one.",
    "An unseen plug also draws its own slope against the logarithm of pressure, as widely as the "
    "calibration plugs depart from the model. The saved calibrations do not include this slope.",
    "Hysteresis, anisotropy and the difference between laboratory and log frequencies are not "
    "modelled.",
)


class PressureSeries(RecipeChanges):
    """`folds` is the number of groups in which plugs are held out; `notes` go into the report."""

    models: tuple[ModelName, ...] = Field(
        ("vernik_kachanov", "stiff_sand", "soft_sand"), min_length=1
    )
    folds: int = Field(5, ge=3, le=50)
    notes: tuple[str, ...] = ()
    sampler: Sampler = Sampler()


@dataclass(frozen=True)
class Series:
    """The usable measurements as one dataset for each plug, in order of pressure."""

    plugs: list[xr.Dataset]
    curves: list[str]
    warnings: list[str]

    def measured(self, curve: str) -> list[np.ndarray]:
        return [plug[curve].values for plug in self.plugs]

    @property
    def pressures(self) -> list[np.ndarray]:
        return self.measured(_PRESSURE)


@dataclass(frozen=True)
class HeldOut:
    """Each plug's (draw, measurement) velocities by curve, and each fold's median constants."""

    velocities: dict[str, list[np.ndarray]]
    constants: pd.DataFrame
    converged: bool


def _plug_names(well: xr.Dataset) -> list[str]:
    if "depth" in well.dims:
        return [f"{round(float(depth), 3)} m" for depth in well["depth"].values]
    names = _identifiers(well) if "sample" in well.coords else [""]
    if not all(names):
        cause = "Rows without a plug name or a depth cannot be grouped by plug"
        raise refuse(well, cause, "Name the plug in every row, in a column called Sample")
    return names


def _pooled(wells: Sequence[xr.Dataset]) -> xr.Dataset:
    """Every row of every table along `sample`, labelled by its plug."""
    tables = []
    for well in wells:
        if _PRESSURE not in well:
            remedy = (
                f"Name its column in `curves`, or give `values = {{ {_PRESSURE} = 20 }}` in MPa"
            )
            raise refuse(well, "There is no effective pressure", remedy)
        curves = {role: ("sample", x.values, x.attrs) for role, x in well.data_vars.items()}
        tables.append(xr.Dataset(curves, {"sample": _plug_names(well)}, well.attrs))
    pooled = xr.concat(tables, "sample", data_vars="all")
    for role, curve in pooled.data_vars.items():
        if len({table[role].attrs.get("basis") for table in tables if role in table}) > 1:
            cause = f"{role} is by mass in one table and by volume in another"
            raise InputError(cause, remedy="Give every table the same kind")
        curve.attrs = next(table[role].attrs for table in tables if role in table)
    return pooled


def regroup(wells: Sequence[xr.Dataset], recipes: Sequence[RockModel]) -> Series:
    """Rows with the same name, or the same depth, are one plug, whichever table they are in."""
    if not wells:
        raise InputError("No table is left to calibrate on", remedy="Remove `calibrate = false`")
    pooled = _pooled(wells)
    velocities = [curve for curve in ("vp", "vs") if curve in pooled]
    if not velocities:
        raise refuse(pooled, "There is no Vp or Vs", 'Name one in `curves`, such as vp = "Vp_20"')
    usable = np.isfinite([pooled[curve].values for curve in velocities]).any(axis=0)
    usable &= np.isfinite(pooled[_PRESSURE].values)
    for recipe in recipes:
        inputs = prepare(pooled, recipe)
        if _PRESSURE not in inputs.logs:
            raise InputError(
                f"The model '{recipe.name}' does not follow the pressure of each measurement",
                remedy="Choose one that does, such as vernik_kachanov, and do not set "
                f"{_PRESSURE} as a constant",
            )
        usable &= np.isin(np.arange(usable.size), inputs.rows)
    names, warnings = pooled["sample"].values, []
    if not usable.all():
        warnings.append(
            f"Left out {counted(int((~usable).sum()), 'row')} without a velocity, a pressure, a "
            f"porosity or a composition, of {listed(list(dict.fromkeys(names[~usable])))}."
        )
    plugs = [
        pooled.isel(sample=usable & (names == name)).sortby(_PRESSURE).assign_attrs(name=str(name))
        for name in sorted(set(names[usable]))
    ]
    if twice := [p.attrs["name"] for p in plugs if not np.diff(p[_PRESSURE].values).all()]:
        warnings.append(
            f"Measured more than once at one pressure, and taken as one plug each: {listed(twice)}."
            " If these are different plugs, give them different names or depths."
        )
    counts = {
        curve: sum(_span(p[curve].values, p[_PRESSURE].values).size > 0 for p in plugs)
        for curve in velocities
    }
    curves = [curve for curve in velocities if counts[curve] >= _FEWEST_PLUGS]
    if not curves:
        raise InputError(
            f"At least {_FEWEST_PLUGS} plugs must have a velocity at two or more pressures; "
            f"found {max(counts.values())}",
            remedy="Give a plug the same name, or the same depth, at every pressure",
        )
    warnings += [
        f"{curve} is not scored: only {counts[curve]} plugs have it at two or more pressures."
        for curve in velocities
        if curve not in curves
    ]
    return Series(plugs, curves, warnings)


def _span(measured: np.ndarray, pressure: np.ndarray) -> np.ndarray:
    """The rows with a measurement, or none unless they cover more than one pressure."""
    rows = np.flatnonzero(np.isfinite(measured))
    return rows if np.unique(pressure[rows]).size > 1 else rows[:0]


def _stress(pressure: np.ndarray) -> np.ndarray:
    """The scale on which velocity rises about linearly; finite at no pressure."""
    return np.log1p(pressure)


def _slopes(values: Sequence[np.ndarray], pressures: Sequence[np.ndarray]) -> np.ndarray:
    """For each plug with a span, the slope against stress and its variance for unit noise."""
    found = []
    for value, pressure in zip(values, pressures, strict=True):
        if (rows := _span(value, pressure)).size:
            stress = _stress(pressure[rows]) - _stress(pressure[rows]).mean()
            found.append(np.array([stress @ value[rows], 1.0]) / (stress @ stress))
    return np.reshape(found, (-1, 2))


def _folds(series: Series, count: int, seed: int) -> np.ndarray:
    """Plugs are dealt out at random, those with a span first so that every fold has its share."""
    order = np.random.default_rng(seed).permutation(len(series.plugs))
    spans = np.array(
        [
            sum(
                _span(plug[curve].values, plug[_PRESSURE].values).size > 0
                for curve in series.curves
            )
            for plug in series.plugs
        ]
    )
    return np.argsort(order[np.argsort(-spans[order], kind="stable")]) % count


def _own_sensitivity(
    calibration: Calibration,
    draws: Draws,
    plugs: Sequence[WellInputs],
    curves: Sequence[str],
    generator: np.random.Generator,
) -> dict[str, np.ndarray]:
    """Draws of an unseen plug's slope, from the scatter among these plugs, less their noise."""
    typical = {name: np.median(x, axis=0, keepdims=True) for name, x in draws.items()}
    expected = [log_physics(calibration._design, typical, plug, generator) for plug in plugs]
    noise = {curve: typical[f"{curve}_error"] ** 2 for curve in calibration._design.curves}
    if calibration._design.coupled:
        noise["vs"] = noise["vs"] + typical["vs_on_vp"] ** 2 * noise["vp"]
    slopes = {}
    for curve in curves:
        misfits = [
            np.log(plug.measured.get(curve, np.nan)) - physics[curve][0]
            for plug, physics in zip(plugs, expected, strict=True)
        ]
        found, leverage = _slopes(misfits, [plug.logs[_PRESSURE] for plug in plugs]).T
        excess = np.average(found**2 - noise[curve] * leverage, weights=1 / leverage)
        slopes[curve] = np.sqrt(max(excess, 0.0)) * generator.standard_t(found.size, (_DRAWS, 1))
    return slopes


def hold_out(calibration: Calibration, series: Series, folds: np.ndarray, seed: int) -> HeldOut:
    """Predicts every plug from a calibration that has seen none of its fold's measurements."""
    problem, generator = calibration._problem, np.random.default_rng(seed)
    velocities = {c: [np.empty(0)] * len(series.plugs) for c in series.curves}
    medians, converged = [], True
    for fold in np.unique(folds):
        logger.info("  Holding out fold %d of %d", fold + 1, folds.max() + 1)
        hidden = np.flatnonzero(folds[problem.well_index] == fold).tolist()
        tree = calibration._compiled.sample(
            quick(calibration._record.sampler), seed + int(fold) + 1, hidden
        )
        posterior = tree["posterior"].to_dataset()
        shared = posterior.drop_dims("well")
        converged &= diagnose(shared, tree["sample_stats"].to_dataset()).roughly_converged
        medians.append({name: float(shared[name].median()) for name in problem.design.priors})
        draws = thin(shared, _DRAWS)
        seen = [plug for plug, own in zip(problem.wells, folds, strict=True) if own != fold]
        slopes = _own_sensitivity(calibration, draws, seen, series.curves, generator)
        for index in np.flatnonzero(folds == fold):
            plug = replace(problem.wells[index], measured={})
            logarithms = simulate(problem.design, {}, draws, plug, generator)
            stress = _stress(plug.logs[_PRESSURE])
            for curve in series.curves:
                own = slopes[curve] * (stress - stress.mean())
                velocities[curve][index] = np.exp(logarithms[curve] + own)
    return HeldOut(velocities, pd.DataFrame(medians), converged)


def _plain_average(series: Series, curve: str, folds: np.ndarray) -> list[np.ndarray]:
    """Each plug as the mean level and the mean slope of the other folds, with no physics."""
    logarithms, pressures = [np.log(x) for x in series.measured(curve)], series.pressures
    predictions = []
    for pressure, fold in zip(pressures, folds, strict=True):
        others = np.flatnonzero(folds != fold)
        values, loads = [logarithms[i] for i in others], [pressures[i] for i in others]
        slope = _slopes(values, loads)[:, 0].mean()
        level = np.nanmean(np.concatenate(values) - slope * _stress(np.concatenate(loads)))
        predictions.append(np.exp(level + slope * _stress(pressure))[None])
    return predictions


def _is_fault(errors: np.ndarray, tolerance: float) -> bool:
    """Whether the plugs' mean error is both too large and unlikely to be chance."""
    uncertainty = stats.t.isf(_CHANCE / 2, errors.size - 1) * stats.sem(errors)
    return bool(abs(errors.mean()) > max(abs(tolerance), uncertainty))


def assess(series: Series, curve: str, predicted: Sequence[np.ndarray]) -> dict[str, Any]:
    """Scores of each plug's mean velocity, and of its ratio between its extreme pressures.

    The shape is judged by the share of the rise that is made by the plug's middle pressure.
    """
    levels, ratios, rises, middles = [], [], [], []
    for measured, pressure, draws in zip(
        series.measured(curve), series.pressures, predicted, strict=True
    ):
        both = np.vstack([measured, draws])
        if (known := np.isfinite(measured)).any():
            levels.append(both[:, known].mean(axis=1))
        if not (rows := _span(measured, pressure)).size:
            continue
        ratios.append(both[:, rows[-1]] / both[:, rows[0]])
        inner = rows[(pressure[rows] > pressure[rows[0]]) & (pressure[rows] < pressure[rows[-1]])]
        if inner.size:
            middle = inner[(inner.size - 1) // 2]
            rise = np.log(both[:, [middle, rows[-1]]] / both[:, rows[:1]])
            rises.append([*rise[0], *np.nanmean(rise[1:], axis=0)])
            middles.append(pressure[middle])
    level, ratio = np.transpose(levels), np.transpose(ratios)
    observed, expected = 100 * (ratio[0] - 1), 100 * (np.nanmedian(ratio[1:], axis=0) - 1)
    change: dict[str, Any] = score(ratio[1:], ratio[0]) | {
        "measured": float(observed.mean()),
        "predicted": float(expected.mean()),
        "wrong_size": _is_fault(expected - observed, _SIZE_TOLERANCE * observed.mean()),
        "wrong_shape": False,
        **dict.fromkeys(("middle_pressure", "measured_early", "predicted_early"), np.nan),
    }
    if len(rises) >= _FEWEST_PLUGS:
        early, whole, model_early, model_whole = np.transpose(rises)
        share = model_early.sum() / model_whole.sum()
        change |= {
            "wrong_shape": _is_fault(early - share * whole, _SHAPE_TOLERANCE * whole.mean()),
            "middle_pressure": float(np.median(middles)),
            "measured_early": float(100 * early.sum() / whole.sum()),
            "predicted_early": float(100 * share),
        }
    return {"level": score(level[1:], level[0]), "change": change}


def widened(calibration: Calibration, by_fold: pd.DataFrame) -> pd.DataFrame:
    """The summary, with each interval at least as wide as the jackknife over folds of plugs."""
    summary, count = calibration.summary(), len(by_fold)
    for name, prior in calibration._design.priors.items():
        low, median, high = summary.loc[name, ["p10", "median", "p90"]]
        reach = stats.t.ppf(0.9, count - 1) * by_fold[name].std(ddof=0) * np.sqrt(count - 1)
        floor = (0.0 if prior.logarithmic else -np.inf) if prior.lower is None else prior.lower
        ceiling = np.inf if prior.upper is None else prior.upper
        summary.loc[name, "p10"] = max(min(low, median - reach), floor)
        summary.loc[name, "p90"] = min(max(high, median + reach), ceiling)
    return summary


def _rise(values: np.ndarray, measured: np.ndarray) -> np.ndarray:
    """In percent, from the plug's lowest pressure with a measurement."""
    return 100 * (values / values[..., [np.isfinite(measured).argmax()]] - 1)


def _dataset(series: Series, folds: np.ndarray, results: dict[str, HeldOut]) -> xr.Dataset:
    sizes = [pressure.size for pressure in series.pressures]
    dataset = xr.Dataset(
        coords={
            "model": list(results),
            "percentile": [10, 50, 90],
            "plug": ("measurement", np.repeat([p.attrs["name"] for p in series.plugs], sizes)),
            "fold": ("measurement", np.repeat(folds, sizes)),
            "pressure": ("measurement", np.concatenate(series.pressures), {"units": "MPa"}),
            "porosity": ("measurement", np.concatenate(series.measured("porosity"))),
        }
    )
    for curve in series.curves:
        measured = series.measured(curve)
        for name, units, convert in (
            (curve, "km/s", lambda values, _: values),
            (f"{curve}_change", "%", _rise),
        ):
            bands = [
                np.hstack([quantiles(x) for x in map(convert, each.velocities[curve], measured)])
                for each in results.values()
            ]
            values = np.concatenate(list(map(convert, measured, measured)))
            dims = ("model", "percentile", "measurement")
            dataset[name] = ("measurement", values, {"units": units})
            dataset[f"{name}_predicted"] = (dims, np.array(bands), {"units": units})
    return dataset


def _said_once(calibration: Calibration) -> Calibration:
    """With each remark made once for all the plugs, where it was made for each."""

    def once(remarks: Sequence[str]) -> tuple[str, ...]:
        plugs: dict[str, list[str]] = {}
        for remark in remarks:
            name = next((n for n in names if remark.startswith(f"{n}: ")), "")
            plugs.setdefault(remark.removeprefix(f"{name}: "), []).append(name)
        return tuple(
            text if len(found) == len(names) or not any(found) else f"{listed(found)}: {text}"
            for text, found in plugs.items()
        )

    names, record = calibration._design.wells, calibration._record
    changes = {"notes": once(record.notes), "warnings": once(record.warnings)}
    return Calibration(calibration.data, calibration.wells, record.model_copy(update=changes))


def check(context: Context, settings: PressureSeries) -> None:
    recipes = settings.apply(settings.models)
    series = regroup(context.wells, list(recipes.values()))
    if settings.folds > len(series.plugs):
        cause = f"{len(series.plugs)} plugs cannot fill {settings.folds} folds"
        raise InputError(cause, remedy="Lower `folds`")
    lowest = min(pressure[0] for pressure in series.pressures)
    generator = np.random.default_rng(context.seed)
    for recipe in recipes.values():
        try:
            problem = define(series.plugs, recipe, errors=_ERRORS)
            draws = from_prior(problem.design, 1, generator)
            for plug in problem.wells:
                log_physics(problem.design, draws, plug, generator)
        except InputError as error:
            if lowest > 0 or f"{_PRESSURE} must" not in error.cause:
                raise
            cause = f"The model '{recipe.name}' has no stiffness at a pressure of 0"
            raise InputError(cause, remedy="Leave out those rows, or that model") from None
        if problem.well_index.size < sum(pressure.size for pressure in series.pressures):
            cause = f"Some porosities are higher than the model '{recipe.name}' allows"
            raise InputError(cause, remedy="Raise its critical porosity, or leave those plugs out")


def run(context: Context, settings: PressureSeries) -> Outcome:
    recipes = settings.apply(settings.models)
    series = regroup(context.wells, list(recipes.values()))
    folds = _folds(series, settings.folds, context.seed)
    calibrations, results = {}, {}
    for name, recipe in recipes.items():
        calibration = calibrate(
            series.plugs, recipe, errors=_ERRORS, sampler=settings.sampler, seed=context.seed
        )
        results[name] = hold_out(calibration, series, folds, context.seed)
        calibrations[name] = _said_once(calibration)
        calibrations[name].save(context.folder / f"pressure_series_{file_name(name)}.nc")

    scores = {
        name: {curve: assess(series, curve, each.velocities[curve]) for curve in series.curves}
        for name, each in results.items()
    }
    baseline = {c: assess(series, c, _plain_average(series, c, folds)) for c in series.curves}
    best = {
        part: min(scores, key=lambda name: sum(x[part]["crps"] for x in scores[name].values()))
        for part in _PARTS
    }
    constants = {name: widened(calibrations[name], results[name].constants) for name in results}
    outcome = Outcome(warnings=list(series.warnings))
    outcome.datasets["pressure_series"] = _dataset(series, folds, results)
    outcome.summary = {
        "plugs": len(series.plugs),
        "measurements": sum(pressure.size for pressure in series.pressures),
        "folds": settings.folds,
        "best": best,
        "plain_average": baseline,
        "models": {
            name: describe(calibration)
            | {
                "interval": "80%: the posterior's, or the jackknife's over plugs if that is wider",
                "constants": constants[name].to_dict("index"),
                "held_out": scores[name],
                "folds_converged": results[name].converged,
            }
            for name, calibration in calibrations.items()
        },
    }
    _show_scores(outcome, series, {name: title_of(c) for name, c in calibrations.items()})
    _show_constants(outcome, calibrations, constants, settings.notes)
    return outcome


def _show_scores(outcome: Outcome, series: Series, titles: dict[str, str]) -> None:
    summary, held_out = outcome.summary, outcome.datasets["pressure_series"]
    scores = {titles[name]: each["held_out"] for name, each in summary["models"].items()}
    best = {part: titles[name] for part, name in summary["best"].items()}
    baseline, pressure = summary["plain_average"], held_out["pressure"].values
    outcome.answer += [
        f"{summary['plugs']} plugs, measured between {pressure.min():.3g} and {pressure.max():.3g} "
        f"MPa, were held out whole in {summary['folds']} groups.",
        *(
            _pressure.in_words(best[part], scores[best[part]], baseline, part, len(scores) > 1)
            for part in ("change", "level")
        ),
        *(_pressure.verdict(title, each) for title, each in scores.items()),
    ]
    captions = {
        "change": "Change: the ratio of a plug's velocities at its highest and lowest pressures.",
        "level": "Level: a plug's mean velocity over its pressures.",
    }
    rows = scores | {"Plain average of the other plugs": baseline}
    rule = " Bold is the model with the best continuous ranked probability score."
    tables = [_pressure.score_table(rows, p, best[p], text + rule) for p, text in captions.items()]
    shown = held_out.sel(model=summary["best"]["change"])
    outcome.sections += [
        Section(
            f"Velocity against pressure, by {best['change']}",
            [_pressure.example_plugs(shown, series.curves, change=x) for x in (False, True)],
            11,
        ),
        Section(
            "The models on held-out plugs",
            [*tables, _pressure.misfits(held_out, series.curves, titles)],
            12,
        ),
    ]
    for part, title in best.items():
        for curve, each in scores[title].items():
            count, coverage = each[part]["count"], each[part]["coverage"]
            if stats.binom.cdf(round(count * coverage / 100), count, 0.8) < _CHANCE:
                outcome.warnings.append(
                    f"{title}: the 80% intervals for the {part} of {NAMES[curve]} hold only "
                    f"{coverage:.0f}% of held-out plugs, so they are too narrow."
                )


def _show_constants(
    outcome: Outcome,
    calibrations: dict[str, Calibration],
    constants: dict[str, pd.DataFrame],
    notes: Sequence[str],
) -> None:
    leader = outcome.summary["best"]["change"]
    best, summary = calibrations[leader], constants[leader]
    for name, each in calibrations.items():
        title = title_of(each)
        outcome.warnings += [f"{title}: {problem}" for problem in each.diagnostics.problems]
        if not outcome.summary["models"][name]["folds_converged"]:
            outcome.warnings.append(
                f"{title}: the sampler did not settle with every group of plugs held out, so its "
                "scores are rough. Raise `tune`."
            )
        if "crack_closure" in constants[name].index:
            row = constants[name].loc["crack_closure"]
            outcome.answer.append(
                f"In {title} the crack-closure coefficient is {number(row['median'])} per MPa "
                f"(P10 to P90: {_constants.interval(row)}): half of the open cracks close with "
                f"every {number(np.log(2) / row['median'])} MPa."
            )
    outcome.warnings += best._record.warnings
    outcome.warnings += [
        f"{title_of(best)}: {name} presses against the {row['at_limit']} limit of its prior. "
        "Either widen the prior, or read it as making up for something that the model lacks."
        for name, row in summary.iterrows()
        if row["at_limit"]
    ]
    caption = (
        "Each interval is the posterior's, or the jackknife's over groups of plugs where that is "
        "wider. It is for the average plug, and holds only as far as the model does."
    )
    if not summary.empty:
        table = _constants.table(summary)
        outcome.answer.append(replace(table, caption=f"Constants of {title_of(best)}. {caption}"))
    if len(constants) > 1:
        titled = {title_of(calibrations[name]): each for name, each in constants.items()}
        table = _constants.side_by_side(titled, caption)
        outcome.sections.append(Section("Constants of every model", [table], 13))
    assumptions = _inputs.assumptions_section(best)
    outcome.sections += [
        _diagnostics.section(calibrations, best),
        replace(assumptions, blocks=[Bullets([*notes, *_METHOD]), *assumptions.blocks]),
    ]


register(Step("pressure_series", PressureSeries, run, MODELLING + 5, check))
