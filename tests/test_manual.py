"""The manual's examples run, its generated pages are current, and every page can be reached.

`make docs` checks its links. Examples in the API reference run in test_docstrings.py.
"""

import re
import runpy
import shlex
import tomllib
from pathlib import Path

import lasio
import numpy as np
import pytest

import rpbayes
from rpbayes._sampling import Sampler
from rpbayes._viewer._server import Server
from rpbayes.cli import main
from rpbayes.study._schema import Study
from rpbayes.study._step import STEPS

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
# The tests that run these pages also compare their results with a study's.
RUN_ELSEWHERE = {
    "seismic-in-python.md": "study/test_inversion.py",
    "shaly-sand.md": "study/test_shaly_sand.py",
    "own-model.md": "physics/test_docs.py",
}
# What a fragment of a study may take for granted.
AROUND = {
    "wells": [{"path": "a.las"}],
    "calibrate": {},
    "seismic": {"path": "a.sgy"},
    "tie": {},
    "stochastic_inversion": {},
    "reservoir": {"facies": {}},
}


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    return [(kind, code) for kind, code in found if kind in languages]


def having(*languages):
    pages = [page for page in PAGES if blocks(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.stem)


def test_every_page_is_linked_and_the_readme_leads_to_them():
    linked = {
        (page.parent / target).resolve()
        for page in PAGES
        for target in re.findall(r"\]\(([^)#]+)", page.read_text())
    }
    assert [path for path in linked if not path.exists()] == []
    assert {*PAGES[1:], *(DOCS / "pictures").iterdir()} - linked == set()
    assert [page for page in PAGES if blocks(page, "")] == [], "an example needs its language"


def test_the_generated_pages_are_current():
    pages = runpy.run_path(str(DOCS / "scripts" / "reference.py"))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text() != text]
    assert stale == [], "run python docs/scripts/reference.py"


def test_the_study_page_has_every_step():
    text = (DOCS / "reference/study-file.md").read_text()
    assert [name for name in STEPS if f"`[{name}]`" not in text] == []


@having("toml")
def test_studies_are_valid(page, tmp_path):
    for _, code in blocks(page, "toml"):
        if "frame" not in (tables := tomllib.loads(code)):  # A model file is not a study.
            study = Study(AROUND | tables, tmp_path / "study.toml", tmp_path)
            assert tables.keys() & STEPS.keys() <= {step.name for step in study.steps}


@pytest.mark.slow
@having("sh", "python")
def test_examples_run(page, tmp_path, monkeypatch):
    """As written, but with short chains and few realisations."""
    if page.name in RUN_ELSEWHERE:
        assert page.name in (ROOT / "tests" / RUN_ELSEWHERE[page.name]).read_text()
        return
    monkeypatch.chdir(tmp_path)
    short = Sampler(draws=60, tune=100, chains=2, retries=0)
    monkeypatch.setattr(Sampler, "parse", lambda *_, **__: short)
    monkeypatch.setattr("webbrowser.open", lambda address: True)
    monkeypatch.setattr(Server, "serve_forever", lambda server: None)
    names = {}
    for kind, code in blocks(page, "sh", "python"):
        if kind == "python":
            exec(code, names)
            continue
        for program, *arguments in (shlex.split(x, comments=True) for x in code.splitlines()):
            if program != "make":  # Those are this project's own checks.
                assert (program, main(arguments)) == ("rpbayes", 0), arguments
            for study in tmp_path.glob("*/study.toml"):
                study.write_text(
                    study.read_text().replace("realisations = 50", "realisations = 10")
                )
    if page.stem == "shear-log":
        widths = [
            np.nanmedian(logs["VS_P90"] / logs["VS_P10"])
            for logs in map(lasio.read, ("with_sonic.las", "shear.las"))
        ]
        assert 1 < widths[0] < widths[1]
    if page.stem == "seismic-volume":
        assert 0.02 < rpbayes.read_seismic("porosity.sgy")["amplitude"].max() < 0.45
        assert (tmp_path / "result" / "report.html").stat().st_size < 8e6
