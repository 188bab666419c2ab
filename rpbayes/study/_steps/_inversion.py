"""[inversion]: the best-fitting impedance of every trace."""

from __future__ import annotations

import numpy as np
import xarray as xr
from pydantic import Field

from rpbayes._core import Settings
from rpbayes.report import Block, Section
from rpbayes.report import inversion as figures
from rpbayes.seismic import (
    AtWell,
    GriddedWell,
    column_of,
    flat_grid,
    invert,
    low_pass,
    read_traces,
    sample_interval,
    samples_in,
    score,
    usable,
)

from .._inverting import Cut, Range, inputs_of, scored_ties, window_of
from .._step import Context, Outcome, Step, register

STORE = "inversion.zarr"


class Inversion(Settings):
    window: Range | None = None
    prewhitening: float | None = Field(None, ge=1e-5, le=100)
    log_cutoff: float = Field(60.0, gt=0)


def check(context: Context, settings: Inversion) -> None:
    window = window_of(context, settings.window)
    samples_in(context.shared["seismic"], usable(context.shared["ties"]), window)


def _at_well(result: xr.Dataset, tie: xr.Dataset, column: GriddedWell, cutoff: float) -> AtWell:
    """Within the tie's window, since times beyond it have not been checked."""
    traces, index = np.unique(column.traces, return_inverse=True)
    background, estimate = (
        np.log(read_traces(result[name], traces)[index, np.arange(index.size)], dtype=float)
        for name in ("background", "impedance")
    )
    log = low_pass(column.values[:, 0], cutoff, sample_interval(result))
    first, last = tie["time"].values[[0, -1]]
    tied = (column.times > first - 1e-3) & (column.times < last + 1e-3)
    return AtWell(column.name, column.times[tied], log[tied], background[tied], estimate[tied])


def run(context: Context, settings: Inversion) -> Outcome:
    seismic, ties, wavelet, background = inputs_of(context)
    window = window_of(context, settings.window)
    result = invert(
        *(seismic, ties, wavelet, background),
        window=window,
        prewhitening=settings.prewhitening,
        out=context.folder / STORE,
        scheduler=context.scheduler,
    )
    grid, times = flat_grid(seismic, samples_in(seismic, ties, window)), result["time"].values
    columns = [(tie, column_of(tie, grid), blind) for tie, blind in scored_ties(context)]
    wells = [
        (_at_well(result, t, column, settings.log_cutoff), blind) for t, column, blind in columns
    ]
    wells = [(well, blind) for well, blind in wells if well.cells > 2]
    scores = {well.name: score([well]) | {"blind": blind} for well, blind in wells}
    outcome = Outcome({"file": STORE, "window": times[[0, -1]], "wells": scores})
    damping = (
        "the noise of the ties and the variogram of the logs"
        if settings.prewhitening is None
        else f"{100 * settings.prewhitening:g}% pre-whitening"
    )
    stack = " Only the nearest angle stack is used." * ("angle" in seismic.dims)
    blocks: list[Block] = [
        f"The impedance that best fits each trace from {times[0]:g} to {times[-1]:g} ms, damped "
        f"towards the background by {damping}. It is smoother than the rock, and has no "
        f"intervals.{stack}"
    ]
    if wells:
        unseen = [well for well, blind in wells if blind]
        shown = unseen or [well for well, _ in wells]
        outcome.summary["pooled"] = pooled = score(shown) | {"blind": bool(unseen)}
        where = "the blind wells" if unseen else "the wells that gave the wavelet and background"
        outcome.answer.append(
            f"The deterministic inversion correlates with the logs at "
            f"{pooled['correlation_without_background']:.2f} once the background is removed, at "
            f"{where}. With it the figure is {pooled['correlation']:.2f}, but the background alone "
            f"gives {pooled['background_correlation']:.2f}."
        )
        rows = [([name, "yes" if x["blind"] else "no"], x) for name, x in scores.items()]
        caption = (
            f"Against the log of Ip low-passed at {settings.log_cutoff:g} Hz, in the tie's window."
        )
        blocks.append(figures.score_table(["Well", "Blind"], rows, caption))
        labels, names = [figures.LABELS["impedance"]] * len(shown), [well.name for well in shown]
        blocks.append(figures.tracks(shown, labels, names, f"The inversion at {where}."))
    if seismic["live"].size > 1:
        cut = Cut.through(seismic, columns[0][1])
        parts = [
            figures.SectionPanel(
                "Seismic",
                cut.of(seismic["amplitude"].sel(time=times, method="nearest")),
                "amplitude",
            ),
            figures.SectionPanel("Residual", cut.of(result["residual"]), "amplitude"),
            figures.SectionPanel("Background", cut.of(result["background"])),
            figures.SectionPanel("Inversion", cut.of(result["impedance"])),
        ]
        horizons = cut.horizons(context.shared["horizons"])
        blocks.append(
            figures.sections(parts, cut.marker, horizons, f"{cut.title}, whose log is the strip.")
        )
    outcome.sections.append(Section("Deterministic inversion", blocks, 30))
    return outcome


register(Step("inversion", Inversion, run, 77, check, needs=("tie",)))
