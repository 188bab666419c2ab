"""Draws from the error model that the constants were inferred with."""

from __future__ import annotations

import numpy as np

from .._model import FAR, Design, Logs, degrees_of_freedom, markov_step
from .._recipes import frame_of
from ._draws import Draws, count_of

# The standard deviation of a curve that no plug measured. Uncalibrated physics misses by this much.
_UNCALIBRATED = {"vp": 0.12, "vs": 0.17, "density": 0.035}
# In brine-saturated clastics Vs changes about this many times as fast as Vp.
_VS_ON_VP = 1.2


def draw_errors(
    design: Design,
    draws: Draws,
    depth: np.ndarray,
    generator: np.random.Generator,
    *,
    well: int | None = None,
    relative: np.ndarray | float = 1.0,
) -> Logs:
    """The offset and errors of each curve's logarithm as (draw, observation), along one well.

    `well` numbers a calibration well, whose own offset and scale are used; any other gets new ones.
    `relative` is each observation's error as a multiple of the usual one.
    """
    count = count_of(draws)
    values = {name: x[:, None] for name, x in draws.items() if x.shape == (count,)}
    gaps = np.diff(depth, prepend=depth[:1] - FAR).clip(0.01)
    errors: Logs = {}
    offsets: Logs = {}
    for curve in frame_of(design.recipe).predicts:
        if curve not in design.curves:
            offsets[curve] = np.zeros((count, 1))
            errors[curve] = _UNCALIBRATED[curve] * generator.normal(size=(count, depth.size))
            continue
        offset, scale = _level(design, draws, curve, well, generator)
        correlation, step = markov_step(values, curve, relative * scale, gaps)
        shape = (count, depth.size)
        freedom = degrees_of_freedom(values, curve)
        if freedom is None:
            path = step * generator.normal(size=shape)
        else:
            path = step * generator.standard_t(freedom, shape)
        if np.ndim(correlation):
            for index in range(1, depth.size):
                path[:, index] += correlation[:, index] * path[:, index - 1]
        offsets[curve] = offset
        errors[curve] = path
    slope = vs_on_vp(design, draws)
    if {"vp", "vs"} <= errors.keys():
        errors["vs"] = errors["vs"] + slope * errors["vp"]
        if well is None:
            offsets["vs"] = offsets["vs"] + slope * offsets["vp"]
    return {curve: offsets[curve] + errors[curve] for curve in errors}


def vs_on_vp(design: Design, draws: Draws) -> np.ndarray | float:
    """The share of the error in ln Vp that ln Vs inherits, as (draw, 1) if it was inferred."""
    if design.coupled:
        return draws["vs_on_vp"][:, None]
    return _VS_ON_VP if "vp" in design.curves and "vs" not in design.curves else 0.0


def _level(
    design: Design, draws: Draws, curve: str, well: int | None, generator: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A well's offset and its scale of error, each as (draw, 1)."""
    count = count_of(draws)
    offset = np.zeros(count)
    scale = draws[f"{curve}_error"]
    if design.errors.well_offset and well is None:
        offset = draws[f"{curve}_offset_scale"] * generator.normal(size=count)
    elif design.errors.well_offset:
        offset = draws[f"{curve}_offset"][:, well]
    if design.errors.well_scale and well is None:
        scale = scale * np.exp(draws["error_spread"] * generator.normal(size=count))
    elif design.errors.well_scale:
        scale = draws[f"{curve}_well_error"][:, well]
    return offset[:, None], scale[:, None]


def given_the_other_velocity(
    drawn: Logs, errors: Logs, measured: Logs, slope: np.ndarray | float
) -> Logs:
    """The logarithms, with Vs conditioned on a measured Vp, and Vp on a lone measured Vs."""
    if not {"vp", "vs"} <= drawn.keys():
        return drawn
    vp_misfit = np.log(measured.get("vp", np.nan)) - drawn["vp"]
    vs_misfit = np.log(measured.get("vs", np.nan)) - drawn["vs"]
    gain = (errors["vp"] * errors["vs"]).mean() / np.square(errors["vs"]).mean()
    return drawn | {
        "vp": drawn["vp"] + gain * np.where(np.isfinite(vp_misfit), 0.0, np.nan_to_num(vs_misfit)),
        "vs": drawn["vs"] + slope * np.nan_to_num(vp_misfit),
    }
