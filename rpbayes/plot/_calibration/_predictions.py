"""Predicted logs, blind or not, beside those measured."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpbayes.calibration import TASKS
from rpbayes.errors import InputError, check_name

from .._style import (
    AXES,
    MEASURED,
    MODELLED,
    WIDTH,
    Drawn,
    band,
    headline,
    is_own,
    legend,
    mark_extrapolated,
    panels,
    style,
    track,
)


def require(result: Any, variables: Sequence[str], maker: str) -> None:
    """Refuses anything but a Dataset with one of these variables."""
    if not (isinstance(result, xr.Dataset) and any(name in result for name in variables)):
        raise InputError(f"This is not a result of `{maker}`", remedy="Give what that returns")


def chosen(name: str | None, valid: Any, what: str) -> str:
    """By default the first."""
    names = [str(each) for each in np.atleast_1d(valid)]
    if name is not None:
        check_name(name, names, f"There is no {what} '{name}'")
    return names[0] if name is None else name


def depth_tracks(
    title: str,
    depth: np.ndarray,
    tracks: Mapping[str, tuple[Any, Any]],
    axes: Any = None,
    width: float = WIDTH,
) -> Drawn:
    """`tracks` has the band, and any measured log, by the label of each track."""
    figure, axes = panels(1, len(tracks), 6.2, width, axes=axes, sharey=True)
    for axis, (label, (levels, measured)) in zip(axes[0], tracks.items(), strict=True):
        track(axis, depth, levels, measured)
        axis.set_xlabel(label)
    axes[0, 0].set_ylabel("Measured depth (m)")
    headline(figure, title)
    if is_own(figure):
        # A fixed layout draws twice as fast, and a report has two of these for each well.
        lines = max(label.count("\n") for label in tracks)
        figure.set_layout_engine(None)
        margins = {"left": 0.8 / width, "right": 1 - 0.15 / width, "wspace": 0.08}
        figure.subplots_adjust(top=0.915, bottom=0.12 + 0.025 * lines, **margins)
    return figure, axes


@style()
def prediction(result: xr.Dataset, *, well: xr.Dataset | None = None, axes: Any = None) -> Drawn:
    """Predicted Vp, Vs and density against depth, with their P10-P90 bands.

    Samples without depths are drawn as predicted against measured instead.

    Parameters
    ----------
    result
        From `predict`.
    well
        The well that was predicted, to show its measured curves.
    axes
        One for each predicted curve, to draw on.

    Returns
    -------
    figure, axes

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> result = rpbayes.predict(calibration, wells[0], ignore="vs", draws=100)
    >>> figure, axes = rpbayes.plot.prediction(result, well=wells[0])
    >>> axes[0, 1].get_xlabel()
    'Vs (km/s)'
    """
    curves = [c for c in AXES if f"{c}_p50" in getattr(result, "data_vars", ())]
    require(result, [f"{c}_p50" for c in curves if result[f"{c}_p50"].ndim == 1], "predict")
    if well is not None and not all(
        d in well.dims and well[d].equals(result[d]) for d in result.dims
    ):
        raise InputError("This is not the well that was predicted", remedy="Give that one, or none")
    if "depth" not in result.dims:
        if well is None:
            cause = "The prediction has no depths, so can only be drawn against measurements"
            raise InputError(cause, remedy="Give `well`")
        return measured_against_predicted([well], [result], curves, axes)
    depth = result["depth"].values
    tracks = {AXES[c]: (band(result, c), None if well is None else well.get(c)) for c in curves}
    figure, axes = depth_tracks(str(result.attrs.get("name", "")), depth, tracks, axes)
    mark_extrapolated(axes[0, 0], result)
    legend(figure, axes[0, 0])
    return figure, axes


@style()
def measured_against_predicted(
    wells: Sequence[xr.Dataset],
    predictions: Sequence[xr.Dataset],
    curves: Sequence[str],
    axes: Any = None,
) -> Drawn:
    figure, axes = panels(1, len(curves), 3.3, width=WIDTH * max(len(curves), 1.3) / 3, axes=axes)
    for axis, curve in zip(axes[0], curves, strict=True):
        for well, prediction in zip(wells, predictions, strict=True):
            if curve in well:
                low, median, high = band(prediction, curve)
                axis.vlines(well[curve].values, low, high, color=MODELLED, alpha=0.45)
                axis.plot(well[curve].values, median, "o", color=MODELLED, markersize=3.5)
        ends = [*axis.get_xlim(), *axis.get_ylim()]
        limits = (min(ends), max(ends))
        axis.plot(limits, limits, color=MEASURED, linewidth=0.7)
        axis.set(xlim=limits, ylim=limits, title=AXES[curve], xlabel="Measured", ylabel="Predicted")
    return figure, axes


@style()
def validation(
    result: xr.Dataset, *, well: str | None = None, predictor: str | None = None, axes: Any = None
) -> Drawn:
    """One well's blind predictions against depth, beside what was measured.

    Parameters
    ----------
    result
        From `validate`.
    well
        Its name. By default the first that was scored.
    predictor
        A model, ``"stack"`` or a plain predictor. By default the best model.
    axes
        One for each task that was scored in this well, to draw on.

    Returns
    -------
    figure, axes

    Examples
    --------
    Continuing the example of `validate`:

    >>> figure, axes = rpbayes.plot.validation(blind, well="Synthetic B")
    >>> [axis.get_title() for axis in axes[0]]
    ['Vp, no sonic', 'Vs, no sonic', 'Vs given Vp']
    """
    require(result, ["measured"], "validate")
    own = result.sel(predictor=chosen(predictor, result["predictor"], "predictor"))
    well = chosen(well, own["rms"].dropna("well", how="all")["well"], "scored well")
    here = own.isel(sample=own["sample_well"].values == well).sel(well=well)
    parts = {TASKS[t]: here.sel(task=t) for t in here["rms"].dropna("task")["task"].values}
    tracks = {task.title: (x["prediction"].values, x["measured"]) for task, x in parts.items()}
    logged = bool(here["depth"].notnull().any())
    depth = here["depth"].values if logged else np.arange(here.sizes["sample"])
    figure, axes = depth_tracks(well, depth, tracks, axes)
    for axis, task in zip(axes[0], parts, strict=True):
        axis.set(title=task.title, xlabel=AXES[task.curve])
    if not logged:
        axes[0, 0].set_ylabel("Sample")
    legend(figure, axes[0, 0])
    return figure, axes


@style()
def clay_porosity_log(log: xr.DataArray, name: str) -> Drawn:
    figure, axes = panels(1, 1, 2.3)
    axes[0, 0].plot(log["depth"], log, linewidth=0.5)
    axes[0, 0].set(xlabel="Measured depth (m)", ylabel="Intrinsic clay porosity", title=name)
    return figure, axes
