"""Clay, porosity, saturation and lithotype from raw logs, with intervals."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Collection
from typing import Literal

import numpy as np
import xarray as xr
from scipy.special import ndtri

from rpbayes import physics
from rpbayes._core import (
    MINERAL_ROLES,
    PERCENTS,
    batches,
    percentile_label,
    percentiles,
    public,
    rms,
    with_remarks,
)
from rpbayes.errors import InputError, suggest

from .._edits import has, name_of, noted, warned
from .._minerals import SOLIDS
from ._equations import (
    MOST_POROUS,
    Logs,
    Values,
    from_resistivity,
    porosity_of,
    shale_volume,
    solve,
)
from ._lithology import checked_lithotypes
from ._parameters import CLEAN, FEWEST, SHALE, Choice, Parameters, at, choose, spans

type ClayMethod = Literal["linear", "larionov_tertiary", "larionov_older"]

LITHOTYPES = ("shale", "tight sand", "water sand", "hydrocarbon sand")
EVALUATED = "log evaluation"
# The roles that an evaluation can fill, each with the curves that make it needless.
FILLED = {
    "clay": ("clay", *MINERAL_ROLES),
    "porosity": ("porosity",),
    "water_saturation": ("water_saturation", "oil_saturation", "gas_saturation"),
}

_BANDED = {
    "shale_volume": "Wet shale as a fraction of the bulk",
    "clay": "Dry clay as a fraction of the solid",
    "total_porosity": "Total porosity",
    "effective_porosity": "Effective porosity",
    "water_saturation": "Water saturation of the effective pores",
}
_MEANINGS = {
    "clay": "Dry clay as a fraction of the solid, for rock models",
    "porosity": "Total porosity, for rock models",
    "water_saturation": "Water saturation of all pores, for rock models",
    "neutron_density_shale": "Shale volume from neutron and density",
    "resistivity_porosity": "Effective porosity from resistivity, if full of water",
    "resistivity_density": "Density from resistivity, if full of water",
    "lithotype": ", ".join(f"{code} {name}" for code, name in enumerate(LITHOTYPES)),
}
# A trace of gas halves a rock's fluid modulus, so noise in Sw must not reach a rock model.
_CLEAR_SATURATION, _CLEAR_POROSITY = 0.7, 0.05
_CELLS_AT_ONCE = 50_000


@public
def evaluate_logs(
    well: xr.Dataset,
    *,
    parameters: Parameters | None = None,
    clay_method: ClayMethod = "linear",
    draws: int = 200,
    seed: int = 0,
) -> xr.Dataset:
    """Evaluates a sand-shale well from gamma ray, density and, if it has one, resistivity.

    The file's own clay, porosity and saturation play no part.

    Parameters
    ----------
    well
        A well with `gamma_ray` and `density`. `resistivity` and `neutron` are used if it has them.
    parameters
        Each is a number or ``[lower, upper]``. One that is left out takes a customary range or is
        picked from the logs; the notes say which.
    clay_method
        How gamma ray becomes shale volume: "linear", "larionov_tertiary" or "larionov_older".
    draws
        The number of Monte Carlo draws.
    seed
        The same seed gives the same result.

    Returns
    -------
    xarray.Dataset
        P10 (low), P50 and P90 of `shale_volume`, `clay`, `total_porosity`, `effective_porosity`
        and `water_saturation`, by Monte Carlo over the ranges; the probability of each lithotype,
        and the likeliest as `lithotype`; `clay`, `porosity` and `water_saturation` as `calibrate`
        takes them, from the middle of every range; and the checks `neutron_density_shale`,
        `resistivity_porosity` and `resistivity_density`.

    Examples
    --------
    After ``rpbayes example shaly_sand sands``:

    >>> well = rpbayes.read_well("sands/alpha.las")
    >>> evaluation = rpbayes.wells.evaluate_logs(well, parameters={"flushing": 0}, draws=50)
    >>> bool((evaluation["clay_p10"] <= evaluation["clay_p90"]).all())
    True
    """
    if not isinstance(well, xr.Dataset) or len(well.dims) != 1:
        cause = "A well must be an xarray Dataset along `depth` or `sample`"
        raise InputError(cause, remedy="Read it with rpbayes.read_well")
    if not isinstance(draws, int) or draws < 20:
        raise InputError(f"draws is {draws!r}", remedy="Give a whole number from 20 up")
    given = spans({} if parameters is None else parameters)
    try:
        rows, logs = _usable(well)
        choice = choose(logs, given, clay_method)
    except InputError as error:
        error.file = str(well.attrs.get("file", "")).replace("\n", " and ") or None
        raise
    notes = [
        "P10 is the low value. P10-P90 is an equal-tailed 80% interval over the parameters' "
        "ranges, for rock of sand and shale only.",
        f"Shale volume comes from gamma ray ({clay_method}), and porosity from density.",
    ]
    if "water_resistivity" not in choice.spans or "resistivity" not in logs:
        if logs.pop("resistivity", None) is None:
            choice.warn(
                "There is no resistivity, so the pores are taken to hold water. In hydrocarbons "
                "porosity reads high."
            )
    else:
        notes.append(
            f"Sw comes from Simandoux's equation. Rock models are given hydrocarbon only in sand "
            f"with Sw below {_CLEAR_SATURATION} and effective porosity above {_CLEAR_POROSITY}."
        )
    curves = _monte_carlo(logs, choice, clay_method, draws, np.random.default_rng(seed))
    curves |= _central(logs, choice, clay_method)
    light = curves["porosity"] > MOST_POROUS
    if light.any():
        curves = {name: np.where(light, np.nan, values) for name, values in curves.items()}
        notes.append(f"{light.sum()} samples are too light for sand or shale, and are left blank.")
    dense = float(np.mean(curves["porosity"] == 0))
    if dense > 0.05:
        choice.warn(
            f"{dense:.0%} of samples are denser than the grains and get no porosity: there is "
            "carbonate or a heavy mineral, and porosity reads low.",
            "Set sand_density, or top and base.",
        )
    notes += [f"{name}: {choice.text(name)} ({choice.origins[name]})." for name in choice.spans]
    result = _dataset(well, rows, curves)
    stated = {name: result[probability_name(name)].values for name in LITHOTYPES}
    checked, warnings = checked_lithotypes(well, stated)
    for name, values in checked.items():
        meaning = {"units": "v/v", "long_name": f"Probability of {name}"}
        result[probability_name(name)] = (result["clay"].dims, values, meaning)
    likeliest = np.argmax(list(checked.values()), axis=0)
    known = np.isfinite(result["lithotype"].values) & (likeliest < len(LITHOTYPES))
    result["lithotype"].values[:] = np.where(known, likeliest, np.nan)
    table = {name: [*span, choice.origins[name]] for name, span in choice.spans.items()}
    result.attrs = {
        "name": name_of(well),
        "notes": "\n".join(notes),
        "parameters": json.dumps(table),
    }
    return with_remarks(
        result, [dataclasses.replace(x, subject=name_of(well)) for x in choice.warnings] + warnings
    )


def _usable(well: xr.Dataset) -> tuple[np.ndarray, Logs]:
    for role in ("gamma_ray", "density"):
        if not has(well, role):
            raise InputError(
                f"Evaluating the logs needs a {role} curve",
                remedy=f"Name it with --curve {role}=MNEMONIC, or `curves` in a study file",
            )
    rows = np.flatnonzero(np.isfinite(well["gamma_ray"].values + well["density"].values))
    if rows.size < FEWEST:
        cause = f"Only {rows.size} samples have both gamma ray and density"
        raise InputError(cause, remedy="Check the curves with `rpbayes inspect`")
    part = well.isel({next(iter(well.dims)): rows})
    roles = ("gamma_ray", "density", "resistivity", "neutron")
    return rows, {role: part[role].values.astype(float) for role in roles if has(part, role)}


def _dataset(well: xr.Dataset, rows: np.ndarray, curves: Logs) -> xr.Dataset:
    ((dimension, size),) = well.sizes.items()
    meanings = _MEANINGS | {
        f"{name}_p{percent}": percentile_label(meaning, percent)
        for name, meaning in _BANDED.items()
        for percent in PERCENTS
    }
    meanings |= {probability_name(name): f"Probability of {name}" for name in LITHOTYPES}
    result = xr.Dataset(coords={dimension: well[dimension]})
    for name, values in curves.items():
        full = np.full(size, np.nan)
        full[rows] = values
        units = "" if name == "lithotype" else "g/cc" if name.endswith("density") else "v/v"
        result[name] = (dimension, full, {"units": units, "long_name": meanings[name]})
    result["lithotype"].attrs["labels"] = json.dumps(dict(enumerate(LITHOTYPES)))
    return result


def probability_name(lithotype: str) -> str:
    return f"{lithotype.replace(' ', '_')}_probability"


def _monte_carlo(
    logs: Logs, choice: Choice, method: str, draws: int, generator: np.random.Generator
) -> Logs:
    """A Latin hypercube. All samples share each draw, so the percentiles are smooth logs."""

    def positions() -> np.ndarray:
        return (generator.permutation(draws)[:, None] + 0.5) / draws

    values = {name: at(name, choice.spans[name], positions()) for name in sorted(choice.spans)}
    errors = {n: values[f"{n}_error"] * ndtri(positions()) for n in ("density", "shale_volume")}
    parts = []
    for rows in batches(logs["density"].size, _CELLS_AT_ONCE // draws):
        here = {role: log[rows] for role, log in logs.items()}
        shale = np.clip(shale_volume(here, values, method) + errors["shale_volume"], 0, 1)
        rock = solve(here | {"density": here["density"] + errors["density"]}, values, shale)
        parts.append(_summarise(rock, values, saturation="resistivity" in logs))
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _summarise(rock: Logs, values: Values, *, saturation: bool) -> Logs:
    summary = {
        f"{name}_p{percent}": log
        for name in _BANDED
        if saturation or name != "water_saturation"
        for percent, log in zip(PERCENTS, percentiles(rock[name]), strict=True)
    }
    codes = physics.lithotype_code(
        rock["shale_volume"],
        rock["effective_porosity"],
        np.nan_to_num(rock["water_saturation"], nan=1.0),
        *(values[f"{name}_cutoff"] for name in ("shale", "porosity", "saturation")),
    )
    shares = [(codes == code).mean(axis=0) for code in range(len(LITHOTYPES))]
    summary |= dict(zip(map(probability_name, LITHOTYPES), shares, strict=True))
    return summary | {"lithotype": np.argmax(shares, axis=0).astype(float)}


def _central(logs: Logs, choice: Choice, method: str) -> Logs:
    """One consistent rock, which no seed changes, and the checks on it."""
    values = choice.central
    shale = shale_volume(logs, values, method)
    rock = solve(logs, values, shale)
    curves = {}
    if "resistivity" in logs:
        clear = (
            (shale <= values["shale_cutoff"])
            & (rock["water_saturation"] < _CLEAR_SATURATION)
            & (rock["effective_porosity"] > _CLEAR_POROSITY)
        )
        wet = solve({"density": logs["density"]}, values, shale)
        wet["total_water_saturation"] = np.where(np.isfinite(logs["resistivity"]), 1.0, np.nan)
        rock = {name: np.where(clear, log, wet[name]) for name, log in rock.items()}
        curves["water_saturation"] = rock["total_water_saturation"]
        curves |= from_resistivity(logs, values, shale)
    if "neutron" in logs:
        curves |= _neutron_density(logs, choice, shale)
    return {"clay": rock["clay"], "porosity": rock["total_porosity"], **curves}


def _neutron_density(logs: Logs, choice: Choice, shale: np.ndarray) -> Logs:
    """The neutron's matrix scale is seldom known, so both ends are read from the logs."""
    values = choice.central
    porosity = porosity_of(logs["density"], values["sand_density"], values["water_density"])
    separation = logs["neutron"] - porosity
    ends = [
        separation[np.isfinite(separation) & at_end] for at_end in (shale < CLEAN, shale > SHALE)
    ]
    if min(map(len, ends)) < FEWEST:
        return {}
    clean, shaly = (float(np.median(end)) for end in ends)
    if shaly - clean < 0.02:
        choice.warn(
            "Neutron and density separate no more in the shale than in the sand, so gamma ray "
            "may not be measuring clay here."
        )
        return {}
    volume = physics.clay_volume_neutron_density(
        neutron_porosity=logs["neutron"] - clean,
        density_porosity=porosity,
        clay_neutron_porosity=min(shaly - clean, 1.0),
        clay_density_porosity=0.0,
    )
    difference = rms(volume - shale)
    if difference > 0.25:
        choice.warn(
            f"Shale volumes from gamma ray and from neutron-density differ by {difference:.2f} "
            "(RMS), which the bands do not allow for. Organic shale, feldspar, mica, gas or bad "
            "hole can do this."
        )
    return {"neutron_density_shale": volume}


