"""Calibrating porosity against depth, and the result."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from rpbayes._core import read_tree, write_tree
from rpbayes._sampling import Sampler
from rpbayes.errors import InputError

from .._recipes import Constant, Prior, quantile
from .._result import (
    QUANTILES,
    FitRecord,
    Fitted,
    Options,
    Wells,
    as_list,
    constants_table,
    quantiles,
)
from .._simulate import Draws, count_of, thin
from ._laws import DEEPEST, LAWS, SHARED, CompactionOptions, law_porosity, resolve_constants
from ._samples import Observations, bed_scatter, blocked, observe

logger = logging.getLogger("rpbayes")

DEPTH_ATTRIBUTES = {"units": "m", "long_name": "Vertical depth below the mudline"}
INTERVAL = "P10 is the low value. P10-P90 is an equal-tailed 80% predictive interval."
# The standard deviation of the slope, in porosity per km, by which rock may leave the law beyond
# the depths at which it was seen.
UNSEEN_DRIFT = 0.03
# The onset puts a kink in the posterior, which takes smaller steps than a rock model does.
SAMPLER = {"target_accept": 0.95, "max_depth": 8}


class CompactionRecord(FitRecord):
    """Everything about the calibration that is not an array."""

    law: str
    options: CompactionOptions
    wells: tuple[str, ...]
    lithologies: tuple[str, ...]
    lithology_source: str


class Compaction(Fitted[CompactionRecord]):
    """A calibrated porosity-depth law. Made by `calibrate_compaction` or `load_compaction`.

    `data` is a ``DataTree`` for ArviZ, with the groups posterior, sample_stats, log_likelihood,
    observed_data (the block means) and constant_data (every sample).
    """

    def __repr__(self) -> str:
        wells = ", ".join(self.record.wells)
        return self._described(f"Compaction by {self.law} in {wells}", digits=4)

    @property
    def law(self) -> str:
        return self.record.law

    @property
    def lithologies(self) -> list[str]:
        return list(self.record.lithologies)

    def summary(self) -> pd.DataFrame:
        """Median and P10-P90 of each inferred constant, as ``name`` or ``name[lithology]``.

        `onset_porosity` is derived from the others, at the lithology's median clay.
        """
        constants, after, before = {}, xr.Dataset(), xr.Dataset()
        shares = (np.arange(1000) + 0.5) / 1000
        for name, each in self._constants.items():
            for index, constant in enumerate(each):
                if not isinstance(prior := constant.value, Prior):
                    continue
                key, values = name, self.posterior[name]
                if name not in SHARED:
                    lithology = self.lithologies[index]
                    key, values = f"{name}[{lithology}]", values.isel(lithology=index, drop=True)
                    described = {"description": f"{constant.description}, {lithology}"}
                    constant = constant.model_copy(update=described)
                constants[key], after[key] = constant, values
                before[key] = ("draw", quantile(prior, shares))
        table = constants_table(constants, after, before)
        draws = thin(self.posterior, 2000)
        for index, name in enumerate(self.lithologies if self.record.options.chemical else ()):
            onset = self._values(draws, index)["onset_depth"]
            low, median, high = np.quantile(self._law(draws, index, onset), QUANTILES)
            row = [f"Porosity at the onset, {name}", median, low, high, "v/v", "", np.nan]
            table.loc[f"onset_porosity[{name}]"] = [*row, "derived", ""]
        return table

    def predict(self, depth: Any, *, draws: int = 1000, seed: int = 0) -> xr.Dataset:
        """P10 (low), P50 and P90 of log porosity by lithology, at depths in m below the mudline."""
        depth, generator = checked_depths(depth), np.random.default_rng(seed)
        chosen = thin(self.posterior, draws)
        bands = []
        for index in range(len(self.lithologies)):
            clay = self._samples["clay"][self._samples["lithology"] == index].dropna()
            clay = generator.choice(clay, (draws, 1)) if len(clay) else None
            bands.append(quantiles(self._simulate(chosen, index, depth, generator, clay=clay)))
        result = xr.Dataset(
            coords={"lithology": self.lithologies, "depth": ("depth", depth, DEPTH_ATTRIBUTES)},
            attrs={"notes": INTERVAL, "depth_reference": "mudline"},
        )
        for share, values in zip(QUANTILES, np.swapaxes(bands, 0, 1), strict=True):
            result[f"porosity_p{100 * share:.0f}"] = (
                ("lithology", "depth"),
                values,
                {"units": "v/v"},
            )
        far = [
            beyond(self._samples, k, depth) > self.record.options.block for k in range(len(bands))
        ]
        meaning = {"units": "", "long_name": "1 beyond the depths at which the lithology was seen"}
        result["extrapolated"] = (("lithology", "depth"), np.array(far, dtype=float), meaning)
        return result

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes one netCDF file, which ArviZ and `load_compaction` open."""
        write_tree(self.data, self.record.model_dump(mode="json", exclude_none=True), path)

    @cached_property
    def _samples(self) -> pd.DataFrame:
        stored = self.data["constant_data"].to_dataset().to_dataframe()
        return stored.rename(columns={"lithology_index": "lithology"}).astype({"core": bool})

    @cached_property
    def _constants(self) -> dict[str, list[Constant]]:
        return resolve_constants(self.law, self.record.options, self.lithologies)

    def _values(self, draws: Draws, lithology: int) -> dict[str, Any]:
        """Each constant as a number or as (draw, 1)."""
        values = {}
        for name, each in self._constants.items():
            column = 0 if name in SHARED else lithology
            inferred = name in draws
            values[name] = (
                draws[name].reshape(-1, len(each))[:, [column]] if inferred else each[column].value
            )
        return values

    def _law(self, draws: Draws, lithology: int, depth: Any, clay: Any = None) -> np.ndarray:
        if clay is None:
            clay = self._samples["clay"][self._samples["lithology"] == lithology].dropna()
            clay = clay.median() if len(clay) else 0.0
        values = self._values(draws, lithology)
        found = law_porosity(self.law, self.record.options, values, depth, clay)
        return found + np.zeros((count_of(draws), 1))

    def _simulate(
        self,
        draws: Draws,
        lithology: int,
        depth: np.ndarray,
        generator: np.random.Generator,
        *,
        clay: Any = None,
        core: Any = False,
        seen: pd.DataFrame | None = None,
    ) -> np.ndarray:
        """Porosity as (draw, depth) in a well not yet drilled; `seen` is what was calibrated on.

        A draw keeps its errors at all depths, so that bands are smooth. It is not a likely log.
        """
        seen, count = self._samples if seen is None else seen, count_of(draws)

        def evenly(inverse: Any = special.ndtri) -> np.ndarray:
            return inverse((generator.permutation(count)[:, None] + 0.5) / count)

        def scalar(name: str) -> np.ndarray:
            return draws.get(name, np.zeros(count))[:, None]

        size = np.hypot(draws["porosity_error"][:, [lithology]], scalar("well_spread"))
        error = evenly() * np.hypot(size, UNSEEN_DRIFT * beyond(seen, lithology, depth) / 1000)
        plugs, beds = scalar("core_scatter") * evenly(), bed_scatter(seen, lithology)
        logs = evenly(lambda shares: np.quantile(beds, shares)) if beds.size else plugs
        error = error + np.where(core, plugs + scalar("core_bias"), logs)
        return np.clip(self._law(draws, lithology, depth, clay) + error, 0, 0.95)


