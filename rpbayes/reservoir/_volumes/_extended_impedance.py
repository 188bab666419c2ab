"""Extended elastic impedance at the angle that best predicts a log."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from rpbayes._core import (
    Remark,
    block_folds,
    coverage,
    coverage_warnings,
    group_folds,
    note,
    public,
    remark_attributes,
    rms,
    shared_log_groups,
    shared_log_notes,
    warning,
)
from rpbayes.calibration import CURVES, present_curves, well_name
from rpbayes.errors import InputError
from rpbayes.physics import Elastic, extended_elastic_impedance
from rpbayes.seismic import NOT_HONOURED, PARAMETERS, Z_SCORES, block, realisation

CHI = np.arange(-90.0, 91.0)
_BLOCKS, _FEWEST_SAMPLES, _MOST_POINTS = 5, 30, 3000
_LEAST_GAIN = 0.03


@dataclass(frozen=True)
class _Samples:
    rock: Elastic
    target: np.ndarray
    folds: list[np.ndarray]
    held_out: str

    def predicted(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The target in each fold by a straight fit to the others, and that fit's own RMS error."""
        design = np.column_stack([np.ones(self.target.size), features])
        unseen, scatter = np.empty((2, self.target.size))
        for rest in (~fold for fold in self.folds):
            fitted = design @ np.linalg.lstsq(design[rest], self.target[rest])[0]
            unseen[~rest], scatter[~rest] = fitted[~rest], rms((fitted - self.target)[rest])
        return unseen, scatter

    def explained(self, features: np.ndarray) -> float:
        return 1 - rms(self.predicted(features)[0] - self.target) ** 2 / self.target.var()


