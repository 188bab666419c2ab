"""Velocities at an angle to the bedding, and what a sonic log in a deviated hole reads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from .._backend import DEGREE, Value, arccos, arctan, cosine, flat_sqrt, minimum, sine, sqrt, where
from .._formula import formula, valid_where
from .._logs import LOGGED_VELOCITY
from .._ranges import ANGLE, ANISOTROPY, DENSITY, OneOf, Range
from ._stiffness import STIFFNESS, Stiffness, Thomsen, is_stable, stiffness_of

_AZIMUTH = Range(-720, 720, "degrees")
_ROUNDS = 12


@dataclass(frozen=True)
class VtiVelocities:
    """Phase velocities in km/s, and the speed and the angle in degrees of the P wave's energy.

    The SV wave vibrates in the plane that holds the normal to the bedding, and the SH wave along
    the bedding. Their speeds can cross, so "fast shear" does not name one of them.
    """

    vp: Value
    vsv: Value
    vsh: Value
    group_vp: Value
    group_angle: Value


def _squared_speeds(c: Stiffness, s: Value) -> tuple[Value, Value, Value]:
    """rho V^2 of the P, SV and SH waves, where `s` is the squared sine of the angle."""
    mean = c.c11 * s + c.c33 * (1 - s) + c.c44
    split = (c.c11 - c.c44) * s - (c.c33 - c.c44) * (1 - s)
    root = flat_sqrt(split**2 + 4 * (c.c13 + c.c44) ** 2 * s * (1 - s))
    return (mean + root) / 2, (mean - root) / 2, c.c66 * s + c.c44 * (1 - s)


@formula(stiffness=STIFFNESS, density=DENSITY.positive, angle=ANGLE)
def vti_velocities(stiffness: Stiffness, *, density: Value, angle: Value) -> VtiVelocities:
    """The exact velocities of a VTI rock at a phase angle in degrees from the bedding's normal.

        2 rho V^2 = C11 s + C33 c + C44 +- D for P and SV        rho Vsh^2 = C66 s + C44 c
        D^2 = ((C11 - C44) s - (C33 - C44) c)^2 + 4 (C13 + C44)^2 s c

    Here s and c are the squared sine and cosine. The P wave's energy travels at sqrt(V^2 + V'^2),
    and atan(V'/V) further from the normal, where V' is the slope of Vp with the angle. Source:
    Thomsen (1986). NaN unless the stiffnesses are stable.

    >>> vti_velocities(Stiffness(30, 8, 20, 5, 8), density=2.5, angle=[0, 45, 90]).vp.round(3)
    array([2.828, 2.964, 3.464])
    """
    c, s = stiffness, sine(angle) ** 2
    p_wave, sv_wave, sh_wave = _squared_speeds(c, s)
    vp, split = sqrt(p_wave / density), (c.c11 - c.c44) * s - (c.c33 - c.c44) * (1 - s)
    bend = split * (c.c11 + c.c33 - 2 * c.c44) + 2 * (c.c13 + c.c44) ** 2 * (1 - 2 * s)
    slope = sine(2 * angle) * (c.c11 - c.c33 + bend / (p_wave - sv_wave)) / (4 * density * vp)
    speeds = VtiVelocities(
        vp=vp,
        vsv=flat_sqrt(sv_wave / density),
        vsh=sqrt(sh_wave / density),
        group_vp=sqrt(vp**2 + slope**2),
        group_angle=angle + arctan(slope / vp) / DEGREE,
    )
    return valid_where(speeds, is_stable(c), p_wave > sv_wave)


@formula(
    vp=LOGGED_VELOCITY,
    vs=LOGGED_VELOCITY,
    angle=ANGLE,
    epsilon=ANISOTROPY,
    delta=ANISOTROPY,
    gamma=ANISOTROPY,
    shear=OneOf(("sh", "sv")),
)
def vertical_velocities(
    vp: Value,
    vs: Value,
    *,
    angle: Value,
    epsilon: Value,
    delta: Value,
    gamma: Value,
    shear: Literal["sh", "sv"] = "sh",
) -> Thomsen:
    """The rock whose ``vti_velocities`` at this angle are the logged Vp and Vs, in km/s.

    ``angle`` is in degrees between the hole and the normal to the bedding, and ``shear`` says which
    wave the shear log follows. The logs are taken as phase velocities. That is disputed: at 60
    degrees the group velocity would need about a sixth less correction. NaN if no stable rock fits.

    >>> rock = vertical_velocities(3.468, 1.806, angle=60, epsilon=0.25, delta=0.1, gamma=0.3)
    >>> print(rock.vp.round(2), rock.vs.round(2))
    3.0 1.5
    """
    s = sine(angle) ** 2
    rock = Thomsen(vp, vs, epsilon, delta, gamma)
    for _ in range(_ROUNDS):
        p_wave, sv_wave, _ = _squared_speeds(stiffness_of(rock, 1.0)[0], s)
        vertical_p = rock.vp * vp / sqrt(p_wave)
        if shear == "sh":
            squared = vs**2 / (1 + 2 * gamma * s)
        else:
            squared = vs**2 - (sv_wave - rock.vs**2) * (vertical_p / rock.vp) ** 2
        rock = Thomsen(vertical_p, flat_sqrt(squared), epsilon, delta, gamma)
    stiffness, stable = stiffness_of(rock, 1.0)
    p_wave, sv_wave, sh_wave = _squared_speeds(stiffness, s)
    misfit = abs(p_wave / vp**2 - 1) + abs((sh_wave if shear == "sh" else sv_wave) / vs**2 - 1)
    return valid_where(rock, stable, misfit < 1e-3)


@formula(inclination=ANGLE, azimuth=_AZIMUTH, dip=Range(0, 90, "degrees"), dip_azimuth=_AZIMUTH)
def angle_to_bedding(
    *, inclination: Value, azimuth: Value, dip: Value, dip_azimuth: Value
) -> Value:
    """The angle between a hole and the normal to the bedding, from 0 to 90. All are in degrees.

        cos = cos(inclination) cos(dip) - sin(inclination) sin(dip) cos(azimuth - dip azimuth)

    The dip azimuth points down the dip, so a hole heading up the dip meets the beds more squarely.

    >>> angle_to_bedding(inclination=30, azimuth=[90, 270], dip=10, dip_azimuth=90).round(1)
    array([40., 20.])
    """
    along = cosine(inclination) * cosine(dip)
    along = minimum(abs(along - sine(inclination) * sine(dip) * cosine(azimuth - dip_azimuth)), 1.0)
    return where(along < 1, arccos(where(along < 1, along, 0.0)), 0.0) / DEGREE
