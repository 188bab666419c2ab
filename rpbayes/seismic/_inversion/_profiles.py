"""Impedance profiles by MCMC, with the exact reflection coefficient, and in closed form."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from rpbayes._core import about, logger, percentiles, public, remark_attributes
from rpbayes.errors import InputError
from rpbayes.geostat import fixed_eigh, fixed_rotation, separations, square_root

from .._survey import LATERAL, positions, reflectivity
from ._background import Background
from ._continuity import lateral_variogram
from ._logs import UNITS
from ._prior import IntervalPrior, background_warnings
from ._sampled import Sampled, sampled, sampled_column

if TYPE_CHECKING:
    import pymc as pm


MOST_UNKNOWNS = 3000
SCALE_SPREAD, NOISE_SPREAD = 0.1, 0.2


@dataclass(frozen=True)
class Modes:
    """The problem in the basis where, for small contrasts, all unknowns are independent.

    ln Z = background + across @ z @ down, with z standard normal. `data` is in the basis where the
    noise is white with unit variance, and is predicted by `mix @ r @ convolution`. A mode of z
    shows in the same place of `data @ turn` with the given `strength`; later modes show nowhere.
    `floor` is the share of each datum's noise that is the white floor.
    """

    background: np.ndarray
    across: np.ndarray
    down: np.ndarray
    mix: np.ndarray
    convolution: np.ndarray
    data: np.ndarray
    turn: np.ndarray
    strength: np.ndarray
    floor: np.ndarray

    def linear(self, scale: Any, noise: Any) -> tuple[Any, Any]:
        """The mean and standard deviation of the visible modes, were reflection linear."""
        smooth = self.mix @ reflectivity(self.background) @ self.convolution
        left = self.data @ self.turn - scale * (smooth @ self.turn)
        total = noise**2 + scale**2 * self.strength**2
        return scale * self.strength * left / total, noise / total**0.5


def _modes(
    problem: Sampled, data: np.ndarray, background: np.ndarray, lateral: np.ndarray
) -> Modes:
    signal = problem.signal
    power, waves = fixed_eigh(problem.noise_correlation)
    root = square_root(problem.covariance)
    whiten = waves / np.sqrt(power) / signal.noise[0]
    convolution = problem.convolution.T @ whiten
    modes, strength, turn = np.linalg.svd(np.diff(root) / 2 @ convolution)
    # The modes that the seismic does not see have a strength of zero, and any basis.
    rotation = fixed_rotation(modes, np.pad(strength, (0, len(modes) - strength.size)))
    modes = modes @ rotation
    turn = rotation[: len(turn), : len(turn)].T @ turn
    shares, patterns = fixed_eigh(lateral)
    shares = np.maximum(shares, 0)
    # Noise is correlated along the line as the rock is, but for its white share.
    noise = (1 - signal.white) * shares + signal.white
    mix = (patterns / np.sqrt(noise)).T
    return Modes(
        *(background, patterns * np.sqrt(shares), modes.T @ root, mix, convolution),
        data=mix @ data @ whiten,
        turn=turn.T,
        floor=signal.white / power,
        strength=np.outer(np.sqrt(shares / noise), strength),
    )


def build(problem: Sampled, modes: Modes, scale_spread: float, noise_spread: float) -> pm.Model:
    import pymc as pm
    import pytensor.tensor as pt

    seen, inside, white = modes.strength.shape[1], problem.inside, problem.signal.white
    times, noise_level = problem.times[inside], float(problem.signal.noise[0])
    with pm.Model(coords={"trace": range(len(modes.data)), "time": times}) as model:
        scale = pm.LogNormal("wavelet_scale", 0, scale_spread)
        factor = pm.LogNormal("noise_factor", 0, noise_spread)
        pm.Deterministic("noise", noise_level * pt.sqrt(white + (1 - white) * factor**2))
        deviates = pm.Normal("deviate", shape=modes.background.shape)
        # The sampler moves about the linear answer. The potential restores the true prior, so this
        # changes the speed and not the posterior.
        centre, spread = modes.linear(scale, factor)
        visible = centre + spread * deviates[:, :seen]
        pm.Potential("prior", (deviates[:, :seen] ** 2 - visible**2) / 2 + pt.log(spread))
        change = pt.concatenate([visible, deviates[:, seen:]], axis=1) @ modes.down
        logarithm = modes.background + pt.dot(modes.across, change)
        pm.Deterministic("impedance", pt.exp(logarithm[:, inside]), dims=("trace", "time"))
        predicted = pt.dot(modes.mix, reflectivity(logarithm, pt) @ modes.convolution)
        # The floor stays fixed. Processing empties the frequencies beyond the band, where there is
        # only the floor, and that would otherwise pass for a lack of noise.
        level = pt.sqrt(modes.floor + (1 - modes.floor) * factor**2)
        pm.Normal("seismic", scale * predicted, level, observed=modes.data)
    return model


def closed_form(modes: Modes, inside: slice) -> tuple[np.ndarray, np.ndarray]:
    """The mean and standard deviation of ln Z, at the tie's scale and noise."""
    hidden = ((0, 0), (0, len(modes.down) - modes.strength.shape[1]))
    centre, spread = modes.linear(1.0, 1.0)
    mean = modes.background + modes.across @ np.pad(centre, hidden) @ modes.down
    variance = modes.across**2 @ np.pad(spread**2, hidden, constant_values=1) @ modes.down**2
    return mean[:, inside], np.sqrt(variance[:, inside])


