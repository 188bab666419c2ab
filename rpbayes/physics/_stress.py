"""Vertical stress and pore pressure in MPa, at vertical depths in m below the sediment surface."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np

from ._backend import Value, is_tensor, maximum, where
from ._formula import formula, valid_where
from ._logs import LOGGED_DENSITY, Gapped, along_log, check_depth_axis
from ._ranges import DENSITY, FRACTION, PRESSURE, ROUNDING, Range, forbid

GRAVITY = 9.81e-3
"""MPa per m, per g/cc."""

_SEA_WATER = 1.03
_DEPTH = Range(-2e4, 2e4, "m", "Give it in metres below the sediment surface")
_WATER = {"water_depth": Range(0, 12e3, "m"), "water_density": DENSITY.positive}
_DENSITY_LOG = Gapped(**asdict(LOGGED_DENSITY))


def _weight(depth: Value, density: Value, water_depth: Value, water_density: Value) -> Value:
    return GRAVITY * (water_density * water_depth + density * depth)


@formula(depth=_DEPTH, density=DENSITY.positive, **_WATER)
def overburden_stress(
    depth: Value, *, density: Value, water_depth: Value = 0.0, water_density: Value = _SEA_WATER
) -> Value:
    """The weight in MPa of the sea and of rock of a given mean density.

        S = g (rho_water water_depth + rho z)        g = 9.81 m/s2

    ``depth`` z is vertical, in metres below the sediment surface; NaN above it. ``density`` is
    the mean bulk density in g/cc from there down to z. The atmosphere is left out.

    >>> overburden_stress([-10, 0, 2000], density=2.2, water_depth=100).round(2)
    array([  nan,  1.01, 44.17])
    """
    return valid_where(_weight(depth, density, water_depth, water_density), depth >= 0)


@formula(depth=_DEPTH, density=_DENSITY_LOG, fill_density=DENSITY.positive, **_WATER)
def _integrate(
    depth: Value, density: Value, fill_density: Value, water_depth: Value, water_density: Value
) -> Value:
    library, (depth, density, fill_density) = along_log(depth, density, fill_density)
    ordered = np.True_
    if is_tensor(depth):
        ordered = (depth[..., 1:] >= depth[..., :-1]).all(axis=-1, keepdims=True)
    buried = maximum(depth, 0.0)
    density = where(_DENSITY_LOG.usable(density) & (depth >= 0), density, fill_density)
    slices = (density[..., 1:] + density[..., :-1]) / 2 * (buried[..., 1:] - buried[..., :-1])
    cover = fill_density[..., :1] * buried[..., :1]
    mass = library.cumsum(library.concatenate([cover, slices], axis=-1), axis=-1)
    return valid_where(GRAVITY * (water_density * water_depth + mass), depth >= 0, ordered)


@formula(depth=_DEPTH)
def _check_order(depth: Value) -> Value:
    _, (depth,) = along_log(depth)
    step = np.diff(depth, prepend=depth[..., :1])
    remedy = "Drop samples without a depth, and sort the rest from the top down"
    forbid(~(step >= 0), "each step in depth", step, "be at least 0", remedy)
    return depth


def overburden_stress_log(
    depth: Value,
    *,
    density: Value,
    fill_density: Value,
    water_depth: Value = 0.0,
    water_density: Value = _SEA_WATER,
) -> Value:
    """The weight in MPa of the sea and of the rock, by the trapezoid rule down a density log.

        S(z) = g (rho_water water_depth + integral of rho from 0 to z)        g = 9.81 m/s2

    ``depth`` is vertical, in metres below the sediment surface, and increases along the last
    axis; NaN above that surface. Densities are in g/cc. ``fill_density`` stands in wherever the
    log does not: from the sediment surface to the first sample, and at samples that are missing
    or impossible. It may be a curve, whose first value is then the mean above the log.

    >>> overburden_stress_log([1000, 1100, 1200], density=[2.2, 2.4, 2.4], fill_density=2).round(2)
    array([19.62, 21.88, 24.23])
    """
    check_depth_axis(
        depth=depth,
        density=density,
        fill_density=fill_density,
        water_depth=water_depth,
        water_density=water_density,
    )
    if not is_tensor(depth):
        _check_order(depth)
    return _integrate(depth, density, fill_density, water_depth, water_density)


@formula(depth=_DEPTH, fluid_density=DENSITY.positive, **_WATER)
def hydrostatic_pressure(
    depth: Value,
    *,
    fluid_density: Value = _SEA_WATER,
    water_depth: Value = 0.0,
    water_density: Value = _SEA_WATER,
) -> Value:
    """Pore pressure in MPa where the pores are open to the sea, or to a water table at depth 0.

        P = g (rho_water water_depth + rho_fluid z)        g = 9.81 m/s2

    ``depth`` z is vertical, in metres below the sediment surface; NaN above it. ``fluid_density``
    is the pore water's mean in g/cc. The atmosphere is left out, and so is any overpressure.

    >>> print(hydrostatic_pressure(2000, water_depth=100).round(2))
    21.22
    """
    return valid_where(_weight(depth, fluid_density, water_depth, water_density), depth >= 0)


@formula(overburden=PRESSURE, pore_pressure=PRESSURE, biot_coefficient=FRACTION)
def effective_stress(
    *, overburden: Value, pore_pressure: Value, biot_coefficient: Value = 1.0
) -> Value:
    """The vertical stress in MPa that the rock's frame bears.

        s = S - alpha P

    A Biot coefficient alpha of 1 is Terzaghi's law, in which the water depth cancels under
    hydrostatic pressure. NaN where s would be negative, as the pore fluid would lift the rock.

    >>> effective_stress(overburden=44.0, pore_pressure=[21.0, 50.0])
    array([23., nan])
    """
    stress = overburden - biot_coefficient * pore_pressure
    return valid_where(maximum(stress, 0.0), stress >= -ROUNDING)
