"""How well any inversion matches the logs."""

from __future__ import annotations

import os
from collections.abc import Sequence
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import (
    Remark,
    bias,
    correlation,
    coverage,
    coverage_warnings,
    public,
    rms,
    score_table,
    shared_log_groups,
    shared_log_notes,
    warning,
    with_remarks,
)
from rpbayes.errors import InputError

from .._inversion import PARAMETERS, SYMBOLS, Background, ties_well, usable, usable_blind
from .._store import open_volumes
from .._survey import checked
from ._cases import BLIND, CURVES, Cases, of_background, of_best_fit, of_profiles, of_stochastic
from ._checks import reopened

_LEAST_GAIN, _FEWEST_CELLS = 0.05, 3


@public
def score_inversion(
    result: xr.Dataset | xr.DataTree | Background | str | os.PathLike[str],
    seismic: xr.Dataset,
    ties: Sequence[xr.Dataset],
    background: Background | None = None,
    *,
    blind_ties: Sequence[xr.Dataset] = (),
    compare: Sequence[float | None] = (),
    log_cutoff: float = 60.0,
    work: str | os.PathLike[str] | None = None,
) -> xr.Dataset:
    """How well an inversion matches the logs, at blind wells and at those it was made from.

    Each tied well is also left out in turn: out of the wavelet, background and prior too. Beside
    every score stands that of the other wells alone, kriged along the horizons with no seismic. It
    warns if P10-P90 holds too little or too much of the logs, or if the seismic adds little.
    Wells that share a stretch of log, as copies and sidetracks do, are left out together.

    Parameters
    ----------
    result
        What `invert`, `infer_impedance`, `invert_stochastic` or `background_model` returned, or
        the path of a store.
    seismic, ties, background
        Those that it was made from. A stochastic inversion needs the background. Without it,
        the result of `invert` has no well left out, and wells alone are carried at constant time.
    blind_ties
        Ties of wells that had no part in it. All are scored, even those that tie poorly.
    compare
        For a stochastic inversion: other values of `well_uncertainty` to score at the blind wells.
    log_cutoff
        For the result of `invert`: the log is low-passed at this frequency, in Hz.
    work
        For a stochastic inversion: the `work` that it was given. Without it, its random numbers
        are drawn again in a temporary folder.

    Returns
    -------
    xarray.Dataset
        On (case, parameter): `cells`, `rms_percent` and `correlation`; the same of the background,
        as `background_rms_percent` and `background_correlation`; of the wells alone, as
        `wells_alone_rms_percent` and `wells_alone_correlation`; and
        `correlation_without_background`. With intervals also `coverage_percent` and
        `width_percent`. With `well_` before it, each score is by well too, and `ties_well` marks
        the wells whose tie is not poor. The curves are `log`, `background`, `estimate`,
        `wells_alone`, `p10` and `p90`. The attribute `headline` names the case to quote: blind
        wells if there are any, or else wells left out.

    Examples
    --------
    Continuing the example of `invert_stochastic`:

    >>> scores = rpbayes.score_inversion(inversion, seismic, ties, background)
    >>> found = scores.sel(case=scores.attrs["headline"], parameter="impedance")
    >>> bool(found["rms_percent"] < found["background_rms_percent"])
    True
    """
    seismic, ties = checked(seismic), usable(ties)
    blind, said = usable_blind(blind_ties, ties)
    said += shared_log_notes([tie.attrs["name"] for tie in ties], shared_log_groups(ties))
    headline = ""
    if isinstance(result, str | os.PathLike):
        result = open_volumes(result)
    if isinstance(result, Background):
        method, cases = None, of_background(result, seismic, ties, blind)
    elif isinstance(result, xr.DataTree) and "closed_form" in result.children:
        method, cases = "MCMC profile", of_profiles(result, seismic, ties, blind, background)
    elif isinstance(result, xr.Dataset) and "residual" in result:
        method = "deterministic inversion"
        cases = of_best_fit(result, seismic, ties, blind, background, log_cutoff)
    elif isinstance(result, xr.Dataset) and "rpbayes_inversion" in result.attrs:
        if background is None:
            cause = "A stochastic inversion is scored against its background"
            raise InputError(cause, remedy="Give the `background` that it was made from")
        with TemporaryDirectory() as spare:
            posterior = reopened(result, seismic, ties, background, compare, work or spare)
            cases, more = of_stochastic(result, posterior, ties, blind)
        method = "stochastic inversion"
        headline = f"{BLIND}, {posterior.chosen}"
        said += more
    else:
        remedy = "Give the result of invert, infer_impedance or invert_stochastic"
        raise InputError("This is not an inversion", remedy=remedy)
    scores = _scored(cases, [tie.attrs["name"] for tie in blind], headline)
    good = [tie.attrs["name"] for tie in (*ties, *blind) if ties_well(tie)]
    scores = scores.assign_coords(ties_well=scores["well"].isin(good))
    return with_remarks(scores, said + (_warnings(scores, method) if method else []))


