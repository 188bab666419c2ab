"""Fluid scenarios as logs, and their AVO."""

from __future__ import annotations

from itertools import combinations, cycle

import numpy as np
import xarray as xr

from rpbayes._core import listing
from rpbayes.plot import AXES, MEASURED, PRIOR, legend, panels, style

from .._page import Picture, Table, number, picture

type Colors = dict[str, str]

_BY_FLUID = {"in_situ": MEASURED, "brine": "#1b78b0", "oil": "#2a9d6f", "gas": "#d1402f"}
_OTHERS = ("#d9730d", "#b5508f", "#7a6a2e", "#56b4e9", "#6d6d6d")
_VERDICTS = (
    (0.9, "can be told apart"),
    (0.75, "can be told apart only in part"),
    (0.0, "cannot be told apart reliably"),
)


def colors(fluids: dict[str, str]) -> Colors:
    """The customary colour of each fluid, for the first scenario that has it."""
    unused, others = dict(_BY_FLUID), cycle(_OTHERS)
    return {name: unused.pop(fluid, "") or next(others) for name, fluid in fluids.items()}


@style()
def tracks(logs: xr.Dataset, palette: Colors, interfaces: list[float]) -> Picture:
    depth, window = logs["depth"].values, logs.attrs["window"]
    span = [*depth[logs["substituted"].values > 0], *interfaces]
    margin = max(2 * window, 20)
    logs = logs.sel(depth=slice(min(span) - margin, max(span) + margin))
    depth = logs["depth"].values
    figure, axes = panels(1, 6, 6.0, sharey=True)
    for index, (curve, label) in enumerate(AXES.items()):
        fine, coarse = axes[0, 2 * index : 2 * index + 2]
        coarse.sharex(fine)
        for axis, key, width in ((fine, curve, 0.6), (coarse, f"{curve}_backus", 1.2)):
            for order, (name, color) in enumerate(palette.items()):
                low, median, high = (logs[f"{key}_p{p}"].sel(scenario=name) for p in (10, 50, 90))
                axis.fill_betweenx(depth, low, high, color=color, alpha=0.25, linewidth=0)
                look = {"color": color, "linewidth": width, "zorder": 50 - order}
                axis.plot(median, depth, label=name, **look)
            for level in interfaces:
                axis.axhline(level, color=PRIOR, linestyle="--")
            axis.set_xlabel(label)
        fine.set_title("Not upscaled")
        coarse.set_title(f"Backus, {window:g} m")
    axes[0, 0].set(ylabel="Measured depth (m)", ylim=(depth[-1], depth[0]))
    legend(figure, axes[0, 1])
    return picture(figure, f"{logs.attrs['name']}: medians and 80% credible intervals.")


@style()
def avo_figure(found: xr.Dataset, palette: Colors, place: str) -> Picture:
    figure, axes = panels(1, 2, 4.4)
    plane, against = axes[0]
    for name, color in palette.items():
        one = found.sel(scenario=name)
        shown = one.isel(draw=slice(600))
        plane.scatter(shown["intercept"], shown["gradient"], 5, color, alpha=0.35, linewidths=0)
        centre = one["well_intercept_p50"], one["well_gradient_p50"]
        plane.scatter(*centre, 70, color, marker="D", edgecolors="white", zorder=4)
        band = one["reflectivity_p10"], one["reflectivity_p90"]
        against.fill_between(one["angle"], *band, color=color, alpha=0.14, linewidth=0)
        against.plot(one["angle"], one["well_reflectivity_p50"], c=color, lw=1.6, label=name)
    limit = found.attrs["class_threshold"]
    left, right = plane.get_xlim()
    low, high = plane.get_ylim()
    left, right = min(left, -limit - 0.03), max(right, limit + 0.03)
    low, high = min(low, -0.05), max(high, 0.05)
    plane.plot([-limit, -limit, np.nan, limit, limit], [low, high, np.nan, low, 0], color=PRIOR)
    labels = {"I": (right + limit) / 2, "II": 0, "III": (left - limit) / 2}
    for label, x in labels.items():
        plane.text(x, low, label, ha="center", va="bottom", weight="bold")
    plane.text(labels["III"], high, "IV", ha="center", va="top", weight="bold")
    plane.set(xlabel="Intercept", ylabel="Gradient", xlim=(left, right), ylim=(low, high))
    against.set(xlabel="Angle of incidence (degrees)", ylabel="Reflection coefficient (Zoeppritz)")
    for axis in axes[0]:
        axis.axhline(0, color=PRIOR, zorder=0)
    figure.suptitle(place)
    legend(figure, against)
    return picture(
        figure,
        f"Diamonds and lines compare the averages of the {found.attrs['above']:g} m above and the "
        f"{found.attrs['below']:g} m below. Dots pair a bed from each side, and bands hold 80% of "
        "such pairs. A rise in impedance is positive.",
    )


def terms_table(found: xr.Dataset) -> Table:
    def cell(one: xr.Dataset, key: str) -> str:
        low, median, high = (number(float(one[f"{key}_p{p}"]), 3) for p in (10, 50, 90))
        return f"{median} ({low} to {high})"

    rows = [
        [
            str(name),
            label,
            *(
                cell(found.sel(scenario=name), prefix + term)
                for term in ("intercept", "gradient", "curvature")
            ),
        ]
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


def in_words(found: xr.Dataset, fluids: dict[str, str], place: str) -> str:
    likeliest = []
    for name in fluids:
        chances = found["class_probability"].sel(scenario=name)
        label = chances["avo_class"].values[chances.values.argmax()]
        likeliest.append(f"{label} for {name} ({_rate(float(chances.max()))})")
    text = f"At {place} the likeliest AVO class is {listing(likeliest)}."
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
        text += (
            f" With the assumed seismic errors, AVO {'; it '.join(parts)}. These are shares of "
            "right calls, where 50% is chance."
        )
    return text
