"""The shaly-sand workflow in words and tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rpbayes import plot
from rpbayes._core import bias, listing, remarks
from rpbayes.plot import AXES, NAMES
from rpbayes.reservoir import PUBLISHED_LINES, ShalySand

from .._blocks import Account, Block, Bullets, Finding, Folded, Rank, Section, Table, picture
from .._calibration import side_by_side
from .._tables import BIAS, CORRELATION, COVERAGE, RMS, Column, score_table

type Rows = Sequence[Mapping[str, Any]]

# The mean correlation of modelled with measured Vp in Rev. Téc. Ing. Univ. Zulia 43(1), 2020.
_PUBLISHED_CORRELATIONS = {"xu_white": 0.735, "self_consistent": 0.760}
_EFFECTIVE = "They take clay and porosity as exact, so are less certain than these intervals say."


def shaly_sand_report(result: ShalySand, stems: Sequence[str]) -> Account:
    """`stems` begin the names of each well's files."""
    lines, test, shear = _shear(result)
    parts = [(f"{lines} {test}", shear), _models(result), _substitution(result, stems)]
    answer: list[Block] = [text for text, _ in parts if text]
    return Account(answer, [section for _, section in parts], [Finding(Rank.PREDICTION, [lines])])


def _shear(result: ShalySand) -> tuple[str, str, Section]:
    values = result.summary["shear"]
    trends = (
        "Trends of pure, brine-filled rock, with an 80% credible band. The points are mixtures; "
        "hydrocarbon sands are fitted through Gassmann's equation, and are not drawn."
    )
    tracks = "Predicted without any well's own Vs, with 80% predictive intervals."
    blocks: list[Block] = [
        picture(plot.shear_trends(result)[0], trends),
        trend_table(values["trends"]),
    ]
    blocks += [picture(plot.predicted_shear(result)[0], tracks), shear_table(values["scores"])]
    equations = [
        f"{line['slope'][1]:.3f} Vp {line['intercept'][1]:+.3f} in {name}"
        for name, line in values["trends"].items()
    ]
    text = f"Recalibrated in {values['well']}, Greenberg-Castagna gives Vs = {listing(equations)}."
    if blind := [row for row in values["scores"] if not row["calibrated"] and row["count"]]:
        own = [row for row in blind if np.isfinite(row["coverage_percent"])]
        error, held = (bias([row[key] for row in own]) for key in ("rms", "coverage_percent"))
        textbook = bias([row["rms"] for row in blind if row["method"] == "Textbook"])
        test = (
            f"Carried blind to {listing([row['well'] for row in own])}, it gives Vs to "
            f"{error:.1f}% RMS (textbook: {textbook:.1f}%), and its 80% intervals hold {held:.0f}% "
            "of the measurements."
        )
    else:
        test = "No other well has Vs to test it on."
    return text, test, Section("Shear velocity", blocks, 61)


def _models(result: ShalySand) -> tuple[str, Section]:
    values, titles = result.summary["models"], result.titles
    means, used = values["mean_vp_correlation"], values["calibrated_on"]
    caption = "Models are the physics alone, at the samples with a measured Vs."
    blocks: list[Block] = [
        f"Calibrated on Vp and density in {listing(used)}, and on Vs in the shear well only.",
        means_table(means, titles),
        comparison_table(values["scores"], titles),
        picture(plot.modelled_impedances(result)[0], caption),
        side_by_side({titles[x]: result.calibrations[x].summary() for x in means}, _EFFECTIVE),
    ]
    each_model = [
        f"{mean['physics']:.2f} for {titles[name]} ({mean['total']:.2f} with the discrepancy)"
        for name, mean in means.items()
    ]
    text = (
        f"Over {len(result.wells)} wells, of which {len(used)} were calibrated on, the physics "
        f"alone has a mean correlation with Vp of {listing(each_model)}."
    )
    return text, Section("Rock models compared", blocks, 62)


