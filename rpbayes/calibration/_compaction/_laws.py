"""The options of a porosity-depth calibration, and each law with its default priors."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from rpbayes import physics
from rpbayes._core import Settings
from rpbayes.errors import InputError, check_name
from rpbayes.physics import Value, maximum, minimum

from .._recipes import Constant, Prior, merge_constants, quantile

type LawName = Literal["athy", "ramm_bjorlykke", "wu", "revil", "saul_lumley", "walderhaug"]
type Values = Mapping[str, Value]

DEEPEST = 12_000.0
_Height = Annotated[float, Field(ge=-500, le=6000)]
_Water = Annotated[float, Field(ge=0, le=11_000)]


class CompactionOptions(Settings):
    """What a porosity-depth calibration takes besides its wells and law."""

    water_depth: _Water | dict[str, _Water] | None = None
    ground_elevation: _Height | dict[str, _Height] | None = None
    lithology: Literal["auto", "facies", "zone", "clay", "minerals", "none"] = "auto"
    clay_cutoffs: dict[str, float] = Field({"sand": 0.3, "shale": 1.0}, min_length=1)
    chemical: bool = True
    onset_width: float = Field(100.0, ge=0, le=1000)
    constants: dict[str, Constant] = Field(default_factory=dict)
    lithology_constants: dict[str, dict[str, Constant]] = Field(default_factory=dict)
    burial_history: tuple[tuple[float, float], ...] = ()
    surface_temperature: float = Field(4.0, ge=0, le=40)
    temperature_gradient: float = Field(30.0, ge=5, le=100)
    block: float = Field(25.0, ge=1, le=500)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        limits = sorted(self.clay_cutoffs.values())
        if limits[0] <= 0 or limits[-1] > 1 or len(set(limits)) < len(limits):
            raise ValueError(
                "clay_cutoffs gives the most clay in each lithology. Use different fractions, "
                "above 0 and up to 1"
            )
        for (age, depth), (older, deeper) in pairwise([(0.0, 0.0), *self.burial_history]):
            if not (age < older <= 4000 and depth < deeper):
                raise ValueError(
                    "burial_history lists [age in Myr, present depth below the mudline in m] of "
                    "horizons. Both must rise from above 0"
                )
        if self.burial_history and self.burial_history[-1][1] < DEEPEST / 1000:
            raise ValueError("The depths of burial_history seem to be in km. Give them in m")
        return self

    def temperature(self, depth: Value) -> Value:
        return self.surface_temperature + self.temperature_gradient * depth / 1000


@dataclass(frozen=True)
class Law:
    """`mechanical` takes depth below the mudline, clay and the constants."""

    title: str
    mechanical: Callable[[Value, Value, Values], Value]
    defaults: Mapping[str, Any]


# Description, units and the range that any value must keep to.
_MEANINGS = {
    "surface_porosity": ("Porosity at the mudline", "v/v", 0, 0.95),
    "rate_per_km": ("Compaction rate", "1/km", 0, 100),
    "clay_rate_per_km": ("Compaction rate per unit of clay index", "1/km", 0, 100),
    "loading_exponent": ("Loading exponent", "", 0, 10),
    "unloading_share": ("Unloading exponent over loading exponent", "", 0, 1),
    "eroded_thickness": ("Overburden since eroded", "m", 0, 8000),
    "rate_per_mpa": ("Compaction rate in stress", "1/MPa", 0, 100),
    "residual_porosity": ("Residual porosity", "v/v", 0, 0.95),
    "fast_loss": ("Porosity lost fast", "v/v", 0, 1),
    "fast_rate_per_mpa": ("Fast rate", "1/MPa", 0, 100),
    "slow_loss": ("Porosity lost slowly", "v/v", 0, 1),
    "slow_rate_per_mpa": ("Slow rate", "1/MPa", 0, 100),
    "overburden_density": ("Mean density of the overburden", "g/cc", 1.1, 3.5),
    "solid_density": ("Grain density", "g/cc", 1.5, 5),
    "fluid_density": ("Pore-water density", "g/cc", 0.8, 1.4),
    "onset_depth": ("Onset of cementation below the mudline", "m", 0, DEEPEST),
    "cementation_per_km": ("Porosity lost to cement", "1/km", 0, 2),
    "quartz_fraction": ("Detrital quartz in the rock", "v/v", 0, 1),
    "grain_diameter_mm": ("Grain diameter", "mm", 1e-4, 20),
    "coated_fraction": ("Share of the quartz surface that clay coats", "", 0, 1),
}
# These belong to the basin. The rest may differ between lithologies.
SHARED = ("onset_depth", "overburden_density", "eroded_thickness", "fluid_density")


def hydrostatic_stress(depth: Value, density: Value) -> Value:
    """Vertical effective stress in MPa under an overburden of this mean density."""
    return physics.effective_stress(
        overburden=physics.overburden_stress(depth, density=density),
        pore_pressure=physics.hydrostatic_pressure(depth),
    )


def _pick(values: Values, *names: str) -> dict[str, Value]:
    return {name: values[name] for name in names}


def _athy(depth: Value, clay: Value, values: Values) -> Value:
    return physics.athy(depth, **_pick(values, *_EXPONENTIAL))


def _ramm_bjorlykke(depth: Value, clay: Value, values: Values) -> Value:
    # The index grows without limit in shale, which has no framework of quartz.
    clay = np.minimum(clay, 0.5)
    rates = _pick(values, *_RAMM_BJORLYKKE)
    return physics.ramm_bjorlykke_mechanical(depth, clay_index=clay / (1 - clay), **rates)


def _wu(depth: Value, clay: Value, values: Values) -> Value:
    density = values["overburden_density"]
    return physics.wu_stress_history(
        maximum(hydrostatic_stress(depth, density), 0.1),
        maximum_stress=hydrostatic_stress(depth + values["eroded_thickness"], density),
        unloading_exponent=values["unloading_share"] * values["loading_exponent"],
        **_pick(values, "surface_porosity", "loading_exponent"),
    )


def _revil(depth: Value, clay: Value, values: Values) -> Value:
    return physics.revil(depth, **_pick(values, *_REVIL))


def _saul_lumley(depth: Value, clay: Value, values: Values) -> Value:
    names = [name for name in _SAUL_LUMLEY if name not in SHARED]
    stress = hydrostatic_stress(depth, values["overburden_density"])
    return physics.saul_lumley(stress, **_pick(values, *names))


def _log(lower: float, upper: float) -> dict[str, Any]:
    return {"distribution": "loguniform", "lower": lower, "upper": upper}


_EXPONENTIAL = {"surface_porosity": [0.2, 0.8], "rate_per_km": [0.0, 1.2]}
_RAMM_BJORLYKKE = _EXPONENTIAL | {"clay_rate_per_km": [0.0, 0.6]}
_WU = {
    "surface_porosity": [0.3, 0.95],
    "loading_exponent": [0.0, 0.6],
    "unloading_share": 0.1,
    "eroded_thickness": 0.0,
    "overburden_density": 2.15,
}
_REVIL = {
    "surface_porosity": [0.2, 0.8],
    "rate_per_mpa": _log(0.003, 0.3),
    "residual_porosity": [0.0, 0.15],
    "solid_density": 2.65,
    "fluid_density": 1.03,
}
_SAUL_LUMLEY = {
    "residual_porosity": [0.0, 0.15],
    "fast_loss": [0.0, 0.25],
    "fast_rate_per_mpa": _log(0.1, 1.0),
    "slow_loss": [0.05, 0.6],
    "slow_rate_per_mpa": _log(0.003, 0.1),
    "overburden_density": 2.15,
}
LAWS: dict[str, Law] = {
    "athy": Law("Athy", _athy, _EXPONENTIAL),
    "ramm_bjorlykke": Law("Ramm-Bjørlykke", _ramm_bjorlykke, _RAMM_BJORLYKKE),
    "wu": Law("Wu", _wu, _WU),
    "revil": Law("Revil", _revil, _REVIL),
    "saul_lumley": Law("Saul-Lumley", _saul_lumley, _SAUL_LUMLEY),
    "walderhaug": Law("Walderhaug", _athy, _EXPONENTIAL),
}
# Quartz cement starts at 70 to 80 degC, which usual gradients reach within these depths.
_ONSET = {"onset_depth": [1500.0, 4500.0]}
_LINEAR = {"cementation_per_km": [0.0, 0.3]}
_QUARTZ = {"quartz_fraction": 0.65, "grain_diameter_mm": 0.3, "coated_fraction": [0.0, 1.0]}


def default_constants(law: str, options: CompactionOptions) -> dict[str, Constant]:
    check_name(law, LAWS, f"There is no compaction law '{law}'")
    if law == "walderhaug" and not (options.burial_history and options.chemical):
        raise InputError(
            "Walderhaug's law is one of cementation, and needs a burial history",
            remedy="Give burial_history = [[age in Myr, depth in m], ...] and leave `chemical` on",
        )
    values = dict(LAWS[law].defaults)
    if options.chemical:
        values |= _ONSET | (_QUARTZ if law == "walderhaug" else _LINEAR)
    return {
        name: Constant.parse(value).model_copy(
            update={"description": _MEANINGS[name][0], "units": _MEANINGS[name][1]}
        )
        for name, value in values.items()
    }


def resolve_constants(
    law: str, options: CompactionOptions, lithologies: list[str]
) -> dict[str, list[Constant]]:
    """Each constant once for every lithology, or just once if it is shared."""
    defaults = default_constants(law, options)
    for name in [*options.constants, *(k for x in options.lithology_constants.values() for k in x)]:
        check_name(name, defaults, f"The law '{law}' has no constant '{name}' with these options")
    for lithology, own in options.lithology_constants.items():
        check_name(lithology, lithologies, f"There is no lithology '{lithology}'")
        if shared := [name for name in own if name in SHARED]:
            cause = f"{shared[0]} is the same for all lithologies"
            raise InputError(cause, remedy="Give it under `constants`")
    common = merge_constants(defaults, options.constants)
    each = [merge_constants(common, options.lithology_constants.get(x, {})) for x in lithologies]
    return {
        name: [_bounded(name, one[name]) for one in ([common] if name in SHARED else each)]
        for name in defaults
    }


def _bounded(name: str, constant: Constant) -> Constant:
    """Refuses what lies outside the constant's range, and cuts a prior's tails off there."""
    _, units, low, high = _MEANINGS[name]
    value = constant.value
    ends: list[Any] = [value]
    if isinstance(value, Prior):
        ends = [value.lower, value.upper, value.mean, value.median]
    if any(end is not None and not low <= end <= high for end in ends):
        cause = f"{name} is {value}, but must lie in {low:g} to {high:g} {units}".strip()
        raise InputError(cause, remedy="Check its unit")
    if units == "m" and 0 < max(end or 0 for end in ends) < DEEPEST / 1000:
        raise InputError(f"{name} is {value}, which seems to be in km", remedy="Give it in m")
    if not isinstance(value, Prior):
        return constant
    least, most = quantile(value, np.array([1e-12, 1 - 1e-12]))
    cuts = {"lower": float(low)} if least < low else {}
    cuts |= {"upper": float(high)} if most > high else {}
    return constant.model_copy(update={"value": value.model_copy(update=cuts)})


def law_porosity(
    law: str, options: CompactionOptions, values: Values, depth: Value, clay: Value
) -> Value:
    """Mechanical down to the onset, and chemical from the porosity reached there."""
    if not options.chemical:
        return LAWS[law].mechanical(depth, clay, values)
    reached = depth - _past_onset(depth - values["onset_depth"], options.onset_width, depth)
    packed = LAWS[law].mechanical(reached, clay, values)
    if law == "walderhaug":
        return packed - _quartz_cement(options, values, packed, depth - reached)
    return physics.ramm_bjorlykke_chemical(
        depth,
        onset_depth=reached,
        onset_porosity=packed,
        cementation_per_km=values["cementation_per_km"],
    )


def _past_onset(below: Value, width: float, depth: Value) -> Value:
    """The depth range over which cement has grown. It sets in gradually, `width` m to either side.

    A sharp onset would put a kink in the posterior at every block, which stalls the sampler.
    """
    if not width:
        return maximum(below, 0.0)
    within = minimum(maximum(below + width, 0.0), 2 * width)
    return minimum(within**2 / (4 * width) + maximum(below - width, 0.0), depth)


def _quartz_cement(options: CompactionOptions, values: Values, packed: Value, past: Value) -> Value:
    """For rock now `past` metres below the onset, which sank as fast as the horizons were laid."""
    history = [(0.0, 0.0), *options.burial_history]
    onset = values["onset_depth"]
    times: list[Value] = [0.0]
    temperatures = [options.temperature(onset + past)]
    for (age, top), (older, base) in pairwise(history):
        sunk = maximum(past - top, 0.0)
        if base != history[-1][1]:
            sunk = minimum(sunk, base - top)
        times.append(maximum(times[-1] - sunk * (older - age) / (base - top), -5000.0))
        temperatures.append(temperatures[-1] - options.temperature_gradient * sunk / 1000)
    return physics.walderhaug(
        [minimum(temperature, 350.0) for temperature in temperatures[::-1]],
        times_myr=times[::-1],
        onset_porosity=packed,
        onset_temperature=-1.0,
        **_pick(values, *_QUARTZ),
    )
