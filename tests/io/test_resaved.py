"""Synthetic data, saved in many ways by seed, must read back as the numbers that were saved."""

import json

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from rpbayes.errors import InputError
from rpbayes.io import inspect_file, read_survey, read_tops, read_well, write_logs
from rpbayes.io._points._wavelet_table import read_wavelet_table

NULLS = ["-999.25", "-999", "-9999", "1e30", "(null)", "1.#IND", "1.#QNAN", "-1.#INF", "-99",
         "9999", "9999.99"]  # fmt: skip
VELOCITY = {
    "km/s": lambda v: v,
    "m/s": lambda v: 1000 * v,
    "ft/s": lambda v: v / 0.0003048,
    "us/ft": lambda v: 304.8 / v,
    "us/m": lambda v: 1000 / v,
}


def pick(rng, options):
    return list(options)[rng.integers(len(options))]


def rock(rng):
    vp = rng.uniform(2.9, 3.6, 60)
    density, porosity = 1.74 * vp**0.25, rng.uniform(0.1, 0.3, 60)
    return {"vp": vp, "vs": vp / 1.85, "density": density, "porosity": porosity}


def las(curves, rows, layout="plain"):
    head = ["~V", f"WRAP. {'YES' if layout == 'wrapped' else 'NO'} :"]
    head += ["DLM. COMMA :"] * (layout == "commas") + ["~W", "NULL. -999.25 :", "~C"]
    gap = "," if layout == "commas" else " "
    first = "\n" if "wrapped" in layout else gap
    data = [row[0] + first + gap.join(row[1:]) for row in rows]
    return "\n".join([*head, *(f"{curve} :" for curve in curves), "~A", *data])


@pytest.mark.parametrize("seed", range(60))
def test_las_data_lines(seed, read):
    rng = np.random.default_rng(seed)
    logs, null = rock(rng), NULLS[seed % len(NULLS)]
    # Uneven, and through a depth that is also a null.
    depth = 999.25 + np.cumsum(rng.choice([0.25, 0.5], 60)) - 5
    gaps = rng.random((60, 4)) < 0.6
    saved = np.c_[304.8 / logs["vp"], 304.8 / logs["vs"], logs["density"], logs["porosity"]]
    cells = np.where(gaps, null, saved.astype(str))
    rows = np.c_[depth.astype(str), cells][:: pick(rng, [1, -1])].tolist()
    layout = pick(rng, ["plain", "commas", "wrapped", "wrapped, undeclared"])
    curves = ["DEPT.M", "DT.US/F", "DTS.US/F", "RHOB.G/C3", "PHIT.V/V"]
    well = read(las(curves, rows, layout), "well.las")
    assert_allclose(well["depth"], depth)
    for (role, values), gap in zip(logs.items(), gaps.T, strict=True):
        assert_allclose(well[role], np.where(gap, np.nan, values))


def test_a_wrapped_row_that_lacks_a_value_shifts_nothing(read):
    rows = [["1", "90", "2.2", "50"], ["2", "90", "2.2"], ["3", "90", "2.2", "50", "7"]]
    with pytest.raises(InputError, match="line 13: The wrapped row"):
        read(las(["DEPT.M", "DT.US/F", "RHOB.G/C3", "GR.API"], rows, "wrapped"), "well.las")


@pytest.mark.parametrize("unit", VELOCITY)
@pytest.mark.parametrize("label", [*VELOCITY, ""])
@pytest.mark.parametrize("wrong", [("vp", "vs"), ("vs",)])
def test_a_wrong_unit_is_mended(unit, label, wrong, read_columns):
    rng = np.random.default_rng([len(unit), len(label)])
    logs = rock(rng)
    names = {"vp": "DT", "vs": "DTS"} if unit.startswith("us") else {"vp": "Vp", "vs": "Vs"}
    columns = {
        f"{names[role]} ({label if role in wrong else unit})": VELOCITY[unit](logs[role])
        for role in names
    }
    columns[f"RHOB ({pick(rng, ['g/cc', 'kg/m3'])})"] = logs["density"] * pick(rng, [1, 1000])
    columns[f"PHIT ({pick(rng, ['v/v', '%'])})"] = logs["porosity"] * pick(rng, [1, 100])
    well = read_columns(columns)
    for role, values in logs.items():
        assert_allclose(well[role], values)


