"""The inner loop of the facies sampler, compiled. `_sampler.py` explains it and prepares its input.

A state is a facies and a standard normal deviate z in each cell, which give x = mean + root z.
`slope` is the gradient of the log likelihood at that x, and is kept up to date.
"""

import math

import numpy as np
from numba import njit

_compiled = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
# The widths of the runs of cells that are relabelled together, by sweep.
_RUNS = (4, 7, 3, 11, 5, 16)
_WIDEST = 16


@_compiled
def _pick(scores: np.ndarray, count: int, uniform: float) -> int:
    """Turns the first `count` log weights into probabilities, and picks one in their order."""
    best, total = scores[0], 0.0
    for c in range(1, count):
        best = max(best, scores[c])
    for c in range(count):
        scores[c] = math.exp(scores[c] - best) if scores[c] > best - 16 else 0.0
        total += scores[c]
    chosen, reached = -1, 0.0
    for c in range(count):
        scores[c] /= total
        if scores[c] > 0 and (chosen < 0 or reached < uniform):
            chosen = c
        reached += scores[c]
    return chosen


@_compiled
def _place(
    values: np.ndarray, means: np.ndarray, roots: np.ndarray, z: np.ndarray, layer: int
) -> None:
    """Sets the x that each facies would have in this layer."""
    for k in range(roots.shape[0]):
        for p in range(z.size):
            total = means[layer, k, p]
            for q in range(p + 1):
                total += roots[k, p, q] * z[q]
            values[layer, k, p] = total


@_compiled
def _move(x: np.ndarray, slope: np.ndarray, curvature: np.ndarray, row: int, value: float) -> None:
    change = np.float32(value - x[row])
    if change != 0:
        x[row] = value
        for other in range(x.size):
            slope[other] -= change * curvature[row, other]


