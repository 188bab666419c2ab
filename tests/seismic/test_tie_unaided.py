"""Ties that must find their own way: filler, poor stretches, short wells, and given times."""

import io

import numpy as np
import pytest
from synthetic_traces import TIME, earth, record, shots_of, survey

from rpbayes import read_wavelet, read_well, remarks
from rpbayes.errors import InputError
from rpbayes.seismic import tie_well, tie_wells


def kinds(result):
    return [remark.kind for remark in remarks(result, "warning")]


def line_of(wells, **options):
    """One trace for each well, and where the wells are."""
    seismic = survey([[record(well, seed=k, **options)[0] for k, well in enumerate(wells)]])
    return seismic, [{"crossline": 200 + k} for k in range(len(wells))]


def spoiled(well, trace_seed, keep=(1500, 2000)):
    """Its trace, with the reflections of another earth outside `keep`."""
    inside = (keep[0] < TIME) & (keep[1] > TIME)
    return survey(np.where(inside, record(well)[0], record(earth(trace_seed))[0]))


def test_filler_is_left_out_of_the_tie_and_of_the_logs():
    well = earth(0)
    trace, jitter = record(well)[0], np.random.default_rng(0).normal(1, 0.005, well.sizes["depth"])
    filled = well.assign(vp=well.vp * jitter, density=well.density * jitter)
    filled["vp"][:1200], filled["density"][:1200] = np.linspace(2.9, 3.1, 1200), 2.3
    tie = tie_well(filled, survey(trace), checkshots=shots_of(well))
    assert tie.vp[:1200].isnull().all()
    assert tie.vp[1210:].notnull().all()
    assert tie.time[0] >= well.true_time[1200] - 8
    assert tie.attrs["correlation"] > 0.9
    assert "taken as filler" in tie.attrs["notes"]


def test_thick_beds_of_a_blocked_log_are_not_filler():
    well = earth(0)
    assert tie_well(well, survey(record(well)[0]), checkshots=shots_of(well)).vp.notnull().all()


def test_the_window_in_which_a_well_ties_is_found():
    well = earth(1)
    tie = tie_well(well, spoiled(well, 7), checkshots=shots_of(well))
    assert tie.attrs["verdict"] == "good"
    np.testing.assert_allclose(tie.time[[0, -1]], (1500, 2000), atol=130)
    assert tie.attrs["whole_correlation"] < 0.5
    assert "window" in kinds(tie)


@pytest.mark.slow
def test_the_search_for_a_window_does_not_let_wrong_wells_through():
    found = [
        tie_well(
            well := earth(seed), survey(record(earth(seed + 50))[0]), checkshots=shots_of(well)
        )
        for seed in range(16)
    ]
    assert sum(tie.attrs["usable"] for tie in found) <= 2


def test_a_large_shift_against_checkshots_is_doubted():
    well = earth(2)
    small, large = (
        tie_well(
            well, survey(record(well, delay=lambda t, by=by: by)[0]), checkshots=shots_of(well)
        )
        for by in (5, 25)
    )
    assert "shift" not in kinds(small)
    assert "25 ms later than its checkshots" in large.attrs["warnings"]


def test_a_short_well_is_skipped_with_its_reason():
    wells = [earth(0), earth(1), earth(2)]
    seismic, places = line_of(wells)
    short = [wells[0], wells[1].isel(depth=slice(1000, 1100)), wells[2].isel(depth=slice(5))]
    joint = tie_wells(short, seismic, checkshots=[*map(shots_of, wells)], placement=places)
    assert [tie.attrs["name"] for tie in joint.ties] == ["W0"]
    reasons = {x.subject: str(x) for x in joint.remarks if x.kind == "left_out"}
    assert "The sonic spans only" in reasons["W1"] or "Too little" in reasons["W1"]
    assert "needs a sonic" in reasons["W2"]


def test_when_nothing_ties_it_says_what_to_try_and_given_times_are_kept():
    well, wrong = earth(0), survey(record(earth(9))[0])
    options = {"checkshots": [shots_of(well)], "window": (1000, 2000)}
    joint = tie_wells([well], wrong, **options)
    assert joint.wavelet is None
    assert "`tied = true`" in next(str(x) for x in joint.remarks if x.kind == "no_tie")
    (tie,) = tie_wells([well], wrong, placement=[{"tied": True}], **options).ties
    assert (tie.attrs["usable"], tie.attrs["verdict"], tie.attrs["shift"]) == (1, "poor", 0)
    np.testing.assert_allclose(tie.twt, well.true_time, atol=0.3)


def test_with_fixed_times_a_poor_tie_counts_as_noise():
    wells = [earth(seed) for seed in range(4)]
    seismic, places = line_of([*wells[:3], earth(9)])
    options = {"checkshots": [*map(shots_of, wells)], "placement": places, "window": (1000, 2000)}
    free, fixed = (tie_wells(wells, seismic, max_shift=x, **options) for x in (40, 0))
    assert [[tie.attrs["usable"] for tie in x.ties] for x in (free, fixed)] == [
        [1, 1, 1, 0],
        [1] * 4,
    ]
    assert fixed.wavelet["noise"] > 2 * free.wavelet["noise"]


def test_a_saved_wavelet_is_tried_with_both_polarities(tmp_path):
    well = earth(3)
    options = {"checkshots": [shots_of(well)], "window": (1000, 2000)}
    tie_wells([well], survey(record(well)[0]), **options).wavelet.to_netcdf(tmp_path / "wavelet.nc")
    saved = read_wavelet(tmp_path / "wavelet.nc")
    (tie,) = tie_wells([well], survey(-3 * record(well)[0]), wavelet=saved, **options).ties
    assert (tie.attrs["polarity"], tie.attrs["verdict"]) == ("reversed", "good")
    np.testing.assert_allclose(tie["wavelet"], -3 * saved["wavelet"], rtol=0.03, atol=1)


@pytest.mark.parametrize("layout", ["las", "seconds", "impedance"])
def test_logs_in_time_are_tied_already(layout):
    well, time = earth(4), np.arange(800.0, 2200, 0.5)
    vp, density = (np.interp(time, well.true_time, well[key]) for key in ("vp", "density"))
    las = "~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\n"
    las += "~C\nTIME.MS :\nDT.US/M :\nRHOB.G/CC :\n~A"
    header, columns = {
        "las": (las, [time, 1000 / vp, density]),
        "seconds": ("OWT (s)\tVp (km/s)\tRHOB (g/cc)", [time / 2000, vp, density]),
        "impedance": ("TWT\tAI", [time, 1e6 * vp * density]),
    }[layout]
    np.savetxt(
        text := io.StringIO(), np.transpose(columns), "%.6f", "\t", header=header, comments=""
    )
    found = read_well(io.StringIO(text.getvalue()))
    np.testing.assert_allclose(found.twt, time)
    np.testing.assert_allclose(found.vp * found.density, vp * density, rtol=1e-4)
    tie = tie_well(found, survey(record(well)[0]))
    np.testing.assert_allclose(tie.twt, time)
    assert tie.attrs["correlation"] > 0.9


def test_a_log_against_the_clock_is_still_refused():
    las = "~V\nVERS. 2.0 :\nWRAP. NO :\n~W\n~C\nTIME.S :\nDT.US/M :\n~A\n1 300\n2 310\n3 320\n"
    with pytest.raises(InputError, match="indexed by time"):
        read_well(io.StringIO(las))
