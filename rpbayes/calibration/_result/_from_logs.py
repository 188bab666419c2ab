"""A well's logs simulated from all the evidence that each sample has."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import xarray as xr

from rpbayes._core import Remark, counted, percentiles, sample_dimension, warning
from rpbayes.errors import InputError

from .._empirical import LogTable, Prediction, simulated
from .._model import Logs, WellInputs, logs_of, refuse
from ._calibration import Calibration
from ._fitted import convergence_warnings
from ._from_physics import Simulation, inputs_for, simulate_physics
from ._tables import log_table

# The physics is overruled where it misses the measured Vp by this much, as a logarithm, and its Vs
# lies this many half widths of P10-P90 from what that Vp gives.
_MISSED, _CONTRADICTED = 0.2, 2.5
_PAIRING = "Pair the predicted Vs with the measured Vp, not with the predicted one."


def simulate_one(
    calibration: Calibration, well: xr.Dataset, count: int, generator: np.random.Generator
) -> Simulation:
    if calibration.record.smoothness is None or "depth" not in getattr(well, "coords", ()):
        return simulate_physics(calibration, well, count, generator)
    if is_from_logs(calibration):
        return _from_raw_logs(calibration, well, count, generator)
    shear = "vs" in calibration.design.curves and "vp" in well and bool(well["vp"].notnull().any())
    if shear and ("porosity" not in well or well["porosity"].isnull().all()):
        blank = np.full((count, well.sizes[sample_dimension(well)]), np.nan, dtype=np.float32)
        text = "There is no porosity curve, so only Vs is predicted."
        remedy = "Name one with --curve porosity=MNEMONIC, or calibrate the model mixed_rock."
        curves = {curve: blank.copy() for curve in calibration.design.curves}
        found = Simulation(curves, blank[0].astype(float), [], [warning("inputs", text, remedy)])
    else:
        found = simulate_physics(calibration, well, count, generator)
    return _with_shear_from_vp(calibration, well, found) if shear else found


def is_from_logs(calibration: Calibration) -> bool:
    """Whether the discrepancy that it predicts with is the one learned from the raw logs."""
    learned = calibration.record.smoothness is not None and calibration.design.errors.discrepancy
    return bool(learned and calibration.recipe.raw_logs)


def _table(calibration: Calibration, well: xr.Dataset, inputs: WellInputs | None) -> LogTable:
    assert calibration.record.smoothness is not None
    design, posterior = calibration.design, calibration.posterior
    return log_table(design, posterior, well, inputs, calibration.record.smoothness)


def simulate_sonic(
    calibration: Calibration, well: xr.Dataset, wanted: np.ndarray, count: int, seed: int
) -> Simulation:
    """Vp and Vs as a prediction from raw logs gives them, but only around the `wanted` rows.

    A score needs no more, and a sonic often covers a small part of a well.
    """
    table, empirical = _table(calibration, well, _inputs(calibration, well)), calibration._empirical
    needed = wanted[table.rows] | np.isfinite(
        [table["vp"], table.measured.get("vs", table["vp"])]
    ).any(axis=0)
    # Running means of the predicted Vp reach this far.
    assert calibration.record.smoothness is not None
    reach, depths = max(calibration.record.smoothness.running_means), table.depth[needed]
    above, below = (np.searchsorted(depths, table.depth + x) for x in (-reach, reach))
    table = table.select(below > above)
    drawn = empirical.simulate(
        table, empirical.velocities(table), count, np.random.default_rng(seed)
    )
    return Simulation(_along(well, table, drawn), np.full(wanted.size, np.nan), [], [])


def _inputs(calibration: Calibration, well: xr.Dataset) -> WellInputs | None:
    """None if its logs give no physics. They may still predict."""
    with suppress(InputError):
        return inputs_for(calibration, well) if logs_of(well) else None
    return None


def _along(well: xr.Dataset, table: LogTable, logarithms: Logs) -> Logs:
    """As (draw, row of the well)."""
    size, curves = well.sizes[sample_dimension(well)], {}
    for curve, values in logarithms.items():
        curves[curve] = np.full((len(values), size), np.nan, dtype=np.float32)
        curves[curve][:, table.rows] = np.exp(values)
    return curves


def _from_raw_logs(
    calibration: Calibration, well: xr.Dataset, count: int, generator: np.random.Generator
) -> Simulation:
    inputs = _inputs(calibration, well)
    table, empirical = _table(calibration, well, inputs), calibration._empirical
    means = empirical.means(table)
    predicted = np.isfinite([means["vp"].mean, means["vs"].mean]).any(axis=0)
    if not predicted.any():
        cause = "No sample has a sonic, or a log that the calibration wells have"
        remedy = (
            "See what was read with `rpbayes inspect`, and name curves with --curve ROLE=MNEMONIC"
        )
        raise refuse(well, cause, remedy)
    size = well.sizes[sample_dimension(well)]
    curves = _along(well, table, empirical.simulate(table, means, count, generator))
    outside = means["vs"].outside | means["vp"].outside
    extrapolated = np.full(size, np.nan)
    flagged = np.any([np.zeros_like(predicted), *outside.values()], axis=0)
    extrapolated[table.rows[predicted]] = flagged[predicted]

    doubts = [
        warning("inputs", line, subject=table.name) for line in (inputs.warnings if inputs else ())
    ]
    doubts += convergence_warnings(calibration, "Calibration")
    text = "No calibration well measured {}, so its interval is an assumption, not a finding."
    doubts += [warning("uncalibrated", text.format(c)) for c, each in means.items() if each.assumed]
    doubts += _extrapolation(table, outside, flagged, predicted)
    if len(calibration.design.wells) == 1 and table.name not in calibration.design.wells:
        text = (
            "One calibration well cannot show how wells differ, so the allowance for that is an "
            "assumption. In some fields such intervals are much too narrow."
        )
        doubts.append(warning("uncalibrated", text, "Calibrate on two wells or more."))
    if not empirical.compares_depths(table):
        text = (
            "The calibration wells are deviated and this one has no vertical depth, so depth is "
            "not used."
        )
        remedy = "Give it a survey, or a datum elevation if it is vertical."
        doubts.append(warning("vertical_depth", text, remedy, subject=table.name))
    notes = [f"Predicted at {predicted.sum()} of {size} samples, each from the logs that it has."]
    if bare := int((predicted & ~table.has("rock") & ~table.has("vp")).sum()):
        notes.append(
            f"No log measures porosity at {counted(bare, 'sample')}, so those rest on depth."
        )
    notes += [_PAIRING] * bool(table.has("vp").any())
    return Simulation(curves, extrapolated, [*notes, *(inputs.notes if inputs else ())], doubts)


def _extrapolation(
    table: LogTable, outside: dict[str, np.ndarray], flagged: np.ndarray, predicted: np.ndarray
) -> list[Remark]:
    if (share := flagged.sum() / predicted.sum()) < 0.01:
        return []
    names = sorted(outside, key=lambda name: -outside[name].sum())
    names = [name.replace("_", " ") for name in names if outside[name].sum() > 0.1 * flagged.sum()]
    where = table.depth[flagged]
    text = (
        f"Extrapolating in {share:.0%} of samples between {where.min():.0f} and "
        f"{where.max():.0f} m, where the calibration wells had no such {' or '.join(names)}. "
        "The intervals are wider there."
    )
    return [warning("extrapolation", text, subject=table.name)]


def _with_shear_from_vp(
    calibration: Calibration, well: xr.Dataset, found: Simulation
) -> Simulation:
    """Vs from the measured Vp where the physics gives none, or contradicts that Vp."""
    vp = np.log(well["vp"].values.astype(float))
    # A few draws give the medians closely enough.
    modelled = {c: np.log(percentiles(x[:: -(-len(x) // 50)])[1]) for c, x in found.curves.items()}
    lacking = np.isfinite(vp) & np.isnan(modelled["vs"])
    missed = np.abs(vp - modelled.get("vp", vp)) > _MISSED
    if not (lacking | missed).any():
        return found
    # Whatever spoils the porosity spoils the logs that it came from.
    shown = xr.Variable(sample_dimension(well), ~missed)
    spoiled = {role: well[role].where(shown) for role in ("density", "neutron") if role in well}
    table = _table(calibration, well.assign(spoiled), None)
    shear: Prediction = calibration._empirical.vs(table, table["vp"])
    apart = np.abs(modelled["vs"][table.rows] - shear.mean) > _CONTRADICTED * shear.half_width
    overruled = missed[table.rows] & apart
    use = (lacking[table.rows] | overruled) & np.isfinite(shear.mean)
    if not use.any():
        return found
    draws = simulated(
        table, "vs", shear, len(found.curves["vs"]), np.random.default_rng(calibration.record.seed)
    )
    found.curves["vs"][:, table.rows[use]] = np.exp(
        np.minimum(draws, table["vp"] - np.log(2) / 2)[:, use]
    )
    beyond = np.any([np.zeros_like(use), *shear.outside.values()], axis=0)
    found.extrapolated[table.rows[use]] = (beyond | overruled)[use]
    if filled := int((use & ~overruled).sum()):
        found.notes.append(
            f"At {counted(filled, 'sample')} without the model's inputs, Vs comes from Vp."
        )
    if overruled.any():
        text = (
            f"At {counted(overruled.sum(), 'sample')} the porosity contradicts the measured Vp, as "
            "in a washout. There, Vs comes from Vp, and the predicted Vp and density are not to "
            "be trusted."
        )
        found.doubts = [*found.doubts, warning("contradiction", text, subject=table.name)]
    return found
