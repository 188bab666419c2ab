import numpy as np
import pytest
from numpy.testing import assert_allclose

from rpbayes._core._roles import ROLES
from rpbayes.errors import InputError

NAN = np.nan


@pytest.mark.parametrize(
    ("label", "values", "role", "expected"),
    [
        ("vp_fts", [10000], "vp", [3.048]),
        ("Vp [km/s]", [3], "vp", [3]),
        ("DT (µs/ft)", [100], "vp", [3.048]),
        ("DT:usec/m", [250], "vp", [4]),
        ("DT (s/m)", [0.00025], "vp", [4]),
        ("DT", [100], "vp", [3.048]),
        ("DT", [330], "vp", [1000 / 330]),
        ("VP", [3000], "vp", [3]),
        ("VP", [12000], "vp", [3.6576]),
        ("Vp (m/s)", [100], "vp", [3.048]),
        ("Vp (km/s)", [3000], "vp", [3]),
        ("Vp (m/s)", [900], "vp", [0.9]),
        ("DT (us/ft)", [3000], "vp", [3]),
        ("Vp (mtrs/sec)", [3000], "vp", [3]),
        ("density(gm/cc)", [2400], "density", [2.4]),
        ("RHOB kg/m³", [2400], "density", [2.4]),
        ("Density (grain)", [2.65], "grain_density", [2.65]),
        ("Porosity (neutron)", [25], "neutron", [0.25]),
        ("porosity_pct", [13, 0.5], "porosity", [0.13, 0.005]),
        ("porosity_pct", [0.7, 0.9], "porosity", [0.007, 0.009]),
        ("PHIT (v/v)", [13, 20], "porosity", [0.13, 0.2]),
        ("Porosity", ["0.3%", "0.4%"], "porosity", [0.003, 0.004]),
        ("NPHI (PU)", [0.3, 0.45], "neutron", [0.3, 0.45]),
        ("TOC", [0.5, 0.9], "toc", [0.005, 0.009]),
        ("TOC", [0.01, 0.04], "toc", [0.01, 0.04]),
        ("TOC (wt%)", [0.05, 0.1], "toc", [0.0005, 0.001]),
        ("VSH (v/v)", [0.2, 0.4, 0.9, 3, 17], "clay", [0.2, 0.4, 0.9, NAN, NAN]),
        ("SW", [0.5, 1.004, -0.002], "water_saturation", [0.5, 1, 0]),
        ("CALI (mm)", [254], "caliper", [10]),
        ("Temp (°F)", [212], "temperature", [100]),
        ("Temp (Celcius)", [80], "temperature", [80]),
        ("confining_pressure_psi", [1000], "effective_pressure", [6.894757293]),
        ("TVDSS", [-998, -999, -1000], "tvdss", [998, 999, 1000]),
        ("TVDSS", [-20, -10, 0, 10], "tvdss", [-20, -10, 0, 10]),
    ],
)
def test_units_come_from_label_and_values(read_columns, label, values, role, expected):
    well = read_columns({label: values})
    assert list(well.data_vars) == [role] or label.startswith("PHIT")
    assert_allclose(well[role], expected)


def test_a_contradicted_label_is_noted(read_columns):
    notes = read_columns({"NPHI (PU)": [0.3]}).attrs["notes"]
    assert "labelled 'PU'" in notes
    assert "read as fraction" in notes


def test_an_ambiguous_velocity_is_asked_about_or_settled_by_density(read_columns):
    with pytest.raises(InputError, match=r"m/s or ft/s.*`units`"):
        read_columns({"vp": [6000]})
    assert_allclose(read_columns({"vp": [6000]}, units={"vp": "ft/s"})["vp"], 1.8288)
    assert_allclose(read_columns({"vp": [6000], "rhob": [2.0]})["vp"], 1.8288)
    well = read_columns({"vp": [6000], "vs": [3200], "rhob": [2.7]})
    assert_allclose([well["vp"][0], well["vs"][0]], [6, 3.2])


def test_a_label_wrong_on_vp_is_wrong_on_vs_too(read_columns):
    well = read_columns({"DT (us/ft)": [250], "DTS (us/ft)": [500], "RHOB": [2.5]})
    assert_allclose([well["vp"][0], well["vs"][0]], [4, 2])


