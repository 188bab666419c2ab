"""From the curves of a well to the inputs of a recipe, noting each assumption on the way."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from rpbayes._core import CLAY_MINERALS, MINERAL_ROLES, sample_dimension
from rpbayes.errors import InputError
from rpbayes.wells import bedding_angles, zone_names

from .._recipes import CURVES, FLUIDS, RockModel, all_constants, frame_of, mineral_keys
from ._curves import (
    DEPTH_NAMES,
    SETTING,
    Logs,
    depths_of,
    present_curves,
    refuse,
    rows_of,
    setting_of,
    well_name,
)
from ._evaluated import EVALUATED, as_interpreted, evaluated, evaluation_notes
from ._saturations import evaluated_saturations, saturations

NO_ZONE = "no zone"
_FELDSPARS = ("k_feldspar", "plagioclase")


@dataclass
class WellInputs:
    """The samples of one well at which the recipe can be evaluated.

    `rows` gives their positions in the well. `depths` holds every vertical depth it has, and
    `index` says which calibration well it is, if any. `context` may hold each sample's `zone`, and
    the `spread` and `bad_hole` of its evaluation.
    """

    name: str
    rows: np.ndarray
    depth: np.ndarray
    depths: Logs
    logs: Logs
    measured: Logs
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    index: int | None = None
    context: Logs = field(default_factory=dict)

    def curve(self, name: str) -> np.ndarray:
        """As measured, and NaN where it was not."""
        return self.measured.get(name, np.full(self.depth.size, np.nan))

    @property
    def good_hole(self) -> np.ndarray | bool:
        return self.context.get("bad_hole", 0.0) < 0.5

    @property
    def from_raw_logs(self) -> bool:
        return "spread" in self.context

    def select(self, keep: np.ndarray | slice) -> WellInputs:
        return replace(
            self,
            rows=self.rows[keep],
            depth=self.depth[keep],
            depths=rows_of(self.depths, keep),
            logs=rows_of(self.logs, keep),
            measured=rows_of(self.measured, keep),
            notes=list(self.notes),
            warnings=list(self.warnings),
            context=rows_of(self.context, keep),
        )


def _check_kind(well: xr.Dataset) -> None:
    if not isinstance(well, xr.Dataset) or sample_dimension(well) not in well.dims:
        raise InputError(
            "A well must be an xarray Dataset along `depth` or `sample`",
            remedy="Read it with rpbayes.read_well",
        )


def places_of(well: xr.Dataset, recipe: RockModel) -> Logs:
    """The `measured_depth` of each row, and those inputs that belong to the place."""
    _check_kind(well)
    depths = depths_of(well)
    along = depths.get("depth", np.arange(well.sizes[sample_dimension(well)], dtype=float))
    logs = setting_of(well, depths) | _further_logs(well, recipe, depths, [])
    return {"measured_depth": along} | {key: x for key, x in logs.items() if key not in CURVES}


def prepare(well: xr.Dataset, recipe: RockModel) -> WellInputs:
    """Drops the samples that lack an input, and fills in what the well does not say."""
    _check_kind(well)
    notes: list[str] = []
    warnings: list[str] = []
    context = {"zone": _zones(well)} if "labels" in well.get("zone", xr.DataArray()).attrs else {}
    from_raw = is_evaluated(well, recipe)
    if from_raw:
        well = evaluated(well)
        if EVALUATED + "porosity" not in well:
            cause = "There is no density, neutron, gamma ray, resistivity or porosity curve"
            remedy = "Name them with --curve ROLE=MNEMONIC, or `curves` in a study"
            raise refuse(well, cause, remedy)
        notes += evaluation_notes(well)
        warnings += well[EVALUATED + "porosity"].attrs["doubts"].splitlines()
        context |= {name: well[EVALUATED + name].values for name in ("spread", "bad_hole")}
        fluids = evaluated_saturations(well, recipe, notes)
        well = as_interpreted(well)
    logs = present_curves(well, ["porosity"])
    if not logs and recipe.raw_logs and "depth" not in well.coords:
        cause = "Raw logs can be used only along depth, and this table has no depths"
        raise refuse(well, cause, "Add a column named Depth, or for core plugs a porosity column")
    if not logs:
        raise refuse(
            well,
            f"There is no porosity curve, and the model '{recipe.name}' needs one",
            "Name it with --curve porosity=MNEMONIC (in a study file, `curves`). To work from raw "
            "logs, leave out --model (in a study file, use the model mixed_rock), or add "
            "--petrophysics",
        )
    logs |= _solids(well, recipe, logs["porosity"], [] if from_raw else notes, warnings)
    logs |= fluids if from_raw else saturations(well, recipe, logs["porosity"], notes)
    size = logs["porosity"].size
    depths = depths_of(well)
    depth = depths.get("depth", np.arange(size, dtype=float))
    logs |= setting_of(well, depths)
    logs |= _further_logs(well, recipe, depths, notes)
    frame = frame_of(recipe)
    if ignored := [key for key in frame.ignores if np.nanmax(logs.get(key, 0.0)) > 0.01]:
        warnings.append(
            f"The model '{recipe.name}' is not meant for rock with {', '.join(ignored)}."
        )
    measured = present_curves(well, [curve for curve in CURVES if curve in frame.predicts])
    measured = {curve: np.where(x > 0, x, np.nan) for curve, x in measured.items()}
    # Where density is an input, the frame computes it in the gaps.
    optional = {"density", "temperature", "pore_pressure"}
    if frame.buried:
        optional.add("effective_pressure")
    needed = [values for key, values in logs.items() if key not in optional]
    complete = np.isfinite([depth, *needed]).all(axis=0) & (logs["porosity"] < 1)
    if not complete.any():
        raise refuse(
            well,
            f"No sample has all of {', '.join(logs)}",
            "Check the curves with `rpbayes inspect`, and leave out one that does not overlap",
        )
    name = well_name(well)
    inputs = WellInputs(name, np.arange(size), depth, depths, logs, measured, notes, warnings)
    inputs.context = context
    rows = np.flatnonzero(complete)
    return inputs.select(rows[np.argsort(depth[rows], kind="stable")])


def is_evaluated(well: xr.Dataset, recipe: RockModel) -> bool:
    """Core plugs bring their own porosity and minerals, and are taken as they are."""
    if not recipe.raw_logs or "depth" not in well.coords:
        return False
    return "porosity" not in well or are_log_depths(well["depth"].values)


def are_log_depths(depth: np.ndarray) -> bool:
    """Depths may repeat in a log, if they were rounded or its rows were pasted twice."""
    steps = np.diff(np.unique(depth))
    regular = steps.size >= 30 and np.mean(np.abs(steps / np.median(steps) - 1) < 0.1) > 0.7
    dense = depth.size > 100 and steps.size >= 10 and np.median(steps) <= 1
    return bool(regular or dense)


def _zones(well: xr.Dataset) -> np.ndarray:
    """By name, since each well numbers its zones for itself."""
    names = zone_names(well)
    return np.array([names.get(code, NO_ZONE) for code in well["zone"].values.tolist()])


def _solids(
    well: xr.Dataset, recipe: RockModel, porosity: np.ndarray, notes: list[str], warnings: list[str]
) -> Logs:
    """Mineral fractions that sum to 1 without organics, and kerogen or TOC."""
    parts = present_curves(well, dict.fromkeys(("clay", *MINERAL_ROLES)))
    bases = {role: well[role].attrs.get("basis", "volume") for role in parts}
    clays = [name for name in CLAY_MINERALS if name in parts]
    for group, members in (("clay", clays), ("feldspar", [f for f in _FELDSPARS if f in parts])):
        if group in parts and members:
            dropped = members if recipe.group_clays or group == "feldspar" else [group]
            notes.append(f"{group} is the total of {', '.join(members)}, so is counted once.")
            for name in dropped:
                del parts[name], bases[name]
    if len(set(bases.values())) > 1:
        listing = ", ".join(f"{role} by {basis}" for role, basis in bases.items())
        remedy = 'Leave out the curves of one kind, as in curves = { clay = "" }'
        raise refuse(well, f"Mass and volume fractions are mixed: {listing}", remedy)
    by_mass = "mass" in bases.values()
    blank = np.isnan(list(parts.values())).any(axis=0)
    covered = np.isfinite(list(parts.values())).any(axis=0)
    if recipe.matrix in parts:
        # In a table of mineralogy a blank beside other minerals means "not found".
        parts = {name: np.where(covered, np.nan_to_num(x), np.nan) for name, x in parts.items()}
    if recipe.group_clays and clays and "clay" not in parts:
        parts["clay"] = np.sum([parts.pop(name) for name in clays], axis=0)
        notes.append(f"{', '.join(clays)} are treated as one clay.".capitalize())

    organic = present_curves(well, ["kerogen"]) or present_curves(well, ["toc"])
    if "toc" in organic and well["toc"].attrs.get("basis") == "volume":
        organic = {"kerogen": organic["toc"]}
    elif "kerogen" in organic and well["kerogen"].attrs.get("basis") == "mass":
        # The forward model divides by the same share, which leaves the kerogen as given.
        organic = {"toc": organic["kerogen"] * all_constants(recipe)["carbon_share"].median}
    total = np.sum([np.zeros_like(porosity), *parts.values()], axis=0)
    kerogen = organic.get("kerogen", np.zeros_like(porosity))
    if recipe.matrix in parts:
        solid = _whole_solid(total, kerogen, porosity, by_mass, notes, warnings)
        # A blank is no small share if, without it, the rest fall far short of their usual sum.
        short = blank & (total < 0.7 * np.nanmedian(total))
        if count := int((short & np.isfinite(porosity)).sum()):
            warnings.append(f"{count} samples lack a major mineral, and are left out.")
        total = np.where(short, np.nan, total)
    else:
        solid = 1 - porosity if recipe.fractions == "bulk" else np.ones_like(porosity)
        rest = solid - total - (0 if by_mass else kerogen)
        if not parts:
            warnings.append(f"There is no clay or mineral curve: the solid is {recipe.matrix}.")
        else:
            whole = "bulk rock" if recipe.fractions == "bulk" else "solid"
            notes.append(
                f"{', '.join(parts)}: taken as a fraction of the {whole}; "
                f"the rest of the solid is {recipe.matrix}.".capitalize()
            )
        if count := int((rest < -0.02).sum()):
            warnings.append(
                f"In {count} samples the constituents add up to more than the solid, and are "
                "scaled down to fit. Check `fractions`."
            )
        parts[recipe.matrix] = np.maximum(rest, 0)
        total = total + parts[recipe.matrix]
    if "kerogen" in organic:
        organic["kerogen"] = np.clip(kerogen / np.where(solid > 0, solid, np.nan), 0, 1)
    elif organic:
        notes.append("Kerogen volume comes from TOC, taken as a mass fraction of the solid.")
    if by_mass:
        notes.append("Mass fractions are turned into volumes with the constituents' densities.")
    total = np.where(total > 0, total, np.nan)
    suffix = "_mass" if by_mass else ""
    return {name + suffix: parts[name] / total for name in sorted(parts)} | organic


def _whole_solid(
    minerals: np.ndarray,
    kerogen: np.ndarray,
    porosity: np.ndarray,
    by_mass: bool,
    notes: list[str],
    warnings: list[str],
) -> np.ndarray:
    """What the listed fractions are a part of, when they describe the whole solid."""
    if by_mass:
        options = {"the solid": (minerals, np.ones_like(porosity))}
    else:
        options = {
            "the solid": (minerals + kerogen, minerals + kerogen),
            "the bulk rock": (minerals + kerogen + porosity, minerals + kerogen),
            "the solid, leaving out kerogen": (minerals, minerals),
            "the bulk rock, leaving out kerogen": (minerals + porosity, minerals),
        }
    whole = min(options, key=lambda key: np.nanmedian(np.abs(options[key][0] - 1)))
    typical = float(np.nanmedian(options[whole][0]))
    (notes if abs(typical - 1) < 0.1 else warnings).append(
        f"The minerals are taken as fractions of {whole} (they typically sum to {typical:.2f}) "
        "and are rescaled to fill it."
    )
    return options[whole][1]


def _further_logs(well: xr.Dataset, recipe: RockModel, depths: Logs, notes: list[str]) -> Logs:
    frame = frame_of(recipe)
    logs: Logs = {}
    for role in frame.needs + frame.optional:
        if role == "effective_pressure" and role in recipe.constants:
            continue
        if role == "bedding_angle":
            logs[role], source = bedding_angles(well)
            notes.append(source)
        elif curve := present_curves(well, [role]):
            logs |= curve
        elif role in frame.optional:
            continue
        elif role == "effective_pressure" and depths:
            source = DEPTH_NAMES[next(iter(depths))]
            notes.append(f"Effective pressure comes from {source} below the mudline.")
        else:
            remedy = f"Name it with --curve {role}=MNEMONIC, or `curves` in a study file"
            if role == "effective_pressure":
                remedy += ", or set the constant effective_pressure in MPa"
            raise refuse(well, f"The model '{recipe.name}' needs a {role} curve", remedy)
    return logs


def share_constituents(wells: list[WellInputs]) -> None:
    """Gives every well the same logs: zero for a missing constituent, and NaN for a setting."""
    keys = list(dict.fromkeys(key for well in wells for key in well.logs))
    minerals = mineral_keys(dict.fromkeys(keys))
    fillable = {*minerals, *FLUIDS, "toc", "kerogen"}
    remedy = "Give every well the same kind, or calibrate them apart"
    if len({key.endswith("_mass") for key in minerals}) > 1:
        raise InputError("The wells mix mass and volume fractions", remedy=remedy)
    if {"toc", "kerogen"} <= set(keys):
        raise InputError("The wells mix TOC and kerogen", remedy=remedy)
    estimated = set(SETTING) - {"depth"}
    shared = [k for k in keys if k in fillable | estimated or all(k in w.logs for w in wells)]
    for well in wells:
        absent = [key for key in shared if key not in well.logs]
        if solids := [key for key in absent if key not in (*FLUIDS, *estimated)]:
            well.warnings.append(f"Other wells have {', '.join(solids)}; here it is taken as zero.")
        blanks = {k: np.full(well.depth.size, np.nan if k in estimated else 0.0) for k in absent}
        well.logs = {key: (well.logs | blanks)[key] for key in shared}
