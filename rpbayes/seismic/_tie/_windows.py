"""The search for the part of a well that ties, when the whole of it does not.

Among many windows some will tie by luck, so the search is run on wrong traces too.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ._reflections import Match
from ._search import WRONG_TRACES, Search

# The shortest window, in ms and in periods; and the ratio of one length to the next.
_SHORTEST, _FEWEST_PERIODS, _GROWTH = 300.0, 12, 1.35
_TRIED = 3


def likely_windows(
    match: Match, wavelet: np.ndarray, phases: np.ndarray, max_shift: float
) -> list[tuple[tuple[float, float], float]]:
    """The few best windows, each with the chance that a wrong trace does as well in any window.

    A window's merit is its correlation in standard errors, so a longer one needs less of it.
    """
    phases = phases[:: 5 if phases.size > 2 else 1]
    period = Search(match, wavelet, phases, max_shift).period
    parts = _parts(match.used, max(_SHORTEST, _FEWEST_PERIODS * period) / match.interval)
    if len(parts) < 2:
        return []
    # Turning the trace end over end keeps its changes of strength and of spectrum with time.
    size, apart = match.time.size, round((2 * max_shift + 2 * period) / match.interval)
    apart, half = min(apart, size // 3), WRONG_TRACES // 2
    turns = np.linspace(apart, size - apart, half).astype(int)
    backwards = np.linspace(0, size, WRONG_TRACES - half, endpoint=False).astype(int)
    wrong = [np.roll(match.trace, turn, axis=-1) for turn in turns]
    wrong += [np.roll(match.trace[:, ::-1], turn, axis=-1) for turn in backwards]
    traces, merits = np.array([match.trace, *wrong]), []
    for part in parts:
        used = match.used & (np.arange(size) >= part.start) & (np.arange(size) < part.stop)
        aligned = Search(replace(match, used=used), wavelet, phases, max_shift).bulk(traces)
        merits.append(np.arctanh(aligned.correlation.clip(0, 0.999)) * np.sqrt(used.sum()))
    own, luckiest = np.array(merits)[:, 0], np.max(merits, axis=0)[1:]
    chances = (1 + (luckiest >= own[:, None]).sum(axis=1)) / len(traces)
    windows = [(float(match.time[x.start]), float(match.time[x.stop - 1])) for x in parts]
    return [(windows[k], float(chances[k])) for k in np.argsort(-own)[:_TRIED]]


def _parts(used: np.ndarray, shortest: float) -> list[slice]:
    """Overlapping windows of several lengths, counted in samples that can be compared."""
    samples, parts, length = np.flatnonzero(used), [], shortest
    while length < 0.9 * samples.size:
        spare = samples.size - round(length)
        for first in np.linspace(0, spare, 2 + int(5 * spare / length)).round().astype(int):
            parts.append(slice(samples[first], samples[first + round(length) - 1] + 1))
        length *= _GROWTH
    return parts
