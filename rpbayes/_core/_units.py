"""Units as files spell them, and their conversion to those of rpbayes."""

from __future__ import annotations

import difflib
import re
import unicodedata
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Unit:
    """`scale * value + offset` is the value in standard units; for a slowness, `scale / value`."""

    name: str
    scale: float = 1.0
    offset: float = 0.0
    slowness: bool = False

    @property
    def is_standard(self) -> bool:
        return self.scale == 1 and not self.offset and not self.slowness

    def convert(self, values: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return self.scale / values if self.slowness else self.scale * values + self.offset


FRACTION = Unit("fraction")
PERCENT = Unit("%", 0.01)
METRE = Unit("m")

_SPELLINGS: dict[str, dict[Unit, str]] = {
    "velocity": {
        Unit("km/s"): "kms kmsec kmps kms1 mmus",
        Unit("m/s", 1e-3): "ms msec mps ms1 meterss metress",
        Unit("ft/s", 0.3048e-3): "fts fs ftsec fps ftps fts1 feets feetsec",
        Unit("kft/s", 0.3048): "kfts kftsec",
        Unit("us/ft", 304.8, slowness=True): "usft usf usecft usecf uspf usft1 microsecft",
        Unit("us/m", 1e3, slowness=True): "usm usecm uspm usm1 microsecm",
        Unit("s/km", 1.0, slowness=True): "skm msm",
        Unit("s/m", 1e-3, slowness=True): "sm",
    },
    "density": {
        Unit("g/cc"): "gcc gcm3 gc3 gmcc gmcm3 grcc grcm3 gml gcm sg tm3 kgl",
        Unit("kg/m3", 1e-3): "kgm3 km3",
        Unit("lb/ft3", 0.016018463): "lbft3 lbmft3 pcf",
    },
    "fraction": {
        FRACTION: "fraction frac fract fr dec decimal vv vvdecimal m3m3 ft3ft3 cfcf cm3cm3 volvol "
        "volfrac volfraction volumefraction ww kgkg gg lbflbf wtfrac wtfraction weightfraction "
        "massfraction",
        PERCENT: "pct pu su vvpct volpct pctvol volumepct pctbv pctpv wtpct pctwt weightpct "
        "masspct pctww wwpct",
    },
    "gamma_ray": {Unit("gAPI"): "gapi api apiunits"},
    "resistivity": {Unit("ohm.m"): "ohmm ohm ohms ωm ohmmeter ohmmetre ohmm2m"},
    "photoelectric": {Unit("b/e"): "be belec barn barns barnse barne barnelectron"},
    "code": {},
    "diameter": {
        Unit("in"): "in inch inches ins",
        Unit("mm", 1 / 25.4): "mm",
        Unit("cm", 1 / 2.54): "cm",
        Unit("m", 1 / 0.0254): "m",
        Unit("ft", 12.0): "ft f",
    },
    "length": {
        METRE: "m meter meters metre metres mtr mmd mrkb mkb mrt mbsf mtvd mtvdss",
        Unit("ft", 0.3048): "ft f feet foot ftmd ftkb ftrkb ftus usft",
        Unit("km", 1e3): "km",
        Unit("cm", 1e-2): "cm",
        Unit("0.1in", 0.00254): "01in 1in",
    },
    "pressure": {
        Unit("MPa"): "mpa",
        Unit("psi", 6.894757293168e-3): "psi psia psig",
        Unit("kpsi", 6.894757293168): "kpsi ksi",
        Unit("bar", 0.1): "bar bars bara barg",
        Unit("kbar", 100.0): "kbar",
        Unit("kPa", 1e-3): "kpa",
        Unit("Pa", 1e-6): "pa",
        Unit("GPa", 1e3): "gpa",
    },
    "angle": {
        Unit("deg"): "deg degs degree degrees dega",
        Unit("rad", 180 / np.pi): "rad radian radians",
    },
    "temperature": {
        Unit("degC"): "degc c celsius oc",
        Unit("degF", 5 / 9, -160 / 9): "degf f fahrenheit of",
        Unit("K", 1.0, -273.15): "k degk kelvin",
    },
}

_UNITS = {
    quantity: {key: unit for unit, keys in units.items() for key in keys.split()}
    for quantity, units in _SPELLINGS.items()
}
_NO_UNIT = {"", "none", "unknown", "unitless", "na", "null", "nan", "1"}
_BARE_BASIS = {"wt", "weight", "mass", "vol", "volume"}


def unit_key(spelling: str) -> str:
    """A unit without the case, punctuation and symbols that differ between files."""
    text = unicodedata.normalize("NFKC", spelling).casefold().replace("μ", "u")
    text = re.sub(r"%|percent(age)?|perc", "pct", text)
    return re.sub(r"[\W_]+|per", "", text)


def find_unit(spelling: str, quantity: str) -> Unit | None:
    """The unit of this quantity that a spelling stands for, if any."""
    return _UNITS[quantity].get(unit_key(spelling))


def nearest_unit(spelling: str, quantity: str) -> Unit | None:
    """The unit that a misspelling stands for, if only one is close."""
    units = _UNITS[quantity]
    close = {
        units[key] for key in difflib.get_close_matches(unit_key(spelling), units, cutoff=0.75)
    }
    return close.pop() if len(close) == 1 else None


def units_of(quantity: str) -> dict[str, Unit]:
    """The units of a quantity by their usual names."""
    return {unit.name: unit for unit in _SPELLINGS[quantity]}


def is_blank(spelling: str) -> bool:
    """Whether a spelling says nothing about scale: `None`, `_`, or only `wt` or `vol`."""
    return unit_key(spelling) in _NO_UNIT | _BARE_BASIS


def quantity_of(spelling: str) -> str | None:
    """What a unit measures, if it is one. Of a length and a diameter, it is a length."""
    quantities = [name for name, units in _UNITS.items() if unit_key(spelling) in units]
    return "length" if {"length", "diameter"} & set(quantities) else next(iter(quantities), None)


def is_unit(spelling: str, quantity: str | None = None) -> bool:
    """Whether text is a unit of the quantity, or of any quantity."""
    key = unit_key(spelling)
    if key in _BARE_BASIS:
        return quantity in (None, "fraction")
    return any(key in units for name, units in _UNITS.items() if quantity in (None, name))


def basis_of(spelling: str) -> str | None:
    """`mass` or `volume`, where the unit of a fraction says which."""
    key = unit_key(spelling)
    if re.search(r"wt|weight|mass|ww|kgkg|^gg$|lbf", key):
        return "mass"
    return "volume" if re.search(r"vol|vv|m3|ft3|cfcf|bv", key) else None
