"""What the wells predict without the seismic: the rival that every inversion must beat."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Self

import numpy as np
import xarray as xr

from rpbayes.geostat import separations

from ..._survey import LayerGrid, mean_widths, steps
from .._background import Background, background_model
from .._logs import GriddedWell, column_of, left_out_with
from ._bands import Evidence, candidates, fit_bands, well_spacing
from ._estimate import places_of, residuals
from ._model import band_of, cosines


class WellsAlone:
    """Kriges the logs along the layers, each band of frequency with the continuity it shows."""

    def __init__(
        self,
        seismic: xr.Dataset,
        ties: Sequence[xr.Dataset],
        background: Background,
        grid: LayerGrid,
        parameters: int,
    ) -> None:
        self._grid, self._steps = grid, steps(seismic)
        self._columns = [column_of(tie, grid) for tie in ties]
        self._together = left_out_with(ties)
        self._misfit = residuals(self._columns, background, parameters)
        self._places = places_of(self._columns, grid, self._steps)
        evidence = []
        for span, thickness in zip(grid.spans, grid.thickness, strict=True):
            values = self._misfit[:, span, 0]
            scale = np.sqrt(max(np.nansum(values**2), 1e-12) / max(np.isfinite(values).sum(), 1))
            # A rough guess will do, as each band finds its own level.
            guess = np.exp(-thickness * np.arange(values.shape[1]) / 4)
            evidence.append(Evidence(values / scale, self._places[:, span], thickness, guess))
        spacing = well_spacing(self._places[:, grid.layers // 2])
        choices = candidates(None, spacing, np.hypot(*self._steps.T).max())
        self._bands = fit_bands(evidence, choices, background.cutoff, np.inf)

    @classmethod
    def on_samples(
        cls,
        seismic: xr.Dataset,
        ties: Sequence[xr.Dataset],
        background: Background | None,
        times: np.ndarray,
    ) -> Self:
        """For P impedance at these evenly spaced times, along the horizons of any background."""
        background = background or background_model(seismic, ties)
        step = float(times[1] - times[0])
        inner = background._surfaces
        top, base = times[0] - step / 2, times[-1] + step / 2
        if inner.size:
            above = max(inner[:, 0].max() - top, step)
            below = max(base - inner[:, -1].min(), step)
            surfaces = np.hstack([inner[:, :1] - above, inner, inner[:, -1:] + below])
        else:
            surfaces = np.tile([top, base], (len(inner), 1))
        surfaces = surfaces.reshape(*seismic["live"].shape, -1)
        counts = np.maximum(np.round(mean_widths(surfaces) / step), 1).astype(int).tolist()
        grid = LayerGrid(surfaces, tuple(counts), ("",) * len(counts))
        return cls(seismic, ties, background, grid, 1)

    def detail(self, tie: xr.Dataset, times: np.ndarray) -> np.ndarray:
        """(time, parameter): what the other wells add to the background along this one."""
        well, grid = column_of(tie, self._grid), self._grid
        curves = np.concatenate([self._interval(well, k) for k in range(len(grid.counts))])
        return np.transpose([np.interp(times, well.times, curve) for curve in curves.T])

    def _interval(self, well: GriddedWell, index: int) -> np.ndarray:
        span, bands = self._grid.spans[index], self._bands[index]
        misfit, middle = self._misfit[:, span], (span.start + span.stop) // 2
        others = np.array([well.name not in self._together[x.name] for x in self._columns])
        here = places_of([well], self._grid, self._steps)[:, middle]
        band = band_of([x.top for x in bands], misfit.shape[1], self._grid.thickness[index])
        basis = cosines(misfit.shape[1])
        kriged = np.zeros(misfit.shape[1:])
        for parameter, values in enumerate(np.moveaxis(misfit, -1, 0)):
            used = others & (np.isfinite(values).mean(axis=1) > 0.3)
            places = self._places[used, middle]
            coefficients = np.nan_to_num(values[used]) @ basis
            # The first band is the background's, which has been kriged already.
            for k in np.unique(band[band > 0]) if used.any() else ():
                cross = bands[k].lateral.correlation(*separations(here, places))
                (weights,) = bands[k].lateral.kriging(places).weights(cross)
                kriged[band == k, parameter] = weights @ coefficients[:, band == k]
        return basis @ kriged