def beyond(samples: pd.DataFrame, lithology: int, depth: np.ndarray) -> np.ndarray:
    """The distance in m to the depths at which a lithology was seen."""
    seen = samples["depth"][samples["lithology"] == lithology]
    seen = seen if len(seen) else samples["depth"]
    return np.abs(depth - np.clip(depth, seen.min(), seen.max()))


def checked_depths(depth: Any) -> np.ndarray:
    try:
        values = np.atleast_1d(np.asarray(depth, dtype=float))
    except (TypeError, ValueError):
        values = np.array([])
    if values.ndim > 1 or not values.size or not ((values >= 0) & (values <= DEEPEST)).all():
        cause = f"Depths must be a list of numbers from 0 to {DEEPEST:.0f}"
        raise InputError(cause, remedy="Give them in metres below the mudline")
    return values


@dataclass(frozen=True)
class CompactionProblem:
    law: str
    options: CompactionOptions
    observations: Observations
    constants: dict[str, list[Constant]]


def define_compaction(
    wells: Wells,
    law: str,
    cores: Mapping[str, xr.Dataset],
    options: CompactionOptions,
    *,
    needs_clay: bool = False,
) -> CompactionProblem:
    seen = observe(as_list(wells), cores, options, needs_clay=needs_clay or law == "ramm_bjorlykke")
    return CompactionProblem(law, options, seen, resolve_constants(law, options, seen.lithologies))


