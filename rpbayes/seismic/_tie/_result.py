"""A tie as a dataset, and back."""

from __future__ import annotations

import numpy as np
import xarray as xr

from ._reflections import Match
from ._wavelet import phase_of, wrapped_phase
from ._wavelet_fit import Fit, correlation, noise_of

MS, AMPLITUDE, RATIO, DEGREES = ({"units": unit} for unit in ("ms", "amplitude", "1", "deg"))


def match_of(tie: xr.Dataset) -> Match:
    names = ("time", "trace", "used", "boundary_time", "reflectivity")
    time, trace, used, boundaries, reflectivity = (tie[name].values for name in names)
    return Match(time, trace, used.astype(bool), boundaries, reflectivity)


def wavelet_dataset(
    fit: Fit,
    lag: np.ndarray,
    angles: np.ndarray,
    traces: np.ndarray,
    residual: np.ndarray,
    shifts: float,
) -> xr.Dataset:
    """The wavelet and its noise, given the fitted samples and the number of fitted shifts."""
    noise = noise_of(residual, fit.wavelet, fit.parameters, shifts)
    energy = (traces**2).mean(axis=1)
    noise = np.minimum(noise, np.sqrt(np.maximum(energy, (residual**2).mean(axis=1))))
    return xr.Dataset(
        {
            "wavelet": (("angle", "lag"), fit.wavelet, AMPLITUDE),
            "phase": ("angle", phase_of(fit.wavelet), DEGREES),
            "noise": ("angle", noise, AMPLITUDE),
            "noise_share": ("angle", np.minimum(noise**2 / energy, 1), RATIO),
            "misfit": ("angle", np.sqrt((residual**2).mean(axis=1)), AMPLITUDE),
            "parameters": ("angle", fit.parameters, RATIO),
        },
        {"angle": ("angle", angles, DEGREES), "lag": ("lag", lag, MS)},
    )


def tie_dataset(
    match: Match, fit: Fit, lag: np.ndarray, angles: np.ndarray, shift: np.ndarray, shifts: int
) -> xr.Dataset:
    """All of a tie that is not along depth. `match` has been shifted already."""
    synthetic = match.synthetic(fit.wavelet, lag)
    seen, made = match.trace[:, match.used], synthetic[:, match.used]
    tie = wavelet_dataset(fit, lag, angles, seen, seen - made, shifts).assign(
        trace=(("angle", "time"), match.trace, AMPLITUDE),
        synthetic=(("angle", "time"), synthetic, AMPLITUDE),
        used=("time", match.used, RATIO),
        time_shift=("time", shift, MS),
        reflectivity=(("angle", "boundary"), match.reflectivity, RATIO),
        boundary_time=("boundary", match.boundaries, MS),
        angle_correlation=("angle", correlation(seen, made), RATIO),
        angle_pep=("angle", 1 - ((seen - made) ** 2).sum(axis=1) / (seen**2).sum(axis=1), RATIO),
    )
    return tie.assign_coords(time=("time", match.time, MS)).assign_attrs(
        phase_attributes(fit.wavelet),
        correlation=float(tie["angle_correlation"].mean()),
        pep=float(tie["angle_pep"].mean()),
        scale=float((seen * made).sum() / max((made**2).sum(), 1e-300)),
        shift=float(shift[match.used].mean()),
        stretch=float(np.abs(np.diff(shift)).max() / match.interval),
        shifts=shifts,
    )


def phase_attributes(wavelet: np.ndarray) -> dict[str, float | str]:
    """The circular mean of the phases over the angles, and the polarity that it implies."""
    phase = float(np.degrees(np.angle(np.exp(1j * np.radians(phase_of(wavelet))).sum())))
    return {"phase": phase, "polarity": "normal" if abs(phase) <= 90 else "reversed"}


def phase_error(phases: np.ndarray, evidence: np.ndarray) -> float:
    """How far from the best phase the 80% likelihood interval reaches, given log likelihoods."""
    if phases.size <= 2:  # The phase was given, but perhaps for its sign.
        return 0.0
    within = phases[evidence > evidence.max() - 0.82]
    return float(np.abs(wrapped_phase(within - phases[evidence.argmax()])).max() + 1)
