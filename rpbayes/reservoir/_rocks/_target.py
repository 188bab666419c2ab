"""Which samples a template, a diagnostic or a map describes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rpbayes._core import Remark, counted, listing, name_key, note
from rpbayes.calibration import CURVES, CalibratedRock, extrapolation_warnings
from rpbayes.errors import InputError, check_name, suggest

from .._fluids import Target

type TargetLike = RockTarget | Mapping[str, Any] | str | None

BEARING = 0.7
"""Rock with a lower water saturation holds hydrocarbon."""

_MINERALS = {
    "sand": ("quartz", "feldspar", "k_feldspar", "plagioclase"),
    "carbonate": ("calcite", "dolomite", "siderite"),
}
# Rock is clean if this share of its solid is of one lithology, or if it is among the cleanest.
_CLEAN, _CLEANEST_QUANTILE = 0.75, 0.7
# A kind of rock is preferred only if there are this many samples of it.
_FEWEST_SAMPLES = 10
_REACH = 100.0


class RockTarget(Target):
    """The samples in good hole that meet every condition. `top` and `base` are measured depths."""

    well: str | None = None


@dataclass(frozen=True)
class Body:
    """Rock of one lithology in one range of depth.

    `samples` are the rock itself, `beside` adds that of its lithology with any clay and porosity,
    and `interval` is all that lies at those depths. `depth` is vertical if that is known.
    """

    samples: pd.DataFrame
    beside: pd.DataFrame
    interval: pd.DataFrame
    depth: float | None
    name: str


def parse_target(target: TargetLike) -> tuple[RockTarget, xr.Dataset | None]:
    """The conditions, and the well if it is given as a Dataset. A bare name is that of a zone."""
    if isinstance(target, str):
        target = {"zones": [target]}
    if isinstance(target, Mapping) and isinstance(target.get("well"), xr.Dataset):
        return RockTarget.parse({**target, "well": None}, at="target"), target["well"]
    return RockTarget.parse({} if target is None else target, at="target"), None


def _interval(rock: CalibratedRock, target: RockTarget, well: xr.Dataset | None) -> pd.DataFrame:
    """The samples in the target's well, zones and depths, without those in bad hole."""
    samples = rock.samples(well)
    if well is None:
        # The calibration has said what was assumed of its own wells.
        samples.attrs["remarks"] = []
    if target.well is not None:
        cause = f"The target's well '{target.well}' is not among the wells"
        check_name(target.well, samples["well"].unique(), cause)
        samples = samples[samples["well"] == target.well]
    if target.zones:
        zones = {name_key(zone): zone for zone in samples["zone"].unique() if zone}
        for zone in target.zones:
            if name_key(zone) not in zones:
                remedy = suggest(zone, zones.values()) if zones else "Give the wells their tops"
                raise InputError(f"No sample lies in a zone '{zone}'", remedy=remedy)
        samples = samples[samples["zone"].isin([zones[name_key(x)] for x in target.zones])]
    if target.top is not None or target.base is not None:
        if "depth" not in samples:
            raise InputError("The samples have no depths", remedy="Leave out top and base")
        depth = samples["measured_depth"]
        top = -np.inf if target.top is None else target.top
        base = np.inf if target.base is None else target.base
        samples = samples[depth.between(top, base)]
        if samples.empty:
            remedy = f"They span {depth.min():.0f} to {depth.max():.0f} m in measured depth"
            raise InputError("No sample lies between the target's top and base", remedy=remedy)
    samples = samples[~(samples["bad_hole"] >= 0.5)]
    if samples.empty:
        raise InputError("The whole target is in bad hole", remedy="Choose another interval")
    return samples


def _passes(samples: pd.DataFrame, target: RockTarget) -> pd.Series:
    return (samples["total_clay"] <= target.max_clay) & (samples["porosity"] >= target.min_porosity)


def _reservoir(samples: pd.DataFrame, target: RockTarget) -> pd.DataFrame:
    passing = samples[_passes(samples, target)]
    if passing.empty:
        raise InputError(
            f"No sample of the target has a porosity of {target.min_porosity:g} or more with at "
            f"most {target.max_clay:g} of clay",
            remedy="Change the target's min_porosity or max_clay",
        )
    return passing


def target_samples(rock: CalibratedRock, target: TargetLike) -> pd.DataFrame:
    """The rows of `rock.samples` that meet the target's conditions, of whatever lithology."""
    conditions, well = parse_target(target)
    return _reservoir(_interval(rock, conditions, well), conditions)


def _with_lithology(samples: pd.DataFrame) -> pd.DataFrame:
    """Adds `lithology`, and the share of the solid that is of it as `purity`."""
    minerals = samples.rename(columns=lambda key: key.removesuffix("_mass"))
    totals = {name: minerals.filter(items=keys).sum(axis=1) for name, keys in _MINERALS.items()}
    shares = pd.DataFrame(totals)
    return samples.assign(lithology=shares.idxmax(axis=1), purity=shares.max(axis=1))


