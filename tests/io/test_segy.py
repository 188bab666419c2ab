"""Expected values are the documented facts of the shared files, or what a test wrote itself."""

import errno
import json
import pickle
import shutil
import struct
import tracemalloc
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import segyio
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rpbayes.errors import InputError
from rpbayes.io import read_seismic, write_seismic
from rpbayes.io._segy import _file as _segy_file
from rpbayes.io._segy import _write as _segy_write
from rpbayes.io._segy import is_segy
from rpbayes.io._segy._read import describe_seismic

SHORT = {29, 71, 89, 109, 115, 117, 215}
CUBE = np.random.default_rng(0).integers(1, 120, (4, 5, 6)).astype(np.float32)
INLINE, CROSSLINE = np.meshgrid(100 + 2 * np.arange(4), 30 + 3 * np.arange(5), indexing="ij")
X = 400_000 + 10 * INLINE + 3 * CROSSLINE
Y = 6_000_000 - 7.5 * INLINE + 4 * CROSSLINE
HEADERS = {189: INLINE, 193: CROSSLINE, 181: X * 10, 185: Y * 10, 71: -10}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "test.sgy"


def raw(
    path, values=CUBE, fields=HEADERS, *, pick=None, binary=None, order=">", kind="f4", text=b""
):
    """SEG-Y byte by byte. `pick` lists the traces to write, in their order."""
    traces = values.reshape(-1, values.shape[-1])
    head = bytearray(b"\x40" * 3200 + bytes(400))
    for byte, value in ({3217: 4000, 3221: traces.shape[1], 3225: 5} | (binary or {})).items():
        struct.pack_into(order + "h", head, byte - 1, value)
    columns = {k: np.broadcast_to(v, values.shape[:-1]).ravel() for k, v in fields.items()}
    content = [bytes(head), text]
    for index in range(len(traces)) if pick is None else pick:
        header = bytearray(240)
        for byte, column in columns.items():
            struct.pack_into(order + "ih"[byte in SHORT], header, byte - 1, round(column[index]))
        if kind == "i3":
            endian = "big" if order == ">" else "little"
            body = b"".join(int(v).to_bytes(3, endian, signed=True) for v in traces[index])
        else:
            body = traces[index].astype(order + kind).tobytes()
        content += [bytes(header), body]
    path.write_bytes(b"".join(content))
    return path


def is_the_cube(found, values=CUBE):
    np.testing.assert_array_equal(found["amplitude"], values)
    np.testing.assert_array_equal(found["inline"], INLINE[:, 0])
    np.testing.assert_array_equal(found["crossline"], CROSSLINE[0])
    np.testing.assert_allclose([found["x"], found["y"]], [X, Y], rtol=0, atol=1e-3)


def gathers(path, members, byte=37, values=None):
    if values is None:
        values = CUBE[:, :, None] * (1 + np.arange(len(members)))[:, None]
    fields = {key: np.asarray(value)[..., None] for key, value in HEADERS.items()}
    raw(path, values, fields | {byte: members})
    return values


@pytest.mark.parametrize("name", ["f3", "f3-lsb", "Format1msb", "Format5msb", "Format8msb"])
def test_f3_in_each_encoding(shared_data, name):
    file = shared_data / f"formats/segy/{name}.sgy"
    found, facts = read_seismic(file), json.loads(json.dumps(describe_seismic(file)))
    assert found["inline"].values.tolist() == list(range(111, 134))
    assert found["crossline"].values.tolist() == list(range(875, 893))
    assert found["amplitude"][0, 0, 30] == (-35 if "8" in name else -5923)
    assert [facts[key] for key in ("traces", "samples", "dt_ms", "t0_ms")] == [414, 75, 4, 4]
    assert "8" in name or (facts["min"], facts["max"]) == (-10239, 10827)
    assert "462" in found.attrs["notes"]


