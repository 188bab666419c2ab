"""Geometry and traces of what `read_seismic` returns."""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes.errors import InputError

LATERAL = ("inline", "crossline")


def checked(seismic: xr.Dataset) -> xr.Dataset:
    """The survey, if it is one that can be tied and inverted."""
    if not isinstance(seismic, xr.Dataset) or "amplitude" not in seismic:
        raise InputError("This is not seismic", remedy="Read it with read_seismic")
    if "offset" in seismic.dims:
        cause = "The gathers are sorted by offset, and angles are needed"
        remedy = "Give angle stacks, or `angle_byte` if the headers hold angles"
        raise InputError(cause, file=seismic.attrs.get("file"), remedy=remedy)
    return seismic


def stack_angles(seismic: xr.Dataset) -> np.ndarray:
    """Angles of incidence in degrees. A full stack counts as one angle of zero."""
    return seismic["angle"].values.astype(float) if "angle" in seismic.dims else np.zeros(1)


def sample_interval(seismic: xr.Dataset) -> float:
    time = seismic["time"].values
    return float((time[-1] - time[0]) / (time.size - 1))


def read_block(
    seismic: xr.Dataset, rows: slice, columns: slice, samples: slice = slice(None)
) -> np.ndarray:
    """Amplitudes as (inline, crossline, angle, time), by position. NaN where no trace is live."""
    block = seismic["amplitude"].isel(inline=rows, crossline=columns, time=samples).values
    return block if block.ndim == 4 else block[:, :, None]


def tiles(shape: tuple[int, ...], traces: int) -> list[tuple[slice, slice]]:
    """Rectangles of about this many traces that cover the survey. The first is a whole one."""
    width = -(-shape[1] // -(-shape[1] // max(traces, 1)))
    height = max(traces // width, 1)
    return [
        (slice(i, min(i + height, shape[0])), slice(j, min(j + width, shape[1])))
        for i in range(0, shape[0], height)
        for j in range(0, shape[1], width)
    ]


def steps(seismic: xr.Dataset | xr.DataArray) -> np.ndarray:
    """Metres (east, north) from one trace to the next, for inline and for crossline: (2, 2).

    Along a line that bends, this is its mean direction and the true distance between traces.
    """
    points = np.stack([seismic["x"].values, seismic["y"].values], axis=-1).astype(float)
    result = np.zeros((2, 2))
    for axis in np.flatnonzero(np.array(points.shape[:2]) > 1):
        moves = np.diff(points, axis=int(axis)).reshape(-1, 2)
        mean = moves.mean(axis=0)
        if 1 in points.shape[:2]:
            heading = np.arctan2(*mean)
            mean = np.hypot(*moves.T).mean() * np.array([np.sin(heading), np.cos(heading)])
        result[axis] = mean
    return result


def positions(seismic: xr.Dataset) -> np.ndarray:
    """(trace, 2): east and north of the traces, numbered row by row."""
    return np.stack([seismic[name].values.ravel() for name in "xy"], axis=-1).astype(float)


def traces_of(tile: tuple[slice, slice], shape: tuple[int, ...]) -> np.ndarray:
    """The numbers of a rectangle's traces."""
    rows, columns = (np.arange(*part.indices(n)) for part, n in zip(tile, shape, strict=True))
    return (rows[:, None] * shape[1] + columns).ravel()


def read_traces(volume: xr.DataArray, traces: np.ndarray) -> np.ndarray:
    """Any traces, numbered row by row, of an array that starts (inline, crossline)."""
    rows, columns = np.divmod(traces, volume.sizes["crossline"])
    box = [slice(int(x.min()), int(x.max()) + 1) for x in (rows, columns)]
    if (np.ptp(rows) + 1) * (np.ptp(columns) + 1) > 4 * traces.size + 64:
        return np.concatenate([read_traces(volume, half) for half in np.array_split(traces, 2)])
    block = volume.variable[box[0], box[1]].compute(scheduler="synchronous").values
    return block[rows - box[0].start, columns - box[1].start]


def read_amplitudes(seismic: xr.Dataset, traces: np.ndarray, samples: slice) -> np.ndarray:
    """(trace, angle, time)."""
    values = read_traces(seismic["amplitude"].isel(time=samples), traces)
    return values.reshape(traces.size, -1, values.shape[-1])
