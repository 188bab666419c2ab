"""P-P reflection at a plane between two solids. A rise in impedance gives a positive amplitude."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ._backend import Value, cosine, every, flat_sqrt, maximum, sine, sqrt
from ._formula import formula, valid_where
from ._logs import LOGGED_ELASTIC, name_classes, refuse_tensors
from ._ranges import ANISOTROPY, DENSITY, FRACTION, VELOCITY, OneOf, Range
from ._records import Elastic, moduli_of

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
    transmitted = sine(angle) * lower.vp < upper.vp
    return every([_solids(upper, lower), angle < 90, transmitted])


def _contrast(above: Value, below: Value) -> Value:
    """The step over the mean."""
    return 2 * (below - above) / (below + above)


def _shear_ratio(upper: Elastic, lower: Elastic) -> Value:
    return ((upper.vs + lower.vs) / (upper.vp + lower.vp)) ** 2


def fatti_weights(squared_ratio: Value, angle: Value) -> tuple[Value, Value, Value]:
    """The weights of the reflectivities of Ip, Is and density, given (Vs/Vp)^2."""
    sin, tangent = _squared_sine_and_tangent(angle)
    return 1 + tangent, -8 * squared_ratio * sin, 4 * squared_ratio * sin - tangent


def _squared_sine_and_tangent(angle: Value) -> tuple[Value, Value]:
    sin = sine(angle)
    return sin**2, (sin / cosine(angle)) ** 2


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
    p_squared = (sine(angle) / upper.vp) ** 2
    p1 = cosine(angle) / upper.vp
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
    sin = sine(angle)
    refracted = sin * lower.vp / upper.vp
    cosines = cosine(angle) * flat_sqrt(1 - refracted**2)
    shear = (sin / upper.vp * (upper.vs + lower.vs)) ** 2
    reflection = (
        (1 - shear) * _contrast(upper.density, lower.density) / 2
        + _contrast(upper.vp, lower.vp) / (1 + cosines - sin * refracted)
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


@formula(**_MEDIA, angle=_ANGLE, terms=OneOf((2, 3)))
def shuey(upper: Elastic, lower: Elastic, *, angle: Value, terms: Literal[2, 3] = 3) -> Value:
    """The P-P reflection coefficient from ``avo_terms`` (Wiggins et al. 1983; Shuey 1985).

        R = A + B sin^2(angle) + C (tan^2(angle) - sin^2(angle))

    ``angle`` is that of incidence, in degrees. For small contrasts, trust three terms to 35 or 40
    and two, which leave out C, to 30. NaN from the critical angle on, and unless both are solids.

    >>> shuey(Elastic(2.5, 1.1, 2.3), Elastic(2.7, 1.4, 2.2), angle=[0, 30], terms=2).round(3)
    array([ 0.016, -0.024])
    """
    avo = _avo_terms(upper, lower)
    sin, tangent = _squared_sine_and_tangent(angle)
    reflection = avo.intercept + avo.gradient * sin
    if terms == 3:
        reflection = reflection + avo.curvature * (tangent - sin)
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


@formula(
    **_MEDIA,
    angle=_ANGLE,
    upper_epsilon=ANISOTROPY,
    upper_delta=ANISOTROPY,
    lower_epsilon=ANISOTROPY,
    lower_delta=ANISOTROPY,
)
def ruger_vti(
    upper: Elastic,
    lower: Elastic,
    *,
    angle: Value,
    upper_epsilon: Value = 0.0,
    upper_delta: Value = 0.0,
    lower_epsilon: Value = 0.0,
    lower_delta: Value = 0.0,
) -> Value:
    """The P-P reflection coefficient between two VTI rocks, for small contrasts (Rüger 1997).

        R = dZ/2 + (dVp - 4 (Vs/Vp)^2 dG + D delta) sin^2/2 + (dVp + D epsilon) sin^2 tan^2/2

    Velocities are vertical, Z = rho Vp and G = rho Vs^2. d is a step over the mean, and D is the
    lower value less the upper. So delta changes the AVO gradient, and epsilon the curvature.
    ``angle`` is the phase angle of incidence in degrees. The limits are those of ``aki_richards``.

    >>> shale, sand = Elastic(2.5, 1.1, 2.3), Elastic(2.7, 1.4, 2.2)
    >>> ruger_vti(shale, sand, angle=30, upper_delta=[0, 0.1]).round(3)
    array([-0.021, -0.033])
    """
    squared_sine, squared_tangent = _squared_sine_and_tangent(angle)
    velocity = _contrast(upper.vp, lower.vp)
    shear = (
        4 * _shear_ratio(upper, lower) * _contrast(*(moduli_of(x).shear for x in (upper, lower)))
    )
    reflection = (
        _contrast(upper.density * upper.vp, lower.density * lower.vp)
        + (velocity - shear + lower_delta - upper_delta) * squared_sine
        + (velocity + lower_epsilon - upper_epsilon) * squared_sine * squared_tangent
    ) / 2
    return valid_where(reflection, _precritical(upper, lower, angle))


def _eei_exponents(chi: Value, squared_ratio: Value) -> tuple[Value, Value, Value]:
    """The powers of Vp, Vs and density in the extended elastic impedance."""
    cos, sin = cosine(chi), sine(chi)
    return cos + sin, -8 * squared_ratio * sin, cos - 4 * squared_ratio * sin


@formula(
    rock=LOGGED_ELASTIC,
    chi=Range(-90, 90, "degrees"),
    reference={"vp": VELOCITY.positive, "vs": VELOCITY.positive, "density": DENSITY.positive},
    squared_ratio=FRACTION,
)
def extended_elastic_impedance(
    rock: Elastic, *, chi: Value, reference: Elastic, squared_ratio: Value = None
) -> Value:
    """Impedance in km/s g/cc, rotated by chi degrees towards the gradient (Whitcombe et al. 2002).

        EEI = Vp0 rho0 (Vp/Vp0)^p (Vs/Vs0)^q (rho/rho0)^r
        p = cos chi + sin chi        q = -8k sin chi        r = cos chi - 4k sin chi

    At 0 it is acoustic impedance, and at 90 gradient impedance. The ``reference`` rock is usually
    the mean of the interval, and k, the ``squared_ratio``, is its (Vs/Vp)^2 unless given. Keep both
    the same for all samples, wells and fluids. NaN for a fluid.

    >>> sand, mean = Elastic(3.0, 1.8, 2.2), Elastic(3.0, 1.5, 2.4)
    >>> extended_elastic_impedance(sand, chi=[0, 30], reference=mean).round(2)
    array([6.6 , 5.81])
    """
    if squared_ratio is None:
        squared_ratio = (reference.vs / reference.vp) ** 2
    p, q, r = _eei_exponents(chi, squared_ratio)
    relative = (rock.vp / reference.vp) ** p * (rock.vs / reference.vs) ** q
    relative = relative * (rock.density / reference.density) ** r
    return valid_where(reference.vp * reference.density * relative, rock.vp > 0, rock.vs > 0)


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
