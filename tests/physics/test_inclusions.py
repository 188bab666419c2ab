"""The inclusion models against tables, exact cases and slow solutions by SciPy."""

import inspect
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from rpbayes import InputError
from rpbayes import physics as rp
from rpbayes.physics import Moduli

QUARTZ, CLAY, BRINE, EMPTY = Moduli(37, 44), Moduli(21, 7), Moduli(2.25, 0), Moduli(0, 0)

solids = st.builds(Moduli, st.floats(5, 150), st.floats(1, 120))
phases = solids | st.builds(Moduli, st.floats(0.001, 4), st.just(0.0)) | st.just(EMPTY)
shapes = st.floats(-3, 2).map(lambda power: 10**power)
members = st.tuples(phases, st.integers(1, 20), shapes)


def pair(moduli):
    return np.array([moduli.bulk, moduli.shear])


def porous(pore, porosity, aspect):
    fractions = [1 - porosity, porosity]
    return rp.self_consistent([QUARTZ, pore], fractions=fractions, aspect_ratios=[1, aspect])


def assert_within_bounds(result, materials, fractions):
    bounds = rp.hashin_shtrikman(materials, fractions=fractions)
    assert (pair(result) >= pair(bounds.lower) * (1 - 1e-4) - 1e-5).all()
    assert (pair(result) <= pair(bounds.upper) * (1 + 1e-4) + 1e-9).all()


@pytest.mark.reference
def test_self_consistent(check_table):
    def call(k1, g1, a1, k2, g2, a2, k3, g3, a3, f1, f2, f3):
        materials = [Moduli(k1, g1), Moduli(k2, g2), Moduli(k3, g3)]
        return rp.self_consistent(materials, fractions=[f1, f2, f3], aspect_ratios=[a1, a2, a3])

    check_table("self_consistent", call, rtol=1e-4)


@pytest.mark.reference
def test_differential_effective_medium(check_table):
    def call(km, gm, ki, gi, aspect, y):
        return rp.differential_effective_medium(
            Moduli(km, gm), Moduli(ki, gi), fraction=y, aspect_ratio=aspect
        )

    check_table("dem", call, rtol=1e-4)


@pytest.mark.reference
def test_xu_white(check_table):
    def call(k, g, phi, clay, sand, flat):
        return rp.xu_white(
            Moduli(k, g), porosity=phi, clay=clay, sand_aspect_ratio=sand, clay_aspect_ratio=flat
        )

    check_table("xu_white_dem", call, rtol=1e-4)


@pytest.mark.reference
def test_keys_xu(check_table):
    def call(k, g, phi, clay, sand, flat):
        dry = rp.keys_xu(
            Moduli(k, g), porosity=phi, clay=clay, sand_aspect_ratio=sand, clay_aspect_ratio=flat
        )
        return [np.log(ratio) / np.log(1 - phi) for ratio in (dry.bulk / k, dry.shear / g)] + [dry]

    check_table("keys_xu", call)


@pytest.mark.parametrize(
    ("pore", "aspect", "threshold", "margin"),
    [(EMPTY, 1, 0.5, 1e-5), (BRINE, 1, 0.6, 1e-5), (EMPTY, 0.1, 0.28, 0.005)],
)
def test_rigidity_is_lost_at_the_threshold(pore, aspect, threshold, margin):
    porosity = np.array([threshold - margin, threshold + margin, 0.9])
    rock = porous(pore, porosity, aspect)
    wood = 37 * pore.bulk / (porosity * 37 + (1 - porosity) * pore.bulk)
    assert 0 < rock.shear[0] < 200 * margin
    assert rock.bulk[0] == pytest.approx(wood[0], abs=200 * margin)
    np.testing.assert_allclose(pair(rock)[:, 1:], [wood[1:], [0, 0]])


