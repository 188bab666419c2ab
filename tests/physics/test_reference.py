"""Every row of the reference tables, as arrays and as graphs."""

import numpy as np
import pytest

from rpbayes import physics as rp
from rpbayes.physics import Elastic, Fluid, Moduli

pytestmark = pytest.mark.reference


def columns(fluid):
    return [fluid.density, fluid.velocity, fluid.bulk]


@pytest.mark.parametrize("field", ["bulk", "shear"])
def test_voigt_reuss_hill(check_table, field):
    def call(m1, m2, m3, f1, f2, f3):
        phases = [Moduli(**{"bulk": 5.0, "shear": 5.0, field: m}) for m in (m1, m2, m3)]
        mixes = [mix(phases, fractions=[f1, f2, f3]) for mix in (rp.voigt, rp.reuss, rp.hill)]
        return [getattr(mix, field) for mix in mixes]

    check_table("voigt_reuss_hill", call)


def test_hashin_shtrikman(check_table):
    def call(k1, g1, k2, g2, k3, g3, f1, f2, f3):
        phases = [Moduli(k1, g1), Moduli(k2, g2), Moduli(k3, g3)]
        bounds = rp.hashin_shtrikman(phases, fractions=[f1, f2, f3])
        return [bounds, bounds.mean]

    check_table("hashin_shtrikman", call)


def test_shape_factors(check_table):
    def call(km, gm, ki, gi, aspect):
        return rp.shape_factors(Moduli(km, gm), Moduli(ki, gi), aspect_ratio=aspect)

    check_table("berryman_pq", call)


def test_kuster_toksoz(check_table):
    def call(km, gm, ki, gi, aspect, x):
        return rp.kuster_toksoz(
            Moduli(km, gm), [Moduli(ki, gi)], fractions=[x], aspect_ratios=[aspect]
        )

    check_table("kuster_toksoz", call)


@pytest.mark.parametrize("name", ["gassmann_saturate", "gassmann_dry"])
def test_gassmann(check_table, name):
    def call(k, k0, kf, phi):
        model = getattr(rp, name)
        return model(Moduli(k, 3), mineral=Moduli(k0, 30), fluid=Fluid(kf, 1), porosity=phi).bulk

    check_table(name, call)


def test_gassmann_substitute(check_table):
    def call(vp, vs, rho, phi, k0, k1, rho1, k2, rho2):
        rock = rp.gassmann_substitute(
            Elastic(vp, vs, rho),
            mineral=Moduli(k0, 30),
            initial=Fluid(k1, rho1),
            final=Fluid(k2, rho2),
            porosity=phi,
        )
        return [rock.moduli.bulk, rock]

    check_table("gassmann_substitute", call)


def test_critical_porosity(check_table):
    def call(k, g, phi, critical):
        return rp.critical_porosity(Moduli(k, g), porosity=phi, critical_porosity=critical)

    check_table("critical_porosity", call)


def test_krief(check_table):
    check_table("krief", lambda k, g, phi, a: rp.krief(Moduli(k, g), porosity=phi, exponent=a))


def test_brine(check_table):
    def call(t, p, s):
        return columns(rp.batzle_wang_brine(temperature=t, pressure=p, salinity=s))

    check_table("batzle_wang_brine", call)


def test_dead_oil(check_table):
    def call(t, p, r):
        return columns(rp.batzle_wang_dead_oil(temperature=t, pressure=p, reference_density=r))

    check_table("batzle_wang_dead_oil", call)


def test_live_oil(check_table):
    def call(t, p, r, g, ratio):
        oil = rp.batzle_wang_live_oil(
            temperature=t, pressure=p, reference_density=r, gas_gravity=g, gas_oil_ratio=ratio
        )
        return columns(oil)

    check_table("batzle_wang_live_oil", call)


def test_gas(check_table):
    def call(t, p, g):
        return columns(rp.batzle_wang_gas(temperature=t, pressure=p, gas_gravity=g))

    check_table("batzle_wang_gas", call, rtol=1e-5)


def test_fluid_mixing(check_table):
    def call(k_liquid, k_gas, s, exponent):
        liquid, gas = Fluid(k_liquid, 1.0), Fluid(k_gas, 0.2)
        return [
            rp.wood([liquid, gas], saturations=[s, 1 - s]).bulk,
            rp.voigt_fluid([liquid, gas], saturations=[s, 1 - s]).bulk,
            rp.brie([liquid], gas, saturations=[s], exponent=exponent).bulk,
        ]

    check_table("fluid_mixing", call)


def test_a_wrong_model_fails_the_table(check_table):
    with pytest.raises(AssertionError, match="K_dry_GPa"):
        check_table("krief", lambda k, g, phi, a: [k * np.float64(0.5), g])
