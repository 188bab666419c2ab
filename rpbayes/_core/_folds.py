"""The folds of a blind test, and the wells that must share one.

A fold is a mask of the rows that are left out together.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._remarks import Remark, note
from ._words import listing

# Logs are compared in windows that reach this far each way: in m, and at least in samples.
_REACH, _FEWEST_SAMPLES = 4.0, 10
# The most that rounding in a file changes a value by, as a fraction of it.
_ROUNDING = 0.005
# Two windows are the same if their difference is under this share of their roughness.
_MISMATCH = 0.3
# Steps of depth are equal if they differ by less than this fraction.
_STEP_TOLERANCE = 0.01
# A window is looked up by this many of its values, and compared whole with this many neighbours.
_KEY_SIZE, _NEIGHBOURS = 10, 8
# The furthest that a neighbour may be, in standard deviations of the window.
_KEY_DISTANCE = 0.3


def group_folds(groups: ArrayLike, most: int | None = None) -> list[np.ndarray]:
    """One fold for each label in `groups`, which has a label for each row, in sorted order.

    With more than `most` labels, the groups are dealt out in turn to that many folds.
    """
    numbers = np.unique(groups, return_inverse=True)[1]
    if most is not None:
        numbers = numbers % most
    return [numbers == number for number in np.unique(numbers)]


def block_numbers(size: int, count: int) -> np.ndarray:
    """For `size` rows in order, which of `count` unbroken blocks each is in.

    Their sizes differ by at most one, and the longer come first.
    """
    shortest, longer = divmod(size, count)
    numbers = np.arange(count)
    return np.repeat(numbers, shortest + (numbers < longer))


def block_folds(size: int, count: int) -> list[np.ndarray]:
    """One fold for each block of `block_numbers`."""
    return group_folds(block_numbers(size, count))


def batches(count: int, size: int) -> list[slice]:
    """`count` rows in runs of `size`, or of one if that is less."""
    size = max(size, 1)
    return [slice(first, first + size) for first in range(0, count, size)]


def shared_log_groups(
    wells: Sequence[Any], curves: Sequence[str] = ("vp", "vs", "density")
) -> np.ndarray:
    """A label for each well, the same for wells that share a stretch of log.

    A copy or a sidetrack is no blind test of the well that it repeats, so they must be left out
    together. Each well is a Dataset, or a mapping of arrays, with `depth` in m. Labels count from
    0 in the order of the wells.

    A stretch is the same values of one of the `curves` over about 10 m and 25 samples. It is found
    after rounding, a change of unit (slowness too), decimation or a shift in depth, but not after
    interpolation to other depths. Constant or straight filler does not count.
    """
    from scipy.sparse.csgraph import connected_components

    linked = np.zeros((len(wells), len(wells)), dtype=bool)
    for curve in curves:
        logs = {k: log for k, well in enumerate(wells) if (log := _even_log(well, curve))}
        for step, strides in _common_steps({k: step for k, (step, _) in logs.items()}):
            # A decimated copy may have started at any sample.
            decimated = []
            for k, stride in strides.items():
                decimated += [(k, logs[k][1][start::stride]) for start in range(stride)]
            windows = [_windows(values, step) for _, values in decimated]
            owners = np.repeat([k for k, _ in decimated], [len(each) for each in windows])
            first, second = _matches(np.concatenate(windows), owners)
            linked[first, second] = True
    return connected_components(linked, directed=False)[1]


def shared_log_notes(names: Sequence[str], groups: ArrayLike) -> list[Remark]:
    """A note for each group of `shared_log_groups` that has several wells."""
    together = [np.asarray(names)[fold].tolist() for fold in group_folds(groups)]
    text = "share a stretch of log, so are left out together."
    return [note("shared_log", f"{listing(each)} {text}") for each in together if len(each) > 1]


def _even_log(well: Any, curve: str) -> tuple[float, np.ndarray] | None:
    """The usual step of depth, and the logarithms of the values from the top down.

    In logarithms a change of unit is an offset, and a reciprocal is a change of sign.
    """
    if curve not in well or "depth" not in well:
        return None
    depth = np.asarray(well["depth"], dtype=float)
    values = np.asarray(well[curve], dtype=float)
    known = np.isfinite(depth + values) & (values > 0)
    depth, order = np.unique(depth[known], return_index=True)
    if depth.size <= 2 * _FEWEST_SAMPLES:
        return None
    steps = np.diff(depth)
    # Depths are rounded too, so the mean is nearer than the median, once the gaps are left out.
    step = steps[steps < 1.5 * np.median(steps)].mean()
    return float(step), np.log(values[known][order])


def _common_steps(steps: dict[int, float]) -> Iterator[tuple[float, dict[int, int]]]:
    """Each step that several wells can be decimated to, and the stride of each of those wells."""
    wells = np.array(list(steps))
    own = np.array(list(steps.values()))
    multiples = np.outer(own, [1, 2, 3]).ravel()
    distinct = np.unique(np.round(2 * np.log(multiples) / _STEP_TOLERANCE), return_index=True)[1]
    for step in multiples[distinct]:
        strides = np.round(step / own).astype(int)
        fits = np.abs(strides * own / step - 1) < _STEP_TOLERANCE
        # If the strides have a common factor, a finer step compares the same wells.
        if fits.sum() > 1 and np.gcd.reduce(strides[fits]) == 1:
            yield float(step), dict(zip(wells[fits].tolist(), strides[fits].tolist(), strict=True))


def _windows(values: np.ndarray, step: float) -> np.ndarray:
    """(window, sample) about each peak and trough, less its mean, and with troughs turned over.

    A copy has its peaks at the same samples, wherever it starts, so no others need be compared.
    """
    from scipy.signal import find_peaks

    reach = max(round(_REACH / step), _FEWEST_SAMPLES)
    extents = {"plateau_size": (1, reach), "distance": reach // 3, "wlen": 2 * reach}
    windows = []
    for signed in (values, -values):
        peaks, _ = find_peaks(signed, prominence=_ROUNDING, **extents)
        peaks = peaks[(peaks >= reach) & (peaks < values.size - reach)]
        windows.append(signed[peaks[:, None] + np.arange(-reach, reach + 1)])
    both = np.concatenate(windows)
    return both - both.mean(axis=1, keepdims=True)


def _roughness(windows: np.ndarray) -> np.ndarray:
    """The lower quartile of second differences over about a metre. Filler has none."""
    lag = windows.shape[1] // 8
    bends = windows[:, 2 * lag :] - 2 * windows[:, lag:-lag] + windows[:, : -2 * lag]
    return np.quantile(np.abs(bends), 0.25, axis=1)


def _matches(windows: np.ndarray, owners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two owners of each pair of windows that differ only by rounding."""
    from scipy.spatial import KDTree

    roughness = _roughness(windows)
    rough = np.flatnonzero(roughness > _ROUNDING / 4)
    size = windows[rough].std(axis=1, keepdims=True)
    columns = np.linspace(0, windows.shape[1] - 1, _KEY_SIZE).astype(int)
    keys = np.hstack([windows[np.ix_(rough, columns)] / size, 3 * np.log(size)])
    distances, nearest = KDTree(keys).query(keys, _NEIGHBOURS, distance_upper_bound=_KEY_DISTANCE)
    near = np.isfinite(distances)
    pairs = rough[np.array([np.nonzero(near)[0], nearest[near]])]
    first, second = pairs[:, owners[pairs[0]] != owners[pairs[1]]]
    difference = windows[first] - windows[second]
    mismatch = difference.std(axis=1)
    small = np.abs(difference).max(axis=1) <= _ROUNDING
    small &= mismatch <= _MISMATCH * roughness[first]
    # Rounding is white noise. Smooth logs that are alike by chance differ smoothly.
    white = np.diff(difference).std(axis=1) >= mismatch
    same = small & (white | (mismatch < _ROUNDING / 100))
    return owners[first[same]], owners[second[same]]
