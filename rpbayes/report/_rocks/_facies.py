"""Facies probabilities along depth, and how they fared on held-out samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import listing
from rpbayes.reservoir import FACIES_METHODS, INSEPARABLE, FaciesValidation, TrainedFacies

from .._blocks import Account, Block, Rank, Section, Table, notes_of, number, picture
from .._tables import Column, Rows, score_table


def _section(
    trained: TrainedFacies, validation: FaciesValidation, results: Sequence[xr.Dataset]
) -> Section:
    labelled = {str(x) for part in trained.parts for x in np.unique(part.labels[part.complete])}
    colors = plot.colors_of(sorted((labelled | set(trained.names)) - {""}))
    crosses = " Crosses are simulated." if trained.samples.simulated.any() else ""
    figure = plot.facies_training(trained, colors)[0]
    caption = f"The training samples, thinned.{crosses}"
    blocks: list[Block] = [picture(figure, caption), _training_table(trained)]
    if validation.scores:
        caption = (
            "Held-out samples. Left: counts, shaded by their share of the row. Right: honest "
            f"probabilities lie on the diagonal; bins of fewer than {plot.FEWEST_IN_BIN} are not "
            "drawn."
        )
        figure = plot.facies_checks(validation.checks)[0]
        blocks += [_held_out_table(validation.wells), picture(figure, caption)]
    for index, (result, part) in enumerate(zip(results, trained.parts, strict=True)):
        held_out = validation.probabilities.get(index) if index < trained.training else None
        figure = plot.facies(result, labels=part.labels, held_out=held_out, colors=colors)[0]
        caption = (
            f"{result.attrs['name']}. Entropy is 0 for certainty; at the right edge all facies are "
            "equally likely. Red ticks mark samples unlike every training facies."
        )
        blocks.append(picture(figure, caption))
    return Section("Facies", [*blocks, notes_of(trained)], 70)


def facies(
    trained: TrainedFacies, validation: FaciesValidation, results: Sequence[xr.Dataset]
) -> Account:
    paragraphs = []
    trust = ""
    if total := validation.scores:
        rivals = {
            "qda": "QDA",
            "boosting": "gradient boosting",
            "boosting_all_logs": "boosting on every log",
            "proportions": "the proportions alone",
        }
        losses = {title: total[method]["log_loss"] for method, title in rivals.items()}
        others = [f"{loss:.2f} for {title}" for title, loss in losses.items() if np.isfinite(loss)]
        own = total["rpbayes"]
        accuracy = (
            f"In held-out {'wells' if validation.whole else 'depth blocks'}, the most likely "
            f"facies is right at {own['accuracy']:.0f}% of the samples."
        )
        trust = (
            f"The log loss (lower is better) is {own['log_loss']:.2f}, against {listing(others)}."
        )
        if not validation.whole:
            trust += " Blocks of one well flatter the scores; expect worse in a new well."
        paragraphs.append([accuracy, trust])
    if pairs := [f"{one} from {other}" for one, other, _ in trained.inseparable]:
        more = [f"{len(pairs) - 4} more pairs"] if len(pairs) > 5 else pairs[4:]
        paragraphs.append([f"These attributes do not separate {listing([*pairs[:4], *more])}."])
    rank = Rank.PREDICTION - 1 if validation.scores else Rank.PREPARATION
    return Account.of(rank, paragraphs, [_section(trained, validation, results)], trust)


def _held_out_table(wells: Sequence[Mapping[str, Any]]) -> Table:
    rows: Rows = []
    for well in wells:
        for method, scores in well["scores"].items():
            rows.append(([well["well"], well["held_out"], FACIES_METHODS[method]], scores))
    columns = [
        Column("log_loss", "Log loss", 2),
        Column("accuracy", "Accuracy", 1, "%"),
        Column("confidence", "Stated confidence", 1, "%"),
    ]
    caption = (
        "Lower log loss is better. Stated confidence is the mean probability of the most likely "
        "facies, and should match the accuracy. QDA and gradient boosting are scikit-learn's, "
        "untuned but for a penalty with every log; a blank means that one could not be "
        "fitted."
    )
    strong = range(0, len(rows), len(FACIES_METHODS))
    return score_table(["Well", "Held out", "Method"], rows, columns, caption, strong)


def _training_table(trained: TrainedFacies) -> Table:
    rows = []
    for index, name in enumerate(trained.names):
        own = trained.samples.labels == name
        origin = "simulated" if trained.samples.simulated[own].any() else "logged"
        prior = number(100 * trained.classifier.priors_[index], 1, "%")
        error = trained.classifier.pair_error_[index]
        nearest = trained.names[error.argmax()] if error.any() else ""
        worst = number(100 * error.max(), 0, "%")
        rows.append([name, origin, str(own.sum()), prior, nearest, worst])
    caption = (
        "Pair error is how often a held-out sample of two equally likely facies is taken for the "
        f"other. A coin gives 50%; from {INSEPARABLE:.0%} the pair is called not separable."
    )
    return Table(["Facies", "Origin", "Samples", "Prior", "Most like", "Pair error"], rows, caption)
