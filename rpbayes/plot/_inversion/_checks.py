"""An inversion against the logs: down the wells, and in the statistics of its realisations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpbayes.errors import InputError
from rpbayes.seismic import Posterior, Solution, profile_curves, reproduction

from .._style import ACCENT, MEASURED, MODELLED, PRIOR, Drawn, legend, panels, style, wrapped
from ._labels import LABELS

_MOST_TRACKS = 6
_LOOKS: dict[str, dict[str, Any]] = {
    "logs": {"color": MEASURED, "marker": "o", "markersize": 3, "linestyle": "", "label": "Logs"},
    "realisations": {"color": MODELLED, "label": "Realisations"},
    "mean": {"color": ACCENT, "label": "Posterior mean"},
    "prior": {"color": PRIOR, "linewidth": 3, "label": "Prior", "zorder": 0},
}


def scored_wells(scores: xr.Dataset, *, axes: Any = None) -> Drawn:
    """An inversion down the first few wells of its headline, beside the logs and the wells alone.

    Parameters
    ----------
    scores
        From `score_inversion`.
    axes
        One matplotlib axes for each track.

    Returns
    -------
    figure, axes

    Examples
    --------
    Continuing the example of `score_inversion`:

    >>> figure, axes = rpbayes.plot.scored_wells(scores)
    >>> "Wells alone" in [line.get_label() for line in axes[0, 0].lines]
    True
    """
    if not isinstance(scores, xr.Dataset) or not scores.attrs.get("headline"):
        raise InputError("No well is scored here", remedy="Give the result of score_inversion")
    case = scores.sel(case=scores.attrs["headline"])
    tracks = []
    for well, parameter in np.argwhere(case["well_cells"].values)[:_MOST_TRACKS]:
        own = case.isel(well=well, parameter=parameter)
        tracks.append((own["well"].item(), LABELS[own["parameter"].item()], own))
    return _tracks(tracks, axes)


def profile_tracks(tree: xr.DataTree, log: np.ndarray | None) -> Drawn:
    measured = {} if log is None else {"log": ("time", log)}
    methods = profile_curves(tree).items()
    return _tracks([(name, LABELS["impedance"], x.assign(measured)) for name, x in methods])


@style()
def _tracks(tracks: Sequence[tuple[str, str, xr.Dataset]], axes: Any = None) -> Drawn:
    """Each is a title, a label and the curves."""
    tall = max(curves["estimate"].count() for *_, curves in tracks) > 200
    width = min(2.0 + 2.6 * len(tracks), 9.6)
    figure, axes = panels(1, len(tracks), 7.5 if tall else 4.6, width, axes=axes)
    for axis, (title, label, curves) in zip(axes[0], tracks, strict=True):
        times = curves["time"].values
        if "p10" in curves:
            shade = {"color": MODELLED, "alpha": 0.22, "linewidth": 0}
            axis.fill_betweenx(times, curves["p10"], curves["p90"], label="P10-P90", **shade)
        if "log" in curves:
            axis.plot(curves["log"], times, color=MEASURED, linewidth=0.7, label="Log")
        axis.plot(curves["estimate"], times, color=MODELLED, label="Inversion")
        axis.plot(curves["background"], times, color=ACCENT, label="Background")
        if "wells_alone" in curves and not curves["wells_alone"].equals(curves["background"]):
            axis.plot(curves["wells_alone"], times, color=PRIOR, linewidth=0.8, label="Wells alone")
        ends = times[np.isfinite(curves["estimate"].values)][[-1, 0]]
        axis.set(ylim=ends, xlabel=label, title=wrapped(title, 22))
        axis.grid(color="#e8ecef", linewidth=0.6)
    axes[0, 0].set_ylabel("Two-way time (ms)")
    legend(figure, axes[0, 0])
    return figure, axes


@style()
def realisation_statistics(posterior: Posterior, line: Solution) -> Drawn:
    checks = reproduction(posterior, line)
    problem = posterior.problem
    columns = 2 + any(check.lateral is not None for check in checks)
    figure, axes = panels(len(checks), columns, 2.5 * len(checks) + 0.5)
    grid = problem.grid
    intervals = list(zip(problem.linear.priors, grid.counts, grid.thickness, strict=True))
    for row, check, (prior, count, step) in zip(axes, checks, intervals[1:-1], strict=True):
        values = {"logs": check.logs, "realisations": check.drawn, "mean": check.means}
        if check.drawn.size:
            low, high = np.exp(np.quantile(check.drawn, [0.001, 0.999]))
            bins = np.linspace(low, high, 36)
            for key, sample in values.items():
                if sample.size:
                    look = {"color": _LOOKS[key]["color"], "histtype": "step"}
                    row[0].hist(np.exp(sample), bins, density=True, **look)
        row[0].set(xlabel=LABELS["impedance"], ylabel=wrapped(check.name), yticks=[])
        variance = prior.sd[0] ** 2
        model = _LOOKS["prior"]
        for key, variogram in check.vertical.items():
            row[1].plot(variogram["lag"], variogram["semivariance"], **_LOOKS[key])
        lag = step * np.arange(count)
        shown = lag <= row[1].get_xlim()[1]
        row[1].plot(lag[shown], prior.semivariance(count, step)[shown], **model)
        row[1].set(xlabel="Vertical lag (ms)", ylabel="Semivariance of ln Ip", ylim=(0, None))
        if check.lateral is not None and prior.lateral is not None:
            lag = check.lateral["lag"].values
            row[2].plot(lag, check.lateral["semivariance"], **_LOOKS["realisations"])
            apart = np.outer(check.direction, lag)
            each = [band.lateral.correlation(*apart) for band in prior.bands]
            along = prior.band_shares(count, step) @ (each or [prior.lateral.correlation(*apart)])
            row[2].plot(lag, variance * (1 - along), **model)
            row[2].set(xlabel="Distance along the section (m)", ylim=(0, None))
    legend(figure, *axes.flat, columns=4)
    return figure, axes
