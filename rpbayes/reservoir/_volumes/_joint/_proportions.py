"""The proportions of the facies over the whole survey, from the wells and the seismic together.

The wells give a mean, by block kriging, so that a cluster counts for less than its number. The
survey differs from that mean by chance, and by more if the wells were sited for or against some
rock.

The seismic measures the difference. It gives an estimate of the proportions at every trace, which
moves only a part of the way to the truth, since seismic lacks low frequencies. That part is its
response. So the estimate over the survey, less that at the wells, is the response times the
difference, plus noise. This holds however the wells were chosen, which a regression of the logs on
the seismic would not. With d the survey's proportion less the wells' mean, g the gap between the
seismic's two estimates, a the response, v the kriging variance and b the bias::

    d ~ N(0, rock (v + b^2))        g = a d + e        e ~ N(0, noise v)

`rock` and `noise` are variances from trace to trace. The response, the wells' correlation and their
bias are integrated out on a grid, by their marginal likelihood.
"""

from __future__ import annotations

from itertools import product

import numpy as np
from scipy.special import softmax

from rpbayes.geostat import KrigingSystem, separations
from rpbayes.seismic import well_spacing

from ..._facies import normalised

# Variances are shrunk towards what the model and the seismic suggest, as by this many wells.
_PRIOR_WELLS = 4
# The ranges of a well's proportions, in well spacings, and the shares of variance with that range.
_RANGES, _CORRELATED = (1.5, 4.0, 10.0), (0.3, 0.6, 0.9)
# Equally likely: the true response over the model's; and the standard deviation of the bias in
# siting the wells, over that of the proportions from trace to trace.
_RESPONSES, _BIASES = (0.65, 0.85, 1.0, 1.2, 1.5), (1.0, 2.0)
_RAREST = 0.002


def _block_kriging(
    places: np.ndarray, points: np.ndarray, weights: np.ndarray, length: float, share: float
) -> tuple[KrigingSystem, np.ndarray, float]:
    """Ordinary kriging of the survey's mean: its system, the wells' weights, and its variance."""

    def correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return share * np.exp(-3 * np.hypot(*separations(first, second)) / length)

    among = correlation(places, places) + (1 - share) * np.eye(len(places))
    system = KrigingSystem(among, mean_variance=np.inf)
    cross = weights[None] @ correlation(points, places)
    kriged = system.weights(cross)
    of_survey = weights @ correlation(points, points) @ weights
    variance = of_survey - system.variance_removed(cross, kriged)
    return system, kriged[0], max(variance.item(), 1e-6)


def draw_proportions(
    logged: np.ndarray,
    drawn: np.ndarray,
    places: np.ndarray,
    survey: np.ndarray,
    points: np.ndarray,
    weights: np.ndarray,
    deviates: np.ndarray,
    generator: np.random.Generator,
    response: float,
    *,
    typical: bool,
) -> np.ndarray:
    """(realisation, facies), in one interval.

    `logged` is (well, facies), and `drawn` (well, realisation, facies) is from the seismic alone.
    `survey` is (trace, facies), its mean at some traces that are at `points` and have `weights`
    that add to one. `deviates` is from `well_deviates`, and is shared among intervals. Wells are
    `typical` if they were sited with no regard to the facies.
    """
    wells, kinds = logged.shape
    count = len(deviates)
    mean = weights @ survey
    seen = drawn.mean(axis=1)
    spread = (drawn - seen[:, None]).reshape(-1, kinds) if wells else (survey - mean) / response
    # The variance that the seismic leaves at a trace.
    unseen = np.maximum(spread.var(axis=0), 0.02 * mean * (1 - mean) + 1e-6)
    # Student's t errors, which go together among the facies as they do in the wells.
    misfit = logged - seen
    some = spread[generator.integers(len(spread), size=_PRIOR_WELLS)]
    patterns = np.vstack([misfit - misfit.sum(axis=0) / max(wells, 1), some])
    errors = deviates @ patterns / np.maximum(np.linalg.norm(patterns, axis=0), 1e-12)
    freedom = max(wells - 1, 0) + _PRIOR_WELLS
    errors *= np.sqrt(freedom / generator.chisquare(freedom, (count, 1)))
    if not wells:
        return normalised(np.maximum(mean + errors * np.sqrt(unseen), _RAREST))
    spacing = min(well_spacing(places), np.hypot(*np.ptp(points, axis=0)) / 4 + 1)
    slopes = np.minimum(response * np.array(_RESPONSES), 1)
    usual_noise = response * unseen
    signal = weights @ (survey - mean) ** 2 - usual_noise
    fits, scores = [], []
    for length, share in product(_RANGES, _CORRELATED):
        system, kriged, variance = _block_kriging(places, points, weights, length * spacing, share)
        gap = mean - kriged @ seen
        for slope, bias in product(slopes, (0.0,) if typical else _BIASES):
            noise, of_noise = _shrunk_variance(system, seen - slope * logged, usual_noise)
            rock, of_rock = _shrunk_variance(system, logged, np.maximum(signal / slope**2, unseen))
            prior = rock * (variance + bias**2)
            total = slope**2 * prior + noise * variance
            centre = kriged @ logged + slope * prior / total * gap
            fits.append([centre, prior * noise * variance / total])
            of_gap = -(np.log(total) + gap**2 / total) / 2
            # The facies add to one, so one of them says nothing new.
            scores.append(np.mean(of_noise + of_rock + of_gap) * (kinds - 1))
    chosen = generator.choice(len(scores), count, p=softmax(scores))
    centres, variances = np.array(fits)[chosen].swapaxes(0, 1)
    return normalised(np.maximum(centres + errors * np.sqrt(variances), _RAREST))


def _shrunk_variance(
    system: KrigingSystem, values: np.ndarray, usual: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The variance of each column of (well, facies) values y, and their log marginal likelihood.

    The mean is unknown, and the variance has an inverse gamma prior that is worth m wells::

        variance = (y'P y + m usual) / (n - 1 + m)
    """
    freedom = len(values) - 1 + _PRIOR_WELLS
    variance = (np.vecdot(values.T, values.T @ system.precision) + _PRIOR_WELLS * usual) / freedom
    of_mean = np.linalg.solve(system.covariance, np.ones(len(values))).sum()
    log_determinant = np.linalg.slogdet(system.covariance)[1] + np.log(of_mean)
    twice = _PRIOR_WELLS * np.log(usual) - freedom * np.log(variance) - log_determinant
    return variance, twice / 2


def well_deviates(realisations: int, wells: int, generator: np.random.Generator) -> np.ndarray:
    """In opposite pairs, so that few realisations do not move the median."""
    half = generator.standard_normal((-(-realisations // 2), wells + _PRIOR_WELLS))
    return np.stack([half, -half], axis=1).reshape(-1, half.shape[1])[:realisations]
