"""Rocks like some samples of the wells, drawn from a kernel density."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from rpbayes._core import CLAY_MINERALS
from rpbayes.calibration import CURVES, FLUIDS, UNITS, CalibratedRock, Logs, frame_of
from rpbayes.errors import InputError
from rpbayes.geostat import KernelDensity, fit_kde

TRACE = 5e-4
"""A fraction this close to 0 or 1 is taken to be at it: a trace of gas is not nothing."""

WET = 0.99
"""Rock with a higher water saturation holds brine alone. An evaluation never gives exactly 1."""

_MOST_POSTERIOR_DRAWS = 200
_HIGHEST_POROSITY = 0.95
# A mineral whose fraction has a smaller standard deviation than this is held at its mean.
_LEAST_DEVIATION = 0.005
_PRESSURES = dict.fromkeys(("effective_pressure", "pore_pressure"), "MPa")
_UNITS = UNITS | _PRESSURES | {"depth": "m", "mudline": "m", "temperature": "degC", "toc": "w/w"}


@dataclass(frozen=True)
class RockPopulation:
    """`samples` are rows of `rock.samples`.

    `columns` maps the free properties, under the names that users see, to columns of the samples.
    The `matrix` makes up the rest of the solid, and hydrocarbon the rest of the pores.
    """

    rock: CalibratedRock
    samples: pd.DataFrame
    columns: dict[str, str]
    matrix: str

    @classmethod
    def of(cls, rock: CalibratedRock, samples: pd.DataFrame | None = None) -> RockPopulation:
        """By default of all the calibration's samples."""
        if needed := [curve for curve in frame_of(rock.recipe).needs if curve in CURVES]:
            cause = f"The model '{rock.recipe.name}' starts from a measured {needed[0]}"
            raise InputError(cause, remedy="Choose one that starts from porosity and minerals")
        samples = rock.samples() if samples is None else samples
        water = samples["water_saturation"]
        samples = samples.assign(water_saturation=water.mask(water > WET, 1.0))
        minerals = [key for key in rock.minerals if key in samples]
        named = [key for key in minerals if key.removesuffix("_mass") == rock.recipe.matrix]
        matrix = max(named or minerals, key=lambda key: samples[key].mean())
        keys = ["porosity", *minerals, "kerogen", "toc", "water_saturation", *rock.setting]
        columns = {x.removesuffix("_mass"): x for x in keys if x in samples and x != matrix}
        return cls(rock, samples, columns, matrix)

    @cached_property
    def groups(self) -> int:
        """The number of posterior draws that are used. Each gets its own share of the rocks."""
        return int(np.clip(self.rock.posterior_draws, 2, _MOST_POSTERIOR_DRAWS))

    @property
    def logged(self) -> Logs:
        """The properties of the samples, under the names that users see."""
        columns = self.columns | {"clay": "total_clay"}
        columns |= {f"{name}_saturation": name for name in FLUIDS[1:] if name in self.samples}
        return {name: self.samples[key].to_numpy() for name, key in columns.items()}

    def units(self, name: str) -> str:
        by_mass = self.matrix.endswith("_mass") and not name.endswith(("porosity", "_saturation"))
        return _UNITS.get(name, "w/w" if by_mass and name != "kerogen" else "v/v")

    def fit(self, *, joint: bool = True, setting: bool = True, seed: int = 0) -> KernelDensity:
        """The density of the properties that vary, with or without the setting."""
        varying, bounds = {}, {}
        for name, key in self.columns.items():
            values = self.samples[key].to_numpy()
            minor = key in self.rock.minerals and name != "clay"
            if not values.std() > (_LEAST_DEVIATION if minor else 1e-7):
                continue
            if key not in self.rock.setting:
                varying[name] = values.clip(0, 1)
                highest = max(_HIGHEST_POROSITY, values.max()) if name == "porosity" else 1.0
                bounds[name] = (0.0, highest)
            elif setting:
                varying[name] = values
                bounds[name] = (values.min(), values.max())
        if not varying:
            cause = "No rock property varies in these samples"
            raise InputError(cause, remedy="Use more of a well with a porosity log")
        return fit_kde(varying, bounds=bounds, joint=joint, seed=seed)

    def draw(self, density: KernelDensity, count: int, generator: np.random.Generator) -> Logs:
        """About `count` rocks, as (posterior draw, rock) columns for `rock.simulate`.

        A property that `density` lacks has its mean value.
        """
        size = math.ceil(count / self.groups)
        shape = (self.groups, size)
        means = {key: self.samples[key].to_numpy().mean() for key in self.columns.values()}
        rocks = {key: np.full(shape, mean) for key, mean in means.items()}
        points = density.sample(self.groups * size, seed=generator)
        for name, values in zip(density.names, points.T, strict=True):
            if name not in self.rock.setting:
                values[values < TRACE] = 0.0
                values[values > 1 - TRACE] = 1.0
            rocks[self.columns[name]] = values.reshape(shape)
        minerals = [key for key in self.rock.minerals if key in rocks]
        total = sum((rocks[key] for key in minerals), np.zeros(shape))
        rocks |= {key: rocks[key] / np.maximum(total, 1) for key in minerals}
        rocks[self.matrix] = np.maximum(1 - total, 0)
        # The kind of hydrocarbon is that of a sample, chosen by how much of it that holds.
        held = self.samples.filter(items=FLUIDS[1:])
        amount = held.sum(axis=1).to_numpy()
        if amount.any():
            rows = generator.choice(amount.size, shape, p=amount / amount.sum())
            scale = (1 - rocks["water_saturation"]) / amount[rows]
            rocks |= {name: held[name].to_numpy()[rows] * scale for name in held}
        return rocks

    def curves(self, rocks: Logs, seed: int, parts: Literal["expected", "all"] = "all") -> Logs:
        """Vp, Vs and density of what `draw` gave."""
        simulated = self.rock.simulate(rocks, parts=parts, draws=self.groups, seed=seed)
        return {str(curve): values.to_numpy() for curve, values in simulated.items()}

    def properties(self, rocks: Logs) -> Logs:
        """What `draw` gave, under the names of `logged`."""
        named = {name: rocks[key] for name, key in self.columns.items() if key in rocks}
        named |= {f"{name}_saturation": rocks[name] for name in FLUIDS[1:] if name in rocks}
        clays = [rocks[key] for key in clay_minerals(self.rock) if key in rocks]
        return named | {"clay": sum(clays, 0 * rocks["porosity"])}


def clay_minerals(rock: CalibratedRock) -> list[str]:
    return [key for key in rock.minerals if key.removesuffix("_mass") in ("clay", *CLAY_MINERALS)]