def _paths(
    problem: Sampled, at: xr.Dataset | tuple[float, float], count: int
) -> tuple[np.ndarray, int]:
    """(trace, sample): where each sample is read, down a deviated well too; and which is `at`."""
    seismic = problem.seismic
    shape = seismic["live"].shape
    if isinstance(at, xr.Dataset):
        column = sampled_column(at, seismic, problem.times[problem.inside])
        place = list(np.divmod(column.traces, shape[1]))
    else:
        place = []
        for name, number in zip(LATERAL, at, strict=True):
            if not (index := np.flatnonzero((lines := seismic[name].values) == number)).size:
                cause = f"The survey has no {name} {number}"
                raise InputError(cause, remedy=f"Give one from {lines[0]} to {lines[-1]}")
            place.append(np.full(len(problem.convolution), index[0]))
    axis = int(np.argmax(shape))
    if not 1 <= count <= shape[axis] - np.ptp(place[axis]):
        raise InputError(f"`traces` is {count}", remedy=f"Give 1 to {shape[axis]}")
    first = np.clip(-(count // 2), -place[axis].min(), shape[axis] - count - place[axis].max())
    place[axis] = place[axis] + (first + np.arange(count))[:, None]
    return place[0] * shape[1] + place[1], int(-first)


@public
def infer_impedance(
    seismic: xr.Dataset,
    ties: Sequence[xr.Dataset],
    wavelet: xr.Dataset,
    background: Background,
    *,
    at: xr.Dataset | tuple[float, float],
    traces: int = 1,
    window: tuple[float, float] | None = None,
    prior: IntervalPrior | None = None,
    scale_spread: float = SCALE_SPREAD,
    noise_spread: float = NOISE_SPREAD,
    sampler: Mapping[str, Any] | None = None,
    seed: int = 0,
) -> xr.DataTree:
    """The posterior of P impedance down a trace, or a short line of `traces`, by NUTS.

    The reflection coefficient is exact, and the noise level and the wavelet's scale are unknown.

    Parameters
    ----------
    seismic, ties, wavelet, background, window
        As for `invert`.
    at
        A tie, whose well is followed but not used, or an inline and a crossline.
    traces
        How many neighbouring traces are inverted together.
    prior
        By default it comes from the wells and the seismic.
    scale_spread, noise_spread
        The standard deviations of the lognormal priors about the tie's scale and noise.
    sampler, seed
        As for `calibrate`.

    Returns
    -------
    xarray.DataTree
        ArviZ opens it. The group `posterior` has `impedance` (trace, time), `noise` and
        `wavelet_scale`. `closed_form` has as many draws of each cell from the Gaussian posterior
        for small contrasts, at the tie's noise and scale. `constant_data` has the `background`.

    Examples
    --------
    Continuing the example of `background_model`:

    >>> short = {"draws": 100, "tune": 100, "chains": 2, "retries": 0}
    >>> profile = rpbayes.infer_impedance(
    ...     seismic, ties, wavelet, background, at=ties[0], window=(1480, 1640), sampler=short
    ... )
    >>> profile["posterior"]["impedance"].dims
    ('chain', 'draw', 'trace', 'time')
    """
    from rpbayes._sampling import CompiledModel, Sampler, sample_until_converged

    settings = Sampler.parse(dict(sampler or {}), at="sampler")
    if not (0 < scale_spread <= 2 and 0 < noise_spread <= 2):
        cause = f"`scale_spread` and `noise_spread` are {scale_spread:g} and {noise_spread:g}"
        raise InputError(cause, remedy="Give fractions above 0, such as 0.2")
    problem = sampled(seismic, ties, wavelet, background, window, prior)
    at_own_well = isinstance(at, xr.Dataset) and at.attrs.get("name") in background.wells
    if at_own_well and not (prior and prior.background_error):
        # The background has no error where its own well is.
        problem = replace(problem, prior=replace(problem.prior, slow=0.0))
    (paths, central), inside = _paths(problem, at, traces), problem.inside
    if (size := traces * problem.times.size) > MOST_UNKNOWNS:
        cause = f"There would be {size} unknowns, and MCMC is limited to {MOST_UNKNOWNS}"
        raise InputError(cause, remedy="Lower `traces`, shorten `window`, or invert stochastically")
    numbers, index = np.unique(paths, return_inverse=True)
    data, level = problem.read(numbers)
    index = np.reshape(index, (traces, -1))
    data = data[index, np.arange(len(problem.convolution))].astype(float)
    level = level[np.pad(index, ((0, 0), (problem.pad,) * 2), "edge"), np.arange(level.shape[1])]
    if not np.isfinite(data).all():
        raise InputError("A trace there is missing or dead", remedy="Choose another place")
    middle, lateral = paths[:, paths.shape[1] // 2], np.ones((1, 1))
    times = problem.times[inside]
    if traces > 1:
        span = (times[0], times[-1])
        variogram = problem.prior.lateral or lateral_variogram(seismic, window=span)
        points = positions(seismic)[middle]
        lateral = np.eye(traces)
        if variogram:
            lateral = variogram.correlation(*separations(points, points))
    modes = _modes(problem, data, level, lateral)
    logger.info("Sampling %d impedances", size)
    model = build(problem, modes, scale_spread, noise_spread)
    compiled = CompiledModel(model, settings.backend, "diag")
    tree, diagnostics, _ = sample_until_converged(compiled, settings, seed)
    posterior = tree["posterior"].to_dataset()[["impedance", "noise", "wavelet_scale"]]
    for line, position in zip(LATERAL, np.divmod(middle, seismic.sizes["crossline"]), strict=True):
        posterior.coords[line] = ("trace", seismic[line].values[position])
    posterior.attrs["central_trace"] = central
    posterior["time"].attrs["units"] = "ms"
    for name, variable in posterior.items():
        variable.attrs["units"] = UNITS.get(str(name), "1")
    impedance = posterior["impedance"]
    cells = impedance.isel(chain=0, draw=0, drop=True)
    gaussian = _gaussian_draws(modes, inside, impedance.shape[:2], seed)
    mean, sd = closed_form(modes, inside)
    constants = {
        "background": cells.copy(data=np.exp(level[:, inside])),
        "closed_form_median": cells.copy(data=np.exp(mean)),
        "closed_form_log_sd": cells.copy(data=sd).assign_attrs(units="1"),
    }
    groups = {
        "posterior": posterior,
        "sample_stats": tree["sample_stats"].to_dataset(),
        "closed_form": xr.Dataset({"impedance": impedance.copy(data=np.exp(gaussian))}),
        "observed_data": xr.Dataset({"seismic": cells.copy(data=data).assign_attrs(units="1")}),
        "constant_data": xr.Dataset(constants),
    }
    groups["sample_stats"].attrs |= vars(diagnostics)
    said = about("Impedance profiles", diagnostics.remarks)
    said += background_warnings(background, [prior] if prior else [])
    place = at.attrs["name"] if isinstance(at, xr.Dataset) else f"inline {at[0]}, crossline {at[1]}"
    groups["/"] = xr.Dataset(attrs={"at": place} | remark_attributes(said))
    return xr.DataTree.from_dict(groups)


def profile_curves(tree: xr.DataTree) -> dict[str, xr.Dataset]:
    """By method: the `background`, `estimate`, `p10` and `p90` down the central trace."""
    trace, curves = tree["posterior"].attrs["central_trace"], {}
    background = tree["constant_data"].dataset["background"].isel(trace=trace, drop=True)
    for method, group in (("NUTS", "posterior"), ("Closed form", "closed_form")):
        draws = tree[group].dataset["impedance"].values[:, :, trace].reshape(-1, background.size)
        levels = zip(("p10", "estimate", "p90"), np.exp(percentiles(np.log(draws))), strict=True)
        curves[method] = background.to_dataset().assign({key: ("time", x) for key, x in levels})
    return curves


def _gaussian_draws(modes: Modes, inside: slice, size: tuple[int, ...], seed: int) -> np.ndarray:
    deviates = np.random.default_rng(seed).standard_normal((*size, *modes.background.shape))
    centre, spread = modes.linear(1.0, 1.0)
    deviates[..., : centre.shape[1]] = centre + spread * deviates[..., : centre.shape[1]]
    return (modes.background + modes.across @ deviates @ modes.down)[..., inside]
