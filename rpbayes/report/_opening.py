"""The first screen of a report: what was found, one picture, and how far to trust it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from rpbayes._core import Remark, listing

from ._blocks import Finding, Picture, Rank, Section

_MOST_SENTENCES = 5
_MOST_WORDS = 85
_MOST_TESTS = 2
_WARNINGS_SHOWN = 3
_UNTESTED = "No blind test was run, so nothing here has been checked on data that it has not seen."

# The kinds of warning, most serious first: results shown to be wrong, then results that cannot be
# checked, then suspect inputs. Any other kind comes last.
_BY_SERIOUSNESS = (
    *("no_tie", "convergence", "coverage", "overconfident", "plain_predictor", "no_gain"),
    *("no_skill", "phase", "scale", "energy", "contradiction", "phase_boundary", "near_critical"),
    *("withheld", "not_blind", "recall", "unscored", "uncalibrated", "one_angle", "extrapolation"),
    *("target", "unfamiliar", "unphysical", "bad_hole", "units", "tie", "background", "left_out"),
    *("inseparable", "unconstrained", "at_limit", "few_data", "mixed_rock", "out_of_range"),
    *("position", "coordinates", "geometry", "depth_reference", "vertical_depth", "inputs"),
)


@dataclass(frozen=True)
class WarningGroup:
    """Warnings of one kind. `text` stands for them all, and `lines` has each in full."""

    text: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Opening:
    """`warnings` are the groups that matter most, and `other_warnings` the rest."""

    found: Sequence[str]
    trust: Sequence[str]
    picture: Picture | None
    warnings: Sequence[WarningGroup]
    other_warnings: Sequence[WarningGroup]


def pictures_in(sections: Iterable[Section]) -> Iterator[Picture]:
    """Those that are not folded away, in the order of the page."""
    for section in sorted(sections, key=lambda each: each.order):
        yield from (block for block in section.blocks if isinstance(block, Picture))


def opening(
    findings: Sequence[Finding], warnings: Sequence[Remark], sections: Sequence[Section]
) -> Opening:
    ranked = sorted(findings, key=lambda finding: finding.rank)
    # How the data were prepared is news only if nothing was made of them.
    ranked = [each for each in ranked if each.rank < Rank.PREPARATION] or ranked
    if any(each.rank == Rank.INVERSION for each in ranked):  # It says the same, with intervals.
        ranked = [each for each in ranked if each.rank != Rank.BEST_FIT]
    sentences: list[str] = []
    shown = []
    for finding in ranked:
        more = [*sentences, *(x for x in finding.sentences if x not in sentences)]
        too_long = len(more) > _MOST_SENTENCES or len(" ".join(more).split()) > _MOST_WORDS
        if sentences and too_long:
            break
        sentences = more[:_MOST_SENTENCES]
        shown.append(finding)
    # A result inherits the errors of those that it was made from, so their tests count too.
    trust = list(dict.fromkeys(each.trust for each in ranked if each.trust))[:_MOST_TESTS]
    if not trust and any(each.rank < Rank.PREPARATION for each in shown):
        trust = [_UNTESTED]
    pictures = [each.picture for each in shown if each.picture] or list(pictures_in(sections))
    groups = grouped(warnings)
    picture = next(iter(pictures), None)
    return Opening(sentences, trust, picture, groups[:_WARNINGS_SHOWN], groups[_WARNINGS_SHOWN:])


def grouped(warnings: Iterable[Remark]) -> list[WarningGroup]:
    """By kind, the most serious first."""
    kinds: dict[str, list[Remark]] = {}
    for each in warnings:
        # Nothing says that warnings of no stated kind belong together.
        kinds.setdefault(str(each) if each.kind == "general" else each.kind, []).append(each)
    places = {kind: place for place, kind in enumerate(_BY_SERIOUSNESS)}
    order = sorted(kinds, key=lambda kind: (places.get(kind, len(places)), -len(kinds[kind])))
    return [_group(kinds[kind]) for kind in order]


def _group(members: Sequence[Remark]) -> WarningGroup:
    # Intervals that are too narrow mislead, so they speak for a group before those too wide.
    first, *others = sorted(members, key=lambda each: each.conservative)
    text = str(first)
    if others:
        subjects = [x for x in dict.fromkeys(x.subject for x in others) if x and x != first.subject]
        if len(subjects) > 3:
            subjects[2:] = [f"{len(subjects) - 2} others"]
        whose = f", for {listing(subjects)}" if subjects else ""
        text += f" ({len(others)} more of this kind{whose}.)"
    return WarningGroup(text, [str(each) for each in (first, *others)])
