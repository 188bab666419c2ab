import re
import tomllib

import numpy as np
import pytest
import tomli_w
import xarray as xr
from scipy.ndimage import gaussian_filter
from scipy.signal import lfilter

from rpbayes import InputError, ResultWarning, plot
from rpbayes.geostat import Structure
from rpbayes.io import read_seismic, write_seismic
from rpbayes.seismic import survey_variograms

LATERAL = ("inline", "crossline")
ROW, COLUMN = np.indices((60, 50))
# Smoothing by a Gaussian of deviation s gives a Gaussian variogram of range s * sqrt(12).
RANGE = 25 * np.sqrt(12)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Inline numbers rise to the east. Amplitudes are long eastward, and the map northward."""
    folder, generator = tmp_path_factory.mktemp("survey"), np.random.default_rng(0)
    cube = gaussian_filter(generator.normal(size=(*ROW.shape, 40)), (3, 1.5, 0), mode="wrap")
    coords = {
        "inline": ROW[:, 0] + 1,
        "crossline": COLUMN[0] + 1,
        "time": 1000 + 4.0 * np.arange(40),
    }
    coords |= {"x": (LATERAL, 4e5 + 25.0 * ROW), "y": (LATERAL, 6e6 + 25.0 * COLUMN)}
    write_seismic(xr.DataArray(cube, coords, (*LATERAL, "time")), folder / "cube.sgy")
    values = gaussian_filter(generator.normal(size=ROW.shape), (1, 2.5), mode="wrap")
    table = np.stack([coords["x"][1], coords["y"][1], values], axis=-1)
    np.savetxt(folder / "map.xyz", table[generator.random(ROW.shape) < 0.8], "%.4f")
    np.savetxt(folder / "far.xyz", table[0] + [9000, 0, 0], "%.4f")
    return folder


def study(folder, seismic=(), **keys):
    content = {"seismic": {"path": "cube.sgy", **dict(seismic)}, "variograms": keys}
    (folder / "study.toml").write_text(tomli_w.dumps(content))
    return folder / "study.toml"


def test_the_model_in_the_report_can_be_pasted(folder, produce, tmp_path):
    result = produce("run", study(folder, models="gaussian"), out=tmp_path / "result")
    text = re.search(r"Lateral: (\[.*?\])", result.page.text)[1]
    (pasted,) = (Structure(**each) for each in tomllib.loads(f"model = {text}")["model"])
    assert (pasted.range, pasted.minor_range) == pytest.approx((3 * RANGE, 1.5 * RANGE), 0.08)
    assert (pasted.azimuth, pasted.sill) == (pytest.approx(90, abs=4), 1)
    assert "any dip shortens" in result.page.text
    with xr.open_dataset(result.folder / "variogram_map.nc") as stored:
        np.testing.assert_allclose(stored["model"], stored["semivariance"], atol=0.12)


def test_a_map_of_the_users_own(folder, produce, tmp_path):
    result = produce("run", study(folder, map="map.xyz", structures=1), out=tmp_path / "result")
    (found,) = result.summary["variograms"]["lateral"]["structures"]
    assert found["range"] / found["minor_range"] == pytest.approx(2.5, 0.2)
    assert (found["azimuth"] + 90) % 180 == pytest.approx(90, abs=10)


def test_rms_amplitude_on_a_line_and_nothing_on_a_trace(folder, produce, tmp_path):
    line = study(folder, {"crosslines": [5, 5]}, attribute="rms", structures=1, nugget=False)
    found = produce("run", line, out=tmp_path / "line").summary["variograms"]["lateral"]
    assert (found["structures"][0]["minor_range"], found["nugget"]) == (None, 0)
    trace = study(folder, {"crosslines": [5, 5], "inlines": [5, 5]})
    assert produce("run", trace, out=tmp_path / "one").summary["variograms"]["lateral"] is None


def test_each_interval_has_its_own_vertical_variogram(folder):
    generator, time = np.random.default_rng(1), np.arange(900.0, 1300)

    def tie(usable=1):
        short, long = (
            lfilter([np.sqrt(1 - step**2)], [1, -step], generator.normal(size=time.size))
            for step in np.exp(-3 / np.array([4, 10]))
        )
        log = 0.001 * (time - 900) + np.where(time < 1080, 0.04 * short, 0.1 * long) * (
            9 - 8 * usable
        )
        curves = {"twt": time, "vp": 3 + 0 * time, "density": 2 * np.exp(log)}
        curves |= dict.fromkeys(("row", "column"), np.full(time.size, 4))
        # Four samples to a bed, so that each cell of 1 ms holds just one bed.
        logs = {name: ("depth", np.repeat(values, 4)) for name, values in curves.items()}
        depth = np.arange(4 * time.size)
        logs["twt"] = ("depth", 900.125 + depth / 4)
        return xr.Dataset(logs, {"depth": 0.375 * depth}, {"name": "A", "usable": usable})

    levels = np.array([1000.0, 1080, 1156, 1156])[:, None, None] + 0 * ROW
    horizons = xr.Dataset({"time": (("horizon", *LATERAL), levels)}, {"horizon": list("ABCD")})
    seismic, ties = read_seismic(folder / "cube.sgy"), [*(tie() for _ in range(40)), tie(usable=0)]
    options = {"models": "exponential", "structures": 1, "nugget": False, "cutoff": 1}
    with pytest.warns(ResultWarning) as told:
        found = survey_variograms(seismic, ties, horizons=horizons, **options)
    for name, expected in {"A to B": (4, 0.04**2), "B to C": (10, 0.1**2)}.items():
        (structure,) = found.vertical[name].model.structures
        assert (structure.range, structure.sill) == pytest.approx(expected, 0.15)
        assert found.vertical[name].wells == 40
    too_few = ["Vertical variogram, C to D: the logs are too few to fit."]
    assert [str(told[-1].message)] == list(map(str, found.remarks)) == too_few
    assert found.vertical["overall"].model.sill == pytest.approx((0.04**2 + 0.1**2) / 2, 0.2)
    assert found.lateral.correlation.sill == pytest.approx(1)
    titles = [axis.get_title() for axis in plot.variogram(found)[1].flat]
    assert titles == ["Vertical, overall", "Vertical, A to B", "Vertical, B to C", "Lateral"]


def test_python_takes_a_map_on_the_traces_and_warns_of_rms_amplitude(folder):
    seismic, options = read_seismic(folder / "cube.sgy"), {"models": "gaussian", "structures": 1}
    values = gaussian_filter(np.random.default_rng(2).normal(size=ROW.shape), 1.5, mode="wrap")
    found = survey_variograms(seismic, map=xr.DataArray(values, dims=LATERAL), **options)
    assert found.lateral.model.structures[0].range == pytest.approx(1.5 * RANGE, 0.2)
    assert (found.vertical, found.remarks) == ({}, [])
    with pytest.warns(ResultWarning, match="RMS amplitude does not have"):
        survey_variograms(seismic, attribute="rms", **options)
    with pytest.raises(InputError, match="not a map"):
        survey_variograms(seismic, map=values)
    with pytest.raises(InputError, match="not ties"):
        survey_variograms(seismic, [seismic])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"models": ["gausian"]}, "Did you mean 'gaussian'"),
        ({"window": [1.0, 1.1]}, "none of the seismic"),
        ({"map": "far.xyz"}, "misses the survey"),
        ({"map": "map.xyz", "attribute": "rms"}, "not both"),
        ({"max_distance": 2}, "in metres"),
    ],
)
def test_faults_are_named(folder, cli, tmp_path, keys, message):
    output = cli("run", study(folder, **keys), "--out", tmp_path / "result")
    assert output.code == 2
    assert message in output.err