def _substitution(result: ShalySand, stems: Sequence[str]) -> tuple[str, Section]:
    fluid, cases = (result.summary["substitution"][key] for key in ("fluid", "cases"))
    blocks: list[Block] = [
        f"Water and hydrocarbon sands are given {fluid} and brine, with the minerals and fluids "
        f"of {result.titles[result.best]}. Sw is that of the effective pores: bound water stays. "
        "Where porosity comes from density, calibrated fluid densities only echo the evaluation's, "
        "filtrate included; set them under `constants` if you know them.",
        substitution_table(cases),
    ]
    for well, stem in zip(result.wells, stems, strict=True):
        notes = [str(each) for each in remarks(next(iter(well.substituted.values())), "note")[1:]]
        blocks.append(
            picture(plot.substitution_tracks(well)[0], f"80% intervals, in {stem}_sw*.las.")
        )
        blocks.append(Folded(f"Assumptions for {well.name}", [Bullets(notes)]))
    first = max(cases, key=lambda row: (-row["saturation"], row["substituted"] - row["masked"]))
    low, median, high = first["change"]["vp"]
    text = (
        f"In the sands of {first['well']}, {fluid} at an Sw of {first['saturation']:.0%} changes "
        f"Vp by {median:+.1f}% from brine (80% interval {low:+.1f} to {high:+.1f}%)."
    )
    return text if np.isfinite(median) else "", Section("Fluid substitution", blocks, 63)


def trend_table(trends: Mapping[str, Mapping[str, Sequence[float]]]) -> Table:
    rows = []
    for name, values in trends.items():
        for key, label in (("slope", "slope"), ("intercept", "intercept (km/s)")):
            low, median, high = values[key]
            others = [f"{getattr(each[name], key):g}" for each in PUBLISHED_LINES.values()]
            spread = f"{low:.3f} to {high:.3f}"
            rows.append([f"{name.capitalize()} {label}", f"{median:.3f}", spread, *others])
    columns = ["Vs = slope Vp + intercept", "Median", "P10-P90", *PUBLISHED_LINES]
    caption = "Slope and intercept trade off. The Gulf of Mexico study changed only the slopes."
    return Table(columns, rows, caption)


def _test(row: Mapping[str, Any]) -> str:
    return "calibration" if row["calibrated"] else "blind"


def shear_table(scores: Rows) -> Table:
    rows: Any = [([row["well"], row["method"], _test(row)], row) for row in scores]
    caption = "Vs from the measured Vp, against every measured Vs."
    return score_table(
        ["Well", "Trends", "Test"], rows, [RMS, BIAS, CORRELATION, COVERAGE], caption
    )


def comparison_table(scores: Rows, titles: Mapping[str, str]) -> Table:
    parts = {"physics": "Physics alone", "total": "With discrepancy"}
    rows: Any = [
        ([titles[row["model"]], label, row["well"], NAMES[row["curve"]], _test(row)], row[part])
        for row in scores
        for part, label in parts.items()
    ]
    heads = ["Model", "Part", "Well", "Curve", "Test"]
    caption = "Predicted without the measured velocities. Both parts have the same constants."
    return score_table(heads, rows, [CORRELATION, RMS, COVERAGE], caption)


def means_table(means: Mapping[str, Mapping[str, float]], titles: Mapping[str, str]) -> Table:
    rows: Any = [
        ([titles[name]], {**mean, "published": _PUBLISHED_CORRELATIONS.get(name, np.nan)})
        for name, mean in means.items()
    ]
    heads = {"physics": "Physics alone", "total": "With discrepancy", "published": "Gulf of Mexico"}
    caption = (
        "Mean correlation with measured Vp over the wells. The published figures are for physics "
        "alone, in other wells."
    )
    return score_table(["Model"], rows, [Column(*each, 3) for each in heads.items()], caption)


def substitution_table(changes: Rows) -> Table:
    def cell(values: Sequence[float]) -> str:
        low, median, high = values
        return f"{median:+z.1f} ({low:+z.1f} to {high:+z.1f})" if np.isfinite(median) else ""

    rows = [
        [
            *(row["well"], f"{100 * row['saturation']:g}%"),
            *(str(row["substituted"]), str(row["masked"])),
            *(cell(row["change"][curve]) for curve in AXES),
        ]
        for row in changes
    ]
    columns = ["Well", "Sw", "Samples", "Masked", *(f"{NAMES[c]} (%)" for c in AXES)]
    caption = (
        "Mean change in the sands from the same rock full of brine: median and 80% credible "
        "interval. Masked samples imply an unphysical dry frame."
    )
    return Table(columns, rows, caption)
