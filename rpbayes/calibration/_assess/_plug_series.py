"""Laboratory rows, regrouped as plugs that were each measured at several pressures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from rpbayes._core import Remark, counted, listed, warning
from rpbayes.errors import InputError
from rpbayes.io import sample_identifiers

from .._model import prepare, refuse
from .._recipes import RockModel

PRESSURE = "effective_pressure"
FEWEST_PLUGS = 5


@dataclass(frozen=True)
class Series:
    """The usable measurements as one dataset for each plug, in order of pressure."""

    plugs: list[xr.Dataset]
    curves: list[str]
    warnings: list[Remark]

    def measured(self, curve: str) -> list[np.ndarray]:
        return [plug[curve].values for plug in self.plugs]

    def spanned(self, curve: str) -> list[bool]:
        """Which plugs have this curve at more than one pressure."""
        return [span(plug[curve].values, plug[PRESSURE].values).size > 0 for plug in self.plugs]

    @property
    def pressures(self) -> list[np.ndarray]:
        return self.measured(PRESSURE)


def _plug_names(well: xr.Dataset) -> list[str]:
    if "depth" in well.dims:
        return [f"{round(float(depth), 3)} m" for depth in well["depth"].values]
    names = sample_identifiers(well) if "sample" in well.coords else [""]
    if not all(names):
        cause = "Rows without a plug name or a depth cannot be grouped by plug"
        raise refuse(well, cause, "Name the plug in every row, in a column called Sample")
    return names


def _pooled(wells: Sequence[xr.Dataset]) -> xr.Dataset:
    """Every row of every table along `sample`, labelled by its plug."""
    tables = []
    for well in wells:
        if PRESSURE not in well:
            remedy = f"Name its column in `curves`, or give `values = {{ {PRESSURE} = 20 }}` in MPa"
            raise refuse(well, "There is no effective pressure", remedy)
        curves = {role: ("sample", x.values, x.attrs) for role, x in well.data_vars.items()}
        tables.append(xr.Dataset(curves, {"sample": _plug_names(well)}, well.attrs))
    pooled = xr.concat(tables, "sample", data_vars="all")
    for role, curve in pooled.data_vars.items():
        if len({table[role].attrs.get("basis") for table in tables if role in table}) > 1:
            cause = f"{role} is by mass in one table and by volume in another"
            raise InputError(cause, remedy="Give every table the same kind")
        curve.attrs = next(table[role].attrs for table in tables if role in table)
    return pooled


def regroup(wells: Sequence[xr.Dataset], recipes: Sequence[RockModel]) -> Series:
    """Rows with the same name, or the same depth, are one plug, whichever table they are in."""
    if not wells:
        raise InputError("No table is left to calibrate on", remedy="Remove `calibrate = false`")
    pooled = _pooled(wells)
    velocities = [curve for curve in ("vp", "vs") if curve in pooled]
    if not velocities:
        raise refuse(pooled, "There is no Vp or Vs", 'Name one in `curves`, such as vp = "Vp_20"')
    usable = np.isfinite([pooled[curve].values for curve in velocities]).any(axis=0)
    usable &= np.isfinite(pooled[PRESSURE].values)
    for recipe in recipes:
        inputs = prepare(pooled, recipe)
        if PRESSURE not in inputs.logs:
            raise InputError(
                f"The model '{recipe.name}' does not follow the pressure of each measurement",
                remedy="Choose one that does, such as vernik_kachanov, and do not set "
                f"{PRESSURE} as a constant",
            )
        usable &= np.isin(np.arange(usable.size), inputs.rows)
    names = pooled["sample"].values
    warnings = []
    if not usable.all():
        text = (
            f"Left out {counted(int((~usable).sum()), 'row')} without a velocity, a pressure, a "
            f"porosity or a composition, of {listed(list(dict.fromkeys(names[~usable])))}."
        )
        warnings.append(warning("left_out", text))
    plugs = [
        pooled.isel(sample=usable & (names == name)).sortby(PRESSURE).assign_attrs(name=str(name))
        for name in sorted(set(names[usable]))
    ]
    if twice := [p.attrs["name"] for p in plugs if not np.diff(p[PRESSURE].values).all()]:
        text = "Measured more than once at one pressure, and taken as one plug each"
        remedy = "If these are different plugs, give them different names or depths."
        warnings.append(warning("inputs", f"{text}: {listed(twice)}.", remedy))
    series = Series(plugs, velocities, warnings)
    counts = {curve: sum(series.spanned(curve)) for curve in velocities}
    curves = [curve for curve in velocities if counts[curve] >= FEWEST_PLUGS]
    if not curves:
        raise InputError(
            f"At least {FEWEST_PLUGS} plugs must have a velocity at two or more pressures; "
            f"found {max(counts.values())}",
            remedy="Give a plug the same name, or the same depth, at every pressure",
        )
    for curve in (curve for curve in velocities if curve not in curves):
        text = f"only {counts[curve]} plugs have it at two or more pressures"
        warnings.append(warning("left_out", f"{curve} is not scored: {text}.", subject=curve))
    return replace(series, curves=curves)


def span(measured: np.ndarray, pressure: np.ndarray) -> np.ndarray:
    """The rows with a measurement, or none unless they cover more than one pressure."""
    rows = np.flatnonzero(np.isfinite(measured))
    return rows if np.unique(pressure[rows]).size > 1 else rows[:0]