@public
def with_evaluation(
    well: xr.Dataset, evaluation: xr.Dataset, *, replace: Collection[str] = ()
) -> xr.Dataset:
    """The well with `clay`, `porosity` and `water_saturation` from `evaluate_logs`.

    From `evaluate_minerals`, the other minerals come with the clay.

    Parameters
    ----------
    well, evaluation
        What `evaluate_logs` was given, and what it returned.
    replace
        Roles to fill even if the well has them. Otherwise only those that it lacks are filled.

    Returns
    -------
    xarray.Dataset
        The well, ready for `calibrate` or `predict`.

    Examples
    --------
    Continuing the example of `wells.evaluate_logs`:

    >>> rpbayes.wells.with_evaluation(well, evaluation)["porosity"].attrs["source"]
    'log evaluation'
    """
    replace = [replace] if isinstance(replace, str) else replace
    for role in replace:
        if role not in FILLED:
            raise InputError(f"'{role}' cannot be replaced", remedy=suggest(role, FILLED))
    check_evaluated(well, evaluation)
    filled = roles_to_fill(well, evaluation, replace)
    result = well.drop_vars([name for role in filled for name in FILLED[role]], errors="ignore")
    curves = {role: evaluation[role].values for role in filled}
    if is_mineral(evaluation):
        organic = has(well, "toc") or has(well, "kerogen")
        solids = [
            name for name in SOLIDS if "clay" in filled and not (name == "kerogen" and organic)
        ]
        curves |= {name: evaluation[name].values for name in solids}
        if (water := curves.get("water_saturation")) is not None:
            curves["water_saturation"] = np.where(water > _CLEAR_SATURATION, 1.0, water)
    for role, values in curves.items():
        attributes = {"units": "v/v", "source": EVALUATED}
        if role in SOLIDS:
            attributes["basis"] = "volume"
        result[role] = (evaluation[role].dims, values, attributes)
    for role in (role for role in replace if role not in filled):
        result = warned(result, "evaluation", f"{role} could not be evaluated, so is not replaced.")
    return noted(result, *(f"{role} is evaluated from the raw logs." for role in filled))


def is_mineral(evaluation: xr.Dataset) -> bool:
    return "lithology_probability" in evaluation


def check_evaluated(well: xr.Dataset, evaluation: xr.Dataset) -> None:
    if "lithotype" not in evaluation and not is_mineral(evaluation):
        raise InputError(
            "This is not an evaluation",
            remedy="Give what evaluate_logs or evaluate_minerals returned",
        )
    if not all(d in evaluation.dims and well[d].equals(evaluation[d]) for d in well.dims):
        raise InputError("The evaluation has other samples than the well", remedy="Evaluate it")


def roles_to_fill(well: xr.Dataset, evaluation: xr.Dataset, replace: Collection[str]) -> list[str]:
    return [
        role
        for role, others in FILLED.items()
        if role in evaluation and (role in replace or not any(has(well, name) for name in others))
    ]
