"""Priors on single constants, usable both inside PyMC and for plain draws."""

from __future__ import annotations

from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator
from scipy import special

from rpbayes._core import Settings

_PARAMETERS = {
    "uniform": ("lower", "upper"),
    "loguniform": ("lower", "upper"),
    "normal": ("mean", "sd"),
    "lognormal": ("median", "spread"),
}


class Prior(Settings):
    """What is known of a constant before the data.

    ``uniform`` and ``loguniform`` take `lower` and `upper`. ``normal`` takes `mean` and `sd`,
    and ``lognormal`` takes `median` and `spread`, the standard deviation of the logarithm;
    either may also be cut off at `lower` and `upper`.

    Examples
    --------
    >>> print(rpbayes.Prior(lower=4, upper=36))
    uniform, 4 to 36
    """

    distribution: Literal["uniform", "loguniform", "normal", "lognormal"] = "uniform"
    lower: float | None = None
    upper: float | None = None
    mean: float | None = None
    sd: float | None = None
    median: float | None = None
    spread: float | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed = _PARAMETERS[self.distribution]
        given = set(self.model_dump(exclude_none=True)) - {"distribution"}
        if given - {"lower", "upper"} - set(needed) or set(needed) - given:
            raise ValueError(
                f"A {self.distribution} prior takes {' and '.join(needed)}. "
                f"Set `distribution` to one of {', '.join(_PARAMETERS)} and give its values"
            )
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError("lower must be below upper. Give a plain number to fix a constant")
        positive = [self.sd, self.median, self.spread]
        if self.logarithmic:
            positive += [self.lower, self.upper]
        if any(value is not None and value <= 0 for value in positive):
            raise ValueError("sd, median, spread and the limits of a log prior must be above 0")
        return self

    def __str__(self) -> str:
        if self.distribution.endswith("uniform"):
            return f"{self.distribution}, {self.lower:.4g} to {self.upper:.4g}"
        values = self.model_dump(exclude_none=True, exclude={"distribution"})
        return ", ".join([self.distribution, *(f"{key} {x:.4g}" for key, x in values.items())])

    @property
    def logarithmic(self) -> bool:
        return self.distribution.startswith("log")


def scaled_parameters(prior: Prior, ceiling: Any, xp: Any) -> tuple[Any, Any, Any, Any]:
    """Lower, upper, centre and width on the scale where the prior is uniform or normal."""
    upper = prior.upper
    if ceiling is not None:
        upper = ceiling if upper is None else xp.minimum(np.float64(upper), ceiling)
    values = [prior.lower, upper, prior.median if prior.logarithmic else prior.mean]
    values = [np.float64(value) if isinstance(value, float) else value for value in values]
    if prior.logarithmic:
        values = [None if value is None else xp.log(value) for value in values]
    return values[0], values[1], values[2], prior.sd or prior.spread


def quantile(prior: Prior, probability: Any, ceiling: Any = None) -> Any:
    """The prior's inverse distribution function, cut off at `ceiling` if there is one."""
    lower, upper, centre, width = scaled_parameters(prior, ceiling, np)
    if width is None:
        value = lower + probability * (upper - lower)
    else:
        low, high = _normal_limits(lower, upper, centre, width)
        value = centre + width * special.ndtri(low + probability * (high - low))
    return np.exp(value) if prior.logarithmic else value


def probability(prior: Prior, value: Any) -> Any:
    """The prior's distribution function."""
    lower, upper, centre, width = scaled_parameters(prior, None, np)
    scaled = np.log(value) if prior.logarithmic else value
    if width is None:
        return (scaled - lower) / (upper - lower)
    low, high = _normal_limits(lower, upper, centre, width)
    return (special.ndtr((scaled - centre) / width) - low) / (high - low)


def _normal_limits(lower: Any, upper: Any, centre: Any, width: Any) -> tuple[Any, Any]:
    low = 0.0 if lower is None else special.ndtr((lower - centre) / width)
    high = 1.0 if upper is None else special.ndtr((upper - centre) / width)
    return low, high


def variable(prior: Prior, name: str, ceiling: Any = None) -> Any:
    """The prior as a variable of the current PyMC model."""
    import pymc as pm
    import pytensor.tensor as pt

    lower, upper, centre, width = scaled_parameters(prior, ceiling, np if ceiling is None else pt)
    label = f"{name}_log" if prior.logarithmic else name
    if width is None:
        value = pm.Uniform(label, lower, upper)
    elif lower is None and upper is None:
        value = pm.Normal(label, centre, np.float64(width))
    else:
        value = pm.TruncatedNormal(label, centre, np.float64(width), lower=lower, upper=upper)
    return pm.Deterministic(name, pt.exp(value)) if prior.logarithmic else value


def lognormal(median: float, spread: float) -> Prior:
    return Prior(distribution="lognormal", median=median, spread=spread)
