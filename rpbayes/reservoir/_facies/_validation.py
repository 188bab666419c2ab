"""A facies classifier scored on samples that it never saw, beside simpler methods."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rpbayes._core import Remark, class_scores, group_folds, listing, shared_log_notes, warning

from ._samples import Samples

if TYPE_CHECKING:
    from ._classifier import FaciesClassifier

FACIES_METHODS = {
    "rpbayes": "rpbayes",
    "qda": "QDA",
    "boosting": "Gradient boosting",
    "boosting_all_logs": "Gradient boosting on every log and depth",
    "proportions": "Proportions alone",
}
_FLOOR = np.finfo(float).eps  # As in scikit-learn's log loss.
_BINS = 10
_OVERCONFIDENT = 10  # Points of stated confidence above the accuracy.
_USEFUL = 0.95  # Of the log loss of the proportions alone.

type Split = tuple[Samples, Samples, np.ndarray]
"""What is trained on, a well, and the rows of it to predict."""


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


@dataclass
class FaciesValidation:
    """How a classifier fared on held-out samples. Accuracy and confidence are in percent.

    `scores`, `recognised` and `checks` pool the wells that were held out `whole`, or else the
    blocks of the only one; they are empty if the labels are too few. `probabilities` are the
    held-out ones, as (row, facies), by the position of the well.
    """

    wells: list[dict[str, Any]] = field(default_factory=list)
    scores: dict[str, dict[str, float]] = field(default_factory=dict)
    recognised: dict[str, float] = field(default_factory=dict)
    whole: bool = False
    checks: xr.Dataset = field(default_factory=xr.Dataset, repr=False)
    probabilities: dict[int, xr.DataArray] = field(default_factory=dict, repr=False)
    remarks: list[Remark] = field(default_factory=list)


def fit(model: FaciesClassifier, samples: Samples) -> FaciesClassifier:
    return model.fit(
        samples.values,
        samples.labels,
        depth=samples.depths,
        groups=samples.well,
        simulated=samples.simulated,
    )


def probabilities(model: FaciesClassifier, well: Samples) -> np.ndarray:
    """(row, facies), with NaN where an attribute is missing."""
    result = np.full((len(well.values), model.classes_.size), np.nan)
    known = well.take(well.complete)
    result[well.complete] = model.predict_proba(known.values, depth=known.depths)
    return result


def validate(
    model: FaciesClassifier,
    parts: Sequence[Samples],
    wells: Sequence[str],
    training: int,
    groups: np.ndarray,
) -> FaciesValidation:
    """The first `training` of the wells are those that the model learns from."""
    labelled = [part for part in parts[:training] if part.usable.any()]
    alone = len({groups[part.well[0]] for part in labelled}) == 1
    everything = Samples.joined(parts)
    names = np.unique(everything.labels[everything.usable]).tolist()
    splits = _splits(labelled, parts[training:], groups, alone=alone)
    held = hold_out(model, splits, names, model.random_state or 0)
    result = FaciesValidation(remarks=shared_log_notes(wells, groups))
    for index in sorted({each.well for each in held}):
        own = [each for each in held if each.well == index]
        row = {
            "well": wells[index],
            "held_out": "depth blocks" if alone and index < training else "whole well",
            "count": sum(int(each.known.sum()) for each in own),
            "absent_from_training": dict(Counter(names[i] for x in own for i in x.truth[~x.known])),
            "scores": facies_scores(own),
        }
        result.wells.append(row)
        result.remarks += _warnings(row)
        stated = np.full((len(parts[index].values), len(names)), np.nan)
        for each in own:
            stated[each.rows] = each.predicted["rpbayes"]
        result.probabilities[index] = xr.DataArray(stated, {"facies": names}, ("row", "facies"))
    if not any(row["count"] for row in result.wells):
        text = "The labels are too few to test the facies probabilities on."
        result.remarks.append(warning("no_data", text))
        return result
    whole = [each for each in held if not alone or each.well >= training]
    result.whole = any(each.known.any() for each in whole)
    held = whole if result.whole else held
    result.scores, result.checks = facies_scores(held), diagnose(names, held)
    truth, stated = pooled(held, "rpbayes")
    hits = stated.argmax(axis=1) == truth
    result.recognised = {names[code]: 100 * hits[truth == code].mean() for code in np.unique(truth)}
    if missed := [f"{name} ({x:.0f}%)" for name, x in result.recognised.items() if x < 50]:
        text = (
            "Held out, these facies are the most likely one at under half of their own samples: "
            f"{listing(missed)}."
        )
        remedy = "Use their probabilities, not the most likely facies."
        result.remarks.append(warning("unrecognised", text, remedy))
    return result


def _warnings(row: Mapping[str, Any]) -> Iterator[Remark]:
    name, ours = row["well"], row["scores"]["rpbayes"]
    for facies, size in row["absent_from_training"].items():
        text = (
            f"'{facies}' in {name} was absent from the training data that it was scored with. Its "
            f"{size} samples could not be classed correctly, and are left out of the scores."
        )
        yield warning("absent_facies", text, subject=name)
    if ours["log_loss"] >= _USEFUL * row["scores"]["proportions"]["log_loss"]:
        text = (
            f"In {name}, held out, the facies probabilities score little or no better than the "
            "proportions alone."
        )
        yield warning("no_skill", text, "Do not rely on them.", subject=name)
    if ours["confidence"] > ours["accuracy"] + _OVERCONFIDENT:
        text = (
            f"In {name}, held out, the most likely facies is given {ours['confidence']:.0f}% on "
            f"average but is right at {ours['accuracy']:.0f}% of the samples."
        )
        yield warning("overconfident", text, subject=name)


def hold_out(
    model: FaciesClassifier, splits: Iterator[Split], names: Sequence[str], seed: int
) -> list[HeldOutFacies]:
    """Every labelled row, predicted without its well or its block. `names` are of the facies."""
    from sklearn.base import clone
    from threadpoolctl import threadpool_limits

    results = []
    for seen, well, rows in splits:
        met, counts = np.unique(seen.labels, return_counts=True)
        if met.size < 2 or not rows.size:
            continue
        own = clone(model)
        if isinstance(own.priors, Mapping):
            own.set_params(priors={name: own.priors[name] for name in met})
        with threadpool_limits(1):
            by_method = {
                "rpbayes": (met, probabilities(fit(own, seen), well)[rows]),
                **_baselines(seen, well.take(rows), seed),
                "proportions": (met, counts / counts.sum()),
            }
        predicted = {method: np.full((rows.size, len(names)), np.nan) for method in FACIES_METHODS}
        for method, (columns, values) in by_method.items():
            predicted[method][:] = 0
            predicted[method][:, np.searchsorted(names, columns)] = values
        truth = well.labels[rows]
        codes, known = np.searchsorted(names, truth), np.isin(truth, met)
        results.append(HeldOutFacies(int(well.well[0]), rows, codes, known, predicted))
    return results


def _splits(
    labelled: Sequence[Samples], blind: Sequence[Samples], groups: np.ndarray, *, alone: bool
) -> Iterator[Split]:
    """If the `labelled` wells are one group `alone`, each is tested on its own blocks."""
    from ._classifier import blocks_by_class

    for well in labelled if alone else ():
        rows = np.flatnonzero(well.usable)
        for fold in group_folds(blocks_by_class(well.labels[rows])):
            yield well.take(rows[~fold]), well, rows[fold]
    seen = Samples.joined([well.take(well.usable) for well in labelled])
    for well in blind if alone else [*labelled, *blind]:
        others = groups[seen.well] != groups[well.well[0]]
        yield seen.take(others), well, np.flatnonzero(well.usable)


def _baselines(seen: Samples, unseen: Samples, seed: int) -> dict[str, tuple[Any, Any]]:
    """scikit-learn's. One that cannot be fitted is left out."""
    from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
    from sklearn.ensemble import HistGradientBoostingClassifier

    models = {
        # The tolerance only decides what is refused as singular, and is in the attributes' units.
        "qda": QuadraticDiscriminantAnalysis(tol=1e-12),
        "boosting": HistGradientBoostingClassifier(random_state=seed % 2**32),
    }
    inputs = dict.fromkeys(models, (seen.values, unseen.values))
    # Simulated facies have no logs.
    if not seen.simulated.any():
        both = np.isfinite(seen.logs).any(axis=0) & np.isfinite(unseen.logs).any(axis=0)
        inputs["boosting_all_logs"] = seen.logs[:, both], unseen.logs[:, both]
        # Penalised, since rare classes otherwise make its probabilities wild.
        models["boosting_all_logs"] = HistGradientBoostingClassifier(
            max_iter=40, l2_regularization=10.0, early_stopping=False, random_state=seed % 2**32
        )
    predicted = {}
    for method, model in models.items():
        try:
            with warnings.catch_warnings(action="ignore"):
                model.fit(inputs[method][0], seen.labels)
        except (ValueError, np.linalg.LinAlgError):
            continue
        predicted[method] = model.classes_, model.predict_proba(inputs[method][1])
    return predicted


