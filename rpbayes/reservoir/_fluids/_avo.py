"""Amplitude against angle at an interface, under each fluid scenario."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field, model_validator

from rpbayes._core import Remark, Settings, note, percentiles, public, warning
from rpbayes.calibration import CURVES, Calibration, Logs, refuse
from rpbayes.errors import InputError
from rpbayes.physics import Elastic, avo_class, avo_terms, backus, zoeppritz
from rpbayes.wells import select_zones

from ._results import bands
from ._scenarios import (
    ScenarioDraws,
    Scenarios,
    Target,
    odd,
    on_grid,
    running_backus,
    sample_step,
    scenario_draws,
    usable_rows,
)
from ._substitution import WET

CLASSES = ("I", "II", "III", "IV", "unclassified")
AVO_TERMS = ("intercept", "gradient", "curvature")
_CLOUD = 4000
_PLAIN = {"units": "1"}
# Chosen samples belong to one bed unless they lie more than this many m apart.
_BED_GAP = 5.0


class Avo(Settings):
    """Lengths are in m along the hole. The errors are standard deviations in seismic data."""

    above: float = Field(default=10.0, gt=0)
    below: float = Field(default=10.0, gt=0)
    bed_thickness: float = Field(default=2.0, gt=0)
    max_angle: float = Field(default=40.0, gt=0, le=60)
    class_threshold: float = Field(default=0.02, ge=0, le=1)
    intercept_error: float = Field(default=0.02, ge=0, le=1)
    gradient_error: float = Field(default=0.06, ge=0, le=1)

    @model_validator(mode="after")
    def _several_beds(self) -> Self:
        if 3 * self.bed_thickness > min(self.above, self.below) + 1e-9:
            raise ValueError(
                "above and below must each hold three beds, or the cloud has no variability; "
                "lengthen them, or lessen bed_thickness"
            )
        return self


@public
def avo_scenarios(
    calibration: Calibration,
    well: xr.Dataset,
    *,
    interface: float | str | None = None,
    scenarios: Scenarios | None = None,
    target: Target | Mapping[str, Any] | None = None,
    avo: Avo | Mapping[str, Any] | None = None,
    draws: int = 200,
    seed: int = 0,
) -> xr.Dataset:
    """The P-P reflection at one interface under each fluid scenario, and how well they separate.

    Parameters
    ----------
    interface
        A measured depth in m, or the name of a zone for its top. By default the top of the target,
        or if that is not given, of its best bed: the one with most hydrocarbon, or else most pores.
    calibration, well, scenarios, target, draws, seed
        As for `fluid_scenarios`.
    avo
        Any of `above` and `below` (the lengths averaged, 10 m), `bed_thickness` (2 m),
        `max_angle` (40), `class_threshold` (0.02), and the seismic `intercept_error` (0.02) and
        `gradient_error` (0.06).

    Returns
    -------
    xarray.Dataset
        `well_intercept_p50` and the like compare the Backus averages of the two sides, and carry
        only the uncertainty of the constants and any predicted Vs. `intercept`, `gradient` and
        `curvature` are a cloud over `draw`, which pairs a random bed from each side. From it come
        `intercept_p10` and the like, `reflectivity_p10` and the like over `angle`,
        `class_probability`, and `separation`: how often a straight line in the intercept-gradient
        plane tells two equally likely scenarios apart, where 0.5 is chance.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> avo = rpbayes.reservoir.avo_scenarios(calibration, wells[0], interface=2130, draws=40)
    >>> round(float(avo["class_probability"].sel(scenario="gas").sum()), 3)
    1.0
    """
    options = Avo.parse(avo or {}, at="avo")
    drawn = scenario_draws(calibration, well, scenarios, target, draws, seed)
    return _reflect(drawn, find_interface(drawn, interface, options), options, seed)


def interfaces(
    well: xr.Dataset,
    samples: pd.DataFrame,
    target: Target,
    asked: Sequence[float | str] | None,
    options: Avo,
) -> dict[str, float]:
    """Measured depths with logs on both sides, by description. By default the target's top."""
    if asked is None and target.top is None and not target.zones:
        return _best_bed(well, samples, options)
    if asked is None:
        asked = (target.zones or ()) if target.top is None else [target.top]
    depths = {}
    for each in asked:
        if isinstance(each, str):
            top = select_zones(well, [each])["depth"].values[0]
            depths[f"the top of {each} ({top:.1f} m)"] = _with_logs(well, top, options)
        else:
            depths[f"{each:g} m"] = _with_logs(well, each, options)
    return depths


