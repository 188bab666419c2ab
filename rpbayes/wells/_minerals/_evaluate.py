"""The posterior of each sample's volumes, by weighting one set of drawn rocks."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import (
    PERCENTS,
    Remark,
    listing,
    note,
    percentile_label,
    percentiles,
    public,
    remark_attributes,
    sample_dimension,
    warning,
)
from rpbayes.errors import check_name

from .._edits import fault, name_of
from ._measurements import MINERAL_LOGS, PLUG_SCATTER, Measurements, measure
from ._rocks import LITHOLOGIES, SHARES, SOLIDS, VOLUMES, draw_rocks
from ._weights import Likelihood, fit_levels

_RESAMPLED, _KEPT = 48, 8
# Rock comes in beds. This much of a sample's prior on lithology is what lies within this many m.
_LOCAL_SHARE, _LOCAL_LENGTH, _LOCAL_STEP = 0.7, 12.0, 1.5
# Above this misfit per measurement, no rock explains the logs.
_UNEXPLAINED = 3.0
_BARITE = 0.6
# The gamma ray of a shale, on the scale of the end points.
_SHALE_GAMMA_RAY = 90.0


@public
def evaluate_minerals(
    well: xr.Dataset,
    *,
    cores: xr.Dataset | None = None,
    end_points: Mapping[str, Any] | None = None,
    ignore: Iterable[str] | str = (),
    seed: int = 0,
) -> xr.Dataset:
    """Minerals, porosity and saturation with intervals, from whichever logs each sample has.

    It reads density, neutron, PEF, gamma ray, resistivity and elemental logs, and never Vp or Vs.
    Interpreted curves of porosity, clay, saturation or minerals are followed in good hole.

    Parameters
    ----------
    well
        From `read_well`.
    cores
        Porosity, minerals or TOC at the logs' depths, also from `read_well`. They constrain their
        own samples, and the levels of this well's tools.
    end_points
        What a pure solid reads, as a number or a range: ``{"clay_density": [2.6, 2.7]}``.
        Each solid has a `density`, `pef`, `neutron` and `gamma_ray`.
    ignore
        Curves to leave out, such as ``["porosity", "clay"]``.
    seed
        The same seed gives the same result.

    Returns
    -------
    xarray.Dataset
        The posterior means `quartz`, `feldspar`, `calcite`, `dolomite`, `clay`, `kerogen`, `coal`,
        `anhydrite` and `halite`, as fractions of the solid, total `porosity` and
        `water_saturation`; `quartz_p10` and the like; and a few joint `draws`.
        `plug_porosity_p10` and `_p90` are the wider band for a core plug. `lithology_probability`
        is by rock type, and `gas_probability` is the chance that any hydrocarbon is gas.
        `bad_hole` runs from 0 to 1, and `misfit` is above 3 where no rock explains
        the logs.

    Examples
    --------
    >>> import xarray as xr
    >>> logs = {"density": [2.37], "neutron": [0.2], "pef": [4.7], "gamma_ray": [15.0]}
    >>> well = xr.Dataset({name: ("depth", x) for name, x in logs.items()}, {"depth": [1500.0]})
    >>> chalk = rpbayes.wells.evaluate_minerals(well).isel(depth=0)
    >>> bool(chalk["calcite"] > 0.8), round(float(chalk["porosity"]), 1)
    (True, 0.2)
    """
    hidden = [ignore] if isinstance(ignore, str) else list(ignore)
    valid = {*MINERAL_LOGS, *VOLUMES, *map(str, well)}
    for name in hidden:
        check_name(name, valid, f"There is no curve '{name}' to ignore")
    measured = measure(well, cores, hidden)
    if not measured.values:
        cause = "There is no density, neutron, PEF, gamma ray, resistivity or porosity curve"
        raise fault(well, cause, "Name them in `curves`, or with --curve ROLE=MNEMONIC")
    rows = np.flatnonzero(np.isfinite(list(measured.values.values())).any(axis=0))
    likelihood = fit_levels(draw_rocks(end_points or {}, seed), measured, rows)
    depth = well["depth"].values if "depth" in well.dims else None
    posterior = _posterior(likelihood, rows, _lithology_prior(likelihood, rows, depth))
    _follow_interpreted(posterior, measured)
    result = _labelled(posterior, likelihood, well, seed)
    remarks = _remarks(result, likelihood, name_of(well))
    return result.assign_attrs(name=name_of(well), **remark_attributes(remarks))


def _lithology_prior(
    likelihood: Likelihood, rows: np.ndarray, depth: np.ndarray | None
) -> np.ndarray:
    """As (sample, lithology): partly what the neighbouring samples are, and partly any rock."""
    size = likelihood.measured.bad_hole.size
    if depth is None:
        return np.tile(SHARES, (size, 1))
    taken = rows[np.unique(depth[rows] // _LOCAL_STEP, return_index=True)[1]]
    own = np.empty((size, SHARES.size))
    for each, part in likelihood.batches(taken):
        own[part] = each.by_lithology(each(part)[0]) * SHARES
    own = own[taken]
    running = np.cumsum(np.vstack([0 * SHARES, own / own.sum(axis=1, keepdims=True)]), axis=0)
    top, base = (np.searchsorted(depth[taken], depth + way * _LOCAL_LENGTH) for way in (-1, 1))
    local = (running[base] - running[top] + SHARES) / (base - top + 1)[:, None]
    return _LOCAL_SHARE * local + (1 - _LOCAL_SHARE) * SHARES


def _posterior(
    likelihood: Likelihood, rows: np.ndarray, prior: np.ndarray
) -> dict[str, np.ndarray]:
    size = len(prior)
    posterior = {
        "mean": np.full((size, len(VOLUMES)), np.nan),
        "draws": np.full((size, _RESAMPLED, len(VOLUMES)), np.nan, dtype=np.float32),
        "lithology": np.full(prior.shape, np.nan),
        "misfit": np.full(size, np.nan),
        "gas_probability": np.full(size, np.nan),
    }
    evenly = (np.arange(_RESAMPLED) + 0.5) / _RESAMPLED
    for each, part in likelihood.batches(rows):
        rocks = each.rocks
        counts = np.diff(each.rocks.starts)
        volumes = rocks.volumes.astype(np.float32)
        weights, posterior["misfit"][part] = each(part)
        kinds = each.by_lithology(weights) * prior[part]
        total = kinds.sum(axis=1, keepdims=True)
        posterior["lithology"][part] = kinds / total
        weights *= np.repeat((prior[part] / counts / total).astype(np.float32), counts, axis=1)
        posterior["mean"][part] = weights @ volumes
        gas = weights @ rocks.readings["gas_saturation"].astype(np.float32)
        hydrocarbon = weights @ (1 - volumes[:, VOLUMES.index("water_saturation")])
        posterior["gas_probability"][part] = gas / hydrocarbon
        running = np.cumsum(weights, axis=1, out=weights)
        # The levels are rounded up to the sums' own type, which spares converting every sum.
        exact = evenly * running[:, -1:]
        levels = exact.astype(running.dtype)
        levels = np.where(levels < exact, np.nextafter(levels, np.inf), levels)
        posterior["draws"][part] = volumes[list(map(np.searchsorted, running, levels))]
    return posterior


def _follow_interpreted(posterior: dict[str, np.ndarray], measured: Measurements) -> None:
    """An interpreter knows more of the field than these priors do, but not of rock in a washout."""
    trust = np.clip(1 - 2 * measured.bad_hole, 0, 1) * (posterior["misfit"] < _UNEXPLAINED)
    shift = np.zeros(posterior["mean"].shape)
    given = np.zeros(shift.shape, dtype=bool)
    for index, name in enumerate(VOLUMES):
        if name in measured.interpreted:
            given[:, index] = np.isfinite(measured.interpreted[name])
            difference = measured.interpreted[name] - posterior["mean"][:, index]
            shift[:, index] = trust * np.nan_to_num(difference)
    solids = slice(len(SOLIDS))
    # The solids that were not given make room for those that were.
    others = np.where(given, 0, posterior["mean"])[:, solids]
    excess = shift[:, solids].sum(axis=1, keepdims=True)
    shift[:, solids] -= excess * others / others.sum(axis=1, keepdims=True).clip(1e-9)
    for name, change in (("mean", shift), ("draws", shift[:, None])):
        moved = np.clip(posterior[name] + change, 0, 1).astype(posterior[name].dtype)
        moved[..., solids] /= moved[..., solids].sum(axis=-1, keepdims=True)
        posterior[name] = moved


def _labelled(
    posterior: dict[str, np.ndarray], likelihood: Likelihood, well: xr.Dataset, seed: int
) -> xr.Dataset:
    along = sample_dimension(well)
    result = xr.Dataset(coords={"lithology": list(LITHOLOGIES), "component": list(VOLUMES)})
    result = result.assign_coords({along: well[along]})

    def add(name: str, values: np.ndarray, meaning: str, units: str = "v/v") -> None:
        result[name] = (along, values, {"units": units, "long_name": meaning})

    bands = percentiles(posterior["draws"], axis=1, rank="predictive")
    for index, name in enumerate(VOLUMES):
        meaning = name.replace("_", " ").capitalize()
        if name in SOLIDS:
            meaning += ", of the solid"
        add(name, posterior["mean"][:, index], f"{meaning}, posterior mean")
        for percent, band in zip(PERCENTS, bands, strict=True):
            add(f"{name}_p{percent}", band[:, index], percentile_label(meaning, percent))
    for percent, band in plug_band(*bands[..., VOLUMES.index("porosity")]).items():
        add(f"plug_porosity_p{percent}", band, percentile_label("Porosity of a plug", percent))
    shale = np.nan * posterior["misfit"]
    if "gamma_ray" in likelihood.measured.values:
        shale = likelihood.gamma_ray() / _SHALE_GAMMA_RAY
    add("gamma_ray_index", shale, "Gamma ray over that of this well's shale", "")
    add("gas_probability", posterior["gas_probability"], "Chance that any hydrocarbon is gas", "")
    add("bad_hole", likelihood.measured.bad_hole, "From 0 in good hole to 1 in a washout", "")
    meaning = "Mean squared misfit of the closest rock, in standard errors"
    add("misfit", posterior["misfit"], meaning, "")
    kept = np.random.default_rng(seed).permutation(np.arange(_KEPT) * (_RESAMPLED // _KEPT) + 3)
    draws = posterior["draws"][:, kept].transpose(1, 2, 0)
    result["draws"] = (("draw", "component", along), draws, {"units": "v/v"})
    probability = posterior["lithology"].T
    result["lithology_probability"] = (("lithology", along), probability, {"units": ""})
    return result


def plug_band(low: np.ndarray, median: np.ndarray, high: np.ndarray) -> dict[int, np.ndarray]:
    """P10 and P90 of a plug's porosity, from the percentiles of the porosity that the logs see."""
    scatter = 1.2816 * PLUG_SCATTER
    return {
        10: (median - np.hypot(median - low, scatter)).clip(0),
        90: median + np.hypot(high - median, scatter),
    }


