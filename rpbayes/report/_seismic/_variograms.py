"""Measured variograms beside their models, and the models as text for a study file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from rpbayes import plot
from rpbayes._core import listing
from rpbayes.geostat import Structure, Variogram
from rpbayes.seismic import FittedVariogram, LateralVariogram, SurveyVariograms

from .._blocks import Account, Block, Bullets, Rank, Section, Table, number, picture


def _in_words(result: SurveyVariograms) -> list[str]:
    lines = []
    for fit in list(result.vertical.values())[:1]:
        wells = "one well" if fit.wells == 1 else f"{fit.wells} wells"
        lines.append(
            f"Down {wells}, impedance varies about its trend with a standard deviation of "
            f"{fit.measured.attrs['variance'] ** 0.5:.1%} and {_ranges(fit.model, 'ms')}."
        )
    if lateral := result.lateral:
        ranges = _ranges(lateral.model, "m")
        lines.append(f"Sideways, the variogram of {lateral.source} has {ranges}.")
    return lines or ["There are too few traces and tied logs for any variogram."]


def variograms(result: SurveyVariograms, thickness: float, cutoff: float) -> Account:
    vertical: Block = "A vertical variogram needs usable ties, from [tie], with logs in the window."
    if result.vertical:
        vertical = picture(
            plot.variogram(replace(result, lateral=None))[0],
            f"Ln impedance in cells of {thickness:g} ms, less each well's own trend below "
            f"{cutoff:g} Hz, pooled over the usable ties. Removing the trend caps the range, and "
            "can make the points dip again at long lags.",
        )
    blocks = [vertical, *_lateral(result.lateral)]
    if fits := [*result.vertical.values(), *filter(None, [result.lateral])]:
        blocks += [_model_table(fits), *_pasteable(fits)]
    paragraphs = [[sentence] for sentence in _in_words(result)]
    return Account.of(Rank.PREPARATION, paragraphs, [Section("Variograms", blocks, 60)])


def _lateral(fit: LateralVariogram | None) -> list[Block]:
    if fit is None:
        return ["There are too few traces for a lateral variogram."]
    directions = picture(
        plot.variogram(fit)[0],
        f"Directional variograms of {fit.source}: points are measured, and lines are the model. "
        "Azimuths are clockwise from north. The jump at zero lag, the nugget, is taken as noise.",
    )
    if plot.is_line(fit.map):
        return [directions]
    text = f"The variogram map of {fit.source}. The dark trough runs the way the rock stays alike."
    return [picture(plot.variogram_maps(fit)[0], text), directions]


def _length(value: float, units: str) -> str:
    return number(float(f"{value:.3g}"), unit=f" {units}")


def _reach(each: Structure, units: str) -> str:
    if each.minor_range is None:
        return _length(each.range, units)
    return (
        f"{_length(each.range, units)} along azimuth {round(each.azimuth) % 180}° by "
        f"{_length(each.minor_range, units)} across it"
    )


def _ranges(model: Variogram, units: str) -> str:
    structures = model.structures
    sill = model.sill
    if not structures:
        return "no correlation, even between neighbours"
    if len(structures) == 1:
        return f"a range of {_reach(structures[0], units)}"
    parts = [f"{_reach(each, units)} ({each.sill / sill:.0%} of the sill)" for each in structures]
    return f"ranges of {listing(parts)}"


def _model_name(each: Structure) -> str:
    return f"stable, exponent {each.exponent:.2f}" if each.model == "stable" else each.model


def _model_table(fits: Sequence[FittedVariogram]) -> Table:
    rows = []
    for fit in fits:
        units = "m" if isinstance(fit, LateralVariogram) else "ms"
        parts = []
        for each in fit.model.structures:
            minor = _length(each.minor_range, units) if each.minor_range else ""
            azimuth = f"{round(each.azimuth) % 180}" if each.minor_range else ""
            parts.append((_model_name(each), _length(each.range, units), minor, azimuth, each.sill))
        if fit.model.nugget > 0.005 * fit.model.sill:
            parts.append(("nugget", "", "", "", fit.model.nugget))
        for index, (*cells, sill) in enumerate(parts):
            share = f"{sill / fit.model.sill:.0%}"
            rows.append(["" if index else fit.label, *cells, number(sill), share])
    return Table(
        ["Variogram", "Model", "Range", "Minor range", "Azimuth (°)", "Sill", "Share"],
        rows,
        "Best fits, with no interval: the rock of one survey is a single sample. A range is where "
        "the correlation falls to 5%, or to zero for the spherical and cubic models.",
    )


def _inline_tables(variogram: Variogram) -> str:
    """The structures as a TOML array, with sills as shares that leave out the nugget."""
    tables = []
    for each in variogram.structures:
        values = {"range": each.range, "sill": each.sill / (variogram.sill - variogram.nugget)}
        if each.minor_range:
            values |= {"minor_range": each.minor_range, "azimuth": round(each.azimuth)}
        if each.model == "stable":
            values["exponent"] = each.exponent
        numbers = ", ".join(f"{key} = {float(f'{value:.3g}'):g}" for key, value in values.items())
        tables.append(f'{{ model = "{each.model}", {numbers} }}')
    return f"[{', '.join(tables)}]"


def _pasteable(fits: Sequence[FittedVariogram]) -> list[Block]:
    lines = [f"{x.label}: {_inline_tables(x.model)}" for x in fits if x.model.structures]
    text = "The same models for a study file, without their nuggets and with sills that sum to one:"
    return [text, Bullets(lines)] if lines else []
