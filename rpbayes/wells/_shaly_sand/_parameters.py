"""The parameters of a log evaluation: given, customary, or picked from the logs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from rpbayes import physics
from rpbayes._core import Remark, warning
from rpbayes.errors import InputError, suggest

from ._equations import Logs, porosity_of, shale_volume, solve

type Span = tuple[float, float]
type Parameters = Mapping[str, float | Sequence[float]]


@dataclass(frozen=True)
class Parameter:
    """`default` is None for one that is picked from the logs."""

    units: str
    limits: Span
    default: Span | None = None


PARAMETERS = {
    "gamma_ray_clean": Parameter("gAPI", (0, 3000)),
    "gamma_ray_shale": Parameter("gAPI", (0, 3000)),
    "sand_density": Parameter("g/cc", (2, 3.5), (2.63, 2.67)),
    "clay_density": Parameter("g/cc", (2, 3.5), (2.6, 2.8)),
    "shale_porosity": Parameter("v/v", (0, 0.8)),
    "water_density": Parameter("g/cc", (0.85, 1.4), (1.0, 1.1)),
    "hydrocarbon_density": Parameter("g/cc", (0, 1.1), (0.2, 0.85)),
    "flushing": Parameter("v/v", (0, 1), (0, 1)),
    "water_resistivity": Parameter("ohm.m", (0.001, 1000)),
    "shale_resistivity": Parameter("ohm.m", (0.001, 1e6)),
    "tortuosity": Parameter("1", (0.3, 4), (1, 1)),
    "cementation_exponent": Parameter("1", (1, 4), (1.8, 2.2)),
    "saturation_exponent": Parameter("1", (1, 6), (1.8, 2.2)),
    "density_error": Parameter("g/cc", (0, 0.2), (0.015, 0.015)),
    "shale_volume_error": Parameter("v/v", (0, 0.5), (0.05, 0.05)),
    "shale_cutoff": Parameter("v/v", (0, 1), (0.4, 0.4)),
    "porosity_cutoff": Parameter("v/v", (0, 1), (0.12, 0.12)),
    "saturation_cutoff": Parameter("v/v", (0, 1), (0.6, 0.6)),
}

# Volumes of shale below and above which a sample stands for clean sand and for shale.
CLEAN, SHALE = 0.2, 0.8
FEWEST = 10
# Sands whose apparent Rw is within this factor of the low end are taken to hold water.
_WATER_LEG = 2.0


def spans(parameters: Parameters) -> dict[str, Span]:
    """Each number or [lower, upper] as a checked range."""
    if not isinstance(parameters, Mapping):
        raise InputError("parameters must map names to numbers or ranges", remedy="Give a dict")
    checked = {}
    for name, value in parameters.items():
        if name not in PARAMETERS:
            cause = f"There is no parameter '{name}'"
            raise InputError(cause, remedy=suggest(str(name), PARAMETERS))
        ends: Any = list(value) if isinstance(value, list | tuple | np.ndarray) else [value, value]
        if len(ends) != 2 or any(isinstance(x, bool) or not isinstance(x, Real) for x in ends):
            raise InputError(f"{name} is {value!r}", remedy="Give a number or [lower, upper]")
        (low, high), units = PARAMETERS[name].limits, PARAMETERS[name].units
        if not low <= ends[0] <= ends[1] <= high:
            raise InputError(
                f"{name} is {value!r}, but must lie in {low:g} to {high:g} ({units})",
                remedy="Check its unit, and write a range as [lower, upper]",
            )
        checked[name] = (float(ends[0]), float(ends[1]))
    return checked


def at(name: str, span: Span, position: Any) -> Any:
    """Uniform over the range; for a resistivity, in the logarithm."""
    low, high = span
    if name.endswith("resistivity"):
        return low * (high / low) ** position
    return low + (high - low) * position


@dataclass
class Choice:
    """The range of every parameter and where it came from."""

    spans: dict[str, Span] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    warnings: list[Remark] = field(default_factory=list)

    def warn(self, text: str, remedy: str = "") -> None:
        self.warnings.append(warning("evaluation", text, remedy))

    @property
    def central(self) -> dict[str, float]:
        return {name: at(name, span, 0.5) for name, span in self.spans.items()}

    def offer(self, name: str, span: Any, origin: str) -> bool:
        """Takes a range unless the parameter has one."""
        if name in self.spans:
            return False
        low, high = np.clip(span, *PARAMETERS[name].limits)
        self.spans[name], self.origins[name] = (float(low), float(high)), origin
        return True

    def text(self, name: str) -> str:
        ends = " to ".join(dict.fromkeys(f"{end:.3g}" for end in self.spans[name]))
        units = PARAMETERS[name].units
        return ends if units in ("1", "v/v") else f"{ends} {units}"


def choose(logs: Logs, given: Mapping[str, Span], method: str) -> Choice:
    """Without `water_resistivity` in the result, saturation cannot be evaluated."""
    choice = Choice(dict(given), dict.fromkeys(given, "given"))
    for name, parameter in PARAMETERS.items():
        if parameter.default is not None:
            choice.offer(name, parameter.default, "customary")
    _end_points(logs["gamma_ray"], choice)
    values = choice.central
    shale = shale_volume(logs, values, method)
    in_shale = shale > SHALE
    if in_shale.sum() >= FEWEST:
        porosity = porosity_of(
            logs["density"][in_shale], values["clay_density"], values["water_density"]
        )
        choice.offer("shale_porosity", np.percentile(porosity, [10, 90]), "P10 to P90 in the shale")
    elif choice.offer("shale_porosity", (0.05, 0.25), "customary"):
        choice.warn("There is no shale to read shale_porosity in.", "Give it.")
    if "resistivity" in logs:
        _resistivities(logs, shale, choice)
    return choice


def _end_points(gamma_ray: np.ndarray, choice: Choice) -> None:
    picked = [
        choice.offer(name, np.percentile(gamma_ray, ends), f"P{ends[0]} to P{ends[1]} of the log")
        for name, ends in (("gamma_ray_clean", (2, 10)), ("gamma_ray_shale", (90, 98)))
    ]
    clean, shale = choice.text("gamma_ray_clean"), choice.text("gamma_ray_shale")
    if choice.spans["gamma_ray_clean"][1] >= choice.spans["gamma_ray_shale"][0]:
        raise InputError(
            f"Gamma ray in clean sand ({clean}) is not below that in shale ({shale})",
            remedy="Give gamma_ray_clean and gamma_ray_shale, with ranges that do not overlap",
        )
    values = choice.central
    if any(picked) and values["gamma_ray_shale"] < max(2 * values["gamma_ray_clean"], 60):
        choice.warn(
            f"Gamma ray in clean sand ({clean}) is close to that in shale ({shale}), so the log "
            "may lack one of them.",
            "Give gamma_ray_clean and gamma_ray_shale.",
        )


def _resistivities(logs: Logs, shale: np.ndarray, choice: Choice) -> None:
    resistivity = logs["resistivity"]
    known = np.isfinite(resistivity)
    picked = []
    in_shale = known & (shale > SHALE)
    if in_shale.sum() >= FEWEST:
        span = np.percentile(resistivity[in_shale], [10, 90])
        origin = "P10 to P90 in the shale"
    else:
        span = np.array([1.0, 10.0])
        origin = "customary"
    if choice.offer("shale_resistivity", span, origin):
        picked.append("shale_resistivity")
    if "water_resistivity" not in choice.spans:
        apparent = _apparent_water_resistivity(logs, shale, choice.central)
        if apparent.size < FEWEST:
            choice.warn(
                "There is no clean porous sand to read water_resistivity in, so saturation is "
                "not evaluated and the pores are taken to hold water.",
                "Give water_resistivity.",
            )
            return
        wet = apparent[apparent < _WATER_LEG * np.percentile(apparent, 10)]
        choice.offer("water_resistivity", np.percentile(wet, [10, 90]), "the most conductive sands")
        picked.append("water_resistivity")
    if picked:
        listed = " and ".join(f"{name} ({choice.text(name)})" for name in picked)
        text = f"Saturation rests on an estimate of {listed}, not on a measurement."
        if "water_resistivity" in picked:
            text += (
                " That assumes one water throughout, and some water sand: without any, pay is "
                "missed, and fresher water or carbonate reads as pay."
            )
        choice.warn(text)


def _apparent_water_resistivity(
    logs: Logs, shale: np.ndarray, values: Mapping[str, float]
) -> np.ndarray:
    """In each clean porous sample, the Rw at which Simandoux gives an Sw of 1."""
    porosity = solve({"density": logs["density"]}, values, shale)["effective_porosity"]
    usable = (shale < CLEAN) & (porosity > 0.1) & np.isfinite(logs["resistivity"])
    if not usable.any():
        return np.empty(0)
    # Porosity to the power m is proportional to Rw, so one trial value gives the answer.
    trial = PARAMETERS["water_resistivity"].limits[0]
    implied = physics.simandoux_porosity(
        logs["resistivity"][usable],
        water_resistivity=trial,
        shale_volume=shale[usable],
        shale_resistivity=values["shale_resistivity"],
        tortuosity=values["tortuosity"],
        cementation_exponent=values["cementation_exponent"],
    )
    conducts = implied > 0
    ratio = porosity[usable][conducts] / implied[conducts]
    return trial * ratio ** values["cementation_exponent"]
