"""The look of every figure, and the few drawings that many share."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from rpbayes.errors import InputError

MEASURED, MODELLED, PRIOR, ACCENT = "#20262b", "#1b78b0", "#b4bdc4", "#d9730d"
PALETTE = ("#1b78b0", "#d9730d", "#2a9d6f", "#b5508f", "#7a6a2e", "#56b4e9", "#6d6d6d")
CLASS_COLORS = [*PALETTE, "#e6c229", "#c0392b", *mpl.colormaps["tab20b"](np.arange(20) * 7 % 20)]
NAMES = {"vp": "Vp", "vs": "Vs", "density": "Density"}
AXES = {"vp": "Vp (km/s)", "vs": "Vs (km/s)", "density": "Density (g/cc)"}
WIDTH = 9.6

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

    def _repr_png_(self) -> bytes:
        return _encoded(self, format="png", metadata={"Software": None})


def as_webp(figure: Figure) -> bytes:
    """Much smaller than a PNG, which matters in a page that holds dozens of sections."""
    return _encoded(figure, format="webp", pil_kwargs={"quality": 88, "method": 1})


@style()
def _encoded(figure: Figure, **options: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=120, **options)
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


def is_own(figure: Figure) -> bool:
    """Whether rpbayes made the figure. A user's gets no title or legend outside the given axes."""
    return isinstance(figure, _Figure)


def headline(figure: Figure, text: str) -> None:
    if is_own(figure):
        figure.suptitle(text)


def legend(figure: Figure, axis: Any) -> None:
    """One legend for the figure, below it, from the labelled artists of `axis`."""
    handles, labels = axis.get_legend_handles_labels()
    if is_own(figure):
        columns = min(max(len(labels), 1), 5)
        figure.legend(handles, labels, loc="outside lower center", ncols=columns)
    elif labels:
        axis.legend(handles, labels)


def wrapped(text: str, width: int = 26) -> str:
    return textwrap.fill(text, width, max_lines=3, placeholder="…")


def track(
    axis: Any, depth: np.ndarray, band: Any, measured: Any = None, color: str = MODELLED
) -> None:
    """A depth track: `band` is P10, P50 and P90. Depth runs down over the part with a band."""
    steps = np.diff(depth)
    gaps = np.flatnonzero(steps > 10 * (np.median(steps) if steps.size else 0)) + 1
    depth, low, median, high = (
        np.insert(np.asarray(x, float), gaps, np.nan) for x in (depth, *band)
    )
    measured = None if measured is None else np.insert(np.asarray(measured, float), gaps, np.nan)
    axis.fill_betweenx(depth, low, high, color=color, alpha=0.25, linewidth=0, label="P10-P90")
    axis.plot(median, depth, color=color, linewidth=0.7, label="Median")
    if measured is not None:
        axis.plot(measured, depth, color=MEASURED, linewidth=0.55, label="Measured")
    if (known := np.isfinite(median)).sum() > 1:
        axis.set_ylim(depth[known].max(), depth[known].min())
        shown = [
            low[known],
            high[known],
            *([] if measured is None else [np.asarray(measured)[known]]),
        ]
        left, right = np.nanquantile(np.concatenate(shown), [0.001, 0.999])
        if right > left:
            axis.set_xlim(left - 0.05 * (right - left), right + 0.05 * (right - left))
    axis.grid(color="#e8ecef", linewidth=0.6)
    axis.set_axisbelow(True)
