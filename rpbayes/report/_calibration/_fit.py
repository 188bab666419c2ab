"""A calibration's fit to its wells, and the logs that it predicts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import counted, listing, remarks
from rpbayes.calibration import CIRCULAR, Calibration, FitAssessment, logs_of, well_name

from .._blocks import Account, Block, Bullets, Finding, Rank, Section, picture
from .._tables import BIAS, CORRELATION, COUNT, COVERAGE, RMS, Rows, score_table
from . import _attribution, _constants, _diagnostics, _inputs


def calibration(
    fit: FitAssessment,
    models: Mapping[str, Calibration],
    weights: Mapping[str, float],
    profiles: Mapping[str, xr.Dataset],
    *,
    tested: bool,
) -> Account:
    """`fit` is that of the best of the `models`.

    `profiles` are the constants along depth, by file. `tested` says whether a blind test was run.
    """
    best = fit.calibration
    summary = best.summary()
    reproduced = _in_words(fit)
    answer: list[Block] = [*_choices(best), *reproduced]
    sections = [_section(fit)]
    if best.design.errors.kind == "log" and not tested:
        answer.append("No blind test was run. For one, add --validate, or a [validate] step.")
    if best.design.errors.discrepancy:
        shares = fit.physics_share()
        answer.append(_attribution.in_words(shares, fit.misfits))
        sections.append(_attribution.section(shares))
    answer.append(_constants.in_words(summary, fit.misfits))
    if best.design.circular:
        answer.append(CIRCULAR)
    if not summary.empty:
        answer.append(_constants.table(summary))

    if profiles:
        sections.append(_profile_section(best, profiles))
    if len(models) > 1:
        summaries = {models[name].title: models[name].summary() for name in weights}
        table = _constants.side_by_side(summaries, "")
        sections.append(Section("Constants of every model", [table], 31))
    sections += _constants.sections(best)
    sections += [_diagnostics.section(models, best), _inputs.assumptions_section(best)]

    # A calibration on plugs is made for its constants, and one on logs for its predictions.
    rank = Rank.ROCK - 1 if best.design.errors.kind == "core" else Rank.MODEL + 1
    known = _constants.best_known(summary, best.title, fit.misfits)
    findings = [Finding(rank, [known])] if known else []
    if not tested:
        findings.append(Finding(Rank.MODEL, reproduced[:1]))
    return Account(answer, sections, findings)


def _section(fit: FitAssessment) -> Section:
    wells = fit.calibration.wells
    design = fit.calibration.design
    if design.errors.kind == "core" or not all("depth" in well.dims for well in wells):
        drawn = [plot.measured_against_predicted(wells, fit.predictions, design.curves)]
    else:
        drawn = [plot.prediction(x, well=w) for w, x in zip(wells, fit.predictions, strict=True)]
    caption = "Predicted without the measured velocities, with 80% predictive intervals."
    blocks: list[Block] = [picture(figure, caption) for figure, _ in drawn]
    rows: Rows = []
    for well, curves in fit.scores.items():
        rows += [([well, plot.NAMES[curve]], scores) for curve, scores in curves.items()]
    caption = "On the calibration data, so better than a blind test would give."
    table = score_table(["Well", "Curve"], rows, [COUNT, RMS, BIAS, CORRELATION, COVERAGE], caption)
    return Section("Measured and predicted", [*blocks, table], 10)


def _profile_section(best: Calibration, profiles: Mapping[str, xr.Dataset]) -> Section:
    text = (
        "These constants vary about the common value given in the answer. The logs are in "
        f"{listing(list(profiles))}."
    )
    caption = (
        "80% credible intervals. A change that stays within the band is not shown by the data."
    )
    figures = [plot.constant_tracks(each, best.summary())[0] for each in profiles.values()]
    return Section("Constants along depth", [text, *(picture(x, caption) for x in figures)], 12)


def _in_words(fit: FitAssessment) -> list[str]:
    best = fit.calibration
    design = best.design
    curves = fit.sonic or list(design.curves)
    errors = listing([f"{plot.NAMES[c]} to {fit.mean_score(c, 'rms'):.1f}%" for c in curves])
    coverage = np.mean([fit.mean_score(curve, "coverage_percent") for curve in curves])
    count = sum(well.depth.size for well in best.problem.wells)
    where = design.wells[0] if len(design.wells) == 1 else f"{len(design.wells)} wells"
    sentences = [
        f"Calibrated on {count} samples of {where}, {best.title} reproduces {errors} (RMS), "
        f"and its 80% intervals hold {coverage:.0f}% of those measurements."
    ]
    if design.errors.well_offset and coverage > 88:
        sentences.append("They are wider than these data need, to allow for other wells.")
    return sentences


def _choices(calibration: Calibration) -> list[str]:
    """What a model of raw logs made of the wells that it was given."""
    if not calibration.problem.from_raw_logs:
        return []
    wells = calibration.wells
    used = [role for well in wells for role in logs_of(well)]
    names = []
    for role in dict.fromkeys(used):
        name = role.replace("_", " ").replace("pef", "PEF")
        if used.count(role) < len(wells):
            name += f" ({used.count(role)} of {len(wells)} wells)"
        names.append(name)
    vertical = sum("tvdss" in well or "tvd" in well for well in wells)
    depth = "vertical depth" if vertical else "measured depth, as no file has a vertical one"
    if 0 < vertical < len(wells):
        depth += f" (measured depth in {counted(len(wells) - vertical, 'well')})"
    return [
        f"Minerals, porosity and saturation were evaluated from {listing(names)}. The rock model "
        f"is {calibration.recipe.name}, with corrections learned from those logs and {depth}."
    ]


def predictions(
    wells: Sequence[xr.Dataset], predicted: Sequence[xr.Dataset], files: Sequence[str]
) -> Account:
    blocks: list[Block] = []
    for well, prediction, file in zip(wells, predicted, files, strict=True):
        if "depth" in well.dims:
            figure, _ = plot.prediction(prediction, well=well)
            blocks.append(picture(figure, f"80% predictive intervals, in {file}."))
        notes = [str(each) for each in remarks(prediction, "note") if each.kind != "interval"]
        blocks.append(Bullets(notes))
    names = listing([*map(well_name, wells)]) if len(wells) < 4 else counted(len(wells), "well")
    finding = Finding(Rank.PREDICTION + 1, [f"For {names}, {_typical_intervals(predicted)}."])
    return Account([], [Section("Predicted logs", blocks, 35)], [finding])


def _typical_intervals(predicted: Sequence[xr.Dataset]) -> str:
    parts = []
    for curve in ("vs", "vp", "density"):
        bands = [plot.band(each, curve) for each in predicted if f"{curve}_p50" in each]
        widths = np.concatenate([[], *((high - low) / median for low, median, high in bands)])
        widths = widths[np.isfinite(widths)]
        if widths.size:
            parts.append(f"±{np.median(widths) / 2:.1%} for {plot.NAMES[curve]}")
    if not parts:
        return "no log could be predicted"
    return f"the predicted logs have a typical P10-P90 of {listing(parts)}"
