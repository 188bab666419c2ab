"""The reservoir volumes in numbers, words and captions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import PERCENTILE_NAMES, listing
from rpbayes.reservoir import VolumesPlan, property_title

from .._blocks import (
    Account,
    Block,
    Finding,
    Folded,
    Picture,
    Rank,
    Section,
    Table,
    number,
    picture,
    span,
)
from .._tables import CORRELATION, Column, Rows, percentile_table, score_table

_MEASURES = ("All bodies", "The largest body", "Connected to a well")
_KINDS = {
    "bulk": "bulk volume",
    "net": "net volume",
    "pore": "pore volume",
    "hydrocarbon_pore": "hydrocarbon pore volume",
}


def reservoir(plan: VolumesPlan, volumes: xr.Dataset | None, intervals: Sequence[str]) -> Account:
    """The relations are shown even if they are too poor for any `volumes`."""
    reasons = [str(each) for each in plan.reasons]
    blocks: list[Block] = [*reasons]
    if plan.learned or plan.classes:
        caption = (
            "The wells' logs in the cells of the inversion, with each relation and the P10 and P90 "
            "of its scatter. Facies probabilities are for the interval with the most logs."
        )
        figure, _ = plot.property_relations(plan, intervals)
        blocks += [_relation_table(plan), picture(figure, caption)]
    answer: list[Block] = []
    findings = []
    if volumes is not None:
        own, shown = _volume_blocks(volumes, plan)
        blocks += own
        scores = _blind_scores(volumes)
        # Volumes are to be trusted as far as what they are counted from.
        trust = scores[-1] if plan.geobodies and plan.geobodies.facies else scores[0]
        if plan.geobodies:
            trust += (
                " No well can test a volume, and on synthetic fields connected volumes lean low."
            )
        findings = [Finding(Rank.VOLUME, each, trust, shown) for each in _amounts(volumes, plan)]
        titles = [property_title(name) for name in plan.given]
        if "likeliest_facies" in volumes:
            titles.append("facies")
        made = f"There are volumes of {listing(titles)}."
        answer = [*(finding.text for finding in findings), " ".join([made, *scores])]
        findings.append(Finding(Rank.MAP, [made], trust, shown))
    if reasons:
        findings.append(Finding(Rank.MAP, reasons[:1]))
    return Account([*answer, *reasons], [Section("Reservoir", blocks, 8)], findings)


def _volume_blocks(volumes: xr.Dataset, plan: VolumesPlan) -> tuple[list[Block], Picture]:
    """With the picture for the first screen: of the volume, the geobodies, or else the sections."""
    figure, _ = plot.volumes(volumes)
    sections = picture(figure, "Through the first tied well, between the margins.")
    blocks: list[Block] = [*_blind_tables(volumes), sections]
    shown = replace(sections, caption="Sections through the first tied well.")
    if "facies_proportion" in volumes:
        blocks.append(_proportion_table(volumes))
        if "facies_realisation" in volumes:
            caption = (
                "Facies and impedance are inverted together. Each realisation fits the seismic to "
                "its noise, and passes through the honoured wells."
            )
            blocks.append(picture(plot.volumes(volumes, show="realisation")[0], caption))
    for name in plan.given:
        factor, label = plot.property_label(name)
        title = property_title(name)
        own = [_maps(volumes, f"{name}_average", label, factor)]
        wanted = plan.wanted[name]
        if wanted.passing:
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
        velocity = plan.body_velocity()
        bodies = picture(plot.geobody_volumes(volumes, velocity)[0], caption)
        blocks += [_body_table(volumes, velocity), bodies]
        caption = (
            "Volumes over the realisations, at each well, and as a map of connected thickness."
        )
        shown = replace(bodies, caption=caption)
    if "volume" in volumes:
        caption = "The {} over the realisations, and each source's share of its variance."
        kind = _KINDS[volumes["volume_kind"].values[-1]]
        spread = picture(plot.volume_uncertainty(volumes)[0], caption.format(kind))
        blocks = [_volume_table(volumes, plan), spread, *blocks]
        shown = replace(spread, caption=caption.format("volume"))
    return blocks, shown


def _volume_table(volumes: xr.Dataset, plan: VolumesPlan) -> Table:
    wanted = plan.request.volumes
    assert wanted is not None
    limits = ["inside the polygon"] if wanted.polygon else []
    if wanted.intervals:
        limits.append(f"in {listing(wanted.intervals)}")
    error = f" ± {wanted.contact_error:g}" if wanted.contact_error else ""
    for level, unit in ((wanted.contact, "ms"), (wanted.contact_depth, "m below sea level")):
        if level is not None:
            limits.append(f"above a contact at {level:g}{error} {unit}")
    caption = (
        f"Volumes {listing(limits or ['between the horizons'])}, at reservoir conditions. "
        "Net rock is that of the geobodies. Velocity has a standard deviation of "
        f"{wanted.velocity_error:.0%}; the horizons are taken as exact."
    )
    kinds = [_KINDS[kind].capitalize() for kind in volumes["volume_kind"].values]
    return percentile_table("Million m³", kinds, volumes["volume"].values / 1e6, caption)


def _proportion_table(volumes: xr.Dataset) -> Table:
    drawn = volumes["facies_proportion"].values
    logged = volumes["facies_proportion_prior"].values
    rows = [
        ["" if k else str(interval), str(facies), *map(_share, (logged[j, k], *drawn[:, j, k]))]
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
        return percentile_table(label, volumes["interval"].values, factor * table)
    return picture(
        plot.interval_maps(volumes, key, label, factor)[0],
        f"{label}. The percentiles are over realisations at each trace: no one realisation is as "
        "low as the P10 map everywhere.",
    )


def _share(value: float) -> str:
    return number(100 * float(value), 0, "%")


def _relation_table(plan: VolumesPlan) -> Table:
    rows = []
    for name, each in plan.learned.items():
        factor, label = plot.property_label(name)
        scores = [_share(each.trial.explained), number(factor * each.trial.rms)]
        state = "withheld" if name in plan.withheld else "given"
        rows.append([label, each.form, each.tested, *scores, state])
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
        rows: Rows = []
        methods = volumes["predictor"].values
        for name in volumes["blind_property"].values:
            factor, label = plot.property_label(name)
            for method in methods:
                own = volumes.sel(blind_property=name, predictor=method)
                scores = {key: own[f"blind_{key}"] for key in ("correlation", "coverage_percent")}
                labels = [label if method == methods[0] else "", str(method).capitalize()]
                rows.append((labels, scores | {"rms": factor * own["blind_rms"]}))
        held = Column("coverage_percent", "Within P10-P90", 0, "%")
        columns = [Column("rms", "RMS error"), CORRELATION, held]
        caption = "The cells of the blind wells. P10 to P90 should hold 80% of them."
        strong = range(0, len(rows), len(methods))
        tables.append(score_table(["Property", "From"], rows, columns, caption, strong))
    if "blind_accuracy" in volumes:
        methods = volumes["facies_predictor"].values
        rows = [([str(x).capitalize()], volumes.sel(facies_predictor=x)) for x in methods]
        columns = [
            Column("blind_accuracy", "Right", 0, "%", factor=100),
            Column("blind_confidence", "Stated probability", 0, "%", factor=100),
            Column("blind_log_loss", "Log loss", 2),
        ]
        caption = "In the blind wells. A lower log loss is better."
        tables.append(score_table(["Facies from"], rows, columns, caption, [0]))
    return tables


def _body_table(volumes: xr.Dataset, velocity: np.ndarray) -> Table:
    speeds = span(velocity.ravel(), ".2f")
    caption = (
        f"Bulk rock volumes, with thickness from a velocity of {speeds} km/s. They leave out any "
        "error in that velocity and in the horizons. Thin beds that the seismic misses may be "
        "broken up, and connect too little."
    )
    if "blind_body_share" in volumes:
        logged, low, _, high = map(_share, volumes["blind_body_share"].values)
        caption += f" Bodies fill {logged} of the blind wells, where P10 to P90 is {low} to {high}."
    levels = volumes["body_volume"].values / 1e6
    return percentile_table("Million m³", _MEASURES, levels, caption)


def _blind_scores(volumes: xr.Dataset) -> list[str]:
    sentences = []
    for name in volumes["blind_property"].values if "blind_rms" in volumes else ():
        own = volumes.sel(blind_property=name)
        factor, unit = plot.property_unit(name)
        rms = factor * own["blind_rms"].values
        plain = f", against {number(rms[1:].min())} with no seismic" if np.isfinite(rms[1]) else ""
        sentences.append(
            f"In blind wells, {property_title(name)} has an RMS error of {number(rms[0])} "
            f"{'points' if unit == '%' else unit}{plain}, and P10 to P90 holds "
            f"{number(own['blind_coverage_percent'].values[0], 0, '%')} of the cells."
        )
    if "blind_accuracy" in volumes:
        ours, plain = map(_share, volumes["blind_accuracy"].values)
        sentences.append(
            f"In blind wells, the likeliest facies is right in {ours} of the cells, against "
            f"{plain} from the proportions alone."
        )
    return sentences or ["No blind well tests the reservoir volumes."]


def _amount(levels: np.ndarray) -> str:
    low, median, high = levels / 1e6
    return f"{number(median)} million m³ (P10 {number(low)}, P90 {number(high)})"


def _amounts(volumes: xr.Dataset, plan: VolumesPlan) -> list[list[str]]:
    paragraphs = []
    if "volume" in volumes:
        kind = _KINDS[volumes["volume_kind"].values[-1]]
        shares = volumes["volume_uncertainty"].to_series()
        source = f"{shares.idxmax()}, with {_share(shares.max())} of the variance"
        amount = f"The {kind} is {_amount(volumes['volume'].values[-1])}."
        paragraphs.append([amount, f"The largest source of its uncertainty is {source}."])
    if bodies := plan.geobodies:
        kind = f"facies {' or '.join(bodies.facies)}" if bodies.facies else "rock"
        if bodies.cutoffs:
            kind += f" with {listing([plan.wanted[name].rule(name) for name in bodies.cutoffs])}"
        total, _, connected = map(_amount, volumes["body_volume"].values)
        wells = listing(bodies.wells or ["a well"])
        text = f"have a bulk volume of {total}, of which {connected} connects to {wells}."
        paragraphs.append([f"Bodies of {kind} {text}"])
    return paragraphs
