"""The posterior finds what made the data, and its intervals mean what they say."""

import arviz as az
import numpy as np
import pytest
from scipy import stats

import rpbayes
from rpbayes._sampling._compiled import CompiledModel
from rpbayes._sampling._options import Sampler
from rpbayes.calibration._assess._loo import leave_one_out
from rpbayes.calibration._model import _pymc_model as _model


@pytest.mark.parametrize(("fixture", "tolerance"), [("on_plugs", 0.25), ("on_logs", 0.25)])
def test_known_constants_are_recovered(fixture, tolerance, synthetic, request):
    result = request.getfixturevalue(fixture)
    assert result.diagnostics.converged
    for name, truth in synthetic.truth.items():
        low, high = np.quantile(result.data["posterior"][name], [0.005, 0.995])
        assert low < truth < high, name
    exponent = result.summary().loc["krief_exponent"]
    assert exponent["constrained"] == "yes"
    assert exponent["median"] == pytest.approx(3.6, abs=tolerance)


def test_error_model_is_recovered(on_logs):
    posterior = on_logs.data["posterior"]
    assert float(posterior["vs_on_vp"].median()) == pytest.approx(1.1, abs=0.15)
    assert 4 < float(posterior["vp_correlation_length"].median()) < 12


def test_a_constant_without_effect_is_called_unconstrained(synthetic):
    plugs = synthetic.plugs(20).assign(kerogen=("depth", np.full(20, 1e-4)))
    summary = rpbayes.calibrate(
        plugs, "krief", constants=synthetic.brine, sampler=synthetic.quick
    ).summary()
    assert summary.loc["kerogen_bulk", "constrained"] == "no"
    assert summary.loc["kerogen_density", "median"] == pytest.approx(1.5, abs=0.08)


def test_a_prior_that_excludes_the_truth_is_flagged(synthetic):
    constants = synthetic.truth | synthetic.brine | {"krief_exponent": [1, 3]}
    result = rpbayes.calibrate(
        synthetic.plugs(), "krief", constants=constants, sampler=synthetic.quick
    )
    assert result.summary().loc["krief_exponent", "at_limit"] == "upper"


def test_poisson_ratio_stays_positive(on_plugs):
    for group in ("prior", "posterior"):
        draws = on_plugs.data[group]
        assert (draws["clay_shear"] <= 1.5 * draws["clay_bulk"]).all()
    assert float(on_plugs.data["prior"]["clay_shear"].max()) > 17


def test_arviz_reads_every_group(on_plugs):
    groups = {"prior", "prior_predictive", "posterior", "posterior_predictive", "log_likelihood"}
    assert groups | {"observed_data", "sample_stats"} == set(on_plugs.data.children)
    assert 3 < az.loo(on_plugs.data).p < 12
    replicated, observed = (
        on_plugs.data[g]["vs"] for g in ("posterior_predictive", "observed_data")
    )
    low, high = replicated.quantile([0.1, 0.9], ("chain", "draw"))
    assert 0.7 < float(((low < observed) & (observed < high)).mean()) < 0.93


def test_log_likelihood_is_the_normal_density(on_plugs, synthetic):
    plugs, draw = on_plugs.wells[0], on_plugs.data["posterior"].isel(chain=1, draw=5)
    constants = {name: float(draw[name]) for name in synthetic.truth}
    rock = synthetic.rock(plugs["porosity"].values, plugs["clay"].values, **constants)
    misfit = {curve: np.log(plugs[curve].values / values) for curve, values in rock.items()}
    misfit["vs"] -= float(draw["vs_on_vp"]) * misfit["vp"]
    expected = sum(
        stats.norm.logpdf(values, 0, np.hypot(float(draw[f"{curve}_error"]), 0.002))
        for curve, values in misfit.items()
    )
    found = on_plugs.data["log_likelihood"]["elastic"].isel(chain=1, draw=5)
    np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_refit_after_pareto_failure_matches_quadrature(synthetic):
    """With only the error scale unknown, leaving one out is an integral in one dimension."""
    plugs = synthetic.plugs(8, seed=3).drop_vars(["vs", "density"])
    plugs["vp"][0] *= 1.1
    result = rpbayes.calibrate(plugs, "krief", constants=synthetic.truth | synthetic.brine)
    found = leave_one_out(result)
    rock = synthetic.rock(plugs["porosity"].values, plugs["clay"].values, **synthetic.truth)
    grid = np.linspace(-7, 0, 3000)
    each = stats.norm.pdf(
        np.log(plugs["vp"].values / rock["vp"])[:, None], 0, np.hypot(np.exp(grid), 0.002)
    )
    joint = stats.norm.pdf(grid, np.log(0.04), 1) * each.prod(axis=0)
    exact = np.log(joint.sum() / (joint / np.maximum(each, 1e-300)).sum(axis=1))
    assert found["refitted"].values.tolist() == [True] + [False] * 7
    np.testing.assert_allclose(found["elpd"][1:], exact[1:], atol=0.05)
    assert float(found["elpd"][0]) == pytest.approx(exact[0], abs=0.6)


def ranks(synthetic, trials):
    """Simulation-based calibration: where the truth falls in the posterior of its own data."""
    generator, found = np.random.default_rng(5), []
    constants = synthetic.truth | synthetic.brine | {"krief_exponent": [2, 6]}
    for trial in range(trials):
        exponent, error = generator.uniform(2, 6), 0.04 * np.exp(generator.normal())
        noise = np.hypot(error, 0.002)
        plugs = synthetic.plugs(10, noise, trial, krief_exponent=exponent).drop_vars(
            ["vs", "density"]
        )
        compiled = CompiledModel(rpbayes.build_model(plugs, "krief", constants=constants))
        settings = Sampler(draws=200, tune=200, chains=2, target_accept=0.9)
        draws = compiled.sample(settings, trial)["posterior"]
        found.append(
            [(draws["krief_exponent"] < exponent).mean(), (draws["vp_error"] < error).mean()]
        )
    return np.array(found, dtype=float).T


def uniformity(found):
    """The least p-value, for the ranks and for their distance from the middle."""
    return min(stats.kstest(x, "uniform").pvalue for r in found for x in (r, np.abs(2 * r - 1)))


def test_simulation_based_calibration(synthetic):
    assert uniformity(ranks(synthetic, 40)) > 0.005


def test_simulation_based_calibration_fails_with_a_broken_likelihood(synthetic, monkeypatch):
    monkeypatch.setattr(_model, "markov_step", lambda values, curve, scale, gap: (0.0, 0.4 * scale))
    assert uniformity(ranks(synthetic, 15)) < 0.005


@pytest.mark.slow
@pytest.mark.parametrize("file", ["qsi/qsiwell2.csv", "norne/660810-E-3H.las"])
def test_real_wells_converge_with_no_options(file, shared_data):
    found = rpbayes.calibrate(rpbayes.read_well(shared_data / file), "krief").diagnostics
    assert (found.r_hat < 1.01, found.ess_bulk > 400, found.divergences) == (True, True, 0)