def _score(curves: np.ndarray) -> dict[str, float]:
    """Of (curve, ...) logarithms, over all their logged cells."""
    log, background, estimate, alone, *band = curves[:, np.isfinite(curves[0] + curves[2])]
    scores = {
        "cells": log.size,
        "correlation": correlation(log, estimate),
        "correlation_without_background": correlation(log - background, estimate - background),
        "background_correlation": correlation(log, background),
        "rms_percent": 100 * rms(estimate - log),
        "background_rms_percent": 100 * rms(background - log),
        "wells_alone_rms_percent": 100 * rms(alone - log),
        "wells_alone_correlation": correlation(log, alone),
    }
    if band:
        scores["coverage_percent"] = 100 * coverage(band[0], band[1], log)
        scores["width_percent"] = 100 * bias(band[1] - band[0])
    return scores


def _scored(cases: Cases, blind: list[str], headline: str) -> xr.Dataset:
    """Cases and wells with no log are left out. If `headline` is not a case, the first serves."""
    times = {name: time for wells in cases.values() for name, (time, _) in wells.items()}
    shape = next(x.shape for wells in cases.values() for _, x in wells.values())
    none = (None, np.full(shape, np.nan))
    table = np.array([[wells.get(name, none)[1] for name in times] for wells in cases.values()])
    table = table.transpose(2, 0, 1, 4, 3)
    table[0][np.isfinite(table[0] + table[2]).sum(axis=-1) < _FEWEST_CELLS] = np.nan
    dims, units = ("case", "well", "parameter", "cell"), {"units": "km/s*g/cc; density in g/cc"}
    result = xr.Dataset(
        {name: (dims, np.exp(x), units) for name, x in zip(CURVES, table, strict=False)},
        {
            "case": list(cases),
            "well": list(times),
            "parameter": list(PARAMETERS[: shape[-1]]),
            "blind": ("well", [name in blind for name in times]),
            "time": (("well", "cell"), list(times.values()), {"units": "ms"}),
        },
    )
    pooled = table.transpose(0, 1, 3, 2, 4).reshape(*table.shape[:2], shape[-1], -1)
    for prefix, kept, curves in (("", dims[::2], pooled), ("well_", dims[:3], table)):
        each = [_score(curves[:, *at]) for at in np.ndindex(curves.shape[1:-1])]
        units = {key: "%" if key.endswith("percent") else "1" for key in each[0]}
        scores = np.reshape(np.array(each), curves.shape[1:-1])
        result.update(score_table(scores, kept, units, prefix))
    logged = result["well_cells"].values[..., 0] > 0
    result = result.isel(case=logged.any(axis=1), well=logged.any(axis=0))
    left = result["case"].values.tolist()
    return result.assign_attrs(headline=headline if headline in left else next(iter(left), ""))


def scores_of(scores: xr.Dataset, case: str, well: str | None = None) -> dict[str, dict[str, Any]]:
    """As plain numbers by parameter and name: those of one well, or of all together."""
    prefix, part = ("", scores) if well is None else ("well_", scores.sel(well=well))
    keys = [str(key) for key in scores if f"well_{key}" in scores]
    by_name = {
        str(name): {key: part[prefix + key].loc[case, name].item() for key in keys}
        for name in scores["parameter"].values
    }
    return {name: each for name, each in by_name.items() if each["cells"]}


def impedance_scores(scores: xr.Dataset) -> dict[str, dict[str, Any]]:
    """By well, from the last case that has it: its scores, and whether it is `blind`."""
    cases, wells = (scores[name].values.tolist() for name in ("case", "well"))
    return {
        well: own["impedance"] | {"blind": scores["blind"].loc[well].item()}
        for case in cases
        for well in wells
        if "impedance" in (own := scores_of(scores, case, well))
    }


def _warnings(scores: xr.Dataset, method: str) -> list[Remark]:
    if not scores.attrs["headline"]:
        return [warning("unscored", f"No well has logs within the {method}, so it is not scored.")]
    said, case = [], scores.attrs["headline"]
    for name, each in scores_of(scores, case).items():
        said += coverage_warnings(
            each.get("coverage_percent", np.nan) / 100,
            f"the logs of {SYMBOLS[name]} in the {method}",
            subject=name,
            if_narrow="Raise the prior's `sd` or `background_error`, or `noise_share`.",
            if_wide="Lower the prior's `sd` or `background_error`, or `noise_share`.",
        )
        rival, error = "the background is", each["background_rms_percent"]
        if each["wells_alone_rms_percent"] < error:
            rival, error = "the wells alone are", each["wells_alone_rms_percent"]
        if (own := each["rms_percent"]) > (1 - _LEAST_GAIN) * error:
            text = (
                f"{SYMBOLS[name]} of the {method} is {'no' if own > error else 'hardly'} closer to "
                f"the logs than {rival} ({own:.1f}% RMS against {error:.1f}%), so the "
                "seismic tells little about it"
            )
            end = ", or the ties are wrong." if name == "impedance" else "."
            said.append(warning("no_gain", text + end, subject=name))
    return said
