"""Isolated, randomly oriented spheroids in a solid host."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ._backend import Value, arccos, arccosh, is_tensor, maximum, polynomial, sqrt, total, where
from ._bounds import voigt_average, zeta
from ._formula import formula, valid_where
from ._ranges import MODULI, PART, ROUNDING, SOLID, Each, Range
from ._records import Moduli, ShapeFactors

ASPECT_RATIO = Range(0, 1e6, open_low=True)

_NEAR_SPHERE = 0.01


def spheroid_geometry(aspect_ratio: Value) -> tuple[Value, Value]:
    """Berryman's t (theta) and h (f), the only way in which the aspect ratio enters P and Q."""
    square = aspect_ratio**2
    e = 1 - square
    is_oblate, is_prolate = e >= _NEAR_SPHERE, e <= -_NEAR_SPHERE
    far = is_oblate | is_prolate

    # Each closed form gets a harmless stand-in wherever another one applies.
    flat = where(is_oblate, aspect_ratio, 0.5)
    root = sqrt(1 - flat**2)
    oblate = flat * (arccos(flat) - flat * root) / root**3
    long = where(is_prolate, aspect_ratio, 2.0)
    root = sqrt(long**2 - 1)
    prolate = long * (long * root - arccosh(long)) / root**3
    closed = where(is_oblate, oblate, prolate)

    # The closed forms are 0/0 at the sphere.
    series = polynomial(e, (2 / 15, 8 / 105, 16 / 315, 128 / 3465))
    t = where(far, closed, 2 / 3 - e * series)
    h = square * where(far, (3 * closed - 2) / where(far, e, 1.0), -3 * series)
    return t, h


def spheroid_factors(
    host_bulk: Value, host_shear: Value, bulk: Value, shear: Value, t: Value, h: Value
) -> tuple[Value, Value]:
    """P and Q. Only arithmetic and no calls, so that numba can compile it as it stands."""
    a = shear / host_shear - 1
    b = (bulk / host_bulk - shear / host_shear) / 3
    r = 3 * host_shear / (3 * host_bulk + 4 * host_shear)
    s = 3 - 4 * r
    both = h + t
    across = b * s * t
    along = b * s * (1 - t)
    f1 = 1 + a * (1.5 * both - r * (1.5 * h + 2.5 * t - 4 / 3))
    f2 = (
        1
        + a * (1 + 1.5 * both - r * (1.5 * h + 2.5 * t))
        + b * s
        + 0.5 * a * (a + 3 * b) * s * (both - r * (h - t + 2 * t * t))
    )
    f3 = 1 + a * (1 - h - 1.5 * t + r * both)
    f4 = 1 + 0.25 * a * (h + 3 * t - r * (h - t))
    f5 = a * (r * (both - 4 / 3) - h) + across
    f6 = 1 + a * (1 + h - r * both) + along
    f7 = 2 + 0.25 * a * (3 * h + 9 * t - r * (3 * h + 5 * t)) + across
    f8 = a * (1 - 2 * r + 0.5 * h * (r - 1) + 0.5 * t * (5 * r - 3)) + along
    f9 = a * ((r - 1) * h - r * t) + across
    return f1 / f2, (2 / f3 + 1 / f4 + (f4 * f5 + f6 * f7 - f8 * f9) / (f2 * f4)) / 5


def factors_of(host: Moduli, inclusion: Moduli, aspect_ratio: Value) -> ShapeFactors:
    if not is_tensor(aspect_ratio) and np.ndim(aspect_ratio) == 0 and aspect_ratio == 1:
        c, z = 4 / 3 * host.shear, zeta(host)
        return ShapeFactors(
            p=(host.bulk + c) / (inclusion.bulk + c), q=(host.shear + z) / (inclusion.shear + z)
        )
    t, h = spheroid_geometry(aspect_ratio)
    p, q = spheroid_factors(host.bulk, host.shear, inclusion.bulk, inclusion.shear, t, h)
    return ShapeFactors(p=p, q=q)


@formula(host=SOLID, inclusion=MODULI, aspect_ratio=ASPECT_RATIO)
def shape_factors(host: Moduli, inclusion: Moduli, *, aspect_ratio: Value = 1.0) -> ShapeFactors:
    """How much more a spheroid strains than its host, averaged over orientations.

    For a sphere in a host (Km, Gm), with z = Gm (9Km + 8Gm) / (6 (Km + 2Gm)):

        P = (Km + 4Gm/3)/(Ki + 4Gm/3)        Q = (Gm + z)/(Gi + z)

    Other shapes follow the full form of Wu (1966) and Berryman (1980), which is smooth through
    the sphere. An aspect ratio below 1 is oblate (a crack), above 1 prolate (a needle). Moduli
    are in GPa, and both of the host's must be above 0.

    >>> factors = shape_factors(Moduli(37, 44), Moduli(0, 0), aspect_ratio=0.12)
    >>> print(factors.p.round(3), factors.q.round(3))
    4.463 4.573
    """
    return factors_of(host, inclusion, aspect_ratio)


@formula(host=SOLID, inclusions=Each(MODULI), fractions=PART, aspect_ratios=Each(ASPECT_RATIO))
def kuster_toksoz(
    host: Moduli,
    inclusions: Sequence[Moduli],
    *,
    fractions: Sequence[Value],
    aspect_ratios: Sequence[Value] | None = None,
) -> Moduli:
    """Moduli in GPa of a host with dilute inclusions (Kuster and Toksoz 1974).

        a = sum x (Ki - Km) P        K = (Km (Km + c) + c a)/(Km + c - a)        c = 4Gm/3
        b = sum x (Gi - Gm) Q        G = (Gm (Gm + z) + z b)/(Gm + z - b)

    ``fractions`` x are of the bulk volume, and the host fills the rest. P, Q and z are those of
    ``shape_factors``; without ``aspect_ratios`` all inclusions are spheres. Fluid-filled
    inclusions give the high-frequency response: for logs and seismic use empty pores,
    ``Moduli(0, 0)``, and then ``gassmann_saturate``.

    Meant for x / aspect ratio below about 1. NaN where it breaks down so far that a modulus is
    negative or above the Voigt bound.

    >>> rock = kuster_toksoz(Moduli(37, 44), [Moduli(2.25, 0)], fractions=[0.2])
    >>> print(rock.bulk.round(2), rock.shear.round(2))
    27.2 28.88
    """
    shapes = [1.0] * len(inclusions) if aspect_ratios is None else aspect_ratios
    bulk_terms, shear_terms = [], []
    for inclusion, fraction, aspect_ratio in zip(inclusions, fractions, shapes, strict=True):
        factors = factors_of(host, inclusion, aspect_ratio)
        bulk_terms.append(fraction * ((inclusion.bulk - host.bulk) * factors.p))
        shear_terms.append(fraction * ((inclusion.shear - host.shear) * factors.q))
    a, b = total(bulk_terms), total(shear_terms)
    c, z = 4 / 3 * host.shear, zeta(host)
    bulk = (host.bulk * (host.bulk + c) + c * a) / (host.bulk + c - a)
    shear = (host.shear * (host.shear + z) + z * b) / (host.shear + z - b)
    limit = voigt_average([host, *inclusions], [1 - total(fractions), *fractions])
    return valid_where(
        Moduli(bulk=maximum(bulk, 0.0), shear=maximum(shear, 0.0)),
        (bulk >= -ROUNDING) & (bulk <= limit.bulk + ROUNDING),
        (shear >= -ROUNDING) & (shear <= limit.shear + ROUNDING),
    )
