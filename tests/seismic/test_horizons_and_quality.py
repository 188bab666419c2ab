"""Horizons on a survey, amplitudes and spectra, and the [seismic] step. All data are synthetic."""

import numpy as np
import pytest
import segyio
import xarray as xr

from rpbayes import ResultWarning, remarks
from rpbayes.errors import InputError
from rpbayes.seismic import amplitude_spectrum, map_horizons, rms_amplitude, seismic_quality
from rpbayes.seismic._survey import _horizons as _horizons_gridding
from rpbayes.seismic._survey import _quality
from rpbayes.study import run_study

LATERAL = ("inline", "crossline")
TIME = np.arange(1000.0, 1600, 4)


def place(inline, crossline):
    """Bins of 25 by 12.5 m, turned by 30 degrees."""
    point = 5e5 + 6e6j + 12.5 * ((inline - 100) + 1j * (crossline - 500)) * np.exp(1j * np.pi / 6)
    return point.real, point.imag


def dome(inline, crossline):
    return 1200 + 0.5 * (inline - 100) + 0.01 * (crossline - 520) ** 2


def survey(rows=30, columns=40, amplitude=None):
    inline, crossline = 100 + 2 * np.arange(rows), 500 + np.arange(columns)
    x, y = place(*np.meshgrid(inline, crossline, indexing="ij"))
    amplitude = np.ones((rows, columns, TIME.size)) if amplitude is None else amplitude
    return xr.Dataset(
        {"amplitude": ((*LATERAL, "time"), amplitude)},
        {"inline": inline, "crossline": crossline, "time": TIME}
        | {"x": (LATERAL, x), "y": (LATERAL, y), "live": (LATERAL, np.isfinite(amplitude[..., 0]))},
    )


def nodes(seismic):
    return np.meshgrid(seismic["inline"], seismic["crossline"], indexing="ij")


def picks(inline, crossline, z, by="lines", name="top", domain="time"):
    values = {"z": z}
    if by != "map":
        values |= {"inline": inline, "crossline": crossline}
    if by != "lines":
        values |= dict(zip("xy", place(inline, crossline), strict=True))
    variables = {key: ("pick", np.ravel(x).astype(float)) for key, x in values.items()}
    return xr.Dataset(variables, attrs={"name": name, "domain": domain})


@pytest.mark.parametrize("by", ["lines", "map"])
@pytest.mark.parametrize("shape", [(30, 40), (1, 40), (30, 1), (1, 1)])
@pytest.mark.parametrize(("start", "step"), [(0, 1), (0, 4), (0.3, 0.7), (1, 6)])
def test_picks_of_any_density_give_the_surface(by, shape, start, step):
    seismic = survey(*shape)
    grid = np.mgrid[88 + start : 175 : step, 488 + start : 555 : step]
    found = map_horizons([picks(*grid, dome(*grid), by)], seismic)
    # A chord of this parabola over six lines is off by 0.09 ms.
    np.testing.assert_allclose(found["time"][0], dome(*nodes(seismic)), atol=0.2)
    assert not (found["gap"] | found["spike"] | found["crossing"]).any()


@pytest.mark.parametrize("by", ["lines", "map"])
@pytest.mark.parametrize("direct", [40_000, 50])
def test_gaps_are_flagged_and_a_plane_is_restored(by, direct, monkeypatch):
    monkeypatch.setattr(_horizons_gridding, "_DIRECT", direct)
    inline, crossline = nodes(seismic := survey())
    plane = 1200 + 0.5 * (inline - 100) - 0.8 * (crossline - 500)
    hole = np.zeros(plane.shape, bool)
    hole[4:24, 10:32] = hole[27, 3] = True
    found = map_horizons(picks(inline[~hole], crossline[~hole], plane[~hole], by), seismic)
    np.testing.assert_array_equal(found["gap"][0], hole)
    np.testing.assert_allclose(found["time"][0], plane, atol=1e-6 if direct > 50 else 0.3)


