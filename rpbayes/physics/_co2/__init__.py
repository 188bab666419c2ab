"""Carbon dioxide as a pore fluid."""

from __future__ import annotations

from dataclasses import dataclass

from .._backend import Value, every, is_tensor, where
from .._formula import formula, valid_where
from .._ranges import PRESSURE, TEMPERATURE
from .._records import Fluid
from ._equation import CRITICAL_KELVIN, CRITICAL_PRESSURE, KELVIN, boundary, solve

_CRITICAL_TEMPERATURE = CRITICAL_KELVIN - KELVIN
_TRIPLE_POINT = -56.0


@dataclass(frozen=True)
class PhaseBoundary:
    """The pressure in MPa at which a fluid boils, and the densities of its two phases in g/cc."""

    pressure: Value
    liquid_density: Value
    vapour_density: Value


@formula(temperature=TEMPERATURE, pressure=PRESSURE.positive)
def span_wagner_co2(*, temperature: Value, pressure: Value) -> Fluid:
    """Pure carbon dioxide, with its adiabatic bulk modulus (Span and Wagner 1996).

        P = rho R T (1 + x Fx)
        K = rho R T [1 + 2x Fx + x^2 Fxx + (1 + x Fx - x y Fxy)^2/cv]

    F is the residual Helmholtz energy, of 42 terms in x = rho/0.4676 and y = 304.1282 K/T.
    Temperature is in degC and pore pressure in MPa. The density is solved for at each sample, and
    nothing is interpolated: below 31 degC both results jump at ``co2_phase_boundary``. NaN outside
    -56 to 800 degC, above 800 MPa, and within 0.5 degC and 0.1 MPa of the critical point.
    Impurities, and carbon dioxide dissolved in brine, are not modelled.

    >>> co2 = span_wagner_co2(temperature=37, pressure=10)
    >>> print(co2.bulk.round(4), co2.density.round(3))
    0.0637 0.683
    """
    near = (abs(temperature - _CRITICAL_TEMPERATURE) <= 0.5) & (
        abs(pressure - CRITICAL_PRESSURE) <= 0.1
    )
    limits = [temperature >= _TRIPLE_POINT, temperature <= 800, pressure > 0, pressure <= 800]
    valid = every([*limits, ~near])
    state = where(valid, temperature, 60.0) + KELVIN, where(valid, pressure, 20.0)
    if any(map(is_tensor, state)):
        from ._op import solve_in_graph

        return valid_where(Fluid(*solve_in_graph(*state)), valid)
    return valid_where(Fluid(*solve(*state)), valid)


@formula(temperature=TEMPERATURE)
def co2_phase_boundary(temperature: Value) -> PhaseBoundary:
    """Where carbon dioxide turns from gas to liquid (Span and Wagner 1996).

        ln(P/Pc) = (Tc/T)(-7.0602087 t + 1.9391218 t^1.5 - 1.6463597 t^2 - 3.2995634 t^4)

    Here t = 1 - T/Tc in kelvin, and the two densities are like sums. Temperature is in degC. NaN
    below -56 degC, and from the critical 30.978 degC up, where there is no boundary.

    >>> print(co2_phase_boundary(20).pressure.round(3))
    5.729
    """
    valid = (temperature >= _TRIPLE_POINT) & (temperature < _CRITICAL_TEMPERATURE)
    return valid_where(PhaseBoundary(*boundary(where(valid, temperature, 0.0) + KELVIN)), valid)
