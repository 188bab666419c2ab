"""Moduli in GPa and densities in g/cc of common minerals."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType

from ._records import Mineral

_BLANCO = "Blanco (2019)"
_CUSTOMARY = "Customary value, attributed to Mavko et al. (2009); not checked against the book"
_CLAY = "clay moduli are poorly known"

MINERALS: Mapping[str, Mineral] = MappingProxyType(
    {
        "quartz": Mineral(37.0, 44.72, 2.65, _BLANCO),
        "feldspar": Mineral(37.5, 15.0, 2.62, f"{_CUSTOMARY}; an average feldspar"),
        "k_feldspar": Mineral(37.5, 15.0, 2.62, _BLANCO),
        "plagioclase": Mineral(75.6, 25.6, 2.63, _BLANCO),
        "calcite": Mineral(70.76, 30.34, 2.71, _BLANCO),
        "dolomite": Mineral(80.23, 48.76, 2.87, _BLANCO),
        "siderite": Mineral(123.7, 51.0, 3.96, _CUSTOMARY),
        "anhydrite": Mineral(56.1, 29.1, 2.98, _CUSTOMARY),
        "halite": Mineral(24.8, 14.9, 2.16, _CUSTOMARY),
        "pyrite": Mineral(143.0, 121.15, 4.87, _BLANCO),
        "marcasite": Mineral(143.0, 121.15, 4.87, f"Taken as pyrite, from {_BLANCO}"),
        "apatite": Mineral(83.9, 60.7, 3.22, _BLANCO),
        "muscovite": Mineral(61.5, 41.1, 2.79, _CUSTOMARY),
        "clay": Mineral(25.0, 9.0, 2.55, f"{_CUSTOMARY}; {_CLAY}"),
        "illite": Mineral(23.5, 21.86, 2.60, f"{_BLANCO}; {_CLAY}"),
        "smectite": Mineral(9.3, 6.9, 2.39, f"{_CUSTOMARY}; {_CLAY}"),
        "illite_smectite": Mineral(37.0, 18.2, 2.55, f"{_BLANCO}; {_CLAY}"),
        "kaolinite": Mineral(1.5, 1.4, 1.58, f"{_BLANCO}; {_CLAY}"),
        "chlorite": Mineral(54.3, 30.2, 2.69, f"{_BLANCO}; {_CLAY}"),
        "coal": Mineral(
            6.0, 2.0, 1.35, "Customary for bituminous coal; not checked against a source"
        ),
        "kerogen": Mineral(5.53, 3.2, 1.25, _BLANCO),
    }
)
