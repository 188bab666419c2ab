"""Loss of porosity with burial.

Depths are vertical, in metres below the sediment surface; rates are per km, as published.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rpbayes.errors import InputError

from ._backend import Value, _elementwise, divisor, exp, maximum, minimum, total, where
from ._formula import formula, valid_where
from ._ranges import DENSITY, FRACTION, PRESSURE, ROUNDING, TEMPERATURE, Each, Range, forbid
from ._sand_shale import dispersed_porosity
from ._stress import GRAVITY

_expm1, _sinh = _elementwise("expm1"), _elementwise("sinh")

_KM = 1000.0
_DEPTH = Range(0, 2e4, "m below the sediment surface", slack=ROUNDING)
_PER_KM = Range(0, 100, "per km")
_PER_MPA = Range(0, 100, "per MPa")
_MECHANICAL = {
    "depth": _DEPTH,
    "clay_index": Range(0, 1000),
    "surface_porosity": FRACTION,
    "rate_per_km": _PER_KM,
    "clay_rate_per_km": _PER_KM,
}
_CEMENTATION = Range(0, 2, "per km", "That looks like percent per km: divide by 100")

_ATMOSPHERE = 0.1  # MPa
_QUARTZ_MOLAR_VOLUME = 60.09 / 2.65  # cc/mol
_SECONDS_PER_MYR = 3.15576e13


def _decay(porosity: Value, rate_per_km: Value, depth: Value) -> Value:
    return porosity * exp(-rate_per_km * depth / _KM)


def _cemented(porosity: Value, rate_per_km: Value, interval: Value) -> Value:
    return maximum(porosity - rate_per_km * interval / _KM, 0.0)


@formula(depth=_DEPTH, surface_porosity=FRACTION, rate_per_km=_PER_KM)
def athy(depth: Value, *, surface_porosity: Value, rate_per_km: Value) -> Value:
    """Porosity that falls exponentially with depth (Athy 1930).

        phi = phi0 exp(-c z)

    ``depth`` is in metres below the sediment surface, and c is per km. It holds for normal
    pressure and first burial. Sclater and Christie (1980) give 0.49 and 0.27 for sand, and about
    0.63 and 0.51 for shale (the shale pair is unverified).

    >>> athy([0, 2000], surface_porosity=0.49, rate_per_km=0.27).round(3)
    array([0.49 , 0.286])
    """
    return _decay(surface_porosity, rate_per_km, depth)


@formula(effective_stress=PRESSURE, surface_porosity=FRACTION, rate_per_mpa=_PER_MPA)
def athy_stress(effective_stress: Value, *, surface_porosity: Value, rate_per_mpa: Value) -> Value:
    """Porosity that falls exponentially with vertical effective stress s in MPa (after Athy 1930).

        phi = phi0 exp(-beta s)

    Unlike the law in depth it holds under overpressure, but still only on first loading.

    >>> print(athy_stress(20, surface_porosity=0.4, rate_per_mpa=0.02).round(3))
    0.268
    """
    return surface_porosity * exp(-rate_per_mpa * effective_stress)


@formula(**_MECHANICAL)
def ramm_bjorlykke_mechanical(
    depth: Value,
    *,
    clay_index: Value,
    surface_porosity: Value = 0.45,
    rate_per_km: Value = 0.23,
    clay_rate_per_km: Value = 0.27,
) -> Value:
    """Porosity of sandstone above the onset of quartz cement (Ramm and Bjørlykke 1994).

        phi = phi0 exp(-(alpha + beta CI) z)

    ``depth`` is in metres below the sediment surface, and both rates are per km. The clay index
    CI is the volume of clay over that of stable framework grains (quartz). The defaults are the
    constants often quoted, and are unverified.

    >>> ramm_bjorlykke_mechanical(2000, clay_index=[0, 0.2]).round(3)
    array([0.284, 0.255])
    """
    return _decay(surface_porosity, rate_per_km + clay_rate_per_km * clay_index, depth)


@formula(depth=_DEPTH, onset_depth=_DEPTH, onset_porosity=FRACTION, cementation_per_km=_CEMENTATION)
def ramm_bjorlykke_chemical(
    depth: Value, *, onset_depth: Value, onset_porosity: Value, cementation_per_km: Value
) -> Value:
    """Porosity of sandstone below the onset of quartz cement (Ramm and Bjørlykke 1994).

        phi = max(0, phiD - kappa (z - zD))

    Depths are in metres below the sediment surface, and kappa is porosity, as a fraction, per km.
    The onset zD lies at 70 to 80 degC; NaN above it. Prada Socha (2020) fits 0.3053 at 3250 m and
    a kappa of 0.117 to 0.195.

    >>> ramm_bjorlykke_chemical(
    ...     [2000, 4000, 6000], onset_depth=3000, onset_porosity=0.3, cementation_per_km=0.12
    ... )
    array([ nan, 0.18, 0.  ])
    """
    porosity = _cemented(onset_porosity, cementation_per_km, depth - onset_depth)
    return valid_where(porosity, depth >= onset_depth)


@formula(**_MECHANICAL, onset_depth=_DEPTH, cementation_per_km=_CEMENTATION)
def ramm_bjorlykke(
    depth: Value,
    *,
    clay_index: Value,
    onset_depth: Value,
    cementation_per_km: Value,
    surface_porosity: Value = 0.45,
    rate_per_km: Value = 0.23,
    clay_rate_per_km: Value = 0.27,
) -> Value:
    """Porosity of sandstone at any depth (Ramm and Bjørlykke 1994).

    ``ramm_bjorlykke_mechanical`` down to ``onset_depth``, then ``ramm_bjorlykke_chemical`` from
    the porosity reached there: continuous, with a kink. Depths are in metres below the sediment
    surface, and rates are per km. The default constants are unverified.

    >>> ramm_bjorlykke(
    ...     [2000, 3000], clay_index=0, onset_depth=2000, cementation_per_km=0.1
    ... ).round(3)
    array([0.284, 0.184])
    """
    mechanical = minimum(depth, onset_depth)
    packed = _decay(surface_porosity, rate_per_km + clay_rate_per_km * clay_index, mechanical)
    return _cemented(packed, cementation_per_km, depth - mechanical)


@formula(
    effective_stress=PRESSURE,
    maximum_stress=PRESSURE,
    surface_porosity=FRACTION,
    loading_exponent=Range(0, 10),
    unloading_exponent=Range(0, 10),
)
def wu_stress_history(
    effective_stress: Value,
    *,
    maximum_stress: Value,
    surface_porosity: Value,
    loading_exponent: Value,
    unloading_exponent: Value,
) -> Value:
    """Porosity of rock that remembers its greatest past stress smax (Wu et al. 2012).

        first loading, s >= smax:   phi = phi0 (s/s0)^(-q)        s0 = 0.1 MPa
        unloaded, s < smax:         phi = phi0 (smax/s0)^(-q) (s/smax)^(-q')

    Stresses are vertical, effective and in MPa. NaN for s below s0, and where the unloading
    exponent q' is above the loading exponent q.

    Unverified: the form is that of Prada Socha (2020) eq. 2 and 4, corrected for dimensions and
    continuity.

    >>> wu_stress_history(
    ...     [10, 40], maximum_stress=40, surface_porosity=0.5,
    ...     loading_exponent=0.1, unloading_exponent=0.01,
    ... ).round(3)
    array([0.278, 0.275])
    """
    stress = maximum(effective_stress, _ATMOSPHERE)
    peak = maximum(stress, maximum_stress)
    loaded = surface_porosity * (peak / _ATMOSPHERE) ** -loading_exponent
    return valid_where(
        loaded * (peak / stress) ** unloading_exponent,
        effective_stress >= _ATMOSPHERE,
        unloading_exponent <= loading_exponent,
    )


@formula(
    depth=_DEPTH,
    surface_porosity=FRACTION,
    rate_per_mpa=_PER_MPA,
    solid_density=DENSITY.positive,
    fluid_density=DENSITY,
    residual_porosity=FRACTION,
)
def revil(
    depth: Value,
    *,
    surface_porosity: Value,
    rate_per_mpa: Value,
    solid_density: Value,
    fluid_density: Value,
    residual_porosity: Value = 0.0,
) -> Value:
    """Porosity of sediment under its own buoyant weight (Revil, Grauls and Brévart 2002).

        phi = (phi0 - phir + (1 - phi0) phir E)/(phi0 - phir + (1 - phi0) E)
        E = exp(g beta (1 - phir)(rho_solid - rho_fluid) z)

    This solves dphi/ds = -beta (phi - phir) under hydrostatic pressure, for effective stress s in
    MPa. ``depth`` is in metres below the sediment surface and densities are in g/cc. The residual
    porosity phir is 0 for shale. NaN unless phir <= phi0 < 1 and the grains sink.

    >>> porosity = revil(
    ...     2000, surface_porosity=0.45, residual_porosity=0.1, rate_per_mpa=0.05,
    ...     solid_density=2.65, fluid_density=1.03,
    ... )
    >>> print(porosity.round(4))
    0.2189
    """
    buoyant, packed = solid_density - fluid_density, 1 - residual_porosity
    decay = exp(-GRAVITY * rate_per_mpa * packed * buoyant * depth)
    excess = (surface_porosity - residual_porosity) * decay
    return valid_where(
        residual_porosity + packed * excess / divisor(excess + 1 - surface_porosity),
        residual_porosity <= surface_porosity,
        surface_porosity < 1,
        buoyant >= 0,
    )


@formula(sand_porosity=FRACTION, shale_porosity=FRACTION, clay_mass_fraction=FRACTION)
def revil_mixture(
    *, sand_porosity: Value, shale_porosity: Value, clay_mass_fraction: Value
) -> Value:
    """Porosity of sand with dispersed clay, by the clay's share w of the dry mass.

        w <= wc:   phi = phis - (1 - phis) w/(1 - w)        wc = phis (1 - phih)/(1 - phis phih)
        w >= wc:   phi = phih w/(w + (1 - phih)(1 - w))

    phis and phih are the porosities of clean sand and of shale at the same depth, as from
    ``revil``; NaN if either is 1. With grains of equal density, as assumed, this is
    ``dispersed_shale_porosity``, lowest at wc. Source: Revil, Grauls and Brévart (2002).

    >>> revil_mixture(sand_porosity=0.3, shale_porosity=0.2, clay_mass_fraction=[0, 0.125, 1])
    array([0.3, 0.2, 0.2])
    """
    # Shale and sand grains in the proportion of their volumes. Until the shale fills the sand's
    # pores, the bulk is that of the sand pack.
    shale = clay_mass_fraction * (1 - sand_porosity)
    pack = (1 - clay_mass_fraction) * (1 - shale_porosity)
    bulk = maximum(pack, shale + pack * (1 - sand_porosity))
    porosity = dispersed_porosity(shale / divisor(bulk), sand_porosity, shale_porosity)
    return valid_where(porosity, sand_porosity < 1, shale_porosity < 1)


@formula(
    effective_stress=PRESSURE,
    residual_porosity=FRACTION,
    fast_loss=FRACTION,
    fast_rate_per_mpa=_PER_MPA,
    slow_loss=FRACTION,
    slow_rate_per_mpa=_PER_MPA,
)
def saul_lumley(
    effective_stress: Value,
    *,
    residual_porosity: Value,
    fast_loss: Value,
    fast_rate_per_mpa: Value,
    slow_loss: Value,
    slow_rate_per_mpa: Value,
) -> Value:
    """Porosity of uncemented sediment at an effective stress s in MPa (Saul and Lumley 2012).

        phi = phi_residual + a exp(-b s) + c exp(-d s)

    a and c are the porosity lost at the fast rate b and at the slow rate d. NaN for b < d, which
    keeps a fit from swapping the terms, and where the porosity at no stress would pass 1.

    Unverified: the form rests on Prada Socha (2020) eq. 14 alone.

    >>> saul_lumley(
    ...     [0, 20], residual_porosity=0.2, fast_loss=0.05, fast_rate_per_mpa=0.5,
    ...     slow_loss=0.15, slow_rate_per_mpa=0.02,
    ... ).round(3)
    array([0.4  , 0.301])
    """
    fast = fast_loss * exp(-fast_rate_per_mpa * effective_stress)
    slow = slow_loss * exp(-slow_rate_per_mpa * effective_stress)
    return valid_where(
        residual_porosity + fast + slow,
        fast_rate_per_mpa >= slow_rate_per_mpa,
        residual_porosity + fast_loss + slow_loss <= 1 + ROUNDING,
    )


def _mean_rate(start: Value, end: Value, onset: Value, growth: Value) -> Value:
    """The mean of exp(growth T) over a linear ramp, counting as 0 what is not above the onset."""
    first, last = maximum(start, onset), maximum(end, onset)
    share = where(minimum(start, end) > onset, 1.0, abs(last - first) / divisor(abs(end - start)))
    half = growth * (last - first) / 2
    level = abs(half) < 0.01
    steep = where(level, 1.0, half)
    spread = where(level, 1 + half**2 / 6 + half**4 / 120, _sinh(steep) / steep)
    return share * spread * exp(growth * (first + last) / 2)


@formula(
    temperatures=Each(TEMPERATURE),
    times_myr=Each(Range(-5000, 5000, "Myr", "That looks like years: divide by a million")),
    onset_porosity=FRACTION,
    quartz_fraction=FRACTION,
    grain_diameter_mm=Range(0, 20, "mm", "That looks like microns: divide by 1000", open_low=True),
    coated_fraction=FRACTION,
    onset_temperature=TEMPERATURE,
    rate_constant=Range(0, 1e-10, "mol/(cm2 s)"),
    temperature_exponent=Range(0, 0.1, "per degC"),
)
def walderhaug(
    temperatures: Sequence[Value],
    *,
    times_myr: Sequence[Value],
    onset_porosity: Value,
    quartz_fraction: Value,
    grain_diameter_mm: Value,
    coated_fraction: Value = 0.0,
    onset_temperature: Value = 80.0,
    rate_constant: Value = 1.98e-22,
    temperature_exponent: Value = 0.022,
) -> Value:
    """Quartz cement, as a fraction of the bulk, at the end of a history (Walderhaug 1996).

        dV/dt = (Mq/rho_q) a 10^(b T) A0 (phi0 - V)/phi0        A0 = 6 fq (1 - coated)/D

    The history is one temperature in degC for each time in Myr, joined by straight lines and
    integrated exactly. Each entry may itself be an array of samples. Times run forwards, so give
    ages as negative numbers. Only time above ``onset_temperature`` counts, cooling included.

    The porosity left is phi0 - V, phi0 being that at the onset. fq is detrital quartz as a
    fraction of the rock, and ``coated_fraction`` the share of its surface that clay covers. The
    rate constant a is in mol/(cm2 s), and the temperature exponent b per degC.

    >>> cement = walderhaug(
    ...     [80, 120], times_myr=[0, 40], onset_porosity=0.26, quartz_fraction=0.65,
    ...     grain_diameter_mm=0.3,
    ... )
    >>> print(cement.round(4))
    0.107
    """
    if len(temperatures) < 2:
        cause = "A temperature history needs at least two points"
        raise InputError(cause, remedy="Give the temperature at its start and at its end")
    steps = [end - start for start, end in pairwise(times_myr)]
    remedy = "List the oldest first, with ages as negative times"
    forwards = [
        forbid(step < 0, "each step in times_myr", step, "be at least 0", remedy) for step in steps
    ]
    growth = np.log(10) * temperature_exponent
    exposure = total(
        step * _mean_rate(start, end, onset_temperature, growth)
        for step, (start, end) in zip(steps, pairwise(temperatures), strict=True)
    )
    area = 6 * quartz_fraction * (1 - coated_fraction) / (grain_diameter_mm / 10)
    unhindered = _QUARTZ_MOLAR_VOLUME * _SECONDS_PER_MYR * rate_constant * area * exposure
    return valid_where(-onset_porosity * _expm1(-unhindered / divisor(onset_porosity)), *forwards)
