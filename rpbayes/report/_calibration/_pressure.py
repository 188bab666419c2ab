"""Velocity against pressure on laboratory plugs, in words and tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rpbayes import plot
from rpbayes._core import listing
from rpbayes.calibration import PressureFit
from rpbayes.plot import NAMES

from .._blocks import Account, Block, Bullets, Finding, Rank, Section, Table, number, picture
from .._tables import Column, Rows, score_table
from . import _constants, _diagnostics, _inputs

type Scores = Mapping[str, Mapping[str, Mapping[str, Any]]]
"""By curve, then "level" or "change", then score."""

_METHOD = (
    "Each plug is one well of the calibration: it has an offset of its own, drawn from a "
    "distribution that all plugs share, and an unseen plug draws a new one.",
    "An unseen plug also draws its own slope against the logarithm of pressure, as widely as the "
    "calibration plugs depart from the model. The saved calibrations do not include this slope.",
    "Hysteresis, anisotropy and the difference between laboratory and log frequencies are not "
    "modelled.",
)
_WIDENED = (
    "Each interval is the posterior's, or the jackknife's over groups of plugs where that is "
    "wider. It is for the average plug, and holds only as far as the model does."
)
_PARTS = {
    "change": "Change: the ratio of a plug's velocities at its highest and lowest pressures.",
    "level": "Level: a plug's mean velocity over its pressures.",
}


def _figures(scores: Scores, part: str, metric: str, decimals: int = 1) -> str:
    figures = {NAMES[curve]: number(each[part][metric], decimals) for curve, each in scores.items()}
    return listing([f"{figure}% for {curve}" for curve, figure in figures.items()])


def _in_words(title: str, scores: Scores, baseline: Scores, part: str, others: bool) -> list[str]:
    """How one model did on the level, or on the change with pressure."""
    rise = "rise in velocity from its lowest to its highest pressure"
    what = "velocity level" if part == "level" else rise
    own = (
        f"For an unseen plug's {what}, {title} {'does best, with' if others else 'has'} an RMS "
        f"error of {_figures(scores, part, 'rms')}; its 80% intervals hold "
        f"{_figures(scores, part, 'coverage_percent', 0)}."
    )
    plain = f"The plain average of the other plugs misses by {_figures(baseline, part, 'rms')}"
    beaten = [NAMES[c] for c in scores if scores[c][part]["rms"] > baseline[c][part]["rms"]]
    if beaten:
        plain += f", so for {listing(beaten)} the model adds nothing to it"
    return [own, f"{plain}."]


def _verdict(title: str, scores: Scores) -> str:
    """Whether a model's rise with pressure has the right size and shape."""
    changes = {NAMES[curve]: each["change"] for curve, each in scores.items()}
    sizes, shapes = [], []
    for curve, change in changes.items():
        if change["wrong_size"]:
            rise = f"{curve} rises by {change['predicted']:.1f}% on average"
            sizes.append(f"{rise}, not the measured {change['measured']:.1f}%")
        if change["wrong_shape"]:
            early = f"{change['predicted_early']:.0f}% of the rise in {curve}"
            shapes.append(f"{early}, not the measured {change['measured_early']:.0f}%")
    middle = next(iter(changes.values()))["middle_pressure"]
    faults = [f"the wrong sensitivity to pressure: {'; '.join(sizes)}"] if sizes else []
    if shapes:
        made = ", and ".join(shapes)
        faults.append(f"the wrong pressure shape: by about {middle:.3g} MPa it has made {made}")
    if faults:
        return f"{title} has {'. It also has '.join(faults)}."
    if np.isnan(middle):
        return (
            f"{title} shows no clear fault in the size of its average rise. Too few plugs have "
            "three pressures to test its shape."
        )
    return f"{title} shows no clear fault in the size or the shape of its average rise."


