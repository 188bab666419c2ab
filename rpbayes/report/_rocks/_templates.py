"""The rock-physics diagnostic and the templates."""

from __future__ import annotations

from collections.abc import Sequence

import xarray as xr

from rpbayes import plot
from rpbayes._core import listing, remarks
from rpbayes.plot import NAMES

from .._blocks import Account, Block, Bullets, Finding, Rank, Section, picture


def coverage_of(found: xr.Dataset) -> dict[str, float]:
    return {c: found.attrs[key] for c in NAMES if (key := f"{c}_coverage_percent") in found.attrs}


def diagnostic_report(
    diagnostics: Sequence[xr.Dataset], template: xr.Dataset | None, notes: list[str]
) -> Account:
    caption = "Curves and samples hold brine. Bands are 80% predictive intervals for a new well."
    shown = [(found, plot.crossplot(found), caption) for found in diagnostics]
    if template is not None:
        caption = "Percentages are porosities. Samples hold the fluids in place."
        shown.append((template, plot.template(template), caption))
    blocks: list[Block] = []
    own, held = [], []
    for found, (figure, _), caption in shown:
        samples, *others = map(str, remarks(found, "note"))
        blocks.append(picture(figure, f"{caption} {samples}"))
        own += others
        if shares := [f"{x:.0f}% of {NAMES[curve]}" for curve, x in coverage_of(found).items()]:
            level = f" at {found.attrs['depth']:.0f} m" if "depth" in found.attrs else ""
            held.append(f"those of {found.attrs['title']}{level} hold {listing(shares)}")
    answer = (
        "Of the 80% bands of velocity against porosity and clay, with brine, "
        f"{'; '.join(held)} in the calibration samples shown."
    )
    blocks.append(Bullets(list(dict.fromkeys(own + notes))))
    sections = [Section("Rock-physics diagnostic and templates", blocks, 40)]
    if not held:
        return Account([], sections, [])
    return Account([answer], sections, [Finding(Rank.ROCK, [answer])])
