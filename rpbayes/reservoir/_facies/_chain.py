"""Facies along depth: a Markov chain in continuous depth, and how much evidence a metre holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

_GAP = 5  # Steps longer than this many usual ones hide an unknown number of beds.
_LONGEST_LAG = 10.0  # m
_MOST_LAGS = 300


def steps_of(depth: np.ndarray, wells: np.ndarray) -> np.ndarray:
    """Between rows sorted by well and depth. The step from one well to the next is infinite."""
    return np.where(wells[1:] == wells[:-1], np.diff(depth), np.inf)


def usual_step(steps: np.ndarray) -> float:
    real = steps[np.isfinite(steps) & (steps > 0)]
    return float(np.median(real)) if real.size else 1.0


def evidence(steps: np.ndarray, length: float) -> np.ndarray:
    """The share of an independent observation in each row, if one takes `length` metres."""
    sides = np.minimum(np.concatenate([[np.inf], steps, [np.inf]]) / length, 1.0)
    return (sides[1:] + sides[:-1]) / 2


def correlation_length(residuals: np.ndarray, steps: np.ndarray) -> float:
    """Metres per independent sample: the integral of the autocorrelation of (row, attribute)."""
    step, total = usual_step(steps), 1.0
    pieces = np.concatenate([[0], np.cumsum(steps > _GAP * step)])
    for lag in range(1, min(int(_LONGEST_LAG / step) + 1, _MOST_LAGS, len(residuals))):
        joined = pieces[lag:] == pieces[:-lag]
        upper, lower = residuals[:-lag][joined], residuals[lag:][joined]
        correlation = np.sum(upper * lower) / (np.sqrt(np.sum(upper**2) * np.sum(lower**2)) or 1)
        if correlation < 0.1:
            break
        total += 2 * correlation
    return step * total


@dataclass(frozen=True)
class Chain:
    """Facies i turns into j at `exchange[i, j] * priors[j]` per metre.

    `exchange` is symmetric, so the chain reads alike up and down, and settles to `priors`.
    """

    exchange: np.ndarray
    priors: np.ndarray

    @property
    def rates(self) -> np.ndarray:
        rates = self.exchange * self.priors
        return rates - np.diag(rates.sum(axis=1))

    def transitions(self, steps: np.ndarray) -> np.ndarray:
        """exp(rates * step), as (step, from, to)."""
        root = np.sqrt(self.priors)
        values, vectors = np.linalg.eigh(root[:, None] * self.rates / root)
        decay = np.exp(np.minimum(steps, 1e12)[:, None] * np.minimum(values, 0))
        decay[:, -1] = 1
        matrices = (vectors / root[:, None] * decay[:, None, :]) @ (vectors.T * root)
        return np.maximum(matrices, 1e-300)

    def smooth(self, log_likelihood: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Forward-backward probabilities from (row, ..., facies)."""
        likelihood = np.exp(log_likelihood - log_likelihood.max(axis=-1, keepdims=True)) + 1e-100
        lengths, which = np.unique(steps.round(6), return_inverse=True)
        matrices = self.transitions(lengths)
        return forward_backward(self.priors, [matrices[k] for k in which], likelihood)[0]


def normalised(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=-1, keepdims=True)


def forward_backward(
    first: np.ndarray, transitions: Sequence[np.ndarray], weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The marginals and the backward messages of a chain, given (row, ..., facies) weights w.

    `first` is the distribution at row 0, and transition T_l leads from row l to the next. Each
    marginal is in proportion to a b, where a_(l+1) = (a_l T_l) w_(l+1) and b_l = T_l (w b)_(l+1).
    """
    forward, backward = np.empty_like(weights), np.ones_like(weights)
    forward[0] = normalised(first * weights[0])
    for row, step in enumerate(transitions):
        forward[row + 1] = normalised(forward[row] @ step * weights[row + 1])
    for row in reversed(range(len(transitions))):
        backward[row] = normalised((weights[row + 1] * backward[row + 1]) @ transitions[row].T)
    return normalised(forward * backward), backward


def learn_exchange(codes: np.ndarray, steps: np.ndarray, count: int) -> np.ndarray:
    """`Chain.exchange` from the contacts between labelled beds.

    Each pair of facies starts from one contact at the overall rate, so none is impossible. One
    factor is then fitted to every step, gaps included, for the beds that fell between samples.
    """
    shares = normalised(np.bincount(codes, minlength=count) + 0.5)
    near = steps <= _GAP * usual_step(steps)
    upper, lower = codes[:-1], codes[1:]
    contacts = np.zeros((count, count))
    np.add.at(contacts, (upper[near], lower[near]), 1)
    exposure = np.outer(np.bincount(upper[near], steps[near], minlength=count), shares)
    apart = 1 - np.eye(count)
    contacts, exposure = (contacts + contacts.T) * apart, (exposure + exposure.T) * apart
    overall = (contacts.sum() + 2) / (exposure.sum() or 1)
    exchange = apart * (contacts + 1) / (exposure + 1 / overall)

    used = np.isfinite(steps) & (steps > 0)
    if not (upper != lower)[used].any():
        return exchange
    lengths, which = np.unique(steps[used].round(6), return_inverse=True)

    def misfit(log_factor: float) -> float:
        matrices = Chain(exchange * np.exp(log_factor), shares).transitions(lengths)
        return -np.log(matrices[which, upper[used], lower[used]]).sum()

    return exchange * np.exp(minimize_scalar(misfit, bounds=(0, 4), options={"xatol": 0.01}).x)
