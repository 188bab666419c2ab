"""The real files against the figures in their README."""

import json

import pytest
from numpy.testing import assert_allclose

from rpbayes.errors import InputError
from rpbayes.io import inspect_file, join_wells, read_well

ELASTIC = ["vp", "vs", "density"]
FULL = [*ELASTIC, "porosity", "water_saturation", "clay"]


@pytest.mark.parametrize(
    ("file", "rows", "roles", "complete"),
    [
        ("qsi/qsiwell2.csv", 4117, FULL, 2701),
        ("qsi/well_2.las", 4117, ELASTIC, 4117),
        ("qsi/well_2_denscorr.txt", 2702, ["density"], 2702),
        ("qsi/well_2_sats.txt", 2702, ["water_saturation"], 2702),
        ("qsi/well_2_helpor.txt", 25, ["porosity"], 25),
        ("qsi/well2_cemSand.txt", 303, ELASTIC, 303),
        ("norne/660810-B-4AH.las", 20956, FULL, 5447),
        ("norne/660810-E-3H.las", 20392, FULL, 2308),
        ("volve/15-9-19-A.las", 3905, FULL, 1962),
        ("volve/15-9-19-BT2.las", 6955, FULL, 2926),
        ("volve/15_9-F-11_A_merged.las", 7148, FULL, 282),
        ("volve/15_9-19A-CORE.csv", 728, ["porosity"], 593),
        ("force2020/16_2-16.las", 13637, [*ELASTIC, "facies"], 3223),
        ("force2020/16_2-6.las", 13094, [*ELASTIC, "facies"], 1677),
        ("poseidon/Boreas1Decim.las", 10012, ELASTIC, 783),
        ("poseidon/Kronos1Decim.LAS", 9584, ELASTIC, 1164),
        ("poseidon/Pharos1Decim.LAS", 9488, ELASTIC, 2174),
        ("poseidon/Poseidon1Decim.LAS", 9073, ELASTIC, 820),
        ("poseidon/PoseidonNorth1Decim.LAS", 9544, ELASTIC, 2255),
    ],
)
def test_counts(shared_data, file, rows, roles, complete):
    well = read_well(shared_data / file)
    assert well.sizes["depth"] == rows
    # The README counts unphysical samples as present.
    masked = sum(well[role].attrs["unphysical"] for role in roles)
    assert complete - masked <= well[roles].dropna("depth").sizes["depth"] <= complete


@pytest.mark.parametrize(
    ("file", "top", "base"),
    [
        ("penobscot/L-30.las", 1140 * 0.3048, 13950 * 0.3048),
        ("bakken/AIG-CND-SON3.las", 7660 * 0.3048, 10539 * 0.3048),
        ("cube3d/WELL-01_logs.las", 100 * 0.3048, 7130 * 0.3048),
        ("volve/15_9-F-11_A_merged.las", 188.5, 3762),
    ],
)
def test_depths_are_metres(shared_data, file, top, base):
    found = inspect_file(shared_data / file)
    assert_allclose([found["top_m"], found["base_m"]], [top, base])


# The first pattern that matches gives a kind, or words of the refusal.
EXPECTED = {
    "header_only.las": "a header but no data rows",
    "not_a_las_file.las": "not a LAS file",
    "broken.sgy": "is truncated",
    "*ElasticElectricalData.csv": "Vp_60, Vp_40",
    "*.npy": "no geometry",
    "LogData1.mat": "561 rows and 10 columns, but no column names",
    "Well_Headers.csv": "No curve with values is recognised",
    **dict.fromkeys(["*.sgy", "*.segy", "*.zip"], "seismic"),
    **dict.fromkeys(["horizons/*", "Top_Heimdal*"], "horizon"),
    **dict.fromkeys(["*checkshot*", "*_vel.txt"], "checkshots"),
    **dict.fromkeys(["*.dev", "*_dev.txt", "*path*", "*Survey*"], "survey"),
    **dict.fromkeys(["*tops.*", "*_strat.csv"], "tops"),
    **dict.fromkeys(["*.las", "*.LAS", "*.csv", "*.txt"], "well"),
}


