"""From moduli and densities to what a log measures."""

from __future__ import annotations

from ._backend import Value, flat_sqrt
from ._formula import formula
from ._ranges import DENSITY, FRACTION, MODULI
from ._records import Elastic, Moduli


@formula(moduli=MODULI, density=DENSITY.positive)
def velocities(moduli: Moduli, *, density: Value) -> Elastic:
    """Velocities in km/s of an isotropic elastic material, from GPa and g/cc.

        Vp = sqrt((K + 4G/3)/rho)        Vs = sqrt(G/rho)

    Where a velocity is 0, as Vs is in a suspension, its gradient is taken as 0.

    >>> rock = velocities(Moduli(bulk=12.0, shear=4.5), density=2.0)
    >>> print(rock.vp, rock.vs)
    3.0 1.5
    """
    return Elastic(
        vp=flat_sqrt((moduli.bulk + 4 / 3 * moduli.shear) / density),
        vs=flat_sqrt(moduli.shear / density),
        density=density,
    )


@formula(solid_density=DENSITY.positive, fluid_density=DENSITY, porosity=FRACTION)
def bulk_density(*, solid_density: Value, fluid_density: Value, porosity: Value) -> Value:
    """Density in g/cc of a rock with filled pores; a mass balance, so exact at any porosity.

        rho = (1 - phi) rho_solid + phi rho_fluid

    >>> print(bulk_density(solid_density=2.65, fluid_density=1.0, porosity=0.2).round(3))
    2.32
    """
    return (1 - porosity) * solid_density + porosity * fluid_density
