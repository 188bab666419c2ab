"""The prior, wavelet and noise of a stochastic inversion, and what the wells taught it."""

from __future__ import annotations

from collections.abc import Sequence

import xarray as xr

from rpbayes import plot
from rpbayes.geostat import Variogram
from rpbayes.seismic import SYMBOLS, InversionProblem

from .._blocks import Block, Table, number, picture


def learned_blocks(result: xr.Dataset, problem: InversionProblem) -> list[Block]:
    blocks: list[Block] = [_prior_table(problem)]
    if any(prior.bands for prior in problem.linear.priors) and problem.grid.shape != (1, 1):
        caption = (
            "Left: the lateral correlation of each band of vertical frequency, along the survey's "
            "longer side. Thin beds, at high frequencies, are usually alike over shorter distances "
            "than the seismic is. Right: how the prior's spread changes down the interval."
        )
        blocks.append(picture(plot.continuity(result)[0], caption))
    residual = result["seismic_residual"].median(("inline", "crossline")).values.tolist()
    return [*blocks, _signal_table(problem, residual), *_adjustments(problem)]


def _adjustments(problem: InversionProblem) -> list[str]:
    signal = problem.linear.signal
    share = problem.source.neighbours.share
    sentences = []
    if signal.scale_error:
        sentences.append(
            f"Each realisation has a wavelet of its own, with standard deviations of "
            f"{signal.scale_error:.0%} in scale and {signal.phase_error:.0f} degrees in phase."
        )
    if share:
        sentences.append(
            f"Each trace takes {share:.0%} from its neighbours, since that fits the wells better."
        )
    widening = problem.widening.factors[: problem.linear.parameters]
    factors = dict(zip(SYMBOLS.values(), widening, strict=False))
    if any(factor != 1 for factor in factors.values()):
        each = ", ".join(f"{factor:.2f} for {name}" for name, factor in factors.items())
        sentences.append(
            f"So that P10-P90 holds at wells left out, the errors are multiplied by {each}, "
            "on average over the map."
        )
    return [" ".join(sentences)] if sentences else []


def _in_words(variogram: Variogram | None, unit: str) -> str:
    if variogram is None:
        return "none"
    parts = []
    for each in variogram.structures:
        reach = f"{number(each.range)} {unit}"
        if each.minor_range:
            minor = number(each.minor_range)
            reach = f"{number(each.range)} by {minor} {unit} at {each.azimuth:.0f}°"
        parts.append(f"{each.sill / variogram.sill:.0%} {each.model} {reach}")
    nugget = variogram.nugget / variogram.sill
    if nugget >= 0.005:
        parts.append(f"{nugget:.0%} nugget")
    return "; ".join(parts)


def _prior_table(problem: InversionProblem) -> Table:
    grid = problem.grid
    rows = []
    for index, prior in enumerate(problem.linear.priors):
        layers = [grid.names[index], str(grid.counts[index]), number(grid.thickness[index], 1)]
        deviations = " / ".join(number(100 * sd, 1, "%") for sd in prior.sd)
        variograms = [_in_words(prior.vertical, "ms"), _in_words(prior.lateral, "m")]
        rows.append([*layers, deviations, *variograms])
    spread = "SD of Ip" if problem.linear.parameters == 1 else "SD of Ip / Is / density"
    grid_columns = ["Interval", "Layers", "Mean layer (ms)"]
    caption = "The grid, and the prior about the background. Ranges are practical."
    return Table([*grid_columns, spread, "Vertical", "Lateral, of the seismic"], rows, caption)


def _signal_table(problem: InversionProblem, residual: Sequence[float]) -> Table:
    signal = problem.linear.signal
    by_angle = zip(signal.angles, signal.noise, problem.energy, residual, strict=True)
    rows = []
    for angle, noise, ratio, left in by_angle:
        rows.append([f"{angle:g}°", number(noise), number(ratio, 2), number(100 * left, 0, "%")])
    columns = ["Angle", "RMS noise", "Seismic over predicted RMS", "Energy left by the mean"]
    caption = (
        "If the wavelet's scale, the prior and the noise suit the whole survey, the ratio is near "
        "1. The energy left is the median over traces."
    )
    return Table(columns, rows, caption)
