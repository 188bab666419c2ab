"""The search for phase, shift and stretch, run alike on the well's trace and on wrong ones.

Each search is exhaustive on its grid, so no start value can favour the right trace.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d
from scipy.signal import fftconvolve, resample
from scipy.special import chdtri

from rpbayes._core import Rows

from ._reflections import Match
from ._wavelet import SIZE, mean_frequency, power_of, rotated, spectrum

ANY_PHASE = np.arange(-178.0, 181, 2)
WRONG_TRACES = 39
_FINER = 32
# A stretch must gain more than it does on this share of the wrong traces.
_STRETCH_LEVEL = 0.9


@dataclass(frozen=True)
class Alignment(Rows):
    """By trace: `shift` (trace, time) in ms, the best phase, and the correlation at each phase."""

    shift: np.ndarray
    phase: np.ndarray
    profile: np.ndarray

    @property
    def correlation(self) -> np.ndarray:
        return self.profile.max(axis=1)


class Search:
    """Slides the synthetic of `wavelet` (angle, lag) along traces given as (trace, angle, time)."""

    def __init__(
        self, match: Match, wavelet: np.ndarray, phases: np.ndarray, max_shift: float
    ) -> None:
        self.match, self.phases, self.max_shift = match, phases, max_shift
        interval, length = match.interval, wavelet.shape[-1]
        self.period = 1000 / mean_frequency(np.abs(spectrum(wavelet)) ** 2, interval)
        margin = int(max_shift / interval) + 12
        spikes = match.spikes(margin + length // 2)
        pair = np.stack([wavelet, rotated(wavelet, 90)])
        synthetic = fftconvolve(spikes[None], pair, mode="valid", axes=-1)
        synthetic /= np.linalg.norm(synthetic[0], axis=-1, keepdims=True) + 1e-300
        fade = np.minimum(np.arange(synthetic.shape[-1]) / 8, 1)
        self._table = resample(synthetic * fade * fade[::-1], fade.size * _FINER, axis=-1)
        self._start, self._time = match.time[0] - margin * interval, match.time[match.used]
        spacing = max(200.0, 4 * self.period)
        count = max(round(np.ptp(self._time) / spacing), 1)
        self.knots = np.linspace(self._time[0], self._time[-1], count + 1)

    def _grid(self, parts: int, most: int) -> np.ndarray:
        half = min(int(np.ceil(self.max_shift * parts / self.period)), most)
        return np.linspace(-self.max_shift, self.max_shift, 2 * half + 1)

    def _unit(self, traces: np.ndarray) -> np.ndarray:
        traces = traces[..., self.match.used]
        traces = traces - traces.mean(axis=-1, keepdims=True)
        norms = np.linalg.norm(traces, axis=-1, keepdims=True) * np.sqrt(traces.shape[1])
        return traces / np.maximum(norms, 1e-300)

    def _sums(
        self, traces: np.ndarray, times: np.ndarray, phases: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For the synthetic read at each row of `times`: its products with the traces, as
        (trace, row, phase), and its energy, as (row, phase).
        """
        cells = np.rint((times - self._start) * _FINER / self.match.interval).astype(int)
        products, gram = np.zeros((len(traces), len(times), 2)), np.zeros((len(times), 2, 2))
        for angle in range(traces.shape[1]):
            pair = self._table[:, angle].take(cells, axis=1, mode="clip")
            products += np.tensordot(traces[:, angle], pair, (1, 2)).swapaxes(1, 2)
            gram += np.einsum("irt,jrt->rij", pair, pair)
        turn = np.stack([np.cos(np.radians(phases)), np.sin(np.radians(phases))])
        energy = np.einsum("rij,ip,jp->rp", gram, turn, turn)
        return products.astype("f4") @ turn.astype("f4"), energy.astype("f4") + np.float32(1e-12)

    def scan(self, traces: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """(trace, shift, phase): the correlation after each bulk shift."""
        return self._correlations(traces, self._time - shifts[:, None])

    def _correlations(self, traces: np.ndarray, times: np.ndarray) -> np.ndarray:
        products, energy = self._sums(self._unit(traces), times, self.phases)
        return products / np.sqrt(energy)

    def bulk(self, traces: np.ndarray, base: np.ndarray | None = None) -> Alignment:
        """The best phase and bulk shift, on top of the shift `base` (time) if there is one."""
        shifts = self._grid(120, 400)[:, None] + np.zeros(self.match.time.size)
        if base is not None:
            shifts = np.linspace(-0.6, 0.6, 145)[:, None] * self.period + base
            shifts = np.clip(shifts, -self.max_shift, self.max_shift)
        scores = self._correlations(traces, self._time - shifts[:, self.match.used])
        profile = scores.max(axis=1)
        shift = shifts[scores.max(axis=2).argmax(axis=1)]
        return Alignment(shift, self.phases[profile.argmax(axis=1)], profile)

    def stretch(self, traces: np.ndarray, max_stretch: float) -> Alignment:
        """The best shifts at the knots, by dynamic programming at each of a few phases."""
        unit, grid = self._unit(traces), self._grid(28, 400)
        phases = self.phases[:: 10 if self.phases.size > 2 else 1]
        spacing, step = self.knots[1] - self.knots[0], grid[1] - grid[0]
        reach = min(int(max_stretch * spacing / step), grid.size - 1)
        moves = np.arange(-reach, reach + 1)
        # A Gaussian prior on the slope, against a misfit that is typical of a fair tie.
        independent = 2 * self._time.size * self.match.interval / self.period
        penalty = (moves * step / (max_stretch * spacing)) ** 2 / independent
        segment = ((self._time - self.knots[0]) / spacing).astype(int).clip(max=self.knots.size - 2)
        # A synthetic of about the trace's energy, which makes the misfit rank as correlation does.
        level = self._sums(unit[:1], self._time[None], phases)[1].mean() ** -0.5
        best, choices = np.zeros((len(traces), grid.size, phases.size), "f4"), []
        for index, top in enumerate(self.knots[:-1]):
            time = self._time[segment == index]
            shifts = grid[:, None, None] + np.outer(moves * step, 1 - (time - top) / spacing)
            times = (time - shifts).reshape(grid.size * moves.size, time.size)
            gains, energy = self._sums(unit[..., segment == index], times, phases)
            prior = np.tile(penalty / level, grid.size).astype("f4")
            gains -= 0.4 * level * energy + prior[:, None]
            gains = gains.reshape(len(traces), grid.size, moves.size, phases.size)
            padded = np.pad(best, [(0, 0), (reach, reach), (0, 0)], constant_values=-np.inf)
            gains += sliding_window_view(padded, moves.size, axis=1).swapaxes(2, 3)
            choices.append(gains.argmax(axis=2).astype("i2"))
            best = np.take_along_axis(gains, choices[-1][:, :, None], 2)[:, :, 0]
        refined = []
        for index, trace in enumerate(traces):
            state, phase = np.unravel_index(best[index].argmax(), best.shape[1:])
            states = [state]
            for choice in choices[::-1]:
                states.append(states[-1] + moves[choice[index, states[-1], phase]])
            shift = np.interp(self.match.time, self.knots, grid[states[::-1]])
            shift = gaussian_filter1d(shift, spacing / 8 / self.match.interval, mode="nearest")
            refined.append(self.bulk(trace[None], shift))
        return Alignment.joined(refined)


def worth_stretching(
    plain: Alignment, stretched: Alignment, segments: int, grain: float
) -> tuple[np.ndarray, np.ndarray]:
    """Whether each trace keeps its stretch, and the share of the misfit that it removes.

    The first trace is the well's and the rest are wrong ones, which set the bar. A close tie
    has little misfit to remove, so the gain must also pass a likelihood ratio test.
    """
    before, after = (1 - np.clip(x.correlation, 0, 0.999) ** 2 for x in (plain, stretched))
    gain = 1 - after / before
    by_noise = -np.expm1(-grain * chdtri(segments, 1 - _STRETCH_LEVEL))
    return gain > max(np.quantile(gain[1:], _STRETCH_LEVEL), by_noise), gain


def wrong_traces(
    whole: np.ndarray, window: slice, apart: int, half: int, seed: int
) -> tuple[np.ndarray, list[str]]:
    """Traces like those in the window of `whole` (..., time) that the logs did not make.

    They are the trace at least `apart` samples earlier or later, the trace backwards, and the
    trace with its phases drawn at random. All have the window's spectrum, so one wavelet suits.
    """
    generator = np.random.default_rng(seed)
    own = whole[..., window]
    size = own.shape[-1]
    alive = sliding_window_view((whole != 0).reshape(-1, whole.shape[-1]).any(axis=0), size)
    starts = np.flatnonzero(alive.mean(axis=1) > 0.8)
    starts = starts[np.abs(starts - window.start) >= apart]
    count = min(WRONG_TRACES // 3, starts.size // max(half // 2, 1))
    starts = starts[np.linspace(0, starts.size - 1, 2 * count).astype(int)]
    padded, power = 2 * size, power_of(own, half)
    cells = np.rint(np.fft.rfftfreq(padded) * SIZE).astype(int)
    wrong, kinds = [own[..., ::-1]], ["reversed in time"]
    for index, start in enumerate(starts):
        other = whole[..., start : start + size]
        colour = np.sqrt(power / power_of(other, half))[..., cells]
        colour = np.minimum(colour, 10 * np.median(colour, axis=-1, keepdims=True))
        other = np.fft.irfft(np.fft.rfft(other, padded) * colour)[..., :size]
        wrong.append(other[..., ::-1] if index % 2 else other)
        kinds.append("reversed in time" if index % 2 else "at other times")
    while len(wrong) < WRONG_TRACES:
        turns = np.exp(2j * np.pi * generator.random(size // 2 + 1))
        wrong.append(np.fft.irfft(np.fft.rfft(own) * turns, size))
        kinds.append("with random phases")
    return np.array(wrong), kinds
