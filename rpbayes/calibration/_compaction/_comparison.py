"""Comparing compaction laws on depth intervals that they were not calibrated on."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from rpbayes._core import (
    about,
    bias,
    coverage,
    coverage_warnings,
    crps,
    public,
    rms,
    warning,
    with_remarks,
)
from rpbayes._sampling import diagnose
from rpbayes.errors import InputError

from .._assess import quick
from .._result import quantiles
from .._simulate import thin
from ._calibration import Compaction
from ._samples import FEWEST_BLOCKS, Observations, blocked

_MOST_SAMPLES = 1000
_DRAWS = 400


def depth_folds(samples: pd.DataFrame, folds: int) -> list[np.ndarray]:
    """The block numbers of each fold: unbroken intervals, the same in every well."""
    blocks = np.unique(samples["block"])
    if not 2 <= folds <= blocks.size // FEWEST_BLOCKS:
        cause = f"{blocks.size} blocks of depth cannot be cut into {folds} folds"
        remedy = f"Use at least 2 folds with {FEWEST_BLOCKS} blocks each, or a shorter `block`"
        raise InputError(cause, remedy=remedy)
    return np.array_split(blocks, folds)


@public
def compare_compaction(fits: Sequence[Compaction], *, folds: int = 4, seed: int = 0) -> xr.Dataset:
    """Refits each law without one depth interval at a time, and scores it there; best first.

    Parameters
    ----------
    fits
        From `calibrate_compaction`: different laws, on the same samples.
    folds
        The number of depth intervals.
    seed
        The same seed gives the same result.

    Returns
    -------
    xarray.Dataset
        By law: `crps`, `rms` and `bias` in porosity as a fraction, and `coverage_percent` of the
        samples within P10-P90. All are means over the folds, which `fold_crps` gives one by one.
        `tied` marks a law that is not clearly worse than the best.

    Examples
    --------
    Continuing the example of `calibrate_compaction`:

    >>> ranking = rpbayes.compare_compaction([compaction], folds=2)
    >>> float(ranking["rms"].sel(law="athy")) < 0.1
    True
    """
    laws = [fit.law for fit in fits]
    if (
        not fits
        or len(set(laws)) < len(laws)
        or not all(f.samples.equals(fits[0].samples) for f in fits)
    ):
        cause = "Give different laws, calibrated on the same samples"
        raise InputError(cause, remedy="Leave out samples without clay, which only some laws use")
    samples = fits[0].samples
    parts = depth_folds(samples, folds)
    scores = np.array([[_held_out(fit, part, seed) for part in parts] for fit in fits])
    ranked, errors, biases, held, converged = np.moveaxis(scores, -1, 0)
    depths = samples["depth"]
    limits = np.array([depths[samples["block"].isin(part)].agg(["min", "max"]) for part in parts])
    porosity, metres = {"units": "v/v"}, {"units": "m", "long_name": "Below the mudline"}
    result = xr.Dataset(
        {
            "crps": ("law", ranked.mean(axis=1), porosity),
            "rms": ("law", [rms(each) for each in errors], porosity),
            "bias": ("law", biases.mean(axis=1), porosity),
            "coverage": ("law", 100 * held.mean(axis=1), {"units": "%"}),
            "unconverged": ("law", (1 - converged).sum(axis=1).astype(int), {"units": "folds"}),
            "fold_crps": (("law", "fold"), ranked, porosity),
        },
        {
            "law": laws,
            "top": ("fold", limits[:, 0], metres),
            "base": ("fold", limits[:, 1], metres),
        },
    )
    result = result.sortby("crps")
    behind = result["fold_crps"] - result["fold_crps"].isel(law=0, drop=True)
    result["tied"] = behind.mean("fold") <= 2 * behind.std("fold", ddof=1) / folds**0.5
    result["coverage_percent"] = result["coverage"]
    remedy = "Do not carry the trend beyond the data; try another law, or finer lithologies."
    what, share = "the held-out porosity samples", float(result["coverage"][0]) / 100
    found = coverage_warnings(share, what, subject=str(result["law"].values[0]), if_narrow=remedy)
    for fit in fits:
        if count := int(result["unconverged"].sel(law=fit.law)):
            text = f"{count} of the held-out fits did not converge, so its score is rough."
            remedy = "Raise `tune`, or narrow the prior of onset_depth."
            found += about(fit.title, [warning("convergence", text, remedy)])
    return with_remarks(result, found)


def _held_out(fit: Compaction, blocks: np.ndarray, seed: int) -> list[float]:
    from rpbayes._sampling import CompiledModel

    from ._pymc_model import build

    record, samples = fit.record, fit.samples
    hidden = samples["block"].isin(blocks)
    seen, unseen = samples[~hidden], samples[hidden]
    kept = Observations(seen, list(record.wells), fit.lithologies, record.lithology_source, [], [])
    model = build(fit.law, record.options, fit._constants, kept, blocked(seen))
    tree = CompiledModel(model, record.sampler.backend).sample(quick(record.sampler), seed)
    posterior = tree["posterior"].to_dataset()
    draws, generator = thin(posterior, _DRAWS), np.random.default_rng(seed)
    unseen = unseen.iloc[:: -(-len(unseen) // _MOST_SAMPLES)].sort_values("lithology")
    simulated = np.hstack(
        [
            fit._simulate(
                draws,
                lithology,
                rows["depth"].to_numpy(),
                generator,
                clay=rows["clay"].to_numpy(),
                core=rows["core"].to_numpy(),
                seen=seen,
            )
            for lithology, rows in unseen.groupby("lithology")
        ]
    )
    truth, (low, median, high) = unseen["porosity"].to_numpy(), quantiles(simulated)
    return [
        crps(simulated - truth),
        rms(median - truth),
        bias(median - truth),
        coverage(low, high, truth),
        diagnose(posterior, tree["sample_stats"].to_dataset()).roughly_converged,
    ]
