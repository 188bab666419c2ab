"""Whether a change of fluid or pore pressure in a zone can be seen in time-lapse seismic."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rpbayes import physics
from rpbayes._core import Remark, note, public, remark_attributes, warning
from rpbayes.calibration import CURVES, Calibration, Logs, refuse, well_name
from rpbayes.errors import InputError

from .._fluids import (
    AROUND,
    Avo,
    FluidName,
    Target,
    against_angle,
    bands,
    interface_rocks,
    pulse_of,
)
from ._detection import FALSE_ALARMS, shift_detection
from ._options import TimeLapseOptions
from ._reservoir import Reservoir, reservoir_of
from ._section import Section, Survey

SATURATIONS = np.array(
    [0, 0.005, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0]
)
MIXINGS = ("stated", "uniform", "patchy")
_THICKNESSES = np.array([1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 75, 100, 150, 200, 300])
_MAPPED_DRAWS = 40


@public
def time_lapse(
    calibration: Calibration,
    well: xr.Dataset,
    *,
    target: Target | Mapping[str, Any],
    fluid: FluidName = "co2",
    saturation_change: Any = (0.2, 0.6),
    pressure_change: Any = 0.0,
    patchiness: Any = (0.0, 1.0),
    thickness: float | None = None,
    temperature: Any = None,
    pore_pressure: Any = None,
    effective_pressure: Any = None,
    stress_sensitivity: Any = (0.2, 0.7),
    closure_pressure: Any = (7.0, 30.0),
    porosity_error: float = 0.02,
    frequency: float = 30.0,
    wavelet: xr.Dataset | None = None,
    nrms: float = 0.15,
    time_shift_error: float = 0.5,
    draws: int = 200,
    seed: int = 0,
) -> xr.Dataset:
    """What injection or production would change in the logs and the seismic, and if it can be seen.

    Saturations, pressures, temperature, patchiness and the two constants of the pressure law may
    each be a number, ``[lower, upper]`` or a `Prior`. Their uncertainty goes into the bands.

    Parameters
    ----------
    calibration
        Gives the minerals and fluids, draw by draw, and predicts Vs where the well has none.
    well
        With measured Vp and density: the state at the base survey.
    target
        The zone, as `top` and `base` in measured depth or as `zones`. Within it, only rock with
        clay up to `max_clay` (0.4) and porosity from `min_porosity` (0.08) changes.
    fluid, saturation_change
        The fluid that comes in, and the share of the pores that it gains from the others: "co2" for
        storage, "brine" for a water flood, "gas" for a gas cap or gas out of solution, or "oil".
    pressure_change
        The rise in pore pressure in MPa, throughout the zone. Depletion is negative.
    patchiness
        From 0, where the new fluid is mixed uniformly, to 1, where it lies in patches.
    thickness
        Of the layer that the new fluid reaches, in vertical metres; by default the whole zone.
        Brine rises from the base of the zone, and other fluids lie under its top.
    temperature, pore_pressure, effective_pressure
        Before the change, in degC and MPa. By default the first two are the calibration's, if it
        was given them, or else the well's curves. What is still missing is estimated from the
        depth below the mudline.
    stress_sensitivity, closure_pressure
        Those of `physics.macbeth`, for a model whose frame does not itself depend on pressure.
    porosity_error
        The standard deviation of an error that the whole porosity log shares.
    frequency, wavelet
        The peak frequency of a Ricker wavelet in Hz, or a wavelet from `tie_wells`.
    nrms, time_shift_error
        The repeatability of the surveys: their normalised RMS difference where nothing changed, as
        a fraction, and the standard deviation of a measured time shift in ms.
    draws, seed
        The number of posterior draws, and what fixes them.

    Returns
    -------
    xarray.Dataset
        Most variables end in `_p10` (the low value), `_p50` or `_p90`. The means over the flooded
        rock are `vp_change`, `vs_change`, `density_change` and `impedance_change`, as fractions,
        and `time_shift` is the delay below the zone in ms. With `log_` before them they run along
        depth. `base_trace`, `monitor_trace` and `difference_trace` run along time, and
        `base_reflectivity`, `monitor_reflectivity`, `intercept_change` and `gradient_change` are at
        the top of the zone. `amplitude_detection` and `shift_detection` are the probabilities of
        seeing the change in one trace, at 5% false alarms. With `_map` after them they run over
        thickness and saturation. `infer_saturation` reads the rest.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> forecast = rpbayes.reservoir.time_lapse(
    ...     calibration, wells[0], target={"top": 2130, "base": 2200}, fluid="co2",
    ...     temperature=75, pore_pressure=22, draws=40,
    ... )
    >>> bool(forecast["time_shift_p10"] > 0)
    True
    """
    asked = {key: x for key, x in locals().items() if key in TimeLapseOptions.model_fields}
    options, target = TimeLapseOptions.parse(asked), Target.parse(target, at="target")
    if not isinstance(calibration, Calibration):
        raise InputError("This is not one calibration", remedy="Of a Stack, give one of `members`")
    if not isinstance(draws, int | np.integer) or draws < 20:
        raise InputError(f"draws is {draws!r}", remedy="Give a whole number from 20 up")
    rock, base, given, said = reservoir_of(calibration, well, target, options, draws, seed)
    section = Section(well, target.interval(well), rock, base, options.fluid == "brine")
    layer = min(thickness or section.gross, section.gross)
    if not section.flooded(layer).any():
        cause = f"There is no reservoir rock in the {layer:g} m that the {fluid} would reach"
        raise refuse(well, cause, "Raise `thickness`, move the zone, or relax its cut-offs")
    survey = Survey(section, pulse_of(wavelet, options.frequency), options)
    pressed = rock.changes(0.0, 0.0)
    ratios = _layered(
        rock.changes(given["saturation_change"], given["patchiness"]), pressed, section, layer
    )
    if np.isnan(ratios["vp"]).any(axis=1).mean() > 0.5:
        cause = "The fluids have no properties at this temperature and pressure"
        raise InputError(cause, remedy="Check them; oil below its bubble point would release gas")
    variables = _changes(section, ratios, layer) | _seismic(survey, ratios, layer)
    variables |= _avo(section, ratios, said)
    grid = np.append(_THICKNESSES[0.9 * section.gross > _THICKNESSES], section.gross)
    variables |= _responses(survey, rock, pressed, given["patchiness"], np.union1d(grid, [layer]))
    coords = {"depth": section.well["depth"].variable, "mixing": list(MIXINGS)}
    coords["time"] = ("time", survey.synthetics.time, {"units": "ms"})
    coords["saturation"] = ("saturation", SATURATIONS, {"units": "v/v"})
    depth = section.well["depth"].values
    attributes = {
        "name": well_name(well),
        "fluid": options.fluid,
        "zone": ", ".join(target.zones or ()),
        "top": float(depth[section.top]),
        "base": float(depth[section.bottom - 1]),
        "layer_thickness": layer,
        "net_thickness": float(section.thickness[section.net] @ section.flooded(layer)),
        "saturation_change": np.quantile(given["saturation_change"], [0, 1]).round(2),
        "pressure_change": np.quantile(given["pressure_change"], [0, 1]).round(1),
        "nrms": options.nrms,
        "noise": survey.noise,
        "time_shift_error": options.time_shift_error,
    }
    said = [*_limits(section, thickness), *said]
    return xr.Dataset(variables, coords, attributes | remark_attributes(said))


def _layered(flooded: Logs, pressed: Logs, section: Section, thickness: float) -> Logs:
    """Beyond the layer that the new fluid reaches, only the pressure changes."""
    inside = section.flooded(thickness)
    return {x: np.where(inside, flooded[x], pressed[x]) for x in CURVES}


def _changes(section: Section, ratios: Logs, layer: float) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    for name, ratio in (ratios | {"impedance": ratios["vp"] * ratios["density"]}).items():
        variables |= bands(f"{name}_change", (), section.mean(ratio - 1, layer))
        variables |= bands(f"log_{name}_change", ("depth",), section.whole(ratio) - 1)
    shift = np.cumsum(section.whole(1 + section.delays(ratios["vp"])) - 1, axis=1)
    variables |= bands("log_time_shift", ("depth",), shift, "ms")
    variables["base_vp"] = ("depth", section.base["vp"][0], {"units": "km/s"})
    return variables | bands("time_shift", (), shift[:, -1], "ms")


def _seismic(survey: Survey, ratios: Logs, layer: float) -> dict[str, Any]:
    monitor, plain = survey.monitor(ratios), {"units": "1"}
    shift = survey.section.delays(ratios["vp"]).sum(axis=1)
    seen = np.nanmean(shift_detection(shift, survey.options.time_shift_error))
    return {
        "base_trace": ("time", survey.base, plain),
        **bands("monitor_trace", ("time",), monitor),
        **bands("difference_trace", ("time",), monitor - survey.base),
        "amplitude_detection": ((), survey.detection(monitor, layer), plain),
        "shift_detection": ((), seen, plain),
    }


def _avo(section: Section, ratios: Logs, said: list[Remark]) -> dict[str, Any]:
    depth, angles = float(section.well["depth"][section.top]), np.linspace(0, 40, 21)
    monitor = {curve: section.base[curve] * section.whole(ratios[curve]) for curve in CURVES}
    try:
        pairs = [
            interface_rocks(section.well, logs, depth, Avo()) for logs in (section.base, monitor)
        ]
    except InputError as error:
        said.append(note("no_data", f"There is no AVO. {error.cause}."))
        return {}
    variables: dict[str, Any] = {"angle": ("angle", angles, {"units": "degrees"})}
    for name, pair in zip(("base", "monitor"), pairs, strict=True):
        variables |= bands(
            f"{name}_reflectivity", ("angle",), against_angle(pair[0], pair[1], angles)
        )
    before, after = (physics.avo_terms(*pair) for pair in pairs)
    for term in ("intercept", "gradient"):
        variables |= bands(f"{term}_change", (), getattr(after, term) - getattr(before, term))
    return variables


def _responses(
    survey: Survey, rock: Reservoir, pressed: Logs, patchiness: np.ndarray, thicknesses: np.ndarray
) -> dict[str, Any]:
    """Over a grid of thickness and saturation: what would be seen, and the chance of seeing it."""
    section, shape = survey.section, (thicknesses.size, SATURATIONS.size)
    shifts, impedances = np.empty((2, len(MIXINGS), len(patchiness), *shape), np.float32)
    seen, unflooded = np.empty(shape), section.delays(pressed["vp"])
    inside = np.array([section.flooded(each) for each in thicknesses]).T
    # Some of the draws serve for the traces, spread evenly over the range of patchiness.
    some = np.argsort(patchiness[:, 0])[
        np.linspace(0, len(patchiness) - 1, _MAPPED_DRAWS).astype(int)
    ]
    for column, saturation in enumerate(SATURATIONS):
        each = [rock.changes(saturation, weight) for weight in (patchiness, 0.0, 1.0)]
        for index, ratios in enumerate(each):
            delays, softer = section.delays(ratios["vp"]), ratios["vp"] * ratios["density"] - 1
            shifts[index, ..., column] = delays @ inside + unflooded @ ~inside
            impedances[index, ..., column] = np.transpose(
                [section.mean(softer, x) for x in thicknesses]
            )
        few, few_pressed = ({x: logs[x][some] for x in CURVES} for logs in (each[0], pressed))
        for row, thickness in enumerate(thicknesses):
            monitor = survey.monitor(_layered(few, few_pressed, section, thickness))
            seen[row, column] = survey.detection(monitor, thickness)
    grid, plain = ("thickness", "saturation"), {"units": "1"}
    by_shift = np.nanmean(shift_detection(shifts[0], survey.options.time_shift_error), axis=0)
    return {
        "thickness": ("thickness", thicknesses, {"units": "m"}),
        "amplitude_detection_map": (grid, seen, plain),
        "shift_detection_map": (grid, by_shift, plain),
        "time_shift_draws": (("mixing", "draw", *grid), shifts, {"units": "ms"}),
        "impedance_change_draws": (("mixing", "draw", *grid), impedances, plain),
    }


def _limits(section: Section, thickness: float | None) -> list[Remark]:
    texts = [
        "P10 is the low value. The bands carry the uncertainty of minerals, fluids, porosity, "
        "saturation, mixing and the pressure law. Reactions with the rock, a change of temperature "
        "and strain in the overburden are left out.",
        f"Detection is in one trace at {FALSE_ALARMS:.0%} false alarms. The noise is the stated "
        f"NRMS of the synthetic trace within {AROUND:g} m of the zone. A wide anomaly is easier to "
        "see than one trace, and strong reflectors beyond the logs make it harder.",
    ]
    said = [note("interval", text) for text in texts]
    if thickness is not None and thickness > 1.01 * section.gross:
        text = f"The zone is only {section.gross:.0f} m thick, so that is used for `thickness`."
        said.append(warning("inputs", text))
    if section.gaps > 0.1:
        text = f"{section.gaps:.0%} of the zone lacks Vp or density, and is taken as unchanged."
        said.append(warning("no_data", text))
    return said
