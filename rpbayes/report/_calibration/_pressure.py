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

from .._blocks import Block, Bullets, Section, Table, number, picture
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
    return listing(
        [
            f"{number(each[part][metric], decimals)}% for {NAMES[curve]}"
            for curve, each in scores.items()
        ]
    )


def in_words(title: str, scores: Scores, baseline: Scores, part: str, others: bool) -> str:
    """How one model did on the level, or on the change with pressure."""
    what = {
        "level": "velocity level",
        "change": "rise in velocity from its lowest to its highest pressure",
    }[part]
    beaten = [
        NAMES[curve]
        for curve in scores
        if scores[curve][part]["rms"] > baseline[curve][part]["rms"]
    ]
    text = (
        f"For an unseen plug's {what}, {title} {'does best, with' if others else 'has'} an RMS "
        f"error of {_figures(scores, part, 'rms')}; its 80% intervals hold "
        f"{_figures(scores, part, 'coverage', 0)}. The plain average of the other plugs misses by "
        f"{_figures(baseline, part, 'rms')}"
    )
    return text + (f", so for {listing(beaten)} the model adds nothing to it." if beaten else ".")


def verdict(title: str, scores: Scores) -> str:
    """Whether a model's rise with pressure has the right size and shape."""
    sizes = [
        f"{NAMES[curve]} rises by {change['predicted']:.1f}% on average, not the measured "
        f"{change['measured']:.1f}%"
        for curve, each in scores.items()
        if (change := each["change"])["wrong_size"]
    ]
    shapes = [
        f"{change['predicted_early']:.0f}% of the rise in {NAMES[curve]}, not the measured "
        f"{change['measured_early']:.0f}%"
        for curve, each in scores.items()
        if (change := each["change"])["wrong_shape"]
    ]
    middle = next(iter(scores.values()))["change"]["middle_pressure"]
    faults = [f"the wrong sensitivity to pressure: {'; '.join(sizes)}"] * bool(sizes)
    faults += [
        f"the wrong pressure shape: by about {middle:.3g} MPa it has made {', and '.join(shapes)}"
    ] * bool(shapes)
    if faults:
        return f"{title} has {'. It also has '.join(faults)}."
    if np.isnan(middle):
        return (
            f"{title} shows no clear fault in the size of its average rise. Too few plugs have "
            "three pressures to test its shape."
        )
    return f"{title} shows no clear fault in the size or the shape of its average rise."


def score_table(scores: Mapping[str, Scores], part: str, best: str, caption: str) -> Table:
    curves = list(scores[best])
    metrics = {"rms": ("RMS", 1), "bias": ("bias", 1), "coverage": ("in P10-P90", 0)}
    rows = [
        [title]
        + [
            number(each[curve][part][metric], decimals, "%")
            for curve in curves
            for metric, (_, decimals) in metrics.items()
        ]
        for title, each in scores.items()
    ]
    columns = [f"{NAMES[curve]} {label}" for curve in curves for label, _ in metrics.values()]
    return Table(["Model", *columns], rows, caption, [list(scores).index(best)])


def answer(found: PressureFit) -> list[Block]:
    fits, pressure = found.calibrations, found.held_out["pressure"].values
    plugs, folds = (len(set(found.held_out[key].values)) for key in ("plug", "fold"))
    blocks: list[Block] = [
        f"{plugs} plugs, measured between {pressure.min():.3g} and {pressure.max():.3g} MPa, were "
        f"held out whole in {folds} groups."
    ]
    for part in _PARTS:
        title, scores = fits[found.best[part]].title, found.scores[found.best[part]]
        blocks.append(in_words(title, scores, found.plain_average, part, len(fits) > 1))
    blocks += [verdict(fits[name].title, each) for name, each in found.scores.items()]
    for name, summary in found.constants.items():
        if "crack_closure" in summary.index:
            row = summary.loc["crack_closure"]
            blocks.append(
                f"In {fits[name].title} the crack-closure coefficient is {number(row['median'])} "
                f"per MPa (P10 to P90: {_constants.interval(row)}): half of the open cracks close "
                f"with every {number(np.log(2) / row['median'])} MPa."
            )
    if not (summary := found.constants[leader := found.best["change"]]).empty:
        caption = f"Constants of {fits[leader].title}. {_WIDENED}"
        blocks.append(replace(_constants.table(summary), caption=caption))
    return blocks


def sections(found: PressureFit, notes: Sequence[str]) -> list[Section]:
    titles = {name: each.title for name, each in found.calibrations.items()}
    best, curves = found.calibrations[found.best["change"]], list(found.plain_average)
    shown = found.held_out.sel(model=found.best["change"])
    captions = (
        "Plugs spread over the range of porosity, each predicted without its own velocities.",
        "The same plugs, as the rise from each one's lowest pressure.",
    )
    plugs = [
        picture(plot.plugs_against_pressure(shown, curves, change=change)[0], caption)
        for change, caption in zip((False, True), captions, strict=True)
    ]
    rows = {titles[name]: each for name, each in found.scores.items()}
    rows["Plain average of the other plugs"] = found.plain_average
    rule = " Bold is the model with the best continuous ranked probability score."
    tables = [score_table(rows, p, titles[found.best[p]], x + rule) for p, x in _PARTS.items()]
    misfits = picture(
        plot.misfit_against_pressure(found.held_out, curves, titles)[0],
        "Misfit of held-out plugs once each plug's level is taken out: the median and the middle "
        "half. A model with the right pressure dependence lies flat on zero. A tilt is the wrong "
        "sensitivity, and a bow the wrong shape.",
    )
    assumptions = _inputs.assumptions_section(best)
    parts = [
        Section(f"Velocity against pressure, by {best.title}", plugs, 11),
        Section("The models on held-out plugs", [*tables, misfits], 12),
        _diagnostics.section(found.calibrations, best),
        replace(assumptions, blocks=[Bullets([*notes, *_METHOD]), *assumptions.blocks]),
    ]
    if len(titles) > 1:
        table = _constants.side_by_side(
            {titles[n]: x for n, x in found.constants.items()}, _WIDENED
        )
        parts.append(Section("Constants of every model", [table], 13))
    return parts
