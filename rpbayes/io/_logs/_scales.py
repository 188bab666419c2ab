"""Decide a curve's unit from its label and its values together.

Decisions rest on medians and quantiles, so a minority of bad rows cannot sway them.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rpbayes._core import (
    FRACTION,
    METRE,
    MINERAL_ROLES,
    PERCENT,
    ROLES,
    Floats,
    Unit,
    find_unit,
    is_blank,
    name_key,
    nearest_unit,
    units_of,
)

from .._formats import Column


@dataclass
class ChosenCurve:
    """A column chosen for a role. `values` has its nulls masked and is in the file's unit."""

    role: str
    column: Column
    source: str
    values: Floats
    spelling: str
    forced: bool = False
    """Whether the unit is certain, as when the user gave it."""
    unit: Unit | None = None

    @property
    def quantity(self) -> str:
        return ROLES[self.role].quantity

    @property
    def labelled(self) -> Unit | None:
        return find_unit(self.spelling, self.quantity)

    def quantile(self, share: float) -> float:
        """Of the values other than zero, which is the same in every unit."""
        values = self.values[np.isfinite(self.values) & (self.values != 0)]
        return float(np.quantile(values, share)) if values.size else 0.0

    def median_in(self, unit: Unit) -> float:
        return float(unit.convert(np.array([self.quantile(0.5)]))[0])


# Where the median of a whole curve can lie: narrower than the range of a single sample.
_TYPICAL = {
    "vp": (1.45, 7.5),
    "vs": (0.1, 4.5),
    "density": (1.1, 4.0),
    "grain_density": (1.2, 5.5),
    "caliper": (2.0, 40.0),
    "bit_size": (2.0, 40.0),
}
_GUESSED = {
    "velocity": ("km/s", "m/s", "ft/s", "us/ft", "us/m"),
    "density": ("g/cc", "kg/m3"),
    "diameter": ("in", "mm", "m"),
}
_POROSITIES = ("porosity", "total_porosity", "effective_porosity", "neutron")
_SATURATIONS = ("water_saturation", "oil_saturation", "gas_saturation", "co2_saturation")


def possible_units(curve: ChosenCurve, curves: Mapping[str, ChosenCurve]) -> list[Unit]:
    """The units that a curve may be in: one if that is clear, none if no reading is physical.

    Density helps to decide Vp, and Vp to decide Vs, so they are to be settled in that order.
    """
    labelled, quantity = curve.labelled, curve.quantity
    if labelled is not None and curve.forced:
        return [labelled]
    if quantity == "code":
        return [Unit("")]
    if quantity == "fraction":
        return _fraction(curve, curves)
    if curve.role == "density_correction":
        # Its median is near zero in any unit, so its spread tells.
        spread = curve.quantile(0.9) - curve.quantile(0.1)
        return [labelled or units_of(quantity)["kg/m3" if spread > 2 else "g/cc"]]
    if quantity == "photoelectric":
        return list(units_of(quantity).values())
    if quantity in _GUESSED:
        return _by_range(curve, curves)
    if labelled is not None:
        return [labelled]
    units = units_of(quantity)
    if quantity == "pressure" and re.search(r"/|per|-1", curve.spelling):
        return []  # A gradient, such as psi/ft, is no misspelt pressure.
    if not is_blank(curve.spelling):
        near = nearest_unit(curve.spelling, quantity)
        return [] if near is None else [near]
    if quantity == "temperature" and curve.quantile(0.5) > 40:
        return [units["degC"], units["degF"]]
    if quantity == "pressure" and curve.quantile(0.5) > 150:
        return [units["psi"], units["bar"], units["kPa"]]
    return [METRE] if quantity == "length" else list(units.values())[:1]


def is_unusual(curve: ChosenCurve) -> bool:
    """Whether a settled curve's median is possible but not typical of any well."""
    low, high = _TYPICAL.get(curve.role, (-np.inf, np.inf))
    return not low <= _median(curve) <= high


def _median(curve: ChosenCurve | None) -> float:
    """In standard units; NaN if there is no such curve or its unit is not settled."""
    return np.nan if curve is None or curve.unit is None else curve.median_in(curve.unit)


