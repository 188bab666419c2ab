"""Cases for the empirical relations and the sand-shale mixtures; core.py explains the keys."""

from rpbayes import physics as rp
from rpbayes.physics import Elastic, Fluid, GreenbergCastagnaCoefficients, Moduli

TREND = {"a0": -0.87, "a1": 0.77, "a2": -0.01}


def lithologies(shale, a0, a1, a2):
    trend = GreenbergCastagnaCoefficients(intercept=a0, slope=a1, curvature=a2)
    return {
        "fractions": {"sandstone": 1 - shale, "shale": shale},
        "coefficients": {"shale": trend},
    }


CASES = {
    "gardner": {
        "call": rp.gardner,
        "point": {"vp": 3.0, "factor": 1.741, "exponent": 0.25},
        "edges": [{"exponent": 0}, {"vp": 1}],
    },
    "greenberg_castagna": {
        "call": lambda vp, **rest: rp.greenberg_castagna(vp, **lithologies(**rest)),
        "point": {"vp": 3.0, "shale": 0.3, **TREND},
        "edges": [{"shale": 0}, {"shale": 1}, {"shale": 0, "vp": 1.1}],
        "invalid": [{"vp": 1.1}],
    },
    "greenberg_castagna_hydrocarbon": {
        "call": lambda vp, rho, phi, k0, kf, rhof, kb, **rest: rp.greenberg_castagna_hydrocarbon(
            vp,
            density=rho,
            porosity=phi,
            mineral=Moduli(k0, 40.0),
            fluid=Fluid(kf, rhof),
            brine=Fluid(kb, 1.0),
            **lithologies(**rest),
        ),
        "point": {"vp": 3.0, "rho": 2.1, "phi": 0.25, "k0": 35.0, "kf": 0.5, "rhof": 0.6}
        | {"kb": 2.5, "shale": 0.3, **TREND},
        "smooth": [{"kf": 2.5, "rhof": 1.0}, {"kf": 0.03, "rhof": 0.1}],
        "edges": [
            {"phi": 0},
            {"phi": 0, "kf": 0},
            {"kf": 0, "rhof": 0},
            {"shale": 0},
            {"shale": 1},
            {"kf": 2.5, "rhof": 1.0, "phi": 0.01},
        ],
        "invalid": [{"vp": 6.5, "rho": 2.7}, {"kf": 2.0, "phi": 0.02}],
    },
    "dispersed_shale_porosity": {
        "call": rp.dispersed_shale_porosity,
        "point": {"shale_fraction": 0.2, "sand_porosity": 0.36, "shale_porosity": 0.5},
        "smooth": [{"shale_fraction": 0.7}],
        "edges": [{"shale_fraction": c} for c in (0, 0.36, 1)] + [{"sand_porosity": 0}],
    },
    "dvorkin_gutierrez": {
        "call": lambda k, g, ksh, gsh, kq, c, phis: rp.dvorkin_gutierrez(
            sand=Moduli(k, g),
            shale=Moduli(ksh, gsh),
            grain=Moduli(kq, 44.0),
            shale_fraction=c,
            sand_porosity=phis,
        ),
        "point": {"k": 8.0, "g": 3.0, "ksh": 6.0, "gsh": 1.0, "kq": 37.0, "c": 0.2, "phis": 0.36},
        "smooth": [{"c": 0.7}],
        "edges": [{"c": c} for c in (0, 0.36, 1)]
        + [{"phis": 0}, {"phis": 0, "c": 0}, {"gsh": 0}, {"gsh": 0, "c": 0}, {"g": 0}],
    },
    "yin_marion": {
        "call": lambda k, g, kq, kc, kf, c, phis, phih: rp.yin_marion(
            Moduli(k, g),
            grain=Moduli(kq, 44.0),
            clay=Moduli(kc, 7.0),
            fluid=Fluid(kf, 1.0),
            shale_fraction=c,
            sand_porosity=phis,
            shale_porosity=phih,
        ),
        "point": {"k": 4.0, "g": 5.0, "kq": 37.0, "kc": 21.0, "kf": 2.5}
        | {"c": 0.2, "phis": 0.36, "phih": 0.4},
        "edges": [{"c": 0}, {"c": 0.36}, {"c": 0.36, "phih": 0}, {"c": 0, "phis": 0}, {"kf": 0}],
        "invalid": [{"c": 0.5}, {"k": 40}],
    },
    "laminated_sand_shale": {
        "call": lambda vp, vs, rho, vp2, vs2, rho2, c: rp.laminated_sand_shale(
            sand=Elastic(vp, vs, rho), shale=Elastic(vp2, vs2, rho2), shale_fraction=c
        ),
        "point": {"vp": 3.2, "vs": 1.8, "rho": 2.2, "vp2": 2.7, "vs2": 1.0, "rho2": 2.4, "c": 0.4},
        "edges": [{"c": 0}, {"c": 1}, {"vs2": 0}, {"vs2": 0, "c": 0}],
    },
}
