"""The discrepancy in rock state: a smooth correction to the dry frame, so that Gassmann holds.

With Voigt's bound Kv, Gv = (1 - phi) (K0, G0), the frame Kd, Gd of the physics becomes

    Kd' = Kv / (1 + (Kv/Kd - 1) exp(u))        Gd' = Gd exp(-u (1 - Gd/Gv) - v)

and the density of the solid rises by w. The compliance u, the shear compliance v and w are
Gaussian processes in porosity, composition and depth. None depends on the pore fluid.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from rpbayes import physics
from rpbayes.physics import Elastic, Moduli

from .._model import Logs, rock_state
from .._recipes import (
    CURVES,
    Rock,
    RockModel,
    describe_rock,
    frame_of,
    patchiness_of,
    saturate,
    with_fluid,
)
from ._draws import Constants
from ._knots import Knots, unexplained_variance
from ._stored import Array, Learned

# How much ln Vp, ln(Vs/Vp) and ln density change, in ordinary rock, for a unit of u, v and w.
_SENSITIVITY = np.array([0.15, 0.35, 0.35])


@dataclass(frozen=True)
class FrameResponse:
    """What the physics makes of some rock, kept so that corrections to it are cheap."""

    recipe: RockModel
    rock: Rock
    physics: Elastic
    dry: Moduli | None

    @classmethod
    def of(cls, recipe: RockModel, constants: Constants, logs: Logs) -> FrameResponse:
        rock = describe_rock(recipe, constants, logs)
        frame = frame_of(recipe)
        moduli = frame.function(rock)
        elastic = with_fluid(recipe, rock, moduli)
        if "vp" in frame.needs:
            return cls(recipe, rock, elastic, None)
        if frame.saturated or isinstance(moduli, Elastic):
            wet = physics.moduli_of(elastic)
            wet = Moduli(np.where(wet.bulk > 0, wet.bulk, np.nan), wet.shear)
            moduli = physics.gassmann_dry(
                wet, mineral=rock.solid, fluid=rock.fluid, porosity=rock.porosity
            )
        return cls(recipe, rock, elastic, moduli)

    def corrected(self, correction: np.ndarray) -> Elastic:
        """`correction` holds u, v and w. Where the physics has no dry frame, only v and w act."""
        compliance, shear_compliance, denser = correction
        rock = self.rock
        plain = self.physics
        solid_share = 1 - rock.porosity
        density = np.maximum(plain.density + solid_share * denser, plain.density / 2)
        sheared = Elastic(plain.vp, plain.vs * np.exp(-shear_compliance / 2), density)
        if self.dry is None:
            return sheared
        stiffest_bulk = np.maximum(solid_share * rock.solid.bulk, self.dry.bulk)
        softening = (stiffest_bulk - self.dry.bulk) * np.exp(compliance)
        shear_deficit = np.maximum(1 - self.dry.shear / (solid_share * rock.solid.shear), 0)
        dry = Moduli(
            bulk=stiffest_bulk * self.dry.bulk / (self.dry.bulk + softening),
            shear=self.dry.shear * np.exp(-compliance * shear_deficit - shear_compliance),
        )
        patchy = None if frame_of(self.recipe).saturated else patchiness_of(self.recipe, rock)
        wet = physics.velocities(saturate(dry, rock, patchy), density=density)
        drained = np.isfinite(wet.vp)
        return Elastic(*(np.where(drained, getattr(wet, c), getattr(sheared, c)) for c in CURVES))


class StateBasis(Learned):
    """The functions of the rock state that u, v and w are sums of."""

    inputs: tuple[str, ...]
    knots: Knots
    amplitudes: Array

    def __call__(self, logs: Logs) -> np.ndarray:
        """As (sample, function), or (draw, sample, function) if the logs differ by draw."""
        state = rock_state(logs)
        points = np.stack(np.broadcast_arrays(*(state[name] for name in self.inputs)), axis=-1)
        return self.knots(points.reshape(-1, len(self.inputs))).reshape(*points.shape[:-1], -1)

    def correction(self, basis: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """u, v and w as (3, draw, sample), from standard weights as (draw, 3, function)."""
        scaled = self.amplitudes[:, None] * weights
        return np.moveaxis(scaled @ np.swapaxes(basis, -1, -2), 1, 0)

    def standard_deviations(self, basis: np.ndarray, roots: np.ndarray) -> np.ndarray:
        """Roughly, those left in ln Vp, ln(Vs/Vp) and ln density, by weights with these `roots`."""
        unexplained = unexplained_variance(basis)
        variances = [np.square(basis @ root).sum(axis=-1) + unexplained for root in roots]
        sizes = _SENSITIVITY * self.amplitudes
        return np.array([size * np.sqrt(x) for size, x in zip(sizes, variances, strict=True)])


class StateTerm(Learned):
    """The fitted discrepancy.

    `weights` has a row for each posterior draw of the constants, fitted to what that draw leaves,
    and `central` one for their mean. `roots` R give the posterior covariance R R' of the weights of
    each of u, v and w.
    """

    basis: StateBasis
    central: Array
    weights: Array
    roots: Array