def _remarks(result: xr.Dataset, likelihood: Likelihood, name: str) -> list[Remark]:
    measured = likelihood.measured
    levels = likelihood.levels
    used = listing([each.replace("_", " ").replace("pef", "PEF") for each in measured.values])
    said = [note("evaluation", x) for x in (f"The evaluation uses {used}.", *measured.notes)]
    if "gamma_ray" in measured.values:
        shale = _SHALE_GAMMA_RAY * np.exp(levels["gamma_ray_scale"]) + levels["gamma_ray_offset"]
        text = f"An ordinary shale in this well reads about {shale:.0f} API."
        said.append(note("evaluation", text))
    if levels["pef"] > _BARITE:
        text = f"PEF reads {levels['pef']:.1f} too high, as in barite mud, so it counts for little."
        said.append(note("evaluation", text))
    if measured.values.keys().isdisjoint(("density", "neutron", "porosity")):
        text = "No log measures porosity, so the volumes are little more than the prior."
        said.append(warning("evaluation", text, "Give a density or a neutron log.", subject=name))
    misfit = result["misfit"].values
    share = np.mean(misfit[np.isfinite(misfit)] > _UNEXPLAINED)
    if share > 0.1:
        text = f"No rock that the evaluation knows explains the logs in {share:.0%} of samples."
        remedy = "Check their units and the hole, or set `end_points`."
        said.append(warning("evaluation", text, remedy, subject=name))
    return said
