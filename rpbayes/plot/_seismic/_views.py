"""Sections and maps of anything that lies on the traces of a survey."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from itertools import cycle, islice
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import ListedColormap

from rpbayes.errors import InputError, check_name
from rpbayes.seismic import LATERAL, JointTie, steps, to_time

from .._style import (
    CLASS_COLORS,
    MEASURED,
    WIDTH,
    Drawn,
    legend,
    panels,
    some_panels,
    style,
    wrapped,
)
from ._drawing import (
    MAP_CELLS,
    colour_limits,
    draw_map,
    draw_section,
    is_line,
    long_axis,
    map_shape,
    mark_well,
)

type Wells = JointTie | Sequence[xr.Dataset] | Mapping[str, tuple[float, float]]

# What is drawn if no variable is named, with its label and its colours.
_USUAL = {
    "amplitude": ("Amplitude", "RdBu_r"),
    "impedance": ("Impedance", "viridis"),
    "impedance_p50": ("Impedance, P50", "viridis"),
    "rms_amplitude": ("RMS amplitude", "magma"),
    "time": ("Two-way time", "viridis_r"),
}
_FLAGS = {
    "gap": ("Gap, filled", "#c3cad0", "s"),
    "crossing": ("Crossing, pinched out", "#e040a0", "s"),
    "spike": ("Spike, replaced", "#e03020", "x"),
}
_FOLD = ("angle", "offset")


@style()
def section(
    result: xr.Dataset | xr.DataArray,
    variable: str | None = None,
    *,
    inline: float | None = None,
    crossline: float | None = None,
    horizons: xr.Dataset | None = None,
    wells: Wells = (),
    cmap: Any = None,
    limits: tuple[float, float] | None = None,
    axes: Any = None,
) -> Drawn:
    """One line of the seismic, of an inversion or of reservoir volumes, in two-way time.

    A variable on layers is moved to time. Of several angles the middle one is drawn; any other
    dimension, such as `facies`, gives a panel each. Use ``result.sel(...)`` to choose or to crop.

    Parameters
    ----------
    result
        Anything on the traces of a survey, along `time` or `layer`. Only the line is read.
    variable
        By default, the amplitude or the impedance.
    inline, crossline
        The line to draw. By default it runs along the longer side of the survey: through the first
        of `wells`, or else near the middle.
    horizons
        From `map_horizons`. The section is cut to the times around them.
    wells
        Ties, what `tie_wells` returns, wells with a position in their header, or X and Y by name.
        Those within two traces of the line are marked.
    cmap, limits
        A matplotlib colour map, and the values at its ends.
    axes
        One matplotlib axes for each panel.

    Returns
    -------
    figure, axes

    Examples
    --------
    Continuing the example of `tie_wells`:

    >>> figure, axes = rpbayes.plot.section(seismic, horizons=horizons, wells=ties)
    >>> axes[0, 0].get_ylabel()
    'Two-way time (ms)'
    """
    data, name = _chosen(result, variable)
    if not {"time", "layer"} & set(data[name].dims):
        raise InputError(f"'{name}' is not along time or layers", remedy="Draw it with plot.map")
    places = _places(wells)
    across, index = _line(data, inline, crossline, places)
    (along,) = set(LATERAL) - {across}
    line = data.isel({across: [index]})
    values = _in_time(line, name)
    title = f"{across.capitalize()} {line[across].item():g}"
    times = None
    if horizons is not None:
        times = _horizon_times(horizons, line).squeeze(across)
        top = float(times.min())
        base = float(times.max())
        margin = max(200.0, (base - top) / 2)
        values = values.sel(time=slice(top - margin, base + margin))
    if values.sizes[along] == 1:
        return _trace(values, times, axes)
    for key in set(_FOLD) & set(values.dims):
        values = values.isel({key: values.sizes[key] // 2})
        title += f", {key} {values[key].item():g}"
    parts = _parts(values.squeeze(across))
    figure, grid = panels(len(parts), 1, max(4.8, 2.4 * len(parts)), axes=axes, sharex=True)
    reach = 2 * np.hypot(*steps(data).T).max()
    for axis, (heading, part) in zip(grid.flat, parts.items(), strict=True):
        image = draw_section(axis, part, _label(part), horizons=times, **_look(part, cmap, limits))
        _name_classes(image, part)
        axis.set_title(", ".join(filter(None, [title, heading])))
        for well, (x, y) in places.items():
            away = np.hypot(line["x"].values - x, line["y"].values - y)
            if away.min() <= reach:
                mark_well(axis, float(line[along][away.argmin()]), well)
    if times is not None:
        legend(figure, grid[0, 0])
    return figure, grid


@style()
def map(
    result: xr.Dataset | xr.DataArray,
    variable: str | None = None,
    *,
    time: float | str | None = None,
    horizons: xr.Dataset | None = None,
    wells: Wells = (),
    cmap: Any = None,
    limits: tuple[float, float] | None = None,
    axes: Any = None,
) -> Drawn:
    """A map of horizons, of an attribute, or of a slice through a volume. On a line, a profile.

    Each horizon, interval or facies has a panel. Horizons are marked where they differ from their
    picks. Use ``result.sel(...)`` to choose one, or one `layer` or `angle`.

    Parameters
    ----------
    result
        Anything on the traces of a survey.
    variable
        By default, the amplitude, the impedance or the horizons' time.
    time
        Where to slice a volume: a two-way time in ms, or the name of one of `horizons`.
    horizons
        From `map_horizons`.
    wells
        Ties, what `tie_wells` returns, wells with a position in their header, or X and Y by name.
    cmap, limits
        A matplotlib colour map, and the values at its ends.
    axes
        One matplotlib axes for each panel.

    Returns
    -------
    figure, axes

    Examples
    --------
    Continuing the example of `tie_wells`:

    >>> figure, axes = rpbayes.plot.map(horizons, wells=ties)
    >>> [axis.get_title() for axis in axes.flat]
    ['Top', 'Base']
    >>> figure, axes = rpbayes.plot.map(seismic, time="Top", horizons=horizons)
    """
    data, name = _chosen(result, variable)
    values = data[name]
    title = ""
    volume = "time" in values.dims or "layer" in values.dims
    if volume and time is None:
        raise InputError(
            f"'{name}' is a volume", remedy="Give `time`, in ms or as a horizon's name"
        )
    if not volume and time is not None:
        raise InputError(f"'{name}' is a map already", remedy="Leave out `time`")
    if time is not None:
        values = _slice(data, name, time, horizons)
        title = time if isinstance(time, str) else f"{time:g} ms"
    parts = _parts(values)
    shape = map_shape(values)
    columns = min(len(parts), 3 if shape > 0.9 and len(parts) != 4 else 2)
    height = min((WIDTH / max(columns, 1.4) - 1.6) * shape, 4.2) + 1.0
    figure, grid = some_panels(len(parts), columns, height, WIDTH, axes)
    for axis, (heading, part) in zip(grid.flat, parts.items(), strict=False):
        mesh = draw_map(axis, part, _label(part), wells=_places(wells), **_look(part, cmap, limits))
        axis.set_title(wrapped(", ".join(filter(None, [title, heading])), 40))
        if not is_line(part):
            _name_classes(mesh, part)
        elif name == "time":
            axis.invert_yaxis()
    flags = [key for key in _FLAGS if name == "time" and key in data and data[key].any()]
    for key in flags:
        label, color, marker = _FLAGS[key]
        grid[0, 0].plot([], [], marker, color=color, label=label)
        for axis, (heading, flag) in zip(grid.flat, _parts(data[key]).items(), strict=False):
            _draw_flag(axis, parts[heading], flag, color, marker)
    if flags:
        legend(figure, grid[0, 0])
    return figure, grid


def _chosen(result: Any, variable: str | None) -> tuple[xr.Dataset, str]:
    if isinstance(result, xr.DataArray):
        variable = str(result.name or "value")
        result = result.to_dataset(name=variable)
    if not isinstance(result, xr.Dataset) or not {*LATERAL, "x", "y"} <= set(result.coords):
        remedy = "Give seismic, mapped horizons, an inversion or reservoir volumes"
        raise InputError("This does not lie on the traces of a survey", remedy=remedy)
    if not set(LATERAL) <= set(result.dims):
        raise InputError("One line has been taken out", remedy="Select it as sel(inline=[number])")
    names = [str(key) for key, x in result.items() if set(LATERAL) <= set(x.dims)]
    name = variable or next((key for key in _USUAL if key in names), "")
    cause = f"There is no map or volume '{name}'" if name else "No variable is named"
    check_name(name, names, cause)
    return result, name


def _places(wells: Wells) -> dict[str, tuple[float, float]]:
    """X and Y by name. A tie is at its trace, and any other well at its head."""
    if isinstance(wells, JointTie):
        wells = [*wells.ties, *wells.blind]
    if isinstance(wells, xr.Dataset):
        wells = [wells]
    if isinstance(wells, Mapping):
        return dict(wells)
    if not all(isinstance(well, xr.Dataset) for well in wells):
        raise InputError("These are not wells", remedy="Give wells or ties, or X and Y by name")
    return {
        str(well.attrs.get("name", "well")): (well.attrs[f"{kind}x"], well.attrs[f"{kind}y"])
        for well in wells
        for kind in ("header_", "")
        if f"{kind}x" in well.attrs
    }


def _line(
    data: xr.Dataset, inline: float | None, crossline: float | None, places: Mapping[str, Any]
) -> tuple[str, int]:
    """The dimension that is held, and the position along it."""
    if inline is not None and crossline is not None:
        raise InputError("A section is along one line", remedy="Give `inline` or `crossline`")
    for key, number in zip(LATERAL, (inline, crossline), strict=True):
        if number is not None:
            lines = data[key].values
            if number not in lines:
                remedy = f"Choose one of the {lines.size} from {lines[0]:g} to {lines[-1]:g}"
                raise InputError(f"There is no {key} {number:g}", remedy=remedy)
            return key, int(np.argmax(lines == number))
    along = long_axis(data)
    (across,) = set(LATERAL) - {along}
    for x, y in places.values():
        return across, int(((data["x"] - x) ** 2 + (data["y"] - y) ** 2).min(along).values.argmin())
    live = data.get("live", data["x"].notnull()).sum(along).values
    full = np.flatnonzero(live >= 0.9 * live.max())
    return across, int(full[np.abs(full - live.size // 2).argmin()])


def _horizon_times(horizons: xr.Dataset, data: xr.Dataset) -> xr.DataArray:
    """On the traces of `data`, which may be a part of the survey."""
    try:
        return horizons["time"].transpose("horizon", ...).sel({k: data[k].values for k in LATERAL})
    except (KeyError, TypeError, ValueError):
        cause = "The horizons are not on this survey's traces"
        raise InputError(cause, remedy="Put them there with map_horizons") from None


def _in_time(data: xr.Dataset, name: str) -> xr.DataArray:
    """Layers are sampled finely, and without the margins of their grid."""
    if "layer" not in data[name].dims:
        return data[name]
    if "surface" not in data or "seismic_start" not in data.attrs:
        remedy = "Give the whole result, and name the variable"
        raise InputError("The times of the layers are missing", remedy=remedy)
    surfaces = data["surface"].values[..., 1:-1]
    top = surfaces.min()
    base = surfaces.max()
    return to_time(data, name, max((base - top) / 300, 0.05)).sel(time=slice(top, base))


def _slice(
    data: xr.Dataset, name: str, time: float | str, horizons: xr.Dataset | None
) -> xr.DataArray:
    """The nearest sample of each trace that a map can show."""
    data = data.isel({k: slice(None, None, data.sizes[k] // MAP_CELLS + 1) for k in LATERAL})
    times = xr.zeros_like(data["x"], float)
    if not isinstance(time, str):
        times += time
    elif horizons is None or time not in _horizon_times(horizons, data)["horizon"].values:
        remedy = "Give `horizons`, from map_horizons, and the name of one"
        raise InputError(f"There is no horizon '{time}'", remedy=remedy)
    else:
        times += _horizon_times(horizons, data).sel(horizon=time).variable
    values = _in_time(data, name)
    samples = values["time"].values
    half = np.diff(samples).max(initial=0) / 2
    inside = (times >= samples[0] - half) & (times <= samples[-1] + half)
    if not inside.any():
        remedy = f"Choose a time from {samples[0]:.0f} to {samples[-1]:.0f} ms"
        raise InputError("The slice lies outside the volume", remedy=remedy)
    values = values.sel(time=slice(float(times.min()) - half, float(times.max()) + half)).load()
    return values.sel(time=times, method="nearest").where(inside).drop_vars("time")


def _parts(values: xr.DataArray) -> dict[str, xr.DataArray]:
    """The panels, by their headings."""
    others = [key for key in values.dims if key not in (*LATERAL, "time")]
    if len(others) > 1:
        cause = f"'{values.name}' has both {others[0]} and {others[1]}"
        raise InputError(cause, remedy=f"Choose one, as with result.sel({others[0]}=...)")
    if not others:
        return {"": values}
    (key,) = others
    head = f"{key} " if values[key].dtype.kind in "fiu" else ""
    return {f"{head}{x}": values.isel({key: i}) for i, x in enumerate(values[key].values)}


def _label(values: xr.DataArray) -> str:
    name = str(values.name)
    units = values.attrs.get("units", "1")
    text = _USUAL[name][0] if name in _USUAL else name.replace("_", " ").capitalize()
    return text if units in ("1", "amplitude") else f"{text} ({units})"


def _classes(values: xr.DataArray) -> list[str]:
    return list(json.loads(values.attrs.get("labels", "{}")).values())


def _look(values: xr.DataArray, cmap: Any, limits: tuple[float, float] | None) -> dict[str, Any]:
    """The colours, and the values at their ends."""
    name = str(values.name)
    own: Any = _USUAL[name][1] if name in _USUAL else "viridis"
    if count := len(_classes(values)):
        own = ListedColormap(list(islice(cycle(CLASS_COLORS), count)))
        limits = limits or (0.5, count + 0.5)
    elif name.endswith("probability"):
        own = "magma"
        limits = limits or (0, 1)
    elif name in ("amplitude", "residual"):
        own = "RdBu_r"
        # A section centres its own colours, from only the traces that it reads.
        if limits is None and "time" not in values.dims:
            limits = colour_limits(values.values, centred=True)
    elif limits is None:
        limits = colour_limits(values.values)
    return {"cmap": own if cmap is None else cmap, "limits": limits}


def _name_classes(image: Any, values: xr.DataArray) -> None:
    if names := _classes(values):
        image.colorbar.set_ticks(1 + np.arange(len(names)), labels=[wrapped(x, 12) for x in names])
        if hasattr(image, "set_interpolation"):
            image.set_interpolation("nearest")


def _trace(values: xr.DataArray, times: xr.DataArray | None, axes: Any) -> Drawn:
    """In place of a section, the only trace, or the mean of its gather."""
    figure, grid = panels(1, 1, 3.0, axes=axes)
    axis = grid[0, 0]
    time = values["time"].values
    traces = values.transpose(..., "time").values.reshape(-1, time.size)
    count = np.isfinite(traces).sum(axis=0)
    mean = np.nansum(traces, axis=0) / np.where(count, count, np.nan)
    axis.plot(time, mean, color=MEASURED, linewidth=0.6)
    axis.set(xlabel="Two-way time (ms)", ylabel=_label(values), xlim=time[[0, -1]])
    if times is not None:
        for index, each in enumerate(times):
            axis.axvline(each.item(), color=f"C{index}", label=f" {each['horizon'].item()}")
        legend(figure, axis)
    return figure, grid


def _draw_flag(axis: Any, time: xr.DataArray, flag: xr.DataArray, color: str, marker: str) -> None:
    marked = flag.values.astype(bool)
    if not marked.any():
        return
    if is_line(time):
        place = time[long_axis(time)].values[marked.ravel()], time.values[marked]
        axis.plot(*place, marker, color=color, markersize=4)
    elif marker == "x":
        # As markers, since thinning a large map would lose them.
        place = time["x"].values[marked], time["y"].values[marked]
        axis.plot(*place, marker, color=color, markersize=4 if marked.sum() < 300 else 1.5)
    else:
        draw_map(axis, flag.where(marked), cmap=ListedColormap([color]), limits=(0, 1))
