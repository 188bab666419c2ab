"""Cases for the inclusion models; core.py describes the keys."""

from rpbayes import physics as rp
from rpbayes.physics import Moduli

BRANCH_POINTS = [0.99**0.5, 1.0, 1.01**0.5]


def shaly_sand(model, invalid):
    return {
        "call": lambda k, g, phi, clay, sand, flat: model(
            Moduli(k, g), porosity=phi, clay=clay, sand_aspect_ratio=sand, clay_aspect_ratio=flat
        ),
        "point": {"k": 33.0, "g": 27.0, "phi": 0.2, "clay": 0.3, "sand": 0.15, "flat": 0.04},
        "smooth": [{"sand": 1.0}, {"sand": 3.0}, {"phi": 0.38, "clay": 0.8}],
        "edges": [
            *({"phi": value} for value in (0, 1)),
            *({"clay": value} for value in (0, 1)),
            *({"sand": value} for value in BRANCH_POINTS),
            {"flat": 1e-6},
        ],
        "invalid": invalid,
    }


CASES = {
    "self_consistent": {
        "call": lambda k, g, ki, gi, x, clay, aspect, flat: rp.self_consistent(
            [Moduli(k, g), Moduli(21.0, 7.0), Moduli(ki, gi)],
            fractions=[1 - x - clay, clay, x],
            aspect_ratios=[1.0, flat, aspect],
        ),
        "point": {"k": 37.0, "g": 44.0, "ki": 2.25, "gi": 0.5}
        | {"x": 0.2, "clay": 0.15, "aspect": 0.2, "flat": 0.1},
        "smooth": [{"aspect": 1.0}, {"aspect": 4.0}, {"x": 0.7, "gi": 0.01}],
        "edges": [
            {"x": 0},
            {"x": 0, "clay": 0, "ki": 0, "gi": 0},
            {"x": 1, "clay": 0},
            {"x": 1, "clay": 0, "ki": 0, "gi": 0},
            {"gi": 0},
            {"gi": 0, "x": 0.7},
            {"ki": 0, "gi": 0},
            {"ki": 0, "gi": 0, "x": 0.7},
            {"ki": 0, "gi": 0, "x": 0.5, "aspect": 1, "flat": 1},
            *({"aspect": value} for value in BRANCH_POINTS),
        ],
        "invalid": [{"aspect": 1e-12}],
    },
    "differential_effective_medium": {
        "call": lambda k, g, ki, gi, y, aspect: rp.differential_effective_medium(
            Moduli(k, g), Moduli(ki, gi), fraction=y, aspect_ratio=aspect
        ),
        "point": {"k": 37.0, "g": 44.0, "ki": 2.25, "gi": 0.5, "y": 0.2, "aspect": 0.15},
        "smooth": [{"aspect": 1.0}, {"aspect": 4.0}, {"ki": 140.0, "gi": 120.0}],
        "edges": [
            {"y": 0},
            {"y": 1},
            {"gi": 0},
            {"ki": 0, "gi": 0},
            {"ki": 0, "gi": 0, "y": 1},
            {"ki": 0, "gi": 0, "aspect": 1e-6},
            {"gi": 0, "aspect": 1e-6},
            {"ki": 37, "gi": 44},
            *({"aspect": value} for value in BRANCH_POINTS),
        ],
        "invalid": [{"aspect": 1e-12}],
    },
    "xu_white": shaly_sand(rp.xu_white, [{"flat": 1e-12}]),
    "keys_xu": shaly_sand(rp.keys_xu, []),
}
