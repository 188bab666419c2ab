import contextlib
import json

import numpy as np
import openpyxl
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.io import savemat

from rpbayes._core._limits import MAX_BYTES
from rpbayes._core._text import read_text
from rpbayes.errors import InputError
from rpbayes.io import inspect_file, read_well

HEADER = "Depth (m),Vp (m/s),Density,Facies\n"
ROWS = "1000.5,3100,2.31,Grès\n1001,3250,2.405,Shale\n"
CLEAN = HEADER + ROWS

FORMS = {
    **{e: CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "doubled tabs": HEADER.replace(",", "\t") + ROWS.replace(",", "\t\t"),
    "doubled tabs in the header": HEADER.replace(",", "\t\t") + ROWS.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "  "),
    "space after commas": CLEAN.replace(",", ", "),
    "padding": CLEAN.replace(",", " , "),
    "upper case": HEADER.upper() + ROWS,
    "title": "Depth and density of well 7\nKB,25\n\n" + CLEAN,
    "comment header": "# exported\n#\t" + CLEAN.replace(",", "\t"),
    "percent header": "% " + CLEAN.replace(",", " "),
    "unit row": "Depth,Vp,Density,Facies\nm,m/s,g/cc,-\n" + ROWS,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "empty column": CLEAN.replace("\n", ",\n"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "repeated header": HEADER + ROWS.replace("\n", "\n" + HEADER, 1),
    "totals": CLEAN + "2001.5,6350,4.715,Total\n",
    "footer": CLEAN + "Measured in the laboratory\n",
    "thousands": HEADER + '"1,000.5","3,100",2.31,Grès\n"1,001","3,250",2.405,Shale\n',
    "thousands points": "Depth;Vp;Density;Facies\n1.000,5;3.100;2,31;Grès\n1.001;3.250;2,405;Shale",
    "units in cells": "Depth,Vp,Density,Facies\n1000.5 m,3100,2.31,Grès\n1001 m,3250,2.405,Shale",
    "upside down": HEADER + "".join(reversed(ROWS.splitlines(keepends=True))),
}


def assert_clean(well):
    assert_allclose(well["depth"], [1000.5, 1001])
    assert_allclose(well["vp"], [3.1, 3.25])
    assert_allclose(well["density"], [2.31, 2.405])
    assert_allclose(well["facies"], [0, 1])
    assert json.loads(well["facies"].attrs["labels"]) == {"0": "Grès", "1": "Shale"}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(read, form):
    assert_clean(read(FORMS[form]))


@settings(max_examples=100)
@given(
    rows=st.lists(
        st.tuples(
            st.integers(1, 6_000_000),
            st.integers(1600, 6000),
            st.none() | st.integers(1800, 2900),
        ),
        min_size=1,
        max_size=8,
    ),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    padding=st.sampled_from(["", " "]),
    newline=st.sampled_from(["\n", "\r\n", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Cores from Tromsø\n", "# run 2\n"]),
)
def test_tables_round_trip(tmp_path_factory, rows, style, padding, newline, encoding, title):
    delimiter, decimal = style
    gap = "-999.25" if delimiter == " " else ""
    table = [["depth_m", "Vp(km/s)", "RHOB"], ["0.5", "3.000", "2.000"]]
    table += [[gap if n is None else f"{n / 1000:.3f}" for n in row] for row in rows]
    text = newline.join((delimiter + padding).join(row).replace(".", decimal) for row in table)
    path = tmp_path_factory.getbasetemp() / "round_trip.txt"
    path.write_bytes((title + text).encode(encoding))
    expected = np.array(sorted([(500, 3000, 2000), *rows], key=lambda r: r[0]), dtype=float) / 1000
    well = read_well(path)
    assert_allclose(np.c_[well["depth"], well["vp"], well["density"]], expected)


PIECES = ["depth", "vp", "vs", "facies", "sample", "tvdss", "toc", "quartz", "phi", "(m)", "0",
          "1", "2.5", "3,100", "-999", "1e308", "nan", "m", ",", ",", ";", "\t", " ", "\n", "\n",
          '"', "#", "%", "~C\n", "~A\n", "DT.us/ft :", "é"]  # fmt: skip


@pytest.mark.filterwarnings("error")
@settings(max_examples=400)
@given(
    st.sampled_from(["", "depth,vp\n", "sample quartz\n", "~V\n~C\nDEPT.M :\nDT. :\n~A\n"]),
    st.lists(st.sampled_from(PIECES), max_size=25),
)
def test_any_text_is_read_or_refused_with_an_input_error(tmp_path_factory, start, pieces):
    path = tmp_path_factory.getbasetemp() / "anything.txt"
    path.write_text(start + "".join(pieces), encoding="utf-8")
    with contextlib.suppress(InputError):
        json.dumps(inspect_file(path), allow_nan=False)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows of numbers"),
        ("1,2\n3,4\n", "no row of column names"),
        ("depth,vp\n1,3.1\n2,3,2\n3,3.3\n", "line 3: The row has 3 values for 2 columns"),
        ("depth vp vs\n1 3.1 1.5\n2 1.6\n3 3.3 1.7\n", "line 3"),
        ('depth,vp\n"2,100",3\n', "line 2, column depth: .*decimals or thousands"),
        ('depth,vp,lith\n1,3,"sand\n2,3,shale\n3,3,shale\n', "line 2: A quotation mark"),
        ("depth,colour\n1,2\n", "No curve .* colour"),
        ("depth,depth,vp\n1,2,3\n", "Several columns could be the depth"),
        (b"\x01\x02\x00\x00\x00\xff" * 9, "binary"),
        (b"PK\x03\x04 cut short", "damaged workbook"),
        (b"MATLAB 5.0 cut short", "damaged"),
    ],
)
def test_bad_tables_are_refused_by_file_and_cause(read, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content)
    assert caught.value.file.endswith("well.csv")
    assert caught.value.remedy


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"curves": {"densty": "Density"}}, "Did you mean 'density'"),
        ({"curves": {"density": "Densty"}}, "Did you mean 'Density'"),
        ({"curves": {"vp": 3}}, "names to text"),
        ({"units": {"vp": "g/cc"}}, "not a unit of vp"),
        ({"units": {"dept": "m"}}, "Did you mean 'depth'"),
        ({"columns": ["depth", "vp"]}, "4 columns, but `columns` names 2"),
        ({"columns": "depth"}, "list of names"),
        ({"nulls": ["none"]}, "list of numbers"),
    ],
)
def test_bad_options_are_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN, **options)


