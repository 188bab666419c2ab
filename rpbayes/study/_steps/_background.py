"""[background]: the low frequencies that the inversions start from."""

from __future__ import annotations

from typing import Literal

import numpy as np
from pydantic import Field

from rpbayes._core import Settings, counted
from rpbayes.report import Block, Section, Table, number
from rpbayes.report import inversion as figures
from rpbayes.seismic import (
    FEWEST_TO_LEAVE_OUT,
    along,
    background_model,
    column_of,
    flat_grid,
    residuals,
    samples_in,
    usable,
)

from .._inverting import Cut, Scales, check_ties, variogram_of, window_of
from .._step import Context, Outcome, Step, register


class BackgroundSettings(Settings):
    cutoff: float = Field(6.0, ge=0.5, le=60)
    method: Literal["kriging", "inverse_distance"] = "kriging"
    variogram: Scales | None = None


def run(context: Context, settings: BackgroundSettings) -> Outcome:
    seismic, horizons = context.shared["seismic"], context.shared["horizons"]
    ties = usable(context.shared["ties"])
    options = settings.model_dump(exclude={"variogram"})
    model = context.shared["background"] = background_model(
        seismic, ties, horizons=horizons, variogram=variogram_of(settings.variogram), **options
    )
    grid = flat_grid(seismic, samples_in(seismic, ties, window_of(context, None)))
    columns = [column_of(tie, grid) for tie in ties]
    weighting = "" if len(ties) == 1 else f", weighted by {settings.method.replace('_', ' ')}"
    path = "at constant time" if horizons is None else "along the horizons"
    blocks: list[Block] = [
        f"The logs of {counted(len(ties), 'well')} are carried {path}{weighting}, and low-passed "
        f"at {settings.cutoff:g} Hz. Above and below the logs, the model holds their last values."
    ]
    summary: dict[str, object] = {"wells": list(model.wells), **options}
    if len(ties) >= FEWEST_TO_LEAVE_OUT:
        own = np.array([column.values[:, :1] - along(model, column, 1) for column in columns])
        errors = {
            column.name: [100 * _rms(own[k]), 100 * _rms(misfit)]
            for k, (column, misfit) in enumerate(
                zip(columns, residuals(columns, model, 1), strict=True)
            )
        }
        summary["rms_percent_left_out"] = {name: pair[1] for name, pair in errors.items()}
        rows = [[name, *(number(x, 1, "%") for x in pair)] for name, pair in errors.items()]
        caption = "RMS difference between the log's impedance and the background."
        blocks.append(Table(["Well", "With the well", "With the well left out"], rows, caption))
    if seismic["live"].size > 1:
        cut, times = Cut.through(seismic, columns[0]), columns[0].times
        section = cut.holding(np.exp(model._at(cut.traces, times)[..., 0]), times)
        panel = figures.SectionPanel("Background", section)
        caption = f"{cut.title}, whose log is the strip."
        blocks.append(figures.sections([panel], cut.marker, cut.horizons(horizons), caption))
    return Outcome(summary, sections=[Section("Background model", blocks, 62)])


def _rms(misfit: np.ndarray) -> float:
    known = misfit[np.isfinite(misfit)]
    return float(np.sqrt(np.mean(known**2))) if known.size else np.nan


register(Step("background", BackgroundSettings, run, 76, check_ties, needs=("tie",)))
