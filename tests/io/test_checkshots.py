"""Checkshots, and the location in a LAS header."""

import numpy as np
import pytest

from rpbayes.errors import InputError
from rpbayes.io import inspect_file, read_checkshots, read_well

DEPTH = np.arange(600.0, 3001, 200)
# Two-way time in ms where the velocity is 1800 + 0.6 z.
TWT = 2e3 / 0.6 * np.log(1 + 0.6 * DEPTH / 1800)


@pytest.fixture
def save(tmp_path):
    def write(text, name="shots.txt", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


def table(header, *columns):
    rows = (" ".join(f"{value:.6f}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([header, *rows]) + "\n"


def las(header="", curve="DT.us/ft :", values=None):
    values = np.full(DEPTH.size, 100.0) if values is None else values
    return table(
        f"~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\nWELL. A-1 :\n{header}\n"
        f"~C\nDEPT.M :\n{curve}\n~A",
        DEPTH,
        values,
    )


@pytest.mark.parametrize("seed", range(60))
def test_any_way_of_writing_them_gives_the_same_shots(seed, save):
    random = np.random.default_rng(seed)

    def one(*options):
        return options[random.integers(len(options))]

    label, role = one(("MD", "depth"), ("TVD", "tvd"), ("TVDSS", "tvdss"), ("Depth", "depth"))
    (length, metres), (unit, ms) = one(("m", 1), ("ft", 0.3048)), one(("ms", 1), ("s", 1e3))
    way, legs = one(("TWT", 1), ("OWT", 2), ("One-way time", 2), ("Two way time", 1))
    mark, decimal = one((",", "."), (";", ","), (";", "."), ("\t", ","), ("   ", "."))
    values = np.c_[one(1, -1) * DEPTH / metres, one(1, -1) * TWT / ms / legs][:: one(1, -1)]
    head = one(
        [f"{label} ({length}){mark}{way} ({unit})"],
        [f"{label}{mark}{way}", f"{length}{mark}{unit}"],
        [f"# Column 1 {label} ({length})", f"# Column 2 {way}"],
    )
    rows = [mark.join(f"{x:.7f}".replace(".", decimal) for x in row) for row in values]
    lines = [*one([], ["Velocity survey, 12 May 2020", ""]), *head, *rows]
    text = one(str, str.upper, str.lower)(one("\n", "\r\n", "\n\n").join(lines))
    shots = read_checkshots(save(text, encoding=one("utf-8", "utf-8-sig", "utf-16", "cp1252")))
    assert set(shots) == {"time", role}
    np.testing.assert_allclose(shots["time"], TWT, atol=1e-3)
    np.testing.assert_allclose(shots[role], DEPTH, atol=1e-3)


def test_the_way_is_settled_only_where_one_reading_is_impossible(save):
    slow = read_checkshots(save(table("TVD(m) Time", DEPTH, DEPTH / 1.0)))
    np.testing.assert_allclose(slow["time"], DEPTH)
    fast = read_checkshots(save(table("TVD(m) Time", DEPTH, DEPTH / 4.5)))
    np.testing.assert_allclose(fast["time"], DEPTH / 2.25, atol=1e-4)
    either = save(table("TVD(m) Time", DEPTH, TWT / 2))
    with pytest.raises(InputError, match=r"one-way or two-way.*`two_way`"):
        read_checkshots(either)
    np.testing.assert_allclose(read_checkshots(either, two_way=False)["time"], TWT, atol=1e-4)
    # A deviated hole would look as fast.
    with pytest.raises(InputError, match="`two_way`"):
        read_checkshots(save(table("MD(m) Time", DEPTH, DEPTH / 4.5)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("TVD TWT", DEPTH, DEPTH / 3), "`depth_unit`"),
        (table("TVD(m) TWT(s)", DEPTH, TWT), "not physical"),
        (table("TVD(m) OWT", DEPTH, DEPTH * 1.05), "not physical"),
        (table("", DEPTH, TWT), "`columns`"),
        (table("MD GR", DEPTH, TWT), "need a depth and a time"),
        (table("MD TWT", np.r_[DEPTH, DEPTH + 9], np.r_[TWT, TWT - 200]), "one well"),
        ("MD TWT\n1000 900\n", "Fewer than two"),
        ("", "no rows"),
    ],
)
def test_what_cannot_be_known_is_refused(text, message, save):
    with pytest.raises(InputError, match=message) as caught:
        read_checkshots(save(text))
    assert caught.value.file.endswith("shots.txt")


def test_columns_name_a_headerless_file(save):
    shots = read_checkshots(save(table("", TWT / 2, DEPTH, DEPTH)), columns=["OWT", "", "TVDSS"])
    np.testing.assert_allclose(shots["time"], TWT, atol=1e-4)
    assert set(shots) == {"time", "tvdss"}


def test_a_repeated_depth_is_averaged_and_a_reversal_dropped(save):
    time = np.r_[TWT, TWT[2] + 4]
    time[6] = TWT[10]
    shots = read_checkshots(save(table("MD TWT", np.r_[DEPTH, DEPTH[2]], time)))
    expected = np.delete(TWT + 2 * (np.arange(TWT.size) == 2), 6)
    np.testing.assert_allclose(shots["time"], expected, atol=1e-4)
    assert "first at 1800.0 m" in shots.attrs["notes"]


def test_one_well_of_several(save):
    path = save("Well,MD,TWT\nA,1000,900\n,2000,1600\nB 2,1000,950\nB 2,2000,1700\n")
    assert read_checkshots(path, well="b-2")["time"].values.tolist() == [950, 1700]
    assert read_checkshots(path, well="A")["time"].values.tolist() == [900, 1600]
    with pytest.raises(InputError, match=r"`well`.*A, B 2"):
        read_checkshots(path)
    assert [well["shots"] for well in inspect_file(path)["wells"]] == [2, 2]


def test_a_las_curve_is_one_way_by_its_description(save):
    values = np.where(DEPTH == 1000, -999.25, TWT / 2e3)
    path = save(las(curve="CHKS.s : One way time", values=values), "a.las")
    np.testing.assert_allclose(read_checkshots(path)["time"], TWT[DEPTH != 1000], atol=1e-2)
    assert inspect_file(path)["kind"] == "checkshots"


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("XCOORD.ft 10000 :\nYCOORD.ft 20000 :", {"x": 3048, "y": 6096}),
        (
            "LOC. X = 2002.5 Y = 2378: WHERE\nEKB.F 100 :",
            {"x": 2002.5, "y": 2378, "elevation": 30.48},
        ),
        ("~P\nEPD.M 600 :\nEKB.M 6 : KB above permanent datum", {"elevation": 606}),
        ("EKB.M 26 :\nEDF.M 25 :\nLMF. DF :", {"elevation": 25}),
        ("X. 0 :\nY. 0 :\nEKB.M 0 :", {}),
        ("X. 2.5 :\nY. 58.4 :\nEKB.M -999.25 :", {}),
        ("XCOORD. 450000 :\nYCOORD. UNKNOWN :\nELEV.M 120 :", {}),
    ],
)
def test_a_header_locates_the_well_only_with_usable_numbers(header, expected, save):
    attrs = read_well(save(las(header), "a.las")).attrs
    found = {key[7:]: value for key, value in attrs.items() if key.startswith("header_")}
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(
    ("file", "well", "rows", "role", "last"),
    [
        ("volve/volve_checkshot_15_9_19A.txt", None, 185, "tvdss", (3246.9, 2767.6)),
        ("poseidon/Boreas1_vel.txt", None, 212, "depth", (5114.0, 3293.2)),
        ("formats/wells/Well A checkshot.txt", None, 74, "depth", (2584, 1961.4)),
        ("formats/wells/Petrel_checkshots.ascii", "6201/11-1", 7, "tvdss", (1737, 1900.4)),
        ("formats/wells/Petrel_checkshots.ascii", "6201/11-2", 13, "depth", (1140, 1249.86)),
        ("cube3d/WELL-01_logs.las", None, 71, "depth", (7100 * 0.3048, 1679.96)),
    ],
)
def test_real_files(file, well, rows, role, last, shared_data):
    shots = read_checkshots(shared_data / file, well=well)
    assert shots.attrs["records"] == rows
    assert (shots[role].values[-1], shots["time"].values[-1]) == pytest.approx(last, abs=0.01)
    velocity = 2e3 * np.diff(shots[role]) / np.diff(shots["time"])
    assert 1000 < velocity.min() < velocity.max() < 7000
