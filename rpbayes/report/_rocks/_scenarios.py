"""Fluid scenarios as logs, and their AVO."""

from __future__ import annotations

import json
from itertools import combinations

import xarray as xr

from rpbayes import plot
from rpbayes._core import listing, remarks
from rpbayes.reservoir import AVO_TERMS

from .._blocks import Block, Bullets, Section, Table, number, picture

_VERDICTS = (
    (0.9, "can be told apart"),
    (0.75, "can be told apart only in part"),
    (0.0, "cannot be told apart reliably"),
)


def scenario_section(logs: xr.Dataset, interfaces: list[float]) -> Section:
    caption = f"{logs.attrs['name']}: medians and 80% credible intervals."
    notes = ["The logs are in fluid_scenarios/.", *map(str, remarks(logs, "note")[1:])]
    tracks = picture(plot.scenario_tracks(logs, interfaces)[0], caption)
    return Section("Fluid scenarios", [tracks, Bullets(notes)], 65)


def avo_section(found: xr.Dataset, place: str) -> Section:
    caption = (
        f"Diamonds and lines compare the averages of the {found.attrs['above']:g} m above and the "
        f"{found.attrs['below']:g} m below. Dots pair a bed from each side, and bands hold 80% of "
        "such pairs. A rise in impedance is positive."
    )
    blocks: list[Block] = [str(remarks(found, "note")[0]), picture(plot.avo(found)[0], caption)]
    blocks += [terms_table(found), class_table(found)]
    blocks += [separation_table(found)] if found.sizes["scenario"] > 1 else []
    return Section(f"AVO at {place}", blocks, 65)


def terms_table(found: xr.Dataset) -> Table:
    def cell(one: xr.Dataset, key: str) -> str:
        low, median, high = (number(float(x), 3) for x in plot.band(one, key))
        return f"{median} ({low} to {high})"

    rows = [
        [str(name), label, *(cell(found.sel(scenario=name), prefix + x) for x in AVO_TERMS)]
        for label, prefix in (("Averages at the well", "well_"), ("Pairs of beds", ""))
        for name in found["scenario"].values
    ]
    caption = (
        "Median and 80% interval. The averages carry only the doubt in the constants and any "
        "predicted Vs; the pairs carry the variability of the rock too."
    )
    return Table(["Scenario", "From", "Intercept", "Gradient", "Curvature"], rows, caption)


def class_table(found: xr.Dataset) -> Table:
    rows = [
        [str(name), *(f"{p:.0%}" for p in found["class_probability"].sel(scenario=name).values)]
        for name in found["scenario"].values
    ]
    caption = (
        "Probability of each AVO class, over pairs of beds. Class II has an intercept within "
        f"{found.attrs['class_threshold']:g} of zero."
    )
    return Table(["Scenario", "I", "II", "III", "IV", "Unclassified"], rows, caption)


def _verdict(rate: float) -> str:
    return next(words for least, words in _VERDICTS if round(rate, 2) >= least)


def _rate(rate: float) -> str:
    return "over 99%" if rate > 0.99 else f"{rate:.0%}"


def separation_table(found: xr.Dataset) -> Table:
    rows = []
    for first, second in combinations(found["scenario"].values, 2):
        pair = found.sel(scenario=first, other=second)
        noisy, clean = float(pair["separation"]), float(pair["noise_free_separation"])
        rows.append([f"{first} and {second}", _rate(noisy), _rate(clean), _verdict(noisy)])
    caption = (
        "How often intercept and gradient name the right one of two equally likely scenarios; 50% "
        f"is chance. The seismic errors are assumed: {found.attrs['intercept_error']:g} in "
        f"intercept and {found.attrs['gradient_error']:g} in gradient (standard deviations)."
    )
    return Table(["Scenarios", "With seismic errors", "Without", "Verdict"], rows, caption)


def avo_answer(found: xr.Dataset, place: str) -> list[str]:
    fluids, likeliest = json.loads(found.attrs["fluids"]), []
    for name in fluids:
        chances = found["class_probability"].sel(scenario=name)
        label = chances["avo_class"].values[chances.values.argmax()]
        likeliest.append(f"{label} for {name} ({_rate(float(chances.max()))})")
    sentences = [f"At {place} the likeliest AVO class is {listing(likeliest)}."]
    changed = [name for name, fluid in fluids.items() if fluid != "in_situ"]
    groups: dict[str, list[str]] = {words: [] for _, words in _VERDICTS}
    for first, second in combinations(changed if len(changed) > 1 else fluids, 2):
        rate = float(found["separation"].sel(scenario=first, other=second))
        groups[_verdict(rate)].append(f"{first} from {second} ({_rate(rate)})")
    openings = ("can tell", "can only partly tell", "cannot reliably tell")
    parts = [
        f"{opening} {listing(pairs)}"
        for opening, pairs in zip(openings, groups.values(), strict=True)
        if pairs
    ]
    if parts:
        sentences.append(f"With the assumed seismic errors, AVO {'; it '.join(parts)}.")
        sentences.append("These are shares of right calls, where 50% is chance.")
    return sentences
