"""A facies classifier scored on samples that it never saw, beside simpler methods."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ._classify import fit, probabilities
from ._samples import Samples, joined

if TYPE_CHECKING:
    from ._classifier import FaciesClassifier

METHODS = {
    "rpbayes": "rpbayes",
    "qda": "QDA",
    "boosting": "Gradient boosting",
    "proportions": "Proportions alone",
}
_FLOOR = np.finfo(float).eps  # As in scikit-learn's log loss.
_BINS = 10


@dataclass(frozen=True)
class HeldOutFacies:
    """Rows of one well, with (row, facies) probabilities by method.

    `known` is False where the training data lacked the row's facies.
    """

    well: int
    rows: np.ndarray
    truth: np.ndarray
    known: np.ndarray
    predicted: dict[str, np.ndarray]


def hold_out(
    model: FaciesClassifier, training: Sequence[Samples], blind: Sequence[Samples], seed: int
) -> tuple[list[str], list[HeldOutFacies]]:
    """The names of the facies, and every labelled row predicted without its well or its block."""
    from sklearn.base import clone
    from threadpoolctl import threadpool_limits

    everything = joined([*training, *blind])
    names = np.unique(everything.labels[everything.usable])
    results = []
    for seen, well, rows in _splits(training, blind):
        met, counts = np.unique(seen.labels, return_counts=True)
        if met.size < 2 or not rows.size:
            continue
        own = clone(model)
        if isinstance(own.priors, Mapping):
            own.set_params(priors={name: own.priors[name] for name in met})
        with threadpool_limits(1):
            found = {
                "rpbayes": (met, probabilities(fit(own, seen), well)[rows]),
                **_baselines(seen, well.values[rows], seed),
                "proportions": (met, counts / counts.sum()),
            }
        predicted = {method: np.full((rows.size, names.size), np.nan) for method in METHODS}
        for method, (columns, values) in found.items():
            predicted[method][:] = 0
            predicted[method][:, np.searchsorted(names, columns)] = values
        truth = well.labels[rows]
        codes, known = np.searchsorted(names, truth), np.isin(truth, met)
        results.append(HeldOutFacies(int(well.well[0]), rows, codes, known, predicted))
    return names.tolist(), results


def _splits(
    training: Sequence[Samples], blind: Sequence[Samples]
) -> Iterator[tuple[Samples, Samples, np.ndarray]]:
    from ._classifier import blocks_by_class

    labelled = [well for well in training if well.usable.any()]
    seen = joined([well.take(well.usable) for well in labelled])
    for well in labelled:
        rows = np.flatnonzero(well.usable)
        if len(labelled) > 1:
            yield seen.take(seen.well != well.well[0]), well, rows
        else:
            blocks = blocks_by_class(seen.labels)
            for block in np.unique(blocks):
                yield seen.take(blocks != block), well, rows[blocks == block]
    for well in blind:
        yield seen, well, np.flatnonzero(well.usable)


def _baselines(seen: Samples, points: np.ndarray, seed: int) -> dict[str, tuple[Any, Any]]:
    """scikit-learn's, with default settings. One that cannot be fitted is left out."""
    from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
    from sklearn.ensemble import HistGradientBoostingClassifier

    models = {
        # The tolerance only decides what is refused as singular, and is in the attributes' units.
        "qda": QuadraticDiscriminantAnalysis(tol=1e-12),
        "boosting": HistGradientBoostingClassifier(random_state=seed % 2**32),
    }
    found = {}
    for method, model in models.items():
        try:
            with warnings.catch_warnings(action="ignore"):
                model.fit(seen.values, seen.labels)
        except (ValueError, np.linalg.LinAlgError):
            continue
        found[method] = model.classes_, model.predict_proba(points)
    return found


def pooled(results: Sequence[HeldOutFacies], method: str) -> tuple[np.ndarray, np.ndarray]:
    """The true codes and the probabilities, where the facies was in the training data."""
    return (
        np.concatenate([each.truth[each.known] for each in results]),
        np.concatenate([each.predicted[method][each.known] for each in results]),
    )


def facies_scores(results: Sequence[HeldOutFacies]) -> dict[str, dict[str, float]]:
    """By method: log loss in nats; accuracy and the mean stated confidence, in percent."""
    table = {}
    for method in METHODS:
        truth, found = pooled(results, method)
        table[method] = dict.fromkeys(("log_loss", "accuracy", "confidence"), np.nan)
        if truth.size and np.isfinite(found).all():
            table[method] = {
                "log_loss": -np.log(found[np.arange(truth.size), truth].clip(_FLOOR)).mean(),
                "accuracy": 100 * np.mean(found.argmax(axis=1) == truth),
                "confidence": 100 * found.max(axis=1).mean(),
            }
    return table


def diagnose(names: Sequence[str], results: Sequence[HeldOutFacies]) -> xr.Dataset:
    """The confusion matrix, absent facies included, and each method's reliability curve."""
    confusion = np.zeros((len(names), len(names)), dtype=int)
    for each in results:
        np.add.at(confusion, (each.truth, each.predicted["rpbayes"].argmax(axis=1)), 1)
    curves = np.zeros((3, len(METHODS), _BINS))
    for index, method in enumerate(METHODS):
        truth, found = pooled(results, method)
        used = np.isfinite(found)
        stated, happened = found[used], np.eye(len(names))[truth][used]
        bins = np.minimum(stated * _BINS, _BINS - 1).astype(int)
        curves[:, index] = [np.bincount(bins, x, _BINS) for x in (None, stated, happened)]
    stated, observed = curves[1:] / np.where(curves[0] > 0, curves[0], np.nan)
    along, share, count = ("classifier", "bin"), {"units": "v/v"}, {"units": "samples"}
    variables = {
        "confusion": (("labelled", "predicted"), confusion, count),
        "count": (along, curves[0], count),
        "stated": (along, stated, share),
        "observed": (along, observed, share),
    }
    coordinates = {"labelled": list(names), "predicted": list(names), "classifier": list(METHODS)}
    return xr.Dataset(variables, coordinates)
