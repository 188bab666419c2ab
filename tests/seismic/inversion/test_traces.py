"""The deterministic inversion and the MCMC profiles, on synthetic traces."""

import numpy as np
import pytest
import xarray as xr
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from rpbayes import InputError, background_model, infer_impedance, invert, remarks, score_inversion
from rpbayes.geostat import Structure, Variogram
from rpbayes.seismic import IntervalPrior
from rpbayes.seismic._inversion._profiles import _gaussian_draws, _modes
from rpbayes.seismic._inversion._sampled import sampled

TIMES = 1000 + 4.0 * np.arange(140)
WINDOW, INSIDE = (1120, 1436), slice(30, 110)
SAMPLER = {"draws": 500, "tune": 300, "chains": 2, "retries": 0}


class Line:
    """ln Z is autoregressive about ln 8; the noise has the wavelet's spectrum, and 10% white."""

    def __init__(self, kit, sd, noise, scale=1.0, traces=3, seed=0, white=0.1):
        generator, keep = np.random.default_rng(seed), np.exp(-3 * 4 / 20)
        steps = generator.normal(0, sd * np.sqrt(1 - keep**2), (traces, TIMES.size))
        self.truth = np.log(8) + lfilter([1], [1, -keep], steps)
        self.convolution = kit.ricker(TIMES[:, None] - TIMES[:-1] - 2)
        impedance = np.exp(self.truth)
        self.clean = (
            np.diff(impedance) / (impedance[:, 1:] + impedance[:, :-1]) @ self.convolution.T
        )
        colour = self.convolution / np.linalg.norm(self.convolution[70])
        draws = generator.normal(size=(2, traces, TIMES.size))
        errors = np.sqrt(1 - white) * draws[0, :, 1:] @ colour.T + np.sqrt(white) * draws[1]
        self.data = scale * self.clean + noise * errors
        self.seismic = kit.survey(self.data[:, None])
        time = np.arange(998, 1558, 0.25) + 0.125
        flat = kit.tied("flat", time, 8 + 0 * time, 0, 0)
        self.tie = kit.tied("w", time, np.repeat(impedance[1], 16), 1, 0)
        if white < 1:
            self.tie["trace"] = self.tie["synthetic"]
        self.background = background_model(self.seismic, [flat])
        self.prior = IntervalPrior(sd=sd, vertical=Variogram((Structure(range=20),)))

    def inputs(self, kit, noise):
        return self.seismic, [self.tie], kit.wavelet_of(noise), self.background


def test_prewhitening_matches_damped_least_squares(kit):
    line = Line(kit, sd=0.01, noise=0.001)
    found = invert(*line.inputs(kit, 0.001), window=WINDOW, prewhitening=0.05)
    operator = line.convolution[INSIDE] @ np.diff(np.eye(140), axis=0) / 2
    normal = operator.T @ operator
    damped = normal + 0.05 * normal.diagonal().max() * np.eye(140)
    expected = np.linalg.solve(damped, operator.T @ line.data[:, INSIDE].T).T
    np.testing.assert_allclose(np.log(found["impedance"][:, 0] / 8), expected[:, INSIDE], atol=2e-4)
    np.testing.assert_allclose(found["background"], 8, rtol=1e-5)


def test_large_contrasts_are_fitted_with_the_exact_coefficient(kit):
    line = Line(kit, sd=0.5, noise=0)
    found = invert(*line.inputs(kit, 0.01), prewhitening=1e-4, window=(1000, 1556))
    impedance = found["impedance"].values[:, 0].astype(float)
    exact = np.diff(impedance) / (impedance[:, 1:] + impedance[:, :-1]) @ line.convolution.T
    linear = np.diff(np.log(impedance)) / 2 @ line.convolution.T
    errors = [np.std((each - line.data)[:, INSIDE]) for each in (exact, linear)]
    assert errors[0] < errors[1] / 3
    np.testing.assert_allclose(
        found["residual"][:, 0, INSIDE], (line.data - exact)[:, INSIDE], atol=2e-3
    )


def test_default_damping_needs_no_tuning(kit):
    line = Line(kit, sd=0.1, noise=0.02, traces=30)

    def error(**options):
        found = invert(*line.inputs(kit, 0.02), window=WINDOW, **options)
        return np.std(np.log(found["impedance"].values[:, 0]) - line.truth[:, INSIDE])

    assert error() < 1.02 * min(error(prewhitening=x) for x in (0.003, 0.01, 0.03, 0.1, 0.3, 1))


def test_on_disk_as_in_memory_with_a_dead_trace(kit, tmp_path):
    line = Line(kit, sd=0.1, noise=0.02)
    line.seismic["amplitude"][2] = np.nan
    held = invert(*line.inputs(kit, 0.02))
    for _ in range(2):
        invert(*line.inputs(kit, 0.02), out=tmp_path / "z.zarr")
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "z.zarr").compute(), held)
    assert [path.name for path in tmp_path.iterdir()] == ["z.zarr"]
    np.testing.assert_allclose(held["impedance"][2], 8, rtol=1e-5)
    assert held["residual"][2].isnull().all()
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="will not overwrite"):
        invert(*line.inputs(kit, 0.02), out=tmp_path / "mine")


