"""Rocks that a well might hold, drawn before any log is seen, and what each would read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from rpbayes import physics
from rpbayes.errors import InputError, suggest

SOLIDS = (
    *("quartz", "feldspar", "calcite", "dolomite", "clay"),
    *("kerogen", "coal", "anhydrite", "halite"),
)
VOLUMES = (*SOLIDS, "porosity", "water_saturation")

# The mean and standard deviation of what each pure solid reads: density, PEF, neutron porosity in
# limestone units, and gamma ray. Clay is dry, so that porosity is total. The figures for clay,
# kerogen and all gamma ray are customary and unverified, and so are given a wide spread.
END_POINTS = {
    "quartz": ((2.65, 0.012), (1.85, 0.1), (-0.035, 0.012), (12, 6)),
    "feldspar": ((2.57, 0.03), (2.5, 0.3), (-0.025, 0.01), (140, 50)),
    "calcite": ((2.71, 0.006), (5.08, 0.1), (0.0, 0.004), (8, 4)),
    "dolomite": ((2.87, 0.015), (3.14, 0.1), (0.025, 0.012), (12, 6)),
    "clay": ((2.72, 0.08), (3.5, 0.6), (0.27, 0.06), (160, 35)),
    "kerogen": ((1.25, 0.08), (0.25, 0.05), (0.62, 0.05), (900, 400)),
    "coal": ((1.3, 0.08), (0.2, 0.03), (0.55, 0.06), (25, 12)),
    "anhydrite": ((2.98, 0.01), (5.05, 0.1), (-0.02, 0.005), (5, 3)),
    "halite": ((2.03, 0.01), (4.65, 0.1), (-0.03, 0.005), (3, 2)),
}
_READINGS = ("density", "pef", "neutron", "gamma_ray")
# Mass fractions of calcium, silicon and aluminium in each mineral, as elemental logs report them.
_ELEMENTS = {
    "calcium": {"calcite": 0.40, "dolomite": 0.217, "anhydrite": 0.294, "clay": 0.01},
    "silicon": {"quartz": 0.467, "feldspar": 0.31, "clay": 0.24},
    "aluminium": {"feldspar": 0.10, "clay": 0.13},
}


@dataclass(frozen=True)
class _Lithology:
    """The prior of one kind of rock.

    `solids` holds the weights of a Dirichlet distribution. `porosity` holds the two weights of a
    beta distribution and its upper limit.
    """

    share: float
    solids: dict[str, float]
    porosity: tuple[float, float, float]
    hydrocarbon: float = 0.0


_KINDS = {
    "sandstone": _Lithology(
        0.24, {"quartz": 8, "feldspar": 0.9, "calcite": 0.25, "clay": 0.9}, (2, 2, 0.44), 0.3
    ),
    "shaly sandstone": _Lithology(
        0.12, {"quartz": 9, "feldspar": 1.2, "calcite": 0.4, "clay": 5}, (1.6, 2.4, 0.52), 0.1
    ),
    "shale": _Lithology(
        0.3,
        {"quartz": 5, "feldspar": 0.7, "calcite": 0.4, "clay": 9, "kerogen": 0.1},
        (1.2, 2.1, 0.66),
    ),
    "marl": _Lithology(
        0.09, {"quartz": 1.5, "calcite": 5.5, "dolomite": 0.2, "clay": 3.2}, (1.2, 3, 0.6)
    ),
    "limestone": _Lithology(
        0.13, {"quartz": 0.5, "calcite": 12, "dolomite": 0.3, "clay": 0.6}, (1.1, 2.8, 0.55), 0.15
    ),
    "dolomite": _Lithology(
        0.03,
        {"quartz": 0.7, "calcite": 1, "dolomite": 8, "clay": 0.6, "anhydrite": 0.3},
        (1.1, 3, 0.35),
        0.15,
    ),
    "organic shale": _Lithology(
        0.05,
        {"quartz": 5, "feldspar": 0.7, "calcite": 1.2, "clay": 6, "kerogen": 2.2},
        (2, 4, 0.3),
        0.4,
    ),
    "coal": _Lithology(0.02, {"quartz": 0.6, "clay": 1.2, "coal": 5}, (2, 5, 0.25)),
    "anhydrite": _Lithology(0.01, {"dolomite": 0.7, "clay": 0.3, "anhydrite": 10}, (1, 5, 0.08)),
    "halite": _Lithology(0.01, {"clay": 0.2, "anhydrite": 0.4, "halite": 12}, (1, 5, 0.04)),
}
LITHOLOGIES = tuple(_KINDS)
SHARES = np.array([kind.share for kind in _KINDS.values()])
_DRAWS = 8192
# Mica, glauconite and heavy minerals make this share of sandstones radioactive.
_RADIOACTIVE = 0.2
# Resistivity in ohm.m of the brine, before a well's own level is found, and the most that is read.
WATER_RESISTIVITY, HIGHEST_RESISTIVITY = 0.05, 300.0


@dataclass(frozen=True)
class Rocks:
    """`volumes` is (draw, volume), in order of lithology; `starts` has each one's first row."""

    volumes: np.ndarray
    readings: dict[str, np.ndarray]
    starts: np.ndarray

    def quarter(self) -> Rocks:
        """The first quarter of each lithology's rocks, which are as evenly spread as the whole."""
        sizes = np.diff(self.starts) // 4
        rows = np.concatenate(
            [start + np.arange(n) for start, n in zip(self.starts, sizes, strict=False)]
        )
        readings = {name: values[rows] for name, values in self.readings.items()}
        return Rocks(self.volumes[rows], readings, np.cumsum([0, *sizes]))


