"""Porosity, clay and saturation from velocities and density, by importance sampling.

Rocks are drawn from the kernel density of the calibration wells, each with a posterior sample of
the constants, and weighted at each depth by the likelihood of what was measured there.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr
from pydantic import Field
from scipy import sparse, stats

from rpbayes._core import (
    PERCENTILE_NAMES,
    PERCENTS,
    QUANTILES,
    Remark,
    Settings,
    coverage,
    note,
    percentile_label,
    percentiles,
    public,
    rms,
    sample_dimension,
    warning,
    with_remarks,
)
from rpbayes.calibration import (
    CURVES,
    EXTRAPOLATION_MARGIN,
    Calibration,
    CalibrationProblem,
    Design,
    Logs,
    WellInputs,
    depth_doubt,
    extrapolation_warnings,
    feature_values,
    hidden_curves,
    prepare,
    refuse,
    well_name,
)
from rpbayes.errors import InputError
from rpbayes.geostat import KernelDensity

from .._fluids import inherited_warnings
from ._maps import units_of
from ._population import TRACE, Response, RockPopulation, with_total_clay

PROPERTIES = ("porosity", "clay", "water_saturation")
ANSWERED, UNEXPLAINED, UNRESOLVED = 0, 1, 2
# A property is constrained if the measurements remove this share of its prior variance.
_CONSTRAINED = 0.25
# What the measurements can tell is found from this many simulated rocks.
_TRIALS = 1500
# Rock with a lower water saturation bears hydrocarbon.
_BEARING = 0.7
FEWEST_DRAWS, MOST_DRAWS = 2000, 200_000
# Samples with fewer effective draws than this are tried again with `_MORE` times as many.
_FEWEST_EFFECTIVE, _MORE = 50, 8
# A sample is unexplained if its error is more likely than not beyond this quantile of the errors.
_PLAUSIBLE = 0.99
# Samples within this many metres share their simulated rocks.
_INTERVAL, _MOST_INTERVALS = 50.0, 24
_ERRORS_PER_DRAW = 200
_CELLS_AT_ONCE = 1_000_000
_SETTING = ("tvd", "tvdss", "effective_pressure")


class PropertyOptions(Settings):
    ignore: tuple[Literal["vp", "vs", "density"], ...] = ()
    draws: int = Field(default=20_000, ge=FEWEST_DRAWS, le=MOST_DRAWS)
    joint: bool = True


@dataclass(frozen=True)
class _Student:
    """A multivariate Student-t fitted to simulated errors. `limit` bounds plausible distances."""

    whitening: np.ndarray
    freedom: float
    limit: float

    @classmethod
    def fit(cls, errors: np.ndarray) -> _Student:
        size, best = errors.shape[1], (-np.inf, np.eye(errors.shape[1]), 1.0)
        shape = np.atleast_2d(np.cov(errors.T))
        for freedom in (200.0, 30.0, 15.0, 10.0, 7.0, 5.0, 4.0, 3.0):
            for _ in range(6):
                whitening = np.linalg.inv(np.linalg.cholesky(shape)).T
                weights = (freedom + size) / (freedom + ((errors @ whitening) ** 2).sum(axis=1))
                shape = (weights * errors.T) @ errors / weights.sum()
            score = stats.multivariate_t.logpdf(errors, np.zeros(size), shape, freedom).sum()
            best = max(best, (score, shape, freedom), key=lambda each: each[0])
        whitening = np.linalg.inv(np.linalg.cholesky(best[1])).T
        distances = ((errors @ whitening) ** 2).sum(axis=1)
        return cls(whitening, best[2], float(np.quantile(distances, _PLAUSIBLE)))


class _Tally:
    """Turns weights on the draws of one property into percentiles and a variance."""

    def __init__(self, values: np.ndarray) -> None:
        even = np.linspace(values.min(), values.max(), 150)
        cuts = np.r_[even, np.quantile(values, np.linspace(0, 1, 100)), TRACE / 2, 1 - TRACE / 2]
        cells = np.unique(np.searchsorted(np.unique(cuts), values), return_inverse=True)[1]
        ones = np.ones(values.size, dtype=np.float32)
        self.members = sparse.csr_array((ones, (cells, np.arange(values.size))))
        ordered, ends = np.sort(values), np.cumsum(np.bincount(cells))
        self.low, self.high = ordered[np.r_[0, ends[:-1]]], ordered[ends - 1]

    def __call__(self, weights: np.ndarray) -> np.ndarray:
        """`weights` is (draw, sample); the result has P10, P50, P90 and the variance as rows."""
        mass = (self.members @ weights).astype(float)
        mass /= mass.sum(axis=0)
        below, samples = np.cumsum(mass, axis=0), np.arange(mass.shape[1])
        rows = []
        for probability in QUANTILES:
            cell = (below < probability).sum(axis=0)
            above = (below[cell, samples] - probability) / mass[cell, samples]
            rows.append(self.high[cell] - above * (self.high - self.low)[cell])
        middle = (self.low + self.high) / 2
        return np.array([*rows, np.maximum(middle**2 @ mass - (middle @ mass) ** 2, 0)])


def measurements(well: xr.Dataset, design: Design, ignore: Iterable[str] | str) -> WellInputs:
    """The depths, pressures and usable curves of a well. Its interpreted logs are never read."""
    hidden = hidden_curves(ignore)
    if isinstance(well, xr.Dataset) and (dimension := sample_dimension(well)) in well.dims:
        kept = {"porosity", *_SETTING, *design.curves} - set(hidden)
        # Any porosity will do: it is only there for the well to be accepted.
        well = well.assign(porosity=(dimension, np.zeros(well.sizes[dimension])))
        well = well.drop_vars([name for name in well.data_vars if name not in kept])
    inputs = prepare(well, design.recipe)
    keep = np.isfinite([np.nan * inputs.depth, *inputs.measured.values()]).any(axis=0)
    if not keep.any():
        cause = f"There is no {' or '.join(design.curves)} to infer rock properties from"
        raise refuse(well, cause, "Name the curves under `curves`, and check `ignore`")
    if not inputs.depths and "depth" in design.features.centres and design.errors.discrepancy:
        cause = "The calibration has a trend with depth, and this table has no depths"
        raise refuse(well, cause, "Add a depth column")
    return inputs.select(keep)


def check_properties(problem: CalibrationProblem, well: xr.Dataset, ignore: Iterable[str]) -> None:
    """Finds the faults that need no sampling."""
    measurements(well, RockPopulation.of(problem).design, ignore)


def calibration_index(calibration: Calibration, inputs: WellInputs) -> int | None:
    """Which calibration well has these same measurements, if any."""
    for index, known in enumerate(calibration.problem.wells):
        _, mine, theirs = np.intersect1d(inputs.depth, known.depth, return_indices=True)
        for curve in set(inputs.measured) & set(known.measured):
            same = np.isclose(inputs.measured[curve][mine], known.measured[curve][theirs])
            if 2 * same.sum() >= min(inputs.depth.size, known.depth.size):
                return index
    return None


@public
def infer_properties(
    calibration: Calibration,
    well: xr.Dataset,
    *,
    ignore: Iterable[str] | str = (),
    draws: int = 20_000,
    joint: bool = True,
    seed: int = 0,
) -> xr.Dataset:
    """P10, P50 and P90 of porosity, clay and water saturation along a well. P10 is the low value.

    Each sample is inferred by itself from whichever of Vp, Vs and density it has, unless they are
    in `ignore`. The prior is the kernel density of the calibration wells, so a property that never
    varies there is left out, and rock unlike theirs cannot be found.

    Parameters
    ----------
    calibration
        Of a model that starts from porosity and minerals.
    well
        Any porosity, clay and saturation in it are used only to score the result.
    ignore
        Curves to leave out: "vp", "vs" or "density".
    draws, seed
        The number of rocks weighed at each sample, and their seed.
    joint
        False draws the properties independently of each other.

    Returns
    -------
    xarray.Dataset
        For each property: `_p10`, `_p50`, `_p90` and `_contraction`, the share of the prior
        variance that the measurements remove. The attribute `expected` of that is the same share on
        simulated rocks, and `constrained` says whether it is enough to tell such rocks apart.
        `flag` is 1 where no rock in the prior explains the measurements and 2 where
        `effective_draws` are too few; the logs are blank there. If the well has a property, it is
        returned as `_interpreted`, with the attributes `count`, `coverage_percent`, `rms` and
        `prior_rms`, the error of giving the prior's median everywhere.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> short = wells[0].isel(depth=slice(100))
    >>> rock = rpbayes.reservoir.infer_properties(calibration, short, draws=2000)
    >>> bool(abs(rock["porosity_p50"] - short["porosity"]).mean() < 0.05)
    True
    """
    if not FEWEST_DRAWS <= draws <= MOST_DRAWS:
        remedy = f"Give between {FEWEST_DRAWS} and {MOST_DRAWS}"
        raise InputError(f"draws cannot be {draws}", remedy=remedy)
    rocks, generator = RockPopulation.of(calibration.problem), np.random.default_rng(seed)
    inputs = measurements(well, rocks.design, ignore)
    inputs.index = calibration_index(calibration, inputs)
    density = rocks.fit(joint=joint, setting=False, seed=seed)
    prior = with_total_clay(rocks.draw(density, 100_000, generator))
    prior = {name: prior[name] for name in PROPERTIES if np.ptp(prior.get(name, 0.0)) > 1e-6}
    response = Response(calibration, rocks, generator)
    size = inputs.depth.size
    extended, truth = _with_trials(response, density, inputs)
    found, effective, flag = _weigh(response, density, extended, list(prior), draws, size)

    dimension = sample_dimension(well)
    result = xr.Dataset(coords={dimension: well[dimension]})

    def add(name: str, values: np.ndarray, units: str, meaning: str, **more: float) -> None:
        log = np.full(well.sizes[dimension], np.nan)
        log[inputs.rows] = values[:size]
        result[name] = (dimension, log, {"units": units, "long_name": meaning, **more})

    for name, rows in found.items():
        words = name.replace("_", " ")
        *logs, variance = np.where(flag == ANSWERED, rows, np.nan)
        for percent, log, before in zip(PERCENTS, logs, percentiles(prior[name]), strict=True):
            meaning = percentile_label(words.capitalize(), percent) + " of the posterior"
            add(f"{name}_p{percent}", log, units_of(name, rocks), meaning, prior=float(before))
        meaning = f"Share of the prior variance of {words} that is removed"
        power = {"expected": float(1 - np.nanmean(rows[-1, size:]) / prior[name].var())}
        if name == "water_saturation" and (bearing := truth[name] < _BEARING).any():
            power["recognised"] = float(np.mean(rows[1, size:][bearing] < _BEARING))
        # Judged on simulated rocks, not on the well: where most rock holds brine, a method that is
        # blind to oil still gives narrow intervals.
        blind = power.get("recognised", 1.0) < 0.5
        power["constrained"] = int(power["expected"] >= _CONSTRAINED and not blind)
        add(f"{name}_contraction", 1 - variance / prior[name].var(), "1", meaning, **power)
    add("effective_draws", effective, "1", "Effective number of importance draws")
    add("flag", flag, "1", "1 where no rock in the prior fits, 2 where too few draws do")
    meaning = "1 where the depth lies outside the calibrated range"
    add("extrapolated", _beyond(rocks.design, inputs), "1", meaning)
    notes = [
        "P10 is the low value. P10-P90 is an equal-tailed 80% credible interval for one sample.",
        f"Inferred from {', '.join(inputs.measured)}. Clay is a fraction of the solid.",
    ]
    if inputs.index is not None:
        notes.append("This is a calibration well: the prior and the model were fitted to it.")
    unused = [c for c in CURVES if c in well and c not in rocks.design.curves]
    notes += [f"The model is not calibrated on {curve}, so it is not used." for curve in unused]
    found_out = [*_warnings(result, rocks, inputs), *inherited_warnings(calibration)]
    result = result.assign(_interpreted(result, well, calibration)).assign_attrs(
        name=well_name(well),
        in_sample=int(inputs.index is not None),
        circular=int("density" in inputs.measured and bool(rocks.design.circular)),
        unexplained=int((result["flag"] == UNEXPLAINED).sum()),
        unresolved=int((result["flag"] == UNRESOLVED).sum()),
    )
    return with_remarks(result, [*(note("inference", text) for text in notes), *found_out])


def _with_trials(
    response: Response, density: KernelDensity, inputs: WellInputs
) -> tuple[WellInputs, Logs]:
    """The well followed by simulated samples at its depths, and the true properties of those."""
    rocks, generator, size = response.rocks, response.generator, inputs.depth.size
    each = -(-_TRIALS // response.count)
    places = generator.integers(size, size=(response.count, each))
    errors = response.errors(each, list(inputs.measured))
    drawn = [rocks.draw(density, each, generator) for _ in places]
    read = [
        response.expected(index, values, _place(rocks, values, inputs, places[index]))
        for index, values in enumerate(drawn)
    ]
    valid = np.isfinite([[one[curve] for one in read] for curve in errors]).all(axis=0)
    extended = inputs.select(np.r_[np.arange(size), places[valid]])
    for curve, log in extended.measured.items():
        simulated = np.exp(([one[curve] for one in read] + errors[curve])[valid].clip(-10, 10))
        log[size:] = np.where(np.isnan(log[size:]), np.nan, simulated)
    truth = {name: np.array([one[name] for one in drawn])[valid] for name in drawn[0]}
    return extended, truth


def _weigh(
    response: Response,
    density: KernelDensity,
    inputs: WellInputs,
    names: list[str],
    draws: int,
    real: int,
) -> tuple[Logs, np.ndarray, np.ndarray]:
    """Each property's percentiles and variance, the effective draws, and the flag.

    Only the first `real` samples are worth a second try.
    """
    curves, size = list(inputs.measured), inputs.depth.size
    observed = np.log(np.column_stack(list(inputs.measured.values())))
    errors = response.errors(_ERRORS_PER_DRAW, curves)
    patterns, pattern = np.unique(np.isfinite(observed), axis=0, return_inverse=True)
    bank = np.column_stack([errors[curve].ravel() for curve in curves])
    students = [_Student.fit(bank[:, seen]) for seen in patterns]
    found = {name: np.full((len(QUANTILES) + 1, size), np.nan) for name in names}
    effective, plausible = np.zeros(size), np.zeros(size)
    pending = np.arange(size)
    for count in (draws, _MORE * draws):
        for rows, values, expected in _simulate(response, density, inputs, pending, count):
            means = np.column_stack([expected[curve] for curve in curves])
            valid = np.isfinite(means).all(axis=1)
            if not valid.any():
                continue
            tallies = {name: _Tally(values[name][valid]) for name in names}
            for index in np.unique(pattern[rows]):
                seen, mine = patterns[index], rows[pattern[rows] == index]
                for part, weights, close in _weights(
                    students[index], means[valid][:, seen], observed[mine][:, seen]
                ):
                    total = weights.sum(axis=0, dtype=float)
                    effective[mine[part]] = total**2 / np.einsum("ij,ij->j", weights, weights)
                    plausible[mine[part]] = np.einsum("ij,ij->j", weights, close) / total
                    for name, tally in tallies.items():
                        found[name][:, mine[part]] = tally(weights)
        pending = np.flatnonzero((effective < _FEWEST_EFFECTIVE)[:real] & (plausible > 0.1)[:real])
        if not pending.size:
            break
    flag = np.where(effective < _FEWEST_EFFECTIVE, UNRESOLVED, ANSWERED)
    return found, effective, np.where(plausible < 0.5, UNEXPLAINED, flag)


def _weights(
    student: _Student, means: np.ndarray, observed: np.ndarray
) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
    """For some samples at a time, (draw, sample) weights and whether each error is plausible."""
    centre = means.mean(axis=0)
    rocks, samples = ((x - centre) @ student.whitening for x in (means, observed))
    # One product gives every squared distance.
    left = np.column_stack([-2 * rocks, (rocks**2).sum(axis=1), np.ones(len(rocks))])
    right = np.vstack([samples.T, np.ones(len(samples)), (samples**2).sum(axis=1)])
    step = max(_CELLS_AT_ONCE // len(rocks), 8)
    for start in range(0, len(samples), step):
        part = slice(start, start + step)
        distance = (left @ right[:, part]).astype(np.float32)
        score = np.log(distance + student.freedom)
        score -= score.min(axis=0)
        score *= -(student.freedom + means.shape[1]) / 2
        yield part, np.exp(np.maximum(score, -40, out=score), out=score), distance < student.limit


def _simulate(
    response: Response, density: KernelDensity, inputs: WellInputs, rows: np.ndarray, count: int
) -> Iterator[tuple[np.ndarray, Logs, Logs]]:
    """For each interval of the well: its rows, `count` rocks placed in it, and their curves."""
    rocks, generator = response.rocks, response.generator
    length = max(_INTERVAL, np.ptp(inputs.depth) / _MOST_INTERVALS)
    numbers = (inputs.depth[rows] - inputs.depth[0]) // length * _setting_matters(rocks.design)
    intervals = [rows[numbers == number] for number in np.unique(numbers)]
    size = -(-count // response.count)
    together = max(_CELLS_AT_ONCE // 2 // count, 1)
    for start in range(0, len(intervals), together):
        batch = intervals[start : start + together]
        drawn, read = [], []
        for index in range(response.count):
            values = rocks.draw(density, size * len(batch), generator)
            places = np.concatenate([generator.choice(each, size) for each in batch])
            read.append(response.expected(index, values, _place(rocks, values, inputs, places)))
            drawn.append(with_total_clay(values))
        for position, each in enumerate(batch):
            part = slice(position * size, (position + 1) * size)
            values, expected = (
                {name: np.concatenate([one[name][part] for one in group]) for name in group[0]}
                for group in (drawn, read)
            )
            yield each, values, expected


def _setting_matters(design: Design) -> bool:
    return bool(design.errors.discrepancy or {"burial", "effective_pressure"} & set(design.inputs))


def _place(
    rocks: RockPopulation, values: Logs, inputs: WellInputs, places: np.ndarray
) -> WellInputs:
    """The rocks at the depths and pressures of these samples of the well."""
    well, pressures = rocks.as_well(values), ("burial", "effective_pressure")
    logs = {key: x for key, x in well.logs.items() if key not in pressures}
    logs |= {key: x[places] for key, x in inputs.logs.items() if key in pressures}
    depths = {key: x[places] for key, x in inputs.depths.items()}
    return replace(well, logs=logs, depths=depths, index=inputs.index)


def is_constrained(result: xr.Dataset, name: str) -> bool:
    return bool(result[f"{name}_contraction"].attrs["constrained"])


def inferred(result: xr.Dataset) -> list[str]:
    return [name for name in PROPERTIES if f"{name}_p50" in result]


def _warnings(result: xr.Dataset, rocks: RockPopulation, inputs: WellInputs) -> Iterator[Remark]:
    flag, size = result["flag"].values, inputs.depth.size
    if (count := int((flag == UNEXPLAINED).sum())) > 0.01 * size:
        yield warning(
            "unfamiliar",
            f"No rock like those of the calibration explains {count} of {size} samples, which are "
            "blank.",
            "Look for bad hole, another lithology or another fluid; the samples around them may be "
            "answered wrongly for the same reason.",
        )
    if count := int((flag == UNRESOLVED).sum()):
        text = f"{count} of {size} samples fit too few of the draws and are blank."
        yield warning("few_draws", text, "Use more `draws`.")
    for name in [name for name in inferred(result) if not is_constrained(result, name)]:
        found = result[f"{name}_contraction"].attrs
        words = (
            f"The measurements do not constrain {name.replace('_', ' ')}, so its log leans "
            f"on the prior. On simulated rocks they remove {max(found['expected'], 0):.0%} "
            "of its variance"
        )
        if "recognised" in found:
            words += (
                f" and recognise {found['recognised']:.0%} of those with hydrocarbon. A narrow "
                "interval near 1 does not show that the pores hold brine"
            )
        yield warning("unconstrained", words + ".", subject=name)
    if "water_saturation" not in inferred(result):
        fixed = rocks.values["water_saturation"].mean()
        yield warning(
            "unconstrained",
            f"Water saturation is {fixed:.3g} throughout the calibration wells and is held at "
            "that. Another pore fluid would be misread as a change in the rock.",
        )
    features = rocks.design.features
    if rocks.design.errors.discrepancy and depth_doubt(features, inputs):
        text = "The depth trend is carried over by measured depth, so the intervals are widened."
        yield warning("depth_reference", text)
    if (beyond := _beyond(rocks.design, inputs)).any():
        for each in extrapolation_warnings("depth", features.ranges["depth"], inputs, beyond):
            yield warning("extrapolation", each)


def _beyond(design: Design, inputs: WellInputs) -> np.ndarray:
    """The samples of a log at depths that the calibration did not reach."""
    distance = feature_values(design.features, inputs)[1].get("depth", 0 * inputs.depth)
    return (np.abs(distance) > EXTRAPOLATION_MARGIN) & (design.errors.kind == "log")


def _interpreted(
    result: xr.Dataset, well: xr.Dataset, calibration: Calibration
) -> dict[str, xr.Variable]:
    """The well's own logs, on the model's terms, and how the inference matches them."""
    if "porosity" not in well or not np.isfinite(well["porosity"]).any():
        return {}
    try:
        inputs = prepare(well, calibration.recipe)
    except InputError:
        return {}
    known = with_total_clay({key.removesuffix("_mass"): x for key, x in inputs.logs.items()})
    if any(f"{fluid}_saturation" in well for fluid in ("water", "oil", "gas", "co2")):
        known["water_saturation"] = known["brine"]
    logs = {}
    for name in [name for name in inferred(result) if name in known]:
        low, middle, high = (result[f"{name}_{key}"] for key in PERCENTILE_NAMES)
        truth = np.full(middle.size, np.nan)
        truth[inputs.rows] = known[name]
        attributes = {"units": middle.units, "long_name": f"The well's own {name}"}
        if (both := np.isfinite(truth + middle.values)).any():
            attributes |= {
                "count": int(both.sum()),
                "coverage_percent": 100 * coverage(low - TRACE, high + TRACE, truth),
                "rms": rms(middle.values - truth),
                "prior_rms": rms(middle.attrs["prior"] - truth[both]),
            }
        logs[f"{name}_interpreted"] = xr.Variable(middle.dims, truth, attributes)
    return logs
