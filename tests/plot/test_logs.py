import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from rpbayes import InputError, plot

DEPTH = np.arange(1000.0, 1050.0)
VP = 3 + 0.2 * np.sin(DEPTH / 3)


def dataset(name, depth=DEPTH, **curves):
    variables = {key: ("depth", values) for key, values in curves.items()}
    return xr.Dataset(variables, {"depth": depth}, {"name": name})


def drawn(axis):
    return {line.get_label(): line.get_xydata() for line in axis.lines}


def test_a_prediction_is_drawn_in_its_band_under_the_measured_log():
    prediction = dataset("A", vp_p10=VP - 0.3, vp_p50=VP, vp_p90=VP + 0.3)
    _, axes = plot.logs(prediction, compare=dataset("A", vp=VP + 0.1))
    (axis,) = axes.flat
    assert drawn(axis)["Median"] == pytest.approx(np.c_[VP, DEPTH])
    assert drawn(axis)["Measured"] == pytest.approx(np.c_[VP + 0.1, DEPTH])
    edges = axis.collections[0].get_paths()[0].vertices[:, 0]
    assert (edges.min(), edges.max()) == pytest.approx((VP.min() - 0.3, VP.max() + 0.3))
    assert axis.get_ylim() == (1049, 1000)


def test_two_wells_and_zones_are_drawn_on_the_given_axes():
    well = dataset("A", vp=VP, resistivity=10**VP, zone=1.0 * (DEPTH >= 1020))
    well["zone"].attrs["labels"] = '{"0": "Draupne", "1": "Hugin"}'
    own = Figure().subplots(1, 2)
    figure, _ = plot.logs(well, compare=dataset("B", DEPTH[::2], vp=VP[::2] + 1), axes=own)
    assert figure is own[0].figure
    assert drawn(own[0])["B"] == pytest.approx(np.c_[VP + 1, DEPTH][::2])
    assert own[1].get_xscale() == "log"
    tops = {text.get_text(): text.get_position()[1] for text in own[1].texts}
    assert tops == {"Draupne": 1000, "Hugin": 1020}


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(InputError, match="Did you mean 'vp'"):
        plot.logs(dataset("A", vp=VP), ["vpp"])
    with pytest.raises(InputError, match="not logs along depth"):
        plot.logs(xr.Dataset({"vp": ("sample", VP)}))
