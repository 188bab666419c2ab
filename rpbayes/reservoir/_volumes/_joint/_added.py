"""Facies that no well met, from the rock of one that they did."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rpbayes.calibration import Calibration
from rpbayes.errors import InputError, check_name

from ..._facies import labels_of
from ..._fluids import FluidCase, substitution_draws
from .._options import AddedFacies, FaciesOptions
from ._prior import Added

_DRAWS, _FEWEST_SAMPLES = 40, 10


def added_facies(
    options: FaciesOptions,
    names: Sequence[str],
    ties: Sequence[xr.Dataset],
    calibration: Calibration | None,
    parameters: int,
    seed: int,
) -> list[Added]:
    """`names` are those of the facies in the wells."""
    added = []
    for name, wanted in options.added.items():
        if name in names:
            cause = f"The added facies '{name}' is in the wells"
            raise InputError(cause, remedy="Give it another name")
        cause = f"'{name}' is like '{wanted.like}', which is no facies between the margins"
        check_name(wanted.like, names, cause)
        if wanted.change is None:
            changes = _substituted(name, wanted, options, ties, calibration, seed)[:, :parameters]
            change, covariance = changes.mean(axis=0), np.atleast_2d(np.cov(changes.T))
        else:
            change = np.log1p(np.atleast_1d(wanted.change))[:parameters]
            if change.size < parameters:
                cause = f"The `change` of '{name}' has one value, and angle stacks need three"
                raise InputError(cause, remedy="Give those of Ip, Is and density")
            covariance = np.zeros((parameters, parameters))
        like = names.index(wanted.like)
        added.append(Added(name, like, wanted.share, change, covariance, wanted.water_saturation))
    return added


def _substituted(
    name: str,
    wanted: AddedFacies,
    options: FaciesOptions,
    ties: Sequence[xr.Dataset],
    calibration: Calibration | None,
    seed: int,
) -> np.ndarray:
    """(sample of every posterior draw, parameter): what the fluid does to the logarithms."""
    if not isinstance(calibration, Calibration):
        cause = f"The fluid of the added facies '{name}' needs a calibrated model"
        remedy = "Give `calibration`, add a [calibrate] table, or give `change`"
        raise InputError(cause, remedy=remedy)
    assert wanted.fluid is not None
    parts = [np.zeros((0, 3))]
    for tie in ties:
        logs = tie.drop_dims([dim for dim in tie.dims if dim != "depth"])
        labels = [options.names.get(x.lower(), x) for x in labels_of(logs, "facies")]
        where = np.array(labels) == wanted.like
        if where.any():
            case = FluidCase(wanted.fluid, wanted.water_saturation, wanted)
            (result,) = substitution_draws(
                calibration, logs, [case], where=where, draws=_DRAWS, seed=seed
            )
            vp, vs, mass = (
                np.log(result.after[x] / result.before[x])[:, where].ravel()
                for x in ("vp", "vs", "density")
            )
            parts.append(np.column_stack([vp + mass, vs + mass, mass]))
    changes = np.concatenate(parts)
    changes = changes[np.isfinite(changes).all(axis=1)]
    if len(changes) < _DRAWS * _FEWEST_SAMPLES:
        cause = (
            f"The fluid of '{wanted.like}' cannot be substituted in enough samples to make '{name}'"
        )
        raise InputError(cause, remedy="Check its porosity and clay logs, or give `change`")
    return changes
