"""The page of models lists all that exists, keeps its caveats, and has examples that run."""

import inspect
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import rpbayes
from rpbayes import physics

DOCS = Path(__file__).parents[2] / "docs"
PAGE, HOW_TO = (
    (DOCS / x).read_text("utf-8") for x in ("reference/models.md", "how-to/own-model.md")
)
FUNCTIONS = [name for name in physics.__all__ if inspect.isfunction(getattr(physics, name))]


def section(heading):
    return re.split(r"\n##+ ", PAGE.split(f"\n## {heading}\n")[1])[0]


def rows(text):
    """The cells of each table row, under every name in its first cell."""
    table = [line.split("|")[1:-1] for line in text.splitlines() if line.startswith("| `")]
    return {name: cells for cells in table for name in names(cells[0])}


def names(text):
    return set(re.findall(r"`(\w+)`", text))


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", HOW_TO, flags=re.DOTALL)


# Many names are both an entry and a function, so each is looked up in its own part.
CATALOGUE = rows(section("The catalogue"))
PHYSICS_TEXT = PAGE.split("\n## Physics functions\n")[1].split("\n## ")[0]
PHYSICS = rows(PHYSICS_TEXT)


def test_every_public_name_is_listed():
    assert set(physics.__all__) - names(PHYSICS_TEXT) == set()
    assert set(FUNCTIONS) - set(PHYSICS) == set()
    assert set(PHYSICS) - set(physics.__all__) == set()


def test_every_entry_is_listed():
    assert sorted(CATALOGUE) == rpbayes.model_names()


def test_unverified_functions_are_marked():
    doubted = [name for name in FUNCTIONS if "unverified" in getattr(physics, name).__doc__.lower()]
    assert doubted
    assert [name for name in doubted if "**Unverified**" not in "".join(PHYSICS[name])] == []


@pytest.mark.parametrize("name", rpbayes.model_names())
def test_row_agrees_with_its_entry(name):
    model = rpbayes.load_model(name)
    _, suits, _, infers, validity, _ = CATALOGUE[name]
    priors = {key for key, each in model.constants.items() if isinstance(each.value, rpbayes.Prior)}
    assert set(suits.strip().split(", ")) == set(model.suits)
    assert names(infers) == priors
    assert ("**Unverified**" in validity) == ("unverified" in model.validity.lower())


def test_examples_build_their_models(tmp_path):
    own, frame = {}, {}
    for code, scope in zip(examples("python"), (own, frame), strict=True):
        exec(code, scope)
    assert [variable.name for variable in own["model"].free_RVs] == ["exponent"]

    (recipe,) = examples("toml")
    path = tmp_path / "tight_lime.toml"
    path.write_text(recipe, encoding="utf-8")
    porosity = np.linspace(0.05, 0.25, 8)
    synthetic = xr.Dataset({"porosity": ("sample", porosity), "vp": ("sample", 5.5 - 8 * porosity)})
    assert "power" in rpbayes.build_model(synthetic, frame["model"]).named_vars
    assert "aspect_ratio" in rpbayes.build_model(synthetic, path).named_vars
