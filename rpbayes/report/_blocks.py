"""What a report is made of: plain text, tables and pictures."""

from __future__ import annotations

import base64
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from matplotlib.figure import Figure

from rpbayes._core import remarks
from rpbayes.plot import as_webp

_NUMERIC = re.compile(r"([-+]?[\d.]+%?( .{0,22})?)?")


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


def notes_of(result: object) -> Bullets:
    return Bullets([str(each) for each in remarks(result, "note")])


@dataclass(frozen=True)
class Table:
    """Cells are text. Columns that hold numbers are set flush right; `strong` rows are bold."""

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    strong: Sequence[int] = ()

    @property
    def numeric(self) -> list[bool]:
        columns = zip(*self.rows, strict=True)
        return [
            index > 0 and all(_NUMERIC.fullmatch(cell) for cell in column)
            for index, column in enumerate(columns)
        ] or [False] * len(self.columns)


@dataclass(frozen=True)
class Picture:
    webp: bytes
    caption: str

    @property
    def source(self) -> str:
        return "data:image/webp;base64," + base64.b64encode(self.webp).decode()


def picture(figure: Figure, caption: str) -> Picture:
    return Picture(as_webp(figure), caption)


@dataclass(frozen=True)
class Folded:
    """Detail that the reader opens when they want it."""

    title: str
    blocks: Sequence[Block]


type Block = str | Bullets | Table | Picture | Folded


@dataclass(frozen=True)
class Section:
    """Sections appear by `order`: findings below 80, then diagnostics, data and assumptions."""

    title: str
    blocks: Sequence[Block]
    order: int = 50


class Rank:
    """How directly a decision rests on a finding."""

    VOLUME, FORECAST, MAP, INVERSION, PREDICTION, ROCK, MODEL, PREPARATION = range(0, 80, 10)
    BEST_FIT = INVERSION + 1


@dataclass(frozen=True)
class Finding:
    """What a step found, for the first screen, on which those of the lowest `rank` come first.

    The first of the `sentences` can stand alone. `trust` says how a test on unseen data came out,
    or why there is none. Without a `picture`, the step's first one is shown.
    """

    rank: int
    sentences: list[str]
    trust: str = ""
    picture: Picture | None = None

    @property
    def text(self) -> str:
        return " ".join(self.sentences)


class Account(NamedTuple):
    """All that a step says: paragraphs for "Step by step", sections, and the first screen."""

    answer: list[Block]
    sections: list[Section]
    findings: list[Finding]

    @classmethod
    def of(
        cls, rank: int, paragraphs: list[list[str]], sections: list[Section], trust: str = ""
    ) -> Account:
        """From paragraphs as lists of sentences. The first sentence of all is the finding."""
        findings = [Finding(rank, sentences[:1], trust) for sentences in paragraphs[:1]]
        return cls([" ".join(sentences) for sentences in paragraphs], sections, findings)


def number(value: float, decimals: int | None = None, unit: str = "") -> str:
    """Three significant digits unless `decimals` is given; blank for NaN."""
    if not math.isfinite(value):
        return ""
    if decimals is None:
        decimals = max(2 - math.floor(math.log10(abs(value))), 0) if value else 0
    return f"{value:z.{decimals}f}{unit}"


def span(values: Collection[float], style: str) -> str:
    """The least to the greatest in this format, or one figure if they look alike."""
    return " to ".join(dict.fromkeys(format(end, style) for end in (min(values), max(values))))
