"""Sections, maps and variograms, on volumes whose values say where they are."""

import json

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from rpbayes import InputError, geostat, plot

LATERAL = ("inline", "crossline")
ROW, COLUMN = np.indices((6, 9))
TIME = np.arange(1000.0, 1100, 4)
GRID = {"inline": 10 + ROW[:, 0], "crossline": 50 + COLUMN[0]}
GRID |= {"x": (LATERAL, 25.0 * COLUMN), "y": (LATERAL, 25.0 * ROW)}
VALUES = 1e5 * ROW[..., None] + 1e4 * COLUMN[..., None] + TIME
SEISMIC = xr.Dataset({"amplitude": ((*LATERAL, "time"), VALUES)}, GRID | {"time": TIME})
TOP = 1020.0 + 4 * COLUMN
HORIZONS = xr.Dataset(
    {"time": (("horizon", *LATERAL), [TOP, TOP + 20])}, GRID | {"horizon": ["Top", "Base"]}
)


def layered():
    """A margin, two layers of 10 ms below Top, and a margin."""
    codes = np.broadcast_to([1.0, 2.0, 1.0, 2.0], (*ROW.shape, 4))
    labels = {"labels": json.dumps({1: "sand", 2: "shale"})}
    dims, surfaces = (*LATERAL, "layer"), TOP[..., None] + [-10, 0, 20, 30]
    return xr.Dataset(
        {"impedance_p50": (dims, 0 * codes + [5, 6, 7, 8]), "rock": (dims, codes, labels)},
        GRID
        | {
            "surface": ((*LATERAL, "boundary"), surfaces),
            "layer_interval": ("layer", [0, 1, 1, 2]),
        },
        {"seismic_start": 1000.0, "seismic_end": 1096.0, "seismic_interval": 4.0},
    )


def test_a_section_draws_the_chosen_line_and_its_horizons_in_the_given_axes():
    axis = Figure().subplots()
    assert plot.section(SEISMIC, crossline=53, horizons=HORIZONS, axes=axis)[1][0, 0] is axis
    np.testing.assert_array_equal(axis.images[0].get_array(), VALUES[:, 3].T)
    assert [line.get_ydata()[0] for line in axis.lines] == [1032, 1052]
    assert axis.get_ylim() == (1098, 998)


def test_a_section_runs_through_the_first_well_and_marks_those_near_it():
    wells = {"A": (100, 0), "B": (175, 25), "far": (50, 125)}
    axis = plot.section(SEISMIC, wells=wells)[1][0, 0]
    assert axis.get_title() == "Inline 10"
    assert [(text.get_text(), text.xy[0]) for text in axis.texts] == [("A", 54), ("B", 57)]


def test_layers_are_drawn_at_their_times_and_classes_by_name():
    image = plot.section(layered())[1][0, 0].images[0]
    *_, base, top = image.get_extent()
    time = np.linspace(top, base, image.get_array().shape[0])
    for column, expected in ((0, [6, 7, 8]), (2, [5, 6, 7])):
        found = np.interp([1025, 1034, 1044], time, image.get_array()[:, column])
        np.testing.assert_allclose(found, expected)
    bar = plot.section(layered(), "rock")[1][0, 0].images[0].colorbar
    assert [label.get_text() for label in bar.ax.get_yticklabels()] == ["sand", "shale"]


@pytest.mark.parametrize(
    ("result", "options", "expected"),
    [
        (SEISMIC, {"time": 1041}, VALUES[..., 10]),
        (SEISMIC, {"time": "Top", "horizons": HORIZONS}, VALUES[..., 0] - 1000 + TOP),
        (SEISMIC["amplitude"].mean("time"), {}, VALUES[..., 12]),
        (layered().isel(layer=2), {}, 7 + 0 * ROW),
        (layered(), {"time": "Top", "horizons": HORIZONS + 15}, 7 + 0 * ROW),
    ],
)
def test_a_map_holds_the_slice(result, options, expected):
    axis = Figure().subplots()
    plot.map(result, axes=axis, **options)
    np.testing.assert_allclose(axis.collections[0].get_array(), expected)


def test_each_horizon_has_a_map_with_its_spikes_and_the_wells():
    spike = np.zeros((2, *ROW.shape), bool)
    spike[1, 2, 3] = True
    well = xr.Dataset(attrs={"name": "A", "header_x": 30.0, "header_y": 40.0})
    _, ((top, base),) = plot.map(
        HORIZONS.assign(spike=(("horizon", *LATERAL), spike)), wells=[well]
    )
    assert (top.get_title(), base.get_title()) == ("Top", "Base")
    np.testing.assert_array_equal(base.collections[0].get_array(), TOP + 20)
    assert [line.get_xydata().tolist() for line in base.lines] == [[[30, 40]], [[75, 50]]]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.section(xr.Dataset()), "not lie on the traces"),
        (lambda: plot.section(SEISMIC, "amplitud"), "amplitude"),
        (lambda: plot.section(SEISMIC, inline=3), "no inline 3"),
        (lambda: plot.section(SEISMIC, wells=["A"]), "not wells"),
        (lambda: plot.section(HORIZONS), "plot.map"),
        (lambda: plot.section(SEISMIC, horizons=HORIZONS.isel(inline=[0])), "not on this survey"),
        (lambda: plot.section(layered()["rock"]), "whole result"),
        (lambda: plot.map(SEISMIC), "Give `time`"),
        (lambda: plot.map(SEISMIC, time=5), "outside the volume"),
        (lambda: plot.map(SEISMIC, time="Top"), "no horizon 'Top'"),
        (lambda: plot.variogram(SEISMIC), "no variogram"),
    ],
)
def test_what_cannot_be_drawn_is_refused(draw, message):
    with pytest.raises(InputError, match=message):
        draw()


def test_a_variogram_is_drawn_with_its_model():
    measured, axis = geostat.experimental_variogram(np.arange(8.0), step=2), Figure().subplots()
    model = geostat.Variogram([geostat.Structure(model="spherical", range=4, sill=3)])
    plot.variogram(measured, model, axes=axis)
    _, points, line = axis.lines
    np.testing.assert_allclose(points.get_data(), [[2, 4, 6, 8], [0.5, 2, 4.5, 8]])
    assert line.get_ydata()[[0, -1]] == pytest.approx([0, 3], abs=1e-4)


def test_a_variogram_map_is_drawn_by_direction():
    ramp = xr.DataArray(COLUMN * 1.0, GRID, LATERAL)
    lines = {x.get_label(): x for x in plot.variogram(geostat.variogram_map(ramp))[1][0, 0].lines}
    np.testing.assert_allclose(lines["Azimuth 0°"].get_ydata(), 0, atol=1e-9)
    np.testing.assert_allclose(lines["Azimuth 90°"].get_xydata()[:2], [[25, 0.5], [50, 2]])
