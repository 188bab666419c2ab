"""Inclusion models that hold beyond dilute concentrations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rpbayes._core import batches

from ._backend import Value, exp, is_tensor, log, maximum, where
from ._bounds import reuss_average
from ._formula import formula
from ._inclusions import ASPECT_RATIO, factors_of, spheroid_geometry
from ._ranges import FRACTION, MODULI, SOLID, WHOLE, Each
from ._records import Moduli

_EMPTY = Moduli(bulk=0.0, shear=0.0)
_BATCH = 16384


def solve(kernel: str, arguments: Sequence[Value]) -> Moduli:
    """Runs a kernel on each sample. Numba and PyTensor are imported only once they are needed."""
    if any(map(is_tensor, arguments)):
        from ._inclusion_op import solve_in_graph

        return solve_in_graph(kernel, arguments)
    from . import _inclusion_kernels

    arrays = np.broadcast_arrays(*arguments)
    moduli = np.empty((2, arrays[0].size))
    for batch in batches(arrays[0].size, _BATCH):
        table = np.array([array.flat[batch] for array in arrays], dtype=np.float64)
        moduli[:, batch] = getattr(_inclusion_kernels, kernel)(table)
    bulk, shear = moduli.reshape(2, *arrays[0].shape)
    return Moduli(bulk=bulk, shear=shear)


def path_length(fraction: Value) -> Value:
    """u = -ln(1 - y), kept finite at y = 1."""
    return -log(maximum(1 - fraction, 1e-16))


def ending_in(inclusion: Moduli, mixture: Moduli, fraction: Value) -> Moduli:
    return Moduli(
        bulk=where(fraction < 1, mixture.bulk, inclusion.bulk),
        shear=where(fraction < 1, mixture.shear, inclusion.shear),
    )


@formula(phases=Each(MODULI), fractions=WHOLE, aspect_ratios=Each(ASPECT_RATIO))
def self_consistent(
    phases: Sequence[Moduli], *, fractions: Sequence[Value], aspect_ratios: Sequence[Value]
) -> Moduli:
    """Moduli in GPa of a mixture in which no phase is the host (Berryman 1980).

        sum f (Ki - K) P = 0        sum f (Gi - G) Q = 0

    Every phase, minerals too, is a spheroid, with P and Q of ``shape_factors`` in the mixture
    itself. ``fractions`` f are by volume and sum to 1. Fluid-filled pores give the
    high-frequency response: for logs and seismic use empty pores, ``Moduli(0, 0)``, and then
    ``gassmann_saturate``.

    Rigidity is lost at a threshold porosity. Among spherical grains it is 0.5 for empty
    spheres, 0.6 for fluid spheres and 0.28 for empty pores of aspect ratio 0.1. Beyond it G is 0
    and K is the Reuss average; a G under 1e-7 of the Voigt average counts as 0. NaN for aspect
    ratios under about 1e-9. A graph has first derivatives only.

    >>> dry = self_consistent(
    ...     [Moduli(40, 30), Moduli(0, 0)], fractions=[0.8, 0.2], aspect_ratios=[1, 1]
    ... )
    >>> print(dry.bulk.round(2), dry.shear.round(2))
    24.0 18.0
    """
    arguments = []
    for phase, fraction, aspect_ratio in zip(phases, fractions, aspect_ratios, strict=True):
        arguments += [phase.bulk, phase.shear, *spheroid_geometry(aspect_ratio), fraction]
    rigid = solve("self_consistent", arguments)
    bulk = where(rigid.shear <= 0, reuss_average(phases, fractions).bulk, rigid.bulk)
    return Moduli(bulk=bulk, shear=rigid.shear)


@formula(host=SOLID, inclusion=MODULI, fraction=FRACTION, aspect_ratio=ASPECT_RATIO)
def differential_effective_medium(
    host: Moduli, inclusion: Moduli, *, fraction: Value, aspect_ratio: Value
) -> Moduli:
    """Moduli in GPa of a host to which spheroids are added little by little (DEM).

        (1 - y) dK/dy = (Ki - K) P        (1 - y) dG/dy = (Gi - G) Q

    from the host at y = 0 to the inclusions' volume ``fraction``, with P and Q of
    ``shape_factors`` in the mixture so far. The host stays connected, so the result depends on
    which phase is the host. Fluid-filled pores give the high-frequency response: for logs and
    seismic use empty pores, ``Moduli(0, 0)``, and then ``gassmann_saturate``.

    Steps adapt to a relative error of about 1e-5, rarely 1e-4. NaN where they cannot, and for
    aspect ratios under about 1e-9. A graph has first derivatives only.

    Source: Norris (1985), Berryman (1992).

    >>> dry = differential_effective_medium(
    ...     Moduli(40, 30), Moduli(0, 0), fraction=0.2, aspect_ratio=1
    ... )
    >>> print(dry.bulk.round(2), dry.shear.round(2))
    25.6 19.2
    """
    # A fraction of 1 needs no path: the result is the inclusion.
    length = where(fraction < 1, path_length(fraction), 0.0)
    added = [inclusion.bulk, inclusion.shear, *spheroid_geometry(aspect_ratio)]
    mixture = solve("differential", [host.bulk, host.shear, length, *added])
    return ending_in(inclusion, mixture, fraction)


_sand_and_clay = formula(
    mineral=SOLID,
    porosity=FRACTION,
    clay=FRACTION,
    sand_aspect_ratio=ASPECT_RATIO,
    clay_aspect_ratio=ASPECT_RATIO,
)


@_sand_and_clay
def xu_white(
    mineral: Moduli,
    *,
    porosity: Value,
    clay: Value,
    sand_aspect_ratio: Value = 0.12,
    clay_aspect_ratio: Value = 0.035,
) -> Moduli:
    """Dry moduli in GPa of a shaly sand with stiff sand pores and flat clay pores.

        d ln Kd/du = -[(1 - c) P_sand + c P_clay]        u from 0 to -ln(1 - phi)
        d ln Gd/du = -[(1 - c) Q_sand + c Q_clay]

    Empty pores of both shapes are added together, with P and Q of ``shape_factors`` in the frame
    so far. ``clay`` c is a fraction of the solid, and clay pores take that share of the
    porosity. ``mineral`` is the mixed solid, clay included: the original averages slownesses,
    and ``hill`` is a common substitute. Follow with ``gassmann_saturate``.

    The default aspect ratios are customary for consolidated rock (clay: 0.02 to 0.05), and leave
    almost no stiffness where both porosity and clay are high. Accuracy and limits are those of
    ``differential_effective_medium``.

    Source: Xu and White (1995).

    >>> dry = xu_white(Moduli(37, 44), porosity=0.2, clay=0)
    >>> print(dry.bulk.round(2), dry.shear.round(2))
    13.59 15.89
    """
    shapes = [*spheroid_geometry(sand_aspect_ratio), *spheroid_geometry(clay_aspect_ratio)]
    frame = solve("xu_white", [mineral.bulk, mineral.shear, path_length(porosity), clay, *shapes])
    return ending_in(_EMPTY, frame, porosity)


@_sand_and_clay
def keys_xu(
    mineral: Moduli,
    *,
    porosity: Value,
    clay: Value,
    sand_aspect_ratio: Value = 0.12,
    clay_aspect_ratio: Value = 0.035,
) -> Moduli:
    """Dry moduli in GPa as in ``xu_white``, but with P and Q frozen at the mineral.

        Kd = K0 (1 - phi)^p        p = (1 - c) P_sand + c P_clay
        Gd = G0 (1 - phi)^q        q = (1 - c) Q_sand + c Q_clay

    The arguments are those of ``xu_white``. It assumes that the dry Poisson ratio does not
    change, and is best treated as a separate model: Kd is within 4% of Xu-White for quartz
    (phi = 0.3, c = 0.2) but 95% lower for a clay-like solid (25 and 9 GPa; phi = 0.2, c = 0.8).

    Source: Keys and Xu (2002).

    >>> dry = keys_xu(Moduli(37, 44), porosity=0.2, clay=0)
    >>> print(dry.bulk.round(2), dry.shear.round(2))
    13.67 15.86
    """
    round_pores = factors_of(mineral, _EMPTY, sand_aspect_ratio)
    flat_pores = factors_of(mineral, _EMPTY, clay_aspect_ratio)
    p = (1 - clay) * round_pores.p + clay * flat_pores.p
    q = (1 - clay) * round_pores.q + clay * flat_pores.q
    length = path_length(porosity)
    frame = Moduli(bulk=mineral.bulk * exp(-p * length), shear=mineral.shear * exp(-q * length))
    return ending_in(_EMPTY, frame, porosity)
