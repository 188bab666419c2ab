"""From scattered picks to horizons on every trace: complete, in order, and never crossing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from rpbayes._core import Remark, batches, counted, listing, note, public, warning, with_remarks
from rpbayes.errors import InputError

from ._geometry import LATERAL, steps

_MAP = ("x", "y")
# Shares of the live traces that are worth a warning.
MANY_GAPS, _MANY_EDITS = 0.2, 0.01


@dataclass(frozen=True)
class _Surface:
    """Times at the traces, NaN where there is no pick nearby."""

    time: np.ndarray
    spike: np.ndarray


@public
def map_horizons(
    horizons: xr.Dataset | Sequence[xr.Dataset], seismic: xr.Dataset, *, spike: float = 8.0
) -> xr.Dataset:
    """Put horizons on every trace of a survey.

    Parameters
    ----------
    horizons
        From `read_horizon`, in time and in any order. Picks may be coarser or finer than traces.
    seismic
        From `read_seismic`.
    spike
        The least height, in ms, of a spike above or below its neighbours.

    Returns
    -------
    xarray.Dataset
        `time` (horizon, inline, crossline) in ms, finite, and shallow to deep. The flags `gap`,
        `spike` and `crossing` mark where it was filled in, replaced, or moved to a pinch-out. There
        is a warning for gaps at over 20% of the live traces, or spikes or crossings at over 1%.

    Examples
    --------
    After ``rpbayes example seismic_field field``:

    >>> seismic = rpbayes.read_seismic("field/seismic.sgy")
    >>> top = rpbayes.read_horizon("field/top.csv", name="Top")
    >>> rpbayes.map_horizons([top], seismic)["time"].dims
    ('horizon', 'inline', 'crossline')
    """
    horizons = [horizons] if isinstance(horizons, xr.Dataset) else list(horizons)
    if not horizons or not all(isinstance(h, xr.Dataset) and "z" in h for h in horizons):
        raise InputError("No horizons were given", remedy="Read each with read_horizon")
    if not isinstance(seismic, xr.Dataset) or not {*LATERAL, *_MAP, "time"} <= set(seismic.coords):
        raise InputError("This is not seismic", remedy="Read it with read_seismic")
    if not spike > 0:
        raise InputError(f"spike is {spike}", remedy="Give a height above zero, in ms")
    names: list[str] = []
    said: list[Remark] = []
    surfaces = []
    for horizon in horizons:
        stem = name = str(horizon.attrs.get("name", "horizon"))
        copies = 1
        while name in names:
            copies += 1
            name = f"{stem} ({copies})"
        names.append(name)
        try:
            surfaces.append(_surface(horizon, name, seismic, spike, said))
        except InputError as error:
            error.file = horizon.attrs.get("file")
            raise
    bins = np.hypot(*steps(seismic).T)
    picked = np.stack([surface.time for surface in surfaces])
    time = np.stack([filled(values, np.where(bins > 0, bins, 1.0)) for values in picked])
    order = _order(time, np.isnan(picked))
    if (np.diff(order) < 0).any():
        said.append(note("horizon", "The horizons are sorted from shallow to deep."))
    time, gap = time[order], np.isnan(picked)[order]
    ordered = _pinched_out(time, gap)
    flags = {
        "gap": gap,
        "spike": np.stack([surfaces[index].spike for index in order]),
        "crossing": np.abs(ordered - time) > 1e-6,
    }
    dimensions = ("horizon", *LATERAL)
    coords = {key: seismic[key].variable for key in (*LATERAL, *_MAP, "live") if key in seismic}
    mapped = xr.Dataset(
        {"time": (dimensions, ordered, {"units": "ms"})}
        | {key: (dimensions, flag, {"units": "1"}) for key, flag in flags.items()},
        {"horizon": [names[index] for index in order], **coords},
    )
    return with_remarks(mapped, said + _warnings(mapped))


def horizon_facts(horizons: xr.Dataset) -> dict[str, dict[str, Any]]:
    """Of each horizon at the live traces: its extent in time, and the count of each flag."""
    live = horizons["live"].values if "live" in horizons else np.True_
    facts = {}
    for index, name in enumerate(map(str, horizons["horizon"].values)):
        time = horizons["time"].values[index][live]
        facts[name] = {"min_ms": float(time.min()), "max_ms": float(time.max())}
        for flag in ("gap", "spike", "crossing"):
            facts[name][f"{flag}s"] = int(horizons[flag].values[index][live].sum())
    return facts


def _warnings(horizons: xr.Dataset) -> list[Remark]:
    kinds = {
        "gaps": (MANY_GAPS, "has no pick and is filled in"),
        "spikes": (_MANY_EDITS, "has a spike replaced"),
        "crossings": (_MANY_EDITS, "crosses another horizon and is pinched out"),
    }
    said, traces = [], int(horizons["live"].sum() if "live" in horizons else horizons["x"].size)
    for name, row in horizon_facts(horizons).items() if traces else ():
        faults = [
            f"{text} at {row[key] / traces:.0%}"
            for key, (most, text) in kinds.items()
            if row[key] > most * traces
        ]
        if faults:
            text = f"{name} {listing(faults)} of the traces."
            said.append(warning("horizon", text, subject=name))
    return said


def _surface(
    horizon: xr.Dataset, name: str, seismic: xr.Dataset, spike: float, said: list[Remark]
) -> _Surface:
    if horizon.attrs.get("domain") == "depth":
        raise InputError(
            f"The horizon '{name}' is in depth, and the seismic is in time",
            remedy='Export it in two-way time, or set `z_unit` to "ms" if it is in time already',
        )
    keys = [key for key in ("z", *LATERAL, *_MAP) if key in horizon]
    known = np.all([np.isfinite(horizon[key].values) for key in keys], axis=0)
    if not known.any():
        raise InputError(f"The horizon '{name}' has no picks", remedy="Check the file")
    horizon = horizon.isel(pick=known)
    z = horizon["z"].values.astype(float)
    by_lines = all(key in horizon for key in LATERAL)
    by_map = all(key in horizon for key in _MAP) and bool(seismic.attrs.get("located", 1))
    surface = _by_lines(_points(horizon, LATERAL), z, seismic, spike) if by_lines else None
    offset = _offset(horizon, seismic) if by_map and surface else 0.0
    if by_map and (surface is None or offset > 2 * _bin(seismic)):
        other = _by_map(_points(horizon, _MAP), z, seismic, spike)
        if surface:
            used = "X and Y" if other else "line numbers"
            text = (
                f"{name}: its line numbers and its X and Y put it {offset:.0f} m apart on this "
                f"survey; the {used} are used."
            )
            said.append(warning("position", text, subject=name))
        elif by_lines and other:
            text = f"{name}: its line numbers miss the survey, so its X and Y are used."
            said.append(warning("position", text, subject=name))
        surface = other or surface
    if surface is None:
        raise _missed(horizon, name, seismic)

    first, last = seismic["time"].values[[0, -1]]
    times = surface.time[np.isfinite(surface.time)]
    outside = float(np.mean((times < first) | (times > last)))
    if outside == 1:
        raise InputError(
            f"The horizon '{name}' lies at {times.min():.6g} to {times.max():.6g} ms, but the "
            f"seismic covers {first:g} to {last:g} ms",
            remedy="Check that it is in two-way time, its `z_unit`, and any crop by `times`",
        )
    if outside:
        traces = counted(round(outside * times.size), "trace")
        text = f"{name} lies outside the seismic's {first:g} to {last:g} ms at {traces}."
        said.append(warning("horizon", text, subject=name))
    if horizon.attrs.get("domain") == "unknown":
        text = f"{name} is taken as two-way time, though its file does not say so."
        remedy = 'A surface in depth would give wrong results; set `z_unit` to "ms" to confirm it.'
        # Picks by line number come from the seismic itself. A map may as well be in depth.
        said.append(Remark("units", "note" if by_lines else "warning", name, text, remedy))
    return surface


def _points(dataset: xr.Dataset, keys: Sequence[str]) -> np.ndarray:
    """(n, 2): the places of picks, or of traces in the order of the survey."""
    arrays = xr.broadcast(*(dataset[key] for key in keys))
    ordered = (x.transpose(*LATERAL, missing_dims="ignore") if x.ndim > 1 else x for x in arrays)
    return np.column_stack([x.values.ravel() for x in ordered]).astype(float)


def _bin(seismic: xr.Dataset) -> float:
    return float(np.hypot(*steps(seismic).T).max()) or 25.0


def _offset(horizon: xr.Dataset, seismic: xr.Dataset) -> float:
    """How far the picks' X and Y lie from the traces that bear their line numbers, in m."""
    sample = horizon.isel(pick=slice(None, None, horizon.sizes["pick"] // 20_000 + 1))
    lines = tree_of(_points(seismic, LATERAL))
    distance, trace = lines.query(_points(sample, LATERAL), distance_upper_bound=0.5)
    on = np.isfinite(distance)
    apart = _points(sample, _MAP)[on] - _points(seismic, _MAP)[trace[on]]
    return float(np.median(np.hypot(*apart.T))) if on.any() else 0.0


def _by_lines(
    lines: np.ndarray, z: np.ndarray, seismic: xr.Dataset, spike: float
) -> _Surface | None:
    """Distances are counted in the steps of the picks, or of the traces where those are longer."""
    own, survey = np.ones(2), np.ones(2)
    for axis, key in enumerate(LATERAL):
        if seismic.sizes[key] > 1:
            survey[axis] = abs(float(seismic[key][1] - seismic[key][0]))
        gaps = np.diff(np.unique(lines[:, axis]))
        own[axis] = np.median(gaps) if gaps.size else survey[axis]
    scale = np.maximum(own, survey)
    return _gridded(lines / scale, z, _points(seismic, LATERAL) / scale, seismic, spike, 0.75)


def _by_map(
    points: np.ndarray, z: np.ndarray, seismic: xr.Dataset, spike: float
) -> _Surface | None:
    traces, size = _points(seismic, _MAP), _bin(seismic)
    bins = np.hypot(*steps(seismic).T)
    close = 0.15 * (bins[bins > 0].min() if bins.any() else size)
    distance, trace = tree_of(traces).query(points, distance_upper_bound=0.75 * size)
    near, on = np.isfinite(distance), distance < close
    # Picks made on this survey are best known by its line numbers, which show each one missing.
    if on.sum() > 10 and on.sum() >= 0.8 * near.sum() and np.median(distance[on]) < close / 3:
        lines = _points(seismic, LATERAL)
        if not bins.all():
            return _by_lines(lines[trace[on]], z[on], seismic, spike)
        # The grid is continued, since picks beyond its edge bear on the traces along it.
        index = np.linalg.solve(steps(seismic).T, (points - traces[0]).T).T.round()
        numbers = lines[0] + index * (lines[seismic.sizes["crossline"] + 1] - lines[0])
        numbers[on] = lines[trace[on]]
        return _by_lines(numbers, z, seismic, spike)
    return _gridded(points, z, traces, seismic, spike, None)


def _gridded(
    points: np.ndarray,
    z: np.ndarray,
    traces: np.ndarray,
    seismic: xr.Dataset,
    least: float,
    reach: float | None,
) -> _Surface | None:
    """None if no trace is within `reach` of a pick. By default that follows their spacing."""
    places, group = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    z = np.bincount(group, z) / np.bincount(group)
    tree = tree_of(points := np.column_stack([places.real, places.imag]))
    if reach is None:
        reach = 0.75 * max(spacing(tree), _bin(seismic))
    low, high = traces.min(axis=0) - 6 * reach, traces.max(axis=0) + 6 * reach
    inside = ((points >= low) & (points <= high)).all(axis=1)
    if not inside.any():
        return None
    if not inside.all():
        tree, z = tree_of(points[inside]), z[inside]
    distance, nearest = tree.query(traces, distance_upper_bound=reach)
    near = np.isfinite(distance)
    if not near.any():
        return None
    z, spikes = despiked(tree, z, least)
    time, spike = np.full(len(traces), np.nan), np.zeros(len(traces), bool)
    time[near], spike[near] = z[nearest[near]], spikes[nearest[near]]
    between = near & (distance > 1e-6)
    time[between] = interpolated(tree, z, traces[between])
    shape = [seismic.sizes[key] for key in LATERAL]
    return _Surface(time.reshape(shape), spike.reshape(shape))


def _missed(horizon: xr.Dataset, name: str, seismic: xr.Dataset) -> InputError:
    keys = [key for key in (*LATERAL, *_MAP) if key in horizon]
    if not seismic.attrs.get("located", 1) and "inline" not in keys:
        return InputError(
            f"The horizon '{name}' has only X and Y, and the seismic's headers hold none",
            remedy="Export it with inline and crossline numbers",
        )
    picks, survey = (
        ", ".join(f"{key} {float(d[key].min()):.8g} to {float(d[key].max()):.8g}" for key in keys)
        for d in (horizon, seismic)
    )
    return InputError(
        f"The horizon '{name}' misses the survey: it covers {picks}, and the survey {survey}",
        remedy="Check that both use the same lines or coordinates, and the order of its `columns`",
    )


def _order(time: np.ndarray, gap: np.ndarray) -> np.ndarray:
    """Shallow to deep, judged for each pair where both are picked."""
    deeper = np.zeros(len(time))
    for one in range(len(time)):
        for other in range(one):
            both = ~gap[one] & ~gap[other]
            difference = (time[one] - time[other])[both if both.any() else ...]
            deeper[one if np.sign(difference).mean() >= 0 else other] += 1
    return np.lexsort((time.mean(axis=(1, 2)), deeper))


def _pinched_out(time: np.ndarray, gap: np.ndarray) -> np.ndarray:
    """A filled value gives way to a picked one. Of two picks, the upper horizon cuts the lower."""
    floor = np.minimum.accumulate(np.where(gap, np.inf, time)[::-1], axis=0)[::-1]
    return np.maximum.accumulate(np.where(gap, np.minimum(time, floor), time), axis=0)


NEIGHBOURS = 12
_CHUNK = 50_000
_DIRECT = 40_000


def tree_of(points: np.ndarray) -> KDTree:
    return KDTree(points, balanced_tree=False, compact_nodes=False)


def spacing(tree: KDTree) -> float:
    """The usual distance to a point's fourth neighbour, which on a square grid is its step."""
    if tree.n < 2:
        return 0.0
    sample = tree.data[:: tree.n // 2000 + 1]
    return float(np.median(tree.query(sample, [min(5, tree.n)])[0]))


def despiked(tree: KDTree, z: np.ndarray, least: float) -> tuple[np.ndarray, np.ndarray]:
    """The picks with each spike replaced by its neighbours' median, and which they are.

    A spike lies well beyond all but two of its neighbours. A pick beside a fault has half of them
    on its own side, so it is never one.
    """
    if z.size < 2 * NEIGHBOURS:
        return z, np.zeros(z.size, bool)
    excess, median = np.empty(z.size), np.empty(z.size)
    for part in batches(z.size, _CHUNK):
        around = np.sort(z[tree.query(tree.data[part], NEIGHBOURS + 1)[1][:, 1:]], axis=1)
        median[part] = around[:, NEIGHBOURS // 2 - 1 : NEIGHBOURS // 2 + 1].mean(axis=1)
        # On a steep flank the neighbours differ among themselves, and more is allowed.
        dip = np.sort(np.diff(around, axis=1), axis=1)[:, -4]
        excess[part] = np.maximum(z[part] - around[:, -3], around[:, 2] - z[part]) - 3 * dip
    roughness = 1.4826 * np.median(np.abs(z - median))
    spike = excess > max(least, 4 * roughness)
    return np.where(spike, median, z), spike


def interpolated(tree: KDTree, z: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """A plane through the nearest picks of each target, with the most weight on the closest."""
    times, count = np.empty(len(targets)), min(NEIGHBOURS + 1, z.size)
    for part in batches(len(targets), _CHUNK):
        points = targets[part]
        distance, index = tree.query(points, np.arange(1, count + 1))
        # Weights fall to nothing at the last neighbour, so there is no jump where it changes.
        radius = distance[:, -1:] * (1.001 if count > NEIGHBOURS else 2) + 1e-9
        weight = (radius / np.maximum(distance, 1e-4 * radius) - 1) ** 2
        weight /= weight.sum(axis=1, keepdims=True)
        near = z[index]
        u, v = np.moveaxis(tree.data[index] - points[:, None], -1, 0)
        centres = [(weight * x).sum(axis=1) for x in (u, v, near)]
        u, v, w = (x - centre[:, None] for x, centre in zip((u, v, near), centres, strict=True))
        uu, uv, vv, uw, vw = (
            (weight * a * b).sum(axis=1) for a, b in ((u, u), (u, v), (v, v), (u, w), (v, w))
        )
        # Picks along one line say nothing of the dip across it.
        ridge = 1e-3 * (uu + vv) + 1e-30
        uu, vv = uu + ridge, vv + ridge
        shift = (vv * uw - uv * vw) * centres[0] + (uu * vw - uv * uw) * centres[1]
        value = centres[2] - shift / (uu * vv - uv**2)
        margin = np.ptp(near, axis=1) / 4
        times[part] = value.clip(near.min(1) - margin, near.max(1) + margin)
    return times


def filled(values: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """A map with its NaNs replaced by a membrane stretched over the rest, which never overshoots.

    `bins` are the distances between traces along each axis.
    """
    values, unknown = values.copy(), np.isnan(values)
    if unknown.sum() > _DIRECT:
        # Far from any pick the membrane is smooth enough to be solved on a coarser grid.
        far = ndimage.distance_transform_cdt(unknown) > 6
        if far.any():
            padded = np.pad(values, [(0, n % 2) for n in values.shape], mode="edge")
            blocks = padded.reshape(padded.shape[0] // 2, 2, -1, 2)
            with np.errstate(invalid="ignore"):
                coarse = np.nansum(blocks, axis=(1, 3)) / np.isfinite(blocks).sum(axis=(1, 3))
            places = (np.array(np.nonzero(far)) - 0.5) / 2
            coarse = filled(coarse, bins)
            values[far] = ndimage.map_coordinates(coarse, places, order=1, mode="nearest")
            unknown &= ~far
    if unknown.any():
        rows, columns = (
            _second_differences(n) / b**2 for n, b in zip(values.shape, bins, strict=True)
        )
        equations = sparse.kronsum(columns, rows, format="csr")[unknown.ravel()]
        pull = equations @ np.where(unknown, 0.0, values).ravel()
        matrix = equations[:, unknown.ravel()].tocsc()
        values[unknown] = spsolve(matrix, -pull, permc_spec="MMD_AT_PLUS_A")
    return values


def _second_differences(size: int) -> sparse.csr_array:
    differences = sparse.csr_array(sparse.eye_array(size, k=1) - sparse.eye_array(size))[:-1]
    return differences.T @ differences
