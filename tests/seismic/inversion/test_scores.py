"""The scores and the warnings of the inversions, from Python."""

import warnings
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import rpbayes
from rpbayes.geostat import Structure, Variogram

TIED, BLIND = (0, 9, 21), (2, 7, 14, 17)


@pytest.fixture(scope="module")
def case(kit, tmp_path_factory):
    field, generator = kit.Field(), np.random.default_rng(0)
    prior = field.prior() + 1e-10 * np.eye(24 * field.counts.sum())
    change = np.linalg.cholesky(prior) @ generator.normal(size=len(prior))
    truth = np.log(8.0) + change.reshape(24, -1)
    data = (field.operator() @ change).reshape(6, 4, -1)
    seismic = kit.survey(data + generator.normal(0, 0.005, data.shape))

    def well(trace, truth=truth):
        return field.well(f"w{trace}", truth, trace).isel(depth=slice(None, None, 5))

    ties, blind = ([well(trace) for trace in group] for group in (TIED, BLIND))

    def invert(ties=ties, background=field.background, **options):
        out = tmp_path_factory.mktemp("inversion") / "z"
        options = field.options | {"realisations": 20, "out": out} | options
        return rpbayes.invert_stochastic(seismic, ties, field.wavelet, background, **options)

    def score(result, **options):
        return rpbayes.score_inversion(result, seismic, ties, field.background, **options)

    return SimpleNamespace(**locals(), result=invert())


def raised(call, *args, **options):
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always")
        call(*args, **options)
    return [each.message.remark for each in found if each.category is rpbayes.ResultWarning]


def test_scores_are_those_of_the_stored_volumes_against_the_true_rock(case):
    scores = case.score(case.result, blind_ties=case.blind, compare=[None])
    assert scores.attrs["headline"] == "Blind wells, wells at 5%"
    target = slice(case.field.counts[0], case.field.counts[:3].sum())
    for label, result in (
        ("wells at 5%", case.result),
        ("no wells", case.invert(well_uncertainty=None)),
    ):
        low, median, high = (
            np.log(result[f"impedance_p{x}"].values.reshape(24, -1)[BLIND, target])
            for x in (10, 50, 90)
        )
        truth = case.truth[BLIND, target]
        found = scores.sel(case=f"Blind wells, {label}", parameter="impedance")
        errors = 100 * np.mean((median - truth) ** 2, axis=1) ** 0.5
        assert found["well_rms_percent"][found["blind"]].values == pytest.approx(errors, rel=0.01)
        assert found["rms_percent"] == pytest.approx(np.mean(errors**2) ** 0.5, rel=0.01)
        held = 100 * np.mean((low < truth) & (truth < high))
        assert found["coverage_percent"] == pytest.approx(held, abs=2)


def test_blind_wells_unlike_the_inversion_are_warned_of(case):
    other = [case.well(trace, case.truth[::-1] + 0.15) for trace in BLIND]
    poor = case.well(5).assign_attrs(usable=0)
    found = raised(case.score, case.result, blind_ties=[*other, poor])
    assert [each.kind for each in found] == ["tie", "coverage", "no_gain"]
    assert "too narrow" in found[1].text
    twin = case.ties[0].assign_attrs(name="twin")
    assert raised(case.score, case.result, blind_ties=[twin])[0].kind == "not_blind"


def test_one_well_cannot_measure_the_error_of_the_background(case):
    def kinds(ties, **options):
        background = rpbayes.background_model(case.seismic, ties, horizons=case.field.horizons)
        return [each.kind for each in raised(case.invert, ties, background, **options)]

    assert "background" in kinds(case.ties[:1])
    assert "background" not in kinds(case.ties)
    stated = [replace(prior, background_error=0.05) for prior in case.field.priors]
    assert "background" not in kinds(case.ties[:1], prior=stated)


def test_doubtful_assumptions_are_warned_of(case):
    short = Variogram([Structure(range=0.5)])
    prior = rpbayes.seismic.IntervalPrior(sd=0.5, vertical=short, lateral=short)
    gardner = case.ties[0].assign(flag_gardner=1 + 0 * case.ties[0]["vp"])
    shallow = [tie.isel(depth=tie["twt"].values < 1095) for tie in case.ties]
    background = rpbayes.background_model(case.seismic, shallow, horizons=case.field.horizons)
    found = raised(case.invert, [gardner], background, prior=prior)
    assert {each.kind for each in found} == {"energy", "extrapolation", "missing_log", "variogram"}
    (flat,) = raised(rpbayes.background_model, case.seismic, case.ties)
    assert "constant time" in flat.text


def test_a_background_is_scored_with_each_well_left_out(case, kit):
    """Wells of constant impedance, of which the others' is that of a flat 8."""
    time = np.arange(500, 1800, 0.5)
    ties = [kit.tied(f"w{k}", time, z + 0 * time, k, k) for k, z in enumerate((8, 8, 10))]
    background = rpbayes.background_model(case.seismic, ties, horizons=case.field.horizons)
    found = rpbayes.score_inversion(background, case.seismic, ties).sel(well="w2")
    assert found["well_rms_percent"].item() == pytest.approx(100 * np.log(10 / 8), rel=1e-3)
    assert found["well_background_rms_percent"].item() == pytest.approx(0, abs=0.01)


def test_the_best_fit_is_scored_within_the_window_of_each_tie(case):
    best = rpbayes.invert(case.seismic, case.ties, case.field.wavelet, case.field.background)
    window = {"time": np.linspace(1080, 1120, 4000)}
    ties, blind = ([x.assign_coords(window) for x in group] for group in (case.ties, case.blind))
    scores = rpbayes.score_inversion(best, case.seismic, ties, blind_ties=blind)
    found = scores.sel(case=scores.attrs["headline"], parameter="impedance")
    assert found["cells"] == 11 * len(BLIND)
    estimate = found["estimate"].sel(well="w7").dropna("cell").values
    assert estimate == pytest.approx(best["impedance"][1, 3].sel(time=slice(1080, 1120)).values)
    assert "coverage_percent" not in scores


def test_refusals(case):
    with pytest.raises(rpbayes.InputError, match="not an inversion"):
        case.score(case.seismic)
    with pytest.raises(rpbayes.InputError, match="Give the `background`"):
        rpbayes.score_inversion(case.result, case.seismic, case.ties)
    with pytest.raises(rpbayes.InputError, match="not the ties"):
        rpbayes.score_inversion(case.result, case.seismic, case.blind, case.field.background)
