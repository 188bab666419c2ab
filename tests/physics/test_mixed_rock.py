"""Carbonates, patchy cement, log response and TOC against their reference tables."""

import pytest

from rpbayes import physics as rp
from rpbayes.physics import Fluid, LogReadings, Moduli

pytestmark = pytest.mark.reference


def pores(phi, clay, stiff, crack, *shapes):
    names = [f"{kind}_aspect_ratio" for kind in ("clay", "reference", "stiff", "crack")]
    shares = {"clay_share": clay, "stiff_share": stiff, "crack_share": crack}
    return {"porosity": phi} | shares | dict(zip(names, shapes, strict=True))


def test_xu_payne(check_table):
    def call(k, g, phi, clay, stiff, crack, a, b, c, d, kf):
        dry = rp.xu_payne(Moduli(k, g), **pores(phi, clay, stiff, crack, a, b, c, d))
        return [
            dry,
            rp.gassmann_saturate(dry, mineral=Moduli(k, g), fluid=Fluid(kf, 1), porosity=phi).bulk,
        ]

    check_table("xu_payne", call, rtol=1e-5)


def test_xu_payne_with_wet_clay(check_table):
    """The solid and the frame are not returned, so they are worked back from what is."""

    def call(k, g, phi, clay, stiff, crack, a, b, c, d, kf, kw):
        mineral, fluid, bound = Moduli(k, g), Fluid(kf, 1), clay * phi
        wet = rp.xu_payne_wet_clay(
            mineral,
            fluid=fluid,
            bound_water=Fluid(kw, 1),
            **pores(phi, clay, stiff, crack, a, b, c, d),
        )
        solid = rp.differential_effective_medium(
            mineral, Moduli(kw, 0), fraction=bound / (1 - phi + bound), aspect_ratio=a
        )
        # With all pores in the clay nothing is drained, and the frame is the rock itself.
        drained = rp.gassmann_dry(
            wet, mineral=Moduli(solid.bulk * (1 + 1e-9), g), fluid=fluid, porosity=phi - bound
        )
        return [solid.bulk, drained, wet.bulk]

    check_table("xu_payne_wet_clay", call, rtol=1e-5)


def test_patchy_cement(check_table):
    def call(k, g, kc, gc, phi, critical, contacts, pressure, no_slip, volume, scheme, share):
        return [
            rp.patchy_cement(
                Moduli(k, g),
                cement=Moduli(kc, gc),
                porosity=phi,
                cemented_share=share,
                critical_porosity=critical,
                coordination_number=contacts,
                effective_pressure=pressure,
                no_slip_fraction=no_slip,
                cement_volume=volume,
                scheme=scheme,
                connected=connected,
            )
            for connected in (1, 0)
        ]

    check_table("patchy_cement", call)


def test_log_response(check_table):
    def call(v1, a1, b1, c1, d1, v2, a2, b2, c2, d2, v3, a3, b3, c3, d3, v4, a4, b4, c4, d4):
        parts = [(a1, b1, c1, d1), (a2, b2, c2, d2), (a3, b3, c3, d3), (a4, b4, c4, d4)]
        logs = rp.log_response([LogReadings(*x) for x in parts], fractions=[v1, v2, v3, v4])
        absorption = logs.pef * (logs.density + 0.1883) / 1.0704
        return [logs.density, absorption, logs.pef, logs.neutron, logs.gamma_ray]

    check_table("log_response", call)


def test_passey(check_table):
    def call(rt, base, dt, dt_base, rho, rho_base, n, n_base, lom):
        changes = {
            "slowness_change": dt - dt_base,
            "density_change": rho - rho_base,
            "neutron_change": n - n_base,
        }
        separations = [rp.delta_log_r(rt, baseline=base, **{k: x}) for k, x in changes.items()]
        return separations + [rp.passey(each, maturity=lom) for each in separations]

    check_table("passey", call)


def test_toc_by_density(check_table):
    def call(rho, phi, fluid, mineral, kerogen, carbon):
        return rp.toc_from_density(
            rho,
            porosity=phi,
            fluid_density=fluid,
            mineral_density=mineral,
            kerogen_density=kerogen,
            carbon_share=carbon,
        )

    check_table("toc_from_density", call)
    check_table("schmoker", lambda rho: rp.schmoker(rho))
