"""The report as one HTML file."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import jinja2

from ._blocks import Block, Section
from ._opening import Opening


@dataclass(frozen=True)
class Report:
    """`answer` is what each step found, in the order of the steps."""

    title: str
    description: str
    opening: Opening
    answer: list[Block]
    sections: list[Section]
    footer: str


def render(report: Report) -> str:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template("page.html").render(
        report=report,
        opening=report.opening,
        answer=sorted(report.answer, key=lambda block: not isinstance(block, str)),
        sections=sorted(report.sections, key=lambda section: section.order),
    )
