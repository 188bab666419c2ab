"""Facies probabilities along a well, from a classifier trained on labelled wells."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from scipy.special import entr

from rpbayes.calibration import Calibration, Stack, sample_dimension, well_name
from rpbayes.errors import InputError, suggest

from ._samples import (
    ATTRIBUTES,
    FluidFacies,
    Labels,
    Samples,
    check_training,
    joined,
    samples_of,
    simulate_fluids,
)

if TYPE_CHECKING:
    from ._classifier import FaciesClassifier

# Two facies are not separable if this share of their samples is taken for the other.
INSEPARABLE = 0.25
_MOST_FACIES = 40
_MOST_PAIRS = 15


@dataclass(frozen=True)
class Trained:
    classifier: FaciesClassifier
    samples: Samples
    notes: list[str]
    warnings: list[str]

    @property
    def names(self) -> list[str]:
        return self.classifier.classes_.tolist()

    @property
    def inseparable(self) -> list[tuple[str, str, float]]:
        """Pairs of facies with their error, the worst first."""
        error, names = self.classifier.pair_error_, self.names
        pairs = [(names[i], names[j], error[i, j]) for i, j in combinations(range(len(names)), 2)]
        return sorted((pair for pair in pairs if pair[2] >= INSEPARABLE), key=lambda x: -x[2])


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

    Returns
    -------
    xarray.Dataset
        `probability` along depth and `facies`; `most_likely`, a position along `facies`;
        `entropy` in bits; and `unfamiliar`, 1 where a sample is unlike every facies. All are NaN
        where an attribute is missing. Read the attributes `notes` and `warnings`.
    """
    wells = [training] if isinstance(training, xr.Dataset) else list(training)
    if not wells:
        raise InputError("There is no training well", remedy="Give at least one")
    if isinstance(labels, Mapping) and len(wells) > 1:
        cause = "Depth intervals can label only one training well"
        raise InputError(cause, remedy="Give each well zones, or a facies curve")
    cases = {k: FluidFacies.parse(case, at=f"fluids.{k}") for k, case in (fluids or {}).items()}
    target = samples_of(well, attributes, None)
    parts = [samples_of(each, attributes, labels, index=i) for i, each in enumerate(wells)]
    trained = train(wells, parts, attributes, classifier, cases, calibration, seed)
    if labels == "cutoffs":
        trained.notes.append(RULE_BASED)
    return describe(trained, well, target)


RULE_BASED = (
    "The labels are rule-based: cut-offs on clay, porosity and saturation, not described rock."
)


def check_facies(
    parts: Sequence[Samples],
    attributes: Sequence[str],
    fluids: Mapping[str, FluidFacies],
    priors: Any,
) -> None:
    samples = joined(parts)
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


def train(
    wells: Sequence[xr.Dataset],
    parts: Sequence[Samples],
    attributes: Sequence[str],
    classifier: FaciesClassifier | None,
    fluids: Mapping[str, FluidFacies],
    calibration: Calibration | Stack | None,
    seed: int,
) -> Trained:
    from sklearn.base import clone

    from ._classifier import FaciesClassifier

    model = clone(FaciesClassifier() if classifier is None else classifier)
    model.set_params(random_state=seed)
    check_facies(parts, attributes, fluids, model.priors)
    made: list[Samples] = []
    notes: list[str] = []
    warnings: list[str] = []
    if fluids:
        if calibration is None:
            raise InputError("fluids need a calibration", remedy="Give `calibration`")
        made, notes, warnings = simulate_fluids(calibration, wells, parts, attributes, fluids, seed)
        if model.priors is None:
            model.set_params(priors=_shared_priors(joined(parts), fluids))
            notes.append(
                "A simulated facies is taken to be as likely beforehand as its source. That is "
                "an assumption, and its probability scales with it: set `priors` if you know more."
            )
    warnings += [
        f"{well_name(well)} has no labelled sample with every attribute, so trains nothing."
        for well, part in zip(wells, parts, strict=True)
        if not part.usable.any()
    ]
    samples = joined([*parts, *made])
    samples = samples.take(samples.usable)
    if model.markov and samples.depths is None:
        warnings.append("A training well has no depths, so the Markov chain is not used.")
    trained = Trained(fit(model, samples), samples, notes, warnings)
    if pairs := trained.inseparable:
        listed = "; ".join(f"{a} and {b} ({error:.0%})" for a, b, error in pairs[:_MOST_PAIRS])
        listed += f"; and {len(pairs) - _MOST_PAIRS} more" if pairs[_MOST_PAIRS:] else ""
        warnings.append(
            f"These facies are not separable by {', '.join(attributes)} (share of held-out samples "
            f"taken for the other, where a coin gives 50%): {listed}."
        )
    return trained


def _shared_priors(samples: Samples, fluids: Mapping[str, FluidFacies]) -> dict[str, float]:
    names, counts = np.unique(samples.labels[samples.usable], return_counts=True)
    sources = [case.source for case in fluids.values()]
    own = {str(k): count / (1 + sources.count(k)) for k, count in zip(names, counts, strict=True)}
    return own | {name: own[case.source] for name, case in fluids.items()}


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


def describe(trained: Trained, well: xr.Dataset, samples: Samples) -> xr.Dataset:
    found, complete = probabilities(trained.classifier, samples), samples.complete
    unfamiliar = np.full(complete.size, np.nan)
    unfamiliar[complete] = trained.classifier.unfamiliar(samples.values[complete])
    warnings = list(trained.warnings)
    if (share := np.nanmean(unfamiliar)) > 0.05:
        warnings.append(
            f"{share:.0%} of the samples in {well_name(well)} are unlike every training facies. "
            "They may be another rock, and their probabilities mean little."
        )
    along = sample_dimension(well)
    codes = json.dumps(dict(enumerate(trained.names)))
    variables = {
        "probability": ((along, "facies"), found, {"units": "v/v", "long_name": "Probability"}),
        "most_likely": (
            along,
            np.where(complete, found.argmax(axis=1), np.nan),
            {"units": "", "long_name": "Most likely facies", "labels": codes},
        ),
        "entropy": (
            along,
            entr(found).sum(axis=1) / np.log(2),
            {"units": "bit", "long_name": "Entropy of the facies probabilities"},
        ),
        "unfamiliar": (along, unfamiliar, {"units": "", "long_name": "1 if unlike every facies"}),
    }
    remarks = {"notes": "\n".join(trained.notes), "warnings": "\n".join(warnings)}
    coordinates = {along: well[along].variable, "facies": trained.names}
    return xr.Dataset(variables, coordinates, {"name": well_name(well), **remarks})
