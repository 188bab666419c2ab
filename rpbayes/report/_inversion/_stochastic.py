"""A stochastic inversion: its scores, figures and assumptions."""

from __future__ import annotations

from collections.abc import Sequence

import xarray as xr

from rpbayes import plot
from rpbayes._core import counted
from rpbayes.geostat import Variogram
from rpbayes.seismic import SYMBOLS, GriddedWell, InversionProblem, Posterior, positions, scores_of

from .._page import Block, Folded, Table, number, picture
from ._scores import score_table

_REALISATIONS_SHOWN = 3


def stochastic_answer(scores: xr.Dataset) -> str:
    case = scores.attrs["headline"]
    found = scores_of(scores, case)["impedance"]
    count = int((scores["well_cells"].loc[case, :, "impedance"] > 0).sum())
    where = f"{counted(count, 'tied well')}, left unhonoured but not blind"
    if scores["blind"].any():
        where = counted(count, "blind well")
    return (
        f"At {where}, P10-P90 of the stochastic inversion holds {found['coverage']:.0%} of the "
        f"impedance log. The median is off by {found['rms_percent']:.1f}% RMS, against "
        f"{found['background_rms_percent']:.1f}% for the background, and correlates at "
        f"{found['correlation_without_background']:.2f} once that is removed."
    )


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
        "it was tied to place it in time. The tied wells gave the wavelet, background and prior."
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


def _in_words(variogram: Variogram | None, unit: str) -> str:
    if variogram is None:
        return "none"
    parts = [
        f"{each.sill / variogram.sill:.0%} {each.model} {number(each.range)}"
        + (f" by {number(each.minor_range)}" if each.minor_range else "")
        + f" {unit}"
        + (f" at {each.azimuth:.0f}°" if each.minor_range else "")
        for each in variogram.structures
    ]
    nugget = variogram.nugget / variogram.sill
    return "; ".join([*parts, *[f"{nugget:.0%} nugget"] * (nugget >= 0.005)])


def prior_table(problem: InversionProblem) -> Table:
    grid, rows = problem.grid, []
    for index, prior in enumerate(problem.linear.priors):
        rows.append(
            [
                *(grid.names[index], str(grid.counts[index]), number(grid.thickness[index], 1)),
                " / ".join(number(100 * sd, 1, "%") for sd in prior.sd),
                *(_in_words(prior.vertical, "ms"), _in_words(prior.lateral, "m")),
            ]
        )
    spread = "SD of Ip" if problem.linear.parameters == 1 else "SD of Ip / Is / density"
    columns = ["Interval", "Layers", "Mean layer (ms)", spread, "Vertical", "Lateral"]
    return Table(
        columns, rows, "The grid, and the prior about the background. Ranges are practical."
    )


def signal_table(problem: InversionProblem, residual: Sequence[float]) -> Table:
    signal = problem.linear.signal
    rows = [
        [f"{angle:g}°", number(noise), number(ratio, 2), number(100 * left, 0, "%")]
        for angle, noise, ratio, left in zip(
            signal.angles, signal.noise, problem.energy, residual, strict=True
        )
    ]
    columns = ["Angle", "RMS noise", "Seismic over predicted RMS", "Energy left by the mean"]
    caption = (
        "If the wavelet's scale, the prior and the noise suit the whole survey, the ratio is near "
        "1. The energy left is the median over traces."
    )
    return Table(columns, rows, caption)
