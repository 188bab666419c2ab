"""The prior, the noise and the wavelet's errors, learned from all the wells or from some."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from rpbayes.errors import InputError
from rpbayes.geostat import Variogram

from .._inversion import (
    Background,
    CellPrior,
    GriddedWell,
    IntervalPrior,
    Lateral,
    Linear,
    Signal,
    estimate_priors,
    residuals,
    signal_of,
)
from .._survey import LayerGrid, steps
from .._tie import wavelets_without
from ._at_wells import AtWells


@dataclass(frozen=True)
class Learner:
    """`given` has an entry for each interval, and `continuity` is the seismic's lateral variogram.

    With no `traces` the signal is taken as it is. Otherwise its errors are learned, and so are the
    noise's level unless `noise_stated`, and its lateral correlation unless `noise_lateral` is
    given. `adopted` priors, of another inversion, are not learned again.
    """

    seismic: xr.Dataset
    ties: Sequence[xr.Dataset]
    columns: Sequence[GriddedWell]
    background: Background
    wavelet: xr.Dataset
    spectrum: str
    given: Sequence[IntervalPrior]
    continuity: Variogram | None
    noise_lateral: Lateral | None
    noise_stated: bool
    adopted: Sequence[CellPrior] | None = None
    traces: AtWells | None = None
    least_noise: np.ndarray | float = 0.0

    def priors(self, grid: LayerGrid, misfit: np.ndarray, signal: Signal) -> Sequence[CellPrior]:
        return self.adopted or estimate_priors(
            *(grid, self.columns, misfit, self.given, self.background),
            steps=steps(self.seismic),
            highest=signal.highest,
            lateral=self.continuity,
        )

    def with_signal(self, linear: Linear) -> tuple[Linear, Lateral]:
        """With the noise's level and the wavelet's errors, and then the noise's correlation."""
        grid, traces = linear.grid, self.traces
        thickest = linear.priors[1 + int(np.argmax((grid.thickness * grid.counts)[1:-1]))]
        if traces is None:
            return linear, self.noise_lateral or Lateral.exactly(thickest.lateral)
        signal = linear.signal
        if not self.noise_stated:
            noise = np.maximum(traces.noise(linear, self.wavelet), self.least_noise)
            signal = replace(signal, noise=noise)
        scale, phase = traces.wavelet_errors(signal, self.wavelet)
        signal = replace(signal, scale_error=scale, phase_error=phase)
        linear = replace(linear, signal=signal.over_samples_of(linear.signal))
        step = np.hypot(*steps(self.seismic).T).max()
        return linear, self.noise_lateral or traces.noise_lateral(linear, thickest.lateral, step)

    def without(
        self, linear: Linear, groups: Sequence[np.ndarray]
    ) -> Iterator[tuple[Linear, Lateral, Background] | None]:
        """All that the other wells teach, for each group. None if they have too little log."""
        names = [[self.columns[k].name for k in group] for group in groups]
        wavelets, whole = wavelets_without(self.wavelet, self.ties, names), linear.signal
        # Any scaling to the energy of the survey is kept.
        tied = self.wavelet["wavelet"].values
        scale = np.abs(whole.wavelets).max(axis=1) / np.abs(tied).max(axis=1)
        for group, left_out, wavelet in zip(groups, names, wavelets, strict=True):
            kept = np.setdiff1d(np.arange(len(self.columns)), group)
            fold = replace(
                self,
                ties=[self.ties[k] for k in kept],
                columns=[self.columns[k] for k in kept],
                background=self.background._without(*left_out),
                wavelet=wavelet,
                traces=self.traces and self.traces.take(kept),
            )
            signal = whole
            if wavelet is not self.wavelet:
                own = signal_of(self.seismic, wavelet, fold.ties, whole.white, self.spectrum)
                signal = replace(own, wavelets=own.wavelets * scale[:, None], noise=whole.noise)
                signal = signal.over_samples_of(whole)
            try:
                misfit = residuals(fold.columns, fold.background, linear.parameters)
                priors = fold.priors(linear.grid, misfit, signal)
            except InputError:
                yield None
            else:
                learned, noise = fold.with_signal(replace(linear, priors=priors, signal=signal))
                yield learned, noise, fold.background