def calibrate_compaction(
    wells: Wells,
    law: str = "athy",
    *,
    cores: Mapping[str, xr.Dataset] | None = None,
    sampler: Options[Sampler] = None,
    seed: int = 0,
    **options: Any,
) -> Compaction:
    """Infers porosity against depth below the mudline, for each lithology.

    Parameters
    ----------
    wells
        With porosity and TVDSS (see `add_vertical_depth`). Unevenly spaced samples count as core.
    law
        athy, ramm_bjorlykke, wu, revil, saul_lumley or walderhaug.
    cores
        Plugs with measured depth and porosity, by the name of their well.
    options
        The keys of a study's ``[compaction]`` table. `water_depth` or `ground_elevation` is needed.
    """
    problem = define_compaction(wells, law, cores or {}, CompactionOptions.parse(options))
    return fit_compaction(problem, Sampler.parse(sampler or {}, at="sampler"), seed)


def fit_compaction(problem: CompactionProblem, settings: Sampler, seed: int) -> Compaction:
    from rpbayes._sampling import CompiledModel, sample_until_converged

    from ._pymc_model import build

    seen, options = problem.observations, problem.options
    cells = blocked(seen.samples)
    logger.info("Calibrating the %s law on %d blocks", LAWS[problem.law].title, len(cells))
    unset = {key: x for key, x in SAMPLER.items() if key not in settings.model_fields_set}
    model = build(problem.law, options, problem.constants, seen, cells)
    compiled = CompiledModel(model, settings.backend)
    tree, diagnostics, settings = sample_until_converged(
        compiled, settings.model_copy(update=unset), seed
    )
    posterior = tree["posterior"].to_dataset()
    units = {name: each[0].units for name, each in problem.constants.items()}
    units |= dict.fromkeys(("porosity_error", "core_scatter", "core_bias", "well_spread"), "v/v")
    for name, variable in posterior.items():
        variable.attrs["units"] = (units | {"correlation_length": "m"}).get(str(name)) or "1"
    samples = seen.samples.rename(columns={"lithology": "lithology_index"}).astype({"core": "int8"})
    stored = xr.Dataset.from_dataframe(samples.rename_axis("point"))
    stored["depth"].attrs = dict(DEPTH_ATTRIBUTES)
    stored["porosity"].attrs = stored["clay"].attrs = {"units": "v/v"}
    means = xr.Dataset.from_dataframe(cells[["porosity"]].rename_axis("observation"))
    means["porosity"].attrs = {"units": "v/v"}
    groups = {
        "posterior": posterior,
        "sample_stats": tree["sample_stats"].to_dataset(),
        "log_likelihood": tree["log_likelihood"].to_dataset().rename(elastic="porosity"),
        "observed_data": means,
        "constant_data": stored,
    }
    record = CompactionRecord(
        law=problem.law,
        options=options,
        wells=tuple(seen.wells),
        lithologies=tuple(seen.lithologies),
        lithology_source=seen.source,
        diagnostics=diagnostics,
        sampler=settings,
        seed=seed,
        notes=(*seen.notes, "Pore pressure is taken as hydrostatic."),
        warnings=tuple(seen.warnings),
    )
    return Compaction(xr.DataTree.from_dict(groups), record)


def load_compaction(path: str | os.PathLike[str]) -> Compaction:
    """Opens a file written by `Compaction.save`."""
    tree, data = read_tree(path)
    if "law" not in data:
        cause = "This is not a porosity-depth calibration"
        raise InputError(cause, file=path, remedy="Give a compaction_LAW.nc from a result folder")
    return Compaction(tree, CompactionRecord.parse(data, file=path))
