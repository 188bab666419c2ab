"""Least effective draws per second of one calibration, by rpbayes, stock nutpie, PyMC and emcee.

The model is Krief and Gassmann on 2,200 synthetic samples of Vp, Vs and density, with independent
normal errors on their logarithms: four constants and three error scales. The default model for
logs is then sampled as one and the same `pm.Model`, on three wells: those of Norne if they are in
../shared/data, and else synthetic ones. All run on one core, from empty caches, and warm-up is
counted.
"""

import logging
import os
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from common import Row, Timing, timed
from synthetic_well import FIXED, SCATTER, log_curves, well

SAMPLES, TARGET = 2200, 5
UNIFORM = {
    "krief_exponent": (0.05, 10.0),
    "clay_bulk": (15.0, 35.0),
    "clay_shear": (3.0, 15.0),
    "clay_density": (2.2, 2.9),
}
# Our priors on the logarithm of each error scale, with a standard deviation of 1, and its floor.
ERRORS = dict(zip(SCATTER, np.log([0.04, 0.04, 0.04 / 3]), strict=True))
FLOOR = 0.002
PLAIN = {"kind": "log", "block": 0.0} | dict.fromkeys(
    (
        *("discrepancy", "well_offset", "well_scale"),
        *("depth_correlation", "velocity_correlation", "heavy_tails"),
    ),
    False,
)
NAMES = [*UNIFORM, *(f"{curve}_error_log" for curve in ERRORS)]


@dataclass(frozen=True)
class Run:
    """`draws` is (chain, draw, parameter), and `effective` the size of each parameter's sample."""

    draws: np.ndarray
    effective: np.ndarray
    sampling: Timing
    whole: Timing


def effective_sizes(draws):
    from arviz_stats.base import array_stats

    return array_stats.ess(draws, chain_axis=0, draw_axis=1, method="bulk")


def run_of(posterior, names, sampling, whole):
    draws = np.concatenate([np.atleast_3d(posterior[name].values) for name in names], axis=2)
    return Run(draws, effective_sizes(draws), sampling, whole)


def by_rpbayes(build, names):
    """As `calibrate` samples a log, with its default settings."""
    from rpbayes._sampling import CompiledModel, Sampler

    def work():
        compiled = CompiledModel(build(), reuse=True)
        return timed(lambda: compiled.sample(Sampler(target_accept=0.85), 1))

    whole = timed(work)
    return run_of(whole.result.result["posterior"], names, whole.result, whole)


def default_wells():
    import rpbayes

    if files := sorted((Path(__file__).parents[2] / "shared/data/norne").glob("*.las")):
        return [rpbayes.read_well(file) for file in files]
    return [well(SAMPLES, seed, correlated=True).assign_attrs(name=f"W{seed}") for seed in range(3)]


def by_hand(data):
    import pymc as pm

    with pm.Model() as model:
        constants = {name: pm.Uniform(name, *limits) for name, limits in UNIFORM.items()}
        logs = data["porosity"].values, data["clay"].values
        for curve, mean in log_curves(*logs, **constants, library=pm.math).items():
            error = pm.math.exp(pm.Normal(f"{curve}_error_log", ERRORS[curve], 1.0))
            scale = pm.math.sqrt(error**2 + FLOOR**2)
            pm.Normal(curve, mean, scale, observed=np.log(data[curve].values))
    return model


def by_nutpie(build, names, **options):
    import nutpie

    def work():
        compiled = nutpie.compile_pymc_model(build())
        return timed(
            lambda: nutpie.sample(compiled, seed=1, cores=1, progress_bar=False, **options)
        )

    whole = timed(work)
    return run_of(whole.result.result["posterior"], names, whole.result, whole)


def by_pymc(build, names):
    import pymc as pm

    began = []

    def note_start(**_):
        if not began:
            began.extend([time.perf_counter(), time.process_time()])

    def work():
        with build():
            return pm.sample(
                nuts_sampler="pymc",
                chains=2,
                cores=1,
                random_seed=1,
                progressbar=False,
                compute_convergence_checks=False,
                callback=note_start,
            )

    whole = timed(work)
    sampling = Timing(None, time.perf_counter() - began[0], time.process_time() - began[1])
    return run_of(whole.result["posterior"], names, sampling, whole)


