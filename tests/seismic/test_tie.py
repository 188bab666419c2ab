"""Ties to synthetic traces."""

import inspect
import json

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from synthetic_traces import (
    BAND,
    FREQUENCY,
    TIME,
    earth,
    record,
    shots_of,
    survey,
    true_wavelet,
)

from rpbayes import ResultWarning, plot, remarks
from rpbayes.errors import InputError
from rpbayes.io import write_seismic
from rpbayes.seismic import Pulse, TieOptions, average_wavelet, read_wavelet, tie_well, tie_wells
from rpbayes.study import run_study
from rpbayes.wells import add_vertical_depth


def tied(well, trace, **options):
    seismic = trace if isinstance(trace, xr.Dataset) else survey(trace)
    return tie_well(well, seismic, checkshots=shots_of(well), **{"window": (1000, 2000)} | options)


def apart(first, second):
    return abs((first - second + 180) % 360 - 180)


def wavelet_error(found, phase):
    truth = true_wavelet(found.lag.values, phase)
    return np.linalg.norm(found.wavelet.values[0] - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize("method", ["least_squares", "statistical", "ricker"])
@pytest.mark.parametrize("seed", range(3))
def test_phase_and_shift_are_recovered(seed, method):
    well = earth(seed)
    tie = tied(well, record(well, phase=-64, delay=lambda t: 13, seed=seed)[0], method=method)
    assert apart(tie.attrs["phase"], -64) < 10
    assert np.nanmax(np.abs(tie.twt - well.true_time - 13)) < 1.5
    assert (tie.attrs["verdict"], tie.attrs["polarity"]) == ("good", "normal")
    assert wavelet_error(tie, -64) < (0.25 if method == "least_squares" else 0.45)


def test_the_wavelet_and_times_reproduce_the_synthetic(tmp_path):
    well = earth(0)
    tie = tied(well, record(well, phase=40, delay=lambda t: -7)[0])
    impedance, twt = (tie.vp * tie.density).values, tie.twt.values
    spikes = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    pulse = Pulse(tie.wavelet[0], tie.lag)
    again = pulse.matrix((twt[1:] + twt[:-1]) / 2, tie.time.values) @ spikes
    assert np.std(again - tie.synthetic[0].values) < 0.1 * again.std()
    tie.to_netcdf(tmp_path / "tie.nc")
    with xr.open_dataset(tmp_path / "tie.nc") as stored:
        np.testing.assert_array_equal(average_wavelet([stored]).wavelet, tie.wavelet)


@pytest.mark.parametrize("seed", range(3))
def test_a_stretch_is_recovered(seed):
    def delay(time):
        return -5 + 8 * np.sin((time - 1000) / 1000 * 1.5 * np.pi)

    well = earth(seed)
    tie = tied(well, record(well, phase=-64, delay=delay, seed=seed)[0])
    inside = (well.true_time > 1000) & (well.true_time < 2000)
    error = (tie.twt - well.true_time - delay(well.true_time))[inside]
    assert np.sqrt((error**2).mean()) < 1.5
    assert 0.02 < tie.attrs["stretch"] <= 0.05
    assert (np.diff(tie.twt) > 0).all()


def test_reversed_polarity_is_found():
    for seed in range(3):
        well = earth(seed)
        tie = tied(well, -record(well, seed=seed)[0])
        assert tie.attrs["polarity"] == "reversed"
        assert apart(tie.attrs["phase"], 180) < 10


def test_wrong_wells_are_poor():
    ties = [tied(earth(seed), record(earth(seed + 50), seed=seed)[0]) for seed in range(4)]
    assert {(tie.attrs["verdict"], tie.attrs["usable"]) for tie in ties} == {("poor", 0)}
    with pytest.raises(InputError, match="No well ties"):
        average_wavelet(ties)


def test_in_short_windows_wrong_traces_expose_a_high_score():
    pairs = [(earth(seed), record(earth(seed + 50), seed=seed)[0]) for seed in range(12)]
    ties = [tied(*pair, window=(1400, 1550)).attrs for pair in pairs]
    assert sum(tie["correlation"] > 0.6 for tie in ties) >= 3
    assert sum(tie["usable"] for tie in ties) <= 1
    lucky = next(i for i, tie in enumerate(ties) if tie["correlation"] > 0.6 and not tie["usable"])
    assert tied(*pairs[lucky], window=(1400, 1550), max_chance=1).attrs["verdict"] == "doubtful"


@pytest.mark.slow
def test_fitting_neither_flatters_the_noise_nor_invents_a_stretch():
    ratios, stretched = [], 0
    for seed in range(12):
        well = earth(seed)
        trace = record(well, noise=0.5, seed=seed)[0]
        tie = tied(well, trace, window=(1300, 1600))
        level = (trace - record(well, noise=0)[0])[np.isin(TIME, tie.time)].std()
        ratios.append([tie.noise.item() / level, tie.misfit.item() / level])
        stretched += tie.attrs["stretch"] > 1e-6
    noise, misfit = np.mean(ratios, axis=0)
    assert misfit < 0.98 < noise < 1.15
    assert stretched <= 2


def test_each_angle_has_its_own_wavelet_and_noise():
    well, cases = earth(1), [(5, 0, 0.2), (20, -20, 0.3), (35, -40, 0.5)]
    made = [record(well, angle=a, phase=p, noise=n, seed=a) for a, p, n in cases]
    seismic = survey([trace for trace, _ in made], [5, 20, 35])
    for formula in ("fatti", "zoeppritz"):
        tie = tied(well, seismic, reflectivity=formula)
        np.testing.assert_allclose(tie.phase, [0, -20, -40], atol=12)
        np.testing.assert_allclose(tie.noise, [level for _, level in made], rtol=0.35)
    assert "Greenberg" in tied(well.drop_vars("vs"), seismic).attrs["warnings"]


def test_wells_share_a_wavelet_whatever_their_shifts():
    wells, delays = [earth(seed) for seed in range(6)], [-20, -9, 0, 4, 15, 28]
    made = [
        record(well, phase=-64, delay=lambda t, by=by: by, noise=0.5, seed=by + 30)
        for well, by in zip(wells, delays, strict=True)
    ]
    options = {"window": (1300, 1600)}
    ties = [tied(well, trace, **options) for well, (trace, _) in zip(wells, made, strict=True)]
    shared = average_wavelet([*ties, tied(earth(9), made[0][0])])
    assert shared.attrs["wells"].split() == [f"W{seed}" for seed in range(6)]
    assert apart(shared.attrs["phase"], -64) < 10
    assert wavelet_error(shared, -64) < np.mean([wavelet_error(tie, -64) for tie in ties]) * 0.7
    assert shared.noise.item() == pytest.approx(np.mean([level for _, level in made]), rel=0.12)
    again = tied(wells[5], made[5][0], wavelet=shared, **options)
    np.testing.assert_array_equal(again.wavelet, shared.wavelet)
    assert again.attrs["shift"] == pytest.approx(28, abs=1)


def test_a_wavelet_from_a_file_is_given_scale_and_polarity(tmp_path):
    lag = np.arange(-100, 101.0, 1)
    values = np.cos(2 * np.pi * np.outer(lag / 1000, FREQUENCY) + np.radians(30)) @ BAND
    path = tmp_path / "wavelet.txt"
    np.savetxt(path, np.column_stack([lag / 1000, values]), header="seconds amplitude")
    well = earth(2)
    tie = tied(well, -record(well, phase=30)[0], wavelet=read_wavelet(path))
    assert wavelet_error(tie, 210) < 0.08
    path.write_text("0 1\n4 2\n8 two\n")
    with pytest.raises(InputError, match="line 3"):
        read_wavelet(path)


def test_a_stated_phase_is_kept():
    well = earth(0)
    assert apart(tied(well, record(well, phase=20)[0], phase=0).attrs["phase"], 0) < 0.1


def test_gaps_and_missing_density_are_bridged():
    well = earth(3)
    trace = record(well)[0]
    gap = (well.true_time > 1400) & (well.true_time < 1500)
    tie = tied(well.assign(vp=well.vp.where(~gap)).drop_vars("density"), trace)
    assert "Gardner" in tie.attrs["notes"]
    assert tie.attrs["correlation"] > 0.85
    assert tie.time[~tie.used].values[[0, -1]] == pytest.approx([1400, 1500], abs=6)
    assert np.abs(tie.twt - well.true_time)[~gap].max() < 2


def test_a_deviated_well_is_tied_along_its_path():
    rock = earth(4)
    path = {"inclination": ("depth", [30.0, 30.0]), "azimuth": ("depth", [90.0, 90.0])}
    well = rock.assign_coords(depth=rock.depth / np.cos(np.radians(30)))
    well = add_vertical_depth(well, xr.Dataset(path, {"depth": [0.0, 5000.0]}))
    east = rock.depth.values * np.tan(np.radians(30))
    # Each trace holds the well's reflections only at the times when the well passes near it.
    near = np.abs(np.interp(TIME, rock.true_time, east) - 25 * np.arange(70)[:, None]) < 30
    line = np.where(near, record(rock)[0], record(earth(5))[0])
    tie = tied(well, survey(np.stack([line] * 3)), x=1000, y=5025)
    assert tie.attrs["correlation"] > 0.9
    on = east < 1725
    assert np.abs(tie.column.values[on] - east[on] / 25).max() <= 0.5001
    assert set(tie.row.values[on]) == {1}
    assert set(tie.row.values[east > 1850]) == {-1}


def test_positions():
    well = earth(0)
    line = np.tile(record(earth(1))[0], (9, 1))
    line[6] = record(well)[0]
    seismic = survey(line)
    assert tied(well, seismic, crossline=206).attrs["usable"]
    beside = tied(well.assign_attrs(header_x=1150.0, header_y=5120.0), seismic)
    assert "projected up to 120 m onto the line" in beside.attrs["notes"]
    assert not tied(well, seismic, crossline=204).attrs["usable"]
    found = tied(well, seismic, crossline=204, search_radius=60)
    assert (found.attrs["usable"], set(found.column.values)) == (1, {6})
    with pytest.raises(InputError, match="is 2000 m from"):
        tied(well, seismic, x=1100, y=7000)
    with pytest.raises(InputError, match="no position"):
        tied(well, seismic)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda w, t: (w.drop_vars("vp"), t), {}, "needs a sonic"),
        (lambda w, t: (w, t), {"window": (100, 500)}, "logs span 600"),
        (lambda w, t: (w, t), {"window": (2000, 1000)}, "top, base"),
        (lambda w, t: (w, 0 * t), {}, "dead"),
        (lambda w, t: (w.assign(vp=0 * w.vp + 3, density=0 * w.vp + 2), t), {}, "no reflection"),
        (lambda w, t: (w, t), {"max_shfit": 3}, "max_shift"),
        (lambda w, t: (w, t), {"x": 3}, "both x and y"),
    ],
)
def test_bad_input_is_refused(change, options, message):
    with pytest.raises(InputError, match=message):
        tied(*change(earth(0), record(earth(0))[0]), **options)


