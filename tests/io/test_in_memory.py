"""Wells from DataFrames, lasio objects and open files."""

import io

import lasio
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from rpbayes import InputError, read_well

LAS = """~Version
VERS. 2.0 :
WRAP. NO :
~Well
NULL. -999.25 :
WELL. A-1 :
~Curve
DEPT.FT :
DT.US/F :
RHOB.K/M3 :
GR.GAPI :
~Parameter
EKB.FT 100 :
~ASCII
5000 101.6 2300.123456789 40
5001 76.2 -999.25 50
5002 60.96 9000 60
5003 60.96 2400 60
"""
TABLE = pd.DataFrame({"MD (ft)": [5000, 5001], "DT (us/ft)": [101.6, 76.2], "PHIT": [20, None]})


def assert_same_well(found, expected):
    for key in ("name", "file", "sha256"):
        found.attrs[key] = expected.attrs[key]
    xr.testing.assert_identical(found, expected)


def test_a_lasfile_and_open_files_read_as_their_path(tmp_path):
    (path := tmp_path / "a.las").write_text(LAS)
    expected, las = read_well(path), lasio.read(path)
    for mode in ("r", "rb"):
        with open(path, mode) as file:
            xr.testing.assert_identical(read_well(file), expected)
    assert_same_well(read_well(io.StringIO(LAS)), expected)
    found = read_well(las)
    assert (found.attrs["name"], found.attrs["header_elevation"]) == ("A-1", 30.48)
    np.testing.assert_allclose(found["density"], [2.300123456789, np.nan, np.nan, 2.4], rtol=1e-14)
    assert_same_well(found, expected)


@pytest.mark.parametrize("table", [TABLE, TABLE.set_index("MD (ft)"), TABLE.set_axis([7, 3])])
def test_a_dataframe_reads_as_its_csv_file(tmp_path, table):
    (path := tmp_path / "a.csv").write_text("MD (ft),DT (us/ft),PHIT\n5000,101.6,20\n5001,76.2,\n")
    found = read_well(table)
    np.testing.assert_allclose(found["depth"], [1524, 1524.3048])
    np.testing.assert_allclose(found["vp"], [3, 4])
    np.testing.assert_allclose(found["porosity"], [0.2, np.nan])
    assert_same_well(found, read_well(path))


def test_an_index_or_columns_without_names():
    logs = {"vp": [3.0, 4.0], "rhob": [2.2, 2.3]}
    found = read_well(pd.DataFrame(logs, [1500.0, 1500.5]))
    assert found["depth"].values.tolist() == [1500, 1500.5]
    assert "index has no name" in found.attrs["notes"]
    assert read_well(pd.DataFrame(logs, ["a", "b"]))["sample"].values.tolist() == ["a", "b"]
    numbered = pd.DataFrame([[1500, 3000], [1501, 4000]])
    assert read_well(numbered, columns=["depth", "vp_ms"])["vp"].values.tolist() == [3, 4]


def test_what_cannot_be_read_is_refused():
    (closed := io.BytesIO(b"")).close()
    for source, message in (
        (closed, "BytesIO.*closed file"),
        (pd.DataFrame(), "DataFrame.*empty"),
        (lasio.LASFile(), "no curves"),
        ([1, 2], "list.*Give a path"),
    ):
        with pytest.raises(InputError, match=message):
            read_well(source)
