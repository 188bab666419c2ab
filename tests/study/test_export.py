"""Exports of a synthetic result, read back by segyio, lasio, pandas or the format's own rules."""

import hashlib

import lasio
import numpy as np
import pandas as pd
import pytest
import segyio
import xarray as xr

import rpbayes
from rpbayes._core._results import write_tree
from rpbayes.cli import main
from rpbayes.io import write_logs
from rpbayes.study._staging import staged

LATERAL = ("inline", "crossline")
VOLUME = np.arange(60, dtype=np.float32).reshape(3, 4, 5) / 10
MAP = np.where(np.arange(12).reshape(3, 4) == 5, np.nan, VOLUME[..., 0] * 2)
ROW, COLUMN = np.indices((3, 4))
UPRIGHT = 1000 + 25 * ROW + 1j * (5000 + 10 * COLUMN)
ROTATED = 4e5 + 6e6j + (25 * ROW + 10j * COLUMN) * np.exp(2j)


def survey(nodes, **variables):
    coords = {
        "x": (LATERAL, nodes.real),
        "y": (LATERAL, nodes.imag),
        "live": (LATERAL, ~np.isnan(MAP)),
    }
    return xr.Dataset(variables, {"inline": [10, 12, 14], "crossline": [1, 2, 3, 4], **coords})


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "result"
    (source := folder.parent / "input.sgy").write_bytes(b"seismic")
    record = {"inputs": {str(source): hashlib.sha256(b"seismic").hexdigest()}}
    with staged(folder, record) as stage:
        volumes = survey(
            ROTATED,
            impedance=((*LATERAL, "time"), VOLUME, {"units": "km/s*g/cc"}),
            probability=((*LATERAL, "facies", "time"), np.stack([VOLUME, -VOLUME], axis=2)),
            thickness=(LATERAL, MAP),
        ).assign_coords(time=100.0 + 4 * np.arange(5), facies=["sand", "=shale"])
        volumes.to_zarr(stage / "inversion.zarr", zarr_format=2)
        layers = survey(
            ROTATED,
            porosity=((*LATERAL, "layer"), np.broadcast_to([0.1, 0.3], (3, 4, 2))),
            surface=((*LATERAL, "boundary"), np.broadcast_to([99.0, 115.0], (3, 4, 2))),
        ).assign_coords(layer_interval=("layer", [0, 0]))
        layers.attrs = {"seismic_start": 0.0, "seismic_interval": 4.0}
        layers.to_zarr(stage / "grid.zarr", zarr_format=2)
        maps = survey(UPRIGHT, thickness=(LATERAL, MAP))
        write_tree(xr.DataTree(maps), {}, stage / "maps.nc")
        trend = xr.Dataset({"trend": ("depth", [0.4])}, {"depth": [50.0]})
        write_tree(xr.DataTree(trend.assign_attrs(depth_reference="mudline")), {}, stage / "t.nc")
        logs = xr.Dataset(
            {f"vp_p{p}": ("depth", [2 + p / 100, np.nan], {"units": "km/s"}) for p in (10, 50, 90)},
            {"depth": [1500.0, 1500.5]},
            {"name": "A-1"},
        )
        for suffix in ("las", "csv"):
            write_logs(logs, stage / f"predictions/1_A-1.{suffix}")
        write_logs(xr.Dataset({"clay": ("sample", [0.2])}, {"sample": ["NA"]}), stage / "plugs.csv")
    return folder


@pytest.fixture
def export(result, tmp_path, capsys):
    """Gives the file, or the error if there is one."""

    def run(variable, name, *flags):
        code = main(["export", str(result), variable, "--out", str(tmp_path / name), *flags])
        return tmp_path / name if code == 0 else capsys.readouterr().err

    return run


def test_a_volume_keeps_its_live_traces(export):
    with segyio.open(
        export("probability", "a.sgy", "--select", "facies==shale"), ignore_geometry=True
    ) as file:
        np.testing.assert_array_equal(file.trace.raw[:], -VOLUME[~np.isnan(MAP)])
        assert file.attributes(189)[:].tolist() == [10] * 4 + [12] * 3 + [14] * 4
        assert file.samples.tolist() == [100, 104, 108, 112, 116]


def test_layers_are_moved_to_time(export):
    with segyio.open(export("porosity", "a.sgy", "--interval", "2"), ignore_geometry=True) as file:
        assert file.samples.tolist() == list(range(100, 115, 2))
        np.testing.assert_allclose(file.trace[0], [0.1] * 4 + [0.3] * 4, rtol=1e-6)


def test_one_trace(export):
    place = ("--inline", "12", "--crossline", "3")
    las = lasio.read(export("impedance", "a.las", *place))
    assert (las.curves[0].mnemonic, las.curves[0].unit, las.well["STEP"].unit) == (
        "TIME",
        "MS",
        "MS",
    )
    assert las["IMPEDANCE"].tolist() == [3.0, 3.1, 3.2, 3.3, 3.4]
    lines = export("probability", "a.csv", *place).read_text().splitlines()
    assert (lines[0], lines[-1]) == ("facies,time_ms,probability", "'=shale,116.0,-3.4")


