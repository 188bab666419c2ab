"""Classifying synthetic wells."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy.stats import entropy

from rpbayes.calibration import calibrate
from rpbayes.errors import InputError
from rpbayes.reservoir._facies._classifier import FaciesClassifier
from rpbayes.reservoir._facies._classify import classify, train_facies

SAND = np.arange(200) // 20 % 2 == 0
GAS = {"gas sand": {"source": "sand", "fluid": "gas", "water_saturation": 0.2}}


def rock(seed, bulk=2.8, density=1.06, codes=(0, 1)):
    """Quartz sand after Krief and Gassmann, worked out without the package, between shales."""
    generator = np.random.default_rng(seed)
    porosity = generator.uniform(0.22, 0.28, 200)
    left = (1 - porosity) ** (3.5 / (1 - porosity))
    wet = 37 * left + (1 - left) ** 2 / (porosity / bulk + (1 - porosity - left) / 37)
    density = 2.65 * (1 - porosity) + density * porosity
    sand = np.sqrt((wet + 4 / 3 * 44 * left) / density), np.sqrt(44 * left / density), density
    logs = np.where(SAND, sand, [[2.8], [1.3], [2.4]]) * generator.normal(1, 0.005, (3, 200))
    well = xr.Dataset(
        {name: ("depth", x) for name, x in zip(("vp", "vs", "density"), logs, strict=True)},
        {"depth": 2000 + 0.5 * np.arange(200)},
    )
    labels = json.dumps(dict(zip(codes, ("Sand", "shale"), strict=True)))
    well["facies"] = ("depth", np.where(SAND, *codes).astype(float), {"labels": labels})
    return well.assign(porosity=("depth", np.where(SAND, porosity, np.nan)))


def named(result):
    return result["facies"].values[result["most_likely"].values.astype(int)]


def test_labels_are_matched_by_name_and_the_target_s_are_never_read():
    training = [rock(0), rock(1, codes=(1, 0))]
    result = classify(rock(2), training=training)
    assert (named(result) == np.where(SAND, "sand", "shale")).all()
    assert result["entropy"].values == pytest.approx(entropy(result["probability"], base=2, axis=1))
    assert not result.attrs["warnings"]
    assert result.identical(classify(rock(2).drop_vars("facies"), training=training))


def test_a_copy_is_left_out_with_its_well():
    """Labels that are noise can be predicted only by remembering the well."""
    wells = [rock(seed).assign_attrs(name=f"W{seed}") for seed in range(2)]
    for seed, well in enumerate(wells):
        well["facies"].values = np.random.default_rng(seed + 9).integers(2, size=200).astype(float)
    copy = wells[0].assign_coords(depth=wells[0]["depth"] + 7).assign_attrs(name="Copy")
    plain, tested = (train_facies(x).validate() for x in (wells, [*wells, copy]))
    assert tested.wells[0]["scores"] == plain.wells[0]["scores"]
    assert tested.wells[2]["scores"]["boosting"]["accuracy"] < 60
    assert tested.remarks[0].text.startswith("W0 and Copy share a stretch of log")

    alone = train_facies([wells[0], copy]).validate()
    assert not alone.whole
    assert alone.scores["boosting"]["accuracy"] < 60
    assert "Copy" not in [x["well"] for x in train_facies(wells[0], blind=copy).validate().wells]


def test_samples_without_an_attribute_stay_blank():
    well = rock(2)
    well["vs"][50:70] = np.nan
    result = classify(well, training=rock(0), classifier=FaciesClassifier(markov=True))
    for name in result:
        assert np.isnan(result[name][50:70]).all()
        assert np.isfinite(result[name][70:]).all()
    assert np.isfinite(classify(well, training=rock(0), attributes=["vp"])["entropy"]).all()


def test_labels_from_zones_intervals_and_cutoffs():
    well = rock(0).rename(facies="zone").fillna(0.1)
    well["clay"] = ("depth", np.where(SAND, 0.05, 0.7))
    well["water_saturation"] = ("depth", np.ones(200))
    intervals = {"a": [(2000, 2010), (2020, 2030)], "b": [(2010, 2020)]}
    for labels, names in (
        ("zone", ("Sand", "shale")),
        (intervals, ("a", "b")),
        ("cutoffs", ("water sand", "shale")),
    ):
        result = classify(rock(1), training=well, labels=labels)
        assert (named(result) == np.where(SAND, *names)).all()
        assert ("rule-based" in result.attrs["notes"]) == (labels == "cutoffs")


def test_gas_sand_is_found_though_no_well_met_it():
    brine, gas = rock(0), rock(1, bulk=1 / (0.2 / 2.8 + 0.8 / 0.06), density=0.2 * 1.06 + 0.8 * 0.2)
    sampler = {"draws": 100, "tune": 150, "chains": 2, "retries": 0}
    plugs = brine.isel(depth=np.flatnonzero(SAND)[::5])
    calibration = calibrate(plugs, "krief", sampler=sampler, errors={"kind": "core"})
    assert "unlike every training facies" in classify(gas, training=brine).attrs["warnings"]
    for markov in (False, True):
        options = {"fluids": GAS, "calibration": calibration}
        options |= {"training": brine, "classifier": FaciesClassifier(markov=markov)}
        for well, name in ((gas, "gas sand"), (rock(2), "sand")):
            found = named(classify(well, **options))
            assert np.mean(found == np.where(SAND, name, "shale")) > 0.95


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"attributes": ["vpvs"]}, "Did you mean 'vp_vs'"),
        ({"attributes": ["facies"]}, "no attribute 'facies'"),
        ({"training": rock(0).drop_vars("vs")}, "vp_vs needs vs"),
        ({"training": []}, "no training well"),
        ({"labels": "zone"}, "needs two facies"),
        ({"labels": {"a": [(2000, 2020)], "b": [(2010, 2030)]}}, "overlap at 2010"),
        ({"labels": {"a": [(2020, 2000)]}}, "not depth ranges"),
        ({"fluids": GAS}, "need a calibration"),
        ({"fluids": {"x": {"source": "snd", "fluid": "brine"}}}, "Did you mean 'sand'"),
        ({"fluids": {"x": {"source": "sand", "fluid": "gas"}}}, "does not fit gas"),
        ({"fluids": GAS, "attributes": ["porosity"]}, "cannot give porosity"),
        ({"classifier": FaciesClassifier(priors={"sand": 1})}, "'shale' has no prior"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        classify(rock(1), **{"training": rock(0)} | options)
