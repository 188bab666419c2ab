"""Calibrating porosity against depth, and the result."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from rpbayes._core import PERCENTILE_NAMES, logger, percentiles, public, read_tree, write_tree
from rpbayes._sampling import Sampler
from rpbayes.errors import InputError

from .._recipes import CURVES, Constant, Prior, options_among, quantile
from .._result import (
    FitRecord,
    Fitted,
    Options,
    Wells,
    as_list,
    constants_table,
)
from .._rock import INTERVAL, Draws, count_of, thin
from ._laws import DEEPEST, LAWS, SHARED, CompactionOptions, law_porosity, resolve_constants
from ._samples import Observations, bed_scatter, blocked, burial_depth, lithology_of, observe

DEPTH_ATTRIBUTES = {"units": "m", "long_name": "Vertical depth below the mudline"}
_MOST_DEPTHS = 2000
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

    Examples
    --------
    Continuing the example of `calibrate_compaction`:

    >>> compaction.predict([1000, 2000])["porosity_p50"].dims
    ('lithology', 'depth')
    """

    def __repr__(self) -> str:
        wells = ", ".join(self.record.wells)
        return self._described(f"Compaction by {self.law} in {wells}", digits=4)

    @property
    def law(self) -> str:
        return self.record.law

    @property
    def title(self) -> str:
        """The law's name in words."""
        return f"{LAWS[self.law].title} law"

    @property
    def lithologies(self) -> list[str]:
        return list(self.record.lithologies)

    def summary(self) -> pd.DataFrame:
        """Median and P10-P90 of each inferred constant, as ``name`` or ``name[lithology]``.

        `onset_porosity` is derived from the others, at the lithology's median clay.
        """
        constants, after = self._inferred()
        shares = (np.arange(1000) + 0.5) / 1000
        before = {k: ("draw", quantile(cast(Prior, c.value), shares)) for k, c in constants.items()}
        table = constants_table(constants, after, xr.Dataset(before))
        draws = thin(self.posterior, 2000)
        for index, name in enumerate(self.lithologies if self.record.options.chemical else ()):
            onset = self._values(draws, index)["onset_depth"]
            low, median, high = percentiles(self._law(draws, index, onset).ravel())
            row = {"description": f"Porosity at the onset, {name}", "units": "v/v", "prior": ""}
            row |= {"constrained": "derived", "at_limit": ""}
            numbers = {"median": median, "p10": low, "p90": high, "moves": False}
            table.loc[f"onset_porosity[{name}]"] = row | numbers
        return table

    def _inferred(self) -> tuple[Mapping[str, Constant], xr.Dataset]:
        constants, after = {}, xr.Dataset()
        for name, each in self._constants.items():
            for index, constant in enumerate(each):
                if not isinstance(constant.value, Prior):
                    continue
                key, values = name, self.posterior[name]
                if name not in SHARED:
                    lithology = self.lithologies[index]
                    key, values = f"{name}[{lithology}]", values.isel(lithology=index, drop=True)
                    described = {"description": f"{constant.description}, {lithology}"}
                    constant = constant.model_copy(update=described)
                constants[key], after[key] = constant, values
        return constants, after

    def predict(self, depth: Any = None, *, draws: int = 1000, seed: int = 0) -> xr.Dataset:
        """P10 (low), P50 and P90 of log porosity by lithology, at depths in m below the mudline.

        By default every 10 m, from the shallowest data to 500 m below the deepest.
        """
        depth = trend_depths(self.samples, 10) if depth is None else checked_depths(depth)
        generator = np.random.default_rng(seed)
        chosen = thin(self.posterior, draws)
        bands, far = [], []
        for index in range(len(self.lithologies)):
            clay = self.samples["clay"][self.samples["lithology"] == index].dropna()
            clay = generator.choice(clay, (draws, 1)) if len(clay) else None
            simulated = self._simulate(chosen, index, depth, generator, clay=clay)
            bands.append(percentiles(simulated, rank="nearest"))
            far.append(beyond(self.samples, index, depth) > self.record.options.block)
        result = xr.Dataset(
            coords={"lithology": self.lithologies, "depth": ("depth", depth, DEPTH_ATTRIBUTES)},
            attrs={"notes": INTERVAL, "depth_reference": "mudline"},
        )
        for name, values in zip(PERCENTILE_NAMES, np.swapaxes(bands, 0, 1), strict=True):
            result[f"porosity_{name}"] = (("lithology", "depth"), values, {"units": "v/v"})
        meaning = {"units": "", "long_name": "1 beyond the depths at which the lithology was seen"}
        result["extrapolated"] = (("lithology", "depth"), np.array(far, dtype=float), meaning)
        return result

    def locate(self, well: xr.Dataset) -> pd.DataFrame:
        """A well's Vp, Vs and density, with each sample's lithology and depth below the mudline."""
        options, source = self.record.options, self.record.lithology_source
        logs = pd.DataFrame({"depth": burial_depth(well, options)})
        curves = {curve: well[curve].values for curve in CURVES if curve in well}
        return logs.assign(lithology=lithology_of(well, source, options), **curves)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes one netCDF file, which ArviZ and `load_compaction` open."""
        write_tree(self.data, self.record.model_dump(mode="json", exclude_none=True), path)

    @cached_property
    def samples(self) -> pd.DataFrame:
        """What was calibrated on. `lithology` is an index into `lithologies`."""
        stored = self.data["constant_data"].to_dataset().to_dataframe()
        return stored.rename(columns={"lithology_index": "lithology"}).astype({"core": bool})

    @cached_property
    def _constants(self) -> dict[str, list[Constant]]:
        return resolve_constants(self.law, self.record.options, self.lithologies)

    def _values(self, draws: Draws, lithology: int) -> dict[str, Any]:
        """Each constant as a number or as (draw, 1)."""
        values: dict[str, Any] = {}
        for name, each in self._constants.items():
            column = 0 if name in SHARED else lithology
            if name in draws:
                values[name] = draws[name].reshape(-1, len(each))[:, [column]]
            else:
                values[name] = each[column].value
        return values

    def _law(self, draws: Draws, lithology: int, depth: Any, clay: Any = None) -> np.ndarray:
        if clay is None:
            clay = self.samples["clay"][self.samples["lithology"] == lithology].dropna()
            clay = clay.median() if len(clay) else 0.0
        values = self._values(draws, lithology)
        porosity = law_porosity(self.law, self.record.options, values, depth, clay)
        return porosity + np.zeros((count_of(draws), 1))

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
        seen, count = self.samples if seen is None else seen, count_of(draws)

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


def trend_depths(
    samples: pd.DataFrame, step: float, top: float | None = None, base: float | None = None
) -> np.ndarray:
    """By default from the shallowest data to 500 m below the deepest."""
    top = samples["depth"].min() // step * step if top is None else top
    base = min(samples["depth"].max() + 500, DEEPEST) if base is None else base
    checked_depths(base)
    if not 1 <= (base - top) / step <= _MOST_DEPTHS:
        cause = f"From {top:g} to {base:g} m there must be 1 to {_MOST_DEPTHS} steps of {step:g} m"
        raise InputError(cause, remedy="Change top, base or step; depths count from the mudline")
    return checked_depths(np.arange(top, base + 1e-6, step))


def checked_depths(depth: Any) -> np.ndarray:
    try:
        values = np.atleast_1d(np.asarray(depth, dtype=float))
    except (TypeError, ValueError):
        values = np.array([])
    if values.ndim > 1 or not values.size or not ((values >= 0) & (values <= DEEPEST)).all():
        cause = f"Depths must be a list of numbers from 0 to {DEEPEST:.0f}"
        raise InputError(cause, remedy="Give them in metres below the mudline")
    if 0 < values.max() < DEEPEST / 1000:
        cause = f"The depths reach only {values.max():g} m, so they seem to be in km"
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


@public
def calibrate_compaction(
    wells: Wells,
    law: str = "athy",
    *,
    cores: Mapping[str, xr.Dataset] | None = None,
    sampler: Options[Sampler] = None,
    seed: int = 0,
    water_depth: float | Mapping[str, float] | None = None,
    ground_elevation: float | Mapping[str, float] | None = None,
    lithology: str = "auto",
    clay_cutoffs: Mapping[str, float] | None = None,
    chemical: bool = True,
    onset_width: float = 100.0,
    constants: Mapping[str, Any] | None = None,
    lithology_constants: Mapping[str, Mapping[str, Any]] | None = None,
    burial_history: Sequence[tuple[float, float]] = (),
    surface_temperature: float = 4.0,
    temperature_gradient: float = 30.0,
    block: float = 25.0,
    needs_clay: bool = False,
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
    sampler
        A `Sampler`, or a dictionary of its options.
    seed
        The same seed gives the same draws.
    water_depth, ground_elevation
        In m, for all wells or by name. By default, each well's own `water_depth`.
    lithology
        What divides the samples: facies, zone, clay or none. ``"auto"`` chooses from the curves.
    clay_cutoffs
        The most clay in each lithology; by default ``{"sand": 0.3, "shale": 1.0}``.
    chemical
        Whether cement takes porosity below an onset depth, which is inferred.
    onset_width
        Cementation sets in gradually, over this many m to either side of its onset.
    constants, lithology_constants
        Replace the law's constants as in `calibrate`: for every lithology, or by lithology.
    burial_history
        Pairs of age in Myr and present depth below the mudline in m, for walderhaug.
    surface_temperature, temperature_gradient
        In degC at the mudline, and degC/km.
    block
        The length in m that samples are averaged over.
    needs_clay
        Leaves out samples without clay, so that this law can be compared with ramm_bjorlykke.

    Returns
    -------
    Compaction
        Print it for the constants and the warnings.

    Examples
    --------
    After ``rpbayes example depth_trends basin``, with a shorter run than real work needs:

    >>> well = rpbayes.read_well("basin/well.las")
    >>> well = rpbayes.wells.add_vertical_depth(well, datum_elevation=25)
    >>> short = {"draws": 200, "tune": 200, "chains": 2, "retries": 0}
    >>> compaction = rpbayes.calibrate_compaction(well, water_depth=1000, sampler=short)
    >>> compaction.lithologies
    ['sand', 'shale']
    """
    options = CompactionOptions.parse(options_among(CompactionOptions, locals()))
    problem = define_compaction(wells, law, cores or {}, options, needs_clay=needs_clay)
    return _fit(problem, Sampler.parse(sampler or {}, at="sampler"), seed)


