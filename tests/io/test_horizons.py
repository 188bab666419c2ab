"""Horizon files, and what `inspect` makes of them."""

import subprocess
import sys

import numpy as np
import openpyxl
import pytest

from rpbayes.cli import main
from rpbayes.errors import InputError
from rpbayes.io import inspect_file, read_horizon


@pytest.fixture
def save(tmp_path):
    def write(text, name="top.txt", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


@pytest.mark.parametrize("seed", range(80))
def test_any_way_of_writing_a_table_gives_the_same_picks(seed, save):
    random = np.random.default_rng(seed)

    def one(*options):
        return options[random.integers(len(options))]

    # Long tables take a faster path.
    inline, crossline = np.mgrid[1200 : one(1206, 1206, 1270) : 2, 300:320].reshape(2, -1)
    truth = {
        "x": 450000.25 + 20 * inline - 7.5 * crossline,
        "y": 6700000.5 + 15 * inline + 10 * crossline,
        "inline": inline,
        "crossline": crossline,
        "z": random.uniform(1500, 1600, inline.size).round(2),
    }
    keys = one("inline crossline", "x y", "x y inline crossline", "inline crossline x y").split()
    keys.append("z")
    mark, decimal = one((",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("  ", "."))
    (unit, ms), null = one(("ms", 1), ("s", 1e3)), one("1e30", "-999.25", "NaN", "NULL")
    written = truth | {"z": one(1, -1) * truth["z"] / ms}
    style = one("none", "row", "units", "numbered", "quoted")
    if style != "none":
        keys = list(random.permutation(keys))
    digits = {"inline": 0, "crossline": 0, "z": 5}
    cells = [[f"{x:.{digits.get(key, 2)}f}" for x in written[key]] for key in keys]
    kept = random.random(inline.size) > 0.1
    cells[keys.index("z")] = np.where(kept, cells[keys.index("z")], null)
    labels = [{"z": one("Z", "TWT"), "crossline": "Xline"}.get(key, key) for key in keys]
    head = {
        "none": [],
        "row": [mark.join(labels)],
        "units": [mark.join(labels), mark.join({"z": unit}.get(key, "-") for key in keys)],
        "numbered": [f"# {index}: {label}" for index, label in enumerate(labels, 1)],
        "quoted": ["# " + mark.join(f'"{label}"' for label in labels), "# - - - - -"],
    }[style]
    rows = [mark.join(row).replace(".", decimal) for row in zip(*cells, strict=True)]
    lines = [*one([], ["Top reservoir of 12 May 2020", ""]), *head, *rows]
    text = one(str, str.upper, str.lower)(one("\n", "\r\n", "\n\n").join(lines))
    horizon = read_horizon(save(text, encoding=one("utf-8", "utf-8-sig", "utf-16", "cp1252")))
    assert set(horizon) == set(keys)
    for key in keys:
        np.testing.assert_allclose(horizon[key], truth[key][kept], atol=1e-6, rtol=0)


IRAP = "-996 2 10 20\n100 120 200 220\n3 90 100 200\n0 0 0 0 0 0 0\n51 52 53\n54 9999900.0 56\n"
ZMAP = "! a grid\n@top HEADER, GRID, 2\n9, -1.0, , 1, 1\n3, 2, 0, 50, 10, 30\n0, 0, 0\n@\n"
ZMAP += "71.0 72.0\n73.0\n74.0-1.0\n76.0\n"


def points(horizon):
    return np.c_[horizon["x"], horizon["y"], horizon["z"]].round(6).tolist()


def test_an_irap_grid_is_turned_anticlockwise(save):
    expected = [[100, 200, 51], [100, 210, 52], [100, 220, 53], [80, 200, 54], [80, 220, 56]]
    assert points(read_horizon(save(IRAP))) == expected


def test_a_zmap_grid_runs_down_its_columns_from_the_north(save):
    expected = [[0, 30, 71], [0, 20, 72], [0, 10, 73], [50, 30, 74], [50, 10, 76]]
    assert points(read_horizon(save(ZMAP))) == expected


@pytest.mark.parametrize("text", [IRAP, ZMAP])
def test_a_damaged_grid_never_crashes_or_reads_as_another(text, save):
    for cut in range(len(text) - 6):
        with pytest.raises(InputError):
            read_horizon(save(text[:cut]))


@pytest.mark.parametrize(
    ("label", "name", "options", "domain", "first"),
    [
        ("Depth (ft)", "a.csv", {}, "depth", 304.8),
        ("Z (m)", "a.csv", {}, "depth", 1000),
        ("Z", "top_depth.csv", {}, "depth", 1000),
        ("Z", "top_depth.csv", {"z_unit": "ms"}, "time", 1000),
        ("OWT", "a.csv", {}, "time", 2000),
        ("Z", "a.csv", {}, "unknown", 1000),
    ],
)
def test_time_is_told_from_depth(label, name, options, domain, first, save):
    horizon = read_horizon(save(f"X,Y,{label}\n1,1,1000\n2,1,1010\n", name), **options)
    assert (horizon.attrs["domain"], horizon["z"].values[0]) == (domain, pytest.approx(first))


def test_a_long_table_may_open_with_nulls(save):
    rows = [f"{i // 30},{i % 30},{'NULL' if i < 700 else i}" for i in range(900)]
    horizon = read_horizon(save("\n".join(["IL,XL,TWT", *rows])))
    assert horizon["z"].values.tolist() == list(range(700, 900))


def test_a_header_in_a_comment_is_never_passed_over(save):
    rows = "\n1 20 1500.5\n1 21 1501.5\n"
    assert read_horizon(save("# Xline Inline Two way time" + rows))["inline"][0] == 20
    with pytest.raises(InputError, match="`columns`"):
        read_horizon(save("# Xline Inline Z picked" + rows))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Inline", "Crossline", "TWT (s)"], [1, 20, 1.5], [1, 21, 1.6]):
        book.active.append(row)
    book.save(tmp_path / "top.xlsx")
    found = inspect_file(tmp_path / "top.xlsx")
    assert (found["kind"], found["min"], found["max"]) == ("horizon", 1500, 1600)


def test_a_null_value_within_the_surface_is_a_pick(save):
    path = save("IL XL TWT\n1 1 -998\n1 2 -999\n1 3 -1000\n1 4 0\n1 5 -9999\n")
    assert read_horizon(path)["z"].values.tolist() == [998, 999, 1000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1000.5 2500 1200\n1001.0 2510 1210\n1001.5 2490 1190\n", "`columns`"),
        ("1 10 20 1500.5\n1 10 21 1501.5\n1 11 20 1502.5\n", "`columns`"),
        ("IL XL TWT\n1 1 1500\n1 2\n1 3 1502\n", "line 3"),
        ("IL XL TWT\n" + "1 1 1500\n" * 700 + "1 2\n", "line 702"),
        ("IL XL Amplitude\n1 1 1500\n1 2 1400\n", "and a time"),
        ("IL XL TWT\n1 1 1e30\n1 2 1e30\n", "no pick"),
        ("IL XL TWT\n1 1 1500\n1 2 77777\n", "`nulls`"),
        ('IL,XL,TWT\n1,1,"1,500"\n1,2,"1,501"\n', "decimals or thousands"),
        ("IL;XL;TWT\n1.300;1.500;2084\n1.300;1.502;2085\n", "whole number"),
        ("name x y z\na 1 1 50\na 1 2 51\nb 1 1 60\nb 1 2 61\n", "a, b. Choose one with `name`"),
    ],
    ids=range(10),
)
def test_what_cannot_be_known_is_refused(text, message, save):
    with pytest.raises(InputError, match=message):
        read_horizon(save(text))


def test_opendtect_exports_agree(shared_data):
    folder = shared_data / "formats/horizons"
    full = read_horizon(folder / "Segment_XY-and-ILXL_Multi-line-header.dat")
    assert full.sizes["pick"] == 829
    first = [full[key].values[0] for key in ("inline", "crossline", "z")]
    assert first == pytest.approx([376, 914, 648.6175])
    for name, count in (("Segment_IESX.dat", 5), ("Segment_ILXL_Single-line-header.dat", 3)):
        other = read_horizon(folder / name)
        assert len(other) == count
        for key in other:
            np.testing.assert_allclose(other[key], full[key], atol=0.006, rtol=0)
    # Four of this file's nulls are in z itself.
    nulls = read_horizon(folder / "Segment_XY_No-header_NULLs.dat")
    assert nulls.sizes["pick"] == 825
    assert np.isin(nulls["z"], full["z"]).all()
    blue = read_horizon(folder / "Test_Multi_XY-and-ILXL_Z-only.dat", name="blue event")
    assert blue["crossline"].values.tolist() == list(range(1015, 1025))


@pytest.mark.parametrize(
    ("file", "expected", "words"),
    [
        ("formats/horizons/topreek_rota.fgr", {"picks": 554 * 451 - 71003}, "1547.2 to 1933.4"),
        ("formats/horizons/zmap_example.zmap", {"picks": 17}, "ZMAP+"),
        ("formats/horizons/Test_Multi_XY-and-ILXL_Z-only.dat", {"picks": 20}, "green event"),
        ("qsi/Top_Heimdal_subset.txt", {"kind": "horizon", "picks": 12801}, "1300 to 1500"),
        ("formats/wells/Petrel_checkshots.ascii", {"kind": "checkshots", "shots": 20}, "11-2"),
        ("volve/volve_path_15_9-19_A.txt", {"kind": "survey"}, "314 survey stations"),
        ("formats/segy/f3.sgy", {"kind": "seismic", "traces": 414}, "111 to 133"),
    ],
)
def test_inspect_knows_real_files(file, expected, words, shared_data, capsys):
    assert expected.items() <= inspect_file(shared_data / file).items()
    assert main(["inspect", str(shared_data / file)]) == 0
    assert words in capsys.readouterr().out


def test_inspect_takes_the_options_that_its_messages_name(save, capsys):
    path = str(save("1000 450\n2000 800\n3000 1100\n"))
    assert main(["inspect", path, "--columns", "TVD (m),time"]) == 2
    assert main(["inspect", path, "--columns", "TVD (m),time", "--one-way"]) == 0
    assert "900.0 to 2200.0" in capsys.readouterr().out


def test_an_array_is_refused_for_having_no_geometry(tmp_path):
    np.save(tmp_path / "top.npy", np.ones((3, 3)))
    with pytest.raises(InputError, match="no geometry"):
        read_horizon(tmp_path / "top.npy")


def test_inspect_imports_nothing_slow(save):
    script = (
        "import sys; from rpbayes.cli import main; code = main(['inspect', sys.argv[1]]);"
        "sys.exit(code or bool({'pymc', 'pytensor', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script, save(IRAP)], check=False).returncode == 0
