"""The minerals and pore fluids of some rock, draw by draw, and Gassmann's substitution in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from rpbayes import physics
from rpbayes._core import percentiles
from rpbayes.physics import Elastic, Fluid, Mineral, Moduli, Value

from .._model import Logs
from .._recipes import (
    CURVES,
    FLUIDS,
    Rock,
    RockModel,
    constant_properties,
    describe_rock,
    fluid,
    fluid_in_state,
    fluid_state,
    frame_of,
    mixed_fluid,
    overburden,
    patchiness_of,
    pore_pressure,
    saturate,
    temperature,
)
from ._draws import Constants

type Impossible = Literal["blank", "nearest"]

_BISECTIONS = 24
# A rock is held this share of the way inside the range that a frame can explain.
_INSIDE = 1e-4
# The ratio of two pressures' moduli hardly depends on porosity, so it is taken at this or less.
_SAFE_POROSITY = 0.3


@dataclass(frozen=True)
class Pores:
    """Made by `CalibratedRock.pores`. Values are arrays that broadcast to (draw, sample).

    `hydrocarbon` is the fluid that the name "hydrocarbon" stands for.
    """

    recipe: RockModel
    constants: Constants
    logs: Logs
    hydrocarbon: str = "hydrocarbon"

    @cached_property
    def _rock(self) -> Rock:
        return describe_rock(self.recipe, self.constants, self.logs)

    @property
    def solid(self) -> Mineral:
        return self._rock.solid

    @property
    def porosity(self) -> Value:
        return self._rock.porosity

    @property
    def in_place(self) -> Fluid:
        """The mixture that the pores hold."""
        return self._rock.fluid

    @property
    def temperature(self) -> Value:
        return temperature(self.recipe, self.constants, self.logs)

    @property
    def pore_pressure(self) -> Value:
        return pore_pressure(self.recipe, self.constants, self.logs)

    @property
    def overburden(self) -> Value:
        """The weight of sea and rock in MPa. It needs a depth."""
        return overburden(self.recipe, self.constants, self.logs)

    def fluid(self, name: str, pressure_change: Value = 0.0) -> Fluid:
        """One fluid, after the pore pressure has risen by `pressure_change` in MPa.

        One of constant properties changes by the share that Batzle and Wang's would. The result is
        NaN beyond their range, as for oil that falls below its bubble point.
        """
        name = self.hydrocarbon if name == "hydrocarbon" else name
        if not np.any(pressure_change):
            held = self._rock.fluids.get(name)
            return held or fluid(self.recipe, self.constants, self.logs, name)
        like = "oil" if name == "hydrocarbon" else name
        state = fluid_state(self.recipe, self.constants, self.logs, like)
        pressed = replace(state, pressure=state.pressure + pressure_change)
        after = fluid_in_state(like, self.constants, pressed)
        if not constant_properties(self.recipe, name):
            return after
        present = self.fluid(name)
        before = fluid_in_state(like, self.constants, state)
        return Fluid(
            bulk=present.bulk * after.bulk / before.bulk,
            density=present.density * after.density / before.density,
        )

    def describe(self, name: str) -> str:
        """The fluid's properties and state, as ranges from P10 to P90."""

        def span(values: Value, digits: int) -> str:
            low, _, high = (f"{x:.{digits}f}" for x in percentiles(np.ravel(values)))
            return low if low == high else f"{low} to {high}"

        properties = self.fluid(name)
        return (
            f"At {span(self.temperature, 0)} degC and {span(self.pore_pressure, 0)} MPa, {name} "
            f"has a density of {span(properties.density, 2)} g/cc and a bulk modulus of "
            f"{span(properties.bulk, 2)} GPa, by Batzle and Wang."
        )

    def mixed(self, fluids: Mapping[str, Fluid], saturations: Mapping[str, Value]) -> Fluid:
        """These fluids by the model's rule of mixing."""
        names = [name for name in FLUIDS if name in saturations]
        shares = [saturations[name] for name in names]
        return mixed_fluid(self.recipe, self.constants, [fluids[name] for name in names], shares)

    def stiffening(self, before: Value, after: Value) -> Moduli | None:
        """The ratios of the frame's moduli at two effective pressures; None with no such law."""
        frame = frame_of(self.recipe)
        if "effective_pressure" not in frame.needs:
            return None
        rock = replace(self._rock, porosity=np.minimum(self.porosity, _SAFE_POROSITY))
        old = frame.function(replace(rock, logs={"effective_pressure": before}))
        new = frame.function(replace(rock, logs={"effective_pressure": after}))
        return Moduli(new.bulk / old.bulk, new.shear / old.shear)

    def drain(self, elastic: Elastic, impossible: Impossible = "blank") -> Moduli:
        """The dry frame that the fluids in place would turn into this rock.

        A rock softer than a suspension, or stiffer than its mineral, has none. It is left "blank",
        or given the frame of the "nearest" rock that can exist.
        """
        rock = self._rock
        logged = physics.moduli_of(elastic)
        patchiness = patchiness_of(self.recipe, rock)
        bulk = np.where(logged.bulk > 0, logged.bulk, np.nan)
        if impossible == "nearest":
            softest = saturate(Moduli(0.0, logged.shear), rock, patchiness).bulk
            margin = _INSIDE * (rock.solid.bulk - softest)
            bulk = np.clip(logged.bulk, softest + margin, rock.solid.bulk - margin)
        if patchiness is None:
            wet = Moduli(bulk, logged.shear)
            return physics.gassmann_dry(
                wet, mineral=rock.solid, fluid=rock.fluid, porosity=rock.porosity
            )
        # With patches there is no closed form, but the saturated modulus rises with the dry one.
        low = 0 * bulk
        high = np.minimum(bulk, rock.solid.bulk)
        for _ in range(_BISECTIONS):
            dry = Moduli((low + high) / 2, logged.shear)
            wet_bulk = saturate(dry, rock, patchiness).bulk
            low = np.where(wet_bulk < bulk, dry.bulk, low)
            high = np.where(wet_bulk < bulk, high, dry.bulk)
        return Moduli(np.where(np.abs(wet_bulk / bulk - 1) < 1e-4, dry.bulk, np.nan), logged.shear)

    def substitute(
        self,
        elastic: Elastic,
        saturations: Mapping[str, Value],
        *,
        patchiness: Value = None,
        impossible: Impossible = "blank",
    ) -> Elastic:
        """The rock with these `saturations`, by name of fluid, in place of its own.

        `patchiness` is that of the new fluids, which by default are mixed as the model says. With
        `impossible` as "nearest", a rock that has no frame changes by the same share as the nearest
        that has one. Where the fluids stay as they are, so does the rock.
        """
        shares: dict[str, Value] = {}
        for name, share in saturations.items():
            name = self.hydrocarbon if name == "hydrocarbon" else name
            shares[name] = shares.get(name, 0.0) + share
        fluids = {name: self.fluid(name) for name in FLUIDS if name in shares}
        old = self._rock
        new = replace(old, fluid=self.mixed(fluids, shares), fluids=fluids, logs=shares)
        dry = self.drain(elastic, impossible)
        before = saturate(dry, old, patchiness_of(self.recipe, old))
        new_patchiness = patchiness_of(self.recipe, new) if patchiness is None else patchiness
        after = saturate(dry, new, new_patchiness)
        logged = physics.moduli_of(elastic)
        density = elastic.density + old.porosity * (new.fluid.density - old.fluid.density)
        density = np.where(density > 0, density, np.nan)
        change = np.maximum(logged.bulk, 0) * (after.bulk / before.bulk - 1)
        changed = Elastic(
            vp=np.sqrt((elastic.density * elastic.vp**2 + change) / density),
            vs=np.sqrt(logged.shear / density) + 0 * change,
            density=density + 0 * change,
        )
        same = patchiness is None
        for name in FLUIDS:
            same = same & (np.abs(shares.get(name, 0.0) - self.logs.get(name, 0.0)) < 1e-6)
        return Elastic(*(np.where(same, getattr(elastic, c), getattr(changed, c)) for c in CURVES))
