"""The volumes at wells that had no part in them, beside what the other wells alone would say."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rpbayes._core import (
    ROLE_UNITS,
    Remark,
    class_scores,
    coverage_warnings,
    interval_scores,
    percentiles,
    score_table,
    warning,
)
from rpbayes.geostat import inverse_distance_weights
from rpbayes.seismic import Solution

from ._analysis import Reservoir, statistics
from ._cells import Wells
from ._facies import Classes, proportions
from ._options import property_title
from ._plan import VolumesPlan, facies_numbers

METHODS = ("seismic", "wells interpolated", "interval mean")
FACIES_METHODS = ("seismic", "proportions")
_CURVES = ("log", "p10", "p50", "p90")
_FEWEST_SCORED = 5


def blind_scores(
    analysis: Reservoir, solution: Solution, plan: VolumesPlan, points: np.ndarray
) -> xr.Dataset:
    """`solution` is of the blind wells' traces, in rising order. `points` places all traces."""
    blind = plan.blind
    rock, table = analysis.rock(solution), xr.Dataset(coords={"blind_well": list(blind.names)})
    rows, layers = np.searchsorted(solution.traces, blind.traces), np.arange(blind.interval.size)
    live, scores = solution.live[rows] & blind.drilled, {}
    for name, values in ((x.name, rock.values[x.name]) for x in analysis.written):
        truth = np.where(live, blind.logs[name], np.nan)
        if np.isfinite(truth).sum() >= _FEWEST_SCORED:
            ours = np.stack(list(statistics(values[rows, layers]).values()))
            others = _baselines(plan.wells.logs[name], plan.wells, blind, points)
            scores[name] = [interval_scores(truth, *x) for x in (ours[[0, 1, 3]], *others)]
            whole = np.full((4, len(blind.names), analysis.grid.layers), np.nan)
            whole[..., analysis.grid.target] = np.where(live, [truth, *ours[1:]], np.nan)
            along = ("curve", "blind_well", "layer")
            table[f"blind_{name}"] = (along, whole, {"units": ROLE_UNITS[name]})
    if scores:
        units = {"rms": "those of the property", "correlation": "1", "coverage_percent": "%"}
        dims = ("blind_property", "predictor")
        table.update(score_table(list(scores.values()), dims, units, "blind_"))
        table = table.assign_coords(blind_property=list(scores), predictor=list(METHODS))
    scored = live & (blind.facies != "")
    if analysis.classes and rock.probabilities is not None and scored.sum() >= _FEWEST_SCORED:
        stated = rock.probabilities[rows, :, layers]
        table = table.merge(_facies(analysis.classes, analysis.facies, stated, blind, scored))
    if rock.body is not None:
        logged = plan.in_body(blind)
        if (scored := live & np.isfinite(logged)).sum() >= _FEWEST_SCORED:
            shares = statistics(rock.body[rows, layers][scored].mean(axis=0))
            row = [logged[scored].mean(), *(shares[key] for key in _CURVES[1:])]
            table["blind_body_share"] = ("curve", np.array(row), {"units": "1"})
    return table.assign_coords(curve=list(_CURVES)) if "curve" in table.dims else table


def _facies(
    classes: Classes, names: Sequence[str], ours: np.ndarray, blind: Wells, scored: np.ndarray
) -> xr.Dataset:
    """A facies that no other well met is given no probability, and is always missed."""
    count = len(names)
    truth = np.nan_to_num(facies_numbers(blind.facies, names), nan=count)[scored]
    shares = proportions(classes.cells, count, len(classes.table))
    plain = shares[np.broadcast_to(blind.interval, scored.shape)]
    stated = [np.pad(x[scored], ((0, 0), (0, 1))) for x in (ours, plain)]
    right = stated[0].argmax(axis=1) == truth
    recall = [right[truth == k].mean() if k in truth else np.nan for k in range(count)]
    units = {"accuracy": "1", "confidence": "1", "log_loss": "nat"}
    scores = [class_scores(x, truth.astype(int)) for x in stated]
    return xr.Dataset(
        score_table(scores, ["facies_predictor"], units, "blind_")
        | {"blind_recall": ("facies", recall, {"units": "1"})},
        {"facies_predictor": list(FACIES_METHODS), "facies": list(names)},
    )


def _baselines(log: np.ndarray, wells: Wells, blind: Wells, points: np.ndarray) -> list[np.ndarray]:
    """Each as (mean, P10, P90) of (blind well, layer).

    The logs are interpolated along each layer by inverse distance, with the spread of the errors
    that this makes at each well when it is left out.
    """
    if not (known := np.isfinite(log)).any():
        return [np.full((3, *blind.traces.shape), np.nan)] * 2
    level = np.empty((3, *blind.traces.shape))
    for interval in np.unique(wells.interval):
        inside = known & (layers := wells.interval == interval)
        values = log[inside if inside.any() else known]
        level[..., layers] = np.reshape([values.mean(), *percentiles(values)[::2]], (3, 1, 1))
    spread, errors = level[0].copy(), []
    for layer in np.flatnonzero(known.any(axis=0)):
        places, values = points[wells.traces[known[:, layer], layer]], log[known[:, layer], layer]
        spread[:, layer] = inverse_distance_weights(places, points[blind.traces[:, layer]]) @ values
        for k in range(values.size if values.size > 1 else 0):
            weights = inverse_distance_weights(np.delete(places, k, 0), places[k : k + 1])
            errors.append(values[k] - weights[0] @ np.delete(values, k))
    low, high = percentiles(errors)[::2] if errors else (np.nan, np.nan)
    return [np.stack([spread, spread + low, spread + high]), level]


def blind_warnings(scores: xr.Dataset) -> list[Remark]:
    said = []

    def warn(kind: str, subject: str, text: str, remedy: str = "") -> None:
        said.append(warning(kind, f"In the blind wells, {text}", remedy, subject=subject))

    for name in map(str, scores["blind_property"].values) if "blind_rms" in scores else ():
        own, title = scores.sel(blind_property=name), property_title(name)
        held, what = float(own["blind_coverage_percent"][0]) / 100, f"the blind wells' {title}"
        said += coverage_warnings(held, what, subject=name, if_narrow="Check the ties.")
        if (own["blind_rms"][1:] <= own["blind_rms"][0]).any():
            warn("no_gain", name, f"{title} is predicted as well without seismic.")
    if "blind_accuracy" in scores:
        right, stated = (float(scores[f"blind_{x}"][0]) for x in ("accuracy", "confidence"))
        if stated > right + 0.1:
            text = f"the likeliest facies is given {stated:.0%} on average but is right in"
            warn("overconfidence", "facies", f"{text} {right:.0%} of the cells.")
        if scores["blind_log_loss"][0] >= scores["blind_log_loss"][1]:
            warn("no_gain", "facies", "facies score no better than their proportions alone.")
        for name, share in scores["blind_recall"].to_series().items():
            if share < 0.5:
                text = f"facies {name} is the likeliest in only {share:.0%} of its own cells."
                warn("recall", name, text, "Use its probability, not the likeliest facies.")
    if "blind_body_share" in scores:
        logged, low, median, high = scores["blind_body_share"].values
        # Half as far again as P10 and P90, which chance reaches one time in twenty.
        if not 1.5 * (low - median) <= logged - median <= 1.5 * (high - median):
            text = (
                f"Geobodies fill {logged:.0%} of the blind wells, where P10 to P90 is {low:.0%} to "
                f"{high:.0%}. Their volumes are likely to be too "
                f"{'low' if logged > high else 'high'}."
            )
            said.append(warning("geobodies", text))
    return said
