"""Logs averaged into cells of two-way time."""

from __future__ import annotations

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rpbayes.errors import InputError
from rpbayes.physics import Elastic, backus_medium, backus_terms
from rpbayes.wells import CODES, fault

_THINNEST = 1e-4
_BY_MAJORITY = (*CODES, "row", "column")
_IMPEDANCE = {"units": "km/s*g/cc"}


class _Cells:
    """Integrals over cells of a log whose samples each stand for a short span of time."""

    def __init__(self, time: np.ndarray, logs: dict[str, np.ndarray], edges: np.ndarray) -> None:
        steps = np.diff(time)
        spacing = np.diff(logs["depth"])
        vp = logs.get("vp", np.ones(time.size))
        # Rows that are simply absent are a gap, not a thick bed.
        usual = np.median(spacing)
        steps = steps * np.where(spacing > 10 * usual, usual / np.maximum(spacing, 1e-9), 1)
        # Two samples meet half way in depth, so the slower has more of the time.
        upper = steps * np.nan_to_num(vp[1:] / (vp[1:] + vp[:-1]), nan=0.5)
        lower = steps - upper
        above, below = np.append(upper[0], lower), np.append(upper, lower[-1])
        self._spans = above + below
        self._knots = np.maximum.accumulate(np.column_stack([time - above, time + below]).ravel())
        self._widths = np.maximum(np.diff(edges), _THINNEST)
        self._limits = (edges[1:] + edges[:-1] + np.outer([-1, 1], self._widths)) / 2

    def share(self, values: np.ndarray) -> np.ndarray:
        """The mean over the whole of each cell, with zero where there is no sample."""
        sums = np.repeat(np.append(0, np.cumsum(values * self._spans)), 2)[1:-1]
        top, base = np.interp(self._limits, self._knots, sums)
        return (base - top) / self._widths

    def covered(self, known: np.ndarray) -> np.ndarray:
        return self.share(known) >= 0.5 - 1e-6

    def means(self, curves: list, known: np.ndarray, weight: ArrayLike = 1.0) -> list[np.ndarray]:
        weights = np.where(known, weight, 0.0)
        total = np.where(self.covered(known), self.share(weights), np.nan)
        return [self.share(np.where(known, curve, 0.0) * weights) / total for curve in curves]

    def majority(self, codes: np.ndarray) -> np.ndarray:
        known = np.isfinite(codes)
        names = np.unique(codes[known]) if known.any() else np.array([np.nan])
        winner = names[np.argmax([self.share(codes == name) for name in names], axis=0)]
        return np.where(self.covered(known), winner, np.nan)


def block(well: xr.Dataset, edges: ArrayLike) -> xr.Dataset:
    """Average a well that has `twt`, such as a tie, between increasing `edges` in ms.

    The result lies along `cell`, with the cells' centres as `time`. Vp, Vs, density, `impedance`
    and `shear_impedance` are Backus averages; `facies`, `zone`, `row` and `column` go by majority;
    other curves and `depth` are means over time. A curve is NaN where it fills under half of a
    cell. `cover` is the share that has Vp and density. A cell of no thickness reads the log there.
    """
    edges = np.asarray(edges, float)
    if edges.ndim != 1 or edges.size < 2 or not (np.diff(edges) >= -1e-6).all():
        raise InputError("The cell edges do not increase", remedy="Give two or more times in ms")
    if "twt" not in well:
        raise fault(well, "The well has no two-way times", "Tie it to the seismic first")
    time = well["twt"].values.astype(float)
    timed = np.isfinite(time)
    if timed.sum() < 2 or (np.diff(time[timed]) < 0).any():
        raise fault(well, "The two-way times do not increase with depth", "Tie the well again")
    logs = {
        str(name): curve.values[timed].astype(float)
        for name, curve in well.variables.items()
        if curve.dims == ("depth",) and curve.dtype.kind in "fiub" and name != "twt"
    }
    cells = _Cells(time[timed], logs, edges)
    blocked = {
        name: cells.majority(log)
        if name in _BY_MAJORITY
        else cells.means([log], np.isfinite(log))[0]
        for name, log in logs.items()
    }
    known = np.ones(timed.sum(), bool)
    if "vp" in logs:
        vp, density = logs["vp"], logs.get("density", np.ones(known.size))
        known = (vp > 0) & (density > 0)
        # The P wave does not depend on Vs, so any solid's will serve for it.
        shear = {"vp": vp / 2} | ({"vs": logs["vs"]} if "vs" in logs else {})
        for wave, vs in shear.items():
            usable = known & (vs > 0)
            # A span of time is as thick as it is fast, whatever the angle of the hole.
            with np.errstate(all="ignore"):
                terms = backus_terms(Elastic(vp, vs, density), usable)
                medium = backus_medium(cells.means(terms, usable, vp))
            blocked[wave] = getattr(medium, wave)
            if "density" in logs and wave == "vp":
                blocked["impedance"] = medium.vp * medium.density
                no_sonic = np.isnan(medium.vp)
                blocked["density"] = np.where(no_sonic, blocked["density"], medium.density)
            elif "density" in logs:
                blocked["shear_impedance"] = medium.vs * medium.density
    blocked["cover"] = np.clip(cells.share(known), 0, 1).round(6)
    attrs = {name: well[name].attrs for name in logs}
    attrs |= {"impedance": _IMPEDANCE, "shear_impedance": _IMPEDANCE, "cover": {"units": "1"}}
    return xr.Dataset(
        {name: ("cell", values, dict(attrs[name])) for name, values in blocked.items()},
        {"time": ("cell", (edges[1:] + edges[:-1]) / 2, {"units": "ms"})},
        {"name": well.attrs.get("name", "")},
    )