@pytest.mark.parametrize(
    ("name", "shape", "start", "step", "live"),
    [
        ("formats/segy/small.sgy", (5, 5, 50), 0, 4, 25),
        ("formats/segy/small_reverse_il.sgy", (5, 5, 50), 0, 4, 25),
        ("formats/segy/small-2d.sgy", (1, 25, 50), 0, 4, 25),
        ("formats/segy/small-ps.sgy", (4, 3, 2, 10), 0, 4, 12),
        ("formats/segy/delay-scalar.sgy", (1, 1, 251), 1000, 4, 1),
        ("formats/segy/ex1_missing_traces_75x71x26.segy", (75, 71, 26), 0, 4, 4938),
        ("penobscot/penobscot_xl1155.sgy", (601, 1, 1501), 0, 4, 601),
        ("poseidon/Boreas1_seismic_alongwell_0_0.sgy", (1, 1, 838), 0, 4, 1),
        ("volve/volve_5_9_19A_Seismic_0_0.sgy", (1, 1, 703), 0, 4, 1),
        ("volve/volve_15_9_19A_gather.sgy", (1, 1, 41, 699), 0, 4, 1),
    ],
)
def test_shared_files_agree_with_segyio_and_survive_writing(
    shared_data, path, name, shape, start, step, live
):
    found = read_seismic(shared_data / name)
    assert found["amplitude"].shape == shape
    assert (*found["time"].values[:2], found["live"].sum()) == (start, start + step, live)
    write_seismic(found["amplitude"], path)
    with (
        segyio.open(shared_data / name, ignore_geometry=True) as source,
        segyio.open(path, ignore_geometry=True) as copy,
    ):
        order = np.lexsort([source.attributes(byte)[:] for byte in (37, 193, 189)])
        np.testing.assert_array_equal(copy.trace.raw[:], source.trace.raw[:][order])
        np.testing.assert_array_equal(copy.samples, source.samples)
        for byte in (181, 185, *((189, 193) if source.header[0][189] else ())):
            np.testing.assert_array_equal(
                copy.attributes(byte)[:], source.attributes(byte)[:][order]
            )
    xr.testing.assert_equal(read_seismic(path), found)


def test_the_zipped_cube_and_the_broken_file(shared_data):
    cube = read_seismic(shared_data / "cube3d/SEISMIC3D.zip")
    assert cube["inline"].values.tolist() == list(range(1971, 2122, 2))
    assert cube["time"].values.tolist() == list(range(999, 999 + 3 * 268, 3))
    well = cube.sel(inline=2045, crossline=2924)
    assert np.hypot(well["x"] - 2002, well["y"] - 2378) == pytest.approx(1.4, abs=0.05)
    with pytest.raises(InputError, match=r"broken\.sgy.*truncated"):
        read_seismic(shared_data / "formats/segy/broken.sgy")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("code", "kind"),
    {2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8",
     15: "i3", 16: "u1"}.items(),
)  # fmt: skip
def test_every_format_in_any_order(path, order, code, kind):
    values = CUBE if code > 9 else CUBE - 60
    pick = np.random.default_rng(code).permutation(20)
    is_the_cube(
        read_seismic(raw(path, values, pick=pick, binary={3225: code}, order=order, kind=kind)),
        values,
    )


@pytest.mark.parametrize("endian", ["big", "little"])
def test_ibm_sorted_by_crossline(path, endian):
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount, spec.endian = 1, 4.0 * np.arange(6), 20, endian
    with segyio.create(path, spec) as file:
        for index, (j, i) in enumerate(np.ndindex(5, 4)):
            file.header[index] = {
                k: int(np.broadcast_to(v, (4, 5))[i, j]) for k, v in HEADERS.items()
            }
            file.trace[index] = -CUBE[i, j] / 8
    is_the_cube(read_seismic(path), -CUBE / 8)


def test_floats_with_the_wrong_label_are_caught(path):
    noise = np.random.default_rng(1).normal(0, 1000, (4, 5, 200)).astype(np.float32)
    with pytest.raises(InputError, match="look like ieee"):
        read_seismic(raw(path, noise, binary={3225: 1}))
    is_the_cube(read_seismic(path, sample_format="ieee"), noise)
    segyio.tools.from_array3D(path, noise.copy(), format=1)
    with path.open("r+b") as file:
        file.seek(3224)
        file.write(b"\0\5")
    with pytest.raises(InputError, match="look like ibm"):
        read_seismic(path)