def draw_rocks(end_points: Mapping[str, Any], seed: int) -> Rocks:
    """Quasi-random draws, so that the answer hardly depends on the seed."""
    table = _end_points(end_points)
    counts = np.maximum(_DRAWS * SHARES, 200).astype(int)
    engine = stats.qmc.Halton(len(SOLIDS) + 5, seed=seed)
    parts = [
        _rocks(kind, engine.random(n), name)
        for (name, kind), n in zip(_KINDS.items(), counts, strict=True)
    ]
    *volumes, gas, extra_gamma_ray = np.hstack(parts)
    *solids, porosity, water = volumes
    generator = np.random.default_rng(seed)

    def vary(mean: float, sd: float) -> np.ndarray:
        deviate = generator.normal(size=porosity.size)
        # What cannot be negative varies by a factor.
        return mean * np.exp(sd / mean * deviate) if mean > 0.1 else mean + sd * deviate

    pure = [physics.LogReadings(*(vary(*each) for each in table[name])) for name in SOLIDS]
    # Mud filtrate has displaced most of any hydrocarbon from the rock that these logs see.
    left = (1 - water) * generator.uniform(0.2, 0.8, water.size)
    brine = physics.LogReadings(vary(1.03, 0.025), 0.6, vary(1.0, 0.05), 0.0)
    hydrocarbon = physics.LogReadings(0.79 - 0.65 * gas, 0.11, 1 - 0.85 * gas, 0.0)
    bulk = [*(each * (1 - porosity) for each in solids), porosity * (1 - left), porosity * left]
    logs = physics.log_response([*pure, brine, hydrocarbon], fractions=bulk)

    named = dict(zip(VOLUMES, volumes, strict=True))
    masses = {name: named[name] * each.density for name, each in zip(SOLIDS, pure, strict=True)}
    mass = np.sum(list(masses.values()), axis=0)
    # Archie's law on total porosity, with conduction along clay and none in organic matter.
    wet = porosity * water
    conduction = (wet**2 + 0.06 * named["clay"] * wet) * 10 ** (
        -4 * named["kerogen"] - 2 * named["coal"]
    )
    readings = {
        "density": logs.density,
        "neutron": logs.neutron,
        "pef": logs.pef,
        "gamma_ray": logs.gamma_ray + extra_gamma_ray * (1 - porosity),
        "resistivity": np.log(
            WATER_RESISTIVITY / (conduction + WATER_RESISTIVITY / HIGHEST_RESISTIVITY)
        ),
        "gas_saturation": gas * (1 - water),
        "toc": 0.8 * (masses["kerogen"] + masses["coal"]) / mass,
    }
    for element, holders in _ELEMENTS.items():
        readings[element] = sum(share * masses[name] for name, share in holders.items()) / mass
    return Rocks(np.column_stack(volumes), readings | named, np.cumsum([0, *counts]))


def _rocks(kind: _Lithology, uniform: np.ndarray, name: str) -> np.ndarray:
    """(quantity, draw): the volumes, whether the hydrocarbon is gas, and any excess gamma ray."""
    porosity, holds, saturation, gas, hot, *shares = uniform.clip(1e-9, 1 - 1e-9).T
    weights = np.array([kind.solids.get(solid, 0.0) for solid in SOLIDS])[:, None]
    solids = np.where(weights > 0, special.gammaincinv(weights.clip(1e-3), shares), 0)
    *shape, most = kind.porosity
    water = np.where(holds < kind.hydrocarbon, 0.05 + 0.85 * saturation**1.3, 1.0)
    extra = 110 * np.maximum(1 - hot / _RADIOACTIVE, 0) * (name == "sandstone")
    return np.vstack(
        [
            solids / solids.sum(axis=0),
            most * special.betaincinv(*shape, porosity),
            water,
            gas < 0.4,
            extra,
        ]
    )


def _end_points(given: Mapping[str, Any]) -> dict[str, list[tuple[float, float]]]:
    table = {name: list(each) for name, each in END_POINTS.items()}
    places = {f"{name}_{log}": (name, i) for name in SOLIDS for i, log in enumerate(_READINGS)}
    for key, value in given.items():
        if key not in places:
            raise InputError(f"There is no end point '{key}'", remedy=suggest(key, places))
        try:
            low, high = np.broadcast_to(np.asarray(value, dtype=float), 2)
        except (TypeError, ValueError):
            low = high = np.nan
        most = {"density": 8, "neutron": 1}.get(_READINGS[places[key][1]], 5000)
        if not -0.2 * ("neutron" in key) <= low <= high <= most:
            remedy = "Give a number or [lower, upper], in g/cc, barn/electron, a fraction or API"
            raise InputError(f"The end point {key} cannot be {value!r}", remedy=remedy)
        table[places[key][0]][places[key][1]] = (low + high) / 2, (high - low) / np.sqrt(12)
    return table
