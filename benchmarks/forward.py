"""Forward models beside rockphypy and bruges, on synthetic samples.

What varies along a log is an array, and the rest are single numbers. Only our side checks ranges.
Where a peer lacks a model, takes no arrays or gives another answer, it has no row:
docs/performance.md lists those.
"""

import importlib.metadata
import importlib.util
import sys
import types
from functools import partial
from operator import attrgetter

import numpy as np
from common import Row, check_agreement, compare, race
from rockphypy import BW, EM, GM, Empirical
from rockphypy import Fluid as Fluids
from scipy.integrate import odeint

from rpbayes import physics
from rpbayes.physics import Elastic, Fluid, Moduli

if importlib.util.find_spec("pkg_resources") is None:
    # bruges asks this module, which setuptools has dropped, for its own version and no more.
    sys.modules["pkg_resources"] = types.SimpleNamespace(
        get_distribution=importlib.metadata.distribution,
        DistributionNotFound=importlib.metadata.PackageNotFoundError,
    )

from bruges import reflection
from bruges.rockphysics import anisotropy, fluids, fluidsub
from bruges.rockphysics import rockphysicsmodels as frames

SAMPLES, LOG_SAMPLES = 1_000_000, 2_200
QUARTZ, CLAY, EMPTY = Moduli(37.0, 44.0), Moduli(21.0, 7.0), Moduli(0.0, 0.0)
BRINE, OIL = Fluid(2.8, 1.05), Fluid(1.0, 0.8)


def uniform(seed, *ranges, size=SAMPLES):
    generator = np.random.default_rng(seed)
    return [generator.uniform(low, high, size) for low, high in ranges]


def pair(work, model, fields, *, rtol=1e-9, target=1, repeats=7, **peers):
    """A row for each peer, which must return these fields of our result, in order."""
    ours, *others = race(model, *peers.values(), repeats=repeats)
    answer = [attrgetter(field)(ours.result) for field in fields.split()] or ours.result
    for peer, theirs in zip(peers, others, strict=True):
        check_agreement(f"{work}, {peer}", answer, theirs.result, rtol=rtol, atol=1e-11)
        yield compare(work, peer, ours, theirs, target=target)


def mixtures():
    (clay,) = uniform(0, (0.01, 0.99))
    shares = [1 - clay, clay]
    table = np.column_stack(shares)
    yield from pair(
        "Hill average",
        lambda: physics.hill([QUARTZ, CLAY], fractions=shares),
        "bulk shear",
        rockphypy=lambda: [EM.VRH(table, moduli)[2] for moduli in ([37, 21], [44, 7])],
    )
    bound = partial(EM.HS, shares[0], 37, 21, 44, 7)
    yield from pair(
        "Hashin-Shtrikman bounds",
        lambda: physics.hashin_shtrikman([QUARTZ, CLAY], fractions=shares),
        "lower.bulk lower.shear upper.bulk upper.shear",
        rockphypy=lambda: [*bound("lower"), *bound("upper")],
    )
    yield from pair(
        "Wood fluid mix",
        lambda: physics.wood([BRINE, OIL], saturations=shares),
        "bulk density",
        # It has no mixed density, which ours always returns.
        bruges=lambda: [fluids.wood(2.8, 1.0, shares[0]), 1.05 * shares[0] + 0.8 * shares[1]],
    )


def gassmann():
    porosity, bulk, shear = uniform(1, (0.15, 0.3), (5, 15), (5, 15))
    yield from pair(
        "Gassmann, dry to saturated",
        lambda: physics.gassmann_saturate(
            Moduli(bulk, shear), mineral=QUARTZ, fluid=BRINE, porosity=porosity
        ),
        "bulk shear",
        rockphypy=lambda: Fluids.Gassmann(bulk, shear, 37, 2.8, porosity),
        bruges=lambda: [fluidsub.smith_gassmann(bulk, 37, 2.8, porosity), shear],
    )
    logs = uniform(2, (3.6, 4.0), (1.8, 2.1), (2.2, 2.4))
    yield from pair(
        "Gassmann, brine to oil",
        lambda: physics.gassmann_substitute(
            Elastic(*logs), mineral=QUARTZ, initial=BRINE, final=OIL, porosity=porosity
        ),
        "vp vs",
        rockphypy=lambda: Fluids.Gassmann_vels(*logs, 1.05, 2.8, 0.8, 1.0, 37, porosity),
        bruges=lambda: fluidsub.avseth_fluidsub(*logs, porosity, 1.05, 0.8, 37, 2.8, 1.0)[:2],
    )


