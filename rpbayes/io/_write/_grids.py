"""Write a map on (inline, crossline) as IRAP classic ASCII, ZMAP+ or XYZ."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rpbayes._core import write_bytes
from rpbayes.errors import InputError

from ._tables import one_line

if TYPE_CHECKING:
    import xarray as xr

_TOLERANCE = 0.25
"""How far a node may be moved to lie on a regular grid, in bins."""


def _plane(values: xr.DataArray, name: str | None = None) -> np.ndarray:
    chosen = values if name is None else values[name].broadcast_like(values)
    return chosen.transpose("inline", "crossline").values.astype(float)


def _regular(
    values: xr.DataArray, *, upright: bool
) -> tuple[np.ndarray, complex, complex, float] | None:
    """The values as (v, u), the first node as x + iy, the step along u, and that along v.

    v is a quarter turn anticlockwise from u, and u points east if the grid is to be `upright`.
    None if no such grid passes through the nodes.
    """
    z, nodes = _plane(values), _plane(values, "x") + 1j * _plane(values, "y")
    if min(z.shape) < 2 or not np.isfinite(nodes).all():
        return None
    mirrors = ((z, nodes), (z.T, nodes.T))
    turns = [(np.rot90(a, k), np.rot90(b, k)) for a, b in mirrors for k in range(4)]
    fits = []
    for z, nodes in turns:
        v, u = (index - index.mean() for index in np.indices(z.shape))
        centred = nodes - nodes.mean()
        along, across = ((centred * index).sum() / (index**2).sum() for index in (u, v))
        if (across * along.conjugate()).imag <= 0:
            continue
        # Each side votes on the heading by the square of its length.
        votes = along * abs(along) * (u**2).sum() - 1j * across * abs(across) * (v**2).sum()
        heading = 1 if upright else votes / abs(votes)
        width, height = (along / heading).real, (across / heading).imag
        fitted = nodes.mean() + heading * (u * width + 1j * v * height)
        if np.abs(fitted - nodes).max() <= _TOLERANCE * min(width, height):
            fits.append((z, fitted[0, 0], heading * width, height))
    return min(fits, key=lambda fit: abs(np.angle(fit[2])), default=None)


def _rows(values: np.ndarray, null: float, count: int) -> list[str]:
    cells = [f"{value:15.7E}" for value in np.where(np.isfinite(values), values, null).tolist()]
    return ["".join(cells[start : start + count]) for start in range(0, len(cells), count)]


def _irap(values: xr.DataArray) -> Iterable[str]:
    if (grid := _regular(values, upright=False)) is None:
        cause = "An IRAP grid needs rectangular bins over an area, and this map has none"
        raise InputError(cause, remedy="End the name in .xyz or .csv")
    z, first, step, height = grid
    (rows, columns), x, y = z.shape, first.real, first.imag
    return [
        f"-996 {rows} {abs(step):.8f} {height:.8f}",
        f"{x:.4f} {x + (columns - 1) * abs(step):.4f} {y:.4f} {y + (rows - 1) * height:.4f}",
        f"{columns} {np.round(np.angle(step, deg=True), 8) % 360:.8f} {x:.4f} {y:.4f}",
        "0 0 0 0 0 0 0",
        *_rows(z.ravel(), 9999900.0, 6),
    ]


def _zmap(values: xr.DataArray) -> Iterable[str]:
    if (grid := _regular(values, upright=True)) is None:
        needs = "A ZMAP+ grid needs rows that run east and columns that run north, and this map"
        if _regular(values, upright=False) is None:
            raise InputError(f"{needs} has none", remedy="End the name in .xyz or .csv")
        raise InputError(f"{needs} is rotated", remedy="End the name in .irap, .xyz or .csv")
    z, first, step, height = grid
    (rows, columns), x, y = z.shape, first.real, first.imag
    limits = (x, x + (columns - 1) * step.real, y, y + (rows - 1) * height)
    return [
        f"! Written by rpbayes: {one_line(values.name).replace('@', ' ')[:50]}",
        f"! Z units: {one_line(values.attrs.get('units', '')).replace('@', ' ')[:50] or 'none'}",
        "@rpbayes HEADER, GRID, 5",
        "15, -99999.0, , 7, 1",
        f"{rows}, {columns}, " + ", ".join(f"{limit:.4f}" for limit in limits),
        "0.0, 0.0, 0.0",
        "@",
        *(line for column in z[::-1].T for line in _rows(column, -99999.0, 5)),
    ]


def _xyz(values: xr.DataArray) -> Iterable[str]:
    table = np.stack([_plane(values, name).ravel() for name in ("x", "y", None)], axis=1)
    known = table[np.isfinite(table).all(axis=1)]
    return (f"{x:.3f} {y:.3f} {z:.8g}" for x, y, z in known.tolist())


GRIDS: dict[str, Callable[[xr.DataArray], Iterable[str]]] = {
    ".irap": _irap,
    ".fgr": _irap,
    ".zmap": _zmap,
    ".xyz": _xyz,
}


def write_map(values: xr.DataArray, path: Path) -> None:
    """The suffix, one of `GRIDS`, gives the format. Values are never resampled."""
    if "x" not in values.coords or "y" not in values.coords:
        raise InputError("The map has no X and Y", remedy="End the name in .csv")
    lines = GRIDS[path.suffix.lower()](values)
    write_bytes(path, "".join(f"{line}\n" for line in lines).encode("ascii", errors="replace"))
