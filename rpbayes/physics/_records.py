"""The records that models take and return. Their fields are checked when they are used."""

from __future__ import annotations

from dataclasses import dataclass

from ._backend import Value, flat_sqrt
from ._formula import formula, valid_where
from ._ranges import DENSITY, ELASTIC, MODULI, MODULUS, VELOCITY


@dataclass(frozen=True)
class Moduli:
    """Bulk modulus K and shear modulus G of an isotropic material, in GPa.

    >>> print(Moduli(bulk=36.0, shear=27.0).p_wave, Moduli(bulk=36.0, shear=27.0).poisson)
    72.0 0.2
    """

    bulk: Value
    shear: Value

    @property
    @formula(self=MODULI)
    def p_wave(self) -> Value:
        """P-wave modulus K + 4G/3, in GPa."""
        return self.bulk + 4 / 3 * self.shear

    @property
    @formula(self=MODULI)
    def poisson(self) -> Value:
        """Poisson's ratio (3K - 2G)/(6K + 2G); NaN for empty space."""
        return (3 * self.bulk - 2 * self.shear) / (6 * self.bulk + 2 * self.shear)


@dataclass(frozen=True)
class Mineral(Moduli):
    """A solid's moduli in GPa and density in g/cc, and where the values come from.

    >>> Mineral(bulk=37.0, shear=44.0, density=2.65).density
    2.65
    """

    density: Value
    source: str = ""


@dataclass(frozen=True)
class Fluid:
    """A pore fluid's bulk modulus in GPa and density in g/cc.

    >>> print(Fluid(bulk=2.25, density=1.0).velocity)
    1.5
    """

    bulk: Value
    density: Value

    @property
    @formula(self={"bulk": MODULUS, "density": DENSITY.positive})
    def velocity(self) -> Value:
        """Speed of sound sqrt(K/rho), in km/s."""
        return flat_sqrt(self.bulk / self.density)


@dataclass(frozen=True)
class Elastic:
    """P and S velocities in km/s and bulk density in g/cc.

    >>> rock = Elastic(vp=3.0, vs=1.5, density=2.0)
    >>> print(rock.p_impedance, rock.vp_vs, rock.moduli.bulk)
    6.0 2.0 12.0
    """

    vp: Value
    vs: Value
    density: Value

    @property
    @formula(self={"vp": VELOCITY, "density": DENSITY.positive})
    def p_impedance(self) -> Value:
        """rho Vp, in km/s g/cc."""
        return self.density * self.vp

    @property
    @formula(self={"vs": VELOCITY, "density": DENSITY.positive})
    def s_impedance(self) -> Value:
        """rho Vs, in km/s g/cc."""
        return self.density * self.vs

    @property
    @formula(self={"vp": VELOCITY, "vs": VELOCITY})
    def vp_vs(self) -> Value:
        """Vp/Vs; infinite for a fluid."""
        return self.vp / self.vs

    @property
    @formula(self=ELASTIC)
    def moduli(self) -> Moduli:
        """G = rho Vs^2 and K = rho Vp^2 - 4G/3; NaN where Vp/Vs is so low that K < 0."""
        moduli = moduli_of(self)
        return valid_where(moduli, moduli.bulk >= 0)


def moduli_of(rock: Elastic) -> Moduli:
    shear = rock.density * rock.vs**2
    return Moduli(bulk=rock.density * rock.vp**2 - 4 / 3 * shear, shear=shear)


def midpoint(first: Moduli, second: Moduli) -> Moduli:
    return Moduli(bulk=(first.bulk + second.bulk) / 2, shear=(first.shear + second.shear) / 2)


@formula(lower=MODULI, upper=MODULI)
def _mean_of_bounds(lower: Moduli, upper: Moduli) -> Moduli:
    return midpoint(lower, upper)


@dataclass(frozen=True)
class Bounds:
    """The softest and the stiffest moduli that a mixture can have.

    >>> print(Bounds(lower=Moduli(10.0, 0.0), upper=Moduli(30.0, 20.0)).mean.shear)
    10.0
    """

    lower: Moduli
    upper: Moduli

    @property
    def mean(self) -> Moduli:
        """Halfway between the bounds."""
        return _mean_of_bounds(self.lower, self.upper)


@dataclass(frozen=True)
class ShapeFactors:
    """Strain in an inclusion over strain in its host: ``p`` in compression, ``q`` in shear."""

    p: Value
    q: Value


@dataclass(frozen=True)
class Composition:
    """Volume fractions of the solid, which with kerogen sum to 1, and its density in g/cc."""

    minerals: list[Value]
    kerogen: Value
    grain_density: Value


@dataclass(frozen=True)
class LogReadings:
    """Density in g/cc, PEF in barn/electron, neutron porosity as a fraction, and gamma ray in API.

    >>> print(LogReadings(density=2.71, pef=5.08, neutron=0, gamma_ray=10).pef)
    5.08
    """

    density: Value
    pef: Value
    neutron: Value
    gamma_ray: Value
