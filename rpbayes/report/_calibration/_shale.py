"""The fit to logs of organic shale, and the porosity of its clay."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import xarray as xr

from rpbayes import plot
from rpbayes._core import listing
from rpbayes.calibration import Variation
from rpbayes.plot import NAMES

from .._blocks import Account, Block, Rank, Section, picture
from .._tables import Column, Rows, score_table


def organic_shale(
    errors: Mapping[str, Mapping[str, float]],
    variation: Variation | None,
    kerogen_constrained: bool,
    clay_porosities: Sequence[tuple[str, xr.DataArray | None]],
) -> Account:
    """`errors` are RMS in percent, by kind of fit and curve. Each log has its well's name."""
    sonic = [curve for curve in ("vp", "vs") if curve in errors["physics"]]

    def figures(kind: str) -> str:
        own = errors[kind]
        return listing([f"{own[curve]:.1f}% in {NAMES[curve]}" for curve in sonic if curve in own])

    rows: Rows = [
        (["Predicted log (P50), at the tool's resolution"], errors["predicted"]),
        (["Physics at the posterior median, sample by sample"], errors["physics"]),
    ]
    text = f"On the calibration samples the error is {figures('predicted')}"
    if variation is not None:
        label = f"Free least squares in each {variation.length:g} m window"
        rows.append(([label], errors["free_windows"]))
        text += f"; free least squares in every window reaches {figures('free_windows')}"
    if "held_out" in errors:
        rows.append((["Held out, with no sonic"], errors["held_out"]))
        text += f"; held out, it is {figures('held_out')}"
    paragraphs = [[f"{text}."]] if sonic else []
    if not kerogen_constrained:
        text = (
            "Kerogen is poorly constrained: its moduli depend on the prior more than on these logs."
        )
        paragraphs.append([text])

    columns = [Column(c, f"{NAMES[c]} RMS", 2, "%") for c in NAMES if c in errors["physics"]]
    caption = (
        "A free fit follows these samples as closely as its windows allow, and predicts nothing."
    )
    blocks: list[Block] = [score_table([""], rows, columns, caption)]
    caption = "Total less effective porosity, over the clay volume. A derived log."
    needs = "intrinsic clay porosity needs total and effective porosity and a clay volume."
    for name, log in clay_porosities:
        if log is None:
            blocks.append(f"{name}: {needs}")
        else:
            blocks.append(picture(plot.clay_porosity_log(log, name)[0], caption))
    return Account.of(Rank.MODEL, paragraphs, [Section("Organic shale", blocks, 18)])
