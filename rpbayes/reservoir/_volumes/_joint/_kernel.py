"""The Gibbs moves of the facies sampler, compiled. `_sampler.py` prepares their input.

A trace has L layers, K facies and P parameters, and so N = L P values. Each layer l has a facies
k_l and P standard normal deviates z_l, which give its values x_l = mean[l, k_l] + root[k_l] z_l.
Every move leaves this density unchanged::

    log p(k, z) = sum_l (steps[l, k_(l-1), k_l] + weights[l, k_l] + tilts[l, k_l] - z_l'z_l / 2)
                  + pull'x - x' curvature x / 2

The second line is the log likelihood of the seismic. Loops are written out for Numba.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

# The moves allocate nothing. Counting references to their arrays would slow them by half.
_compiled = njit(fastmath=True, error_model="numpy", _nrt=False, forceinline=True)
# The widths of the runs of cells that are relabelled together, by sweep.
_RUNS = (4, 7, 3, 11, 5, 16)
_WIDEST = 16


class Target(NamedTuple):
    """The density of one trace. Steps and weights are logarithms."""

    curvature: np.ndarray  # (N, N)
    pull: np.ndarray  # (N,)
    means: np.ndarray  # (L, K, P)
    roots: np.ndarray  # (K, P, P), lower triangular
    steps: np.ndarray  # (L + 1, K, K): into each layer, and zeros below the last
    weights: np.ndarray  # (L, K)


class Guide(NamedTuple):
    """A Gaussian series that stands for the layers not yet drawn, before and after the seismic."""

    centre: np.ndarray  # (L, P): its prior mean
    persistence: np.ndarray  # (L,): its correlation with the layer above
    whiten: np.ndarray  # (L, P, P): of what is new in a layer
    root: np.ndarray  # (N, N), lower triangular: root' root is its posterior precision
    whitened_mean: np.ndarray  # (N,): root times its posterior mean
    below: np.ndarray  # (L, K): the logarithm of the chain's backward message


class Pool(NamedTuple):
    """The deviates of one trace, as bytes, with the normal and uniform value of each byte."""

    deviates: np.ndarray  # (a multiple of L, realisation)
    normal: np.ndarray
    uniform: np.ndarray


class _State(NamedTuple):
    facies: np.ndarray  # (L + 1,): the last entry, 0, stands above the top and below the base
    x: np.ndarray  # (N,)
    slope: np.ndarray  # (N,): pull - curvature x, the gradient of the log likelihood
    values: np.ndarray  # (L, K, P): the x that each facies would have, at the present z
    prior: np.ndarray  # (L, K): weights + tilts
    # Room to work in.
    scores: np.ndarray
    change: np.ndarray
    labels: np.ndarray
    trial: np.ndarray


@_compiled
def _byte(deviates: np.ndarray, layers: int, draw: int, turn: int, layer: int) -> int:
    """The deviate of this layer, in one realisation's pass down the trace numbered `turn`.

    The passes start in the realisation's own column of the pool, and go on in those of the others,
    upside down every other time.
    """
    column, band = divmod(turn, deviates.shape[0] // layers)
    cell = layers - 1 - layer if column % 2 else layer
    return deviates[band * layers + cell, (draw + column) % deviates.shape[1]] + 128


@_compiled
def _pick(scores: np.ndarray, count: int, uniform: float) -> int:
    """Turns the first `count` log weights into probabilities, and picks one in their order."""
    best = scores[0]
    for c in range(1, count):
        best = max(best, scores[c])
    total = 0.0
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
def _draw_values(values: np.ndarray, target: Target, pool: Pool, draw: int, turn: int) -> None:
    """Fills (L, K, P) with mean + root z, for the z of P passes from `turn`."""
    layers, kinds, size = values.shape
    for layer in range(layers):
        for q in range(size):
            z = pool.normal[_byte(pool.deviates, layers, draw, turn + q, layer)]
            for k in range(kinds):
                for p in range(q, size):
                    so_far = values[layer, k, p] if q else target.means[layer, k, p]
                    values[layer, k, p] = so_far + target.roots[k, p, q] * z


@_compiled
def _gain(
    curvature: np.ndarray, slope: np.ndarray, change: np.ndarray, first: int, i: int
) -> float:
    """Term i of slope'd - d' curvature d / 2: what a `change` d, in the values from `first`, adds
    to the log likelihood. It needs no later entry of d.
    """
    bend = curvature[first + i, first + i] * change[i] / 2
    for j in range(i):
        bend += curvature[first + i, first + j] * change[j]
    return change[i] * (slope[first + i] - bend)


@_compiled
def _move(x: np.ndarray, slope: np.ndarray, curvature: np.ndarray, row: int, value: float) -> None:
    """Sets one value, and keeps the slope up to date."""
    change = np.float32(value - x[row])
    if change != 0:
        x[row] = value
        for other in range(x.size):
            slope[other] -= change * curvature[row, other]


@_compiled
def _start(state: _State, target: Target, guide: Guide, pool: Pool, draw: int) -> None:
    """Draws each layer given those above it, from the top down.

    The chain's odds of a facies are multiplied by the guide's posterior density of its values over
    the guide's prior density, which is the likelihood with the layers below integrated out.
    """
    facies, x, slope, values, prior, scores, residual, _, _ = state
    layers, kinds, size = values.shape
    _draw_values(values, target, pool, draw, 1)
    for layer in range(layers):
        first = layer * size
        for p in range(size):
            residual[p] = -guide.whitened_mean[first + p]
            for j in range(first):
                residual[p] += guide.root[first + p, j] * x[j]
        for k in range(kinds):
            step = target.steps[layer, facies[layer - 1], k]
            scores[k] = prior[layer, k] + guide.below[layer, k] + step
            for p in range(size):
                after, before = residual[p], 0.0
                for q in range(size):
                    after += guide.root[first + p, first + q] * values[layer, k, q]
                    above = x[first - size + q] - guide.centre[layer - 1, q] if layer else 0.0
                    new = values[layer, k, q] - guide.centre[layer, q]
                    before += guide.whiten[layer, p, q] * (new - guide.persistence[layer] * above)
                scores[k] += (before * before - after * after) / 2
        uniform = pool.uniform[_byte(pool.deviates, layers, draw, 0, layer)]
        facies[layer] = _pick(scores, kinds, uniform)
        for p in range(size):
            x[first + p] = values[layer, facies[layer], p]
    for row in range(x.size):
        total = target.pull[row]
        for j in range(x.size):
            total -= target.curvature[row, j] * x[j]
        slope[row] = total


@_compiled
def _relabel(
    state: _State, target: Target, top: int, cells: int, count: int, uniform: float
) -> None:
    """Gives `cells` layers from `top` one of the first `count` rows of labels. z is held."""
    facies, x, slope, values, prior, scores, change, labels, _ = state
    size = values.shape[2]
    for c in range(count):
        score = target.steps[top + cells, labels[c, cells - 1], facies[top + cells]]
        above = facies[top - 1]
        for i in range(cells):
            k = labels[c, i]
            score += prior[top + i, k] + target.steps[top + i, above, k]
            above = k
            for p in range(size):
                change[i * size + p] = values[top + i, k, p] - x[(top + i) * size + p]
                score += _gain(target.curvature, slope, change, top * size, i * size + p)
        scores[c] = score
    chosen = _pick(scores, count, uniform)
    for i in range(cells):
        facies[top + i] = labels[chosen, i]
        for p in range(size):
            value = values[top + i, facies[top + i], p]
            _move(x, slope, target.curvature, (top + i) * size + p, value)


@_compiled
def _shift_runs(
    state: _State, target: Target, pool: Pool, draw: int, turn: int, sweep: int
) -> None:
    """Turns all the labels of a run of cells by the same step, modulo K. This moves whole beds."""
    layers, kinds, _ = state.values.shape
    width = _RUNS[sweep % len(_RUNS)]
    for start in range(-((sweep + draw) % width), layers, width):
        top = max(start, 0)
        cells = min(start + width, layers) - top
        for c in range(kinds):
            for i in range(cells):
                turned = state.facies[top + i] - state.facies[top] + c
                state.labels[c, i] = turned + kinds * ((turned < 0) - (turned >= kinds))
        uniform = pool.uniform[_byte(pool.deviates, layers, draw, turn, top)]
        _relabel(state, target, top, cells, kinds, uniform)


@_compiled
def _relabel_pairs(
    state: _State, target: Target, pool: Pool, draw: int, turn: int, sweep: int
) -> None:
    """Tries all K^2 labels on each pair of cells. This moves the boundaries of beds."""
    layers, kinds, _ = state.values.shape
    for start in range(-((sweep + draw) % 2), layers, 2):
        top = max(start, 0)
        cells = min(start + 2, layers) - top
        for upper in range(kinds if cells == 2 else 1):
            for lower in range(kinds):
                state.labels[upper * kinds + lower, 0] = upper
                state.labels[upper * kinds + lower, cells - 1] = lower
        uniform = pool.uniform[_byte(pool.deviates, layers, draw, turn, top)]
        _relabel(state, target, top, cells, kinds**cells, uniform)


@_compiled
def _redraw_cells(
    state: _State, target: Target, pool: Pool, draw: int, turn: int, chances: np.ndarray
) -> None:
    """Chooses each cell's facies, and between its z and a new one from the prior: 2 K candidates.

    The probability of each facies, given the other cells, is added to the (L, K) `chances`.
    """
    facies, x, slope, values, prior, scores, change, _, trial = state
    layers, kinds, size = values.shape
    _draw_values(trial, target, pool, draw, turn + 1)
    for layer in range(layers):
        first = layer * size
        for c in range(2 * kinds):
            k, fresh = divmod(c, 2)
            score = prior[layer, k] + target.steps[layer, facies[layer - 1], k]
            score += target.steps[layer + 1, k, facies[layer + 1]]
            for p in range(size):
                change[p] = (trial[layer, k, p] if fresh else values[layer, k, p]) - x[first + p]
                score += _gain(target.curvature, slope, change, first, p)
            scores[c] = score
        uniform = pool.uniform[_byte(pool.deviates, layers, draw, turn, layer)]
        facies[layer], fresh = divmod(_pick(scores, 2 * kinds, uniform), 2)
        for k in range(kinds):
            chances[layer, k] += scores[2 * k] + scores[2 * k + 1]
            for p in range(size if fresh else 0):
                values[layer, k, p] = trial[layer, k, p]
        for p in range(size):
            _move(x, slope, target.curvature, first + p, values[layer, facies[layer], p])


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def sample(
    target: Target, guide: Guide, pool: Pool, tilts: np.ndarray, sweeps: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One short chain for each realisation, whose `tilts` are (realisation, L, K).

    It gives the facies as (L, realisation), x as (N, realisation), and the (L, K) sum of the
    facies' conditional probabilities over the later half of the sweeps.
    """
    layers, kinds, size = target.means.shape
    draws = pool.deviates.shape[1]
    state = _State(
        facies=np.zeros(layers + 1, np.int64),
        x=np.zeros_like(target.pull),
        slope=np.empty_like(target.pull),
        values=np.empty_like(target.means),
        prior=np.empty_like(target.weights),
        scores=np.empty(kinds * kinds + 2 * kinds),
        change=np.empty(_WIDEST * size, np.float32),
        labels=np.empty((kinds * kinds, _WIDEST), np.int64),
        trial=np.empty_like(target.means),
    )
    facies = np.empty((layers, draws), np.int8)
    x = np.empty((layers * size, draws), np.float32)
    burn_in, chances = np.zeros((2, layers, kinds))
    for draw in range(draws):
        np.add(target.weights, tilts[draw], state.prior)
        _start(state, target, guide, pool, draw)
        for sweep in range(sweeps):
            # The start takes 1 + P passes of deviates, and each sweep 3 + P.
            turn = 1 + size + sweep * (3 + size)
            _shift_runs(state, target, pool, draw, turn, sweep)
            _relabel_pairs(state, target, pool, draw, turn + 1, sweep)
            sums = chances if 2 * sweep >= sweeps - 1 else burn_in
            _redraw_cells(state, target, pool, draw, turn + 2, sums)
        for layer in range(layers):
            facies[layer, draw] = state.facies[layer]
        for row in range(layers * size):
            x[row, draw] = state.x[row]
    return facies, x, chances
