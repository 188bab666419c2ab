"""[probability_maps] and [properties] in a study."""

import lasio
import numpy as np
import pytest
import xarray as xr

MAPS = {"maps": [{"curve": "vs", "range": [2.6, 3.0]}], "given": ["porosity", "density"]}


def test_maps_and_properties_of_a_well_without_porosity(tmp_path, data, write_study, produce):
    file = lasio.read(data / "log.las")
    porosity = file["PHIT"]
    file.delete_curve("PHIT")
    file.write(str(tmp_path / "raw.las"))
    study = write_study(
        tmp_path,
        wells=[{"path": str(data / "plugs.csv")}, {"path": "raw.las", "calibrate": False}],
        probability_maps=MAPS | {"bins": 3, "draws": 20_000},
        properties={"draws": 2000},
    )
    result = produce("run", study, out=tmp_path / "result")
    found = xr.load_dataset(result.folder / result.summary["probability_maps"]["maps"][0]["file"])
    # Vs is 2.8 km/s at a porosity of 0.17.
    assert found["probability"].max("density").idxmax() == pytest.approx(0.17, abs=0.04)
    (well,) = result.summary["properties"].values()
    logs = lasio.read(result.folder / well["file"])
    assert np.nanmax(np.abs(logs["POROSITY_P50"] - porosity)) < 0.02
    assert np.isfinite(logs["POROSITY_P50"]).mean() > 0.9
    assert not well["in_sample"]
    assert "Velocity probability maps" in result.page.text
    assert "typically give porosity to" in result.page.text


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({"probability_maps": {"maps": MAPS["maps"]}}, "'clay' in `given`"),
        ({"probability_maps": {"maps": [{"curve": "vs", "range": [900, 1200]}]}}, "km/s"),
        ({"properties": {"ignore": ["vp", "vs", "density"]}}, "no vp or vs or density"),
        ({"properties": {}, "calibrate": None}, "calibrate"),
        ({"diagnostic": {"target": {"well": "Other"}}}, "well 'Other' is not among"),
        ({"diagnostic": {"target": {"top": 20, "base": 10}}}, "top must be shallower"),
        ({"probability_maps": MAPS | {"target": "Brent"}}, "zone 'Brent'"),
    ],
)
def test_faults_are_found_before_sampling(tmp_path, write_study, refused, steps, message):
    assert message in refused("run", write_study(tmp_path, **steps), "--out", tmp_path / "out")


def test_a_blind_well_is_a_target(tmp_path, data, write_study, produce):
    target = {"well": "Blind"}
    blind = {"path": str(data / "log.las"), "name": "Blind", "calibrate": False}
    study = write_study(
        tmp_path,
        wells=[{"path": str(data / "plugs.csv")}, blind],
        diagnostic={"target": target},
        probability_maps=MAPS | {"target": target, "draws": 20_000},
    )
    result = produce("run", study, out=tmp_path / "result")
    summary = result.summary["diagnostic"]["template"]
    template = xr.load_dataset(result.folder / "template.nc")
    assert set(template["sample_well"].values) == {"Blind"}
    assert not summary["in_sample"]
    for name in ("impedance", "vp_vs"):
        assert summary["count"][name] == template.sizes["sample"]
        assert abs(summary["bias_percent"][name]) < 3
    assert "samples of Blind" in result.summary["probability_maps"]["target"]
    assert "were not in the calibration" in result.page.text
