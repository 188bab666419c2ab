"""The shipped seismic studies meet their targets."""

import re
import runpy
import tomllib
import warnings
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
import segyio
import tomli_w
import xarray as xr
from scipy.signal import butter, sosfiltfilt

import rpbayes
from rpbayes._sampling import Sampler
from rpbayes.seismic._survey._blocking import block

STUDIES = Path(__file__).parents[2] / "studies"
SHORT = {"draws": 400, "tune": 300, "chains": 2, "retries": 0}


@pytest.fixture
def study(produce, tmp_path):
    """Runs a shipped study. A table given as None is left out, and the others are updated."""

    def run(name, data, command=produce, **tables):
        content = tomllib.loads((STUDIES / name / "study.toml").read_text())
        content |= {k: x if x is None else content.get(k, {}) | x for k, x in tables.items()}
        kept = {key: table for key, table in content.items() if table is not None}
        (file := tmp_path / "study.toml").write_text(tomli_w.dumps(kept))
        if command is not produce:
            return command("run", file, "--data", data, "--out", tmp_path / "result")
        return produce("run", file, "--data", data, out=tmp_path / "result")

    return run


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:A new implementation of convmtx")
def test_penobscot(study, shared_data):
    from pylops.avo.poststack import PoststackInversion

    tables = {
        "impedance_profiles": {"sampler": SHORT},
        "stochastic_inversion": {"realisations": 10},
    }
    result = study("penobscot", shared_data / "penobscot", **tables)
    volume = xr.open_zarr(result.folder / "inversion.zarr").sel(inline=1177).squeeze().compute()
    times, background = volume["time"].values, np.log(volume["background"].values.astype(float))
    tie = xr.load_dataset(result.folder / "tie_L-30.nc")
    raw = np.log(block(tie, np.append(times, times[-1] + 4) - 2)["impedance"].values)
    log = sosfiltfilt(butter(4, 60, fs=250, output="sos"), raw)
    with segyio.open(shared_data / "penobscot/penobscot_xl1155.sgy", ignore_geometry=True) as file:
        trace = file.trace[177][250:676].astype(float)
    wavelet = xr.load_dataset(result.folder / "wavelet.nc")["wavelet"].values[0] / 2
    peers = [
        PoststackInversion(trace, wavelet, m0=background, explicit=True, epsI=damping)[0]
        for damping in np.sum(np.diff(wavelet) ** 2) * np.logspace(-2, 2, 17)
    ]
    models = [np.log(volume["impedance"].values), *peers]
    ours, *theirs = (np.corrcoef(x - background, log - background)[0, 1] for x in models)
    assert ours >= max(theirs) > 0.61
    assert np.argmin([np.std(x - log) for x in models]) == 0
    stated = result.summary["inversion"]["pooled"]
    assert stated["correlation_without_background"] == pytest.approx(ours, abs=0.02)
    assert "for the wells with no seismic" in result.page.text
    for method in ("posterior", "closed_form"):
        assert 70 < result.summary["impedance_profiles"]["scores"][method]["coverage_percent"] < 90
    assert (
        70
        < result.summary["stochastic_inversion"]["unconditioned"]["impedance"]["coverage_percent"]
        < 90
    )
    assert any("error of the background" in text for text in result.summary["warnings"])

    import arviz

    profiles = arviz.from_netcdf(result.folder / "impedance_profiles.nc")
    assert arviz.summary(profiles, var_names=["wavelet_scale"]).shape[0] == 1


@pytest.mark.slow
def test_the_cube_goes_from_segy_to_segy(study, shared_data, cli, tmp_path):
    import zipfile

    tables = {"feasibility": None, "stochastic_inversion": {"realisations": 10}}
    result = study("cube3d", shared_data / "cube3d", **tables)
    source = zipfile.ZipFile(shared_data / "cube3d/SEISMIC3D.zip").extract(
        "SEISMIC3D.sgy", tmp_path
    )
    for variable, flags in (("inversion/impedance", ()), ("impedance", ("--realisation", 3))):
        assert cli("export", result.folder, variable, "--out", tmp_path / "z.sgy", *flags).code == 0
        with segyio.open(source) as before, segyio.open(tmp_path / "z.sgy") as after:
            for axis in ("ilines", "xlines", "samples"):
                np.testing.assert_array_equal(getattr(after, axis), getattr(before, axis))
            cube = segyio.cube(after)[..., slice(20, 220) if flags else slice(None)]
        assert 1.5 < cube.min() < cube.max() < 40
    assert result.summary["inversion"]["pooled"]["correlation_without_background"] > 0.5
    found = result.summary["stochastic_inversion"]["unconditioned"]["impedance"]
    assert 70 < found["coverage_percent"] < 90
    assert found["rms_percent"] < found["background_rms_percent"]


