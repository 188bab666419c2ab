"""Comparing compaction laws on depth intervals that they were not calibrated on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize

from rpbayes import physics
from rpbayes._core import (
    about,
    block_folds,
    coverage_warnings,
    crps,
    group_folds,
    interval_scores,
    percentiles,
    public,
    rms,
    score_table,
    shared_log_notes,
    warning,
    with_remarks,
)
from rpbayes._sampling import diagnose
from rpbayes.errors import InputError

from .._assess import quick
from .._rock import thin
from ._calibration import Compaction
from ._samples import FEWEST_BLOCKS, Observations, blocked

_MOST_SAMPLES = 1000
_DRAWS = 400
_UNITS = dict.fromkeys(("crps", "rms", "bias"), "v/v")
_UNITS |= {"coverage_percent": "%", "unconverged": "folds"}


def hidden_samples(samples: pd.DataFrame, folds: int, leave_out: str) -> list[np.ndarray]:
    """For each fold, which samples are left out. Depth intervals are the same in every well."""
    if leave_out == "depths":
        blocks, block = np.unique(samples["block"], return_inverse=True)
        if not 2 <= folds <= blocks.size // FEWEST_BLOCKS:
            cause = f"{blocks.size} blocks of depth cannot be cut into {folds} folds"
            remedy = f"Use at least 2 folds with {FEWEST_BLOCKS} blocks each, or a shorter `block`"
            raise InputError(cause, remedy=remedy)
        return [fold[block] for fold in block_folds(blocks.size, folds)]
    if leave_out != "wells" or samples["group"].nunique() < 2:
        remedy = 'Give leave_out = "depths", or "wells" with two or more that share no log'
        raise InputError(f"These data cannot be tested by leaving out '{leave_out}'", remedy=remedy)
    return group_folds(samples["group"])


@public
def compare_compaction(
    fits: Sequence[Compaction],
    *,
    folds: int = 4,
    leave_out: Literal["depths", "wells"] = "depths",
    seed: int = 0,
) -> xr.Dataset:
    """Scores each law on one left-out depth interval or well at a time; the best comes first.

    Parameters
    ----------
    fits
        From `calibrate_compaction`: different laws, on the same samples.
    folds
        The number of depth intervals.
    leave_out
        ``"wells"`` leaves out each well in turn instead, which tests the trend for a new well.
        Wells that share a stretch of log, as copies and sidetracks do, are left out together.
    seed
        The same seed gives the same result.

    Returns
    -------
    xarray.Dataset
        By law: `crps`, `rms` and `bias` in porosity as a fraction, and `coverage_percent` of the
        samples within P10-P90. All are means over the folds, which `fold_crps` gives one by one.
        `tied` marks a law that is not clearly worse than the best. `plain_rms` is that of an
        exponential fitted to each lithology by least squares.

    Examples
    --------
    Continuing the example of `calibrate_compaction`:

    >>> ranking = rpbayes.compare_compaction([compaction], folds=2)
    >>> float(ranking["rms"].sel(law="athy")) < 0.1
    True
    """
    laws = [fit.law for fit in fits]
    same_samples = all(fit.samples.equals(fits[0].samples) for fit in fits)
    if not fits or len(set(laws)) < len(laws) or not same_samples:
        cause = "Give different laws, calibrated on the same samples"
        raise InputError(cause, remedy="Leave out samples without clay, which only some laws use")
    samples = fits[0].samples
    parts = hidden_samples(samples, folds, leave_out)
    scores = [[_held_out(fit, part, seed) for part in parts] for fit in fits]
    by_fold = xr.Dataset(score_table(scores, ("law", "fold"), _UNITS), {"law": laws})
    result = by_fold.mean("fold", skipna=False, keep_attrs=True)
    result["rms"].values = [rms(each) for each in by_fold["rms"].values]
    result["unconverged"] = by_fold["unconverged"].sum("fold", keep_attrs=True)
    result["fold_crps"] = by_fold["crps"]
    metres = {"units": "m", "long_name": "Below the mudline"}
    result.coords["top"] = ("fold", [samples["depth"][part].min() for part in parts], metres)
    result.coords["base"] = ("fold", [samples["depth"][part].max() for part in parts], metres)
    result = result.sortby("crps").assign_attrs(leave_out=leave_out)
    result["plain_rms"] = ((), rms([_plain_rms(samples, part) for part in parts]), {"units": "v/v"})
    behind = result["fold_crps"] - result["fold_crps"].isel(law=0, drop=True)
    result["tied"] = behind.mean("fold") <= 2 * behind.std("fold", ddof=1) / len(parts) ** 0.5
    remedy = "Do not carry the trend beyond the data; try another law, or finer lithologies."
    what, share = "the held-out porosity samples", float(result["coverage_percent"][0]) / 100
    said = coverage_warnings(share, what, subject=str(result["law"].values[0]), if_narrow=remedy)
    if leave_out == "wells":
        groups = samples.groupby("well")["group"].first()
        said += shared_log_notes([fits[0].record.wells[k] for k in groups.index], groups)
    for fit in fits:
        if count := int(result["unconverged"].sel(law=fit.law)):
            text = f"{count} of the held-out fits did not converge, so its score is rough."
            remedy = "Raise `tune`, or narrow the prior of onset_depth."
            said += about(fit.title, [warning("convergence", text, remedy)])
    return with_remarks(result, said)


def _plain_rms(samples: pd.DataFrame, hidden: np.ndarray) -> float:
    def misfit(constants: np.ndarray, rows: pd.DataFrame) -> np.ndarray:
        law = physics.athy(rows["depth"], surface_porosity=constants[0], rate_per_km=constants[1])
        return (law - rows["porosity"]).to_numpy()

    errors = []
    for lithology, rows in samples[hidden].groupby("lithology"):
        seen = samples[~hidden & (samples["lithology"] == lithology)]
        seen = seen if len(seen) > 1 else samples[~hidden]
        fit = optimize.least_squares(misfit, [0.4, 0.3], bounds=([0, 0], [1, 10]), args=(seen,))
        errors.append(misfit(fit.x, rows))
    return rms(np.concatenate(errors))


def _held_out(fit: Compaction, hidden: np.ndarray, seed: int) -> dict[str, float]:
    from rpbayes._sampling import CompiledModel

    from ._pymc_model import build

    record, samples = fit.record, fit.samples
    seen, unseen = samples[~hidden], samples[hidden]
    kept = Observations(seen, list(record.wells), fit.lithologies, record.lithology_source, [], [])
    model = build(fit.law, record.options, fit._constants, kept, blocked(seen))
    compiled = CompiledModel(model, record.sampler.backend)
    # Without the deepest data the onset is hardly known, and a short run may not settle.
    for settings in (quick(record.sampler), record.sampler):
        tree = compiled.sample(settings, seed)
        posterior = tree["posterior"].to_dataset()
        if converged := diagnose(posterior, tree["sample_stats"].to_dataset()).roughly_converged:
            break
    draws, generator = thin(posterior, _DRAWS), np.random.default_rng(seed)
    unseen = unseen.iloc[:: -(-len(unseen) // _MOST_SAMPLES)].sort_values("lithology")
    parts = []
    for lithology, rows in unseen.groupby("lithology"):
        depth, clay, core = (rows[name].to_numpy() for name in ("depth", "clay", "core"))
        parts.append(
            fit._simulate(draws, lithology, depth, generator, clay=clay, core=core, seen=seen)
        )
    simulated = np.hstack(parts)
    truth = unseen["porosity"].to_numpy()
    low, median, high = percentiles(simulated, rank="nearest")
    scores = interval_scores(truth, median, low, high)
    return scores | {"crps": crps(simulated - truth), "unconverged": not converged}