@pytest.mark.slow
def test_the_bayesian_band_holds_the_wavelet():
    held = []
    for seed in range(3):
        well = earth(seed)
        trace, level = record(well, phase=-64, delay=lambda t: 9, noise=0.5, seed=seed)
        sampler = {"draws": 400, "tune": 300, "chains": 2, "retries": 0}
        tie = tied(well, trace, method="bayesian", window=(1200, 1800), sampler=sampler)
        core = tie.sel(lag=slice(-50, 50), angle=0)
        truth, (low, _, high) = true_wavelet(core.lag.values, -64), core.wavelet_band.values
        held.append(np.mean((low < truth) & (truth < high)))
        assert -110 < core.phase_band[0] < -64 < core.phase_band[2] < -20
        assert tie.attrs["shift"] == pytest.approx(9, abs=1.5)
        assert core.noise_band[1] == pytest.approx(level, rel=0.2)
    assert np.mean(held) > 0.65


def test_a_poor_tie_warns():
    with pytest.warns(ResultWarning, match="W0 ties at .* which is poor"):
        tie = tied(earth(0), record(earth(50))[0])
    assert ("tie", "W0") in [(each.kind, each.subject) for each in remarks(tie, "warning")]


@pytest.mark.parametrize("call", [tie_well, tie_wells])
def test_python_has_the_defaults_of_a_study(call):
    defaults = {name: each.default for name, each in inspect.signature(call).parameters.items()}
    for name, value in dict(TieOptions(), sampler=None).items():
        assert defaults[name] == value


