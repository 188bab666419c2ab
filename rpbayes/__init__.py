"""Bayesian rock physics. The forward models are in `rpbayes.physics`."""

import lazy_loader

from rpbayes._version import __version__

# Names are listed in the stub, and imported on first use so that the command line starts at once.
__getattr__, __dir__, _NAMES = lazy_loader.attach_stub(__name__, __file__)

_PACKAGES = (
    "calibration",
    "geostat",
    "io",
    "physics",
    "plot",
    "reservoir",
    "seismic",
    "study",
    "wells",
)
# Without the modules, since `io` would hide the standard library's.
__all__ = [name for name in _NAMES if name not in (*_PACKAGES, "errors", "__version__")]
