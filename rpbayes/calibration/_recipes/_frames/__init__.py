"""The frames that a recipe can name. Every module in this folder registers its own."""

import importlib
import pkgutil

from ._anisotropic import shale_anisotropy, shale_stiffness
from ._empirical import ANCHOR_VELOCITIES
from ._registry import FRAMES, Frame, Rock

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