def _fit(problem: CompactionProblem, settings: Sampler, seed: int) -> Compaction:
    from rpbayes._sampling import CompiledModel, sample_until_converged

    from ._pymc_model import build

    seen, options = problem.observations, problem.options
    cells = blocked(seen.samples)
    logger.info("Calibrating the %s law on %d blocks", LAWS[problem.law].title, len(cells))
    unset = {key: x for key, x in SAMPLER.items() if key not in settings.model_fields_set}
    settings = settings.model_copy(update=unset)
    model = build(problem.law, options, problem.constants, seen, cells)
    compiled = CompiledModel(model, settings.backend)
    tree, diagnostics, settings = sample_until_converged(compiled, settings, seed)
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
    """Opens a file written by `Compaction.save`.

    Parameters
    ----------
    path
        The netCDF file, such as compaction_athy.nc in a study's result folder.

    Returns
    -------
    Compaction

    Examples
    --------
    Continuing the example of `calibrate_compaction`:

    >>> compaction.save("athy.nc")
    >>> rpbayes.load_compaction("athy.nc").law
    'athy'
    """
    tree, data, _ = read_tree(path)
    if "law" not in data:
        cause = "This is not a porosity-depth calibration"
        raise InputError(cause, file=path, remedy="Give a compaction_LAW.nc from a result folder")
    return Compaction(tree, CompactionRecord.parse(data, file=path))
