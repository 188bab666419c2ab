"""What a set of angles to the bedding can say of anisotropy."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

# The squared sine must span this much: from 0 to 30 degrees, or from 45 to 60.
_LEAST_SPAN = 0.25


def _span(angles: Sequence[np.ndarray]) -> np.ndarray:
    """Each well counts, however short, but not its few most extreme samples."""
    ends = np.array([np.nanquantile(each, [0.05, 0.95], method="nearest") for each in angles])
    return np.array([ends.min(), ends.max()])


def one_angle(angles: Sequence[np.ndarray]) -> bool:
    return bool(np.ptp(np.sin(np.radians(_span(angles))) ** 2) < _LEAST_SPAN - 1e-9)


def angle_warnings(angles: Sequence[np.ndarray]) -> list[str]:
    """`angles` has those of each well or table of plugs, in degrees from the bedding's normal."""
    low, high = _span(angles)
    if one_angle(angles):
        at = f"{low:.0f}" if high - low < 1 else f"{low:.0f} to {high:.0f}"
        return [
            f"All the velocities were measured at {at} degrees from the normal to the bedding. One "
            "angle cannot tell anisotropy from a faster rock, so epsilon, delta and gamma are "
            "assumptions, not findings. Add a well or plugs in the same shale at another angle."
        ]
    every = np.concatenate(angles)
    if not ((every > 20) & (every < 70)).any():
        return ["No velocity was measured between 20 and 70 degrees, so delta is an assumption."]
    if high < 45:
        return [f"No velocity was measured beyond {high:.0f} degrees, so epsilon is poorly known."]
    return []
