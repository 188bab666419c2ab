"""Stored results: netCDF files that carry their format version and a JSON record."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rpbayes.errors import InputError

from ._atomic import write_bytes
from ._migration import FORMAT_VERSION, StoredTree, migrate

if TYPE_CHECKING:
    import xarray as xr


def write_tree(tree: xr.DataTree, record: dict[str, Any], path: str | os.PathLike[str]) -> None:
    """The file appears whole or not at all."""
    tree = tree.copy()
    plain = {key: x for key, x in tree.attrs.items() if type(x) in (str, int, float, np.float64)}
    tree.attrs = plain | {"rpbayes_format": FORMAT_VERSION, "rpbayes_record": json.dumps(record)}
    # Built in memory, since HDF5 does not survive a full disk gracefully.
    write_bytes(path, bytes(tree.to_netcdf(engine="h5netcdf")))


def read_tree(path: str | os.PathLike[str]) -> StoredTree:
    import xarray as xr  # Here, so that `inspect` starts without it.

    if not Path(path).is_file():
        raise InputError("There is no such file", file=path, remedy="Check the path")
    try:
        with xr.open_datatree(Path(path), engine="h5netcdf") as opened:
            tree = opened.load()
        record = json.loads(tree.attrs.pop("rpbayes_record", "{}"))
    except (OSError, ValueError, KeyError):
        cause = "This is not a netCDF result, or it is damaged"
        raise InputError(
            cause, file=path, remedy="Give the result folder, or run the calibration again"
        ) from None
    version = int(tree.attrs.pop("rpbayes_format", 0))
    return migrate("netcdf", StoredTree(tree, record, version), version, path)


def holds_pickles(store: Path) -> bool:
    """Zarr has a codec that unpickles, and so runs code, when a store is read."""
    described = (
        parent / name
        for parent, _, names in store.walk(follow_symlinks=True)
        for name in names
        if name.lower() in ("zarr.json", ".zarray", ".zmetadata")
    )
    texts = (json.dumps(json.loads(file.read_bytes())).lower() for file in described)
    return any('pickle"' in text for text in texts)
