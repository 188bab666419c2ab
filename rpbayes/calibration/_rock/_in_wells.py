"""What the calibrated rock predicts along a well, and what there is to say of that."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rpbayes._core import Remark, counted, note, percentiles, sample_dimension, warning

from .._model import (
    NAME_THE_CURVES,
    Design,
    Logs,
    WellInputs,
    perturb,
    refuse,
    rock_state,
    uncertain_logs,
    well_name,
)
from .._recipes import CURVES
from ._draws import chosen_draws, count_of
from ._error_model import draw_errors, given_the_other_velocity, vs_on_vp
from ._expected import Expected, part_of, slices
from ._log_term import LogTerm, washed_out
from ._prediction import Prediction
from ._table import RUNNING_MEANS, LogTable, tabulate

# How far beyond its calibrated range a quantity of the rock state counts as extrapolated.
_MARGINS = {
    "porosity": 0.02,
    "clay": 0.05,
    "carbonate": 0.05,
    "organic": 0.008,
    "water_saturation": 0.1,
    "depth": 100.0,
}
# The standard deviation in m of the vertical depth of a well that has only measured depth.
_UNKNOWN_DEPTH = 200.0
# No rock lies outside these, in km/s and g/cc.
LIMITS = {"vp": (0.3, 9.0), "vs": (0.05, 5.5), "density": (1.0, 5.5)}


def outside_ranges(design: Design, logs: Logs) -> Logs:
    """For each quantity of the rock state, the samples that lie beyond its calibrated range."""
    outside = {}
    for name, values in rock_state(logs).items():
        if name in design.ranges and (name != "depth" or design.errors.kind == "log"):
            low, high = design.ranges[name]
            outside[name] = (values < low - _MARGINS[name]) | (values > high + _MARGINS[name])
    return outside


def extrapolation_warnings(name: str, depth: np.ndarray | None, outside: Logs) -> list[Remark]:
    """Of the well `name`, whose samples are marked by what is `outside` its calibrated range."""
    flagged = np.any(list(outside.values()), axis=0)
    if flagged.mean() < 0.01:
        return []
    causes = sorted(outside, key=lambda key: -outside[key].sum())
    causes = [key.replace("_", " ") for key in causes if outside[key].sum() > 0.1 * flagged.sum()]
    span = ""
    if depth is not None:
        span = f" between {depth[flagged].min():.0f} and {depth[flagged].max():.0f} m"
    text = (
        f"Extrapolating in {flagged.mean():.0%} of samples{span}, where the calibration had no "
        f"such {' or '.join(causes)}."
    )
    return [warning("extrapolation", text, subject=name)]


def uncalibrated_warnings(curves: Sequence[str]) -> list[Remark]:
    text = "No calibration well measured {}, so its interval is an assumption, not a finding."
    return [warning("uncalibrated", text.format(curve)) for curve in curves]


def input_remarks(inputs: WellInputs | None) -> list[Remark]:
    if inputs is None:
        return []
    notes = [note("assumption", line) for line in inputs.notes]
    return notes + [warning("inputs", line, subject=inputs.name) for line in inputs.warnings]


def _pairing_notes(measured: Logs, bands: Logs) -> list[Remark]:
    if "vs" not in bands or not np.isfinite(measured.get("vp", np.nan)).any():
        return []
    text = "Pair the predicted Vs with the measured Vp, not with the predicted one."
    return [note("assumption", text)]


def _placed(logarithms: Logs, log_vp: np.ndarray, rows: np.ndarray, size: int) -> Logs:
    """Bands along the whole well, with a positive Poisson's ratio beside the measured `log_vp`."""
    bands = {}
    for curve, values in logarithms.items():
        if curve == "vs":
            vp = np.where(np.isfinite(log_vp), log_vp, logarithms.get("vp", np.nan))
            fastest = vp - np.log(2) / 2
            values = np.where(values > fastest, fastest, values)
        bands[curve] = np.full((3, size), np.nan)
        bands[curve][:, rows] = np.exp(values.clip(*np.log(LIMITS[curve])))
    return bands


