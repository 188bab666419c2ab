"""Public calls document their parameters and give an example, and every example runs.

An example says in words what it needs, and is given just that:

- "After ``rpbayes example blind_wells wells``" runs that command first;
- "Continuing the example of `calibrate`" (or "examples of `a` and `b`") gives it their names.
"""

import doctest
import inspect
import pkgutil
import re
import shlex
from contextlib import chdir
from importlib import import_module

import pytest

import rpbayes
from rpbayes.cli import main

PACKAGES = [rpbayes, *(import_module(f"rpbayes.{name}") for name in rpbayes._PACKAGES)]
PUBLIC = {
    f"{package.__name__}.{name}".removeprefix("rpbayes."): getattr(package, name)
    for package in reversed(PACKAGES)
    for name in getattr(package, "__all__", ())
    if package.__name__ != "rpbayes.physics" and hasattr(package, name)
}
# One entry for each object, under its shortest name.
CALLS = dict({id(thing): (name, thing) for name, thing in PUBLIC.items()}.values())
COMMAND = re.compile(r"``rpbayes ((?:example|run|calibrate) [^`]+)``")
CONTINUED = re.compile(r"Continuing\s+the\s+examples?\s+of\s+((?:`[\w.]+`(?:,|\s+and)?\s*)+)")


def every_example():
    """Those of `physics` run in its own tests, with its names at hand."""
    for module in pkgutil.walk_packages(rpbayes.__path__, "rpbayes."):
        if not module.name.startswith(("rpbayes.physics", "rpbayes.__main__")):
            found = doctest.DocTestFinder().find(import_module(module.name))
            yield from (each for each in found if each.examples)


EXAMPLES = {each.name: each for each in every_example()}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, commands, finished = tmp_path_factory.mktemp("examples"), set(), {}

    def names_after(example):
        if example.name not in finished:
            names = {"rpbayes": rpbayes}
            if not any(example.name.startswith(full_name(x)) for x in CALLS.values()):
                names |= example.globs
            for command in COMMAND.findall(" ".join(example.docstring.split())):
                if command not in commands:
                    assert main(shlex.split(command)) == 0
                    commands.add(command)
            for name in re.findall(r"`([\w.]+)`", "".join(CONTINUED.findall(example.docstring))):
                names |= names_after(EXAMPLES[full_name(PUBLIC[name])])
            example.globs = names
            flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
            assert (
                not doctest.DocTestRunner(optionflags=flags).run(example, clear_globs=False).failed
            )
            finished[example.name] = example.globs
        return finished[example.name]

    with chdir(folder):
        yield names_after


def full_name(thing):
    return f"{thing.__module__}.{thing.__qualname__}"


def marks(example):
    needs_data = COMMAND.search(example.docstring) or CONTINUED.search(example.docstring)
    return [pytest.mark.slow] if needs_data else []


@pytest.mark.parametrize(
    "example", [pytest.param(x, id=name, marks=marks(x)) for name, x in EXAMPLES.items()]
)
def test_example(example, run):
    assert run(example)


@pytest.mark.parametrize("name", sorted(CALLS))
def test_a_public_call_is_documented(name):
    thing = CALLS[name]
    assert full_name(thing) in EXAMPLES, "needs an example"
    if inspect.isfunction(thing):
        parameters = inspect.signature(thing).parameters.values()
        assert not [x.name for x in parameters if x.kind is x.VAR_KEYWORD], "name each option"
        section = inspect.getdoc(thing).partition("Parameters\n----------\n")[2]
        described = re.findall(r"\w+", " ".join(re.findall(r"^[\w*, ]+$", section, re.MULTILINE)))
        assert [x.name for x in parameters if x.name not in described] == []
