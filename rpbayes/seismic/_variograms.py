"""How far the rock stays alike, down the wells and across the survey."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, field_validator, model_validator
from scipy.spatial import KDTree

from rpbayes._core import Remark, Settings, about, public, warning
from rpbayes.errors import InputError
from rpbayes.geostat import (
    MODELS,
    MOST_STRUCTURES,
    Variogram,
    checked_models,
    directional_variograms,
    experimental_variogram,
    fit_variogram,
)

from ._inversion import amplitude_slices, bounding_times, low_pass, measure, path_of, without_noise
from ._survey import LATERAL, block, checked, rms_amplitude, steps

_OVERALL, _FEWEST_PAIRS = "overall", 30


class VariogramOptions(Settings):
    attribute: Literal["slices", "rms"] = "slices"
    window: tuple[float, float] | None = None
    models: tuple[str, ...] = tuple(MODELS)
    structures: int | None = Field(None, ge=1, le=MOST_STRUCTURES)
    nugget: bool = True
    anisotropy: bool = True
    max_distance: float | None = Field(None, gt=0)
    max_time: float = Field(40.0, gt=0)
    thickness: float = Field(1.0, ge=0.1, le=10)
    cutoff: float = Field(6.0, ge=0.5, le=30)

    @field_validator("models", mode="before")
    @classmethod
    def _models(cls, names: Any) -> Any:
        listed = isinstance(names, list | tuple) and all(isinstance(x, str) for x in names)
        return checked_models(names) if listed or isinstance(names, str) else names

    @model_validator(mode="after")
    def _enough_lags(self) -> Self:
        if self.max_time < 3 * self.thickness:
            raise ValueError("max_time must be at least three times thickness")
        return self

    def fit(self, measured: xr.Dataset, sill: float | None = None) -> Variogram:
        options = self.model_dump(include={"models", "structures", "nugget", "anisotropy"})
        return fit_variogram(measured, sill=sill, **options)


@dataclass(frozen=True)
class FittedVariogram:
    """`measured` semivariance and its `model`. A vertical one is pooled over `wells`."""

    label: str
    measured: xr.Dataset = field(repr=False)
    model: Variogram
    wells: int = 0


@dataclass(frozen=True, kw_only=True)
class LateralVariogram(FittedVariogram):
    """`map` is the map that was measured, or one of the slices, and `source` says which."""

    correlation: Variogram
    directions: xr.Dataset = field(repr=False)
    map: xr.DataArray = field(repr=False)
    source: str


@dataclass(frozen=True)
class SurveyVariograms:
    """What `survey_variograms` returns."""

    vertical: dict[str, FittedVariogram]
    lateral: LateralVariogram | None
    remarks: list[Remark]


@public
def survey_variograms(
    seismic: xr.Dataset,
    ties: Sequence[xr.Dataset] = (),
    *,
    horizons: xr.Dataset | None = None,
    attribute: Literal["slices", "rms"] = "slices",
    map: xr.Dataset | xr.DataArray | None = None,
    window: tuple[float, float] | None = None,
    models: str | Sequence[str] = tuple(MODELS),
    structures: int | None = None,
    nugget: bool = True,
    anisotropy: bool = True,
    max_distance: float | None = None,
    max_time: float = 40.0,
    thickness: float = 1.0,
    cutoff: float = 6.0,
) -> SurveyVariograms:
    """Measure and fit the variograms of a survey: vertical from ties, and lateral from amplitudes.

    Parameters
    ----------
    seismic
        From `read_seismic`.
    ties
        From `tie_wells`. Ln impedance of the usable ones, less each well's trend, is pooled.
    horizons
        From `map_horizons`. Slices follow them, and each interval has its own vertical variogram.
    attribute
        What the lateral variogram is of: amplitude "slices", or "rms" amplitude.
    map
        Your own values instead: on the survey's traces, or from `read_horizon` with
        ``z_unit="ms"``, which leaves them as they are. Each pick goes to its nearest trace.
    window
        Top and base in ms. With just one horizon it counts from that, and is (-100, 100).
    models, structures, nugget, anisotropy
        As in `rpbayes.geostat.fit_variogram`.
    max_distance, max_time
        The longest lateral lag in m, by default half the survey, and vertical lag in ms.
    thickness
        Of the cells that the logs are blocked into, in ms.
    cutoff
        Each well's trend below this frequency, in Hz, is removed.

    Returns
    -------
    SurveyVariograms
        `vertical` has an entry for "overall" and for each interval. Each, like `lateral`, has the
        `measured` semivariance and its `model`. `lateral` is None if the traces are too few; it
        also has `directions`, and `correlation`: the model with no nugget and a sill of one, as the
        `lateral` of an `IntervalPrior` takes it. `remarks` holds the warnings.

    Examples
    --------
    Continuing the example of `tie_wells`:

    >>> variograms = rpbayes.seismic.survey_variograms(
    ...     seismic, ties, horizons=horizons, models="exponential", structures=1
    ... )
    >>> variograms.vertical["overall"].wells
    4
    >>> prior = rpbayes.seismic.IntervalPrior(lateral=variograms.lateral.correlation)
    """
    arguments = locals()
    options = VariogramOptions.parse({key: arguments[key] for key in VariogramOptions.model_fields})
    ties = [ties] if isinstance(ties, xr.Dataset) else ties
    if not isinstance(ties, Sequence) or not all("usable" in getattr(x, "attrs", ()) for x in ties):
        raise InputError("These are not ties", remedy="Give the `ties` that tie_wells returns")
    own_map = check_variograms(seismic, horizons, map, options)
    vertical, said = _vertical(_residuals(seismic, ties, horizons, options), options)
    if lateral := _lateral(seismic, horizons, own_map, options):
        said += _attribute_warnings(options.attribute if map is None else "map", horizons)
    for fit in filter(None, [*vertical.values(), lateral]):
        said += about(f"{fit.label} variogram", fit.model.remarks)
    return SurveyVariograms(vertical, lateral, said)


def check_variograms(
    seismic: xr.Dataset,
    horizons: xr.Dataset | None,
    values: xr.Dataset | xr.DataArray | None,
    options: VariogramOptions,
) -> xr.DataArray | None:
    """Refuses what cannot work, before any costly step. Returns the user's map on the traces."""
    if values is not None and options.attribute == "rms":
        raise InputError('Give a map or attribute = "rms", not both')
    bounding_times(checked(seismic), horizons, options.window)
    spacing = np.hypot(*steps(seismic).T).max()
    if options.max_distance is not None and options.max_distance < 3 * spacing:
        cause = f"max_distance is under three times the {spacing:.3g} m between traces"
        raise InputError(cause, remedy="Give it in metres")
    return None if values is None else _on_traces(values, seismic)