def predict_logs(
    expected: Expected,
    term: LogTerm,
    well: xr.Dataset,
    inputs: WellInputs | None,
    curves: Sequence[str],
    wanted: np.ndarray | None,
) -> Prediction:
    """From all the evidence that each sample has. `inputs` is None if the well has no porosity."""
    design = expected.design
    name = well_name(well)
    size = well.sizes[sample_dimension(well)]
    table = tabulate(well)
    if wanted is not None:
        table = _around(table, wanted, curves)
    comparable = table.vertical or not term.deviated or "depth" not in table.columns
    if inputs is not None and np.isin(inputs.rows, table.rows).any():
        here = inputs.select(np.isin(inputs.rows, table.rows))
        spread = expected.spread(here, 0.0 if comparable else _UNKNOWN_DEPTH)
        columns = {f"rock_sd_{key}": values for key, values in spread.items()}
        table = table.with_rock(here, expected).with_columns(here, columns)
    if inputs is not None and inputs.index is not None:
        term = term.in_own_well()
    results = term.predict(design, table, curves)
    velocities = [results[c] for c in ("vp", "vs") if c in results] or [results["density"]]
    predicted = np.isfinite([each.mean for each in velocities]).any(axis=0)
    if not predicted.any():
        cause = "No sample has a sonic, or a log that the calibration wells have"
        raise refuse(well, cause, NAME_THE_CURVES)
    sides = np.array([[-1], [0], [1]])
    logarithms = {curve: x.mean + sides * x.half_width for curve, x in results.items()}
    bands = _placed(logarithms, table["vp"], table.rows, size)

    outside = {"porosity": np.zeros(predicted.sum(), dtype=bool)}
    for each in velocities:
        for key, marks in each.outside.items():
            outside[key] = outside.get(key, False) | marks[predicted]
    contradicted = washed_out(table) & ("vs" in curves)
    extrapolated = np.full(size, np.nan)
    reasons = [*outside.values(), contradicted[predicted]]
    extrapolated[table.rows[predicted]] = np.any(reasons, axis=0)
    text = f"Predicted at {predicted.sum()} of {size} samples, each from the logs that it has."
    remarks = [note("assumption", text), *_pairing_notes(table.measured, bands)]
    remarks += input_remarks(inputs)
    remarks += uncalibrated_warnings([curve for curve, each in results.items() if each.assumed])
    remarks += extrapolation_warnings(name, table.depth[predicted], outside)
    remarks += _evidence_remarks(design, name, table, predicted, contradicted)
    if term.single and name not in design.wells:
        text = (
            "One calibration well cannot show how wells differ, so the allowance for that is an "
            "assumption. In some fields such intervals are much too narrow."
        )
        remarks.append(warning("uncalibrated", text, "Calibrate on two wells or more."))
    if not comparable:
        text = (
            "The calibration wells are deviated and this one has no vertical depth, so its "
            "measured depth stands in for that, and the intervals are widened."
        )
        remedy = "Give it a survey, or a datum elevation if it is vertical."
        remarks.append(warning("vertical_depth", text, remedy, subject=name))
    return Prediction(bands, extrapolated, remarks)


def _around(table: LogTable, wanted: np.ndarray, curves: Sequence[str]) -> LogTable:
    """The `wanted` rows, those that were measured, and all that their running means reach."""
    measured = [table.measured[curve] for curve in curves if curve in table.measured]
    depths = table.depth[wanted[table.rows] | np.isfinite([table["vp"], *measured]).any(axis=0)]
    reach = max(RUNNING_MEANS) / 2
    above, below = (np.searchsorted(depths, table.depth + x) for x in (-reach, reach))
    return table.select(below > above)


