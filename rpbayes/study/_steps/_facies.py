"""[facies]: facies probabilities along each well, scored on samples that were held out."""

from __future__ import annotations

from collections import Counter
from typing import Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, PositiveFloat, model_validator

from rpbayes._core import Settings, listing
from rpbayes.calibration import well_name
from rpbayes.errors import InputError, suggest
from rpbayes.io import write_logs
from rpbayes.report import Block, Bullets, Section
from rpbayes.report import facies as show
from rpbayes.reservoir import (
    ATTRIBUTES,
    RULE_BASED,
    FluidFacies,
    HeldOutFacies,
    Labels,
    Samples,
    Trained,
    check_facies,
    describe,
    diagnose,
    facies_scores,
    hold_out,
    labels_of,
    pooled,
    samples_of,
    train,
)

from .._logs import log_file
from .._step import Context, Outcome, Step, register
from ._petrophysics import position

_OVERCONFIDENT = 10  # Points of stated confidence above the accuracy.
_USEFUL = 0.95  # Of the log loss of the proportions alone.


class Interval(Settings):
    name: str = Field(min_length=1)
    top: float
    base: float
    well: str | None = None


class FaciesSettings(Settings):
    attributes: tuple[str, ...] = Field(ATTRIBUTES, min_length=1)
    labels: Literal["facies", "zone", "cutoffs"] | None = None
    intervals: tuple[Interval, ...] = ()
    classes: tuple[str, ...] | None = Field(None, min_length=1)
    fluids: dict[str, FluidFacies] = Field(default_factory=dict)
    likelihood: Literal["gaussian", "kde"] = "gaussian"
    markov: bool = False
    priors: dict[str, PositiveFloat] | None = None
    shift: float | None = Field(None, ge=0, le=5)
    outliers: float | None = Field(None, ge=0, le=0.5)
    tempering: float | None = Field(None, ge=0.01, le=1)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.labels and self.intervals:
            raise ValueError("Give `labels` or `intervals`, not both")
        return self


def _labels(wells: list[xr.Dataset], settings: FaciesSettings) -> list[Labels | None]:
    if not settings.intervals:
        return [settings.labels or "facies"] * len(wells)
    found: list[dict[str, list[tuple[float, float]]]] = [{} for _ in wells]
    for each in settings.intervals:
        if each.well is None and len(wells) > 1:
            cause = f"The interval of '{each.name}' does not say which well it is in"
            raise InputError(cause, remedy="Give it `well`")
        index = 0 if each.well is None else position(wells, each.well)
        found[index].setdefault(each.name, []).append((each.top, each.base))
    return [own or None for own in found]


def check(context: Context, settings: FaciesSettings) -> list[Samples]:
    """Gives the samples of every well, the training wells first."""
    wells = [*context.wells, *context.targets]
    if not context.wells:
        raise InputError("No well is left to train on", remedy="Remove a calibrate = false")
    if settings.fluids and context.study.calibrate is None:
        raise InputError("`fluids` builds on [calibrate]", remedy="Add a [calibrate] table")
    sources = list(zip(wells, _labels(wells, settings), strict=True))
    parts = [
        samples_of(well, settings.attributes, labels, settings.classes, index)
        for index, (well, labels) in enumerate(sources)
    ]
    met = {str(name) for well, own in sources if own for name in np.unique(labels_of(well, own))}
    for name in sorted(set(settings.classes or ()) - met):
        raise InputError(f"'{name}' in classes is no facies", remedy=suggest(name, met - {""}))
    for name in sorted({each.name for each in settings.intervals} - met):
        cause = f"No sample lies in the intervals of '{name}'"
        raise InputError(cause, remedy="Give measured depths in m")
    training = parts[: len(context.wells)]
    check_facies(training, settings.attributes, settings.fluids, settings.priors)
    return parts


def run(context: Context, settings: FaciesSettings) -> Outcome:
    from rpbayes.reservoir import FaciesClassifier

    wells, count = [*context.wells, *context.targets], len(context.wells)
    parts, seed = check(context, settings), context.seed
    options = settings.model_dump(include=set(FaciesClassifier().get_params()), exclude_none=True)
    model = FaciesClassifier(**options, random_state=seed)
    calibration = context.best if settings.fluids else None
    trained = train(
        context.wells, parts[:count], settings.attributes, model, settings.fluids, calibration, seed
    )
    trained.notes.extend(_notes(settings, trained))
    names, held = hold_out(model, parts[:count], parts[count:], seed)
    labelled = {str(name) for part in parts for name in np.unique(part.labels[part.complete])}
    colors = show.colors_of(sorted((labelled | set(trained.names)) - {""}))
    fitted = trained.classifier
    outcome = Outcome()
    outcome.summary = {
        "attributes": settings.attributes,
        "priors": dict(zip(trained.names, fitted.priors_, strict=True)),
        "simulated": list(settings.fluids),
        "tempering": fitted.tempering_,
        "chain_share": fitted.chain_share_,
        "evidence_length": fitted.evidence_length_,
        "inseparable": [{"facies": pair, "error": 100 * x} for *pair, x in trained.inseparable],
        "files": [],
    }
    blocks: list[Block] = [
        show.crossplots(trained, settings.attributes, colors),
        show.facies_table(trained),
        *_score(wells, parts[:count], names, held, outcome),
    ]
    for index, (well, part) in enumerate(zip(wells, parts, strict=True)):
        result = describe(trained, well, part)
        # [calibrate] reports its own faults.
        remarks = result.attrs["warnings"].splitlines()
        outcome.warnings += [each for each in remarks if ": Calibration:" not in each]
        file = log_file(result, "facies", index + 1, ".csv" if part.depths is None else ".las")
        write_logs(_flat(result), context.folder / file)
        outcome.summary["files"].append(file)
        blind = np.full((len(part.values), len(names)), np.nan)
        for each in (each for each in held if each.well == index):
            blind[each.rows] = each.predicted["rpbayes"]
        shown = (names, blind) if index < count and np.isfinite(blind).any() else None
        blocks.append(show.tracks(result, part, shown, colors))
    outcome.sections.append(Section("Facies", [*blocks, Bullets(trained.notes)], 70))
    if pairs := [f"{one} from {other}" for one, other, _ in trained.inseparable]:
        more = [f"{len(pairs) - 4} more pairs"] if len(pairs) > 5 else pairs[4:]
        outcome.answer.append(f"These attributes do not separate {listing([*pairs[:4], *more])}.")
    return outcome


