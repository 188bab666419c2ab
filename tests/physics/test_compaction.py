"""Compaction and stress against worked values and integration of their differential equations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from rpbayes import physics as rp
from rpbayes.errors import InputError

SAND = {"onset_porosity": 0.26, "quartz_fraction": 0.65, "grain_diameter_mm": 0.3}
GRAINS = {"solid_density": 2.65, "fluid_density": 1.03}


def integrate(slope, start, end, initial, **options):
    return solve_ivp(slope, (start, end), initial, rtol=1e-11, atol=1e-13, **options).y[:, -1]


def test_athy_halves_over_its_half_depth():
    by_depth = rp.athy([0, 2000, 4000], surface_porosity=0.4, rate_per_km=np.log(2) / 2)
    by_stress = rp.athy_stress([0, 20, 40], surface_porosity=0.4, rate_per_mpa=np.log(2) / 20)
    np.testing.assert_allclose([by_depth, by_stress], [[0.4, 0.2, 0.1]] * 2)


def test_ramm_bjorlykke_joins_its_two_laws():
    onset = 0.45 * np.exp(-(0.23 + 0.27 * 0.2) * 2.5)
    cement = {"onset_depth": 2500, "cementation_per_km": 0.12}
    joined = rp.ramm_bjorlykke([0, 2500 - 1e-6, 2500 + 1e-6, 3500, 9000], clay_index=0.2, **cement)
    np.testing.assert_allclose(joined, [0.45, onset, onset, onset - 0.12, 0])
    assert rp.ramm_bjorlykke_mechanical(2500, clay_index=0.2) == pytest.approx(onset)
    assert rp.ramm_bjorlykke_chemical(3000, onset_porosity=0.3, **cement) == pytest.approx(0.24)


def test_wu_unloads_along_a_flatter_curve():
    porosity = rp.wu_stress_history(
        [0.1, 10 - 1e-9, 10, 40],
        maximum_stress=10,
        surface_porosity=0.5,
        loading_exponent=0.5,
        unloading_exponent=0.25,
    )
    np.testing.assert_allclose(porosity, [0.05 * np.sqrt(10), 0.05, 0.05, 0.025])


def test_saul_lumley_runs_from_the_sum_of_its_terms_to_the_residual():
    porosity = rp.saul_lumley(
        [0, 1, 1000],
        residual_porosity=0.2,
        fast_loss=0.08,
        fast_rate_per_mpa=np.log(4),
        slow_loss=0.1,
        slow_rate_per_mpa=np.log(2),
    )
    np.testing.assert_allclose(porosity, [0.38, 0.27, 0.2])


def test_worked_values():
    sand = {"surface_porosity": 0.45, "residual_porosity": 0.1, "rate_per_mpa": 0.05}
    assert rp.revil(2000, **sand, **GRAINS) == pytest.approx(0.218914, abs=5e-7)
    assert rp.walderhaug([80, 120], times_myr=[0, 40], **SAND) == pytest.approx(0.106961, abs=5e-7)


@pytest.mark.parametrize(("surface", "residual", "rate"), [(0.45, 0.1, 0.05), (0.7, 0, 0.1)])
def test_revil_solves_its_differential_equation(surface, residual, rate):
    def slope(_, phi):
        return -rate * (phi - residual) * 9.81e-3 * 1.62 * (1 - phi)

    porosity = rp.revil(
        3500, surface_porosity=surface, residual_porosity=residual, rate_per_mpa=rate, **GRAINS
    )
    assert porosity == pytest.approx(integrate(slope, 0, 3500, [surface])[0], rel=1e-8)


@given(st.floats(0, 0.6), st.floats(0, 0.8), st.floats(0, 1))
def test_revil_mixture_follows_both_branches(sand, shale, w):
    critical = sand * (1 - shale) / (1 - sand * shale)
    if w <= critical:
        expected = sand - (1 - sand) * w / (1 - w)
    else:
        expected = shale * w / (w + (1 - shale) * (1 - w))
    porosity = rp.revil_mixture(
        sand_porosity=sand, shale_porosity=shale, clay_mass_fraction=[w, 0, critical, 1]
    )
    np.testing.assert_allclose(porosity, [expected, sand, sand * shale, shale], atol=1e-12)


def test_walderhaug_solves_its_differential_equation(evaluate):
    times = [-90, -70, -60, -50, -40, -30, -10, 0]
    temperatures = [10, 110, 110, 110.2, 60, 60, 130, 95]

    def slope(time, cement):
        temperature = np.interp(time, times, temperatures)
        rate = 60.09 / 2.65 * 1.98e-22 * 10 ** (0.022 * temperature) * 3.15576e13
        return (temperature > 80) * rate * 6 * 0.65 * 0.7 / 0.03 * (1 - cement / 0.26)

    def call(temperatures):
        return rp.walderhaug(temperatures, times_myr=times, coated_fraction=0.3, **SAND)

    (cement,) = evaluate(call, {"temperatures": temperatures})
    assert cement == pytest.approx(integrate(slope, -90, 0, [0.0], max_step=1)[0], rel=1e-7)


@given(st.floats(0, 200), st.floats(0, 200), st.floats(0, 300))
def test_cement_ignores_direction_and_extra_points(start, end, duration):
    cement = rp.walderhaug([start, end], times_myr=[0, duration], **SAND)
    split = rp.walderhaug(
        [end, (start + end) / 2, start], times_myr=[0, duration / 2, duration], **SAND
    )
    assert cement == pytest.approx(split, abs=1e-12)
    assert 0 <= cement <= 0.26
    assert max(start, end) > 80 or cement == 0


def test_stress_under_the_sea():
    overburden = rp.overburden_stress(2000, density=2.2, water_depth=[0, 1000])
    pore = rp.hydrostatic_pressure(2000, water_depth=[0, 1000])
    np.testing.assert_allclose([overburden, pore], [[43.164, 53.2683], [20.2086, 30.3129]])
    np.testing.assert_allclose(
        rp.effective_stress(overburden=overburden, pore_pressure=pore), 22.9554
    )
    assert rp.effective_stress(overburden=40, pore_pressure=20, biot_coefficient=0.8) == 24


def test_overburden_integrates_a_density_gradient(evaluate):
    depth = np.array([500, 510, 900, 2000, 2000, 3100])

    def call(depth, density):
        return rp.overburden_stress_log(depth, density=density, fill_density=1.85, water_depth=100)

    (stress,) = evaluate(call, {"depth": depth, "density": 1.8 + 2e-4 * depth})
    np.testing.assert_allclose(stress, 9.81e-3 * (103 + 1.8 * depth + 1e-4 * depth**2))


def test_overburden_fills_gaps_and_starts_at_the_seabed(as_graph):
    def call(density):
        return rp.overburden_stress_log([-50, 100, 200, 300, 400], density=density, fill_density=2)

    density = [1.03, 2.0, np.nan, -999.25, 2.4]
    expected = 9.81e-3 * np.array([np.nan, 200, 400, 600, 820])
    np.testing.assert_allclose(call(density), expected)
    base, gradient = as_graph(
        lambda density: call(density)[-1], {"density": density}, gradient_weights=[1]
    )
    assert base == pytest.approx(expected[-1])
    np.testing.assert_allclose(gradient, 9.81e-3 * np.array([0, 100, 0, 0, 50]), atol=1e-15)


def test_a_graph_gives_nan_for_depths_out_of_order(as_graph):
    (stress,) = as_graph(
        lambda depth: rp.overburden_stress_log(depth, density=2.2, fill_density=2),
        {"depth": [[10, 20], [20, 10]]},
    )
    assert np.isnan(stress).tolist() == [[False, False], [True, True]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rp.athy([-2000], surface_porosity=0.4, rate_per_km=0.3), "below the sediment"),
        (lambda: rp.walderhaug([80, 120], times_myr=[40, 0], **SAND), "oldest first"),
        (lambda: rp.walderhaug([80], times_myr=[0], **SAND), "two points"),
        (lambda: rp.walderhaug([80, 120], times_myr=[0, 4e7], **SAND), "years"),
        (lambda: rp.overburden_stress_log([20, 10], density=2, fill_density=2), "top down"),
        (lambda: rp.overburden_stress_log([1, np.nan], density=2, fill_density=2), "without a"),
        (lambda: rp.overburden_stress_log([1, 2], density=[2e3, 2e3], fill_density=2), "kg/m3"),
    ],
)
def test_mistakes_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
