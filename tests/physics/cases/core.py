"""Cases for test_public.py, which reads ``CASES`` from every file in this folder.

Each key is a public function. Its case holds:

``call``     builds the result from named numbers
``point``    values for them at which the model is smooth
``smooth``   changes to the point at which gradients must also match finite differences
``edges``    changes to the point at which values and gradients must be finite
``invalid``  changes to the point that are possible but outside the validity, and so give NaN
"""

from rpbayes import physics as rp
from rpbayes.physics import Elastic, Fluid, Moduli

SOLID = {"k": 37.0, "g": 44.0}
RESERVOIR = {"temperature": 80.0, "pressure": 30.0}
BEYOND_THE_FITS = [{"temperature": 353.0}, {"temperature": -5.0}, {"pressure": 150.0}]
BRANCH_POINTS = [0.99**0.5, 1.0, 1.01**0.5]


def mixture(model):
    return {
        "call": lambda k, g, k2, g2, f, f3: model(
            [Moduli(k, g), Moduli(k2, g2), Moduli(70.0, 30.0)], fractions=[1 - f - f3, f, f3]
        ),
        "point": {**SOLID, "k2": 21.0, "g2": 7.0, "f": 0.3, "f3": 0.2},
        "edges": [
            {"f": 0},
            {"f": 1, "f3": 0},
            {"f": 0.9, "f3": 0.1},
            {"k2": 37, "g2": 44},
            {"g2": 0},
            {"g2": 0, "f": 0},
            {"g2": 0, "f": 1, "f3": 0},
            {"k2": 0, "g2": 0},
            {"k2": 0, "g2": 0, "f": 0},
        ],
    }


def two_fluids(model):
    return {
        "call": lambda k, rho, s: model([Fluid(2.5, 1.0), Fluid(k, rho)], saturations=[s, 1 - s]),
        "point": {"k": 0.1, "rho": 0.2, "s": 0.7},
        "edges": [{"s": 0}, {"s": 1}, {"k": 0, "rho": 0}, {"k": 0, "s": 1}],
    }


def gassmann(model, invalid):
    return {
        "call": lambda k, g, k0, kf, phi: model(
            Moduli(k, g), mineral=Moduli(k0, 44.0), fluid=Fluid(kf, 1.0), porosity=phi
        ),
        "point": {"k": 15.0, "g": 12.0, "k0": 37.0, "kf": 2.5, "phi": 0.2},
        "edges": [{"phi": 0}, {"phi": 0, "k": 37}, {"kf": 0}, {"kf": 0, "phi": 0}, {"g": 0}],
        "invalid": invalid,
    }


