"""Tables of every kind give the values that were meant, or a refusal with the true cause.

The files in `cases` hold invented values. What is expected was worked out from their text.
"""

from pathlib import Path

import numpy as np
import pytest

from rpbayes import InputError
from rpbayes.io import (
    inspect_file,
    read_checkshots,
    read_horizon,
    read_seismic,
    read_survey,
    read_tops,
    read_well,
)

CASES = Path(__file__).with_name("cases")
ASH_BIRCH = ["Ash", "Birch"]

# A value of None is a role that must stay unfilled.
READ = [
    (read_tops, "tvd_tops_as_md_a.csv", {}, {"top": [1040, 1290]}, ""),
    (read_tops, "wells_mixed_a.csv", {"well": "H-7"}, {"zone": ASH_BIRCH, "top": [1000, 1200]}, ""),
    (read_tops, "first_row_lost_a.csv", {}, {"top": [1200, 1400]}, "'1000?' on line 2"),
    (read_tops, "stated_feet_missed_c.csv", {}, {"top": [1524, 1828.8]}, ""),
    (read_tops, "tops_names_refused_a.csv", {}, {"zone": ASH_BIRCH, "base": [1200, 1500]}, ""),
    (read_tops, "tops_no_header_a.csv", {}, {"top": [1000, 1200, 1400]}, ""),
    (read_tops, "tops_numbers_refused_a.csv", {}, {"top": [1010.5, 1225.25]}, ""),
    (
        read_tops,
        "petrel_tops_refused_a.txt",
        {},
        {"zone": ["Top Ash", "Top Birch"], "top": [1000, 1200]},
        "",
    ),
    (read_tops, "tops_three_depths.csv", {}, {"top": [1010, 1120, 1230]}, ""),
    (read_well, "tvd_logs_as_md_a.csv", {}, {"tvdss": [1800, 1801]}, "stands in"),
    (read_well, "wells_mixed_c.csv", {}, {}, "2 wells (H-7, H-8)"),
    (read_well, "wells_mixed_c.csv", {"name": "H-7"}, {"vp": [3.0, 3.1]}, ""),
    (read_well, "curve_line_order_a.las", {}, {"porosity": [0.08, 0.11, 0.13]}, "another order"),
    (read_well, "stated_feet_missed_a.las", {}, {"depth": [1524, 1524.3048]}, ""),
    (read_well, "other_quantity_used_a.las", {}, {"vs": None}, "unit of length"),
    (read_well, "other_quantity_used_c.csv", {}, {"clay": None}, "unit of velocity"),
    (read_well, "statistics_row_kept_a.csv", {}, {"sample": ["A", "B", "C"]}, "statistics"),
    (
        read_well,
        "merged_depth_rows_lost_a.xlsx",
        {},
        {"depth": [1000, 1000, 1005, 1005], "vp": [3, 3.2, 3.3, 3.45]},
        "",
    ),
    (read_well, "wrong_cause_b.csv", {}, {"porosity": [0.125, 0.14], "vp": [3, 3.1]}, "±"),
    (read_well, "las_curves_not_found_a.las", {}, {"vp": [3.048, 3.81]}, "Line 8"),
    (read_well, "las_curves_not_found_b.las", {}, {"vp": [3.048, 3.81]}, ""),
    (read_horizon, "horizons_mixed_a.csv", {"name": "Birch"}, {"z": [1200, 1203]}, ""),
    (read_horizon, "horizon_feet_ignored_a.csv", {}, {"z": [2286, 2301.24, 2293.62]}, ""),
    (
        read_horizon,
        "horizon_refused_a.dat",
        {"name": "Birch"},
        {"z": [951.5, 953], "crossline": [20, 21]},
        "",
    ),
    (read_horizon, "horizon_refused_b.csv", {}, {"z": [1500, 1510, 1520]}, ""),
    (read_horizon, "horizon_refused_c.zmap", {}, {"z": [1001, 1002, 1003, 1004, 1006]}, "'-1g'"),
    (read_survey, "surveys_mixed_a.csv", {"well": "H-7"}, {"inclination": [0, 0, 0]}, ""),
    (read_survey, "survey_refused_a.csv", {}, {"inclination": [0, 2, 20]}, "from the vertical"),
    (read_survey, "survey_refused_b.csv", {}, {"azimuth": [0, 45, 135]}, "bearings"),
    (read_checkshots, "wrong_cause_a.csv", {}, {"tvdss": [500, 1000, 1500]}, ""),
    (read_seismic, "segy_axis_unflagged_b.sgy", {}, {}, "DEPTH"),
]


@pytest.mark.parametrize(
    ("read", "file", "options", "values", "note"), READ, ids=[x[1] for x in READ]
)
def test_awkward_tables_are_read(read, file, options, values, note):
    found = read(CASES / file, **options)
    for name, expected in values.items():
        if expected is None:
            assert name not in found
        else:
            assert found[name].values.tolist() == pytest.approx(expected)
    assert note in found.attrs["notes"]


@pytest.mark.parametrize(
    ("read", "file", "message"),
    [
        (read_survey, "surveys_mixed_a.csv", "`well`.*H-7, H-8"),
        (read_seismic, "segy_axis_unflagged_a.sgy", "0.004 ms.*`interval`"),
        (inspect_file, "wrong_kind_a.txt", "no row of column names"),
        (inspect_file, "wrong_kind_b.xlsx", "tops of 2 wells"),
        (inspect_file, "wrong_cause_c.grd", "Surfer"),
    ],
)
def test_refusals_give_the_true_cause(read, file, message):
    with pytest.raises(InputError, match=message):
        read(CASES / file)


