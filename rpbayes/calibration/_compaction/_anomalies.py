"""Intervals where a log leaves its depth trend, and how many chance alone would give."""

from __future__ import annotations

import numpy as np
import xarray as xr
from pydantic import Field
from scipy import special, stats

from rpbayes._core import Settings, about, public, warning, with_remarks

from .._model import present_curves, well_name
from .._recipes import CURVES
from ._calibration import Compaction

_SURROGATES = 200


class AnomalyOptions(Settings):
    """In m along the hole."""

    least_thickness: float = Field(10.0, ge=0.5, le=1000)
    merge_gap: float = Field(4.0, ge=0, le=1000)


@public
def trend_anomalies(
    trends: xr.Dataset,
    compaction: Compaction,
    well: xr.Dataset,
    *,
    least_thickness: float = 10.0,
    merge_gap: float = 4.0,
    seed: int = 0,
) -> xr.Dataset:
    """Where each log lies outside the P10-P90 band of its lithology with brine.

    Parameters
    ----------
    trends, compaction
        From `depth_trends`, and the `Compaction` that it was given.
    well
        With TVDSS, and any of porosity, Vp, Vs and density.
    least_thickness, merge_gap
        Runs on one side of the band are joined across gaps up to `merge_gap`, and kept if at least
        `least_thickness` long. Both are in m along the hole.
    seed
        The same seed gives the same result.

    Returns
    -------
    xarray.Dataset
        Along `interval` are the curve, side and depths of each. Along `curve` are the share of
        samples `outside`, the log's `centre` (the band's edges are -1 and 1), the number `found`,
        and the number `by_chance` in a featureless log with this one's scatter and autocorrelation.

    Examples
    --------
    Continuing the example of `depth_trends`:

    >>> anomalies = rpbayes.trend_anomalies(trends, compaction, well)
    >>> int(anomalies["found"].sum()) == anomalies.sizes["interval"]
    True
    """
    options = AnomalyOptions.parse({"least_thickness": least_thickness, "merge_gap": merge_gap})
    logs, generator = compaction.locate(well), np.random.default_rng(seed)
    along = well["depth"].values
    below, kinds = (logs[name].to_numpy() for name in ("depth", "lithology"))
    step = float(np.median(np.diff(along))) if along.size > 1 else 0
    length = max(options.least_thickness / 5, step)
    cells = ((along - along[0]) / length + 1e-6).astype(int)
    rows, totals = [], {}
    for curve, values in present_curves(well, ["porosity", *CURVES]).items():
        score = _scores(trends, curve, values, below, kinds)
        if not (known := np.isfinite(score)).any():
            continue
        series = np.full(cells[-1] + 1, np.nan)
        occupied, starts = np.unique(cells[known], return_index=True)
        series[occupied] = [np.median(part) for part in np.split(score[known], starts[1:])]
        runs = _runs(series, length, options)
        for side, start, stop in runs:
            inside = np.flatnonzero(known & (cells >= start) & (cells < stop))
            ends = inside[[0, -1]]
            rows.append((curve, side, *along[ends], *below[ends], np.median(score[inside])))
        chance = [len(_runs(log, length, options)) for log in _featureless(series, generator)]
        outside = 100 * np.mean(np.abs(score[known]) > 1)
        by_chance = (np.mean(chance), np.quantile(chance, 0.9))
        totals[curve] = (outside, np.nanmedian(score), len(runs), *by_chance)
    result = xr.Dataset(coords={"curve": list(totals)}, attrs={"name": well_name(well)})
    figures = {"outside": "%", "centre": "1", "found": "1", "by_chance": "1", "by_chance_p90": "1"}
    for column, (name, units) in enumerate(figures.items()):
        result[name] = ("curve", [row[column] for row in totals.values()], {"units": units})
    meanings = {
        "log": ("", "Curve"),
        "side": ("", "Side of the band"),
        "top": ("m", "Measured depth"),
        "base": ("m", "Measured depth"),
        "top_below_mudline": ("m", "Vertical depth below the mudline"),
        "base_below_mudline": ("m", "Vertical depth below the mudline"),
        "distance": ("1", "Median distance from P50, where the band's edges are -1 and 1"),
    }
    for column, (name, (units, meaning)) in enumerate(meanings.items()):
        values = np.array([row[column] for row in rows], dtype=float if units else str)
        result[name] = ("interval", values, {"units": units, "long_name": meaning})
    shifted = [
        warning(
            "off_trend",
            f"{curve} lies {'above' if centre > 0 else 'below'} its trend as a whole, so its "
            "listed intervals are not local features.",
            "If this is a calibration well, the rock model misses its level: try another, or turn "
            "off `well_offset` in its errors.",
        )
        for curve, centre in result["centre"].to_series().items()
        if abs(centre) > 0.5
    ]
    return with_remarks(result, about(well_name(well), shifted))


def _scores(
    trends: xr.Dataset, curve: str, values: np.ndarray, depth: np.ndarray, kinds: np.ndarray
) -> np.ndarray:
    """0 at P50, -1 at P10 and 1 at P90."""
    wet, score = trends.sel(fluid="brine"), np.full(depth.size, np.nan)
    for name in wet["lithology"].values:
        own, band = kinds == name, wet.sel(lithology=name)
        low, median, high = (
            np.interp(depth[own], band["depth"], band[f"{curve}_p{p}"], left=np.nan, right=np.nan)
            for p in (10, 50, 90)
        )
        width = np.where(values[own] > median, high - median, median - low)
        score[own] = (values[own] - median) / np.maximum(width, 1e-6)
    return score


def _runs(series: np.ndarray, length: float, options: AnomalyOptions) -> list[tuple[str, int, int]]:
    runs = []
    for side, outside in (("low", series < -1), ("high", series > 1)):
        if not (cells := np.flatnonzero(outside)).size:
            continue
        breaks = np.flatnonzero((np.diff(cells) - 1) * length > options.merge_gap + 1e-9)
        starts, stops = cells[np.append(0, breaks + 1)], cells[np.append(breaks, -1)] + 1
        thick = (stops - starts) * length >= options.least_thickness - 1e-9
        runs += [(side, a, b) for a, b in zip(starts[thick], stops[thick], strict=True)]
    return sorted(runs, key=lambda run: run[1])


def _featureless(series: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """Normal logs centred on the trend, by shuffling the phases of this one's spectrum.

    Ranks and a robust spread keep real anomalies from inflating what is put down to chance.
    """
    known, ranked = np.isfinite(series), np.zeros(series.size)
    ranked[known] = special.ndtri(stats.rankdata(series[known]) / (known.sum() + 1))
    spectrum = np.fft.rfft(ranked)
    phases = np.exp(2j * np.pi * generator.uniform(size=(_SURROGATES, spectrum.size)))
    logs = np.fft.irfft(spectrum * phases, series.size)
    size = stats.median_abs_deviation(series[known], scale="normal")
    return np.where(known, logs * size / max(logs.std(), 1e-12), np.nan)
