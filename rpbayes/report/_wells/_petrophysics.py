"""A log evaluation and its checks."""

from __future__ import annotations

from collections.abc import Sequence

import xarray as xr

from rpbayes import plot
from rpbayes._core import counted, listing
from rpbayes.calibration import well_name
from rpbayes.wells import EvaluationCheck, is_mineral

from .._blocks import Account, Block, Folded, Rank, Section, notes_of, picture
from .._tables import CORRELATION, COUNT, Column, Rows, score_table

_CHECKS = {
    "neutron_density_shale": "Shale volume: neutron-density less gamma ray",
    "resistivity_porosity": "Porosity: from resistivity less from density",
    "resistivity_density": "Density (g/cc): from resistivity less measured",
}
_ERRORS = [Column("bias", "Bias", 3), Column("rms", "RMS", 3), CORRELATION]

type Evaluated = tuple[xr.Dataset, xr.Dataset, str, list[EvaluationCheck]]
"""A well, its evaluation, the file of that, and its checks: by the logs, and then by each core."""


def petrophysics(wells: Sequence[Evaluated], filled: Sequence[str]) -> Account:
    """`filled` are the roles that models take from the evaluations."""
    if not wells:
        return Account([], [], [])
    start = f"The raw logs of {counted(len(wells), 'well')} were evaluated"
    roles = listing([role.replace("_", " ") for role in dict.fromkeys(filled)])
    if filled:
        paragraphs = [[f"{start}, and give the {roles} that models use."]]
    else:
        paragraphs = [[f"{start}, but models use the files' own curves; `replace` changes that."]]
    if "porosity" in filled:
        paragraphs[0].append("Porosity comes from density, so a good fit to density proves little.")
    blocks: list[Block] = []
    for well, evaluation, file, (by_logs, *by_cores) in wells:
        blocks += _evaluation_blocks(well, evaluation, by_logs, file)
        for check in by_cores:
            curve = well["porosity"].attrs.get("source", "porosity") if "file" in check.core else ""
            blocks += _core_blocks(check, curve)
            paragraphs.append([_core_in_words(well_name(well), check, curve)])
    return Account.of(Rank.PREPARATION, paragraphs, [Section("Log evaluation", blocks, 60)])


def _evaluation_blocks(
    well: xr.Dataset, evaluation: xr.Dataset, check: EvaluationCheck, file: str
) -> list[Block]:
    detail: list[Block] = [notes_of(evaluation)]
    if check.logs:
        rows: Rows = []
        for name, rocks in check.logs.items():
            rows += [([_CHECKS[name], rock], scores) for rock, scores in rocks.items()]
        caption = (
            "Density from resistivity should match in water sand and shale, and read high in pay. "
            "End points picked from these logs remove most bias, so look at the scatter."
        )
        detail.insert(0, score_table(["Check", "Rock"], rows, [COUNT, *_ERRORS], caption))
    folded = Folded(f"Checks and assumptions for {evaluation.attrs['name']}", detail)
    if "depth" not in well.dims:
        return [folded]
    if is_mineral(evaluation):
        return [picture(plot.logs(evaluation)[0], f"Means and 80% intervals, in {file}."), folded]
    caption = (
        f"80% intervals, in {file}. The checks are shale from neutron-density, and porosity and "
        "density from resistivity as if the pores held water."
    )
    return [picture(plot.evaluation_tracks(well, evaluation)[0], caption), folded]


def _core_blocks(check: EvaluationCheck, curve: str) -> list[Block]:
    """`curve` is the source of the well's own porosity."""
    assert check.plugs is not None
    names = {
        "evaluated": "Evaluated total porosity",
        "evaluated_beside_file": f"The same, at the plugs with {curve}",
        "file": f"The file's {curve}",
    }
    rows: Rows = [([names[key]], scores) for key, scores in check.core.items()]
    columns = [
        Column("count", "Plugs", 0),
        *_ERRORS,
        Column("coverage_percent", "Inside the log's band", 0, "%"),
        Column("plug_coverage_percent", "Inside a plug's band", 0, "%"),
    ]
    caption = (
        "Log less core, as a fraction. The core is not used to evaluate. A plug's band is P10-P90 "
        "with the scatter between a plug and a log added."
    )
    table = score_table(["Against core"], rows, columns, caption)
    caption = "A plug is a few cm across, and the band is for the half metre that a log averages."
    return [picture(plot.core_porosity(check.plugs)[0], caption), table]


def _core_in_words(name: str, check: EvaluationCheck, curve: str) -> str:
    core = check.core
    own = core["evaluated"]
    text = (
        f"Against {own['count']} core plugs of {name}, porosity has a bias of {own['bias']:+.3f} "
        f"and an RMS error of {own['rms']:.3f}."
    )
    if "file" in core:
        text += (
            f" At the {core['file']['count']} that the file's {curve} covers, it has "
            f"{core['evaluated_beside_file']['rms']:.3f} and {curve} {core['file']['rms']:.3f}."
        )
    return text
