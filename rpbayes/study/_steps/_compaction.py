"""[compaction]: porosity against depth for each lithology, by one or more laws."""

from __future__ import annotations

import logging
from dataclasses import asdict
from typing import Self

import pandas as pd
import xarray as xr
from pydantic import Field, model_validator

from rpbayes._sampling import Sampler
from rpbayes.calibration import (
    LAWS,
    SAMPLER,
    Compaction,
    CompactionOptions,
    CompactionProblem,
    LawName,
    TrendOptions,
    compare_compaction,
    default_constants,
    define_compaction,
    depth_folds,
    fit_compaction,
    trend_depths,
)
from rpbayes.errors import InputError, suggest
from rpbayes.report import Block, Bullets, Folded, Section
from rpbayes.report import constants as constants_report
from rpbayes.report import depth_trends as depth_trends_report

from .._step import Context, Outcome, Step, register
from .._wells import WellFile

logger = logging.getLogger("rpbayes")


class Plugs(WellFile):
    well: str


class CompactionStep(CompactionOptions):
    laws: tuple[LawName, ...] = Field(("athy",), min_length=1)
    cores: tuple[Plugs, ...] = ()
    folds: int = Field(4, ge=0, le=20)
    sampler: Sampler = Sampler.parse(SAMPLER)

    @model_validator(mode="before")
    @classmethod
    def _careful_sampler(cls, data: object) -> object:
        if isinstance(data, dict) and isinstance(data.get("sampler"), dict):
            return data | {"sampler": SAMPLER | data["sampler"]}
        return data

    @model_validator(mode="after")
    def _can_rank(self) -> Self:
        if len(set(self.laws)) > 1 and self.folds < 2:
            raise ValueError("Several laws are ranked on held-out depths. Set folds to 2 or more")
        if len({core.well for core in self.cores}) < len(self.cores):
            raise ValueError("A well has two entries in cores. Put its plugs in one file")
        return self

    def options(self, law: str) -> CompactionOptions:
        """With only the constants that this law has."""
        options = CompactionOptions.parse(
            {k: getattr(self, k) for k in CompactionOptions.model_fields}
        )
        known = {name for each in self.laws for name in default_constants(each, options)}
        tables = self.lithology_constants
        for name in [*self.constants, *(name for table in tables.values() for name in table)]:
            if name not in known:
                cause = f"None of these laws has a constant '{name}'"
                raise InputError(cause, remedy=suggest(name, known))
        own = default_constants(law, options)
        common, *each = (
            {name: x for name, x in table.items() if name in own}
            for table in (self.constants, *tables.values())
        )
        update = {"constants": common, "lithology_constants": dict(zip(tables, each, strict=True))}
        return options.model_copy(update=update)


def problems(context: Context, settings: CompactionStep) -> list[CompactionProblem]:
    cores, clay = (
        {core.well: core.read() for core in settings.cores},
        "ramm_bjorlykke" in settings.laws,
    )
    found = [
        define_compaction(context.wells, law, cores, settings.options(law), needs_clay=clay)
        for law in dict.fromkeys(settings.laws)
    ]
    if settings.folds:
        depth_folds(found[0].observations.samples, settings.folds)
    return found


