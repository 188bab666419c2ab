"""Ties the wells of one survey so that they share a wavelet."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import counted
from rpbayes.errors import InputError

from .._jobs import Progress
from . import _wavelet
from ._options import TieOptions
from ._position import OffSurveyError
from ._reflections import Match
from ._result import match_of, mean_phase, phase_error, wavelet_dataset
from ._search import ANY_PHASE, Search
from ._wavelet import wrapped_phase
from ._wavelet_fit import Fit, Fitter, correlation, grain

logger = logging.getLogger("rpbayes")

type Tier = Callable[..., xr.Dataset]


def tied(wells: Sequence[Tier], missed: list[InputError], **options: Any) -> dict[Tier, xr.Dataset]:
    """The ties of those wells that lie within the survey."""
    found, progress = {}, Progress("tying", len(wells))
    for tie in wells:
        try:
            found[tie] = tie(**options)
        except OffSurveyError as error:
            missed.append(error)
        progress()
    return found


def phase_doubts(wells: Sequence[Tier], ties: Sequence[xr.Dataset], phase: float) -> list[str]:
    """A wrong phase can tie passably half a cycle off, so a few wells are tried with none given."""
    free = tied(wells[:3], [], phase=None, method="statistical").values()
    given = {tie.attrs["name"]: tie.attrs["correlation"] for tie in ties}
    better = [
        tie.attrs
        for tie in free
        if abs(wrapped_phase(tie.attrs["phase"] - phase)) > 45
        and 1 - tie.attrs["correlation"] ** 2 < 0.7 * (1 - given[tie.attrs["name"]] ** 2)
    ]
    if 2 * len(better) <= len(free):
        return []
    best = better[0]
    return [
        f"The given phase of {phase:g} degrees is probably wrong, and with it every inversion: "
        f"{best['name']} ties at {given[best['name']]:.2f} with it, but at "
        f"{best['correlation']:.2f} with {best['phase']:z.0f} degrees. Remove `phase`, or correct "
        "it; reversed polarity is 180."
    ]


def tie_together(
    wells: Sequence[Tier], options: TieOptions, seed: int, missed: list[InputError]
) -> tuple[list[xr.Dataset], xr.Dataset | None]:
    """Each well's tie with the shared wavelet, and that wavelet, or None if no well ties.

    Each of `wells` is `tie_well` with that well's arguments bound. Wells are first tied alone.
    One that then fails with the shared wavelet is left out, and the wavelet is found again.
    The faults of wells that lie off the survey are added to `missed`.
    """
    sampled_later = options.method == "bayesian" and len(wells) > 1
    logger.info("Tying %s", counted(len(wells), "well"))
    found = tied(wells, missed, **({"method": "least_squares"} if sampled_later else {}))
    if not found:
        raise missed[0]
    wells, alone = list(found), list(found.values())
    members = [index for index, tie in enumerate(alone) if tie.attrs["usable"]]
    if not members:
        return alone, None
    while True:
        wavelet = joint_wavelet([alone[index] for index in members], options, seed)
        settled = members if len(members) == 1 and not sampled_later else []
        if len(wells) > 1:
            logger.info("Tying the wells again with the wavelet of %d", len(members))
        ties = [
            alone[index] if index in settled else _beside(tie(wavelet=wavelet), alone[index])
            for index, tie in enumerate(wells)
        ]
        kept = [index for index in members if ties[index].attrs["usable"]]
        if kept == members or len(members) == 1:
            break
        members = kept or [max(members, key=lambda index: alone[index].attrs["correlation"])]
    usable = [tie for tie in ties if tie.attrs["usable"]]
    return ties, with_noise_of(wavelet, usable) if usable else None


def _beside(shared: xr.Dataset, own: xr.Dataset) -> xr.Dataset:
    """Keeps what the well found alone, and warns where that is not what the wells share."""
    found = {f"own_{key}": own.attrs[key] for key in ("correlation", "phase", "phase_error")}
    lines = shared.attrs["warnings"].splitlines()
    apart = np.abs(wrapped_phase(own.attrs["phase"] - shared.attrs["phase"]))
    if own.attrs["usable"] and apart > max(60, 2 * own.attrs["phase_error"]):
        lines.append(
            f"Alone it ties at {own.attrs['correlation']:.2f} with a phase {apart:.0f} degrees "
            "from the shared wavelet's. Check its times and its logs."
        )
    if shared.attrs["usable"] and not 0.6 < shared.attrs["scale"] < 1 / 0.6:
        lines.append(
            f"Its trace is {shared.attrs['scale']:.2f} times as strong as the shared wavelet "
            "predicts, so contrasts near it will be out by as much."
        )
    return shared.assign_attrs(found, warnings="\n".join(lines))


_KEPT = ("wavelet", "phase", "noise", "noise_share", "misfit", "parameters")
_BANDS = ("wavelet_band", "phase_band", "noise_band", "shift_deviation")


def average_wavelet(ties: Sequence[xr.Dataset], *, seed: int = 0) -> xr.Dataset:
    """The wavelet that suits all the usable ties, with its `noise` and `noise_share` by angle.

    At one well, phase trades against shift. Here the wells share one phase and each takes its own
    bulk shift, so wavelets that differ only by that trade do not cancel. Pass the result to
    `tie_well` as `wavelet` for times that agree with it.
    """
    ties = [ties] if isinstance(ties, xr.Dataset) else list(ties)
    if not all(isinstance(tie, xr.Dataset) and "reflectivity" in tie for tie in ties):
        raise InputError("These are not ties", remedy="Make each with tie_well")
    if not (usable := [tie for tie in ties if tie.attrs["usable"]]):
        scores = ", ".join(f"{tie.attrs['name']} {tie.attrs['correlation']:.2f}" for tie in ties)
        remedy = "Check the wells' positions, times and windows"
        raise InputError(f"No well ties well enough to give a wavelet ({scores})", remedy=remedy)
    return joint_wavelet(usable, TieOptions.model_validate_json(usable[0].attrs["options"]), seed)


def joint_wavelet(ties: Sequence[xr.Dataset], options: TieOptions, seed: int) -> xr.Dataset:
    first, matches = ties[0], [match_of(tie) for tie in ties]
    angles, interval = first["angle"].values, matches[0].interval
    for tie, match in zip(ties, matches, strict=True):
        if not np.array_equal(tie["angle"], angles) or not np.isclose(match.interval, interval):
            cause = f"{tie.attrs['name']} and {first.attrs['name']} differ in angles or sampling"
            raise InputError(cause, remedy="Tie all the wells to the same seismic")
    if len(ties) == 1 and first.attrs["method"] in (options.method, "given"):
        found = first[[name for name in _KEPT + _BANDS if name in first]]
        found.attrs = {
            key: first.attrs[key] for key in ("method", "phase", "phase_error", "polarity")
        }
        return found.assign_attrs(wells=first.attrs["name"], warnings="")
    lag = max((tie["lag"].values for tie in ties), key=len)
    own = np.array(
        [
            np.pad(t["wavelet"].values, [(0, 0), ((lag.size - t.sizes["lag"]) // 2,) * 2])
            for t in ties
        ]
    )
    own /= np.linalg.norm(own, axis=-1, keepdims=True)
    given = first.attrs["method"] == "given"
    phases = ANY_PHASE if options.phase is None else np.array([options.phase])
    if given:
        start, phases = own[0], np.array([0.0, 180.0][: 1 + (options.phase is None)])
    else:
        weights = [
            match.used.sum() * tie.attrs["correlation"] ** 2
            for match, tie in zip(matches, ties, strict=True)
        ]
        amplitude = np.average(np.abs(_wavelet.spectrum(own)), axis=0, weights=weights)
        start = _wavelet.tapered(_wavelet.from_spectrum(amplitude, lag.size), 0.2)
        if options.method == "ricker":
            frequency = options.frequency or _wavelet.nearest_ricker(start, interval)
            start = np.tile(_wavelet.ricker(frequency, lag), (angles.size, 1))

    shifts, evidence = _aligned(ties, matches, start, phases, options.max_shift)
    reshaped = not given and options.method in ("least_squares", "bayesian")
    fitter = Fitter(start, phases, sum(int(match.used.sum()) for match in matches) * reshaped)
    for last in (False, True):
        moved = [match.shifted(shift) for match, shift in zip(matches, shifts, strict=True)]
        fit = fitter(moved)
        if not last:
            shifts = _aligned(ties, matches, fit.wavelet, np.zeros(1), options.max_shift)[0]
    band = xr.Dataset(attrs={"warnings": ""})
    if reshaped and options.method == "bayesian":
        from ._wavelet_bayes import sample_wavelet

        knots = [
            np.linspace(
                m.time[0], m.time[-1], max(tie.attrs["shifts"], 1) if tie.attrs["stretch"] else 1
            )
            for m, tie in zip(moved, ties, strict=True)
        ]
        fit, more, band = sample_wavelet(moved, knots, fit, fitter, options, seed)
        moved = [match.shifted(shift) for match, shift in zip(moved, more, strict=True)]
    phase = mean_phase(fit.wavelet)
    return (
        _pooled(moved, ties, fit, lag)
        .assign(band.data_vars)
        .assign_attrs(
            band.attrs,
            method="given" if given else options.method,
            phase=phase,
            phase_error=phase_error(phases, evidence) if phases.size > 2 else 0.0,
            polarity="normal" if abs(phase) <= 90 else "reversed",
        )
    )


def with_noise_of(wavelet: xr.Dataset, ties: Sequence[xr.Dataset]) -> xr.Dataset:
    """The wavelet, with the noise that it leaves at these wells, which were tied with it."""
    fit = Fit(wavelet["wavelet"].values, wavelet["parameters"].values, np.zeros(0))
    pooled = _pooled([match_of(tie) for tie in ties], ties, fit, wavelet["lag"].values)
    return wavelet.assign(pooled.data_vars).assign_attrs(pooled.attrs)


def _pooled(
    matches: Sequence[Match], ties: Sequence[xr.Dataset], fit: Fit, lag: np.ndarray
) -> xr.Dataset:
    seen = np.concatenate([match.trace[:, match.used] for match in matches], axis=1)
    made = np.concatenate([m.synthetic(fit.wavelet, lag)[:, m.used] for m in matches], axis=1)
    shifts = sum(tie.attrs["shifts"] for tie in ties)
    found = wavelet_dataset(fit, lag, ties[0]["angle"].values, seen, seen - made, shifts)
    return found.assign_attrs(
        wells="\n".join(tie.attrs["name"] for tie in ties),
        correlation=float(correlation(seen, made).mean()),
    )


def _aligned(
    ties: Sequence[xr.Dataset],
    matches: Sequence[Match],
    wavelet: np.ndarray,
    phases: np.ndarray,
    limit: float,
) -> tuple[list[float], np.ndarray]:
    """Each well's further shift at the phase that suits all, and the log likelihood by phase."""
    evidence, best = np.zeros(phases.size), []
    for tie, match in zip(ties, matches, strict=True):
        shifts = np.linspace(-limit, limit, 401) - tie.attrs["shift"]
        scores = Search(match, wavelet, phases, 2 * limit).scan(match.trace[None], shifts)[0]
        residual = (tie["trace"] - tie["synthetic"]).values[:, match.used]
        # No well counts for more than a tie of 0.95 would, lest one clean trace outvote the rest.
        unexplained = np.log(1 - 0.9 * np.clip(scores.max(axis=0), 0, 1) ** 2)
        evidence -= unexplained / grain(residual, wavelet).mean() / 2
        best.append(shifts[scores.argmax(axis=0)])
    return [float(each[evidence.argmax()]) for each in best], evidence
