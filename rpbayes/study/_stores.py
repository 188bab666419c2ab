"""The datasets of a finished result, opened without reading their values."""

from __future__ import annotations

import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import xarray as xr

from rpbayes.errors import InputError
from rpbayes.io import read_curves
from rpbayes.seismic import open_store

from ._files import members


def damaged(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    cause = f"Part of the result is missing or damaged ({reason})"
    return InputError(cause, file=path, remedy="Run the study again")


def open_stores(
    result: Path, record: dict[str, Any], files: ExitStack, *, volumes_only: bool = False
) -> dict[str, xr.Dataset]:
    """By name. Logs kept as both LAS and CSV count once."""
    listed = [str(name) for name in record.get("files", [])]
    volumes = sorted({name.split(".zarr/")[0] + ".zarr" for name in listed if ".zarr/" in name})
    others = [
        name for suffix in (".nc", ".las", ".csv") for name in listed if name.endswith(suffix)
    ]
    stores: dict[str, xr.Dataset] = {}
    for name in volumes if volumes_only else volumes + others:
        path = result / name
        stem, suffix = os.path.splitext(name)
        if suffix == ".csv" and stem in stores:
            continue
        try:
            if suffix == ".zarr":
                # Zarr fills a chunk that has gone with a default, and says nothing.
                if len(members(path)) < record.get("stores", {}).get(name, 0):
                    raise FileNotFoundError(f"{name} has lost files")
                dataset = open_store(path)
            elif suffix == ".nc":
                opening: dict[str, Any] = {"engine": "h5netcdf", "decode_timedelta": False}
                dataset = files.enter_context(xr.open_dataset(path, **opening))
            else:
                dataset = read_curves(path)
        except (OSError, ValueError, LookupError) as error:
            raise damaged(path, error) from None
        stores[name if stem in stores else stem] = dataset
    return stores
