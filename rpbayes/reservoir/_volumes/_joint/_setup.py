"""From a prior of facies to an engine whose realisations each have their own proportions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from rpbayes._core import logger
from rpbayes.seismic import FEWEST_TO_LEAVE_OUT, CellPrior, Job, Linear

from ..._facies import normalised
from .._cells import Wells, cell_thickness
from ._engine import JointEngine, JointSolution
from ._from_wells import FaciesMaps
from ._prior import FaciesPrior
from ._proportions import draw_proportions, well_deviates

# The traces that stand for the survey: at most and at least, and the bytes that they may hold.
_MOST_SAMPLED, _FEWEST_SAMPLED, _SAMPLE_BYTES = 300, 40, 300e6
# Of ln impedance: how far the facies' levels may be off away from many wells, and from few.
_LEVEL_ERROR = (0.02, 0.05)
_MOST_TILT, _LEAST_RESPONSE = 2.0, 0.25


@dataclass(frozen=True)
class Joint:
    """What fixes the posterior, beside the inversion. `codes` is (well, layer), -1 for no log, and
    `conditioned` says which wells the realisations must pass through.
    """

    prior: FaciesPrior
    codes: np.ndarray
    conditioned: np.ndarray
    sweeps: int
    typical: bool


def spare_fields(parameters: int, sweeps: int, realisations: int) -> int:
    """Enough that no run of the sampler meets one deviate twice."""
    return max(1 + parameters, -(-(1 + parameters + sweeps * (3 + parameters)) // realisations))


def _remainder(linear: Linear, prior: FaciesPrior, wells: int) -> Linear:
    """Between the margins, the facies' common variation. Its bands take the same deviates."""
    above, *inner, below = linear.priors
    inner = [
        CellPrior(
            *(prior.common, prior.vertical, each.lateral),
            tuple(replace(band, level=1.0) for band in each.bands),
            slow=_LEVEL_ERROR[wells < FEWEST_TO_LEAVE_OUT],
            cutoff=each.cutoff,
        )
        for each in inner
    ]
    return replace(linear, priors=[above, *inner, below])


def joint_engine(
    joint: Joint, wells: Wells, job: Job, generator: np.random.Generator
) -> tuple[JointEngine, np.ndarray]:
    """The engine, and the proportions that it gives, as (realisation, interval, facies)."""
    logger.info("Estimating the facies' proportions over the survey")
    linear, count = job.setup.linear, len(job.deviates.realisations)
    remainder = _remainder(linear, joint.prior, len(wells.names))
    gaussian = replace(job.conditioned(None), linear=remainder)
    bands = spare_fields(linear.parameters, joint.sweeps, count)
    no_tilts = np.zeros((count, *joint.prior.shares.shape))
    engine = JointEngine(gaussian, joint.prior, None, no_tilts, bands, joint.sweeps)
    live = np.flatnonzero(job.setup.source.seismic["live"].values)
    most = np.clip(int(_SAMPLE_BYTES / 8 / linear.unknowns**2), _FEWEST_SAMPLED, _MOST_SAMPLED)
    traces = np.array([generator.choice(x) for x in np.array_split(live, min(most, live.size))])
    tops = np.flatnonzero(np.diff(wells.interval, prepend=-1))
    weights = cell_thickness(linear.grid, traces)[:, tops] + 1e-9
    sample = _Sample(job, traces, weights / weights.sum(axis=0), tops)
    wanted = _proportions(joint, wells, engine, sample, generator)
    prior = replace(joint.prior, shares=wanted.mean(axis=0))
    if joint.conditioned.any():
        paths, codes = wells.traces[joint.conditioned], joint.codes[joint.conditioned]
        chain = prior.chain(wells.interval)
        maps = FaciesMaps.of(linear, chain, paths, gaussian.fields.places(paths), codes)
        engine = replace(engine, maps=maps)
    engine = replace(engine, prior=prior)
    return replace(engine, tilts=_tilts(engine, sample, wanted)), wanted


class _Sample:
    """Traces from all over the map. `weights` is (trace, interval); intervals start at `tops`."""

    def __init__(self, job: Job, traces: np.ndarray, weights: np.ndarray, tops: np.ndarray) -> None:
        self.job, self.traces, self.weights, self.tops = job, traces, weights, tops
        self.seen = job.setup.source.read(job.setup.linear, traces)
        self.deviates = job.planes.read(traces)

    def means(self, values: np.ndarray) -> np.ndarray:
        """Of (trace, layer, ...) in each interval."""
        return np.stack([x.mean(axis=1) for x in np.split(values, self.tops[1:], axis=1)], axis=1)