def test_null_amplitudes_are_missing():
    trace = read_seismic(CASES / "segy_null_kept_a.sgy")["amplitude"].values[0, 0]
    np.testing.assert_allclose(trace[:4], [np.nan, np.nan, 0.1, -0.2])


def test_a_curve_is_known_by_its_unit_and_description():
    well = read_well(CASES / "unknown_sonic_name.las")
    assert [well["vp"][0], well["neutron"][0]] == pytest.approx([3.81, 0.18])
    assert "BATC" in well.attrs["notes"]


def test_thomsens_gamma_is_no_gamma_ray(tmp_path):
    (path := tmp_path / "plugs.csv").write_text(
        "sample,Vp,epsilon,gamma\nA,3.1,0.2,0.3\nB,3.3,0.1,0.2\n"
    )
    assert list(read_well(path)) == ["vp"]


def test_unnamed_columns_at_one_place_are_no_horizon(tmp_path):
    (path := tmp_path / "well.track").write_text("500000 6000000 -30 0\n500000 6000000 1670 1700\n")
    with pytest.raises(InputError, match="`columns`"):
        inspect_file(path)


DEPTHS = np.array([1000.0, 1250.5, 1600.25])
KINDS = {
    "tops": (
        read_tops,
        "well",
        "top",
        {("Formation", "Zone", "Surface", "Marker", "Fm"): ["Ash", "Birch", "Cedar"]},
    ),
    "survey": (
        read_survey,
        "well",
        "depth",
        {
            ("INC", "Inclination", "Incl (deg)"): [1, 5, 9],
            ("AZI", "Azimuth", "AZIM_GN"): [40, 41, 42],
        },
    ),
    "checkshots": (
        read_checkshots,
        "well",
        "depth",
        {("TWT (ms)", "Two-way time [ms]", "twt_ms"): [900, 1100, 1350]},
    ),
    "logs": (read_well, "name", "depth", {("Vp (km/s)", "VP_kms", "Vp [km/s]"): [3.0, 3.1, 3.2]}),
}


def spelled(kind, generator):
    """A table of well H-7, with a vertical depth and another well to mislead the reader."""

    def any_of(*choices):
        return choices[generator.integers(len(choices))]

    unit = any_of("m", "ft", "feet", "metres")
    depths = DEPTHS / (0.3048 if unit[0] == "f" else 1)
    label = any_of("MD", "Depth", "Measured depth", "DEPTH_MD", "md")
    table = {any_of(*names): list(values) for names, values in KINDS[kind][3].items()}
    place, title = any_of("({})", "[{}]", "column", "title"), []
    if place == "column":
        table["Depth unit"] = [unit] * 3
    elif place == "title":
        title = [f"{any_of('# ', '')}Depth unit: {unit}"]
    suffix = f" {place.format(unit)}" if "{" in place else ""
    table[label + suffix] = depths.round(6).tolist()
    if generator.random() < 0.5:
        table[any_of("TVD", "TVDSS", "True vertical depth") + suffix] = (
            (0.95 * depths).round(6).tolist()
        )
    if generator.random() < 0.5:
        table = {
            key: x + [y + 7 if isinstance(y, float) else y for y in x] for key, x in table.items()
        }
        table[any_of("Well", "Borehole", "Wellbore name", "Well No", "UWI")] = ["H-7"] * 3 + [
            "H-8"
        ] * 3
    names, separator = generator.permutation(list(table)).tolist(), any_of(",", ";", "\t", "|")
    mark = any_of(".", ",") if separator == ";" else "."
    rows = [
        [str(x).replace(".", mark) for x in row] for row in zip(*map(table.get, names), strict=True)
    ]
    case = any_of(str, str.upper)
    lines = [*title, case(separator.join(names)), *map(separator.join, rows)]
    return any_of("\n", "\r\n").join(lines).encode(any_of("utf-8", "utf-8-sig", "utf-16"))


@pytest.mark.parametrize("kind", KINDS)
def test_any_spelling_gives_the_same_depths_or_a_refusal(kind, tmp_path):
    read, option, key, _ = KINDS[kind]
    generator, path, refused = np.random.default_rng(0), tmp_path / "table.csv", 0
    for _ in range(150):
        path.write_bytes(content := spelled(kind, generator))
        try:
            found = read(path, **{option: "H-7"})
        except InputError:
            refused += 1
        else:
            assert found[key].values == pytest.approx(DEPTHS), content
    assert refused <= 15


def test_any_spelling_of_a_horizon_gives_the_same_depths_or_a_refusal(tmp_path):
    generator, path, refused = np.random.default_rng(0), tmp_path / "table.csv", 0
    spellings = [("X", "Easting", "X_UTME"), ("Y", "Northing", "Y_UTMN"), ("Z", "Depth", "TVDSS")]
    spellings += [
        ("Horizon", "Surface", "Name", "Marker"),
        ("m", "ft"),
        ("({})", "[{}]", ""),
        ",;\t",
    ]
    for _ in range(150):
        x, y, z, name, unit, form, separator = (str(generator.choice(list(x))) for x in spellings)
        rows = [[x, y, f"{z} {form.format(unit)}".strip(), name]] + [
            [400_000 + 25 * k, 6_000_000, (depth - above) / (0.3048 if unit == "ft" else 1), label]
            for label, above in (("Ash", 100), ("Birch", 0))
            for k, depth in enumerate(DEPTHS)
        ]
        order = generator.permutation(4)
        text = "\n".join(separator.join(str(row[k]) for k in order) for row in rows)
        path.write_text(text := text if form else f"# Depth unit: {unit}\n{text}")
        try:
            found = read_horizon(path, name="Birch")
        except InputError:
            refused += 1
        else:
            assert found["z"].values == pytest.approx(DEPTHS), text
    assert refused <= 15
