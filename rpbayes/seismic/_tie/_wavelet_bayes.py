"""The wavelet, its scale, the noise and a smooth time shift, sampled together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from scipy.interpolate import CubicSpline
from scipy.linalg import block_diag

from rpbayes._core import QUANTILES, logger, percentiles, remark_attributes, warning
from rpbayes._sampling import CompiledModel, sample_until_converged, unhindered
from rpbayes.geostat import fixed_rotation, square_root

from ._options import TieOptions
from ._reflections import Match
from ._result import AMPLITUDE, DEGREES, MS, RATIO
from ._wavelet import frequencies, from_spectrum, mean_frequency, phase_of, spectrum, wrapped_phase
from ._wavelet_fit import Fit, Fitter, grain

# Prior standard deviations: of the scale and the shape, relative to the wavelet, and of the
# shift, in periods. The shift is small because the search has already chosen the cycle.
_SCALE, _SHAPE, _SHIFT = 0.5, 0.4, 0.08


def sample_wavelet(
    matches: Sequence[Match],
    knots: Sequence[np.ndarray],
    start: Fit,
    fitter: Fitter,
    options: TieOptions,
    seed: int,
) -> tuple[Fit, list[np.ndarray], xr.Dataset]:
    """The posterior mean wavelet, each well's further shift, and the P10, P50 and P90 of all.

    The wavelet is its constant-phase part times a scale, plus the shapes that least squares may
    add. A shift acts through its Taylor series to the third order. The likelihood is weighted so
    that each trace counts for its independent values, not its samples.
    """
    logger.info("Sampling the wavelet")
    length, interval = start.wavelet.shape[1], matches[0].interval
    period = 1000 / mean_frequency(np.abs(spectrum(start.wavelet)) ** 2, interval)
    designs = np.concatenate([match.design(length) for match in matches], axis=1)
    traces = np.concatenate([match.trace[:, match.used] for match in matches], axis=1)
    spread = _SHIFT * period * bool(options.max_shift)
    splines = [spread * _splines(m.time, k) for m, k in zip(matches, knots, strict=True)]
    moves = block_diag(*(each[m.used] for each, m in zip(splines, matches, strict=True)))
    derivative = -2j * np.pi * frequencies(interval) / 1000
    parts = []
    with unhindered(), pm.Model() as model:
        shift = pt.dot(moves, pm.Normal("shift", shape=moves.shape[1])[:, None])[:, 0]
        for angle, (design, trace) in enumerate(zip(designs, traces, strict=True)):
            rigid, shapes = fitter.rigid[angle], fitter.shapes[angle]
            weights = np.linalg.lstsq(rigid, start.wavelet[angle])[0]
            centre = rigid @ weights
            shapes = shapes * _SHAPE * np.linalg.norm(centre) / np.linalg.norm(shapes)
            if weights.size == 2:
                shapes = np.column_stack([rigid @ [-weights[1], weights[0]], shapes])
            # The scale alone changes the size, and the shapes' effects are made independent.
            made = design @ centre
            shapes = shapes - np.outer(centre, made @ design @ shapes) / (made @ made)
            _, strengths, directions = np.linalg.svd(design @ shapes, full_matrices=False)
            shapes = shapes @ directions.T
            shapes = shapes @ fixed_rotation(shapes, strengths)
            basis = np.column_stack([centre, shapes])
            residual = trace - design @ start.wavelet[angle]
            level = max(residual.std(), 0.02 * trace.std())
            scale = pt.exp(_SCALE * pm.Normal(f"scale_{angle}", shape=1))
            terms = pt.concatenate([scale, pm.Normal(f"shape_{angle}", shape=shapes.shape[1])])
            synthetic = 0.0
            for order in (3, 2, 1, 0):
                slopes = design @ from_spectrum(spectrum(basis.T) * derivative**order, length).T
                term = pt.dot(slopes / level, terms[:, None])[:, 0]
                synthetic = term + synthetic * shift / (order + 1)
            noise = pm.Normal(f"noise_{angle}", shape=1)[0]
            weight = 1 / (trace.size * grain(residual, centre))
            misfit = ((trace / level - synthetic) ** 2).sum() * pt.exp(-2 * noise) / 2
            pm.Potential(f"trace_{angle}", -weight * (misfit + trace.size * noise))
            parts.append((basis, level))
    compiled = CompiledModel(model, options.sampler.backend)
    careful = {"target_accept": options.sampler.target_accept or 0.95}
    settings = options.sampler.model_copy(update=careful)
    tree, diagnostics, _ = sample_until_converged(compiled, settings, seed)
    draws = {k: x.values.reshape(-1, x.shape[-1]) for k, x in tree["posterior"].data_vars.items()}
    wavelets, noises, counts = [], [], []
    for angle, (basis, level) in enumerate(parts):
        shape = draws[f"shape_{angle}"]
        wavelets.append(np.hstack([np.exp(_SCALE * draws[f"scale_{angle}"]), shape]) @ basis.T)
        noises.append(level * np.exp(draws[f"noise_{angle}"][:, 0]))
        counts.append(1 + np.clip(1 - shape.var(axis=0), 0, 1).sum())
    mean = np.mean(wavelets, axis=1)
    phases = phase_of(mean)[:, None]
    phases = phases + wrapped_phase(phase_of(np.array(wavelets)) - phases)
    dims = ("quantile", "angle")
    band = xr.Dataset(
        {
            "wavelet_band": ((*dims, "lag"), percentiles(wavelets, axis=1), AMPLITUDE),
            "phase_band": (dims, percentiles(phases, axis=1), DEGREES),
            "noise_band": (dims, percentiles(noises, axis=1), AMPLITUDE),
            "shift_deviation": ((), (draws["shift"] @ moves.T).std(axis=0).mean(), MS),
        },
        {"quantile": ("quantile", list(QUANTILES), RATIO)},
        remark_attributes(warning("convergence", f"Wavelet: {x}") for x in diagnostics.problems),
    )
    means = np.split(draws["shift"].mean(axis=0), np.cumsum([k.size for k in knots])[:-1])
    shifts = [each @ values for each, values in zip(splines, means, strict=True)]
    # A mean over uncertain phases is too weak, and would make every inverted contrast too strong.
    moved = [match.shifted(by).design(length) for match, by in zip(matches, shifts, strict=True)]
    made = np.einsum("atl,al->at", np.concatenate(moved, axis=1), mean)
    mean = mean * ((made * traces).sum(axis=1) / (made**2).sum(axis=1))[:, None]
    return Fit(mean, np.array(counts), start.correlation), shifts, band


def _splines(time: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """(time, knot): a shift common to all times, and smaller smooth departures from it."""
    if knots.size == 1:
        return np.ones((time.size, 1))
    curves = CubicSpline(knots, np.eye(knots.size), bc_type="natural")(time.clip(*knots[[0, -1]]))
    return curves @ square_root(0.8 + 0.2 * np.eye(knots.size))
