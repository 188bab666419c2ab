import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rpbayes.errors import InputError

HEAD = """~Version
VERS. 2.0 :
WRAP. NO :
~Well
STRT.M 100 :
NULL. -1.5 :
WELL. 007 : Well
~Curve
DEPT.M : Depth
DT.US/F : Sonic
RHOB.K/M3 : Density
"""
DATA = "~A\n100 100 2300\n100.5 -1.5 2400\n"
LAS = HEAD + DATA

FORMS = {
    "plain": LAS,
    "1.2": LAS.replace("2.0", "1.2").replace("007 : Well", "WELL : 007x"),
    "3.0": HEAD.replace("2.0 :", "3.0 :\nDLM. COMMA :").replace("~Curve", "~Log_Definition")
    + "~Core_Definition\nTOP.M :\n~Core_Data\n5\n~Log_Data\n100,100,2300\n100.5,,2400\n",
    "wrapped": HEAD.replace("NO", "YES") + "~A\n100\n100 2300\n100.5\n-1.5\n2400\n",
    "decimal commas": LAS.replace("100.5 -1.5", "100,500 -1,5"),
    "run together": LAS.replace("100.5 -1.5", "100.5-1.5"),
    "words for null": LAS.replace("100.5 -1.5", "100.5 (null)"),
    "lower case": LAS.lower(),
    "comments": "# note\n" + LAS.replace("~A\n", "~A\n# note\n\n") + "\x1a",
    "cut short": LAS + "101 90",
    "unit on STRT only": LAS.replace("DEPT.M", "DEPT."),
    "utf-16": LAS.encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_las(read, form, caplog):
    well = read(FORMS[form], "well.las")
    assert well.attrs["name"].startswith("007")
    assert_allclose(well["depth"], [100, 100.5])
    assert_allclose(well["vp"], [3.048, np.nan])
    assert_allclose(well["density"], [2.3, 2.4])
    assert well["vp"].attrs["nulls"] == 1
    assert not caplog.records


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD, "no data rows"),
        ("1, 2\n3, 4\n", "not a LAS file"),
        (HEAD + "~A\n100 100\n101 90 2300 5\n", "line 13: The row has 2 values"),
        (HEAD + "GR.API :\n" + DATA, "header lists 4 curves"),
        (LAS.replace("DEPT.M", "TIME.S"), "indexed by time"),
    ],
)
def test_bad_las_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "well.las")


def test_a_depth_label_stands_unless_the_header_contradicts_it(read):
    feet = HEAD.replace(".M ", ".FT ")
    assert_allclose(read(feet + DATA)["depth"][0], 30.48)
    assert_allclose(read(feet + DATA, units={"depth": "m"})["depth"][0], 100)
    contradicted = feet + "~Other\n#Depth DT RHOB\n#M us/ft kg/m3\n" + DATA
    assert_allclose(read(contradicted)["depth"][0], 100)
    assert "labelled FT" in read(contradicted).attrs["notes"]
    assert_allclose(read(contradicted, units={"depth": "ft"})["depth"][0], 30.48)


def test_duplicate_mnemonics_that_differ_are_mapped_by_number(read):
    content = HEAD + "DT.US/F :\n~A\n100 100 2300 50\n"
    assert "DT:1, DT:2" in read(content).attrs["notes"]
    assert "vp" not in read(content)
    assert_allclose(read(content, curves={"vp": "DT:2"})["vp"], 6.096)
    assert_allclose(read(content.replace(" 50", " 100"))["vp"], 3.048)


def test_importing_the_readers_loads_nothing_heavy():
    heavy = {"pymc", "pytensor", "numba", "arviz", "matplotlib"}
    code = f"import sys, rpbayes.io; assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
