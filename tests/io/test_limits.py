import os
import zipfile

import pytest

from rpbayes import io
from rpbayes._core._toml import read_toml
from rpbayes.errors import InputError
from rpbayes.io._points._wavelet_table import read_wavelet_table

TABLES = [io.inspect_file, io.read_well, io.read_tops, io.read_survey]
POINTS = [io.read_checkshots, io.read_horizon, read_wavelet_table]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize("reader", [*TABLES, *POINTS, read_toml, io.read_seismic])
def test_a_folder_or_a_pipe_is_named_as_such(reader, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for path, message in ((tmp_path, "folder"), (tmp_path / "pipe", "not an ordinary file")):
        with pytest.raises(InputError, match=f": This is .*{message}"):
            reader(path)


@pytest.mark.parametrize(
    ("readers", "limit"),
    [([*TABLES, *POINTS[:2]], 256), ([read_wavelet_table], 4), ([read_toml], 1)],
)
def test_a_file_is_refused_by_its_size(readers, limit, tmp_path):
    with (tmp_path / "huge.las").open("wb") as stream:
        stream.truncate(limit * 2**20 + 1)
    for reader in readers:
        with pytest.raises(InputError, match=f"the limit is {limit} MiB"):
            reader(tmp_path / "huge.las")


@pytest.mark.parametrize(
    ("start", "piece", "count", "readers", "message"),
    [
        ("a b\n", "1.5 ", 70_000, [*TABLES, *POINTS], "line 2: .* 250,000 characters"),
        ("", "1,", 5001, [*TABLES, *POINTS], "5,000 columns"),
        ("~V\n~C\n", "DT.us/ft :\n", 5001, TABLES, "5,000 columns"),
        ("depth,vp", "\n", 5_000_001, TABLES[1:], "5,000,000 lines"),
        ("", "1," * 99 + "1\n", 210_000, TABLES[1:2], "20,000,000 cells"),
        ("a = ", "[", 5000, [read_toml], "nested too deeply"),
    ],
    ids=["line", "columns", "curves", "lines", "cells", "nesting"],
)
def test_text_is_refused_by_its_shape(start, piece, count, readers, message, tmp_path):
    (tmp_path / "large.txt").write_text(start + piece * count)
    for reader in readers:
        with pytest.raises(InputError, match=message):
            reader(tmp_path / "large.txt")


def test_a_workbook_is_refused_before_it_is_parsed(tmp_path):
    with zipfile.ZipFile(tmp_path / "tall.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "<row></row>" * 1_100_000)
    with pytest.raises(InputError, match="1,048,576 rows"):
        io.read_well(tmp_path / "tall.xlsx")
