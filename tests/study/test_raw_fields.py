"""A feasibility study of three real fields, from raw logs and with the default model."""

from dataclasses import dataclass

import lasio
import numpy as np
import pandas as pd
import pytest
import tomli_w

pytestmark = pytest.mark.slow

QUICK = {"draws": 100, "tune": 150, "chains": 2, "retries": 0}
STEPS = (
    "calibrate",
    "diagnostic",
    "fluid_scenarios",
    "probability_maps",
    "depth_trends",
    "time_lapse",
)


@dataclass
class Field:
    """`file` holds the sand from `top` to `base`. The heights are round figures for the field."""

    pattern: str
    file: str
    sonic: str
    top: float
    base: float
    water_depth: float
    datum_elevation: float
    incoming: str


FIELDS = {
    "johan_sverdrup": Field("force2020/*.las", "16_2-16.las", "DTC", 1950, 1960, 115, 26, "co2"),
    "volve": Field("volve/*.las", "15-9-19-A.las", "DT", 3821, 3919, 85, 25, "brine"),
    "poseidon": Field(
        "poseidon/*Decim.*", "Poseidon1Decim.LAS", "DTCO", 4950, 4978, 500, 22, "brine"
    ),
}


def study(field, paths):
    heights = {"water_depth": field.water_depth, "datum_elevation": field.datum_elevation}
    sand = {"well": field.file, "top": field.top, "base": field.base}
    return {
        "wells": [{"path": str(path), "name": path.name, **heights} for path in paths],
        "calibrate": {"sampler": QUICK},
        "diagnostic": {"target": sand},
        "fluid_scenarios": sand,
        "probability_maps": {"maps": [{"curve": "vp", "range": [3.0, 4.0]}]},
        "compaction": {"sampler": QUICK, "folds": 0},
        "depth_trends": {},
        "time_lapse": {**sand, "fluid": field.incoming},
    }


def check_template(result):
    """The bounds allow for a sand of only some twenty samples, and for short chains."""
    template = result.summary["diagnostic"]["template"]
    for quantity, words in {"impedance": "impedance", "vp_vs": "Vp/Vs"}.items():
        bias = abs(template["bias_percent"][quantity])
        assert template["count"][quantity] >= 15
        assert template["coverage_percent"][quantity] > 55
        assert bias < 8
        assert (f"The median {words} lies" in result.page.text) == (bias > 3)


def check_fluids(result, field, logged_vp):
    files = result.summary["fluid_scenarios"]["files"]
    logs = {name: lasio.read(result.folder / file).df() for name, file in files.items()}
    changed = logs["gas"]["SUBSTITUTED"].to_numpy() == 1
    depths = logs["gas"].index[changed]
    assert field.top <= depths.min() < depths.max() <= field.base
    assert logs["in situ"]["VP_P50"].to_numpy()[changed] == pytest.approx(
        logged_vp[changed], rel=1e-4
    )
    pd.testing.assert_series_equal(
        logs["gas"]["VP_P50"][~changed], logs["in situ"]["VP_P50"][~changed]
    )

    brine, oil, gas = (logs[name][changed].mean() for name in ("brine", "oil", "gas"))
    assert gas["DENSITY_P50"] < oil["DENSITY_P50"] < brine["DENSITY_P50"]
    assert gas["VS_P50"] > oil["VS_P50"] > brine["VS_P50"]
    impedances = [each["VP_P50"] * each["DENSITY_P50"] for each in (gas, oil, brine)]
    assert impedances[0] < impedances[1] < impedances[2]
    # Gassmann's equation leaves the shear modulus as it is.
    shear = [each["DENSITY_P50"] * each["VS_P50"] ** 2 for each in (gas, brine)]
    assert shear[0] == pytest.approx(shear[1], rel=0.01)


def check_time_lapse(result, field):
    forecast = result.summary["time_lapse"]
    sign = 1 if field.incoming == "brine" else -1
    assert 0.002 < sign * forecast["density_change"][1] < 0.03
    assert 0.005 < sign * forecast["impedance_change"][1] < 0.15
    assert sign * forecast["time_shift"][1] < 0


def check_map(result, sand_vp):
    (chances,) = result.summary["probability_maps"]["maps"]
    assert chances["bins_shown"] >= 10
    assert (chances["highest_probability"] > 0.5) == (chances["lower"] < sand_vp < chances["upper"])


def check_trends(result, field, sand_vp):
    trends = pd.read_csv(result.folder / result.summary["depth_trends"]["file"])
    wet = trends.query("lithology == 'sand' and fluid == 'brine'")
    burial = (field.top + field.base) / 2 - field.datum_elevation - field.water_depth
    assert wet["porosity_p50"].is_monotonic_decreasing
    trend_vp = np.interp(burial, wet["depth_below_mudline"], wet["vp_p50"])
    assert trend_vp == pytest.approx(sand_vp, rel=0.15)


def check_prediction(path, logged_vp):
    """The well was calibrated on, so this is no blind test."""
    logged = np.isfinite(logged_vp)
    vp = logged_vp[logged]
    predicted = lasio.read(path).df()[logged]
    assert np.nanmedian(np.abs(predicted["VP_P50"] / vp - 1)) < 0.04
    assert np.mean((predicted["VP_P10"] < vp) & (vp < predicted["VP_P90"])) > 0.75


@pytest.mark.parametrize("name", FIELDS)
def test_a_study_runs_from_raw_logs(name, produce, cli, shared_data, tmp_path):
    field = FIELDS[name]
    paths = sorted(shared_data.glob(field.pattern))
    well = paths[0].with_name(field.file)
    logged_vp = 304.8 / lasio.read(well).df()[field.sonic]
    sand_vp = logged_vp.loc[field.top : field.base].median()

    (file := tmp_path / "study.toml").write_text(tomli_w.dumps(study(field, paths)))
    result = produce("run", file, out=tmp_path / "out")
    assert set(STEPS) <= set(result.summary)
    assert result.summary["diagnostic"]["template"]["model"] == "mixed_rock"
    check_template(result)
    check_fluids(result, field, logged_vp.to_numpy())
    check_time_lapse(result, field)
    check_map(result, sand_vp)
    check_trends(result, field, sand_vp)

    output = cli("predict", result.folder, well, "--ignore", "vp,vs", "--out", tmp_path / "p.las")
    assert output.code == 0, output.err
    check_prediction(tmp_path / "p.las", logged_vp.to_numpy())
