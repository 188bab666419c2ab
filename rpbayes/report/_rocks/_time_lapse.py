"""A time-lapse forecast in words, tables and pictures."""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes import plot
from rpbayes._core import listing, remarks

from .._blocks import Account, Block, Bullets, Finding, Rank, Section, Table, number, picture, span
from ._scenarios import chance

_ROWS = {
    "vp_change": ("Vp", "%", 100, 1),
    "vs_change": ("Vs", "%", 100, 1),
    "density_change": ("Density", "%", 100, 1),
    "impedance_change": ("P impedance", "%", 100, 1),
    "time_shift": ("Time shift below the zone", "ms", 1, 2),
    "intercept_change": ("AVO intercept at the top", "", 1, 3),
    "gradient_change": ("AVO gradient at the top", "", 1, 3),
}
_SEEN = 0.9


def _fluid(forecast: xr.Dataset) -> str:
    return forecast.attrs["fluid"].replace("co2", "CO2")


def _change(forecast: xr.Dataset) -> str:
    stated = forecast.attrs
    place = stated["zone"] or f"the zone at {stated['top']:.0f}-{stated['base']:.0f} m"
    causes = []
    if stated["saturation_change"].any():
        causes.append(
            f"{_fluid(forecast)} in a further {span(100 * stated['saturation_change'], 'g')}% "
            f"of the pores, through {stated['layer_thickness']:.0f} m of {place}"
        )
    if stated["pressure_change"].any():
        change = f"a change of {span(stated['pressure_change'], 'g')} MPa in pore pressure"
        causes.append(change if causes else f"{change} in {place}")
    vp, shift = (np.array(plot.band(forecast, x), float) for x in ("vp_change", "time_shift"))
    return (
        f"Vp would change by {vp[1]:+.1%} (P10-P90 {vp[0]:+.1%} to {vp[2]:+.1%}) and deeper "
        f"reflections would shift by {shift[1]:+.1f} ms ({shift[0]:+.1f} to {shift[2]:+.1f}), "
        f"given {', and '.join(causes) or 'no change at all'}."
    )


def _visibility(forecast: xr.Dataset) -> str:
    amplitude, shift = (float(forecast[f"{x}_detection"]) for x in ("amplitude", "shift"))
    best = max(amplitude, shift)
    verdict = "can be" if best >= _SEEN else "might be" if best >= 0.5 else "is unlikely to be"
    return (
        f"This {verdict} seen: the chance in one trace is {chance(amplitude)} in amplitude, at a "
        f"repeatability of {forecast.attrs['nrms']:.0%} NRMS, and {chance(shift)} in time shift, "
        f"measured to {forecast.attrs['time_shift_error']:g} ms."
    )


def _thinnest(forecast: xr.Dataset) -> list[str]:
    if not (saturation := float(np.mean(forecast.attrs["saturation_change"]))):
        return []
    best = (
        forecast[["amplitude_detection_map", "shift_detection_map"]].to_dataarray().max("variable")
    )
    if best.sel(saturation=0)[0] >= 0.5:
        return ["The change in pressure may be seen even where the fluid has not changed."]
    best = best.interp(saturation=saturation)
    seen = best["thickness"].values[best.values >= _SEEN]
    start = f"At a change in saturation of {saturation:.0%}, "
    if not seen.size:
        return [f"{start}no layer within the zone would be seen nine times in ten."]
    return [f"{start}a layer {seen[0]:.0f} m thick would be seen nine times in ten."]


def time_lapse_report(forecast: xr.Dataset, inferred: xr.Dataset | None) -> Account:
    """`inferred` is the saturation that explains an observed change."""
    caption = (
        "Medians and P10-P90. Dashed lines mark the zone, and a rise in impedance is positive."
    )
    trust = (
        "This is a forecast from measured logs by Gassmann's equation, which no monitor survey has "
        "tested. Its range covers saturation, mixing and the rock, but not reactions with the rock."
    )
    shown = picture(plot.time_lapse(forecast)[0], caption)
    findings = [
        Finding(Rank.FORECAST, [_change(forecast)], trust, shown),
        Finding(Rank.FORECAST, [_visibility(forecast)]),
        *(Finding(Rank.ROCK, [text]) for text in _thinnest(forecast)),
    ]
    if inferred is not None:
        findings.append(_observed(inferred))
    section = _section(forecast, shown, inferred)
    return Account([each.text for each in findings], [section], findings)


def _observed(inferred: xr.Dataset) -> Finding:
    def interval(mixing: str) -> str:
        low, _, high = (float(x) for x in plot.band(inferred.sel(mixing=mixing), "saturation"))
        return f"{low:.0%} to {high:.0%}" if np.isfinite(low) else "none"

    seen = (
        [f"time shift of {inferred.attrs['time_shift']:g} ms"]
        if "time_shift" in inferred.attrs
        else []
    )
    if "impedance_change" in inferred.attrs:
        seen.append(f"impedance change of {inferred.attrs['impedance_change']:.1%}")
    text = (
        f"The change in {_fluid(inferred)} saturation that fits the observed {listing(seen)} is "
        f"{interval('stated')} (P10-P90): {interval('uniform')} if the fluids are mixed uniformly, "
        f"and {interval('patchy')} if they lie in patches."
    )
    return Finding(Rank.FORECAST + 1, [text])


def _section(forecast: xr.Dataset, lead: Block, inferred: xr.Dataset | None) -> Section:
    rows = [
        [label, *(number(scale * float(x), digits) for x in plot.band(forecast, key)), unit]
        for key, (label, unit, scale, digits) in _ROWS.items()
        if f"{key}_p50" in forecast
    ]
    caption = (
        "Monitor less base. The first four are means over the "
        f"{forecast.attrs['net_thickness']:.0f} m of reservoir rock in the flooded layer."
    )
    blocks: list[Block] = [Table(["Change in", "P10", "P50", "P90", "Unit"], rows, caption), lead]
    caption = "Medians and P10-P90. The reflection compares the 10 m above and below the top."
    blocks.append(picture(plot.time_lapse_rock(forecast)[0], caption))
    caption = "The chance of seeing the change in one trace, at 5% false alarms."
    blocks.append(picture(plot.detection(forecast)[0], caption))
    if inferred is not None:
        caption = "What the observed change says of the saturation. A flat curve says nothing."
        blocks.append(picture(plot.saturation(inferred)[0], caption))
    blocks.append(Bullets([str(each) for each in remarks(forecast, "note")]))
    return Section("Time-lapse feasibility", blocks, 5)
