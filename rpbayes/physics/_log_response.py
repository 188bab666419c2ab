"""What the nuclear logs read in a mixture, and what logs say of organic carbon."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ._backend import Value, exp, log, maximum, weighted_sum
from ._formula import formula, valid_where
from ._logs import LOGGED_DENSITY, LOGGED_RESISTIVITY, Logged
from ._ranges import DENSITY, FRACTION, WHOLE, Each, Range
from ._records import LogReadings

_READINGS = {
    "density": DENSITY,
    "pef": Range(0, 300),
    "neutron": Range(-1, 2, too_high=FRACTION.too_high),
    "gamma_ray": Range(0, 1e5),
}
_CHANGE = Logged(-1000, 1000)


def _electron_density(density: Value) -> Value:
    return (density + 0.1883) / 1.0704


@formula(components=Each(_READINGS), fractions=WHOLE)
def log_response(components: Sequence[LogReadings], *, fractions: Sequence[Value]) -> LogReadings:
    """Density, PEF, neutron and gamma ray of minerals and fluids together.

        rho = <rho_i>        N = <N_i>        GR = <GR_i>
        Pe = <Pe_i re_i>/re        re = (rho + 0.1883)/1.0704

    ``components`` are what each pure mineral or fluid reads, and ``fractions`` are of the bulk.
    Density and PEF mix exactly; PEF does so by electrons, not by volume. Neutron porosity, in
    limestone units, and gamma ray mix only roughly by volume. The logs see the flushed zone, where
    the fluid is largely mud filtrate.

    >>> calcite, water = LogReadings(2.71, 5.08, 0, 10), LogReadings(1, 0.358, 1, 0)
    >>> print(log_response([calcite, water], fractions=[0.7, 0.3]).pef.round(2))
    4.37
    """
    density = weighted_sum([each.density for each in components], fractions)
    absorptions = [each.pef * _electron_density(each.density) for each in components]
    return LogReadings(
        density=density,
        pef=weighted_sum(absorptions, fractions) / _electron_density(density),
        neutron=weighted_sum([each.neutron for each in components], fractions),
        gamma_ray=weighted_sum([each.gamma_ray for each in components], fractions),
    )


@formula(
    resistivity=LOGGED_RESISTIVITY,
    baseline=LOGGED_RESISTIVITY,
    slowness_change=_CHANGE,
    density_change=_CHANGE,
    neutron_change=_CHANGE,
)
def delta_log_r(
    resistivity: Value,
    *,
    baseline: Value,
    slowness_change: Value = 0.0,
    density_change: Value = 0.0,
    neutron_change: Value = 0.0,
) -> Value:
    """The separation of resistivity from a porosity log, in decades (Passey et al. 1990).

        dlogR = log10(Rt/Rbase) + 0.02 d(dt),  or - 2.5 d(rho),  or + 4 d(N)

    ``baseline`` is the resistivity of a lean shale of the same kind. Give one change from that
    shale: of slowness in us/ft, of density in g/cc, or of neutron porosity as a fraction.

    >>> print(delta_log_r(20, baseline=2, slowness_change=25).round(2))
    1.5
    """
    overlay = 0.02 * slowness_change - 2.5 * density_change + 4 * neutron_change
    return log(resistivity / baseline) / np.log(10) + overlay


@formula(separation=_CHANGE, maturity=Range(0, 20))
def passey(separation: Value, *, maturity: Value) -> Value:
    """TOC as a mass fraction, from the ``separation`` of `delta_log_r` (Passey et al. 1990).

        TOC = max(0, 0.01 dlogR 10^(2.297 - 0.1688 LOM))

    ``maturity`` is the level of organic maturity LOM, about 6 to 10.5. It fails in reservoirs,
    tight beds, coal, salt and washouts, and with much pyrite.

    Unverified: the customs of holding LOM at 10.5 in overmature shale, and of adding a background
    TOC near 0.008, which this leaves to the caller.

    >>> print(passey(1.5, maturity=10).round(3))
    0.061
    """
    return maximum(0.01 * separation * exp(np.log(10) * (2.297 - 0.1688 * maturity)), 0.0)


@formula(density=LOGGED_DENSITY)
def schmoker(density: Value) -> Value:
    """TOC as a mass fraction, from bulk density in g/cc (Schmoker and Hester 1983).

        TOC = 1.54497/rho - 0.57261

    Fitted to the Bakken, with a mean error there of 0.011. It is negative above 2.698 g/cc.

    >>> print(schmoker(2.2).round(3))
    0.13
    """
    return 1.54497 / density - 0.57261


@formula(
    density=LOGGED_DENSITY,
    porosity=FRACTION,
    fluid_density=DENSITY,
    mineral_density=DENSITY.positive,
    kerogen_density=DENSITY.positive,
    carbon_share=FRACTION.positive,
)
def toc_from_density(
    density: Value,
    *,
    porosity: Value,
    fluid_density: Value,
    mineral_density: Value,
    kerogen_density: Value = 1.25,
    carbon_share: Value = 0.8,
) -> Value:
    """TOC as a mass fraction, by a mass balance that inverts `toc_to_kerogen`.

        rhog = (rho - phi rhof)/(1 - phi)        TOC = Ck rhok (rhom - rhog)/(rhog (rhom - rhok))

    Densities are in g/cc, and ``mineral_density`` leaves out the kerogen. The porosity must not
    come from the same density log: an error of 0.01 in it moves TOC by about 0.005. Negative where
    the grains are denser than the minerals. NaN where they would have no mass, or where the
    kerogen is not lighter than the minerals.

    >>> print(toc_from_density(2.4, porosity=0.07, fluid_density=1, mineral_density=2.7).round(3))
    0.054
    """
    grains = (density - porosity * fluid_density) / (1 - porosity)
    contrast = mineral_density - kerogen_density
    toc = carbon_share * kerogen_density * (mineral_density - grains) / (grains * contrast)
    return valid_where(toc, grains > 0, porosity < 1, contrast > 0)
