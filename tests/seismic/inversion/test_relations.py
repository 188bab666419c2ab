"""Relations to impedance, and feasibility, against simulated truth and closed forms."""

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

from rpbayes import run_study, write_logs
from rpbayes.errors import InputError
from rpbayes.reservoir._volumes._analysis import statistics
from rpbayes.reservoir._volumes._feasibility import feasibility
from rpbayes.reservoir._volumes._options import Property, Request
from rpbayes.reservoir._volumes._properties import learn, vertical_root
from rpbayes.reservoir._volumes._relations import Cells, Relation, RelationCurve
from rpbayes.reservoir._volumes._shape import Reshaping


def series(generator, shape, persistence):
    white = generator.normal(size=(*shape[:-1], shape[-1] + 100))
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], white)[..., 100:]


def cells_of(impedance, values, interval=0):
    well, position = np.indices(values.shape).reshape(2, -1)
    intervals = np.broadcast_to(interval, values.shape).ravel()
    return Cells(impedance.reshape(well.size, -1), values.ravel(), well, intervals, position)


def test_coefficients_hold_with_correlated_cells_and_well_offsets():
    generator, held = np.random.default_rng(0), []
    for _ in range(150):
        impedance = 9 + series(generator, (6, 100), 0.8)
        error = 0.01 * series(generator, (6, 100), 0.7) + generator.normal(0, 0.005, (6, 1))
        relation = Relation.fit(cells_of(impedance, 0.3 - 0.02 * impedance + error), 1)
        drawn = relation.curve(np.array([[[9.0], [11.0]]]), relation.draw(400, generator)[0])
        low, high = np.quantile([drawn[0], drawn[1] - drawn[0]], [0.1, 0.9], axis=1)
        held.append((low < [0.12, -0.04]) & (high > [0.12, -0.04]))
    # Counting the 600 cells as independent would hold the level about one time in five.
    assert np.mean(held, axis=0) == pytest.approx([0.8, 0.8], abs=0.09)


def test_scatter_follows_the_size_and_skew_of_the_residuals():
    generator = np.random.default_rng(1)
    impedance = generator.uniform(7, 13, (20, 500))
    values = (0.075 - 0.005 * impedance) * generator.lognormal(-0.08, 0.4, impedance.shape)
    relation = Relation.fit(cells_of(impedance, values), 1)
    deviates = np.array([-1.2816, 0, 1.2816])
    for at in (8.0, 12.0):
        fitted = relation.curve(np.full((1, 3), at))
        exact = (0.075 - 0.005 * at) * np.exp(-0.08 + 0.4 * deviates)
        assert fitted + relation.scatter(fitted, deviates) == pytest.approx(exact, rel=0.05)


def test_a_quadratic_is_exact_within_its_data_and_never_turns_back():
    impedance = np.linspace(7, 12, 50)
    curve = RelationCurve.fit(impedance[:, None], (impedance - 12.5) ** 2, 2)
    assert curve(np.array([[8, 11, 6, 15]])) == pytest.approx([20.25, 2.25, 41.25, -2.75])
    turned = RelationCurve.fit(impedance[:, None], (impedance - 11) ** 2, 2)
    assert turned(np.array([[12, 14, 30]])) == pytest.approx([1, 1, 1])


def test_three_attributes_give_the_plane_even_if_one_is_constant():
    elastic = np.random.default_rng(2).normal([9, 5, 2.4], [1, 0.5, 0], (100, 3))
    curve = RelationCurve.fit(elastic, elastic @ [-0.03, 0.04, 0], 1)
    assert curve(np.array([[10.0], [4.0], [2.6]])) == pytest.approx([-0.14])


@pytest.mark.parametrize(
    ("bend", "step", "form"),
    [(0, 0, "linear"), (0.01, 0, "quadratic"), (0, 0.03, "linear, by interval")],
)
def test_the_form_that_made_the_data_is_chosen(bend, step, form):
    generator, interval = np.random.default_rng(3), np.arange(80) // 40
    x = generator.normal(size=(5, 80))
    values = 0.2 - 0.04 * x + bend * x**2 + step * interval + generator.normal(0, 0.01, x.shape)
    assert learn(cells_of(9 + x, values, interval), Property(), 2).form == form


def test_residuals_have_an_offset_and_a_markov_part():
    root = vertical_root([3, 2], [0.2, 0.2], [0.5, 0.0])
    assert (root @ root.T)[0] == pytest.approx([1, 0.6, 0.4, 0.2, 0.2], abs=1e-6)


def test_percentiles_of_few_draws_hold_a_new_one():
    draws = np.random.default_rng(4).random((20_000, 10))
    found = statistics(draws)
    assert (found["p90"] - found["p10"]).mean() == pytest.approx(0.8, abs=0.005)


def test_cutoffs_in_percent():
    toc = np.linspace(0.005, 0.06, 100)
    assert Property(above="2 %", below=0.05).passing == (0.02, 0.05)
    Property(above="50%").check_cutoffs("toc", toc)
    for bare in (2, 1, 0.5):
        with pytest.raises(InputError, match=f'"{bare}%"'):
            Property(above=bare).check_cutoffs("toc", toc)
    with pytest.raises(InputError, match="no fraction"):
        Property(above="2%").check_cutoffs("gamma_ray", toc)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"properties": ["porosty"]}, "Did you mean 'porosity'"),
        ({"properties": {"toc": {"above": "2"}}}, "text such as"),
        ({"properties": {"toc": {"above": "3%", "below": "2%"}}}, "No value"),
        ({"geobodies": {"cutoffs": ["toc"]}}, "with `above` or `below`"),
        ({"geobodies": {}}, "Give the `facies`"),
        ({"velocity": 3500}, "km/s"),
    ],
)
def test_bad_requests(asked, message):
    with pytest.raises(InputError, match=message):
        Request.parse(asked)


