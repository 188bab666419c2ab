"""[feasibility]: whether impedance predicts each property at the resolution of the seismic."""

from __future__ import annotations

from pydantic import Field

from rpbayes import report
from rpbayes._core import Settings, remarks
from rpbayes.reservoir import check_ranges, feasibility, logged_properties

from .._products import Survey, Ties, Wells
from .._step import Outcome, Step, register


class Feasibility(Settings):
    properties: tuple[str, ...] | None = Field(None, min_length=1)
    band: tuple[float, float] | None = None
    depths: tuple[float, float] | None = None


def check(settings: Feasibility, wells: Wells) -> None:
    check_ranges(settings.band, settings.depths)
    logged_properties(wells.training, settings.properties)


def run(settings: Feasibility, wells: Wells, survey: Survey | None, tied: Ties | None) -> Outcome:
    ties = {x.attrs["name"]: x for x in (tied.ties if tied else ()) if x.attrs["usable"]}
    everyone = [ties.get(well.attrs["name"], well) for well in wells.training]
    seismic, horizons = (survey.seismic, survey.horizons) if survey else (None, None)
    result = feasibility(everyone, seismic=seismic, horizons=horizons, **settings.model_dump())
    properties = {}
    for name in result["property"].values.tolist():
        own = result.sel(property=name)
        properties[name] = {key: own[key].item() for key in ("verdict", "held_out", "resolved")} | {
            "relation": own["best_relation"].loc["filtered"].item(),
            "explained": own["explained"].sel(relation=own["best_relation"]).to_series().to_dict(),
        }
    band = (result.attrs["low"], result.attrs["high"])
    summary = {"band": band, "properties": properties, "notes": [*map(str, remarks(result))]}
    account = report.feasibility(result)
    warnings = remarks(result, "warning")
    return Outcome(summary, *account, warnings=warnings, datasets={"feasibility": result})


register(Step("feasibility", run, check))
