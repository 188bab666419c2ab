"""The shipped studies, against ties made independently with a Ricker wavelet and a bulk shift."""

from pathlib import Path

import numpy as np
import pytest

from rpbayes._core._toml import read_toml
from rpbayes.study._runner import run
from rpbayes.study._schema import Study

STUDIES = Path(__file__).parents[2] / "studies"


@pytest.mark.parametrize(
    ("study", "data", "window", "least"),
    [
        ("penobscot/study.toml", "penobscot", [1000, 2700], [0.75]),
        ("boreas/study.toml", "poseidon", [2720, 3280], [0.64]),
        ("volve_seismic/study.toml", "volve", [2490, 2760], [0.88]),
        ("volve_angles/study.toml", "volve", [2490, 2760], [0.87, 0.89, 0.87]),
        ("cube3d/study.toml", "cube3d", [1050, 1670], [0.64]),
        ("cube3d/study.toml", "cube3d", [1350, 1670], [0.76]),
    ],
)
def test_real_wells_tie(shared_data, tmp_path, study, data, window, least):
    content = read_toml(STUDIES / study)
    content = {key: content[key] for key in ("seed", "wells", "seismic", "tie")}
    content["tie"]["window"] = window
    summary = run(Study(content, STUDIES / study, shared_data / data), tmp_path / "out")
    (well,) = summary["tie"]["wells"]
    assert well["window"] == pytest.approx(window, abs=4)
    assert (np.array(well["correlation_by_angle"]) >= least).all()
    assert well["verdict"] == "good"