@pytest.mark.parametrize(("first", "second"), [(9, 21), (5, 21), (221, 21), (181, 185), (17, 13)])
def test_other_usual_bytes_are_found_and_written_back(path, tmp_path, first, second):
    found = read_seismic(
        raw(path, fields={first: INLINE, second: CROSSLINE, 73: X * 2, 77: Y * 2, 71: -2})
    )
    is_the_cube(found)
    assert f"from byte {first}," in found.attrs["notes"]
    write_seismic(found["amplitude"], tmp_path / "out.sgy")
    content = (tmp_path / "out.sgy").read_bytes()[-264:]
    for byte, value in {first: 106, 189: 106, second: 42, 193: 42, 73: 2 * X[-1, -1]}.items():
        assert struct.unpack_from(">i", content, byte - 1) == (value,)


def test_unusual_bytes_are_refused_until_given(path):
    raw(path, fields={225: INLINE, 229: CROSSLINE, 181: X * 10, 185: Y * 10, 71: -10})
    with pytest.raises(InputError, match="inline_byte"):
        read_seismic(path)
    is_the_cube(read_seismic(path, inline_byte=225, crossline_byte=229))
    with pytest.raises(InputError, match="too sparse"):
        read_seismic(path, inline_byte=181, crossline_byte=185)
    with pytest.raises(InputError, match="no X and Y"):
        read_seismic(path, inline_byte=225, crossline_byte=229, x_byte=1, y_byte=5)


def test_a_cube_with_only_running_numbers_is_not_taken_for_a_line(path):
    running = 1 + np.arange(20).reshape(4, 5)
    for numbers in ({21: running}, {189: running, 193: running}):
        with pytest.raises(InputError, match="inline_byte"):
            read_seismic(raw(path, fields=numbers | {181: X, 185: Y}))


def test_missing_dead_duplicate_and_infinite(path, tmp_path):
    values, code, expected = CUBE.copy(), np.ones((4, 5)), CUBE.copy()
    values[1, 1], code[2, 2], values[3, 3, 2] = 0, 2, np.inf
    expected[0, 0] = expected[1, 1] = expected[2, 2] = expected[3, 3, 2] = np.nan
    found = read_seismic(raw(path, values, HEADERS | {29: code}, pick=[*range(1, 20), 4]))
    is_the_cube(found, expected)
    assert np.argwhere(~found["live"].values).tolist() == [[0, 0], [1, 1], [2, 2]]
    assert "1 duplicate traces are exact copies" in found.attrs["notes"]
    assert describe_seismic(path)["max"] == np.nanmax(expected)

    clash = np.where((INLINE == 100) & (CROSSLINE == 30), 33, CROSSLINE)
    found = read_seismic(raw(path, fields=HEADERS | {193: clash}))
    assert np.argwhere(~found["live"].values).tolist() == [[0, 0], [0, 1]]
    with pytest.raises(InputError, match="repeat the position"):
        read_seismic(raw(path, fields={189: INLINE}))


def test_feet_scalars_and_extended_headers(path, tmp_path):
    fields = HEADERS | {181: X * 2, 185: Y * 2, 71: 5, 109: -125, 215: -10}
    stanza = bytes(3200) + "((SEG: EndText))".ljust(3200).encode("cp037")
    for count in (2, -1):
        found = read_seismic(raw(path, fields=fields, binary={3255: 2, 3505: count}, text=stanza))
        np.testing.assert_allclose(found["x"], X * 10 * 0.3048)
        np.testing.assert_array_equal(found["time"], -12.5 + 4 * np.arange(6))
    write_seismic(found["amplitude"], tmp_path / "out.sgy")
    with segyio.open(tmp_path / "out.sgy") as file:
        assert (file.bin[3255], file.header[0][71], file.header[0][181]) == (2, 5, X[0, 0] * 2)
        assert file.samples[0] == -12.5


def test_a_wild_position_is_replaced_and_degrees_are_not_metres(path):
    is_the_cube(read_seismic(raw(path, fields=HEADERS | {181: np.where(X[1, 2] == X, 7, X * 10)})))
    fields = HEADERS | {181: 7200 + INLINE, 185: 60 * 3600 + CROSSLINE, 71: 1, 89: 2}
    found = read_seismic(raw(path, fields=fields))
    assert found.attrs["located"] == 0
    # At 60 degrees north, two seconds of longitude are as long as one of latitude: 30.9 m.
    assert float(found["x"][1, 0] - found["x"][0, 0]) == pytest.approx(30.9, abs=0.1)