def test_python_exports_with_numbers_and_plain_paths(result, tmp_path):
    out = str(tmp_path / "trace.csv")
    lines = {"inline": 12, "crossline": 1}
    written = rpbayes.export(str(result), "probability", out, select={"facies": "sand"}, **lines)
    np.testing.assert_allclose(pd.read_csv(written.file)["probability"], VOLUME[1, 0])
    assert rpbayes.remarks(written) == []


def test_stored_logs_and_tables(export):
    las = lasio.read(export("vp", "a.las"))
    assert (las.well["WELL"].value, las.curves["VP_P90"].unit) == ("A-1", "km/s")
    np.testing.assert_array_equal(las.data, [[1500, 2.1, 2.5, 2.9], [1500.5, *[np.nan] * 3]])
    assert (
        export("predictions/vp_p50", "a.csv").read_text() == "depth_m,vp_p50\n1500.0,2.5\n1500.5,\n"
    )
    assert export("clay", "a.csv").read_text() == "sample,clay\nNA,0.2\n"
    assert export("trend", "a.csv").read_text() == "depth_below_mudline_m,trend\n50.0,0.4\n"


def holds_the_map(points, values, nodes):
    nearest = np.abs(points.ravel()[:, None] - nodes.ravel()).argmin(axis=1)
    assert len(set(nearest)) == points.size >= 11
    np.testing.assert_allclose(points.ravel(), nodes.ravel()[nearest], rtol=0, atol=2e-3)
    np.testing.assert_allclose(
        np.where((values > 9e6) | (values == -99999), np.nan, values),
        MAP.ravel()[nearest],
        rtol=1e-6,
    )


@pytest.mark.parametrize(("store", "nodes"), [("inversion", ROTATED), ("maps.nc", UPRIGHT)])
def test_maps(export, store, nodes):
    numbers = np.array(export(f"{store}/thickness", "a.irap").read_text().split(), float)
    v, u = np.indices((int(numbers[1]), int(numbers[8])))
    turned = (u * numbers[2] + 1j * v * numbers[3]) * np.exp(1j * np.radians(numbers[9]))
    holds_the_map(numbers[4] + 1j * numbers[6] + turned, numbers[19:], nodes)
    x, y, z = np.loadtxt(export(f"{store}/thickness", "a.xyz")).T
    holds_the_map(x + 1j * y, z, nodes)
    table = pd.read_csv(export(f"{store}/thickness", "a.csv"))
    holds_the_map((table["x"] + 1j * table["y"]).values, table["thickness"].values, nodes)


def test_zmap_runs_down_each_column_from_the_north_west(export):
    _, header, body = export("maps/thickness", "a.zmap").read_text().split("@")
    assert [float(cell) for cell in header.splitlines()[2].split(",")] == [
        4,
        3,
        1000,
        1050,
        5000,
        5030,
    ]
    holds_the_map(UPRIGHT[:, ::-1], np.array(body.split(), float), UPRIGHT)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("impedence a.sgy", "Did you mean 'impedance'?"),
        ("zzz a.sgy", "predictions/1_A-1: vp_p10, vp_p50, vp_p90"),
        ("thickness a.csv", "inversion/thickness, maps/thickness"),
        ("mops/thickness a.csv", "Did you mean 'maps'?"),
        ("impedance a.las", ".sgy or .segy, or pick one trace"),
        ("vp a.sgy", ".las or .csv"),
        ("inversion/thickness a.zmap", "is rotated. End the name in .irap"),
        ("probability a.sgy", "--select facies=LABEL (one of sand, =shale)"),
        ("probability a.sgy --select facies=coal", "no facies 'coal'"),
        ("impedance a.sgy --select facies=sand", "no dimension 'facies'"),
        ("impedance a.las --inline 11 --crossline 1", "10, 12, 14"),
        ("impedance a.las --inline 12 --crossline 2", "not live"),
        ("impedance a.sgy --interval 2", "on layers"),
    ],
)
def test_refusals_say_what_would_do(export, tmp_path, arguments, words):
    assert words in export(*arguments.split())
    assert not list(tmp_path.iterdir())


def test_inputs_and_the_result_are_never_overwritten(export, result, tmp_path):
    (tmp_path / "link.sgy").symlink_to(result.parent / "input.sgy")
    (tmp_path / "input.sgy").write_bytes(b"seismic")
    for name in (result.parent / "input.sgy", "link.sgy", "input.sgy"):
        assert "an input of the study" in export("impedance", name)
        assert (tmp_path / name).read_bytes() == b"seismic"
    assert "part of the result" in export("vp", result / "predictions/1_A-1.las")


def test_a_lost_chunk_is_not_exported_as_blanks(export, result, tmp_path):
    chunk = result / "inversion.zarr/impedance/0.0.0"
    chunk.replace(tmp_path / "aside")
    try:
        assert "missing or damaged" in export("impedance", "a.sgy")
    finally:
        (tmp_path / "aside").replace(chunk)
