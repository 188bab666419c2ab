"""Volumes as Zarr stores, written a tile at a time."""

from __future__ import annotations

import math
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import FORMAT_VERSION, holds_pickles, migrate_volumes
from rpbayes.errors import InputError

from ._survey import LATERAL, sample_interval


@dataclass(frozen=True)
class Output:
    """A variable with a value, or an array along `dims`, for each trace.

    A `temporary` one serves a last pass over the store, and is not published.
    """

    dims: Mapping[str, int]
    attrs: Mapping[str, Any] = field(default_factory=dict)
    dtype: str = "float32"
    temporary: bool = False

    @classmethod
    def of(cls, dims: Mapping[str, int], units: str, meaning: str, **attrs: str) -> Output:
        return cls(dims, {"units": units, "long_name": meaning} | attrs)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.dims.values())

    @property
    def bytes(self) -> int:
        return math.prod(self.shape) * np.dtype(self.dtype).itemsize


def frame(seismic: xr.Dataset, coords: Mapping[str, Any], **attrs: Any) -> xr.Dataset:
    """A dataset with no variables yet: the survey's geometry, and what SEG-Y export needs."""
    lateral = {name: seismic[name].variable for name in (*LATERAL, "x", "y", "live")}
    kept = {k: v for k, v in seismic.attrs.items() if k.startswith("segy_") or k == "located"}
    keys = ("seismic_start", "seismic_end", "seismic_interval")
    if "time" in seismic.dims:
        values = [*seismic["time"].values[[0, -1]].tolist(), sample_interval(seismic)]
    else:  # A stored inversion, on layers.
        values = [seismic.attrs[key] for key in keys]
    axis = dict(zip(keys, values, strict=True))
    heading = {"rpbayes_format": FORMAT_VERSION}
    return xr.Dataset(coords=lateral | dict(coords), attrs=heading | kept | axis | attrs)


def _variables(empty: xr.Dataset, outputs: Mapping[str, Output], make: Any) -> xr.Dataset:
    shape = tuple(empty.sizes[name] for name in LATERAL)
    geometry = {key: value for key, value in empty.attrs.items() if key.startswith("segy_")}
    variables = {}
    for name, output in outputs.items():
        attrs = {**(geometry if "time" in output.dims else {}), **output.attrs}
        variables[name] = ((*LATERAL, *output.dims), make((*shape, *output.shape), output), attrs)
    return empty.assign(variables)


def in_memory(empty: xr.Dataset, outputs: Mapping[str, Output]) -> xr.Dataset:
    return _variables(empty, outputs, lambda shape, output: np.empty(shape, output.dtype))


def create(
    path: Path, empty: xr.Dataset, outputs: Mapping[str, Output], tile: tuple[slice, slice]
) -> None:
    """An unfilled store, with one chunk of each variable to a tile."""
    import dask.array
    from numcodecs import Blosc

    size = tuple(part.stop - part.start for part in tile)

    def make(shape: tuple[int, ...], output: Output) -> Any:
        return dask.array.empty(shape, dtype=output.dtype, chunks=(*size, *output.shape))

    encoding = {name: {"compressors": [Blosc("lz4")]} for name in outputs}
    # Zarr's second format, since more programs read it and it has a standard form for text.
    _variables(empty, outputs, make).to_zarr(
        path, mode="w", compute=False, zarr_format=2, encoding=encoding, write_empty_chunks=True
    )


def open_array(store: Path, name: str) -> Any:
    """One variable of a store that is being filled."""
    import zarr

    return zarr.open_array(store / name, mode="r+", zarr_format=2)


def write(
    target: Path | xr.Dataset, tile: tuple[slice, slice], arrays: Mapping[str, np.ndarray]
) -> None:
    """`arrays` lead with the tile's traces, row by row."""
    size = tuple(part.stop - part.start for part in tile)
    for name, values in arrays.items():
        array = target[name].values if isinstance(target, xr.Dataset) else open_array(target, name)
        array[tile] = values.reshape(*size, *values.shape[1:])


def open_store(path: Path) -> xr.Dataset:
    if holds_pickles(path):
        cause = "This store holds pickles, which could run code; rpbayes writes none"
        raise InputError(cause, file=path, remedy="Run the study again")
    volumes = xr.open_zarr(path, consolidated=False, decode_timedelta=False)
    return migrate_volumes(volumes, path) if "rpbayes_format" in volumes.attrs else volumes


def open_volumes(path: str | os.PathLike[str]) -> xr.Dataset:
    if not (Path(path) / ".zmetadata").is_file():
        remedy = "Give a .zarr folder of a finished result"
        raise InputError("There are no volumes here", file=path, remedy=remedy)
    volumes = open_store(Path(path))
    if "rpbayes_format" not in volumes.attrs:
        raise InputError("rpbayes did not write this", file=path, remedy="Give a result of rpbayes")
    for name in volumes.coords:
        volumes[name].variable.load()
    return volumes


def check_free(path: Path) -> None:
    """Only a store that rpbayes wrote is ever replaced."""
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        try:
            open_volumes(path)
        except (InputError, OSError, ValueError):
            cause = "There is something here that rpbayes did not write, and will not overwrite"
            raise InputError(cause, file=path, remedy="Give a new path") from None


def publish(store: Path, path: Path) -> None:
    """Moves a finished store into place. An earlier one is kept until the last moment."""
    for leftover in store.rglob("*.partial"):
        leftover.unlink()
    path.parent.mkdir(parents=True, exist_ok=True)
    earlier = store.with_name("earlier.zarr")
    if path.exists():
        shutil.rmtree(earlier, ignore_errors=True)
        path.replace(earlier)
    store.replace(path)
    shutil.rmtree(earlier, ignore_errors=True)


def work_folder(path: Path) -> Path:
    """Where the unfinished work for a store is kept by default."""
    return path.with_name(f".{path.name}.unfinished")


def check_disk(folder: Path, needed: int, what: str, remedy: str) -> None:
    existing = next(place for place in (folder, *folder.parents) if place.exists())
    if needed > (free := shutil.disk_usage(existing).free):
        cause = f"{what} needs {in_bytes(needed)} of disk, and {in_bytes(free)} is free"
        raise InputError(cause, file=existing, remedy=remedy)


def in_bytes(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{math.ceil(count / 1e6)} MB"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"The volumes cannot be written ({error.strerror or error})"
        remedy = "Make room, or choose a place where you may write, and run again"
        raise InputError(cause, file=path, remedy=remedy) from None


@contextmanager
def working(path: Path, work: str | os.PathLike[str] | None) -> Iterator[Path]:
    """A folder for the work on the store `path`, which outlasts a failure.

    Within the user's `work` it outlasts success too.
    """
    folder = work_folder(path if work is None else Path(work, "inversion"))
    yield folder
    if work is None:
        shutil.rmtree(folder, ignore_errors=True)
