"""One variable of a finished result, as a file that other programs read."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import FilePath, Remark, logger, public, warning
from rpbayes.errors import InputError, check_name, did_you_mean, suggest
from rpbayes.io import GRIDS, SUFFIXES, write_curves, write_map, write_seismic, write_table
from rpbayes.seismic import LATERAL, realisation, to_time

from ._files import digest
from ._folder import read_record
from ._staging import RECORD
from ._stores import damaged, open_stores


@dataclass(frozen=True)
class Exported:
    """The file that `export` wrote, and any warnings about it."""

    file: Path
    remarks: list[Remark]


@public
def export(
    result: FilePath,
    variable: str,
    out: FilePath,
    *,
    select: Mapping[str, str | float] | None = None,
    inline: int | None = None,
    crossline: int | None = None,
    interval: float | None = None,
    realisation: int | None = None,
) -> Exported:
    """Writes one variable of a result folder as SEG-Y, LAS, CSV or a map grid.

    Parameters
    ----------
    result
        The folder that a study wrote.
    variable
        Its name, or STORE/NAME if the result has several of that name.
    out
        The file to write: .sgy or .segy for a volume; .irap, .zmap, .xyz or .csv for a map;
        .las or .csv for a log or a trace.
    select
        The label to pick from each further dimension, such as ``{"facies": "sand"}``.
    inline, crossline
        Only this line. Both together give one trace.
    interval
        The sampling in ms, for a variable on the stratigraphic grid; by default the seismic's.
    realisation
        Draw this realisation of the stochastic inversion, counting from 0. `variable` is then
        impedance, shear_impedance or density.

    Returns
    -------
    Exported
        With `file`, the path written, and `remarks`.

    Examples
    --------
    After ``rpbayes example log_conditioning logs`` and
    ``rpbayes run logs/study.toml --out conditioned``:

    >>> written = rpbayes.export("conditioned", "density_filled", "density.csv")
    >>> written.file.read_text().splitlines()[0]
    'depth_m,density_filled'
    """
    result = Path(result)
    out = Path(out)
    lines = {"inline": inline, "crossline": crossline}
    labels = {key: str(label) for key, label in (select or {}).items()}
    labels |= {key: str(number) for key, number in lines.items() if number is not None}
    record = read_record(result)
    _protect(result, record, out)
    with ExitStack() as files:
        try:
            stores = open_stores(result, record, files, volumes_only=realisation is not None)
            if realisation is not None:
                stores = _drawn(stores, variable, realisation)
            store, names = _find(stores, variable)
            dataset = stores[store]
            data = _selected(_in_time(dataset, names, labels, interval), labels)
            source = [f"{store}/{name}" for name in names]
            chosen = [f"{dimension} = {label}" for dimension, label in labels.items()]
            note = f"Exported by rpbayes: {', '.join(source + chosen)}."
            notes = "\n".join(filter(None, (note, dataset.attrs.get("notes"))))
            data.attrs = {"name": dataset.attrs.get("name", store), "notes": notes}
            data.attrs["depth_reference"] = dataset.attrs.get("depth_reference")
            _write(data, out)
        except InputError as error:
            error.file = error.file or os.fspath(result)
            raise
        except (OSError, RuntimeError) as error:  # What HDF5 and Zarr's codecs raise.
            raise damaged(result, error) from None
    if "x" in data.coords and any(each.attrs.get("located") == 0 for each in stores.values()):
        text = "The seismic had no map coordinates, so X and Y are not true positions."
        return Exported(out, [warning("coordinates", text)])
    return Exported(out, [])


def _protect(result: Path, record: dict[str, Any], out: Path) -> None:
    remedy = "Write to another file"
    for path, known in record.get("inputs", {}).items():
        # The hash knows an input that has moved since the run.
        if os.path.isfile(out) and (
            (os.path.exists(path) and out.samefile(path))
            or (out.name == Path(path).name and os.access(out, os.R_OK) and digest(out) == known)
        ):
            raise InputError("This is an input of the study", file=out, remedy=remedy)
    target = Path(os.path.realpath(out))
    if target.is_relative_to(result.resolve()):
        name = target.relative_to(result.resolve()).as_posix()
        if name in (RECORD, *record.get("files", [])) or ".zarr/" in name:
            raise InputError("This is part of the result", file=out, remedy=remedy)


def _drawn(stores: Mapping[str, xr.Dataset], variable: str, number: int) -> dict[str, xr.Dataset]:
    for store, dataset in stores.items():
        if "rpbayes_inversion" in dataset.attrs:
            names = [str(key).removesuffix("_std") for key in dataset if str(key).endswith("_std")]
            name = variable.rpartition("/")[2]
            check_name(name, names, f"'{name}' has no realisations")
            count = json.loads(dataset.attrs["rpbayes_inversion"])["realisations"]
            if number >= count:
                logger.info("The run used realisations 0 to %d, so this is a new draw", count - 1)
            return {store: realisation(dataset, number)}
    raise InputError("There are no realisations here", remedy="Add [stochastic_inversion]")


def _find(stores: Mapping[str, xr.Dataset], variable: str) -> tuple[str, list[str]]:
    """The store, and the variable of that name or else its percentiles: vp_p10, vp_p50, ..."""
    where, _, name = variable.rpartition("/")
    if where not in stores:
        where = re.sub(r"\.(zarr|nc|las|csv)$", "", where)
    holding = [store for store in stores if not where or where in store.split("/")]
    within = [where] if where in stores else holding
    if not within:
        held = [store for store in stores if stores[store].data_vars]
        raise InputError(f"There is no store '{where}'", remedy=suggest(where, held))
    patterns = (re.escape(name), f"(?i){re.escape(name)}", rf"(?i){re.escape(name)}_p\d\d")
    # A tie holds a copy of the well's own logs, which is wanted only if nothing else has the name.
    made = [store for store in within if not store.startswith("tie_")]
    for among, pattern in product((made, within), patterns):
        matches = {x: [str(k) for k in stores[x] if re.fullmatch(pattern, str(k))] for x in among}
        places = {store: names for store, names in matches.items() if names}
        if len(places) == 1:
            return places.popitem()
        if places:
            remedy = "Give one of: " + ", ".join(f"{store}/{name}" for store in places)
            raise InputError(f"'{variable}' is in {len(places)} places", remedy=remedy)
    valid = {str(key) for store in within for key in stores[store]}
    filled = [store for store in within if len(stores[store])]
    listing = "".join(f"\n  {store}: {', '.join(map(str, stores[store]))}" for store in filled)
    remedy = f"{did_you_mean(name, valid)} Valid names, by store:{listing}".strip()
    if not valid:
        remedy = suggest(name, valid)
    raise InputError(f"There is no variable '{variable}'", remedy=remedy)


def _in_time(
    dataset: xr.Dataset, names: list[str], select: Mapping[str, str], interval: float | None
) -> xr.Dataset:
    """The variables, moved to two-way time if they are on layers and no one layer is picked."""
    if "layer" in dataset[names[0]].dims and "layer" not in select:
        return xr.Dataset({name: to_time(dataset, name, interval) for name in names})
    if interval is not None:
        cause = f"An interval is for a variable on layers, which '{names[0]}' is not"
        raise InputError(cause, remedy="Leave it out")
    return dataset[names]


def _labels(data: xr.Dataset, dimension: str) -> str:
    labels = [f"{v:g}" if isinstance(v, float) else str(v) for v in data[dimension].values.tolist()]
    return ", ".join(labels if len(labels) <= 20 else [*labels[:3], "...", labels[-1]])


def _selected(data: xr.Dataset, select: Mapping[str, str]) -> xr.Dataset:
    for dimension, label in select.items():
        dimensions = [str(name) for name in data.dims]
        check_name(dimension, dimensions, f"The variable has no dimension '{dimension}'")
        labels = data[dimension].values
        matches = labels.astype(str) == label
        if labels.dtype.kind in "fiu" and not matches.any():
            try:
                number = float(label)
            except ValueError:
                number = np.nan
            # A label may be given as it is listed, to six figures.
            matches = np.array([float(f"{value:g}") == number for value in labels.tolist()])
            matches = labels == number if (labels == number).any() else matches
        if matches.sum() != 1:
            cause = f"There is {'more than one' if matches.any() else 'no'} {dimension} '{label}'"
            raise InputError(cause, remedy=f"Choose from: {_labels(data, dimension)}")
        data = data.isel({dimension: int(matches.argmax())})
    return data


def _kind(data: xr.Dataset) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    """What the variable is, the suffixes that suit it, and the dimensions that it runs along."""
    placed = all(name in data.coords for name in LATERAL)
    spread = any(data.sizes.get(name, 1) > 1 for name in LATERAL)
    if "time" in data.dims and placed:
        if spread:
            return "a volume", SUFFIXES, (*LATERAL, "time")
        return "a trace", (".las", ".csv", *SUFFIXES), ("time",)
    if all(name in data.dims for name in LATERAL):
        return "a map", (*GRIDS, ".csv"), LATERAL
    for index in ("depth", "time"):
        if index in data.dims:
            return f"a log along {index}", (".las", ".csv"), (index,)
    return "a table", (".csv",), ()


def _write(data: xr.Dataset, out: Path) -> None:
    kind, suffixes, along = _kind(data)
    suffix = out.suffix.lower()
    names = [str(name) for name in data]
    if suffix not in suffixes:
        written = suffix or "a file with no suffix"
        remedy = f"End the name in {' or '.join(suffixes)}"
        if kind == "a volume":
            remedy += ", or pick one trace with --inline and --crossline for .las or .csv"
        cause = f"'{names[0]}' is {kind}, which cannot be written as {written}"
        raise InputError(cause, file=out, remedy=remedy)
    if kind == "a trace":
        place = ", ".join(f"{name} {data[name].item()}" for name in LATERAL)
        if "live" in data.coords and not data["live"].values.all():
            raise InputError(f"The trace at {place} is not live", remedy="Choose another")
        data.attrs["name"] = place
    if suffix == ".csv":
        lone = [name for name in LATERAL if kind == "a trace" and name in data.dims]
        write_table(data.squeeze(lone).drop_vars("live", errors="ignore"), out)
        return
    kept = (*along, *(("angle", "offset") if suffix in SUFFIXES else ()))
    data = data.squeeze([name for name in data.dims if name not in kept and data.sizes[name] == 1])
    if extra := [str(name) for name in data.dims if name not in kept]:
        flags = [f"--select {name}=LABEL (one of {_labels(data, name)})" for name in extra]
        cause = f"'{names[0]}' also varies with {' and '.join(extra)}"
        raise InputError(cause, remedy=f"Add {' and '.join(flags)}")
    if suffix == ".las":
        write_curves(data, out)
        return
    if len(names) > 1:
        raise InputError(
            "This format holds one variable", remedy=f"Give one of: {', '.join(names)}"
        )
    values = data[names[0]]
    if values.dtype.kind not in "fiub":
        raise InputError(f"'{names[0]}' holds text", remedy="End the name in .csv")
    if suffix in SUFFIXES:
        classes = f"Classes: {values.attrs['labels']}\n" if "labels" in values.attrs else ""
        write_seismic(values, out, description=classes + data.attrs["notes"])
    else:
        write_map(values, out)
