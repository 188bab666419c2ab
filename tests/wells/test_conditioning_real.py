"""Conditioning on real wells. Run with -s to print the figures of docs/validation.md."""

import numpy as np
import pytest
import xarray as xr

from rpbayes.io import read_survey, read_well
from rpbayes.wells import add_vertical_depth, despike, fill_density, mask_bad_hole

FIELDS = {
    "Penobscot": ["penobscot/L-30.las"],
    "Volve": ["volve/15-9-19-A.las", "volve/15-9-19-BT2.las", "volve/15_9-F-11_A_merged.las"],
    "Poseidon": [
        "poseidon/Boreas1Decim.las",
        "poseidon/Kronos1Decim.LAS",
        "poseidon/Pharos1Decim.LAS",
        "poseidon/Poseidon1Decim.LAS",
        "poseidon/PoseidonNorth1Decim.LAS",
    ],
    "FORCE": ["force2020/16_2-16.las", "force2020/16_2-6.las"],
}


def held_out(well, length):
    """Masks that hide each stretch of this length once, a fifth of them at a time."""
    logged = well.depth.values[np.isfinite(well.density + well.vp)]
    stretch = (well.depth.values - logged[0]) // (length or np.ptp(logged) / 5 + 1e-6)
    return [stretch % 5 == fold for fold in range(5)]


def scores(well, hidden, others=()):
    filled = fill_density(well.assign(density=well.density.where(~hidden)), others=others)
    rows = np.isfinite(well.density + filled.density_filled_p10).values
    truth, filled = well.density.values[rows], filled.isel(depth=rows)
    inside = (filled.density_filled_p10.values <= truth) & (
        truth <= filled.density_filled_p90.values
    )
    textbook = 1.741 * filled.vp.values**0.25
    return np.array([inside, (filled.density_filled.values - truth) ** 2, (textbook - truth) ** 2])


@pytest.mark.slow
@pytest.mark.parametrize("field", FIELDS)
def test_filled_density_covers_held_out_stretches(shared_data, field):
    wells = [read_well(shared_data / file) for file in FIELDS[field]]
    wells = [mask_bad_hole(well) if "caliper" in well else well for well in wells]
    wells = [well.dropna("depth", subset=["vp", "density"]) for well in wells]
    for length in (10, 50, None, "pooled", "textbook"):
        if isinstance(length, str):
            if length == "pooled" and len(wells) == 1:
                continue
            found = [
                scores(
                    w, w.depth.values > 0, [o for o in wells if o is not w and length == "pooled"]
                )
                for w in wells
            ]
        else:
            found = [scores(well, hidden) for well in wells for hidden in held_out(well, length)]
        coverage, error, textbook = np.concatenate(found, axis=1).mean(axis=1)
        print(f"{field} {length or 'fifth'}: {coverage:.0%} {error**0.5:.3f} {textbook**0.5:.3f}")
        assert coverage > 0.7
        if length in (10, 50):
            assert coverage < 0.92
            assert error < textbook


@pytest.mark.parametrize("field", FIELDS)
def test_despiking_edits_little_of_a_real_log(shared_data, field):
    well = despike(read_well(shared_data / FIELDS[field][0]))
    for curve in {"vp", "vs", "density"} & set(well):
        share = float(well[f"flag_spike_{curve}"].sum() / well[curve].count())
        print(f"{field} {curve}: {share:.2%}")
        assert share < 0.01


@pytest.mark.parametrize("field", FIELDS)
def test_spikes_planted_in_a_real_log_are_found(shared_data, field):
    well = read_well(shared_data / FIELDS[field][0])
    vp = well.vp.values.copy()
    rows = np.flatnonzero(np.isfinite(vp))[20:-20:37]
    vp[rows] *= 0.8
    found = despike(well.assign(vp=("depth", vp))).flag_spike_vp.values[rows].mean()
    print(f"{field}: {found:.0%} found")
    # At Poseidon's step of 0.5 m, one sample may well be a bed.
    assert found > (0.25 if field == "Poseidon" else 0.9)


@pytest.mark.parametrize(
    ("file", "tolerance"),
    [
        ("poseidon/Poseidon_1.dev", 0.01),
        ("poseidon/Pharos_1.dev", 0.01),
        ("poseidon/Poseidon_North.dev", 0.01),
        ("formats/wells/Well A wellpath.txt", 0.5),
    ],
)
def test_minimum_curvature_gives_the_tvd_of_real_surveys(shared_data, file, tolerance):
    survey = read_survey(shared_data / file)
    found = add_vertical_depth(xr.Dataset(coords={"depth": survey.depth}), survey.drop_vars("tvd"))
    np.testing.assert_allclose(found.tvd, survey.tvd, atol=tolerance, rtol=0)
