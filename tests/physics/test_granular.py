"""The granular and Vernik-Kachanov models against their tables, their limits and the bounds."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rpbayes import physics as rp
from rpbayes.errors import InputError
from rpbayes.physics import Moduli

QUARTZ = Moduli(37.0, 44.0)
PACK = ("critical_porosity", "coordination_number")
PRESSED = (*PACK, "effective_pressure", "no_slip_fraction")
CRACKED = ("porosity", "effective_pressure", "pore_shape_slope", "crack_closure")
LOOSE = ("consolidation_porosity", "critical_porosity", "p_wave_exponent", "shear_exponent")

seeded = settings(derandomize=True, max_examples=40, deadline=None, database=None)
minerals = st.builds(
    lambda bulk, ratio: Moduli(bulk, bulk * ratio), st.floats(15, 90), st.floats(0.3, 1.2)
)
packs = st.fixed_dictionaries(
    {
        "critical_porosity": st.floats(0.3, 0.6),
        "coordination_number": st.floats(3, 12),
        "effective_pressure": st.floats(0.1, 80),
        "no_slip_fraction": st.floats(0, 1),
    }
)


def named(names, *values):
    return dict(zip(names, values, strict=True))


def assert_same(first, second, rtol=1e-9):
    np.testing.assert_allclose(astuple(first), astuple(second), rtol=rtol)


@pytest.mark.reference
class TestTables:
    def test_hertz_mindlin(self, check_table):
        def call(k, g, phic, n, p, f):
            return rp.hertz_mindlin(Moduli(k, g), **named(PRESSED, phic, n, p, f))

        check_table("hertz_mindlin", call)

    @pytest.mark.parametrize("name", ["soft_sand", "stiff_sand"])
    def test_sands(self, check_table, name):
        def call(k, g, phi, phic, n, p, f):
            return getattr(rp, name)(Moduli(k, g), porosity=phi, **named(PRESSED, phic, n, p, f))

        check_table(name, call)

    def test_constant_clay(self, check_table):
        def call(k, g, kc, gc, c, phi, phic, n, p, f):
            pack = named(PRESSED, phic, n, p, f)
            return rp.constant_clay(
                Moduli(k, g), Moduli(kc, gc), clay_fraction=c, porosity=phi, **pack
            )

        check_table("constant_clay", call)

    def test_contact_cement(self, check_table):
        def call(k, g, kc, gc, phi, phic, n, scheme):
            rest = named(("porosity", *PACK, "scheme"), phi, phic, n, scheme)
            return rp.contact_cement(Moduli(k, g), cement=Moduli(kc, gc), **rest)

        check_table("contact_cement", call)

    def test_constant_cement(self, check_table):
        def call(k, g, kc, gc, phi, phib, phic, n, scheme):
            rest = named(("porosity", *PACK, "scheme"), phi, phic, n, scheme)
            return rp.constant_cement(
                Moduli(k, g), cement=Moduli(kc, gc), cemented_porosity=phib, **rest
            )

        check_table("constant_cement", call)

    @pytest.mark.parametrize("joined", [False, True])
    def test_vernik_kachanov_consolidated(self, check_table, joined):
        def call(k, g, phi, p, b, d):
            rest = named(CRACKED, phi, p, b, d)
            if joined:
                return rp.vernik_kachanov_sand(Moduli(k, g), consolidation_porosity=0.27, **rest)
            return rp.vernik_kachanov_consolidated(Moduli(k, g), **rest)

        check_table("vernik_kachanov_consolidated", call)

    @pytest.mark.parametrize("model", [rp.vernik_kachanov_unconsolidated, rp.vernik_kachanov_sand])
    def test_vernik_kachanov_unconsolidated(self, check_table, model):
        def call(k, g, phi, p, b, d, phicon, phic, n, m):
            return model(Moduli(k, g), **named(CRACKED + LOOSE, phi, p, b, d, phicon, phic, n, m))

        check_table("vernik_kachanov_unconsolidated", call)

    def test_vernik_kachanov_shale(self, check_table):
        def call(c, phi, rho, brine, nonclay, clay):
            shale = rp.vernik_kachanov_shale(
                clay=c,
                porosity=phi,
                solid_density=rho,
                brine_density=brine,
                nonclay_modulus=nonclay,
                clay_modulus=clay,
            )
            return [shale.vp, shale.vs]

        check_table("vernik_kachanov_shale", call)


@seeded
@given(minerals, packs)
def test_sands_run_from_the_mineral_to_the_pack(mineral, pack):
    for model in (rp.soft_sand, rp.stiff_sand):
        assert_same(model(mineral, porosity=0, **pack), mineral)
        loosest = model(mineral, porosity=pack["critical_porosity"], **pack)
        assert_same(loosest, rp.hertz_mindlin(mineral, **pack))


@seeded
@given(minerals, packs, st.floats(0.01, 0.29))
def test_soft_sand_lies_below_stiff_sand_and_both_below_the_bound(mineral, pack, porosity):
    soft = astuple(rp.soft_sand(mineral, porosity=porosity, **pack))
    stiff = astuple(rp.stiff_sand(mineral, porosity=porosity, **pack))
    bounds = rp.hashin_shtrikman([mineral, Moduli(0, 0)], fractions=[1 - porosity, porosity])
    assert (np.diff([(0, 0), soft, stiff, astuple(bounds.upper)], axis=0) > 0).all()


@seeded
@given(minerals, packs)
def test_a_pack_stiffens_with_the_cube_root_of_pressure(mineral, pack):
    low = rp.hertz_mindlin(mineral, **pack)
    high = rp.hertz_mindlin(mineral, **pack | {"effective_pressure": 8 * pack[PRESSED[2]]})
    assert_same(high, Moduli(2 * low.bulk, 2 * low.shear))
    frictionless = rp.hertz_mindlin(mineral, **pack | {"no_slip_fraction": 0})
    assert frictionless.shear == pytest.approx(0.6 * frictionless.bulk)


@seeded
@given(minerals, minerals, packs, st.floats(0, 1))
def test_constant_clay_treats_its_two_solids_alike(silt, clay, pack, share):
    pack = pack | {"porosity": 0.2}
    assert_same(
        rp.constant_clay(silt, clay, clay_fraction=share, **pack),
        rp.constant_clay(clay, silt, clay_fraction=1 - share, **pack),
    )
    assert_same(rp.constant_clay(silt, clay, clay_fraction=1, **pack), rp.soft_sand(clay, **pack))


@seeded
@given(minerals, minerals, st.floats(0.28, 0.39), st.sampled_from([1, 2]))
def test_constant_cement_joins_the_mineral_to_contact_cement(mineral, cement, joint, scheme):
    pack = {"cement": cement, "scheme": scheme, **named(PACK, 0.4, 9)}
    porosity = [joint - 1e-10, joint, (joint + 0.4) / 2]
    assert_same(
        rp.constant_cement(mineral, porosity=porosity, cemented_porosity=joint, **pack),
        rp.contact_cement(mineral, porosity=porosity, **pack),
        rtol=1e-7,
    )
    assert_same(rp.constant_cement(mineral, porosity=0, cemented_porosity=joint, **pack), mineral)


@seeded
@given(minerals, st.floats(0.22, 0.3), st.floats(0, 80))
def test_vernik_kachanov_sand_weakens_without_a_jump(mineral, joint, pressure):
    rest = {"effective_pressure": pressure, "consolidation_porosity": joint}
    below, above = (
        rp.vernik_kachanov_sand(mineral, porosity=joint + step, **rest) for step in (-1e-10, 1e-10)
    )
    assert_same(below, above, rtol=1e-7)
    moduli = astuple(rp.vernik_kachanov_sand(mineral, porosity=np.linspace(0, 0.36, 50), **rest))
    assert (np.diff(moduli) < 0).all()
    assert not np.array(moduli)[:, -1].any()


def test_cracks_soften_an_arenite_until_pressure_closes_them():
    arenite = Moduli(35.6, 33.0)
    cracked = rp.vernik_kachanov_consolidated(arenite, porosity=0, effective_pressure=0)
    compliances = (np.array(astuple(arenite)) / astuple(cracked) - 1) / 0.3
    np.testing.assert_allclose(compliances, [2.46, 1.59], atol=0.005)
    closed = rp.vernik_kachanov_consolidated(arenite, porosity=0, effective_pressure=500)
    assert_same(closed, arenite)


def test_shale_loses_its_shear_velocity_between_37_and_38_percent_porosity():
    shale = rp.vernik_kachanov_shale(clay=0.6, porosity=[0.37, 0.38])
    assert np.isnan(shale.vs).tolist() == [False, True]


@pytest.mark.parametrize("scheme", [0, 1.5, 3])
def test_there_are_only_two_cement_schemes(scheme):
    with pytest.raises(InputError, match="scheme must be"):
        rp.contact_cement(QUARTZ, cement=QUARTZ, porosity=0.3, scheme=scheme, **named(PACK, 0.4, 9))


@pytest.mark.parametrize(("pressure", "message"), [(0, "above 0"), (2e7, "convert to MPa")])
def test_a_pack_needs_a_pressure_in_megapascals(pressure, message):
    with pytest.raises(InputError, match=message):
        rp.hertz_mindlin(QUARTZ, **named(PRESSED, 0.4, 9, pressure, 1))
