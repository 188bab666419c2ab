"""[variograms]: how far the rock stays alike, down the wells and across the survey."""

from __future__ import annotations

from typing import Annotated, Any

import xarray as xr

from rpbayes import report
from rpbayes._core import logger, remarks, to_plain
from rpbayes.io import read_horizon
from rpbayes.seismic import VariogramOptions, check_variograms, survey_variograms

from .._paths import BARE_PATH, Map
from .._products import Continuity, Survey, Ties
from .._step import Outcome, Step, register


class Variograms(VariogramOptions):
    map: Annotated[Map, BARE_PATH] | None = None

    def read_map(self) -> xr.Dataset | None:
        # Times in ms are the values that the reader leaves as they are.
        return None if self.map is None else read_horizon(z_unit="ms", **self.map.model_dump())


def check(settings: Variograms, survey: Survey) -> None:
    check_variograms(survey.seismic, survey.horizons, settings.read_map(), settings)


def run(settings: Variograms, survey: Survey, tied: Ties | None) -> tuple[Outcome, Continuity]:
    logger.info("Measuring and fitting variograms")
    options: dict[str, Any] = settings.model_dump() | {"map": settings.read_map()}
    ties = tied.ties if tied else ()
    result = survey_variograms(survey.seismic, ties, horizons=survey.horizons, **options)
    vertical = result.vertical
    lateral = result.lateral
    summary = {
        "vertical": {name: to_plain(x.model) | {"wells": x.wells} for name, x in vertical.items()},
        "lateral": lateral and to_plain(lateral.model) | {"source": lateral.source},
    }
    account = report.variograms(result, settings.thickness, settings.cutoff)
    outcome = Outcome(summary, *account, warnings=remarks(result, "warning"))
    if vertical:
        tables = []
        for fit in vertical.values():
            curve = fit.model(fit.measured["lag"])
            tables.append(fit.measured.assign(model=("lag", curve, {"units": "1"})))
        labels = xr.DataArray(list(vertical), dims="interval")
        table = xr.concat(tables, labels, join="outer", fill_value={"pairs": 0})
        outcome.datasets["vertical_variograms"] = table.drop_attrs(deep=False)
    if lateral:
        measured = lateral.measured
        model = lateral.model(measured["east"].values, measured["north"].values)
        modelled = measured["semivariance"].copy(data=model)
        outcome.datasets["variogram_map"] = measured.assign(model=modelled)
        outcome.datasets["directional_variograms"] = lateral.directions
    return outcome, Continuity(lateral.correlation if lateral else None)


register(Step("variograms", run, check))
