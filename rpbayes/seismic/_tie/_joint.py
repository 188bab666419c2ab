"""One wavelet from the ties of several wells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rpbayes._core import public, warning, with_remarks
from rpbayes.errors import InputError

from . import _wavelet
from ._options import TieOptions, options_of
from ._reflections import Match
from ._result import match_of, phase_attributes, phase_error, wavelet_dataset
from ._search import ANY_PHASE, Search
from ._verdict import WHAT_TO_TRY
from ._wavelet_fit import Fit, Fitter, correlation, grain

_KEPT = ("wavelet", "phase", "noise", "noise_share", "misfit", "parameters")
_BANDS = ("wavelet_band", "phase_band", "noise_band", "shift_deviation")


@public
def average_wavelet(ties: Sequence[xr.Dataset], *, seed: int = 0) -> xr.Dataset:
    """The wavelet that suits all the usable ties, and the noise that it leaves.

    At one well, phase trades against shift. Here the wells share one phase and each takes its own
    bulk shift, so wavelets that differ only by that trade do not cancel. `tie_wells` does this and
    then ties each well again, for times that agree with the wavelet.

    Parameters
    ----------
    ties
        From `tie_well`, on one survey.
    seed
        For sampling, if the ties are Bayesian.

    Returns
    -------
    xarray.Dataset
        `wavelet` by `angle` and `lag` in ms, and `phase`, `noise` and `noise_share` by `angle`.

    Examples
    --------
    Continuing the example of `tie_well`:

    >>> rpbayes.average_wavelet([tie])["wavelet"].dims
    ('angle', 'lag')
    """
    ties = [ties] if isinstance(ties, xr.Dataset) else list(ties)
    if not all(isinstance(tie, xr.Dataset) and "reflectivity" in tie for tie in ties):
        raise InputError("These are not ties", remedy="Make each with tie_well")
    if not (usable := [tie for tie in ties if tie.attrs["usable"]]):
        scores = ", ".join(f"{tie.attrs['name']} {tie.attrs['correlation']:.2f}" for tie in ties)
        cause = f"No well ties well enough to give a wavelet ({scores})"
        raise InputError(cause, remedy=WHAT_TO_TRY)
    return with_warnings(joint_wavelet(usable, options_of(usable[0]), seed))


def with_warnings(wavelet: xr.Dataset) -> xr.Dataset:
    """With a warning if its polarity differs between angles, or its phase is loosely known."""
    shapes, error = wavelet["wavelet"].values, wavelet.attrs["phase_error"]
    if (opposite := wavelet["angle"].values[shapes @ shapes[0] < 0]).size:
        text = f"The stack at {opposite[0]:g} degrees has the opposite polarity to the nearest."
        remedy = "Its own wavelet allows for that, but check that it is meant."
    elif error > 60:
        text = (
            f"The wavelet's phase is known only to within {error:.0f} degrees, as a shift can "
            "stand in for it."
        )
        remedy = "Tie a longer window, or give `phase` if it is known."
    else:
        return wavelet
    return with_remarks(wavelet, [warning("phase", text, remedy)])


def joint_wavelet(ties: Sequence[xr.Dataset], options: TieOptions, seed: int) -> xr.Dataset:
    first, matches = ties[0], [match_of(tie) for tie in ties]
    angles, interval = first["angle"].values, matches[0].interval
    for tie, match in zip(ties, matches, strict=True):
        if not np.array_equal(tie["angle"], angles) or not np.isclose(match.interval, interval):
            cause = f"{tie.attrs['name']} and {first.attrs['name']} differ in angles or sampling"
            raise InputError(cause, remedy="Tie all the wells to the same seismic")
    if len(ties) == 1 and first.attrs["method"] in (options.method, "given"):
        kept = first[[name for name in _KEPT + _BANDS if name in first]].drop_attrs(deep=False)
        attrs = {key: first.attrs[key] for key in ("method", "phase", "phase_error", "polarity")}
        return kept.assign_attrs(attrs, wells=first.attrs["name"], warnings="")
    lag = max((tie["lag"].values for tie in ties), key=len)
    own = np.zeros((len(ties), angles.size, lag.size))
    for padded, tie in zip(own, ties, strict=True):
        margin = (lag.size - tie.sizes["lag"]) // 2
        padded[:, margin : lag.size - margin] = tie["wavelet"].values
    own /= np.linalg.norm(own, axis=-1, keepdims=True)
    given = first.attrs["method"] == "given"
    phases = ANY_PHASE if options.phase is None else np.array([options.phase])
    if given:
        start = own[0]
        phases = np.array([0.0, 180.0]) if options.phase is None else np.zeros(1)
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
    rough = fitter([match.shifted(shift) for match, shift in zip(matches, shifts, strict=True)])
    shifts = _aligned(ties, matches, rough.wavelet, np.zeros(1), options.max_shift)[0]
    moved = [match.shifted(shift) for match, shift in zip(matches, shifts, strict=True)]
    fit = fitter(moved)
    band = xr.Dataset(attrs={"warnings": ""})
    if reshaped and options.method == "bayesian":
        from ._wavelet_bayes import sample_wavelet

        counts = [max(tie.attrs["shifts"], 1) if tie.attrs["stretch"] else 1 for tie in ties]
        knots = [np.linspace(m.time[0], m.time[-1], n) for m, n in zip(moved, counts, strict=True)]
        fit, more, band = sample_wavelet(moved, knots, fit, fitter, options, seed)
        moved = [match.shifted(shift) for match, shift in zip(moved, more, strict=True)]
    wavelet = _pooled(moved, ties, fit, lag).assign(band.data_vars)
    return wavelet.assign_attrs(
        band.attrs | phase_attributes(fit.wavelet),
        method="given" if given else options.method,
        phase_error=phase_error(phases, evidence),
    )


def with_noise_of(wavelet: xr.Dataset, ties: Sequence[xr.Dataset]) -> xr.Dataset:
    """The wavelet, with the noise that it leaves at these wells, which were tied with it."""
    fit = Fit(wavelet["wavelet"].values, wavelet["parameters"].values, np.zeros(0))
    pooled = _pooled([match_of(tie) for tie in ties], ties, fit, wavelet["lag"].values)
    return wavelet.assign(pooled.data_vars).assign_attrs(pooled.attrs)


def wavelets_without(
    wavelet: xr.Dataset, ties: Sequence[xr.Dataset], groups: Sequence[Sequence[str]]
) -> list[xr.Dataset]:
    """For each group of wells, the wavelet and noise that the other ties give, at their own times.

    A wavelet that did not come from these ties is returned as it is.
    """
    wells, method = wavelet.attrs.get("wells", "").splitlines(), wavelet.attrs.get("method")
    lag = wavelet["lag"].values
    made = {x.attrs["name"]: x for x in ties if x.attrs["name"] in wells and "reflectivity" in x}
    matches = {name: match_of(tie) for name, tie in made.items()}
    shapes = {name: _wavelet.statistical(m.trace, m.spikes(0), lag) for name, m in matches.items()}
    wavelets = []
    for group in groups:
        names = [name for name in made if name not in group]
        if not names or len(names) == len(made):
            wavelets.append(wavelet)
            continue
        own, phase = [matches[name] for name in names], options_of(made[names[0]]).phase
        start, phases = wavelet["wavelet"].values, np.zeros(1)
        if method != "given":
            phases = ANY_PHASE if phase is None else np.array([phase])
            start = _wavelet.from_spectrum(np.abs(_wavelet.spectrum(start)), lag.size)
        if method not in ("given", "ricker"):
            start = np.mean([shapes[name] for name in names], axis=0)
        reshaped = method in ("least_squares", "bayesian")
        fit = Fitter(start, phases, sum(int(match.used.sum()) for match in own) * reshaped)(own)
        seen = np.concatenate([m.trace[:, m.used] for m in own], axis=1)
        designs = np.concatenate([m.design(lag.size) for m in own], axis=1)
        left = seen - np.einsum("atl,al->at", designs, fit.wavelet)
        shifts = sum(made[name].attrs["shifts"] for name in names)
        refitted = wavelet_dataset(fit, lag, wavelet["angle"].values, seen, left, shifts)
        wavelets.append(refitted.assign_attrs(wavelet.attrs))
    return wavelets


def _pooled(
    matches: Sequence[Match], ties: Sequence[xr.Dataset], fit: Fit, lag: np.ndarray
) -> xr.Dataset:
    seen = np.concatenate([match.trace[:, match.used] for match in matches], axis=1)
    made = np.concatenate([m.synthetic(fit.wavelet, lag)[:, m.used] for m in matches], axis=1)
    shifts = sum(tie.attrs["shifts"] for tie in ties)
    pooled = wavelet_dataset(fit, lag, ties[0]["angle"].values, seen, seen - made, shifts)
    return pooled.assign_attrs(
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
