"""Impedance against each property, raw and at the seismic's resolution."""

from __future__ import annotations

import numpy as np

from rpbayes._core import ROLE_UNITS
from rpbayes.plot import ACCENT, MEASURED, MODELLED, legend, panels, style
from rpbayes.reservoir import DEGREES, SCALES, Assessment, RelationCurve, is_fraction, title

from .._page import Picture, Table, number, picture

IMPEDANCE = "P impedance (km/s g/cc)"
_MOST_POINTS = 3000


def heading(name: str) -> str:
    return title(name)[0].upper() + title(name)[1:]


def shown(name: str) -> tuple[float, str]:
    """The factor on a property's values for the reader, and its label. Fractions go in percent."""
    unit = ("wt%" if name == "toc" else "%") if is_fraction(name) else ROLE_UNITS[name]
    return 100.0 if is_fraction(name) else 1.0, f"{heading(name)} ({unit})"


def _scales(found: Assessment) -> dict[str, str]:
    low, high = found.band
    titles = ("Raw logs", f"Below {high:.0f} Hz", f"{low:.0f} to {high:.0f} Hz alone")
    return dict(zip(SCALES, titles, strict=True))


@style()
def crossplots(found: Assessment) -> Picture:
    figure, axes = panels(len(found.findings), 3, 0.5 + 2.5 * len(found.findings))
    figure.set_layout_engine("constrained", h_pad=0.08)
    for row, finding in zip(axes, found.findings, strict=True):
        factor, label = shown(finding.name)
        for axis, (scale, name) in zip(row, _scales(found).items(), strict=True):
            cells = finding.cells[scale]
            some = slice(None, None, cells.size // _MOST_POINTS + 1)
            points = cells.elastic[some, 0], factor * cells.values[some]
            alpha = 0.3 if cells.size > 1000 else 0.8
            axis.plot(*points, ".", color=MEASURED, markersize=2.5, alpha=alpha, markeredgewidth=0)
            low, high = np.quantile(cells.elastic, [0.001, 0.999])
            along = np.linspace(low, high, 100)
            for (form, degree), color in zip(DEGREES.items(), (MODELLED, ACCENT), strict=True):
                line = factor * RelationCurve.fit(cells.elastic, cells.values, degree)(along[None])
                axis.plot(along, line, color=color, linewidth=1.5, label=form.capitalize())
            share = max(finding.best(scale).explained, 0)
            axis.set(title=f"{name}: {share:.0%} explained", xlabel=IMPEDANCE, ylabel=label)
        row[1].sharex(row[0])
        row[1].sharey(row[0])
    legend(figure, axes[0, 0])
    return picture(
        figure,
        "Each property against impedance. The middle column is the most that an inversion could "
        "resolve. The right one lacks the low frequencies, which come from the wells and not from "
        "the seismic, so its values are departures from a trend.",
    )


def score_table(found: Assessment) -> Table:
    rows = [
        [
            shown(finding.name)[1] if scale == SCALES[0] else "",
            name,
            *(f"{trial.explained:z.0%}" for trial in finding.trials[scale]),
            number(shown(finding.name)[0] * finding.best(scale).rms),
            *([f"{finding.resolved:.0%}", finding.verdict] if scale == SCALES[1] else ["", ""]),
        ]
        for finding in found.findings
        for scale, name in _scales(found).items()
    ]
    return Table(
        ["Property", "Scale", "Linear", "Quadratic", "RMS error", "Variance kept", "Verdict"],
        rows,
        "The share of the variance explained in left-out wells, or in left-out depth blocks of a "
        "lone well; below zero, the mean does better. The verdict goes by the lower of the two "
        "filtered scales: good from 60%, fair from 25%. Noise in the seismic will lower these.",
    )
