"""Cases for Backus averaging and reflectivity."""

import numpy as np
import pytensor.tensor as pt

from rpbayes import physics as rp
from rpbayes.physics import Elastic

MEDIA = {"vp": 2.5, "vs": 1.1, "rho": 2.3, "vp2": 3.0, "vs2": 1.7, "rho2": 2.2}
ALIKE = {"vp2": 2.5, "vs2": 1.1, "rho2": 2.3}
NOT_SOLID = [{"vs": 0}, {"vs2": 0}, {"vs2": 2.9}]
CRITICAL = np.degrees(np.arcsin(2.5 / 3.0))


def between(model):
    def call(vp, vs, rho, vp2, vs2, rho2, **others):
        return model(Elastic(vp, vs, rho), Elastic(vp2, vs2, rho2), **others)

    return call


def linear(model):
    return {
        "call": between(model),
        "point": MEDIA | {"angle": 25.0},
        "edges": [{"angle": 0}, {"angle": CRITICAL - 1e-6}, ALIKE],
        "invalid": [*NOT_SOLID, {"angle": 60}, {"angle": 90, "vp2": 2.4}],
    }


def log_of(*values):
    library = pt if any(isinstance(value, pt.TensorVariable) for value in values) else np
    return library.stack(library.broadcast_arrays(*values), axis=-1)


def first_window(upper, lower):
    curves = [log_of(getattr(upper, name), getattr(lower, name)) for name in vars(upper)]
    return [curve[..., 0] for curve in vars(rp.backus_log(Elastic(*curves), window=3)).values()]


CASES = {
    "backus": {
        "call": between(lambda upper, lower, f: rp.backus([upper, lower], fractions=[1 - f, f])),
        "point": MEDIA | {"f": 0.3},
        "edges": [{"f": 0}, {"f": 1}, {"f": 0, "vs2": 0}, ALIKE],
        "invalid": NOT_SOLID,
    },
    "backus_log": {
        "call": between(first_window),
        "point": MEDIA,
        "edges": [ALIKE],
        "invalid": [*NOT_SOLID, {"vp2": 80}],
    },
    "zoeppritz": {
        "call": between(rp.zoeppritz),
        "point": MEDIA | {"angle": 25.0},
        "smooth": [{"angle": 70}, {"angle": 70, "vp2": 5.5, "vs2": 3.2}],
        "edges": [{"angle": 0}, {"angle": 90}, ALIKE, {"angle": 30, "vp2": 5.01}],
        "invalid": NOT_SOLID,
    },
    "aki_richards": linear(rp.aki_richards),
    "shuey": linear(lambda *media, angle: [rp.shuey(*media, angle=angle, terms=n) for n in (2, 3)]),
    "fatti": linear(rp.fatti),
    "avo_terms": {
        "call": between(rp.avo_terms),
        "point": MEDIA,
        "edges": [ALIKE],
        "invalid": NOT_SOLID,
    },
    "avo_class": {
        "call": rp.avo_class,
        "point": {"intercept": 0.03, "gradient": -0.1, "threshold": 0.02},
        "classes": {
            "I": {},
            "II": {"threshold": 0.03},
            "III": {"intercept": -0.03},
            "IV": {"intercept": -0.03, "gradient": 0.0},
            "unclassified": {"intercept": -0.02, "gradient": 0.0},
        },
    },
}
