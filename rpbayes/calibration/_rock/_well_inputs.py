"""A well's inputs, checked against those of a calibration."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from rpbayes._core import MINERAL_ROLES

from .._model import Design, WellInputs, is_log, prepare, refuse
from .._recipes import FLUIDS, constant_properties, mineral_keys

_ORGANIC = {"toc", "kerogen"}


def checked_inputs(
    design: Design, well: xr.Dataset, calibration_wells: Callable[[], Sequence[WellInputs]]
) -> WellInputs:
    unknown = []
    if len(mineral_keys(dict.fromkeys(design.inputs))) == 1:
        # The constants have already absorbed whatever else was in the calibration rock.
        unknown = [role for role in dict.fromkeys(("clay", *MINERAL_ROLES)) if role in well]
    inputs = prepare(well.drop_vars(unknown) if unknown else well, design.recipe)
    if unknown:
        text = f"The calibration had no composition, so {', '.join(unknown)} is not used."
        inputs.notes.append(text)
    told = inputs.from_raw_logs or any("saturation" in str(role) for role in well)
    if set(design.inputs) & set(FLUIDS) - {"brine"} and not told:
        inputs.warnings.append(
            "The calibration wells held hydrocarbon, but this one has no saturation curve: brine "
            "is assumed."
        )
    had = _solids(design.inputs)
    has = _solids(list(inputs.logs))
    if "clay" in had - has:
        cause = "The model was calibrated with a clay curve, and this well has none"
        raise refuse(well, cause, "Name it with --curve clay=MNEMONIC")
    if missing := sorted(had - has - (_ORGANIC if _ORGANIC & has else set())):
        inputs.warnings.append(f"This well has no {', '.join(missing)}; it is taken as absent.")
    fluids = [x for x in FLUIDS if x in inputs.logs and constant_properties(design.recipe, x)]
    if new := sorted(has - had | set(fluids) - set(design.inputs)):
        inputs.warnings.append(f"No calibration well had {', '.join(new)}: priors stand in for it.")
    if design.errors.kind == "core" and is_log(inputs):
        inputs.warnings.append(
            "The model was calibrated on core plugs. Its intervals do not allow for the difference "
            "between plugs and logs, or between wells, so are too narrow for this log."
        )
    if design.needs_depth and "depth" not in inputs.logs:
        middle = np.mean(design.ranges["depth"])
        inputs.logs["depth"] = np.full(inputs.depth.size, middle)
        text = f"This table has no depths, so it is taken at {middle:.0f} m, amid the calibration."
        inputs.warnings.append(text)
    if design.variation is not None:
        inputs.index = _identify(inputs, calibration_wells())
    if inputs.index is not None:
        inputs.notes.append("This is a calibration well: its fitted constants vary as found.")
    return inputs


def _solids(keys: Sequence[str]) -> set[str]:
    minerals = mineral_keys(dict.fromkeys(keys))
    return {key.removesuffix("_mass") for key in minerals} | (_ORGANIC & set(keys))


def _identify(well: WellInputs, calibration_wells: Sequence[WellInputs]) -> int | None:
    """Which calibration well this is, by its porosity log: names are too often alike."""
    for index, known in enumerate(calibration_wells):
        _, mine, theirs = np.intersect1d(well.depth, known.depth, return_indices=True)
        same = np.allclose(well.logs["porosity"][mine], known.logs["porosity"][theirs], atol=1e-4)
        if 2 * mine.size >= min(well.depth.size, known.depth.size) and same:
            return index
    return None
