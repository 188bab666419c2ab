"""Cases for CO2, time-lapse change and VTI rock; core.py describes the keys."""

from rpbayes import physics as rp
from rpbayes.physics import Elastic, Fluid, Moduli, Stiffness, Thomsen

SHALE = {"c11": 30.0, "c13": 8.0, "c33": 20.0, "c44": 5.0, "c66": 8.0}
ISOTROPIC = {"c11": 20.0, "c13": 10.0, "c66": 5.0}
UNSTABLE = [{"c13": 25.0}, {"c66": 31.0}, {"c44": 0}]
ANISOTROPY = {"epsilon": 0.25, "delta": 0.1, "gamma": 0.3}
NONE = dict.fromkeys(ANISOTROPY, 0.0)
PORES = {"k0": 45.0, "kf": 2.0, "phi": 0.2}


def of_shale(model):
    return lambda c11, c13, c33, c44, c66, **rest: model(Stiffness(c11, c13, c33, c44, c66), **rest)


def substituted(model, invalid):
    def call(c, k0, kf, phi):
        return model(c, mineral=Moduli(k0, 30.0), fluid=Fluid(kf, 1.0), porosity=phi)

    return {
        "call": of_shale(call),
        "point": SHALE | PORES,
        "edges": [ISOTROPIC, {"kf": 0}],
        "invalid": [*UNSTABLE, {"phi": 0}, *invalid],
    }


