"""Any realisation on demand, from a stored inversion alone.

A realisation is the stored mean plus an error that does not depend on the data. So the store
needs only the recipe of that error: the priors, the wavelets, the conditioning cells, the seed.
"""

from __future__ import annotations

import os
from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import from_plain, to_plain, workers_at
from rpbayes.errors import InputError

from .._inversion import PARAMETERS, UNITS, Linear
from .._survey import LATERAL, LayerGrid, steps, tiles, traces_of
from ._assumptions import Assumptions, open_inversion
from ._conditioning import WellData
from ._deviates import Deviates
from ._engine import Engine, planes_of
from ._fields import Fields
from ._problem import Setup
from ._traces import Stored


def recipe_of(setup: Setup, seed: int, count: int) -> dict[str, Any]:
    linear, wells = setup.linear, setup.wells
    keys = ("traces", "unknowns", "uncertainty", "groups", "complete")
    assumptions = Assumptions(linear.priors, linear.signal, setup.noise_lateral, setup.widening)
    return to_plain(assumptions) | {
        "seed": int(seed),
        "realisations": count,
        "shape": [*linear.grid.shape, linear.grid.layers],
        "axis": list(linear.axis),
        "shear_ratio": None if linear.shear_ratio is None else linear.shear_ratio.tolist(),
        "wells": wells and {key: np.asarray(getattr(wells, key)).tolist() for key in keys},
    }


def restored(result: xr.Dataset | str | os.PathLike[str]) -> tuple[Setup, dict[str, Any]]:
    """The posterior of a stored inversion, and its recipe, which has `seed` and `realisations`."""
    result, recipe = open_inversion(result)
    if [result.sizes.get(name) for name in (*LATERAL, "layer")] != recipe["shape"]:
        raise InputError("This is only a part of the inversion", remedy="Give the whole of it")
    ratio = recipe["shear_ratio"] and np.array(recipe["shear_ratio"])
    own = from_plain(Assumptions, recipe)
    linear = Linear(LayerGrid.of(result), own.priors, own.signal, tuple(recipe["axis"]), ratio)
    lists: dict[str, Any] = {key: np.array(x) for key, x in (recipe["wells"] or {}).items()}
    wells = WellData(values=None, **lists) if lists else None
    return Setup(Stored(result), linear, own.noise_lateral, wells, own.widening), recipe


def realisation(result: xr.Dataset | str | os.PathLike[str], number: int) -> xr.Dataset:
    """One realisation of a stochastic inversion, on its layers. The seismic is not needed.

    Parameters
    ----------
    result
        What `invert_stochastic` returned, or the path of its store.
    number
        From 0. The first are those that the summaries were made from; later ones are new draws
        from the same posterior.

    Returns
    -------
    xarray.Dataset
        `impedance`, and for angle stacks `shear_impedance` and `density`.

    Examples
    --------
    Continuing the example of `invert_stochastic`:

    >>> list(rpbayes.seismic.realisation(inversion, 7))
    ['impedance']
    """
    if not isinstance(number, Integral) or not 0 <= number < 2**31:
        raise InputError(f"There is no realisation {number}", remedy="They count from 0")
    setup, recipe = restored(result)
    result, linear, grid = setup.source.seismic, setup.linear, setup.grid
    fields = Fields(linear, setup.noise_lateral, steps(result))
    deviates = Deviates(planes_of(linear, fields), grid.shape, recipe["seed"], [number])
    engine = Engine(linear, fields, deviates.of_wavelet(), setup.widening)
    weight = result["seismic_weight"].values.reshape(deviates.traces, -1)
    names = PARAMETERS[: linear.parameters]
    values = [np.array(result[f"{name}_p50"].values).reshape(deviates.traces, -1) for name in names]
    drawn = np.empty((len(deviates.maps), deviates.traces), np.int8)
    parts = [traces_of(tile, grid.shape) for tile in tiles(grid.shape, 1024)]

    def draw(plane: int) -> None:
        drawn[plane] = deviates.draw(plane, [number])[0]

    def perturb(part: int) -> None:
        for traces in np.array_split(parts[part], -(-parts[part].size // linear.batch(1))):
            gains = engine.linear.gains(traces, weight[traces])
            mean = np.log(np.stack([volume[traces] for volume in values], axis=-1))
            errors = engine.lone_error(gains, traces, drawn[:, traces].T[..., None], mean)
            for index, volume in enumerate(values):
                volume[traces] *= np.exp((errors * engine.widths(traces))[:, index :: len(names)])

    with workers_at(None) as workers:
        workers.run("drawing the prior", draw, range(len(drawn)))
        if wells := setup.wells:
            seen, own = setup.source.read(linear, wells.sites), drawn[:, wells.sites].T
            engine = engine.conditioned(wells, seen, own[..., None], deviates)
        workers.run(f"realisation {number}", perturb, range(len(parts)))
    attrs = {"long_name": f"Realisation {number}"}
    variables = {
        name: ((*LATERAL, "layer"), x.reshape(*grid.shape, -1), {"units": UNITS[name]} | attrs)
        for name, x in zip(names, values, strict=True)
    }
    coords = {name: result[name].variable for name in (*LATERAL, "x", "y", "live")} | grid.coords()
    kept = {key: x for key, x in result.attrs.items() if key != "rpbayes_inversion"}
    return xr.Dataset(variables, coords, kept)