def _best_bed(well: xr.Dataset, samples: pd.DataFrame, options: Avo) -> dict[str, float]:
    """Of those with logs around their top: the one with most hydrocarbon, or else most pores."""
    chosen = samples[samples["chosen"]]
    depth = chosen["measured_depth"]
    volumes = pd.DataFrame({"pores": chosen["porosity"]})
    volumes["pay"] = chosen["porosity"] * (1 - chosen["brine"]).where(chosen["brine"] < WET, 0)
    tops = depth.where(~(depth.diff() <= _BED_GAP)).ffill()
    for top in volumes.groupby(tops).sum().sort_values(["pay", "pores"]).index[::-1]:
        with suppress(InputError):
            place = f"the top of the best bed with logs around it ({top:.1f} m)"
            return {place: _with_logs(well, top, options)}
    return {}


def find_interface(drawn: ScenarioDraws, asked: float | str | None, options: Avo) -> float:
    """Its measured depth, which is also noted among the remarks of the draws."""
    named = None if asked is None else [asked]
    for place, depth in interfaces(drawn.well, drawn.samples, drawn.target, named, options).items():
        drawn.remarks.append(note("target", f"The interface is at {place}."))
        return depth
    raise refuse(drawn.well, "No bed of the target has logs around its top", "Give `interface`")


def _sides(well: xr.Dataset, logs: Logs, depth: float, options: Avo, needed: str) -> list[Logs]:
    """Evenly sampled curves above and below, without their gaps if those are few.

    Neither side borrows a sample from the other.
    """
    along, step, sides = well["depth"].values, sample_step(well), []
    for word, top in (("above", depth - options.above), ("below", depth)):
        length = getattr(options, word)
        count = max(round(length / step), 1)
        grid = top + length * (np.arange(count) + 0.499) / count
        inside = (along >= top) & (along < top + length)
        side = on_grid(along[inside], {c: x[:, inside] for c, x in logs.items()}, grid, step)
        known = usable_rows(side)
        if known.size < max(0.8 * count, 3):
            cause = f"Too few samples {word} the interface at {depth:g} m have {needed}"
            raise refuse(well, cause, f"Move the interface, or change `{word}`")
        sides.append({curve: values[:, known] for curve, values in side.items()})
    return sides


def _with_logs(well: xr.Dataset, depth: float, options: Avo) -> float:
    logs = {curve: well[curve].values[None] for curve in ("vp", "density")}
    _sides(well, logs, depth, options, "Vp and density")
    return float(depth)


def _average(side: Logs) -> Elastic:
    count = side["vp"].shape[1]
    layers = [Elastic(*(side[curve][:, i] for curve in CURVES)) for i in range(count)]
    medium = backus(layers, fractions=[1 / count] * count)
    return Elastic(medium.vp, medium.vs, medium.density)


def interface_rocks(well: xr.Dataset, logs: Logs, depth: float, options: Avo) -> list[Elastic]:
    """The Backus averages above and below an interface, for each draw of the logs."""
    return [_average(side) for side in _sides(well, logs, depth, options, "Vp, Vs and density")]


