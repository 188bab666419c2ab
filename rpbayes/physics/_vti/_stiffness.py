"""The five stiffnesses of a VTI rock, and what they amount to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .._backend import Value, every, flat_sqrt, sine, sqrt
from .._formula import formula, valid_where
from .._ranges import ANGLE, ANISOTROPY, DENSITY, MODULUS, VELOCITY, Fields, Range

STIFFNESS: Fields = {
    "c11": MODULUS,
    "c13": Range(-MODULUS.high, MODULUS.high, MODULUS.unit, MODULUS.too_high),
    "c33": MODULUS,
    "c44": MODULUS,
    "c66": MODULUS,
}
_THOMSEN: Fields = {"vp": VELOCITY, "vs": VELOCITY} | dict.fromkeys(
    ("epsilon", "delta", "gamma"), ANISOTROPY
)


@dataclass(frozen=True)
class Stiffness:
    """The stiffnesses of a VTI rock in GPa. Axis 3 is normal to the bedding."""

    c11: Value
    c13: Value
    c33: Value
    c44: Value
    c66: Value


@dataclass(frozen=True)
class Thomsen:
    """The velocities normal to the bedding in km/s, and the parameters of Thomsen (1986)."""

    vp: Value
    vs: Value
    epsilon: Value
    delta: Value
    gamma: Value


@dataclass(frozen=True)
class DirectionalModuli:
    """Young's moduli in GPa and Poisson's ratios; v is normal to the bedding and h along it.

    In a Poisson's ratio the first letter is the direction of the load, and the second that of the
    lateral strain. ``young`` is at the angle that was asked for.
    """

    young_vertical: Value
    young_horizontal: Value
    poisson_vh: Value
    poisson_hv: Value
    poisson_hh: Value
    young: Value


def is_stable(c: Stiffness) -> Value:
    """Whether every strain stores energy."""
    return every([c.c44 > 0, c.c66 > 0, c.c11 > c.c66, (c.c11 - c.c66) * c.c33 > c.c13**2])


def thomsen_of(c: Stiffness, density: Value) -> Thomsen:
    return Thomsen(
        vp=sqrt(c.c33 / density),
        vs=sqrt(c.c44 / density),
        epsilon=(c.c11 - c.c33) / (2 * c.c33),
        delta=((c.c13 + c.c44) ** 2 - (c.c33 - c.c44) ** 2) / (2 * c.c33 * (c.c33 - c.c44)),
        gamma=(c.c66 - c.c44) / (2 * c.c44),
    )


def stiffness_of(rock: Thomsen, density: Value) -> tuple[Stiffness, Value]:
    """The stiffnesses, and where they exist and are stable."""
    c33, c44 = density * rock.vp**2, density * rock.vs**2
    square = (c33 - c44) * (c33 * (1 + 2 * rock.delta) - c44)
    c = Stiffness(
        c11=c33 * (1 + 2 * rock.epsilon),
        c13=flat_sqrt(square) - c44,
        c33=c33,
        c44=c44,
        c66=c44 * (1 + 2 * rock.gamma),
    )
    return c, every([c33 > c44, square >= 0, is_stable(c)])


def layered_stiffness(means: Sequence[Value]) -> Stiffness:
    """From the means over thin layers of 1/C33, 1/C44, C66, C13/C33 and C11 - C13^2/C33."""
    p_compliance, s_compliance, c66, coupling, plate = means
    c33 = 1 / p_compliance
    c13 = c33 * coupling
    return Stiffness(c11=plate + c13 * coupling, c13=c13, c33=c33, c44=1 / s_compliance, c66=c66)


@formula(stiffness=STIFFNESS, density=DENSITY.positive)
def thomsen_parameters(stiffness: Stiffness, *, density: Value) -> Thomsen:
    """The velocities normal to the bedding, and the anisotropy, of a VTI rock (Thomsen 1986).

        epsilon = (C11 - C33)/(2 C33)        gamma = (C66 - C44)/(2 C44)
        delta = ((C13 + C44)^2 - (C33 - C44)^2)/(2 C33 (C33 - C44))

    Stiffnesses are in GPa and density in g/cc. The definitions are exact at any strength of
    anisotropy. NaN unless the stiffnesses are stable and C33 > C44.

    >>> print(thomsen_parameters(Stiffness(30, 8, 20, 5, 8), density=2.5).epsilon)
    0.25
    """
    valid = is_stable(stiffness), stiffness.c33 > stiffness.c44
    return valid_where(thomsen_of(stiffness, density), *valid)


@formula(rock=_THOMSEN, density=DENSITY.positive)
def vti_stiffness(rock: Thomsen, *, density: Value) -> Stiffness:
    """Stiffnesses in GPa from Thomsen's (1986) parameters: the inverse of ``thomsen_parameters``.

        C33 = rho Vp^2        C44 = rho Vs^2        C11 = C33 (1 + 2 epsilon)
        C66 = C44 (1 + 2 gamma)        C13 = sqrt((C33 - C44)(C33 (1 + 2 delta) - C44)) - C44

    It takes C13 + C44 > 0. NaN if no stable rock has these parameters, which needs Vp > Vs,
    C11 > C66 > 0 and (C11 - C66) C33 > C13^2.

    >>> shale = Thomsen(vp=3.0, vs=1.5, epsilon=0.25, delta=0.1, gamma=0.3)
    >>> print(vti_stiffness(shale, density=2.5).c11)
    33.75
    """
    return valid_where(*stiffness_of(rock, density))


@formula(vp_45=VELOCITY, c11=MODULUS, c33=MODULUS, c44=MODULUS, density=DENSITY.positive)
def c13_from_45(vp_45: Value, *, c11: Value, c33: Value, c44: Value, density: Value) -> Value:
    """C13 in GPa from the phase velocity of a plug cut at 45 degrees to the bedding.

        C13 = sqrt((m - C11 - C44)(m - C33 - C44)) - C44        m = 2 rho Vp(45)^2

    An error of 1% in that velocity moves delta by about 0.06. NaN unless both brackets are above 0.

    >>> print(c13_from_45(3.341, c11=31.2, c33=23.8, c44=6.67, density=2.3).round(2))
    10.1
    """
    first, second = (2 * density * vp_45**2 - c - c44 for c in (c11, c33))
    return valid_where(flat_sqrt(first * second) - c44, first > 0, second > 0)


@formula(stiffness=STIFFNESS, angle=ANGLE)
def vti_moduli(stiffness: Stiffness, *, angle: Value = 0.0) -> DirectionalModuli:
    """Young's moduli and Poisson's ratios of a VTI rock, with N = C11 C33 - C13^2.

        Ev = C33 - C13^2/(C11 - C66)        Eh = 4 C66 (1 - C66 C33/N)
        nu_vh = C13/(2 (C11 - C66))        nu_hv = nu_vh Eh/Ev        nu_hh = 1 - 2 C66 C33/N
        1/E = cos^4/Ev + sin^4/Eh + sin^2 cos^2 (1/C44 - 2 nu_vh/Ev)

    ``angle`` is in degrees from the normal to the bedding. These are dynamic moduli; static ones
    are lower, by a factor that only cores can give. NaN unless the stiffnesses are stable.

    >>> print(vti_moduli(Stiffness(30, 8, 20, 5, 8)).young_vertical.round(2))
    17.09
    """
    c, s = stiffness, sine(angle) ** 2
    share = c.c66 * c.c33 / (c.c11 * c.c33 - c.c13**2)
    vertical, horizontal = c.c33 - c.c13**2 / (c.c11 - c.c66), 4 * c.c66 * (1 - share)
    poisson = c.c13 / (2 * (c.c11 - c.c66))
    mixed = s * (1 - s) * (1 / c.c44 - 2 * poisson / vertical)
    moduli = DirectionalModuli(
        young_vertical=vertical,
        young_horizontal=horizontal,
        poisson_vh=poisson,
        poisson_hv=poisson * horizontal / vertical,
        poisson_hh=1 - 2 * share,
        young=1 / ((1 - s) ** 2 / vertical + s**2 / horizontal + mixed),
    )
    return valid_where(moduli, is_stable(c))
