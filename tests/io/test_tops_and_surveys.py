"""Tops and deviation surveys."""

import numpy as np
import pytest

from rpbayes.errors import InputError
from rpbayes.io import inspect_file, read_survey, read_tops


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "table.txt").write_text(text)
        return path

    return write


@pytest.mark.parametrize(
    "text",
    [
        "Formation,MD (ft)\nB sand,2000\nA,1000\n",
        "Top;Depth\n;ft\nA;1000,0\nB sand;2000,0\nAbsent;-999,25\n",
        'Name Top_MD(ft)\nA 1000\n"B sand" 2000\n',
        "Well,Surface,MD [ft]\nW-2,A,5\nW-1,A,1000\n,B sand,2000\n",
    ],
)
def test_tops_in_several_layouts(file, text):
    tops = read_tops(file(text), well="w 1")
    assert tops.zone.values.tolist() == ["A", "B sand"]
    np.testing.assert_allclose(tops.top, [304.8, 609.6])
    np.testing.assert_allclose(tops.base, [609.6, np.nan])


def test_a_stated_base_ends_a_zone(file):
    tops = read_tops(file("Zone,Top,Base\n1,100,150\n2,200,260\n"), depth_unit="ft")
    np.testing.assert_allclose(tops.base, [45.72, 79.248])


@pytest.mark.parametrize(
    "text",
    [
        "MD,INC,AZI\n0,0,\n100,30,90\n150,,\n200,60,180\n",
        "0 0 0\n100 30 90\n200 60 180\n",
        "MD,Inc (rad),Azi (rad)\n0,0,0\n100,0.52359878,1.57079633\n200,1.04719755,3.14159265\n",
        "#\tMD\tDev\tAzim\tMD\tDev\tAzim\n#\t0\t0\t0\t100\t30\t90\n#\t200\t60\t180\n",
    ],
)
def test_surveys_in_several_layouts(file, text):
    survey = read_survey(file(text))
    found = [survey.depth, survey.inclination, survey.azimuth]
    np.testing.assert_allclose(found, [[0, 100, 200], [0, 30, 60], [0, 90, 180]], atol=1e-5)
    assert inspect_file(file(text))["kind"] == "survey"


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_tops, "Name,TVDSS\nA,100\n", "measured depths"),
        (read_tops, "Well,Name,MD\nX,A,100\nY,A,120\n", "2 wells"),
        (read_tops, "Name,Top,Base\nA,100,90\n", "above its top"),
        (read_survey, "MD,INC\n0,0\n10,1\n", "azimuth"),
        (read_survey, "MD,INC,AZI\n0,0,0\n", "two stations"),
        (read_survey, "0 0 0\n100 270 3\n", "270 degrees"),
        (read_survey, "MD,INC,AZI\n0,0,0\n50,2,0\n50,20,0\n", "one wellbore"),
    ],
)
def test_faults_name_the_file(file, read, text, message):
    with pytest.raises(InputError, match=rf"table\.txt.*{message}"):
        read(file(text))


def test_logs_are_not_taken_for_tops_or_surveys(file):
    for text in ("MD,INC,AZI,GR\n0,0,0,50\n9,1,5,60\n", "Name,MD,PHIT\nA,5,0.2\nB,6,0.1\n"):
        assert inspect_file(file(text))["kind"] == "well"
    with pytest.raises(InputError, match="no row of column names"):
        inspect_file(file("1000 3.1 2.3\n1001 3.2 2.4\n"))


@pytest.mark.parametrize(
    ("name", "kind", "rows", "base"),
    [
        ("penobscot/tops.txt", "tops", 9, 3964.534),
        ("poseidon/Poseidon1_tops.csv", "tops", 14, 5079),
        ("poseidon/kronos_1_strat.csv", "tops", 14, 5075),
        ("poseidon/Boreas1_dev.txt", "survey", 134, 5210),
        ("poseidon/Poseidon_1.dev", "survey", 275, 5112),
        ("volve/volve_path_15_9-19_A.txt", "survey", 314, 4131),
        ("formats/wells/Well A wellpath.txt", "survey", 69, 2630),
        ("formats/wells/15_9-F-12_Survey_Data.csv", "survey", 126, 3438),
    ],
)
def test_real_files(shared_data, name, kind, rows, base):
    found = inspect_file(shared_data / name)
    assert (found["kind"], found["rows"], found["base_m"]) == (kind, rows, base)


def test_a_petrel_trace_states_its_datum(shared_data):
    assert read_survey(shared_data / "poseidon/Poseidon_1.dev").attrs["datum_elevation"] == 26.4