def test_every_file_is_of_its_kind_or_refused_for_its_cause(shared_data):
    paths = [path for path in shared_data.rglob("*.*") if path.name != "README.md"]
    assert len(paths) > 90
    for path in paths:
        expected = next(kind for pattern, kind in EXPECTED.items() if path.match(pattern))
        try:
            found = json.loads(json.dumps(inspect_file(path), allow_nan=False))["kind"]
        except InputError as error:
            named = error.file == str(path) and expected in f"{error.cause} {error.remedy}"
            found = expected if named and " " in expected else str(error)
        assert found == expected, path


@pytest.mark.parametrize(
    "stem",
    [
        "sample",
        "sample_2.0",
        "sample_3.0",
        "sample_2.0_wrong_stop_value",
        "sample_bracketed_units",
        "mnemonic_duplicate",
        "comma_decimal_mark",
        "encodings_cp1252",
        "encodings_utf16lebom",
        "missing_null",
    ],
)
def test_las_examples(shared_data, stem):
    found = inspect_file(shared_data / "formats" / "las" / f"{stem}.las")
    assert (found["rows"], found["top_m"], found["base_m"]) == (3, 1669.75, 1670)
    assert found["curves"]["vp"]["median"] == pytest.approx(1000 / 123.45)


def test_choices_and_quirks(shared_data):
    qsi = read_well(shared_data / "qsi/qsiwell2.csv")
    assert [qsi[role].attrs["source"] for role in FULL[2:]] == ["RHO", "PHIE", "SWE", "VSH"]
    norne = read_well(shared_data / "norne/660810-F-1H.las")
    assert "DT: -999 is taken as null" in norne.attrs["notes"]
    assert norne["tvdss"].min() > 0
    force = read_well(shared_data / "force2020/16_2-16.las")
    assert json.loads(force["facies"].attrs["labels"])["86000"] == "anhydrite"
    assert inspect_file(shared_data / "formats/las/null_policy_runon.las")["rows"] == 5


def test_shale_wu(shared_data):
    names = ["depth", "vp", "vs", "density", "calcite", "porosity", "quartz", "clay", "sw", "toc"]
    well = read_well(shared_data / "shale_wu/LogData1.mat", columns=names)
    assert well["vs"].isnull().values.nonzero()[0].tolist() == [0, 1, 2, 3, 4]
    assert well["toc"].max() == pytest.approx(0.043, abs=1e-3)


def test_vaca_muerta_cores_join(shared_data):
    folder = shared_data / "vaca_muerta_cores"
    plugs, core = read_well(folder / "ultrasonic.csv"), read_well(folder / "composition.csv")
    first = join_wells(plugs, core, tolerance=1.2).dropna("depth")
    assert first.sizes["depth"] == 7
    expected = {"vp": 3.7283136, "porosity": 0.114, "pyrite": 0.01, "kaolinite": 0, "toc": 0.02}
    assert {role: first[role].values[0] for role in expected} == pytest.approx(expected)
    assert first["quartz"].attrs["basis"] == "mass"


def test_lab_sandstones_join(shared_data):
    folder = shared_data / "lab_sandstones"
    elastic = folder / "THan_USH_ElasticElectricalData.csv"
    with pytest.raises(InputError, match="Vp_60, Vp_40"):
        read_well(elastic)
    joined = join_wells(
        read_well(elastic, curves={"vp": "Vp_40", "vs": "Vs_40"}),
        read_well(folder / "THan_USH_MineralogyData_edt.csv"),
    )
    assert joined.dropna("sample").sizes["sample"] == 63
    assert_allclose([joined["vp"][0], joined["vs"][0]], [4.43, 2.593])
    total = sum(joined[role] for role in ("porosity", "quartz", "calcite", "clay", "feldspar"))
    assert_allclose(total, 1, atol=0.01)
