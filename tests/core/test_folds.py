"""Folds, and the wells that share a stretch of log. All logs are synthetic."""

import numpy as np
import pytest
import xarray as xr
from scipy.ndimage import gaussian_filter1d
from sklearn.model_selection import KFold, LeaveOneGroupOut

from rpbayes._core import block_folds, group_folds, shared_log_groups, shared_log_notes

STEP = 0.1524


def test_folds_are_those_of_scikit_learn():
    groups = np.array(list("bbacabcdd"))
    for ours, theirs in (
        (group_folds(groups), LeaveOneGroupOut().split(groups, groups=groups)),
        (block_folds(23, 5), KFold(5).split(np.arange(23))),
    ):
        assert [np.flatnonzero(x).tolist() for x in ours] == [x.tolist() for _, x in theirs]


def test_many_groups_are_dealt_out_whole():
    folds = group_folds([7, 7, 8, 9, 9, 12], most=2)
    assert [np.flatnonzero(x).tolist() for x in folds] == [[0, 1, 3, 4], [2, 5]]


def well(seed, size=3000, smoothing=2):
    noise = np.random.default_rng(seed).normal(size=(2, size))
    beds = gaussian_filter1d(noise[0], smoothing) + 2 * gaussian_filter1d(noise[1], 30)
    return {"depth": 1000 + STEP * np.arange(size), "vp": 3 * np.exp(0.06 * beds / beds.std())}


def rows(log, index):
    return {name: values[index] for name, values in log.items()}


COPIES = {
    "whole": lambda x: x,
    "cut": lambda x: rows(x, slice(1200, 1280)),
    "upwards": lambda x: rows(x, slice(None, None, -1)),
    "rounded": lambda x: {"depth": x["depth"].round(2), "vp": x["vp"].round(2)},
    "feet a second": lambda x: x | {"vp": (x["vp"] / 0.0003048).round()},
    "slowness": lambda x: x | {"vp": (304.8 / x["vp"]).round(1)},
    "decimated": lambda x: rows(x, slice(3, None, 7)),
    "shifted": lambda x: x | {"depth": x["depth"] + 23.71},
    "with gaps": lambda x: x | {"vp": np.where(np.arange(3000) % 200 < 20, np.nan, x["vp"])},
    "all at once": lambda x: {
        "depth": (x["depth"][501:900:2] - 8.3).round(2),
        "vp": 304.8 / (304.8 / x["vp"][501:900:2]).round(2),
    },
}


@pytest.mark.parametrize("change", COPIES)
def test_a_copy_is_grouped_with_its_well(change):
    wells = [well(0), well(1), well(2), COPIES[change](well(1))]
    assert shared_log_groups(wells).tolist() == [0, 1, 2, 1]


def test_copies_that_were_decimated_differently_are_grouped():
    wells = [rows(well(0), slice(1, None, 2)), well(1), rows(well(0), slice(None, None, 3))]
    assert shared_log_groups(wells).tolist() == [0, 1, 0]


def test_sidetracks_are_linked_through_their_main_bore():
    upper, main, lower, other = map(well, range(4))
    upper["vp"][:80] = main["vp"][:80]
    lower["vp"][2000:2080] = main["vp"][2000:2080]
    wells = [xr.Dataset({"vp": ("depth", x["vp"])}, {"depth": x["depth"]}) for x in (upper, other)]
    groups = shared_log_groups([*wells, lower, main])
    assert groups.tolist() == [0, 1, 0, 0]
    (said,) = shared_log_notes(["A", "B", "C", "D"], groups)
    assert said.text == "A, C and D share a stretch of log, so are left out together."


@pytest.mark.parametrize("smoothing", [1, 4, 10])
def test_unrelated_wells_stay_apart(smoothing):
    wells = [well(seed, 5000, smoothing) for seed in range(40)]
    wells = [each | {"vp": each["vp"].round(3)} for each in wells]
    assert shared_log_groups(wells).tolist() == list(range(40))


def test_the_same_beds_logged_twice_stay_apart():
    noise = np.random.default_rng(1).normal(1, 0.005, (2, 3000))
    assert shared_log_groups([well(0) | {"vp": well(0)["vp"] * x} for x in noise]).tolist() == [
        0,
        1,
    ]


@pytest.mark.parametrize(
    "filler",
    [np.full(900, 2.5), np.linspace(2, 4, 900), np.repeat([2.5, 3.1, 2.5], [440, 20, 440])],
)
@pytest.mark.parametrize("decimals", [2, 8])
def test_the_same_filler_links_no_wells(filler, decimals):
    wells = [well(0), well(1)]
    for each in wells:
        each["vp"][500:1400] = filler.round(decimals)
    assert shared_log_groups(wells).tolist() == [0, 1]


def test_wells_with_nothing_to_compare_stand_alone():
    flat = well(0) | {"vp": np.full(3000, 3.0)}
    wells = [{"vp": well(0)["vp"]}, rows(well(0), slice(5)), {"depth": np.arange(50)}, flat, flat]
    assert shared_log_groups(wells).tolist() == [0, 1, 2, 3, 4]