def test_the_time_axis_is_never_guessed(path):
    for fields, binary in (({}, {3217: 0}), ({117: 2000}, {})):
        raw(path, fields=HEADERS | fields, binary=binary)
        with pytest.raises(InputError, match="`interval`"):
            read_seismic(path)
        assert read_seismic(path, interval=2, start=10)["time"][-1] == 20
    with pytest.raises(InputError, match="`start`"):
        read_seismic(raw(path, fields=HEADERS | {109: INLINE}))


def test_lines(path, tmp_path):
    values, steps = CUBE.reshape(20, 6), np.arange(20)
    found = read_seismic(raw(path, values, {21: 500 - 2 * steps}))
    np.testing.assert_array_equal(found["amplitude"][0], values[::-1])
    assert (found["crossline"][0], found.attrs["located"], found["x"][0, 1]) == (462, 0, 25)

    inline, crossline = 10 + steps // 2, 70 - np.abs(steps - 12)
    fields = {189: inline, 193: crossline, 181: 25 * inline, 185: 25 * crossline}
    found = read_seismic(raw(path, values, fields))
    np.testing.assert_array_equal(found["amplitude"], values[None])
    np.testing.assert_array_equal(found["y"][0], 25 * crossline)
    write_seismic(found["amplitude"][:, 3:], tmp_path / "out.sgy")
    with segyio.open(tmp_path / "out.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.attributes(193)[:], crossline[3:])


@pytest.mark.parametrize(
    ("members", "dimension"),
    [
        ([5, 15, 30], "angle"),
        ([100, 200, 300], "offset"),
        ([1, 2], "offset"),
        (range(1, 31), "offset"),
    ],
)
def test_angles_are_told_from_offsets(path, members, dimension):
    values = gathers(path, list(members))
    found = read_seismic(path)
    is_the_cube(found, values)
    assert found[dimension].values.tolist() == list(members)


def test_partial_stacks_leave_out_mutes_and_dead_traces(path):
    values = CUBE[:, :, None] * np.array([1, 3, 5, 9])[:, None]
    values[0, 0, 3, :2] = values[1, 1, 0] = values[2, 2, :2] = 0
    gathers(path, [2, 6, 10, 16], 233, values)
    expected = CUBE[:, :, None] * np.array([2, 7])[:, None]
    expected[0, 0, 1, :2], expected[1, 1, 0], expected[2, 2] = (
        5 * CUBE[0, 0, :2],
        3 * CUBE[1, 1],
        np.nan,
    )
    found = read_seismic(path, angle_byte=233, angles=[(7, 20), (0, 6)])
    is_the_cube(found, expected)
    assert (found["angle"].values.tolist(), found["live"].sum()) == ([4, 13], 19)
    for angles in ([(30, 40)], [(5, 1)], [3, 4], [], [(0, 6), (1, 7)]):
        with pytest.raises(InputError):
            read_seismic(path, angle_byte=233, angles=angles)


def test_angle_stacks_must_agree(path, tmp_path):
    far = raw(tmp_path / "far.sgy", -CUBE, pick=range(19, -1, -1))
    found = read_seismic({30: far, 8: raw(path)})
    is_the_cube(found, np.stack([CUBE, -CUBE], axis=2))
    for change, word in (
        ({109: 8}, "t0_ms"),
        ({189: INLINE + 2}, "inline"),
        ({181: X * 10 + 500}, "X"),
    ):
        with pytest.raises(InputError, match=f"differ in {word}"):
            read_seismic({8: path, 30: raw(far, fields=HEADERS | change)})


def test_lazy_reads_from_threads_and_after_pickling(path, monkeypatch):
    monkeypatch.setattr(_segy_file, "CHUNK_BYTES", 1000)
    values = gathers(path, [5, 15, 30])
    lazy, plain = pickle.loads(pickle.dumps(read_seismic(path)))["amplitude"], xr.DataArray(values)
    points = xr.Variable("point", [3, 0, 3])
    keys = [(1,), (slice(None, None, -1), [4, 0], 1), (0, 0, 0, 0), (..., slice(5, 0, -2)),
            (slice(2, 2),), (points, points), (..., [0, 0, 2])] * 4  # fmt: skip
    with ThreadPoolExecutor(4) as pool:
        for key, block in zip(keys, pool.map(lambda key: lazy[key].values, keys), strict=True):
            np.testing.assert_array_equal(block, plain[key].values)
    np.testing.assert_array_equal(lazy.chunk(inline=1), values)
    raw(path)
    with pytest.raises(InputError, match="has changed"):
        lazy.load()


def test_memory_stays_well_below_the_size_of_the_file(path, monkeypatch):
    monkeypatch.setattr(_segy_file, "CHUNK_BYTES", 2**18)
    monkeypatch.setattr(_segy_write, "_BLOCK_SAMPLES", 2**16)
    write_seismic(by_hand(np.ones((50, 50, 2000), np.float32)), path)
    read_seismic(path)
    tracemalloc.start()
    write_seismic(read_seismic(path)["amplitude"], path.with_name("copy.sgy"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 5


def test_zips_and_recognition(path, tmp_path):
    with zipfile.ZipFile(archive := tmp_path / "a.zip", "w") as file:
        file.write(raw(path), "../inner/a.SGY")
    is_the_cube(read_seismic(archive))
    assert [p.parent.name for p in (tmp_path / "cache").rglob("*.*")] == ["unpacked"]
    (table := tmp_path / "a.txt").write_text("1\t2\n" * 2000, encoding="utf-16")
    files = (archive, raw(tmp_path / "no_suffix"), table, tmp_path / "absent")
    assert [is_segy(file) for file in files] == [True, True, False, False]
    with zipfile.ZipFile(archive, "a") as file:
        file.write(path, "b.sgy")
    with pytest.raises(InputError, match="holds 2 files"):
        read_seismic(archive)
    archive.write_bytes(archive.read_bytes()[:500])
    with pytest.raises(InputError, match="cannot be unpacked"):
        read_seismic(archive)


@pytest.mark.parametrize(
    "options",
    [{"inline_byte": 0}, {"x_byte": 73}, {"angle_byte": 181}, {"interval": 4000}, {"start": np.nan},
     {"byte_order": "middle"}, {"sample_format": "ibn"}, {"inline_byte": 193},
     {"angles": [(0, 9)]}],
)  # fmt: skip
def test_bad_options(path, options):
    with pytest.raises(InputError):
        read_seismic(raw(path), **options)


BYTES = [1, 9, 21, 29, 37, 71, 73, 89, 109, 115, 117, 181, 185, 189, 193, 215]
PLACES = st.one_of(
    st.sampled_from([3217, 3221, 3225, 3255, 3269, 3273, 3501, 3505, 3507, 3521, 3529]),
    st.builds(lambda n, byte: 3600 + 264 * n + byte, st.integers(0, 19), st.sampled_from(BYTES)),
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    damage=st.lists(st.tuples(PLACES, st.binary(min_size=1, max_size=4)), max_size=4),
    cut=st.sampled_from([None] * 12 + [100, 3600, 3900, -1, -264]),
)
def test_damaged_headers_are_refused_or_give_the_true_traces(path, damage, cut):
    content = bytearray(raw(path, fields=HEADERS | {115: 6, 117: 4000}).read_bytes())
    for place, junk in damage:
        content[place - 1 : place - 1 + len(junk)] = junk
    path.write_bytes(content[:cut])
    try:
        found = read_seismic(path)
    except InputError:
        return
    assert np.isfinite([found["x"], found["y"]]).all()
    assert found["time"].values.tolist() == [0, 4, 8, 12, 16, 20]
    if content[3224:3226] == b"\0\5":  # No reader can tell int32 from floats by a code alone.
        traces = found["amplitude"].values[found["live"].values]
        assert {tuple(trace) for trace in traces} <= {tuple(t) for t in CUBE.reshape(20, 6)}


@pytest.mark.filterwarnings("error")
def test_arbitrary_headers_raise_nothing_but_input_errors(path):
    random, read = np.random.default_rng(3), 0
    for _ in range(300):
        count = int(random.choice([1, 2, 3, 6, 20]))
        steps = np.arange(count)
        columns = [0, 7, steps, steps // 3, steps % 3, random.integers(0, 3, count),
                   random.integers(-(2**31), 2**31, count)]  # fmt: skip
        fields = {
            b: columns[random.integers(7)]
            for b in (9, 21, 37, 73, 77, 181, 185, 189, 193)
            if random.random() < 0.6
        }
        try:
            found = read_seismic(raw(path, CUBE.reshape(20, 6)[:count], fields))
        except InputError:
            continue
        read += 1
        assert np.isfinite([found["x"], found["y"]]).all()
        assert np.isfinite(found["amplitude"]).sum() >= 0.8 * 6 * count
    assert read > 100


def by_hand(values=CUBE):
    rows, columns, samples = map(np.arange, values.shape)
    coords = {"inline": rows + 1, "crossline": columns + 11, "time": 1000.5 + 0.5 * samples}
    volume = xr.DataArray(values, coords, ("inline", "crossline", "time"))
    return volume.assign_coords(x=4e5 + 12.5 * volume["crossline"], y=6e6 + 25.0 * volume["inline"])


def test_a_plain_array_is_written_with_text_that_stays_text(path):
    volume = by_hand().rename("Brønn\n" + "x" * 500).transpose("time", ...).chunk(inline=3)
    write_seismic(volume, path, description="井戸\x00\r\n" * 100)
    with segyio.open(path) as file:
        np.testing.assert_array_equal(segyio.tools.cube(file), CUBE)
        np.testing.assert_array_equal(file.samples, 1000.5 + 0.5 * np.arange(6))
        assert (file.header[0][181], file.header[0][71]) == (40013750, -100)
        text = bytes(file.text[0]).decode("ascii")
    assert [text[80 * n : 80 * n + 3] for n in range(40)] == [f"C{n:2d}" for n in range(1, 41)]
    assert "Br?nn x" in text


def test_a_window_is_padded_to_the_input_and_dead_traces_stay(path, tmp_path):
    values = CUBE.copy()
    values[1, 1] = 0
    write_seismic(read_seismic(raw(path, values))["amplitude"][..., 2:5], tmp_path / "out.sgy")
    values[..., [0, 1, 5]] = 0
    with segyio.open(tmp_path / "out.sgy") as file:
        np.testing.assert_array_equal(segyio.tools.cube(file), values)
        assert (file.header[6][29], file.header[7][29]) == (2, 1)
        assert b"from 8 to 16 ms; the rest is padded with zeros" in bytes(file.text[0])


def test_a_failed_write_leaves_the_old_file(path, monkeypatch):
    path.write_bytes(b"old")
    volume = by_hand()
    for bad in (volume * np.nan, volume.isel(time=[0, 1, 3]), volume.expand_dims(facies=2),
                volume.assign_coords(inline=[0.5, 1, 2, 3]),
                volume.to_dataset(name="a")):  # fmt: skip
        with pytest.raises(InputError):
            write_seismic(bad, path)

    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "replace", full)
    with pytest.raises(InputError, match=r"test\.sgy.*No space left"):
        write_seismic(volume, path)
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"old"]


def test_the_survey_type_of_revision_2_1_is_no_count_of_headers(path):
    raw(path, binary={3501: 0x201, 3509: 2})
    is_the_cube(read_seismic(path))


def test_a_zipped_survey_is_unpacked_again_where_its_copy_is_missing(path, tmp_path, monkeypatch):
    """As on a worker of a cluster, which sees the zip but not the client's cache."""
    raw(path)
    with zipfile.ZipFile(packed := tmp_path / "survey.zip", "w") as archive:
        archive.write(path, "survey.sgy")
    sent = pickle.dumps(read_seismic(packed))
    shutil.rmtree(tmp_path / "cache")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "elsewhere"))
    np.testing.assert_array_equal(pickle.loads(sent)["amplitude"], CUBE)
    assert any((tmp_path / "elsewhere").rglob("*.sgy"))
