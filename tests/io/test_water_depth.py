"""Where the mudline is, and what the pressure in the pores is."""

import numpy as np
import pytest

from rpbayes import wells
from rpbayes.calibration._model._curves import depths_of, setting_of
from rpbayes.errors import InputError
from rpbayes.io import join_wells, read_well, splice_runs, write_logs
from rpbayes.study._step import Well


def las(*lines, unit="M"):
    header = ["~Version", "VERS. 2.0 :", "~Well", "NULL. -1.5 :", *lines]
    rows = [f"{2000 + row / 2} 2.5" for row in range(20)]
    return "\n".join([*header, "~Curve", f"DEPT.{unit} :", "VP.KM/S :", "~A", *rows])


@pytest.mark.parametrize(
    ("lines", "metres"),
    [
        (["WD.M 120 :"], 120),
        (["WDEP.FT 1000 :"], 304.8),
        (["WATD. 1000 ft :"], 304.8),
        (["WATER DEPTH.M -120 :"], 120),
        (["X1.M 120 : Water depth"], 120),
        (["SEABED.M 120 :"], 120),
        (["SEABED.M 150 : Below RKB", "EKB.M 30 :"], 120),
        (["WD.M 0 :", "GL.M -120 :"], 120),
        (["WD.M 120 :", "GL.M -90 :"], 120),
        (["EGL.M 640 :", "EKB.M 645 :"], -640),
        (["EGL.M 2 : Ground Level Above Permanent Datum", "EPD.M 638 :"], -640),
        (["SEABED.M 150 : Below RKB"], None),
        (["EGL.M 120 :", "EKB.M 30 :"], None),
        (["WD.M 3500 : Well depth"], None),
        (["WD.M 50000 :"], None),
        *(([f"{name}.M {x} :"], None) for name in ("WD", "GL") for x in ("", 0, -1.5, -999.25)),
        (["WD.M 999.25 :"], None),
    ],
)
def test_the_header_gives_it(read, lines, metres):
    well = read(las(*lines), "a.las")
    assert well.attrs.get("water_depth") == pytest.approx(metres)
    assert ("sea level" in well.attrs["notes"]) == (metres is not None)


def test_a_ground_level_in_the_unit_of_depth(shared_data):
    well = read_well(shared_data / "penobscot" / "L-30.las")
    assert well.attrs["water_depth"] == pytest.approx(137.5, abs=0.05)


def test_the_user_overrules_the_header(read, tmp_path):
    assert read(las("WD.M 120 :"), "a.las", water_depth=0).attrs["water_depth"] == 0
    entry = Well.parse({"path": "a.las", "water_depth": -40}, context={"data": tmp_path})
    assert entry.load().attrs["water_depth"] == -40
    for bad in (np.nan, "deep", 50_000):
        with pytest.raises(InputError, match="`water_depth` is"):
            read(las(), "a.las", water_depth=bad)


@pytest.mark.parametrize("metres", [120, -640])
def test_it_stays_with_the_well(read, tmp_path, metres):
    well = read(las(), "a.las", water_depth=metres)
    plain = read(las(), "b.las")
    for joined in (join_wells(plain, well, tolerance=0), splice_runs([plain, well])):
        edited = wells.resample_logs(wells.despike(joined, window=2), step=1)
        write_logs(edited, tmp_path / "c.las", depth_unit="ft")
        saved = read_well(tmp_path / "c.las")
        assert saved.attrs["water_depth"] == pytest.approx(metres, abs=1e-3)


@pytest.mark.parametrize(
    ("lines", "mudline"), [(["WD.M 120 :", "EKB.M 30 :"], 150), (["EGL.M 640 :"], 0)]
)
def test_it_places_the_mudline_in_measured_depth(read, lines, mudline):
    well = read(las(*lines), "a.las")
    assert setting_of(well, depths_of(well))["mudline"][0] == mudline


@pytest.mark.parametrize(
    ("own", "given", "time"), [(148, None, 2052), (148, 0, 2000), (-9, None, 2000)]
)
def test_a_tie_takes_it_unless_given_another(read, own, given, time):
    well = read(las(), "a.las", water_depth=own)
    timed = wells.add_time(well, water_depth=given, replacement_velocity=2.0)
    assert timed["twt"].values[0] == pytest.approx(time)


@pytest.mark.parametrize(
    ("label", "value", "megapascals"),
    [
        ("Pore pressure (psi)", 4000, 27.57903),
        ("FPRES (bar)", 300, 30),
        ("PPORE", 30, 30),
        ("Pore pressure (ppg)", 9.5, None),
        ("Pore pressure (psi/ft)", 0.45, None),
        ("Pore pressure (kPa/m)", 10.5, None),
        ("Pore pressure (MPa/km)", 10.5, None),
        ("Pore pressure (bar/m)", 0.105, None),
        ("Pore pressure (gradient)", 0.45, None),
        ("Pore pressure gradient", 0.45, None),
        ("PPORE (sg)", 1.1, None),
        ("Confining pressure (MPa)", 30, None),
        ("Effective pressure (MPa)", 30, None),
    ],
)
def test_only_a_pressure_in_the_pores_is_a_pore_pressure(read_columns, label, value, megapascals):
    well = read_columns({"vp": [3.0, 3.1], label: [value, value]})
    pressure = float(well["pore_pressure"][0]) if "pore_pressure" in well else None
    assert pressure == pytest.approx(megapascals)