def test_empty_spheres_at_a_poisson_ratio_of_a_fifth():
    host, porosity = Moduli(40, 30), np.linspace(0, 1, 21)
    mixed = rp.self_consistent(
        [host, EMPTY], fractions=[1 - porosity, porosity], aspect_ratios=[1, 1]
    )
    added = rp.differential_effective_medium(host, EMPTY, fraction=porosity, aspect_ratio=1)
    np.testing.assert_allclose(pair(mixed), np.outer([40, 30], (1 - 2 * porosity).clip(0)))
    np.testing.assert_allclose(pair(added), np.outer([40, 30], (1 - porosity) ** 2))


@given(st.lists(members, min_size=1, max_size=5))
def test_self_consistent_solves_its_equations_in_any_order(mixture):
    materials, amounts, aspects = zip(*mixture, strict=True)
    fractions = np.array(amounts) / sum(amounts)
    rock = rp.self_consistent(materials, fractions=fractions, aspect_ratios=aspects)
    back = rp.self_consistent(
        materials[::-1], fractions=fractions[::-1], aspect_ratios=aspects[::-1]
    )
    np.testing.assert_allclose(pair(back), pair(rock), rtol=1e-6, atol=1e-6)
    assert_within_bounds(rock, materials, fractions)
    if rock.shear > 0:
        own = np.array([pair(each) for each in materials]).T
        factors = rp.shape_factors(rock, Moduli(*own), aspect_ratio=aspects)
        weights = fractions * [factors.p, factors.q]
        np.testing.assert_allclose(np.average(own, 1, weights), pair(rock), rtol=1e-6)


def test_the_fallback_agrees_with_the_exact_solution():
    from rpbayes.physics import _inclusion_kernels

    def bisect(porosity):
        sphere = [2 / 3, -0.4]
        sample = np.array([40, 30, *sphere, 1 - porosity, 0, 0, *sphere, porosity])
        return _inclusion_kernels._bisect(sample, 40 * (1 - porosity), 30 * (1 - porosity))

    assert bisect(0.45) == pytest.approx((4, 3))
    assert bisect(0.55) == (0, 0)


def by_scipy(host, inclusion, fraction, shares, aspects):
    def rate(_, logs):
        moduli = np.exp(logs)
        factors = rp.shape_factors(Moduli(*moduli), inclusion, aspect_ratio=aspects)
        return (pair(inclusion) / moduli - 1) * (np.array([factors.p, factors.q]) @ shares)

    span, start = (0, -np.log(1 - fraction)), np.log(pair(host))
    path = solve_ivp(rate, span, start, "LSODA", rtol=1e-9, atol=1e-9)
    return np.exp(path.y[:, -1])


@pytest.mark.parametrize(
    ("host", "inclusion", "fraction", "aspect"),
    [
        (QUARTZ, EMPTY, 0.1, 0.001),
        (CLAY, EMPTY, 0.95, 0.02),
        (QUARTZ, BRINE, 0.3, 0.001),
        (QUARTZ, Moduli(0.001, 0), 0.4, 0.01),
        (Moduli(2.25, 0.001), QUARTZ, 0.9, 0.01),
        (CLAY, QUARTZ, 0.999, 100),
    ],
)
def test_stiff_paths_are_accurate(host, inclusion, fraction, aspect):
    rock = rp.differential_effective_medium(host, inclusion, fraction=fraction, aspect_ratio=aspect)
    expected = by_scipy(host, inclusion, fraction, [1], [aspect])
    np.testing.assert_allclose(pair(rock), expected, rtol=5e-5)


@pytest.mark.parametrize("mineral", [QUARTZ, Moduli(36, 0.1), Moduli(1, 30)])
def test_xu_white_is_accurate_with_thin_cracks(mineral):
    dry = rp.xu_white(mineral, porosity=0.4, clay=0.6, clay_aspect_ratio=0.002)
    expected = by_scipy(mineral, EMPTY, 0.4, [0.4, 0.6], [0.12, 0.002])
    np.testing.assert_allclose(pair(dry), expected, rtol=5e-5)


def test_the_thinnest_cracks_reach_their_limits():
    dry, wet = (
        rp.differential_effective_medium(QUARTZ, pore, fraction=0.2, aspect_ratio=1e-7)
        for pore in (EMPTY, BRINE)
    )
    assert pair(dry).tolist() == [0, 0]
    assert pair(wet) == pytest.approx([1 / (0.8 / 37 + 0.2 / 2.25), 0], rel=1e-4)


