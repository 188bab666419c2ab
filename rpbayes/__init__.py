"""Bayesian rock physics. The forward models are in `rpbayes.physics`."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

from rpbayes._version import __version__

# Names are listed in the stub, and imported on first use so that the command line starts at once.
_STUB = Path(__file__).with_suffix(".pyi").read_text()
_HOMES = {name: home for home, name in re.findall(r"from \.(\w*) import ([A-Za-z]\w*)", _STUB)}
_PACKAGES = tuple(name for name, home in _HOMES.items() if not home)
__all__ = sorted(name for name, home in _HOMES.items() if home)


def __getattr__(name: str) -> Any:
    if name in (*_PACKAGES, "errors"):
        return import_module(f"rpbayes.{name}")
    if name in _HOMES:
        return getattr(import_module(f"rpbayes.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'rpbayes' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(_HOMES)
