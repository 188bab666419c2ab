"""The scores and figures of [stochastic_inversion]."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import xarray as xr

from rpbayes._core import counted
from rpbayes.report import Block, Folded, reproduction_figure
from rpbayes.report import inversion as figures
from rpbayes.seismic import (
    PARAMETERS,
    SHOWN,
    AtWell,
    Engine,
    GriddedWell,
    InversionProblem,
    Job,
    Solution,
    Uncertainty,
    at_well,
    containing,
    open_volumes,
    reproduction,
    score,
)

from ._inverting import Cut, places
from ._step import Context, Outcome
from ._steps import STORE as DETERMINISTIC

_NAMES = dict(zip(PARAMETERS, ("Ip", "Is", "Density"), strict=True))
_LEAST_COVERAGE, _LEAST_GAIN = 0.68, 0.05


def label(uncertainty: Uncertainty) -> str:
    if isinstance(uncertainty, Mapping):
        return "wells as given"
    return "no wells" if uncertainty is None else f"wells at {100 * uncertainty:g}%"


def _along(job: Job, engine: Engine, columns: Sequence[GriddedWell]) -> dict[str, list[AtWell]]:
    """By parameter, the wells that have logged it."""
    found = [at_well(job, engine, column) for column in columns]
    each = {
        name: [x for x in wells if x.cells > 2]
        for name, *wells in zip(PARAMETERS, *found, strict=False)
    }
    return {name: wells for name, wells in each.items() if wells}


def wells(
    problem: InversionProblem,
    job: Job,
    engines: Mapping[str, Engine],
    chosen: str,
    blind: Sequence[GriddedWell],
    outcome: Outcome,
) -> list[Block]:
    """Scores at the blind wells under each choice, and at the others with none of them honoured."""
    unseen = {name: _along(job, engine, blind) for name, engine in engines.items()}
    seen = _along(job, job.engine, problem.columns)
    groups = {f"Blind wells, {name}": found for name, found in unseen.items() if found}
    groups |= {"Tied wells, not honoured": seen} if seen else {}
    pooled = {name: {key: score(x) for key, x in found.items()} for name, found in groups.items()}
    outcome.summary["blind"] = {x: pooled.get(f"Blind wells, {x}") for x in unseen if unseen[x]}
    outcome.summary["unconditioned"] = pooled.get("Tied wells, not honoured")
    shown = unseen[chosen] or seen
    if "impedance" not in shown:
        outcome.warnings.append("No well has logs within the grid, so the inversion is not scored.")
        return []
    each = {
        well.name: {key: score([x]) for key, xs in shown.items() for x in xs if x.name == well.name}
        for well in shown["impedance"]
    }
    outcome.summary["wells"] = each
    headline = f"Blind wells, {chosen}" if unseen[chosen] else "Tied wells, not honoured"
    _conclude(pooled[headline], len(each), bool(unseen[chosen]), outcome)
    rows = [([name, _NAMES[key]], x) for name, found in pooled.items() for key, x in found.items()]
    caption = (
        "Against logs averaged into the cells. A blind well gave nothing to the inversion, though "
        "it was tied to place it in time. The tied wells gave the wavelet, background and prior."
    )
    strong = [k for k, (names, _) in enumerate(rows) if names[0] == headline]
    blocks: list[Block] = [figures.score_table(["Scored at", "Log"], rows, caption, strong)]
    if len(each) > 1:
        rows = [
            ([name, _NAMES[key]], x) for name, found in each.items() for key, x in found.items()
        ]
        blocks.append(
            Folded("Well by well", [figures.score_table(["Well", "Log"], rows, f"{headline}.")])
        )
    pairs = [
        (key, well)
        for name in each
        for key, xs in shown.items()
        for well in xs
        if well.name == name
    ]
    labels, titles = [figures.LABELS[key] for key, _ in pairs], [well.name for _, well in pairs]
    caption = f"{headline}: the median and the equal-tailed 80% interval."
    return [*blocks, figures.tracks([well for _, well in pairs], labels, titles, caption)]


def _conclude(
    scores: Mapping[str, Mapping[str, float]], count: int, blind: bool, outcome: Outcome
) -> None:
    found = scores["impedance"]
    where = (
        counted(count, "blind well")
        if blind
        else f"{counted(count, 'tied well')}, left unhonoured but not blind"
    )
    outcome.answer.append(
        f"At {where}, P10-P90 of the stochastic inversion holds {found['coverage']:.0%} of the "
        f"impedance log. The median is off by {found['rms_percent']:.1f}% RMS, against "
        f"{found['background_rms_percent']:.1f}% for the background, and correlates at "
        f"{found['correlation_without_background']:.2f} once that is removed."
    )
    for key, found in scores.items():
        if found["coverage"] < _LEAST_COVERAGE:
            outcome.warnings.append(
                f"P10-P90 of {_NAMES[key]} holds only {found['coverage']:.0%} of the logs, so the "
                "intervals are too narrow. Raise `sd` or `noise_share`."
            )
        if found["rms_percent"] > (1 - _LEAST_GAIN) * found["background_rms_percent"]:
            outcome.warnings.append(
                f"{_NAMES[key]} is hardly closer to the logs than the background is, so the "
                "seismic tells little about it"
                + (", or the ties are wrong." if key == "impedance" else ".")
            )


def _section(
    context: Context, problem: InversionProblem, cut: Cut, line: Solution, role: str
) -> Block:
    linear, edges = problem.linear, problem.grid.edges(line.traces)
    panel = partial(_layered, problem, cut)

    def amplitude(title: str, values: np.ndarray) -> figures.SectionPanel:
        first, count = linear.window(edges)
        index = np.arange(first.min(), (first + count).max())
        offset = index - first[:, None]
        moved = np.take_along_axis(values[:, 0], offset.clip(0, linear.samples - 1), axis=1)
        moved = np.where(
            (offset >= 0) & (offset < count[:, None]) & line.live[:, None], moved, np.nan
        )
        return figures.SectionPanel(
            title, cut.holding(moved, linear.axis[0] + linear.axis[1] * index), "amplitude"
        )

    other = panel("Background", np.exp(line.background[..., 0]))
    if (store := context.folder / DETERMINISTIC).exists():
        found = cut.of(open_volumes(store)["impedance"]).sel(time=slice(edges.min(), edges.max()))
        other = (
            figures.SectionPanel("Deterministic inversion", found)
            if found.sizes["time"] > 1
            else other
        )
    parts = [
        amplitude("Seismic", line.data),
        amplitude("Seismic less the synthetic of the mean", line.data - line.synthetic),
        panel("Mean", np.exp(line.mean + line.sd**2 / 2)[..., 0]),
        panel("Standard deviation", 100 * line.sd[..., 0], "spread"),
        other,
        *(panel(f"Realisation {k}", np.exp(line.draws[:, :, 0, k])) for k in range(SHOWN)),
    ]
    caption = f"{cut.title} ({role}), whose log is the strip. The grid's margins are included."
    return figures.sections(parts, cut.marker, cut.horizons(context.shared["horizons"]), caption)


def pictures(
    context: Context,
    problem: InversionProblem,
    job: Job,
    engines: Mapping[str, Engine],
    chosen: str,
    blind: Sequence[GriddedWell],
    result: xr.Dataset,
) -> list[Block]:
    seismic, engine, blocks = problem.source.seismic, engines[chosen], []
    role = "not honoured" if problem.wells is None else chosen
    through = [*((column, "blind") for column in blind[:1]), (problem.columns[0], role)]
    for column, role in through:
        cut = Cut.through(seismic, column)
        line = job.sample(engine, cut.traces, SHOWN)
        if line.traces.size > 1:
            blocks.append(_section(context, problem, cut, line, role))
    if len(engines) > 1 and line.traces.size > 1:
        blocks.append(_compared(context, problem, job, engines, cut))
    if seismic["live"].size > 1:
        blocks.append(_maps(result, places(seismic, [*blind, *problem.columns])))
    return [*blocks, reproduction_figure(reproduction(problem, job, engine, line), problem)]


def _compared(
    context: Context, problem: InversionProblem, job: Job, engines: Mapping[str, Engine], cut: Cut
) -> Block:
    parts = []
    for name, engine in engines.items():
        line = job.sample(engine, cut.traces, 0)
        parts.append(
            _layered(problem, cut, f"Mean, {name}", np.exp(line.mean + line.sd**2 / 2)[..., 0])
        )
        parts.append(
            _layered(problem, cut, f"Standard deviation, {name}", 100 * line.sd[..., 0], "spread")
        )
    caption = f"{cut.title}, under each choice of well uncertainty."
    return figures.sections(parts, cut.marker, cut.horizons(context.shared["horizons"]), caption)


def _layered(
    problem: InversionProblem, cut: Cut, title: str, values: np.ndarray, kind: str = "impedance"
) -> figures.SectionPanel:
    """(trace, layer) as a section in time, cell by cell."""
    edges = problem.grid.edges(cut.traces)
    times = np.arange(
        edges.min(), edges.max(), max(problem.grid.thickness.min() / 2, np.ptp(edges) / 1200)
    )
    moved = np.take_along_axis(values, containing(edges, times), axis=1)
    moved[(times < edges[:, :1]) | (times > edges[:, -1:])] = np.nan
    return figures.SectionPanel(title, cut.holding(moved, times), kind)


def _maps(result: xr.Dataset, wells: Mapping[str, tuple[float, float]]) -> Block:
    low, median, high = (result[f"impedance_map_{key}"].load() for key in ("p10", "p50", "p90"))
    parts = []
    for k, name in enumerate(median["interval"].values):
        width = (100 * (high - low) / median).isel(interval=k)
        parts.append(
            (f"{name}: P50", median.isel(interval=k), figures.LABELS["impedance"], "viridis")
        )
        parts.append((f"{name}: P90 less P10", width, "% of P50", "magma"))
    residual = 100 * result["seismic_residual"].mean("angle").load()
    parts.append(("Seismic energy that the mean leaves", residual, "%", "cividis"))
    caption = "The geometric mean of impedance over each interval, and the seismic residual."
    return figures.maps(parts, wells, caption)
