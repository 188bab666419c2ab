"""Washouts, found by the caliper."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.ndimage import grey_opening, maximum_filter1d

from rpbayes._core import counted, public, sample_dimension

from ._edits import check_positive, depths, fault, flagged, has, noted, present, warned

_BIN = 5.0
_LONGEST_WASHOUT = 100.0
_POROSITIES = ("porosity", "total_porosity", "effective_porosity")


@public
def mask_bad_hole(
    well: xr.Dataset,
    *,
    bit_size: float | None = None,
    tolerance: float = 1.5,
    curves: Sequence[str] = ("density", "neutron"),
) -> xr.Dataset:
    """Mask the pad tools' `curves` where the caliper is over `tolerance` inches above gauge.

    Parameters
    ----------
    well
        A well along `depth`, with a `caliper`.
    bit_size
        The gauge in inches. By default it is the well's `bit_size` curve, or else a running gauge
        from the caliper itself.
    tolerance
        Inches above gauge at which the hole is bad.
    curves
        The curves to mask. There is a warning if a porosity is kept in bad hole.

    Returns
    -------
    xarray.Dataset
        The well, with the gauge as `gauge` and the washouts as `flag_bad_hole`.

    Examples
    --------
    Continuing the example of `read_well`:

    >>> masked = rpbayes.wells.mask_bad_hole(well, curves=["density", "neutron", "porosity"])
    >>> float(masked["density"].sel(depth=2060, method="nearest"))
    nan
    """
    depth = depths(well)
    check_positive(bit_size=bit_size, tolerance=tolerance)
    masked = present(well, curves)
    if not has(well, "caliper"):
        raise fault(well, "There is no caliper", 'Name it in `curves`, as caliper = "HCAL"')
    caliper = np.asarray(well["caliper"], dtype=float)
    gauge, source = _running_gauge(depth, caliper), "a running gauge"
    if bit_size is not None:
        gauge, source = np.full(depth.size, float(bit_size)), f"a bit size of {bit_size:g} in"
    elif "bit_size" in well and (logged := np.isfinite(well["bit_size"].values)).any():
        gauge, source = np.where(logged, well["bit_size"].values, gauge), "the well's bit size"
    gauge = np.where(np.isfinite(caliper), gauge, np.nan)
    bad = caliper > gauge + tolerance
    if "density" in masked:
        unchecked = np.count_nonzero(np.isfinite(well["density"].values) & np.isnan(caliper))
        if unchecked:
            text = f"density has no caliper to check it in {counted(unchecked, 'sample')}."
            well = noted(well, text)
    well = well.assign({name: well[name].where(~bad) for name in masked})
    attrs = {"units": "in", "long_name": "Diameter of the hole when in gauge", "source": source}
    well = flagged(well.assign(gauge=("depth", gauge, attrs)), "bad_hole", bad, "the hole is bad")
    text = f"The caliper is over {tolerance:g} in above {source} in {counted(bad.sum(), 'sample')}"
    well = noted(well, f"{text}; masked there: {', '.join(masked)}." if masked else f"{text}.")
    if bad.sum() > 0.5 * np.isfinite(caliper).sum():
        text = f"Most of the hole is wider than {source} allows."
        well = warned(well, "bad_hole", text, "Check the bit size.")
    if np.median((gauge - caliper)[np.isfinite(caliper)]) > tolerance:
        text = f"Most of the hole is far narrower than {source}."
        well = warned(well, "bad_hole", text, "Check the bit size.")
    suspect = [np.isfinite(well[name].values) & bad for name in _POROSITIES if name in well]
    if count := int(np.any(suspect, axis=0).sum()):
        text = f"Porosity is kept in {counted(count, 'sample')} of bad hole."
        remedy = (
            "If it was made from density or neutron it is suspect too: add it to the curves to "
            "mask."
        )
        well = warned(well, "bad_hole", text, remedy)
    return noted(well, kind="warnings")


def hole_damage(well: xr.Dataset) -> np.ndarray:
    """From 0 where pad tools read well to 1 where they fail, by caliper and density correction."""
    size = well.sizes[sample_dimension(well)]
    damage = np.zeros(size)
    if has(well, "caliper") and "depth" in well.dims:
        order = np.argsort(depth := well["depth"].values)
        caliper, gauge = well["caliper"].values, np.empty(size)
        gauge[order] = _running_gauge(depth[order], caliper[order])
        if "bit_size" in well:
            # A bit size that the hole never comes near is some other section's.
            stated = well["bit_size"].values
            gauge = np.where(np.abs(stated - gauge) < 2, stated, gauge)
        damage = np.fmax(damage, (caliper - gauge - 1) / 3)
    if has(well, "density_correction"):
        damage = np.fmax(damage, (np.abs(well["density_correction"].values) - 0.08) / 0.2)
    return damage.clip(0, 1)


def _running_gauge(depth: np.ndarray, caliper: np.ndarray) -> np.ndarray:
    """The caliper's 5 m medians without their bulges. An opening keeps a change of bit sharp."""
    known = np.isfinite(caliper)
    bins, starts = np.unique(depth[known] // _BIN, return_index=True)
    medians = np.array([np.median(part) for part in np.split(caliper[known], starts[1:])])
    opened = grey_opening(medians, size=int(_LONGEST_WASHOUT / _BIN) + 1, mode="reflect")
    # The bin that holds a change of bit takes the larger size.
    return np.interp(depth // _BIN, bins, maximum_filter1d(opened, 3))
