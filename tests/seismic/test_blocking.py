import numpy as np
import pytest
import xarray as xr

from rpbayes.errors import InputError
from rpbayes.seismic._survey._blocking import block


def layered():
    """Beds 1 m thick, of 2 and 4 km/s in turn: 1.5 ms to the pair, from 1000 ms."""
    depth = np.arange(0.05, 100, 0.1)
    fast = depth.astype(int) % 2 == 1
    vp = np.where(fast, 4.0, 2.0)
    curves = {
        "vp": vp,
        "vs": np.where(fast, 2.5, 0.8),
        "density": np.where(fast, 2.6, 2.0),
        "porosity": np.where(fast, 0.0, 0.3),
        "facies": np.where(fast, 7.0, 3.0),
        "twt": 1000 + np.cumsum(0.2 / vp) - 0.1 / vp,
    }
    return xr.Dataset({k: ("depth", v) for k, v in curves.items()}, {"depth": depth})


def test_elastic_logs_are_backus_averages_and_others_means():
    cell = block(layered(), [1015, 1045]).isel(cell=0)
    p_wave, shear = 2 / (1 / 8 + 1 / 41.6), 2 / (1 / 1.28 + 1 / 16.25)
    assert cell.density == pytest.approx(2.3, rel=1e-6)
    assert cell.vp == pytest.approx(np.sqrt(p_wave / 2.3), rel=1e-6)
    assert cell.impedance == pytest.approx(np.sqrt(p_wave * 2.3), rel=1e-6)
    assert cell.shear_impedance == pytest.approx(np.sqrt(shear * 2.3), rel=1e-6)
    assert cell.porosity == pytest.approx(0.2, rel=1e-6)
    assert (cell.facies, cell.cover) == (3, 1)


def test_a_cell_of_no_thickness_reads_the_log():
    cells = block(layered(), [1000.5, 1000.5, 1001.25, 1001.25])
    np.testing.assert_allclose(cells.impedance[[0, 2]], [4.0, 10.4], rtol=1e-5)


@pytest.mark.parametrize("absent", [True, False])
def test_cells_under_half_covered_are_blank(absent):
    well = layered()
    gap = (well.twt > 1030) & (well.twt < 1045)
    well = well.isel(depth=~gap) if absent else well.assign(vp=well.vp.where(~gap))
    cells = block(well, [980, 990, 1020, 1040, 1046, 1100])
    np.testing.assert_allclose(cells.cover, [0, 2 / 3, 0.5, 1 / 6, 29 / 54], atol=0.01)
    assert np.isfinite(cells.impedance.values[[0, 1, 3, 4]]).tolist() == [False, True, False, True]


def test_bad_edges_and_untied_wells_are_refused():
    with pytest.raises(InputError, match="do not increase"):
        block(layered(), [1010, 1000])
    with pytest.raises(InputError, match="no two-way"):
        block(layered().drop_vars("twt"), [1000, 1010])
