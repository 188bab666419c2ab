"""A Bayesian facies classifier. Importing this module imports scikit-learn, which is slow."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, softmax
from scipy.stats import multivariate_t
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from rpbayes._core import block_numbers, group_folds
from rpbayes.errors import InputError, check_name
from rpbayes.geostat import KernelDensity, fit_kde, normal_draws

from ._chain import Chain, correlation_length, evidence, learn_exchange, steps_of, usual_step

BLOCKS = 4
_POWERS = np.linspace(1, 0.05, 20)
_LENGTHS = (0.25, 0.5, 1, 2, 4)  # Times the correlation length.
_CHAIN_SHARES = (0, 0.25, 0.5, 0.75, 0.9)
_MOST_KERNELS = 400
_RIDGE = 1e-6


def blocks_by_class(codes: np.ndarray) -> np.ndarray:
    """Cuts the rows of each class, in order, into numbered runs.

    Plain depth blocks would hold out whole facies, since many occur in one interval only.
    """
    blocks = np.zeros(codes.size, dtype=int)
    for rows in group_folds(codes):
        blocks[rows] = block_numbers(rows.sum(), BLOCKS)
    return blocks


@dataclass(frozen=True)
class _Density:
    """Of one class: a Student-t, of which a kernel estimate may replace a share."""

    student: Any
    kernels: KernelDensity | None = None
    share: float = 0.0

    def log(self, points: np.ndarray) -> np.ndarray:
        smooth = np.reshape(self.student.logpdf(points), -1)
        if self.kernels is None:
            return smooth
        rough = np.reshape(self.kernels.log_density(points), -1)
        return np.logaddexp(np.log1p(-self.share) + smooth, np.log(self.share) + rough)


class FaciesClassifier(ClassifierMixin, BaseEstimator):
    """Facies probabilities from elastic attributes, meant to hold in a well it has not seen.

    Parameters
    ----------
    likelihood
        "gaussian" is the Student-t predictive density of a Gaussian class, with its covariance
        shrunk towards the pooled one. "kde" follows other shapes as far as the data allow.
    priors
        Positive weights, by class or in the order of `classes_`. By default the proportions.
    markov
        Whether a Markov chain links the samples when `fit` and `predict_proba` are given depths.
        It removes flicker, but in a thick bed it can also turn a small shift into the wrong facies.
    shift
        How far a class may move in a new well, in pooled within-class standard deviations.
    outliers
        The share of samples whose attributes say nothing of their class.
    tempering
        The power of the likelihood, up to 1. By default chosen by blocked cross-validation.
    random_state
        Seeds the "kde" likelihood.

    Attributes
    ----------
    classes_, priors_, tempering_
        As used.
    pair_error_
        (class, class): how often one held-out sample is taken for the other class of an equally
        likely pair. A coin scores 0.5.
    transition_rates_, evidence_length_, chain_share_
        Changes of facies per metre; the metres of log that count as one observation; and the
        weight of the chain's probabilities beside those of single samples. Without a chain they
        are None, None and 0.

    Examples
    --------
    >>> impedance = [[5.0], [5.2], [5.4], [5.1], [8.0], [8.3], [7.9], [8.1]]
    >>> labels = 4 * ["shale"] + 4 * ["sand"]
    >>> classifier = rpbayes.reservoir.FaciesClassifier().fit(impedance, labels)
    >>> classifier.predict([[5.3], [7.8]]).tolist()
    ['shale', 'sand']
    """

    def __init__(
        self,
        *,
        likelihood: Literal["gaussian", "kde"] = "gaussian",
        priors: Mapping[Any, float] | ArrayLike | None = None,
        markov: bool = False,
        shift: float = 0.5,
        outliers: float = 0.02,
        tempering: float | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.likelihood = likelihood
        self.priors = priors
        self.markov = markov
        self.shift = shift
        self.outliers = outliers
        self.tempering = tempering
        self.random_state = random_state

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        depth: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        simulated: ArrayLike | None = None,
    ) -> Self:
        """Learns from (sample, attribute) and labels.

        `depth` is in m; without it, samples are taken as independent. `groups` names each
        sample's well. `simulated` marks samples made from others, which are no part of a
        sequence of beds.
        """
        self._check_settings()
        points, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        size, count = codes.size, self.classes_.size
        wells = np.unique(_column("groups", groups, size, None), return_inverse=True)[1]
        real = ~_column("simulated", simulated, size, bool)
        if not real.any():
            raise InputError("Every sample is simulated", remedy="Leave `simulated` out")
        depths = _column("depth", depth, size, float)
        order = np.lexsort((depths, wells))
        points, codes, wells, real, depths = (
            x[order] for x in (points, codes, wells, real, depths)
        )
        self._centre, spread = points.mean(axis=0), points.std(axis=0)
        self._scale = np.where(spread > 1e-12 * np.abs(self._centre), spread, 1.0)
        points = (points - self._centre) / self._scale
        proportions = np.bincount(codes) / size
        self.priors_ = proportions if self.priors is None else self._given_priors()

        weights, length = np.ones(size), 0.0
        steps = steps_of(depths[real], wells[real])
        if depth is not None:
            length = correlation_length(_residuals(points, codes)[real], steps)
            for rows in (codes == code for code in range(count)):
                weights[rows] = evidence(steps_of(depths[rows], wells[rows]), length)
        self._densities = self._learn(points, codes, weights)

        held_out = self._cross_validate(points, codes, weights, wells)
        self.pair_error_ = _pair_error(held_out, codes)
        self.tempering_ = self.tempering or self._best_power(held_out, codes, proportions)
        self.transition_rates_: np.ndarray | None = None
        self.evidence_length_: float | None = None
        self.chain_share_ = 0.0
        if self.markov and depth is not None and count > 1:
            self._fit_chain(self.tempering_ * held_out[real], codes[real], steps, length)
        return self

    def predict_proba(self, X: ArrayLike, *, depth: ArrayLike | None = None) -> np.ndarray:
        """(sample, class). With `depth`, in m and any order, the samples are those of one well."""
        points = self._standardised(X)
        log_likelihood = self.tempering_ * self._log_likelihood(self._densities, points)
        alone = softmax(log_likelihood + np.log(self.priors_), axis=1)
        depths = _column("depth", depth, len(alone), float)
        if depth is None or self.evidence_length_ is None:
            return alone
        order = np.argsort(depths, kind="stable")
        steps = np.diff(depths[order])
        weighted = evidence(steps, self.evidence_length_)[:, None] * log_likelihood[order]
        linked = self._chain.smooth(weighted, steps)[np.argsort(order)]
        return (1 - self.chain_share_) * alone + self.chain_share_ * linked

    def predict(self, X: ArrayLike, *, depth: ArrayLike | None = None) -> np.ndarray:
        """The most probable class of each sample."""
        best = self.predict_proba(X, depth=depth).argmax(axis=1)
        return self.classes_[best]

    def unfamiliar(self, X: ArrayLike) -> np.ndarray:
        """True where a sample lies outside the central 99% of every class."""
        points = self._standardised(X)
        inside = np.zeros(len(points), dtype=bool)
        for density in self._densities:
            typical = density.student.logpdf(density.student.rvs(4000, random_state=0))
            inside |= density.student.logpdf(points) >= np.quantile(typical, 0.01)
        return ~inside

    def _standardised(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        points = validate_data(self, X, dtype=np.float64, reset=False)
        return np.clip((points - self._centre) / self._scale, -1e8, 1e8)

    def _check_settings(self) -> None:
        cause = f"There is no likelihood '{self.likelihood}'"
        check_name(self.likelihood, ("gaussian", "kde"), cause)
        power = 1.0 if self.tempering is None else self.tempering
        for name, value, low, high in (
            ("shift", self.shift, 0, 5),
            ("outliers", self.outliers, 0, 0.5),
            ("tempering", power, 0.01, 1),
        ):
            if not isinstance(value, Real) or not low <= float(value) <= high:
                remedy = f"Give a number from {low} to {high}"
                raise InputError(f"{name} is {value!r}", remedy=remedy)

    def _given_priors(self) -> np.ndarray:
        given, names = self.priors, self.classes_.tolist()
        remedy = f"Give a positive number for each of {', '.join(map(str, names))}"
        try:
            listed = [given[name] for name in names] if isinstance(given, Mapping) else given
            priors = np.asarray(listed, dtype=float).reshape(len(names))
        except (KeyError, TypeError, ValueError):
            raise InputError("priors do not match the classes", remedy=remedy) from None
        if not (np.isfinite(priors) & (priors > 0)).all():
            raise InputError("A prior is not a positive number", remedy=remedy)
        return priors / priors.sum()

    def _learn(self, points: np.ndarray, codes: np.ndarray, weights: np.ndarray) -> list[_Density]:
        """`weights` sum to the number of independent observations."""
        width = points.shape[1]
        residuals = _residuals(points, codes)
        # One observation's worth of the total spread keeps a handful of samples from certainty.
        pooled = ((residuals.T * weights) @ residuals + np.eye(width)) / (weights.sum() + 1)
        pooled += _RIDGE * np.eye(width)
        borrowed = width + 2
        generator = np.random.default_rng(self.random_state)
        densities = []
        for code in range(self.classes_.size):
            rows = codes == code
            own, independent = residuals[rows], weights[rows].sum()
            scatter = independent * own.T @ own / len(own) + borrowed * pooled
            freedom = independent + borrowed - width + 1
            shape = scatter / freedom * (1 + 1 / independent) + self.shift**2 * pooled
            # A class that may move may also change its spread, which thickens its tails.
            freedom = 1 / (1 / freedom + min(self.shift**2, 0.25))
            student = multivariate_t(points[rows].mean(axis=0), shape, df=freedom)
            if self.likelihood == "gaussian" or len(own) < 10 * width:
                densities.append(_Density(student))
                continue
            centres = points[rows][:: -(-len(own) // _MOST_KERNELS)]
            moves = (self.shift**2 + 1e-3) * pooled
            centres += normal_draws(moves, len(centres), generator)
            share = independent / (independent + 5 * width)
            densities.append(_Density(student, fit_kde(centres), share))
        return densities

    def _log_likelihood(self, densities: list[_Density], points: np.ndarray) -> np.ndarray:
        own = np.column_stack([density.log(points) for density in densities])
        if not self.outliers:
            return own
        # An outlier looks like any class, or like none. The tails of the second kind outlast
        # every class's, so far from the training data the priors return.
        width = points.shape[1]
        wild = multivariate_t(np.zeros(width), 4 * np.eye(width), df=1).logpdf(points)
        other = np.logaddexp(logsumexp(own, axis=1) - np.log(len(densities)), wild)
        outlying = np.log(self.outliers / 2) + other[:, None]
        return np.logaddexp(np.log1p(-self.outliers) + own, outlying)

    def _cross_validate(
        self, points: np.ndarray, codes: np.ndarray, weights: np.ndarray, wells: np.ndarray
    ) -> np.ndarray:
        """Each row's log likelihoods without its well, or else without its part of its class."""
        folds = blocks_by_class(codes)
        for rows in (codes == code for code in range(self.classes_.size)):
            if np.unique(wells[rows] % BLOCKS).size > 1:
                folds[rows] = wells[rows] % BLOCKS
        lone = np.bincount(codes)[codes] == 1
        result = np.empty((codes.size, self.classes_.size))
        for fold in group_folds(folds):
            kept = ~fold | lone
            densities = self._learn(points[kept], codes[kept], weights[kept])
            result[fold] = self._log_likelihood(densities, points[fold])
        return result

    def _best_power(self, held_out: np.ndarray, codes: np.ndarray, shares: np.ndarray) -> float:
        def loss(power: float) -> float:
            joint = power * held_out + np.log(self.priors_)
            losses = logsumexp(joint, axis=1) - joint[np.arange(codes.size), codes]
            return float(losses @ (self.priors_ / shares)[codes])

        return float(min(_POWERS, key=loss))

    def _fit_chain(
        self, held_out: np.ndarray, codes: np.ndarray, steps: np.ndarray, length: float
    ) -> None:
        self._chain = Chain(learn_exchange(codes, steps, self.classes_.size), self.priors_)
        lengths = np.maximum(length * np.array(_LENGTHS), usual_step(steps))
        weights = np.column_stack([evidence(steps, each) for each in lengths])
        linked = self._chain.smooth(weights[:, :, None] * held_out[:, None, :], steps)
        alone = softmax(held_out + np.log(self.priors_), axis=1)[:, None, :]
        rows, met = np.arange(codes.size), np.unique(codes)
        losses = []
        for share in _CHAIN_SHARES:
            mixed = (1 - share) * alone + share * linked + 1e-300
            # A simulated class is never the truth here, so ruling it out earns nothing.
            losses.append(-np.log(mixed[rows, :, codes] / mixed[:, :, met].sum(axis=2)).sum(axis=0))
        best_share, best_length = np.unravel_index(np.argmin(losses), np.shape(losses))
        self.chain_share_ = float(_CHAIN_SHARES[best_share])
        self.evidence_length_ = float(lengths[best_length])
        self.transition_rates_ = self._chain.rates


def _column(name: str, values: ArrayLike | None, size: int, kind: type | None) -> np.ndarray:
    if values is None:
        return np.zeros(size, dtype=kind)
    remedy = f"Give one value for each of the {size} samples, with none missing"
    try:
        column: np.ndarray = np.asarray(values, dtype=kind).reshape(size)
    except (TypeError, ValueError):
        raise InputError(f"{name} does not fit the samples", remedy=remedy) from None
    if column.dtype.kind == "f" and not np.isfinite(column).all():
        raise InputError(f"{name} has missing values", remedy=remedy)
    return column


def _residuals(points: np.ndarray, codes: np.ndarray) -> np.ndarray:
    means = np.array([points[codes == code].mean(axis=0) for code in range(codes.max() + 1)])
    return points - means[codes]


def _pair_error(held_out: np.ndarray, codes: np.ndarray) -> np.ndarray:
    lost = []
    for code in range(held_out.shape[1]):
        own = held_out[codes == code]
        lost.append((1 + np.sign(own - own[:, [code]])).mean(axis=0) / 2)
    error = (np.array(lost) + np.transpose(lost)) / 2
    np.fill_diagonal(error, 0)
    return error