def _by_range(curve: ChosenCurve, curves: Mapping[str, ChosenCurve]) -> list[Unit]:
    low, high = _TYPICAL[curve.role]
    labelled, vp = curve.labelled, curves.get("vp")
    if curve.role == "vs" and vp is not None and vp.unit is not None and labelled is not None:
        # A label found wrong on Vp is probably wrong on Vs in the same way.
        shared = labelled == vp.labelled != vp.unit
        if shared and 1.3 < _median(vp) / curve.median_in(vp.unit) < 4:
            return [vp.unit]
    units = units_of(curve.quantity)
    fits = [units[name] for name in _GUESSED[curve.quantity]]
    fits = [unit for unit in fits if low <= curve.median_in(unit) <= high]
    if labelled is not None:
        role, median = ROLES[curve.role], curve.median_in(labelled)
        if curve.role == "vs" and shear_too_slow(*_beside_vp(curve, labelled, vp)):
            fits = [unit for unit in fits if 1.45 < _beside_vp(curve, unit, vp)[1] < 3.5]
            return _narrow_velocity(curve, fits, curves) if fits else [labelled]
        if role.low <= median <= role.high:
            # Unusual but possible, so the label stands. But only loose, dry sand is slower than
            # water: it is light, and a sonic tool cannot log it.
            dense = _median(curves.get("density")) > 2.0
            sonic = labelled.slowness or _named_as_slowness(curve)
            if not (curve.role == "vp" and median < 1.35 and fits and (dense or sonic)):
                return [labelled]
        if labelled.slowness and _named_as_slowness(curve):
            # Filler values near 9999 would pass for ft/s.
            fits = [unit for unit in fits if unit.name != "ft/s"]
    return _narrow_velocity(curve, fits, curves) if curve.quantity == "velocity" else fits


def _named_as_slowness(curve: ChosenCurve) -> bool:
    key = name_key(curve.column.label)
    return key.startswith(("dt", "ac", "sonic")) or "slow" in key


def _beside_vp(vs: ChosenCurve, unit: Unit, vp: ChosenCurve | None) -> tuple[float, float]:
    """The medians of Vp and Vp/Vs in the rows that have both, with Vs in this unit."""
    if vp is None or vp.unit is None or not (both := (vp.values > 0) & (vs.values > 0)).any():
        return np.nan, np.nan
    speed = vp.unit.convert(vp.values[both])
    with np.errstate(all="ignore"):
        return float(np.median(speed)), float(np.median(speed / unit.convert(vs.values[both])))


def shear_too_slow(vp: Floats | float, ratio: Floats | float) -> NDArray[np.bool_]:
    """Whether Vp/Vs is that of soft mud where Vp is that of firm rock."""
    return np.asarray(((vp > 2.2) & (ratio > 4.5)) | ((vp > 2.8) & (ratio > 3.5)))


def _narrow_velocity(
    curve: ChosenCurve, fits: list[Unit], curves: Mapping[str, ChosenCurve]
) -> list[Unit]:
    slowness = _named_as_slowness(curve)
    vp, density = curves.get("vp"), curves.get("density")
    if curve.role == "vs" and vp is not None and vp.unit is not None:
        speed = vp.median_in(vp.unit)
        fits = [unit for unit in fits if 1.3 < speed / curve.median_in(unit) < 12] or fits
        if vp.unit in fits:
            return [vp.unit]
    fits = [unit for unit in fits if unit.slowness == slowness] or fits
    if curve.role == "vs" and vp is not None and vp.unit is not None:
        # A ratio above 4 belongs to soft sediment only.
        return [u for u in fits if speed < 2.2 or speed / curve.median_in(u) < 4] or fits
    if curve.role == "vp" and len(fits) > 1:
        tails = np.array([curve.quantile(0.1), curve.quantile(0.9)])
        fits = [u for u in fits if all(1.35 <= v <= 7.8 for v in u.convert(tails))] or fits
        if density is not None and density.unit is not None:
            # Feet for metres moves Gardner's density by a third, far more than its scatter.
            measured = density.median_in(density.unit)
            by_gardner = {unit: 1.74 * curve.median_in(unit) ** 0.25 for unit in fits}
            fits = [unit for unit in fits if abs(by_gardner[unit] - measured) < 0.35] or fits
    return fits


