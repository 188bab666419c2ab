"""Remarks stay with a result, and a public call raises each new warning once."""

import warnings

import pytest
import xarray as xr

from rpbayes import Remark, ResultWarning, remarks
from rpbayes._core import public, with_remarks

DOUBT = Remark("tie", "warning", "A", "A ties badly.", "Try a longer window.")


@public
def doubt(data):
    return with_remarks(data, [DOUBT])


def test_remarks_survive_a_file_beside_plain_lines(tmp_path):
    with_remarks(xr.Dataset(attrs={"notes": "Old."}), [DOUBT, DOUBT]).to_netcdf(tmp_path / "a.nc")
    stored = xr.load_dataset(tmp_path / "a.nc")
    assert stored.attrs["warnings"] == "A ties badly. Try a longer window."
    assert remarks(stored) == [Remark("general", "note", "", "Old."), DOUBT]


def test_only_the_outermost_call_warns_and_only_of_what_is_new():
    with pytest.warns(ResultWarning) as caught:
        result = public(lambda data: doubt(doubt(data)))(xr.Dataset())
    assert [(each.message.remark, each.filename) for each in caught] == [(DOUBT, __file__)]
    with warnings.catch_warnings(action="error"):
        assert remarks(doubt(result)) == [DOUBT]
