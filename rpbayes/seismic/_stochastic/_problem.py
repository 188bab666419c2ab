"""From seismic, ties and options to the Gaussian problem of a stochastic inversion."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import xarray as xr

from rpbayes._core import Remark, batches, warning
from rpbayes.errors import InputError, check_name
from rpbayes.geostat import Variogram

from .._inversion import (
    WHITE_SHARE,
    Background,
    GriddedWell,
    IntervalPrior,
    Lateral,
    Linear,
    Signal,
    Widening,
    along,
    check_background,
    column_of,
    lateral_variogram,
    logged_span,
    residuals,
    signal_of,
    usable,
)
from .._survey import LayerGrid, build_grid, checked, sample_interval
from ._assumptions import Assumptions
from ._at_wells import at_wells, mixing
from ._conditioning import WellData
from ._learner import Learner
from ._traces import Measured, TraceSource

type Uncertainty = float | Mapping[str, float] | None

_SAMPLED_TRACES = 64
# As a share of the RMS amplitude. Below this, single precision would not hold the gains.
_LEAST_NOISE = 0.02


@dataclass(frozen=True)
class Setup:
    """All that fixes the posterior."""

    source: TraceSource
    linear: Linear
    noise_lateral: Lateral
    wells: WellData | None
    widening: Widening

    @property
    def grid(self) -> LayerGrid:
        return self.linear.grid

    def hardly_blind(self, name: str, traces: np.ndarray) -> list[Remark]:
        """A warning if most of a blind well's cells are in the traces of conditioning wells."""
        if not (self.wells and np.isin(traces, self.wells.traces).mean() > 0.5):
            return []
        text = "shares its trace with a well that the inversion honoured, so it is hardly blind."
        return [warning("not_blind", f"{name} {text}", subject=name)]


@dataclass(frozen=True)
class InversionProblem(Setup):
    """`misfit` is the logs less the background; `energy` is, for each angle, the RMS of the
    seismic over the RMS that prior, wavelet and noise predict."""

    source: Measured
    columns: Sequence[GriddedWell]
    misfit: np.ndarray
    energy: np.ndarray
    learner: Learner | None = None

    def well_data(
        self, uncertainty: Uncertainty, among: Sequence[str] | None = None
    ) -> WellData | None:
        """The logs to condition on, if any: of all the wells, or of those named."""
        names = [column.name for column in self.columns]
        parts: list[tuple[np.ndarray, ...]] = []
        chosen: Any = uncertainty
        if not isinstance(chosen, Mapping):
            chosen = dict.fromkeys(names, chosen)
        for name, spread in chosen.items():
            check_name(name, names, f"'{name}' is not a well with a usable tie")
            if spread is None or (among is not None and name not in among):
                continue
            if not 0 <= spread < 1:
                cause = f"The well uncertainty is {spread:g}"
                raise InputError(cause, remedy="Give a fraction of the impedance, such as 0.05")
            column = self.columns[names.index(name)]
            values = column.values[:, : self.linear.parameters]
            known = np.flatnonzero(np.isfinite(values))
            layers, spreads = known // self.linear.parameters, np.full(known.size, float(spread))
            groups = np.where(column.estimated_density[layers], len(parts), -1)
            parts.append((column.traces[layers], known, values.ravel()[known], spreads, groups))
        if not sum(part[0].size for part in parts):
            return None
        traces, unknowns, logs, spreads, groups = map(np.concatenate, zip(*parts, strict=True))
        complete = all(chosen.get(name) is not None for name in names)
        return WellData(traces, unknowns, logs, spreads, groups, complete)


