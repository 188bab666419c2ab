"""From scattered picks to a value at every trace."""

from __future__ import annotations

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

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
    for start in range(0, z.size, _CHUNK):
        part = slice(start, start + _CHUNK)
        around = np.sort(z[tree.query(tree.data[part], NEIGHBOURS + 1)[1][:, 1:]], axis=1)
        median[part] = around[:, NEIGHBOURS // 2 - 1 : NEIGHBOURS // 2 + 1].mean(axis=1)
        # On a steep flank the neighbours differ among themselves, and more is allowed.
        dip = np.sort(np.diff(around, axis=1), axis=1)[:, -4]
        excess[part] = np.maximum(z[part] - around[:, -3], around[:, 2] - z[part]) - 3 * dip
    roughness = 1.4826 * np.median(np.abs(z - median))
    spike = excess > max(least, 4 * roughness)
    return np.where(spike, median, z), spike


def interpolated(tree: KDTree, z: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """A plane through the nearest picks of each target, weighted to honour those that are close."""
    found, count = np.empty(len(targets)), min(NEIGHBOURS + 1, z.size)
    for start in range(0, len(targets), _CHUNK):
        points = targets[start : start + _CHUNK]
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
        found[start : start + _CHUNK] = value.clip(near.min(1) - margin, near.max(1) + margin)
    return found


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
