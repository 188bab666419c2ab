"""Facies probabilities along depth, and how they fared on held-out samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.patches import Patch

from rpbayes.errors import InputError
from rpbayes.reservoir import ELASTIC, FACIES_METHODS, TrainedFacies

from .._style import CLASS_COLORS, MEASURED, PRIOR, Drawn, broken, panels, style, wrapped
from ._shared import expect, key

type Colors = Mapping[str, Any]

_MOST_POINTS = 400
FEWEST_IN_BIN = 20


def colors_of(names: Sequence[str]) -> dict[str, Any]:
    return {name: CLASS_COLORS[index % len(CLASS_COLORS)] for index, name in enumerate(names)}


def _key(axis: Any, colors: Colors) -> None:
    key(axis, {wrapped(name): Patch(color=color) for name, color in colors.items()})


def _axis_label(attribute: str) -> str:
    return ELASTIC[attribute][0] if attribute in ELASTIC else attribute


@style()
def facies_training(trained: TrainedFacies, colors: Colors) -> Drawn:
    attributes = trained.attributes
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
    _key(axes[0, 0], {name: colors[name] for name in trained.names})
    return figure, axes


@style()
def facies(
    result: xr.Dataset,
    *,
    labels: Any = None,
    held_out: xr.DataArray | None = None,
    colors: Colors | None = None,
    axes: Any = None,
) -> Drawn:
    """Facies probabilities along a well, the most likely facies, and the entropy.

    Red ticks mark samples unlike every training facies.

    Parameters
    ----------
    result
        The result of `classify`.
    labels
        The name of the known facies at each sample, or "", for a further track.
    held_out
        The well's entry in the `probabilities` of a validation, for a further track.
    colors
        A colour for each facies, by name.
    axes
        One axis for each track: three, and one for each of `labels` and `held_out`.

    Returns
    -------
    figure, axes
        The matplotlib figure, and its axes by row and column.

    Examples
    --------
    Continuing the example of `classify`:

    >>> figure, axes = rpbayes.plot.facies(facies)
    """
    expect(result, "most_likely", "classify")
    names = result["facies"].values.tolist()
    known = result["entropy"].notnull().values
    logged = "depth" in result.coords and result["depth"].notnull().all()
    along = result["depth"].values if logged else np.arange(known.size)
    if any(each is not None and len(each) != known.size for each in (labels, held_out)):
        raise InputError(
            "labels or held_out do not fit the well", remedy="Give one for each sample"
        )
    stacks: list[tuple[str, Sequence[str], np.ndarray]] = []
    if labels is not None:
        labels = np.asarray(labels, dtype=str)
        met = sorted(set(labels[known].tolist()) - {""})
        stacks += [("Labels", met, labels[:, None] == np.array(met, dtype=str))]
    if held_out is not None:
        stacks += [("Probability, held out", held_out["facies"].values.tolist(), held_out.values)]
    stacks += [("Probability, all training data", names, result["probability"].values)]
    stacks += [("Most likely", names, result["most_likely"].values[:, None] == range(len(names)))]
    colors = colors_of(sorted({x for _, own, _ in stacks for x in own})) | dict(colors or {})
    widths = [*(1 if shares.dtype == bool else 3 for _, _, shares in stacks), 1.6]
    figure, axes = panels(1, len(widths), 7.0, sharey=True, width_ratios=widths, axes=axes)
    depth = broken(along, along)
    for axis, (title, own, shares) in zip(axes[0], stacks, strict=False):
        edges = broken(along, np.cumsum(shares, axis=1))
        for name, left, right in zip(own, [0, *edges.T], edges.T, strict=False):
            axis.fill_betweenx(depth, left, right, color=colors[name], linewidth=0, step="mid")
        axis.set(title=title, xlim=(0, 1), xticks=[] if shares.dtype == bool else [0, 0.5, 1])
    last = axes[0, -1]
    last.plot(broken(along, result["entropy"].values), depth, color=MEASURED, lw=0.5)
    odd = along[result["unfamiliar"].values == 1]
    last.plot(np.zeros(odd.size), odd, "_", color="#c0392b", markersize=12)
    last.set(title="Entropy (bits)", xlim=(0, np.log2(len(names))))
    for axis in axes[0] if np.ptp(along[known]) else ():
        axis.set_ylim(along[known].max(), along[known].min())
    axes[0, 0].set_ylabel("Measured depth (m)" if logged else "Sample")
    _key(axes[0, 0], colors)
    return figure, axes


@style()
def facies_checks(checks: xr.Dataset) -> Drawn:
    figure, axes = panels(1, 2, 4.4)
    matrix, curve = axes[0]
    counts = checks["confusion"].values
    shares = counts / counts.sum(axis=1, keepdims=True).clip(1)
    names = [wrapped(name, 18) for name in checks["labelled"].values]
    matrix.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), count in np.ndenumerate(counts):
        if count and len(names) <= 12:
            color = "white" if shares[row, column] > 0.55 else MEASURED
            matrix.text(column, row, count, ha="center", va="center", color=color, fontsize=8)
    matrix.set_xticks(range(len(names)), names, rotation=35, ha="right")
    matrix.set_yticks(range(len(names)), names)
    matrix.set(title="Confusion", xlabel="Most likely", ylabel="Labelled")
    curve.plot([0, 1], [0, 1], "--", color=PRIOR)
    for method in list(FACIES_METHODS)[:-1]:
        own = checks.sel(classifier=method)
        own = own.isel(bin=own["count"].values >= FEWEST_IN_BIN)
        label = FACIES_METHODS[method]
        curve.plot(own["stated"], own["observed"], "o-", markersize=3.5, label=label)
    curve.set(title="Reliability", xlabel="Stated probability", ylabel="Share that was that facies")
    curve.legend()
    return figure, axes