@pytest.mark.parametrize("rows", [30, 1])
def test_spikes_are_replaced_and_faults_kept(rows):
    inline, crossline = nodes(seismic := survey(rows))
    truth = dome(inline, crossline) + 40 * (crossline + 0.3 * inline > 555)
    truth += np.random.default_rng(0).normal(0, 0.5, truth.shape)
    spikes = np.zeros(truth.shape)
    spikes[0, 0], spikes[rows // 2, 8:10], spikes[-1, 34] = 50, -30, 200
    found = map_horizons(picks(inline, crossline, truth + spikes), seismic).isel(horizon=0)
    np.testing.assert_array_equal(found["spike"], spikes != 0)
    np.testing.assert_array_equal(found["time"].values[spikes == 0], truth[spikes == 0])
    np.testing.assert_allclose(found["time"], truth, atol=4)


def test_horizons_are_sorted_and_a_crossing_pinches_out():
    inline, crossline = nodes(seismic := survey())
    top, base = np.full(inline.shape, 1200.0), 1230.0 - (crossline - 500)
    given = [picks(inline, crossline, base, name="base"), picks(inline, crossline, top)]
    found = map_horizons(given, seismic)
    assert found["horizon"].values.tolist() == ["top", "base"]
    np.testing.assert_array_equal(found["time"], [top, np.maximum(base, top)])
    np.testing.assert_array_equal(found["crossing"], [top < 0, base < top])
    # Where the top is only filled in, the picks of the base stand.
    part = crossline < 515
    given[1] = picks(inline[part], crossline[part], top[part])
    np.testing.assert_allclose(map_horizons(given, seismic)["time"], [np.minimum(base, top), base])


def test_a_horizon_that_does_not_fit_is_refused_or_warned_of():
    inline, crossline = nodes(seismic := survey())
    z = dome(inline, crossline)
    for horizon, message in (
        (picks(inline + 1000, crossline, z), r"inline 1100 to 1158.*survey inline 100 to 158"),
        (picks(inline + 1000, crossline, z, "map"), r"misses the survey: it covers x"),
        (picks(inline, crossline, z + 1000), r"2200 to .* covers 1000 to 1596 ms"),
        (picks(inline, crossline, z, domain="depth"), "is in depth"),
    ):
        with pytest.raises(InputError, match=message):
            map_horizons([horizon], seismic)
    unknown = picks(inline, crossline, z, "map", domain="unknown")
    assert "taken as two-way time" in map_horizons(unknown, seismic).attrs["warnings"]
    renumbered = picks(inline, crossline, z, "both")
    found = map_horizons(renumbered.assign(inline=renumbered["inline"] + 20), seismic)
    assert "250 m apart" in found.attrs["warnings"]
    np.testing.assert_allclose(found["time"][0], z)


def test_rms_follows_the_window_of_each_trace(monkeypatch):
    monkeypatch.setattr(_quality, "_TILE_VALUES", 3 * TIME.size)
    random = np.random.default_rng(1)
    amplitude = random.normal(size=(5, 7, TIME.size))
    amplitude[1, 2] = np.nan
    seismic, first = survey(5, 7, amplitude), random.integers(0, 100, (5, 7))
    window = np.take_along_axis(amplitude, first[..., None] + np.arange(10), axis=-1)
    found = rms_amplitude(seismic, TIME[first] - 2, TIME[first] + 38)
    np.testing.assert_allclose(found, np.sqrt((window**2).mean(axis=-1)))
    halves = np.sqrt((amplitude[..., :2] ** 2).mean(axis=-1))
    np.testing.assert_allclose(rms_amplitude(seismic, 1000, 1004), halves)
    assert rms_amplitude(seismic, 1100, 1100).isnull().all()
    assert rms_amplitude(seismic, 100, 200).isnull().all()
    with pytest.raises(InputError, match="below its base"):
        rms_amplitude(seismic, 1200, 1100)


def ricker(lag):
    return (1 - 2 * (np.pi * 0.03 * lag) ** 2) * np.exp(-((np.pi * 0.03 * lag) ** 2))


def test_the_spectrum_of_a_ricker_wavelet():
    seismic = survey(2, 2, np.broadcast_to(ricker(TIME - 1300), (2, 2, TIME.size)))
    attrs = amplitude_spectrum(seismic).attrs
    # u^2 exp(1 - u^2) is a half at u = 0.4816 and 1.6366.
    assert [attrs[key] for key in ("low", "peak", "high")] == pytest.approx(
        [14.4, 30, 49.1], abs=0.4
    )
    with pytest.raises(InputError, match="too few"):
        amplitude_spectrum(seismic, (0, 500))
    with pytest.raises(InputError, match="no signal"):
        amplitude_spectrum(survey(2, 2))


def test_python_warns_of_dead_traces_and_of_a_horizon_with_many_gaps():
    seismic = survey(10, 10, np.broadcast_to(ricker(TIME - 1300), (10, 10, TIME.size)))
    inline, crossline = (lines.ravel()[:60] for lines in nodes(seismic))
    values = {"inline": inline, "crossline": crossline, "z": np.full(60, 1300.0)}
    half = xr.Dataset({key: ("pick", x) for key, x in values.items()}, attrs={"name": "Top"})
    with pytest.warns(ResultWarning, match="Top has no pick and is filled in at 40% of the"):
        horizons = map_horizons(half, seismic)
    assert [(each.kind, each.subject) for each in remarks(horizons)] == [("horizon", "Top")]
    seismic = seismic.assign_coords(live=(LATERAL, np.arange(100).reshape(10, 10) >= 30))
    with pytest.warns(ResultWarning, match="30% of the traces are missing or dead"):
        quality = seismic_quality(seismic, horizons, around=2)
    np.testing.assert_allclose(quality["rms_amplitude"].sel(window="Top ± 2 ms")[3:], 1)
    assert quality["spectrum"].attrs["peak"] == pytest.approx(30, abs=1)


@pytest.fixture
def study(tmp_path):
    inline, crossline = (lines.ravel() for lines in nodes(survey(12, 16)))
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 5, TIME, inline.size
    with segyio.create(str(tmp_path / "cube.sgy"), spec) as file:
        for index, lines in enumerate(zip(inline.tolist(), crossline.tolist(), strict=True)):
            x, y = (round(100 * value) for value in place(*lines))
            file.header[index] = {189: lines[0], 193: lines[1], 181: x, 185: y, 71: -100, 109: 1000}
            file.trace[index] = ricker(TIME - dome(*lines)).astype(np.float32)
    np.savetxt(tmp_path / "top.txt", np.c_[inline, crossline, dome(inline, crossline)][1:])
    base = np.c_[*place(inline, crossline), dome(inline, crossline) + 100]
    np.savetxt(tmp_path / "b.txt", base)

    def run(text):
        (tmp_path / "study.toml").write_text(text)
        return run_study(tmp_path / "study.toml", tmp_path / "out")

    return run


@pytest.mark.parametrize(
    ("part", "traces", "pictures"),
    [
        ("", 192, 4),
        ("inlines = [100, 100]", 16, 4),
        ("inlines=[0,100]\ncrosslines=[501,501]", 1, 2),
    ],
)
def test_the_step_needs_no_wells(part, traces, pictures, study, tmp_path):
    horizons = '[{ path = "b.txt", name = "base", z_unit = "ms" }, "top.txt"]'
    summary = study(f'[seismic]\npath = "cube.sgy"\nhorizons = {horizons}\n{part}')
    found = summary["seismic"]
    assert (found["traces"], summary["warnings"]) == (traces, [])
    assert found["peak_hz"] == pytest.approx(30, abs=1)
    assert [row["gaps"] for row in found["horizons"].values()] == [int(traces > 1), 0]
    assert found["median_rms"]["top ± 20 ms"] > 0.4 > 1e-3 > found["median_rms"]["base ± 20 ms"]
    with xr.open_dataset(tmp_path / "out/seismic_quality.nc") as stored:
        assert stored["window"].values[-1] == "top to base"
    assert (tmp_path / "out/report.html").read_text().count("<img") == pictures + 1  # one opens it


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[seismic]", "either `path`"),
        ('[seismic]\npath = "cube.sgy"\ninlines = [1, 50]', "survey's 100 to 122"),
        ('[seismic]\npath = "cube.sgy"\ntimes = [1400, 1200]', "lower number first"),
        ('[seismic]\npath = "cube.sgy"\n[condition]', r"\[condition\] needs a well"),
    ],
)
def test_faults_in_the_study_are_named(text, message, study):
    with pytest.raises(InputError, match=message):
        study(text)
