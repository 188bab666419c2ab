"""The kernel density: normalisation, bounds, piles, bandwidth, and its use as a prior."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from rpbayes.errors import InputError
from rpbayes.geostat import normal_draws
from rpbayes.geostat._kde import fit_kde


def midpoints(lower, upper, count):
    return lower + (np.arange(count) + 0.5) * (upper - lower) / count


def test_without_bounds_it_is_the_textbook_estimate():
    samples, weights = np.array([0.0, 1.0, 3.0]), np.array([1.0, 2.0, 5.0])
    points = np.linspace(-2, 5, 9)
    expected = stats.norm.pdf(points[:, None], samples, 0.7) @ weights / 8
    found = fit_kde(samples, bandwidth=0.7, weights=weights).log_density(points)
    np.testing.assert_allclose(found, np.log(expected))


@pytest.mark.parametrize("bandwidth", [0.03, 0.3, 5.0])
@pytest.mark.parametrize(("bounds", "span"), [((0, 1), (0, 1)), ((0, None), (0, 40))])
def test_density_integrates_to_one_and_draws_follow_it(bandwidth, bounds, span):
    density = fit_kde([0.0, 0.02, 0.5, 0.97], bounds=[bounds], bandwidth=bandwidth)
    points = midpoints(*span, 40_000)
    below = np.cumsum(np.exp(density.log_density(points))) * (points[1] - points[0])
    assert below[-1] == pytest.approx(1, abs=1e-5)
    draws = density.sample(20_000, seed=1)[:, 0]
    assert stats.kstest(draws, lambda x: np.interp(x, points, below)).statistic < 0.015
    assert density.log_density([-0.01]) == -np.inf


def test_a_uniform_density_does_not_sag_at_its_bounds():
    density = fit_kde(midpoints(0, 1, 20_000), bounds=[(0, 1)], bandwidth=0.1)
    np.testing.assert_allclose(density.log_density([0.0, 0.05, 0.5, 1.0]), 0, atol=0.01)


def test_correlated_unbounded_properties_are_normalised_and_recovered():
    truth = stats.multivariate_normal([3.0, 1.5], [[0.09, 0.057], [0.057, 0.04]])
    drawn = truth.mean + normal_draws(truth.cov, 4000, np.random.default_rng(0))
    density = fit_kde(pd.DataFrame(drawn[:3000], columns=["vp", "vs"]))
    vp, vs = np.meshgrid(midpoints(1, 5, 120), midpoints(0, 3, 120))
    assert np.exp(density.log_density({"vs": vs, "vp": vp})).mean() * 12 == pytest.approx(1, 1e-3)
    fresh = drawn[3000:]
    # Over 15 seeds these two are 0.017 +- 0.009 and 0.951 +- 0.004.
    assert np.mean(truth.logpdf(fresh) - density.log_density(fresh)) < 0.04
    assert np.corrcoef(density.sample(5000).T)[0, 1] == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize(("pile", "other"), [(1.0, 0.2), (0.01, 0.4)])
def test_a_pile_stays_a_pile_and_leaves_the_rest_smooth(pile, other):
    generator = np.random.default_rng(0)
    samples = np.where(
        generator.uniform(size=2000) < 0.8, pile, generator.uniform(*sorted([pile, other]), 2000)
    )
    density = fit_kde(samples, bounds=[(0, 1)])
    assert np.mean(np.abs(density.sample(20_000) - pile) < 5e-4) == pytest.approx(0.8, abs=0.03)
    assert density.bandwidth[0] > 0.005
    assert np.exp(density.log_density(midpoints(0, 1, 50_000))).mean() == pytest.approx(1, 1e-3)


def test_only_the_joint_estimate_keeps_a_correlation():
    generator = np.random.default_rng(0)
    clay = generator.uniform(size=400)
    samples = {"clay": clay, "porosity": 0.3 - 0.2 * clay + generator.normal(0, 0.02, 400)}
    for joint, expected in ((True, -0.94), (False, 0.0)):
        draws = fit_kde(samples, bounds=[(0, 1)] * 2, joint=joint).sample(10_000)
        assert np.corrcoef(draws.T)[0, 1] == pytest.approx(expected, abs=0.06)


def test_near_copies_in_a_log_do_not_shrink_the_bandwidth():
    generator = np.random.default_rng(0)
    beds = np.repeat(np.arange(40), 25)
    log = generator.normal(size=40)[beds] + generator.normal(0, 0.01, 1000)
    order = generator.permutation(1000)
    # For 40 independent normal samples the best bandwidth is about 0.5.
    assert 0.25 < fit_kde(log).bandwidth[0] < 1
    assert 0.25 < fit_kde(log[order], groups=beds[order]).bandwidth[0] < 1
    assert fit_kde(log[order]).bandwidth[0] < 0.05


def test_gaps_constants_and_seeds():
    density = fit_kde({"a": [0.1, np.nan, 0.3, 0.2], "b": [1.0] * 4}, bounds={"b": (0, 1)})
    np.testing.assert_allclose(density.sample(50)[:, 1], 1, atol=1e-3)
    assert np.isnan(density.log_density([np.nan, 1.0]))
    assert np.array_equal(density.sample(5, seed=2), density.sample(5, seed=2))
    assert not np.array_equal(density.sample(5, seed=2), density.sample(5, seed=3))


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        ([1.0, np.nan], {}, "at least 2"),
        ({"a": [1, 2], "b": [1]}, {}, "not a table"),
        ({"porosity": [10, 20]}, {"bounds": {"porosity": (0, 1)}}, "outside 0 to 1"),
        ({"porosity": [0, 1]}, {"bounds": {"porosty": (0, 1)}}, "Did you mean 'porosity'"),
        ([0, 1], {"bounds": [(1, 0)]}, "not a range"),
        ([0, 1], {"bandwidth": 0}, "positive"),
        ([0, 1], {"weights": [1, -1]}, "negative"),
        ([0, 1], {"groups": [1]}, "1 groups for 2"),
    ],
)
def test_bad_input_is_refused(samples, options, message):
    with pytest.raises(InputError, match=message):
        fit_kde(samples, **options)


@pytest.mark.slow
def test_as_a_prior_it_gives_the_posterior_found_by_quadrature():
    import pymc as pm

    from rpbayes._sampling._compiled import CompiledModel, sample_until_converged
    from rpbayes._sampling._options import Sampler

    generator = np.random.default_rng(0)
    clay = generator.beta(1, 3, 60)
    samples = np.column_stack([clay, 2 + clay + generator.normal(0, 0.2, 60)])
    density = fit_kde(samples, bounds=[(0, 1), None], bandwidth=[0.1, 0.2])
    with pm.Model() as model:
        rock = density.prior("rock")
        pm.Normal("seen", rock[1], 0.2, observed=2.5)
    draws = pm.draw(rock, 2000, random_seed=0, mode="FAST_COMPILE")
    assert stats.ks_2samp(draws[:, 0], density.sample(20_000)[:, 0]).statistic < 0.04
    with pm.Model():
        several = pm.draw(density.prior("rocks", count=3), random_seed=0, mode="FAST_COMPILE")
    assert np.unique(several).size == 6
    settings = Sampler(draws=1500, tune=300, chains=2, retries=0, target_accept=0.85)
    tree = sample_until_converged(CompiledModel(model, "llvm"), settings, 0)[0]
    found = tree["posterior"]["rock"].values.reshape(-1, 2)
    grid = np.stack(np.meshgrid(midpoints(0, 1, 100), midpoints(0, 5, 100)), -1).reshape(-1, 2)
    weights = np.exp(density.log_density(grid)) * stats.norm.pdf(2.5, grid[:, 1], 0.2)
    np.testing.assert_allclose(found.mean(axis=0), np.average(grid, 0, weights), atol=0.02)
    np.testing.assert_allclose(np.cov(found.T), np.cov(grid.T, aweights=weights), atol=0.005)
