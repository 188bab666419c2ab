"""The steps of a study. Every module in this folder registers its own."""

import importlib
import pkgutil

from ._predict import write_prediction

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
