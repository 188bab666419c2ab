"""Files that other programs wrote are read, and those that we write load there."""

import lasio
import numpy as np
import pytest
import xarray as xr

from rpbayes import InputError, remarks
from rpbayes.io import read_survey, read_well, splice_runs, write_logs
from rpbayes.io._write._grids import write_map
from rpbayes.wells import add_vertical_depth

LAS = """~V
VERS. 2.0 :
WRAP. NO :
~W
NULL. -999.25 :
WELL. H-7 :
UWI. 0012345678 :
FLD. Ash Field :
XCOORD.M 400000 :
YCOORD.M 6000000 :
EKB.FT 100 :
~C
DEPT.FT :
DT.US/F :
~A
5000.0 100
5000.5006 90
5001.0 80
5001.5 70
"""


def test_written_logs_load_onto_the_same_well(tmp_path):
    (source := tmp_path / "source.las").write_text(LAS)
    write_logs(read_well(source), tmp_path / "feet.las", depth_unit="source")
    assert "0012345678" in (tmp_path / "feet.las").read_text()
    found = lasio.read(tmp_path / "feet.las")
    assert [found.well[x].value for x in ("WELL", "FLD", "STEP")] == ["H-7", "Ash Field", 0.5]
    assert found.curves[0].unit == "FT"
    np.testing.assert_allclose(found.index, [5000, 5000.5, 5001, 5001.5], atol=1e-3)
    write_logs(read_well(source), tmp_path / "metres.las")
    assert lasio.read(tmp_path / "metres.las").well["STEP"].value == 0.1524
    for name in ("feet.las", "metres.las"):
        header = read_well(tmp_path / name).attrs
        assert [header["header_x"], header["header_elevation"]] == pytest.approx([400_000, 30.48])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("suffix", "form"), [(".zmap", "zmap_ascii"), (".irap", "irap_ascii")])
def test_xtgeo_reads_our_grids(suffix, form, tmp_path):
    import xtgeo

    values = np.arange(12.0).reshape(3, 4)
    values[1, 2] = np.nan
    y, x = np.meshgrid(6e6 + 50 * np.arange(3), 4e5 + 25 * np.arange(4), indexing="ij")
    dims = ("inline", "crossline")
    coords = {"inline": [1, 2, 3], "crossline": [1, 2, 3, 4], "x": (dims, x), "y": (dims, y)}
    write_map(xr.DataArray(values, coords, dims, name="map"), path := tmp_path / f"map{suffix}")
    points = xtgeo.surface_from_file(path, fformat=form).get_dataframe()
    known = np.isfinite(values)
    np.testing.assert_allclose(
        points.sort_values("VALUES")[["X_UTME", "Y_UTMN", "VALUES"]],
        np.column_stack([x[known], y[known], values[known]]),
        rtol=0,
        atol=0.01,
    )


def test_an_old_workbook_with_merged_cells(tmp_path):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Plugs")
    sheet.write(0, 0, "Depth (ft)")
    sheet.write_merge(1, 2, 0, 0, 5000)
    sheet.write(3, 0, 6000)
    for row, value in enumerate(["Vp (m/s)", 3000, 3200, 3400]):
        sheet.write(row, 1, value)
    book.save(str(tmp_path / "plugs.xls"))
    well = read_well(tmp_path / "plugs.xls")
    np.testing.assert_allclose([well["depth"], well["vp"]], [[1524, 1524, 1828.8], [3, 3.2, 3.4]])


def test_a_named_data_set_of_las_3(tmp_path):
    (path := tmp_path / "well.las").write_text(
        "~Version\nVERS. 3.0 :\nWRAP. NO :\nDLM. COMMA :\n~Well\nNULL. -999.25 :\n"
        "~Sonic_Definition\nDEPT.M :\nDT.US/F :\n~Sonic_Data | Sonic_Definition\n"
        "1500,100\n1501,80\n"
        "~Core_Definition\nDEPT.M :\nCPOR.% :\n~Core_Data | Core_Definition\n1500.2,12\n1500.7,18\n"
    )
    np.testing.assert_allclose(read_well(path, sheet="Sonic")["vp"], [3.048, 3.81])
    np.testing.assert_allclose(read_well(path, sheet="Core")["porosity"], [0.12, 0.18])


def test_grid_north_is_preferred(tmp_path):
    (path := tmp_path / "well.dev").write_text(
        "MD INCL AZIM_TN AZIM_GN\n0 30 88.8 90\n1000 30 88.8 90\n2000 30 88.8 90\n"
    )
    survey = read_survey(path)
    assert survey["azimuth"].values.tolist() == [90, 90, 90]
    well = xr.Dataset({"vp": ("depth", [3.0, 3.0])}, {"depth": [1000.0, 2000.0]})
    np.testing.assert_allclose(add_vertical_depth(well, survey)["tvd"], [866.025, 1732.051], 1e-6)


def test_runs_are_spliced_and_doubted_where_they_differ():
    first = xr.Dataset({"vp": ("depth", [3.0, np.nan, 3.0])}, {"depth": [0.0, 1, 2]})
    second = xr.Dataset({"vp": ("depth", [3.6, 3.6, 3.7])}, {"depth": [1.0, 2, 3]})
    well = splice_runs([first, second])
    assert well["vp"].values.tolist() == [3.0, 3.6, 3.0, 3.7]
    assert "+20%" in str(remarks(well, "warning")[0])


def test_real_dlis_files(shared_fields):
    """The facts are those of the folder's description."""
    folder = shared_fields / "dlis"
    path = folder / "DSDP_leg_96_hole_616_96_processed_data.dlis"
    assert [read_well(path, sheet=k).sizes["depth"] for k in "12"] == [2474, 1780]
    processed = read_well(path)
    original = read_well(folder / "DSDP_leg_96_hole_616_96_original_data.dlis")
    # One pass: in metres, percent and inches, and in tenths of an inch, fractions and centimetres.
    assert np.ptp(original["depth"].values) == pytest.approx(
        np.ptp(processed["depth"].values), abs=0.2
    )
    for role in ("neutron", "caliper"):
        assert float(original[role].median()) == pytest.approx(
            float(processed[role].median()), rel=0.05
        )
    assert "water_depth" not in processed.attrs  # Its ground level is a zero.
    on_land = read_well(folder / "BASIC_FILE.dlis")
    assert on_land.sizes["depth"] == 649
    assert on_land.attrs["water_depth"] == -109
    assert on_land.attrs["header_elevation"] == pytest.approx(114.9)
    with pytest.raises(InputError, match="indexed by time"):
        read_well(folder / "206_05a-_3_DWL_DWL_WIRE_258276498.DLIS")
