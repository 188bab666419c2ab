"""Density in the gaps of its log, from Vp.

Log density is Gardner's law plus a residual that is correlated along depth on several scales.
The law's two constants are normal, so given the residual's variances all is closed form.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import xarray as xr
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import nnls
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from rpbayes._core import QUANTILES, Rows, bundled_folder, counted, public, read_toml
from rpbayes.physics import gardner

from ._edits import FLAG, depths, fault, flagged, noted, warned

_PIVOT = 3.0
_VALID_VP = (1.5, 6.0)
# Correlation lengths in m, and the relative scatter assumed on each until data say otherwise.
_LENGTHS = np.array([0.01, 1.0, 5.0, 25.0, 125.0, 625.0])
_USUAL = np.array([0.01, 0.02, 0.015, 0.015, 0.02, 0.02]) ** 2
_BETWEEN_WELLS = np.array([0.02, 0.05]) ** 2
_ENOUGH_SAMPLES, _ENOUGH_METRES = 50, 20.0
_ANCHORS = 120
_NEIGHBOURS = np.unique(np.geomspace(1, 600, 18).astype(int))


@dataclass(frozen=True)
class _Law:
    """Log density at the pivot and the exponent, and the residual's variance on each scale."""

    mean: np.ndarray
    covariance: np.ndarray
    variances: np.ndarray


@dataclass(frozen=True)
class _Samples(Rows):
    depth: np.ndarray
    vp: np.ndarray
    log_density: np.ndarray

    @property
    def design(self) -> np.ndarray:
        return np.column_stack([np.ones(self.vp.size), np.log(self.vp / _PIVOT)])

    @property
    def enough(self) -> bool:
        return self.depth.size >= _ENOUGH_SAMPLES and np.ptp(self.depth) >= _ENOUGH_METRES

    @property
    def anchors(self) -> np.ndarray:
        size = self.depth.size
        return np.linspace(0, size - 1, min(size, _ANCHORS)).round().astype(int)

    def trend(self, law: _Law) -> np.ndarray:
        level, exponent = law.mean
        return np.log(gardner(self.vp, factor=np.exp(level) / _PIVOT**exponent, exponent=exponent))


@public
def fill_density(well: xr.Dataset, *, others: Sequence[xr.Dataset] = ()) -> xr.Dataset:
    """Add `density_filled`: the measured density, and in its gaps a median estimate from Vp.

    Parameters
    ----------
    well
        A well along `depth`, with `vp`. Gardner's law is calibrated on its own good samples.
    others
        Wells to start from if it has too few. Without any, the textbook law serves.

    Returns
    -------
    xarray.Dataset
        The well with `density_filled`. `density_filled_p10` and `_p90` bound an equal-tailed 80%
        predictive interval at the filled samples, which `flag_density_filled` marks. `density` is
        left as measured, because an estimate made from Vp is no evidence about the rock.

    Examples
    --------
    Continuing the example of `read_well`:

    >>> filled = rpbayes.wells.fill_density(well)
    >>> bool(filled["density_filled"].count() > well["density"].count())
    True
    """
    # Threads only slow the many small solves.
    with threadpool_limits(1):
        return _filled(well, others)


def _filled(well: xr.Dataset, others: Sequence[xr.Dataset]) -> xr.Dataset:
    samples, good = _samples(well)
    if "vp" not in well:
        remedy = 'Name it in `curves`, as vp = "DT"'
        raise fault(well, "There is no Vp to fill density from", remedy)
    data = samples.take(good)
    if data.enough:
        prior, source = _own(data), f"{counted(data.depth.size, 'sample')} of this well"
    elif pool := [x.take(rows) for x, rows in map(_samples, others) if x.take(rows).enough]:
        prior, source = _pooled(pool), counted(len(pool), "other well")
    else:
        prior, source = _textbook(), "the textbook prior"
    missing = np.isnan(samples.log_density)
    gaps = np.flatnonzero(missing & np.isfinite(samples.vp))
    bands = np.full((3, missing.size), np.nan)
    after = np.searchsorted(np.flatnonzero(good), gaps)
    for position in np.unique(after):
        # Samples are dense beside the gap and sparse far off. Those left out only cost precision.
        near = np.concatenate([position - _NEIGHBOURS, position - 1 + _NEIGHBOURS])
        given = np.union1d(data.anchors, near[(near >= 0) & (near < data.depth.size)])
        rows = gaps[after == position]
        mean, sd = _predict(prior, data.take(given), samples.take(rows))
        bands[:, rows] = np.exp(mean + np.outer(ndtri(QUANTILES), sd))

    law = _posterior(prior, data)
    level, exponent = law.mean
    constants = {"factor": float(np.exp(level) / _PIVOT**exponent), "exponent": float(exponent)}
    filled = np.where(missing, bands[1], well["density"].values if "density" in well else np.nan)
    common = {"units": "g/cc", "source": "Gardner's law"}
    meaning = "Density, with estimates from Vp in its gaps"
    attrs = {**common, **constants, "long_name": meaning, "calibrated_on": source}
    well = well.assign(density_filled=("depth", filled, attrs))
    for percent, band in ((10, bands[0]), (90, bands[2])):
        meaning = f"Density from Vp, {percent}th percentile of the prediction"
        well[f"density_filled_p{percent}"] = ("depth", band, {**common, "long_name": meaning})
    well = well.drop_vars(f"{FLAG}density_filled", errors="ignore")
    well = flagged(well, "density_filled", np.isfinite(bands[1]), "density is estimated from Vp")
    notes = [
        f"density_filled holds {constants['factor']:.3f} Vp^{exponent:.3f}, from {source}, in "
        f"{counted(gaps.size, 'sample')}. It is never used as a measurement."
    ]
    if outside := int((missing & np.isfinite(well["vp"].values)).sum()) - gaps.size:
        notes.append(f"Not filled, as Vp is outside 1.5 to 6 km/s: {counted(outside, 'sample')}.")
    well = noted(noted(well, *notes), kind="warnings")
    if gaps.size and not data.enough:
        text = f"There is too little density to calibrate on, so its fill rests on {source}."
        return warned(well, "density_fill", text)
    at = samples.depth[gaps]
    if gaps.size and (beyond := max(data.depth[0] - at[0], at[-1] - data.depth[-1])) > 100:
        text = (
            f"Density is filled up to {beyond:.0f} m beyond its log. The interval there assumes "
            "rock like that which was logged."
        )
        return warned(well, "extrapolation", text)
    return well


