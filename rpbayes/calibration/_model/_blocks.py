"""Bringing logs to a common resolution.

Tools of different resolution disagree on the finest wiggles, so the likelihood compares averages
over blocks. Physics is not linear, so it is evaluated at a few real samples in each block and
averaged afterwards, exactly as the measurements at those samples are.
"""

from __future__ import annotations

import numpy as np

SAMPLES_PER_BLOCK = 8


def depth_blocks(depth: np.ndarray, length: float) -> np.ndarray:
    """Consecutive numbers for the occupied blocks of increasing depths."""
    if length <= 0:
        return np.arange(depth.size)
    return np.unique(np.floor((depth - depth[0]) / length + 1e-9), return_inverse=True)[1]


def representatives(
    depth: np.ndarray, observed: np.ndarray, length: float, most: int
) -> np.ndarray:
    """For each block, up to `most` evenly spread samples that have the same curves measured.

    `observed` is (curve, sample). The result is (block, representative).
    """
    blocks = depth_blocks(depth, length)
    if blocks[-1] + 1 == depth.size:
        return blocks[:, None]
    # More curves rank higher; ties between different sets go to the velocities.
    weights = 8 + 2 ** np.arange(len(observed))[::-1]
    rank = weights @ observed
    count = min(most, int(np.bincount(blocks).max()))
    positions = (np.arange(count) + 0.5) / count
    chosen = []
    for members in np.split(np.arange(depth.size), np.flatnonzero(np.diff(blocks)) + 1):
        best = members[rank[members] == rank[members].max()]
        chosen.append(best[(positions * best.size).astype(int)])
    return np.array(chosen)


def _window_means(values: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    def totals(x: np.ndarray) -> np.ndarray:
        running = np.concatenate([np.zeros((*x.shape[:-1], 1)), np.cumsum(x, axis=-1)], axis=-1)
        return running[..., stops] - running[..., starts]

    known = np.isfinite(values)
    counts = totals(known)
    return totals(np.where(known, values, 0.0)) / np.where(counts > 0, counts, np.nan)


def block_means(values: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """Means along the last axis over each block, skipping NaN."""
    edges = np.searchsorted(blocks, np.arange(blocks[-1] + 2))
    return _window_means(values, edges[:-1], edges[1:])


def detail(values: np.ndarray, depth: np.ndarray, length: float) -> np.ndarray:
    """What a running mean over `length` leaves out, along the last axis."""
    if length <= 0:
        return 0 * values
    starts = np.searchsorted(depth, depth - length / 2, side="right")
    return values - _window_means(values, starts, np.searchsorted(depth, depth + length / 2))
