"""The stochastic inversion against a dense solve, and against simulated truths."""

import numpy as np
import pytest

from rpbayes._core import Workers
from rpbayes.geostat import square_root
from rpbayes.seismic._stochastic._job import Job
from rpbayes.seismic._stochastic._problem import define_inversion

LEVEL = np.log(8.0)


class Case:
    """A truth from the dense prior, its data with one dead trace, and two wells, one deviated."""

    def __init__(self, kit, **options):
        self.kit, self.field = kit, (field := kit.Field(**options))
        self.traces, self.layers = np.arange(24), field.counts.sum()
        self.prior, self.operator = field.prior(), field.operator()
        self.paths = [np.full(self.layers, 5), np.where(np.arange(self.layers) < 12, 13, 14)]
        flat = field.well("flat", np.full((24, self.layers), LEVEL), 0)
        linear = define_inversion(
            field.empty, [flat], field.wavelet, field.background, **field.options
        ).linear
        first, count = linear.window(field.edges)
        offsets = np.arange(field.times.size) - first[:, None]
        self.used = (offsets >= 0) & (offsets < count[:, None]) & (self.traces != 9)[:, None]
        self.noise = field.noise_covariance(first)
        self.roots = square_root(self.prior), square_root(self.noise)

    def simulate(self, generator):
        change, noise = (x @ generator.normal(size=len(x)) for x in self.roots)
        data = (self.operator @ change + noise).reshape(24, -1)
        data[9] = np.nan
        truth = LEVEL + change.reshape(24, -1)
        logs = truth + generator.normal(0, 0.02, truth.shape)
        ties = [self.field.well(f"w{k}", logs, path) for k, path in enumerate(self.paths)]
        seismic, field = self.kit.survey(data.reshape(6, 4, -1)), self.field
        problem = define_inversion(seismic, ties, field.wavelet, field.background, **field.options)
        return truth, data, logs, problem

    def dense(self, data, logs, wells, joint):
        """The mean, and the covariance of its error.

        If `joint`, they are those of the exact posterior of all traces at once. If not, each trace
        is estimated from its own data alone before the wells are kriged.
        """
        used = self.used.ravel()
        rows, noise = self.operator[used], self.noise[np.ix_(used, used)]
        cross, total = rows @ self.prior, rows @ self.prior @ rows.T + noise
        owner, cell_owner = np.nonzero(self.used)[0], np.repeat(self.traces, self.layers)
        apart = [owner[:, None] != other for other in (owner, cell_owner)]
        parts = [
            np.where(far & (not joint), 0, x) for far, x in zip(apart, (total, cross), strict=True)
        ]
        gain = np.linalg.solve(*parts).T
        mean = LEVEL + gain @ data.ravel()[used]
        covariance = self.prior - gain @ cross - cross.T @ gain.T + gain @ total @ gain.T
        if wells:
            cells = np.concatenate([p * self.layers + np.arange(self.layers) for p in self.paths])
            system = covariance[np.ix_(cells, cells)] + 0.02**2 * np.eye(cells.size)
            weights = np.linalg.solve(system, covariance[cells]).T
            mean = mean + weights @ (logs.ravel() - mean)[cells]
            covariance = covariance - weights @ covariance[cells]
        return mean, covariance


@pytest.fixture(scope="module")
def case(kit):
    return Case(kit)


def job_for(problem, folder, realisations, seed=1):
    return Job(problem, folder, Workers(1), outputs={}, realisations=realisations, seed=seed)


@pytest.fixture(scope="module")
def sampled(case, tmp_path_factory):
    _, data, logs, problem = case.simulate(np.random.default_rng(3))
    return data, logs, job_for(problem, tmp_path_factory.mktemp("work"), 1500)


