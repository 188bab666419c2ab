"""Rock samples as the tables that users and other packages see, and back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rpbayes.errors import InputError, check_name
from rpbayes.physics import MINERALS

from .._model import SETTING, Design, Logs, WellInputs, depth_blocks, rock_state
from .._recipes import CURVES, FLUIDS, frame_of, mineral_keys
from ._in_wells import input_remarks

type Rocks = Mapping[str, Any] | pd.DataFrame

_DESCRIPTIVE = {"total_clay", "water_saturation", "well", "calibration_well", "row", "block"}
_DESCRIPTIVE |= {"measured_depth", "zone", "bad_hole", *CURVES}
# Minerals that sum to a little over 1 are scaled down. A share above this is no fraction.
_LARGEST_SHARE = 1.5


def sample_table(design: Design, wells: Sequence[WellInputs]) -> pd.DataFrame:
    """The table that `CalibratedRock.samples` describes."""
    tables = []
    blocks = 0
    for well in wells:
        state = rock_state(well.logs)
        block = blocks + depth_blocks(well.depth, design.errors.block or 0.0)
        columns = {
            **{curve: well.curve(curve) for curve in CURVES},
            **well.logs,
            "total_clay": state["clay"],
            "water_saturation": state["water_saturation"],
            "well": well.name,
            "calibration_well": -1 if well.index is None else well.index,
            "row": well.rows,
            "measured_depth": well.depth,
            "block": block,
            "zone": well.context.get("zone", ""),
            "bad_hole": well.context.get("bad_hole", 0.0),
        }
        tables.append(pd.DataFrame(columns))
        blocks = block[-1] + 1
    table = pd.concat(tables, ignore_index=True)
    table = table.fillna({key: 0.0 for key in table if key in FLUIDS})
    table.attrs["remarks"] = [remark for well in wells for remark in input_remarks(well)]
    return table


def as_inputs(design: Design, rocks: Rocks) -> WellInputs:
    """Whatever is not given is the rest: the matrix in the solid, and brine in the pores."""
    given = {str(name): values for name, values in rocks.items()}
    if "water_saturation" in given:
        given.setdefault("brine", given["water_saturation"])
    frame = frame_of(design.recipe)
    constituents = [*mineral_keys(given), "toc", "kerogen", *FLUIDS]
    keys = ["porosity", *constituents, *SETTING, *frame.needs, *frame.optional]
    if not isinstance(rocks, pd.DataFrame):
        for key in given:
            check_name(key, {*keys, *MINERALS, *_DESCRIPTIVE}, f"A rock has no property '{key}'")
    logs = {key: np.atleast_1d(np.asarray(given[key], dtype=float)) for key in keys if key in given}
    _check_needs(design, logs)
    try:
        size = np.broadcast_shapes(*(values.shape for values in logs.values()))[-1]
    except ValueError:
        cause = "The rocks' columns differ in length"
        raise InputError(cause, remedy="Give each as many") from None
    logs = {key: np.broadcast_to(x, (*x.shape[:-1], size)) for key, x in logs.items()}
    logs |= _whole_solid(logs, design.recipe.matrix, size)
    logs["brine"] = _brine_saturation(logs, size)

    # Constants that vary with depth are as they were fitted only along one calibration well.
    owners = np.unique(given.get("calibration_well", -1))
    index = int(owners[0]) if owners.size == 1 and owners[0] >= 0 else None
    depth = np.zeros(size) if index is None else np.asarray(given["measured_depth"], dtype=float)
    inputs = WellInputs("rocks", np.arange(size), depth, {}, logs, {}, index=index)
    if "zone" in given:
        inputs.context["zone"] = np.broadcast_to(np.asarray(given["zone"], dtype=str), size)
    return inputs


def _check_needs(design: Design, logs: Logs) -> None:
    needed = ["porosity", *(key for key in frame_of(design.recipe).needs if key in design.inputs)]
    if design.needs_depth:
        needed.append("depth")
    for key in needed:
        estimated = key == "effective_pressure" and "depth" in logs
        if key not in logs and not estimated:
            cause = f"The rocks have no `{key}`, which this calibration depends on"
            raise InputError(cause, remedy="Give it as a number, or one for each rock")


def _whole_solid(logs: Logs, matrix: str, size: int) -> Logs:
    """The shares of the minerals and the `matrix`, which sum to 1."""
    shares = {key: logs[key] for key in mineral_keys(logs)}
    for key, share in shares.items():
        if (share > _LARGEST_SHARE).any():
            cause = f"`{key}` is as high as {np.nanmax(share):g}, but is a fraction of the solid"
            raise InputError(cause, remedy="If it is in percent, divide by 100")
    if any(key.endswith("_mass") for key in shares):
        matrix = f"{matrix}_mass"
    shares.setdefault(matrix, np.maximum(1 - sum(shares.values(), np.zeros(size)), 0))
    total = sum(shares.values())
    return {key: share / total for key, share in shares.items()}


def _brine_saturation(logs: Logs, size: int) -> np.ndarray:
    others = sum((logs[name] for name in FLUIDS[1:] if name in logs), np.zeros(size))
    brine = logs.get("brine", np.maximum(1 - others, 0))
    if (np.abs(brine + others - 1) > 1e-4).any():
        remedy = "Give that of oil, gas or co2, and leave brine to fill the rest"
        raise InputError("The saturations do not sum to 1", remedy=remedy)
    return brine
