"""The angle at which a hole or a plug crosses the bedding."""

from __future__ import annotations

import numpy as np
import xarray as xr

from rpbayes import physics
from rpbayes._core import ROLE_UNITS, public, sample_dimension

from ._edits import fault, has, noted

# The hole's direction is taken over this length in m, since logged depths are rounded.
_CHORD = 30.0


@public
def add_bedding_angle(
    well: xr.Dataset, *, dip: float = 0.0, dip_azimuth: float = 0.0
) -> xr.Dataset:
    """Add `bedding_angle`: the degrees between the hole and the normal to the bedding.

    Calls that need this angle take the beds as flat, so this one is needed only where they dip.

    Parameters
    ----------
    well
        With a survey from `add_vertical_depth`. In flat beds, a curve of inclination or of vertical
        depth will do. A well with none of these is taken as vertical.
    dip, dip_azimuth
        The dip of the beds, and the direction down the dip from north, in degrees.

    Examples
    --------
    Continuing the example of `wells.add_vertical_depth`:

    >>> dipping = rpbayes.wells.add_bedding_angle(placed, dip=10, dip_azimuth=90)
    >>> dipping["bedding_angle"].units
    'deg'
    """
    angles, source = bedding_angles(well, dip, dip_azimuth)
    attributes = {"units": ROLE_UNITS["bedding_angle"], "long_name": "Angle to the bedding normal"}
    return noted(well.assign(bedding_angle=(sample_dimension(well), angles, attributes)), source)


def bedding_angles(
    well: xr.Dataset, dip: float = 0.0, dip_azimuth: float = 0.0
) -> tuple[np.ndarray, str]:
    """The angles, and a sentence on where they come from."""
    if has(well, "bedding_angle") and not dip:
        said = "The angle to the bedding is as given, with 0 degrees normal to it and 90 along it."
        return well["bedding_angle"].values.astype(float), said
    inclination: np.ndarray = np.zeros(well.sizes[sample_dimension(well)])
    azimuth = inclination
    vertical = next((name for name in ("tvd", "tvdss") if has(well, name)), None)
    logged, source = "depth" in well.dims, ""
    if surveyed := logged and vertical and has(well, "east") and has(well, "north"):
        east, north, down = (_slope(well, name) for name in ("east", "north", vertical))
        inclination = np.degrees(np.arctan2(np.hypot(east, north), down))
        azimuth, source = np.degrees(np.arctan2(east, north)), "the survey"
    elif has(well, "inclination"):
        inclination, source = well["inclination"].values.astype(float), "the inclination"
        if logged:
            known = np.isfinite(inclination)
            inclination = np.interp(well["depth"], well["depth"][known], inclination[known])
    elif logged and vertical:
        inclination = np.degrees(np.arccos(np.clip(_slope(well, vertical), -1, 1)))
        source = "the slope of vertical against measured depth"
    if dip and not surveyed and np.nanmedian(inclination) > 5:
        cause = "In dipping beds the hole's azimuth is needed, and this well has no survey"
        raise fault(well, cause, "Give it a `survey`, or leave out `dip`")
    angles = physics.angle_to_bedding(
        inclination=inclination, azimuth=azimuth, dip=dip, dip_azimuth=dip_azimuth
    )
    beds = f"beds that dip {dip:g} degrees towards {dip_azimuth:g}" if dip else "flat beds"
    if not source:
        return angles, f"With no survey or inclination, the hole is taken as vertical, in {beds}."
    return angles, f"The angle to the bedding comes from {source}, for {beds}."


def _slope(well: xr.Dataset, name: str) -> np.ndarray:
    """Against measured depth. Beyond the curve's ends it keeps its last value."""
    depth, values = well["depth"].values, well[name].values
    along, values = depth[np.isfinite(values)], values[np.isfinite(values)]
    centre = depth.clip(along[0], along[-1])
    top, base = ((centre + side * _CHORD / 2).clip(along[0], along[-1]) for side in (-1, 1))
    rise = np.interp(base, along, values) - np.interp(top, along, values)
    return rise / np.maximum(base - top, 1e-9)