def _beds(side: Logs, share: float, draw: np.ndarray, place: np.ndarray) -> Elastic:
    """Backus averages over `share` of a side, at these relative places in these draws."""
    size = side["vp"].shape[1]
    count = min(odd(share * size), odd(size - 2))
    beds, number = running_backus(side, count), size / count
    inner = slice(count // 2, size - count // 2)
    # A further bed scatters more about the mean of a few than they do themselves.
    widen = np.sqrt((number + 1) / (number - 1))
    result = []
    for curve in CURVES:
        values = np.log(beds[curve][:, inner])
        mean = np.log(side[curve]).mean(axis=1)[draw]
        picked = values[draw, (place * values.shape[1]).astype(int)]
        result.append(np.exp(mean + widen * (picked - mean)))
    return Elastic(*result)


def against_angle(upper: Elastic, lower: Elastic, angles: np.ndarray) -> np.ndarray:
    """The real part of Zoeppritz's coefficient, with the angles on a new last axis."""
    media = (Elastic(*(getattr(x, c)[..., None] for c in CURVES)) for x in (upper, lower))
    return zoeppritz(*media, angle=angles).real


def separation(first: np.ndarray, second: np.ndarray) -> float:
    """The share of two (point, term) clouds on their own side of Fisher's linear discriminant."""
    first, second = (x[np.isfinite(x).all(axis=1)] for x in (first, second))
    centres = first.mean(axis=0), second.mean(axis=0)
    scatter = np.cov(first.T) + np.cov(second.T) + 1e-12 * np.eye(first.shape[1])
    direction = np.linalg.solve(scatter, centres[0] - centres[1])
    middle = (centres[0] + centres[1]) / 2
    right = np.mean((first - middle) @ direction > 0) + np.mean((second - middle) @ direction <= 0)
    return max(float(right) / 2, 0.5)


def _reflect(drawn: ScenarioDraws, depth: float, options: Avo, seed: int) -> xr.Dataset:
    generator, well = np.random.default_rng(seed), drawn.well
    angles = np.linspace(0, options.max_angle, 21)
    # Every scenario gets the same beds and the same noise, so only the fluid differs.
    draw = np.arange(_CLOUD) % len(next(iter(drawn.cases.values())).before["vp"])
    places = generator.uniform(size=(2, _CLOUD))
    noise = generator.normal(0, [options.intercept_error, options.gradient_error], (_CLOUD, 2))
    shares = options.bed_thickness / options.above, options.bed_thickness / options.below
    each, warnings = [], _warnings(drawn, depth, options)
    for name, case in drawn.cases.items():
        needed = f"Vp, Vs and density in the scenario '{name}'"
        sides = _sides(well, case.nearest, depth, options, needed)
        means = [_average(side) for side in sides]
        upper, lower = (
            _beds(side, share, draw, place)
            for side, share, place in zip(sides, shares, places, strict=True)
        )
        at_well, cloud = avo_terms(*means), avo_terms(upper, lower)
        if (lost := np.isnan(cloud.gradient).mean()) > 0.5:
            cause = f"The logs at {depth:g} m are not those of a solid in the scenario '{name}'"
            raise refuse(well, cause, "Check Vp and Vs there, or move the interface")
        if lost > 0.1:
            text = f"{name}: {lost:.0%} of the cloud is unphysical, and is left out."
            warnings.append(warning("unphysical", text, subject=name))
        if np.mean(np.sin(np.radians(options.max_angle)) * lower.vp > upper.vp) > 0.1:
            text = f"{name}: some beds pass the critical angle; the real part is shown."
            warnings.append(warning("critical_angle", text, subject=name))
        variables = bands("reflectivity", ("angle",), against_angle(upper, lower, angles))
        median = percentiles(against_angle(means[0], means[1], angles), rank="nearest")[1]
        variables["well_reflectivity_p50"] = xr.Variable("angle", median, _PLAIN)
        for term in AVO_TERMS:
            variables[term] = xr.Variable("draw", getattr(cloud, term), _PLAIN)
            variables |= bands(term, (), getattr(cloud, term))
            variables |= bands(f"well_{term}", (), getattr(at_well, term))
        classes = avo_class(
            intercept=cloud.intercept, gradient=cloud.gradient, threshold=options.class_threshold
        )
        counts = np.array([np.sum(classes == label) for label in CLASSES])
        variables["class_probability"] = xr.Variable("avo_class", counts / counts.sum(), _PLAIN)
        each.append(variables)

    text = (
        f"The cloud pairs a random {options.bed_thickness:g} m bed from the {options.above:g} m "
        f"above with one from the {options.below:g} m below. It knows only the rock in this well, "
        "and leaves out tuning and anisotropy. P10 is the low value; intervals are equal-tailed."
    )
    result = drawn.dataset(each, [note("interval", text), *warnings], **options.model_dump())
    points = np.stack([result["intercept"].values, result["gradient"].values], axis=-1)
    for key, clouds in (("separation", points + noise), ("noise_free_separation", points)):
        table = [[separation(first, second) for second in clouds] for first in clouds]
        result[key] = (("scenario", "other"), table, _PLAIN)
    labels: dict[str, Any] = {"other": list(drawn.cases), "avo_class": list(CLASSES)}
    result = result.assign_coords(**labels, angle=("angle", angles, {"units": "degrees"}))
    return result.assign_attrs(depth=depth)


def _warnings(drawn: ScenarioDraws, depth: float, options: Avo) -> list[Remark]:
    along = drawn.samples["measured_depth"]
    above = drawn.samples[along.between(depth - options.above, depth, inclusive="left")]
    below = drawn.samples[along.between(depth, depth + options.below, inclusive="left")]
    warnings = []
    if not (above["chosen"].any() or below["chosen"].any()):
        text = "No sample here is in the target, so the scenarios are all alike."
        warnings.append(warning("no_data", text))
    if below["total_clay"].mean() > above["total_clay"].mean() + 0.02:
        text = "AVO classes are for sand under shale, but there is more clay below."
        warnings.append(warning("avo_class", text))
    return warnings
