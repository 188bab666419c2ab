"""From wells and cores to porosity by lithology and depth below the mudline."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from rpbayes._core import shared_log_groups
from rpbayes.errors import InputError, check_name

from .._model import (
    EVALUATED,
    as_interpreted,
    evaluated,
    fill_vertical_depth,
    present_curves,
    refuse,
    well_name,
)
from ._laws import DEEPEST, CompactionOptions

FEWEST_BLOCKS = 3
MOST_LITHOLOGIES = 20
# Log samples closer than this, in m, are not separate measurements.
_RESOLUTION = 2.0
# The deepest well, and the deepest water drilled in. Smaller depths may be km, not m.
_DEEPEST_WELL_KM, _DEEPEST_SEA_KM = 13.0, 4.0


@dataclass(frozen=True)
class Observations:
    """`samples` has a row for each usable log sample or plug. `well` indexes `wells`.

    Wells that share a stretch of log have the same `group`.
    """

    samples: pd.DataFrame
    wells: list[str]
    lithologies: list[str]
    source: str
    notes: list[str]
    warnings: list[str]


def _for_well(value: float | dict[str, float] | None, name: str) -> float | None:
    return value.get(name) if isinstance(value, dict) else value


def mudline(well: xr.Dataset, options: CompactionOptions) -> float:
    """The depth of the seabed or ground below sea level."""
    name = well_name(well)
    water, ground = _for_well(options.water_depth, name), _for_well(options.ground_elevation, name)
    if water is None and ground is None:
        water = well.attrs.get("water_depth")
    if water is not None and ground is None:
        return water
    if ground is not None and water is None:
        return -ground
    cause = f"{name} needs exactly one of water_depth and ground_elevation"
    remedy = "Give water_depth in m, or ground_elevation on land: one number, or one for each well"
    raise refuse(well, cause, remedy)


def burial_depth(well: xr.Dataset, options: CompactionOptions) -> np.ndarray:
    """Vertical depth below the mudline at each sample."""
    if not isinstance(well, xr.Dataset) or "depth" not in well.dims:
        raise InputError("Compaction needs wells with depths", remedy="Read them with read_well")
    if not (curves := present_curves(well, ["tvdss"])):
        raise refuse(
            well,
            "There is no TVDSS, so the mudline cannot be placed",
            "Give the well a `datum_elevation`, and a `survey` if it is deviated and has no TVD "
            "(in Python, add_vertical_depth)",
        )
    vertical = fill_vertical_depth(well["depth"].values, curves["tvdss"])
    if vertical[-1] < min(vertical[0], 0):
        cause = "TVDSS falls with depth, so it is an elevation"
        raise refuse(well, cause, "Give `datum_elevation`, which replaces it")
    along = np.ptp(well["depth"].values)
    if np.abs(vertical).max() < _DEEPEST_WELL_KM and along > 100 and np.ptp(vertical) < along / 500:
        cause = (
            f"TVDSS runs only from {vertical.min():.3g} to {vertical.max():.3g} along "
            f"{along:.0f} m of hole, so it seems to be in km"
        )
        raise refuse(well, cause, "Give it in m, or give `datum_elevation`, which replaces it")
    return vertical - mudline(well, options)


def _is_raw(well: xr.Dataset) -> bool:
    """Whether it has logs that give porosity, and no curve of it."""
    curves = present_curves(well, ["porosity", "density", "neutron"])
    return bool(curves) and "porosity" not in curves


def with_volumes(well: xr.Dataset) -> xr.Dataset:
    """With the porosity and minerals of the multi-mineral evaluation, where the hole is good."""
    well = evaluated(well)
    if EVALUATED + "porosity" not in well:
        cause = "There are no logs to evaluate"
        raise refuse(well, cause, "Give density or neutron, and gamma ray")
    volumes = as_interpreted(well)
    return volumes.assign(porosity=volumes["porosity"].where(well[EVALUATED + "bad_hole"] < 0.5))


def lithology_source(
    wells: Sequence[xr.Dataset], cores: Mapping[str, xr.Dataset], options: CompactionOptions
) -> str:
    if options.lithology != "auto":
        return options.lithology
    if any(_is_raw(well) and well_name(well) not in cores for well in wells):
        return "minerals"
    in_all = (role for role in ("facies", "clay") if all(present_curves(x, [role]) for x in wells))
    return next(in_all, "none")


def lithology_of(well: xr.Dataset, source: str, options: CompactionOptions) -> np.ndarray:
    """The name at each sample; empty where it is unknown."""
    if source == "none":
        return np.full(well.sizes["depth"], "all", dtype=object)
    if source == "minerals":
        rock = with_volumes(well)
        kinds = lithology_of(rock, "clay", options)
        kinds[(rock["calcite"] + rock["dolomite"]).values > 0.5] = "carbonate"
        # Coal and evaporites follow no law of compaction.
        kinds[(rock["coal"] + rock["anhydrite"] + rock["halite"]).values > 0.3] = ""
        return kinds
    if not present_curves(well, [source]):
        remedy = "Give the well its tops" if source == "zone" else "Name it under `curves`"
        raise refuse(well, f"There is no {source} curve", f"{remedy}, or change `lithology`")
    values = np.asarray(well[source], dtype=float)
    if source == "clay":
        names = sorted(options.clay_cutoffs, key=options.clay_cutoffs.__getitem__)
        limits = [options.clay_cutoffs[name] for name in names]
        return np.array([*names, ""], dtype=object)[np.searchsorted(limits, values)]
    labels = {float(k): x for k, x in json.loads(well[source].attrs.get("labels", "{}")).items()}
    codes, position = np.unique(values, return_inverse=True)
    names = [labels.get(code, f"{source} {code:g}") if np.isfinite(code) else "" for code in codes]
    return np.array(names, dtype=object)[position]


def _is_core(well: xr.Dataset) -> bool:
    """Logs are evenly spaced, or at least dense and long."""
    steps = np.diff(well["depth"].values)
    if steps.size < 20:
        return True
    usual = np.median(steps)
    regular = np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.7
    return not (regular or (steps.size >= 1000 and usual < 1))


def _table(well: xr.Dataset, source: str, options: CompactionOptions, raw: bool) -> pd.DataFrame:
    logs = present_curves(with_volumes(well) if raw else well, ["porosity", "clay"])
    return pd.DataFrame(
        {
            "depth": burial_depth(well, options),
            "lithology": lithology_of(well, source, options),
            "porosity": logs.get("porosity", np.nan),
            "clay": logs.get("clay", np.nan),
            "core": _is_core(well),
        }
    )


def _plugs(core: xr.Dataset, well: xr.Dataset, table: pd.DataFrame) -> pd.DataFrame:
    """Each plug takes the lithology and clay of the nearest sample of its well, within 2 m."""
    if "depth" not in core.coords or not present_curves(core, ["porosity"]):
        raise refuse(core, "A core needs depth and porosity", "Name them under `curves`")
    along, depth = well["depth"].values, core["depth"].values
    nearest = np.interp(depth, along, np.arange(along.size)).round().astype(int)
    plugs = table.iloc[nearest].assign(porosity=core["porosity"].values, core=True)
    plugs = plugs[np.abs(along[nearest] - depth) <= 2]
    if not plugs["porosity"].notna().any():
        cause = f"No plug lies within the logs of {well_name(well)}"
        raise refuse(core, cause, "Check the depth unit, or give the core as a well of its own")
    return plugs


def observe(
    wells: Sequence[xr.Dataset],
    cores: Mapping[str, xr.Dataset],
    options: CompactionOptions,
    *,
    needs_clay: bool,
) -> Observations:
    if not wells:
        raise InputError("There is no well to calibrate on", remedy="Give at least one")
    for well in wells:
        burial_depth(well, options)
    names, source = [well_name(well) for well in wells], lithology_source(wells, cores, options)
    for name in cores:
        check_name(name, names, f"There is no well '{name}'")
    keyed = (cores, options.water_depth, options.ground_elevation)
    for name in (name for table in keyed if isinstance(table, Mapping) for name in table):
        if names.count(name) > 1:
            raise InputError(f"Several wells are called '{name}'", remedy="Give each a `name`")
    tables, notes, warnings = [], [], []
    for index, (name, well) in enumerate(zip(names, wells, strict=True)):
        raw = source == "minerals" or (_is_raw(well) and name not in cores)
        if raw:
            notes.append(f"{name}: porosity is from the multi-mineral evaluation of its logs.")
        table = _table(well, source, options, raw)
        if name in cores:
            table = pd.concat([table, _plugs(cores[name], well, table)])
        table = table[table["porosity"].between(0, 1)].assign(well=index)
        if table.empty:
            remedy = "Name it under `curves`, or add [petrophysics]"
            raise refuse(well, "There is no porosity", remedy)
        if not table["depth"].between(-1, DEEPEST).all():
            cause = (
                f"Porosity lies at {table['depth'].min():.0f} to {table['depth'].max():.0f} m "
                "below the mudline"
            )
            raise refuse(well, cause, "Check the depth unit, datum_elevation and water_depth")
        usable = (table["lithology"] != "") & (table["clay"].notna() | (not needs_clay))
        if not usable.any():
            cause = f"No sample has porosity and a lithology{' and clay' if needs_clay else ''}"
            raise refuse(well, cause, "Check the curves, or choose another law or `lithology`")
        table = table[usable].assign(depth=lambda t: t["depth"].clip(lower=0))
        tables.append(table)
        level, plugs = mudline(well, options), int(table["core"].sum())
        if 0 < (_for_well(options.water_depth, name) or 0) < _DEEPEST_SEA_KM:
            warnings.append(
                f"{name}: water_depth is read as {level:g} m. If that is in km, give "
                f"{1000 * level:g}."
            )
        if table["depth"].max() < _DEEPEST_WELL_KM:
            warnings.append(
                f"{name}: all porosity lies within {table['depth'].max():.3g} m of the mudline. "
                "If its depths are in km, give them in m."
            )
        notes.append(
            f"{name}: depth below the mudline is TVDSS {'less' if level >= 0 else 'plus'} "
            f"{abs(level):g} m. {len(table) - plugs} log samples and {plugs} core points are used."
        )
    samples = pd.concat(tables, ignore_index=True)
    groups = shared_log_groups(wells, ("vp", "vs", "density", "neutron", "porosity"))
    samples["group"] = groups[samples["well"]]
    samples["block"] = (samples["depth"] // options.block).astype(int)
    counts = samples.drop_duplicates(["lithology", "well", "block"]).value_counts("lithology")
    if len(counts) > MOST_LITHOLOGIES:
        cause = f"There are {len(counts)} lithologies, and at most {MOST_LITHOLOGIES} can be fitted"
        raise InputError(cause, remedy="Group them, or change `lithology`")
    if counts.max() < FEWEST_BLOCKS:
        cause = f"No lithology has porosity in {FEWEST_BLOCKS} blocks of {options.block:g} m"
        raise InputError(cause, remedy="A depth trend needs a longer interval")
    if rare := list(counts.index[counts < FEWEST_BLOCKS]):
        warnings.append(f"Too little {', '.join(rare)} is logged for a trend, so it is left out.")
        samples = samples[~samples["lithology"].isin(rare)].reset_index(drop=True)
    order = samples.groupby("lithology")["depth" if source == "zone" else "clay"].median()
    lithologies = [str(name) for name in order.sort_values(kind="stable").index]
    samples["lithology"] = samples["lithology"].map(lithologies.index).astype(int)
    if source != "none":
        origin = "evaluated minerals" if source == "minerals" else f"{source} curve"
        notes.append(f"Lithology comes from the {origin}.")
    if len(wells) == 1:
        notes.append("With one well, the bands leave out how porosity differs between wells.")
    return Observations(samples, names, lithologies, source, notes, warnings)


def blocked(samples: pd.DataFrame) -> pd.DataFrame:
    """Means by well, lithology, block and kind of data, in that order.

    `count` is the number of separate measurements, and `squares` their summed squared deviation.
    """
    groups = samples.groupby(["well", "lithology", "block", "core"])
    cells = groups[["depth", "porosity", "clay"]].mean()
    cells["size"] = groups.size()
    cells["squares"] = groups["porosity"].var(ddof=0) * cells["size"]
    cells = cells.reset_index()
    logged = samples[~samples["core"]].groupby("well")["depth"]
    steps = logged.agg(lambda depth: depth.diff().abs().median())
    share = (cells["well"].map(steps).astype(float) / _RESOLUTION).clip(upper=1).fillna(1)
    cells["count"] = (cells["size"] * share.where(~cells["core"], 1)).clip(lower=1)
    return cells


def bed_scatter(samples: pd.DataFrame, lithology: int) -> np.ndarray:
    """How log samples of a lithology differ from the mean of their block; empty without logs."""
    logs = samples[~samples["core"] & (samples["lithology"] == lithology)]
    means = logs.groupby(["well", "block"])["porosity"].transform("mean")
    return (logs["porosity"] - means).to_numpy()
