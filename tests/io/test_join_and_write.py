import lasio
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from rpbayes.errors import InputError
from rpbayes.io import join_wells, read_well, write_logs


@pytest.fixture
def plugs(read):
    return read("depth,vp\n10,3\n10,3.1\n12,3.2\n20,3.3\n", "plugs.csv")


@pytest.fixture
def core(read):
    return read("depth,vp,phi\n10.3,4,0.1\n11.7,4,0.2\n12.3,4,0.3\n", "core.csv")


def test_join_by_nearest_depth(plugs, core):
    joined = join_wells(plugs, core, tolerance=0.3)
    assert_allclose(joined["porosity"], [0.1, 0.1, 0.2, np.nan])
    assert_allclose(joined["join_distance"], [0.3, 0.3, 0.3, np.nan])
    assert_allclose(joined["vp"], plugs["vp"])
    assert joined["porosity"].attrs["count"] == 3
    assert joined.attrs["sha256"].splitlines() == [plugs.attrs["sha256"], core.attrs["sha256"]]
    assert "1 of 4 rows found no partner" in joined.attrs["notes"]
    assert "vp is in both" in joined.attrs["notes"]
    assert list(plugs.data_vars) == ["vp"]


@pytest.mark.parametrize("tolerance", [None, -1, np.nan, "1", 0.1])
def test_a_tolerance_must_be_given_and_reach_a_row(plugs, core, tolerance):
    with pytest.raises(InputError, match="tolerance"):
        join_wells(plugs, core, tolerance=tolerance)


def test_join_by_sample(read, plugs):
    left = read("sample,vp\n?A,3\nB,4\nC,4.2\n")
    joined = join_wells(left, read("sample,phi\nB ?,0.1\nA,0.2\n"))
    assert_allclose(joined["porosity"], [0.2, 0.1, np.nan])
    with pytest.raises(InputError, match="same sample name: A"):
        join_wells(left, read("sample,phi\nA,0.1\nA,0.2\n"))
    with pytest.raises(InputError, match="Only one"):
        join_wells(left, plugs, tolerance=1)


@pytest.mark.parametrize("suffix", [".csv", ".LAS"])
def test_written_logs_read_back(read, tmp_path, suffix):
    well = read("depth_ft,dt,rhob,phit,toc\n1000,97,2.3,,2\n1000.5,91,,21,3\n1001,93,2.4,22,1\n")
    path = tmp_path / "new" / f"out{suffix}"
    write_logs(well, path)
    back = read_well(path)
    for name in well.variables:
        assert_allclose(back[name], well[name], rtol=1e-9)
    assert back["toc"].attrs["basis"] == "mass"
    assert list(path.parent.iterdir()) == [path]


def test_csv_layout_and_inert_labels(tmp_path):
    table = xr.Dataset({"vp_p10": ("sample", [np.nan, -1.5])}, {"sample": ["=1+1", "a,\nb"]})
    write_logs(table, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == 'sample,vp_p10\n\'=1+1,\n"a, b",-1.5\n'


@pytest.mark.parametrize(("depth", "step"), [([1, 1.5, 2], 0.5), ([1, 1.5, 3], 0)])
def test_las_header(tmp_path, depth, step):
    attrs = {"units": "km/s", "long_name": "P10: low\n~A"}
    logs = xr.Dataset({"vp_p10": ("depth", [3, np.nan, 1e-7], attrs)}, {"depth": depth})
    logs.attrs = {"name": "A: 1\nNULL. 3 :", "notes": "first\n~A\n9 9"}
    write_logs(logs, tmp_path / "out.las")
    las = lasio.read(tmp_path / "out.las")
    assert [(c.mnemonic, c.unit) for c in las.curves] == [("DEPT", "M"), ("VP_P10", "km/s")]
    assert (las.well.STEP.value, las.well.NULL.value) == (step, -999.25)
    assert las.well.WELL.value == "A; 1 NULL. 3 ;"
    assert las.other.startswith("first")
    assert_allclose(las["VP_P10"], [3, np.nan, 1e-7])


def test_what_cannot_be_written_leaves_nothing_behind(plugs, tmp_path):
    folder = tmp_path / "out"
    (folder / "taken.csv").mkdir(parents=True)
    for dataset, name, message in [
        (plugs, "logs.txt", "LAS or CSV"),
        (plugs, "taken.csv", "cannot be written"),
        (plugs.expand_dims(draw=2), "logs.csv", "one value per depth"),
        (plugs.rename(depth="sample"), "logs.las", "needs depths"),
    ]:
        with pytest.raises(InputError, match=message):
            write_logs(dataset, folder / name)
    assert [path.name for path in folder.iterdir()] == ["taken.csv"]
