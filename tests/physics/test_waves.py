"""Backus averaging and reflectivity against reference tables, laws and the boundary conditions."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from rpbayes import physics as rp
from rpbayes.errors import InputError
from rpbayes.physics import Elastic

rocks = st.builds(
    lambda vp, ratio, density: Elastic(vp, vp / ratio, density),
    st.floats(1.6, 6.5),
    st.floats(1.45, 4),
    st.floats(1.7, 3),
)


def random_log(shape):
    rng = np.random.default_rng(7)
    vp = rng.uniform(2, 5, shape)
    return {"vp": vp, "vs": vp / rng.uniform(1.5, 2.5, shape), "density": rng.uniform(2, 3, shape)}


@pytest.mark.reference
def test_backus_table(check_table):
    def call(vp1, vs1, rho1, vp2, vs2, rho2, vp3, vs3, rho3, f1, f2, f3):
        layers = [Elastic(vp1, vs1, rho1), Elastic(vp2, vs2, rho2), Elastic(vp3, vs3, rho3)]
        return rp.backus(layers, fractions=[f1, f2, f3])

    check_table("backus", call)


@pytest.mark.reference
def test_backus_log_table(check_table):
    def call(sample, window, vp, vs, rho):
        log = rp.backus_log(Elastic(vp, vs, rho), window=5)
        return [log.density, log.vp, log.vs, log.epsilon, log.delta, log.gamma]

    check_table("backus_sequential", call)


@pytest.mark.reference
@pytest.mark.parametrize("name", ["zoeppritz", "aki_richards", "fatti"])
def test_reflectivity_table(check_table, name):
    def call(vp1, vs1, rho1, vp2, vs2, rho2, angle):
        return getattr(rp, name)(Elastic(vp1, vs1, rho1), Elastic(vp2, vs2, rho2), angle=angle)

    check_table(name, call)


@pytest.mark.reference
def test_shuey_table(check_table):
    def call(vp1, vs1, rho1, vp2, vs2, rho2, angle):
        media = Elastic(vp1, vs1, rho1), Elastic(vp2, vs2, rho2)
        return [rp.avo_terms(*media), *(rp.shuey(*media, angle=angle, terms=n) for n in (2, 3))]

    check_table("shuey", call)


@given(rocks, rocks, st.floats(0, 1))
def test_backus_laws(first, second, share):
    fractions = [share, 1 - share]
    stack = rp.backus([first, second], fractions=fractions)
    flipped = rp.backus([second, first], fractions=fractions[::-1])
    np.testing.assert_allclose(astuple(stack), astuple(flipped), atol=1e-10)
    assert stack.gamma >= -1e-12
    assert stack.epsilon >= stack.delta - 1e-12
    assert 1 / stack.vp >= share / first.vp + (1 - share) / second.vp - 1e-12

    alone = rp.backus([first, second], fractions=[1, 0])
    np.testing.assert_allclose([alone.vp, alone.vs, alone.density], astuple(first))
    same_ratio = Elastic(second.vp, second.vp / first.vp_vs, second.density)
    assert rp.backus([first, same_ratio], fractions=fractions).delta == pytest.approx(0, abs=1e-12)
    same_shear = Elastic(first.vp * 1.4, first.vs, first.density)
    isotropic = rp.backus([first, same_shear], fractions=fractions)
    np.testing.assert_allclose([isotropic.epsilon, isotropic.delta, isotropic.gamma], 0, atol=1e-12)


@pytest.mark.parametrize("window", [1, 5, 21])
def test_each_window_is_the_average_of_its_layers(window):
    log = random_log((2, 8))
    running = np.array(astuple(rp.backus_log(Elastic(**log), window=window)))
    for centre in range(8):
        inside = np.clip(centre + np.arange(window) - window // 2, 0, 7)
        layers = [Elastic(*(curve[:, index] for curve in log.values())) for index in inside]
        expected = astuple(rp.backus(layers, fractions=[1 / window] * window))
        np.testing.assert_allclose(running[..., centre], expected, atol=1e-10)


@pytest.mark.parametrize(
    ("curve", "value"), [("vp", np.nan), ("density", -999.25), ("vs", 1e-9), ("vp", 300)]
)
def test_a_gap_spoils_only_the_windows_that_touch_it(evaluate, curve, value):
    log = random_log(20)
    expected = np.array(astuple(rp.backus_log(Elastic(**log), window=5)))
    log[curve][[0, 10]] = value
    expected[:, [0, 1, 2, 8, 9, 10, 11, 12]] = np.nan
    result = evaluate(lambda **curves: rp.backus_log(Elastic(**curves), window=5), log)
    np.testing.assert_allclose(result, expected, atol=1e-10)


def test_backus_log_keeps_labels_and_will_not_guess_the_depth_axis():
    vp = pd.Series([3.0, 3.2, 3.1], index=[10, 11, 12])
    assert list(rp.backus_log(Elastic(vp, 1.5, 2.3), window=3).vp.index) == [10, 11, 12]
    draws = xr.DataArray(np.full((2, 3), 1.5), dims=["draw", "depth"])
    depth = xr.DataArray(vp.to_numpy(), dims="depth")
    assert rp.backus_log(Elastic(2 * draws, depth / 2, 2.3), window=3).vp.dims == draws.dims
    for log, message in [
        (Elastic(depth, draws, 2.3), "depth last"),
        (Elastic(vp.to_frame(), 1.5, 2.3), "table"),
        (Elastic(3.0, 1.5, 2.3), "single numbers"),
        (Elastic(1000 * vp, 1.5, 2.3), "m/s"),
    ]:
        with pytest.raises(InputError, match=message):
            rp.backus_log(log, window=3)


@pytest.mark.parametrize("window", [4, -1, 2.5, True])
def test_the_window_is_an_odd_count(window):
    with pytest.raises(InputError, match="odd"):
        rp.backus_log(Elastic(**random_log(9)), window=window)


def solve_boundary_conditions(upper, lower, angle):
    """Continuity of displacement and traction, as four complex equations."""
    (a1, b1, r1), (a2, b2, r2) = astuple(upper), astuple(lower)
    sines = np.sin(np.radians(angle)) / a1 * np.array([a1, b1, a2, b2])
    (p1, s1, p2, s2), (cp1, cs1, cp2, cs2) = sines, np.sqrt(1 - sines**2 + 0j)
    d1, d2 = r1 * (1 - 2 * s1**2), r2 * (1 - 2 * s2**2)
    t1, t2 = 2 * r1 * b1 * s1, 2 * r2 * b2 * s2
    matrix = [
        [-p1, -cs1, p2, cs2],
        [cp1, -s1, cp2, -s2],
        [t1 * cp1, b1 * d1, t2 * cp2, b2 * d2],
        [-a1 * d1, t1 * cs1, a2 * d2, -t2 * cs2],
    ]
    return np.linalg.solve(matrix, [p1, cp1, t1 * cp1, a1 * d1])[0]


@given(rocks, rocks, st.floats(0, 89))
def test_zoeppritz_meets_the_boundary_conditions(upper, lower, angle):
    expected = solve_boundary_conditions(upper, lower, angle)
    result = rp.zoeppritz(upper, lower, angle=angle)
    np.testing.assert_allclose(astuple(result), [expected.real, abs(expected)], atol=1e-6)
    assert result.magnitude <= 1 + 1e-9


@pytest.mark.parametrize("model", [rp.aki_richards, rp.shuey, rp.fatti])
def test_linear_forms_are_exact_to_first_order(model):
    upper, lower = Elastic(3.0, 1.5, 2.3), Elastic(3.0003, 1.5004, 2.2999)
    angle = np.arange(0, 41, 10)
    exact = rp.zoeppritz(upper, lower, angle=angle).real
    np.testing.assert_allclose(model(upper, lower, angle=angle), exact, atol=1e-7)
