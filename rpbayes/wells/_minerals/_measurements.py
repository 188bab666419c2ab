"""What a well and its cores have measured, and how far each sample of that is to be trusted."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import xarray as xr

from rpbayes._core import CLAY_MINERALS, CREDIBLE_RANGES
from rpbayes.physics import MINERALS

from .._bad_hole import hole_damage
from .._edits import fault, has
from .._filler import without_filler
from ._rocks import HIGHEST_RESISTIVITY, SOLIDS

# The error of each measurement in good hole, and the factor that bad hole puts on it. That of gamma
# ray and resistivity is in their logarithms.
_LOGS = {
    "density": (0.025, 16),
    "neutron": (0.025, 4),
    "pef": (0.35, 10),
    "gamma_ray": (0.17, 1),
    "resistivity": (0.6, 1),
    "calcium": (0.03, 3),
    "silicon": (0.035, 3),
    "aluminium": (0.015, 3),
}
_INTERPRETED = {"porosity": (0.025, 10), "water_saturation": (0.2, 1), "toc": (0.012, 1)}
_INTERPRETED |= dict.fromkeys(SOLIDS, (0.12, 1)) | {"kerogen": (0.03, 1)}
MINERAL_LOGS = tuple(_LOGS)
PLUG_SCATTER = 0.035
"""How far a plug's porosity lies from that of the rock that a log sees around it."""
# A neutron log on the sandstone scale reads this much more than on the limestone scale.
_SANDSTONE_SCALE = 0.035
_NEAREST_CORE = 1.0
_GROUPS = {"clay": CLAY_MINERALS, "feldspar": ("k_feldspar", "plagioclase")}


@dataclass(frozen=True)
class Measurements:
    """`values` and their `errors` by name, NaN where missing. `cored` marks rows with cores."""

    values: dict[str, np.ndarray]
    errors: dict[str, np.ndarray]
    interpreted: dict[str, np.ndarray]
    bad_hole: np.ndarray
    cored: np.ndarray
    notes: list[str]


def measure(well: xr.Dataset, cores: xr.Dataset | None, ignore: Collection[str]) -> Measurements:
    damage = hole_damage(well)
    shown, notes = without_filler(well.drop_vars(list(ignore), errors="ignore"))
    values = {name: shown[name].values.astype(float) for name in _LOGS if has(shown, name)}
    if "pef" in values:
        low, high = CREDIBLE_RANGES["pef"]
        values["pef"][(values["pef"] <= low) | (values["pef"] >= high)] = np.nan
    if "neutron" in values and re.search("SS|SAN", _mnemonic(well["neutron"])):
        values["neutron"] -= _SANDSTONE_SCALE
        notes.append("By its name the neutron log is on the sandstone scale, and it is read so.")
    if "resistivity" in values:
        values["resistivity"] = np.log(values["resistivity"].clip(0.05, HIGHEST_RESISTIVITY))
        if "depth" in well.coords:
            # Brine conducts better as it warms. This brings the log to the temperature at 2 km.
            values["resistivity"] += np.log((30 + 0.03 * well["depth"].values.clip(0)) / 90)
    interpreted = _volumes(shown)
    both = "density" in values and "porosity" in interpreted
    if both and _mnemonic(well["porosity"]) in ("DPHI", "PHID"):
        del interpreted["porosity"]  # It is the density log again, with an assumed matrix.
    values |= interpreted
    sizes = _LOGS | _INTERPRETED
    errors = {name: sizes[name][0] * (1 + (sizes[name][1] - 1) * damage) for name in values}
    if "neutron" in values:
        # The tool loses its resolution in very wet rock.
        errors["neutron"] += 0.15 * np.nan_to_num(values["neutron"] - 0.35).clip(0)
    cored = np.zeros(damage.size, dtype=bool)
    if cores is not None:
        rows, near = _rows_of(cores, well)
        for name, measured in _volumes(cores).items():
            use = near & np.isfinite(measured)
            values[name] = values.get(name, np.nan * damage).copy()
            values[name][rows[use]] = measured[use]
            error = PLUG_SCATTER if name == "porosity" else sizes[name][0]
            errors.setdefault(name, np.ones(damage.size))[rows[use]] = error
            cored[rows[use]] = True
        if not cored.any():
            cause = "No core with porosity, minerals or TOC lies within a metre of a log sample"
            raise fault(cores, cause, "Check the well, the depths and their unit")
        notes.append(f"Cores constrain {cored.sum()} samples, and the well's end points.")
    values = {name: each for name, each in values.items() if np.isfinite(each).any()}
    return Measurements(values, errors, interpreted, damage, cored, notes)


def _mnemonic(curve: xr.DataArray) -> str:
    return str(curve.attrs.get("source", "")).upper()


def _volumes(table: xr.Dataset) -> dict[str, np.ndarray]:
    """Porosity, saturation and TOC as they are, and minerals by volume of the solid."""
    volumes = {name: table[name].values.astype(float) for name in _INTERPRETED if has(table, name)}
    by_mass = set()
    for name in SOLIDS:
        members = [name] if name in volumes else [x for x in _GROUPS.get(name, ()) if has(table, x)]
        if members:
            volumes[name] = np.sum([table[x].values for x in members], axis=0)
            by_mass |= {name} if table[members[0]].attrs.get("basis") == "mass" else set()
    for name in by_mass & {"kerogen", "coal"}:
        # The minerals' densities are too alike for mass and volume to differ much.
        volumes[name] = volumes[name] * MINERALS["quartz"].density / MINERALS[name].density
    if "toc" in volumes and table["toc"].attrs.get("basis") == "volume":
        volumes["kerogen"] = volumes.pop("toc")
    if "quartz" in volumes and "clay" in volumes:
        # A whole mineralogy may be given in fractions of the bulk.
        solids = [name for name in SOLIDS if name in volumes]
        total = np.nansum([volumes[name] for name in solids], axis=0)
        volumes |= {name: volumes[name] / np.where(total > 0.4, total, np.nan) for name in solids}
    return volumes


def _rows_of(cores: xr.Dataset, well: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The sample nearest to each core, and whether it is near."""
    for table in (cores, well):
        if "depth" not in table.coords:
            raise fault(table, "There are no depths to match cores to logs", "Add a depth column")
    depth = well["depth"].values
    wanted = cores["depth"].values
    order = np.argsort(depth)
    rows = order[np.searchsorted((depth[order][1:] + depth[order][:-1]) / 2, wanted)]
    return rows, np.abs(depth[rows] - wanted) <= _NEAREST_CORE
