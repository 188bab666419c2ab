"""[feasibility]: whether impedance predicts each property at the resolution of the seismic."""

from __future__ import annotations

from pydantic import Field

from rpbayes._core import Settings, remarks
from rpbayes.report import Bullets, Rank, Section, feasibility_blocks
from rpbayes.reservoir import check_ranges, feasibility, logged_properties

from .._products import (
    Survey,
    Ties,
    Wells,
)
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
    found = feasibility(everyone, seismic=seismic, horizons=horizons, **settings.model_dump())
    notes, properties = [str(each) for each in remarks(found)], {}
    for name in found["property"].values.tolist():
        own = found.sel(property=name)
        properties[name] = {key: own[key].item() for key in ("verdict", "held_out", "resolved")} | {
            "relation": own["best_relation"].loc["filtered"].item(),
            "explained": own["explained"].sel(relation=own["best_relation"]).to_series().to_dict(),
        }
    band = (found.attrs["low"], found.attrs["high"])
    blocks = feasibility_blocks(found) + [Bullets(notes)] * bool(notes)
    return Outcome(
        summary={"band": band, "properties": properties, "notes": notes},
        answer=found["statement"].values.tolist(),
        sections=[Section("Feasibility", blocks, 58)],
        warnings=remarks(found, "warning"),
        datasets={"feasibility": found},
    )


register(Step("feasibility", run, check, rank=Rank.ROCK))
