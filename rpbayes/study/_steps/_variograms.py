"""[variograms]: how far the rock stays alike, down the wells and across the survey."""

from __future__ import annotations

import logging
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, field_validator, model_validator
from scipy.spatial import KDTree

from rpbayes._core import Settings
from rpbayes.errors import InputError
from rpbayes.geostat import (
    MODELS,
    MOST_STRUCTURES,
    Variogram,
    best_variogram,
    beyond_reach,
    checked_models,
    directional_variograms,
    experimental_variogram,
)
from rpbayes.io import read_horizon
from rpbayes.report import Block, Section
from rpbayes.report import variograms as report
from rpbayes.seismic import (
    LATERAL,
    amplitude_slices,
    block,
    bounding_times,
    checked,
    low_pass,
    measure,
    path_of,
    rms_amplitude,
    steps,
    without_noise,
)

from .._step import Context, DataPath, Outcome, Step, register

logger = logging.getLogger("rpbayes")

_OVERALL, _FEWEST_PAIRS = "overall", 30


class Map(Settings):
    """A file of values in any layout that horizons come in. A bare path will do."""

    path: DataPath
    name: str | None = None
    columns: tuple[str, ...] | None = None
    nulls: tuple[float, ...] = ()


class Variograms(Settings):
    attribute: Literal["slices", "rms"] = "slices"
    map: Map | None = None
    window: tuple[float, float] | None = None
    models: tuple[str, ...] = tuple(MODELS)
    structures: int | None = Field(None, ge=1, le=MOST_STRUCTURES)
    nugget: bool = True
    anisotropy: bool = True
    max_distance: float | None = Field(None, gt=0)
    max_time: float = Field(40.0, gt=0)
    thickness: float = Field(1.0, ge=0.1, le=10)
    cutoff: float = Field(6.0, ge=0.5, le=30)

    @field_validator("map", mode="before")
    @classmethod
    def _bare_path(cls, entry: Any) -> Any:
        return {"path": entry} if isinstance(entry, str) else entry

    @field_validator("models", mode="before")
    @classmethod
    def _models(cls, names: Any) -> Any:
        listed = isinstance(names, list | tuple) and all(isinstance(x, str) for x in names)
        return checked_models(names) if listed or isinstance(names, str) else names

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.map is not None and self.attribute == "rms":
            raise ValueError('Give a map or attribute = "rms", not both')
        if self.max_time < 3 * self.thickness:
            raise ValueError("max_time must be at least three times thickness")
        return self

    def fit(self, measured: xr.Dataset, sill: float | None = None) -> Variogram:
        options = self.model_dump(include={"models", "structures", "nugget", "anisotropy"})
        return best_variogram(measured, sill=sill, **options)


def _own_map(source: Map, seismic: xr.Dataset) -> xr.DataArray:
    """Each value goes to its nearest trace. Interpolating would invent continuity."""
    # Times in ms are the values that the reader leaves as they are.
    picks = read_horizon(source.path, z_unit="ms", **source.model_dump(exclude={"path"}))
    by_lines = all(key in picks for key in LATERAL)
    keys = LATERAL if by_lines else ("x", "y")
    live, reach = seismic["live"], 0.5 if by_lines else 0.75 * np.hypot(*steps(seismic).T).max()
    traces = np.column_stack([seismic[key].broadcast_like(live).values.ravel() for key in keys])
    points = np.column_stack([picks[key].values for key in keys])
    distance, trace = KDTree(traces).query(points, distance_upper_bound=reach)
    if not (near := np.isfinite(distance)).any():
        remedy = "Check that both use the same lines or coordinates, and the order of `columns`"
        raise InputError("The map misses the survey", file=source.path, remedy=remedy)
    if not np.ptp(values := picks["z"].values[near]):
        raise InputError("The map has one value throughout", file=source.path)
    total, count = (np.bincount(trace[near], x, live.size) for x in (values, None))
    return live.copy(data=(total / np.where(count, count, np.nan)).reshape(live.shape))


