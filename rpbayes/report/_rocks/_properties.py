"""Rock properties inferred from velocities and density."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from rpbayes.plot import ACCENT, MEASURED, PRIOR, legend, panels, style, track

from .._page import Picture, Table, number, picture
from ._maps import label


@style()
def tracks(
    result: xr.Dataset, names: Sequence[str], interpreted: Mapping[str, np.ndarray], caption: str
) -> Picture:
    figure, axes = panels(1, len(names), 6.2, sharey=True)
    depth = result["depth"].values
    for axis, name in zip(axes[0], names, strict=True):
        band = [result[f"{name}_p{percent}"] for percent in (10, 50, 90)]
        track(axis, depth, [each.values for each in band])
        if name in interpreted:
            axis.plot(interpreted[name], depth, color=MEASURED, linewidth=0.55, label="Interpreted")
        ends = [band[0].attrs["prior"], band[2].attrs["prior"]]
        for end, text in zip(ends, ("Prior P10 and P90", None), strict=True):
            axis.axvline(end, color=PRIOR, linestyle="--", label=text)
        shown = np.concatenate([band[0], band[2], interpreted.get(name, []), ends])
        left, right = np.nanmin(shown), np.nanmax(shown)
        margin = 0.05 * max(right - left, 0.1)
        axis.set(xlim=(left - margin, right + margin), xlabel=label(name, band[1].units))
    if (blank := result["flag"].values > 0).any():
        edge = axes[0, 0].get_yaxis_transform()
        marks = {"color": ACCENT, "marker": "_", "s": 30, "label": "No answer"}
        axes[0, 0].scatter(np.full(blank.sum(), 0.012), depth[blank], transform=edge, **marks)
    if np.ptp(tried := depth[result["flag"].notnull().values]) > 0:
        axes[0, 0].set_ylim(tried.max(), tried.min())
    axes[0, 0].set_ylabel("Measured depth (m)")
    figure.suptitle(str(result.attrs["name"]))
    legend(figure, axes[0, 0])
    return picture(figure, caption)


def table(findings: Mapping[str, Mapping[str, float]], caption: str) -> Table:
    columns = ["Property", "Typical P10-P90 width", "Prior width", "Variance removed"]
    scored = any("rms" in each for each in findings.values())
    columns += ["RMS error", "RMS of the prior median", "Inside P10-P90"] * scored
    rows = [
        [
            *(label(name), number(each["width"], 3), number(each["prior_width"], 3)),
            number(100 * each["expected_contraction"], 0, "%"),
            *(number(each.get(key, np.nan), 3) for key in ("rms", "prior_rms")),
            number(each.get("coverage", np.nan), 0, "%"),
        ][: len(columns)]
        for name, each in findings.items()
    ]
    return Table(columns, rows, caption)