def _cleanest(samples: pd.DataFrame, target: RockTarget) -> pd.DataFrame:
    """Of those that pass the cut-offs, unless hardly any do."""
    passes = _passes(samples, target)
    if passes.sum() >= _FEWEST_SAMPLES:
        samples = samples[passes]
    least = min(_CLEAN, samples["purity"].quantile(_CLEANEST_QUANTILE))
    return samples[samples["purity"] >= least]


def _within(samples: pd.DataFrame, depth: float, reach: float) -> pd.DataFrame:
    return samples[(samples["depth"] - depth).abs() <= reach] if "depth" in samples else samples


def _richest(samples: pd.DataFrame, reach: float) -> pd.DataFrame:
    """Those of one lithology, within `reach` of one depth, that have the most clean pore volume."""
    most, richest = 0.0, samples
    for _, group in samples.groupby("lithology"):
        ordered = group.sort_values("depth") if "depth" in group else group.assign(depth=0.0)
        depth = ordered["depth"].to_numpy()
        running = np.r_[0, np.cumsum(ordered["porosity"] * ordered["purity"])]
        above = np.searchsorted(depth, depth - reach)
        below = np.searchsorted(depth, depth + reach, side="right")
        volume = running[below] - running[above]
        best = np.argmax(volume)
        if volume[best] >= most:
            most = volume[best]
            richest = ordered.iloc[above[best] : below[best]]
    return richest


def _preferred(samples: pd.DataFrame, reach: float) -> pd.DataFrame:
    """The richest rock with hydrocarbon and a measured Vs, or else with either, or else any."""
    bearing, sheared = samples["water_saturation"] < BEARING, samples["vs"].notna()
    for wanted in (bearing & sheared, bearing, sheared):
        richest = _richest(samples[wanted], reach)
        if len(richest) >= _FEWEST_SAMPLES:
            return richest
    return _richest(samples, reach)


def find_body(
    rock: CalibratedRock, target: TargetLike, depth: float | None = None, reach: float | None = None
) -> Body:
    """One lithology of the target's interval or zones, or else the cleanest porous rock."""
    conditions, well = parse_target(target)
    interval = _with_lithology(_interval(rock, conditions, well))
    if "depth" not in interval and (depth is not None or reach is not None):
        raise InputError("The samples have no depths", remedy="Leave out depth and reach")
    located = conditions.bounded
    if reach is None:
        reach = _REACH if rock.follows_depth and not (located and depth is None) else np.inf
    if depth is not None:
        depths = interval["depth"]
        interval = _within(interval, depth, reach)
        if interval.empty:
            kind = "calibration sample" if well is None else "sample"
            raise InputError(
                f"No {kind} lies within {reach:g} m of {depth:g} m",
                remedy=f"They span {depths.min():.0f} to {depths.max():.0f} m in "
                f"{rock.depth_name}; change depth or reach",
            )
    allowed = interval if target is None else _reservoir(interval, conditions)
    if not located:
        allowed = _cleanest(allowed, conditions)
    core = _preferred(allowed, reach if depth is None else np.inf)
    lithology = core["lithology"].iloc[0]
    if depth is None:
        interval = _within(interval, core["depth"].quantile(0.5, interpolation="lower"), reach)
    beside = interval[interval["lithology"] == lithology]
    samples = beside[beside.index.isin(allowed.index)]
    if depth is None and "depth" in samples:
        depth = float(samples["depth"].median())
    name = f"the target's {lithology}" if located else f"the cleanest porous rock, a {lithology}"
    return Body(samples, beside, interval, depth, name)


def in_calibration(rock: CalibratedRock, samples: pd.DataFrame) -> bool:
    """Whether most of these samples repeat a measurement that the rock was fitted to."""
    fitted = rock.samples()
    for curve in CURVES:
        own, known = (x[["measured_depth", curve]].dropna().round(5) for x in (samples, fitted))
        if 2 * len(own.merge(known.drop_duplicates())) > len(own):
            return True
    return False


def target_remarks(rock: CalibratedRock, name: str, samples: pd.DataFrame) -> list[Remark]:
    """First a note of which rock is described and where it lies, and then any doubts about it."""
    places = []
    for well, depth in samples.groupby("well", sort=False)["measured_depth"]:
        span = f" from {depth.min():.0f} to {depth.max():.0f} m" if "depth" in samples else ""
        places.append(f"{well}{span}")
    text = (
        f"This describes {name}: {counted(len(samples), 'sample')} of {listing(places)}, with a "
        f"median porosity of {samples['porosity'].median():.2f} and "
        f"{samples['total_clay'].median():.0%} clay."
    )
    beyond = extrapolation_warnings("The target", None, rock.outside(samples))
    return [note("target", text), *samples.attrs["remarks"], *beyond]
