"""Prints each dependency in the lowest series that pyproject.toml allows, with its patches."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    print(re.sub(r"(\[.*\])?>=([^,]+).*", r"==\2.*", requirement))