def dry_frames():
    porosity, pressure = uniform(3, (0.02, 0.35), (5, 40))
    pack = {"critical_porosity": 0.4, "coordination_number": 8.6}
    frame = partial(pair, fields="bulk shear")
    yield from frame(
        "Critical porosity",
        lambda: physics.critical_porosity(QUARTZ, porosity=porosity),
        rockphypy=lambda: EM.cripor(37, 44, porosity, 0.4),
        bruges=lambda: frames.critical_porosity(37, 44, porosity),
    )
    yield from frame(
        "Krief",
        lambda: physics.krief(QUARTZ, porosity=porosity),
        rockphypy=lambda: Empirical.krief(porosity, 37, 44)[:0:-1],
    )
    yield from frame(
        "Hertz-Mindlin",
        lambda: physics.hertz_mindlin(QUARTZ, effective_pressure=pressure, **pack),
        rockphypy=lambda: GM.hertzmindlin(37, 44, 0.4, 8.6, pressure, 1),
        bruges=lambda: frames.hertz_mindlin(37, 44, pressure),
    )
    for kind in ("soft", "stiff"):
        ours = getattr(physics, f"{kind}_sand")
        yield from frame(
            f"{kind.title()} sand",
            partial(ours, QUARTZ, porosity=porosity, effective_pressure=20, **pack),
            rockphypy=partial(getattr(GM, f"{kind}sand"), 37, 44, porosity, 0.4, 8.6, 20, 1),
            bruges=partial(getattr(frames, f"{kind}_sand"), 37, 44, porosity, 20),
        )
    cemented = pack | {"cement": Moduli(37, 45), "porosity": porosity}
    yield from frame(
        "Contact cement",
        lambda: physics.contact_cement(QUARTZ, **cemented),
        rockphypy=lambda: GM.contactcement(37, 44, 37, 45, porosity, 0.4, 8.6, 2),
        bruges=lambda: frames.contact_cement(37, 44, porosity),
    )
    yield from frame(
        "Constant cement",
        lambda: physics.constant_cement(QUARTZ, cemented_porosity=0.38, **cemented),
        rockphypy=lambda: GM.constantcement(0.38, 37, 44, 37, 45, porosity, 0.4, 8.6, 2),
        bruges=lambda: frames.constant_cement(37, 44, porosity),
    )


def pore_fluids():
    temperature, pressure = uniform(4, (40, 120), (20, 50))
    state, pascals = {"temperature": temperature, "pressure": pressure}, pressure * 1e6
    fluid = partial(pair, fields="density bulk", repeats=3)

    def brine_by_bruges():
        density = fluids.rho_brine(temperature, pascals, 0.05)
        return density, 1e-6 * density * fluids.v_brine(temperature, pascals, 0.05) ** 2

    yield from fluid(
        "Batzle-Wang brine",
        lambda: physics.batzle_wang_brine(**state, salinity=0.05),
        rockphypy=lambda: BW.rho_K_brine(temperature, pressure, 0.05),
        bruges=brine_by_bruges,
    )
    yield from fluid(
        "Batzle-Wang dead oil",
        lambda: physics.batzle_wang_dead_oil(**state, reference_density=0.85),
        rockphypy=lambda: BW.rho_K_oil(pressure, temperature, 0.85),
    )
    live = {"reference_density": 0.85, "gas_gravity": 0.65, "gas_oil_ratio": 60}
    yield from fluid(
        "Batzle-Wang live oil",
        lambda: physics.batzle_wang_live_oil(**state, **live),
        rockphypy=lambda: BW.rho_K_go(pressure, temperature, 0.85, 0.65, 60),
    )
    yield from fluid(
        "Batzle-Wang gas",
        lambda: physics.batzle_wang_gas(**state, gas_gravity=0.65),
        rtol=1e-5,  # Its gas constant has five figures.
        rockphypy=lambda: BW.rho_K_gas(pressure, temperature, 0.65),
    )


def waves():
    logs = uniform(5, *[(2.8, 3.4), (1.3, 1.7), (2.1, 2.5)] * 2)
    media = Elastic(*logs[:3]), Elastic(*logs[3:])
    for work, name, theirs, fields in (
        ("Zoeppritz", "zoeppritz", lambda *given: [reflection.zoeppritz_rpp(*given)], "real"),
        ("Aki-Richards", "aki_richards", reflection.akirichards, ""),
        ("Shuey", "shuey", reflection.shuey, ""),
        ("Fatti", "fatti", reflection.fatti, ""),
    ):
        ours = partial(getattr(physics, name), *media, angle=25)
        yield from pair(work, ours, fields, repeats=3, bruges=partial(theirs, *logs, 25))
    yield from pair(
        "Backus, running window of 41",
        lambda: physics.backus_log(media[0], window=41),
        "vp vs density",
        repeats=3,
        bruges=lambda: anisotropy.backus(*logs[:3], 41, 1),
    )


def inclusions():
    """A log in which porosity and the solid both vary, with empty pores of aspect ratio 0.15."""
    porosity, bulk, shear = log = uniform(6, (0.02, 0.2), (30, 38), (25, 44), size=LOG_SAMPLES)
    solid, samples = Moduli(bulk, shear), np.transpose(log)
    iterative = partial(pair, fields="bulk shear", rtol=1e-4, target=10, repeats=3)
    yield from iterative(
        f"Self-consistent, {LOG_SAMPLES:,} samples",
        lambda: physics.self_consistent(
            [solid, EMPTY], fractions=[1 - porosity, porosity], aspect_ratios=[1, 0.15]
        ),
        rockphypy=lambda: np.transpose(
            [EM.Berryman_sc([k, 0], [g, 0], [1 - x, x], [1, 0.15]) for x, k, g in samples]
        ),
    )

    # EM.Berryman_DEM hands K and G to EM.PQ the wrong way round. This is its method, put right.
    def rate(moduli, fraction):
        p, q = EM.PQ(moduli[0], moduli[1], 0.0, 0.0, 0.15)
        return [-moduli[0] * p / (1 - fraction), -moduli[1] * q / (1 - fraction)]

    yield from iterative(
        f"DEM, {LOG_SAMPLES:,} samples",
        lambda: physics.differential_effective_medium(
            solid, EMPTY, fraction=porosity, aspect_ratio=0.15
        ),
        rockphypy=lambda: np.transpose(
            [odeint(rate, [k, g], [0, x], rtol=1e-5)[-1] for x, k, g in samples]
        ),
    )


def measure() -> list[Row]:
    groups = mixtures, gassmann, dry_frames, pore_fluids, waves, inclusions
    return [row for group in groups for row in group()]