@pytest.fixture(scope="module")
def joint():
    """W2 is off the survey, W3 has no sonic, and W4 is blind and three times as strong."""
    wells = [earth(seed) for seed in range(5)]
    traces = [
        record(well, phase=-64, delay=lambda t, i=i: 4 * i - 6, seed=i)[0] * (3 if i == 4 else 1)
        for i, well in enumerate(wells)
    ]
    places = {f"W{i}": {"inline": 100, "crossline": 200 + i} for i in range(5)}
    places["W1"]["window"], places["W2"]["crossline"] = (1200, 1600), 900
    with pytest.warns(ResultWarning) as told:
        found = tie_wells(
            [*wells[:3], wells[3].drop_vars("vp")],
            survey(np.stack([traces] * 2)),
            blind=wells[4:],
            checkshots=[shots_of(well) for well in wells],
            placement=places,
            window=(1300, 1700),
        )
    assert [each.message.remark for each in told] == remarks(found)
    return found


def test_wells_tied_together_share_a_wavelet_that_blind_wells_do_not_change(joint):
    ties = [*joint.ties, *joint.blind]
    assert [(tie.attrs["x"], tie.time.values[0]) for tie in ties] == [
        (1000, 1300),
        (1025, 1200),
        (1100, 1300),
    ]
    np.testing.assert_allclose([tie.attrs["shift"] for tie in ties], [-6, -2, 10], atol=1.5)
    assert joint.blind[0].attrs["scale"] == pytest.approx(3, rel=0.15)
    assert joint.wavelet.attrs["wells"] == "W0\nW1"
    assert wavelet_error(joint.wavelet, -64) < 0.3
    left_out = [(each.kind, each.subject) for each in joint.remarks]
    assert left_out == [("left_out", "W3"), ("left_out", "W2")]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"checkshots": {"W00": None}}, "names no well 'W00'"),
        ({"checkshots": [None, None]}, "list of 1"),
        ({"checkshots": shots_of(earth(0))}, "which well has which"),
        ({"placement": [{"inlin": 100}]}, "inline"),
        ({"max_shift": -1}, "max_shift"),
    ],
)
def test_bad_input_to_a_joint_tie_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        tie_wells([earth(0)], survey(TIME), **options)