def check(context: Context, settings: Variograms) -> None:
    seismic = checked(context.shared["seismic"])
    bounding_times(seismic, context.shared["horizons"], settings.window)
    if settings.map is not None:
        _own_map(settings.map, seismic)
    spacing = np.hypot(*steps(seismic).T).max()
    if settings.max_distance is not None and settings.max_distance < 3 * spacing:
        cause = f"max_distance is under three times the {spacing:.3g} m between traces"
        raise InputError(cause, remedy="Give it in metres")


def _residuals(context: Context, settings: Variograms) -> dict[str, list[np.ndarray]]:
    """Of ln impedance about each well's own trend: overall, and in each interval."""
    seismic, horizons = context.shared["seismic"], context.shared["horizons"]
    surfaces, first, last = bounding_times(seismic, horizons, settings.window)
    names = horizons["horizon"].values if surfaces.shape[-1] > 2 else []
    intervals = [f"{top} to {base}" for top, base in pairwise(names)]
    found: dict[str, list[np.ndarray]] = {name: [] for name in (_OVERALL, *intervals)}
    for tie in [tie for tie in context.shared.get("ties") or () if tie.attrs["usable"]]:
        time, traces = path_of(tie, surfaces.shape[:2])
        top, base = time[[0, -1]] // settings.thickness
        cells = block(tie, settings.thickness * np.arange(top, base + 2))
        if "impedance" not in cells:
            continue
        log, centres = np.log(cells["impedance"].values), cells["time"].values
        residual = log - low_pass(log, settings.cutoff, settings.thickness)
        traces = traces[np.minimum(np.searchsorted(time, centres), time.size - 1)]
        passed = (surfaces[np.unravel_index(traces, surfaces.shape[:2])] <= centres[:, None]).sum(1)
        inside = (
            (passed > 0) & (passed < surfaces.shape[-1]) & (centres >= first) & (centres <= last)
        )
        parts = {_OVERALL: inside} | {x: inside & (passed == n) for n, x in enumerate(intervals, 1)}
        for name, part in parts.items():
            if np.isfinite(residual[part]).sum() > 1:
                found[name].append(np.where(part, residual, np.nan))
    return found


def _vertical(context: Context, settings: Variograms, outcome: Outcome) -> list[report.Fitted]:
    residuals, fits = _residuals(context, settings), []
    for name, series in residuals.items() if residuals[_OVERALL] else ():
        if series:
            step = settings.thickness
            measured = experimental_variogram(series, step=step, max_lag=settings.max_time)
            # Lags that only a few cells of the thickest well reach say nothing.
            pairs = measured["pairs"]
            measured = measured.isel(lag=pairs >= max(_FEWEST_PAIRS, 0.3 * pairs.values[0]))
            measured["lag"].attrs["units"] = "ms"
        if not series or measured.sizes["lag"] < 3 or measured.attrs["variance"] < 1e-12:
            outcome.warnings.append(f"Vertical variogram, {name}: the logs are too few to fit.")
            continue
        label = f"Vertical, {name}"
        fits.append(report.Fitted(label, measured, settings.fit(measured), "ms", len(series)))
        outcome.summary["vertical"][name] = fits[-1].variogram.to_dict() | {"wells": len(series)}
        if name == _OVERALL:
            context.shared["vertical_variogram"] = fits[-1].variogram
    if fits:
        labels = xr.DataArray([x.label.removeprefix("Vertical, ") for x in fits], dims="interval")
        tables = [x.measured.assign(model=("lag", x.variogram(x.measured["lag"]))) for x in fits]
        table = xr.concat(tables, labels, join="outer", fill_value={"pairs": 0}).drop_attrs(
            deep=False
        )
        table["model"].attrs["units"] = "1"
        outcome.datasets["vertical_variograms"] = table
        outcome.answer.append(report.vertical_answer(fits[0]))
    return fits


