"""Cases for the granular and Vernik-Kachanov models; core.py describes the keys."""

from rpbayes import physics as rp
from rpbayes.physics import Moduli

SOLID = {"k": 37.0, "g": 44.0}
PACK = {"critical_porosity": 0.4, "coordination_number": 8.0}
PRESSED = {**SOLID, **PACK, "effective_pressure": 20.0, "no_slip_fraction": 0.6}
CEMENTED = {**SOLID, **PACK, "kc": 70.0, "gc": 30.0, "porosity": 0.3}
CRACKED = {**SOLID, "effective_pressure": 20.0, "pore_shape_slope": 10.0, "crack_closure": 0.07}
LOOSE = {
    **CRACKED,
    "porosity": 0.3,
    "consolidation_porosity": 0.26,
    "critical_porosity": 0.38,
    "p_wave_exponent": 2.0,
    "shear_exponent": 2.05,
}
SLIP = [{"no_slip_fraction": 0}, {"no_slip_fraction": 1}]
ENDS = [{"porosity": 0}, {"porosity": 0.4}]
TOO_POROUS = [{"porosity": 0.45}]
OPEN_CRACKS = [{"effective_pressure": 0}, {"crack_closure": 0}]
LOOSE_EDGES = [*OPEN_CRACKS, *({"porosity": value} for value in (0.26, 0.38, 0.5, 1))]
LOOSE_INVALID = [{"critical_porosity": 0.2}, {"p_wave_exponent": 5}]


def of_mineral(model):
    return lambda k, g, **rest: model(Moduli(k, g), **rest)


def in_both_schemes(model):
    return lambda k, g, kc, gc, **rest: [
        model(Moduli(k, g), cement=Moduli(kc, gc), scheme=scheme, **rest) for scheme in (1, 2)
    ]


def sand(model):
    return {
        "call": of_mineral(model),
        "point": {**PRESSED, "porosity": 0.25},
        "edges": ENDS + SLIP,
        "invalid": TOO_POROUS,
    }


CASES = {
    "hertz_mindlin": {"call": of_mineral(rp.hertz_mindlin), "point": PRESSED, "edges": SLIP},
    "soft_sand": sand(rp.soft_sand),
    "stiff_sand": sand(rp.stiff_sand),
    "constant_clay": {
        "call": lambda k, g, kc, gc, **rest: rp.constant_clay(Moduli(k, g), Moduli(kc, gc), **rest),
        "point": {**PRESSED, "kc": 21.0, "gc": 7.0, "clay_fraction": 0.6, "porosity": 0.25},
        "edges": [*ENDS, *SLIP, {"clay_fraction": 0}, {"clay_fraction": 1}],
        "invalid": TOO_POROUS,
    },
    "contact_cement": {
        "call": in_both_schemes(rp.contact_cement),
        "point": CEMENTED,
        "edges": ENDS,
        "invalid": TOO_POROUS,
    },
    "constant_cement": {
        "call": in_both_schemes(rp.constant_cement),
        "point": {**CEMENTED, "cemented_porosity": 0.35},
        "smooth": [{"porosity": 0.37}],
        "edges": [*ENDS, {"porosity": 0.35}, {"cemented_porosity": 0.4}],
        "invalid": [*TOO_POROUS, {"cemented_porosity": 0.42}],
    },
    "vernik_kachanov_consolidated": {
        "call": of_mineral(rp.vernik_kachanov_consolidated),
        "point": {**CRACKED, "porosity": 0.15},
        "edges": [*OPEN_CRACKS, {"porosity": 0}, {"porosity": 1}],
    },
    "vernik_kachanov_unconsolidated": {
        "call": of_mineral(rp.vernik_kachanov_unconsolidated),
        "point": LOOSE,
        "edges": LOOSE_EDGES,
        "invalid": [*LOOSE_INVALID, {"porosity": 0.2}],
    },
    "vernik_kachanov_sand": {
        "call": of_mineral(rp.vernik_kachanov_sand),
        "point": LOOSE,
        "smooth": [{"porosity": 0.15}],
        "edges": [*LOOSE_EDGES, {"porosity": 0}],
        "invalid": LOOSE_INVALID,
    },
    "vernik_kachanov_shale": {
        "call": rp.vernik_kachanov_shale,
        "point": {
            "clay": 0.6,
            "porosity": 0.15,
            "solid_density": 2.73,
            "brine_density": 1.03,
            "clay_modulus": 33.4,
            "nonclay_modulus": 96.0,
            "exponent": 5.2,
        },
        "edges": [{"porosity": 0}, {"clay": 0}, {"clay": 1}],
        "invalid": [{"porosity": 0.45}, {"porosity": 1}, {"exponent": 0.5}],
    },
}
