"""A stochastic inversion: its scores, figures and assumptions."""

from __future__ import annotations

from collections.abc import Sequence

import xarray as xr

from rpbayes import plot
from rpbayes._core import counted
from rpbayes.seismic import (
    LEFT_OUT,
    SYMBOLS,
    GriddedWell,
    Posterior,
    positions,
    scores_of,
)

from .._blocks import Block, Finding, Folded, Picture, Rank, picture
from ._scores import score_table, seismic_gain

_REALISATIONS_SHOWN = 3


def stochastic_answer(scores: xr.Dataset) -> str:
    found = scores_of(scores, scores.attrs["headline"])["impedance"]
    return (
        f"At {_where(scores)}, P10-P90 of the stochastic inversion holds {found['coverage']:.0%} "
        f"of the impedance log. The median is {seismic_gain(found)}. It correlates at "
        f"{found['correlation_without_background']:.2f} once the background is removed."
    )


def stochastic_finding(scores: xr.Dataset, traces: int, shown: Block | None) -> Finding:
    drawn = shown if isinstance(shown, Picture) else None
    if not (case := scores.attrs["headline"]):
        text = f"Impedance is inverted at {counted(traces, 'trace')}."
        return Finding(Rank.INVERSION, [text], "No well tests the inversion.", drawn)
    found, where = scores_of(scores, case)["impedance"], _where(scores)
    return Finding(
        Rank.INVERSION,
        [f"At {where}, the inverted impedance is {seismic_gain(found)}."],
        f"At {where}, P10-P90 holds {found['coverage']:.0%} of the impedance log, and should hold "
        "80%.",
        drawn,
    )


def _where(scores: xr.Dataset) -> str:
    case = scores.attrs["headline"]
    count = int((scores["well_cells"].loc[case, :, "impedance"] > 0).sum())
    where = f"{counted(count, 'tied well')}, left unhonoured but not blind"
    if case == LEFT_OUT:
        where = f"{counted(count, 'well')}, each left out in turn"
    elif scores["blind"].any():
        where = counted(count, "blind well")
    scored = scores["well_cells"].loc[case, :, "impedance"] > 0
    if (good := int((scored & scores["ties_well"]).sum())) < count:
        where += f" ({good} of which tie well)"
    return where


def stochastic_scores(scores: xr.Dataset) -> list[Block]:
    headline = scores.attrs["headline"]
    pooled, by_well = (
        [([name, SYMBOLS[key]], x) for name, found in groups.items() for key, x in found.items()]
        for groups in (
            {case: scores_of(scores, case) for case in scores["case"].values.tolist()},
            {well: scores_of(scores, headline, well) for well in scores["well"].values.tolist()},
        )
    )
    caption = (
        "Against logs averaged into the cells. A blind well gave nothing to the inversion, though "
        "it was tied to place it in time. The tied wells gave the wavelet, background and prior; "
        "one that is left out is predicted with those of the others. The wells alone are kriged "
        "along the layers, with no seismic."
    )
    strong = [k for k, (names, _) in enumerate(pooled) if names[0] == headline]
    blocks: list[Block] = [score_table(["Scored at", "Log"], pooled, caption, strong)]
    if len({names[0] for names, _ in by_well}) > 1:
        table = score_table(["Well", "Log"], by_well, f"{headline}.")
        blocks.append(Folded("Well by well", [table]))
    caption = f"{headline}: the median and the equal-tailed 80% interval."
    return [*blocks, picture(plot.scored_wells(scores)[0], caption)]


def stochastic_pictures(
    result: xr.Dataset,
    posterior: Posterior,
    blind: Sequence[GriddedWell],
    horizons: xr.Dataset | None,
    best_fit: xr.Dataset | None,
) -> list[Block]:
    problem, seismic, drawn = posterior.problem, posterior.problem.source.seismic, []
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
        points, wells = positions(seismic), [*blind, *problem.columns]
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