def _on_traces(picks: xr.Dataset | xr.DataArray, seismic: xr.Dataset) -> xr.DataArray:
    """Each value goes to its nearest trace. Interpolating would invent continuity."""
    live = seismic["live"]
    if isinstance(picks, xr.DataArray) and picks.sizes == live.sizes:
        return live.copy(data=picks.transpose(*LATERAL).values.astype(float))
    if not isinstance(picks, xr.Dataset) or "z" not in picks:
        remedy = "Give a DataArray on the survey's inlines and crosslines, or use read_horizon"
        raise InputError("`map` is not a map", remedy=remedy)
    by_lines, file = all(key in picks for key in LATERAL), picks.attrs.get("file")
    keys = LATERAL if by_lines else ("x", "y")
    reach = 0.5 if by_lines else 0.75 * np.hypot(*steps(seismic).T).max()
    traces = np.column_stack([seismic[key].broadcast_like(live).values.ravel() for key in keys])
    points = np.column_stack([picks[key].values for key in keys])
    distance, trace = KDTree(traces).query(points, distance_upper_bound=reach)
    if not (near := np.isfinite(distance)).any():
        remedy = "Check that both use the same lines or coordinates, and the order of `columns`"
        raise InputError("The map misses the survey", file=file, remedy=remedy)
    if not np.ptp(values := picks["z"].values[near]):
        raise InputError("The map has one value throughout", file=file)
    total, count = (np.bincount(trace[near], x, live.size) for x in (values, None))
    return live.copy(data=(total / np.where(count, count, np.nan)).reshape(live.shape))