@_compiled
def _deviate(pool: np.ndarray, layers: int, draw: int, turn: int, layer: int) -> int:
    """The entry, in the tables of deviates, of this cell in this pass of one realisation.

    The passes start in the realisation's own column of the pool, and go on in those of the others,
    upside down every other time.
    """
    column, band = divmod(turn, pool.shape[0] // layers)
    cell = layers - 1 - layer if column % 2 else layer
    return pool[band * layers + cell, (draw + column) % pool.shape[1]] + 128


@_compiled
def sample(
    curvature: np.ndarray,
    pull: np.ndarray,
    root: np.ndarray,
    target: np.ndarray,
    centre: np.ndarray,
    persistence: np.ndarray,
    whiten: np.ndarray,
    means: np.ndarray,
    roots: np.ndarray,
    steps: np.ndarray,
    weights: np.ndarray,
    below: np.ndarray,
    tilts: np.ndarray,
    pool: np.ndarray,
    normal: np.ndarray,
    uniform: np.ndarray,
    sweeps: int,
    found: np.ndarray,
    found_x: np.ndarray,
    chances: np.ndarray,
) -> None:
    """Fills the last three for one trace. Steps, weights and tilts are logarithms."""
    layers, kinds, size = means.shape
    scores, labels = np.empty(kinds * kinds + 2 * kinds), np.empty(_WIDEST, np.int64)
    values, trial = (
        np.empty((layers, kinds, size), np.float32),
        np.empty((layers, kinds, size), np.float32),
    )
    x, slope = np.zeros(layers * size, np.float32), np.empty(layers * size, np.float32)
    change, z = np.empty(_WIDEST * size, np.float32), np.empty(size, np.float32)
    prior, facies = np.empty((layers, kinds)), np.zeros(layers + 1, np.int64)
    for draw in range(pool.shape[1]):
        for layer in range(layers):
            for p in range(size):
                z[p] = normal[_deviate(pool, layers, draw, 1 + p, layer)]
            _place(values, means, roots, z, layer)
            first = layer * size
            for p in range(size):
                change[p] = -target[first + p]
                for j in range(first):
                    change[p] += root[first + p, j] * x[j]
            for k in range(kinds):
                prior[layer, k] = weights[layer, k] + tilts[draw, layer, k]
                score = prior[layer, k] + below[layer, k] + steps[layer, facies[layer - 1], k]
                for p in range(size):
                    given, alone = change[p], 0.0
                    for q in range(size):
                        given += root[first + p, first + q] * values[layer, k, q]
                        above = x[first - size + q] - centre[layer - 1, q] if layer else 0.0
                        apart = values[layer, k, q] - centre[layer, q] - persistence[layer] * above
                        alone += whiten[layer, p, q] * apart
                    score += (alone * alone - given * given) / 2
                scores[k] = score
            facies[layer] = _pick(scores, kinds, uniform[_deviate(pool, layers, draw, 0, layer)])
            for p in range(size):
                x[first + p] = values[layer, facies[layer], p]
        passes = 1 + size
        for row in range(x.size):
            total = pull[row]
            for j in range(x.size):
                total -= curvature[row, j] * x[j]
            slope[row] = total

        for sweep in range(sweeps):
            # Runs of cells, whose labels all turn by one step or more; then pairs, in every way.
            for paired in (False, True):
                width = 2 if paired else _RUNS[sweep % len(_RUNS)]
                for start in range(-((sweep + draw) % width), layers, width):
                    top = max(start, 0)
                    cells = min(start + width, layers) - top
                    count = kinds**cells if paired else kinds
                    chosen = -1
                    for c in range(count + 1):
                        if c == count:
                            chosen = _pick(
                                scores, count, uniform[_deviate(pool, layers, draw, passes, top)]
                            )
                        code = c if c < count else chosen
                        for i in range(cells):
                            if paired:
                                labels[i] = code // kinds if i < cells - 1 else code % kinds
                            else:
                                turned = facies[top + i] - facies[top] + code
                                labels[i] = turned + kinds * ((turned < 0) - (turned >= kinds))
                        if c == count:
                            break
                        score, last = (
                            steps[top + cells, labels[cells - 1], facies[top + cells]],
                            facies[top - 1],
                        )
                        for i in range(cells):
                            score += prior[top + i, labels[i]] + steps[top + i, last, labels[i]]
                            last = labels[i]
                            for p in range(size):
                                j, row = i * size + p, (top + i) * size + p
                                change[j] = values[top + i, last, p] - x[row]
                                bend = curvature[row, row] * change[j] / 2
                                for before in range(j):
                                    bend += curvature[row, top * size + before] * change[before]
                                score += change[j] * (slope[row] - bend)
                        scores[c] = score
                    for i in range(cells):
                        facies[top + i] = labels[i]
                        for p in range(size):
                            _move(
                                x,
                                slope,
                                curvature,
                                (top + i) * size + p,
                                values[top + i, labels[i], p],
                            )
                passes += 1
            # Single cells, each between its own z and a new one.
            for layer in range(layers):
                for p in range(size):
                    z[p] = normal[_deviate(pool, layers, draw, passes + 1 + p, layer)]
                _place(trial, means, roots, z, layer)
                first = layer * size
                for c in range(2 * kinds):
                    k = c // 2
                    score = prior[layer, k] + steps[layer, facies[layer - 1], k]
                    score += steps[layer + 1, k, facies[layer + 1]]
                    for p in range(size):
                        value = trial[layer, k, p] if c % 2 else values[layer, k, p]
                        change[p] = value - x[first + p]
                        bend = curvature[first + p, first + p] * change[p] / 2
                        for q in range(p):
                            bend += curvature[first + p, first + q] * change[q]
                        score += change[p] * (slope[first + p] - bend)
                    scores[c] = score
                chosen = _pick(
                    scores, 2 * kinds, uniform[_deviate(pool, layers, draw, passes, layer)]
                )
                facies[layer] = chosen // 2
                for k in range(kinds):
                    if 2 * sweep >= sweeps - 1:
                        chances[layer, k] += scores[2 * k] + scores[2 * k + 1]
                    for p in range(size * (chosen % 2)):
                        values[layer, k, p] = trial[layer, k, p]
                for p in range(size):
                    _move(x, slope, curvature, first + p, values[layer, facies[layer], p])
            passes += 1 + size
        for layer in range(layers):
            found[layer, draw] = facies[layer]
        for row in range(x.size):
            found_x[row, draw] = x[row]
