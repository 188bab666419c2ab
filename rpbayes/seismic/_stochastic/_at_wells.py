"""What the traces at the wells say of the noise, of the wavelet's errors, and of their neighbours.

The ties have compared them already, but perhaps in another window, and never in the inversion's
own cells. Here the logs in those cells predict every sample of the grid that they can.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from rpbayes._core import Rows
from rpbayes.geostat import Variogram

from .._inversion import (
    Evidence,
    GriddedWell,
    Lateral,
    Linear,
    Signal,
    fit_lateral,
    places_of,
    quarter_turn,
)
from .._survey import containing, steps
from ._traces import Measured, Neighbours

# A sample is compared if no more than this share of what makes it lies in cells with no log.
_UNLOGGED = 0.1
# In ms: how much trace the tie's own noise level is worth.
_TIE_WORTH = 100.0
# The first-order account of a wavelet's errors holds up to these, in scale and in degrees.
_MOST_SCALE_ERROR, _MOST_PHASE_ERROR = 0.4, 30.0
# Mixing must lower the misfit by this many standard errors, and by this share.
_SURE, _WORTHWHILE = 2.0, 0.03


@dataclass(frozen=True)
class AtWells(Rows):
    """(well, angle, sample), zero where there is nothing to compare. `places` is (well, 2) in m."""

    data: np.ndarray
    synthetic: np.ndarray
    compared: np.ndarray
    places: np.ndarray

    @property
    def misfit(self) -> np.ndarray:
        return self.data - self.synthetic

    def noise(self, linear: Linear, wavelet: xr.Dataset) -> np.ndarray:
        """By angle. The misfit is raised as the tie's was, by what wavelet and shifts absorbed."""
        tie = wavelet["noise"].values
        raised = np.clip(tie / np.maximum(wavelet.get("misfit", tie), 1e-30), 1, 1.5) ** 2
        worth, count = _TIE_WORTH / linear.axis[1], self.compared.sum(axis=(0, 2))
        squares = np.asarray(raised) * (self.misfit**2).sum(axis=(0, 2))
        return np.sqrt((squares + worth * tie**2) / (count + worth))

    def wavelet_errors(self, signal: Signal, wavelet: xr.Dataset) -> tuple[float, float]:
        """Of scale and of phase: from the noise, or from how the wells differ if that is more."""
        samples, errors = self.data.shape[-1], []
        weighted = self.synthetic / signal.noise[:, None]
        noise = signal.noise_correlation(samples)
        for shape in (weighted, weighted @ quarter_turn(samples) * self.compared):
            energy = max((shape**2).sum(), 1e-9)
            # Angles share much of their noise, so they are not counted as independent.
            within = ((shape @ noise) * shape).sum() * signal.correlation.sum(axis=0).mean()
            pulls = (shape * self.misfit / signal.noise[:, None]).sum(axis=(1, 2))
            between = len(pulls) * pulls.var(ddof=1) if len(pulls) > 2 else 0
            errors.append(np.sqrt(max(within, between)) / energy if shape.any() else 0.1)
        # The tie's interval is of 80%, and allows for the trade between phase and shift.
        phase = max(np.degrees(errors[1]), wavelet.attrs.get("phase_error", 0) / 1.28)
        return float(min(errors[0], _MOST_SCALE_ERROR)), float(min(phase, _MOST_PHASE_ERROR))

    def noise_lateral(self, linear: Linear, variogram: Variogram | None, step: float) -> Lateral:
        signal = linear.signal
        values = np.where(self.compared, self.misfit, np.nan)[:, 0] / signal.noise[0]
        places = np.broadcast_to(self.places[:, None], (*values.shape, 2))
        along = signal.noise_correlation(linear.samples)[0]
        return fit_lateral(Evidence(values, places, linear.axis[1], along), variogram, step)


def at_wells(source: Measured, linear: Linear, columns: Sequence[GriddedWell]) -> AtWells:
    """Down a deviated well, each sample is from the trace that the well is in at that time."""
    parts, samples = [], np.arange(linear.samples)
    for column in columns:
        traces, owner = np.unique(column.traces, return_inverse=True)
        seen, log = source.read(linear, traces), column.values[:, : linear.parameters]
        assert seen.data is not None
        gains, shape = linear.gains(traces, seen.live), seen.data.shape
        change = np.nan_to_num(log - seen.background).reshape(traces.size, -1, 1)
        made = linear.synthetic(gains, seen.background) + (gains.operator @ change)[..., 0]
        power = gains.operator**2 * linear.prior_variance
        logged = power @ np.isnan(log).ravel() < _UNLOGGED * power.sum(axis=-1)
        first = linear.window(linear.grid.at(traces))[0][owner[owner.size // 2]]
        times = linear.axis[0] + linear.axis[1] * (first + samples)
        own = owner[containing(column.edges[None], times)[0]]
        data = seen.data / np.sqrt(np.maximum(seen.weight, 1e-9))[..., None]
        curves = (data, made.reshape(shape), np.broadcast_to(logged, made.shape).reshape(shape))
        parts.append([curve[own, :, samples].T for curve in curves])
    data, made, compared = (np.array(x) for x in zip(*parts, strict=True))
    places = places_of(columns, linear.grid, steps(source.seismic))[:, linear.grid.layers // 2]
    return AtWells(data.astype(float) * compared, made.astype(float) * compared, compared, places)


def mixing(
    source: Measured, linear: Linear, columns: Sequence[GriddedWell], own: AtWells
) -> Neighbours:
    """The share of its neighbours that brings a trace nearest to the logs."""
    around = at_wells(replace(source, neighbours=Neighbours(share=1.0)), linear, columns).data
    step, misfit = (x / linear.signal.noise[:, None] for x in (around - own.data, own.misfit))
    touched = np.abs(step).max(axis=(1, 2)) > 1e-4
    if not touched.any():
        return Neighbours()
    step, misfit = step[touched], misfit[touched]
    energy, noise = (step**2).sum(), (misfit**2).sum()
    share = float(np.clip(-(step * misfit).sum() / energy, 0, 0.85))
    along = linear.signal.noise_correlation(linear.samples)
    error = np.sqrt(((step @ along) * step).sum() * noise / own.compared[touched].sum()) / energy
    left = float(((misfit + share * step) ** 2).sum() / max(noise, 1e-30))
    if share < _SURE * error or left > 1 - _WORTHWHILE:
        return Neighbours()
    return Neighbours(share, 1 / max(left, 0.2))
