"""A TOC log with its interval: from published constants, or from lines fitted to cores."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from rpbayes import physics
from rpbayes._core import (
    PERCENTS,
    Remark,
    block_folds,
    coverage,
    coverage_warnings,
    listing,
    note,
    percentile_label,
    public,
    remark_attributes,
    rms,
    warning,
)
from rpbayes.errors import InputError

from .._edits import depths, fault, has, name_of
from .._filler import without_filler
from .._minerals import evaluate_minerals
from ._lines import FEWEST_CORES, NO_INDICATOR, Line, at, fit_lines, moments

_DEVIATES = ndtri(np.array(PERCENTS)[:, None] / 100)
_SOURCE_ROCKS = ["shale", "organic shale", "marl"]
# Cores say nothing of these, even where they lie between cores.
_OTHER_ROCKS = ["coal", "anhydrite", "halite"]
# P90 of the TOC of rock that is surely no source rock.
_BARREN = 0.003
# A baseline shale is not barren.
_BACKGROUND = 0.008
# The error of the root of TOC by the published constants: 0.015 to 0.04 about a TOC of 0.025.
_UNCALIBRATED = 0.04
# Lean shale, for the mass balance: porosity, and the densities of its fluid and minerals.
_LEAN_SHALE = {"porosity": 0.06, "fluid_density": 0.9, "mineral_density": 2.72}
_FOLDS = 5
# Logs are of use if they leave less than this share of the error of the cores' plain mean.
_USEFUL = 0.9
_WORDS = {
    "passey_density": "Passey's method with density",
    "passey_neutron": "Passey's method with neutron",
    "passey_sonic": "Passey's method with the sonic",
    "schmoker": "Schmoker's relation",
    "mass_balance": "a mass balance on density",
    NO_INDICATOR: "the cores' mean",
}


@public
def estimate_toc(
    well: xr.Dataset,
    *,
    cores: xr.Dataset | None = None,
    like: xr.Dataset | None = None,
    maturity: float = 10.5,
    max_shift: float = 15.0,
    sonic: bool = False,
) -> xr.Dataset:
    """Total organic carbon along a well, by the methods of Passey and Schmoker and by density.

    With cores, each method is calibrated on them, and methods and core-to-log shifts are weighed by
    how well they fit. Without, the published constants are used, with wide intervals and a warning.
    Outside the cored interval, only shale and marl are taken to hold TOC. A washout gets a blank.

    Parameters
    ----------
    well
        With density, or with resistivity and neutron.
    cores
        With `toc` by depth, from `read_well`.
    like
        What this call returned for a cored well, to use its calibration here.
    maturity
        Passey's level of organic maturity, about 6 to 10.5. Cores replace it.
    max_shift
        The largest shift, in m, between the depths of cores and of logs. 0 if they match.
    sonic
        Whether to use the sonic too. Do not if the TOC is to help predict Vp.

    Returns
    -------
    xarray.Dataset
        `toc_p10`, `toc_p50` and `toc_p90` as mass fractions, which `plot.logs` draws. With cores,
        also `core_toc` at their shifted depths, and the attributes `shift` (P10, P50 and P90 in m,
        to add to the cores' depths) and `held_out` (JSON: scores on cores left out in blocks).

    Examples
    --------
    After ``rpbayes example raw_logs raw``:

    >>> toc = rpbayes.wells.estimate_toc(rpbayes.read_well("raw/a.las"))
    >>> [each.kind for each in rpbayes.remarks(toc, "warning")]
    ['uncalibrated']
    """
    depth, name = depths(well), name_of(well)
    if not (0 <= max_shift <= 100 and 4 <= maturity <= 14):
        raise InputError(
            "max_shift or maturity is out of range",
            remedy="Give 0 to 100 m, and a level of 4 to 14",
        )
    rock = evaluate_minerals(well, ignore=[x for x in ("toc", "kerogen") if x in well])
    probability = rock["lithology_probability"]
    source = probability.sel(lithology=_SOURCE_ROCKS).sum("lithology").values
    other = probability.sel(lithology=_OTHER_ROCKS).sum("lithology").values
    washout = rock["bad_hole"].values > 0.5
    indicators = _indicators(without_filler(well)[0], sonic)
    indicators = {key: np.where(washout, np.nan, x) for key, x in indicators.items()}
    result = xr.Dataset(coords={"depth": well["depth"]})
    remarks: list[Remark] = []
    if cores is not None:
        result, lines, remarks = _calibrate(result, indicators, cores, max_shift, name)
        cored = depth[np.isfinite(result["core_toc"].values)]
        source = np.where((depth >= cored.min()) & (depth <= cored.max()), 1 - other, source)
    elif like is not None:
        if "lines" not in getattr(like, "attrs", ()):
            raise InputError("`like` has no calibration", remedy="Give the result for a cored well")
        lines = {key: Line(**each) for key, each in json.loads(like.attrs["lines"]).items()}
        remarks.append(note("toc", f"TOC is calibrated on the cores of {like.attrs['name']}."))
        if lines.keys().isdisjoint(indicators):
            text = "This well lacks the logs that TOC was calibrated on, so TOC is the cores' mean."
            remarks.append(warning("no_skill", text, "Name its logs in `curves`.", subject=name))
    if cores is None and like is None:
        mean, error = _published(indicators, source > 0.5, maturity)
        methods = listing([_WORDS[key] for key in indicators])
        text = f"TOC comes from the published constants of {methods}. Its interval is assumed."
        remarks.append(warning("uncalibrated", text, "Give cores with TOC.", subject=name))
    else:
        mean, error = moments(lines, indicators)
    logged = np.isfinite(list(indicators.values())).any(axis=0)
    bands = np.where(logged, _bands(mean, error, source), np.nan)
    for percent, values in zip(PERCENTS, bands, strict=True):
        meaning = percentile_label("Total organic carbon", percent)
        result[f"toc_p{percent}"] = ("depth", values, {"units": "w/w", "long_name": meaning})
    barren = np.mean(source[logged] <= 0.5)
    text = f"{barren:.0%} of samples are not shale or marl, and get a median TOC of zero."
    remarks.append(note("toc", text))
    if "schmoker" in indicators:
        text = "TOC rests on density, so a model's good fit to density proves little."
        remarks.append(note("toc", text))
    return result.assign_attrs(name=name, **remark_attributes(remarks))


def _bands(mean: np.ndarray, error: np.ndarray, source: np.ndarray) -> np.ndarray:
    """P10, P50 and P90 of TOC: its root is normal with probability `source`, and zero otherwise."""
    above = (1 - np.array(PERCENTS)[:, None] / 100) / np.fmax(source, 1e-9)
    root = np.where(above < 1, mean - ndtri(above.clip(max=1 - 1e-9)) * error, 0.0)
    bands = root.clip(0, 0.6) ** 2
    bands[-1] = np.maximum(bands[-1], _BARREN)
    return bands


def _indicators(well: xr.Dataset, sonic: bool) -> dict[str, np.ndarray]:
    """Passey's separations from an arbitrary baseline, and TOC by the two density methods."""
    indicators = {}
    if has(well, "resistivity"):
        changes = {
            "passey_density": ("density", "density_change", lambda x: x - 2.6),
            "passey_neutron": ("neutron", "neutron_change", lambda x: x - 0.25),
            "passey_sonic": ("vp", "slowness_change", lambda x: 304.8 / x - 80),
        }
        for name, (role, keyword, change) in changes.items():
            if has(well, role) and (sonic or role != "vp"):
                given = {keyword: change(well[role].values)}
                resistivity = well["resistivity"].values
                indicators[name] = physics.delta_log_r(resistivity, baseline=1.0, **given)
    if has(well, "density"):
        indicators["schmoker"] = physics.schmoker(well["density"].values)
        indicators["mass_balance"] = physics.toc_from_density(well["density"].values, **_LEAN_SHALE)
    if not indicators:
        cause = "TOC needs a density log, or resistivity with a neutron log"
        raise fault(well, cause, "Name them in `curves`, or set sonic = true to use the sonic")
    return indicators


def _published(
    indicators: dict[str, np.ndarray], source: np.ndarray, maturity: float
) -> tuple[np.ndarray, np.ndarray]:
    """The mean of the methods, whose disagreement widens the interval."""
    roots = []
    for name, values in indicators.items():
        if name.startswith("passey"):
            shale = values[source & np.isfinite(values)]
            # The leanest tenth of the well's shale is taken as its baseline.
            baseline = np.quantile(shale, 0.1) if shale.size else np.nan
            values = _BACKGROUND + physics.passey(values - baseline, maturity=maturity)
        roots.append(np.sqrt(values.clip(0)))
    known = np.ma.masked_invalid(roots)
    return known.mean(axis=0).filled(np.nan), np.hypot(known.std(axis=0).filled(0), _UNCALIBRATED)


def _calibrate(
    result: xr.Dataset,
    indicators: dict[str, np.ndarray],
    cores: xr.Dataset,
    max_shift: float,
    name: str,
) -> tuple[xr.Dataset, dict[str, Line], list[Remark]]:
    depth = result["depth"].values
    if not has(cores, "toc") or "depth" not in cores.coords:
        raise fault(cores, "The cores need a depth and TOC", "Name them in `curves`")
    where, toc = cores["depth"].values, cores["toc"].values
    within = (where >= depth[0] - max_shift) & (where <= depth[-1] + max_shift)
    use = np.flatnonzero(np.isfinite(toc) & within)
    if use.size < FEWEST_CORES:
        cause = f"Only {use.size} cores with TOC lie within the logs, and {FEWEST_CORES} are needed"
        raise fault(cores, cause, "Check the well, the depths and their unit")
    use = use[np.argsort(where[use])]
    where, toc = where[use], toc[use]
    fit = fit_lines(depth, indicators, where, np.sqrt(toc), max_shift)
    shift = fit.shifts[np.searchsorted(np.cumsum(fit.shift_weights), np.array(PERCENTS) / 100)]
    placed = np.full(depth.size, np.nan)
    placed[np.searchsorted(depth, where + shift[1]).clip(0, depth.size - 1)] = toc
    scores = _held_out(depth, indicators, where, toc, max_shift)
    lines = json.dumps({key: asdict(x) for key, x in fit.lines.items()})
    result = result.assign(core_toc=("depth", placed, {"units": "w/w"}))
    result = result.assign_attrs(shift=shift, held_out=json.dumps(scores), lines=lines)
    shares = [f"{_WORDS[key]} ({x.weight:.0%})" for key, x in fit.lines.items() if x.weight >= 0.05]
    text = f"TOC is calibrated on {toc.size} cores, and rests on {listing(shares)}."
    remarks = [note("toc", text)]
    if max_shift:
        spread = f"P10 to P90: {shift[0]:+.1f} to {shift[2]:+.1f} m"
        remarks.append(
            note("toc", f"The cores lie {shift[1]:+.1f} m deeper on the logs ({spread}).")
        )
    if scores["rms"] > _USEFUL * scores["rms_of_mean"]:
        text = (
            f"The logs predict TOC poorly: on cores left out, the RMS error is "
            f"{100 * scores['rms']:.2f} weight percent, against "
            f"{100 * scores['rms_of_mean']:.2f} for the mean of the other cores."
        )
        remarks.append(warning("no_skill", text, "Use the interval, not the median.", subject=name))
    held = scores["coverage_percent"] / 100
    remarks += coverage_warnings(
        held, "the TOC of cores left out", subject=name, independent_cases=toc.size
    )
    return result, fit.lines, remarks


def _held_out(
    depth: np.ndarray,
    indicators: dict[str, np.ndarray],
    where: np.ndarray,
    toc: np.ndarray,
    max_shift: float,
) -> dict[str, Any]:
    """Each block of cores is predicted from the rest, which alone give the shift too.

    The plain regression is least squares on all the indicators, at the likeliest shift.
    """
    bands, plain, mean = np.empty((3, toc.size)), np.empty(toc.size), np.empty(toc.size)
    for rows in block_folds(toc.size, _FOLDS):
        seen = ~rows
        fit = fit_lines(depth, indicators, where[seen], np.sqrt(toc[seen]), max_shift)
        logs = {k: at(depth, x, where + fit.shifts[:, None]) for k, x in indicators.items()}
        means, errors = moments(fit.lines, {k: x[:, rows] for k, x in logs.items()})
        centre = fit.shift_weights @ means
        error = np.sqrt(fit.shift_weights @ (errors**2 + (means - centre) ** 2))
        bands[:, rows], mean[rows] = (centre + _DEVIATES * error).clip(0) ** 2, toc[seen].mean()
        best = np.ma.masked_invalid([x[fit.shift_weights.argmax()] for x in logs.values()]).T
        design = np.column_stack([np.ones(toc.size), (best - best[seen].mean(axis=0)).filled(0)])
        plain[rows] = design[rows] @ np.linalg.lstsq(design[seen], toc[seen], rcond=1e-4)[0]
    return {
        "count": toc.size,
        "rms": rms(bands[1] - toc),
        "rms_of_mean": rms(mean - toc),
        "rms_of_regression": rms(plain.clip(0) - toc),
        "coverage_percent": 100 * coverage(bands[0], bands[2], toc),
    }