def define_inversion(
    seismic: xr.Dataset,
    ties: Sequence[xr.Dataset],
    wavelet: xr.Dataset,
    background: Background,
    *,
    horizons: xr.Dataset | None = None,
    window: tuple[float, float] | None = None,
    thickness: float = 2.0,
    margin: float | None = None,
    prior: IntervalPrior | Sequence[IntervalPrior] | None = None,
    well_uncertainty: Uncertainty = None,
    noise_share: float | Sequence[float] | None = None,
    noise_spectrum: Literal["tie", "wavelet"] = "tie",
    white_share: float = WHITE_SHARE,
    noise_lateral: Variogram | None = None,
    wavelet_scale: Literal["tie", "energy"] = "tie",
    continuity: Variogram | None = None,
    neighbours: bool = False,
    assumptions: Assumptions | None = None,
) -> InversionProblem:
    seismic, ties = checked(seismic), usable(ties)
    check_background(background, seismic)
    if not 0.1 <= thickness <= 50:
        raise InputError(f"`thickness` is {thickness:g} ms", remedy="Give 0.1 to 50; 2 is usual")
    if assumptions:
        wavelet, signal = assumptions.signal_for(seismic, wavelet)
    else:
        signal = signal_of(seismic, wavelet, ties, white_share, noise_spectrum)
    if horizons is None and window is None:
        (top, base), time = logged_span(ties), seismic["time"].values
        window = (max(top, time[0]), min(base, time[-1]))
    margin = sum(signal.reach) if margin is None else margin
    grid = build_grid(seismic, horizons, window=window, thickness=thickness, margin=margin)
    columns = [column_of(tie, grid) for tie in ties]
    parameters = 1 if len(signal.angles) == 1 else 3
    if parameters > 1 and not np.isfinite(background._logs).any(axis=(0, 2)).all():
        cause = "Angle stacks are inverted for shear impedance too, and no well has Vs and density"
        raise InputError(cause, remedy="Add such a well, or invert one stack")
    given = _for_each_interval(prior, grid)
    adopted = assumptions.priors_for(grid) if assumptions else None
    saved_noise = assumptions.noise_lateral if assumptions else None
    if adopted:
        continuity = continuity or adopted[1].lateral
    elif continuity is None and any(x.lateral is None for x in given) and grid.shape != (1, 1):
        continuity = lateral_variogram(seismic, horizons, window=window)
    learner = Learner(
        *(seismic, ties, columns, background, wavelet, noise_spectrum, given, continuity),
        noise_lateral=Lateral(noise_lateral) if noise_lateral else saved_noise,
        noise_stated=noise_share is not None or wavelet_scale == "energy",
        adopted=adopted,
    )
    misfit = residuals(columns, background, parameters)
    priors = learner.priors(grid, misfit, signal)
    ratio = None
    if parameters > 1:
        level = np.mean([along(background, column, 3) for column in columns], axis=0)
        ratio = np.exp(level[:, 1] - level[:, 0])
    axis = (float(seismic["time"][0]), sample_interval(seismic), seismic.sizes["time"])
    source = Measured(seismic, background)
    linear = Linear(grid, priors, signal, axis, ratio)
    if linear.samples < 3:
        cause = "The grid is too thin for the wavelet, so no sample of seismic can be used"
        raise InputError(cause, remedy=f"Raise `margin` to {sum(signal.reach):.0f} ms")
    observed, predicted = _energies(source, linear)
    signal, factor = _levelled(signal, wavelet, observed, predicted, noise_share, wavelet_scale)
    linear, helping = replace(linear, signal=signal), source.neighbours
    if not (adopted or all(each._whole for each in given)):
        traces = at_wells(source, linear, columns)
        learner = replace(learner, traces=traces, least_noise=_LEAST_NOISE * np.sqrt(observed))
        if neighbours:
            helping = mixing(source, linear, columns, traces)
    linear, noise = learner.with_signal(linear)
    energy = np.sqrt(observed / (factor**2 * predicted + linear.signal.noise**2))
    if neighbours:
        share = float(np.clip(np.mean(linear.signal.noise**2 / observed), 1e-4, 0.95))
        helping = replace(helping, variogram=continuity or priors[1].lateral, noise=share)
    source = replace(source, neighbours=helping)
    widening = Widening(assumptions.widening.factors) if assumptions else Widening()
    problem = InversionProblem(
        source, linear, noise, None, widening, columns, misfit, energy, learner
    )
    return replace(problem, wells=problem.well_data(well_uncertainty))


def _for_each_interval(
    prior: IntervalPrior | Sequence[IntervalPrior] | None, grid: LayerGrid
) -> list[IntervalPrior]:
    """A margin takes what is given for its neighbour."""
    names = grid.names[1:-1]
    if prior is None or isinstance(prior, IntervalPrior):
        prior = [prior or IntervalPrior()] * len(names)
    if len(prior) != len(names):
        cause = f"There are {len(prior)} priors for these intervals: {', '.join(names)}"
        raise InputError(cause, remedy="Give one for each, from the top down")
    return [prior[0], *prior, prior[-1]]


def live_traces(seismic: xr.Dataset, most: int) -> np.ndarray:
    """Some from all over the survey, always the same."""
    live = np.flatnonzero(seismic["live"].values.ravel())
    return np.sort(np.random.default_rng(0).choice(live, min(live.size, most), replace=False))


def _energies(source: Measured, linear: Linear) -> tuple[np.ndarray, np.ndarray]:
    """By angle, the mean square of the seismic, and of noiseless traces from the prior."""
    picks = live_traces(source.seismic, _SAMPLED_TRACES)
    seen = source.read(linear, picks)
    sums = np.zeros((3, len(linear.signal.angles)))
    for part in (seen[rows] for rows in batches(picks.size, linear.batch(1))):
        assert part.data is not None
        gains = linear.gains(part.traces, part.live)
        expected = linear.synthetic(gains, part.background) ** 2 + linear.signal_variance(gains)
        used = np.broadcast_to(gains.used, expected.shape)
        terms = (part.data.astype(float) ** 2, expected, used)
        sums += [term.reshape(part.data.shape).sum(axis=(0, 2)) for term in terms]
    if not sums[2].all():
        cause = "The seismic is dead or muted over the interval to be inverted"
        raise InputError(cause, file=source.seismic.attrs.get("file"), remedy="Check the horizons")
    return sums[0] / sums[2], sums[1] / sums[2]


def _levelled(
    signal: Signal,
    wavelet: xr.Dataset,
    observed: np.ndarray,
    predicted: np.ndarray,
    noise_share: float | Sequence[float] | None,
    wavelet_scale: str,
) -> tuple[Signal, np.ndarray]:
    """The wavelets and noise at the levels asked for, and the factor on each wavelet."""
    check_name(wavelet_scale, ("tie", "energy"), f"There is no wavelet scale '{wavelet_scale}'")
    share = np.asarray(wavelet["noise_share"] if noise_share is None else noise_share, float)
    fractions = share.size in (1, observed.size) and ((share > 0) & (share < 1)).all()
    if noise_share is not None and not fractions:
        remedy = "Give a fraction of the trace's energy, such as 0.1, or one for each angle"
        raise InputError(f"`noise_share` is {noise_share}", remedy=remedy)
    noise, factor = signal.noise, np.ones(observed.size)
    if noise_share is not None or wavelet_scale == "energy":
        noise = np.sqrt(share * observed)
    if wavelet_scale == "energy":
        factor = np.sqrt(np.maximum(1 - share, 0.05) * observed / predicted)
    noise = np.maximum(noise, _LEAST_NOISE * np.sqrt(observed))
    return replace(signal, wavelets=signal.wavelets * factor[:, None], noise=noise), factor