def test_a_tie_is_drawn_in_the_given_axes(joint):
    tie, given = joint.ties[0], Figure().subplots(1, 5)
    assert list(plot.tie(tie, axes=given)[1][0]) == list(given)
    np.testing.assert_array_equal(given[4].lines[0].get_data(), [tie.time_shift, tie.time])
    wiggle, time = given[3].lines[1].get_data()
    assert np.corrcoef(np.interp(tie.time, time, wiggle), tie.trace[0])[0, 1] > 0.99
    assert given[1].get_ylim() == (1700, 1300)
    with pytest.raises(InputError, match="not a tie"):
        plot.tie(joint)


def test_a_wavelet_is_drawn_with_its_band_of_frequencies_and_its_phase(joint):
    lag = np.arange(-200.0, 201, 4)
    wavelet = xr.Dataset({"wavelet": ("lag", true_wavelet(lag, -64))}, {"lag": lag})
    _, amplitude, phase = (axis.lines[0].get_data() for axis in plot.wavelet(wavelet)[1][0])
    assert np.interp([30, 60, 90], *amplitude) == pytest.approx([1, 0.5, 0], abs=0.05)
    assert np.interp(30, *phase) == pytest.approx(-64, abs=2)
    assert plot.wavelet(joint)[1].shape == (1, 3)
    with pytest.raises(InputError, match="no wavelet"):
        plot.wavelet(earth(0))