def test_an_ambiguous_side_curve_does_not_stop_the_file(read_columns):
    well = read_columns({"vp": [3], "TEMP": [110]})
    assert "temperature" not in well
    assert "degC or degF" in well.attrs["notes"]


def test_density_tells_tight_rock_in_percent_from_mud_in_fractions(read_columns):
    assert_allclose(read_columns({"phi": [0.6], "rhob": [2.68]})["porosity"], 0.006)
    assert_allclose(read_columns({"phi": [0.6], "rhob": [1.68]})["porosity"], 0.6)
    with pytest.raises(InputError, match="fraction or %"):
        read_columns({"phi": [0.6]})


def test_stated_units_overrule_the_values(read_columns):
    well = read_columns({"PHIT": [0.3]}, units={"phit": "%", "depth": "ft"})
    assert_allclose([well["porosity"][0], well["total_porosity"][0]], 0.003)
    assert_allclose(well["depth"], 304.8)


def test_minerals_share_a_scale_and_keep_their_basis(read_columns):
    well = read_columns({"Quartz": [60, 70], "Pyrite": [0, 1], "WCLA": [40, 29], "TOC": [2, 3]})
    assert_allclose(well["pyrite"], [0, 0.01])
    bases = {role: well[role].attrs["basis"] for role in well}
    assert bases == {"quartz": "volume", "pyrite": "volume", "clay": "mass", "toc": "mass"}


def test_a_shale_fraction_is_not_scaled_with_percent_minerals(read_columns):
    assert_allclose(read_columns({"Quartz": [60, 70], "VSH": [0.2, 0.3]})["clay"], [0.2, 0.3])


@pytest.mark.parametrize(
    "null", ["-999", "-999.25", "-9999", "1e30", "(null)", "1.#IND", "NaN", "#N/A", "inf", "-", ""]
)
def test_nulls_are_masked_and_counted(read_columns, null):
    gamma = read_columns({"GR": [50, null, 60]})["gamma_ray"]
    assert_allclose(gamma, [50, NAN, 60])
    assert [gamma.attrs[key] for key in ("count", "nulls", "unphysical")] == [2, 1, 0]


def test_nulls_spare_real_depths(read):
    well = read("depth,gr\n999,1\n999.25,2\n999.5,0\n-999.25,4\n", nulls=[999.25, 0])
    assert_allclose(well["depth"], [999, 999.25, 999.5])
    assert_allclose(well["gamma_ray"], [1, 2, NAN])
    assert "Dropped 1 row" in well.attrs["notes"]


def test_unphysical_velocities_are_masked(read_columns):
    well = read_columns({"vp": [3, 3, 3, 30], "vs": [1.5, 2.2, 0, 1.5]})
    assert_allclose(well["vp"], [3, NAN, 3, NAN])
    assert_allclose(well["vs"], [1.5, NAN, NAN, 1.5])
    assert well["vs"].attrs["unphysical"] == 2
    with pytest.raises(InputError, match="swapped"):
        read_columns({"vp": [1.6, 1.7], "vs": [3, 3.1]})


def test_the_order_of_mnemonics_picks_a_curve_and_says_so(read_columns):
    well = read_columns({"PHIE": [0.1], "PHIT": [0.2], "NPHI": [0.3], "DTCO": [-999], "DT": [100]})
    assert well["porosity"].attrs["source"] == "PHIT"
    assert well["vp"].attrs["source"] == "DT"
    assert "PHIT is used in preference to PHIE" in well.attrs["notes"]


def test_equal_candidates_are_left_to_the_user(read_columns):
    columns = {"Vp_60": [4400], "Vp_40": [4300], "GR": [50]}
    assert "Map vp" in read_columns(columns).attrs["notes"]
    well = read_columns(columns, curves={"vp": "vp_40", "gamma_ray": ""})
    assert list(well.data_vars) == ["vp"]
    assert_allclose(well["vp"], 4.3)


def test_the_documented_mnemonics_are_those_used(request):
    page = (request.config.rootpath / "docs/reference/reading-files.md").read_text(encoding="utf-8")
    for name, role in ROLES.items():
        assert f"`{name}`" in page
        if name in ("vp", "vs", "density", "porosity", "clay", "water_saturation"):
            assert " ".join(role.mnemonics) in page
