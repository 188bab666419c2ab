"""What only a stochastic inversion has: its assumptions, and the statistics of its realisations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from rpbayes.geostat import Variogram
from rpbayes.plot import ACCENT, MEASURED, MODELLED, PRIOR, panels, style, wrapped
from rpbayes.seismic import InversionProblem, Reproduction

from .._page import Picture, Table, number, picture
from ._inversion import LABELS

_LOOKS: dict[str, dict[str, Any]] = {
    "logs": {"color": MEASURED, "marker": "o", "markersize": 3, "linestyle": "", "label": "Logs"},
    "realisations": {"color": MODELLED, "label": "Realisations"},
    "mean": {"color": ACCENT, "label": "Posterior mean"},
}


def in_words(variogram: Variogram | None, unit: str) -> str:
    if variogram is None:
        return "none"
    parts = [
        f"{each.sill / variogram.sill:.0%} {each.model} {number(each.range)}"
        + (f" by {number(each.minor_range)}" if each.minor_range else "")
        + f" {unit}"
        + (f" at {each.azimuth:.0f}°" if each.minor_range else "")
        for each in variogram.structures
    ]
    nugget = variogram.nugget / variogram.sill
    return "; ".join([*parts, *[f"{nugget:.0%} nugget"] * (nugget >= 0.005)])


def prior_table(problem: InversionProblem) -> Table:
    grid, rows = problem.grid, []
    for index, prior in enumerate(problem.linear.priors):
        rows.append(
            [
                *(grid.names[index], str(grid.counts[index]), number(grid.thickness[index], 1)),
                " / ".join(number(100 * sd, 1, "%") for sd in prior.sd),
                *(in_words(prior.vertical, "ms"), in_words(prior.lateral, "m")),
            ]
        )
    spread = "SD of Ip" if problem.linear.parameters == 1 else "SD of Ip / Is / density"
    columns = ["Interval", "Layers", "Mean layer (ms)", spread, "Vertical", "Lateral"]
    return Table(
        columns, rows, "The grid, and the prior about the background. Ranges are practical."
    )


def signal_table(problem: InversionProblem, residual: Sequence[float]) -> Table:
    signal = problem.linear.signal
    rows = [
        [f"{angle:g}°", number(noise), number(ratio, 2), number(100 * left, 0, "%")]
        for angle, noise, ratio, left in zip(
            signal.angles, signal.noise, problem.energy, residual, strict=True
        )
    ]
    columns = ["Angle", "RMS noise", "Seismic over predicted RMS", "Energy left by the mean"]
    caption = (
        "If the wavelet's scale, the prior and the noise suit the whole survey, the ratio is near "
        "1. The energy left is the median over traces."
    )
    return Table(columns, rows, caption)


@style()
def reproduction_figure(checks: Sequence[Reproduction], problem: InversionProblem) -> Picture:
    columns = 2 + any(check.lateral is not None for check in checks)
    figure, axes = panels(len(checks), columns, 2.5 * len(checks) + 0.5)
    for row, check, prior in zip(axes, checks, problem.linear.priors[1:-1], strict=True):
        values = {"logs": check.logs, "realisations": check.drawn, "mean": check.means}
        if check.drawn.size:
            low, high = np.exp(np.quantile(check.drawn, [0.001, 0.999]))
            bins = np.linspace(low, high, 36)
            for key, sample in values.items():
                if sample.size:
                    look = {"color": _LOOKS[key]["color"], "histtype": "step"}
                    row[0].hist(np.exp(sample), bins, density=True, **look)
        row[0].set(xlabel=LABELS["impedance"], ylabel=wrapped(check.name), yticks=[])
        variance, model = (
            prior.sd[0] ** 2,
            {"color": PRIOR, "linewidth": 3, "label": "Prior", "zorder": 0},
        )
        for key, found in check.vertical.items():
            row[1].plot(found["lag"], found["semivariance"], **_LOOKS[key])
        lag = np.linspace(0, row[1].get_xlim()[1], 100)[1:]
        row[1].plot(lag, variance * (1 - prior.vertical.correlation(lag)), **model)
        row[1].set(xlabel="Vertical lag (ms)", ylabel="Semivariance of ln Ip", ylim=(0, None))
        if check.lateral is not None and prior.lateral is not None:
            lag = check.lateral["lag"].values
            row[2].plot(lag, check.lateral["semivariance"], **_LOOKS["realisations"])
            along = prior.lateral.correlation(*np.outer(check.direction, lag))
            row[2].plot(lag, variance * (1 - along), **model)
            row[2].set(xlabel="Distance along the section (m)", ylim=(0, None))
    entries = {
        label: h
        for axis in axes.flat
        for h, label in zip(*axis.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=4)
    caption = (
        "Realisations should have the spread and the variograms of the logs, about the background; "
        "the mean is smoother than any rock. The prior is lognormal, so it does not reproduce a "
        "histogram with two peaks."
    )
    return picture(figure, caption)
