"""Rocks drawn from a mixture of classes, and the logs that each would give."""

from __future__ import annotations

import numpy as np

# Density (g/cc), limestone neutron and gamma-ray index, then their spreads. All are unverified.
END_POINTS = {
    "quartz": (2.65, -0.03, 0.05, 0.01, 0.01, 0.5),
    "feldspar": (2.56, -0.03, 1.2, 0.02, 0.01, 0.4),
    "calcite": (2.71, 0.0, 0.02, 0.005, 0.003, 0.5),
    "dolomite": (2.87, 0.02, 0.05, 0.01, 0.01, 0.5),
    "clay": (2.68, 0.26, 1.5, 0.08, 0.07, 0.3),
    "kerogen": (1.3, 0.6, 8.0, 0.1, 0.07, 0.6),
    "coal": (1.3, 0.55, 0.3, 0.1, 0.07, 0.6),
    "anhydrite": (2.98, -0.02, 0.02, 0.01, 0.005, 0.5),
    "halite": (2.04, -0.03, 0.02, 0.01, 0.005, 0.5),
}
COMPONENTS = (*END_POINTS, "porosity", "water_saturation")
# Prior probability, greatest porosity, and Dirichlet weights in the order of END_POINTS.
CLASSES = {
    "sandstone": (0.3, 0.6, (8, 1, 0.3, 0.05, 1, 0, 0, 0, 0)),
    "shale": (0.33, 0.8, (3, 0.4, 0.4, 0.05, 5, 0.02, 0, 0, 0)),
    "marl": (0.11, 0.7, (1, 0.1, 4, 0.2, 2.5, 0, 0, 0, 0)),
    "limestone": (0.15, 0.6, (0.3, 0.02, 10, 0.4, 0.4, 0, 0, 0, 0)),
    "dolomite": (0.03, 0.4, (0.3, 0.02, 1, 10, 0.4, 0, 0, 0.2, 0)),
    "coal": (0.02, 0.3, (0.3, 0.02, 0.05, 0, 1, 0, 6, 0, 0)),
    "anhydrite": (0.01, 0.05, (0, 0, 0.1, 0.4, 0.1, 0, 0, 10, 0.1)),
    "halite": (0.01, 0.03, (0, 0, 0, 0, 0.1, 0, 0, 0.3, 10)),
    "organic shale": (0.04, 0.4, (5, 0.6, 1, 0.5, 5, 2, 0, 0, 0)),
}


def draw_rocks(
    count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """The class of each rock, its COMPONENTS, and its logs by role."""
    share, greatest, weights = (np.array(each) for each in zip(*CLASSES.values(), strict=True))
    kind = np.searchsorted(share.cumsum(), (np.arange(count) + 0.5) / count)
    solid = rng.gamma(weights[kind])
    solid /= solid.sum(axis=1, keepdims=True)
    porosity = rng.beta(1.5, 3.5, count) * greatest[kind]
    clay = solid[:, COMPONENTS.index("clay")]
    charged = (rng.random(count) < 0.25) & (clay < 0.35) & (porosity > 0.04)
    water = np.where(charged, rng.uniform(0.05, 1, count), 1)
    gas, unflushed = rng.random(count) < 0.4, 0.4 * (1 - water)
    table, noise = np.array(list(END_POINTS.values())).T, rng.normal(size=(3, *solid.shape))
    ends = table[:3, None] + table[3:, None] * noise
    ends[2] = table[2] * np.exp(table[5] * noise[2])
    density, neutron, gamma_ray = (1 - porosity) * (solid * ends).sum(axis=2)
    logs = {
        "density": density + porosity * (1.03 - unflushed * np.where(gas, 0.88, 0.23)),
        "neutron": neutron + porosity * (1 - unflushed * 0.65 * gas),
        "gamma_ray": gamma_ray,
        "porosity": porosity,
        "clay": clay,
        "water_saturation": water,
    }
    return kind, np.column_stack([solid, porosity, water]), logs
