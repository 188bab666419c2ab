"""Ties a well to seismic: its times, its trace, a wavelet, and how far to trust them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import remark_attributes, remarks
from rpbayes.errors import InputError
from rpbayes.wells import add_time, depths, noted, without_elastic_filler

from .._survey import checked, sample_interval, stack_angles, steps
from . import _wavelet
from ._options import BY_CHANCE, Placement, TieOptions
from ._position import Path, cannot_tie, locate, neighbours, traces_along, warned
from ._reflections import Match, in_gaps, logged_span, reflections, with_density
from ._result import MS, RATIO, phase_error, tie_dataset
from ._search import ANY_PHASE, Search, worth_stretching, wrong_traces
from ._wavelet_fit import Fit, Fitter, correlation, grain
from ._windows import likely_windows

# In ms: the least window, the least logged density to keep to, and the least for a spectrum.
_SHORTEST, _ENOUGH, _FOR_SPECTRUM = 60.0, 250.0, 500.0
# In ms: checkshots and seismic seldom differ by more, unless one is wrong or on another datum.
_LARGE_SHIFT = 12.0
_KEPT_FROM_WELL = ("name", "file", "header_elevation")


@dataclass(frozen=True, eq=False)
class WellToTie:
    """A well with all that its tie needs, since it may be tied more than once."""

    well: xr.Dataset
    seismic: xr.Dataset
    checkshots: xr.Dataset | None
    wavelet: xr.Dataset | None
    place: Placement
    options: TieOptions
    seed: int

    @property
    def name(self) -> str:
        return self.well.attrs.get("name", "well")

    @property
    def in_time(self) -> bool:
        """Whether its logs came with times of their own, and not those of an earlier tie."""
        return self.checkshots is None and "twt" in self.well and "twt_untied" not in self.well

    @property
    def fixed(self) -> bool:
        """Whether its times were measured, and may not move."""
        measured = self.checkshots is not None and not self.options.max_shift
        return measured or self.options.tied or self.in_time

    def tie(self, wavelet: xr.Dataset | None = None, **changes: Any) -> xr.Dataset:
        """With another wavelet, or changed options, if they are given."""
        if self.options.tied or self.in_time:
            changes |= {"tied": True, "max_shift": 0.0}
        options, seismic = self.options.model_copy(update=changes), checked(self.seismic)
        well, path = locate(with_density(self._timed(options)), seismic, self.place, options)
        given = self.wavelet if wavelet is None else wavelet
        tie = _tie(well, seismic, path, given, options, self.seed)
        if not (tie.attrs["usable"] or options.window or self.fixed):
            for window, chance in likely_windows(*_searched(well, seismic, path, given, options)):
                narrowed = options.model_copy(update={"window": window})
                trial = _tie(well, seismic, path, given, narrowed, self.seed, chance)
                if trial.attrs["usable"]:
                    tie = _found_by_search(trial, tie)
                    break
        if self.checkshots is not None and tie.attrs["usable"]:
            tie = _against_checkshots(tie)
        return tie

    def _timed(self, options: TieOptions) -> xr.Dataset:
        """With `twt`, and without filler. That still carries time, but it reflects nothing."""
        depths(self.well)
        well = self.well.drop_dims([dim for dim in self.well.dims if dim != "depth"])
        well = well.assign_attrs(name=self.name, notes="", warnings="")
        if "vp" not in well or (well["vp"].values > 0).sum() < 10:
            cause = "A tie needs a sonic log, and there is none"
            raise cannot_tie(well, cause, "Map vp in `curves`")
        if not self.in_time:
            well = add_time(
                well,
                self.checkshots,
                water_depth=self.place.water_depth,
                water_velocity=options.water_velocity,
                replacement_velocity=self.place.replacement_velocity,
                seismic_datum=options.seismic_datum,
            )
        elif not (np.diff(well["twt"].dropna("depth")) > 0).all():
            cause = "The well's own times do not increase with depth"
            raise cannot_tie(well, cause, "Correct `twt`, or give checkshots")
        well, notes = without_elastic_filler(well)
        return noted(well, *notes)


def _found_by_search(tie: xr.Dataset, whole: xr.Dataset) -> xr.Dataset:
    (top, base), (first, last) = (x["time"].values[[0, -1]] for x in (tie, whole))
    text = (
        f"It ties only from {top:.0f} to {base:.0f} ms, a window that was searched for; over all "
        f"its logs, {first:.0f} to {last:.0f} ms, it reaches {whole.attrs['correlation']:.2f}. "
        "Its times are not checked outside that window."
    )
    return warned(tie, "window", text).assign_attrs(whole_correlation=whole.attrs["correlation"])


def _against_checkshots(tie: xr.Dataset) -> xr.Dataset:
    if abs(shift := tie.attrs["shift"]) <= _LARGE_SHIFT:
        return tie
    text = (
        f"The tie moves the logs {abs(shift):.0f} ms {'later' if shift > 0 else 'earlier'} than "
        "its checkshots put them, so it may be a cycle off."
    )
    remedy = "Check the datum of the checkshots and of the seismic, or lower `max_shift`."
    return warned(tie, "shift", text, remedy)


def _searched(
    well: xr.Dataset, seismic: xr.Dataset, path: Path, given: xr.Dataset | None, options: TieOptions
) -> tuple[Match, np.ndarray, np.ndarray, float]:
    """The arguments of a `Search` over all of the logs."""
    angles = stack_angles(seismic)
    logs = reflections(well, sample_interval(seismic), angles, options.reflectivity)
    whole, window, used = _extract(well, seismic, path, options, 0.0, np.zeros((1, 2), int))
    match = Match(seismic["time"].values[window].astype(float), whole[0, :, window], used, *logs)
    start, _, phases = _start(match, whole[0], window, given, angles, options)
    return match, start, phases, options.max_shift


def _extract(
    well: xr.Dataset,
    seismic: xr.Dataset,
    path: Path,
    options: TieOptions,
    shift: float,
    moves: np.ndarray,
) -> tuple[np.ndarray, slice, np.ndarray]:
    """Whole traces along the path, as (move, angle, time); the window; and its usable samples."""
    time, twt = seismic["time"].values.astype(float), well["twt"].values + shift
    timed = np.flatnonzero(np.isfinite(twt) & path.on)
    cells = path.cells[timed[np.searchsorted(twt[timed], time).clip(max=timed.size - 1)]]
    whole = np.array([traces_along(seismic, cells + move) for move in moves])
    least = np.inf if options.window else _ENOUGH
    first, last = np.array(logged_span(well, path.on, least)) + shift
    top, base = first, last
    if options.window:
        # A little of a stated window may lie beyond the log, as the shift is not yet known.
        top, base = max(options.window[0], first - 20), min(options.window[1], last + 20)
    # Zeros at either end are a mute, or padding.
    alive = np.flatnonzero((np.nan_to_num(whole[0]) != 0).any(axis=0))
    if alive.size:
        top, base = max(top, time[alive[0]]), min(base, time[alive[-1]])
    window = slice(np.searchsorted(time, top - 1e-6), np.searchsorted(time, base + 1e-6))
    if base - top < _SHORTEST or window.stop - window.start < 12:
        asked = "; the window is {:g} to {:g} ms".format(*options.window) if options.window else ""
        cause = (
            f"Too little can be compared: the logs span {first:.0f} to {last:.0f} ms and the "
            f"seismic {time[0]:.0f} to {time[-1]:.0f} ms{asked}"
        )
        remedy = "Check the window, the checkshots and the replacement velocity"
        raise cannot_tie(well, cause, remedy)
    recorded = np.isfinite(whole[0, :, window]).all(axis=0)
    used = recorded & ~in_gaps(well, path.on, time[window] - shift)
    whole = np.nan_to_num(whole)
    if used.sum() < 12 or not np.ptp(whole[0, :, window][:, used], axis=1).all():
        cause = (
            f"From {top:.0f} to {base:.0f} ms the trace is dead at some angle, or the sonic is "
            "missing"
        )
        raise cannot_tie(well, cause, "Choose another window, position or range of angles")
    return whole, window, used


def _start(
    match: Match,
    whole: np.ndarray,
    window: slice,
    given: xr.Dataset | None,
    angles: np.ndarray,
    options: TieOptions,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The wavelet to search with, its lags, and the phases by which it may be turned."""
    interval = match.interval
    phases = ANY_PHASE if options.phase is None else np.array([options.phase])
    if given is not None:
        wavelet, lag = _wavelet.resampled(given, interval, angles)
        if "noise" in given:
            return wavelet, lag, np.zeros(1)
        return wavelet, lag, np.array([0.0, 180.0]) if options.phase is None else phases
    more = max(round((_FOR_SPECTRUM / interval - match.time.size) / 2), 0)
    traces = whole[:, max(window.start - more, 0) : window.stop + more]
    power = _wavelet.power_of(traces, min(round(150 / interval), _wavelet.SIZE // 4))
    period = 1000 / (options.frequency or _wavelet.mean_frequency(power, interval))
    if period < 3 * interval and options.frequency:
        cause = f"A Ricker wavelet of {options.frequency:g} Hz is aliased at {interval:g} ms"
        raise InputError(cause, remedy="Lower the frequency")
    lag = _wavelet.lags(options.length or min(max(4.5 * period, 100), 320), interval)
    wavelet = _wavelet.statistical(traces, match.spikes(0), lag)
    if options.method == "ricker":
        frequency = options.frequency or _wavelet.nearest_ricker(wavelet, interval)
        wavelet = np.tile(_wavelet.ricker(frequency, lag), (angles.size, 1))
    return wavelet, lag, phases


def _tie(
    well: xr.Dataset,
    seismic: xr.Dataset,
    path: Path,
    given: xr.Dataset | None,
    options: TieOptions,
    seed: int,
    least_chance: float = 0.0,
) -> xr.Dataset:
    """`least_chance` is that of the search which chose the window, if one did."""
    angles, interval = stack_angles(seismic), sample_interval(seismic)
    logs = reflections(well, interval, angles, options.reflectivity)
    time = seismic["time"].values.astype(float)
    moves = neighbours(seismic, path, options.search_radius)
    # The first pass finds roughly where the logs lie, so that the second can put the window there.
    rough = 0.0
    for tried in (moves[:1], moves):
        whole, window, used = _extract(well, seismic, path, options, rough, tried)
        match = Match(time[window], whole[0, :, window], used, *logs)
        if np.abs(match.spikes(0)).max() < 1e-5:
            cause = "The logs make no reflection in the window"
            raise cannot_tie(well, cause, "Check vp and density")
        start, lag, phases = _start(match, whole[0], window, given, angles, options)
        search = Search(match, start, phases, options.max_shift)
        rough = float(search.bulk(match.trace[None]).shift[0, 0])

    apart = round((2 * options.max_shift + 2 * search.period) / interval)
    wrong, kinds = wrong_traces(whole, window, apart, lag.size // 2, seed)
    traces = np.concatenate([whole[None, ..., window], wrong])
    chosen = [search.bulk(each).correlation.argmax() if len(moves) > 1 else 0 for each in traces]
    traces = np.array([each[move] for each, move in zip(traces, chosen, strict=True)])
    plain = stretched = search.bulk(traces)
    kept, gain = np.zeros(len(traces), bool), np.zeros(len(traces))
    if options.max_stretch and options.max_shift:
        stretched = search.stretch(traces, options.max_stretch)
        best = replace(match, trace=traces[0]).shifted(stretched.shift[0])
        residual = traces[0] - best.synthetic(Fitter(start, phases)([best]).wavelet, lag)
        share = grain(residual[:, used], start).mean()
        kept, gain = worth_stretching(plain, stretched, search.knots.size - 1, share)
    shifts = np.where(kept[:, None], stretched.shift, plain.shift)
    matches = [replace(match, trace=t).shifted(s) for t, s in zip(traces, shifts, strict=True)]

    reshaped = given is None and options.method in ("least_squares", "bayesian")
    fitter = Fitter(start, phases, int(used.sum()) * reshaped)
    if given is not None and "noise" in given:
        scores = [
            correlation(m.trace[:, used], np.einsum("atl,al->at", m.design(lag.size), start))
            for m in matches
        ]
        fits = [Fit(np.array(start), np.zeros(angles.size), score) for score in scores]
    else:
        fits = [fitter([each]) for each in matches]
    scores = [fit.correlation.mean() for fit in fits]
    fit, shift, band = fits[0], shifts[0], None
    if reshaped and options.method == "bayesian":
        from ._wavelet_bayes import sample_wavelet

        knots = search.knots if kept[0] else search.knots[:1]
        fit, more, band = sample_wavelet(matches[:1], [knots], fit, fitter, options, seed)
        shift = shift + more[0]
        text = f"The tie is judged before sampling, at {scores[0]:.2f}, as the wrong traces are."
        well = noted(well, text)
    spent = (search.knots.size if kept[0] else 1) * bool(options.max_shift) + 2 * (len(moves) > 1)
    aligned = replace(match, trace=traces[0]).shifted(shift)
    tie = tie_dataset(aligned, fit, lag, angles, shift, spent)
    if band is not None:
        tie = tie.assign(band.data_vars).assign_attrs(band.attrs)

    share = grain((tie["trace"] - tie["synthetic"]).values[:, used], fit.wavelet).mean()
    profile = np.clip((stretched if kept[0] else plain).profile[0], 0, 0.999)
    evidence = -np.log1p(-(profile**2)) / share / 2
    chance = max(float(np.mean(np.array(scores) >= scores[0])), least_chance)
    judged = tie.attrs["correlation"] if band is None else min(scores[0], tie.attrs["correlation"])
    passed = judged >= options.min_correlation and chance <= options.max_chance
    if phases.size > 1:
        normal = np.cos(np.radians(phases)) > 0
        text = "With a phase within 90 degrees of normal polarity it ties at {:.2f}, and of "
        text += "reversed polarity at {:.2f}, before the wavelet is reshaped."
        well = noted(well, text.format(profile[normal].max(), profile[~normal].max()))
    cells = np.where(path.on[:, None], path.cells + moves[chosen[0]], -1)
    well = _remarks(well, tie, options, moves[chosen[0]] @ steps(seismic))
    from_middle = np.where(path.on, np.abs(well["twt"] - match.time.mean()), np.nan)
    row, column = cells[np.nanargmin(from_middle)]
    well = well.assign(
        twt=well["twt"].copy(data=match.moved(well["twt"].values, shift)),
        twt_untied=("depth", well["twt"].values, MS),
        row=("depth", cells[:, 0], RATIO),
        column=("depth", cells[:, 1], RATIO),
    )
    tie = tie.assign(well.data_vars).assign_coords(wrong_kind=("wrong", kinds))
    tie["wrong_correlation"] = ("wrong", scores[1:], RATIO)
    tie["wrong_gain"] = ("wrong", gain[1:], RATIO)
    header = {key: x for key, x in well.attrs.items() if key in _KEPT_FROM_WELL}
    position = {key: float(seismic[key].values[row, column]) for key in "xy"}
    return tie.assign_attrs(
        header | remark_attributes([*remarks(well), *remarks(tie)]) | position,
        method=options.method if given is None else "given",
        phase_error=phase_error(phases, evidence),
        stretch_gain=float(gain[0]),
        chance=chance,
        judged_correlation=float(judged),
        distance=float(path.distance[path.on & np.isfinite(well["vp"].values)].max()),
        verdict="poor" if not passed else "good" if chance <= BY_CHANCE else "doubtful",
        usable=int(passed or options.tied),
        options=options.model_dump_json(),
    )


def _remarks(
    well: xr.Dataset, tie: xr.Dataset, options: TieOptions, move: np.ndarray
) -> xr.Dataset:
    if move.any():
        text = f"The trace that ties best is {np.hypot(*move):.0f} m from the well, and is used."
        well = noted(well, text)
    if not (used := tie["used"].values).all():
        text = f"{1 - used.mean():.0%} of the window has no sonic or no trace, and is not compared."
        well = noted(well, text)
    if 0 < options.max_shift <= 1.02 * np.abs(tie["time_shift"].values).max():
        text = f"The shift reaches its limit of {options.max_shift:g} ms."
        well = warned(well, "at_limit", text, "Check the times, or raise `max_shift`.")
    time = tie["time"].values
    inside = (well["twt"] >= time[0]) & (well["twt"] <= time[-1]) & well["vp"].notnull()
    if tie["angle"].values.any() and inside.any():
        missing = float(well["vs"][inside].isnull().mean()) if "vs" in well else 1.0
        if missing > 0.005:
            text = "Vs is from Greenberg and Castagna's brine trends over "
            text += f"{missing:.0%} of the window."
            well = warned(well, "estimated", text) if missing > 0.2 else noted(well, text)
    return well
