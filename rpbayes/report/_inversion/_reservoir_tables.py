"""The reservoir volumes in numbers and in words."""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes._core import listing
from rpbayes.reservoir import VolumesPlan, title

from .._page import Table, number
from ._feasibility import shown

_MEASURES = {
    "total": "All bodies",
    "largest": "The largest body",
    "connected": "Connected to a well",
}


def _share(value: float) -> str:
    return number(100 * float(value), 0, "%")


def relation_table(plan: VolumesPlan) -> Table:
    rows = [
        [
            shown(name)[1],
            each.form,
            each.tested,
            _share(each.trial.explained),
            number(shown(name)[0] * each.trial.rms),
            "withheld" if name in plan.withheld else "given",
        ]
        for name, each in plan.learned.items()
    ]
    if classes := plan.classes:
        state = "withheld" if "facies" in plan.withheld else "given"
        tested = f"left-out {classes.cells.held_out}"
        rows.append(["Facies", "classifier", tested, _share(classes.gain), "", state])
    return Table(
        ["Of", "Relation", "Tested on", "Explained", "RMS error", "Volumes"],
        rows,
        "With the logs' own elastic values, so the inversion's error comes on top. Explained is a "
        "share of the variance within intervals, and for facies of the log loss of the "
        "proportions.",
    )


def blind_tables(volumes: xr.Dataset) -> list[Table]:
    tables = []
    if "blind_rms" in volumes:
        rms, correlation, coverage = (
            volumes[f"blind_{key}"].values for key in ("rms", "correlation", "coverage")
        )
        rows = [
            [
                "" if column else shown(name)[1],
                str(method).capitalize(),
                number(shown(name)[0] * rms[row, column]),
                number(correlation[row, column], 2),
                _share(coverage[row, column]),
            ]
            for row, name in enumerate(volumes["blind_property"].values)
            for column, method in enumerate(volumes["predictor"].values)
        ]
        columns = ["Property", "From", "RMS error", "Correlation", "Within P10-P90"]
        caption = "The cells of the blind wells. P10 to P90 should hold 80% of them."
        tables.append(Table(columns, rows, caption, range(0, len(rows), rms.shape[1])))
    if "blind_accuracy" in volumes:
        rows = [
            [
                str(method).capitalize(),
                *(_share(volumes[f"blind_{x}"].values[k]) for x in ("accuracy", "confidence")),
                number(volumes["blind_log_loss"].values[k], 2),
            ]
            for k, method in enumerate(volumes["facies_predictor"].values)
        ]
        columns = ["Facies from", "Right", "Stated probability", "Log loss"]
        tables.append(Table(columns, rows, "In the blind wells. A lower log loss is better.", [0]))
    return tables


def body_table(volumes: xr.Dataset, velocity: np.ndarray) -> Table:
    levels = volumes["body_volume"].values / 1e6
    rows = [[name, *map(number, row)] for name, row in zip(_MEASURES.values(), levels, strict=True)]
    speeds = " to ".join(dict.fromkeys(f"{x:.2f}" for x in (velocity.min(), velocity.max())))
    caption = (
        f"Bulk rock volumes, with thickness from a velocity of {speeds} km/s. They leave out any "
        "error in that velocity, the horizons, the wavelet, the background and the variograms."
    )
    caption += " Thin beds that the seismic misses are broken up, so they connect too little."
    if "blind_body_share" in volumes:
        logged, low, _, high = map(_share, volumes["blind_body_share"].values)
        caption += f" Bodies fill {logged} of the blind wells, where P10 to P90 is {low} to {high}."
    return Table(["Million m³", "P10", "P50", "P90"], rows, caption)


def answers(volumes: xr.Dataset, plan: VolumesPlan, names: list[str]) -> list[str]:
    made = [*map(title, names), *["facies"] * ("likeliest_facies" in volumes)]
    found = [f"There are volumes of {listing(made)}."]
    for name in volumes["blind_property"].values if "blind_rms" in volumes else ():
        own, (factor, label) = volumes.sel(blind_property=name), shown(name)
        rms, unit = factor * own["blind_rms"].values, label[label.index("(") + 1 : -1]
        plain = f", against {number(rms[1:].min())} with no seismic" if np.isfinite(rms[1]) else ""
        found.append(
            f"In blind wells, {title(name)} has an RMS error of {number(rms[0])} "
            f"{'points' if unit == '%' else unit}{plain}, and P10 to P90 holds "
            f"{_share(own['blind_coverage'].values[0])} of the cells."
        )
    if "blind_accuracy" in volumes:
        ours, plain = map(_share, volumes["blind_accuracy"].values)
        found.append(f"The likeliest facies is right in {ours}, against {plain} by proportions.")
    if "blind_rms" not in volumes and "blind_accuracy" not in volumes:
        found.append("No blind well tests them.")
    found = [" ".join(found)]
    if bodies := plan.geobodies:
        rules = [plan.wanted[name].rule(name) for name in bodies.cutoffs]
        kind = f"facies {' or '.join(bodies.facies)}" if bodies.facies else "rock"
        total, _, connected = (
            f"{number(median)} million m³ (P10 {number(low)}, P90 {number(high)})"
            for low, median, high in volumes["body_volume"].values / 1e6
        )
        found.append(
            f"Bodies of {kind}{' with ' * bool(rules)}{listing(rules)} hold {total}, of which "
            f"{connected} connects to {listing(bodies.wells or ['a well'])}."
        )
    return found