CASES = {
    "velocities": {
        "call": lambda k, g, rho: rp.velocities(Moduli(k, g), density=rho),
        "point": {**SOLID, "rho": 2.65},
        "edges": [{"g": 0}, {"k": 0, "g": 0}],
    },
    "bulk_density": {
        "call": rp.bulk_density,
        "point": {"solid_density": 2.65, "fluid_density": 1.0, "porosity": 0.2},
        "edges": [{"porosity": 0}, {"porosity": 1}, {"fluid_density": 0}],
    },
    "voigt": mixture(rp.voigt),
    "reuss": mixture(rp.reuss),
    "hill": mixture(rp.hill),
    "hashin_shtrikman": mixture(rp.hashin_shtrikman),
    "shape_factors": {
        "call": lambda k, g, ki, gi, aspect: rp.shape_factors(
            Moduli(k, g), Moduli(ki, gi), aspect_ratio=aspect
        ),
        "point": {**SOLID, "ki": 5.0, "gi": 3.0, "aspect": 0.1},
        "smooth": [{"aspect": aspect} for aspect in (0.001, 0.998, 3.0, *BRANCH_POINTS)],
        "edges": [{"ki": 0, "gi": 0}, {"ki": 0, "gi": 0, "aspect": 1}, {"aspect": 1e4}],
    },
    "kuster_toksoz": {
        "call": lambda k, g, ki, x, x2, aspect: rp.kuster_toksoz(
            Moduli(k, g),
            [Moduli(ki, 0.0), Moduli(5.5, 3.2)],
            fractions=[x, x2],
            aspect_ratios=[aspect, 1.0],
        ),
        "point": {**SOLID, "ki": 2.25, "x": 0.05, "x2": 0.1, "aspect": 0.2},
        "smooth": [{"aspect": 1.0}],
        "edges": [{"x": 0, "x2": 0}, {"ki": 0}, {"x": 0, "x2": 1}],
        "invalid": [{"ki": 0, "x": 0.2, "aspect": 0.01}],
    },
    "gassmann_saturate": gassmann(rp.gassmann_saturate, [{"k": 40}, {"k": 36.9, "kf": 60}]),
    "gassmann_dry": gassmann(rp.gassmann_dry, [{"k": 40}, {"k": 5}, {"phi": 0.01}]),
    "gassmann_substitute": {
        "call": lambda vp, vs, rho, k0, k1, k2, rho2, phi: rp.gassmann_substitute(
            Elastic(vp, vs, rho),
            mineral=Moduli(k0, 44.0),
            initial=Fluid(k1, 1.03),
            final=Fluid(k2, rho2),
            porosity=phi,
        ),
        "point": {
            "vp": 3.8,
            "vs": 2.3,
            "rho": 2.3,
            "k0": 37.0,
            "k1": 2.8,
            "k2": 1.0,
            "rho2": 0.8,
            "phi": 0.2,
        },
        "edges": [{"phi": 0}, {"vs": 0}, {"k2": 0, "rho2": 0}, {"k1": 0}],
        "invalid": [{"vs": 3.5}, {"vp": 6.0}, {"phi": 0.01}, {"vs": 3.5, "phi": 0}],
    },
    "critical_porosity": {
        "call": lambda k, g, **rest: rp.critical_porosity(Moduli(k, g), **rest),
        "point": {**SOLID, "porosity": 0.2, "critical_porosity": 0.4},
        "smooth": [{"porosity": 0.5}],
        "edges": [{"porosity": 0}, {"porosity": 0.4}, {"porosity": 1}],
    },
    "krief": {
        "call": lambda k, g, **rest: rp.krief(Moduli(k, g), **rest),
        "point": {**SOLID, "porosity": 0.2, "exponent": 3.0},
        "edges": [{"porosity": 0}, {"porosity": 1}, {"exponent": 0.05}],
    },
    "goldberg_gurevich": {
        "call": lambda k, g, **rest: rp.goldberg_gurevich(Moduli(k, g), **rest),
        "point": {**SOLID, "porosity": 0.1, "clay": 0.4, "exponent": 5.0, "clay_exponent": 2.0},
        "edges": [{"porosity": 0}, {"porosity": 1}, {"clay": 0}, {"clay": 1}],
        "invalid": [{"clay_exponent": -40}],
    },
    "api_to_density": {"call": rp.api_to_density, "point": {"api": 35.0}, "edges": [{"api": 0}]},
    "batzle_wang_brine": {
        "call": rp.batzle_wang_brine,
        "point": {**RESERVOIR, "salinity": 0.05},
        "edges": [{"salinity": 0}, {"temperature": 0, "pressure": 0}],
        "invalid": [*BEYOND_THE_FITS, {"salinity": 0.5}],
    },
    "batzle_wang_dead_oil": {
        "call": rp.batzle_wang_dead_oil,
        "point": {**RESERVOIR, "reference_density": 0.85},
        "edges": [{"temperature": 0, "pressure": 0}],
        "invalid": [*BEYOND_THE_FITS, {"reference_density": 1.1}],
    },
    "batzle_wang_live_oil": {
        "call": rp.batzle_wang_live_oil,
        "point": {**RESERVOIR, "reference_density": 0.85, "gas_gravity": 0.7, "gas_oil_ratio": 80},
        "edges": [{"gas_oil_ratio": 0}, {"gas_oil_ratio": 0, "pressure": 0}],
        "invalid": [*BEYOND_THE_FITS, {"gas_oil_ratio": 400}, {"pressure": 5}],
    },
    "batzle_wang_gas": {
        "call": rp.batzle_wang_gas,
        "point": {**RESERVOIR, "gas_gravity": 0.7},
        "edges": [{"pressure": 1e-6}, {"gas_gravity": 0.554}],
        "invalid": [
            {"temperature": 35, "pressure": 4.4, "gas_gravity": 1.2},
            {"temperature": 10, "gas_gravity": 1.2},
            {"gas_gravity": 1.52},
        ],
    },
    "wood": two_fluids(rp.wood),
    "voigt_fluid": two_fluids(rp.voigt_fluid),
    "brie": {
        "call": lambda kw, kg, sw, so, e: rp.brie(
            [Fluid(kw, 1.0), Fluid(1.0, 0.8)], Fluid(kg, 0.2), saturations=[sw, so], exponent=e
        ),
        "point": {"kw": 2.5, "kg": 0.1, "sw": 0.5, "so": 0.2, "e": 3.0},
        "edges": [{"sw": 0}, {"sw": 1, "so": 0}, {"sw": 0, "so": 0}, {"sw": 0, "so": 0, "e": 1}],
        "invalid": [{"e": 0.5}],
    },
    "mass_to_volume": {
        "call": lambda w, rho, **rest: rp.mass_to_volume([w, 1 - w], densities=[rho, 4.9], **rest),
        "point": {"w": 0.8, "rho": 2.65, "toc": 0.04, "kerogen_density": 1.2, "carbon_share": 0.8},
        "edges": [{"w": 0}, {"w": 1}, {"toc": 0}, {"toc": 0.8}],
    },
    "toc_to_kerogen": {
        "call": rp.toc_to_kerogen,
        "point": {"toc": 0.04, "mineral_density": 2.65, "kerogen_density": 1.2},
        "edges": [{"toc": 0}, {"toc": 0.8}],
    },
}