def run(context: Context, settings: CompactionStep) -> Outcome:
    fits = {
        problem.law: fit_compaction(problem, settings.sampler, context.seed)
        for problem in problems(context, settings)
    }
    outcome, ranking = Outcome(), None
    if settings.folds:
        logger.info("Predicting %d depth intervals, each from the others", settings.folds)
        ranking = compare_compaction(list(fits.values()), folds=settings.folds, seed=context.seed)
        fits = {str(law): fits[law] for law in ranking["law"].values}
    best = context.shared["compaction"] = next(iter(fits.values()))
    summary = best.summary()
    depth = trend_depths(best._samples["depth"].to_numpy(), TrendOptions.parse({"step": 10}))
    trend = outcome.datasets["porosity_trend"] = best.predict(depth, seed=context.seed)
    outcome.summary = {
        "best": best.law,
        "depth_reference": "mudline",
        "interval": "equal-tailed 80% credible interval; p10 is the low value",
        "assumptions": best.notes,
        "laws": {},
    }
    for law, fit in fits.items():
        fit.save(context.folder / (file := f"compaction_{law}.nc"))
        found = fit.diagnostics
        outcome.summary["laws"][law] = {
            "file": file,
            "diagnostics": asdict(found)
            | {"converged": found.converged, "problems": found.problems},
            "constants": fit.summary().to_dict("index"),
        }
        outcome.warnings += [f"{LAWS[law].title} law: {problem}" for problem in found.problems]
    outcome.warnings += best.record.warnings
    outcome.warnings += [
        f"{row['description']} presses against the {row['at_limit']} limit of its prior. Either "
        f"widen the prior of {name}, or read it as a sign that the law does not suit this rock."
        for name, row in summary.iterrows()
        if row["at_limit"]
    ]
    outcome.answer.append(_in_words(best, summary))
    blocks: list[Block] = [depth_trends_report.porosity_figure(best, trend)]
    if len(summary):
        blocks.append(constants_report.table(summary))
    if ranking is not None:
        blocks.append(depth_trends_report.ranking_table(ranking))
        _judge(ranking, outcome)
    detail: list[Block] = [depth_trends_report.diagnostics_table(fits), Bullets(best.notes)]
    blocks.append(Folded("Sampler diagnostics and assumptions", detail))
    outcome.sections.append(Section("Porosity against depth", blocks, 5))
    return outcome


def _in_words(fit: Compaction, summary: pd.DataFrame) -> str:
    law, count = fit.law, len(fit.lithologies)
    text = (
        f"Porosity against depth is fitted with the {LAWS[law].title} law, for {count} "
        f"{'lithology' if count == 1 else 'lithologies'}."
    )
    if "onset_depth" not in summary.index:
        return text
    onset = summary.loc["onset_depth"]
    span = f"80% credible interval {onset['p10']:.0f} to {onset['p90']:.0f} m"
    if onset["p90"] > (deepest := fit._samples["depth"].max()):
        return (
            f"{text} The data, which end {deepest:.0f} m below the mudline, show no clear onset of "
            "cementation, so the loss of porosity below them rests on the priors."
        )
    if onset["constrained"] != "yes":
        return f"{text} The data do not fix where cementation starts ({span} below the mudline)."
    return f"{text} Cementation starts {onset['median']:.0f} m below the mudline ({span})."


def _judge(ranking: xr.Dataset, outcome: Outcome) -> None:
    outcome.datasets["compaction_ranking"] = ranking
    outcome.summary["held_out"] = ranking.drop_dims("fold").to_dataframe().to_dict("index")
    best = ranking.isel(law=0)
    text = (
        f"On depth intervals left out of the fit, its RMS error in porosity is {best['rms']:.3f} "
        f"and its 80% intervals hold {best['coverage']:.0f}% of the samples."
    )
    if ranking.sizes["law"] > 1:
        lead = (ranking["fold_crps"][1] - best["fold_crps"]).values
        clear = lead.mean() > 2 * lead.std(ddof=1) / lead.size**0.5
        second = LAWS[str(ranking["law"].values[1])].title
        text += f" It is {'clearly' if clear else 'not clearly'} better than {second}, the next."
    outcome.answer.append(text)
    if best["coverage"] < 65:
        outcome.warnings.append(
            f"The 80% porosity band holds only {best['coverage']:.0f}% of the held-out samples. "
            "Do not carry the trend beyond the data; try another law, or finer lithologies."
        )
    outcome.warnings += [
        f"{LAWS[str(law)].title} law: {count} of the held-out fits did not converge, so its score "
        "is rough. Raise `tune`, or narrow the prior of onset_depth."
        for law, count in ranking["unconverged"].to_series().items()
        if count
    ]


register(Step("compaction", CompactionStep, run, 61, problems))
