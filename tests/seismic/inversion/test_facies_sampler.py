"""The facies sampler against exact enumeration, and over truths that are drawn from its prior."""

import itertools

import numpy as np
import pytest

from rpbayes.geostat import normal_draws
from rpbayes.reservoir._volumes._joint._proportions import draw_proportions, well_deviates
from rpbayes.reservoir._volumes._joint._sampler import Chain, Sampler, Traces

SHARES = np.array([0.4, 0.4, 0.2])


class Case:
    """Three facies of unequal scatter, under a 30 Hz wavelet. With `angles`, x has three parts."""

    def __init__(self, kit, layers, step, angles=False):
        self.generator, self.layers = np.random.default_rng(0), layers
        moves = 0.7 * np.eye(3) + 0.3 * SHARES
        self.means = np.array([[-0.15, -0.05, -0.05], [0, -0.1, 0.02], [0.12, 0.15, 0.01]])
        weights = np.array([[0.5, 0, 0], [0.6, -0.4, 0.1]]) if angles else np.array([[0.5]])
        self.means = self.means[:, : (size := weights.shape[1])]
        scatter = np.array([0.05, 0.01, 0.03])[:, None, None] ** 2 * (np.eye(size) + 0.3)
        self.chain = Chain(np.array([np.tile(SHARES, (3, 1))] + [moves] * (layers - 1)), scatter)
        times, each = np.arange(0, layers * step, 4.0), np.arange(layers)
        pulses = kit.ricker(times[:, None] - step * each[1:], 0.03) @ np.diff(
            np.eye(layers), axis=0
        )
        self.operator = np.vstack([np.kron(pulses, row) for row in weights])
        common = np.kron(0.05**2 * np.exp(-np.abs(each[:, None] - each) / 3), np.eye(size))
        self.remainder = self.operator @ common @ self.operator.T + 0.02**2 * np.eye(
            len(self.operator)
        )

    def simulate(self, count):
        facies, random = np.zeros((count, self.layers), int), self.generator
        for layer, step in enumerate(self.chain.steps):
            facies[:, layer] = (
                step[facies[:, layer - 1]].cumsum(1) < random.random((count, 1))
            ).sum(1)
        own = np.linalg.cholesky(self.chain.scatter)[facies] @ random.normal(
            size=(*facies.shape, self.means.shape[1], 1)
        )
        noise = normal_draws(self.remainder, count, random)
        return facies, (self.means[facies] + own[..., 0]).reshape(
            count, -1
        ) @ self.operator.T + noise

    def draw(self, data, realisations, sweeps):
        count, solved = len(data), np.linalg.solve(self.remainder, self.operator)
        means = np.tile(self.means, (count, self.layers, 1, 1))
        traces = Traces(
            np.tile(self.operator.T @ solved, (count, 1, 1)),
            data @ solved,
            means,
            np.ones(means.shape[:3]),
        )
        pool = np.rint(
            24 * self.generator.normal(size=(count, 4 * self.layers, realisations))
        ).clip(-127, 127)
        sampler = Sampler(self.chain, self.chain.series(means[0]), traces)
        return sampler.draw(pool.astype("i1"), np.zeros((realisations, self.layers, 3)), sweeps)

    def enumerate(self, data):
        from scipy.linalg import block_diag
        from scipy.stats import multivariate_normal

        states, scores = np.array(list(itertools.product(range(3), repeat=self.layers))), []
        for state in states:
            spread = self.operator @ block_diag(*self.chain.scatter[state]) @ self.operator.T
            prior = np.log(self.chain.steps[np.arange(self.layers), np.roll(state, 1), state]).sum()
            mean = self.operator @ self.means[state].ravel()
            scores.append(prior + multivariate_normal.logpdf(data, mean, spread + self.remainder))
        odds = np.exp(scores - np.max(scores, axis=0))
        return np.einsum("st,slk->tlk", odds / odds.sum(axis=0), np.eye(3)[states])


@pytest.mark.parametrize(
    ("angles", "sweeps", "limit"),
    [(False, 4, 0.04), (False, 60, 0.01), (True, 4, 0.07), (True, 60, 0.01)],
)
def test_probabilities_are_those_of_exact_enumeration(kit, angles, sweeps, limit):
    """Over 144 traces the four errors average 0.035, 0.008, 0.054 and 0.006.

    In a mean of 48, each limit lies at least two standard deviations above that.
    """
    case = Case(kit, 6, 4.0, angles)
    data = case.simulate(48)[1]
    exact = case.enumerate(data)
    assert np.abs(exact - SHARES).mean() > 0.12
    assert np.abs(case.draw(data, 1500, sweeps)[2] - exact).mean() < limit


def test_probabilities_are_reliable_and_realisations_fit_the_data(kit):
    case = Case(kit, 60, 2.0)
    facies, data = case.simulate(500)
    drawn, x, stated = case.draw(data, 30, 4)
    bins = np.minimum(10 * stated.ravel(), 9).astype(int)
    gaps = np.bincount(bins, (np.eye(3)[facies] - stated).ravel()) / np.bincount(bins)
    # Over 15 seeds, each of the three bounds lies more than 3.5 standard deviations out.
    assert np.abs(gaps).max() < 0.05
    left = data[..., None] - case.operator @ x
    assert np.mean(left * np.linalg.solve(case.remainder, left)) == pytest.approx(1, abs=0.05)
    assert np.mean(np.diff(drawn, axis=1) != 0) == pytest.approx(
        np.mean(np.diff(facies) != 0), rel=0.05
    )


def proportions(places, generator, **options):
    """Sand rises from 20% to 60% along x. The seismic's estimate moves 40% of the way to it."""

    def rock(at):
        return 0.2 + 0.4 * at[:, 0] / 1000 + generator.normal(0, 0.03, len(at))

    def both(share):
        return np.stack([share, 1 - share], axis=-1)

    def seen(share):
        return 0.3 + 0.4 * (share - 0.3) + generator.normal(0, 0.02, share.size)

    points, logged = generator.uniform(0, 1000, (300, 2)), rock(places)
    drawn = seen(logged)[:, None] + generator.normal(0, 0.05, (len(places), 40))
    arguments = (
        both(logged),
        both(drawn),
        places,
        both(seen(rock(points))),
        points,
        np.full(300, 1 / 300),
    )
    deviates = well_deviates(400, len(places), generator)
    return draw_proportions(*arguments, deviates, generator, 0.4, **options)[:, 0]


def test_wells_that_miss_the_richest_rock_do_not_fix_the_proportions():
    generator = np.random.default_rng(0)
    found = [
        proportions(generator.uniform(0, [300, 1000], (10, 2)), generator, typical=False)
        for _ in range(20)
    ]
    low, median, high = np.quantile(found, [0.1, 0.5, 0.9], axis=1)
    # The wells have 26%, and the field 40%.
    assert median.mean() == pytest.approx(0.4, abs=0.04)
    assert np.mean((low < 0.4) & (high > 0.4)) >= 0.7


def test_a_cluster_of_wells_counts_for_less_than_wells_apart():
    generator = np.random.default_rng(1)
    apart, cluster = (
        np.mean(
            [
                proportions(generator.uniform(*box, (12, 2)), generator, typical=True).std()
                for _ in range(8)
            ]
        )
        for box in ((0, 1000), (480, 520))
    )
    assert cluster > 1.25 * apart