def _attribute(context: Context, settings: Variograms) -> tuple[xr.DataArray, str]:
    seismic, horizons = context.shared["seismic"], context.shared["horizons"]
    if settings.map is not None:
        return _own_map(settings.map, seismic), "the given map"
    if settings.attribute == "rms":
        surfaces, first, last = bounding_times(seismic, horizons, settings.window)
        top, base = (np.clip(surfaces[..., side], first, last) for side in (0, -1))
        return rms_amplitude(seismic, top, base), "RMS amplitude"
    slices = amplitude_slices(seismic, horizons, window=settings.window)
    kind = "at constant time" if horizons is None else "that follow the horizons"
    return slices, f"{slices.sizes['slice']} amplitude slices {kind}"


def _lateral(
    context: Context, settings: Variograms, outcome: Outcome
) -> tuple[list[report.Fitted], list[Block]]:
    maps, source = _attribute(context, settings)
    if (measured := measure(maps, settings.max_distance)) is None:
        return [], ["There are too few traces for a lateral variogram."]
    sliced = "slice" in maps.dims
    sill = measured.attrs["mean_square"] if sliced else None
    fit = report.Fitted("Lateral", measured, settings.fit(measured, sill), "m")
    context.shared["lateral_variogram"] = signal = without_noise(fit.variogram, maps)
    outcome.summary["lateral"] = fit.variogram.to_dict() | {"source": source}
    model = fit.variogram(measured["east"].values, measured["north"].values)
    semivariance = measured["semivariance"]
    outcome.datasets["variogram_map"] = measured.assign(model=semivariance.copy(data=model))
    outcome.answer.append(report.lateral_answer(fit, source))
    if sliced and context.shared["horizons"] is None:
        outcome.warnings.append(
            "With no horizons, the lateral variogram is of time slices: any dip shortens its "
            "ranges."
        )
    elif settings.attribute == "rms":
        outcome.warnings.append(
            "RMS amplitude does not have the lateral correlation of impedance, and one map gives "
            'it loosely. As a prior for inversion, prefer attribute = "slices".'
        )
    if 1 in semivariance.shape:
        heading = np.degrees(np.arctan2(*steps(maps).sum(axis=0)))
        azimuths = [heading % 180]
    else:
        major = max(signal.structures, key=lambda each: each.sill).azimuth
        azimuths = [(major + turn) % 180 for turn in (0, 45, 90, 135)]
    directions = directional_variograms(measured, azimuths=azimuths)
    outcome.datasets["directional_variograms"] = directions
    shown = maps.isel(slice=maps.sizes["slice"] // 2) if sliced else maps
    return [fit], report.lateral_figures(fit, directions, shown, source)


def run(context: Context, settings: Variograms) -> Outcome:
    logger.info("Measuring and fitting variograms")
    context.shared["vertical_variogram"] = context.shared["lateral_variogram"] = None
    outcome = Outcome(summary={"vertical": {}, "lateral": None})
    vertical = _vertical(context, settings, outcome)
    lateral, figures = _lateral(context, settings, outcome)
    blocks: list[Block] = [
        report.vertical_figure(vertical, settings.thickness, settings.cutoff)
        if vertical
        else "A vertical variogram needs usable ties, from [tie], with logs in the window.",
        *figures,
    ]
    if fits := [*vertical, *lateral]:
        blocks += [report.model_table(fits), *report.pasteable(fits)]
    else:
        outcome.answer.append("There are too few traces and tied logs for any variogram.")
    outcome.warnings += [
        f"{fit.label} variogram: {note}"
        for fit in fits
        for note in beyond_reach(fit.variogram, fit.measured)
    ]
    outcome.sections.append(Section("Variograms", blocks, 60))
    return outcome


register(Step("variograms", Variograms, run, 75, check, needs=("seismic",)))
