"""The files of the synthetic field, as the package reads them, against the rock they came from."""

import runpy
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import hilbert

import rpbayes
from rpbayes.io import read_checkshots, read_horizon, read_seismic, read_survey
from rpbayes.seismic._survey._horizons import map_horizons
from rpbayes.wells import add_vertical_depth

STUDY = Path(__file__).parents[2] / "studies" / "seismic_field"


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    generate, folder = runpy.run_path(str(STUDY / "generate.py")), tmp_path_factory.mktemp("field")
    truth = generate["truth"]()
    generate["write"].__globals__["truth"] = lambda _: truth
    generate["write"](folder)
    return folder, truth, read_seismic(folder / "seismic.sgy")


def test_the_seismic_is_the_stated_wavelet_and_noise(field):
    _, truth, seismic = field
    np.testing.assert_array_equal(seismic["live"], truth["live"])
    np.testing.assert_allclose(
        [seismic["x"], seismic["y"]], [truth["x"], truth["y"]], atol=0.1, rtol=0
    )
    lag = np.arange(-700, 700, 0.25)
    square = (np.pi * 0.03 * lag) ** 2
    wavelet = (hilbert((1 - 2 * square) * np.exp(-square)) * np.exp(-1j * np.radians(64))).real
    lags = seismic["time"].values - (truth["time"].values[:-1, None] + 0.25)
    reflections = np.tanh(np.diff(np.log(truth["impedance"].values[:70])) / 2)
    traces = seismic["amplitude"].values[:70]
    noise = traces - 20_000 * reflections @ np.interp(lags, lag, wavelet)
    assert noise.var() / traces.var() == pytest.approx(0.1, abs=0.01)


def test_horizons_are_restored_through_gaps_and_spikes(field):
    folder, truth, seismic = field
    picks = [read_horizon(folder / name) for name in ("top.csv", "middle.xyz", "base.csv")]
    found = map_horizons(picks, seismic).where(seismic["live"], 0)
    assert (found["spike"].sum(("inline", "crossline")) == 6).all()
    error = (found["time"].values - truth["horizon_time"].values)[:, seismic["live"].values]
    assert np.abs(error).max() < 2.5
    assert 0.05 < (truth["horizon_time"].diff("horizon")[1] < 0.01).mean() < 0.2


def test_every_well_lies_in_the_true_rock(field):
    folder, truth, _ = field
    x, y = truth["x"].values, truth["y"].values
    corner = np.array([x[0, 0], y[0, 0]])
    axes = np.array([[x[1, 0], y[1, 0]], [x[0, 1], y[0, 1]]]) - corner
    for entry in tomllib.loads((STUDY / "study.toml").read_text())["wells"]:
        well = rpbayes.read_well(folder / entry["path"])
        survey = read_survey(folder / entry["survey"]) if "survey" in entry else None
        well = add_vertical_depth(well, survey, datum_elevation=well.attrs["header_elevation"])
        shots = read_checkshots(folder / entry["path"].replace(".las", "_checkshots.csv"))
        subsea = well["tvdss"].values
        time = np.cumsum(2 * np.gradient(subsea) / well["vp"].values)
        drift = shots["time"].values - np.interp(shots["tvdss"], subsea, time, left=np.nan)
        assert np.nanstd(drift) < 0.9
        time += np.nanmean(drift)
        place = np.tile([well.attrs["header_x"], well.attrs["header_y"]], (time.size, 1))
        if survey is not None:
            place += np.column_stack([well["east"], well["north"]])
        row, column = ((place - corner) @ np.linalg.inv(axes)).round().astype(int).T
        assert truth["live"].values[row, column].all()
        top, _, base = truth["horizon_time"].values[:, row, column]
        assert min(top[0] - time[0], time[-1] - base[-1]) > 100
        cell = np.searchsorted(truth["time"].values + 0.25, time)
        for name in ("vp", "density", "porosity", "toc"):
            true = truth[name].values[row, column, cell]
            assert np.corrcoef(well[name], true)[0, 1] > 0.88
            assert well[name].mean() == pytest.approx(true.mean(), 0.02)


def test_impedance_tells_of_porosity_then_toc_then_saturation(field):
    rock = field[1].isel(inline=slice(None, None, 3), crossline=slice(None, None, 3))
    inside = (rock["horizon_time"][0] < rock["time"]) & (rock["horizon_time"][-1] > rock["time"])
    impedance, *others = (
        rock[name].values[inside.transpose(..., "time").values]
        for name in ("impedance", "porosity", "toc", "water_saturation")
    )
    porosity, toc, water = np.abs(np.corrcoef([impedance, *others])[0, 1:])
    assert porosity > 0.9 > 0.8 > toc > 0.6 > 0.3 > water
    assert 0.3 < (others[1] > 0.02).mean() < 0.6
