"""What a frame is given, and how it is registered."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from rpbayes.physics import Fluid, Mineral, Value, bulk_density


@dataclass(frozen=True)
class Rock:
    """What a frame function is given. Every value is an array or a tensor.

    `solid` is the mixed solid and `fluid` the mixed pore fluid. `minerals` and `fractions` hold
    each constituent and its volume fraction of the solid; `clay` is that of all clays together.
    `constants` holds the recipe's constants, and `logs` any further input that the frame needs.
    `fluids` holds each pore fluid unmixed, and `logs` has its saturation under the same name.

    Examples
    --------
    >>> def stiffer_krief(rock: rpbayes.Rock):
    ...     return rpbayes.physics.krief(rock.solid, porosity=rock.porosity, exponent=2.5)
    >>> rpbayes.load_model(stiffer_krief).name
    'stiffer_krief'
    """

    solid: Mineral
    fluid: Fluid
    brine: Fluid
    porosity: Value
    clay: Value
    minerals: Mapping[str, Mineral]
    fractions: Mapping[str, Value]
    constants: Mapping[str, Value]
    logs: Mapping[str, Value]
    fluids: Mapping[str, Fluid] = field(default_factory=dict)

    @property
    def density(self) -> Value:
        """The bulk density of the solid with the pore fluid."""
        return bulk_density(
            solid_density=self.solid.density,
            fluid_density=self.fluid.density,
            porosity=self.porosity,
        )


@dataclass(frozen=True)
class Frame:
    """A function of a `Rock` that gives `Moduli`, or `Elastic` if it sets velocities itself.

    A `buried` frame follows depth. It always gets an effective pressure, but that stands for burial
    as a whole, so the frame says nothing of a change in pressure.
    """

    function: Callable[[Rock], Any]
    saturated: bool = False
    buried: bool = False
    needs: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    predicts: tuple[str, ...] = ("vp", "vs", "density")
    ignores: tuple[str, ...] = ()


FRAMES: dict[str, Frame] = {}


def frame[F: Callable[[Rock], Any]](name: str, **traits: Any) -> Callable[[F], F]:
    """Registers a frame. Unless it is `saturated`, its moduli go through Gassmann's equation."""

    def register(function: F) -> F:
        FRAMES[name] = Frame(function, **traits)
        return function

    return register