def _samples(well: xr.Dataset) -> tuple[_Samples, np.ndarray]:
    """All samples, and which of them are fit to calibrate on."""
    depth = depths(well)
    blank = np.full(depth.size, np.nan)
    vp, density = (np.asarray(well.get(name, blank), dtype=float) for name in ("vp", "density"))
    vp = np.where((vp >= _VALID_VP[0]) & (vp <= _VALID_VP[1]), vp, np.nan)
    samples = _Samples(depth, vp, np.log(np.where(density > 0, density, np.nan)))
    good = np.isfinite(vp + samples.log_density)
    for flag in ("bad_hole", "spike_vp", "spike_density"):
        if FLAG + flag in well:
            good &= well[FLAG + flag].values != 1
    return samples, good


@cache
def _textbook() -> _Law:
    """The priors of the catalogue's Gardner model."""
    constants = read_toml(bundled_folder("models") / "gardner.toml")["constants"]
    level, exponent = constants["gardner_density"], constants["gardner_exponent"]
    spread = np.array([level["sd"] / level["mean"], exponent["sd"]])
    return _Law(np.array([np.log(level["mean"]), exponent["mean"]]), np.diag(spread**2), _USUAL)


def _own(data: _Samples) -> _Law:
    """The textbook prior, with the residual's variances fitted to this well's variogram."""
    law, span = _textbook(), np.ptp(data.depth)
    for _ in range(2):
        residual = data.log_density - data.trend(_posterior(law, data))
        basis, variogram = [], []
        for lag in np.unique(np.geomspace(1, residual.size // 2, 30).astype(int)):
            distance = data.depth[lag:] - data.depth[:-lag]
            basis.append(1 - np.exp(-distance[:, None] / _LENGTHS).mean(axis=0))
            variogram.append(np.mean((residual[lag:] - residual[:-lag]) ** 2) / 2 + 1e-8)
        variances = nnls(np.array(basis) / np.array(variogram)[:, None], np.ones(len(basis)))[0]
        # A log says little about scales that it spans only a few times.
        trust = span / (span + 4 * _LENGTHS)
        law = _Law(law.mean, law.covariance, trust * variances + (1 - trust) * _USUAL)
    return law


def _pooled(pool: Sequence[_Samples]) -> _Law:
    laws = [_posterior(_own(data), data) for data in pool]
    means = np.array([law.mean for law in laws])
    covariance = np.mean([law.covariance for law in laws], axis=0)
    covariance += np.diag(means.var(axis=0) + _BETWEEN_WELLS)
    return _Law(means.mean(axis=0), covariance, np.mean([law.variances for law in laws], axis=0))


def _covariance(law: _Law, left: _Samples, right: _Samples) -> np.ndarray:
    distance = np.abs(left.depth[:, None] - right.depth)
    total = left.design @ law.covariance @ right.design.T
    for variance, length in zip(law.variances, _LENGTHS, strict=True):
        total += variance * np.exp(-np.minimum(distance / length, 50))
    return total


def _solve(law: _Law, data: _Samples, right: np.ndarray) -> np.ndarray:
    return cho_solve(cho_factor(_covariance(law, data, data) + 1e-6 * np.eye(len(right))), right)


def _posterior(law: _Law, data: _Samples) -> _Law:
    if not data.depth.size:
        return law
    data = data.take(data.anchors)
    cross = data.design @ law.covariance
    gain = _solve(law, data, cross).T
    mean = law.mean + gain @ (data.log_density - data.trend(law))
    return _Law(mean, law.covariance - gain @ cross, law.variances)


def _predict(law: _Law, data: _Samples, new: _Samples) -> tuple[np.ndarray, np.ndarray]:
    """The mean and standard deviation of log density, with the law's constants integrated out."""
    mean = new.trend(law)
    variance = np.sum(new.design @ law.covariance * new.design, axis=1) + law.variances.sum()
    if data.depth.size:
        cross = _covariance(law, data, new)
        weights = _solve(law, data, cross)
        mean = mean + weights.T @ (data.log_density - data.trend(law))
        variance = variance - np.sum(weights * cross, axis=0)
    return mean, np.sqrt(np.maximum(variance, 1e-6))
