"""TOC from logs, on a synthetic shale whose cores lie a known distance too shallow."""

import json

import numpy as np
import pytest
import tomli_w
import xarray as xr
from scipy.ndimage import gaussian_filter1d

import rpbayes
from rpbayes.wells import estimate_toc

SHIFT = 6.0


def shale(seed):
    generator, depth = np.random.default_rng(seed), 3000 + 0.25 * np.arange(800)
    beds = gaussian_filter1d(generator.normal(size=depth.size), 6)
    toc = 0.03 * np.exp(0.5 * beds / beds.std())
    grains = 1 / (toc / 0.8 / 1.25 + (1 - toc / 0.8) / 2.72)
    curves = {
        "density": 0.93 * grains + 0.07 + generator.normal(0, 0.025, depth.size),
        "neutron": 0.22 + 1.2 * toc + generator.normal(0, 0.015, depth.size),
        "gamma_ray": 95 + 1500 * toc + generator.normal(0, 5, depth.size),
        "resistivity": 5 * 10 ** (15 * toc + generator.normal(0, 0.08, depth.size)),
    }
    well = xr.Dataset(
        {k: ("depth", x) for k, x in curves.items()}, {"depth": depth}, {"name": str(seed)}
    )
    rows = np.sort(generator.choice(np.arange(60, 740), 50, replace=False))
    measured = toc[rows] * np.exp(generator.normal(0, 0.15, rows.size))
    return well, toc, xr.Dataset({"toc": ("depth", measured)}, {"depth": depth[rows] - SHIFT})


def test_the_shift_is_found_and_carries_to_another_well():
    well, _, cores = shale(0)
    found = estimate_toc(well, cores=cores)
    assert found.attrs["shift"][1] == pytest.approx(SHIFT, abs=0.5)
    scores = json.loads(found.attrs["held_out"])
    assert scores["rms"] < 0.6 * scores["rms_of_mean"]
    other, toc, _ = shale(1)
    carried = estimate_toc(other, like=found)
    assert np.corrcoef(carried["toc_p50"], toc)[0, 1] > 0.85
    assert ((carried["toc_p10"] < toc) & (toc < carried["toc_p90"])).mean() > 0.7
    assert [line.get_label() for line in rpbayes.plot.logs(found)[1][0, 0].lines][-1] == "Core"


def test_cores_from_another_well_match_no_shift():
    found = estimate_toc(shale(0)[0], cores=shale(2)[2])
    assert "no_skill" in [each.kind for each in rpbayes.remarks(found, "warning")]
    assert found["toc_p50"].std() < 0.005


def test_without_cores_a_porous_oil_sand_is_not_organic():
    well, toc, _ = shale(0)
    for role, value in (
        ("density", 2.2),
        ("neutron", 0.22),
        ("gamma_ray", 25),
        ("resistivity", 60),
    ):
        well[role][:200] = value * np.exp(np.random.default_rng(0).normal(0, 0.01, 200))
    found = estimate_toc(well)
    assert (found["toc_p50"][:190] == 0).all()
    assert 0 < found["toc_p90"][:190].min() <= found["toc_p90"][:190].max() < 0.005
    assert ((found["toc_p10"] < toc) & (toc < found["toc_p90"]))[220:].mean() > 0.7


def test_a_well_without_the_calibrated_logs_draws_a_warning():
    well, _, cores = shale(0)
    found = estimate_toc(well.drop_vars("neutron"), cores=cores)
    carried = estimate_toc(well.drop_vars("density"), like=found)
    assert [each.kind for each in rpbayes.remarks(carried, "warning")] == ["no_skill"]


def test_the_sonic_is_used_only_if_asked_for():
    well = shale(0)[0]
    fast = well.assign(vp=9 - 2 * well["density"])
    xr.testing.assert_equal(estimate_toc(fast), estimate_toc(well))
    assert not estimate_toc(fast, sonic=True).equals(estimate_toc(well))


@pytest.mark.slow
def test_a_study_prepares_a_new_well_as_its_own(tmp_path):
    well, _, cores = shale(0)
    rpbayes.write_logs(well.assign(vp=2.2 * well["density"] - 1.8), tmp_path / "well.csv")
    cores.to_dataframe().to_csv(tmp_path / "cores.csv")
    sampler = {"draws": 50, "tune": 100, "chains": 2, "retries": 0}
    study = {
        "wells": [{"path": "well.csv"}],
        "toc": {"cores": {"path": "cores.csv"}},
        "petrophysics": {"method": "minerals"},
        "calibrate": {"models": ["krief"], "sampler": sampler, "errors": {"discrepancy": False}},
        "organic_shale": {},
    }
    (tmp_path / "study.toml").write_text(tomli_w.dumps(study))
    summary = rpbayes.run_study(tmp_path / "study.toml", tmp_path / "out")
    assert summary["toc"]["shift_m"][1] == pytest.approx(SHIFT, abs=0.5)
    result = rpbayes.load_result(tmp_path / "out")
    new = rpbayes.predict(result, rpbayes.read_well(tmp_path / "well.csv"), draws=40)
    own = rpbayes.predict(result, result.wells[0], draws=40, prepare=False)
    # A new well has no cores to vouch that its rock is a source rock, so its TOC is a little lower.
    np.testing.assert_allclose(new["vp_p50"], own["vp_p50"], rtol=0.005)
