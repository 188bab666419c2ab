"""Read SEG-Y: cubes, lines, single traces, angle stacks and gathers."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rpbayes._core import FilePath, is_finite, public
from rpbayes.errors import InputError

from ._contents import Options, Survey, read_survey_file

if TYPE_CHECKING:
    import xarray as xr


@public
def read_seismic(
    path: FilePath | Mapping[float, FilePath],
    *,
    inline_byte: int | None = None,
    crossline_byte: int | None = None,
    x_byte: int | None = None,
    y_byte: int | None = None,
    angle_byte: int | None = None,
    sample_format: str | int | None = None,
    byte_order: str | None = None,
    interval: float | None = None,
    start: float | None = None,
    angles: Sequence[Sequence[float]] | None = None,
) -> xr.Dataset:
    """Read a SEG-Y file, a zip that holds one, or angle stacks given as {degrees: file}.

    Parameters
    ----------
    path
        The file, or a file for each angle.
    inline_byte, crossline_byte, x_byte, y_byte
        The first byte of each field in a trace header, from 1. By default the usual places are
        tried, and `notes` says which was used.
    angle_byte
        The field that holds the angle of incidence, in whole degrees.
    sample_format, byte_order
        To overrule the binary header: "ibm", "ieee", "int16" and so on; "big" or "little".
    interval, start
        To overrule the sample interval and the time of the first sample, in ms.
    angles
        Ranges of degrees, ends included, that turn angle gathers into partial stacks.

    Returns
    -------
    xarray.Dataset
        `amplitude` on (inline, crossline, time), with `angle` or `offset` before `time` for
        stacks and gathers. It is read from the file on demand, and is NaN where a trace is
        missing or dead. `x`, `y` (m) and `live` are coordinates. `notes` lists every assumption,
        and the attributes that start with `segy_` let `write_seismic` restore the geometry.

    Raises
    ------
    InputError
        For a damaged file, or headers that leave the grid or the time axis in doubt.

    Examples
    --------
    Continuing the example of `write_seismic`:

    >>> dict(rpbayes.read_seismic("noise.sgy")["amplitude"].sizes)
    {'inline': 2, 'crossline': 3, 'time': 50}
    """
    import xarray as xr

    from ._array import TraceStack, lazy_amplitude

    options = Options(
        inline_byte=inline_byte, crossline_byte=crossline_byte, x_byte=x_byte, y_byte=y_byte,
        angle_byte=angle_byte, sample_format=sample_format, byte_order=byte_order,
        interval=interval, start=start,
    )  # fmt: skip
    dimension: str | None = "angle"
    if isinstance(path, Mapping):
        if angles is not None:
            cause = "`angles` makes stacks from gathers, and these files are stacks already"
            raise InputError(cause, remedy="Leave out `angles`")
        labels, surveys = _angle_stacks(path, options)
        survey, parts = surveys[0], [(each.layout, each.table) for each in surveys]
        notes = list(dict.fromkeys(note for each in surveys for note in each.notes))
        for angle, each in zip(labels, surveys, strict=True):
            notes.append(f"{angle:g} degrees: {Path(each.file).name}.")
    else:
        survey = read_survey_file(os.fspath(path), options)
        notes = survey.notes
        if angles is None:
            dimension, labels = survey.dimension, survey.members.tolist()
            parts = [(survey.layout, survey.table[:, :, i : i + 1]) for i in range(len(labels))]
        else:
            groups = _ranges(survey, angles)
            labels = [float(survey.members[group].mean()) for group in groups]
            parts = [(survey.layout, survey.table[:, :, group]) for group in groups]

    present = np.array([(table >= 0).any(axis=2) for _, table in parts])
    live = present.any(axis=0)
    if isinstance(path, Mapping) or angles is not None:
        some, live = live, present.all(axis=0)
        if not live.any():
            cause = "No position has a live trace in every stack"
            raise InputError(cause, file=survey.file, remedy="Leave out the stack that is empty")
        if partial := np.count_nonzero(some & ~live):
            notes.append(
                f"{partial} positions are not live in every stack, and read as NaN in all."
            )
            parts = [(layout, np.where(live[..., None], table, -1)) for layout, table in parts]

    lateral, points = ("inline", "crossline"), survey.positions.points
    time = survey.start + survey.interval * np.arange(survey.layout.samples)
    coords: dict[str, Any] = {
        "inline": np.array(survey.grid.inline),
        "crossline": np.array(survey.grid.crossline),
        "time": ("time", time, {"units": "ms", "long_name": "Two-way time"}),
        "x": (lateral, points[..., 0], {"units": "m"}),
        "y": (lateral, points[..., 1], {"units": "m"}),
        "live": (lateral, live),
    }
    if dimension:
        units = "degrees" if dimension == "angle" else "m"
        coords[dimension] = (dimension, labels, {"units": units})
    dims = (*lateral, *([dimension] if dimension else []), "time")
    amplitude = lazy_amplitude([TraceStack(*part) for part in parts], dims)
    amplitude.attrs = {"units": "1", **(geometry := _geometry(survey))}
    attrs = {
        "name": Path(survey.file).stem,
        "file": survey.file,
        "notes": "\n".join(notes),
        "located": int(survey.positions.located),
    }
    return xr.Dataset({"amplitude": amplitude}, coords, attrs | geometry)


def _geometry(survey: Survey) -> dict[str, Any]:
    grid = survey.grid
    geometry = {
        "inline_byte": grid.line_bytes[0],
        "crossline_byte": grid.line_bytes[1],
        "interval": survey.interval,
        "start": survey.start,
        "samples": survey.layout.samples,
        "feet": int(survey.layout.feet),
        "complete": int(np.unique(grid.cell[grid.cell >= 0]).size == grid.size),
        **({"path": grid.path} if grid.path else {}),
        **survey.positions.attrs,
    }
    return {f"segy_{key}": np.asarray(value).item() for key, value in geometry.items()}


def _angle_stacks(
    files: Mapping[float, FilePath], options: Options
) -> tuple[list[float], list[Survey]]:
    try:
        by_angle = {float(angle): os.fspath(file) for angle, file in files.items()}
    except (TypeError, ValueError):
        by_angle = {}
    if not by_angle or len(by_angle) < len(files) or not all(0 <= a < 90 for a in by_angle):
        cause = "Angle stacks need a file for each of several different angles, from 0 to below 90"
        raise InputError(cause, remedy="Give them as {8: 'near.sgy', 30: 'far.sgy'}")
    if len({os.path.realpath(file) for file in by_angle.values()}) < len(by_angle):
        raise InputError("One file is given for two angles", remedy="Give each stack its own file")
    labels, surveys = sorted(by_angle), []
    for angle in labels:
        surveys.append(survey := read_survey_file(by_angle[angle], options))
        if survey.members.size > 1:
            cause = "This file holds gathers, not one stack"
            raise InputError(cause, file=survey.file, remedy="Read it alone, with `angles`")
        if difference := _difference(surveys[0], survey):
            cause = f"This stack and {Path(surveys[0].file).name} differ in {difference}"
            raise InputError(cause, file=survey.file, remedy="Export the stacks with one geometry")
    return labels, surveys


def _difference(first: Survey, other: Survey) -> str:
    ours, theirs = _extent(other), _extent(first)
    for key, value in ours.items():
        if value != theirs[key]:
            return f"{key}: {value} and {theirs[key]}"
    if first.grid.path != other.grid.path:
        return "the course of the line"
    apart = np.abs(first.positions.points - other.positions.points).max()
    if first.positions.located and other.positions.located and apart > 2:
        return f"X and Y, by up to {apart:.0f} m"
    return ""


def _extent(survey: Survey) -> dict[str, Any]:
    extent: dict[str, Any] = {"samples": survey.layout.samples}
    extent |= {"dt_ms": survey.interval, "t0_ms": survey.start}
    for name, axis in (("inline", survey.grid.inline), ("crossline", survey.grid.crossline)):
        extent[name] = {"first": axis[0], "last": axis[-1], "step": axis.step, "count": len(axis)}
    return extent


def _ranges(survey: Survey, ranges: Sequence[Sequence[float]]) -> list[np.ndarray]:
    """For each partial stack, from near to far, which angles of the gather it takes."""
    if survey.dimension != "angle":
        kind = "offsets" if survey.dimension else "a stack"
        cause = f"`angles` needs angle gathers, and this file holds {kind}"
        remedy = "Give `angle_byte` if the headers hold angles, or leave out `angles`"
        raise InputError(cause, file=survey.file, remedy=remedy)
    try:
        pairs = [(low, high) for low, high in ranges]
    except (TypeError, ValueError):
        pairs = []
    if not pairs or not all(is_finite(a) and is_finite(b) and a <= b for a, b in pairs):
        remedy = "Give ranges of degrees, such as [(0, 12), (13, 25)]"
        raise InputError(f"`angles` is {ranges!r}", file=survey.file, remedy=remedy)
    held, groups = survey.members, {}
    for low, high in sorted(pairs):
        group = np.flatnonzero((held >= low) & (held <= high))
        if not group.size or held[group].mean() in groups:
            fault = "has the mean angle of another" if group.size else "holds no trace"
            remedy = f"The gathers run from {held[0]:g} to {held[-1]:g} degrees"
            raise InputError(f"The range {low:g}-{high:g} {fault}", file=survey.file, remedy=remedy)
        groups[held[group].mean()] = group
        survey.notes.append(f"The stack of {low:g}-{high:g} degrees has {group.size} angles.")
    if np.bincount(np.concatenate(list(groups.values()))).max() > 1:
        survey.notes.append("The stacks share traces, so their noise is not independent.")
    return [groups[mean] for mean in sorted(groups)]


def describe_seismic(path: FilePath, **options: Any) -> dict[str, Any]:
    """What `read_seismic` finds with the same overrides, as plain values for JSON."""
    survey = read_survey_file(os.fspath(path), Options(**options))
    x, y = np.moveaxis(survey.positions.points, -1, 0)
    members = survey.members.tolist()
    located = survey.positions.located
    return {
        "kind": "seismic",
        "name": Path(path).stem,
        "file": survey.file,
        "traces": survey.layout.traces,
        "live_traces": int(np.count_nonzero(survey.table >= 0)),
        **_extent(survey),
        "min": survey.low,
        "max": survey.high,
        "angles_deg": members if survey.dimension == "angle" else None,
        "offsets_m": members if survey.dimension == "offset" else None,
        "x_m": [float(x.min()), float(x.max())] if located else None,
        "y_m": [float(y.min()), float(y.max())] if located else None,
        "sample_format": survey.layout.sample_format,
        "byte_order": "big" if survey.layout.order == ">" else "little",
        "notes": survey.notes,
    }
