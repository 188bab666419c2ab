"""A log evaluation and its checks."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes.wells import EvaluationCheck, is_mineral

from .._blocks import Block, Bullets, Folded, Table, number, picture

_CHECKS = {
    "neutron_density_shale": "Shale volume: neutron-density less gamma ray",
    "resistivity_porosity": "Porosity: from resistivity less from density",
    "resistivity_density": "Density (g/cc): from resistivity less measured",
}


def evaluation_blocks(
    well: xr.Dataset, evaluation: xr.Dataset, check: EvaluationCheck, file: str
) -> list[Block]:
    detail: list[Block] = [_check_table(check.logs)] if check.logs else []
    detail.append(Bullets(evaluation.attrs["notes"].splitlines()))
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


def _cells(found: Mapping[str, float]) -> list[str]:
    digits = {"count": 0, "bias": 3, "rms": 3, "correlation": 2}
    return [number(found[key], decimals) for key, decimals in digits.items()]


def _check_table(checks: Mapping[str, Mapping[str, Mapping[str, float]]]) -> Table:
    rows = [
        [_CHECKS[check], rock, *_cells(found)]
        for check, groups in checks.items()
        for rock, found in groups.items()
    ]
    caption = (
        "Density from resistivity should match in water sand and shale, and read high in pay. "
        "End points picked from these logs remove most bias, so look at the scatter."
    )
    return Table(["Check", "Rock", "Samples", "Bias", "RMS", "Correlation"], rows, caption)


def core_blocks(check: EvaluationCheck, curve: str) -> list[Block]:
    """`curve` is the source of the well's own porosity."""
    assert check.plugs is not None
    names = {
        "evaluated": "Evaluated total porosity",
        "evaluated_beside_file": f"The same, at the plugs with {curve}",
        "file": f"The file's {curve}",
    }
    rows = [
        [
            names[key],
            *_cells(found),
            *(number(found.get(x, np.nan), 0, "%") for x in ("coverage", "plug_coverage_percent")),
        ]
        for key, found in check.core.items()
    ]
    columns = [
        "Against core",
        "Plugs",
        "Bias",
        "RMS",
        "Correlation",
        "Inside the log's band",
        "Inside a plug's band",
    ]
    caption = "A plug is a few cm across, and the band is for the half metre that a log averages."
    return [
        picture(plot.core_porosity(check.plugs)[0], caption),
        Table(
            columns,
            rows,
            (
                "Log less core, as a fraction. The core is not used to evaluate. A plug's band is "
                "P10-P90 with the scatter between a plug and a log added."
            ),
        ),
    ]


def core_in_words(name: str, check: EvaluationCheck, curve: str) -> str:
    found, own = check.core, check.core["evaluated"]
    text = (
        f"Against {own['count']} core plugs of {name}, porosity has a bias of {own['bias']:+.3f} "
        f"and an RMS error of {own['rms']:.3f}."
    )
    if "file" in found:
        text += (
            f" At the {found['file']['count']} that the file's {curve} covers, it has "
            f"{found['evaluated_beside_file']['rms']:.3f} and {curve} {found['file']['rms']:.3f}."
        )
    return text
