"""Facies probabilities along a well, from a classifier trained on labelled wells."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from scipy.special import entr

from rpbayes._core import (
    Remark,
    listing,
    note,
    public,
    remark_attributes,
    sample_dimension,
    shared_log_groups,
    warning,
)
from rpbayes.calibration import CURVES, Calibration, Stack, well_name
from rpbayes.errors import InputError, suggest

from ._samples import (
    ATTRIBUTES,
    FluidFacies,
    Labels,
    Samples,
    check_training,
    labels_of,
    samples_of,
    simulate_fluids,
)
from ._validation import FaciesValidation, fit, probabilities, validate

if TYPE_CHECKING:
    from ._classifier import FaciesClassifier

# Two facies are not separable if this share of their samples is taken for the other.
INSEPARABLE = 0.25
_MOST_FACIES = 40
_MOST_PAIRS = 15
_RULE_BASED = (
    "The labels are rule-based: cut-offs on clay, porosity and saturation, not described rock."
)
_SHARED_PRIOR = (
    "A simulated facies is taken to be as likely beforehand as its source. That is an assumption, "
    "and its probability scales with it: set `priors` if you know more."
)


@dataclass(frozen=True, repr=False)
class TrainedFacies:
    """What `train_facies` returns, which describes it.

    `samples` are those that it learnt from. `parts` has every row of each well, by `well_names`;
    the first `training` are the training wells, and the rest are blind. Wells that share a stretch
    of log have the same entry in `groups`.
    """

    classifier: FaciesClassifier
    attributes: Sequence[str]
    samples: Samples
    parts: list[Samples]
    well_names: list[str]
    training: int
    groups: np.ndarray
    remarks: list[Remark]

    def __repr__(self) -> str:
        return f"Classifier of {listing(self.names)}, by {listing(list(self.attributes))}"

    @property
    def names(self) -> list[str]:
        return self.classifier.classes_.tolist()

    @property
    def inseparable(self) -> list[tuple[str, str, float]]:
        """Pairs of facies with their error, the worst first."""
        error, names = self.classifier.pair_error_, self.names
        pairs = [(names[i], names[j], error[i, j]) for i, j in combinations(range(len(names)), 2)]
        return sorted((pair for pair in pairs if pair[2] >= INSEPARABLE), key=lambda x: -x[2])

    @public
    def validate(self) -> FaciesValidation:
        """Scores each labelled well, or each block of a lone one, as if it had not been seen.

        Wells that share a stretch of log, as copies and sidetracks do, are left out together.
        """
        return validate(self.classifier, self.parts, self.well_names, self.training, self.groups)

    @public
    def classify(self, well: xr.Dataset) -> xr.Dataset:
        """The probability of each facies along a well, as `rpbayes.classify` gives it."""
        return _describe(self, well)


@public
def classify(
    well: xr.Dataset,
    *,
    training: xr.Dataset | Sequence[xr.Dataset],
    attributes: Sequence[str] = ATTRIBUTES,
    labels: Labels = "facies",
    classifier: FaciesClassifier | None = None,
    fluids: Mapping[str, Mapping[str, Any]] | None = None,
    calibration: Calibration | Stack | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """The probability of each facies along a well. Its own labels are never read.

    Parameters
    ----------
    well
        The well to classify.
    training
        The labelled wells.
    attributes
        vp, vs, density, p_impedance, s_impedance, vp_vs, or any other variable of the wells.
    labels
        The variable "facies" or "zone"; "cutoffs" for the rule-based `physics.lithotype`; or,
        for one training well, ``{name: [(top, base), ...]}`` in m.
    classifier
        Gives the settings. It is copied, and its `random_state` becomes `seed`.
    fluids
        Facies that no well met, such as
        ``{"gas sand": {"source": "brine sand", "fluid": "gas", "water_saturation": 0.2}}``.
        Unless priors are given, a source shares its proportion equally with those made from it.
    calibration
        Gives the minerals and fluids for `fluids`.
    seed
        Of every random draw.

    Returns
    -------
    xarray.Dataset
        `probability` along depth and `facies`; `most_likely`, a position along `facies`;
        `entropy` in bits; and `unfamiliar`, 1 where a sample is unlike every facies. All are NaN
        where an attribute is missing. `train_facies` tells how far to trust them.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> facies = rpbayes.classify(wells[1], training=wells[0], labels="cutoffs")
    >>> facies["probability"].dims
    ('depth', 'facies')
    """
    arguments = {name: value for name, value in locals().items() if name != "well"}
    return train_facies(**arguments).classify(well)


@public
def train_facies(
    training: xr.Dataset | Sequence[xr.Dataset],
    *,
    blind: xr.Dataset | Sequence[xr.Dataset] = (),
    attributes: Sequence[str] = ATTRIBUTES,
    labels: Labels | Sequence[Labels | None] = "facies",
    classes: Sequence[str] | None = None,
    classifier: FaciesClassifier | None = None,
    fluids: Mapping[str, FluidFacies | Mapping[str, Any]] | None = None,
    calibration: Calibration | Stack | None = None,
    seed: int = 0,
) -> TrainedFacies:
    """A facies classifier trained once, to classify many wells and to be scored on held-out ones.

    Parameters
    ----------
    training, attributes, classifier, fluids, calibration, seed
        As for `classify`.
    blind
        Labelled wells that are only scored.
    labels
        As for `classify`; or a list of those, one for each training well and then each blind one,
        with None for a well that has no labels.
    classes
        The facies to keep. Samples of any other count as unlabelled.

    Returns
    -------
    TrainedFacies
        `classifier` is the fitted `FaciesClassifier`, and ``classify(well)`` applies it.
        ``validate()`` returns the held-out scores, beside those of QDA, gradient boosting and the
        proportions alone: `scores` by method, the same for each of `wells`, the percentage of each
        facies that is `recognised`, the confusion matrix and reliability curves in `checks`, and
        warnings in `remarks`.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> trained = rpbayes.reservoir.train_facies(wells, labels="cutoffs")
    >>> scores = trained.validate().scores
    >>> bool(scores["rpbayes"]["log_loss"] < scores["proportions"]["log_loss"])
    True
    """
    from sklearn.base import clone

    from ._classifier import FaciesClassifier

    wells, others = ([x] if isinstance(x, xr.Dataset) else list(x) for x in (training, blind))
    cases = {k: FluidFacies.parse(case, at=f"fluids.{k}") for k, case in (fluids or {}).items()}
    model = clone(FaciesClassifier() if classifier is None else classifier)
    model.set_params(random_state=seed)
    parts = facies_samples(wells, others, attributes, labels, classes, cases, model.priors)
    own = parts[: len(wells)]
    made: list[Samples] = []
    said: list[Remark] = []
    if cases:
        if calibration is None:
            raise InputError("fluids need a calibration", remedy="Give `calibration`")
        made, said = simulate_fluids(calibration, wells, own, attributes, cases, seed)
    given = model.priors
    if cases and given is None:
        model.set_params(priors=_shared_priors(Samples.joined(own), cases))
        said.append(note("priors", _SHARED_PRIOR))
    for well, part in zip(wells, own, strict=True):
        if not part.usable.any():
            text = "has no labelled sample with every attribute, so trains nothing."
            said.append(warning("no_data", f"{well_name(well)} {text}", subject=well_name(well)))
    samples = Samples.joined([*own, *made])
    samples = samples.take(samples.usable)
    if model.markov and samples.depths is None:
        text = "A training well has no depths, so the Markov chain is not used."
        said.append(warning("no_data", text))
    # Held-out fits have no simulated facies, so they take the priors as they were given.
    fit(model, samples).set_params(priors=given)
    names = [well_name(well) for well in (*wells, *others)]
    groups = shared_log_groups([*wells, *others], list({*CURVES, *attributes}))
    trained = TrainedFacies(model, attributes, samples, parts, names, len(wells), groups, said)
    said += [note("classifier", text) for text in _notes(trained, labels)]
    if pairs := trained.inseparable:
        listed = "; ".join(f"{a} and {b} ({error:.0%})" for a, b, error in pairs[:_MOST_PAIRS])
        listed += f"; and {len(pairs) - _MOST_PAIRS} more" if pairs[_MOST_PAIRS:] else ""
        text = (
            f"These facies are not separable by {', '.join(attributes)} (share of held-out samples "
            f"taken for the other, where a coin gives 50%): {listed}."
        )
        said.append(warning("inseparable", text))
    return trained


def facies_samples(
    training: Sequence[xr.Dataset],
    blind: Sequence[xr.Dataset],
    attributes: Sequence[str],
    labels: Labels | Sequence[Labels | None],
    classes: Sequence[str] | None,
    fluids: Mapping[str, FluidFacies],
    priors: Any,
) -> list[Samples]:
    """The rows of every well. Finds the faults that need no training."""
    wells = [*training, *blind]
    if not training:
        raise InputError("There is no training well", remedy="Give at least one")
    if isinstance(labels, Mapping) and len(wells) > 1:
        cause = "Depth intervals can label only one training well"
        raise InputError(cause, remedy="Give each well zones, or a facies curve")
    each: list[Any] = list(labels) if isinstance(labels, list | tuple) else [labels] * len(wells)
    if len(each) != len(wells):
        cause = "labels do not match the wells"
        raise InputError(cause, remedy="Give one for each, or one for all")
    sources = list(zip(wells, each, strict=True))
    parts = [samples_of(x, attributes, own, classes, i) for i, (x, own) in enumerate(sources)]
    met = {str(name) for well, own in sources if own for name in np.unique(labels_of(well, own))}
    for name in sorted(set(classes or ()) - met):
        raise InputError(f"'{name}' in classes is no facies", remedy=suggest(name, met - {""}))
    for name in sorted({name for own in each if isinstance(own, Mapping) for name in own} - met):
        cause = f"No sample lies in the intervals of '{name}'"
        raise InputError(cause, remedy="Give measured depths in m")
    samples = Samples.joined(parts[: len(training)])
    check_training(samples, attributes, fluids)
    names = {*samples.labels[samples.usable].tolist(), *fluids}
    if len(names) > _MOST_FACIES:
        cause = f"There are {len(names)} different labels, too many to be facies"
        raise InputError(cause, remedy="Check which curve holds them")
    if isinstance(priors, Mapping):
        for name in sorted(set(priors) - names):
            raise InputError(f"'{name}' in priors is no facies", remedy=suggest(str(name), names))
        for name in sorted(names - set(priors)):
            raise InputError(f"'{name}' has no prior", remedy="Give one for every facies, or none")
    return parts


def _shared_priors(samples: Samples, fluids: Mapping[str, FluidFacies]) -> dict[str, float]:
    names, counts = np.unique(samples.labels[samples.usable], return_counts=True)
    sources = [case.source for case in fluids.values()]
    own = {str(k): count / (1 + sources.count(k)) for k, count in zip(names, counts, strict=True)}
    return own | {name: own[case.source] for name, case in fluids.items()}


def _notes(trained: TrainedFacies, labels: Any) -> Iterator[str]:
    model, sources = trained.classifier, labels if isinstance(labels, list | tuple) else [labels]
    yield (
        f"Every sample is taken to be one of {listing(trained.names)}. Another rock is given to "
        "the nearest of them."
    )
    yield f"The likelihood is raised to the power {model.tempering_:.2f}."
    if model.evidence_length_ is not None:
        yield (
            f"Cross-validation gave the Markov chain a weight of {model.chain_share_:.0%}, and "
            f"counts {model.evidence_length_:.1f} m of log as one observation."
        )
    if "cutoffs" in sources:
        yield _RULE_BASED
    if any(isinstance(each, Mapping) for each in sources):
        yield "Only the named intervals are scored, and they set the proportions."
    if trained.samples.simulated.any():
        yield "No label can test a simulated facies, so the scores leave them out."


def _describe(trained: TrainedFacies, well: xr.Dataset) -> xr.Dataset:
    samples, name = samples_of(well, trained.attributes, None), well_name(well)
    stated, complete = probabilities(trained.classifier, samples), samples.complete
    unfamiliar = np.full(complete.size, np.nan)
    unfamiliar[complete] = trained.classifier.unfamiliar(samples.values[complete])
    said = list(trained.remarks)
    if (share := np.nanmean(unfamiliar)) > 0.05:
        text = (
            f"{share:.0%} of the samples in {name} are unlike every training facies. They may be "
            "another rock, and their probabilities mean little."
        )
        said.append(warning("unfamiliar", text, subject=name))
    along = sample_dimension(well)
    codes = json.dumps(dict(enumerate(trained.names)))
    result = xr.Dataset(
        coords={along: well[along].variable, "facies": trained.names},
        attrs={"name": name, **remark_attributes(said)},
    )
    meaning = {"units": "v/v", "long_name": "Probability"}
    result["probability"] = ((along, "facies"), stated, meaning)
    best = np.where(complete, stated.argmax(axis=1), np.nan)
    meaning = {"units": "", "long_name": "Most likely facies", "labels": codes}
    result["most_likely"] = (along, best, meaning)
    meaning = {"units": "bit", "long_name": "Entropy of the facies probabilities"}
    result["entropy"] = (along, entr(stated).sum(axis=1) / np.log(2), meaning)
    meaning = {"units": "", "long_name": "1 if unlike every facies"}
    result["unfamiliar"] = (along, unfamiliar, meaning)
    return result
