"""Blind scores and blind predictions."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import listing
from rpbayes.calibration import BASELINES, STACK, TASKS

from .._blocks import Account, Block, Finding, Folded, Rank, Section, number, picture
from .._tables import BIAS, CORRELATION, COVERAGE, RMS, Column, Rows, score_table
from ._ranking import WEIGHT

_COLUMNS = [RMS, BIAS, CORRELATION, Column("crps", "CRPS", 2, "%"), COVERAGE]
_PREDICTS = {
    "vs_given_vp": "Vs from a measured Vp",
    "vp": "Vp without a sonic",
    "vs": "Vs without a sonic",
    "density": "density",
}


def mean_scores(result: xr.Dataset) -> xr.Dataset:
    """The result's means over wells, under the names of the scores."""
    names = [name for name in map(str, result) if name.startswith("mean_")]
    return xr.Dataset({name.removeprefix("mean_"): result[name] for name in names})


def blind_test(result: xr.Dataset, models: Mapping[str, str]) -> Account:
    """`models` has the title of each by its name."""
    titles = {**BASELINES, STACK: "Stack of the models", **models}
    best = str(result["model"].values[0])
    mean = mean_scores(result)
    own = mean.sel(predictor=best).to_dataframe().dropna(subset="rms")
    plain = mean["rms"].sel(predictor=[p for p in mean["predictor"].values if p in BASELINES])
    rival = plain.min("predictor").to_series() if plain.size else None
    where = "wells" if result.attrs["leave_out"] == "wells" else "depth blocks"

    errors = listing([f"{rms:.1f}% ({TASKS[task].title})" for task, rms in own["rms"].items()])
    text = (
        f"On {where} that it had not seen, {titles[best]} is off by {errors}, as RMS, and its 80% "
        f"intervals hold {own['coverage_percent'].mean():.0f}% of the measurements."
    )
    if len(models) > 1:
        text += f" That is the best of {len(models)} models."
    if rival is not None:
        scores = listing([number(rival[task], 1, "%") for task in own.index])
        text += f" The best of the plain predictors fitted beside it scores {scores}."

    # Each kind of prediction beside the best plain predictor, shear from a sonic first.
    tasks = [task for task in _PREDICTS if task in own.index]
    sentences = []
    subjects = (f"In {where} that it had not seen, {titles[best]}", "It")
    for subject, task in zip(subjects, tasks, strict=False):
        sentence = f"{subject} predicts {_PREDICTS[task]} to {own['rms'][task]:.1f}%"
        if rival is not None and np.isfinite(rival[task]):
            sentence += f" RMS, against {rival[task]:.1f}% for the best plain predictor"
        sentences.append(f"{sentence}.")
    held = [f"{own['coverage_percent'][task]:.0f}% of {_PREDICTS[task]}" for task in tasks]
    trust = f"In left-out {where}, P10-P90 should hold 80%, and holds {listing(held)}."
    if where != "wells":
        trust += " A new well will usually score worse than blocks of a known one."

    tracks = []
    caption = "Blind predictions of the best model, with 80% predictive intervals."
    for well in result["rms"].sel(predictor=best).dropna("well", how="all")["well"].values:
        if result["depth"][result["sample_well"] == well].notnull().any():
            tracks.append(picture(plot.validation(result, well=str(well))[0], caption))
    section = Section("Blind test", [*_tables(result, titles, best), *tracks], 5)
    finding = Finding(Rank.PREDICTION, sentences, trust, next(iter(tracks), None))
    return Account([text], [section], [finding])


def _rows(scores: xr.Dataset, titles: Mapping[str, str]) -> Rows:
    """One for each task, predictor and any well that has a score."""
    order = [name for name in ("task", "predictor", "well") if name in scores["rms"].dims]
    frame = scores[[column.key for column in _COLUMNS]].to_dataframe(order).dropna(subset="rms")
    return [
        ([TASKS[task].title, titles[predictor], *map(str, well)], row)
        for (task, predictor, *well), row in frame.iterrows()
    ]


def _tables(result: xr.Dataset, titles: Mapping[str, str], best: str) -> list[Block]:
    if result.attrs["leave_out"] == "wells":
        text = "Each well is left out in turn, and predicted from a calibration on the others."
    else:
        text = (
            f"Each of {result.attrs['folds']} depth blocks is left out in turn, and predicted from "
            "the rest. This tests filling gaps; an unseen well will usually score worse."
        )
    caption = (
        "Means over wells. CRPS scores the whole distribution, and lower is better. The plain "
        "predictors get every log that the well has, and depth. They give no interval."
    )
    heads = ["Prediction", "Predictor"]
    means = _rows(mean_scores(result), titles)
    strong = [index for index, (_, row) in enumerate(means) if row.name[1] == best]
    blocks: list[Block] = [text, score_table(heads, means, _COLUMNS, caption, strong)]
    if result.sizes["model"] > 1:
        rows: Rows = [([titles[name]], result.sel(model=name)) for name in result["model"].values]
        caption = (
            "Best first by CRPS. The weights are fitted to these blind tests, so the stack's own "
            "score is a little optimistic."
        )
        blocks.append(score_table(["Model"], rows, [WEIGHT], caption, [0]))
    if result.sizes["well"] > 1:
        heads = [*heads, "Well"]
        blocks.append(score_table(heads, _rows(result.sel(predictor=[best]), titles), _COLUMNS))
        everything = score_table(heads, _rows(result, titles), _COLUMNS)
        blocks.append(Folded("Every predictor in every well", [everything]))
    return blocks