@pytest.mark.parametrize("uncertainty", [None, 0.02])
def test_mean_and_covariance_match_a_dense_solve(case, sampled, uncertainty):
    data, logs, job = sampled
    mean, covariance = case.dense(data, logs, uncertainty, joint=False)
    found = job.sample(case.traces, engine=job.conditioned(job.setup.well_data(uncertainty)))
    draws, sd = found.draws.reshape(mean.size, -1), np.sqrt(np.diag(covariance))
    assert np.abs((found.mean.ravel() - mean) / sd).max() < 0.1
    np.testing.assert_allclose(found.sd.ravel(), sd, rtol=0.1 if uncertainty else 0.01)
    assert np.mean(found.sd.ravel() / sd) == pytest.approx(1, abs=0.01)
    # Sampling alone leaves 1 / sqrt(1500) = 0.026 in each mean and each covariance.
    assert np.sqrt(np.mean(((draws.mean(axis=1) - mean) / sd) ** 2)) < 0.04
    wrong = (np.cov(draws) - covariance) / np.outer(sd, sd)
    assert np.sqrt(np.mean(wrong**2)) < 0.029
    strong = np.triu(covariance / np.outer(sd, sd), 1) > 0.4
    assert strong.sum() > 2000
    assert abs(wrong[strong].mean()) < 0.015


@pytest.mark.parametrize("uncertainty", [None, 0.02])
def test_little_is_lost_against_the_joint_posterior(case, sampled, tmp_path, uncertainty):
    """Intervals are a little wider than they need be, and most of all at the dead trace."""
    data, logs, job = sampled
    _, covariance = case.dense(data, logs, uncertainty, joint=True)
    found, sd = (
        job.sample(case.traces, engine=job.conditioned(job.setup.well_data(uncertainty))),
        np.sqrt(np.diag(covariance)),
    )
    ratio = (found.sd.ravel() / sd).reshape(24, -1)
    assert 1 < ratio[found.live].mean() < 1.05 < ratio[9].mean()
    generator, distances = np.random.default_rng(4), []
    for _ in range(10):
        _, data, logs, problem = case.simulate(generator)
        job = job_for(problem, tmp_path, 10)
        ours = job.sample(case.traces, 0, job.conditioned(problem.well_data(uncertainty))).mean
        exact, _ = case.dense(data, logs, uncertainty, joint=True)
        distances.append(np.sqrt(np.mean(((ours.ravel() - exact) / sd) ** 2)))
    # Over 5,000 truths, solved densely, the distance has a mean of 0.31 and a standard deviation
    # of 0.03. So the mean of ten lies 3.5 of its standard deviations below this bound.
    assert np.mean(distances) < 0.35


@pytest.mark.slow
@pytest.mark.parametrize("uncertainty", [None, 0.02])
def test_intervals_hold_over_simulated_truths(kit, tmp_path, uncertainty):
    case, generator, cells, averages = (
        Case(kit, lateral=(400.0, 150.0)),
        np.random.default_rng(5),
        [],
        [],
    )
    case.field.options["noise_lateral"] = case.field.priors[0].lateral
    for trial in range(150):
        truth, _, _, problem = case.simulate(generator)
        if trial % 30 == 0:
            job = job_for(problem, tmp_path, 200, seed=trial)
        job.setup = problem
        found = job.sample(case.traces, engine=job.conditioned(job.setup.well_data(uncertainty)))
        low, high = (np.log(found.quantile(name))[..., 0] for name in ("p10", "p90"))
        cells.append(np.mean((low < truth) & (truth < high)))
        for span in problem.grid.spans[1:3]:
            weights = found.thickness[:, span]
            sums = np.einsum("tl,tlr->r", weights, found.draws[:, span, 0].astype(float))
            low, high = np.quantile(sums, [0.1, 0.9], method="weibull")
            averages.append(low < (weights * truth[:, span]).sum() < high)
    assert 0.77 < np.mean(cells) < 0.83
    assert np.mean(averages) == pytest.approx(0.8, abs=2.5 * 0.4 / np.sqrt(len(averages)))
