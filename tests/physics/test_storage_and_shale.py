"""CO2, time-lapse change and VTI rock: the reference tables, and the laws that they obey."""

import numpy as np
import pandas as pd
import pytest

from rpbayes import physics as rp
from rpbayes.physics import Elastic, Fluid, Moduli, Stiffness, Thomsen

reference = pytest.mark.reference


@reference
def test_co2(check_table):
    def state(t, p):
        co2 = rp.span_wagner_co2(temperature=t, pressure=p)
        return [co2.density, co2.bulk, co2.velocity]

    check_table("co2_span_wagner", state, rtol=5e-5)
    check_table("co2_saturation", lambda t: rp.co2_phase_boundary(t))


@reference
def test_time_lapse_tables(check_table):
    def mixed(k, g, k0, phi, brine, co2, s):
        pores = {"fluids": [Fluid(brine, 1), Fluid(co2, 0.7)], "saturations": [1 - s, s]}
        pores |= {"mineral": Moduli(k0, 40), "porosity": phi}
        return [rp.patchy_saturation(Moduli(k, g), **pores, patchiness=w).bulk for w in (0, 1)]

    def pressed(p, modulus, s, closure):
        return rp.macbeth(modulus, effective_pressure=p, sensitivity=s, closure_pressure=closure)

    check_table("patchy_saturation", mixed)
    check_table("macbeth", pressed)
    check_table("time_shift", lambda h, old, new: rp.time_shift(h, base=old, monitor=new))


@reference
def test_stiffness_tables(check_table):
    check_table(
        "stiffness_to_thomsen",
        lambda a, b, c, d, e, rho: rp.thomsen_parameters(Stiffness(a, b, c, d, e), density=rho),
    )
    check_table(
        "thomsen_to_stiffness",
        lambda vp, vs, rho, e, d, g: rp.vti_stiffness(Thomsen(vp, vs, e, d, g), density=rho),
    )
    check_table(
        "vti_c13_from_45",
        lambda a, b, c, rho, vp: rp.c13_from_45(vp, c11=a, c33=b, c44=c, density=rho),
    )
    check_table(
        "vti_moduli", lambda a, b, c, d, e, x: rp.vti_moduli(Stiffness(a, b, c, d, e), angle=x)
    )


@reference
def test_wave_tables(check_table):
    def at_angle(a, b, c, d, e, rho, angle):
        return rp.vti_velocities(Stiffness(a, b, c, d, e), density=rho, angle=angle)

    def deviated(vp, vs, angle, epsilon, delta, gamma, mode):
        rock = {"angle": angle, "epsilon": epsilon, "delta": delta, "gamma": gamma}
        sh, sv = (rp.vertical_velocities(vp, vs, **rock, shear=x) for x in ("sh", "sv"))
        return [rp.where(mode < 1.5, getattr(sh, x), getattr(sv, x)) for x in ("vp", "vs")]

    def reflected(vp, vs, rho, e1, d1, vp2, vs2, rho2, e2, d2, angle):
        rest = {"upper_epsilon": e1, "upper_delta": d1, "lower_epsilon": e2, "lower_delta": d2}
        return rp.ruger_vti(Elastic(vp, vs, rho), Elastic(vp2, vs2, rho2), angle=angle, **rest)

    def rotated(vp, vs, rho, vp0, vs0, rho0, k, chi):
        return rp.extended_elastic_impedance(
            Elastic(vp, vs, rho), chi=chi, reference=Elastic(vp0, vs0, rho0), squared_ratio=k
        )

    check_table("vti_velocity", at_angle)
    check_table("vti_deviated_well", deviated)
    check_table("ruger_vti", reflected)
    check_table("extended_elastic_impedance", rotated)


@reference
def test_backus_vti(check_table):
    def call(a, b, c, d, e, f, g, h, i, j, share):
        layers = [Stiffness(a, b, c, d, e), Stiffness(f, g, h, i, j)]
        return rp.backus_vti(layers, fractions=[1 - share, share])

    check_table("backus_vti", call)


@reference
@pytest.mark.parametrize("name", ["brown_korringa_saturate", "brown_korringa_dry"])
def test_brown_korringa(check_table, name):
    def call(a, b, c, d, e, k0, kf, phi):
        pores = {"mineral": Moduli(k0, 30), "fluid": Fluid(kf, 1), "porosity": phi}
        return getattr(rp, name)(Stiffness(a, b, c, d, e), **pores)

    check_table(name, call)


def test_co2_jumps_at_the_phase_boundary_and_is_never_between_the_phases():
    temperature = np.linspace(-50, 30, 41)[:, None]
    boundary = rp.co2_phase_boundary(temperature)
    pressure = boundary.pressure * np.array([1 - 1e-6, 1 + 1e-6])
    density = rp.span_wagner_co2(temperature=temperature, pressure=pressure).density
    phases = np.hstack([boundary.vapour_density, boundary.liquid_density])
    np.testing.assert_allclose(density, phases, rtol=5e-3)


def test_co2_grows_denser_with_pressure_everywhere():
    temperature, pressure = np.linspace(0, 200, 81)[:, None], np.geomspace(0.1, 100, 150)
    co2 = rp.span_wagner_co2(temperature=temperature, pressure=pressure)
    assert (np.diff(co2.density) > 0).all()
    assert (co2.bulk > 0).all()


def test_co2_matches_the_laboratory_away_from_the_critical_point(shared_fields):
    lab = pd.read_csv(shared_fields / "co2_lab" / "wang_co2.csv")
    co2 = rp.span_wagner_co2(temperature=lab["temperature_degC"], pressure=lab["pressure_MPa"])
    assert abs(co2.density / lab["rho_g_cc"] - 1).median() < 0.02
    assert abs(co2.bulk / lab["K_GPa"] - 1).median() < 0.03


def test_kerogen_lenses_soften_the_shale_along_the_bedding_only():
    shale = rp.vernik_nur(
        Stiffness(60, 20, 50, 16, 21), Moduli(41 / 6, 2), fraction=0.25, lenticularity=[0, 1]
    )
    expected = [[45.3662, 35.8975], [10.7643] * 2, [24.2038] * 2, [5.8182] * 2, [16.25, 12.6875]]
    np.testing.assert_allclose(list(vars(shale).values()), expected, atol=1e-4)


def test_isotropic_rock_gives_gassmann():
    pores = {"mineral": Moduli(37, 44), "fluid": Fluid(2.5, 1.0), "porosity": 0.2}
    wet = rp.brown_korringa_saturate(Stiffness(22, 4, 22, 9, 9), **pores)
    assert wet.c33 == pytest.approx(rp.gassmann_saturate(Moduli(10, 9), **pores).p_wave)
    assert wet.c11 == pytest.approx(wet.c33)


@pytest.mark.parametrize("chi", [-60, 0, 25, 90])
def test_the_contrast_of_eei_is_the_rotated_reflectivity(chi):
    upper, lower = Elastic(3.0, 1.5, 2.3), Elastic(3.01, 1.51, 2.29)
    eei = [rp.extended_elastic_impedance(x, chi=chi, reference=upper) for x in (upper, lower)]
    terms, angle = rp.avo_terms(upper, lower), np.radians(chi)
    expected = terms.intercept * np.cos(angle) + terms.gradient * np.sin(angle)
    assert np.log(eei[1] / eei[0]) / 2 == pytest.approx(expected, rel=0.01)
