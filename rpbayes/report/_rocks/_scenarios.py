"""Fluid scenarios as logs, and their AVO."""

from __future__ import annotations

import json
from itertools import combinations

import xarray as xr

from rpbayes import plot
from rpbayes._core import listing, remarks
from rpbayes.reservoir import AVO_TERMS

from .._blocks import Account, Block, Bullets, Rank, Section, Table, number, picture

_VERDICTS = (
    (0.9, "can be told apart"),
    (0.75, "can be told apart only in part"),
    (0.0, "cannot be told apart reliably"),
)


def scenario_report(logs: xr.Dataset, interfaces: list[float]) -> Account:
    caption = f"{logs.attrs['name']}: medians and 80% credible intervals."
    notes = ["The logs are in fluid_scenarios/.", *map(str, remarks(logs, "note")[1:])]
    tracks = picture(plot.scenario_tracks(logs, interfaces)[0], caption)
    text = (
        f"The fluid is replaced in {logs['substituted'].sum():.0f} samples of {logs.attrs['name']}."
    )
    paragraphs = (
        [] if interfaces else [[text, "For AVO, give [fluid_scenarios] some `interfaces`."]]
    )
    sections = [Section("Fluid scenarios", [tracks, Bullets(notes)], 65)]
    return Account.of(Rank.FORECAST, paragraphs, sections)


def interface_report(
    avo: xr.Dataset, gathers: xr.Dataset, wedge: xr.Dataset, place: str
) -> Account:
    caption = (
        f"Diamonds and lines compare the averages of the {avo.attrs['above']:g} m above and the "
        f"{avo.attrs['below']:g} m below. Dots pair a bed from each side, and bands hold 80% of "
        "such pairs. A rise in impedance is positive."
    )
    blocks: list[Block] = [str(remarks(avo, "note")[0]), picture(plot.avo(avo)[0], caption)]
    blocks += [terms_table(avo), class_table(avo)]
    blocks += [separation_table(avo)] if avo.sizes["scenario"] > 1 else []
    for result, draw in ((gathers, plot.angle_gathers), (wedge, plot.tuning_wedge)):
        caption = (
            f"Medians and P10-P90, with {result.attrs['wavelet']}. {remarks(result, 'note')[0]}"
        )
        blocks.append(picture(draw(result)[0], caption))
    thicknesses = wedge["tuning_thickness_p50"].to_series()
    each = listing([f"{thickness:.0f} m for {name}" for name, thickness in thicknesses.items()])
    tuning = f"With {wedge.attrs['wavelet']}, the tuning thickness is {each}."
    sections = [Section(f"AVO at {place}", blocks, 65)]
    return Account.of(Rank.FORECAST, [[*avo_answer(avo, place), tuning]], sections)


def terms_table(avo: xr.Dataset) -> Table:
    def cell(one: xr.Dataset, key: str) -> str:
        low, median, high = (number(float(x), 3) for x in plot.band(one, key))
        return f"{median} ({low} to {high})"

    rows = [
        [str(name), label, *(cell(avo.sel(scenario=name), prefix + x) for x in AVO_TERMS)]
        for label, prefix in (("Averages at the well", "well_"), ("Pairs of beds", ""))
        for name in avo["scenario"].values
    ]
    caption = (
        "Median and 80% interval. The averages carry only the uncertainty of the constants and "
        "any predicted Vs; the pairs carry the variability of the rock too."
    )
    return Table(["Scenario", "From", "Intercept", "Gradient", "Curvature"], rows, caption)


def class_table(avo: xr.Dataset) -> Table:
    rows = [
        [str(name), *(f"{p:.0%}" for p in avo["class_probability"].sel(scenario=name).values)]
        for name in avo["scenario"].values
    ]
    caption = (
        "Probability of each AVO class, over pairs of beds. Class II has an intercept within "
        f"{avo.attrs['class_threshold']:g} of zero."
    )
    return Table(["Scenario", "I", "II", "III", "IV", "Unclassified"], rows, caption)


def _verdict(rate: float) -> str:
    return next(words for least, words in _VERDICTS if round(rate, 2) >= least)


def chance(rate: float) -> str:
    return "over 99%" if rate > 0.99 else f"{rate:.0%}"


def separation_table(avo: xr.Dataset) -> Table:
    rows = []
    for first, second in combinations(avo["scenario"].values, 2):
        pair = avo.sel(scenario=first, other=second)
        noisy, clean = float(pair["separation"]), float(pair["noise_free_separation"])
        rows.append([f"{first} and {second}", chance(noisy), chance(clean), _verdict(noisy)])
    caption = (
        "How often intercept and gradient name the right one of two equally likely scenarios; 50% "
        f"is chance. The seismic errors are assumed: {avo.attrs['intercept_error']:g} in "
        f"intercept and {avo.attrs['gradient_error']:g} in gradient (standard deviations)."
    )
    return Table(["Scenarios", "With seismic errors", "Without", "Verdict"], rows, caption)


def avo_answer(avo: xr.Dataset, place: str) -> list[str]:
    fluids, likeliest = json.loads(avo.attrs["fluids"]), []
    for name in fluids:
        chances = avo["class_probability"].sel(scenario=name)
        label = chances["avo_class"].values[chances.values.argmax()]
        likeliest.append(f"{label} for {name} ({chance(float(chances.max()))})")
    sentences = [f"At {place} the likeliest AVO class is {listing(likeliest)}."]
    changed = [name for name, fluid in fluids.items() if fluid != "in_situ"]
    groups: dict[str, list[str]] = {words: [] for _, words in _VERDICTS}
    for first, second in combinations(changed if len(changed) > 1 else fluids, 2):
        rate = float(avo["separation"].sel(scenario=first, other=second))
        groups[_verdict(rate)].append(f"{first} from {second} ({chance(rate)})")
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
