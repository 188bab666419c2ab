"""A stochastic inversion: its scores, figures and assumptions."""

from __future__ import annotations

from collections.abc import Sequence

import xarray as xr

from rpbayes import plot
from rpbayes._core import counted
from rpbayes.seismic import LEFT_OUT, SYMBOLS, GriddedWell, Posterior, positions, scores_of

from .._blocks import Account, Block, Finding, Folded, Picture, Rank, Section, picture
from .._tables import Rows
from ._learned import learned_blocks
from ._scores import inversion_table, seismic_gain

_REALISATIONS_SHOWN = 3


def stochastic(
    result: xr.Dataset,
    posterior: Posterior,
    scores: xr.Dataset,
    blind: Sequence[GriddedWell],
    horizons: xr.Dataset | None,
    best_fit: xr.Dataset | None,
) -> Account:
    pictures = _pictures(result, posterior, blind, horizons, best_fit)
    blocks: list[Block] = [*pictures, *learned_blocks(result, posterior.problem)]
    answer: list[Block] = []
    traces = int(posterior.problem.source.seismic["live"].sum())
    text = f"Impedance is inverted at {counted(traces, 'trace')}."
    trust = "No well tests the inversion."
    if case := scores.attrs["headline"]:
        own = scores_of(scores, case)["impedance"]
        where = _where(scores)
        held = f"holds {own['coverage_percent']:.0f}% of the impedance log"
        text = f"At {where}, the inverted impedance is {seismic_gain(own)}."
        trust = f"At {where}, P10-P90 {held}, and should hold 80%."
        answer.append(
            f"At {where}, P10-P90 of the stochastic inversion {held}. The median is "
            f"{seismic_gain(own)}. It correlates at {own['correlation_without_background']:.2f} "
            "once the background is removed."
        )
        blocks = [*_score_blocks(scores), *blocks]
    finding = Finding(Rank.INVERSION, [text], trust, pictures[0])
    return Account(answer, [Section("Stochastic inversion", blocks, 10)], [finding])


def _where(scores: xr.Dataset) -> str:
    case = scores.attrs["headline"]
    scored = scores["well_cells"].loc[case, :, "impedance"] > 0
    count = int(scored.sum())
    where = f"{counted(count, 'tied well')}, left unhonoured but not blind"
    if case == LEFT_OUT:
        where = f"{counted(count, 'well')}, each left out in turn"
    elif scores["blind"].any():
        where = counted(count, "blind well")
    good = int((scored & scores["ties_well"]).sum())
    if good < count:
        where += f" ({good} of which tie well)"
    return where


def _score_blocks(scores: xr.Dataset) -> list[Block]:
    headline = scores.attrs["headline"]
    pooled: Rows = []
    for case in scores["case"].values.tolist():
        pooled += [([case, SYMBOLS[key]], x) for key, x in scores_of(scores, case).items()]
    by_well: Rows = []
    for well in scores["well"].values.tolist():
        own = scores_of(scores, headline, well)
        by_well += [([well, SYMBOLS[key]], x) for key, x in own.items()]
    caption = (
        "Against logs averaged into the cells. A blind well gave nothing to the inversion, though "
        "it was tied to place it in time. The tied wells gave the wavelet, background and prior; "
        "one that is left out is predicted with those of the others. The wells alone are kriged "
        "along the layers, with no seismic."
    )
    strong = [k for k, (names, _) in enumerate(pooled) if names[0] == headline]
    blocks: list[Block] = [inversion_table(["Scored at", "Log"], pooled, caption, strong)]
    if len({names[0] for names, _ in by_well}) > 1:
        table = inversion_table(["Well", "Log"], by_well, f"{headline}.")
        blocks.append(Folded("Well by well", [table]))
    caption = f"{headline}: the median and the equal-tailed 80% interval."
    return [*blocks, picture(plot.scored_wells(scores)[0], caption)]


def _pictures(
    result: xr.Dataset,
    posterior: Posterior,
    blind: Sequence[GriddedWell],
    horizons: xr.Dataset | None,
    best_fit: xr.Dataset | None,
) -> list[Picture]:
    problem = posterior.problem
    seismic = problem.source.seismic
    drawn = []
    tied = "not honoured" if problem.wells is None else posterior.chosen
    for well, role in [*((x, "blind") for x in blind[:1]), (problem.columns[0], tied)]:
        cut = plot.Cut(seismic, well, horizons)
        line = posterior.job.sample(cut.traces, _REALISATIONS_SHOWN)
        if cut.traces.size > 1:
            text = f"{cut.title} ({role}), whose log is the strip. The grid's margins are included."
            drawn.append((plot.posterior_sections(posterior, line, cut, best_fit), text))
    if len(posterior.engines) > 1 and cut.traces.size > 1:
        text = f"{cut.title}, under each choice of well uncertainty."
        drawn.append((plot.compared_sections(posterior, cut), text))
    if seismic["live"].size > 1:
        points = positions(seismic)
        wells = [*blind, *problem.columns]
        places = {x.name: tuple(points[x.traces[x.traces.size // 2]]) for x in wells}
        text = "The geometric mean of impedance over each interval, and the seismic residual."
        drawn.append((plot.posterior_maps(result, places), text))
    text = (
        "Realisations should have the spread and the variograms of the logs, about the background; "
        "the mean is smoother than any rock. The prior is lognormal, so it does not reproduce a "
        "histogram with two peaks."
    )
    drawn.append((plot.realisation_statistics(posterior, line), text))
    return [picture(figure, text) for (figure, _), text in drawn]