def by_emcee(data, walkers=32, warm_up=400, steps=4000):
    """All walkers at once in NumPy, from a small ball at the mode, as its manual advises."""
    import emcee
    from scipy.optimize import minimize

    logs = data["porosity"].values, data["clay"].values
    observed = {curve: np.log(data[curve].values) for curve in ERRORS}
    low, high = np.transpose(list(UNIFORM.values()))

    def density(points):
        constants = points[:, :4].clip(low, high)
        total = np.where((constants == points[:, :4]).all(axis=1), 0.0, -np.inf)
        means = log_curves(*logs, *constants.T[:, :, None])
        for curve, error in zip(ERRORS, points[:, 4:].T, strict=True):
            variance, misfit = np.exp(2 * error) + FLOOR**2, observed[curve] - means[curve]
            squares = np.einsum("ij,ij->i", misfit, misfit)
            total -= (squares / variance + SAMPLES * np.log(variance)) / 2
            total -= (error - ERRORS[curve]) ** 2 / 2
        return total

    def work():
        guess, limits = [*(low + high) / 2, *ERRORS.values()], [*UNIFORM.values(), *[(-9, 0)] * 3]
        mode = minimize(lambda x: -density(x[None])[0], guess, bounds=limits).x
        ball = mode + 1e-3 * np.random.default_rng(1).normal(size=(walkers, mode.size))
        sampler = emcee.EnsembleSampler(walkers, mode.size, density, vectorize=True)
        start = emcee.State(ball, random_state=np.random.RandomState(1).get_state())
        sampler.run_mcmc(start, warm_up + steps)
        return sampler.get_chain(discard=warm_up).swapaxes(0, 1)

    whole = timed(work)
    return Run(whole.result, effective_sizes(whole.result), whole, whole)


def check_posteriors(peer, ours, theirs):
    """Means and standard deviations must agree within five errors of their estimates."""
    error = np.sqrt(1 / ours.effective + 1 / theirs.effective)
    means, spreads = ([f(x.draws, axis=(0, 1)) for x in (ours, theirs)] for f in (np.mean, np.std))
    misses = np.abs([(means[0] - means[1]) / spreads[0], np.log(spreads[0] / spreads[1])]) / error
    if not (misses < 5).all():
        raise AssertionError(f"The posterior of {peer} differs: means {means}, spreads {spreads}")


def rate(work, peer, ours, theirs, span, target):
    (a, mine), (b, other) = ((x.effective.min(), getattr(x, span)) for x in (ours, theirs))
    return Row(
        work=work,
        peer=peer,
        ours=a / mine.wall,
        theirs=b / other.wall,
        ours_cpu=a / mine.cpu,
        theirs_cpu=b / other.cpu,
        target=target,
        unit="draws/s",
        higher_is_better=True,
    )


def measure() -> list[Row]:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(XDG_CACHE_HOME=folder, NUMBA_CACHE_DIR=folder)
        os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={folder}"
        import pymc  # noqa: F401  Only now that it has an empty cache, and outside any timing.
        import pytensor

        logging.getLogger("pymc").setLevel(logging.ERROR)
        import rpbayes

        data, wells = well(SAMPLES, 1), default_wells()
        plain = partial(rpbayes.build_model, data, "krief", constants=FIXED | UNIFORM, errors=PLAIN)
        default, written = partial(rpbayes.build_model, wells, "mixed_rock"), partial(by_hand, data)
        names = [variable.name for variable in default().free_RVs]
        ours, ours_default = by_rpbayes(plain, NAMES), by_rpbayes(default, names)
        low_rank = {"chains": 4, "tune": 500, "adaptation": "low_rank"}
        peers = {"nutpie with our settings": by_nutpie(written, NAMES, **low_rank)}
        rivals = {
            "stock nutpie": (by_nutpie(default, names, chains=4), 4),
            "nutpie with our settings": (by_nutpie(default, names, **low_rank), None),
        }
        # PyMC would otherwise find what Numba has just compiled for nutpie.
        with pytensor.config.change_flags(numba__cache=False):
            peers |= {"PyMC NUTS": by_pymc(written, NAMES), "emcee": by_emcee(data)}
            rivals["PyMC NUTS"] = by_pymc(default, names), 10
    rows = []
    for peer, (theirs, target) in rivals.items():
        check_posteriors(peer, ours_default, theirs)
        work = "Default model for logs, sampling alone"
        rows.append(rate(work, peer, ours_default, theirs, "sampling", target))
    for peer, theirs in peers.items():
        check_posteriors(peer, ours, theirs)
        target = None if "nutpie" in peer else TARGET
        rows.append(rate("Plain model, sampling alone", peer, ours, theirs, "sampling", target))
        rows.append(rate("Plain model, with compiling", peer, ours, theirs, "whole", target))
    return rows