def _fraction(curve: ChosenCurve, curves: Mapping[str, ChosenCurve]) -> list[Unit]:
    if curve.labelled is None and name_key(curve.spelling) in ("cps", "api", "gapi", "ppm"):
        return []
    if curve.quantile(0.5) > 105:
        return []
    if curve.role in _POROSITIES:
        return _porosity(curve, curves.get("density"))
    if curve.role in ("toc", "kerogen"):
        return _organic(curve, curves)
    if curve.role in _SATURATIONS:
        return _together(curve, [curves[role] for role in _SATURATIONS if role in curves])
    if curve.role == "clay" and name_key(curve.column.label).startswith("vsh"):
        return _together(curve, [curve])
    return _together(curve, _minerals(curves))


def _minerals(curves: Mapping[str, ChosenCurve]) -> list[ChosenCurve]:
    return [curves[role] for role in (*MINERAL_ROLES, "clay") if role in curves]


def _porosity(curve: ChosenCurve, density: ChosenCurve | None) -> list[Unit]:
    median, labelled = curve.quantile(0.5), curve.labelled
    if median > 1:
        return [PERCENT]
    if labelled == FRACTION:
        return [FRACTION]
    if curve.quantile(0.75) > 1:
        return [PERCENT]
    if labelled == PERCENT and curve.role == "neutron":
        return [FRACTION] if curve.quantile(0.9) <= 1 else [PERCENT]
    if labelled == PERCENT:
        # Tight rock does have under 1 %, and is too dense for the same figures as fractions.
        tight = median > 0.2 and _median(density) > 2.6
        return [PERCENT] if tight or curve.quantile(0.9) > 0.6 else [FRACTION]
    if median <= 0.5 or curve.role == "neutron":
        return [FRACTION]
    if np.isfinite(measured := _median(density)):
        return [PERCENT] if measured > 2.2 else [FRACTION]
    return [FRACTION, PERCENT]


def _organic(curve: ChosenCurve, curves: Mapping[str, ChosenCurve]) -> list[Unit]:
    median, top = curve.quantile(0.5), curve.quantile(0.9)
    if curve.labelled == PERCENT or median > 1:
        return [PERCENT]
    if curve.labelled == FRACTION:
        return [PERCENT] if curve.role == "toc" and curve.quantile(0.75) > 1 else [FRACTION]
    if top > 1 or (curve.role == "toc" and median >= 0.35):
        return [PERCENT]
    in_percent = any(m.labelled is None and _exceeds_one(m) for m in _minerals(curves))
    if top <= (0.2 if curve.role == "toc" else 0.5) and not in_percent:
        return [FRACTION]
    return [PERCENT] if in_percent and top > 0.2 else [FRACTION, PERCENT]


def _exceeds_one(curve: ChosenCurve) -> bool:
    """Whether too many values are too far above 1 to be the bad rows of a fraction."""
    return curve.quantile(0.5) > 1.5 or (curve.labelled != FRACTION and curve.quantile(0.75) > 5)


def _together(curve: ChosenCurve, family: Sequence[ChosenCurve]) -> list[Unit]:
    """Parts of one whole share a scale, so the large ones decide for the small."""
    labelled = curve.labelled
    peers = [peer for peer in family if peer.labelled == labelled and not peer.forced]
    if _exceeds_one(curve):
        return [PERCENT]
    # A trace mineral that is zero in most rows cannot speak for the rest.
    if any(_exceeds_one(p) and np.nanmedian(p.values) > 0 for p in peers):
        return [PERCENT]
    if labelled == PERCENT:
        major = any(p.role in ("clay", "quartz", "water_saturation") for p in peers)
        small = all(peer.quantile(0.9) <= 1.05 for peer in peers)
        return [FRACTION] if major and small else [PERCENT]
    if labelled is None and len(peers) == 1 and curve.role not in ("clay", "water_saturation"):
        others = [peer for peer in family if peer.labelled is not None]
        if others and all(peer.labelled == PERCENT for peer in others):
            forced = curve.forced or all(peer.forced for peer in others)
            return [PERCENT] if forced else [FRACTION, PERCENT]
    return [FRACTION]
