"""What every edit of a log shares: its checks, its flag and its note."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np
import xarray as xr

from rpbayes._core import ROLES, Remark, warning, with_candidates, with_remarks
from rpbayes.errors import InputError, suggest

FLAG = "flag_"
CODES = ("facies", "zone")


def name_of(well: xr.Dataset) -> str:
    return str(well.attrs.get("name", "well"))


def has(well: xr.Dataset, role: str) -> bool:
    return role in well and bool(np.isfinite(well[role].values).any())


def fault(well: xr.Dataset, cause: str, remedy: str) -> InputError:
    files = str(well.attrs.get("file", "")).splitlines()
    file = next(iter(files), well.attrs.get("name"))
    return InputError(cause, file=file, remedy=with_candidates(well, remedy))


def depths(well: xr.Dataset) -> np.ndarray:
    if not isinstance(well, xr.Dataset):
        raise InputError("A well must be an xarray Dataset", remedy="Read it with read_well")
    if "depth" not in well.dims or "depth" not in well.coords or not well.sizes["depth"]:
        raise fault(well, "There are no depths", "Give a log, or a table with a depth column")
    depth = np.asarray(well["depth"], dtype=float)
    if not np.isfinite(depth).all() or (np.diff(depth) < 0).any():
        raise fault(well, "The depths do not increase", "Drop missing ones, and sort by depth")
    return depth


def check_positive(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
            raise InputError(f"{name} is {value!r}", remedy="Give a positive number")


def present(well: xr.Dataset, curves: Sequence[str]) -> list[str]:
    """Those of the curves that the well has. A name that is not even a role is an error."""
    names = list(dict.fromkeys([curves] if isinstance(curves, str) else curves))
    for name in names:
        if name in CODES or (name not in ROLES and name not in well):
            valid = set(ROLES) - set(CODES)
            raise InputError(f"'{name}' is not a curve to edit", remedy=suggest(name, valid))
    return [name for name in names if name in well]


def flagged(well: xr.Dataset, name: str, where: np.ndarray, meaning: str) -> xr.Dataset:
    """Sets `flag_<name>` to 1 at these samples, keeping what an earlier edit has set."""
    if FLAG + name in well:
        where = where | (well[FLAG + name].values == 1)
    attrs = {"units": "", "long_name": f"1 where {meaning}", "source": "conditioning"}
    return well.assign({FLAG + name: ("depth", where.astype(float), attrs)})


def noted(well: xr.Dataset, *lines: str | Remark, kind: str = "notes") -> xr.Dataset:
    """The well with these remarks. Plain lines go in the attribute `kind`."""
    earlier = str(well.attrs.get(kind, "")).splitlines()
    plain = [line for line in lines if isinstance(line, str)]
    well = well.assign_attrs({kind: "\n".join(dict.fromkeys([*earlier, *plain]))})
    given = [line for line in lines if isinstance(line, Remark)]
    return with_remarks(well, given) if given else well


def warned(
    well: xr.Dataset, kind: str, text: str, remedy: str = "", *, serious: bool = True
) -> xr.Dataset:
    """The well with a warning about it, or with only a note if the matter is not `serious`."""
    return noted(well, warning(kind, text, remedy, subject=name_of(well)) if serious else text)


def drawn_from(well: xr.Dataset, table: xr.Dataset, label: str) -> xr.Dataset:
    """Adds the file, hash and notes of a table to those of the well."""
    well = noted(well, *(f"{label}: {n}" for n in table.attrs.get("notes", "").splitlines()))
    if not {"file", "sha256"} <= set(table.attrs) & set(well.attrs):
        return well
    return well.assign_attrs({k: f"{well.attrs[k]}\n{table.attrs[k]}" for k in ("file", "sha256")})
