"""The wavelet, noise and prior of one inversion, kept for use in another."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from rpbayes._core import FORMAT_VERSION, from_plain, migrate, migrate_volumes, read_bytes, to_plain
from rpbayes.errors import InputError

from .._inversion import CellPrior, Lateral, Signal, Widening
from .._store import open_volumes, writing
from .._survey import LayerGrid, sample_interval, stack_angles
from .._tie import phase_of, resampled

_KIND = "rpbayes_assumptions"


def open_inversion(
    source: xr.Dataset | str | os.PathLike[str],
) -> tuple[xr.Dataset, dict[str, Any]]:
    """The volumes of a stochastic inversion, and its recipe."""
    volumes = source if isinstance(source, xr.Dataset) else open_volumes(source)
    if "rpbayes_inversion" not in volumes.attrs:
        cause = "These volumes are not those of a stochastic inversion"
        raise InputError(cause, remedy="Give the store that [stochastic_inversion] wrote")
    volumes = migrate_volumes(volumes)  # The user may have opened the store with xarray.
    return volumes, json.loads(volumes.attrs["rpbayes_inversion"])


@dataclass(frozen=True)
class Assumptions:
    """`priors` has one for each interval, margins included."""

    priors: Sequence[CellPrior]
    signal: Signal
    noise_lateral: Lateral
    widening: Widening

    @classmethod
    def read(cls, source: xr.Dataset | str | os.PathLike[str]) -> Self:
        """From an inversion, its store, or the file that `save_assumptions` wrote."""
        if isinstance(source, xr.Dataset) or Path(source).is_dir():
            return from_plain(cls, open_inversion(source)[1])
        content = read_bytes(source)
        try:
            recipe = json.loads(content)
            return from_plain(cls, migrate("assumptions", recipe, recipe[_KIND], source))
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            remedy = "Give the assumptions.json of a result, or a file from save_assumptions"
            cause = "These are not an inversion's assumptions"
            raise InputError(cause, file=source, remedy=remedy) from None

    @property
    def wavelet(self) -> xr.Dataset:
        signal = self.signal
        return xr.Dataset(
            {"wavelet": (("angle", "lag"), signal.wavelets), "noise": ("angle", signal.noise)},
            {"angle": list(signal.angles), "lag": ("lag", signal.lag, {"units": "ms"})},
        )

    def signal_for(self, seismic: xr.Dataset, tied: xr.Dataset) -> tuple[xr.Dataset, Signal]:
        """On this seismic's samples. `tied` is its ties' wavelet, which sets the polarity."""
        signal, interval = self.signal, sample_interval(seismic)
        wavelets, lag = resampled(self.wavelet, interval, stack_angles(seismic))
        apart = phase_of(wavelets[0]) - phase_of(tied["wavelet"].values[0])
        sign = np.sign(np.cos(np.radians(apart)))
        lags = (signal.lag[1] - signal.lag[0]) * np.arange(signal.colour.shape[1])
        new_lags = np.arange(0, lags[-1] + 1e-6, interval)
        colour = [np.interp(new_lags, lags, each) for each in signal.colour]
        signal = replace(signal, lag=lag, wavelets=sign * wavelets, colour=np.array(colour))
        wavelet = replace(self, signal=signal).wavelet
        return wavelet.assign(noise_share=tied["noise_share"]), signal

    def priors_for(self, grid: LayerGrid) -> Sequence[CellPrior]:
        """Interval for interval. The prior of a single interval serves any number."""
        (above, *inner, below), count = self.priors, len(grid.counts) - 2
        if len(inner) == 1 and count > 1:
            inner = count * [replace(inner[0], spread=None)]
        if len(inner) != count:
            cause = f"The assumptions are for {len(inner)} intervals, and this grid has {count}"
            raise InputError(cause, remedy="Use as many horizons, or give `prior` instead")
        return [above, *inner, below]


def save_assumptions(
    inversion: xr.Dataset | str | os.PathLike[str], path: str | os.PathLike[str]
) -> None:
    """Save the wavelet, noise and prior of a stochastic inversion as a small JSON file.

    `invert_stochastic` takes the file as `assumptions`, and `read_wavelet` reads its wavelet.

    Parameters
    ----------
    inversion
        What `invert_stochastic` returned, or the path of its store.
    path
        The file to write.

    Examples
    --------
    Continuing the example of `invert_stochastic`:

    >>> rpbayes.seismic.save_assumptions(inversion, "assumptions.json")
    >>> rpbayes.read_wavelet("assumptions.json")["wavelet"].dims
    ('angle', 'lag')
    """
    kept = to_plain(Assumptions.read(inversion))
    with writing(Path(path)):
        Path(path).write_text(json.dumps({_KIND: FORMAT_VERSION} | kept))
