"""What changes between two surveys: the mix of fluids, the frame, and the travel time."""

from __future__ import annotations

from collections.abc import Sequence

from ._backend import Value, exp
from ._bounds import harmonic_mean
from ._formula import formula, valid_where
from ._gassmann import saturated_bulk
from ._ranges import FRACTION, MODULI, MODULUS, PRESSURE, VELOCITY, WHOLE, Each, Range
from ._records import Fluid, Moduli


@formula(
    dry=MODULI,
    mineral={"bulk": MODULUS.positive},
    fluids=Each({"bulk": MODULUS}),
    saturations=WHOLE,
    porosity=FRACTION,
    patchiness=FRACTION,
)
def patchy_saturation(
    dry: Moduli,
    *,
    mineral: Moduli,
    fluids: Sequence[Fluid],
    saturations: Sequence[Value],
    porosity: Value,
    patchiness: Value = 1.0,
) -> Moduli:
    """Moduli in GPa of a frame whose fluids lie in patches, or are partly mixed (Hill 1963).

        uniform:  K = Ksat(1/sum S/Kf)        patchy:  1/(K + 4G/3) = sum S/(Ksat(Kf) + 4G/3)
        K = (1 - w) Kuniform + w Kpatchy

    Ksat is ``gassmann_saturate``, whose limits apply, and w is ``patchiness``. At seismic
    frequencies, patches smaller than a few decimetres in a sand of 1 darcy count as uniform. Unlike
    Brie's exponent, the weight cannot take the modulus outside the two limits.

    >>> rock = patchy_saturation(
    ...     Moduli(2.7, 0.86), mineral=Moduli(36.9, 44), porosity=0.37, patchiness=[0, 1],
    ...     fluids=[Fluid(2.3, 1.03), Fluid(0.064, 0.683)], saturations=[0.9, 0.1],
    ... )
    >>> rock.bulk.round(2)
    array([3.86, 6.66])
    """
    bulks, stiffening = [fluid.bulk for fluid in fluids], 4 / 3 * dry.shear
    filled = [
        saturated_bulk(dry.bulk, mineral.bulk, bulk, porosity)
        for bulk in (harmonic_mean(bulks, saturations), *bulks)
    ]
    uniform, *patches = (bulk for bulk, _ in filled)
    patchy = harmonic_mean([bulk + stiffening for bulk in patches], saturations) - stiffening
    mixed = Moduli(bulk=uniform + patchiness * (patchy - uniform), shear=dry.shear)
    return valid_where(mixed, *(valid for _, valid in filled))


@formula(
    modulus=MODULUS,
    effective_pressure=Range(-1000, 1000, "MPa", PRESSURE.too_high),
    sensitivity=FRACTION,
    closure_pressure=PRESSURE.positive,
)
def macbeth(
    modulus: Value, *, effective_pressure: Value, sensitivity: Value, closure_pressure: Value
) -> Value:
    """A dry modulus in GPa at an effective pressure in MPa (MacBeth 2004).

        X = Xinf/(1 + s/(1 - s) exp(-Pe/Pk))

    ``modulus`` is Xinf, the bulk or shear modulus at high pressure. The ``sensitivity`` s is the
    share of it that is lost at no pressure, and Pk is the ``closure_pressure``. Sandstone cores
    give 0.4 to 0.7 and 7 to 30 MPa, but are damaged and so overstate the effect. NaN for s = 1, and
    below a pressure of 0, where the rock fractures. The form rests on one source.

    >>> print(macbeth(30, effective_pressure=0, sensitivity=0.6, closure_pressure=10).round(3))
    12.0
    """
    softening = sensitivity / (1 - sensitivity) * exp(-effective_pressure / closure_pressure)
    return valid_where(modulus / (1 + softening), effective_pressure >= 0, sensitivity < 1)


@formula(thickness=Range(0, 2e4, "m"), base=VELOCITY.positive, monitor=VELOCITY.positive)
def time_shift(thickness: Value, *, base: Value, monitor: Value) -> Value:
    """The two-way delay in ms below a layer whose Vp changes from ``base`` to ``monitor``.

        dt = 2 h (1/Vmonitor - 1/Vbase)

    The thickness is vertical and in m, and velocities are in km/s. The delay is positive when the
    monitor survey's reflection arrives later. Sum it over the layers above a reflector.

    >>> print(time_shift(10, base=2.5, monitor=2.0).round(3))
    2.0
    """
    return 2 * thickness * (1 / monitor - 1 / base)
