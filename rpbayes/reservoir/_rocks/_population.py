"""Rocks like those of a calibration's wells, and what a log in an unseen well would read in them.

A calibration describes whole logs. Here each rock stands alone, so what it owes to its neighbours
in a log is replaced by a trend in its own properties and by scatter.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpbayes._core import CLAY_MINERALS
from rpbayes.calibration import (
    CURVES,
    FLUIDS,
    Calibration,
    CalibrationProblem,
    Design,
    Draws,
    InputErrors,
    Logs,
    WellInputs,
    block_numbers,
    count_of,
    detail,
    draw_errors,
    error_process,
    frame_of,
    log_physics,
    mineral_keys,
    thin,
    with_discrepancy,
)
from rpbayes.errors import InputError
from rpbayes.geostat import KernelDensity, fit_kde

# Posterior samples that are used. Each gets its own share of the rocks.
POSTERIOR_DRAWS = 200
# A fraction this close to 0 or 1 is taken to be at it: a trace of gas is not nothing.
TRACE = 5e-4
# Rocks are laid out along a made-up well, so far apart and so deep that no length in a
# calibration links them to each other or to a real sample.
_APART, _START = 1e4, 1e8
_BLOCKS_PER_WELL = 50
_NEIGHBOUR_DRAWS = 16
_HIGHEST_POROSITY = 0.95
_OTHER_FRACTIONS = ("porosity", "toc", "kerogen")


@dataclass(frozen=True)
class RockPopulation:
    """The samples of the calibration wells as free properties, under the names that users see.

    Minerals are fractions of the solid, with `matrix` making up the rest, and the last of
    `hydrocarbons` fills the pores that are left. `setting` names what belongs to the place and not
    to the rock, such as depth. `observation` numbers the plug or block of log of each sample.
    """

    design: Design
    values: Logs
    measured: Logs
    matrix: str
    hydrocarbons: tuple[str, ...]
    setting: tuple[str, ...]
    observation: np.ndarray

    @classmethod
    def of(cls, problem: CalibrationProblem) -> RockPopulation:
        design, wells = problem.design, problem.wells
        frame = frame_of(design.recipe)
        if needed := [curve for curve in frame.needs if curve in CURVES]:
            cause = f"The model '{design.recipe.name}' starts from a measured {needed[0]}"
            raise InputError(cause, remedy="Choose one that starts from porosity and minerals")
        logs = {
            key: np.concatenate([well.logs[key] for well in wells])
            for key in design.inputs
            if key not in CURVES
        }
        minerals = mineral_keys(logs)
        matrix = max(
            minerals,
            key=lambda key: (key.removesuffix("_mass") == design.recipe.matrix, logs[key].mean()),
        )
        hydrocarbons = tuple(name for name in FLUIDS[1:] if name in logs)
        values = {
            _property(key): x for key, x in logs.items() if key not in (matrix, *hydrocarbons[-1:])
        }
        setting = [key for key in logs if key not in (*minerals, *FLUIDS, *_OTHER_FRACTIONS)]
        if reference := design.features.depth_reference:
            values["depth"] = np.concatenate([well.depths[reference] for well in wells])
            setting.append("depth")
            if np.array_equal(values.get("burial", ()), values["depth"]):
                del values["burial"]
                setting.remove("burial")
        measured = {
            curve: np.concatenate([w.measured.get(curve, np.nan * w.depth) for w in wells])
            for curve in design.curves
        }
        blocks = [block_numbers(well.depth, design.errors.block or 0.0) for well in wells]
        starts = np.cumsum([0, *(each[-1] + 1 for each in blocks)])
        observation = np.concatenate([b + start for b, start in zip(blocks, starts, strict=False)])
        return cls(design, values, measured, matrix, hydrocarbons, tuple(setting), observation)

    @property
    def varying(self) -> list[str]:
        return [name for name, x in self.values.items() if np.ptp(x) > 1e-6]

    def fit(self, *, joint: bool = True, setting: bool = True, seed: int = 0) -> KernelDensity:
        """The density of the properties that vary, with or without the setting."""
        names = [name for name in self.varying if setting or name not in self.setting]
        if not names:
            cause = "No rock property varies in the calibration wells"
            raise InputError(cause, remedy="Calibrate on a well with a porosity log")
        samples = {name: self.values[name] for name in names}
        bounds = {}
        for name, x in samples.items():
            if name in self.setting:
                bounds[name] = (x.min(), x.max())
            else:
                samples[name] = x = x.clip(0, 1)
                bounds[name] = (0.0, max(_HIGHEST_POROSITY, x.max()) if name == "porosity" else 1.0)
        return fit_kde(samples, bounds=bounds, joint=joint, seed=seed)

    def draw(self, density: KernelDensity, count: int, generator: np.random.Generator) -> Logs:
        """Every property; one that `density` lacks has its mean value."""
        drawn = dict(zip(density.names, density.sample(count, seed=generator).T, strict=True))
        for name in set(drawn) - set(self.setting):
            x = drawn[name]
            drawn[name] = np.where(x < TRACE, 0.0, np.where(x > 1 - TRACE, 1.0, x))
        values = {
            name: drawn[name] if name in drawn else np.full(count, x.mean())
            for name, x in self.values.items()
        }
        solids = [_property(key) for key in self._minerals if key != self.matrix]
        if len(solids) > 1:
            excess = np.maximum(sum(values[name] for name in solids), 1.0)
            values |= {name: values[name] / excess for name in solids}
        return values

    @property
    def _minerals(self) -> list[str]:
        return mineral_keys(dict.fromkeys(self.design.inputs))

    def as_well(self, values: Logs) -> WellInputs:
        """Rocks as the inputs of a model, each out of reach of the others."""
        size = values["porosity"].size
        logs = {
            key: values[_property(key)] for key in self.design.inputs if _property(key) in values
        }
        solids = sum((logs[key] for key in self._minerals if key != self.matrix), np.zeros(size))
        logs[self.matrix] = np.maximum(1 - solids, 0)
        left = 1 - logs["brine"]
        for name in self.hydrocarbons:
            logs[name] = np.minimum(logs.get(name, left), left)
            left = left - logs[name]
        depths = {}
        if reference := self.design.features.depth_reference:
            depths[reference] = values["depth"]
            if "burial" in self.design.inputs:
                logs.setdefault("burial", values["depth"])
        rows = np.arange(size)
        return WellInputs("rocks", rows, _START + _APART * rows, depths, logs, {}, index=0)


def _property(key: str) -> str:
    if key in FLUIDS:
        return f"{key.replace('brine', 'water')}_saturation"
    return key.removesuffix("_mass")


def with_total_clay(values: Logs) -> Logs:
    """Adds `clay` where there are only the separate clay minerals."""
    clays = [values[name] for name in CLAY_MINERALS if name in values]
    return values | {"clay": np.sum(clays, axis=0)} if clays and "clay" not in values else values


class Response:
    """The logarithm of each calibrated curve for lone rocks: what is expected, and the errors."""

    def __init__(
        self, calibration: Calibration, rocks: RockPopulation, generator: np.random.Generator
    ):
        # The part of density that the inputs do not explain is counted with the neighbours.
        features = rocks.design.features.model_copy(update={"density_scatter": 0.0})
        self.design = rocks.design.model_copy(update={"features": features})
        self.rocks, self.generator = rocks, generator
        posterior = calibration.posterior
        self.count = min(POSTERIOR_DRAWS, posterior.sizes["chain"] * posterior.sizes["draw"])
        self.draws = thin(posterior, self.count)
        self.resolution = calibration.record.resolution
        self.trend_names = [
            name
            for name in rocks.varying
            if name not in rocks.setting and not name.endswith("_saturation")
        ]
        self.trend, self.scatter = self._neighbours(
            calibration.problem.wells, thin(posterior, _NEIGHBOUR_DRAWS)
        )

    def expected(self, index: int, values: Logs, well: WellInputs | None = None) -> Logs:
        """Physics and discrepancy under one posterior sample. NaN outside the model's range."""
        draw = {k: x if k == "node" else x[index : index + 1] for k, x in self.draws.items()}
        well = self.rocks.as_well(values) if well is None else well
        alone = self._alone(self.design, draw, well, int(self.generator.integers(2**62)))
        trends = (self._regressors(values) @ self.trend).T
        return {c: alone[c][0] + trend for c, trend in zip(self.design.curves, trends, strict=True)}

    def _alone(self, design: Design, draws: Draws, well: WellInputs, seed: int) -> Logs:
        """The discrepancy is that of the wettest rock seen, so Gassmann gives the fluid effect."""
        generator = np.random.default_rng(seed)
        physics = log_physics(design, draws, well, generator)
        if not (design.errors.discrepancy and self.rocks.hydrocarbons):
            return with_discrepancy(design, draws, well, physics, generator)
        wettest = design.features.ranges["water_saturation"][1]
        fluids = dict.fromkeys(self.rocks.hydrocarbons, 0.0)
        fluids |= {"brine": wettest, self.rocks.hydrocarbons[0]: 1 - wettest}
        wet = replace(
            well, logs=well.logs | {k: np.full(well.depth.size, x) for k, x in fluids.items()}
        )
        base = log_physics(design, draws, wet, np.random.default_rng(seed))
        expected = with_discrepancy(design, draws, wet, base, generator)
        return {curve: expected[curve] + physics[curve] - base[curve] for curve in design.curves}

    def _regressors(self, values: Logs) -> np.ndarray:
        known = self.rocks.values
        columns = (
            (values[name].clip(known[name].min(), known[name].max()) - known[name].mean())
            / known[name].std()
            for name in self.trend_names
        )
        return np.column_stack([np.ones(values["porosity"].size), *columns])

    def _neighbours(self, wells: Sequence[WellInputs], draws: Draws) -> tuple[np.ndarray, ...]:
        """How the calibration's samples differ in their logs from alone: a trend, and the rest."""
        design = self.design
        # What is drawn anew for each rock is no part of that difference.
        plain = design.model_copy(update={"variation": None, "input_errors": InputErrors()})
        parts = []
        for well in wells:
            generator = np.random.default_rng(0)
            physics = log_physics(plain, draws, well, generator)
            logged = with_discrepancy(plain, draws, well, physics, generator)
            apart = replace(well, depth=_START + _APART * np.arange(well.depth.size), measured={})
            alone = self._alone(plain, draws, apart, 0)
            columns = []
            for curve in design.curves:
                blurred = detail(logged[curve], well.depth, design.errors.block or 0.0)
                shown = logged[curve] - (1 - self.resolution[curve].keep) * blurred
                columns.append(np.nan_to_num(shown - alone[curve]).mean(axis=0))
            parts.append(np.column_stack(columns))
        difference, regressors = np.vstack(parts), self._regressors(self.rocks.values)
        trend = np.linalg.lstsq(regressors, difference, rcond=0.01)[0]
        return trend, difference - regressors @ trend

    def errors(self, size: int, curves: Sequence[str]) -> Logs:
        """Offsets and errors of unseen wells, as (posterior sample, `size`)."""
        design, generator = self.design, self.generator
        length = min(_BLOCKS_PER_WELL, max(size // 20, 1))
        wells, block = -(-size // length), design.errors.block or 0.0
        depth = 1.001 * block * np.arange(length) if block else _APART * np.arange(length)
        values = {
            name: np.repeat(x, wells)[:, None]
            for name, x in self.draws.items()
            if x.ndim == 1 and name != "node"
        }
        inherits = "vs" in curves and design.coupled
        coarse: Logs = {}
        fine: Logs = {}
        for curve in design.curves:
            if curve in curves or (curve == "vp" and inherits):
                nugget, rows = self.resolution[curve].nugget, count_of(values)
                process = error_process(design, curve, values, nugget, rows)
                coarse[curve], fine[curve] = draw_errors(process, None, depth, block, generator)
        if inherits:
            coarse["vs"] += values["vs_on_vp"] * coarse["vp"]
            fine["vs"] += self.resolution["vs"].coupling * fine["vp"]
        picks = generator.integers(len(self.scatter), size=(self.count, size))
        return {
            curve: (coarse[curve] + fine[curve]).reshape(self.count, -1)[:, :size]
            + self.scatter[picks, design.curves.index(curve)]
            for curve in curves
        }
