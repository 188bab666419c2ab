"""[feasibility]: whether impedance predicts each property at the resolution of the seismic."""

from __future__ import annotations

from pydantic import Field

from rpbayes._core import Settings
from rpbayes.report import Block, Bullets, Section
from rpbayes.report import feasibility as report
from rpbayes.reservoir import SCALES, assess, check_ranges, chosen

from .._step import Context, Outcome, Step, register


class Feasibility(Settings):
    properties: tuple[str, ...] | None = Field(None, min_length=1)
    band: tuple[float, float] | None = None
    depths: tuple[float, float] | None = None


def check(context: Context, settings: Feasibility) -> None:
    check_ranges(settings.band, settings.depths)
    chosen(context.wells, settings.properties)


def run(context: Context, settings: Feasibility) -> Outcome:
    shared = context.shared
    ties = {x.attrs["name"]: x for x in shared.get("ties") or () if x.attrs["usable"]}
    wells = [ties.get(well.attrs["name"], well) for well in context.wells]
    seismic, horizons = shared.get("seismic"), shared.get("horizons")
    found = assess(wells, settings.properties, seismic, settings.band, horizons, settings.depths)
    notes = list(found.notes)
    if any(each.cells["log"].wells == 1 for each in found.findings):
        notes.append("Depth blocks of one well flatter a relation: expect worse in a new well.")
    blocks: list[Block] = [report.score_table(found), report.crossplots(found)]
    properties = {
        each.name: {
            "verdict": each.verdict,
            "relation": each.best("filtered").form,
            "held_out": each.cells["log"].held_out,
            "explained": {scale: each.best(scale).explained for scale in SCALES},
            "resolved": each.resolved,
        }
        for each in found.findings
    }
    return Outcome(
        summary={"band": found.band, "properties": properties, "notes": notes},
        answer=[each.sentence for each in found.findings],
        sections=[Section("Feasibility", blocks + [Bullets(notes)] * bool(notes), 58)],
        warnings=[note for note in found.notes if note.startswith("There is no verdict")],
        datasets={"feasibility": found.dataset()},
    )


register(Step("feasibility", Feasibility, run, 74, check))
