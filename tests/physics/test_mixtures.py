"""Empirical relations and sand-shale mixtures, against tables and their own laws."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rpbayes import InputError
from rpbayes import physics as rp
from rpbayes.physics import Elastic, Fluid, GreenbergCastagnaCoefficients, Moduli
from rpbayes.physics._sand_shale import pore_fill_bulk

QUARTZ, CLAY, BRINE = Moduli(37.0, 44.0), Moduli(21.0, 7.0), Fluid(2.5, 1.0)
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=50)
shares = st.floats(0, 1)
porosities = st.floats(0.05, 0.45)
packs = st.builds(Moduli, st.floats(1, 15), st.floats(0.2, 10))


def clastic(shale):
    return {"sandstone": 1 - shale, "shale": shale}


def porosity_of(c, phis, phih):
    return rp.dispersed_shale_porosity(c, sand_porosity=phis, shale_porosity=phih)


@pytest.mark.reference
def test_gardner_table(check_table):
    check_table("gardner", lambda vp, a, b: rp.gardner(vp, factor=a, exponent=b))


@pytest.mark.reference
def test_greenberg_castagna_table(check_table):
    def call(vp, sandstone, shale, limestone, dolomite):
        names = ("sandstone", "shale", "limestone", "dolomite")
        fractions = dict(zip(names, (sandstone, shale, limestone, dolomite), strict=True))
        return rp.greenberg_castagna(vp, fractions=fractions)

    check_table("greenberg_castagna", call)


@pytest.mark.reference
def test_greenberg_castagna_hydrocarbon_table(check_table):
    def call(vp, rho, shale, phi, k0, kf, rhof, kb, rhob):
        fluid, brine = Fluid(kf, rhof), Fluid(kb, rhob)
        rock = {"porosity": phi, "mineral": Moduli(k0, 40)}
        vs = rp.greenberg_castagna_hydrocarbon(
            vp, density=rho, fractions=clastic(shale), fluid=fluid, brine=brine, **rock
        )
        wet = rp.gassmann_substitute(Elastic(vp, vs, rho), initial=fluid, final=brine, **rock)
        return [wet.vp, vs]

    check_table("greenberg_castagna_hydrocarbon", call)


@pytest.mark.reference
def test_dvorkin_gutierrez_table(check_table):
    def call(c, phis, phih, kss, gss, ksh, gsh, kq, gq):
        parts = {"sand": Moduli(kss, gss), "shale": Moduli(ksh, gsh), "grain": Moduli(kq, gq)}
        rock = rp.dvorkin_gutierrez(**parts, shale_fraction=c, sand_porosity=phis)
        return [porosity_of(c, phis, phih), rock]

    check_table("dvorkin_gutierrez", call)


@pytest.mark.reference
def test_yin_marion_table(check_table):
    def call(c, phis, phih, kd, kq, kc, kf):
        rock = rp.yin_marion(
            Moduli(kd, 3),
            grain=Moduli(kq, 44),
            clay=Moduli(kc, 7),
            fluid=Fluid(kf, 1),
            shale_fraction=c,
            sand_porosity=phis,
            shale_porosity=phih,
        )
        fill = pore_fill_bulk(kc, kf, c * (1 - phih) / phis)
        return [porosity_of(c, phis, phih), fill, rock.bulk]

    check_table("yin_marion", call)


@pytest.mark.reference
def test_laminated_sand_shale_table(check_table):
    def call(c, phis, phih, vp, vs, rho, vp2, vs2, rho2):
        sand, shale = Elastic(vp, vs, rho), Elastic(vp2, vs2, rho2)
        rock = rp.laminated_sand_shale(sand=sand, shale=shale, shale_fraction=c)
        # The function gives no porosity; this column checks the formula in its docstring.
        return [(1 - c) * phis + c * phih, rock.density, rock.vp, rock.vs]

    check_table("laminated_sand_shale", call)


def test_gardner_agrees_with_its_form_in_feet():
    assert rp.gardner(3.048) == pytest.approx(0.23 * 10_000**0.25, rel=3e-4)


@pytest.mark.parametrize(
    ("lithology", "density"),
    [
        ("sandstone", 2.384),
        ("shale", 2.527),
        ("limestone", 2.322),
        ("dolomite", 2.468),
        ("anhydrite", 2.734),
    ],
)
def test_gardner_by_lithology(lithology, density):
    law = rp.GARDNER_COEFFICIENTS[lithology]
    found = rp.gardner(4.0, factor=law.factor, exponent=law.exponent)
    assert found == pytest.approx(density, abs=1e-3)


def test_own_lithologies_join_the_textbook_ones_in_any_order():
    coal = {"coal": GreenbergCastagnaCoefficients(intercept=0.0, slope=0.5)}
    pure = np.array([1.5, 0.80416 * 3 - 0.85588])
    expected = (pure.mean() + 1 / np.mean(1 / pure)) / 2
    for names in (("coal", "sandstone"), ("sandstone", "coal")):
        found = rp.greenberg_castagna(3.0, fractions=dict.fromkeys(names, 0.5), coefficients=coal)
        assert found == pytest.approx(expected)


def test_fractions_may_be_a_table():
    table = pd.DataFrame(clastic(np.array([0.0, 1.0])), index=[10, 20])
    assert rp.greenberg_castagna(3.0, fractions=table).to_dict() == pytest.approx(
        {10: 1.5566, 20: 1.44172}
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fractions": {"sandstoen": 1}}, "Did you mean 'sandstone'"),
        ({"fractions": [0.5, 0.5]}, "by lithology"),
        ({"fractions": {}}, "at least one"),
        ({"fractions": {"shale": 0.5}}, "sum of fractions"),
        ({"coefficients": {"shale": (0.8, -0.9)}}, "GreenbergCastagnaCoefficients"),
        ({"coefficients": {"shael": rp.GREENBERG_CASTAGNA_COEFFICIENTS["shale"]}}, "no fraction"),
        ({"vp": 3000}, "m/s"),
    ],
)
def test_greenberg_castagna_refuses_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        rp.greenberg_castagna(**{"vp": 3.0, "fractions": clastic(0.3)} | options)


@seeded
@given(vp=st.floats(1.5, 6.5), shale=shares, porosity=porosities)
def test_no_hydrocarbon_changes_nothing(vp, shale, porosity):
    rock = {"density": 2.3, "fractions": clastic(shale), "mineral": QUARTZ, "brine": BRINE}
    for pores in ({"porosity": porosity, "fluid": BRINE}, {"porosity": 0, "fluid": Fluid(0.1, 0)}):
        found = rp.greenberg_castagna_hydrocarbon(vp, **rock, **pores)
        assert found == pytest.approx(rp.greenberg_castagna(vp, fractions=clastic(shale)), 1e-14)


def test_the_hydrocarbon_loop_undoes_a_fluid_substitution():
    generator = np.random.default_rng(0)
    vp, porosity, shale, lime, log_bulk = generator.uniform(
        [1.8, 0.01, 0, 0, -4], [5.5, 0.4, 1, 1, 0.8], (20_000, 5)
    ).T
    fractions = {name: x * (1 - lime) for name, x in clastic(shale).items()} | {"limestone": lime}
    wet = Elastic(vp, rp.greenberg_castagna(vp, fractions=fractions), 2.65 - 1.65 * porosity)
    fluid, rock = Fluid(np.exp(log_bulk), 0.3), {"porosity": porosity, "mineral": Moduli(45, 35)}
    truth = rp.gassmann_substitute(wet, initial=BRINE, final=fluid, **rock)
    found = rp.greenberg_castagna_hydrocarbon(
        truth.vp, density=truth.density, fractions=fractions, fluid=fluid, brine=BRINE, **rock
    )
    assert np.isfinite(truth.vs).mean() > 0.7
    np.testing.assert_allclose(found, truth.vs, rtol=1e-6)


@seeded
@given(sand=packs, shale=packs, phis=porosities, c=shares)
def test_dvorkin_gutierrez_is_bounded_and_continuous(sand, shale, phis, c):
    fractions = np.array([0, 1, phis - 1e-10, phis + 1e-10, c])
    rock = rp.dvorkin_gutierrez(
        sand=sand, shale=shale, grain=QUARTZ, shale_fraction=fractions, sand_porosity=phis
    )
    filled, matrix = min(c / phis, 1), max(c, phis)
    volumes = [1 - filled, filled * matrix, filled * (1 - matrix)]
    low, high = (mix([sand, shale, QUARTZ], fractions=volumes) for mix in (rp.reuss, rp.voigt))
    for field in ("bulk", "shear"):
        clean, pure, below, above, mixed = getattr(rock, field)
        assert (clean, pure) == pytest.approx((getattr(sand, field), getattr(shale, field)))
        assert below == pytest.approx(above)
        assert getattr(low, field) - 1e-9 <= mixed <= getattr(high, field) + 1e-9


@seeded
@given(dry=packs, phis=porosities, phih=st.floats(0, 0.8))
def test_clay_in_the_pores_stiffens_gassmanns_sand(dry, phis, phih):
    rock = rp.yin_marion(
        dry,
        grain=QUARTZ,
        clay=CLAY,
        fluid=BRINE,
        shale_fraction=np.linspace(0, phis, 5),
        sand_porosity=phis,
        shale_porosity=phih,
    )
    clean = rp.gassmann_saturate(dry, mineral=QUARTZ, fluid=BRINE, porosity=phis)
    assert rock.bulk[0] == pytest.approx(clean.bulk)
    assert (np.diff(rock.bulk) > 0).all()
    assert (rock.shear == dry.shear).all()


@seeded
@given(c=shares)
def test_laminae_are_no_faster_than_their_travel_times_allow(c):
    sand, shale = Elastic(3.4, 2.0, 2.2), Elastic(2.5, 1.0, 2.4)
    rock = rp.laminated_sand_shale(sand=sand, shale=shale, shale_fraction=[0, 1, c])
    assert rock.vp[:2] == pytest.approx([3.4, 2.5])
    assert rock.vs[:2] == pytest.approx([2.0, 1.0])
    assert 1 / rock.vp[2] >= (1 - c) / 3.4 + c / 2.5 - 1e-12