def pooled(results: Sequence[HeldOutFacies], method: str) -> tuple[np.ndarray, np.ndarray]:
    """The true codes and the probabilities, where the facies was in the training data."""
    return (
        np.concatenate([each.truth[each.known] for each in results]),
        np.concatenate([each.predicted[method][each.known] for each in results]),
    )


def facies_scores(results: Sequence[HeldOutFacies]) -> dict[str, dict[str, float]]:
    """By method: log loss in nats; accuracy and the mean stated confidence, in percent."""
    table = {}
    for method in FACIES_METHODS:
        truth, stated = pooled(results, method)
        # A method that could not be fitted in every fold has no score.
        scored = np.full(truth.size, np.isfinite(stated).all())
        scores = class_scores(stated[scored], truth[scored], _FLOOR)
        table[method] = scores | {key: 100 * scores[key] for key in ("accuracy", "confidence")}
    return table


def diagnose(names: Sequence[str], results: Sequence[HeldOutFacies]) -> xr.Dataset:
    """The confusion matrix, absent facies included, and each method's reliability curve."""
    confusion = np.zeros((len(names), len(names)), dtype=int)
    for each in results:
        np.add.at(confusion, (each.truth, each.predicted["rpbayes"].argmax(axis=1)), 1)
    curves = np.zeros((3, len(FACIES_METHODS), _BINS))
    for index, method in enumerate(FACIES_METHODS):
        truth, chances = pooled(results, method)
        used = np.isfinite(chances)
        stated, happened = chances[used], np.eye(len(names))[truth][used]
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
    facies = {"labelled": list(names), "predicted": list(names)}
    return xr.Dataset(variables, facies | {"classifier": list(FACIES_METHODS)})
