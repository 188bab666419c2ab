"""The shaly-sand equations solved together, for given values of every parameter."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from rpbayes import physics

type Logs = dict[str, np.ndarray]
type Values = Mapping[str, physics.Value]

# Anything lighter is coal or a washout.
MOST_POROUS = 0.6
# The loosest sand. Pore space beyond this belongs to the shale.
_LOOSEST_SAND = 0.48
# Each sweep at least halves the error in porosity.
_SWEEPS = 6


def shale_volume(logs: Logs, values: Values, method: str) -> np.ndarray:
    return physics.clay_volume_gamma_ray(
        logs["gamma_ray"],
        clean=values["gamma_ray_clean"],
        clay=values["gamma_ray_shale"],
        method=method,  # type: ignore[arg-type]
    )


def porosity_of(density: physics.Value, solid: physics.Value, fluid: physics.Value) -> np.ndarray:
    """Not below 0, and finite however light the sample."""
    porosity = physics.density_porosity(
        np.maximum(density, fluid), solid_density=solid, fluid_density=fluid
    )
    return np.clip(porosity, 0, 0.95)


def _electrical(values: Values, shale: np.ndarray) -> dict[str, physics.Value]:
    names = ("water_resistivity", "shale_resistivity", "tortuosity", "cementation_exponent")
    return {name: values[name] for name in names} | {"shale_volume": shale}


def solve(logs: Logs, values: Values, shale: np.ndarray) -> Logs:
    """Porosity depends on the fluid and saturation on porosity, so the two are iterated.

    `shale` is wet shale as a fraction of the bulk. Without resistivity the pores hold water.
    """
    bound = shale * values["shale_porosity"]
    dry = shale * (1 - values["shale_porosity"])
    water = values["water_density"]
    lightening = (water - values["hydrocarbon_density"]) * (1 - values["flushing"])
    total = porosity_of(logs["density"], values["sand_density"], water)
    saturation = total_saturation = np.ones(np.broadcast(total, shale).shape)
    for _ in range(_SWEEPS):
        clay = np.minimum(dry / (1 - total), 1)
        solid = (1 - clay) * values["sand_density"] + clay * values["clay_density"]
        total = porosity_of(logs["density"], solid, water - lightening * (1 - total_saturation))
        effective = np.clip(total - bound, 0, _LOOSEST_SAND * (1 - shale))
        if "resistivity" in logs:
            simandoux = physics.simandoux_saturation(
                logs["resistivity"],
                porosity=effective,
                saturation_exponent=values["saturation_exponent"],
                **_electrical(values, shale),
            )
            saturation = np.where(effective > 0, np.fmin(simandoux, 1), 1.0)
            total_saturation = 1 - (1 - saturation) * effective / np.maximum(total, 1e-9)
    unknown = np.where(np.isfinite(logs.get("resistivity", np.nan)), 0.0, np.nan)
    return {
        "shale_volume": shale,
        "clay": clay,
        "total_porosity": total,
        "effective_porosity": effective,
        "water_saturation": saturation + unknown,
        "total_water_saturation": total_saturation + unknown,
    }


def from_resistivity(logs: Logs, values: Values, shale: np.ndarray) -> Logs:
    """The porosity and density that the resistivity implies if the pores hold only water."""
    electrical = _electrical(values, shale)
    rock = ("shale_porosity", "sand_density", "clay_density", "water_density")
    return {
        "resistivity_porosity": physics.simandoux_porosity(logs["resistivity"], **electrical),
        "resistivity_density": physics.density_from_resistivity(
            logs["resistivity"], **electrical, **{name: values[name] for name in rock}
        ),
    }
