"""The estimator and its Markov chain, on synthetic rock whose true probabilities are known."""

from itertools import product

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.signal import lfilter
from scipy.special import expit
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.metrics import log_loss
from sklearn.utils.estimator_checks import parametrize_with_checks
from threadpoolctl import threadpool_limits

from rpbayes.errors import InputError
from rpbayes.reservoir._facies._chain import Chain, correlation_length, learn_exchange
from rpbayes.reservoir._facies._classifier import FaciesClassifier


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    with threadpool_limits(1):
        yield


@parametrize_with_checks([FaciesClassifier(), FaciesClassifier(likelihood="kde", markov=True)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def beds(generator, depth, thickness=5.0):
    """Two facies that alternate in beds of exponential thickness."""
    contacts = np.cumsum(generator.exponential(thickness, int(3 * depth[-1] / thickness) + 20))
    return np.searchsorted(contacts, depth) % 2


def logged(seed, length=600, step=0.2, memory=0.0):
    """Facies 1.5 standard deviations apart, in noise with a range of `memory` metres."""
    generator = np.random.default_rng(seed)
    depth = np.arange(0, length, step)
    facies, kept = beds(generator, depth), np.exp(-step / memory) if memory else 0.0
    noise = lfilter([np.sqrt(1 - kept**2)], [1, -kept], generator.normal(size=depth.size))
    return (1.5 * facies + noise)[:, None], facies, depth


@pytest.mark.parametrize(("priors", "odds"), [(None, 3), ({0: 4, 1: 1}, 0.25), ([1, 1], 1)])
def test_plenty_of_gaussian_data_give_bayes_rule(priors, odds):
    facies = np.repeat([0, 1], [3000, 9000])
    values = np.random.default_rng(0).normal(2.0 * facies)[:, None]
    model = FaciesClassifier(shift=0, outliers=0, priors=priors).fit(values, facies)
    x = np.linspace(-1, 3, 9)
    expected = expit(2 * x - 2 + np.log(odds))
    assert model.predict_proba(x[:, None])[:, 1] == pytest.approx(expected, abs=0.025)
    assert model.pair_error_[0, 1] == pytest.approx(0.1587, abs=0.01)  # Phi(-1)


def test_kernels_follow_a_facies_with_two_modes():
    generator = np.random.default_rng(1)
    facies = np.arange(1200) % 2
    values = np.where(
        facies, generator.choice([-3, 3], 1200), generator.choice([-1, 1, 5, -5], 1200)
    )
    values = generator.normal(values, 0.3)[:, None]
    accuracy = {
        kind: FaciesClassifier(likelihood=kind, shift=0)
        .fit(values[:600], facies[:600])
        .score(values[600:], facies[600:])
        for kind in ("gaussian", "kde")
    }
    assert accuracy["kde"] > 0.97
    assert accuracy["gaussian"] < 0.85


def test_probabilities_hold_in_wells_whose_facies_have_moved():
    generator = np.random.default_rng(2)
    facies = np.arange(300) % 3

    def well():
        return generator.normal((3 * np.eye(3) + generator.normal(0, 0.8, (3, 3)))[facies])

    ours, plain = [], []
    for _ in range(20):
        seen, new = well(), well()
        for model, losses in ((FaciesClassifier(), ours), (QuadraticDiscriminantAnalysis(), plain)):
            losses.append(log_loss(facies, model.fit(seen, facies).predict_proba(new)))
    assert np.mean(ours) < 0.85 * np.mean(plain)


def test_wells_that_disagree_temper_the_likelihood():
    facies, wells = np.arange(800) % 2, np.arange(800) // 200
    values = np.random.default_rng(3).normal(2.0 * facies * np.array([1, 1, 1, -1])[wells])[:, None]
    by_well = FaciesClassifier(shift=0).fit(values, facies, groups=wells)
    mixed = FaciesClassifier(shift=0).fit(values, facies, groups=np.arange(800) // 2)
    assert by_well.tempering_ < 0.5 < 0.85 < mixed.tempering_


def test_a_rock_unlike_any_other_gets_the_priors_and_a_flag():
    values, facies, _ = logged(4)
    model = FaciesClassifier(priors=[0.3, 0.7]).fit(values, facies)
    assert model.predict_proba([[1e3], [-1e300]]) == pytest.approx(
        np.tile([0.3, 0.7], (2, 1)), abs=0.01
    )
    assert model.unfamiliar([[1e3], [0.5]]).tolist() == [True, False]


def test_units_do_not_matter_and_dependent_attributes_do_no_harm():
    values, facies, _ = logged(5)
    values = np.column_stack([values, 2 * values, np.ones(len(values))])
    one, other = (
        FaciesClassifier().fit(x, facies).predict_proba(x) for x in (values, 1e3 * values + 7)
    )
    assert one == pytest.approx(other, abs=1e-6)
    assert np.mean(one.argmax(axis=1) == facies) > 0.74  # Phi(0.75) is 0.77.


def test_forward_backward_matches_a_sum_over_every_path():
    priors, steps = np.array([0.5, 0.3, 0.2]), np.array([0.1, 2.0, 0.0, 30.0])
    exchange = np.array([[0, 1.0, 0.2], [1.0, 0, 0.5], [0.2, 0.5, 0]])
    rates = np.array([[-0.34, 0.3, 0.04], [0.5, -0.6, 0.1], [0.1, 0.15, -0.25]])
    likelihood = np.random.default_rng(6).uniform(size=(5, 3))
    moves, expected = [expm(rates * step) for step in steps], np.zeros((5, 3))
    for path in product(range(3), repeat=5):
        weight = priors[path[0]] * likelihood[range(5), path].prod()
        expected[range(5), path] += weight * np.prod([moves[i][path[i : i + 2]] for i in range(4)])
    found = Chain(exchange, priors).smooth(np.log(likelihood), steps)
    assert found == pytest.approx(expected / expected.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("sampling", ["fine", "coarse", "uneven with gaps"])
def test_rates_are_per_metre_whatever_the_sampling(sampling):
    generator = np.random.default_rng(7)
    steps = {
        "fine": np.full(20_000, 0.2),
        "coarse": np.full(4000, 3.0),
        "uneven with gaps": generator.choice([0.1, 0.5, 1.0, 60.0], 8000, p=[0.3, 0.4, 0.29, 0.01]),
    }[sampling]
    facies = beds(generator, np.concatenate([[0], np.cumsum(steps)]))
    rates = Chain(learn_exchange(facies, steps, 2), np.array([0.5, 0.5])).rates
    assert rates[0, 1] == pytest.approx(1 / 5, rel=0.12)


@pytest.mark.parametrize("step", [0.1, 0.5])
def test_correlation_length_is_twice_the_range_of_exponential_noise(step):
    values, facies, depth = logged(8, 3000, step, memory=1.0)
    length = correlation_length(values - 1.5 * facies[:, None], np.diff(depth))
    assert length == pytest.approx(2.0, rel=0.2)


@pytest.mark.parametrize("memory", [0.0, 1.5])
def test_the_chain_helps_without_becoming_overconfident(memory):
    values, facies, depth = logged(9, memory=memory)
    model = FaciesClassifier(markov=True).fit(values, facies, depth=depth)
    values, facies, depth = logged(10, 2000, memory=memory)
    linked = model.predict_proba(values, depth=depth)
    assert log_loss(facies, linked) < log_loss(facies, model.predict_proba(values))
    assert linked.max(axis=1).mean() < np.mean(linked.argmax(axis=1) == facies) + 0.03


def test_resampling_adds_no_evidence_and_a_gap_breaks_the_chain():
    values, facies, depth = logged(11)
    model = FaciesClassifier(markov=True).fit(values, facies, depth=depth)
    values, depth = values[:300], depth[:300]
    usual = model.predict_proba(values, depth=depth)
    assert np.abs(usual - model.predict_proba(values)).max() > 0.3
    finer = (depth[:, None] + 0.04 * np.arange(-2, 3)).ravel()
    dense = model.predict_proba(values.repeat(5, axis=0), depth=finer)[2::5]
    assert np.abs(dense - usual).mean() < 0.02
    apart = model.predict_proba(np.vstack([values, values + 1]), depth=[*depth, *(depth + 5000)])
    assert apart[:300] == pytest.approx(usual)
    assert model.predict_proba(values[::-1], depth=depth[::-1])[::-1] == pytest.approx(usual)


@pytest.mark.parametrize(
    ("settings", "extra", "message"),
    [
        ({"likelihood": "kd"}, {}, "Did you mean 'kde'"),
        ({"shift": -1}, {}, "shift is -1"),
        ({"tempering": 0}, {}, "tempering is 0"),
        ({"priors": {0: 1}}, {}, "priors do not match"),
        ({"priors": [1, 0]}, {}, "not a positive number"),
        ({}, {"depth": [1, 2]}, "depth does not fit"),
        ({}, {"depth": [1, 2, 3, np.nan]}, "depth has missing"),
    ],
)
def test_bad_settings_are_refused(settings, extra, message):
    with pytest.raises(InputError, match=message):
        FaciesClassifier(**settings).fit([[0], [1], [2], [3]], [0, 0, 1, 1], **extra)
