"""What the plots of rocks and fluids draw, and what Python is warned of."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import rpbayes
from rpbayes import plot, reservoir


def well(name, seed, facies=("sand", "shale")):
    """Vp falls with porosity and clay. The first facies is clean, and the second is not."""
    generator, upper = np.random.default_rng(seed), np.arange(80) < 40
    porosity = generator.uniform(0.15, 0.25, 80)
    clay = np.where(upper, 0.05, 0.6) + generator.uniform(0, 0.1, 80)
    vp = (5.5 - 7 * porosity - 2 * clay) * generator.normal(1, 0.01, 80)
    logs = {"porosity": porosity, "clay": clay, "vp": vp, "vs": vp / (1.6 + 0.5 * clay)}
    logs |= {"density": generator.normal(2.65 - 1.6 * porosity, 0.01)}
    logs |= {"facies": np.where(upper, *facies)}
    depth = {"depth": 2000 + 0.5 * np.arange(80)}
    return xr.Dataset({key: ("depth", x) for key, x in logs.items()}, depth, {"name": name})


A, B = well("A", 0), well("B", 1)


@pytest.fixture(scope="module")
def calibration():
    short = {"draws": 100, "tune": 150, "chains": 2, "retries": 0}
    return rpbayes.calibrate(A, "krief", errors={"kind": "core"}, sampler=short)


def drawn(function, result, count, **options):
    """The user's axes, which must be the ones that are drawn on."""
    given = Figure().subplots(1, count, squeeze=False)
    figure, axes = function(result, axes=given, **options)
    assert figure is given[0, 0].figure
    assert axes.tolist() == given.tolist()
    assert not figure.legends
    return given[0]


def points(collection):
    return np.asarray(collection.get_offsets()).T


def test_a_crossplot_of_wells():
    (axis,) = drawn(plot.crossplot, [A, B], 1, x="p_impedance", y="clay")
    assert [each.get_label() for each in axis.collections] == ["A", "B"]
    np.testing.assert_allclose(points(axis.collections[1]), [B["vp"] * B["density"], B["clay"]])
    (axis,) = drawn(plot.crossplot, A, 1, color="depth")
    np.testing.assert_allclose(axis.collections[0].get_array(), A["depth"])
    (axis,) = drawn(plot.crossplot, A, 1, color="facies")
    np.testing.assert_allclose(points(axis.collections[0])[1], A["vp"][:40])
    with pytest.raises(rpbayes.InputError, match="Did you mean 'porosity'"):
        plot.crossplot(A, "porosty")


def test_the_diagnostic_and_the_template_show_the_samples(calibration):
    found = reservoir.rock_physics_diagnostic(calibration, clay=[0.1], draws=40)
    _, shear = drawn(plot.crossplot, found, 2)
    np.testing.assert_allclose(points(shear.collections[0]), [A["porosity"], A["vs"]])
    np.testing.assert_allclose(shear.lines[0].get_ydata(), found["vs_p50"][0])
    found = reservoir.rock_physics_template(calibration, clay=0.1, fluids=["gas"], draws=40)
    (axis,) = drawn(plot.template, found, 1)
    np.testing.assert_allclose(points(axis.collections[1])[1], (A["vp"] / A["vs"])[:40])
    np.testing.assert_allclose(axis.lines[0].get_xdata(), found["impedance_p50"][0, 0])


def test_avo_has_a_line_for_each_scenario(calibration):
    with pytest.warns(rpbayes.ResultWarning) as raised:
        found = reservoir.avo_scenarios(calibration, A, interface=2020, draws=40)
    assert "avo_class" in [each.message.remark.kind for each in raised]
    lines = {line.get_label(): line for line in drawn(plot.avo, found, 2)[1].lines}
    expected = found["well_reflectivity_p50"].sel(scenario="gas")
    np.testing.assert_allclose(lines["gas"].get_ydata(), expected)


def test_maps_are_drawn_and_an_empty_one_is_warned_of(calibration):
    asked = [{"curve": "vp", "range": (3.5, 4.5)}, {"curve": "vp", "range": (0, 3.5)}]
    fast, slow = reservoir.probability_maps(calibration, asked, bins=3, draws=10_000).maps
    assert (fast["probability"] + slow["probability"]).max() == pytest.approx(1)
    mesh = drawn(plot.probability_map, fast, 2)[0].collections[0]
    np.testing.assert_allclose(mesh.get_array().filled(np.nan), fast["probability"].T)
    with pytest.warns(rpbayes.ResultWarning, match="No bin in the map of Vp"):
        reservoir.probability_map(calibration, **asked[0], bins=200, draws=10_000)


def test_facies_tracks_run_downwards_with_the_entropy_last():
    found = rpbayes.classify(B, training=A)
    labels, *_, last = drawn(plot.facies, found, 4, labels=B["facies"])
    assert labels.get_ylim() == last.get_ylim() == (2039.5, 2000)
    assert labels.collections[0].get_paths()[0].contains_point((0.5, 2005))
    assert not labels.collections[0].get_paths()[0].contains_point((0.5, 2035))
    np.testing.assert_allclose(last.lines[0].get_xdata(), found["entropy"])


def test_held_out_scores_warn_of_a_well_whose_labels_are_swapped():
    swapped = well("C", 2, ("shale", "sand"))
    with pytest.warns(rpbayes.ResultWarning, match="In C, held out"):
        found = reservoir.train_facies([A, B], blind=swapped).validate()
    assert [row["scores"]["rpbayes"]["accuracy"] for row in found.wells] == [100, 100, 0]
    assert found.scores["proportions"]["log_loss"] == pytest.approx(np.log(2))
    assert {(each.kind, each.subject) for each in found.remarks} == {
        ("no_skill", "C"),
        ("overconfident", "C"),
    }


@pytest.mark.parametrize("function", [plot.avo, plot.facies, plot.probability_map, plot.template])
def test_a_well_is_not_a_result(function):
    with pytest.raises(rpbayes.InputError, match="not a result of"):
        function(A)
