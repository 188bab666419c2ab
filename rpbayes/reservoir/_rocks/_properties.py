"""Porosity, clay and saturation from velocities and density, by importance sampling.

Rocks are drawn from the kernel density of the calibration wells, each with a posterior sample of
the constants, and weighted at each depth by the likelihood of what was measured there.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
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
    CalibratedRock,
    Calibration,
    Logs,
    extrapolation_warnings,
    hidden_curves,
    present_curves,
    refuse,
    well_name,
)
from rpbayes.errors import InputError
from rpbayes.geostat import KernelDensity

from ._population import TRACE, WET, RockPopulation
from ._target import BEARING, in_calibration

PROPERTIES = ("porosity", "clay", "water_saturation")
ANSWERED, UNEXPLAINED, UNRESOLVED = 0, 1, 2
# A property is constrained if the measurements remove this share of its prior variance.
_CONSTRAINED = 0.25
# What the measurements can tell is found from this many simulated rocks.
_TRIALS = 1500
FEWEST_DRAWS, MOST_DRAWS = 2000, 200_000
# Samples with fewer effective draws than this are tried again with `_MORE` times as many.
_FEWEST_EFFECTIVE, _MORE = 50, 8
# A sample is unexplained if its error is more likely than not beyond this quantile of the errors.
_PLAUSIBLE = 0.99
# Samples within this many metres share their simulated rocks.
_INTERVAL, _MOST_INTERVALS = 50.0, 24
_ERRORS, _PRIOR_DRAWS = 20_000, 100_000
_CELLS_AT_ONCE = 1_000_000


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


def measurements(
    rock: CalibratedRock, well: xr.Dataset, ignore: Iterable[str] | str
) -> pd.DataFrame:
    """The setting and the usable curves of a well. Its interpreted logs are never read.

    With a rock under its priors, this finds the faults that need no sampling.
    """
    table = rock.places(well)
    curves = [curve for curve in rock.curves if curve not in hidden_curves(ignore)]
    logs = present_curves(well, curves)
    for curve in CURVES:
        values = logs.get(curve, np.full(len(table), np.nan))
        table[curve] = np.where(values > 0, values, np.nan)
    table = table.dropna(subset=CURVES, how="all").dropna(subset="measured_depth")
    if table.empty:
        cause = f"There is no {' or '.join(rock.curves)} to infer rock properties from"
        raise refuse(well, cause, "Name the curves under `curves`, and check `ignore`")
    return table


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
        Any porosity, clay and saturation in it, or evaluated from its raw logs, are used only to
        score the result.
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
        `prior_rms`, the error of giving the prior's median everywhere. The attribute `circular` is
        1 if density is used and the wells' porosity came from density, which flatters that score.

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
    rock, generator = calibration.rock, np.random.default_rng(seed)
    rocks, table = RockPopulation.of(rock), measurements(rock, well, ignore)
    curves, size = [curve for curve in CURVES if table[curve].notna().any()], len(table)
    density = rocks.fit(joint=joint, setting=False, seed=seed)
    prior = rocks.properties(rocks.draw(density, _PRIOR_DRAWS, generator))
    prior = {name: prior[name].ravel() for name in PROPERTIES if np.ptp(prior[name]) > 1e-6}
    simulator = _Simulator(rocks, density, curves, generator)
    trials, truth, errors = simulator.trials(table)
    extended = pd.concat([table, trials], ignore_index=True)
    summaries, effective, flag = _weigh(simulator, extended, errors, list(prior), draws, size)

    dimension = sample_dimension(well)
    result = xr.Dataset(coords={dimension: well[dimension]})

    def add(name: str, values: np.ndarray, units: str, meaning: str, **more: float) -> None:
        log = np.full(well.sizes[dimension], np.nan)
        log[table.index] = values[:size]
        result[name] = (dimension, log, {"units": units, "long_name": meaning, **more})

    for name, rows in summaries.items():
        words = name.replace("_", " ")
        *logs, variance = np.where(flag == ANSWERED, rows, np.nan)
        for percent, log, before in zip(PERCENTS, logs, percentiles(prior[name]), strict=True):
            meaning = percentile_label(words.capitalize(), percent) + " of the posterior"
            add(f"{name}_p{percent}", log, rocks.units(name), meaning, prior=float(before))
        meaning = f"Share of the prior variance of {words} that is removed"
        power = {"expected": float(1 - np.nanmean(rows[-1, size:]) / prior[name].var())}
        if name == "water_saturation" and (bearing := truth[name] < BEARING).any():
            power["recognised"] = float(np.mean(rows[1, size:][bearing] < BEARING))
        # Judged on simulated rocks, not on the well: where most rock holds brine, a method that is
        # blind to oil still gives narrow intervals.
        blind = power.get("recognised", 1.0) < 0.5
        power["constrained"] = int(power["expected"] >= _CONSTRAINED and not blind)
        add(f"{name}_contraction", 1 - variance / prior[name].var(), "1", meaning, **power)
    add("effective_draws", effective, "1", "Effective number of importance draws")
    add("flag", flag, "1", "1 where no rock in the prior fits, 2 where too few draws do")
    meaning = "1 where the depth lies outside the calibrated range"
    beyond = rock.outside({**table, "porosity": 0.0}).get("depth", np.zeros(size, dtype=bool))
    add("extrapolated", beyond, "1", meaning)
    result = result.assign(_interpreted(result, well, rock)).assign_attrs(
        name=well_name(well),
        in_sample=int(in_calibration(rock, table)),
        circular=int("density" in curves and rock.circular),
        unexplained=int((result["flag"] == UNEXPLAINED).sum()),
        unresolved=int((result["flag"] == UNRESOLVED).sum()),
    )
    remarks = [*_notes(result, rock, well, curves), *_warnings(result, rocks, well), *rock.remarks]
    depth = table["measured_depth"].to_numpy()
    remarks += extrapolation_warnings(well_name(well), depth, {"depth": beyond})
    return with_remarks(result, remarks)


@dataclass(frozen=True)
class _Simulator:
    """Rocks from the prior at the places of a well, and the logarithms of their `curves`."""

    rocks: RockPopulation
    density: KernelDensity
    curves: list[str]
    generator: np.random.Generator

    def _placed(self, table: pd.DataFrame, count: int) -> tuple[Logs, np.ndarray]:
        """Rocks as (posterior draw, rock), and the rows of the table that they are put at."""
        drawn = self.rocks.draw(self.density, count, self.generator)
        rows = self.generator.integers(len(table), size=len(drawn["porosity"][0]))
        setting = table.drop(columns=["measured_depth", *CURVES])
        drawn = {key: x for key, x in drawn.items() if key not in self.rocks.rock.setting}
        return drawn | {key: setting[key].to_numpy()[rows] for key in setting}, rows

    def _logarithms(self, drawn: Logs, seed: int, parts: Literal["expected", "all"]) -> np.ndarray:
        simulated = self.rocks.curves(drawn, seed, parts)
        return np.log(np.column_stack([simulated[curve].ravel() for curve in self.curves]))

    def _properties(self, drawn: Logs, kept: np.ndarray) -> Logs:
        properties = self.rocks.properties(drawn)
        return {name: properties[name].ravel()[kept] for name in PROPERTIES}

    def expected(self, table: pd.DataFrame, count: int) -> tuple[Logs, np.ndarray]:
        """The properties and the (rock, curve) logarithms of those within the model's range."""
        drawn, _ = self._placed(table, count)
        means = self._logarithms(drawn, int(self.generator.integers(2**32)), "expected")
        valid = np.isfinite(means).all(axis=1)
        return self._properties(drawn, valid), means[valid]

    def trials(self, table: pd.DataFrame) -> tuple[pd.DataFrame, Logs, np.ndarray]:
        """Simulated samples like the table's, their true properties, and (rock, curve) errors."""
        drawn, rows = self._placed(table, _ERRORS)
        seed = int(self.generator.integers(2**32))
        logged = self._logarithms(drawn, seed, "all")
        errors = logged - self._logarithms(drawn, seed, "expected")
        valid = np.flatnonzero(np.isfinite(errors).all(axis=1))
        kept = self.generator.permutation(valid)[:_TRIALS]
        trials = table.iloc[np.tile(rows, self.rocks.groups)[kept]].copy()
        trials[self.curves] = np.where(trials[self.curves].isna(), np.nan, np.exp(logged[kept]))
        return trials, self._properties(drawn, kept), errors[valid]


