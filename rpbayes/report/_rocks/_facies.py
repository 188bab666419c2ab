"""Facies probabilities along depth, and how they fared on held-out samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.patches import Patch

from rpbayes.plot import MEASURED, PALETTE, PRIOR, panels, style, wrapped
from rpbayes.reservoir import ELASTIC, INSEPARABLE, METHODS, Samples, Trained

from .._page import Picture, Table, number, picture

type Colors = Mapping[str, Any]

_MOST_POINTS = 400
_FEWEST_IN_BIN = 20


def colors_of(names: Sequence[str]) -> Colors:
    choices = [*PALETTE, "#e6c229", "#c0392b", *colormaps["tab20b"](np.arange(20) * 7 % 20)]
    return {name: choices[index % len(choices)] for index, name in enumerate(names)}


def _key(figure: Any, colors: Colors) -> None:
    handles = [Patch(color=color) for color in colors.values()]
    figure.legend(handles, [wrapped(name) for name in colors], loc="outside lower center", ncols=5)


def _axis_label(attribute: str) -> str:
    return ELASTIC[attribute][0] if attribute in ELASTIC else attribute


@style()
def crossplots(trained: Trained, attributes: Sequence[str], colors: Colors) -> Picture:
    pairs = list(combinations(range(len(attributes)), 2))[:3]
    figure, axes = panels(1, max(len(pairs), 1), 3.9)
    samples = trained.samples
    for name in trained.names:
        rows = np.flatnonzero(samples.labels == name)
        values = samples.values[rows[:: -(-rows.size // _MOST_POINTS)]]
        marker = "+" if samples.simulated[rows[0]] else "."
        for axis, (x, y) in zip(axes[0], pairs, strict=False):
            axis.plot(*values[:, [x, y]].T, marker, color=colors[name], markersize=3, alpha=0.6)
            axis.set(xlabel=_axis_label(attributes[x]), ylabel=_axis_label(attributes[y]))
        if not pairs:
            axes[0, 0].hist(values[:, 0], 20, density=True, histtype="step", color=colors[name])
            axes[0, 0].set(xlabel=_axis_label(attributes[0]), ylabel="Probability density")
    _key(figure, {name: colors[name] for name in trained.names})
    crosses = " Crosses are simulated." if samples.simulated.any() else ""
    return picture(figure, f"The training samples, thinned.{crosses}")


@style()
def tracks(
    result: xr.Dataset,
    samples: Samples,
    held_out: tuple[Sequence[str], np.ndarray] | None,
    colors: Colors,
) -> Picture:
    """`held_out` is the names of facies and their (row, facies) probabilities."""
    names = result["facies"].values.tolist()
    along = np.arange(len(samples.values)) if samples.depths is None else samples.depth
    stacks: list[tuple[str, Sequence[str], np.ndarray]] = [
        ("Labels", list(colors), samples.labels[:, None] == np.array(list(colors)))
    ]
    stacks += [] if held_out is None else [("Probability, held out", *held_out)]
    stacks += [("Probability, all training data", names, result["probability"].values)]
    stacks += [("Most likely", names, result["most_likely"].values[:, None] == range(len(names)))]
    widths = [1 if shares.dtype == bool else 3 for _, _, shares in stacks]
    figure, axes = panels(1, len(stacks) + 1, 7.0, sharey=True, width_ratios=[*widths, 1.6])
    steps = np.diff(along)
    gaps = np.flatnonzero(steps > 10 * (np.median(steps) if steps.size else 0)) + 1
    depth = np.insert(along.astype(float), gaps, np.nan)
    for axis, (title, facies, shares) in zip(axes[0], stacks, strict=False):
        edges = np.insert(np.cumsum(shares, axis=1, dtype=float), gaps, np.nan, axis=0)
        for name, left, right in zip(facies, [0, *edges.T], edges.T, strict=False):
            axis.fill_betweenx(depth, left, right, color=colors[name], linewidth=0, step="mid")
        axis.set(title=title, xlim=(0, 1), xticks=[] if shares.dtype == bool else [0, 0.5, 1])
    last = axes[0, -1]
    last.plot(np.insert(result["entropy"].values, gaps, np.nan), depth, color=MEASURED, lw=0.5)
    odd = along[result["unfamiliar"].values == 1]
    last.plot(np.zeros(odd.size), odd, "_", color="#c0392b", markersize=12)
    last.set(title="Entropy (bits)", xlim=(0, np.log2(len(names))))
    shown = along[samples.complete]
    if np.ptp(shown):
        last.set_ylim(shown.max(), shown.min())
    axes[0, 0].set_ylabel("Sample" if samples.depths is None else "Measured depth (m)")
    _key(figure, colors)
    return picture(
        figure,
        f"{result.attrs['name']}. Entropy is 0 for certainty; at the right edge all facies are "
        "equally likely. Red ticks mark samples unlike every training facies.",
    )


@style()
def checks(found: xr.Dataset) -> Picture:
    figure, ((matrix, curve),) = panels(1, 2, 4.4)
    counts = found["confusion"].values
    shares = counts / counts.sum(axis=1, keepdims=True).clip(1)
    names = [wrapped(name, 18) for name in found["labelled"].values]
    matrix.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), count in np.ndenumerate(counts):
        if count and len(names) <= 12:
            color = "white" if shares[row, column] > 0.55 else MEASURED
            matrix.text(column, row, count, ha="center", va="center", color=color, fontsize=8)
    matrix.set_xticks(range(len(names)), names, rotation=35, ha="right")
    matrix.set_yticks(range(len(names)), names)
    matrix.set(title="Confusion", xlabel="Most likely", ylabel="Labelled")
    curve.plot([0, 1], [0, 1], "--", color=PRIOR)
    for method in list(METHODS)[:-1]:
        own = found.sel(classifier=method)
        own = own.isel(bin=own["count"].values >= _FEWEST_IN_BIN)
        curve.plot(own["stated"], own["observed"], "o-", markersize=3.5, label=METHODS[method])
    curve.set(title="Reliability", xlabel="Stated probability", ylabel="Share that was that facies")
    curve.legend()
    return picture(
        figure,
        "Held-out samples. Left: counts, shaded by their share of the row. Right: honest "
        f"probabilities lie on the diagonal; bins of fewer than {_FEWEST_IN_BIN} are not drawn.",
    )


def score_table(wells: Sequence[Mapping[str, Any]]) -> Table:
    rows = [
        [
            *(well["well"], well["held_out"], METHODS[method], number(score["log_loss"], 2)),
            *(number(score[key], 1, "%") for key in ("accuracy", "confidence")),
        ]
        for well in wells
        for method, score in well["scores"].items()
    ]
    columns = ["Well", "Held out", "Method", "Log loss", "Accuracy", "Stated confidence"]
    caption = (
        "Lower log loss is better. Stated confidence is the mean probability of the most likely "
        "facies, and should match the accuracy. QDA and gradient boosting are scikit-learn's, "
        "untuned; a blank means that one could not be fitted."
    )
    return Table(columns, rows, caption, range(0, len(rows), len(METHODS)))


def facies_table(trained: Trained) -> Table:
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
