"""Synthetic angle gathers and a tuning wedge under each fluid scenario."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
import xarray as xr

from rpbayes._core import note, public, warning
from rpbayes.calibration import Calibration

from ._avo import Avo, against_angle, find_interface, interface_rocks
from ._results import bands
from ._scenarios import Scenarios, Target, scenario_draws, usable_rows
from ._synthetics import AROUND, Synthetics, pulse_of, vertical_depth

# In ms: the two-way times of the beds among which the tuning thickness is sought.
_DELAYS = np.arange(0, 120, 0.05)


@public
def angle_gathers(
    calibration: Calibration,
    well: xr.Dataset,
    *,
    interface: float | str | None = None,
    scenarios: Scenarios | None = None,
    target: Target | Mapping[str, Any] | None = None,
    avo: Avo | Mapping[str, Any] | None = None,
    frequency: float = 30.0,
    wavelet: xr.Dataset | None = None,
    draws: int = 200,
    seed: int = 0,
) -> xr.Dataset:
    """A synthetic angle gather for each fluid scenario, from the logs within 150 m of an interface.

    Each draw is put into two-way time by its own Vp, so slower rock delays what lies below it.
    Zoeppritz's coefficients are then convolved with the wavelet. A rise in impedance is positive.

    Parameters
    ----------
    calibration, well, interface, scenarios, target, avo, draws, seed
        As for `avo_scenarios`. Time is zero at the interface, and angles run to `max_angle`.
    frequency, wavelet
        The peak frequency of a Ricker wavelet in Hz, or a wavelet from `tie_wells`.

    Returns
    -------
    xarray.Dataset
        `amplitude_p10` (the low value), `_p50` and `_p90` over (scenario, time, angle), in units
        of the reflection coefficient.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> target = {"top": 2130, "base": 2200}
    >>> gathers = rpbayes.reservoir.angle_gathers(calibration, wells[0], target=target, draws=40)
    >>> gathers["amplitude_p50"].dims
    ('scenario', 'time', 'angle')
    """
    options, pulse = Avo.parse(avo or {}, at="avo"), pulse_of(wavelet, frequency)
    drawn = scenario_draws(calibration, well, scenarios, target, draws, seed)
    depth = find_interface(drawn, interface, options)
    along, vertical = well["depth"].values, vertical_depth(well)
    near = np.flatnonzero(np.abs(vertical - np.interp(depth, along, vertical)) <= AROUND)
    cases = [{c: log[:, near] for c, log in x.nearest.items()} for x in drawn.cases.values()]
    kept = reduce(np.intersect1d, map(usable_rows, cases))
    cases = [{curve: log[:, kept] for curve, log in logs.items()} for logs in cases]
    thickness = np.gradient(vertical[near[kept]]).clip(0)
    slowest = np.nanmin([np.nanmedian(logs["vp"], axis=0) for logs in cases], axis=0)
    origin = int(np.searchsorted(along[near[kept]], depth))
    # A hard streak far thinner than the wavelet must not reflect as a half-space near critical.
    synthetics = Synthetics(thickness, slowest, origin, pulse, cell=max(pulse.reach(0.9)) / 6)
    angles = np.linspace(0, options.max_angle, 9)
    each = [bands("amplitude", ("time", "angle"), synthetics.gathers(x, angles)) for x in cases]
    text = "Primaries only, with no transmission loss or stretch, and the real part past critical."
    said = [note("assumption", text)]
    if (gaps := 1 - kept.size / (np.ptp(kept) + 1)) > 0.1:
        text = f"{gaps:.0%} of the logs in the gathers are gaps, filled from beside them."
        said.append(warning("no_data", text))
    result = drawn.dataset(each, said, depth=depth, wavelet=_described(wavelet, frequency))
    return result.assign_coords(
        time=("time", synthetics.time, {"units": "ms"}),
        angle=("angle", angles, {"units": "degrees"}),
    )


@public
def tuning_wedge(
    calibration: Calibration,
    well: xr.Dataset,
    *,
    interface: float | str | None = None,
    scenarios: Scenarios | None = None,
    target: Target | Mapping[str, Any] | None = None,
    avo: Avo | Mapping[str, Any] | None = None,
    frequency: float = 30.0,
    wavelet: xr.Dataset | None = None,
    draws: int = 200,
    seed: int = 0,
) -> xr.Dataset:
    """Amplitude against the thickness of the reservoir, at zero offset, for each fluid scenario.

    The wedge is the Backus average of the rock below the interface, encased in that of the rock
    above. With the reflection coefficient R of its top, the wavelet w and the thickness h,

        trace(t) = R (w(t) - w(t - 2 h / Vp))

    The tuning thickness is the h of the greatest amplitude. For a Ricker wavelet of frequency f
    its two-way time is sqrt(6) / (2 pi f).

    Parameters
    ----------
    calibration, well, interface, scenarios, target, avo, frequency, wavelet, draws, seed
        As for `angle_gathers`. `above` and `below` of `avo` are the lengths averaged.

    Returns
    -------
    xarray.Dataset
        Over `scenario`, and ending in `_p10` (the low value), `_p50` or `_p90`: `tuning_thickness`
        in m, `peak_amplitude` along `thickness`, with the sign of R, and `trace` along `thickness`
        and `time`. The attribute `tuning_time` is two-way, in ms.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> target = {"top": 2130, "base": 2200}
    >>> wedge = rpbayes.reservoir.tuning_wedge(calibration, wells[0], target=target, draws=40)
    >>> round(wedge.attrs["tuning_time"])
    13
    """
    options, pulse = Avo.parse(avo or {}, at="avo"), pulse_of(wavelet, frequency)
    drawn = scenario_draws(calibration, well, scenarios, target, draws, seed)
    depth = find_interface(drawn, interface, options)
    before, after = pulse.reach(0.999)
    lag = np.arange(-before, after + _DELAYS[-1], 0.25)
    gain = np.abs(pulse(lag) - pulse(lag - _DELAYS[:, None])).max(axis=1)
    # Sampling flattens the top of the curve, so its middle is taken.
    tuning = float(np.median(_DELAYS[gain > 0.999 * gain.max()]))
    rocks = [interface_rocks(well, x.nearest, depth, options) for x in drawn.cases.values()]
    fastest = max(np.nanmedian(lower.vp) for _, lower in rocks)
    thickness = np.linspace(0, np.ceil(3 * tuning * fastest / 20) * 10, 61)
    time = np.arange(np.floor(-before), after + 4 * tuning)
    each = []
    for upper, lower in rocks:
        top = against_angle(upper, lower, np.zeros(1))
        delay = np.nan_to_num(2 * thickness / lower.vp[:, None])
        traces = top[..., None] * (pulse(time) - pulse(time - delay[..., None]))
        variables = bands("trace", ("thickness", "time"), traces)
        variables |= bands("peak_amplitude", ("thickness",), top * np.interp(delay, _DELAYS, gain))
        each.append(variables | bands("tuning_thickness", (), tuning * lower.vp / 2, "m"))
    text = (
        f"The wedge is the average of the {options.below:g} m below the interface, encased in that "
        f"of the {options.above:g} m above."
    )
    stated = {"depth": depth, "wavelet": _described(wavelet, frequency), "tuning_time": tuning}
    return drawn.dataset(each, [note("assumption", text)], **stated).assign_coords(
        thickness=("thickness", thickness, {"units": "m"}), time=("time", time, {"units": "ms"})
    )


def _described(wavelet: xr.Dataset | None, frequency: float) -> str:
    return f"a {frequency:g} Hz Ricker wavelet" if wavelet is None else "the given wavelet"