def _proportions(
    joint: Joint, wells: Wells, engine: JointEngine, sample: _Sample, generator: np.random.Generator
) -> np.ndarray:
    job, kinds, few = sample.job, len(joint.prior.names), engine.tilts[:10]

    def estimates(shares: np.ndarray) -> np.ndarray:
        """(trace, interval, facies). Ten short runs at a trace suffice for means over so many."""
        own = replace(engine, prior=replace(engine.prior, shares=shares))
        chances = [
            own.draw(own.prepare(sample.seen[x]), sample.deviates[x, :, : len(few)], few, 2)[2]
            for x in own.batches(sample.traces.size)
        ]
        return sample.means(np.concatenate(chances))

    # An estimate is a weighted mean of the prior and the truth. So its response to the truth is one
    # less its response to a step in the prior, which is measured here.
    shares = joint.prior.shares
    softer = shares * np.exp(np.linspace(0.4, -0.4, kinds))[np.argsort(joint.prior.order)]
    step = normalised(softer) - shares
    survey = estimates(shares)
    moved = np.einsum("tj,tjk->jk", sample.weights, estimates(shares + step) - survey)
    response = np.clip(1 - np.vecdot(moved, step) / np.vecdot(step, step), _LEAST_RESPONSE, 1)
    seen = job.sample(np.unique(wells.traces), engine=engine)
    assert isinstance(seen, JointSolution)
    rows = np.searchsorted(seen.traces, wells.traces)
    drawn = np.eye(kinds)[seen.facies[rows, np.arange(wells.interval.size)]]
    places, points = (engine.remainder.fields.places(x) for x in (wells.traces, sample.traces))
    deviates = well_deviates(len(engine.tilts), len(wells.names), generator)
    shares_drawn = np.empty(engine.tilts.shape)
    for interval in range(sample.tops.size):
        layers = np.flatnonzero(wells.interval == interval)
        logged = joint.codes[:, layers] >= 0
        used = logged.mean(axis=1) > 0.5
        cells = normalised(logged[used])
        shares_drawn[:, interval] = draw_proportions(
            logged=np.einsum("wl,wlk->wk", cells, np.eye(kinds)[joint.codes[used][:, layers]]),
            drawn=np.einsum("wl,wlrk->wrk", cells, drawn[used][:, layers]),
            places=places[used, layers[layers.size // 2]],
            survey=survey[:, interval],
            points=points,
            weights=sample.weights[:, interval],
            deviates=np.delete(deviates, np.flatnonzero(~used), axis=1),
            generator=generator,
            response=response[interval],
            typical=joint.typical,
        )
    return shares_drawn


def _tilts(engine: JointEngine, sample: _Sample, wanted: np.ndarray) -> np.ndarray:
    """With which each realisation has the `wanted` proportions at the sampled traces.

    It takes three Newton steps, tilt += (ln wanted - ln reached) / gain, with one gain an interval.
    """
    parts, kinds = engine.batches(sample.traces.size), np.arange(wanted.shape[-1])
    ready = [engine.prepare(sample.seen[part]) for part in parts]

    def reached(tilts: np.ndarray, sweeps: int) -> np.ndarray:
        pairs = zip(ready, parts, strict=True)
        drawn = [engine.draw(x, sample.deviates[part], tilts, sweeps)[0] for x, part in pairs]
        facies = np.concatenate(drawn)
        shares = np.einsum("tj,tjrk->rjk", sample.weights, sample.means(facies[..., None] == kinds))
        return np.log(shares + 0.01)

    def centred(values: np.ndarray) -> np.ndarray:
        return values - np.vecdot(values, wanted)[..., None]

    # A trial step shows how strongly each interval answers; the seismic resists more in some.
    goal = np.log(wanted + 0.01)
    trial = centred(0.3 * np.sign(wanted - wanted.mean(axis=0)))
    tilts = np.zeros_like(trial)
    untilted = reached(tilts, 1)
    answer = ((reached(trial, 1) - untilted) * trial * wanted).sum(axis=(0, 2))
    gain = np.clip(answer / ((trial**2 * wanted).sum(axis=(0, 2)) + 1e-12), 0.2, 10)[:, None]
    for sweeps in (2, 2, engine.sweeps):
        now = reached(tilts, sweeps) if tilts.any() else untilted
        tilts = centred(tilts + (goal - now) / gain).clip(-_MOST_TILT, _MOST_TILT)
    return tilts