def logged(seed):
    """At 4 km/s, so that 2 m is 1 ms. TOC has a 200 Hz part that impedance lacks."""
    generator, depth = np.random.default_rng(seed), np.arange(1000, 1800, 0.25)
    beds, thin = (np.sin(2 * np.pi * hertz * depth / 2000 + seed) for hertz in (25, 200))
    trend = (depth - 1400) / 400
    curves = {
        "vp": (4 + 0 * depth, "km/s"),
        "density": (2.3 + 0.05 * beds + 0.2 * trend, "g/cc"),
        "toc": (0.04 - 0.002 * beds - 0.008 * trend + 0.01 * thin, "w/w"),
        "porosity": (0.2 - 0.1 * trend + 0.01 * np.sin(2 * np.pi * 37 * depth / 2000), "v/v"),
        "water_saturation": (0.5 + 0.05 * series(generator, depth.shape, 0.9), "v/v"),
    }
    variables = {name: ("depth", x, {"units": unit}) for name, (x, unit) in curves.items()}
    return xr.Dataset(variables, {"depth": depth}, {"name": f"W{seed}"})


def test_feasibility_tells_signal_from_thin_beds_trends_and_noise():
    found = feasibility([logged(1), logged(2)], band=(10, 60), depths=(1100, 1700))
    explained = found["explained"].sel(relation="linear")
    shared = 0.002**2 / 2 + 0.006**2 / 3
    share = shared / (shared + 0.01**2 / 2)
    assert explained.sel(property="toc").values == pytest.approx([share, 1, 1], abs=0.03)
    assert found["resolved"].sel(property="toc") == pytest.approx(share, abs=0.02)
    # Porosity shares only its trend with impedance, which no seismic sees.
    assert explained.sel(property="porosity", scale="filtered") == pytest.approx(0.835, abs=0.02)
    assert found["verdict"].values.tolist() == ["poor", "good", "poor"]
    assert set(found["held_out"].values) == {"wells"}


def test_a_copy_is_no_second_well_for_feasibility():
    well = logged(1).assign_attrs(name="A")
    well["vp"] = well["vp"] * np.random.default_rng(0).normal(1, 0.02, well.sizes["depth"])
    alone, copied = (feasibility(x) for x in ([well], [well, well.assign_attrs(name="B")]))
    xr.testing.assert_equal(copied, alone)
    assert "A and B share a stretch of log" in copied.attrs["notes"]


def test_feasibility_takes_its_band_from_the_seismic(kit):
    spikes = np.random.default_rng(0).normal(size=(20, 20, 300))
    traces = lfilter(kit.ricker(4.0 * np.arange(-15, 16)), 1, spikes)
    found = feasibility(logged(1), properties=["toc"], seismic=kit.survey(traces))
    # A Ricker wavelet has half its amplitude at 0.48 and 1.64 times its peak frequency.
    assert [found.low, found.high] == pytest.approx([0.48 * 35, 1.64 * 35], abs=1.5)


@pytest.mark.parametrize(
    ("dropped", "options", "message"),
    [
        (["density"], {}, "no impedance"),
        (["toc"], {"properties": ["toc"]}, "has a log of toc"),
        ([], {"band": (60, 10)}, "The band is"),
        ([], {"depths": (1000, 1020)}, "no verdict"),
    ],
)
def test_feasibility_refuses(dropped, options, message):
    with pytest.raises(InputError, match=message):
        feasibility(logged(1).drop_vars(dropped), **options)


def test_the_step_needs_no_seismic(tmp_path):
    write_logs(logged(1), tmp_path / "well.las")
    (tmp_path / "s.toml").write_text('[[wells]]\npath = "well.las"\n[feasibility]\n')
    summary = run_study(tmp_path / "s.toml", tmp_path / "out")
    toc = summary["feasibility"]["properties"]["toc"]
    assert (toc["verdict"], toc["held_out"]) == ("good", "depth blocks")
    assert "predicts water saturation poorly" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("soft", [0.3, 0.5])
def test_reshaping_recovers_the_proportions_of_two_facies(soft):
    """The wells are 30% soft. The survey's Gaussian has the moments of its own proportions."""
    generator = np.random.default_rng(5)
    logs = np.where(generator.random((10, 300)) < 0.3, 2.1, 2.5) + generator.normal(
        0, 0.04, (10, 300)
    )
    mean, sd = 2.5 - 0.4 * soft, np.sqrt(0.4**2 * soft * (1 - soft) + 0.04**2)
    drawn = generator.normal(mean, sd, (1, 4000, 1, 10))
    reshape = Reshaping.of(cells_of(np.exp(logs), logs), drawn, np.array([0.1]), 10, generator)
    found = reshape(drawn, np.full((4000, 1), 0.1))
    assert [found.mean(), found.std()] == pytest.approx([mean, sd], abs=0.005)
    assert np.mean(found < 2.3) == pytest.approx(soft, abs=0.03)
    assert np.mean(np.abs(found - 2.3) < 0.08) < 0.05 < 0.2 < np.mean(np.abs(drawn - 2.3) < 0.08)
    assert reshape(drawn, np.full((4000, 1), 0.005)) == pytest.approx(drawn, abs=0.002)
