"""Cases for carbonates, patchy cement, log response and TOC; core.py describes the keys."""

from rpbayes import physics as rp
from rpbayes.physics import Fluid, LogReadings, Moduli

PORES = {"k": 76.8, "g": 32.0, "phi": 0.15, "clay": 0.1, "stiff": 0.3, "crack": 0.1, "flat": 0.03}
PORE_EDGES = [{"phi": 0}, {"clay": 0, "stiff": 0, "crack": 0}, {"clay": 1, "stiff": 0, "crack": 0}]

CASES = {
    "xu_payne": {
        "call": lambda k, g, phi, clay, stiff, crack, flat: rp.xu_payne(
            Moduli(k, g),
            porosity=phi,
            clay_share=clay,
            stiff_share=stiff,
            crack_share=crack,
            crack_aspect_ratio=flat,
        ),
        "rtol": 1e-4,  # The accuracy of the adaptive steps.
        "point": PORES,
        "edges": [*PORE_EDGES, {"phi": 1}],
        "invalid": [{"stiff": 0.9}],
    },
    "xu_payne_wet_clay": {
        "call": lambda k, g, phi, clay, stiff, crack, flat, fluid, water: rp.xu_payne_wet_clay(
            Moduli(k, g),
            fluid=Fluid(fluid, 0.8),
            bound_water=Fluid(water, 1.0),
            porosity=phi,
            clay_share=clay,
            stiff_share=stiff,
            crack_share=crack,
            clay_aspect_ratio=flat,
        ),
        "rtol": 1e-4,  # The accuracy of the adaptive steps.
        "point": PORES | {"fluid": 0.9, "water": 2.5},
        "edges": PORE_EDGES,
        "invalid": [{"stiff": 0.9}, {"phi": 1}],
    },
    "patchy_cement": {
        "call": lambda k, g, phi, share, critical, pressure, volume, connected: rp.patchy_cement(
            Moduli(k, g),
            cement=Moduli(37.0, 44.0),
            porosity=phi,
            cemented_share=share,
            critical_porosity=critical,
            coordination_number=8.0,
            effective_pressure=pressure,
            cement_volume=volume,
            connected=connected,
        ),
        "point": {"k": 36.0, "g": 42.0, "phi": 0.28, "share": 0.4, "critical": 0.4}
        | {"pressure": 20.0, "volume": 0.08, "connected": 0.7},
        "edges": [{"phi": 0}, {"phi": 0.4}, {"share": 0}, {"share": 1}, {"volume": 0}],
        "invalid": [{"phi": 0.45}, {"volume": 0.5}],
    },
    "log_response": {
        "call": lambda phi, density, pef, neutron, gamma: rp.log_response(
            [LogReadings(density, pef, neutron, gamma), LogReadings(1.0, 0.36, 1.0, 0.0)],
            fractions=[1 - phi, phi],
        ),
        "point": {"phi": 0.2, "density": 2.7, "pef": 3.5, "neutron": 0.2, "gamma": 90.0},
        "edges": [{"phi": 0}, {"phi": 1}],
    },
    "delta_log_r": {
        "call": lambda rt, base, dt, rho, n: rp.delta_log_r(
            rt, baseline=base, slowness_change=dt, density_change=rho, neutron_change=n
        ),
        "point": {"rt": 20.0, "base": 3.0, "dt": 10.0, "rho": -0.1, "n": 0.05},
        "edges": [{"rt": 3.0, "dt": 0, "rho": 0, "n": 0}],
        "invalid": [{"rt": 0}],
    },
    "passey": {
        "call": lambda separation, lom: rp.passey(separation, maturity=lom),
        "point": {"separation": 0.8, "lom": 9.0},
        "edges": [{"separation": 0}, {"separation": -0.5}],
    },
    "schmoker": {
        "call": lambda rho: rp.schmoker(rho),
        "point": {"rho": 2.3},
        "edges": [{"rho": 2.8}],
        "invalid": [{"rho": -999.25}],
    },
    "toc_from_density": {
        "call": lambda rho, phi, fluid, mineral, kerogen: rp.toc_from_density(
            rho, porosity=phi, fluid_density=fluid, mineral_density=mineral, kerogen_density=kerogen
        ),
        "point": {"rho": 2.4, "phi": 0.06, "fluid": 0.9, "mineral": 2.7, "kerogen": 1.3},
        "edges": [{"phi": 0}, {"rho": 2.8}],
        "invalid": [{"phi": 1}, {"kerogen": 2.8}],
    },
}