def test_paths_that_are_not_readable_files(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "absent.toml")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
    with (tmp_path / "huge.las").open("wb") as stream:
        stream.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit is 256 MiB"):
        read_well(tmp_path / "huge.las")
    (tmp_path / "cube.SGY").write_bytes(bytes(4000))
    with pytest.raises(InputError, match="SEG-Y"):
        inspect_file(tmp_path / "cube.SGY")


def test_a_code_page_of_another_script_is_detected(tmp_path):
    text = 'name = "Скважина номер семь, песчаник и глина"\n'
    (tmp_path / "study.toml").write_bytes(text.encode("cp1251"))
    assert read_text(tmp_path / "study.toml") == text


@pytest.mark.parametrize(
    ("head", "encoding"),
    [
        ("Depth,RHOB (g/cm³),DT (µs/ft)", "cp1252"),
        ("# Brønn Åsgard\nDepth,RHOB,DT", "cp1252"),
        ("# Formación Vaca Muerta, Neuquén\nDepth,RHOB,DT", "cp1252"),
        ("# Tilje Fm., Båt Gp.\nDepth,RHOB,DT", "cp1252"),
        ("Глубина,Плотность,DT", "cp1251"),
        ("深度,密度,声波时差", "gb18030"),
        ("深度,密度,音波検層", "cp932"),
        ("심도,밀도,음파", "cp949"),
        ("العمق,الكثافة,DT", "cp1256"),
    ],
)
@pytest.mark.parametrize("padding", [b"", b"\x1a", bytes(200)])
def test_a_few_words_above_many_numbers_give_the_code_page(tmp_path, head, encoding, padding):
    text = head + "".join(f"\n{2000 + row},2.{30 + row},{90 + row}" for row in range(30))
    (tmp_path / "well.csv").write_bytes(text.encode(encoding) + padding)
    assert read_text(tmp_path / "well.csv") == text


@pytest.mark.parametrize(
    ("head", "encoding", "guessed"),
    [
        ("Depth,GR", "ascii", False),
        ("Depth,DT (µs/ft)", "utf-8", False),
        ("Depth,DT (µs/ft)", "cp1252", True),
    ],
)
def test_only_a_guessed_code_page_is_noted(read, head, encoding, guessed):
    well = read(f"{head}\n1000,90\n".encode(encoding))
    assert ("not UTF-8" in well.attrs["notes"]) == guessed


@pytest.mark.parametrize("title", ["Depth unit: ft", "# All depths are in feet", "DEPTH_UNITS,FT"])
def test_a_depth_unit_above_the_table_is_used(read, title):
    assert_allclose(read(f"{title}\nDepth,GR\n1000,50\n")["depth"], 304.8)


def test_rows_that_look_like_comments_are_counted(read):
    assert "comments: 1 line" in read("Sample,Vp\n#1,3\n2,3.2\n").attrs["notes"]


def test_columns_name_a_table_without_a_header(read):
    assert_clean(read(ROWS, columns=["depth", "vp_ms", "density", "facies"]))


def test_text_among_numbers_is_reported_by_line(read):
    well = read("depth,toc_wtpct\n1,2\n2,<0.1\n3,4\n")
    assert_allclose(well["toc"], [0.02, np.nan, 0.04])
    assert "'<0.1' on line 3" in well.attrs["notes"]


def test_a_table_without_depths_is_indexed_by_sample(read):
    well = read("Sample ,Porosity\nB2 ,12\n007,20\n")
    assert well["sample"].values.tolist() == ["B2", "007"]
    assert_allclose(well["porosity"], [0.12, 0.2])


def test_wells_save_to_netcdf(read, tmp_path):
    well = read(CLEAN)
    well.to_netcdf(tmp_path / "well.nc", engine="h5netcdf")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "well.nc", engine="h5netcdf"), well)


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    plugs = book.create_sheet("Plugs")
    for row in (
        ["Well 7"],
        [],
        [*HEADER.strip().split(","), "TOC (%)"],
        [1000.5, 3100, 2.31, "Grès", 0.006],
        [1001, "3250", 2.405, "Shale", 0.009],
    ):
        plugs.append(row)
    plugs["E4"].number_format = plugs["E5"].number_format = "0.0%"
    book.save(tmp_path / "core.xlsx")
    well = read_well(tmp_path / "core.xlsx")
    assert_clean(well)
    assert_allclose(well["toc"], [0.006, 0.009])
    assert "Sheet 'Plugs'" in well.attrs["notes"]
    with pytest.raises(InputError, match="Did you mean 'Plugs'"):
        read_well(tmp_path / "core.xlsx", sheet="Plug")


def test_matlab_matrices(tmp_path):
    path = tmp_path / "logs.mat"
    savemat(path, {"logs": [[10, 7, 3100], [11, 8, 3200]], "step": 1})
    assert_allclose(read_well(path, columns=["depth", "", "vp"])["vp"], [3.1, 3.2])
    with pytest.raises(InputError, match="3 columns, but no column names"):
        read_well(path)