@settings(max_examples=60)
@given(solids, phases, st.floats(0, 0.99) | st.just(1.0), shapes)
def test_the_differential_medium_is_within_bounds(host, inclusion, fraction, aspect):
    rock = rp.differential_effective_medium(host, inclusion, fraction=fraction, aspect_ratio=aspect)
    assert_within_bounds(rock, [host, inclusion], [1 - fraction, fraction])


@settings(max_examples=60)
@given(solids, st.floats(0, 1), st.floats(0, 1), shapes)
def test_xu_white_with_one_shape_is_the_differential_medium(mineral, porosity, clay, aspect):
    one = rp.differential_effective_medium(mineral, EMPTY, fraction=porosity, aspect_ratio=aspect)
    two = rp.xu_white(
        mineral, porosity=porosity, clay=clay, sand_aspect_ratio=aspect, clay_aspect_ratio=aspect
    )
    np.testing.assert_allclose(pair(two), pair(one), rtol=1e-4, atol=1e-100)


@pytest.mark.parametrize(
    ("mineral", "porosity", "clay", "low", "high"),
    [(QUARTZ, 0.3, 0.2, 0.96, 1.04), (Moduli(25, 9), 0.2, 0.8, 0.04, 0.06)],
)
def test_keys_xu_is_close_to_xu_white_for_quartz_only(mineral, porosity, clay, low, high):
    frozen, full = (f(mineral, porosity=porosity, clay=clay) for f in (rp.keys_xu, rp.xu_white))
    assert low < frozen.bulk / full.bulk < high


def test_long_logs_keep_their_order():
    porosity = np.random.default_rng(0).uniform(0, 0.9, (3, 7000))
    dry = rp.xu_white(Moduli(40, 30), porosity=porosity, clay=0, sand_aspect_ratio=1)
    np.testing.assert_allclose(dry.bulk, 40 * (1 - porosity) ** 2)


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="aspect_ratios has 1"):
        rp.self_consistent([QUARTZ, EMPTY], fractions=[0.8, 0.2], aspect_ratios=[1])
    with pytest.raises(InputError, match=r"host\.shear"):
        rp.differential_effective_medium(BRINE, QUARTZ, fraction=0.2, aspect_ratio=1)


@pytest.mark.filterwarnings("error")
def test_a_gradient_compiles_with_numba():
    import pytensor
    import pytensor.tensor as pt

    bulk, porosity = pt.dscalar(), pt.dvector()
    dry = rp.xu_white(Moduli(bulk, 0.75 * bulk), porosity=porosity, clay=0, sand_aspect_ratio=1)
    slopes = pytensor.grad(dry.bulk.sum(), [bulk, porosity])
    of_bulk, of_porosity = pytensor.function([bulk, porosity], slopes, mode="NUMBA")(40, [0, 0.2])
    assert of_bulk == pytest.approx(1 + 0.8**2)
    assert of_porosity == pytest.approx([-80, -64])


def test_it_runs_with_nowhere_to_keep_a_cache():
    code = (
        "import rpbayes.physics as rp;"
        "print(rp.xu_white(rp.Moduli(37, 44), porosity=0.2, clay=0).bulk.round(2))"
    )
    # This locator serves notebooks only, so Numba finds no folder, as on a read-only system.
    environment = os.environ | {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, env=environment)
    assert run.stdout.split() == [b"13.59"], run.stderr


def test_the_kernels_cache_is_named_after_all_their_sources(monkeypatch):
    from rpbayes.physics import _dual, _inclusion_kernels, _inclusions

    assert _inclusion_kernels.SOURCES in _inclusion_kernels.xu_white.py_func.__qualname__
    read = inspect.getsource
    for edited in (_dual, _inclusions):
        monkeypatch.setattr(inspect, "getsource", lambda x, e=edited: read(x) + "#" * (x is e))
        assert _inclusion_kernels._hash_sources() != _inclusion_kernels.SOURCES
