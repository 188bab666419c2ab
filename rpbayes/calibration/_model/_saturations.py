"""What fills the pores of each sample."""

import numpy as np
import xarray as xr
from scipy import special

from .._recipes import FLUIDS, RockModel
from ._curves import Logs, depths_of, present_curves
from ._evaluated import EVALUATED

_ROLES = {"brine": "water_saturation", "oil": "oil_saturation", "gas": "gas_saturation"}
_CURVES = _ROLES | {"co2": "co2_saturation"}
_ROUNDING = 0.02
# Pay has at least this hydrocarbon saturation and porosity, and no more clay. Pay with gaps of
# less than this many m is one column.
_PAY_SATURATION, _PAY_POROSITY, _PAY_CLAY, _WIDEST_GAP = 0.3, 0.05, 0.4, 15.0
# No one sample gives stronger log odds of gas than this.
_STRONGEST = 5.0
# What is added to those log odds at two depths in m. Oil that mud has not flushed looks much like
# gas to the logs, but little oil survives the heat of the greater depth.
_PRIOR_DEPTHS, _PRIOR_ODDS = (3800.0, 4600.0), (-1.5, 1.0)


def _hydrocarbon_name(recipe: RockModel) -> str:
    """Unless a model is told, it has constants for a hydrocarbon of any kind, or else takes oil."""
    if recipe.hydrocarbon != "unknown":
        return recipe.hydrocarbon
    stated = {"hydrocarbon_bulk", "hydrocarbon_density"} & set(recipe.constants)
    return "oil" if recipe.fluid_properties == "batzle_wang" and not stated else "hydrocarbon"


def saturations(
    well: xr.Dataset, recipe: RockModel, porosity: np.ndarray, notes: list[str]
) -> Logs:
    """From the well's saturation curves. They sum to 1, and brine is always among them."""
    curves = present_curves(well, _CURVES.values())
    parts = {name: curves[role] for name, role in _CURVES.items() if role in curves}
    if not parts:
        notes.append("There is no saturation curve: the pores hold brine.")
        return {"brine": np.ones_like(porosity)}
    unknown = ~np.isfinite(list(parts.values())).any(axis=0)
    for name in parts:
        others = np.nansum([0 * porosity, *(x for k, x in parts.items() if k != name)], axis=0)
        gaps = np.isnan(parts[name]) & (~unknown | (name == "brine"))
        parts[name] = np.where(gaps, np.maximum(1 - others, 0), parts[name])
    parts = {name: np.nan_to_num(x) for name, x in parts.items()}
    if count := int((unknown & np.isfinite(porosity)).sum()):
        notes.append(f"{count} samples with porosity but no saturation are taken to hold brine.")
    rest = np.maximum(1 - np.sum(list(parts.values()), axis=0), 0)
    missing = [name for name in _ROLES if name not in parts]
    if missing == ["oil", "gas"]:
        name = _hydrocarbon_name(recipe)
        if "co2" in parts:
            rest = np.where(rest > _ROUNDING, rest, 0.0)
        if rest.max() > 0:
            parts[name] = parts.get(name, 0.0) + rest
            kind = "oil or gas, of inferred properties" if name == "hydrocarbon" else name
            notes.append(f"Pore space without brine holds {kind}.")
    elif missing and (missing[0] == "brine" or rest.max() > _ROUNDING):
        # A trace of gas matters, so what rounding leaves over must not become one.
        parts[missing[0]] = rest if missing[0] == "brine" else np.where(rest > _ROUNDING, rest, 0.0)
        notes.append(f"Pore space that the saturation curves leave over holds {missing[0]}.")
    total = np.sum(list(parts.values()), axis=0)
    parts["brine"] = np.where(total > 0, parts["brine"], 1.0)
    return {name: parts[name] / np.where(total > 0, total, 1.0) for name in FLUIDS if name in parts}


def evaluated_saturations(well: xr.Dataset, recipe: RockModel, notes: list[str]) -> Logs:
    """As the evaluation finds them, except where curves of oil, gas or CO2 say what is there."""
    water = np.nan_to_num(well[EVALUATED + "water_saturation"].values, nan=1.0)
    name = _hydrocarbon_name(recipe)
    parts = {"brine": water, name: 1 - water}
    if name == "oil" and recipe.hydrocarbon == "unknown":
        gas = _gas_columns(well, 1 - water)
        notes.append(_describe_columns(well["depth"].values, gas))
        if gas.any():
            parts["oil"] = np.where(gas, 0.0, 1 - water)
            parts["gas"] = np.where(gas, 1 - water, 0.0)
    named = present_curves(well, [role for name, role in _CURVES.items() if name != "brine"])
    if not named:
        return parts
    told = np.isfinite(list(named.values())).any(axis=0)
    notes.append(f"At {told.sum()} samples the fluids are those of {', '.join(named)}.")
    own = saturations(well, recipe, water, [])
    return {
        name: np.where(told, own.get(name, 0.0), parts.get(name, 0.0))
        for name in FLUIDS
        if name in own or name in parts
    }


def _gas_columns(well: xr.Dataset, hydrocarbon: np.ndarray) -> np.ndarray:
    """The samples whose hydrocarbon is gas.

    Gas lies above oil, so each column has one contact: where the log odds of gas, weighted by
    hydrocarbon volume and summed from the top, are highest. Outside the pay there is no gas, since
    a trace of it would soften the rock as much as a column does.
    """
    gas = np.zeros(hydrocarbon.size, dtype=bool)
    porosity, clay = (well[EVALUATED + name].values for name in ("porosity", "clay"))
    pay = (hydrocarbon >= _PAY_SATURATION) & (porosity >= _PAY_POROSITY) & (clay <= _PAY_CLAY)
    if EVALUATED + "gas_probability" not in well or not pay.any():
        return gas
    along = well["depth"].values
    vertical = next(iter(depths_of(well).values()))
    odds = special.logit(well[EVALUATED + "gas_probability"].values).clip(-_STRONGEST, _STRONGEST)
    odds += np.interp(vertical, _PRIOR_DEPTHS, _PRIOR_ODDS)
    rows = np.flatnonzero(pay)[np.argsort(along[pay], kind="stable")]
    for column in np.split(rows, np.flatnonzero(np.diff(along[rows]) > _WIDEST_GAP) + 1):
        evidence = np.cumsum(np.r_[0, np.nan_to_num(porosity * hydrocarbon * odds)[column]])
        gas[column[: evidence.argmax()]] = True
    return gas


def _describe_columns(depth: np.ndarray, gas: np.ndarray) -> str:
    remedy = "`hydrocarbon` overrules that."
    if not gas.any():
        return f"The logs show no gas, so any hydrocarbon is taken as oil; {remedy}"
    return (
        f"The logs show gas at {gas.sum()} samples between {depth[gas].min():.0f} and "
        f"{depth[gas].max():.0f} m, and any other hydrocarbon is taken as oil; {remedy}"
    )
