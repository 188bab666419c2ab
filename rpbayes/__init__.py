"""Bayesian rock physics. The forward models are in `rpbayes.physics`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rpbayes._version import __version__ as __version__

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "errors": ("InputError",),
    "_core": ("Remark", "ResultWarning", "remarks"),
    "io": (
        *("inspect_file", "join_wells", "read_survey", "read_tops", "read_well", "write_logs"),
        *("read_checkshots", "read_horizon", "read_seismic", "write_seismic"),
    ),
    "calibration": (
        *("Calibration", "Prior", "Rock", "RockModel", "Stack", "build_model", "calibrate"),
        *("compare", "least_squares", "load_calibration", "load_model", "model_names", "predict"),
        *("validate", "Compaction", "calibrate_compaction", "compare_compaction"),
        *("load_compaction", "depth_trends", "trend_anomalies", "Sampler", "ErrorModel"),
    ),
    "seismic": (
        *("average_wavelet", "background_model", "infer_impedance", "invert"),
        *("invert_stochastic", "map_horizons", "tie_well"),
        *("read_wavelet", "score_inversion", "tie_wells"),
    ),
    "reservoir": ("classify", "feasibility", "reservoir_volumes", "shaly_sand"),
    "study": ("export", "load_result", "run_study"),
}
_PACKAGES = ("physics", "geostat", "io", "wells", "seismic", "reservoir", "plot")
__all__ = sorted(name for names in _HOMES.values() for name in names)

if TYPE_CHECKING:
    from rpbayes.calibration import *  # noqa: F403
    from rpbayes.errors import *  # noqa: F403
    from rpbayes.io import *  # noqa: F403
    from rpbayes.reservoir import classify as classify
    from rpbayes.reservoir import feasibility as feasibility
    from rpbayes.reservoir import reservoir_volumes as reservoir_volumes
    from rpbayes.seismic import *  # noqa: F403
    from rpbayes.study import *  # noqa: F403


def __getattr__(name: str) -> Any:
    if name in (*_HOMES, *_PACKAGES):
        return import_module(f"rpbayes.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"rpbayes.{module}"), name)
    raise AttributeError(f"module 'rpbayes' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, *_PACKAGES]
