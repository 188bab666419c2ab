"""The proportions of the facies over the whole survey, from the wells and the seismic together.

The wells give a mean, by block kriging, so that a cluster counts for less than its number. The
survey differs from that mean by chance, and by more if the wells were sited for or against some
rock.

The seismic measures the difference. It gives an estimate of the proportions at every trace, which
moves only a part of the way to the truth, since seismic lacks low frequencies. That part is its
response. So the estimate over the survey, less that at the wells, is the response times the
difference, plus noise. This holds however the wells were chosen, which a regression of the logs on
the seismic would not. The response, the wells' correlation and their bias are integrated out.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from rpbayes.geostat import KrigingSystem, separations
from rpbayes.seismic import well_spacing

# Variances lean on what the model and the seismic suggest as on this many wells.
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
    variance = weights @ correlation(points, points) @ weights - system.variance_removed(
        cross, kriged
    )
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
    mean, (wells, kinds), count = weights @ survey, logged.shape, len(deviates)
    seen = drawn.mean(axis=1)
    spread = (drawn - seen[:, None]).reshape(-1, kinds) if wells else (survey - mean) / response
    # The variance that the seismic leaves at a trace.
    unseen = np.maximum(spread.var(axis=0), 0.02 * mean * (1 - mean) + 1e-6)
    # The facies' errors go together as they do in the wells.
    left = logged - seen
    some = spread[generator.integers(len(spread), size=_PRIOR_WELLS)]
    patterns = np.vstack([left - left.sum(axis=0) / max(wells, 1), some])
    errors = deviates @ patterns / np.maximum(np.linalg.norm(patterns, axis=0), 1e-12)
    freedom = max(wells - 1, 0) + _PRIOR_WELLS
    errors *= np.sqrt(freedom / generator.chisquare(freedom, (count, 1)))
    if not wells:
        return _shares(mean + errors * np.sqrt(unseen))
    spacing = min(well_spacing(places), np.hypot(*np.ptp(points, axis=0)) / 4 + 1)
    fits, scores = [], []
    for length, share in product(_RANGES, _CORRELATED):
        system, kriged, variance = _block_kriging(places, points, weights, length * spacing, share)
        contrasts, inverse = system.precision, np.linalg.inv(system.covariance)
        determinant = np.log(inverse.sum()) - np.linalg.slogdet(inverse)[1]
        for slope, bias in product(
            np.minimum(response * np.array(_RESPONSES), 1), (0.0,) if typical else _BIASES
        ):
            # Variances from trace to trace: of the estimate about its line, and of the truth.
            noise = response * unseen
            rock = np.maximum((weights @ (survey - mean) ** 2 - noise) / slope**2, unseen)
            score = -determinant
            for usual, values in ((noise, seen - slope * logged), (rock, logged)):
                lean = _PRIOR_WELLS * np.log(usual)
                usual[:] = (
                    np.vecdot(values.T, values.T @ contrasts) + _PRIOR_WELLS * usual
                ) / freedom
                score = score + (lean - freedom * np.log(usual)) / 2
            before, difference = rock * (variance + bias**2), mean - kriged @ seen
            total = slope**2 * before + noise * variance
            shift = slope * before / total * difference
            fits.append([kriged @ logged + shift, before * noise * variance / total])
            # The facies add to one, so one of them says nothing new.
            scores.append(
                np.mean(score - (np.log(total) + difference**2 / total) / 2) * (kinds - 1)
            )
    odds = np.exp(np.array(scores) - max(scores))
    centres, variances = np.array(fits)[
        generator.choice(odds.size, count, p=odds / odds.sum())
    ].swapaxes(0, 1)
    return _shares(centres + errors * np.sqrt(variances))


def _shares(values: np.ndarray) -> np.ndarray:
    found = np.maximum(values, _RAREST)
    return found / found.sum(axis=1, keepdims=True)


def well_deviates(realisations: int, wells: int, generator: np.random.Generator) -> np.ndarray:
    """In opposite pairs, so that few realisations do not move the median."""
    half = generator.standard_normal((-(-realisations // 2), wells + _PRIOR_WELLS))
    return np.stack([half, -half], axis=1).reshape(-1, half.shape[1])[:realisations]
