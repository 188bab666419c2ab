"""The correction of sonic logs for anisotropy, and extended elastic impedance."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import remarks

from .._blocks import (
    Account,
    Block,
    Bullets,
    Finding,
    Folded,
    Rank,
    Section,
    Table,
    number,
    picture,
)

type Facts = Mapping[str, np.ndarray]


def correction_facts(well: xr.Dataset) -> dict[str, np.ndarray]:
    """P10, P50 and P90: of the mean correction, and of the anisotropy of the most shaly tenth."""
    facts = {"angle": np.nanquantile(well["hole_angle"], [0.1, 0.5, 0.9])}
    shale = well["epsilon_p50"] >= well["epsilon_p50"].quantile(0.9)
    for name in ("epsilon", "delta", "gamma"):
        facts[name] = np.array([np.nanmedian(x[shale.values]) for x in plot.band(well, name)])
    for name in (x for x in ("vp", "vs") if f"{x}_along_hole" in well):
        along_hole = well[f"{name}_along_hole"]
        ratios = [well[key] / along_hole for key in (f"{name}_p10", name, f"{name}_p90")]
        facts[f"{name}_change"] = np.array([float(x.mean()) - 1 for x in ratios])
    return facts


def anisotropy(wells: Sequence[xr.Dataset], inferred: bool) -> Account:
    def cell(facts: Facts, key: str, scale: float, digits: int) -> str:
        if key not in facts:
            return ""
        low, median, high = (number(scale * x, digits) for x in facts[key])
        return f"{median} ({low} to {high})"

    each = [correction_facts(well) for well in wells]
    rows = []
    for well, own in zip(wells, each, strict=True):
        thomsen = [cell(own, key, 1, 2) for key in ("epsilon", "delta", "gamma")]
        changes = [cell(own, key, 100, 1) for key in ("vp_change", "vs_change")]
        name = str(well.attrs.get("name", ""))
        rows.append([name, number(own["angle"][1], 0), *thomsen, *changes])
    columns = ["Well", "Angle", "Epsilon", "Delta", "Gamma", "Vp change (%)", "Vs change (%)"]
    caption = (
        "Medians and P10-P90. The angle is in degrees from the normal to the bedding, and "
        "Thomsen's parameters are those of each well's most anisotropic tenth."
    )
    steepest = int(np.argmax([facts["angle"][1] for facts in each]))
    facts = each[steepest]
    name = rows[steepest][0]
    curve = "vp" if "vp_change" in facts else "vs"
    text = (
        f"The shale's epsilon is {'inferred' if inferred else 'taken'} to be "
        f"{cell(facts, 'epsilon', 1, 2)}, so {plot.NAMES[curve]} in {name}, at "
        f"{facts['angle'][1]:.0f} degrees, is corrected by {facts[f'{curve}_change'][1]:+.1%} to "
        "vertical."
    )
    blocks: list[Block] = [Table(columns, rows, caption)]
    caption = "The log as it was measured, and corrected to the normal to the bedding."
    for index, well in enumerate(wells):
        notes = Bullets([str(x) for x in remarks(well, "note") if x.kind == "anisotropy"])
        parts: list[Block] = [picture(plot.sonic_correction(well)[0], caption), notes]
        if index == steepest:
            blocks[1:1] = parts
        else:
            blocks.append(Folded(rows[index][0], parts))
    rank = Rank.ROCK if inferred else Rank.PREPARATION
    return Account.of(rank, [[text]], [Section("Anisotropy", blocks, 60)])


def _eei_in_words(fit: xr.Dataset) -> str:
    stated = fit.attrs
    target = stated["target"].replace("_", " ")
    keys = ("explained", "acoustic_explained", "vp_vs_explained")
    own, acoustic, ratio = (f"{max(float(fit[key]), 0):.0%}" for key in keys)
    return (
        f"Extended elastic impedance from the {stated['source']} predicts {target} best at "
        f"{float(fit['best_chi']):.0f} degrees: it explains {own} of the variance in left-out "
        f"{stated['held_out']}, against {acoustic} for acoustic impedance and {ratio} for Vp/Vs."
    )


def extended_impedance(fits: Sequence[xr.Dataset]) -> Account:
    """`fits` are for one target: from the logs, and then from any inversion."""
    fit = fits[-1]
    stated = fit.attrs
    target = stated["target"].replace("_", " ")
    error = number(float(fit["rms"]))
    trust = (
        f"In left-out {stated['held_out']}, {target} from EEI is off by {error} RMS. "
        f"P10-P90 holds {float(fit['coverage_percent']):.0f}% of it, and should hold 80%."
    )
    figure, _ = plot.extended_impedance(fit)
    shown = picture(figure, "The orange lines are the chosen angle and fit.")
    reference = (
        f"The reference rock has a Vp of {stated['reference_vp']:.3f} km/s, a Vs of "
        f"{stated['reference_vs']:.3f} km/s and a density of {stated['reference_density']:.3f} "
        f"g/cc, and k is {stated['squared_ratio']:.3f}."
    )
    notes = Bullets([reference, *map(str, remarks(fit, "note"))])
    rank = Rank.ROCK if stated["source"] == "logs" else Rank.MAP
    finding = Finding(rank, [_eei_in_words(fit)], trust, shown)
    section = Section(f"EEI for {target}", [shown, notes], 59)
    return Account([_eei_in_words(each) for each in fits], [section], [finding])