def _weigh(
    simulator: _Simulator,
    table: pd.DataFrame,
    errors: np.ndarray,
    names: list[str],
    draws: int,
    real: int,
) -> tuple[Logs, np.ndarray, np.ndarray]:
    """Each property's percentiles and variance, the effective draws, and the flag.

    Only the first `real` samples are worth a second try.
    """
    size, observed = len(table), np.log(table[simulator.curves].to_numpy())
    patterns, pattern = np.unique(np.isfinite(observed), axis=0, return_inverse=True)
    students = [_Student.fit(errors[:, seen]) for seen in patterns]
    interval = _intervals(simulator.rocks.rock, table["measured_depth"].to_numpy())
    summaries = {name: np.full((len(QUANTILES) + 1, size), np.nan) for name in names}
    effective, plausible = np.zeros(size), np.zeros(size)
    pending = np.arange(size)
    for count in (draws, _MORE * draws):
        for number in np.unique(interval[pending]):
            rows = pending[interval[pending] == number]
            values, means = simulator.expected(table.iloc[rows], count)
            if not means.size:
                continue
            tallies = {name: _Tally(values[name]) for name in names}
            for index in np.unique(pattern[rows]):
                seen, mine = patterns[index], rows[pattern[rows] == index]
                weighed = _weights(students[index], means[:, seen], observed[mine][:, seen])
                for part, weights, close in weighed:
                    total = weights.sum(axis=0, dtype=float)
                    effective[mine[part]] = total**2 / np.einsum("ij,ij->j", weights, weights)
                    plausible[mine[part]] = np.einsum("ij,ij->j", weights, close) / total
                    for name, tally in tallies.items():
                        summaries[name][:, mine[part]] = tally(weights)
        pending = np.flatnonzero((effective < _FEWEST_EFFECTIVE)[:real] & (plausible > 0.1)[:real])
    flag = np.where(effective < _FEWEST_EFFECTIVE, UNRESOLVED, ANSWERED)
    return summaries, effective, np.where(plausible < 0.5, UNEXPLAINED, flag)