def _residuals(
    seismic: xr.Dataset,
    ties: Sequence[xr.Dataset],
    horizons: xr.Dataset | None,
    options: VariogramOptions,
) -> dict[str, list[np.ndarray]]:
    """Of ln impedance about each well's own trend: overall, and in each interval."""
    surfaces, first, last = bounding_times(seismic, horizons, options.window)
    names = list(horizons["horizon"].values) if horizons and surfaces.shape[-1] > 2 else []
    intervals = [f"{top} to {base}" for top, base in pairwise(names)]
    series: dict[str, list[np.ndarray]] = {name: [] for name in (_OVERALL, *intervals)}
    for tie in [tie for tie in ties if tie.attrs["usable"]]:
        time, traces = path_of(tie, surfaces.shape[:2])
        top, base = time[[0, -1]] // options.thickness
        cells = block(tie, options.thickness * np.arange(top, base + 2))
        if "impedance" not in cells:
            continue
        log, centres = np.log(cells["impedance"].values), cells["time"].values
        residual = log - low_pass(log, options.cutoff, options.thickness)
        traces = traces[np.minimum(np.searchsorted(time, centres), time.size - 1)]
        passed = (surfaces[np.unravel_index(traces, surfaces.shape[:2])] <= centres[:, None]).sum(1)
        inside = (passed > 0) & (passed < surfaces.shape[-1])
        inside &= (centres >= first) & (centres <= last)
        parts = {_OVERALL: inside} | {x: inside & (passed == n) for n, x in enumerate(intervals, 1)}
        for name, part in parts.items():
            if np.isfinite(residual[part]).sum() > 1:
                series[name].append(np.where(part, residual, np.nan))
    return series if series[_OVERALL] else {}


def _vertical(
    residuals: dict[str, list[np.ndarray]], options: VariogramOptions
) -> tuple[dict[str, FittedVariogram], list[Remark]]:
    fits, said, step = {}, [], options.thickness
    for name, series in residuals.items():
        if series:
            measured = experimental_variogram(series, step=step, max_lag=options.max_time)
            # Lags that only a few cells of the thickest well reach say nothing.
            pairs = measured["pairs"]
            measured = measured.isel(lag=pairs >= max(_FEWEST_PAIRS, 0.3 * pairs.values[0]))
            measured["lag"].attrs["units"] = "ms"
        if not series or measured.sizes["lag"] < 3 or measured.attrs["variance"] < 1e-12:
            text = f"Vertical variogram, {name}: the logs are too few to fit."
            said.append(warning("few_data", text, subject=name))
        else:
            label = f"Vertical, {name}"
            fits[name] = FittedVariogram(label, measured, options.fit(measured), len(series))
    return fits, said


def _lateral(
    seismic: xr.Dataset,
    horizons: xr.Dataset | None,
    maps: xr.DataArray | None,
    options: VariogramOptions,
) -> LateralVariogram | None:
    if maps is not None:
        source = "the given map"
    elif options.attribute == "rms":
        surfaces, first, last = bounding_times(seismic, horizons, options.window)
        top, base = (np.clip(surfaces[..., side], first, last) for side in (0, -1))
        maps, source = rms_amplitude(seismic, top, base), "RMS amplitude"
    else:
        maps = amplitude_slices(seismic, horizons, window=options.window)
        kind = "at constant time" if horizons is None else "that follow the horizons"
        source = f"{maps.sizes['slice']} amplitude slices {kind}"
    if (measured := measure(maps, options.max_distance)) is None:
        return None
    sliced = "slice" in maps.dims
    model = options.fit(measured, measured.attrs["mean_square"] if sliced else None)
    signal = without_noise(model, maps)
    if 1 in measured["semivariance"].shape:
        azimuths = [np.degrees(np.arctan2(*steps(maps).sum(axis=0))) % 180]
    else:
        major = max(signal.structures, key=lambda each: each.sill).azimuth
        azimuths = [(major + turn) % 180 for turn in (0, 45, 90, 135)]
    return LateralVariogram(
        "Lateral",
        measured,
        model,
        correlation=signal,
        directions=directional_variograms(measured, azimuths=azimuths),
        map=maps.isel(slice=maps.sizes["slice"] // 2) if sliced else maps,
        source=source,
    )


def _attribute_warnings(attribute: str, horizons: xr.Dataset | None) -> list[Remark]:
    if attribute == "slices" and horizons is None:
        text = (
            "With no horizons, the lateral variogram is of time slices: any dip shortens its "
            "ranges."
        )
        return [warning("variogram", text)]
    if attribute == "rms":
        text = (
            "RMS amplitude does not have the lateral correlation of impedance, and one map gives "
            "it loosely."
        )
        remedy = 'As a prior for inversion, prefer attribute = "slices".'
        return [warning("variogram", text, remedy)]
    return []
