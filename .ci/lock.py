"""Prints the lock: the installed version of all that rpbayes and its dev tools need here."""

import tomllib
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = [name for names in project["optional-dependencies"].values() for name in names]
wanted = [Requirement(name) for name in project["dependencies"] + extras]
versions, seen = {}, set()
while wanted:
    requirement = wanted.pop()
    name = canonicalize_name(requirement.name)
    installed = distribution(name)
    if not requirement.specifier.contains(installed.version, prereleases=True):
        raise SystemExit(f"{requirement} is needed, but {installed.version} is installed")
    versions[name] = installed.version
    for extra in {"", *requirement.extras}:
        if (name, extra) not in seen:
            seen.add((name, extra))
            needs = map(Requirement, installed.requires or ())
            wanted += [x for x in needs if not x.marker or x.marker.evaluate({"extra": extra})]

print("# The versions that make installs. To change one: pip install it in .venv, then make lock.")
for name in sorted(versions):
    print(f"{name}=={versions[name]}")