def test_soft_mud_keeps_its_slow_shear_log(read_columns):
    well = read_columns({"DT (us/ft)": [170, 172], "DTS (us/ft)": [900, 950]})
    assert_allclose(well["vs"], [304.8 / 900, 304.8 / 950])


def test_nines_among_their_like_are_real_and_zero_padding_is_noted(read_columns):
    well = read_columns({"Vs (m/s)": [980, 999, 999, 1010] * 10, "PHIT": [0] * 25 + [0.2] * 15})
    assert well["vs"].count() == well["porosity"].count() == 40
    assert "PHIT starts or ends with 25 rows of exactly 0" in well.attrs["notes"]


def test_a_dash_in_the_unit_row_leaves_the_unit_in_the_name(read):
    well = read("depth_ft,vp\n-,km/s\n1000,3\n", curves={"Vp": "VP"}, units={"Density": "g/cc"})
    assert_allclose(well["depth"], [304.8])


def saved_table(rng, path, names, units, rows):
    delimiter, decimal = pick(rng, [(",", "."), (", ", "."), (";", ","), ("\t", ","), ("\t", ".")])
    names = list(map(pick(rng, [str, str.upper, str.lower]), names))
    inline = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]
    rows = [
        [c if isinstance(c, str) else f"{c:.2f}".replace(".", decimal) for c in r] for r in rows
    ]
    lines = [delimiter.join(row) for row in (*pick(rng, [[inline], [names, units]]), *rows)]
    lines.insert(rng.integers(len(lines)), pick(rng, ["", delimiter * (len(names) - 1)]))
    text = pick(rng, ["\n", "\r\n"]).join([pick(rng, ["", "Brønn 7", "# run 2"]), *lines])
    path.write_bytes(text.encode(pick(rng, ["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return path


@pytest.mark.parametrize("seed", range(40))
def test_tops_surveys_and_wavelets(seed, tmp_path):
    rng, path = np.random.default_rng(seed), tmp_path / "table.txt"
    unit, scale = pick(rng, [("m", 1), ("ft", 0.3048)])
    depth = np.cumsum(rng.uniform(10, 900, 6)).round(2)
    zones = ["Nordland Gp", "Våle Fm", "Unit 2 sand", "Tor", "Hod", "Åre"]
    rows = list(zip(zones, depth, strict=True))[:: pick(rng, [1, -1])]
    tops = read_tops(saved_table(rng, path, ["Formation", "MD"], ["", unit], rows))
    assert tops["zone"].values.tolist() == zones
    assert_allclose(tops["top"], depth * scale)

    angles = rng.uniform(0, [90, 360], (6, 2)).round(2)
    saved_table(rng, path, ["MD", "Inc", "Azi"], [unit, "deg", "deg"], np.c_[depth, angles])
    survey = read_survey(path)
    assert_allclose(survey["depth"], depth * scale)
    assert_allclose(np.c_[survey["inclination"], survey["azimuth"]], angles)

    wavelet = np.c_[np.arange(-12, 13, 4.0), rng.normal(size=7).round(2)]
    saved_table(rng, path, ["Time", "Amplitude"], ["ms", ""], wavelet)
    assert_allclose(np.column_stack(read_wavelet_table(path)[:2]), wavelet)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_survey, "md,inc,azi\n0,0,\n50,0,\n900,30,\n", "deviates, but has no azimuth"),
        (read_wavelet_table, "t,amp\n0,\n4,1\n8,2\n12,1\n16,0\n20,0\n", "line 2"),
    ],
)
def test_a_gap_that_would_change_the_answer_is_refused(reader, text, message, tmp_path):
    (tmp_path / "gap.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        reader(tmp_path / "gap.csv")


def test_facies_and_zone_names_come_back_from_las(tmp_path):
    names = {"facies": {"-1": "grès fin", "2": "007"}, "zone": {"0": "Åre Fm. 2", "1": "Tor"}}
    codes = {"facies": [2, np.nan, -1], "zone": [0, 1, np.nan]}
    curves = {key: ("depth", codes[key], {"labels": json.dumps(names[key])}) for key in names}
    write_logs(xr.Dataset(curves, {"depth": [1.0, 2, 3]}), tmp_path / "well.las")
    well = read_well(tmp_path / "well.las")
    for key in names:
        assert_array_equal(well[key], codes[key])
        assert json.loads(well[key].attrs["labels"]) == names[key]
    assert inspect_file(tmp_path / "well.las")["curves"]["zone"]["labels"] == names["zone"]
