"""The calibration done otherwise: by least squares, with other priors, or with uncertain inputs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import xarray as xr

from rpbayes._core import listing
from rpbayes.calibration import Calibration, InputErrors
from rpbayes.plot import NAMES

from .._blocks import Account, Block, Rank, Section, Table, number
from .._tables import Column, Rows, score_table
from ._constants import phrase, side_by_side


def least_squares(
    fits: Mapping[str, xr.Dataset], published: Mapping[str, str], source: str, note: str
) -> Account:
    """`fits` and `published` are keyed by the models' titles."""
    rows: Rows = []
    for title, fit in fits.items():
        constants = [f"{name} = {number(float(fit[name]))}" for name in fit if name != "rms"]
        words = {"constants": ", ".join(constants), "published": published.get(title, "")}
        rows.append(([title], fit["rms"].to_series().to_dict() | words))
    curves = dict.fromkeys(curve for fit in fits.values() for curve in fit["curve"].values)
    columns = [Column(curve, f"{NAMES[curve]} RMS (%)", 2) for curve in curves]
    columns.append(Column("constants", "Fitted constants"))
    if published:
        columns.append(Column("published", source))
    text = (
        "The constants that minimise the summed squared relative errors, with no account of "
        "uncertainty. These errors are on the fitted samples, so they flatter the models."
    )
    table = score_table(["Model"], rows, columns, note)
    return Account([], [Section("Least-squares fits", [text, table], 45)], [])


def sensitivity(result: xr.Dataset, converged: bool) -> Account:
    """`converged` is of the run with wider priors."""
    blocks: list[Block] = [_moved_table(result["rms"])] if "rms" in result else []
    paragraphs = []
    if "sensitive" in result:
        priors = result[[name for name in result if name != "rms"]].to_dataframe()
        moved = priors[priors["sensitive"] & (priors["constrained"] == "yes")]
        if names := [phrase(text) for text in moved["description"]]:
            paragraphs.append([f"Other reasonable priors would move {listing(names)}."])
        priors["sensitive"] = priors["sensitive"].map({True: "yes", False: "no"})
        rows: Rows = [([row["description"], row["units"]], row) for _, row in priors.iterrows()]
        columns = [
            Column("median", "As given"),
            Column("leaning_low", "Leaning low"),
            Column("leaning_high", "Leaning high"),
            Column("widened", "Wider priors"),
            Column("sensitive", "Depends on the prior"),
        ]
        caption = (
            "Posterior medians. One prior at a time is made to lean; then the priors of all moduli "
            "and densities are made twice as wide, and the model is sampled again."
        )
        if not converged:
            caption += " That run did not converge."
        blocks.append(score_table(["Constant", "Unit"], rows, columns, caption))
    return Account.of(Rank.MODEL, paragraphs, [Section("Sensitivity", blocks, 42)])


def _moved_table(errors: xr.DataArray) -> Table:
    curves = [curve for curve in errors["curve"].values if curve != "density"] or ["density"]
    rows = [
        [str(own["moved"].item()), NAMES[curve], *(number(x, 1) for x in own.loc[curve].values)]
        for own in errors.transpose("constants", "curve", "change")
        for curve in curves
    ]
    changes = [f"{change:+d}%" if change else "Median" for change in errors["change"].values]
    caption = "RMS error of the physics in percent, as constants move and the others stay still."
    return Table(["Moved", "Curve", *changes], rows, caption)


def uncertain_inputs(
    pairs: Mapping[str, tuple[Calibration, Calibration]],
    measures: Mapping[str, Any],
    errors: InputErrors,
    best: Calibration,
) -> Account:
    """By model: its calibration and its measures, with the inputs `as_given` and `uncertain`."""
    labels = {"as_given": "Inputs as given", "uncertain": "Inputs uncertain"}
    rows: Rows = []
    constants = []
    for name, pair in pairs.items():
        title = pair[0].title
        rows += [([title, label], measures[name][key]) for key, label in labels.items()]
        summaries = {label: x.summary() for label, x in zip(labels.values(), pair, strict=True)}
        constants.append(side_by_side(summaries, f"{title}."))

    curves = best.design.curves
    paragraphs = []
    if best.recipe.name in pairs:
        own = measures[best.recipe.name]
        before, after = (own[key][f"{curves[0]}_error_percent"] for key in labels)
        text = (
            "Once the inputs are allowed to be uncertain, the error left to the model in "
            f"{NAMES[curves[0]]} goes from {before:.1f}% to {after:.1f}%."
        )
        paragraphs.append([text])
        leader = max(pairs, key=lambda name: measures[name]["uncertain"]["elpd"])
        if measures[leader]["uncertain"]["elpd"] > own["uncertain"]["elpd"]:
            text = "then scores better, so the ranking depends on how far the inputs are trusted."
            paragraphs.append([f"{pairs[leader][0].title} {text}"])

    sizes = [f"porosity by {100 * errors.porosity:g} units"] if errors.porosity else []
    if errors.composition:
        sizes.append(f"each constituent by {errors.composition:.0%} of its value")
    text = (
        "The calibration is repeated with each sample's inputs free to differ from those given: "
        f"{listing(sizes)} (one standard deviation)."
    )
    columns = [Column(f"{c}_error_percent", f"{NAMES[c]} error (%)", 1) for c in curves]
    caption = (
        "The error is the scatter that the model cannot explain; that of Vs is what remains once "
        "Vp is known. A higher leave-one-out score is better."
    )
    table = score_table(["Model", ""], rows, [*columns, Column("elpd", "Score (elpd)", 1)], caption)
    section = Section("Uncertain porosity and composition", [text, table, *constants], 40)
    return Account.of(Rank.MODEL, paragraphs, [section])
