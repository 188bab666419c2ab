"""The medium that thin isotropic layers make for a long wave (Backus 1962)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from rpbayes.errors import InputError

from ._backend import Value, every, weighted_sum, where
from ._formula import formula, valid_where
from ._logs import LOGGED_DENSITY, LOGGED_ELASTIC, LOGGED_VELOCITY, along_log, check_depth_axis
from ._ranges import ELASTIC, WHOLE, Each
from ._records import Elastic, moduli_of
from ._vti import layered_stiffness, thomsen_of

# GPa. The compliance of anything softer would swamp the running sums of the samples below it.
_FLUID_SHEAR = 1e-6


@dataclass(frozen=True)
class LayeredMedium:
    """A transversely isotropic medium with a vertical axis.

    Stiffnesses are in GPa and density in g/cc. ``vp`` and ``vs`` are the vertical velocities in
    km/s; ``epsilon``, ``delta`` and ``gamma`` are the parameters of Thomsen (1986).
    """

    c11: Value
    c13: Value
    c33: Value
    c44: Value
    c66: Value
    density: Value
    vp: Value
    vs: Value
    epsilon: Value
    delta: Value
    gamma: Value


def _is_solid(rock: Elastic) -> Value:
    moduli = moduli_of(rock)
    return every([moduli.shear > _FLUID_SHEAR, moduli.bulk >= 0])


def backus_terms(rock: Elastic, usable: Value) -> list[Value]:
    """What is averaged. An unusable sample gets finite values, which its caller must mask."""
    density = where(usable, rock.density, 1.0)
    p_wave = density * where(usable, rock.vp, 2.0) ** 2
    shear = density * where(usable, rock.vs, 1.0) ** 2
    ratio = shear / p_wave
    return [density, 1 / p_wave, 1 / shear, shear, 1 - 2 * ratio, 4 * shear * (1 - ratio)]


def backus_medium(means: Sequence[Value]) -> LayeredMedium:
    density, stiffness = means[0], layered_stiffness(means[1:])
    return LayeredMedium(**vars(stiffness), density=density, **vars(thomsen_of(stiffness, density)))


@formula(layers=Each(ELASTIC), fractions=WHOLE)
def backus(layers: Sequence[Elastic], *, fractions: Sequence[Value]) -> LayeredMedium:
    """The average of isotropic layers much thinner than the wavelength (Backus 1962).

        C33 = 1/<1/M>        C44 = 1/<1/G>        C66 = <G>        C13 = C33 <1 - 2G/M>
        C11 = <4G (M - G)/M> + C13^2/C33        Vp = sqrt(C33/<rho>)        Vs = sqrt(C44/<rho>)
        epsilon = (C11 - C33)/(2 C33)        gamma = (C66 - C44)/(2 C44)
        delta = ((C13 + C44)^2 - (C33 - C44)^2)/(2 C33 (C33 - C44))

    ``fractions`` are of the thickness, one per layer, and sum to 1. NaN if a layer that is
    present is a fluid or has a negative bulk modulus.

    >>> stack = backus([Elastic(2.0, 1.0, 2.0), Elastic(4.0, 2.0, 2.0)], fractions=[0.5, 0.5])
    >>> print(stack.vp.round(3), stack.gamma.round(3))
    2.53 0.281
    """
    solid = [_is_solid(layer) for layer in layers]
    terms = zip(*map(backus_terms, layers, solid), strict=True)
    medium = backus_medium([weighted_sum(term, fractions) for term in terms])
    return valid_where(
        medium, *(where(ok, 0.0, share) <= 0 for ok, share in zip(solid, fractions, strict=True))
    )


def _running_sum(library: Any, curve: Value, window: int) -> Value:
    """Centred sums along the last axis, the end values repeated."""
    half = window // 2
    # One sample more in front, whose only part is to be subtracted again.
    top = library.repeat(curve[..., :1], half + 1, axis=-1)
    base = library.repeat(curve[..., -1:], half, axis=-1)
    sums = library.cumsum(library.concatenate([top, curve, base], axis=-1), axis=-1)
    return sums[..., window:] - sums[..., :-window]


def backus_log(log: Elastic, *, window: int) -> LayeredMedium:
    """The Backus average in a window that runs along a log (Lindsay and Van Koughnet 2001).

    The equations are those of ``backus``. Depth is the last axis, evenly sampled. ``window`` is
    an odd number of samples, centred on each in turn, with the end values repeated beyond the
    log; keep it under about a third of the shortest wavelength. The cost does not grow with it.

    NaN in just those windows that hold a missing sample, an impossible one, a fluid, or a
    negative bulk modulus.

    >>> backus_log(Elastic(vp=[2, 2, 4, 4], vs=[1, 1, 2, 2], density=2.0), window=3).vp.round(2)
    array([2.  , 2.31, 2.83, 4.  ])
    """
    if isinstance(window, bool) or not isinstance(window, Integral) or window < 1 or window % 2 < 1:
        raise InputError(
            f"window must be an odd, positive whole number of samples, but is {window!r}",
            remedy="Divide the window's length by the sample spacing and round to an odd number",
        )
    check_depth_axis(**{f"log.{name}": getattr(log, name, None) for name in LOGGED_ELASTIC})

    @formula(log=LOGGED_ELASTIC)
    def average(log: Elastic) -> LayeredMedium:
        library, curves = along_log(log.vp, log.vs, log.density)
        log = Elastic(*curves)
        usable = (
            LOGGED_VELOCITY.usable(log.vp)
            & LOGGED_VELOCITY.usable(log.vs)
            & LOGGED_DENSITY.usable(log.density)
            & _is_solid(log)
        )
        means = [_running_sum(library, term, window) / window for term in backus_terms(log, usable)]
        gaps = _running_sum(library, (~usable).astype("int64"), window)
        return valid_where(backus_medium(means), gaps < 1)

    return average(log)
