"""Draws the manual's pictures, from the synthetic data of the tutorials. It needs Chromium.

python docs/scripts/pictures.py
"""

import sys
import tempfile
import threading
from contextlib import chdir
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure
from PIL import Image

import rpbayes
from rpbayes import plot
from rpbayes._viewer import viewer
from rpbayes.cli import main

DOCS = Path(__file__).resolve().parents[1]
sys.path.append(str(DOCS.parent / "tests" / "helpers"))
import browser  # noqa: E402

DRAWN = "$('plot').getAttribute('aria-busy') == 'false'"


def keep(name):
    """With a palette, which makes a picture a third of the size."""
    Image.open("picture.png").convert("RGB").quantize(192).save(
        DOCS / "pictures" / name, optimize=True
    )


def save(figure, name):
    figure.savefig("picture.png", dpi=100)
    keep(name)


def run(line):
    if main(line.split()):
        raise SystemExit(f"rpbayes {line} failed")


def first_screen(page, result, name):
    page.open(Path(result, "report.html").resolve().as_uri(), width=1200, height=660)
    page.screenshot("picture.png")
    keep(name)


def logs(page):
    run("example raw_logs raw")
    run("calibrate raw/a.las raw/b.las raw/c.las --validate --out logs")
    curves = ["gamma_ray", "density", "neutron", "vp", "vs"]
    save(plot.logs(rpbayes.read_well("raw/a.las"), curves)[0], "raw-logs.png")
    first_screen(page, "logs", "log-report.png")
    calibration, figure = rpbayes.load_result("logs"), Figure((7, 6), layout="constrained")
    wells = {"No sonic": "raw/no_sonic.las", "With a measured Vp": "raw/c.las"}
    for axis, (title, file) in zip(figure.subplots(1, 2), wells.items(), strict=True):
        prediction = rpbayes.predict(calibration, rpbayes.read_well(file), ignore="vs")
        plot.logs(prediction, ["vs"], axes=[axis])
        axis.set_title(title)
    save(figure, "shear-logs.png")


def seismic(page):
    run("example channel_field field")
    run("run field/study.toml --out volumes")
    tie, horizons = (xr.load_dataset(f"volumes/{name}.nc") for name in ("tie_C01", "horizons"))
    survey = rpbayes.read_seismic("field/seismic.sgy")
    save(plot.section(survey, horizons=horizons, wells=[tie])[0], "section.png")
    save(plot.tie(tie)[0], "tie.png")
    first_screen(page, "volumes", "seismic-report.png")
    with viewer(Path("volumes")) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page.open(server.address, width=1000, height=640)
        for control, text in (("item", "facies probability, sand"), ("axis", "layer")):
            page.wait_for(DRAWN)
            option = f"[...$('{control}').options].find(x => x.text == '{text}')"
            page.value(f"$('{control}').value = {option}.value; $('{control}').onchange()")
        sand = xr.open_zarr("volumes/reservoir.zarr")["facies_probability"].sel(facies="sand")
        layer = int((sand > 0.8).sum(["inline", "crossline"]).values.argmax())
        page.value(f"$('position').value = {layer}; $('position').oninput()")
        page.wait_for(DRAWN)
        page.screenshot("picture.png")
        server.shutdown()
    keep("viewer.png")


if __name__ == "__main__":
    (DOCS / "pictures").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, chdir(folder), browser.chromium() as opened:
        logs(opened)
        seismic(opened)
