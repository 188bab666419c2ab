"""P-P reflection at a plane between two solids. A rise in impedance gives a positive amplitude."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ._backend import Value, _elementwise, every, flat_sqrt, maximum, sqrt
from ._formula import formula, valid_where
from ._logs import LOGGED_ELASTIC, formula_with_variants, name_classes, refuse_tensors
from ._ranges import FRACTION, Range
from ._records import Elastic, moduli_of

_sin, _cos = _elementwise("sin"), _elementwise("cos")
_RADIANS = np.pi / 180
_MEDIA = {"upper": LOGGED_ELASTIC, "lower": LOGGED_ELASTIC}
_ANGLE = Range(0, 90, "degrees")
_TERM = Range(-100, 100, too_high="Scale the amplitudes to reflection coefficients")


@dataclass(frozen=True)
class Reflection:
    """A reflection coefficient's real part, and its magnitude, which is never negative."""

    real: Value
    magnitude: Value


@dataclass(frozen=True)
class AvoTerms:
    """A, B and C in R = A + B sin^2 + C (tan^2 - sin^2) of the angle of incidence."""

    intercept: Value
    gradient: Value
    curvature: Value


@dataclass(frozen=True)
class _Complex:
    """A complex number as two real ones, since PyTensor cannot differentiate complex graphs."""

    real: Value
    imaginary: Value = 0.0

    @classmethod
    def root(cls, square: Value) -> _Complex:
        return cls(flat_sqrt(maximum(square, 0.0)), flat_sqrt(maximum(-square, 0.0)))

    def affine(self, scale: Value, offset: Value = 0.0) -> _Complex:
        return _Complex(scale * self.real + offset, scale * self.imaginary)

    def __add__(self, other: _Complex) -> _Complex:
        return _Complex(self.real + other.real, self.imaginary + other.imaginary)

    def __mul__(self, other: _Complex) -> _Complex:
        return _Complex(
            self.real * other.real - self.imaginary * other.imaginary,
            self.real * other.imaginary + self.imaginary * other.real,
        )

    def dot(self, other: _Complex) -> Value:
        return self.real * other.real + self.imaginary * other.imaginary


def _solids(*media: Elastic) -> Value:
    return every(each for rock in media for each in (rock.vs > 0, moduli_of(rock).bulk >= 0))


def _precritical(upper: Elastic, lower: Elastic, angle: Value) -> Value:
    transmitted = _sin(angle * _RADIANS) * lower.vp < upper.vp
    return every([_solids(upper, lower), angle < 90, transmitted])


def _contrast(above: Value, below: Value) -> Value:
    """The step over the mean."""
    return 2 * (below - above) / (below + above)


def _shear_ratio(upper: Elastic, lower: Elastic) -> Value:
    return ((upper.vs + lower.vs) / (upper.vp + lower.vp)) ** 2


def fatti_weights(squared_ratio: Value, angle: Value) -> tuple[Value, Value, Value]:
    """The weights of the reflectivities of Ip, Is and density, given (Vs/Vp)^2."""
    sine, tangent = _squared_sine_and_tangent(angle)
    return 1 + tangent, -8 * squared_ratio * sine, 4 * squared_ratio * sine - tangent


def _squared_sine_and_tangent(angle: Value) -> tuple[Value, Value]:
    sine = _sin(angle * _RADIANS)
    return sine**2, (sine / _cos(angle * _RADIANS)) ** 2


