"""Properties, facies and geobodies on a small field whose rock follows the inversion's prior."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage, stats

import rpbayes
from rpbayes._sampling._diagnostics import Diagnostics
from rpbayes.calibration._result._calibration import Calibration, Record, define
from rpbayes.calibration._rock import LearnedParts
from rpbayes.errors import InputError
from rpbayes.geostat import normal_draws
from rpbayes.physics import Elastic
from rpbayes.reservoir._volumes._calibrated import learn_calibrated, simulate
from rpbayes.reservoir._volumes._facies import Membership, learn_facies
from rpbayes.reservoir._volumes._options import FaciesOptions
from rpbayes.reservoir._volumes._relations import Cells
from rpbayes.reservoir._volumes._run import reservoir_volumes
from rpbayes.seismic._stochastic._invert import invert_stochastic
from rpbayes.seismic._stochastic._replay import realisation

COUNT, DEAD, PINCHED = 20, (2, 1), (5, 3)
WELLS, BLIND = (0, 3, 6, 12, 15, 21), (2, 10, 17, 20)


class Case:
    """Porosity is an exact line in impedance. TOC scatters about one, and saturation is noise."""

    def __init__(self, kit, folder):
        field, generator = kit.Field(), np.random.default_rng(0)
        self.field, self.folder = field, folder
        self.target = slice(field.counts[0], field.counts[:3].sum())
        prior = field.prior()
        change = np.linalg.cholesky(prior + 1e-10 * np.eye(len(prior))) @ generator.normal(
            size=len(prior)
        )
        truth = np.log(8.0) + change.reshape(24, -1)
        data = (field.operator() @ change).reshape(6, 4, -1)
        data += generator.normal(0, 0.005, data.shape)
        data[DEAD] = np.nan

        def well(trace):
            tie = field.well(f"w{trace}", truth, trace).isel(depth=slice(None, None, 10))
            impedance = 2 * tie["vp"].values
            layer = np.searchsorted(field.edges[trace], tie["twt"].values, side="right") - 1
            noise = generator.normal(size=(3, truth.shape[1]))[:, layer]
            logs = {
                "porosity": 0.44 - 0.03 * impedance,
                "toc": 0.11 - 0.01 * impedance + 0.004 * noise[0],
                "water_saturation": (0.9 + 0.1 * noise[1]).clip(max=1),
                "facies": 1.0 + (impedance + 0.3 * noise[2] > 8),
            }
            return tie.assign({name: ("depth", x) for name, x in logs.items()})

        self.ties, self.blind = ([well(trace) for trace in group] for group in (WELLS, BLIND))
        self.inversion = invert_stochastic(
            *(kit.survey(data), self.ties, field.wavelet, field.background),
            out=folder / "inversion.zarr",
            realisations=COUNT,
            **field.options,
        )

    def run(self, name="other", ties=None, **options):
        out = self.folder / f"{name}.zarr"
        return reservoir_volumes(self.inversion, ties or self.ties, out=out, **options).load()


@pytest.fixture(scope="module")
def case(kit, tmp_path_factory):
    return Case(kit, tmp_path_factory.mktemp("volumes"))


@pytest.fixture(scope="module")
def porous(case):
    """The volumes, and porosity as (realisation, inline, crossline, layer) by its exact line."""
    volumes = case.run(
        "porous",
        properties={"porosity": {"above": "20%"}},
        geobodies={"cutoffs": "porosity", "wells": ["w6"]},
        velocity=3.0,
        reshape=False,
        chunk=8,
    )
    drawn = [realisation(case.inversion, k)["impedance"].values for k in range(COUNT)]
    return volumes, 0.44 - 0.03 * np.array(drawn)[..., case.target]


def metres(case):
    thickness = 3.0 / 2 * np.diff(case.field.edges).reshape(6, 4, -1)[..., case.target]
    thickness[DEAD] = 0
    return thickness


def test_quantiles_and_maps_are_those_of_each_realisation(case, porous):
    (volumes, porosity), thickness = porous, metres(case)
    low, high = np.quantile(porosity, [0.1, 0.9], axis=0, method="weibull")
    for key, expected in (("p10", low), ("p90", high), ("mean", porosity.mean(axis=0))):
        found = volumes[f"porosity_{key}"].values[..., case.target]
        assert found[thickness > 0] == pytest.approx(expected[thickness > 0], abs=5e-4)
    upper = slice(case.field.counts[1])
    average = np.quantile(porosity[..., upper].mean(axis=-1), 0.9, axis=0, method="weibull")
    net = ((porosity > 0.2) * thickness)[..., upper].sum(axis=-1).mean(axis=0)
    live, maps = volumes["live"].values, volumes.isel(interval=0)
    assert maps["porosity_average_p90"].values[live] == pytest.approx(average[live], abs=5e-4)
    assert maps["porosity_net_mean"].values[live] == pytest.approx(net[live], abs=0.6)


def test_margins_missing_traces_and_pinch_outs_hold_nothing(case, porous):
    volumes, rock = porous[0], np.zeros(porous[0]["porosity_p50"].shape, bool)
    rock[..., case.target] = metres(case) > 0
    for name in ("porosity_p50", "porosity_probability", "connected_probability"):
        assert np.array_equal(np.isfinite(volumes[name]), rock)
    assert np.isnan(volumes["porosity_net_p50"][DEAD]).all()
    assert np.isnan(volumes["porosity_average_p50"][PINCHED][1])
    assert volumes["porosity_net_p90"][PINCHED][1] == 0
    assert "body_masks" not in volumes
    assert not list(case.folder.glob(".*unfinished"))


def test_geobodies_are_those_of_each_realisation(case, porous):
    (volumes, porosity), sizes = porous, 25 * 50 * metres(case)
    masks, joined = (porosity > 0.2) & (sizes > 0), []
    for mask in masks:
        labels = ndimage.label(mask)[0]
        joined.append(np.isin(labels, labels[1, 2]) & mask)
    draws = volumes["body_volume_draws"]
    for measure, cells in (("total", masks), ("connected", np.array(joined))):
        expected = (cells * sizes).sum(axis=(1, 2, 3))
        assert np.median(np.abs(draws.sel(measure=measure) / expected - 1)) < 0.01
    assert np.array_equal(volumes["well_volume_draws"].sel(well="w6"), draws[2])
    found = volumes["connected_probability"].values[..., case.target]
    assert np.nanmean(np.abs(found - np.mean(joined, axis=0))) < 0.005


ALL = {
    "properties": {"toc": {"above": "3%"}, "water_saturation": {}},
    "facies": {"names": {1: "soft", 2: "hard"}},
    "geobodies": {"facies": ["soft"], "cutoffs": ["toc"]},
}


@pytest.fixture(scope="module")
def everything(case):
    return case.run("all", blind_ties=case.blind, workers=1, **ALL)


def test_chunks_and_workers_change_nothing(case, everything):
    xr.testing.assert_identical(
        case.run(blind_ties=case.blind, chunk=9, workers=2, **ALL), everything
    )


def test_cutoff_and_facies_probabilities_match_their_closed_forms(case):
    everything = case.run(reshape=False, **ALL)
    mean, sd = (case.inversion[f"impedance_{key}"].values for key in ("mean", "std"))
    for found, scatter in (
        (everything["toc_probability"], 0.4),
        (everything["facies_probability"].sel(facies="soft"), 0.3),
    ):
        exact = stats.norm.cdf(8, mean, np.hypot(sd, scatter))
        assert np.nanmean(np.abs(found - exact)) < 0.08
    sure = np.isfinite(everything["likeliest_facies"].values) & (mean < 7.4)
    assert json.loads(everything["likeliest_facies"].labels) == {"1": "hard", "2": "soft"}
    assert set(everything["likeliest_facies"].values[sure]) == {2}


def test_blind_wells_are_scored(everything):
    toc = everything.sel(blind_property="toc")
    log, low, _, high = everything["blind_toc"].values
    held = ((log >= low) & (log <= high))[np.isfinite(log)].mean()
    assert toc["blind_coverage_percent"][0] == pytest.approx(100 * held)
    assert held == pytest.approx(0.8, abs=0.13)
    assert toc["blind_rms"][0] < toc["blind_rms"].sel(predictor="interval mean")
    assert everything["blind_log_loss"][0] < everything["blind_log_loss"][1]
    assert "too narrow" not in everything.warnings


def test_a_blind_well_unlike_the_others_is_warned_of(case):
    rich = [tie.assign(toc=tie["toc"] + 0.02) for tie in case.blind]
    options = {"properties": {"toc": {"above": "3%"}}, "geobodies": {"cutoffs": ["toc"]}}
    with pytest.warns(rpbayes.ResultWarning) as raised:
        warnings = case.run(blind_ties=rich, **options).warnings
    assert ("coverage", "toc") in [
        (x.message.remark.kind, x.message.remark.subject) for x in raised
    ]
    assert "too narrow" in warnings
    assert "likely to be too low" in warnings


def test_what_impedance_cannot_predict_is_withheld_unless_insisted_on(case, everything):
    assert "explains only" in json.loads(everything.withheld)["water_saturation"]
    assert "water_saturation_p50" not in everything
    withheld = [x.subject for x in rpbayes.remarks(everything, "warning") if x.kind == "withheld"]
    assert withheld == ["water_saturation"]
    found = case.run(properties={"water_saturation": {"insist": True}})
    assert found["water_saturation_p90"].max() == 1
    assert "owe little" in found.warnings


def test_facies_that_impedance_does_not_separate_are_withheld(case):
    mixed = [tie.assign(facies=1.0 * (tie["water_saturation"] > 0.9)) for tie in case.ties]
    with pytest.raises(InputError, match=r"does not separate.*they rest on facies"):
        case.run(ties=mixed, properties=[], geobodies={"facies": [1]})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"properties": {"toc": {"above": 2}}}, '"2%"'),
        ({"properties": ["clay"]}, "has a log of clay"),
        ({"geobodies": {"facies": ["sand"]}}, "is no facies"),
        ({"geobodies": {"facies": [1], "wells": ["w7"]}}, "is no well"),
        ({"facies": {"names": {3: "coal"}}}, "is no facies"),
        ({"properties": {"toc": {"relation": "calibration"}}}, "needs a calibrated model"),
        ({"name": "inversion"}, "store of an inversion"),
    ],
)
def test_refusals(case, options, message):
    with pytest.raises(InputError, match=message):
        case.run(**options)


def test_the_plot_has_the_volumes_on_the_given_axes(porous):
    from matplotlib.figure import Figure

    volumes, given = porous[0], Figure().subplots(1, 2)
    volumes = volumes.assign(porosity_p50=0 * volumes["porosity_p50"] + volumes["crossline"] / 1e4)
    _, axes = rpbayes.plot.volumes(volumes, show=["porosity"], crossline=504, axes=given)
    assert list(axes.flat) == list(given)
    assert given[0].images[0].get_array().compressed() == pytest.approx(5.04)
    assert given[1].get_title() == "Probability of porosity above 20%"
    assert given[1].images[0].get_clim() == (0, 1)
    assert rpbayes.plot.volumes(volumes)[1].shape == (2, 2)
    with pytest.raises(InputError, match="no volumes of 'facies'"):
        rpbayes.plot.volumes(volumes, show=["facies"])


def test_the_plot_refuses_an_inversion(case):
    with pytest.raises(InputError, match="not reservoir volumes"):
        rpbayes.plot.volumes(case.inversion)


def test_no_well_is_both_trained_on_and_blind(case):
    with pytest.raises(InputError, match="Two wells are named"):
        case.run(blind_ties=case.ties[:1])


def test_drawn_facies_have_the_proportions_and_the_runs_of_the_wells():
    """From three attributes, of which only the ratio of two tells the facies apart."""
    generator, lags = np.random.default_rng(1), np.abs(np.arange(80)[:, None] - np.arange(80))
    hidden = normal_draws(0.7**lags, 50, generator)
    common, ratio, mass = generator.normal(size=(3, 50, 80))
    logarithms = np.stack([2 + 0.1 * common + 0.02 * ratio, 1.5 + 0.1 * common, 1 + 0.02 * mass])
    well, position = np.indices(hidden.shape).reshape(2, -1)
    elastic = np.exp(logarithms.reshape(3, -1).T)
    cells = Cells(elastic, 1.0 * (hidden < ratio).ravel(), well, 0 * well, position)
    classes = learn_facies(cells, ["a", "b"], FaciesOptions(), 1, 0)
    # Over 25 seeds, each of the three bounds lies more than 4 standard deviations out.
    assert np.abs(classes.at(cells)[:, 1] - stats.norm.cdf(ratio.ravel())).mean() < 0.05
    model = Membership.of(classes, [1], [80], 200, generator)
    assert (model.root @ model.root)[0, 1] == pytest.approx(0.7, abs=0.12)
    repeated = np.repeat(logarithms[..., None], 200, axis=-1)
    drawn = model(repeated, generator.normal(size=repeated.shape[1:]), [slice(0, 80)])
    assert drawn.mean() == pytest.approx(cells.values.mean(), abs=0.02)


def frame(rock):
    vp = rock.constants["level"] * (1 - 1.5 * rock.porosity)
    return Elastic(vp=vp, vs=vp / 2, density=2.0 + 0 * vp)


@pytest.fixture(scope="module")
def calibration():
    """Impedance is 11 (1 - 1.5 porosity), with a level known to 1% and errors of 2%."""
    porosity = np.random.default_rng(0).normal(0.2, 0.04, 400)
    logs = {"porosity": porosity, "clay": 0 * porosity, "vp": 4 - porosity}
    logs["density"] = 2 + 0 * porosity
    well = xr.Dataset({name: ("sample", x) for name, x in logs.items()})
    design = define(well, frame, {"level": [4.0, 7.0]}, {"kind": "core"}).design
    values = {name: 0.5 * (x.lower + x.upper) for name, x in design.priors.items()}
    values |= {"vp_error": 0.02, "density_error": 1e-4}
    values["level"] = 5.5 * np.exp(0.01 * stats.norm.ppf((np.arange(40) + 0.5) / 40))
    posterior = {k: (("chain", "draw"), np.broadcast_to(x, (1, 40))) for k, x in values.items()}
    record = Record(
        design=design,
        diagnostics=Diagnostics(1.0, 1000, 1000, 0, ""),
        sampler={},
        seed=0,
        notes=(),
        warnings=(),
    )
    data = xr.DataTree.from_dict({"posterior": xr.Dataset(posterior)})
    return Calibration(data, [well], record, LearnedParts())


def test_a_calibration_is_turned_round_as_bayes_rule_says(calibration):
    rows = np.arange(200)
    logged = Cells(np.ones((200, 1)), np.sin(rows**2), 0 * rows, 0 * rows, rows)
    cloud = simulate(calibration, 1, 0)
    found = learn_calibrated(cloud, "porosity", logged.take(rows < 0), logged, 1)
    error = np.hypot(0.02, 0.01) * 7.7 / 16.5
    gain, relation = 0.04**2 / (0.04**2 + error**2), found.relations[0]
    fitted = relation.curve(np.array([[7.2, 8.2]]))
    assert fitted == pytest.approx(0.2 + gain * np.array([0.5, -0.5]) / 16.5, abs=0.002)
    assert relation.scatter.sd(fitted).mean() == pytest.approx(error * np.sqrt(gain), rel=0.1)


def test_a_calibration_gives_a_property_that_the_tied_wells_lack(case, calibration):
    bare = [tie.drop_vars("porosity") for tie in case.ties]
    asked = {"porosity": {"relation": "calibration"}}
    found = case.run(ties=bare, properties=asked, calibration=calibration)
    exact = (1 - case.inversion["impedance_mean"].values / 11) / 1.5
    assert np.nanmean(np.abs(found["porosity_mean"] - exact)) < 0.006
    assert "No tied well has the log" in found.warnings


@pytest.mark.slow
def test_a_cluster_gives_the_same_volumes(case, everything):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        found = case.run(blind_ties=case.blind, chunk=8, scheduler=cluster.scheduler_address, **ALL)
    xr.testing.assert_identical(found, everything)


def test_a_cutoff_that_all_of_a_facies_passes_takes_nothing_from_it(case):
    ties = [tie.assign(toc=0.06 - 0.025 * tie["facies"]) for tie in case.ties]
    found = case.run(ties=ties, **ALL | {"properties": {"toc": {"above": "2%"}}})
    soft = found["facies_probability"].sel(facies="soft").mean().item()
    assert found["body_probability"].mean().item() == pytest.approx(soft, abs=0.03)
