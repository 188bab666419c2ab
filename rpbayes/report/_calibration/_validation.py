"""Blind scores and blind predictions."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import listing
from rpbayes.calibration import BASELINES, STACK, TASKS

from .._blocks import Block, Finding, Folded, Rank, Section, Table, number, picture
from .._opening import sentences

_PREDICTS = {
    "vs_given_vp": "Vs from a measured Vp",
    "vp": "Vp without a sonic",
    "vs": "Vs without a sonic",
    "density": "density",
}


def _titles(models: Mapping[str, str]) -> dict[str, str]:
    return {**BASELINES, STACK: "Stack of the models", **models}


def mean_scores(result: xr.Dataset) -> xr.Dataset:
    """The result's means over wells, under the names of the scores."""
    names = [name for name in map(str, result) if name.startswith("mean_")]
    return xr.Dataset({name.removeprefix("mean_"): result[name] for name in names})


def _headline(result: xr.Dataset) -> tuple[str, xr.Dataset, xr.DataArray, str]:
    """The best model, its mean scores, the plain predictors' errors, and what was left out."""
    best, mean = str(result["model"].values[0]), mean_scores(result)
    own = mean.sel(predictor=best).dropna("task", subset=["rms"])
    plain = mean["rms"].sel(predictor=[p for p in mean["predictor"].values if p in BASELINES])
    where = "wells" if result.attrs["leave_out"] == "wells" else "depth blocks"
    return best, own, plain, where


def in_words(result: xr.Dataset, models: Mapping[str, str]) -> str:
    titles, (best, own, plain, where) = _titles(models), _headline(result)
    tasks = [str(task) for task in own["task"].values]
    errors = listing([f"{float(own['rms'].sel(task=t)):.1f}% ({TASKS[t].title})" for t in tasks])
    text = (
        f"On {where} that it had not seen, {titles[best]} is off by {errors}, as RMS, and its 80% "
        f"intervals hold {float(own['coverage'].mean()):.0f}% of the measurements."
    )
    if len(models) > 1:
        text += f" That is the best of {len(models)} models."
    if plain.size:
        rival = plain.min("predictor")
        scores = listing([number(float(rival.sel(task=task)), 1, "%") for task in tasks])
        text += f" The best of the plain predictors fitted beside it scores {scores}."
    return text


def finding(result: xr.Dataset, models: Mapping[str, str]) -> Finding:
    """Each kind of prediction beside the best plain predictor, shear from a sonic first."""
    best, own, plain, where = _headline(result)
    tasks = [task for task in _PREDICTS if task in own["task"]]
    texts = []
    for task in tasks[:2]:
        text = f"{_PREDICTS[task]} to {float(own['rms'].sel(task=task)):.1f}%"
        if plain.size and np.isfinite(rival := float(plain.sel(task=task).min())):
            text += f" RMS, against {rival:.1f}% for the best plain predictor"
        texts.append(text)
    text = ". It predicts ".join(texts)
    held = [f"{float(own['coverage'].sel(task=t)):.0f}% of {_PREDICTS[t]}" for t in tasks]
    trust = f"In left-out {where}, P10-P90 should hold 80%, and holds {listing(held)}."
    if where != "wells":
        trust += " A new well will usually score worse than blocks of a known one."
    opening = f"In {where} that it had not seen, {_titles(models)[best]} predicts"
    return Finding(Rank.PREDICTION, sentences(f"{opening} {text}."), trust)


def _cells(scores: xr.Dataset) -> list[str]:
    formats = (("rms", 1, "%"), ("bias", 1, "%"), ("correlation", 2, ""), ("crps", 2, "%"))
    return [number(float(scores[key]), *form) for key, *form in (*formats, ("coverage", 0, "%"))]  # type: ignore[arg-type]


def section(result: xr.Dataset, models: Mapping[str, str]) -> Section:
    titles, best, mean = _titles(models), str(result["model"].values[0]), mean_scores(result)
    columns = ["RMS error", "Bias", "Correlation", "CRPS", "Inside P10-P90"]
    overall: list[list[str]] = []
    per_well, strong = [], []
    for task in result["task"].values:
        for name in result["predictor"].values:
            if np.isfinite(mean["rms"].sel(task=task, predictor=name)):
                strong += [len(overall)] * (name == best)
                overall.append(
                    [TASKS[task].title, titles[name], *_cells(mean.sel(task=task, predictor=name))]
                )
            for well in result["well"].values:
                if (one := result.sel(task=task, predictor=name, well=well))["count"] > 0:
                    per_well.append(
                        (name, [TASKS[task].title, titles[name], str(well), *_cells(one)])
                    )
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
    each = ["Prediction", "Predictor", "Well", *columns]
    blocks: list[Block] = [
        text,
        Table(["Prediction", "Predictor", *columns], overall, caption, strong),
    ]
    if len(models) > 1:
        rows = [
            [titles[n], number(100 * w, 0, "%")] for n, w in result["weight"].to_series().items()
        ]
        note = (
            "Best first by CRPS. The weights are fitted to these blind tests, so the stack's own "
            "score is a little optimistic."
        )
        blocks.append(Table(["Model", "Stacking weight"], rows, note, [0]))
    if result.sizes["well"] > 1:
        blocks.append(Table(each, [row for name, row in per_well if name == best]))
        blocks.append(
            Folded("Every predictor in every well", [Table(each, [row for _, row in per_well])])
        )
    caption = "Blind predictions of the best model, with 80% predictive intervals."
    for well in result["rms"].sel(predictor=best).dropna("well", how="all")["well"].values:
        if result["depth"][result["sample_well"] == well].notnull().any():
            blocks.append(picture(plot.validation(result, well=str(well))[0], caption))
    return Section("Blind test", blocks, 5)
