"""The attributes and labels of a well, and the samples that train a facies classifier."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr
from pydantic import Field

from rpbayes import physics
from rpbayes._core import Remark, Rows, about, note, remarks, sample_dimension
from rpbayes.calibration import (
    CURVES,
    EVALUATED,
    Calibration,
    Stack,
    evaluated,
    every_log,
    logs_of,
    refuse,
    well_name,
)
from rpbayes.errors import InputError, check_name, suggest
from rpbayes.wells import VOLUMES

from .._fluids import FluidCase, PoreState, substitution_draws

type Intervals = Mapping[str, Sequence[Sequence[float]]]
type Labels = Literal["facies", "zone", "cutoffs"] | Intervals

# The label of an axis, and the curves that each is made from.
ELASTIC = {
    "vp": ("Vp (km/s)", ("vp",)),
    "vs": ("Vs (km/s)", ("vs",)),
    "density": ("Density (g/cc)", ("density",)),
    "p_impedance": ("P impedance (km/s g/cc)", ("vp", "density")),
    "s_impedance": ("S impedance (km/s g/cc)", ("vs", "density")),
    "vp_vs": ("Vp/Vs", ("vp", "vs")),
}
ATTRIBUTES = ("p_impedance", "vp_vs", "density")
# A well without a curve of one of these names gets it from the multi-mineral evaluation.
_EVALUATED = (*VOLUMES, "gamma_ray_index")
_DRAWS = 200


class FluidFacies(PoreState):
    """A facies that no well met: `source` with another fluid in its pores."""

    source: str
    fluid: Literal["brine", "oil", "gas", "hydrocarbon", "co2"]
    water_saturation: float | None = Field(None, ge=0, le=1)


@dataclass(frozen=True)
class Samples(Rows):
    """Rows of (attribute,) with their labels, which are "" where there is none."""

    values: np.ndarray
    labels: np.ndarray
    depth: np.ndarray
    well: np.ndarray
    simulated: np.ndarray
    logs: np.ndarray
    """Every log of the row, for the baseline that is given them all."""

    @property
    def complete(self) -> np.ndarray:
        return np.isfinite(self.values).all(axis=1)

    @property
    def usable(self) -> np.ndarray:
        return self.complete & (self.labels != "")

    @property
    def depths(self) -> np.ndarray | None:
        return self.depth if np.isfinite(self.depth).all() else None


def samples_of(
    well: xr.Dataset,
    attributes: Sequence[str],
    labels: Labels | None,
    classes: Sequence[str] | None = None,
    index: int = 0,
) -> Samples:
    """Every row of the well. Labels outside `classes` are dropped."""
    values = attribute_values(well, attributes)
    size = len(values)
    names = np.full(size, "") if labels is None else labels_of(well, labels)
    if classes is not None:
        names = np.where(np.isin(names, list(classes)), names, "")
    depth = well["depth"].values.astype(float) if "depth" in well.coords else np.full(size, np.nan)
    simulated = np.zeros(size, dtype=bool)
    return Samples(values, names, depth, np.full(size, index), simulated, every_log(well))


def attribute_values(well: xr.Dataset, names: Sequence[str]) -> np.ndarray:
    """As (row, attribute)."""
    if not isinstance(well, xr.Dataset) or sample_dimension(well) not in well.dims:
        cause = "A well must be an xarray Dataset along `depth` or `sample`"
        raise InputError(cause, remedy="Read it with read_well")
    if isinstance(names, str) or not names or len(set(names)) < len(names):
        cause = "attributes must be a list of different names"
        raise InputError(cause, remedy=suggest("", ELASTIC))
    logs = {str(name) for name in well.variables} - {"facies", "zone"}
    blank = np.full(well.sizes[sample_dimension(well)], np.nan)
    curves = (well[curve].values if curve in logs else blank for curve in CURVES)
    rock = physics.Elastic(*(np.where(curve > 0, curve, np.nan) for curve in curves))
    columns = []
    for name in names:
        if name in logs and name not in CURVES:
            columns.append(well[name].values)
        elif name in _EVALUATED and logs_of(well):
            columns.append(evaluated(well)[EVALUATED + name].values)
        elif name not in ELASTIC:
            raise refuse(well, f"There is no attribute '{name}'", suggest(name, {*ELASTIC, *logs}))
        elif missing := [curve for curve in ELASTIC[name][1] if curve not in logs]:
            cause = f"The attribute {name} needs {missing[0]}, which is missing"
            raise refuse(well, cause, "Name it in `curves`, or choose other attributes")
        else:
            columns.append(getattr(rock, name))
    values = np.column_stack(columns).astype(float)
    if not np.isfinite(values).all(axis=1).any():
        raise refuse(well, f"No sample has all of {', '.join(names)}", "Choose other attributes")
    return values


def labels_of(well: xr.Dataset, labels: Labels) -> np.ndarray:
    """Names, since codes differ between files. All "" in a well that has none."""
    size = well.sizes[sample_dimension(well)]
    if isinstance(labels, Mapping):
        return _from_intervals(well, labels)
    check_name(labels, ("facies", "zone", "cutoffs"), f"Labels cannot come from '{labels}'")
    if labels == "cutoffs":
        roles = ("clay", "effective_porosity" if "effective_porosity" in well else "porosity")
        clay, porosity, saturation = (
            well[role].values if role in well else np.full(size, np.nan)
            for role in (*roles, "water_saturation")
        )
        if np.isnan(porosity + saturation).all():
            return np.full(size, "")
        names = physics.lithotype(clay_volume=clay, porosity=porosity, water_saturation=saturation)
        return np.where(names == "missing", "", names)
    if labels not in well:
        return np.full(size, "")
    if well[labels].dtype.kind in "OU":
        return np.array([x if isinstance(x, str) else "" for x in well[labels].values])
    known = {float(k): v for k, v in json.loads(well[labels].attrs.get("labels", "{}")).items()}
    codes, which = np.unique(well[labels].values.astype(float), return_inverse=True)
    # The reader ignores case within a file, so it must not matter between files either.
    spell = str.lower if labels == "facies" else str
    return np.array([spell(known.get(x, f"{x:.12g}")) if x == x else "" for x in codes])[which]


def _from_intervals(well: xr.Dataset, intervals: Intervals) -> np.ndarray:
    if "depth" not in well.coords:
        raise refuse(well, "There are no depths to label by intervals", "Use a facies column")
    spans = []
    for name, given in intervals.items():
        try:
            pairs = np.asarray(given, dtype=float).reshape(-1, 2)
        except (TypeError, ValueError):
            pairs = np.zeros((1, 2))
        if not (pairs[:, 0] < pairs[:, 1]).all():
            remedy = "Give [[top, base], ...] in m, with each top shallower than its base"
            raise InputError(f"The intervals of '{name}' are not depth ranges", remedy=remedy)
        spans += [(top, base, name) for top, base in pairs]
    depth = well["depth"].values
    names, reached, above = np.full(depth.size, "", dtype=object), -np.inf, ""
    for top, base, name in sorted(spans):
        if top < reached:
            cause = f"Intervals of '{above}' and '{name}' overlap at {top:g} m"
            raise InputError(cause, remedy="Give each depth one facies")
        names[(depth >= top) & (depth < base)], reached, above = name, base, name
    return names.astype(str)


def check_training(
    samples: Samples, attributes: Sequence[str], fluids: Mapping[str, FluidFacies]
) -> None:
    met = set(samples.labels[samples.usable].tolist())
    for name, case in fluids.items():
        cause = f"'{name}' is made from '{case.source}', which no training sample is"
        check_name(case.source, met, cause)
        if name in met or not name:
            raise InputError(f"The facies '{name}' is in the wells", remedy="Give it another name")
        if (case.fluid == "brine") != (case.water_saturation in (None, 1)):
            cause = f"The water_saturation of '{name}' does not fit {case.fluid}"
            raise InputError(cause, remedy="Give one below 1 for a hydrocarbon, and none for brine")
        if others := [each for each in attributes if each not in ELASTIC]:
            cause = f"Fluid substitution cannot give {others[0]}"
            raise InputError(cause, remedy=f"Choose attributes from {', '.join(ELASTIC)}")
    if len(met) + len(fluids) < 2:
        cause = f"Training needs two facies, and samples with every attribute have {len(met)}"
        remedy = (
            "Check the labels and their depths. Cut-offs need clay, porosity and water saturation"
        )
        raise InputError(cause, remedy=remedy)


def simulate_fluids(
    calibration: Calibration | Stack,
    wells: Sequence[xr.Dataset],
    parts: Sequence[Samples],
    attributes: Sequence[str],
    fluids: Mapping[str, FluidFacies],
    seed: int,
) -> tuple[list[Samples], list[Remark]]:
    """Each source sample substituted under a posterior draw of its own."""
    generator = np.random.default_rng(seed)
    made, said = [], []
    for name, case in fluids.items():
        count = 0
        for well, part in zip(wells, parts, strict=True):
            rows = np.flatnonzero(part.usable & (part.labels == case.source))
            if not rows.size:
                continue
            cases, where = (
                [FluidCase(case.fluid, case.water_saturation, case)],
                part.labels == case.source,
            )
            (result,) = substitution_draws(
                calibration, well, cases, where=where, draws=_DRAWS, seed=seed
            )
            draws = generator.integers(len(result.after["vp"]), size=rows.size)
            rock = physics.Elastic(*(result.after[curve][draws, rows] for curve in CURVES))
            values = np.column_stack([getattr(rock, each) for each in attributes])
            names, simulated = np.full(rows.size, name), np.ones(rows.size, bool)
            made.append(replace(part.take(rows), values=values, labels=names, simulated=simulated))
            count += (good := int(made[-1].usable.sum()))
            source = f"the {rows.size} samples of '{case.source}' in {well_name(well)}"
            said.append(note("substitution", f"'{name}' is simulated from {good} of {source}."))
            said += [each for each in remarks(result, "note") if each.kind != "interval"]
            said += about("Simulated facies", remarks(result, "warning"))
        if not count:
            cause = f"No sample of '{case.source}' could be substituted to make '{name}'"
            raise InputError(cause, remedy="Check its porosity, clay and saturation")
    return made, list(dict.fromkeys(said))