CASES = {
    "span_wagner_co2": {
        "call": rp.span_wagner_co2,
        "point": {"temperature": 60.0, "pressure": 25.0},
        "smooth": [
            {"temperature": 37, "pressure": 10},
            {"temperature": 35, "pressure": 8.3},
            {"temperature": 20, "pressure": 5.5},
            {"temperature": 20, "pressure": 6},
        ],
        "rtol": 1e-4,
        "edges": [
            {"temperature": 30.978, "pressure": 8},
            {"temperature": 31.6, "pressure": 7.48},
            {"temperature": -56, "pressure": 100},
            {"temperature": 800, "pressure": 800},
            {"pressure": 0.01},
        ],
        "invalid": [{"temperature": 31, "pressure": 7.4}, {"temperature": -60}, {"pressure": 900}],
    },
    "co2_phase_boundary": {
        "call": rp.co2_phase_boundary,
        "point": {"temperature": 20.0},
        "edges": [{"temperature": -56}, {"temperature": 30.97}],
        "invalid": [{"temperature": 31}, {"temperature": -57}],
    },
    "patchy_saturation": {
        "call": lambda k, g, k0, kf, phi, s, w: rp.patchy_saturation(
            Moduli(k, g),
            mineral=Moduli(k0, 40.0),
            fluids=[Fluid(kf, 1.0), Fluid(0.06, 0.7)],
            saturations=[1 - s, s],
            porosity=phi,
            patchiness=w,
        ),
        "point": PORES | {"k": 6.0, "g": 5.0, "s": 0.3, "w": 0.4},
        "edges": [{"s": 0}, {"s": 1}, {"w": 0}, {"w": 1}, {"g": 0}, {"phi": 0}],
        "invalid": [{"k": 50}],
    },
    "macbeth": {
        "call": rp.macbeth,
        "point": {"modulus": 20.0, "effective_pressure": 15.0}
        | {"sensitivity": 0.5, "closure_pressure": 12.0},
        "edges": [{"effective_pressure": 0}, {"sensitivity": 0}],
        "invalid": [{"effective_pressure": -1}, {"sensitivity": 1}],
    },
    "time_shift": {
        "call": rp.time_shift,
        "point": {"thickness": 20.0, "base": 3.0, "monitor": 2.7},
        "edges": [{"thickness": 0}, {"monitor": 3.0}],
    },
    "thomsen_parameters": {
        "call": of_shale(rp.thomsen_parameters),
        "point": SHALE | {"density": 2.5},
        "edges": [ISOTROPIC],
        "invalid": [*UNSTABLE, {"c44": 21}],
    },
    "vti_stiffness": {
        "call": lambda density, **rock: rp.vti_stiffness(Thomsen(**rock), density=density),
        "point": {"vp": 3.0, "vs": 1.5, "density": 2.5} | ANISOTROPY,
        "edges": [NONE],
        "invalid": [{"delta": -0.4}, {"delta": 1.5}, {"gamma": 3}, {"vs": 3.1}, {"vs": 0}],
    },
    "c13_from_45": {
        "call": rp.c13_from_45,
        "point": {"vp_45": 3.3, "c11": 31.0, "c33": 24.0, "c44": 6.5, "density": 2.3},
        "edges": [{"c11": 24.0}],
        "invalid": [{"vp_45": 2.7}, {"vp_45": 2.0}],
    },
    "vti_moduli": {
        "call": of_shale(rp.vti_moduli),
        "point": SHALE | {"angle": 35.0},
        "edges": [ISOTROPIC, {"angle": 0}, {"angle": 90}],
        "invalid": UNSTABLE,
    },
    "vti_velocities": {
        "call": of_shale(rp.vti_velocities),
        "point": SHALE | {"density": 2.5, "angle": 35.0},
        "edges": [ISOTROPIC, {"angle": 0}, {"angle": 90}],
        "invalid": UNSTABLE,
    },
    "vertical_velocities": {
        "call": lambda **logs: [rp.vertical_velocities(**logs, shear=x) for x in ("sh", "sv")],
        "point": {"vp": 3.4, "vs": 1.8, "angle": 55.0} | ANISOTROPY,
        "edges": [NONE, {"angle": 0}, {"angle": 90}],
        "invalid": [{"vs": 0}, {"vp": 80}, {"delta": -0.49}],
    },
    "angle_to_bedding": {
        "call": rp.angle_to_bedding,
        "point": {"inclination": 40.0, "azimuth": 70.0, "dip": 15.0, "dip_azimuth": 200.0},
        "smooth": [{"inclination": 110}],
        "edges": [{"inclination": 0, "dip": 0}, {"inclination": 90, "dip": 0}],
    },
    "backus_vti": {
        "call": of_shale(
            lambda c, f: rp.backus_vti([c, Stiffness(9, 5, 9, 2, 2)], fractions=[1 - f, f])
        ),
        "point": SHALE | {"f": 0.3},
        "edges": [{"f": 0}, {"f": 1}, ISOTROPIC],
        "invalid": UNSTABLE,
    },
    "vernik_nur": {
        "call": of_shale(lambda c, k, g, **rest: rp.vernik_nur(c, Moduli(k, g), **rest)),
        "point": SHALE | {"k": 6.0, "g": 3.0, "fraction": 0.2, "lenticularity": 1.2},
        "edges": [{"fraction": 0}, {"lenticularity": 0}, {"fraction": 1, "lenticularity": 0}],
        "invalid": [{"c13": 25.0}, {"lenticularity": 6}],
    },
    "brown_korringa_saturate": substituted(rp.brown_korringa_saturate, [{"k0": 16}]),
    "brown_korringa_dry": substituted(rp.brown_korringa_dry, [{"phi": 0.02}]),
    "ruger_vti": {
        "call": lambda vp, vs, rho, **rest: rp.ruger_vti(
            Elastic(2.5, 1.1, 2.3), Elastic(vp, vs, rho), **rest
        ),
        "point": {"vp": 3.0, "vs": 1.7, "rho": 2.2, "angle": 25.0, "upper_epsilon": 0.2}
        | {"upper_delta": 0.1, "lower_epsilon": 0.05, "lower_delta": -0.02},
        "edges": [{"angle": 0}, {"vp": 2.5, "vs": 1.1, "rho": 2.3}],
        "invalid": [{"vs": 0}, {"angle": 60}],
    },
    "extended_elastic_impedance": {
        "call": lambda vp, vs, rho, mean_vs, chi: rp.extended_elastic_impedance(
            Elastic(vp, vs, rho), chi=chi, reference=Elastic(3.0, mean_vs, 2.4)
        ),
        "point": {"vp": 3.2, "vs": 1.8, "rho": 2.2, "mean_vs": 1.5, "chi": 25.0},
        "edges": [{"chi": 0}, {"chi": 90}, {"chi": -90}],
        "invalid": [{"vs": 0}, {"vp": 80}],
    },
}