@public
def extended_impedance(
    wells: xr.Dataset | Sequence[xr.Dataset], target: str, *, scores: xr.Dataset | None = None
) -> xr.Dataset:
    """The angle chi at which extended elastic impedance (EEI) best predicts a log.

    Each well is left out in turn, or each fifth of a single well. The score is that of choosing
    the angle again without it, and stands beside those of acoustic impedance and Vp/Vs.

    Parameters
    ----------
    wells
        With Vp, Vs, density and the target. With `scores`, they are the ties.
    target
        The log to predict, such as "clay", "porosity" or "water_saturation".
    scores
        From `score_inversion` of angle stacks. The angle is then chosen on what the inversion gave
        at wells that it did not see. Noise in the gradient moves it away from that of the logs.

    Returns
    -------
    xarray.Dataset
        `best_chi` in degrees, and `explained_by_chi` along `chi`. `explained`, `acoustic_explained`
        and `vp_vs_explained` are shares of the left-out variance, `rms` is the left-out error, and
        `coverage_percent` is how much of the left-out target lies within P10-P90.
        The target is `intercept + slope * ln(EEI)`. The attributes `reference_vp`, `reference_vs`,
        `reference_density` and `squared_ratio` are those of `physics.extended_elastic_impedance`.

    Examples
    --------
    Continuing the example of `calibrate`:

    >>> eei = rpbayes.reservoir.extended_impedance(wells, "clay")
    >>> bool(eei["explained"] > eei["acoustic_explained"])
    True
    """
    wells = [wells] if isinstance(wells, xr.Dataset) else list(wells)
    groups = shared_log_groups(wells)
    said = shared_log_notes([well_name(well) for well in wells], groups)
    logs = wells if scores is None else _inverted(scores, wells, target, said)
    samples = _samples(logs, groups, target)
    reference = Elastic(*(float(getattr(samples.rock, curve).mean()) for curve in CURVES))
    ratio = float(np.mean((samples.rock.vs / samples.rock.vp) ** 2))

    def rotated(chi: float) -> np.ndarray:
        eei = extended_elastic_impedance(
            samples.rock, chi=chi, reference=reference, squared_ratio=ratio
        )
        return np.log(eei)

    by_chi = np.array([samples.explained(rotated(chi)) for chi in CHI])
    best = rotated(chi := CHI[by_chi.argmax()])
    slope, intercept = np.polyfit(best, samples.target, 1)
    # A fit to the EEI at 0 and at 90 degrees is the same as a choice of angle.
    both = np.column_stack([rotated(0), rotated(90)])
    predicted, scatter = samples.predicted(both)
    shown, units = slice(None, None, best.size // _MOST_POINTS + 1), {"units": "1"}
    own = {"units": next(x[target].attrs.get("units", "") for x in wells if target in x)}
    reach = Z_SCORES["p90"] * scatter
    held = coverage(predicted - reach, predicted + reach, samples.target)
    result = xr.Dataset(
        {
            "best_chi": ((), chi, {"units": "degrees"}),
            "explained_by_chi": ("chi", by_chi, units),
            "explained": ((), samples.explained(both), units),
            "acoustic_explained": ((), samples.explained(rotated(0)), units),
            "vp_vs_explained": ((), samples.explained(np.log(samples.rock.vp_vs)), units),
            "rms": ((), rms(predicted - samples.target), own),
            "coverage_percent": ((), 100 * held, {"units": "%"}),
            "slope": ((), slope, own),
            "intercept": ((), intercept, own),
            "point_eei": ("point", np.exp(best[shown]), {"units": "km/s*g/cc"}),
            "point_value": ("point", samples.target[shown], own),
        },
        {"chi": ("chi", CHI, {"units": "degrees"})},
        {f"reference_{curve}": getattr(reference, curve) for curve in CURVES},
    )
    return result.assign_attrs(
        remark_attributes(said + _remarks(result, samples, target)),
        target=target,
        squared_ratio=ratio,
        held_out=samples.held_out,
        source="logs" if scores is None else "inversion",
    )


def _samples(wells: Sequence[xr.Dataset], groups: np.ndarray, target: str) -> _Samples:
    parts, labels, needed = [], [], (*CURVES, target)
    for well, group in zip(wells, groups, strict=True):
        curves = present_curves(well, needed)
        if set(curves) == set(needed):
            table = np.array([curves[name] for name in needed])
            known = np.isfinite(table).all(axis=0) & (table[:3] > 0).all(axis=0)
            if known.sum() >= 3:
                parts.append(table[:, known])
                labels += [group] * known.sum()
    if len(labels) < _FEWEST_SAMPLES:
        cause = f"Fewer than {_FEWEST_SAMPLES} samples have Vp, Vs, density and {target}"
        raise InputError(cause, remedy="Name them in `curves`, or choose another target")
    alone = len(set(labels)) == 1
    # Blocks of one well would be predicted from its copy, so only the longest is used.
    *elastic, values = max(parts, key=np.size) if alone else np.hstack(parts)
    if np.ptp(values) == 0:
        raise InputError(f"{target} is the same in every sample", remedy="Choose another target")
    folds = block_folds(values.size, _BLOCKS) if alone else group_folds(labels)
    return _Samples(Elastic(*elastic), values, folds, "depth blocks" if alone else "wells")


def _inverted(
    scores: xr.Dataset, ties: Sequence[xr.Dataset], target: str, said: list[Remark]
) -> list[xr.Dataset]:
    """Each well as the inversion saw it, beside its target log in the same cells."""
    if not isinstance(scores, xr.Dataset) or scores.sizes.get("parameter") != len(PARAMETERS):
        cause = "These are not the scores of an inversion of angle stacks"
        raise InputError(cause, remedy="EEI needs S impedance: invert several angles")
    # The cases run from blind wells, through wells left out, to wells that are merely not honoured.
    cases, wells = [scores.attrs["headline"], *scores["case"].values.tolist()], []
    for tie in ties:
        if well_name(tie) not in scores["well"] or target not in tie:
            wells.append(xr.Dataset())
            continue
        own = scores.sel(well=well_name(tie))
        case = next(x for x in cases if own["estimate"].sel(case=x).notnull().any())
        impedance, shear, density = own["estimate"].sel(case=case).values
        time = own["time"].values
        edges = np.interp(np.arange(time.size + 1) - 0.5, np.arange(time.size), time)
        curves = {"vp": impedance / density, "vs": shear / density, "density": density}
        logs = {name: ("sample", x) for name, x in curves.items()}
        wells.append(xr.Dataset(logs | {target: ("sample", block(tie, edges)[target].values)}))
        if case == NOT_HONOURED:
            text = "With so few wells none was left out of the inversion, so the score flatters."
            said.append(warning("unscored", text))
    return wells


def _remarks(result: xr.Dataset, samples: _Samples, target: str) -> list[Remark]:
    held = float(result["coverage_percent"]) / 100
    said = coverage_warnings(held, f"{target} in left-out {samples.held_out}")
    if samples.held_out != "wells":
        text = "Depth blocks of one well flatter a relation: expect worse in a new well."
        said.append(note("one_well", text))
    if result["explained"] < max(result["acoustic_explained"].item(), 0) + _LEAST_GAIN:
        text = (
            f"No angle predicts {target} clearly better than acoustic impedance or the mean does."
        )
        said.append(warning("no_gain", text, subject=target))
    elif result["explained"] < result["vp_vs_explained"] - _LEAST_GAIN:
        text = f"Plain Vp/Vs predicts {target} better than EEI does at any angle."
        said.append(warning("no_gain", text, subject=target))
    return said


@public
def extended_impedance_volume(
    fit: xr.Dataset, inversion: xr.Dataset, *, realisations: int = 30
) -> xr.Dataset:
    """EEI at the best angle in every cell of an inversion of angle stacks, and the log it predicts.

    Parameters
    ----------
    fit
        From `extended_impedance`.
    inversion
        From `invert_stochastic`.
    realisations
        The median is exact. The width rests on this many realisations, which carry the correlation
        between the two impedances and density.

    Returns
    -------
    xarray.Dataset
        In memory, on the inversion's layers: `eei_p10` (the low value), `_p50` and `_p90`, and the
        same of the target, whose band includes the left-out error of the fit.

    Examples
    --------
    After ``rpbayes example angle_stacks angles`` and
    ``rpbayes run angles/study.toml --out angles/result``:

    >>> import xarray as xr
    >>> fit = xr.load_dataset("angles/result/eei_clay.nc")
    >>> posterior = xr.open_zarr("angles/result/stochastic_inversion.zarr")
    >>> volume = rpbayes.reservoir.extended_impedance_volume(fit, posterior, realisations=10)
    >>> volume["clay_p50"].dims
    ('inline', 'crossline', 'layer')
    """
    if not isinstance(fit, xr.Dataset) or "best_chi" not in fit:
        cause = "This is not a result of extended_impedance"
        raise InputError(cause, remedy="Give what it returned")
    if not isinstance(inversion, xr.Dataset) or "shear_impedance_p50" not in inversion:
        cause = "This is not a stochastic inversion of angle stacks"
        raise InputError(cause, remedy="EEI needs S impedance: invert several angles")
    if not isinstance(realisations, int) or realisations < 5:
        raise InputError(f"realisations is {realisations!r}", remedy="Give 5 or more")
    reference = Elastic(*(fit.attrs[f"reference_{curve}"] for curve in CURVES))

    def rotated(volumes: xr.Dataset, suffix: str = "") -> np.ndarray:
        impedance, shear, density = (volumes[name + suffix].values for name in PARAMETERS)
        eei = extended_elastic_impedance(
            Elastic(impedance / density, shear / density, density),
            chi=float(fit["best_chi"]),
            reference=reference,
            squared_ratio=fit.attrs["squared_ratio"],
        )
        return np.log(eei).astype(np.float32)

    median = rotated(inversion, "_p50")
    squares = sum((rotated(realisation(inversion, n)) - median) ** 2 for n in range(realisations))
    spread = np.sqrt(squares / realisations)
    slope = float(fit["slope"])
    target = fit.attrs["target"]
    # A fit to inverted values has the inversion's own error in its scatter already.
    sd = np.hypot(float(fit["rms"]), slope * spread if fit.attrs["source"] == "logs" else 0)
    like, volumes = inversion["impedance_p50"], {}
    for key, score in Z_SCORES.items():
        value = float(fit["intercept"]) + slope * median + score * sd
        value = value.clip(0, 1) if fit["rms"].units in ("v/v", "w/w") else value
        volumes[f"eei_{key}"] = (like.dims, np.exp(median + score * spread), {"units": like.units})
        volumes[f"{target}_{key}"] = (like.dims, value.astype(np.float32), fit["rms"].attrs)
    kept = {key: x for key, x in inversion.attrs.items() if key != "rpbayes_inversion"}
    bare = inversion.drop_vars(set(inversion.data_vars) - {"surface", "interval_name"})
    result = bare.assign(volumes).drop_attrs(deep=False)
    return result.assign_attrs(kept | fit.attrs, chi=float(fit["best_chi"]))
