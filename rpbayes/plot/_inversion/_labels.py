"""What the axes of inversions and volumes are called."""

from __future__ import annotations

from rpbayes._core import ROLE_UNITS
from rpbayes.reservoir import is_fraction, property_title

LABELS = {
    "impedance": "Ip (km/s·g/cc)",
    "shear_impedance": "Is (km/s·g/cc)",
    "density": "Density (g/cc)",
}


def heading(name: str) -> str:
    return property_title(name)[0].upper() + property_title(name)[1:]


def property_unit(name: str) -> tuple[float, str]:
    """The factor on a property's values for the reader, and their unit. Fractions go in percent."""
    if is_fraction(name):
        return 100.0, "wt%" if name == "toc" else "%"
    return 1.0, ROLE_UNITS[name]


def property_label(name: str) -> tuple[float, str]:
    """That factor, and the label of an axis."""
    factor, unit = property_unit(name)
    return factor, f"{heading(name)} ({unit})"


def scale_titles(low: float, high: float) -> list[str]:
    """Of the scales of a feasibility study, for this band."""
    return ["Raw logs", f"Below {high:.0f} Hz", f"{low:.0f} to {high:.0f} Hz alone"]
