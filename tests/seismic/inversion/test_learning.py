"""What the wells teach an inversion, on synthetic lines whose rock is made here by filtering."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import rpbayes
from rpbayes.errors import InputError
from rpbayes.geostat import Structure, Variogram
from rpbayes.seismic import IntervalPrior, realisation, reopened, restored, save_assumptions
from rpbayes.seismic._inversion import Lateral, Widening
from rpbayes.seismic._inversion._prior._spread import spread_profile
from rpbayes.seismic._stochastic._fields import Fields

TRACES, CELLS, WINDOW = 160, 150, (1060, 1240)
EDGES = 1000 + 2.0 * np.arange(CELLS + 1)
SITES = np.arange(8, TRACES, 16)
LONG = Variogram([Structure(range=3000)])


def unit(values):
    return values / values.std()


class Line:
    """Beds that seismic sees run for kilometres. Thin ones change from trace to trace."""

    def __init__(self, kit, folder, seed=0, noise=0.012, thin=0.08):
        generator, self.kit, self.folder = np.random.default_rng(seed), kit, folder
        wide, narrow = generator.normal(size=(2, TRACES, CELLS))
        thick = gaussian_filter1d(wide, 2, axis=1) - gaussian_filter1d(wide, 12, axis=1)
        self.truth = np.log(8) + 0.07 * unit(gaussian_filter1d(thick, 15, axis=0, mode="wrap"))
        self.truth += thin * unit(narrow - gaussian_filter1d(narrow, 0.8, axis=1))
        times = 1000 + 4.0 * np.arange(75)
        data = np.diff(self.truth) / 2 @ kit.ricker(times[:, None] - EDGES[1:-1]).T
        self.data = data + generator.normal(0, noise, data.shape)
        self.seismic, self.wavelet = kit.survey(self.data[None]), kit.wavelet_of(noise)
        self.ties = [self.well(trace) for trace in SITES]

    def well(self, trace, change=0):
        time = np.arange(1000.125, EDGES[-1], 0.25)
        log = (self.truth[trace] + change)[np.searchsorted(EDGES, time) - 1]
        return self.kit.tied(f"w{trace}", time, np.exp(log), 0, trace)

    def invert(self, name, ties=None, seismic=None, **options):
        ties, seismic = ties or self.ties, seismic or self.seismic
        self.background = rpbayes.background_model(seismic, ties)
        options = {"window": WINDOW, "margin": 40, "realisations": 40} | options
        return rpbayes.invert_stochastic(
            *(seismic, ties, self.wavelet, self.background), out=self.folder / name, **options
        ).load()

    def inner(self, result, name):
        return np.log(result[name].values[0, :, result["layer_interval"].values == 1].T)

    def errors(self, result):
        return self.inner(result, "impedance_p50") - self.truth[:, 30:120]

    def held(self, result, beyond=0):
        half = self.inner(result, "impedance_p90") - self.inner(result, "impedance_p50")
        away = np.abs(np.arange(TRACES)[:, None] - SITES).min(axis=1) > beyond
        return (np.abs(self.errors(result)) < half)[away].mean()


@pytest.fixture(scope="module")
def line(kit, tmp_path_factory):
    found = Line(kit, tmp_path_factory.mktemp("line"))
    found.result = found.invert("default")
    return found


def test_thin_beds_are_not_carried_as_far_as_the_seismic_would(line):
    bands = {band.top: band.lateral for band in restored(line.result)[0].linear.priors[1].bands}
    between_wells = (np.array([800.0]), np.array([0.0]))
    assert bands[32].correlation(*between_wells) > 0.55
    assert bands[256].correlation(*between_wells) < 0.1
    # Nearer to a well than the wells are to each other, they cannot show that thin beds have ended.
    assert 0.75 < line.held(line.result, beyond=3) < 0.85
    assert line.held(line.result) > 0.69
    carried = line.invert("carried", prior=IntervalPrior(sd=0.106, lateral=LONG))
    assert line.held(carried, beyond=3) < 0.68
    assert line.errors(line.result).std() < 0.95 * line.errors(carried).std()


def test_a_well_that_is_left_out_has_no_part_in_its_own_prediction(line):
    changed = line.well(SITES[3], 0.3 + 0.2 * np.sin(np.arange(CELLS)))
    ties = [changed if k == 3 else tie for k, tie in enumerate(line.ties)]
    before, after = (
        x["left_out"].sel(left_out_curve="mean").values[..., 0]
        for x in (
            line.invert("same", neighbours=False),
            line.invert("changed", ties, neighbours=False),
        )
    )
    np.testing.assert_allclose(after[3], before[3], atol=1e-5)
    assert np.abs(after[4] - before[4]).max() > 0.02


def test_a_copy_is_left_out_with_its_well(line):
    def logged(trace):
        """With the fine detail that a real log has."""
        tie = line.well(trace)
        return tie.assign(vp=tie["vp"] * np.random.default_rng(trace).normal(1, 0.02, 1200))

    ties = [logged(trace) for trace in SITES[:4]]
    copy = ties[0].assign_attrs(name="copy")
    plain, copied = (
        line.invert(name, x, neighbours=False, realisations=10)
        for name, x in (("no copy", ties), ("copy", [*ties, copy]))
    )
    np.testing.assert_allclose(copied["left_out"][1, 0], plain["left_out"][1, 0], atol=1e-4)

    def errors(ties):
        background = rpbayes.background_model(line.seismic, ties)
        best = rpbayes.invert(line.seismic, ties, line.wavelet, background)
        for result in (background, best):
            scores = rpbayes.score_inversion(result, line.seismic, ties, background)
            own = scores.sel(case="Tied wells, left out", well="w8", parameter="impedance")
            assert ("w8 and copy share" in scores.attrs["notes"]) == (len(ties) == 5)
            assert own["well_wells_alone_rms_percent"] > 4
            yield own["well_rms_percent"].item()

    assert list(errors([*ties, copy])) == pytest.approx(list(errors(ties)), rel=1e-3)
    background = rpbayes.background_model(line.seismic, ties)
    scores = rpbayes.score_inversion(background, line.seismic, ties, blind_ties=[copy])
    assert [each.kind for each in rpbayes.remarks(scores, "warning")] == ["not_blind"]


def test_leaving_a_well_out_in_closed_form_is_inverting_without_it(line):
    prior = IntervalPrior(sd=0.1, vertical=Variogram([Structure(range=12)]), lateral=LONG)
    whole = line.invert("whole", line.ties[:3], prior=prior)
    without = line.invert("without", line.ties[1:3], prior=prior, realisations=400)
    _, mean, sd = whole["left_out"].values[:, 0, :, 0]
    low, median = (np.log(without[f"impedance_{x}"].values[0, SITES[0]]) for x in ("p10", "p50"))
    np.testing.assert_allclose(mean, median, atol=0.004)
    np.testing.assert_allclose(sd, (median - low) / 1.2816, rtol=0.06)


def test_scores_leave_each_well_out_and_credit_the_seismic_only_with_what_it_adds(line):
    background = rpbayes.background_model(line.seismic, line.ties)
    scores = rpbayes.score_inversion(line.result, line.seismic, line.ties, background)
    found = scores.sel(case="Tied wells, left out", parameter="impedance")
    assert scores.attrs["headline"] == "Tied wells, left out"
    assert 75 < found["coverage_percent"] < 85
    # Nothing can predict the thin beds, of 8%; the neighbouring wells know most of the thick ones.
    assert 7 < found["rms_percent"] < found["wells_alone_rms_percent"] < 9.6
    assert found["background_rms_percent"] > 10
    best = rpbayes.invert(line.seismic, line.ties, line.wavelet, background, window=WINDOW)
    for tie in line.ties:
        tie.coords["time"] = np.linspace(1000, 1300, 4000)
    scores = rpbayes.score_inversion(best, line.seismic, line.ties, background)
    own, unseen = scores["rms_percent"].loc[["Tied wells", "Tied wells, left out"], "impedance"]
    assert own < unseen < scores["background_rms_percent"].loc["Tied wells, left out"]


def test_realisations_honour_the_wells_and_come_back_from_the_store(line, tmp_path):
    result = line.invert("sharp", well_uncertainty=0.002)
    job = reopened(result, line.seismic, line.ties, line.background, (), tmp_path).job
    drawn = job.sample(np.arange(TRACES)).draws[..., 0, :]
    again = np.log(realisation(result, 7)["impedance"].values[0])
    np.testing.assert_allclose(again, drawn[..., 7], atol=2e-4)
    inner = result["layer_interval"].values == 1
    assert np.abs(drawn[SITES][:, inner] - line.truth[SITES, 30:120, None]).max() < 0.02
    stated = np.log(result["impedance_p90"] / result["impedance_p50"]).values[0] / 1.2816
    assert np.mean(drawn.std(axis=-1) / stated) == pytest.approx(1, abs=0.04)


def test_each_realisation_draws_its_own_ranges_and_level(line):
    setup = restored(line.result)[0]
    lateral = Lateral(Variogram([Structure(range=2000)]), 150, ((0.25, 0, 0.5), (1, 0.6, 0)))
    maps = Fields(setup.linear, lateral, np.array([[0, 0], [50.0, 0]])).maps(lateral)
    generator, lags = np.random.default_rng(0), np.array([1, 4, 40])
    expected = [
        0.5 * np.exp(-lags) + 0.5 * np.exp(-0.3 * lags),
        0.6 + 0.4 * np.exp(-0.075 * lags),
    ]
    for turn, wanted in enumerate(expected):
        drawn = np.concatenate([maps.pair(generator, turn) for _ in range(1500)])[:, 0]
        found = [np.mean(drawn[:, lag:] * drawn[:, :-lag]) for lag in (*lags,)]
        np.testing.assert_allclose(found, wanted, atol=0.04)


def test_a_wrong_wavelet_moves_the_estimate_as_the_realisations_allow(line):
    """The data are inverted again with a wavelet that is 5% stronger, or turned by 5 degrees."""
    from scipy.signal import hilbert

    linear = restored(line.result)[0].linear
    linear = replace(linear, signal=replace(linear.signal, scale_error=0.05, phase_error=5.0))
    gains = linear.gains(np.array([0]), np.ones((1, 1)))
    rock = np.interp(np.arange(linear.unknowns), np.arange(90) + 10, line.truth[0, 30:120])
    allowed = linear.wavelet_errors(gains, rock[None, :, None])[0]
    made = (gains.operator @ rock)[0]
    turned = np.real(hilbert(made, 512) * np.exp(1j * np.radians(5)))[: made.size]
    for column, other in zip(allowed.T, (1.05 * made, turned), strict=True):
        moved = gains.gain[0] @ (other - made)
        assert abs(np.corrcoef(moved, column)[0, 1]) > 0.97
        assert column.std() == pytest.approx(moved.std(), rel=0.1)
    stored = json.loads(line.result.attrs["rpbayes_inversion"])["signal"]
    assert 0.003 < stored["scale_error"] < 0.1
    assert 0.2 < stored["phase_error"] < 6


def test_neighbours_help_where_noise_is_random_and_fill_a_dead_trace(kit, tmp_path):
    line = Line(kit, tmp_path, noise=0.05, thin=0.005)
    line.data[48] = np.nan
    seismic, plain = kit.survey(line.data[None]), {"well_uncertainty": None}
    alone = line.invert("alone", seismic=seismic, neighbours=False, **plain)
    helped = line.invert("helped", seismic=seismic, **plain)
    assert line.errors(helped).std() < 0.9 * line.errors(alone).std()
    assert 0.74 < line.held(helped) < 0.87
    assert line.errors(helped)[48].std() < 0.7 * line.errors(alone)[48].std()
    widths = [x["impedance_std"].values[0, [48, 46]].mean(axis=1) for x in (alone, helped)]
    assert widths[1][0] / widths[1][1] < 1.2 < 1.4 < widths[0][0] / widths[0][1]
    assert np.isnan(helped["seismic_residual"][0, 48]).all()
    chunked = line.invert("chunked", seismic=seismic, chunk=7, **plain)
    np.testing.assert_allclose(chunked["impedance_p10"], helped["impedance_p10"], rtol=1e-4)


def test_traces_are_not_mixed_where_the_rock_changes_faster_than_the_noise(kit, tmp_path):
    line = Line(kit, tmp_path, noise=0.002, thin=0.15)
    assert json.loads(line.invert("z").attrs["neighbours"])["share"] == 0


def test_the_spread_follows_the_rock_only_if_that_changes():
    generator, thickness = np.random.default_rng(1), np.full(400, 2.0)
    logs = generator.normal(size=(3, 400))
    assert np.ptp(spread_profile(logs, thickness)) == 0
    found = spread_profile(logs * np.where(np.arange(400) < 300, 1, 3), thickness)
    assert found[330:].mean() / found[:270].mean() == pytest.approx(3, rel=0.2)


def test_widening_finds_the_factor_and_where_it_differs():
    generator = np.random.default_rng(2)
    places, errors = generator.uniform(0, 5000, (30, 2)), generator.normal(size=(30, 200, 1))
    corners = np.array([[500.0, 2500], [4500, 2500]])
    np.testing.assert_allclose(Widening.fit(1.4 * errors, places).at(corners), 1.4, rtol=0.07)
    factors = np.exp((places[:, 0] - 2500) / 4000)[:, None, None]
    found = Widening.fit(factors * errors, places).at(corners)[:, 0]
    np.testing.assert_allclose(found, np.exp([-0.5, 0.5]), rtol=0.15)


def test_one_well_has_a_stated_error_of_its_background(line):
    priors = [IntervalPrior(), IntervalPrior(background_error=0)]
    stated, none = (
        line.invert(f"one{k}", line.ties[:1], prior=prior, well_uncertainty=None)
        for k, prior in enumerate(priors)
    )
    assert "assume that it is off by 5%" in stated.attrs["warnings"]
    assert "do not allow for that" in none.attrs["warnings"]
    wide, narrow = (
        np.log(x["impedance_map_p90"] / x["impedance_map_p10"]).mean() for x in (stated, none)
    )
    assert wide > max(1.5 * narrow, 0.08)


def test_assumptions_serve_another_survey(line, kit, tmp_path):
    save_assumptions(line.result, path := tmp_path / "assumptions.json")
    other = Line(kit, tmp_path, seed=5)
    other.wavelet = kit.wavelet_of(1.0)
    result = other.invert("z", other.ties[:1], assumptions=path)
    first, second = (json.loads(x.attrs["rpbayes_inversion"]) for x in (line.result, result))
    assert [first[key] for key in ("priors", "signal")] == [
        second[key] for key in ("priors", "signal")
    ]
    assert 0.74 < other.held(result) < 0.87
    np.testing.assert_allclose(rpbayes.read_wavelet(path)["wavelet"], line.wavelet["wavelet"])
    with pytest.raises(InputError, match="prior of their own"):
        other.invert("y", assumptions=path, prior=IntervalPrior(sd=0.1))
    path.write_text("{}")
    with pytest.raises(InputError, match=r"assumptions\.json: These are not"):
        other.invert("y", assumptions=path)