def _table(scores: Mapping[str, Scores], part: str, best: str) -> Table:
    metrics = {"rms": ("RMS", 1), "bias": ("bias", 1), "coverage_percent": ("in P10-P90", 0)}
    columns = [
        Column(f"{curve}_{metric}", f"{NAMES[curve]} {label}", decimals, "%")
        for curve in scores[best]
        for metric, (label, decimals) in metrics.items()
    ]
    rows: Rows = [
        ([title], {f"{curve}_{x}": each[curve][part][x] for curve in scores[best] for x in metrics})
        for title, each in scores.items()
    ]
    caption = f"{_PARTS[part]} Bold is the model with the best continuous ranked probability score."
    return score_table(["Model"], rows, columns, caption, [list(scores).index(best)])


def pressure_series(result: PressureFit, notes: Sequence[str]) -> Account:
    fits = result.calibrations
    pressure = result.held_out["pressure"].values
    plugs, folds = (len(set(result.held_out[key].values)) for key in ("plug", "fold"))
    trust = (
        f"{plugs} plugs, measured between {pressure.min():.3g} and {pressure.max():.3g} MPa, were "
        f"held out whole in {folds} groups."
    )
    findings = []
    for part in _PARTS:
        best = result.best[part]
        scores = result.scores[best]
        sentences = _in_words(fits[best].title, scores, result.plain_average, part, len(fits) > 1)
        findings.append(Finding(Rank.PREDICTION, sentences, trust))
    blocks: list[Block] = [trust, *(finding.text for finding in findings)]
    blocks += [_verdict(fits[name].title, each) for name, each in result.scores.items()]
    for name, summary in result.constants.items():
        if "crack_closure" in summary.index:
            row = summary.loc["crack_closure"]
            blocks.append(
                f"In {fits[name].title} the crack-closure coefficient is {number(row['median'])} "
                f"per MPa (P10 to P90: {_constants.interval(row)}): half of the open cracks close "
                f"with every {number(np.log(2) / row['median'])} MPa."
            )
    leader = result.best["change"]
    if not result.constants[leader].empty:
        caption = f"Constants of {fits[leader].title}. {_WIDENED}"
        blocks.append(replace(_constants.table(result.constants[leader]), caption=caption))
    return Account(blocks, _sections(result, notes), findings[::-1])


def _sections(result: PressureFit, notes: Sequence[str]) -> list[Section]:
    titles = {name: each.title for name, each in result.calibrations.items()}
    best = result.calibrations[result.best["change"]]
    curves = list(result.plain_average)
    shown = result.held_out.sel(model=result.best["change"])
    captions = (
        "Plugs spread over the range of porosity, each predicted without its own velocities.",
        "The same plugs, as the rise from each one's lowest pressure.",
    )
    plugs = [
        picture(plot.plugs_against_pressure(shown, curves, change=change)[0], caption)
        for change, caption in zip((False, True), captions, strict=True)
    ]
    rows = {titles[name]: each for name, each in result.scores.items()}
    rows["Plain average of the other plugs"] = result.plain_average
    tables = [_table(rows, part, titles[result.best[part]]) for part in _PARTS]
    misfits = picture(
        plot.misfit_against_pressure(result.held_out, curves, titles)[0],
        "Misfit of held-out plugs once each plug's level is taken out: the median and the middle "
        "half. A model with the right pressure dependence lies flat on zero. A tilt is the wrong "
        "sensitivity, and a bow the wrong shape.",
    )
    assumptions = _inputs.assumptions_section(best)
    parts = [
        Section(f"Velocity against pressure, by {best.title}", plugs, 11),
        Section("The models on held-out plugs", [*tables, misfits], 12),
        _diagnostics.section(result.calibrations, best),
        replace(assumptions, blocks=[Bullets([*notes, *_METHOD]), *assumptions.blocks]),
    ]
    if len(titles) > 1:
        summaries = {titles[name]: each for name, each in result.constants.items()}
        table = _constants.side_by_side(summaries, _WIDENED)
        parts.append(Section("Constants of every model", [table], 13))
    return parts
