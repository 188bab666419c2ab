"""[pressure_series] on synthetic plugs, made from formulas written out here."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w
import xarray as xr

import rpbayes
from rpbayes._core._toml import read_toml
from rpbayes.calibration._assess._plug_series import Series, regroup
from rpbayes.calibration._assess._plug_validation import assess
from rpbayes.study._schema import Study

PRESSURES = np.array([5.0, 10.0, 20.0, 40.0, 60.0])
CLOSURE = 0.11
MARKUP = r"<script>alert(1)</script> $\x$"
SAND = [rpbayes.load_model("vernik_kachanov")]


def plugs(count, seed=0, sensitivity=0.0):
    """Cracked quartz with brine. Each plug has its own level, and its own slope with pressure."""
    generator = np.random.default_rng(seed)
    porosity = generator.uniform(0.05, 0.21, (count, 1))
    nu = (3 * 37 - 2 * 44.72) / (6 * 37 + 2 * 44.72)
    pores = (3.6 + 10 * porosity) * porosity / (1 - porosity)
    cracks = (0.3 + 1.6 * porosity) * np.exp(-CLOSURE * PRESSURES) / (1 - porosity)
    dry = 37 / (1 + pores + cracks * 16 * (1 - nu**2) / (9 - 18 * nu))
    shear = 44.72 / (1 + pores + cracks * 32 * (1 - nu) * (5 - nu) / (90 - 45 * nu))
    bulk = dry + (1 - dry / 37) ** 2 / (porosity / 2.8 + (1 - porosity) / 37 - dry / 37**2)
    density = 2.65 - 1.6 * porosity
    level, slope = generator.normal(size=(2, count, 1))
    own = 0.03 * level + sensitivity * slope * (np.log(PRESSURES) - np.log(PRESSURES).mean())
    factors = np.exp(own + generator.normal(0, 0.003, (2, *own.shape)))
    return pd.DataFrame(
        {
            "Sample": np.repeat([f"P{index:02}" for index in range(count)], PRESSURES.size),
            "PEFF (MPa)": np.tile(PRESSURES, count),
            "PHIT (v/v)": np.repeat(porosity, PRESSURES.size),
            "VP (km/s)": (np.sqrt((bulk + 4 / 3 * shear) / density) * factors[0]).ravel(),
            "VS (km/s)": (np.sqrt(shear / density) * factors[1]).ravel(),
        }
    )


def write(folder, table, **settings):
    table.to_csv(folder / "plugs.csv", index=False)
    content = {"wells": [{"path": "plugs.csv"}], "pressure_series": settings}
    (folder / "study.toml").write_text(tomli_w.dumps(content), encoding="utf-8")
    return folder / "study.toml"


def read(folder, table):
    table.to_csv(folder / "plugs.csv", index=False)
    return rpbayes.read_well(folder / "plugs.csv")


@pytest.mark.parametrize("layout", ["names", "depths", "one table per pressure"])
def test_rows_are_regrouped_by_plug_in_order_of_pressure(tmp_path, layout):
    table = plugs(6)
    mixed = table.sample(frac=1, random_state=0)
    if layout == "depths":
        mixed["Depth (m)"] = 2000 + 0.25 * mixed.pop("Sample").str[1:].astype(int)
    parts = [rows for _, rows in mixed.groupby("PEFF (MPa)")] if " " in layout else [mixed]
    series = regroup([read(tmp_path, part) for part in parts], SAND)
    np.testing.assert_allclose(series.pressures, [PRESSURES] * 6)
    np.testing.assert_allclose(np.ravel(series.measured("vs")), table["VS (km/s)"])
    assert (series.curves, series.warnings) == (["vp", "vs"], [])


def test_gaps_and_repeats_are_reported(tmp_path):
    table = plugs(7)
    table.loc[table["Sample"] == "P02", "PHIT (v/v)"] = np.nan
    table.loc[table["Sample"] > "P01", "VS (km/s)"] = np.nan
    series = regroup([read(tmp_path, pd.concat([table, table[-1:]]))], SAND)
    assert (len(series.plugs), series.curves) == (6, ["vp"])
    left_out, repeated, unscored = map(str, series.warnings)
    assert "5 rows" in left_out
    assert "P02" in left_out
    assert "P06" in repeated
    assert "only 2 plugs" in unscored


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda t: t.drop(columns="PEFF (MPa)"), {}, "no effective pressure"),
        (lambda t: t.drop(columns="Sample"), {}, "cannot be grouped"),
        (lambda t: t.drop(columns=["VP (km/s)", "VS (km/s)"]), {}, "no Vp or Vs"),
        (lambda t: t[:: PRESSURES.size], {}, "two or more pressures"),
        (lambda t: t.replace(5.0, 0.0), {}, "'soft_sand' has no stiffness"),
        (lambda t: t, {"models": ["krief"]}, "does not follow the pressure"),
        (lambda t: t, {"constants": {"effective_pressure": 20}}, "does not follow the pressure"),
        (lambda t: t, {"folds": 7}, "cannot fill 7 folds"),
    ],
)
def test_bad_input_is_refused_before_sampling(tmp_path, refused, change, settings, message):
    study = write(tmp_path, change(plugs(6)), **settings)
    assert message in refused("run", study, "--out", tmp_path / "out")


@pytest.mark.parametrize(
    ("level", "rise", "wrong"),
    [
        (1.0, [0, 4, 7, 9, 10], (False, False)),
        (1.05, [0, 4, 7, 9, 10], (False, False)),
        (1.0, [0, 2, 3.5, 4.5, 5], (True, False)),
        (1.0, [0, 1, 3, 7, 10], (False, True)),
    ],
)
def test_level_size_and_shape_are_judged_apart(level, rise, wrong):
    noise = np.random.default_rng(0).normal(0, 0.001, (20, 5))
    measured = 4 * (1 + np.array([0, 4, 7, 9, 10]) / 100 + noise)
    tables = [
        xr.Dataset({"vp": ("sample", vp), "effective_pressure": ("sample", PRESSURES)})
        for vp in measured
    ]
    predicted = 4 * level * (1 + np.array([rise]) / 100)
    found = assess(Series(tables, ["vp"], []), "vp", [predicted] * 20)
    change = found["change"]
    assert (change["wrong_size"], change["wrong_shape"]) == wrong
    assert change["bias"] == pytest.approx((rise[-1] - 10) / 1.1, abs=0.1)
    assert change["predicted_early"] == pytest.approx(100 * rise[2] / rise[-1], abs=1.5)
    assert found["level"]["bias"] == pytest.approx(100 * (predicted.mean() / 4.24 - 1), abs=0.1)


def test_the_worked_study_finds_63_plugs_at_six_pressures(shared_data):
    file = Path(__file__).parents[2] / "studies" / "lab_sandstones" / "study.toml"
    study = Study(read_toml(file), file, shared_data / "lab_sandstones")
    series = regroup([well.load() for well in study.general.wells], SAND)
    np.testing.assert_array_equal(series.pressures, [[8, 15, 20, 26, 40, 60]] * 63)
    assert series.warnings == []


@pytest.fixture(scope="module")
def studied(tmp_path_factory, produce):
    folder = tmp_path_factory.mktemp("pressure")
    table = plugs(36, sensitivity=0.012).replace("P00", MARKUP)
    table.loc[table["Sample"] == "P01", "VS (km/s)"] = np.nan
    study = write(
        folder,
        table.drop(index=[10, 15, 16, 17, 18]),
        models=["stiff_sand", "vernik_kachanov"],
        constants={"brine_bulk": 2.8, "brine_density": 1.05},
        folds=3,
        notes=[MARKUP],
        sampler={"draws": 100, "tune": 150, "chains": 2, "retries": 0, "target_accept": 0.8},
    )
    return produce("run", study, out=folder / "result")


@pytest.mark.slow
def test_the_true_model_and_its_crack_closure_are_recovered(studied):
    summary = studied.summary["pressure_series"]
    assert summary["best"]["change"] == "vernik_kachanov"
    closure = summary["models"]["vernik_kachanov"]["constants"]["crack_closure"]
    assert closure["median"] == pytest.approx(CLOSURE, rel=0.12)
    assert closure["p90"] - closure["p10"] < 0.4 * CLOSURE
    assert "Stiff sand has the wrong sensitivity" in studied.page.text
    assert "Vernik-Kachanov sand shows no clear fault" in studied.page.text


@pytest.mark.slow
def test_intervals_hold_for_plugs_that_differ_in_level_and_sensitivity(studied):
    scores = studied.summary["pressure_series"]["models"]["vernik_kachanov"]["held_out"]
    # The plugs' own offsets and slopes cannot be known without their velocities.
    for part, scatter in (("level", 3.0), ("change", 1.2 * np.log(12))):
        for curve in ("vp", "vs"):
            assert scores[curve][part]["rms"] == pytest.approx(scatter, rel=0.3)
            assert 66 < scores[curve][part]["coverage_percent"] < 95


@pytest.mark.slow
def test_the_result_warns_of_a_short_run_and_keeps_text_as_text(studied):
    assert any("too few effective draws" in warning for warning in studied.summary["warnings"])
    assert "script" not in studied.page.tags
    assert MARKUP in studied.page.text
    saved = rpbayes.load_calibration(studied.folder / "pressure_series_vernik_kachanov.nc")
    assert len(saved.wells) == 36


def test_python_refuses_too_few_folds(tmp_path):
    with pytest.raises(rpbayes.InputError, match="At least 3 folds"):
        rpbayes.calibration.pressure_series(read(tmp_path, plugs(6)), SAND, folds=2)