def write_field(folder, count, extra=""):
    """Wells on their own traces. The last is blind, and the one before it is at a wrong trace."""
    wells = [earth(seed) for seed in range(count)]
    traces = [
        record(w, phase=-64, delay=lambda t, i=i: 3 * (i % 7) - 9, seed=i)[0]
        for i, w in enumerate(wells)
    ]
    traces[-2], traces[-1] = record(earth(77))[0], 3 * traces[-1]
    write_seismic(survey(np.stack([traces] * 2)).amplitude, folder / "cube.sgy")
    text = f'[seismic]\npath = "cube.sgy"\n[tie]\nwindow = [1300, 1600]\n{extra}\n'
    for index, well in enumerate(wells):
        logs = np.column_stack([well.depth, well.vp, well.density])
        np.savetxt(
            folder / f"W{index}.csv", logs, "%.4f", ",", header="depth,vp,density", comments=""
        )
        shots = shots_of(well).to_dataarray().values.T
        np.savetxt(folder / f"shots{index}.csv", shots, "%.2f", ",", header="MD,TWT", comments="")
        text += f'[[wells]]\npath = "W{index}.csv"\ncheckshots = "shots{index}.csv"\n'
        text += f"inline = 100\ncrossline = {200 + index}\n"
        text += "tie_window = [1000, 2000]\n" * (index == count - 2)
    (folder / "study.toml").write_text(text + "calibrate = false\n")
    return folder / "study.toml"


def test_a_study_leaves_poor_and_blind_wells_out_of_the_wavelet(tmp_path):
    summary = run_study(write_field(tmp_path, 5), tmp_path / "out")
    wells = summary["tie"]["wells"]
    assert [well["verdict"] for well in wells] == ["good", "good", "good", "poor", "good"]
    np.testing.assert_allclose([wells[i]["shift"] for i in (0, 1, 2, 4)], [-9, -6, -3, 3], atol=1)
    assert wells[4]["scale"] == pytest.approx(3, rel=0.15)
    assert summary["tie"]["wavelet"]["wells"] == ["W0", "W1", "W2"]
    assert any("W3" in text and "left out" in text for text in summary["warnings"])
    with xr.open_dataset(tmp_path / "out" / "wavelet.nc") as wavelet:
        assert wavelet_error(wavelet, -64) < 0.25
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["tie"]["wells"][4]["blind"]


@pytest.mark.slow
def test_a_study_in_which_no_well_ties_says_so(tmp_path):
    summary = run_study(write_field(tmp_path, 2), tmp_path / "out")
    assert summary["tie"]["wavelet"] is None
    assert "No well ties" in summary["answer"][-1]


def test_a_study_goes_on_without_a_well_off_the_survey_and_doubts_a_wrong_phase(tmp_path):
    study = write_field(tmp_path, 5, "phase = 116")
    study.write_text(study.read_text().replace("crossline = 203", "crossline = 900"))
    summary = run_study(study, tmp_path / "out")
    assert [well["name"] for well in summary["tie"]["wells"]] == ["W0", "W1", "W2", "W4"]
    text = " ".join(summary["warnings"])
    assert "W3.csv: The well is" in text
    assert "phase of 116 degrees is probably wrong" in text
