"""[compaction]: porosity against depth for each lithology, by one or more laws."""

from __future__ import annotations

from functools import partial
from operator import call
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from rpbayes import report
from rpbayes._core import logger, remarks, side_by_side
from rpbayes._sampling import Sampler
from rpbayes.calibration import (
    SAMPLER,
    Compaction,
    CompactionOptions,
    CompactionProblem,
    LawName,
    calibrate_compaction,
    compare_compaction,
    default_constants,
    define_compaction,
    fit_warnings,
    hidden_samples,
)
from rpbayes.errors import check_name

from .._models import CREDIBLE_INTERVAL, describe_sampling
from .._products import CompactionLaw, Wells
from .._step import Outcome, Run, Step, register
from .._wells import WellFile

# The keys that the study leaves out keep the compaction laws' own, more careful, defaults.
_CAREFUL = BeforeValidator(lambda given: SAMPLER | given if isinstance(given, dict) else given)


class Plugs(WellFile):
    well: str


class CompactionStep(CompactionOptions):
    laws: tuple[LawName, ...] = Field(("athy",), min_length=1)
    cores: tuple[Plugs, ...] = ()
    folds: int = Field(4, ge=0, le=20)
    leave_out: Literal["depths", "wells"] = "depths"
    sampler: Annotated[Sampler, _CAREFUL] = Sampler.parse(SAMPLER)

    @model_validator(mode="after")
    def _can_rank(self) -> Self:
        if len(set(self.laws)) > 1 and self.folds < 2:
            raise ValueError("Several laws are ranked on held-out depths. Set folds to 2 or more")
        if len({core.well for core in self.cores}) < len(self.cores):
            raise ValueError("A well has two entries in cores. Put its plugs in one file")
        return self

    def options(self, law: str) -> CompactionOptions:
        """With only the constants that this law has."""
        given = {key: getattr(self, key) for key in CompactionOptions.model_fields}
        options = CompactionOptions.parse(given)
        known = {name for each in self.laws for name in default_constants(each, options)}
        tables = self.lithology_constants
        for name in [*self.constants, *(name for table in tables.values() for name in table)]:
            check_name(name, known, f"None of these laws has a constant '{name}'")
        own = default_constants(law, options)
        common = {name: x for name, x in self.constants.items() if name in own}
        each = {
            rock: {k: x for k, x in table.items() if k in own} for rock, table in tables.items()
        }
        update = {"constants": common, "lithology_constants": each}
        return options.model_copy(update=update)

    def shared(self) -> dict[str, Any]:
        """What puts every law on the same samples."""
        cores = {core.well: core.read() for core in self.cores}
        return {"cores": cores, "needs_clay": "ramm_bjorlykke" in self.laws}


def problems(settings: CompactionStep, wells: Wells) -> list[CompactionProblem]:
    shared = settings.shared()
    defined = [
        define_compaction(wells.training, law, options=settings.options(law), **shared)
        for law in dict.fromkeys(settings.laws)
    ]
    if settings.folds:
        hidden_samples(defined[0].observations.samples, settings.folds, settings.leave_out)
    return defined


def run(settings: CompactionStep, wells: Wells, job: Run) -> tuple[Outcome, CompactionLaw]:
    shared = settings.shared()
    shared.update(sampler=settings.sampler, seed=job.seed)
    laws = list(dict.fromkeys(settings.laws))
    work = partial(calibrate_compaction, wells.training, **shared)
    jobs = [partial(work, law, **dict(settings.options(law))) for law in laws]
    fitted = side_by_side("calibrating", call, jobs, job.scheduler)
    fits: dict[str, Compaction] = dict(zip(laws, fitted, strict=True))
    outcome = Outcome()
    ranking = None
    if settings.folds:
        logger.info("Predicting %s that are left out of the fit", settings.leave_out)
        ranking = compare_compaction(
            list(fits.values()), folds=settings.folds, leave_out=settings.leave_out, seed=job.seed
        )
        fits = {str(law): fits[law] for law in ranking["law"].values}
    best = next(iter(fits.values()))
    trend = outcome.datasets["porosity_trend"] = best.predict(seed=job.seed)
    outcome.summary = {
        "best": best.law,
        "depth_reference": "mudline",
        "interval": CREDIBLE_INTERVAL,
        "assumptions": best.notes,
        "laws": {},
    }
    for law, fit in fits.items():
        file = f"compaction_{law}.nc"
        fit.save(job.folder / file)
        outcome.summary["laws"][law] = {"file": file, **describe_sampling(fit)}
    outcome.warnings += fit_warnings(fits.values(), best)
    if ranking is not None:
        outcome.datasets["compaction_ranking"] = ranking
        outcome.summary["held_out"] = ranking.drop_dims("fold").to_dataframe().to_dict("index")
        outcome.warnings += remarks(ranking, "warning")
    outcome.add(report.compaction(list(fits.values()), trend, ranking))
    return outcome, CompactionLaw(best)


register(Step("compaction", run, problems))
