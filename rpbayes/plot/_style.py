"""The look of every figure, and the few drawings that many share."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from rpbayes._core import PERCENTILE_NAMES
from rpbayes.errors import InputError

MEASURED = "#20262b"
MODELLED = "#1b78b0"
PRIOR = "#b4bdc4"
ACCENT = "#d9730d"
PALETTE = ("#1b78b0", "#d9730d", "#2a9d6f", "#b5508f", "#7a6a2e", "#56b4e9", "#6d6d6d")
CLASS_COLORS = [*PALETTE, "#e6c229", "#c0392b", *mpl.colormaps["tab20b"](np.arange(20) * 7 % 20)]
NAMES = {"vp": "Vp", "vs": "Vs", "density": "Density"}
AXES = {"vp": "Vp (km/s)", "vs": "Vs (km/s)", "density": "Density (g/cc)"}
WIDTH = 9.6
_DPI = 120

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#7d8992",
    "axes.prop_cycle": cycler(color=PALETTE),
    "legend.frameon": False,
    "lines.linewidth": 1.0,
    # Names from users' files are text, even with dollar signs in them.
    "text.parse_math": False,
    "text.usetex": False,
}


@contextmanager
def style() -> Iterator[None]:
    """Decorate each function that draws with ``@style()``."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


type Drawn = tuple[Figure, np.ndarray]
"""What every plot returns: the figure, and its axes by row and column."""


class _Figure(Figure):
    """Shows itself in a notebook, though it is made without pyplot."""

    @style()
    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, dpi=_DPI, format="png", metadata={"Software": None})
        return buffer.getvalue()


@style()
def as_webp(figure: Figure) -> bytes:
    """Much smaller than a PNG, which matters in a page that holds dozens of sections."""
    buffer = io.BytesIO()
    figure.set_dpi(_DPI)
    # `savefig` would draw everything twice, the first time only to lay it out.
    FigureCanvasAgg(figure).print_webp(buffer, pil_kwargs={"quality": 88, "method": 1})
    return buffer.getvalue()


def panels(
    rows: int,
    columns: int,
    height: float,
    width: float = WIDTH,
    *,
    axes: Any = None,
    **options: Any,
) -> Drawn:
    """A figure and its (row, column) axes: the user's `axes`, or else new ones."""
    if axes is None:
        own = _Figure(figsize=(width, height), layout="constrained")
        return own, own.subplots(rows, columns, squeeze=False, **options)
    given = np.asarray(axes, dtype=object)
    if given.size != rows * columns:
        raise InputError(
            f"This plot needs {rows * columns} axes, and was given {given.size}",
            remedy=f"Give those of plt.subplots({rows}, {columns}), or leave out `axes`",
        )
    return given.flat[0].get_figure(root=True), given.reshape(rows, columns)


def some_panels(count: int, columns: int, row_height: float, width: float, axes: Any) -> Drawn:
    """As `panels`, in rows of `columns`, of which the last may not be full."""
    if axes is not None:
        return panels(1, count, row_height, axes=axes)
    rows = math.ceil(count / columns)
    figure, grid = panels(rows, columns, rows * row_height, width)
    for axis in grid.flat[count:]:
        axis.remove()
    return figure, grid


def is_own(figure: Figure) -> bool:
    """Whether rpbayes made the figure. A user's gets no title or legend outside the given axes."""
    return isinstance(figure, _Figure)


def headline(figure: Figure, text: str) -> None:
    if is_own(figure):
        figure.suptitle(text)


def legend(figure: Figure, *axes: Any, columns: int = 5, **look: Any) -> None:
    """One legend for the figure, below it, with each label of the artists of `axes` once."""
    entries: dict[str, Any] = {}
    for axis in axes:
        handles, labels = axis.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries and is_own(figure):
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, **look)
    elif entries:
        axes[0].legend(entries.values(), entries, **look)


def wrapped(text: str, width: int = 26) -> str:
    return textwrap.fill(text, width, max_lines=3, placeholder="…")


def band(result: xr.Dataset, name: str) -> list[np.ndarray]:
    """P10, P50 and P90 of a curve."""
    return [result[f"{name}_{percentile}"].values for percentile in PERCENTILE_NAMES]


def broken(depth: np.ndarray, values: Any) -> np.ndarray:
    """The values, with NaN put in where depths are left out so that a line breaks there."""
    steps = np.diff(depth)
    gaps = np.flatnonzero(steps > 10 * (np.median(steps) if steps.size else 0)) + 1
    return np.insert(np.asarray(values, float), gaps, np.nan, axis=0)


def mark_depths(axis: Any, depth: np.ndarray, label: str) -> None:
    """Ticks along the left edge of a track."""
    if depth.size:
        marks = {"color": ACCENT, "marker": "_", "s": 30, "transform": axis.get_yaxis_transform()}
        axis.scatter(np.full(depth.size, 0.012), depth, label=label, **marks)


def mark_extrapolated(axis: Any, result: xr.Dataset) -> None:
    mark_depths(axis, result["depth"].values[result["extrapolated"].values == 1], "Extrapolated")


def track(
    axis: Any, depth: np.ndarray, band: Any, measured: Any = None, color: str = MODELLED
) -> None:
    """A depth track: `band` is P10, P50 and P90. Depth runs down over the part with a band."""
    low, median, high = (broken(depth, curve) for curve in band)
    along = broken(depth, depth)
    axis.fill_betweenx(along, low, high, color=color, alpha=0.25, linewidth=0, label="P10-P90")
    axis.plot(median, along, color=color, linewidth=0.7, label="Median")
    shown = [low, high]
    if measured is not None:
        shown.append(broken(depth, measured))
        axis.plot(shown[-1], along, color=MEASURED, linewidth=0.55, label="Measured")
    known = np.isfinite(median)
    if known.sum() > 1:
        axis.set_ylim(along[known].max(), along[known].min())
        left, right = np.nanquantile(np.array(shown)[:, known], [0.001, 0.999])
        if right > left:
            axis.set_xlim(left - 0.05 * (right - left), right + 0.05 * (right - left))
    axis.grid(color="#e8ecef", linewidth=0.6)
    axis.set_axisbelow(True)