def test_volve_angle_stacks(study, shared_data):
    result = study("volve_angles", shared_data / "volve", stochastic_inversion={"realisations": 10})
    scores = result.summary["stochastic_inversion"]["unconditioned"]
    for name in ("impedance", "shear_impedance"):
        assert scores[name]["rms_percent"] < 0.8 * scores[name]["background_rms_percent"]
    assert all(found["coverage_percent"] > 70 for found in scores.values())
    assert len(scores) == 3


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stochastic_inversion": {"sd": 10}}, "Give a fraction"),
        ({"stochastic_inversion": {"well_uncertainty": 5}}, "well_uncertainty"),
        ({"stochastic_inversion": {"vertical": {"model": "sperical", "range": 9}}}, "'spherical'"),
        ({"stochastic_inversion": {"lateral": [{"sill": 1}]}}, "Give a `range`"),
        ({"impedance_profiles": {"inline": 3}}, "both `inline` and `crossline`"),
    ],
)
def test_bad_keys(study, refused, tmp_path, tables, message):
    assert message in study("penobscot", tmp_path, refused, **tables)


@pytest.fixture(scope="module")
def field(produce, cli, tmp_path_factory):
    """The folder that holds the study's files in `field`, and its result."""
    folder = tmp_path_factory.mktemp("synthetic")
    assert cli("example", "seismic_field", folder / "field").code == 0
    study = folder / "field/study.toml"
    study.write_text(
        study.read_text().replace("thickness = 1.5", "thickness = 1.5\nrealisations = 16")
    )
    return folder, produce("run", folder / "field/study.toml", out=folder / "result")


def manuals_scripts():
    text = (STUDIES.parent / "docs/how-to/seismic-in-python.md").read_text()
    text = text.replace("thickness=1.5,", "thickness=1.5, realisations=16,")
    return re.findall(r"```python\n(.*?)```", text, re.DOTALL)


@pytest.mark.slow
def test_the_manuals_script_gives_the_numbers_and_warnings_of_the_study(field, monkeypatch):
    (folder, result), names, (script, *later) = field, {}, manuals_scripts()
    with chdir(folder), warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        exec(script, names)
    for name, store in (("inversion", "stochastic_inversion"), ("volumes", "reservoir")):
        stored = xr.open_zarr(result.folder / f"{store}.zarr")
        xr.testing.assert_allclose(names[name], stored, rtol=1e-5)
    for label, stated in result.summary["stochastic_inversion"]["blind"].items():
        found = names["scores"].sel(case=f"Blind wells, {label}", parameter="impedance")
        assert {key: found[key].item() for key in stated["impedance"]} == pytest.approx(
            stated["impedance"]
        )
    told = {str(each.message) for each in raised if each.category is rpbayes.ResultWarning}
    # The report gives what is withheld among its answers.
    withheld = {text for text in result.summary["answer"] if text.startswith("No volume")}
    assert told == {*result.summary["warnings"], *withheld}

    short = Sampler(draws=50, tune=100, chains=2, retries=0)
    monkeypatch.setattr(Sampler, "parse", lambda *_, **__: short)
    with chdir(folder):
        exec("".join(later), names)
    assert (names["low"] > 0).any()
    assert (folder / "impedance.sgy").is_file()


@pytest.mark.slow
def test_the_volumes_of_the_synthetic_field(field):
    found = field[1].summary["reservoir"]
    assert list(found["withheld"]) == ["water_saturation"]
    rms = found["blind"]["rms"]["porosity"]
    assert rms["seismic"] < rms["interval mean"]
    # The generator's rock has 301 million cubic metres of it.
    assert found["body_volume"]["total"]["p50"] == pytest.approx(301e6, rel=0.4)
    assert len(found["well_volume"]) == 20
    assert "Connected to a well" in field[1].page.text
    assert field[1].summary["opening"]["found"][0].startswith("Bodies of facies organic shale")
    assert (field[1].folder / "report.html").stat().st_size < 8e6


@pytest.mark.slow
def test_the_synthetic_field_holds_at_blind_wells_and_in_every_cell(field):
    folder, result = field
    blind = {k: x["impedance"] for k, x in result.summary["stochastic_inversion"]["blind"].items()}
    assert list(blind) == ["no wells", "wells at 5%", "wells at 1%"]
    for found in blind.values():
        assert 72 < found["coverage_percent"] < 90
        assert found["rms_percent"] < 0.75 * found["background_rms_percent"]
    assert blind["wells at 5%"]["rms_percent"] < blind["no wells"]["rms_percent"]
    widths = [found["width_percent"] for found in blind.values()]
    assert widths[0] > widths[1] > 0.98 * widths[2]

    truth = runpy.run_path(folder / "field" / "generate.py")["truth"]()
    volumes = xr.open_zarr(result.folder / "stochastic_inversion.zarr")
    fine = truth["impedance"].rolling(time=3, center=True).mean()
    low, high = (rpbayes.seismic.to_time(volumes, f"impedance_p{q}", 1.0) for q in (10, 90))
    rock = fine.interp(time=low["time"])
    top, base = volumes["surface"][..., 1], volumes["surface"][..., -2]
    inside = ((low < rock) & (rock < high)).where((top < rock["time"]) & (rock["time"] < base))
    assert 0.75 < inside.mean() < 0.87
