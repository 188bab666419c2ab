"""From a recipe, its constants and the input logs to Vp, Vs and density."""

from __future__ import annotations

from rpbayes import physics
from rpbayes._core import CLAY_MINERALS
from rpbayes.physics import MINERALS, Elastic, Mineral, Moduli, Value

from ._fluids import FLUIDS, Values, effective_pressure, fluid, mixed_fluid
from ._frames import Rock
from ._recipe import RockModel, frame_of

CURVES = ("vp", "vs", "density")


def mineral_keys(logs: Values) -> list[str]:
    """The logs that hold minerals: a name for a volume fraction, ``name_mass`` for a mass one."""
    return [key for key in logs if key.removesuffix("_mass") in MINERALS and key != "kerogen"]


def forward(recipe: RockModel, constants: Values, logs: Values) -> Elastic:
    """Arrays for arrays and a graph for tensors. NaN marks what lies outside the model's range."""
    rock = describe_rock(recipe, constants, logs)
    return with_fluid(recipe, rock, frame_of(recipe).function(rock))


def with_fluid(recipe: RockModel, rock: Rock, frame: Moduli | Elastic) -> Elastic:
    """The rock with its pore fluid, from what its frame function gives."""
    if isinstance(frame, Elastic):
        return frame
    if not frame_of(recipe).saturated:
        frame = saturate(frame, rock, patchiness_of(recipe, rock))
    return physics.velocities(frame, density=rock.density)


def patchiness_of(recipe: RockModel, rock: Rock) -> Value:
    """None unless the rock's fluids lie partly in patches."""
    patchy = recipe.fluid == "patchy" and len(rock.fluids) > 1
    return rock.constants["patchiness"] if patchy else None


def saturate(dry: Moduli, rock: Rock, patchiness: Value = None) -> Moduli:
    """The frame with the rock's fluids: as its recipe mixes them, or partly in patches."""
    pores = {"mineral": rock.solid, "porosity": rock.porosity}
    if patchiness is None:
        return physics.gassmann_saturate(dry, fluid=rock.fluid, **pores)
    shares = [rock.logs[name] for name in rock.fluids]
    return physics.patchy_saturation(
        dry, fluids=list(rock.fluids.values()), saturations=shares, patchiness=patchiness, **pores
    )


def describe_rock(recipe: RockModel, constants: Values, logs: Values) -> Rock:
    minerals, fractions = _constituents(constants, logs)
    phases = list(minerals.values())
    shares = list(fractions.values())
    mixed: Moduli
    if recipe.solid == "hashin_shtrikman":
        mixed = physics.hashin_shtrikman(phases, fractions=shares).mean
    else:
        mixed = getattr(physics, recipe.solid)(phases, fractions=shares)
    density = sum(share * phase.density for share, phase in zip(shares, phases, strict=True))
    further = dict(logs)
    frame = frame_of(recipe)
    stated = "effective_pressure" in frame.optional and "effective_pressure" in recipe.constants
    if stated or frame.buried or "effective_pressure" in frame.needs:
        further["effective_pressure"] = effective_pressure(recipe, constants, logs)
    fluids = {name: fluid(recipe, constants, logs, name) for name in FLUIDS if name in logs}
    return Rock(
        solid=Mineral(mixed.bulk, mixed.shear, density),
        fluid=mixed_fluid(recipe, constants, list(fluids.values()), [logs[x] for x in fluids]),
        brine=fluids["brine"],
        porosity=logs["porosity"],
        clay=sum((v for name, v in fractions.items() if name in ("clay", *CLAY_MINERALS)), 0.0),
        minerals=minerals,
        fractions=fractions,
        constants=constants,
        logs=further,
        fluids=fluids,
    )


def _mineral(constants: Values, name: str) -> Mineral:
    return Mineral(*(constants[f"{name}_{field}"] for field in ("bulk", "shear", "density")))


def _constituents(constants: Values, logs: Values) -> tuple[dict[str, Mineral], dict[str, Value]]:
    keys = mineral_keys(logs)
    names = [key.removesuffix("_mass") for key in keys]
    minerals = {name: _mineral(constants, name) for name in names}
    densities = [mineral.density for mineral in minerals.values()]
    shares = [logs[key] for key in keys]
    if keys != names:
        shares = physics.mass_to_volume(shares, densities=densities).minerals
    fractions = dict(zip(names, shares, strict=True))
    if "kerogen" in logs or "toc" in logs:
        minerals["kerogen"] = _mineral(constants, "kerogen")
        kerogen = logs.get("kerogen")
        if kerogen is None:
            kerogen = physics.toc_to_kerogen(
                logs["toc"],
                mineral_density=sum(v * rho for v, rho in zip(shares, densities, strict=True)),
                kerogen_density=constants["kerogen_density"],
                carbon_share=constants["carbon_share"],
            )
        fractions = {name: v * (1 - kerogen) for name, v in fractions.items()}
        fractions["kerogen"] = kerogen
    return minerals, fractions
