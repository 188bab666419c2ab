"""A well's logs simulated from the physics and its linear discrepancy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from rpbayes._core import (
    MINERAL_ROLES,
    Remark,
    note,
    sample_dimension,
    warning,
)

from .._model import (
    SCALES,
    Logs,
    WellInputs,
    depth_doubt,
    feature_values,
    is_log,
    prepare,
    refuse,
)
from .._recipes import FLUIDS, mineral_keys
from .._simulate import simulate, thin
from ._calibration import Calibration
from ._fitted import convergence_warnings

REPEATS_PER_DRAW = 4
# How far beyond the calibrated range, in units of `SCALES`, counts as extrapolation.
EXTRAPOLATION_MARGIN = 0.2


@dataclass
class Simulation:
    """Curves as (draw, row of the well), NaN where there is no prediction."""

    curves: Logs
    extrapolated: np.ndarray
    notes: list[str]
    doubts: Sequence[Remark | str]

    @property
    def remarks(self) -> list[Remark]:
        doubts = [warning("inputs", x) if isinstance(x, str) else x for x in self.doubts]
        return [*(note("assumption", line) for line in self.notes), *doubts]

    @property
    def warnings(self) -> list[str]:
        return [str(each) for each in self.doubts]


def inputs_for(calibration: Calibration, well: xr.Dataset) -> WellInputs:
    """A well's inputs, checked against those of the calibration."""
    design = calibration.design
    unknown = []
    if len(mineral_keys(dict.fromkeys(design.inputs))) == 1:
        # The constants have already absorbed whatever else was in the calibration rock.
        unknown = [role for role in dict.fromkeys(("clay", *MINERAL_ROLES)) if role in well]
    inputs = prepare(well.drop_vars(unknown), design.recipe)
    if unknown:
        inputs.notes.append(
            f"The calibration had no composition, so {', '.join(unknown)} is not used."
        )
    told = "spread" in inputs.context or any("saturation" in str(role) for role in well)
    if set(design.inputs) & set(FLUIDS) - {"brine"} and not told:
        inputs.warnings.append(
            "The calibration wells held hydrocarbon, but this one has no saturation curve: brine "
            "is assumed."
        )
    had, has = (
        {
            key.removesuffix("_mass")
            for key in (*mineral_keys(logs), *({"toc", "kerogen"} & set(logs)))
        }
        for logs in (dict.fromkeys(design.inputs), inputs.logs)
    )
    if "clay" in had - has:
        cause = "The model was calibrated with a clay curve, and this well has none"
        raise refuse(well, cause, "Name it with --curve clay=MNEMONIC")
    if missing := sorted(had - has - ({"toc", "kerogen"} if {"toc", "kerogen"} & has else set())):
        inputs.warnings.append(f"This well has no {', '.join(missing)}; it is taken as absent.")
    if new := sorted(
        has - had | {f for f in FLUIDS if f in inputs.logs and f not in design.inputs}
    ):
        inputs.warnings.append(f"No calibration well had {', '.join(new)}: priors stand in for it.")
    if design.errors.kind == "core" and is_log(inputs):
        inputs.warnings.append(
            "The model was calibrated on core plugs. Its intervals do not allow for the difference "
            "between plugs and logs, or between wells, so are too narrow for this log."
        )
    inputs.index = _identify(calibration, inputs)
    if (
        design.errors.discrepancy
        and not design.recipe.raw_logs
        and depth_doubt(design.features, inputs)
    ):
        inputs.warnings.append(
            "The depth trend is carried over by measured depth, so the intervals are widened. "
            "Give each well a survey, or a datum elevation if it is vertical."
        )
    if design.variation is not None and inputs.index is not None:
        inputs.notes.append("This is a calibration well: its fitted constants vary as found.")
    return inputs


def _identify(calibration: Calibration, well: WellInputs) -> int | None:
    """Which calibration well this is, by its porosity log: names are too often alike."""
    for index, known in enumerate(calibration.problem.wells):
        _, mine, theirs = np.intersect1d(well.depth, known.depth, return_indices=True)
        same = np.allclose(well.logs["porosity"][mine], known.logs["porosity"][theirs], atol=1e-4)
        if 2 * mine.size >= min(well.depth.size, known.depth.size) and same:
            return index
    return None


def simulate_physics(
    calibration: Calibration, well: xr.Dataset, count: int, generator: np.random.Generator
) -> Simulation:
    design, inputs = calibration.design, inputs_for(calibration, well)
    draws = thin(calibration.posterior, max(count // REPEATS_PER_DRAW, 1))
    resolution = calibration.record.resolution
    logarithms = simulate(design, resolution, draws, inputs, generator, repeats=REPEATS_PER_DRAW)
    size = well.sizes[sample_dimension(well)]
    curves = {}
    for curve, values in logarithms.items():
        curves[curve] = np.full((len(values), size), np.nan, dtype=np.float32)
        curves[curve][:, inputs.rows] = np.exp(values)
    warnings = [warning("inputs", line, subject=inputs.name) for line in inputs.warnings]
    warnings += convergence_warnings(calibration, "Calibration")
    assumed = "No calibration well measured {}, so its interval is an assumption, not a finding."
    warnings += [
        warning("uncalibrated", assumed.format(c)) for c in curves if c not in design.curves
    ]
    invalid = np.max([np.isnan(values).mean(axis=0) for values in logarithms.values()], axis=0)
    if lost := int((invalid >= 0.5).sum()):
        text = f"{lost} samples lie outside the range of {design.recipe.name} and are blank."
        warnings.append(warning("out_of_range", text, subject=inputs.name))
    flagged = invalid > 0.1
    for name, distance in feature_values(design.features, inputs)[1].items():
        if name == "depth" and design.errors.kind == "core":
            continue
        if (
            outside := np.abs(distance) > EXTRAPOLATION_MARGIN * (5 if name == "density" else 1)
        ).any():
            flagged |= outside
            lines = extrapolation_warnings(name, design.features.ranges[name], inputs, outside)
            warnings += [warning("extrapolation", line, subject=inputs.name) for line in lines]
    extrapolated = np.full(size, np.nan)
    extrapolated[inputs.rows] = flagged
    used = [curve for curve, values in inputs.measured.items() if np.isfinite(values).any()]
    notes = [f"Predicted at {inputs.rows.size} of {size} samples; the rest lack an input."] * (
        inputs.rows.size < size
    )
    if "vp" in used and "vs" in curves:
        notes.append("Pair the predicted Vs with the measured Vp, not with the predicted one.")
    notes += [f"Conditioned on the measured {', '.join(used)}."] * bool(used)
    return Simulation(curves, extrapolated, [*notes, *inputs.notes], warnings)


def extrapolation_warnings(
    name: str, limits: tuple[float, float], well: WellInputs, outside: np.ndarray
) -> list[str]:
    if outside.mean() < 0.01:
        return []
    where = well.depth[outside]
    span = f" between {where.min():.0f} and {where.max():.0f} m" if well.depths else ""
    digits = 0 if SCALES[name] > 1 else 2
    what = (
        f"{name.replace('_', ' ')} lies outside the calibrated {limits[0]:.{digits}f} to "
        f"{limits[1]:.{digits}f}"
    )
    if name == "density":
        what = "density is unlike that of the calibration wells at the same porosity"
    return [f"Extrapolating in {outside.mean():.0%} of samples{span}: {what}."]
