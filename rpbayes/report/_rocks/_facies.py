"""Facies probabilities along depth, and how they fared on held-out samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import listing, remarks
from rpbayes.reservoir import FACIES_METHODS, INSEPARABLE, FaciesValidation, TrainedFacies

from .._blocks import Block, Bullets, Section, Table, number, picture


def facies_section(
    trained: TrainedFacies, validation: FaciesValidation, results: Sequence[xr.Dataset]
) -> Section:
    labelled = {
        str(name) for part in trained.parts for name in np.unique(part.labels[part.complete])
    }
    colors = plot.colors_of(sorted((labelled | set(trained.names)) - {""}))
    crosses = " Crosses are simulated." if trained.samples.simulated.any() else ""
    figure = plot.facies_training(trained, colors)[0]
    blocks: list[Block] = [
        picture(figure, f"The training samples, thinned.{crosses}"),
        facies_table(trained),
    ]
    if validation.scores:
        caption = (
            "Held-out samples. Left: counts, shaded by their share of the row. Right: honest "
            f"probabilities lie on the diagonal; bins of fewer than {plot.FEWEST_IN_BIN} are not "
            "drawn."
        )
        figure = plot.facies_checks(validation.checks)[0]
        blocks += [score_table(validation.wells), picture(figure, caption)]
    for index, (result, part) in enumerate(zip(results, trained.parts, strict=True)):
        held_out = validation.probabilities.get(index) if index < trained.training else None
        figure = plot.facies(result, labels=part.labels, held_out=held_out, colors=colors)[0]
        caption = (
            f"{result.attrs['name']}. Entropy is 0 for certainty; at the right edge all facies are "
            "equally likely. Red ticks mark samples unlike every training facies."
        )
        blocks.append(picture(figure, caption))
    return Section("Facies", [*blocks, Bullets([str(x) for x in remarks(trained, "note")])], 70)


def facies_answer(trained: TrainedFacies, validation: FaciesValidation) -> list[Block]:
    answer: list[Block] = []
    if total := validation.scores:
        rivals = {
            "qda": "QDA",
            "boosting": "gradient boosting",
            "boosting_all_logs": "boosting on every log",
            "proportions": "the proportions alone",
        }
        losses = {title: total[method]["log_loss"] for method, title in rivals.items()}
        others = [f"{loss:.2f} for {title}" for title, loss in losses.items() if np.isfinite(loss)]
        caveat = " Blocks of one well flatter the scores; expect worse in a new well."
        answer.append(
            f"In held-out {'wells' if validation.whole else 'depth blocks'}, the most likely "
            f"facies is right at {total['rpbayes']['accuracy']:.0f}% of the samples. The log loss "
            f"(lower is better) is {total['rpbayes']['log_loss']:.2f}, against {listing(others)}."
            + ("" if validation.whole else caveat)
        )
    if pairs := [f"{one} from {other}" for one, other, _ in trained.inseparable]:
        more = [f"{len(pairs) - 4} more pairs"] if len(pairs) > 5 else pairs[4:]
        answer.append(f"These attributes do not separate {listing([*pairs[:4], *more])}.")
    return answer


def score_table(wells: Sequence[Mapping[str, Any]]) -> Table:
    rows = [
        [
            *(well["well"], well["held_out"], FACIES_METHODS[method], number(score["log_loss"], 2)),
            *(number(score[key], 1, "%") for key in ("accuracy", "confidence")),
        ]
        for well in wells
        for method, score in well["scores"].items()
    ]
    columns = ["Well", "Held out", "Method", "Log loss", "Accuracy", "Stated confidence"]
    caption = (
        "Lower log loss is better. Stated confidence is the mean probability of the most likely "
        "facies, and should match the accuracy. QDA and gradient boosting are scikit-learn's, "
        "untuned but for a penalty with every log; a blank means that one could not be "
        "fitted."
    )
    return Table(columns, rows, caption, range(0, len(rows), len(FACIES_METHODS)))


def facies_table(trained: TrainedFacies) -> Table:
    model, samples, rows = trained.classifier, trained.samples, []
    for index, name in enumerate(trained.names):
        own, error = samples.labels == name, model.pair_error_[index]
        rows.append(
            [
                *(name, "simulated" if samples.simulated[own].any() else "logged", str(own.sum())),
                number(100 * model.priors_[index], 1, "%"),
                trained.names[error.argmax()] if error.any() else "",
                number(100 * error.max(), 0, "%"),
            ]
        )
    caption = (
        "Pair error is how often a held-out sample of two equally likely facies is taken for the "
        f"other. A coin gives 50%; from {INSEPARABLE:.0%} the pair is called not separable."
    )
    return Table(["Facies", "Origin", "Samples", "Prior", "Most like", "Pair error"], rows, caption)
