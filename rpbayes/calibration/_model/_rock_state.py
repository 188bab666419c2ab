"""The few quantities that sum up a rock, whichever minerals and fluids a model is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from rpbayes._core import CLAY_MINERALS

from ._curves import Logs
from ._inputs import WellInputs

type Ranges = dict[str, tuple[float, float]]

# Density is circular if the rock state explains its logarithm to within this.
_CIRCULAR_SCATTER = 0.003
_FEWEST_DENSITIES = 30


def rock_state(logs: Mapping[str, np.ndarray]) -> Logs:
    """Porosity, clay, carbonate, TOC, water saturation and any vertical depth."""
    plain = {key.removesuffix("_mass"): values for key, values in logs.items()}

    def total(*names: str) -> np.ndarray:
        return sum((plain[name] for name in names if name in plain), 0 * plain["porosity"])

    state = {
        "porosity": plain["porosity"],
        "clay": total("clay", *CLAY_MINERALS),
        "carbonate": total("calcite", "dolomite", "siderite"),
        "organic": total("toc") + 0.4 * total("kerogen"),
        "water_saturation": plain["brine"],
    }
    if "depth" in plain:
        state["depth"] = plain["depth"]
    return state


def _joined_state(wells: Sequence[WellInputs]) -> Logs:
    states = [rock_state(well.logs) for well in wells]
    return {name: np.concatenate([state[name] for state in states]) for name in states[0]}


def state_ranges(wells: Sequence[WellInputs]) -> Ranges:
    """Without the odd spike, which says nothing about rock like it."""
    return {
        name: (
            float(np.quantile(values, 0.001, method="lower")),
            float(np.quantile(values, 0.999, method="higher")),
        )
        for name, values in _joined_state(wells).items()
    }


def is_circular(wells: Sequence[WellInputs]) -> bool:
    """Whether the inputs give density so closely that porosity must have come from it."""
    density = np.concatenate([well.curve("density") for well in wells])
    known = np.isfinite(density)
    if known.sum() < _FEWEST_DENSITIES:
        return False
    state = _joined_state(wells)
    state.pop("depth", None)
    matrix = np.column_stack([np.ones(known.size), *state.values()])[known]
    slopes = np.linalg.lstsq(matrix, np.log(density[known]))[0]
    return bool(np.std(np.log(density[known]) - matrix @ slopes) < _CIRCULAR_SCATTER)
