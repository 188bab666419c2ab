"""Brings what was stored in an earlier format up to the present one, as it is loaded.

No other code knows of earlier formats. To change how something is stored, raise `FORMAT_VERSION`,
add a step to `_STEPS`, and add a fixture to `tests/formats`.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from rpbayes.errors import InputError

from ._text import FilePath

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 3

type Kind = Literal["netcdf", "volumes", "assumptions", "record", "study"]
type Content = dict[str, Any]


class StoredTree(NamedTuple):
    """A netCDF result in the present format. `version` is the format that its file has."""

    tree: xr.DataTree
    record: dict[str, Any]
    version: int


def migrate[T](kind: Kind, stored: T, version: Any, path: FilePath | None = None) -> T:
    """What was stored in format `version`, in the present format.

    `stored` is a `StoredTree` for ``"netcdf"``, and the Dataset of a Zarr store for ``"volumes"``.
    It is the parsed file, which may be changed in place, for an inversion's ``"assumptions"`` and
    for the ``"record"`` (record.json) and ``"study"`` (study.toml) of a result folder.
    """
    if not isinstance(version, int) or version < 1:
        raise InputError("rpbayes did not write this", file=path, remedy="Give a result of rpbayes")
    if version > FORMAT_VERSION:
        cause = f"This result has format {version}, and this rpbayes reads up to {FORMAT_VERSION}"
        raise InputError(cause, file=path, remedy="Upgrade rpbayes")
    for earlier in range(version, FORMAT_VERSION):
        if kind in _STEPS[earlier]:
            stored = _STEPS[earlier][kind](stored)
    return stored


def migrate_volumes(volumes: xr.Dataset, path: FilePath | None = None) -> xr.Dataset:
    """Volumes carry their version, so they may pass through here more than once."""
    migrated = migrate("volumes", volumes, volumes.attrs.get("rpbayes_format"), path)
    return migrated.assign_attrs(rpbayes_format=FORMAT_VERSION)


def _netcdf_1_to_2(stored: StoredTree) -> StoredTree:
    """In a compaction law, the onset of cementation was sharp."""
    if "law" in stored.record:
        stored.record.get("options", {}).setdefault("onset_width", 0.0)
    return stored


def _volumes_1_to_2(volumes: xr.Dataset) -> xr.Dataset:
    """In a stochastic inversion, a sample of seismic counted fully or not at all."""
    if "rpbayes_inversion" not in volumes.attrs:
        return volumes
    recipe = _assumptions_1_to_2(json.loads(volumes.attrs["rpbayes_inversion"]))
    if recipe["wells"]:
        recipe["wells"].setdefault("complete", False)
    if "seismic_residual" in volumes and "seismic_weight" not in volumes:
        volumes = volumes.assign(seismic_weight=volumes["seismic_residual"].notnull().astype("f4"))
    return volumes.assign_attrs(rpbayes_inversion=json.dumps(recipe))


def _assumptions_1_to_2(recipe: Content) -> Content:
    """The noise had an exact variogram, priors had no bands, and errors were not widened.

    Files of assumptions were marked as format 1 during format 2, so what they hold is kept.
    """
    if "noise_lateral" not in recipe:
        uncorrelated = {"structures": [], "nugget": 1.0}
        recipe["noise_lateral"] = {
            "variogram": recipe.pop("lateral")[-1] or uncorrelated,
            "local_range": 0.0,
            "draws": [[1.0, 0.0, 0.0]],
        }
    plain_prior: Content = {"bands": [], "spread": None, "slow": 0.0, "cutoff": 6.0}
    recipe["priors"] = [plain_prior | prior for prior in recipe["priors"]]
    recipe["signal"] = {"scale_error": 0.0, "phase_error": 0.0} | recipe["signal"]
    no_widening = {"factors": [1.0, 1.0, 1.0], "places": [], "lengths": [], "heights": []}
    recipe.setdefault("widening", no_widening)
    return recipe


def _record_1_to_2(record: Content) -> Content:
    """The file of a calibration was not listed, but named after its model."""
    if "calibrations" not in record and isinstance(record.get("weights"), dict):
        record["calibrations"] = {
            model: re.sub(r"[^\w-]+", "_", model).strip("_-")[:80] + ".nc"
            for model in record["weights"]
        }
    return record


def _netcdf_2_to_3(stored: StoredTree) -> StoredTree:
    """A calibration had a linear discrepancy among its draws, and stored no learned weights.

    Its posterior is kept whole. Oil and gas that it did not infer now follow their state.
    A compaction law did not group the wells that share a log, so each of them stands alone.
    """
    if "law" in stored.record:
        samples = stored.tree["constant_data"]
        samples["group"] = samples["well"]
    if "design" not in stored.record:
        return stored
    stored.record.pop("resolution", None)
    stored.record.pop("smoothness", None)
    design = stored.record["design"]
    features = design.pop("features")
    design["ranges"] = {k: x for k, x in features["ranges"].items() if k != "density"}
    design["depth_reference"] = features.get("depth_reference")
    design["circular"] = "density" in features["centres"] and features["density_scatter"] < 0.003
    evaluated = "density" in features["centres"] and "density" not in design["curves"]
    design["measured"] = [*design["curves"], "density"] if evaluated else design["curves"]
    design["inputs"] = [key for key in design["inputs"] if key != "burial"]
    if design["depth_reference"]:
        design["inputs"].append("depth")
    named = {"oil", "gas"} & set(design["inputs"])
    if design["recipe"]["fluid_properties"] == "constant" and not named:
        design["recipe"]["fluid_properties"] = "auto"
    return stored


# For each format, the steps from it to the next. A kind that is not listed did not change.
_STEPS: dict[int, dict[Kind, Callable[[Any], Any]]] = {
    1: {
        "netcdf": _netcdf_1_to_2,
        "volumes": _volumes_1_to_2,
        "assumptions": _assumptions_1_to_2,
        "record": _record_1_to_2,
    },
    2: {"netcdf": _netcdf_2_to_3},
}
