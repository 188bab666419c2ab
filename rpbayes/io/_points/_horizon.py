"""Horizons: picks of a surface, by line numbers or by map coordinates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rpbayes._core import FilePath, Floats, counted, decode, listed, public
from rpbayes.errors import InputError, suggest

from .._formats import check_grid, is_binary_table, looks_like_las, matching, read_source, words
from .._logs import check_options, mask_nulls, provenance
from ._horizon_grids import Picks, layout_of, read_layout
from ._horizon_table import from_table, horizon_meaning
from ._records import length_scale, read_records, time_scale
from ._stations import opened

if TYPE_CHECKING:
    import xarray as xr

_TIME = re.compile(r"(?i)twt|owt|time")
_DEPTH = re.compile(r"(?i)depth|tvd")
_DEEPEST = 20_000.0


@public
def read_horizon(
    path: FilePath,
    *,
    name: str | None = None,
    columns: Sequence[str] | None = None,
    z_unit: str | None = None,
    xy_unit: str | None = None,
    sheet: str | None = None,
    nulls: Sequence[float] = (),
) -> xr.Dataset:
    """Read the picks of one horizon.

    Parameters
    ----------
    path
        A table of points, an OpendTect or IESX export, or an IRAP classic ASCII or ZMAP+ grid.
    name
        The horizon to take from a file of several; otherwise, a name for it.
    columns
        Names for all the columns of a table, such as `["inline", "crossline", "twt"]`.
    z_unit
        "ms" or "s" for two-way time, "m" or "ft" for depth. It overrules the file.
    xy_unit
        "m" or "ft". It overrules the file.
    sheet
        The sheet of a workbook.
    nulls
        Values that mean "no pick", besides the file's own and the usual ones.

    Returns
    -------
    xarray.Dataset
        Along `pick`: `z` (ms or m, positive down), with `inline` and `crossline`, or `x` and `y`
        (m), or all four. The attribute `domain` is "time", "depth", or "unknown" if nothing
        says; `notes` lists every assumption and edit.

    Examples
    --------
    >>> with open("picks.csv", "w") as file:
    ...     print("inline,crossline,twt (s)", "10,1,1.5", "10,2,1.502", sep="\\n", file=file)
    >>> rpbayes.read_horizon("picks.csv")["z"].values
    array([1500., 1502.])
    """
    options: dict[str, Any] = {"z_unit": z_unit, "xy_unit": xy_unit, "sheet": sheet}
    horizons = read_horizons(path, name=name, columns=columns, nulls=nulls, **options)
    if len(horizons) > 1:
        raise InputError(
            f"The file holds {len(horizons)} horizons: {listed(h.attrs['name'] for h in horizons)}",
            file=path,
            remedy="Choose one with `name`",
        )
    return horizons[0]


def read_horizons(
    path: FilePath,
    *,
    name: str | None = None,
    columns: Sequence[str] | None = None,
    z_unit: str | None = None,
    xy_unit: str | None = None,
    sheet: str | None = None,
    nulls: Sequence[float] = (),
) -> list[xr.Dataset]:
    """As `read_horizon`, but every horizon of the file unless `name` chooses one."""
    import xarray as xr

    with opened(path, xy_unit) as data:
        nulls = check_options(sheet, columns, nulls)
        if z_unit is not None and not (time_scale(str(z_unit)) or length_scale(str(z_unit))):
            cause = f"'{z_unit}' is not a unit of time or depth"
            raise InputError(cause, place="z_unit", remedy='Give "ms", "s", "m" or "ft"')
        picks = _picks(data, path, columns, sheet, name)
        horizons = []
        for label, rows in _chosen(picks, name).items():
            notes = list(picks.notes)
            values = _known({k: x[rows] for k, x in picks.values.items()}, picks, nulls, notes)
            _check_single(values, notes)
            values["z"], domain = _vertical(values["z"], picks.z_label, z_unit, path, notes)
            if "x" in values and (scale := length_scale(xy_unit or picks.xy_label) or 1.0) != 1:
                values["x"], values["y"] = values["x"] * scale, values["y"] * scale
                notes.append("X and Y are converted to metres.")
            units = {"z": {"time": "ms", "depth": "m"}.get(domain, ""), "x": "m", "y": "m"}
            variables = {k: ("pick", x, {"units": units.get(k, "")}) for k, x in values.items()}
            attrs = provenance(path, data, label, notes) | {"domain": domain}
            horizons.append(xr.Dataset(variables, attrs=attrs | {"format": picks.format}))
    return horizons


def _picks(
    data: bytes, path: FilePath, columns: Sequence[str] | None, sheet: str | None, name: str | None
) -> Picks:
    if is_binary_table(data):
        labels = ("inline", "crossline", "xline", "x", "y", "z", "twt", "time")
        source = read_source(data, path, sheet=sheet, names=columns, mapped=labels)
        return from_table(source, name)
    if data[4:8] == (-996).to_bytes(4, "big", signed=True):
        raise InputError("Binary IRAP grids are not read", remedy="Export IRAP classic ASCII")
    text = decode(data, path)[0]
    if looks_like_las(text):
        raise InputError("This is a well log, not a horizon", remedy="Give a file of picks")
    if layout := layout_of(text):
        if columns is not None:
            raise InputError(f"{layout} has a fixed layout", remedy="Remove `columns`")
        return read_layout(text, layout)
    check_grid(text)
    return from_table(read_records(text, columns, horizon_meaning), name)


def _chosen(picks: Picks, name: str | None) -> dict[str, Any]:
    """The rows of each horizon that is wanted."""
    names = list(dict.fromkeys(picks.names))
    if len(names) < 2:
        return {name or next(iter(names), ""): slice(None)}
    if len(names) > max(len(picks.names) // 2, 2):
        raise InputError(
            f"Nearly every row names another horizon: {listed(names, 3)}",
            remedy='If that column labels the points, skip it with "" in `columns`',
        )
    if name is not None:
        if len(wanted := matching(name, names)) != 1:
            raise InputError(f"The file has no horizon '{name}'", remedy=suggest(name, names))
        names = wanted
    labels = np.array(picks.names, dtype=object)
    return {label: labels == label for label in names}


def _known(
    values: dict[str, Floats], picks: Picks, nulls: Sequence[float], notes: list[str]
) -> dict[str, Floats]:
    """The picks that have a place and a value."""
    raw = values["z"]
    z, undeclared = mask_nulls(raw, (*picks.nulls, *nulls))
    z[np.isin(np.abs(raw), (99999, 999999, 9999900, 9999999))] = np.nan
    real = z[np.isfinite(z) & (z != 0)]
    if real.size:
        # A horizon may pass through -999 or 9999, but does not jump to zero.
        low, high = real.min(), real.max()
        for null in undeclared:
            if np.abs(real - null).min() < 5 and low < null < high:
                z[raw == null] = null
        if (z == 0).any() and np.abs(real).min() > 0.2 * np.abs(real).max():
            z[z == 0] = np.nan
            notes.append("A value of 0 is taken as no pick.")
    keep = np.isfinite(z)
    for key in values.keys() - {"z"}:
        keep &= (np.abs(values[key]) < 1e20) & ~np.isin(values[key], (-999.25, *nulls))
    if not keep.any():
        raise InputError(
            "The horizon has no pick with a value", remedy="Check `nulls` and the file"
        )
    if not keep.all():
        notes.append(f"Left out as null: {counted((~keep).sum(), 'point')} of {keep.size}.")
    return {key: x[keep] for key, x in (values | {"z": z}).items()}


def _check_single(values: dict[str, Floats], notes: list[str]) -> None:
    lateral = ("x", "y") if "x" in values else ("inline", "crossline")
    first, second = (values[key] for key in lateral)
    order = np.argsort(places := first + 1j * second, kind="stable")
    twice = (np.diff(places[order]) == 0) & (np.diff(values["z"][order]) != 0)
    if twice.sum() > 0.2 * order.size:
        notes.append(
            f"{counted(twice.sum(), 'point')} of {order.size} repeat a position with another "
            "value, so the file may hold several horizons. "
            'If a column tells them apart, call it "name" in `columns`.'
        )


def _vertical(
    z: Floats, label: str, stated: str | None, path: FilePath, notes: list[str]
) -> tuple[Floats, str]:
    """z in ms or m, positive down, and which of the two it is."""
    if np.median(z) < 0:
        z = 0.0 - z
        notes.append("z is negative downwards; its sign is changed.")
    unit = stated or label
    time = bool(time_scale(unit) or _TIME.search(unit))
    depth = bool(length_scale(unit) or _DEPTH.search(unit))
    if time and depth:
        cause = f"'{label}' speaks of both time and depth"
        raise InputError(cause, remedy='Set `z_unit` to "ms", "s", "m" or "ft"')
    if not time and not depth:
        hints = set(words(Path(path).stem))
        time, depth = bool(hints & {"twt", "time"}), bool(hints & {"depth", "tvd", "tvdss"})
        time, depth = time and not depth, depth and not time
        if time or depth:
            notes.append(f"z is taken as {'time' if time else 'depth'}, by the file's name.")
    if depth:
        scale = length_scale(unit) or 1.0
    elif (scale := time_scale(unit) or 0.0) == 0:
        scale = 1e3 if np.quantile(np.abs(z), 0.99) < 15 else 1.0
        if scale > 1:
            time = True
            notes.append("z has no unit and is below 15, so it is read as seconds.")
    if not depth and re.search(r"(?i)owt|one[ _-]?way", label):
        scale *= 2
        notes.append("One-way times are doubled.")
    if not time and not depth:
        notes.append("The file does not say whether z is time or depth; `z_unit` does.")
    z = z * scale
    if np.abs(z).max() > _DEEPEST:
        raise InputError(
            f"z reaches {z[np.abs(z).argmax()]:g}, beyond any horizon in ms or m",
            remedy=(
                "List the value in `nulls` if it means no pick; else check `z_unit` and `columns`"
            ),
        )
    return z, "time" if time else "depth" if depth else "unknown"