def _intervals(rock: CalibratedRock, depth: np.ndarray) -> np.ndarray:
    """Numbers the stretches of a well whose samples share their simulated rocks."""
    if not rock.follows_depth and "effective_pressure" not in rock.setting:
        return np.zeros(depth.size)
    return (depth - depth.min()) // max(_INTERVAL, np.ptp(depth) / _MOST_INTERVALS)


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


def inferred(result: xr.Dataset) -> list[str]:
    return [name for name in PROPERTIES if f"{name}_p50" in result]


def _notes(
    result: xr.Dataset, rock: CalibratedRock, well: xr.Dataset, curves: list[str]
) -> list[Remark]:
    notes = [
        "P10 is the low value. P10-P90 is an equal-tailed 80% credible interval for one sample.",
        f"Inferred from {', '.join(curves)}. Clay is a fraction of the solid.",
    ]
    if result.attrs["in_sample"]:
        notes.append("This is a calibration well: the prior and the model were fitted to it.")
    if result.attrs["circular"]:
        notes.append(
            "The wells' porosity came from their density, which is used here too. The match to "
            "that porosity is therefore circular, and the intervals leave out its error. Ignore "
            "density for an independent test."
        )
    unused = [curve for curve in CURVES if curve in well and curve not in rock.curves]
    notes += [f"The model is not calibrated on {curve}, so it is not used." for curve in unused]
    return [note("inference", text) for text in notes]


def _warnings(result: xr.Dataset, rocks: RockPopulation, well: xr.Dataset) -> Iterator[Remark]:
    flag, size = result["flag"].values, int(result["flag"].count())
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
    for name in inferred(result):
        power = result[f"{name}_contraction"].attrs
        if power["constrained"]:
            continue
        words = (
            f"The measurements do not constrain {name.replace('_', ' ')}, so its log mostly "
            f"repeats the prior. On simulated rocks they remove {max(power['expected'], 0):.0%} "
            "of its variance"
        )
        if "recognised" in power:
            words += (
                f" and recognise {power['recognised']:.0%} of those with hydrocarbon. A narrow "
                "interval near 1 does not show that the pores hold brine"
            )
        yield warning("unconstrained", words + ".", subject=name)
    if "water_saturation" not in inferred(result):
        fixed = rocks.samples["water_saturation"].mean()
        yield warning(
            "unconstrained",
            f"Water saturation is {fixed:.3g} throughout the calibration wells and is held at "
            "that. Another pore fluid would be misread as a change in the rock.",
        )
    vertical = rocks.rock.follows_depth and rocks.rock.depth_name != "measured depth"
    if vertical and not present_curves(well, ("tvdss", "tvd")):
        text = "This well has no vertical depth, so its measured depth stands in for that."
        yield warning("vertical_depth", text, "Give it a survey, or a datum elevation.")


def _interpreted(
    result: xr.Dataset, well: xr.Dataset, rock: CalibratedRock
) -> dict[str, xr.Variable]:
    """The well's own logs in good hole, as the model reads them, and how the inference matches."""
    if not present_curves(well, ("porosity", "neutron", "gamma_ray")):
        return {}
    try:
        samples = rock.samples(well)
    except InputError:
        return {}
    samples = samples[~(samples["bad_hole"] >= 0.5)]
    known = {"porosity": samples["porosity"], "clay": samples["total_clay"]}
    fluid_logs = [f"{fluid}_saturation" for fluid in ("water", "oil", "gas", "co2")]
    if rock.from_raw_logs:
        fluid_logs.append("resistivity")
    if present_curves(well, fluid_logs):
        water = samples["water_saturation"]
        known["water_saturation"] = water.mask(water > WET, 1.0)
    logs = {}
    for name in [name for name in inferred(result) if name in known]:
        low, middle, high = (result[f"{name}_{key}"] for key in PERCENTILE_NAMES)
        truth = np.full(middle.size, np.nan)
        truth[samples["row"]] = known[name]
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
