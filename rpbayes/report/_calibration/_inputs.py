"""What was read, and what was assumed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rpbayes._core import listing
from rpbayes.calibration import Calibration, Prior

from .._blocks import Account, Block, Bullets, Folded, Section, Table, notes_of, number

_MIXING = {
    "hill": "the Hill average",
    "voigt": "the Voigt average",
    "reuss": "the Reuss average",
    "hashin_shtrikman": "the mean of the Hashin-Shtrikman bounds",
    "wood": "Wood's law",
    "brie": "Brie's law",
    "patchy": "a weight between uniform and patchy saturation",
}
_PARTS = {
    "discrepancy": "a discrepancy from the physics",
    "well_offset": "an offset for each well",
    "well_scale": "an error scale for each well",
    "depth_correlation": "correlation along depth",
    "velocity_correlation": "correlation between Vp and Vs",
    "heavy_tails": "heavy tails",
}
_COLUMNS = {
    "role": "Role",
    "source": "Curve",
    "source_units": "Unit in file",
    "count": "Samples",
    "nulls": "Null",
    "unphysical": "Unphysical",
    "median": "Median",
    "units": "Unit",
}


def data_read(wells: Sequence[xr.Dataset]) -> Account:
    blocks: list[Block] = []
    for well in wells:
        rows = []
        for role, curve in well.data_vars.items():
            known = curve.values[np.isfinite(curve.values)]
            median = number(float(np.median(known))) if known.size else ""
            cells = {**curve.attrs, "role": role, "count": known.size, "median": median}
            rows.append([str(cells.get(key, "")) for key in _COLUMNS])
        paths = str(well.attrs.get("file", "")).splitlines()
        files = [path.replace("\\", "/").rpartition("/")[2] for path in paths]
        extent = ""
        if "depth" in well.coords:
            extent = f", {float(well['depth'].min()):.1f} to {float(well['depth'].max()):.1f} m"
        table = Table(list(_COLUMNS.values()), rows, "Null and unphysical samples are masked.")
        parts: list[Block] = [table, notes_of(well)]
        title = f"{well.attrs.get('name', 'well')}{extent}, from {listing(files)}"
        blocks += [title, *parts] if len(wells) == 1 else [Folded(title, parts)]
    return Account([], [Section("Data read", blocks, 85)], [])


def assumptions_section(calibration: Calibration) -> Section:
    recipe = calibration.recipe
    design = calibration.design
    errors = design.errors
    parts = [text for key, text in _PARTS.items() if getattr(errors, key)]
    kind = f"with {listing(parts)}" if parts else "independent and normal"
    items = [
        f"{calibration.title}. {recipe.description} {recipe.validity}".strip(),
        f"Solids are mixed by {_MIXING[recipe.solid]} and fluids by {_MIXING[recipe.fluid]}.",
        f"Errors are relative, {kind}.",
        *([f"Logs are compared as averages over {errors.block:g} m."] if errors.block else []),
        *calibration.notes,
    ]
    if recipe.source:
        items.insert(1, f"Source: {recipe.source}.")
    if any(name.endswith("_shear") for name in design.priors):
        items.append("An inferred shear modulus is kept low enough for a positive Poisson's ratio.")
    rows = []
    for name, constant in design.constants.items():
        value = str(constant.value) if isinstance(constant.value, Prior) else f"{constant.value:g}"
        rows.append([name, value, constant.units or "", constant.source or ""])
    constants = Table(["Constant", "Value or prior", "Unit", "Source"], rows)
    folded = Folded("Every constant and its source", [constants])
    return Section("Assumptions", [Bullets(items), folded], 90)