def _notes(settings: FaciesSettings, trained: Trained) -> list[str]:
    model = trained.classifier
    notes = [
        f"Every sample is taken to be one of {listing(trained.names)}. Another rock is given to "
        "the nearest of them.",
        f"The likelihood is raised to the power {model.tempering_:.2f}.",
    ]
    if model.evidence_length_ is not None:
        notes.append(
            f"Cross-validation gave the Markov chain a weight of {model.chain_share_:.0%}, and "
            f"counts {model.evidence_length_:.1f} m of log as one observation."
        )
    if settings.labels == "cutoffs":
        notes.append(RULE_BASED)
    if settings.intervals:
        notes.append("Only the named intervals are scored, and they set the proportions.")
    if settings.fluids:
        notes.append("No label can test a simulated facies, so the scores leave them out.")
    return notes


def _flat(result: xr.Dataset) -> xr.Dataset:
    """A curve for each facies, numbered as `most_likely` numbers them."""
    logs = result.drop_dims("facies")
    names = result["facies"].values
    for code, name in enumerate(names):
        curve = result["probability"].isel(facies=code, drop=True)
        logs[f"p{code}_{name}"] = curve.assign_attrs(long_name=f"Probability of {name}")
    key = "MOST_LIKELY is " + ", ".join(f"{code} for {name}" for code, name in enumerate(names))
    remarks = filter(None, (key, result.attrs["notes"], result.attrs["warnings"]))
    return logs.assign_attrs(notes="\n".join(remarks))


def _score(
    wells: list[xr.Dataset],
    training: list[Samples],
    names: list[str],
    held: list[HeldOutFacies],
    outcome: Outcome,
) -> list[Block]:
    alone = sum(part.usable.any() for part in training) == 1
    rows: list[dict[str, Any]] = []
    for index in sorted({each.well for each in held}):
        own, name = [each for each in held if each.well == index], well_name(wells[index])
        absent = Counter(names[code] for each in own for code in each.truth[~each.known])
        scores = facies_scores(own)
        rows.append(
            {
                "well": name,
                "held_out": "depth blocks" if alone and index < len(training) else "whole well",
                "count": sum(int(each.known.sum()) for each in own),
                "absent_from_training": dict(absent),
                "scores": scores,
            }
        )
        outcome.warnings += [
            f"'{facies}' in {name} was absent from the training data that it was scored with. Its "
            f"{size} samples could not be classed correctly, and are left out of the scores."
            for facies, size in absent.items()
        ]
        ours = scores["rpbayes"]
        if ours["log_loss"] >= _USEFUL * scores["proportions"]["log_loss"]:
            outcome.warnings.append(
                f"In {name}, held out, the facies probabilities score little or no better than "
                "the proportions alone. Do not rely on them."
            )
        if ours["confidence"] > ours["accuracy"] + _OVERCONFIDENT:
            outcome.warnings.append(
                f"In {name}, held out, the most likely facies is given {ours['confidence']:.0f}% "
                f"on average but is right at {ours['accuracy']:.0f}% of the samples."
            )
    outcome.summary["held_out"] = rows
    if not any(row["count"] for row in rows):
        outcome.answer.append("The labels are too few to test the facies probabilities on.")
        return []
    whole = [each for each in held if not alone or each.well >= len(training)]
    whole = whole if any(each.known.any() for each in whole) else []
    total = outcome.summary["scores"] = facies_scores(whole or held)
    others = [
        f"{total[key]['log_loss']:.2f} for {title}"
        for key, title in (
            ("qda", "QDA"),
            ("boosting", "gradient boosting"),
            ("proportions", "the proportions alone"),
        )
        if np.isfinite(total[key]["log_loss"])
    ]
    outcome.answer.append(
        f"In held-out {'wells' if whole else 'depth blocks'}, the most likely facies is right at "
        f"{total['rpbayes']['accuracy']:.0f}% of the samples. The log loss (lower is better) is "
        f"{total['rpbayes']['log_loss']:.2f}, against {listing(others)}."
        + ("" if whole else " Blocks of one well flatter the scores; expect worse in a new well.")
    )
    found = outcome.datasets["facies_validation"] = diagnose(names, whole or held)
    truth, stated = pooled(whole or held, "rpbayes")
    hits = stated.argmax(axis=1) == truth
    recall = {names[code]: 100 * hits[truth == code].mean() for code in np.unique(truth)}
    outcome.summary["recognised"] = recall
    if missed := [f"{name} ({share:.0f}%)" for name, share in recall.items() if share < 50]:
        outcome.warnings.append(
            "Held out, these facies are the most likely one at under half of their own samples: "
            f"{listing(missed)}. Use their probabilities, not the most likely facies."
        )
    return [show.score_table(rows), show.checks(found)]


register(Step("facies", FaciesSettings, run, 70, check))
