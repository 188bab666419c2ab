"""`rpbayes view` and the report's first screen, in a real browser."""

import base64
import http.client
import json
import threading
import zipfile
from contextlib import contextmanager
from pathlib import Path

import browser
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rpbayes
from rpbayes import cli
from rpbayes._core import warning, write_tree
from rpbayes._viewer import viewer
from rpbayes.report import Account, Finding, Rank, opening, render

FORMATS = Path(__file__).parent.parent / "formats"
AWKWARD = "<b>W-1</b>"
READY = "$('plot').getAttribute('aria-busy') == 'false'"


@pytest.fixture(scope="module")
def page():
    if not browser.find():
        pytest.skip("needs Chromium")
    with browser.chromium() as opened:
        yield opened


def listed(result, name):
    record = json.loads((result / "record.json").read_text())
    record["files"].append(name)
    (result / "record.json").write_text(json.dumps(record))


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """The stored volumes of format 1, and a vertical well at row 2, column 3."""
    zipfile.ZipFile(FORMATS / "version_1_volumes.zip").extractall(
        folder := tmp_path_factory.mktemp("v")
    )
    result = folder / "result"
    depth = np.arange(2000.0, 2400)
    path = {"row": 2 + 0 * depth, "column": 3 + 0 * depth, "twt": depth - 650}
    tie = xr.Dataset(
        {k: ("depth", x) for k, x in path.items()}, {"depth": depth}, {"name": AWKWARD}
    )
    write_tree(xr.DataTree(tie), {}, result / "tie_own.nc")
    listed(result, "tie_own.nc")
    return result


@contextmanager
def served(result):
    with viewer(result) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def choose(page, control, text):
    options = f"[...$('{control}').options]"
    page.value(f"$('{control}').value = {options}.find(x => x.text == {text!r}).value")
    page.value(f"$('{control}').dispatchEvent(new Event('change'))")
    page.wait_for(READY)


def drawn(page):
    return np.array(page.value("$('plot').data[0].z"), dtype=float)


def mouse(page, kind, x, y, **more):
    page.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, **more)


def test_slices_are_those_of_the_store_and_show_the_wells(page, survey):
    stored = xr.open_zarr(survey / "reservoir.zarr").load()
    with served(survey) as server:
        page.open(server.address)
        page.wait_for(READY)
        limits = set()
        for name in ("p10", "p50", "p90"):
            choose(page, "item", f"porosity {name.upper()}")
            choose(page, "axis", "layer")
            layer = int(page.value("$('position').value"))
            expected = stored[f"porosity_{name}"].where(stored["live"])
            np.testing.assert_allclose(drawn(page), expected.isel(layer=layer), rtol=1e-6)
            limits.add(page.value("$('plot').data[0].zmax"))
        assert len(limits) == 1
        page.value("$('forward').click()")
        page.wait_for(READY)
        np.testing.assert_allclose(drawn(page), expected.isel(layer=layer + 1), rtol=1e-6)
        for axis, index, other, place in (
            ("inline", 2, "crossline", 3),
            ("crossline", 3, "inline", 2),
        ):
            choose(page, "axis", axis)
            page.value(f"$('position').value = {index}; $('position').oninput()")
            page.wait_for(READY)
            assert page.value("$('place').textContent") == f"{axis} {stored[axis].values[index]}"
            # Resampled in time, a trace keeps the mean of its layers between two surfaces.
            trace = stored.isel({axis: index, other: place})
            top, base = trace["surface"].values[1:3]
            times = np.array(page.value("$('plot').data[0].y"))
            layers = trace["porosity_p90"].values[trace["layer_interval"] == 1]
            shown = drawn(page)[(times > top) & (times < base), place]
            assert np.nanmean(shown) == pytest.approx(layers.mean(), rel=0.03)
            assert page.value("$('plot').data.at(-1).x[0]") == stored[other].values[place]
            assert AWKWARD in page.value("$('plot').textContent")
        assert page.faults(server.address) == []