def test_nuts_and_the_closed_form_agree_with_a_dense_solve_for_small_contrasts(kit):
    line = Line(kit, sd=0.03, noise=0.005)
    options = {"window": WINDOW, "prior": line.prior, "sampler": SAMPLER}
    options |= {"scale_spread": 0.001, "noise_spread": 0.001}
    tree = infer_impedance(*line.inputs(kit, 0.005), at=line.tie, **options)
    operator = line.convolution[INSIDE] @ np.diff(np.eye(140), axis=0) / 2
    prior = 0.03**2 * toeplitz(np.exp(-3 * 4 / 20 * np.arange(140)))
    colour = line.convolution[INSIDE] @ line.convolution[INSIDE].T
    noise = 0.005**2 * (0.9 * colour / colour[0, 0] + 0.1 * np.eye(80))
    gain = np.linalg.solve(operator @ prior @ operator.T + noise, operator @ prior).T
    mean = (np.log(8) + gain @ line.data[1, INSIDE])[INSIDE]
    sd = np.sqrt(np.diag(prior - gain @ operator @ prior))[INSIDE]
    stated = tree["constant_data"]
    assert np.std((np.log(stated["closed_form_median"][0]) - mean) / sd) < 0.01
    np.testing.assert_allclose(stated["closed_form_log_sd"][0], sd, rtol=0.005)
    for group in ("closed_form", "posterior"):
        draws = np.log(tree[group]["impedance"].values[:, :, 0])
        apart = draws.mean(axis=(0, 1)) - np.log(stated["closed_form_median"][0])
        assert np.std(apart / sd) < 0.05
        ratio = draws.std(axis=(0, 1)) / stated["closed_form_log_sd"][0]
        assert float(ratio.mean()) == pytest.approx(1, abs=0.04)
    assert tree["sample_stats"]["diverging"].sum() == 0
    assert any("error of the background" in each.text for each in remarks(tree, "warning"))
    scores = score_inversion(tree, line.seismic, [line.tie]).sel(case="Closed form")
    error = mean - line.truth[1, INSIDE]
    assert scores["rms_percent"].item() == pytest.approx(100 * np.mean(error**2) ** 0.5, rel=0.03)
    assert scores["coverage_percent"].item() == pytest.approx(
        100 * np.mean(abs(error) < 1.2816 * sd), abs=4
    )


def test_another_processor_gives_the_same_profiles(kit, other_eigenvectors):
    line = Line(kit, sd=0.03, noise=0.005)
    problem = sampled(*line.inputs(kit, 0.005), WINDOW, line.prior)
    data, level = problem.read(np.arange(3))

    def draws():
        """The sampler works in the same basis as these."""
        modes = _modes(problem, data, level, 0.5 + 0.5 * np.eye(3))
        return _gaussian_draws(modes, problem.inside, (1, 5), seed=0)

    here = draws()
    other_eigenvectors()
    np.testing.assert_allclose(draws(), here, atol=1e-6)


@pytest.mark.slow
def test_a_short_line_recovers_the_scale_and_the_noise(kit):
    """The data are 1.25 times as strong as the wavelet that is given, and 1.4 times as noisy.

    The noise is white, as the tie says, and so can be told from the rock.
    """
    line = Line(kit, sd=0.15, noise=0.014, scale=1.25, traces=8, seed=1, white=1)
    apart = Variogram((Structure(model="spherical", range=10),))
    prior = IntervalPrior(sd=0.15, vertical=line.prior.vertical, lateral=apart)
    options = {"window": WINDOW, "prior": prior, "sampler": SAMPLER, "traces": 8}
    posterior = infer_impedance(*line.inputs(kit, 0.01), at=(101, 500), **options)["posterior"]
    assert posterior["inline"].values.tolist() == list(range(100, 108))
    assert float(posterior["wavelet_scale"].median()) == pytest.approx(1.25, abs=0.12)
    assert float(posterior["noise"].median()) == pytest.approx(0.014, rel=0.1)
    low, high = np.log(np.quantile(posterior["impedance"], [0.1, 0.9], axis=(0, 1)))
    truth = line.truth[:, INSIDE]
    assert 0.72 < np.mean((low < truth) & (truth < high)) < 0.88


@pytest.mark.parametrize(
    ("options", "message"),
    [({"at": (7, 500)}, "no inline 7"), ({"at": (100, 500), "traces": 40}, "limited to 3000")],
)
def test_profiles_refuse(kit, options, message):
    with pytest.raises(InputError, match=message):
        infer_impedance(*Line(kit, 0.1, 0.01, traces=40).inputs(kit, 0.01), **options)
