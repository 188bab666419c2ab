"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

from rpbayes._sampling._options import Sampler
from rpbayes.cli import main
from rpbayes.study._schema import Study
from rpbayes.study._step import STEPS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page.name == "README.md" or f"docs/{page.name}" in PAGES[0].read_text()


def test_the_study_page_has_every_step_and_a_valid_example(tmp_path):
    text = (ROOT / "docs/study-file.md").read_text()
    assert [name for name in STEPS if f"`[{name}]`" not in text] == []
    study, constants = map(tomllib.loads, blocks("docs/study-file.md", "toml"))
    study["calibrate"] |= constants["calibrate"]
    recipes = Study(study, tmp_path / "study.toml", tmp_path).calibrate.recipes()
    (seismic,) = map(tomllib.loads, blocks("docs/tutorial.md", "toml"))
    assert Study(seismic, tmp_path / "study.toml", tmp_path).steps[-1].name == "reservoir"
    assert recipes["krief"].constants["krief_exponent"].value.median == 3


@pytest.mark.slow
def test_tutorial_and_readme(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    short = Sampler(draws=100, tune=150, chains=2, retries=0)
    monkeypatch.setattr(Sampler, "parse", lambda *_, **__: short)
    monkeypatch.setattr(
        "rpbayes.study._steps._calibrate.Calibrate.sampler",
        property(lambda _: short),
        raising=False,
    )
    for line in "".join(blocks("docs/tutorial.md", "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0, line
    (tmp_path / "shear.las").unlink()
    for page in ("docs/tutorial.md", "README.md"):
        exec("".join(blocks(page, "python")), {})
    assert "VS_P90" in (tmp_path / "shear.las").read_text()
