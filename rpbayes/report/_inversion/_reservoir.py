"""The reservoir volumes in numbers, words and captions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import PERCENTILE_NAMES, listing
from rpbayes.reservoir import VolumesPlan, property_title

from .._blocks import Block, Finding, Folded, Rank, Table, number, picture
from .._opening import sentences

_MEASURES = {
    "total": "All bodies",
    "largest": "The largest body",
    "connected": "Connected to a well",
}
_KINDS = {
    "bulk": "bulk volume",
    "net": "net volume",
    "pore": "pore volume",
    "hydrocarbon_pore": "hydrocarbon pore volume",
}


def relation_blocks(plan: VolumesPlan, intervals: Sequence[str]) -> list[Block]:
    if not (plan.learned or plan.classes):
        return []
    caption = (
        "The wells' logs in the cells of the inversion, with each relation and the P10 and P90 of "
        "its scatter. Facies probabilities are for the interval with the most logs."
    )
    return [_relation_table(plan), picture(plot.property_relations(plan, intervals)[0], caption)]


def volume_blocks(volumes: xr.Dataset, plan: VolumesPlan) -> list[Block]:
    caption = "Through the first tied well, between the margins."
    blocks: list[Block] = [*_blind_tables(volumes), picture(plot.volumes(volumes)[0], caption)]
    if "volume" in volumes:
        blocks = [*_volumetrics(volumes, plan), *blocks]
    if "facies_proportion" in volumes:
        blocks.append(_proportion_table(volumes))
        if "facies_realisation" in volumes:
            caption = (
                "Facies and impedance are inverted together. Each realisation fits the seismic to "
                "its noise, and passes through the honoured wells."
            )
            blocks.append(picture(plot.volumes(volumes, show="realisation")[0], caption))
    for name in plan.given:
        (factor, label), title = plot.property_label(name), property_title(name)
        own = [_maps(volumes, f"{name}_average", label, factor)]
        if (wanted := plan.wanted[name]).passing:
            own.append(f"The net thickness is that of the cells with {wanted.rule(name)}.")
            own.append(_maps(volumes, f"{name}_net", "Net thickness (m)", 1))
        if f"blind_{name}" in volumes:
            caption = f"Blind wells: {title} in the cells, against the prediction."
            own.append(picture(plot.blind_properties(volumes, name)[0], caption))
        blocks += own if name == plan.given[0] else [Folded(f"Maps of {title}", own)]
    if plan.geobodies:
        caption = (
            "Left: the volumes over the realisations. Middle: P10, P50 and P90 of the volume that "
            "each well touches. Right: the expected thickness of the rock that connects to a well."
        )
        blocks.append(_body_table(volumes, velocity := plan.body_velocity()))
        blocks.append(picture(plot.geobody_volumes(volumes, velocity)[0], caption))
    return blocks


def _volumetrics(volumes: xr.Dataset, plan: VolumesPlan) -> list[Block]:
    wanted, kinds = plan.request.volumes, volumes["volume_kind"].values
    assert wanted is not None
    limits = ["inside the polygon"] * bool(wanted.polygon)
    limits += [f"in {listing(wanted.intervals)}"] if wanted.intervals else []
    for level, unit in ((wanted.contact, "ms"), (wanted.contact_depth, "m below sea level")):
        if level is not None:
            limits.append(
                f"above a contact at {level:g}"
                f"{f' ± {wanted.contact_error:g}' * bool(wanted.contact_error)} {unit}"
            )
    caption = (
        f"Volumes {listing(limits or ['between the horizons'])}, at reservoir conditions. "
        "Net rock is that of the geobodies. Velocity has a standard deviation of "
        f"{wanted.velocity_error:.0%}; the horizons are taken as exact."
    )
    rows = [
        [_KINDS[kind].capitalize(), *map(number, row)]
        for kind, row in zip(kinds, volumes["volume"].values / 1e6, strict=True)
    ]
    return [
        Table(["Million m³", "P10", "P50", "P90"], rows, caption),
        picture(
            plot.volume_uncertainty(volumes)[0],
            f"The {_KINDS[kinds[-1]]} over the realisations, "
            "and each source's share of its variance.",
        ),
    ]


def _proportion_table(volumes: xr.Dataset) -> Table:
    drawn, logged = (
        volumes[key].values for key in ("facies_proportion", "facies_proportion_prior")
    )
    rows = [
        [
            "" if k else str(interval),
            str(facies),
            *map(_share, (logged[j, k], *drawn[:, j, k])),
        ]
        for j, interval in enumerate(volumes["interval"].values)
        for k, facies in enumerate(volumes["facies"].values)
    ]
    caption = (
        "Proportions of the facies: in the wells, and over the survey once the seismic has "
        "updated them."
    )
    return Table(["Interval", "Facies", "Wells", "P10", "P50", "P90"], rows, caption)


def _maps(volumes: xr.Dataset, key: str, label: str, factor: float) -> Block:
    """A single trace has a table instead."""
    if volumes["live"].size == 1:
        table = np.transpose([volumes[f"{key}_{x}"].values.ravel() for x in PERCENTILE_NAMES])
        pairs = zip(volumes["interval"].values, factor * table, strict=True)
        return Table([label, "P10", "P50", "P90"], [[str(k), *map(number, x)] for k, x in pairs])
    return picture(
        plot.interval_maps(volumes, key, label, factor)[0],
        f"{label}. The percentiles are over realisations at each trace: no one realisation is as "
        "low as the P10 map everywhere.",
    )


def _share(value: float) -> str:
    return number(100 * float(value), 0, "%")


def _relation_table(plan: VolumesPlan) -> Table:
    rows = [
        [
            plot.property_label(name)[1],
            each.form,
            each.tested,
            _share(each.trial.explained),
            number(plot.property_label(name)[0] * each.trial.rms),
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


def _blind_tables(volumes: xr.Dataset) -> list[Table]:
    tables = []
    if "blind_rms" in volumes:
        rms, correlation, coverage = (
            volumes[f"blind_{key}"].values for key in ("rms", "correlation", "coverage")
        )
        rows = [
            [
                "" if column else plot.property_label(name)[1],
                str(method).capitalize(),
                number(plot.property_label(name)[0] * rms[row, column]),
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


def _body_table(volumes: xr.Dataset, velocity: np.ndarray) -> Table:
    levels = volumes["body_volume"].values / 1e6
    rows = [[name, *map(number, row)] for name, row in zip(_MEASURES.values(), levels, strict=True)]
    speeds = " to ".join(dict.fromkeys(f"{x:.2f}" for x in (velocity.min(), velocity.max())))
    caption = (
        f"Bulk rock volumes, with thickness from a velocity of {speeds} km/s. They leave out any "
        "error in that velocity and in the horizons."
    )
    caption += " Thin beds that the seismic misses may be broken up, and connect too little."
    if "blind_body_share" in volumes:
        logged, low, _, high = map(_share, volumes["blind_body_share"].values)
        caption += f" Bodies fill {logged} of the blind wells, where P10 to P90 is {low} to {high}."
    return Table(["Million m³", "P10", "P50", "P90"], rows, caption)


def reservoir_answers(volumes: xr.Dataset, plan: VolumesPlan) -> list[str]:
    return [*_amounts(volumes, plan), " ".join([_made(volumes, plan), *_blind_scores(volumes)])]


def reservoir_findings(volumes: xr.Dataset, plan: VolumesPlan) -> list[Finding]:
    """The volumes first. They are to be trusted as far as what they are counted from."""
    scores, bodies = _blind_scores(volumes), plan.geobodies
    trust = scores[-1] if bodies and bodies.facies else scores[0]
    if "volume" in volumes:
        caption = "The volume over the realisations, and each source's share of its variance."
        shown = picture(plot.volume_uncertainty(volumes)[0], caption)
    elif bodies:
        caption = (
            "Volumes over the realisations, at each well, and as a map of connected thickness."
        )
        shown = picture(plot.geobody_volumes(volumes, plan.body_velocity())[0], caption)
    else:
        shown = picture(plot.volumes(volumes)[0], "Sections through the first tied well.")
    if bodies:
        trust += " No well can test a volume, and on synthetic fields connected volumes lean low."
    return [
        *(Finding(Rank.VOLUME, sentences(text), trust, shown) for text in _amounts(volumes, plan)),
        Finding(Rank.MAP, [_made(volumes, plan)], trust, shown),
    ]


def _made(volumes: xr.Dataset, plan: VolumesPlan) -> str:
    made = [*map(property_title, plan.given), *["facies"] * ("likeliest_facies" in volumes)]
    return f"There are volumes of {listing(made)}."


def _blind_scores(volumes: xr.Dataset) -> list[str]:
    found = []
    for name in volumes["blind_property"].values if "blind_rms" in volumes else ():
        own, (factor, label) = volumes.sel(blind_property=name), plot.property_label(name)
        rms, unit = factor * own["blind_rms"].values, label[label.index("(") + 1 : -1]
        plain = f", against {number(rms[1:].min())} with no seismic" if np.isfinite(rms[1]) else ""
        found.append(
            f"In blind wells, {property_title(name)} has an RMS error of {number(rms[0])} "
            f"{'points' if unit == '%' else unit}{plain}, and P10 to P90 holds "
            f"{_share(own['blind_coverage'].values[0])} of the cells."
        )
    if "blind_accuracy" in volumes:
        ours, plain = map(_share, volumes["blind_accuracy"].values)
        found.append(
            f"In blind wells, the likeliest facies is right in {ours} of the cells, against "
            f"{plain} from the proportions alone."
        )
    return found or ["No blind well tests the reservoir volumes."]


def _amounts(volumes: xr.Dataset, plan: VolumesPlan) -> list[str]:
    found = []
    if "volume" in volumes:
        low, median, high = volumes["volume"].values[-1] / 1e6
        shares = volumes["volume_uncertainty"].to_series()
        found.append(
            f"The {_KINDS[volumes['volume_kind'].values[-1]]} is {number(median)} million m³ (P10 "
            f"{number(low)}, P90 {number(high)}). The largest source of its uncertainty is "
            f"{shares.idxmax()}, with {_share(shares.max())} of the variance."
        )
    if bodies := plan.geobodies:
        rules = [plan.wanted[name].rule(name) for name in bodies.cutoffs]
        kind = f"facies {' or '.join(bodies.facies)}" if bodies.facies else "rock"
        total, _, connected = (
            f"{number(median)} million m³ (P10 {number(low)}, P90 {number(high)})"
            for low, median, high in volumes["body_volume"].values / 1e6
        )
        found.append(
            f"Bodies of {kind}{' with ' * bool(rules)}{listing(rules)} have a bulk volume of "
            f"{total}, of which {connected} connects to "
            f"{listing(bodies.wells or ['a well'])}."
        )
    return found