@formula(**_MEDIA, angle=_ANGLE)
def zoeppritz(upper: Elastic, lower: Elastic, *, angle: Value) -> Reflection:
    """The exact plane-wave P-P reflection coefficient (Zoeppritz 1919; Aki and Richards 1980).

        R = ((b P1 - c P2) F - (a + d P1 S2) H p^2)/(E F + U H p^2)        p = sin(angle)/Vp1
        Pj = sqrt(1/Vpj^2 - p^2)        Sj = sqrt(1/Vsj^2 - p^2)
        d = 2 (G2 - G1)        a = rho2 - rho1 - d p^2        b = rho2 - d p^2
        c = rho1 + d p^2        E = b P1 + c P2        F = b S1 + c S2
        U = a - d P1 S2        H = a - d P2 S1

    ``angle`` is that of incidence in the upper medium, in degrees. R is real up to the critical
    angle asin(Vp1/Vp2), where its slope is infinite, and complex beyond. NaN if either medium is
    a fluid or has a negative bulk modulus.

    >>> reflection = zoeppritz(Elastic(2.5, 1.1, 2.3), Elastic(3.6, 2.0, 2.4), angle=[0, 55])
    >>> print(reflection.real.round(3), reflection.magnitude.round(3))
    [ 0.201 -0.55 ] [0.201 0.716]
    """
    p_squared = (_sin(angle * _RADIANS) / upper.vp) ** 2
    p1 = _cos(angle * _RADIANS) / upper.vp
    s1 = sqrt(1 / upper.vs**2 - p_squared)
    p2 = _Complex.root(p1**2 + (1 / lower.vp**2 - 1 / upper.vp**2))
    s2 = _Complex.root(1 / lower.vs**2 - p_squared)
    d = 2 * (moduli_of(lower).shear - moduli_of(upper).shear)
    b, c = lower.density - d * p_squared, upper.density + d * p_squared
    a = b - upper.density
    f, h = s2.affine(c, b * s1), p2.affine(-d * s1, a).affine(p_squared)
    numerator = p2.affine(-c, b * p1) * f + s2.affine(-d * p1, -a) * h
    denominator = p2.affine(c, b * p1) * f + s2.affine(-d * p1, a) * h
    norm = denominator.dot(denominator)
    reflection = Reflection(
        real=numerator.dot(denominator) / norm, magnitude=flat_sqrt(numerator.dot(numerator) / norm)
    )
    return valid_where(reflection, _solids(upper, lower))


@formula(**_MEDIA, angle=_ANGLE)
def aki_richards(upper: Elastic, lower: Elastic, *, angle: Value) -> Value:
    """The P-P reflection coefficient for small contrasts (Aki and Richards 1980).

        R = (1 - 4 p^2 Vs^2) dr/2 + da/(2 cos^2 tm) - 4 p^2 Vs^2 db        p = sin(angle)/Vp1

    da, db and dr are the steps in Vp, Vs and density over their means, Vs is the mean, and tm is
    the mean of the angles of incidence and transmission. ``angle`` is in degrees; trust it to 35
    or 40, well short of critical. NaN from the critical angle on, and unless both are solids.

    >>> aki_richards(Elastic(2.5, 1.1, 2.3), Elastic(2.7, 1.4, 2.2), angle=[0, 30, 70]).round(3)
    array([ 0.016, -0.024,    nan])
    """
    sine = _sin(angle * _RADIANS)
    refracted = sine * lower.vp / upper.vp
    cosines = _cos(angle * _RADIANS) * flat_sqrt(1 - refracted**2)
    shear = (sine / upper.vp * (upper.vs + lower.vs)) ** 2
    reflection = (
        (1 - shear) * _contrast(upper.density, lower.density) / 2
        + _contrast(upper.vp, lower.vp) / (1 + cosines - sine * refracted)
        - shear * _contrast(upper.vs, lower.vs)
    )
    return valid_where(reflection, _precritical(upper, lower, angle))


def _avo_terms(upper: Elastic, lower: Elastic) -> AvoTerms:
    vp, vs = _contrast(upper.vp, lower.vp), _contrast(upper.vs, lower.vs)
    density = _contrast(upper.density, lower.density)
    return AvoTerms(
        intercept=(vp + density) / 2,
        gradient=vp / 2 - 2 * _shear_ratio(upper, lower) * (density + 2 * vs),
        curvature=vp / 2,
    )


@formula(**_MEDIA)
def avo_terms(upper: Elastic, lower: Elastic) -> AvoTerms:
    """Intercept, gradient and curvature for small contrasts (Wiggins et al. 1983; Shuey 1985).

        A = (da + dr)/2        B = da/2 - 2 (Vs/Vp)^2 (dr + 2 db)        C = da/2

    da, db and dr are the steps in Vp, Vs and density over their means, and Vs/Vp is the ratio of
    the means. NaN unless both media are solids.

    >>> terms = avo_terms(Elastic(2.5, 1.1, 2.3), Elastic(2.7, 1.4, 2.2))
    >>> print(terms.intercept.round(3), terms.gradient.round(3))
    0.016 -0.163
    """
    return valid_where(_avo_terms(upper, lower), _solids(upper, lower))


