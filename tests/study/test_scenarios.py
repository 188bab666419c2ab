import tomllib
from pathlib import Path

import lasio
import numpy as np
import pytest
import tomli_w

GLITNE = Path(__file__).parents[2] / "studies" / "glitne" / "study.toml"
QUICK = {"draws": 100, "tune": 150, "chains": 2, "retries": 0}
NAME = "../<b>fizz</b> $x$"


def study(folder, data, **steps):
    calibrate = {"models": ["krief"], "sampler": QUICK, "errors": {"kind": "core"}}
    content = {"wells": [{"path": str(data / "log.las")}], "calibrate": calibrate} | steps
    (file := folder / "study.toml").write_text(tomli_w.dumps(content))
    return file


def test_both_steps(produce, data, tmp_path):
    scenarios = {"brine": {"fluid": "brine"}, NAME: {"fluid": "gas", "water_saturation": 0.9}}
    fluids = {"top": 2015, "window": 3, "scenarios": scenarios}
    file = study(tmp_path, data, diagnostic={}, fluid_scenarios=fluids)
    result = produce("run", file, out=tmp_path / "out")
    assert result.summary["diagnostic"]["models"]["krief"]["samples"] == 60
    found, logged = result.summary["fluid_scenarios"], lasio.read(data / "log.las")
    assert found["substituted"] == 30
    gas = lasio.read(result.folder / found["files"][NAME])
    assert (result.folder / found["files"][NAME]).parent == result.folder / "fluid_scenarios"
    assert gas["VP_P50"][:30] == pytest.approx(logged["VP"][:30], rel=1e-5)
    assert np.nanmax(gas["VP_P90"][30:] - logged["VP"][30:]) < 0
    assert gas["VP_BACKUS_P50"][:25].std() < 0.6 * logged["VP"][:25].std()
    (interface,) = found["interfaces"]
    wet, fizz = (interface["scenarios"][name] for name in scenarios)
    assert fizz["at_well"]["intercept"][2] < wet["at_well"]["intercept"][0]
    # Porosity varies at random from 8 to 28%, which swamps the fluid.
    assert f"cannot reliably tell brine from {NAME}" in result.page.text
    # A 30 Hz Ricker wavelet tunes at 13 ms.
    tuning = 13 * np.mean(logged["VP"][30:50]) / 2
    assert (
        fizz["tuning_thickness"][1] < wet["tuning_thickness"][1] == pytest.approx(tuning, rel=0.1)
    )
    assert "With a 30 Hz Ricker wavelet, the tuning thickness is" in result.page.text
    assert {"gathers_1.nc", "wedge_1.nc"} <= {path.name for path in result.folder.iterdir()}
    assert "b" not in result.page.tags


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({"diagnostic": {"models": ["hill"]}}, "not calibrated here"),
        ({"diagnostic": {"clay": [0.3]}}, "no clay curve"),
        ({"diagnostic": {"depth": 900, "reach": 10}}, "No calibration sample"),
        ({"fluid_scenarios": {"interfaces": [2001]}}, "Too few samples above"),
        ({"fluid_scenarios": {"interfaces": ["Brent"]}}, "no zones"),
        ({"fluid_scenarios": {"min_porosity": 0.5}}, "No sample is in the target"),
        ({"fluid_scenarios": {"scenarios": {"a": {"fluid": "oil"}}}}, "Give water_saturation"),
        ({"fluid_scenarios": {"window": 300}}, "window"),
        ({"fluid_scenarios": {"well": "other"}}, "no well 'other'"),
    ],
)
def test_faults_are_found_before_sampling(refused, data, tmp_path, steps, message):
    assert message in refused("run", study(tmp_path, data, **steps), "--out", tmp_path / "out")


@pytest.mark.slow
def test_glitne(produce, shared_data, tmp_path):
    shipped = tomllib.loads(GLITNE.read_text())
    content = {key: shipped[key] for key in ("wells", "calibrate", "diagnostic", "fluid_scenarios")}
    content["calibrate"]["sampler"] = QUICK
    (file := tmp_path / "study.toml").write_text(tomli_w.dumps(content))
    result = produce("run", file, "--data", shared_data / "qsi", out=tmp_path / "out")
    found = result.summary["fluid_scenarios"]["interfaces"][0]["scenarios"]
    gas, oil, logged, brine = (
        found[name]["at_well"]["intercept"][1] for name in ("gas", "oil", "in situ", "brine")
    )
    assert gas < oil < logged < 0 < brine
    assert found["in situ"]["at_well"]["gradient"][1] < 0
    assert max(found["in situ"]["class_probability"].values()) < 0.8