def test_depth_tracks_zoom_and_pan(page, tmp_path):
    zipfile.ZipFile(FORMATS / "version_2.zip").extractall(tmp_path)
    (tmp_path / "result" / "predictions").mkdir(exist_ok=True)
    (tmp_path / "then.csv").rename(file := tmp_path / "result" / "predictions" / "1_new.csv")
    listed(tmp_path / "result", "predictions/1_new.csv")
    with served(tmp_path / "result") as server:
        page.open(server.address)
        page.wait_for(READY)
        medians = page.value("$('plot').data.filter(x => x.name == 'P50').map(x => x.x)")
        np.testing.assert_allclose(np.array(medians[1], float), pd.read_csv(file)["vs_p50"], 1e-6)
        shown = "$('plot').layout.yaxis.range"
        base, top = page.value(shown)
        assert base > top
        mouse(page, "mouseWheel", 300, 400, deltaX=0, deltaY=-400)
        page.wait_for(f"{shown}[0] - {shown}[1] < {0.95 * (base - top)}")
        before = page.value(shown)[0]
        for kind, y in (("mousePressed", 400), ("mouseMoved", 300), ("mouseReleased", 300)):
            mouse(page, kind, 300, y, button="left", buttons=1, clickCount=1)
        page.wait_for(f"{shown}[0] > {before + 0.02 * (base - top)}")
        assert page.faults(server.address) == []


def test_only_the_printed_address_is_answered(survey):
    with served(survey) as server:

        def get(path, **headers):
            connection = http.client.HTTPConnection(*server.server_address)
            connection.request("GET", path, headers=headers)
            reply = connection.getresponse()
            return reply.status, reply.read()

        assert server.server_address[0] == "127.0.0.1"
        own = f"/{server.token}"
        status, body = get(f"{own}/volumes/0/inline/0")
        values = json.loads(body)["values"]
        assert (status, len(base64.b64decode(values["floats"]))) == (
            200,
            4 * np.prod(values["shape"]),
        )
        wrong = ("/contents", "/x/contents", f"{own}/record.json", f"{own}/volumes/0/inline/9999")
        assert {get(path)[0] for path in wrong} == {404}
        assert get(f"{own}/contents", Host="elsewhere.invalid")[0] == 404


def test_a_folder_that_is_no_result_is_refused(tmp_path, capsys):
    assert cli.main(["view", str(tmp_path), "--no-browser"]) == 2
    assert "not a finished result" in capsys.readouterr().err


def test_many_warnings_leave_the_answer_on_the_first_screen(page, tmp_path):
    text = (
        "Well {} has readings that no rock would give in a tenth of its samples, so they are lost."
    )
    doubts = [
        warning(kind, text.format(well), "Check the units of its curves.", subject=f"{well}")
        for kind in ("inputs", "units", "extrapolation", "unphysical", "gaps")
        for well in range(18)
    ]
    found = [
        Finding(Rank.ROCK, f"Finding {k} takes a line " + "of words " * 6 + "here.", "It holds.")
        for k in range(9)
    ]
    file = tmp_path / "report.html"
    file.write_text(render("Title", "", 0, opening(found, doubts, []), Account([], [], [])))
    page.open(file.as_uri())
    assert page.value("document.querySelector('.warnings').getBoundingClientRect().bottom") < 768
    assert page.value("document.body.innerText").count("no rock would give") == 3
    assert page.value("document.body.textContent").count("no rock would give") == 90


@pytest.mark.slow
def test_a_volume_of_extended_impedance_is_viewed_and_exported(tmp_path):
    assert cli.main(["example", "angle_stacks", str(tmp_path)]) == 0
    summary = rpbayes.run_study(tmp_path / "study.toml", result := tmp_path / "result")
    assert "predicts clay best" in summary["opening"]["found"][0]
    rpbayes.export(result, "clay_p50", tmp_path / "clay.sgy")
    written = rpbayes.read_seismic(tmp_path / "clay.sgy")["amplitude"].isel(inline=1)
    with viewer(result) as server:
        shown = next(x for x in server.volumes if x.name == "clay_p50").slice("inline", 1)
    exported = written.where(written > 0).mean().item()
    assert np.nanmean(shown["values"]) == pytest.approx(exported, rel=0.05)