@formula_with_variants("terms", (2, 3), **_MEDIA, angle=_ANGLE)
def shuey(upper: Elastic, lower: Elastic, *, angle: Value, terms: Literal[2, 3] = 3) -> Value:
    """The P-P reflection coefficient from ``avo_terms`` (Wiggins et al. 1983; Shuey 1985).

        R = A + B sin^2(angle) + C (tan^2(angle) - sin^2(angle))

    ``angle`` is that of incidence, in degrees. For small contrasts, trust three terms to 35 or 40
    and two, which leave out C, to 30. NaN from the critical angle on, and unless both are solids.

    >>> shuey(Elastic(2.5, 1.1, 2.3), Elastic(2.7, 1.4, 2.2), angle=[0, 30], terms=2).round(3)
    array([ 0.016, -0.024])
    """
    avo = _avo_terms(upper, lower)
    sine, tangent = _squared_sine_and_tangent(angle)
    reflection = avo.intercept + avo.gradient * sine
    if terms == 3:
        reflection = reflection + avo.curvature * (tangent - sine)
    return valid_where(reflection, _precritical(upper, lower, angle))


@formula(**_MEDIA, angle=_ANGLE)
def fatti(upper: Elastic, lower: Elastic, *, angle: Value) -> Value:
    """The P-P reflection coefficient from small contrasts in impedance (Fatti et al. 1994).

        R = (1 + tan^2) Rp - 8k sin^2 Rs - (tan^2/2 - 2k sin^2) dr        k = (Vs/Vp)^2

    Rp and Rs are (I2 - I1)/(I2 + I1) for the P and S impedances, dr is the step in density over
    its mean, and Vs/Vp is the ratio of the means. ``angle`` is that of incidence, in degrees;
    trust it to 35 or 40. NaN from the critical angle on, and unless both media are solids.

    >>> print(fatti(Elastic(2.0, 1.0, 2.0), Elastic(3.0, 1.5, 2.0), angle=0))
    0.2
    """
    weights = fatti_weights(_shear_ratio(upper, lower), angle)
    p_wave = _contrast(upper.density * upper.vp, lower.density * lower.vp) / 2
    s_wave = _contrast(upper.density * upper.vs, lower.density * lower.vs) / 2
    density = _contrast(upper.density, lower.density) / 2
    reflection = weights[0] * p_wave + weights[1] * s_wave + weights[2] * density
    return valid_where(reflection, _precritical(upper, lower, angle))


@formula(intercept=_TERM, gradient=_TERM, threshold=FRACTION)
def _avo_code(intercept: Value, gradient: Value, threshold: Value) -> Value:
    falling, soft = gradient < 0, intercept < -threshold
    matches = [falling & (intercept > threshold), falling & ~soft, falling & soft, soft]
    return np.select(matches, [0.0, 1.0, 2.0, 3.0], 4.0)


def avo_class(*, intercept: Value, gradient: Value, threshold: Value = 0.02) -> Value:
    """The name of the AVO class of the top of a sand under shale. Arrays only.

        "I": A > A0, B < 0            "II": |A| <= A0, B < 0
        "III": A < -A0, B < 0         "IV": A < -A0, B >= 0

    Anything else is "unclassified", and a sample with NaN is "missing". The threshold A0 is a
    convention. Source: Rutherford and Williams (1989); Castagna et al. (1998).

    >>> avo_class(intercept=[0.1, 0.0, -0.1, 0.1], gradient=[-0.2, -0.2, 0.1, 0.1]).tolist()
    ['I', 'II', 'IV', 'unclassified']
    """
    refuse_tensors("avo_class", intercept, gradient, threshold)
    names = ("I", "II", "III", "IV", "unclassified")
    return name_classes(_avo_code(intercept, gradient, threshold), names)