def _evidence_remarks(
    design: Design, name: str, table: LogTable, predicted: np.ndarray, contradicted: np.ndarray
) -> list[Remark]:
    remarks = []
    bare = predicted & ~table.has("rock_vp", "rock_vs", "rock_density")
    if count := int((bare & table.has("vp")).sum()):
        text = f"At {counted(count, 'sample')} without the model's inputs, Vs comes from Vp."
        remarks.append(note("assumption", text))
    if count := int((bare & ~table.has("vp")).sum()):
        text = f"No log measures porosity at {counted(count, 'sample')}, so those rest on depth."
        remarks.append(note("assumption", text))
    if not design.recipe.raw_logs and not table.has("porosity").any():
        text = "There is no porosity curve, so only Vs is predicted."
        remedy = "Name one with --curve porosity=MNEMONIC, or calibrate the model mixed_rock."
        remarks.append(warning("inputs", text, remedy))
    if lost := int((table.has("porosity") & ~table.has("rock_vp", "rock_vs")).sum()):
        text = f"{lost} samples lie outside the range of {design.recipe.name}."
        remarks.append(warning("out_of_range", text, subject=name))
    if contradicted.any():
        text = (
            f"At {counted(contradicted.sum(), 'sample')} the porosity contradicts the measured Vp, "
            "as in a washout. There, Vs comes from Vp, and the predicted Vp and density are not to "
            "be trusted."
        )
        # Raw logs have washouts in most wells, and their evaluation allows for that.
        say = note if design.recipe.raw_logs else warning
        remarks.append(say("contradiction", text, subject=name))
    return remarks


def true_inputs(
    design: Design, logs: Logs, shape: tuple[int, ...], generator: np.random.Generator
) -> Logs:
    """A plug's own porosity and composition, scattered about those given by any `input_errors`."""
    keys = uncertain_logs(logs, design.input_errors)
    return perturb(logs, design.input_errors, {key: generator.normal(size=shape) for key in keys})


def predict_plugs(
    expected: Expected,
    well: xr.Dataset,
    inputs: WellInputs,
    curves: Sequence[str],
    count: int,
    seed: int,
) -> Prediction:
    """From the posterior draws and their own error model."""
    design = expected.design
    size = inputs.depth.size
    generator = np.random.default_rng(seed)
    rows = np.arange(count) * count_of(expected.draws) // count
    draws = chosen_draws(expected.draws, rows)
    constants = expected.constants(inputs, rows, generator)
    logarithms = {curve: np.empty((3, size)) for curve in curves}
    invalid = np.zeros(size)
    for part in slices(count, size):
        plugs = inputs.select(part)
        plugs.logs = true_inputs(design, plugs.logs, (count, plugs.depth.size), generator)
        means = expected.along(plugs, part_of(constants, part, size), rows)
        errors = draw_errors(design, draws, plugs.depth, generator)
        drawn = {curve: means[CURVES.index(curve)] + errors[curve] for curve in errors}
        drawn = given_the_other_velocity(drawn, errors, plugs.measured, vs_on_vp(design, draws))
        invalid[part] = np.max([np.isnan(drawn[curve]).mean(axis=0) for curve in curves], axis=0)
        for curve in curves:
            logarithms[curve][:, part] = percentiles(drawn[curve])
    length = well.sizes[sample_dimension(well)]
    log_vp = np.log(inputs.logs.get("vp", inputs.curve("vp")))
    bands = _placed(logarithms, log_vp, inputs.rows, length)
    outside = outside_ranges(design, inputs.logs)
    extrapolated = np.full(length, np.nan)
    extrapolated[inputs.rows] = np.any([invalid > 0.1, *outside.values()], axis=0)
    remarks = _pairing_notes(inputs.measured, bands) + input_remarks(inputs)
    if size < length:
        text = f"Predicted at {size} of {length} samples; the rest lack an input."
        remarks.append(note("assumption", text))
    remarks += uncalibrated_warnings([curve for curve in curves if curve not in design.curves])
    if lost := int((invalid >= 0.5).sum()):
        text = f"{lost} samples lie outside the range of {design.recipe.name} and are blank."
        remarks.append(warning("out_of_range", text, subject=inputs.name))
    remarks += extrapolation_warnings(inputs.name, inputs.depth if inputs.depths else None, outside)
    return Prediction(bands, extrapolated, remarks)
